"""Almer's third error theorem: a year's count varies about its trend m by m + (tau m)**2."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._display import Displayed, Overview
from actuarium._scoring import notice_sparse_cells
from actuarium.rates._comparison import TestResult, chi_square_result
from actuarium.rates._precision import checked_amounts, variation
from actuarium.rates._regression import Regression, checked_row, fit_design
from actuarium.typing import Floats, Values


@dataclass(frozen=True)
class Prognosis:
    """A forecast of a year's claim count or amount, from `YearlyVariation.prognosis`.

    Attributes
    ----------
    mean, lower, upper : float or ndarray
        The forecast, and the ends of its prediction interval.
    chance_variance, real_variance, trend_variance : float or ndarray
        The parts of its variance: from chance, from real changes between years, and from the error
        of the trend.
    rate, lower_rate, upper_rate : float or ndarray
        The first three over the exposure: a frequency, or a risk premium.

    Examples
    --------
    >>> from actuarium import rates
    >>> forecast = rates.yearly_variation([100, 200, 400], 1000).prognosis(3, exposure=500)
    >>> print(f"{forecast.mean:.1f} {forecast.rate:.2f}")
    400.0 0.80
    """

    mean: Values
    lower: Values
    upper: Values
    chance_variance: Values
    real_variance: Values
    trend_variance: Values
    rate: Values | None = None
    lower_rate: Values | None = None
    upper_rate: Values | None = None


@dataclass(frozen=True)
class YearlyVariation(Displayed):
    """The trend and the variation of yearly claims, from `yearly_variation`.

    Attributes
    ----------
    tau : float
        The relative standard deviation of the real changes about the trend.
    chance_share : float
        The share of the variance that chance explains.
    test : TestResult
        Pearson's test that chance explains it all.
    mean_year : float
        The year on which the trend is centred.
    trend : Regression
        Its parameters are the log of the rate in `mean_year`, and its yearly change.
    chance_trend : ndarray or None
        For amounts, the same two for the log of v squared times the mean claim.

    Examples
    --------
    >>> from actuarium import rates
    >>> history = rates.yearly_variation([910, 1120, 1005, 1190, 1100, 1330], 10_000)
    >>> print(f"{history.tau:.3f} {history.chance_share:.2f}")
    0.080 0.12
    """

    tau: float
    chance_share: float
    test: TestResult
    mean_year: float
    trend: Regression = field(repr=False)
    chance_trend: Floats | None = field(default=None, repr=False)

    def prognosis(self, year: ArrayLike, exposure: ArrayLike, confidence: ArrayLike = 0.95) -> Prognosis:
        """Forecast a year's claims, with a prediction interval.

        The interval is Student's, on the square root, and never narrower than the normal one for
        chance alone.

        Parameters
        ----------
        year : array_like
            On the scale of the years that were fitted.
        exposure : array_like
            That of this year.
        confidence : array_like
            The level of the interval.

        Returns
        -------
        Prognosis
            Of the count, or of the amount if amounts were fitted.

        Examples
        --------
        >>> from actuarium import rates
        >>> history = rates.yearly_variation([910, 1120, 1005, 1190, 1100, 1330], 10_000, range(2020, 2026))
        >>> forecast = history.prognosis(2026, exposure=10_000)
        >>> print(f"{forecast.mean:.0f}, from {forecast.lower:.0f} to {forecast.upper:.0f}")
        1349, from 952 to 1816
        """
        from scipy import special

        years, exposure = _checks.finite("year", year), _checks.positive("exposure", exposure)
        tail = (1 - _checks.confidence_level("confidence", confidence)) / 2
        _checks.common_shape(year=years.shape, exposure=exposure.shape, confidence=tail.shape)
        x = _design(years - self.mean_year, len(self.trend.params))
        with np.errstate(over="ignore"):
            mean = _checks.positive("the trend in that year", exposure * np.exp(x @ self.trend.params))[()]
        chance = mean if self.chance_trend is None else mean * np.exp(x @ self.chance_trend)
        parts = chance, (self.tau * mean) ** 2, mean**2 * (x @ self.trend.covariance * x).sum(axis=-1)
        # Years that varied less than chance allows narrow Student's interval, as far as the normal one.
        freedom = self.trend.degrees_of_freedom
        student = -special.stdtrit(freedom, tail) * np.sqrt(min(self.test.statistic / freedom, 1))
        reach = np.maximum(student, -special.ndtri(tail)) * np.sqrt(sum(parts) / mean) / 2
        figures = mean, np.maximum(np.sqrt(mean) - reach, 0) ** 2, (np.sqrt(mean) + reach) ** 2
        return Prognosis(*figures, *parts, *(figure / exposure for figure in figures))

    def _overview(self) -> Overview:
        figures = {
            "tau": self.tau,
            "share of chance": self.chance_share,
            "p-value of chance alone": self.test.pvalue,
        }
        names = [f"log rate in {self.mean_year:g}", "its yearly change"][: len(self.trend.params)]
        rows = {"trend": names, "estimate": self.trend.params, "se": self.trend.se}
        return Overview("Yearly variation", figures, rows)


def yearly_variation(
    counts: ArrayLike,
    exposure: ArrayLike,
    years: ArrayLike | None = None,
    *,
    trend: bool = True,
    amounts: ArrayLike | None = None,
    v: float | None = None,
) -> YearlyVariation:
    r"""Split the variation of yearly claims about their trend into chance and real change, for a forecast.

    A year's count N varies about its exponential trend m by

    .. math:: \mathrm{Var}(N) = m + (\tau m)^2

    Parameters
    ----------
    counts, exposure : array_like
        The number of claims, and the exposure, of each year.
    years : array_like, optional
        By default 0, 1, 2, ...
    trend : bool
        Whether the rate may grow or fall.
    amounts : array_like, optional
        Each year's total claims. The result is then of these, and of the risk premium.
    v : float, optional
        The claims' `modified_variation`, which `amounts` need: by chance alone, an amount from n
        claims has the relative error v / sqrt(n).

    Returns
    -------
    YearlyVariation
        Its tau makes Pearson's statistic equal its degrees of freedom.

    Examples
    --------
    >>> from actuarium import rates
    >>> history = rates.yearly_variation([100, 100, 100], 1000, amounts=[1e5, 1.1e5, 1.21e5], v=3)
    >>> print(history.prognosis(3, exposure=1000).rate.round(1))
    133.1
    """
    from scipy import optimize

    counts, exposure = checked_row(counts, exposure)
    times = np.arange(len(counts), dtype=float) if years is None else _checks.finite.vector("years", years)
    if len(times) != len(counts):
        raise ValueError(f"there are {len(counts)} counts, but {len(times)} years")
    if np.count_nonzero(exposure) < 2 + bool(trend):
        raise ValueError(f"this needs exposure in {2 + bool(trend)} years or more")
    x = _design(times - times.mean(), 1 + bool(trend))
    if (amounts is None) != (v is None):
        raise ValueError("amounts and v go together; modified_variation gives v from single claims or a law")
    chance_trend, units = None, np.ones(len(counts))
    if amounts is not None and v is not None:
        # In units of v**2 mean claims, an amount has the variance of a Poisson count.
        totals = checked_amounts(amounts, counts)
        chance_trend = fit_design(totals, exposure, x).params - fit_design(counts, exposure, x).params
        chance_trend[0] += 2 * np.log(variation.scalar("v", v))
        units = np.exp(x @ chance_trend)
        counts, exposure = totals / units, exposure / units
    by_chance = fit_design(counts, exposure, x)

    @cache
    def refitted(spread: float) -> Regression:
        """Dividing a year's count and exposure by 1 + tau**2 m gives it Poisson's variance again."""
        params = by_chance.params
        for step in range(500):
            weights = 1 / (1 + spread * np.exp(x @ params) * exposure)
            fit = fit_design(counts * weights, exposure * weights, x, start=params)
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
    notice_sparse_cells(by_chance.fitted_counts, "")
    test = chi_square_result(by_chance.chi_square, freedom)
    return YearlyVariation(
        spread**0.5, share, test, float(times.mean()), replace(fit, fitted_counts=means * units), chance_trend
    )


def _design(years: Floats, columns: int) -> Floats:
    return years[..., None] ** np.arange(columns)
