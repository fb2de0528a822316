"""Estimates and tests from counts that are already grouped."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks, _core, claims
from actuarium._checks import nonnegative
from actuarium._scoring import notice_sparse_cells
from actuarium.experience._estimates import Estimates
from actuarium.typing import Floats, Values


def from_intervals(
    exposed: ArrayLike, decrements: Mapping[Any, ArrayLike] | ArrayLike, lengths: ArrayLike | None = None
) -> pl.DataFrame:
    r"""Estimate a year's probabilities from the lives and the decrements in each of its intervals.

    Seal's product, for a cause with d decrements among the n lives at the start of each interval,
    is

    .. math:: q = 1 - \prod_k (1 - d_k / n_k)

    Parameters
    ----------
    exposed : array_like
        The lives at the start of each interval. Lives enter and withdraw only between intervals.
    decrements : mapping or array_like
        For each cause, or for the only one, the decrements in each interval.
    lengths : array_like, optional
        Those of the intervals. In Sprague's rate, entrants and withdrawals count for their part of
        the year. By default that is judged from the decrements, as if the force were constant.

    Returns
    -------
    polars.DataFrame
        A row for each ``cause``: ``decrements``; ``q_product`` and ``se_product``; ``q_dependent``
        and ``se_dependent``; and ``q_sprague``.

    Examples
    --------
    >>> from actuarium import experience
    >>> experience.from_intervals([100, 50], {"death": [10, 10]})["q_product"].round(6).to_list()
    [0.28]
    """
    lives = nonnegative.rows("exposed", exposed)
    by_cause = decrements if isinstance(decrements, Mapping) else {1: decrements}
    columns = [nonnegative.rows(f"decrements[{cause!r}]", counts) for cause, counts in by_cause.items()]
    if lives.ndim != 1 or not columns or any(column.shape != lives.shape for column in columns):
        raise ValueError("exposed, and the decrements of each cause, must be sequences of one length")
    counts = np.stack(columns, axis=1)
    _checks.require(
        "the decrements of an interval",
        counts.sum(axis=1),
        counts.sum(axis=1) <= lives,
        "at most its exposed",
    )
    _checks.positive("the exposed of the first interval", lives[0])
    found = Estimates.of(_core.estimate_intervals(lives, counts), len(columns), np.empty(0))
    own, totals = {name: values[0] for name, values in found.by_cause.items()}, counts.sum(axis=0)
    sprague = _lives_for_the_year(lives, counts.sum(axis=1), lengths) - (totals.sum() - totals) / 2
    return pl.DataFrame(
        {
            "cause": pl.Series(list(by_cause), strict=False),
            "decrements": totals,
            "q_product": own["independent"],
            "se_product": np.sqrt(own["independent_variance"]),
            "q_dependent": own["dependent"],
            "se_dependent": np.sqrt(own["dependent_variance"]),
            "q_sprague": totals / np.where(sprague > 0, sprague, np.nan),
        },
        nan_to_null=True,
    )


def _lives_for_the_year(lives: Floats, decrements: Floats, lengths: ArrayLike | None) -> float:
    """The mean over the year of those who would be there, but for the decrements."""
    if lengths is None:
        shares = decrements / np.maximum(lives, 1e-300) if decrements.any() else np.ones(len(lives))
    elif (shares := _checks.positive.vector("lengths", lengths)).shape != lives.shape:
        raise ValueError(f"lengths must have an entry for each of the {len(lives)} intervals")
    return float(shares @ (lives + np.cumsum(decrements) - decrements) / shares.sum())


def from_census(start: ArrayLike, end: ArrayLike, decrements: ArrayLike) -> Floats:
    """Estimate dependent probabilities by the census method, from the numbers at a year's start and end.

    For a cause with d of all the D decrements, van Klinken's estimate is

    .. math:: q = 2 d / (l_0 + l_1 + D)

    Parameters
    ----------
    start, end : array_like
        The numbers present at the start and at the end of the year.
    decrements : array_like
        Those of each cause, along the last axis.

    Returns
    -------
    ndarray
        The probability of leaving by each cause.

    Examples
    --------
    >>> from actuarium import experience
    >>> print(experience.from_census(start=1000, end=950, decrements=[10, 40]).round(6))
    [0.01 0.04]
    """
    counts = nonnegative("decrements", decrements)
    first, last, exits = (
        nonnegative("start", start),
        nonnegative("end", end),
        np.atleast_1d(counts).sum(axis=-1),
    )
    _checks.common_shape(start=first.shape, end=last.shape, decrements=exits.shape)
    exposed = _checks.positive("(start + end + decrements) / 2", (first + last + exits) / 2)
    _checks.require("the sum of decrements", exits, exits <= exposed, "at most start + end")
    return counts / (exposed[..., None] if counts.ndim else exposed)


@dataclass(frozen=True)
class LexisTest:
    """The result of `lexis_test`.

    Attributes
    ----------
    statistic : float or ndarray
        Pearson's chi-square.
    pvalue : float or ndarray
        The probability of a larger one, if the experiences are alike.
    degrees_of_freedom : int
        The number of experiences, less one.
    coefficient : float or ndarray
        Lexis's dispersion: the root of the statistic over its degrees of freedom. It is near 1 if
        they are alike.
    q : float or ndarray
        The pooled probability.

    Examples
    --------
    >>> from actuarium import experience
    >>> test = experience.lexis_test([10, 20, 30], 1000)
    >>> print(f"{test.q:.2f} {test.coefficient:.2f}")
    0.02 2.26
    """

    statistic: Values
    pvalue: Values
    degrees_of_freedom: int
    coefficient: Values
    q: Values


def lexis_test(decrements: ArrayLike, exposed: ArrayLike) -> LexisTest:
    r"""Lexis's chi-square test of homogeneity: that several experiences share one probability.

    .. math:: \chi^2 = \sum_i (d_i - n_i q)^2 / (n_i q (1 - q))

    Parameters
    ----------
    decrements : array_like
        The number d in each experience, along the last axis.
    exposed : array_like
        The number n of lives at the start of each.

    Returns
    -------
    LexisTest
        The statistic, its p-value and the coefficient of dispersion.

    Examples
    --------
    >>> from actuarium import experience
    >>> print(f"{experience.lexis_test([10, 20, 30], 1000).pvalue:.4f}")
    0.0061
    """
    counts, lives = nonnegative.rows("decrements", decrements), _checks.positive("exposed", exposed)
    shape = _checks.common_shape(decrements=counts.shape, exposed=lives.shape)
    counts, lives, freedom = np.broadcast_to(counts, shape), np.broadcast_to(lives, shape), shape[-1] - 1
    if freedom < 1:
        raise ValueError("the test needs at least two experiences")
    _checks.require("decrements", counts, counts <= lives, "at most the exposed")
    q = counts.sum(axis=-1, keepdims=True) / lives.sum(axis=-1, keepdims=True)
    _checks.require(
        "the pooled probability", q[..., 0], (q[..., 0] > 0) & (q[..., 0] < 1), "above 0 and below 1"
    )
    notice_sparse_cells(lives * np.minimum(q, 1 - q), "; pool the smallest experiences")
    statistic = ((counts - lives * q) ** 2 / (lives * q * (1 - q))).sum(axis=-1)
    return LexisTest(
        statistic,
        claims.Gamma(freedom / 2, 0.5).sf(statistic),
        freedom,
        np.sqrt(statistic / freedom),
        q[..., 0][()],
    )
