"""Estimates from exact ages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._errors import warn
from actuarium.experience import _expected, _intervals, _labels, _standards
from actuarium.experience._estimates import Estimates, age, amount, edges_of
from actuarium.experience._intervals import SealIntervals
from actuarium.files._frames import as_pandas, as_polars, as_series, is_pandas
from actuarium.life._mortality import Mortality
from actuarium.typing import Floats, Frame, FrameLike, Labels

_MOST_RECORDS = 2**31 - 1


def product_limit(
    entry: ArrayLike,
    exit: ArrayLike,
    cause: Labels,
    group: Labels | FrameLike | None = None,
    *,
    weight: ArrayLike | None = None,
    spans: ArrayLike | None = None,
    table: Mortality | Mapping[Any, Any] | None = None,
    confidence: float = 0.95,
    table_by: str | Sequence[str] | None = None,
) -> Frame:
    r"""Estimate yearly probabilities from exact ages, by Kaplan-Meier and by Aalen-Johansen.

    For one cause, with d decrements among the n lives at risk at each moment t of the year of age,

    .. math:: q = 1 - \prod_t (1 - d_t / n_t)

    A life is at risk on (entry, exit], and age x covers (x, x + 1]. At a tie, decrements come
    before other exits and before entries. Each age is estimated by itself.

    Parameters
    ----------
    entry, exit : array_like
        The ages, or times, at which each life enters and leaves observation. A record with no time
        between them is left out, with a warning.
    cause : array_like
        The cause of each exit. 0, an empty text, null or NaN means that the life is censored.
    group : array_like, DataFrame or mapping, optional
        A label for each life, or several columns of them.
    weight : array_like, optional
        An amount for each life, such as its sum insured.
    spans : array_like, optional
        Edges of bands of age, in place of whole years. Experience outside them is left out.
    table : Mortality or mapping, optional
        The standard for expected decrements: one for every cause, or a mapping from causes to
        theirs. With `table_by`, it is a mapping from that column's values to either.
    confidence : float
        The level of the confidence limits.
    table_by : str or sequence of str, optional
        Columns of `group` whose values choose the table.

    Returns
    -------
    DataFrame
        A row for each group, age and cause with exposure. It is of pandas if `group` is a pandas
        frame, and otherwise of Polars.

    See Also
    --------
    study : The same from dates, or from a file.

    Notes
    -----
    The columns, after those of the groups and ``age`` and ``cause``, are these. Each ``se_`` is a
    standard error, and ``lower_`` and ``upper_`` are confidence limits.

    * ``decrements``, ``exposure``: the exposure is central, in years. With weights, both are
      amounts.
    * ``q_dependent``, ``se_dependent``, ``lower_dependent``, ``upper_dependent``: the probability
      with all causes competing, by Aalen-Johansen, with an error of Greenwood's type.
    * ``q_independent``, ``se_independent``, ``lower_independent``, ``upper_independent``: that of
      this cause alone, by Kaplan-Meier, with the error of Seal's formula (6).
    * ``rate``, ``lower_rate``, ``upper_rate``: the central rate, with exact Poisson limits.
    * ``q_actuarial``: the classical estimate, decrements over ``initial_exposure``.
    * ``q_total``, ``se_total``: for all causes together.
    * ``cumulative_force``, ``se_cumulative_force``: over the span, by Nelson-Aalen.
    * ``span``, ``unobserved``, ``observed_from``, ``observed_to``: its length in years, the share
      of it with nobody at risk, and its first and last age with somebody. Probabilities cover the
      observed part only.
    * ``lives``, ``life_years``, ``squared_decrements``: with weights, the decrements and exposure
      without them, and the decrements' sum of squared weights.
    * ``expected``, ``actual_over_expected``, ``lower_ratio``, ``upper_ratio``: with a table.
    * ``initial_exposure``: in lives or amounts for the whole span. This cause's decrements are
      exposed to the end of their span, even past the end of the study or of the calendar year.
    * ``dispersion``: with weights, the variance of the decrements over their mean.

    Examples
    --------
    >>> from actuarium import experience
    >>> exits, causes = [60.25, 60.5, 60.75, 61], ["death", "lapse", "death", ""]
    >>> table = experience.product_limit(60, exits, causes)
    >>> print(table.select("age", "cause", "decrements", "exposure", "q_dependent", "q_independent"))
    shape: (2, 6)
    ┌─────┬───────┬────────────┬──────────┬─────────────┬───────────────┐
    │ age ┆ cause ┆ decrements ┆ exposure ┆ q_dependent ┆ q_independent │
    │ --- ┆ ---   ┆ ---        ┆ ---      ┆ ---         ┆ ---           │
    │ i64 ┆ str   ┆ i64        ┆ f64      ┆ f64         ┆ f64           │
    ╞═════╪═══════╪════════════╪══════════╪═════════════╪═══════════════╡
    │ 60  ┆ death ┆ 2          ┆ 2.5      ┆ 0.5         ┆ 0.625         │
    │ 60  ┆ lapse ┆ 1          ┆ 2.5      ┆ 0.25        ┆ 0.333333      │
    └─────┴───────┴────────────┴──────────┴─────────────┴───────────────┘
    """
    entry, exit = _ages(entry, exit)
    size, table_by = len(entry), _standards.names_of(table_by)
    if table is not None or table_by:
        _standards.check(table, table_by)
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
        causes = _standards.with_causes_of(table, table_by, causes)
        found = found.with_causes(len(causes))
        stretches = _expected.Stretches.of(fine, keys, np.arange(max(keys.height, 1)), found)
        expected = _expected.expected(
            found,
            _standards.standards(table, table_by, keys, causes),
            lambda standard: _expected.at_own_ages(standard.table, stretches.served_by(standard)),
        )
    frame = found.frame(keys, causes, "age", weights is not None, confidence, expected)
    return as_pandas(frame) if is_pandas(group) else frame


def seal_intervals(
    entry: ArrayLike, exit: ArrayLike, cause: Labels, age: float, span: float = 1
) -> SealIntervals:
    """Cut one year of age into Seal's intervals, wherever lives enter or are censored.

    Parameters
    ----------
    entry, exit, cause : array_like
        As in `product_limit`. For dated records, see `Counts.seal_intervals`.
    age, span : float
        The start and the length, in years.

    Returns
    -------
    SealIntervals
        The lives and the decrements of each interval.

    Examples
    --------
    >>> from actuarium import experience
    >>> print(experience.seal_intervals([60, 60, 60, 60.5], [60.25, 61, 62, 62], [1, 0, 0, 0], 60).exposed)
    [3. 3.]
    """
    entry, exit = _ages(entry, exit)
    causes, codes, _ = _survey(entry, exit, _sized("cause", as_series("cause", cause), len(entry)))
    live = exit > entry
    ends = np.searchsorted(np.union1d(0, codes[live]), codes[live])
    return _intervals.of_events(
        np.r_[entry[live], exit[live]],
        np.r_[np.zeros_like(ends), ends],
        np.r_[np.ones(len(ends)), np.where(ends > 0, 1, -1)],
        causes,
        age,
        span,
    )


def _ages(entry: ArrayLike, exit: ArrayLike) -> tuple[Floats, Floats]:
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
    return np.ascontiguousarray(np.broadcast_to(entry, size)), np.ascontiguousarray(
        np.broadcast_to(exit, size)
    )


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
