"""Kovbassa's test, with a p-value that is calibrated by simulation."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._errors import import_extra, warn
from actuarium.arrivals._erlang import Erlang
from actuarium.arrivals._kolmogorov import kolmogorov_tail
from actuarium.arrivals._superposition import superposition
from actuarium.arrivals._times import on_one_clock, resolution_of
from actuarium.typing import Axes, Floats, Seed

_MOST_SIMULATIONS = 10**8
_LEAST_INTERVALS = 2
# With fewer, the laws that are simulated are too far from the true ones.
_FEW_INTERVALS = 5


@dataclass(frozen=True)
class IndependenceTest:
    """The result of `independence_test` or `independence_test_from_times`.

    Attributes
    ----------
    statistic : float
        The Kolmogorov-Smirnov distance between the merged intervals and their distribution under
        independence.
    pvalue : float
        Calibrated by simulation.
    classical_pvalue : float
        From Kolmogorov's distribution, which does not hold for dependent intervals and fitted
        parameters.
    simulations : int
        The number behind `pvalue`.
    first, second : Erlang
        The fitted intervals of the two trains.
    intervals : ndarray
        Those of the merged train, in rising order.

    Examples
    --------
    >>> from actuarium import arrivals
    >>> first, second = arrivals.Erlang(2, 0.1).rvs((2, 40), rng=1).cumsum(axis=1)
    >>> arrivals.independence_test_from_times(first, second, rng=1).pvalue > 0.05
    True
    """

    statistic: float
    pvalue: float
    classical_pvalue: float
    simulations: int
    first: Erlang
    second: Erlang
    intervals: Floats = field(repr=False)

    def plot(self, axes: Axes | None = None) -> Axes:
        """Draw the empirical distribution of the merged intervals against that under independence.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.axes.Axes
            The plot. It needs the ``plot`` extra.

        Examples
        --------
        >>> from actuarium import arrivals
        >>> first, second = arrivals.Erlang(2, 0.1).rvs((2, 40), rng=1).cumsum(axis=1)
        >>> axes = arrivals.independence_test_from_times(first, second, rng=1).plot()
        >>> axes.get_legend_handles_labels()[1]
        ['merged train', 'if independent']
        """
        axes = axes or import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
        t = np.linspace(0, self.intervals[-1], 400)
        axes.ecdf(self.intervals, label="merged train")
        axes.plot(t, superposition(self.first, self.second).cdf(t), label="if independent")
        axes.set(
            xlabel="interval", ylabel="cdf", title=f"distance {self.statistic:.3f}, p = {self.pvalue:.3f}"
        )
        axes.legend()
        return axes


def independence_test(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, rng: Seed = None, *, simulations: int = 1999
) -> IndependenceTest:
    """Kovbassa's test that two streams of claims are independent, from three samples of intervals.

    The p-value is simulated from fitted Erlang distributions, so check those with
    `Erlang.chi_square_test`. It warns below five intervals.

    Parameters
    ----------
    x, y : array_like
        The times between the claims of each train.
    z : array_like
        Consecutive intervals of the two trains merged, from a separate period.
    rng : int or numpy.random.Generator, optional
        A seed gives the same result on any number of threads.
    simulations : int
        The number of simulated samples.

    Returns
    -------
    IndependenceTest
        The statistic and its p-value.

    See Also
    --------
    independence_test_from_times : Far more powerful, if the times are known.

    Examples
    --------
    Merged claims that come in close pairs:

    >>> from actuarium import arrivals
    >>> x, y = arrivals.Erlang(3, 0.1).rvs((2, 40), rng=1)
    >>> arrivals.independence_test(x, y, [0.1, 30] * 20, rng=1).pvalue < 0.01
    True
    """
    samples = (
        _checks.positive.vector("x", x),
        _checks.positive.vector("y", y),
        _checks.nonnegative.vector("z", z),
    )
    for name, sample in zip("xyz", samples, strict=True):
        if len(sample) < _LEAST_INTERVALS:
            raise ValueError(f"{name} must hold at least {_LEAST_INTERVALS} intervals")
    count = _checks.integer("simulations", simulations, 1, _MOST_SIMULATIONS)
    result = _result(*_core.test_samples(*samples, count, _checks.seed(rng)), count)
    if min(map(len, samples[:2])) < _FEW_INTERVALS:
        warn(f"a train has fewer than {_FEW_INTERVALS} intervals to fit its law to, so the p-value is rough")
    return result


def independence_test_from_times(
    first: ArrayLike,
    second: ArrayLike,
    rng: Seed = None,
    *,
    resolution: float | None = None,
    simulations: int = 1999,
) -> IndependenceTest:
    """Test that two streams of claims are independent, from their times or dates.

    The p-value comes from moving the trains against each other at random, so it does not rest on
    their being Erlang. It does take each as stationary: two that follow the seasons are rejected.

    Parameters
    ----------
    first, second : array_like
        The times or dates of the claims, in any order, over one period. Dates count in days.
    rng : int or numpy.random.Generator, optional
        A seed gives the same result on any number of threads.
    resolution : float, optional
        The unit that the times were rounded to, or 0 if they are exact. By default it is read off
        them. Claims are spread at random over that unit.
    simulations : int
        The number of random moves.

    Returns
    -------
    IndependenceTest
        The statistic and its p-value.

    Examples
    --------
    Each claim of the first policy brings one on the second:

    >>> from actuarium import arrivals
    >>> times = arrivals.Erlang(2, 0.1).rvs(40, rng=1).cumsum()
    >>> arrivals.independence_test_from_times(times, times + 0.5, rng=1).pvalue < 0.01
    True
    """
    a, b = on_one_clock(first, second, by_calendar=resolution is None)
    unit = (
        resolution_of(np.r_[a, b])
        if resolution is None
        else _checks.nonnegative.scalar("resolution", resolution)
    )
    for name, times in (("first", a), ("second", b)):
        if len(times) <= _LEAST_INTERVALS:
            raise ValueError(f"{name} must hold at least {_LEAST_INTERVALS + 1} events")
        if (
            len(times) * ((np.ptp(times) + unit) / (np.ptp(np.r_[a, b]) + unit or 1)) ** (len(times) - 1)
            < 1e-7
        ):
            raise ValueError(f"{name} covers too little of the time; pass the period when both were observed")
        if not unit and len(np.unique(times)) < len(times):
            raise ValueError(f"{name} has events at the same time; give the resolution of the times")
    count = _checks.integer("simulations", simulations, 1, _MOST_SIMULATIONS)
    return _result(*_core.test_times(a, b, unit, count, _checks.seed(rng)), count)


def _result(
    distance: float, as_far: int, fits: list[float], merged: Floats, simulations: int
) -> IndependenceTest:
    return IndependenceTest(
        distance,
        (1 + as_far) / (1 + simulations),
        kolmogorov_tail(distance, len(merged)),
        simulations,
        Erlang(*fits[:2]),
        Erlang(*fits[2:]),
        merged,
    )
