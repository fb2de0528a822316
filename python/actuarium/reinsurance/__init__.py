"""Reinsurance treaties: the distributions of what is ceded and of the net, and the price of each layer.

A `Treaty` takes the aggregate loss of the ground-up claims, such as a `claims.Compound` or a
`claims.EventLossTable`. Its terms broadcast, so one call prices a grid of retentions and limits.

* Treaties: `ExcessOfLoss`, with aggregate terms and reinstatements; `QuotaShare`; `StopLoss`.
* Several at once: `Tower`, for layers on the same claims; `Program`, in inuring order; and
  `read_treaties`, from a file.
* Without a frequency: `increased_limit_factors`, `exposure_rating`.

Examples
--------
The layer 100 in excess of 100, with two reinstatements at the full premium:

>>> from actuarium import claims, reinsurance
>>> total = claims.Compound(claims.Poisson(0.5), claims.Pareto(1.2, threshold=100))
>>> layer = reinsurance.ExcessOfLoss(100, 100, reinstatements=[1, 1])
>>> print(f"expected loss {layer.ceded(total).mean():.2f}, premium {layer.premium(total):.2f}")
expected loss 32.33, premium 24.51
"""

from actuarium._public import publish as _publish
from actuarium.reinsurance._rating import exposure_rating, increased_limit_factors
from actuarium.reinsurance._reading import read_treaties
from actuarium.reinsurance._treaties import ExcessOfLoss, Program, QuotaShare, StopLoss, Tower
from actuarium.reinsurance._treaty import Treaty

__all__ = [
    "ExcessOfLoss",
    "Program",
    "QuotaShare",
    "StopLoss",
    "Tower",
    "Treaty",
    "exposure_rating",
    "increased_limit_factors",
    "read_treaties",
]

_publish(__name__)
