"""Almer's third error theorem: a year's count varies about its trend m by m + (tau m)**2."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import Floats, Values
from actuarium.rates._comparison import TestResult, chi_square_result
from actuarium.rates._regression import Regression, checked_row, poisson_regression


@dataclass(frozen=True)
class Prognosis:
    """A future count with its interval, and the three parts of its variance."""

    mean: Values
    lower: Values
    upper: Values
    chance_variance: Values
    real_variance: Values
    trend_variance: Values


@dataclass(frozen=True)
class YearlyVariation:
    """`tau` is the relative standard deviation of the real changes about the trend, and `chance_share` the
    part of the variance that chance explains. `test` is Pearson's, of chance alone. In `trend`, the
    parameters are the log rate in the `mean_year` and its yearly growth.
    """

    tau: float
    chance_share: float
    test: TestResult
    mean_year: float
    trend: Regression = field(repr=False)

    def prognosis(self, year: ArrayLike, exposure: ArrayLike, confidence: ArrayLike = 0.95) -> Prognosis:
        """The count in a year with this exposure. The interval is Student's, on the count's square root."""
        from scipy import special

        years, exposure = _checks.finite("year", year), _checks.positive("exposure", exposure)
        tail = (1 - _checks.confidence_level("confidence", confidence)) / 2
        _checks.common_shape(year=years.shape, exposure=exposure.shape, confidence=tail.shape)
        x = _design(years - self.mean_year, len(self.trend.params))
        with np.errstate(over="ignore"):
            mean = _checks.positive("the trend in that year", exposure * np.exp(x @ self.trend.params))[()]
        parts = mean, (self.tau * mean) ** 2, mean**2 * (x @ self.trend.covariance * x).sum(axis=-1)
        reach = -special.stdtrit(self.trend.degrees_of_freedom, tail) * np.sqrt(sum(parts) / mean) / 2
        return Prognosis(
            mean, np.maximum(np.sqrt(mean) - reach, 0) ** 2, (np.sqrt(mean) + reach) ** 2, *parts
        )


def yearly_variation(
    counts: ArrayLike, exposure: ArrayLike, years: ArrayLike | None = None, *, trend: bool = True
) -> YearlyVariation:
    """Splits the variation of yearly counts about an exponential trend into chance and real change.

    `years` are 0, 1, 2, ... by default. tau makes Pearson's statistic equal its degrees of freedom.
    """
    from scipy import optimize

    counts, exposure = checked_row(counts, exposure)
    times = np.arange(len(counts), dtype=float) if years is None else _checks.finite.vector("years", years)
    if len(times) != len(counts):
        raise ValueError(f"there are {len(counts)} counts, but {len(times)} years")
    if np.count_nonzero(exposure) < 2 + bool(trend):
        raise ValueError(f"this needs exposure in {2 + bool(trend)} years or more")
    x = _design(times - times.mean(), 1 + bool(trend))
    by_chance = poisson_regression(counts, exposure, x)

    @cache
    def refitted(spread: float) -> Regression:
        """Dividing a year's count and exposure by 1 + tau**2 m gives it Poisson's variance again."""
        params = by_chance.params
        for step in range(500):
            weights = 1 / (1 + spread * np.exp(x @ params) * exposure)
            fit = poisson_regression(counts * weights, exposure * weights, x, start=params)
            if abs(x @ (fit.params - params)).max() < 1e-9:
                return fit
            # Shorter steps calm an iteration that swings.
            params = params + (fit.params - params) / (1 + step // 10) ** 0.7
        raise ValueError("the trend does not converge: the counts vary too wildly")

    freedom, spread = by_chance.degrees_of_freedom, 0.0
    if by_chance.chi_square > freedom:
        high = (by_chance.chi_square / freedom - 1) / counts.mean()
        while refitted(high).chi_square > freedom:
            high *= 2
        spread = optimize.brentq(
            lambda value: refitted(value).chi_square - freedom, 0, high, xtol=1e-10 * high
        )
    fit = refitted(spread)
    means = fit.fitted_rates * exposure
    share = float(means.sum() / (means + spread * means**2).sum())
    test = chi_square_result(by_chance.chi_square, freedom)
    return YearlyVariation(spread**0.5, share, test, float(times.mean()), replace(fit, fitted_counts=means))


def _design(years: Floats, columns: int) -> Floats:
    return years[..., None] ** np.arange(columns)
