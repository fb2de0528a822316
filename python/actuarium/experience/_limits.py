"""Confidence limits for probabilities and for counts, by lives or by amount."""

from statistics import NormalDist
from typing import Any

import numpy as np

from actuarium import claims
from actuarium.typing import Floats

# Up to this many events, Wilson's lower limit is too high (Brown, Cai and DasGupta 2001).
_FEW_EVENTS = 3.5
# The effective number of events need not be whole. It is taken to a hundredth, so that one table serves.
_STEPS = 100


def _wilson_limits(q: Floats, trials: Floats, tail: float) -> tuple[Floats, Floats]:
    """A limit that rests on a few events is widened to Poisson's one-sided one."""
    z = NormalDist().inv_cdf(tail) ** 2 / trials
    reach = z / 2 + np.sqrt(z * q * (1 - q) + z**2 / 4)
    lower, upper = q**2 / np.maximum(q + reach, 1e-300), (q + reach) / (1 + z)
    least = _gamma_quantile(np.arange(_FEW_EVENTS * _STEPS + 1) / _STEPS, 2 * tail)

    def poisson(share: Floats) -> tuple[Any, Floats]:
        few = share * trials < _FEW_EVENTS
        return few, least[np.rint(share[few] * trials[few] * _STEPS).astype(int)] / trials[few]

    few, limit = poisson(q)
    lower[few] = np.minimum(lower[few], limit)
    few, limit = poisson(1 - q)
    upper[few] = np.maximum(upper[few], 1 - limit)
    return lower, np.clip(upper, q, 1)


def probability_limits(q: Floats, trials: Floats, tail: float, uneven: Any) -> tuple[Floats, Floats]:
    """Wilson's limits. Where amounts are `uneven`, a few large ones skew the estimate away from the nearer of
    0 and 1, so that limit is Clopper and Pearson's for the effective trials, if it is wider.
    """
    lower, upper = _wilson_limits(q, trials, tail)
    near = np.minimum(q, 1 - q)
    if (skewed := uneven & (near > 0)).any():
        from scipy import special

        events, limit = (near * trials)[skewed], np.ones(q.shape)
        limit[skewed] = special.betaincinv(events, trials[skewed] - events + 1, tail)
        lower = np.where(q <= 0.5, np.minimum(lower, limit), lower)
        upper = np.where(q > 0.5, np.maximum(upper, 1 - limit), upper)
    return lower, upper


def poisson_limits(total: Floats, unit: Floats, tail: float) -> tuple[Floats, Floats]:
    """Exact limits for a count. A sum of amounts is taken as `unit` times a count.

    The unit is the variance over the mean. It comes from those exposed: the few who left mostly miss the
    large amounts.
    """
    counts, places = np.unique(total / unit, return_inverse=True)
    lower = np.where(counts > 0, _gamma_quantile(np.where(counts > 0, counts, 1), tail), 0)
    return unit * lower[places], unit * np.take(claims.Gamma(counts + 1, 1).isf(tail), places)


def ratio_columns(actual: Floats, limits: tuple[Floats, Floats], expected: Floats) -> dict[str, Floats]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "actual_over_expected": actual / expected,
            "lower_ratio": limits[0] / expected,
            "upper_ratio": limits[1] / expected,
        }


def _gamma_quantile(shapes: Floats, p: float) -> Floats:
    """Where it would underflow, it is 0."""
    found, sizeable = np.zeros(shapes.shape), shapes > -np.log(p) / 600
    found[sizeable] = claims.Gamma(shapes[sizeable], 1).ppf(p)
    return found
