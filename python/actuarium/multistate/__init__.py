"""Multi-state Markov models, as for disability: transition probabilities, premiums and reserves.

* Lives that move between states by forces of transition: `Model`, which gives `HeadCounts` and
  `PresentValue`. `fan_chart` draws a projection.
* A small group fed by a large one: `InflowModel`, `InflowValue`, `by_duration`.
* Forces from yearly counts: `estimate_forces`, `two_state_forces`.

Examples
--------
The yearly premium for an income of 20,000 while ill, from age 40 to 65:

>>> from actuarium import life, multistate
>>> dying = life.Makeham(5e-4, 7.6e-5, 1.091)
>>> forces = {("well", "ill"): 0.01, ("ill", "well"): 0.3}
>>> model = multistate.Model(forces | {("well", "dead"): dying, ("ill", "dead"): dying.scaled(3)})
>>> benefit = {"ill": 20_000}
>>> premium = model.level_premium("well", 40, 25, interest=0.03, payable_in="well", annuities=benefit)
>>> print(premium.round(2))
524.19
"""

from actuarium._public import publish as _publish
from actuarium.multistate._duration import DurationForce, by_duration
from actuarium.multistate._estimation import TwoStateEstimate, estimate_forces, two_state_forces
from actuarium.multistate._head_counts import HeadCounts
from actuarium.multistate._inflow import InflowModel, InflowValue
from actuarium.multistate._model import Model
from actuarium.multistate._plot import fan_chart
from actuarium.multistate._values import PresentValue

__all__ = [
    "DurationForce",
    "HeadCounts",
    "InflowModel",
    "InflowValue",
    "Model",
    "PresentValue",
    "TwoStateEstimate",
    "by_duration",
    "estimate_forces",
    "fan_chart",
    "two_state_forces",
]

_publish(__name__)
