"""Causes and groups as numbers."""

import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from actuarium.experience._estimates import MOST_CAUSES
from actuarium.files._notation import MISSING

_NUMBER = "#number"


def causes_or_null(cells: pl.Series) -> pl.Series:
    """Null where there is no decrement."""
    if cells.dtype.is_nested():
        raise ValueError(f"the causes must be labels, not values of the type {cells.dtype}")
    distinct = cells.unique()
    if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
        labels = (
            distinct.set((distinct.cast(pl.Float64).fill_nan(0) == 0).fill_null(False), None)
            if cells.dtype != pl.Null
            else distinct
        )
    else:
        cells, distinct = cells.cast(pl.String), distinct.cast(pl.String)
        labels = distinct.str.strip_chars().str.replace(r"^(\d+)[.,]0+$", "$1")
        blank = labels.str.to_lowercase().is_in([*MISSING, "false"]) | (
            labels.cast(pl.Float64, strict=False) == 0
        )
        labels = labels.set(blank.fill_null(False), None)
    return (
        cells
        if labels.equals(distinct)
        else cells.replace_strict(distinct, labels, return_dtype=labels.dtype)
    )


def in_force_labels(given: Any) -> tuple[str, ...]:
    labels = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(label, str | Real) for label in labels):
        raise ValueError(f"in_force must be a label or a list of labels, not {given!r}")
    return tuple(map(str, labels))


def as_text(label: Any) -> str:
    """For matching a user's label: a file gives as text what a frame gives as a number or a truth value."""
    text = "" if label is None else re.sub(r"^(-?\d+)\.0$", r"\1", str(label))
    return text.lower() if text.lower() in ("true", "false") else text


def _plain(label: object) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(label).strip()).casefold()


def without(causes: pl.Series, labels: tuple[str, ...]) -> tuple[pl.Series, set[str]]:
    """Null in place of these labels, in any letter case; and those of them that occur."""
    if not labels:
        return causes, set()
    distinct = causes.drop_nulls().unique()
    present, wanted = list(map(_plain, distinct)), set(map(_plain, labels))
    matched = distinct.filter(pl.Series([label in wanted for label in present], dtype=pl.Boolean))
    kept = (
        pl.select(pl.when(~causes.is_in(matched.implode())).then(causes)).to_series()
        if len(matched)
        else causes
    )
    return kept, {label for label in labels if _plain(label) in (*present, *MISSING, "0", "false")}


def numbered_causes(cells: pl.Series) -> tuple[pl.Series, Any]:
    """The causes in order, and each record's number among them: from 1, or 0 for null."""
    labels = cells.drop_nulls().unique().sort()
    check_cause_count(len(labels))
    if not len(labels):
        return labels, np.zeros(len(cells), np.int32)
    return labels, cells.replace_strict(
        labels, np.arange(1, len(labels) + 1), default=0, return_dtype=pl.Int32
    ).to_numpy()


def check_cause_count(count: int) -> None:
    if count > MOST_CAUSES:
        raise ValueError(
            f"there are {count:,} causes, and the limit is {MOST_CAUSES:,}; is that the right column?"
        )


def distinct_rows(keys: pl.DataFrame) -> pl.DataFrame:
    return keys.unique().sort(pl.all(), nulls_last=True) if keys.width else keys


def numbers_in(known: pl.DataFrame, keys: pl.DataFrame, count: int) -> Any:
    """The place in `known` of each of the `count` rows of `keys`. Without columns, there is one group."""
    if not known.width:
        return np.zeros(count, np.int32)
    numbered = known.with_row_index(_NUMBER)
    return (
        keys.cast(known.schema)
        .join(numbered, known.columns, "left", nulls_equal=True, maintain_order="left")[_NUMBER]
        .to_numpy()
    )


def extended(known: pl.DataFrame, more: pl.DataFrame) -> tuple[pl.DataFrame, Any]:
    """Known rows keep their places."""
    if not known.width or not more.height:
        return known, np.zeros(1, np.int32)
    for name in known.columns:
        if pl.String in (known[name].dtype, more[name].dtype):
            known, more = (frame.with_columns(_as_strings(frame[name])) for frame in (known, more))
    both = pl.concat([known, more], how="vertical_relaxed").unique(maintain_order=True)
    return both, numbers_in(both, more, more.height)


def _as_strings(labels: pl.Series) -> pl.Series:
    """The code 1.0 in one part is the code "1" in another."""
    return labels.cast(pl.String).str.strip_suffix(".0") if labels.dtype.is_float() else labels
