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
    """Seal's own input: the lives at the start of each interval of a year, and each cause's decrements in it.

    A row for each cause gives his product, the dependent probability and Sprague's rate. In that rate,
    lives who enter or withdraw between intervals count for their part of the year. That takes the intervals'
    `lengths`; without them, they are judged from the decrements, as if the force were constant.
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
    """Van Klinken's dependent probabilities, from the numbers at a year's start and end.

    The causes of `decrements` lie along its last axis.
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
    """`coefficient`, Lexis's dispersion, is near 1 if the experiences share the probability `q`."""

    statistic: Values
    pvalue: Values
    degrees_of_freedom: int
    coefficient: Values
    q: Values


def lexis_test(decrements: ArrayLike, exposed: ArrayLike) -> LexisTest:
    """The chi-square test that the experiences along the last axis share one probability."""
    counts, lives = nonnegative.rows("decrements", decrements), _checks.positive("exposed", exposed)
    shape = _checks.common_shape(decrements=counts.shape, exposed=lives.shape)
    counts, lives, freedom = np.broadcast_to(counts, shape), np.broadcast_to(lives, shape), shape[-1] - 1
    if not freedom:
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
