"""Experience studies: mortality, lapse and disability rates from records of lives or policies.

The estimates are product limits: Kaplan-Meier's for each cause alone, and Aalen-Johansen's for
competing risks. They allow for censoring and late entry (left truncation), and assume nothing about
the force within a year.

* From records: `study` for dates, and `product_limit` for exact ages. `count_records` gives
  `Counts`, which add.
* From their table: `actual_over_expected`, `to_life_table`, `plot`. To smooth the rates, see
  `rates.graduate` and `rates.whittaker_henderson`.
* From grouped counts: `from_intervals`, `from_census`, `lexis_test`.
* The distribution of an estimate: `seal_intervals`, `product_limit_moments`, `PearsonCurve`.

Examples
--------
A mortality study of four policies against a standard. In place of the columns, `study` takes the
path of a CSV, Excel or Parquet file, and `life.read_table` reads a standard table.

>>> from actuarium import experience, life
>>> census = {
...     "birth": ["1950-01-01", "1950-01-01", "1950-01-01", "1950-07-01"],
...     "entry": ["2020-01-01", "2020-01-01", "2020-01-01", "2020-07-01"],
...     "exit": ["2020-09-30", "2021-03-31", None, None],
...     "cause": ["death", "lapse", None, None],
... }
>>> standard = {"death": life.Makeham(0.00022, 2.7e-6, 1.124)}
>>> table = experience.study(census, start="2020-01-01", end="2021-12-31", table=standard)
>>> print(table.filter(cause="death").select("age", "decrements", "exposure", "q_independent"))
shape: (2, 4)
┌─────┬────────────┬──────────┬───────────────┐
│ age ┆ decrements ┆ exposure ┆ q_independent │
│ --- ┆ ---        ┆ ---      ┆ ---           │
│ i64 ┆ i64        ┆ f64      ┆ f64           │
╞═════╪════════════╪══════════╪═══════════════╡
│ 70  ┆ 1          ┆ 3.748634 ┆ 0.25          │
│ 71  ┆ 0          ┆ 1.750685 ┆ 0.0           │
└─────┴────────────┴──────────┴───────────────┘
>>> print(experience.actual_over_expected(table).select("cause", "decrements", "expected"))
shape: (1, 3)
┌───────┬────────────┬──────────┐
│ cause ┆ decrements ┆ expected │
│ ---   ┆ ---        ┆ ---      │
│ str   ┆ i64        ┆ f64      │
╞═══════╪════════════╪══════════╡
│ death ┆ 1          ┆ 0.059785 │
└───────┴────────────┴──────────┘
"""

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
