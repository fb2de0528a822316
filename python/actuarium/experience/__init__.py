"""Decrement probabilities from records, by Seal's product-limit estimate."""

from actuarium._public import publish as _publish
from actuarium.experience._by_age import product_limit, seal_intervals
from actuarium.experience._counts import Counts, CountsKind
from actuarium.experience._dated import count_records, study
from actuarium.experience._grouped import LexisTest, from_census, from_intervals, lexis_test
from actuarium.experience._intervals import SealIntervals
from actuarium.experience._moments import Moments, PearsonCurve, product_limit_moments
from actuarium.experience._results import actual_over_expected, plot, to_life_table

__all__ = [
    "Counts",
    "CountsKind",
    "LexisTest",
    "Moments",
    "PearsonCurve",
    "SealIntervals",
    "actual_over_expected",
    "count_records",
    "from_census",
    "from_intervals",
    "lexis_test",
    "plot",
    "product_limit",
    "product_limit_moments",
    "seal_intervals",
    "study",
    "to_life_table",
]

_publish(__name__)
