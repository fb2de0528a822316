"""Graduation, and the statistics of claim frequencies: regression, tariffs, tests and forecasts.

A count of claims or deaths is taken as Poisson, with a mean of exposure times a rate. Counts may be
fractional, except in exact tests. A cell with no exposure must have no count, and is left out.

* Graduation: `whittaker_henderson`, `graduate`, `graduation_tests`.
* Generalised linear models: `poisson_regression`; and `factor_analysis`, for rating relativities.
* Comparing risks: `equal_risk_test`, `trend_test`.
* Precision and credibility: `modified_variation`, `claims_needed`, `risk_premiums`.
* Forecasts: `yearly_variation`.
* Tests of a sequence of claims: `disorder_test`, `variation_from_series`, `probability_test`.

Examples
--------
>>> from actuarium import rates
>>> fit = rates.graduate(age=[50, 60, 70, 80], decrements=[5, 14, 30, 77], exposure=1000)
>>> print(f"c = {fit.law.params['c']:.3f}, q at 65 = {fit.law.q(65):.4f}")
c = 1.093, q at 65 = 0.0199
"""

from actuarium._public import publish as _publish
from actuarium.rates._comparison import TestResult, equal_risk_test, trend_test
from actuarium.rates._deviations import graduation_tests
from actuarium.rates._graduation import Graduation, graduate
from actuarium.rates._precision import claims_needed, modified_variation, risk_premiums
from actuarium.rates._prognosis import Prognosis, YearlyVariation, yearly_variation
from actuarium.rates._regression import Regression, poisson_regression
from actuarium.rates._series import disorder_test, probability_test, variation_from_series
from actuarium.rates._tariff import Tariff, factor_analysis
from actuarium.rates._whittaker import WhittakerHenderson, whittaker_henderson

__all__ = [
    "Graduation",
    "Prognosis",
    "Regression",
    "Tariff",
    "TestResult",
    "WhittakerHenderson",
    "YearlyVariation",
    "claims_needed",
    "disorder_test",
    "equal_risk_test",
    "factor_analysis",
    "graduate",
    "graduation_tests",
    "modified_variation",
    "poisson_regression",
    "probability_test",
    "risk_premiums",
    "trend_test",
    "variation_from_series",
    "whittaker_henderson",
    "yearly_variation",
]

_publish(__name__)
