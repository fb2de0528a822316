"""Estimates from exact ages."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import Floats
from actuarium._errors import warn
from actuarium.experience import _expected, _labels
from actuarium.experience._estimates import Estimates, age, amount, edges_of
from actuarium.files._frames import as_pandas, as_polars, as_series, is_pandas

_MOST_RECORDS = 2**31 - 1


def product_limit(
    entry: ArrayLike,
    exit: ArrayLike,
    cause: Any,
    group: Any = None,
    *,
    weight: ArrayLike | None = None,
    spans: ArrayLike | None = None,
    table: Any = None,
    confidence: float = 0.95,
) -> Any:
    """A row for each group, age and cause, from lives at risk between exact ages.

    `group` is a sequence of labels, or a frame or mapping of several. `spans` are edges to use in place
    of whole ages. `table` is a law or table, or a mapping from causes to those, for expected decrements.
    """
    refusal = f"entry and exit must each be one sequence of up to {_MOST_RECORDS:,} ages"
    if any(
        isinstance(ages, Sized) and getattr(ages, "ndim", 1) and len(ages) > _MOST_RECORDS
        for ages in (entry, exit)
    ):
        raise ValueError(refusal)
    entry, exit = (np.atleast_1d(_checks.as_floats(*given)) for given in (("entry", entry), ("exit", exit)))
    (size, *more) = _checks.common_shape(entry=entry.shape, exit=exit.shape)
    if more:
        raise ValueError(refusal)
    entry, exit = (np.ascontiguousarray(np.broadcast_to(ages, size)) for ages in (entry, exit))
    edges, confidence = edges_of(spans), _checks.confidence_level.scalar("confidence", confidence)
    weights = None if weight is None else _sized("weight", amount("weight", weight), size)
    causes, codes, survey = _survey(entry, exit, _sized("cause", as_series("cause", cause), size))
    if weights is not None and survey.instants:
        # Such a record cancels itself, and must leave no rounding behind.
        weights = np.where(exit > entry, weights, 0)

    keys, numbers = pl.DataFrame(), None
    if group is not None:
        several = isinstance(group, Mapping | pl.DataFrame) or is_pandas(group)
        columns = _sized("group", as_polars(group if several else {"group": group}), size)
        keys = _labels.distinct_rows(columns)
        numbers = _labels.numbers_in(keys, columns, size)

    def estimate(own_edges: Floats) -> Estimates:
        return Estimates.of(
            survey.estimate(entry, exit, codes, weights, numbers, keys.height, own_edges),
            len(causes),
            own_edges,
        )

    found, expected = estimate(edges), None
    if table is not None:
        fine = estimate(_expected.yearly_edges(edges)) if len(edges) else found
        expected = _expected.expected(table, causes, found, fine, np.arange(max(keys.height, 1)), None, "age")
    frame = found.frame(keys, causes, "age", weights is not None, confidence, expected)
    return as_pandas(frame) if is_pandas(group) else frame


def _sized(name: str, values: Any, size: int) -> Any:
    if values.shape[:1] != (size,) or (isinstance(values, np.ndarray) and values.ndim > 1):
        raise ValueError(
            f"{name} must have an entry for each of the {size:,} records, but its shape is {values.shape}"
        )
    return values


def _survey(entry: Floats, exit: Floats, cause: pl.Series) -> tuple[pl.Series, Any, _core.Survey]:
    """The causes that occur, and each record's code. Small whole numbers are their own codes."""
    labels, survey = None, None
    if cause.dtype.is_integer() and not cause.has_nulls():
        codes = np.ascontiguousarray(cause.to_numpy(), np.int64)
        survey = _core.Survey(entry, exit, codes)
    if survey is None or not survey.causes_in_range:
        labels, codes = _labels.numbered_causes(_labels.causes_or_null(cause))
        codes = codes.astype(np.int64)
        survey = _core.Survey(entry, exit, codes)
    if not survey.valid:
        _checks.require("exit", exit, age("entry", entry) <= age("exit", exit), "at least the entry age")
    if survey.instants:
        warn(
            f"{survey.instants:,} records with {survey.instant_decrements:,} decrements "
            "have no time at risk, and are left out"
        )
    present = pl.Series(survey.causes, dtype=pl.Int64)
    return present.cast(cause.dtype) if labels is None else labels.gather(present - 1), codes, survey
