"""The exact tail of the multinomial chi-square statistic.

The cells are taken as Poisson counts, in two halves that meet on the total. Within a half only the outcomes
whose statistic is still below the observed one are listed; all sums are of positive terms.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from actuarium import claims
from actuarium._errors import warn_of_shortfall
from actuarium.typing import Floats

MOST_EVENTS = 100_000
MOST_CELLS = 1000
_MOST_OUTCOMES = 2_000_000
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class _Half:
    """Outcomes in order of count and statistic. `beyond` is the mass, by count, that reaches the limit."""

    count: NDArray[np.intp]
    statistic: Floats
    mass: Floats
    beyond: Floats
    blur: float = 0  # how far merging may have moved a statistic

    def below(self) -> Floats:
        return np.bincount(self.count, self.mass, len(self.beyond)).astype(float)

    def with_cell(self, mean: float, limit: float, most: int) -> "_Half":
        size = len(self.beyond)
        pmf = np.asarray(claims.Poisson(mean).pmf(np.arange(size)))
        terms = (np.arange(size) - mean) ** 2 / mean
        near = np.flatnonzero(terms < limit)
        half = self._thinned(most // max(len(near), 1), limit)
        count, mass = near[:, None] + half.count, pmf[near, None] * half.mass
        statistic = terms[near, None] + half.statistic
        listed = (statistic < limit) & (count < size)
        beyond = claims.convolve(half.beyond, pmf) + claims.convolve(half.below(), pmf * (terms >= limit))
        beyond = beyond[:size] + np.bincount(count[~listed], mass[~listed], size)[:size]
        listed &= mass > 0
        return _Half(count[listed], statistic[listed], mass[listed], beyond, half.blur)._merged(limit, 2**40)

    def _thinned(self, most: int, limit: float) -> "_Half":
        if len(self.mass) <= most:
            return self
        levels = most // (int(np.ptp(self.count)) + 1)
        if levels < 16:
            raise ValueError("the counts are too large for an exact test; the asymptotic one suits them")
        return self._merged(limit, levels)

    def _merged(self, limit: float, levels: int) -> "_Half":
        keys, places = np.unique(
            self.count * levels + (self.statistic / limit * levels).astype(int), return_inverse=True
        )
        mass = np.bincount(places, self.mass).astype(float)
        statistic = np.bincount(places, self.statistic * (self.mass / mass[places])).astype(float)
        return _Half(
            keys // levels, statistic, mass, self.beyond, self.blur + limit / levels * (levels < 2**40)
        )


def chi_square_tail(expected: Floats, observed: float) -> float:
    total, limit = round(expected.sum()), observed * (1 - 1e-9) - 1e-12
    if total > MOST_EVENTS or len(expected) > MOST_CELLS:
        raise ValueError(f"an exact test takes at most {MOST_EVENTS:,} events in {MOST_CELLS:,} cells")
    if limit <= 0:
        return 1.0
    most, halves = min(_MOST_OUTCOMES, 20 * _MOST_OUTCOMES // len(expected)), []
    for cells in np.array_split(np.sort(expected), 2):
        halves.append(_Half(np.zeros(1, int), np.zeros(1), np.ones(1), np.zeros(total + 1)))
        for mean in cells:
            halves[-1] = halves[-1].with_cell(mean, limit, most)
    left, right = halves
    settled = left.beyond @ (right.beyond + right.below())[::-1] + left.below() @ right.beyond[::-1]
    tail, blur = settled + _pairs_reaching(left, right, limit), left.blur + right.blur
    if blur and (error := _pairs_reaching(left, right, limit - blur) + settled - tail) > _TOLERANCE * tail:
        warn_of_shortfall(1, float(error / tail), _TOLERANCE, ", since there are too many outcomes to list")
    return min(float(tail / claims.Poisson(expected.sum()).pmf(total)), 1)


def _pairs_reaching(left: _Half, right: _Half, limit: float) -> float:
    total, found = len(left.beyond) - 1, 0.0
    for count in np.unique(left.count):
        own = slice(*np.searchsorted(left.count, [count, count + 1]))
        other = slice(*np.searchsorted(right.count, [total - count, total - count + 1]))
        tails = np.append(np.cumsum(right.mass[other][::-1])[::-1], 0)
        found += left.mass[own] @ tails[np.searchsorted(right.statistic[other], limit - left.statistic[own])]
    return float(found)
