"""Confidence limits from refits: Efron's (1981) bias-corrected percentiles, widened for few claims."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium.typing import Floats

MOST_REFITS = 10**7
# With fewer claims, 95% limits for a high quantile of a heavy tail miss more than 6.7% of the time: those of
# this module, and the plain quantiles of refits.
FEWEST_FOR_LIMITS, FEWEST_FOR_QUANTILES = 100, 400
# No resample has a claim above the largest, so refits vary too little. The normal quantile grows by this
# over the number of claims, which simulation of lognormal and generalized Pareto claims chose.
_WIDENING = 10


def check_refits(name: str, size: int, confidence: float) -> None:
    """There must be one for each tail."""
    tail = (1 - _checks.confidence_level.scalar("confidence", confidence)) / 2
    _checks.integer(name, size, int(np.ceil(1 / tail - 1 - 1e-9)), MOST_REFITS)


def corrected_limits(estimate: Floats, refits: Floats, claims: ArrayLike, confidence: float) -> Floats:
    """Refits and limits lie along the first axis. Each limit is a refit, since some may be infinite."""
    from scipy import special

    size = len(refits)
    below = (refits < estimate).sum(axis=0) + (refits == estimate).sum(axis=0) / 2
    centre = 2 * special.ndtri((below + 0.5) / (size + 1))
    reach = NormalDist().inv_cdf((1 + confidence) / 2) * (1 + _WIDENING / np.maximum(claims, 1))
    ranks = np.round((size + 1) * special.ndtr([centre - reach, centre + reach])).astype(int)
    return np.take_along_axis(np.sort(refits, axis=0), np.clip(ranks, 1, size) - 1, axis=0)
