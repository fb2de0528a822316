"""Seal's intervals: a year of age, cut wherever lives enter, or leave without a decrement."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from actuarium import _checks
from actuarium._errors import warn
from actuarium.experience import _estimates, _labels
from actuarium.experience._grouped import from_intervals
from actuarium.experience._moments import Moments, product_limit_moments
from actuarium.typing import Floats


@dataclass(frozen=True)
class SealIntervals:
    """The intervals of one year of age in which lives leave only by decrement, from `seal_intervals`.

    Attributes
    ----------
    start, end : ndarray
        The ages that bound each interval that has lives at risk.
    exposed : ndarray
        The lives at its start.
    decrements : dict
        For each cause, the decrements in each interval.

    Examples
    --------
    >>> from actuarium import experience
    >>> intervals = experience.seal_intervals([60, 60, 60.5], [60.25, 61, 62], [1, 0, 0], 60)
    >>> print(intervals.start, intervals.decrements[1])
    [60.  60.5] [1. 0.]
    """

    start: Floats
    end: Floats
    exposed: Floats
    decrements: dict[Any, Floats]

    def estimate(self) -> pl.DataFrame:
        """Estimate the year's probabilities: Seal's product, the dependent probability and Sprague's rate.

        Returns
        -------
        polars.DataFrame
            The table of `from_intervals`.

        Examples
        --------
        >>> from actuarium import experience
        >>> intervals = experience.seal_intervals([60, 60, 60.5], [60.25, 61, 62], [1, 0, 0], 60)
        >>> intervals.estimate()["q_product"].round(6).to_list()
        [0.5]
        """
        return from_intervals(self.exposed, self.decrements, self.end - self.start)

    def moments(self, cause: Hashable | None = None) -> Moments:
        """The moments of the estimate of survival, by Seal's formulas (6) to (8) with estimates put in.

        Parameters
        ----------
        cause : label, optional
            The one cause to survive; by default, all of them.

        Returns
        -------
        Moments
            Its `Moments.pearson_curve` approximates the distribution of the estimate.

        Examples
        --------
        >>> from actuarium import experience
        >>> intervals = experience.seal_intervals([60, 60, 60.5], [60.25, 61, 62], [1, 0, 0], 60)
        >>> print(intervals.moments().variance.round(6))
        0.125
        """
        chosen = [
            counts
            for label, counts in self.decrements.items()
            if cause is None or _labels.as_text(label) == _labels.as_text(cause)
        ]
        if not chosen:
            raise ValueError(f"cause must be one of {list(self.decrements)}, not {cause!r}")
        return product_limit_moments(self.exposed, 1 - sum(chosen) / self.exposed)


def of_events(
    ages: Floats, causes: Any, lives: Floats, labels: pl.Series, age: float, span: float
) -> SealIntervals:
    """Cause k is a decrement by labels[k - 1]. For the cause 0, `lives` enter, or leave if negative."""
    start = _estimates.age.scalar("age", age)
    end, moves = start + _checks.positive.scalar("span", span), causes == 0
    first = np.where(moves, lives, -lives)[ages <= start].sum()
    inside = moves & (ages > start) & (ages < end)
    cuts, places = np.unique(ages[inside], return_inverse=True)
    net = np.bincount(places, lives[inside], len(cuts))
    edges = np.r_[start, cuts[net != 0], end]
    inside = ~moves & (ages > start) & (ages <= end)
    decrements = np.zeros((max(len(labels), 1), len(edges) - 1))
    np.add.at(decrements, (causes[inside] - 1, np.searchsorted(edges, ages[inside]) - 1), lives[inside])
    exposed = first + np.r_[0, np.cumsum(net[net != 0] - decrements.sum(axis=0)[:-1])]
    if not (kept := exposed > 0).any():
        raise ValueError(f"nobody was at risk between the ages {start:g} and {end:g}")
    if not kept.all():
        warn(f"the intervals leave out {np.diff(edges)[~kept].sum():.3g} years in which nobody was at risk")
    by_label = sorted(
        zip(labels.to_list() or [None], decrements[:, kept], strict=True), key=lambda pair: pair[0]
    )
    return SealIntervals(edges[:-1][kept], edges[1:][kept], exposed[kept], dict(by_label))
