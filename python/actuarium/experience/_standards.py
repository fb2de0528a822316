"""Which table serves which cause and group."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from actuarium._errors import warn
from actuarium.experience._labels import as_text
from actuarium.life import LifeTable, SelectTable
from actuarium.life._mortality import as_mortality

_BASIS_IN_NAME = {
    "nearest": re.compile(r"(?<![a-z])anb(?![a-z])|age nearest|nearest birthday", re.IGNORECASE),
    "last": re.compile(r"(?<![a-z])alb(?![a-z])|age last|last birthday", re.IGNORECASE),
}


@dataclass(frozen=True)
class Standard:
    """One table, for some causes, and for the groups that have these labels."""

    table: Any
    causes: Any
    labels: dict[str, Any]

    def serves(self, keys: pl.DataFrame) -> Any:
        chosen = np.ones(max(keys.height, 1), bool)
        for name, label in self.labels.items():
            chosen &= keys[name].eq_missing(label).to_numpy()
        return chosen


def names_of(columns: str | Sequence[str] | None) -> tuple[str, ...]:
    return (columns,) if isinstance(columns, str) else tuple(dict.fromkeys(columns or ()))


def is_by_whole_years(table: Any) -> bool:
    """A table has a rate for each whole age; a law has a force at each exact one."""
    return isinstance(table, LifeTable | SelectTable)


def each_table(table: Any) -> Iterator[Any]:
    if isinstance(table, Mapping):
        for inner in table.values():
            yield from each_table(inner)
    elif table is not None:
        yield table


def with_paths_read(table: Any, read: Callable[[Any], Any]) -> Any:
    if isinstance(table, Mapping):
        return {label: with_paths_read(inner, read) for label, inner in table.items()}
    return read(table) if isinstance(table, str | os.PathLike) else table


def check(table: Any, table_by: tuple[str, ...]) -> None:
    if table_by and not isinstance(table, Mapping):
        raise ValueError(f"with table_by, table must map each value of {', '.join(table_by)} to its table")
    for own in table.values() if table_by else [table]:
        for one in own.values() if isinstance(own, Mapping) else [own]:
            if one is None or isinstance(one, SelectTable):
                continue
            if shape := as_mortality("table", one).batch_shape:
                raise ValueError(f"table must be one law or table, not a batch of shape {shape}")


def standards(table: Any, table_by: tuple[str, ...], keys: pl.DataFrame, causes: pl.Series) -> list[Standard]:
    if not table_by:
        return _by_cause(table, causes, {})
    if missing := [name for name in table_by if name not in keys.columns]:
        present = [name for name in keys.columns if not name.startswith("#")]
        raise ValueError(f"table_by must be among the columns of groups, {present}, not {missing[0]!r}")
    by_text = {
        tuple(map(as_text, label if isinstance(label, tuple) else [label])): own
        for label, own in table.items()
    }
    found = []
    for values in keys.select(table_by).unique(maintain_order=True).iter_rows():
        if (text := tuple(map(as_text, values))) not in by_text:
            named = " and ".join(f"{name} {value!r}" for name, value in zip(table_by, values, strict=True))
            raise ValueError(f"there is no table for {named}; there are tables for {list(table)}")
        found += _by_cause(by_text[text], causes, dict(zip(table_by, values, strict=True)))
    return found


def _by_cause(table: Any, causes: pl.Series, labels: dict[str, Any]) -> list[Standard]:
    by_cause = table.items() if isinstance(table, Mapping) else [(None, table)]
    return [
        Standard(own, _places_of(cause, causes) if isinstance(table, Mapping) else slice(None), labels)
        for cause, own in by_cause
        if own is not None
    ]


def _places_of(cause: Any, causes: pl.Series) -> list[int]:
    """Letter case counts only where it tells causes apart."""
    exact = [i for i, label in enumerate(causes) if label == cause or as_text(label) == as_text(cause)]
    return exact or [
        i for i, label in enumerate(causes) if as_text(label).casefold() == as_text(cause).casefold()
    ]


def with_causes_of(table: Any, table_by: tuple[str, ...], causes: pl.Series) -> pl.Series:
    """A cause that has a table has expected decrements, even if it has no actual ones."""
    present = causes.to_list()
    for own in table.values() if table_by else [table]:
        for cause in own if isinstance(own, Mapping) else ():
            if not _places_of(cause, causes):
                warn(f"there is a table for the cause {cause!r}, but the records' causes are {present}")
                more = pl.Series(causes.name, [cause])
                if not len(causes):
                    causes = more
                elif (label := more.cast(causes.dtype, strict=False))[0] is not None and as_text(
                    label[0]
                ) == as_text(cause):
                    causes = pl.concat([causes, label])
    return causes


def notice_age_basis(table: Any, age_basis: str | None) -> None:
    """`age_basis` is that of the ages at issue by which the table is read, or None for exact ages."""
    name = getattr(table, "name", None) or ""
    named = [basis for basis, words in _BASIS_IN_NAME.items() if words.search(name)]
    if len(named) != 1:
        return
    if age_basis not in (None, named[0]):
        warn(
            f"the table {name!r} is by age {named[0]} birthday, but is read at age {age_basis} birthday, "
            f"which is half a year off; give --age-basis {named[0]} (age_basis= in Python)"
        )
    elif age_basis is None and named[0] == "last" and table.ages[0] % 1 == 0:
        warn(
            f"the table {name!r} is by age last birthday, so its rates are for lives half a year older than "
            "the exact ages here; study by policy year, or use table.shifted(-0.5)"
        )
