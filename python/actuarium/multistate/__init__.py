"""Transitions between groups: probabilities, head counts and present values."""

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
