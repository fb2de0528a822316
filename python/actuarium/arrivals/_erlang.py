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
    r"""The Erlang distribution function and the integral of its survival function: Kovbassa's a and b.

    .. math:: a_N(t) = P(T \le t), \quad b_N(t) = \int_0^t P(T > s) ds

    Parameters
    ----------
    t : array_like
        The time, at least 0.
    shape, rate : array_like
        As in `Erlang`.

    Returns
    -------
    a, b : float or ndarray
        The two integrals.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import arrivals
    >>> print(np.round(arrivals.erlang_integrals(np.inf, shape=2, rate=0.1), 6))
    [ 1. 20.]
    """
    t, shape, rate = _checks.nonnegative_or_infinite("t", t), _phases("shape", shape), positive("rate", rate)
    _checks.common_shape(t=t.shape, shape=shape.shape, rate=rate.shape)
    a, b = _core.erlang_integrals(t, shape, rate)
    return a[()], b[()]


@dataclass(frozen=True)
class ChiSquareTest:
    """The result of `Erlang.chi_square_test`.

    Attributes
    ----------
    statistic : float
        Pearson's chi-square.
    pvalue : float
        It allows for a fit to the single intervals, and for the shape being whole.
    degrees_of_freedom : int
        The bins, less one and the fitted parameters.
    edges : ndarray
        Those of the bins after pooling. Each bin holds its left edge.
    observed, expected : ndarray
        The number of intervals in each bin.
    classical_pvalue : float
        That of the chi-square distribution, which is too small for a fit to these same intervals.

    Examples
    --------
    >>> from actuarium import arrivals
    >>> test = arrivals.Erlang(1, 0.1).chi_square_test([3, 5, 8, 20] * 5, edges=[7], fitted=0)
    >>> print(test.observed, test.expected.round(2))
    [10. 10.] [10.07  9.93]
    """

    statistic: float
    pvalue: float
    degrees_of_freedom: int
    edges: Floats
    observed: Floats
    expected: Floats
    classical_pvalue: float | None = None


class Erlang(Gamma):
    r"""The Erlang distribution of the time between claims: the sum of several exponential phases.

    .. math:: f(t) = \nu^N t^{N - 1} e^{-\nu t} / (N - 1)!

    Parameters
    ----------
    shape : array_like
        The number of phases N, a whole number from 1. One phase makes a Poisson process.
    rate : array_like
        The rate of each phase, above 0. The mean is shape / rate.

    Examples
    --------
    >>> from actuarium import arrivals
    >>> print(arrivals.Erlang(2, 0.1).mean().round(6))
    20.0
    """

    _is_of = "time between events"

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        super().__init__(_phases("shape", shape), rate)

    @staticmethod
    def fit(intervals: ArrayLike) -> Erlang:  # type: ignore[override]
        """Fit an Erlang distribution by maximum likelihood.

        Parameters
        ----------
        intervals : array_like
            The times between claims, along the last axis. They are above 0, and not all equal.

        Returns
        -------
        Erlang
            The fitted distribution.

        Examples
        --------
        >>> from actuarium import arrivals
        >>> arrivals.Erlang.fit([12, 30, 7, 41, 22, 8]).params["shape"]
        3.0
        """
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
        """Pearson's chi-square test of the goodness of fit.

        Parameters
        ----------
        intervals : array_like
            The observed times between claims.
        edges : array_like, optional
            The edges of the bins. The first bin starts at 0, and the last is open. By default the
            bins are about equally likely.
        fitted : {0, 1, 2}
            The number of parameters that were fitted to these intervals.
        least_expected : float
            Neighbouring bins are pooled until each expects so many intervals.

        Returns
        -------
        ChiSquareTest
            The statistic, its p-value and the bins.

        Examples
        --------
        >>> from actuarium import arrivals
        >>> intervals = arrivals.Erlang(2, 0.1).rvs(100, rng=1)
        >>> print(f"{arrivals.Erlang.fit(intervals).chi_square_test(intervals).pvalue:.2f}")
        0.16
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
        weights = np.r_[np.ones(freedom), self._unexplained(bounds, len(sample), fitted) if fitted else []]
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
