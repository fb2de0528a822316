"""Laws of mortality and life tables, with survival probabilities, annuities and insurances.

Ages and times are in years, and ``interest`` is the effective annual rate or a `YieldCurve`. Every
law and table has the methods of `Mortality`.

* Laws, given by their force of mortality: `Gompertz`, `Makeham`, `Weibull`, `Perks`, `Kannisto`,
  `HeligmanPollard`, `ConstantForce`, `DeMoivre`, `from_force`, `from_survival`.
* Tables: `LifeTable`, `SelectTable`; from files, `read_table` and `read_hmd`.
* Improving mortality: `ImprovementScale`, and the `Generations` that ``improved`` makes with it.
* Joint life, last survivor and reversionary benefits: `TwoLives`.
* Scales of improvement and yield curves from files: `read_scale`, `read_curve`.
* Multiple decrements, or competing risks: `MultipleDecrementTable`, `dependent_probabilities`,
  `dependent_from_independent`, `independent_from_dependent`.

Examples
--------
The annuity-due, the whole life insurance and the yearly net premium for 100,000 at age 65:

>>> from actuarium import life
>>> law = life.Makeham(0.00022, 2.7e-6, 1.124)
>>> annuity, insurance = law.annuity(65, interest=0.05), law.insurance(65, interest=0.05)
>>> print(f"{annuity:.4f} {insurance:.5f} {100_000 * insurance / annuity:.2f}")
13.5498 0.35477 2618.28
"""

from actuarium._public import publish as _publish
from actuarium.life._decrements import (
    MultipleDecrementTable,
    dependent_from_independent,
    dependent_probabilities,
    independent_from_dependent,
)
from actuarium.life._functions import from_force, from_survival
from actuarium.life._improvement import Generations, ImprovementScale
from actuarium.life._interest import YieldCurve
from actuarium.life._laws import (
    ConstantForce,
    DeMoivre,
    Gompertz,
    HeligmanPollard,
    Kannisto,
    Makeham,
    Perks,
    Weibull,
)
from actuarium.life._mortality import Mortality
from actuarium.life._reading import read_curve, read_hmd, read_scale, read_table
from actuarium.life._select import SelectTable
from actuarium.life._table import LifeTable
from actuarium.life._two_lives import TwoLives

__all__ = [
    "ConstantForce",
    "DeMoivre",
    "Generations",
    "Gompertz",
    "HeligmanPollard",
    "ImprovementScale",
    "Kannisto",
    "LifeTable",
    "Makeham",
    "Mortality",
    "MultipleDecrementTable",
    "Perks",
    "SelectTable",
    "TwoLives",
    "Weibull",
    "YieldCurve",
    "dependent_from_independent",
    "dependent_probabilities",
    "from_force",
    "from_survival",
    "independent_from_dependent",
    "read_curve",
    "read_hmd",
    "read_scale",
    "read_table",
]

_publish(__name__)
