"""Statistics of Poisson counts: tests, regression, and Almer's error theorems."""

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
