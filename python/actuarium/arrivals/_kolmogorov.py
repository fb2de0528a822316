"""The exact tail of Kolmogorov's distance, for short trains without the second it takes to load scipy.stats.

With n d = k - h, P(D < d) is n! / n**n times the middle entry of the n-th power of Durbin's matrix
(Marsaglia, Tsang and Wang 2003).
"""

import math

import numpy as np

# Up to here the power is small, and cannot overflow.
_SHORT = 140
# Below this, 1 - cdf would lose digits.
_LEAST_TAIL = 1e-4


def kolmogorov_tail(distance: float, n: int) -> float:
    if n <= _SHORT and (tail := 1 - _cdf(distance, n)) > _LEAST_TAIL:
        return tail
    from scipy import stats

    return float(stats.kstwo.sf(distance, n))


def _cdf(distance: float, n: int) -> float:
    k = math.floor(n * distance) + 1
    size, h = 2 * k - 1, k - n * distance
    steps = np.subtract.outer(np.arange(size), np.arange(size)) + 1
    matrix, powers = (steps >= 0).astype(float), h ** np.arange(1, size + 1)
    matrix[:, 0] -= powers
    matrix[-1] -= powers[::-1]
    matrix[-1, 0] += max(2 * h - 1, 0) ** size
    matrix *= np.cumprod(np.r_[1, 1 / np.arange(1, size + 1)])[np.maximum(steps, 0)]
    return float(np.linalg.matrix_power(matrix, n)[k - 1, k - 1] * (math.factorial(n) / n**n))
