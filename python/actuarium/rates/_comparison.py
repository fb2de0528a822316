"""Van Klinken's tests (4a). Given their total, Poisson counts of equal risk are multinomial."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks, claims
from actuarium._checks import nonnegative
from actuarium._errors import warn
from actuarium._scoring import notice_sparse_cells
from actuarium.rates._exact import chi_square_tail
from actuarium.typing import Floats

_ALTERNATIVES = ("two-sided", "increasing", "decreasing", "greater", "less")
# Of the trend statistic, for two sides and for one. Past it, a 5% test is off by a third of its level.
_MOST_SKEWNESS = (1.2, 0.45)


@dataclass(frozen=True)
class TestResult:
    """The result of a hypothesis test.

    Attributes
    ----------
    statistic : float or ndarray
        The test statistic.
    pvalue : float or ndarray
        The probability of one at least as far out, if the hypothesis holds.
    degrees_of_freedom : int, ndarray or None
        Those of a chi-square statistic; ``None`` for a normal one.

    Examples
    --------
    >>> from actuarium import rates
    >>> test = rates.equal_risk_test([10, 20, 30], 1000)
    >>> print(f"{test.statistic:.1f} {test.degrees_of_freedom} {test.pvalue:.4f}")
    10.0 2 0.0067
    """

    __test__ = False  # for a user's pytest, which would collect it

    statistic: float | Floats
    pvalue: float | Floats
    degrees_of_freedom: int | NDArray[np.intp] | None = None


def chi_square_result(statistic: float | Floats, freedom: int | NDArray[np.intp]) -> TestResult:
    return TestResult(statistic, claims.Gamma(freedom / 2, 0.5).sf(statistic), freedom)


def checked_cells(counts: ArrayLike, exposure: ArrayLike) -> tuple[Floats, Floats]:
    counts, exposure = nonnegative.rows("counts", counts), nonnegative("exposure", exposure)
    shape = _checks.common_shape(counts=counts.shape, exposure=exposure.shape)
    _checks.require("counts", counts, (exposure > 0) | (counts == 0), "0 where there is no exposure")
    return np.broadcast_to(counts, shape), np.broadcast_to(exposure, shape)


def equal_risk_test(counts: ArrayLike, exposure: ArrayLike, *, exact: bool = False) -> TestResult:
    r"""The chi-square test that several groups have the same claim frequency.

    With the count N of each group, and the count E that its share of the exposure would give,

    .. math:: \chi^2 = \sum_i (N_i - E_i)^2 / E_i

    Parameters
    ----------
    counts, exposure : array_like
        Those of each group, along the last axis. Other axes make a batch.
    exact : bool
        Whether the p-value is the multinomial probability, given the total. With too many outcomes
        to list, it warns with a bound on its error. Without it, sparse counts draw a warning.

    Returns
    -------
    TestResult
        The statistic and its p-value.

    Examples
    --------
    >>> from actuarium import rates
    >>> print(f"{rates.equal_risk_test([12, 19, 31, 24], [1000, 1200, 1100, 800]).pvalue:.4f}")
    0.0108
    """
    counts, shares, total = _conditioned(counts, exposure, exact)
    expected = shares * total[..., None]
    statistic = ((counts - expected) ** 2 / np.where(shares > 0, expected, 1)).sum(axis=-1)
    freedom = np.count_nonzero(shares, axis=-1) - 1
    if not exact:
        notice_sparse_cells(expected, "; give exact=True")
        return chi_square_result(statistic, freedom)
    tails = [chi_square_tail(expected[i][shares[i] > 0], statistic[i]) for i in np.ndindex(total.shape)]
    return TestResult(statistic, np.reshape(tails, total.shape)[()], freedom)


def trend_test(
    counts: ArrayLike, exposure: ArrayLike, alternative: str = "two-sided", *, exact: bool = False
) -> TestResult:
    r"""Test for a trend: that a claim frequency rises or falls steadily from one period to the next.

    The statistic is this sum over the periods i, divided by its standard deviation. E is the count
    that a period's share of the exposure would give.

    .. math:: \sum_i i (N_i - E_i)

    Parameters
    ----------
    counts, exposure : array_like
        Those of each period in order, along the last axis. Other axes make a batch.
    alternative : {"two-sided", "increasing", "decreasing"}
        The trend to detect. "greater" and "less" mean the last two.
    exact : bool
        Whether the p-value is the multinomial probability, given the total, not the normal one.

    Returns
    -------
    TestResult
        The statistic and its p-value.

    Examples
    --------
    >>> from actuarium import rates
    >>> test = rates.trend_test([10, 20, 30], 1000, "increasing")
    >>> print(f"{test.statistic:.3f} {test.pvalue:.4f}")
    3.162 0.0008
    """
    from scipy import special

    side = (0, 1, -1, 1, -1)[_checks.choice("alternative", alternative, _ALTERNATIVES)]
    counts, shares, total = _conditioned(counts, exposure, exact)
    scores = np.arange(counts.shape[-1])
    centre = shares @ scores
    deviations = scores - centre[..., None]
    excess = (counts * deviations).sum(axis=-1)
    statistic = excess / np.sqrt(total * (shares * deviations**2).sum(axis=-1))
    if not exact:
        skewness = (shares * deviations**3).sum(axis=-1) / (shares * deviations**2).sum(axis=-1) ** 1.5
        if (abs(skewness) > _MOST_SKEWNESS[bool(side)] * np.sqrt(total)).any():
            warn("with so few events on uneven exposure, the normal p-value is rough; give exact=True")
        return TestResult(
            statistic, special.ndtr(-side * statistic) if side else 2 * special.ndtr(-abs(statistic))
        )
    law, mean = claims.Compound(claims.Binomial(total, 1), claims.Lattice(shares)), total * centre
    reach = (side * excess if side else abs(excess)) - 1e-9 - 1e-14 * mean
    above, below = law.sf(np.ceil(mean + reach) - 1), law.cdf(np.floor(mean - reach))
    return TestResult(statistic, np.minimum(above * (side >= 0) + below * (side <= 0), 1))


def _conditioned(counts: ArrayLike, exposure: ArrayLike, exact: bool) -> tuple[Floats, Floats, Floats]:
    counts, exposure = checked_cells(counts, exposure)
    if exact:
        _checks.whole("counts", counts)
    cells, total = np.count_nonzero(exposure, axis=-1), counts.sum(axis=-1)
    _checks.require("the number of cells with exposure", np.asarray(cells), cells > 1, "at least 2")
    _checks.positive("the sum of counts", total)
    return counts, exposure / _checks.positive("the sum of exposure", exposure.sum(axis=-1))[..., None], total
