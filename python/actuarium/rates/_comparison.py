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
    """`degrees_of_freedom` is `None` for a normal statistic."""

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
    """The chi-square test that the counts along the last axis share one rate.

    With `exact`, the p-value is the multinomial probability of a statistic at least as large.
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
    """The normal test against a rate that moves steadily along the last axis.

    `alternative` is "two-sided", "increasing" (or "greater") or "decreasing" (or "less").
    With `exact`, the p-value is the multinomial probability of a statistic at least as far out.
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
