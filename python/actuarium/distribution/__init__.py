"""The methods that every distribution has: probabilities, moments, VaR and TVaR, draws and plots.

Frequencies, severities, aggregate losses, lifetimes and head counts are all a `Distribution`.

Examples
--------
>>> from actuarium import claims
>>> risk = claims.Uniform(0, 1000).risk(0.99)
>>> print(f"{risk.value_at_risk:.1f} {risk.tvar:.1f}")
990.0 995.0
"""

from actuarium._public import publish as _publish
from actuarium.distribution._interface import Distribution, Risk

__all__ = ["Distribution", "Risk"]

_publish(__name__)
