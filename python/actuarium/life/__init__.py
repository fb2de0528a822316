"""Mortality laws, life tables, and several causes of decrement."""

from actuarium._public import publish as _publish
from actuarium.life._decrements import (
    MultipleDecrementTable,
    dependent_from_independent,
    dependent_probabilities,
    independent_from_dependent,
)
from actuarium.life._functions import from_force, from_survival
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
from actuarium.life._reading import read_hmd, read_table
from actuarium.life._select import SelectTable
from actuarium.life._table import LifeTable

__all__ = [
    "ConstantForce",
    "DeMoivre",
    "Gompertz",
    "HeligmanPollard",
    "Kannisto",
    "LifeTable",
    "Makeham",
    "Mortality",
    "MultipleDecrementTable",
    "Perks",
    "SelectTable",
    "Weibull",
    "dependent_from_independent",
    "dependent_probabilities",
    "from_force",
    "from_survival",
    "independent_from_dependent",
    "read_hmd",
    "read_table",
]

_publish(__name__)
