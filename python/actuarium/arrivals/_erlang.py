from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import positive
from actuarium.arrivals._times import resolution_of
from actuarium.claims import Gamma
from actuarium.typing import Floats, Values

_phases = _checks.Domain(
    "a whole number from 1 to 1e9", lambda x: (x >= 1) & (x <= 1e9) & (np.floor(x) == x), False
)


def erlang_integrals(t: ArrayLike, shape: ArrayLike, rate: ArrayLike) -> tuple[Values, Values]:
    """Kovbassa's a_N and b_N: the Erlang cdf at t, and the integral of the sf from 0 to t."""
    t, shape, rate = _checks.nonnegative_or_infinite("t", t), _phases("shape", shape), positive("rate", rate)
    _checks.common_shape(t=t.shape, shape=shape.shape, rate=rate.shape)
    a, b = _core.erlang_integrals(t, shape, rate)
    return a[()], b[()]


@dataclass(frozen=True)
class ChiSquareTest:
    """`edges` bound the bins after pooling; each bin holds its left edge.

    `classical_pvalue` is that of the chi-square law with `degrees_of_freedom`, which is too small for a law
    that was fitted to the intervals themselves. `pvalue` allows for that.
    """

    statistic: float
    pvalue: float
    degrees_of_freedom: int
    edges: Floats
    observed: Floats
    expected: Floats
    classical_pvalue: float | None = None


class Erlang(Gamma):
    """The sum of `shape` exponential phases, each at this rate."""

    _is_of = "time between events"

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        super().__init__(_phases("shape", shape), rate)

    @staticmethod
    def fit(intervals: ArrayLike) -> Erlang:
        """The law of greatest likelihood for the intervals along the last axis."""
        fits = _core.fit_erlang(positive.rows("intervals", intervals))
        return Erlang(fits[..., 0], fits[..., 1])

    def chi_square_test(
        self,
        intervals: ArrayLike,
        edges: ArrayLike | None = None,
        *,
        fitted: int = 2,
        least_expected: float = 5,
    ) -> ChiSquareTest:
        """Pearson's test that the intervals follow this law, `fitted` of whose parameters came from them.

        The first bin starts at 0 and the last is open. Without `edges`, bins are about equally likely.
        Neighbours are pooled until each expects `least_expected` intervals.
        """
        if self.batch_shape:
            raise ValueError(f"the test takes one law, not a batch of shape {self.batch_shape}")
        sample, least = (
            positive.vector("intervals", intervals),
            _checks.nonnegative.scalar("least_expected", least_expected),
        )
        if edges is None:
            bins = max(int(min(2 * len(sample) ** 0.4, len(sample) / max(least, 1))), 1)
            cuts = np.asarray(self.ppf(np.arange(1, bins) / bins))
            # Between the values that rounded intervals can take.
            if unit := resolution_of(np.r_[0, sample]):
                cuts = np.unique(np.floor(cuts / unit) + 0.5) * unit
                cuts = cuts[cuts > unit]
        else:
            cuts = _checks.nonnegative_or_infinite.vector("edges", edges)
            _checks.require("edges", cuts, np.r_[True, cuts[1:] > cuts[:-1]], "rising")
        kept = [0.0]
        for cut in cuts:
            sides = len(sample) * np.array([self.sf(kept[-1]) - self.sf(cut), self.sf(cut)])
            if sides.min() > least * (1 - 1e-9):
                kept.append(cut)
        bounds, freedom = np.r_[kept, np.inf], len(kept) - 1 - _checks.integer("fitted", fitted, 0, 2)
        if freedom < 1:
            raise ValueError(f"the intervals fill only {len(kept)} bins, which leaves no degree of freedom")
        observed, expected = np.histogram(sample, bounds)[0], -len(sample) * np.diff(self.sf(bounds))
        statistic = float(((observed - expected) ** 2 / expected).sum())
        # Satterthwaite's scaled chi-square law has the two moments of the weighted sum.
        weights = np.r_[np.ones(freedom), self._unexplained(bounds, len(sample), fitted)]
        scale = weights @ weights / weights.sum()
        pvalue, classical = np.asarray(
            Gamma([weights.sum() / scale / 2, freedom / 2], [0.5 / scale, 0.5]).sf(statistic)
        ).tolist()
        return ChiSquareTest(statistic, pvalue, freedom, bounds, observed.astype(float), expected, classical)

    def _unexplained(self, bounds: Floats, size: int, fitted: int) -> Floats:
        """The share of each fitted degree of freedom that stays in the statistic.

        A fit to single intervals does not minimise a statistic of their bins (Chernoff and Lehmann 1954), and
        a shape that is rounded to a whole number often fits nothing at all.
        """
        from scipy import special

        shape, rate = self.params["shape"], self.params["rate"]
        information = float(special.polygamma(1, shape)) - 1 / shape if shape < 1e4 else 0.5 / shape**2
        # Steps in the mean and in the shape, which are orthogonal, of this share of one interval's error.
        step = 1e-3
        shapes = shape + step / np.sqrt(information) * np.array([0, 0, 1, -1])
        rates = rate * shapes / shape * (1 + step / np.sqrt(shape) * np.array([1, -1, 0, 0]))
        chances = -np.diff(Gamma(shapes[:, None], rates[:, None]).sf(bounds))
        slopes = (chances[::2] - chances[1::2]) / (2 * step * np.sqrt(chances.mean(axis=0)))
        error = 1 / np.sqrt(size * information)
        estimates = shape + error * special.ndtri((np.arange(1000) + 0.5) / 1000)
        rounding = np.mean((estimates - np.maximum(estimates.round(), 1)) ** 2) / error**2
        slopes = (slopes * np.sqrt([[1], [max(1 - rounding, 0)]]))[:fitted]
        return np.asarray(1 - np.linalg.eigvalsh(slopes @ slopes.T)).clip(0, 1)
