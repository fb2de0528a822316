"""The tests of a graduation.

Their textbook p-values take the deviations as independent and normal. Fitted rates follow the deviations, and
small counts are skewed, so each is calibrated on simulated counts, refitted to the first order.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._scoring import covariance
from actuarium.rates._comparison import checked_cells
from actuarium.rates._dispersion import Dispersion
from actuarium.typing import Floats, PolarsFrame, Seed

_TESTS = (
    "chi_square",
    "signs",
    "grouping_of_signs",
    "cumulative_deviation",
    "largest_cumulative_deviation",
    "serial_correlation",
)
_LEAST_AGES = 4
_MOST_SIMULATIONS = 10**7
_CELLS_AT_ONCE = 2**18
# Larger means are drawn as normal.
_LARGEST_POISSON = 1e12


def graduation_tests(
    decrements: ArrayLike,
    expected: ArrayLike,
    parameters: int = 0,
    *,
    dispersion: ArrayLike = 1,
    simulations: int = 9999,
    rng: Seed = 0,
) -> PolarsFrame:
    r"""Test actual against expected deaths, as for a graduation or a standard table.

    The tests are of the standardised deviations, in order of age. With the dispersion k,

    .. math:: z_x = (A_x - E_x) / \sqrt{k E_x}

    Parameters
    ----------
    decrements, expected : array_like
        The actual and the expected number at each of four ages or more.
    parameters : int
        The number that were fitted to these decrements; 0 for a standard table.
    dispersion : array_like
        The variance of the decrements over their mean, for all ages or for each.
    simulations : int
        The number of simulated experiences that calibrate the p-values.
    rng : int or numpy.random.Generator
        Their seed.

    Returns
    -------
    polars.DataFrame
        A row for each ``test``: chi_square, signs, grouping_of_signs, cumulative_deviation,
        largest_cumulative_deviation and serial_correlation. Each has its ``statistic``, its
        calibrated ``pvalue`` and the textbook's ``classical_pvalue``. The first has
        ``degrees_of_freedom``.

    Examples
    --------
    >>> from actuarium import rates
    >>> table = rates.graduation_tests([12, 15, 9, 22, 30], [10, 12, 15, 19, 24])
    >>> print(table.select("test", "statistic", "classical_pvalue").head(2))
    shape: (2, 3)
    ┌────────────┬───────────┬──────────────────┐
    │ test       ┆ statistic ┆ classical_pvalue │
    │ ---        ┆ ---       ┆ ---              │
    │ str        ┆ f64       ┆ f64              │
    ╞════════════╪═══════════╪══════════════════╡
    │ chi_square ┆ 5.523684  ┆ 0.355356         │
    │ signs      ┆ 4.0       ┆ 0.375            │
    └────────────┴───────────┴──────────────────┘
    """
    counts, means = checked_cells(
        _checks.nonnegative.vector("decrements", decrements), _checks.nonnegative.vector("expected", expected)
    )
    unit = Dispersion.checked(_checks.as_floats("dispersion", dispersion), len(counts)).given
    counts, means = (counts / unit)[means > 0], (means / unit)[means > 0]
    count = _checks.integer("parameters", parameters, 0, max(len(counts) - 1, 0))
    # The fit is taken to be like a polynomial in the log rates.
    slopes = (
        means[:, None] * np.polynomial.legendre.legvander(np.linspace(-1, 1, len(means)), count)[:, :count]
    )
    inverse = covariance(slopes / np.sqrt(means)[:, None]) if count else np.empty((0, 0))
    if inverse is None:
        raise ValueError(f"{count} parameters are too many for these {len(means)} ages")
    return tests_of(counts, means, slopes, inverse, simulations, rng)


def tests_of(
    counts: Floats, means: Floats, slopes: Floats, inverse: Floats, simulations: int, rng: Seed
) -> PolarsFrame:
    """`slopes` are those of the means in the parameters, and `inverse` is that of their information."""
    import polars as pl

    if len(counts) < _LEAST_AGES:
        raise ValueError(f"the tests need expected decrements at {_LEAST_AGES} ages or more")
    simulations = _checks.integer("simulations", simulations, 1, _MOST_SIMULATIONS)
    in_logs = slopes / means[:, None]
    freedom = len(means) - float((slopes @ inverse * in_logs).sum())
    if freedom < 0.5:
        raise ValueError("the fit leaves no degree of freedom to test it on")
    statistics, classical = _classical(counts[None], means[None], freedom)
    random, beyond, ties = np.random.default_rng(rng), np.zeros(len(_TESTS)), np.zeros(len(_TESTS))
    at_once = max(_CELLS_AT_ONCE // len(means), 1)
    for start in range(0, simulations, at_once):
        shape = min(at_once, simulations - start), len(means)
        drawn = (
            random.poisson(means, shape)
            if means.max() < _LARGEST_POISSON
            else random.normal(means, np.sqrt(means), shape)
        )
        moved = ((drawn - means) @ in_logs @ inverse @ in_logs.T).clip(-5, 5)
        own = _classical(drawn.astype(float), means * np.exp(moved), freedom)[1]
        tied = abs(own - classical) <= 1e-9 * classical
        beyond += ((own < classical) & ~tied).sum(axis=0)
        ties += tied.sum(axis=0)
    return pl.DataFrame(
        {
            "test": _TESTS,
            "statistic": statistics[0],
            # Signs take few values. Counting half of the ties keeps the size near its level.
            "pvalue": (1 + beyond + ties / 2) / (1 + simulations),
            "classical_pvalue": classical[0],
            "degrees_of_freedom": [freedom] + [None] * (len(_TESTS) - 1),
        }
    )


def _classical(counts: Floats, means: Floats, freedom: float) -> tuple[Floats, Floats]:
    """The statistics and the textbook's p-values, for each row."""
    from scipy import special, stats

    ages, excess = counts.shape[1], counts - means
    z = excess / np.sqrt(means)
    chi_square, positive = (z * z).sum(axis=1), z > 0
    plus, signed = positive.sum(axis=1), (z != 0).sum(axis=1)
    signs = np.minimum(2 * special.bdtr(np.minimum(plus, signed - plus), signed, 0.5), 1)
    groups = positive[:, 0] + (positive[:, 1:] & ~positive[:, :-1]).sum(axis=1)
    # Stevens: t groups of n positive signs among m have the chance C(n - 1, t - 1) C(m - n + 1, t) / C(m, n).
    pairs, places = np.unique(plus * (ages + 1) + groups, return_inverse=True)
    n, t = np.divmod(pairs, ages + 1)
    grouping = np.where(n > 0, stats.hypergeom.cdf(t, ages, ages - n + 1, np.maximum(n, 1)), 1)[places]
    running = excess.cumsum(axis=1) / np.sqrt(means.sum(axis=1, keepdims=True))
    total = running[:, -1]
    bridge = abs(running - total[:, None] * means.cumsum(axis=1) / means.sum(axis=1, keepdims=True)).max(
        axis=1
    )
    centred = z - z.mean(axis=1, keepdims=True)
    serial = (centred[:, 1:] * centred[:, :-1]).mean(axis=1) / np.maximum((centred**2).mean(axis=1), 1e-300)
    pvalues = (
        special.chdtrc(freedom, chi_square),
        signs,
        grouping,
        2 * special.ndtr(-abs(total)),
        special.kolmogorov(bridge),
        special.ndtr(-serial * np.sqrt(ages)),
    )
    return np.stack([chi_square, plus, groups, total, bridge, serial], axis=1), np.stack(pvalues, axis=1)
