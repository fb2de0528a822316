"""Samples of a law that only Python can evaluate, from which the core rebuilds it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from actuarium._checks import Floats
from actuarium._errors import AccuracyWarning, warn

# Chebyshev-Lobatto points on [0, 1], as cpp/severity/tabulated.cpp expects them.
_NODES = (1 - np.cos(np.pi * np.arange(17) / 16)) / 2
_LAST_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _NODES - 1, 16))[-3:].T
_SEED_LEVELS = np.array([1e-4, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999])
_UNDERFLOW = 1e-290
_MOST_PANELS = 10_000
_MOST_MASSES = 2**22


@dataclass(frozen=True)
class _Axis:
    """v = log((x - low) / (high - x)), or log(x - low): power laws at both ends become exponentials."""

    low: float
    high: float

    def coordinate(self, x: Floats) -> Floats:
        return np.asarray(np.log((x - self.low) / (self.high - x if self.high < np.inf else 1)))

    def slope(self, x: Floats) -> Floats:
        return 1 / (1 / (x - self.low) + 1 / (self.high - x))

    def amount(self, v: Floats) -> Floats:
        if self.high == np.inf:
            return np.asarray(self.low + np.exp(v))
        below, above = (self.high - self.low) / (1 + np.exp(-v)), 1 / (1 + np.exp(v))
        return np.asarray(np.where(v < 0, self.low + below, self.high - (self.high - self.low) * above))

    def edges(self, seeds: Floats) -> Floats:
        """The seeds, then steps that double as far as a double can tell x from the ends."""
        margins = [max(1e-12 * abs(end), 1e-280) for end in (self.low, self.high)]
        first, last = self.coordinate(
            np.array([self.low + margins[0], self.high - margins[1] if self.high < np.inf else 1e280])
        )
        inner = np.clip(np.nan_to_num(self.coordinate(seeds)), first, last)
        steps = max(np.ptp(inner) / 8, 1e-9) * 2.0 ** np.arange(42)
        return np.unique(np.clip(np.r_[inner.min() - steps, inner, inner.max() + steps], first, last))


def density_panels(
    pdf: Callable[[Floats], Floats], ppf: Callable[[Floats], Floats], low: float, high: float
) -> Floats:
    """Rows of two edges and 17 samples. Panels are halved until each is a polynomial of bounded range."""
    axis = _Axis(low, high)
    edges = axis.edges(ppf(_SEED_LEVELS))
    left, right = edges[:-1], edges[1:]
    settled, spare, first, last = [], [], -np.inf, np.inf
    for depth in range(46):
        v = left[:, None] + (right - left)[:, None] * _NODES
        x = axis.amount(v)
        slope = axis.slope(x)
        density = np.nan_to_num(_sample(pdf, x), nan=0, posinf=0)
        values = density * slope
        # Near an end, rounding x moves v; there the log of the values is a straight line.
        reached = axis.coordinate(x)
        growth = np.log(values[:, -1] / values[:, 0]) / (reached[:, -1] - reached[:, 0])
        growth = np.nan_to_num(growth, posinf=0, neginf=0)
        values *= np.exp(np.clip(growth[:, None] * (v - reached), -0.01, 0.01) * (abs(x) > 1e4 * slope))
        top, bottom = values.max(axis=1), values.min(axis=1)
        faint = (density < _UNDERFLOW) | (values < _UNDERFLOW)
        # The rounding of x shows as noise where the density is steep or x is near an end.
        noise = (
            4e-16
            * abs(x / slope).max(axis=1, initial=0)
            * np.ptp(density, axis=1)
            / density.max(axis=1)
            / (right - left)
        )
        resolved = abs(values @ _LAST_COEFFICIENTS).max(axis=1) <= (1e-13 * 2.0**depth + noise) * top
        done = (
            faint.all(axis=1)
            | (resolved & ((top <= 1000 * bottom) | (depth > 30)))
            | (right - left < 1e-12)
            | (depth == 45)
        )
        if (~done).sum() > _MOST_PANELS:
            if (top[~done] > 1e-13).any():
                warn("the SciPy density is too rough to be sampled to 1e-9", AccuracyWarning)
            # Where a far tail turns to noise, the samples end.
            noisy, median = left[~done & (top <= 1e-13)], axis.coordinate(ppf(np.array(0.5)))
            first, last = (
                noisy[noisy < median].max(initial=-np.inf),
                noisy[noisy > median].min(initial=np.inf),
            )
            done[:] = True
        settled.append(np.c_[left, right, values][done])
        spare.append((faint.any(axis=1) | ((depth > 14) & (top < 1e-30)))[done])
        middle = (left + right)[~done] / 2
        left, right = np.r_[left[~done], middle], np.r_[middle, right[~done]]
        if not len(left):
            break
    panels = np.concatenate(settled)
    order = np.argsort(panels[:, 0])
    useful = np.flatnonzero((~np.concatenate(spare) & (panels[:, 0] > first) & (panels[:, 0] < last))[order])
    if not len(useful):
        raise ValueError("the density of the SciPy distribution is 0 wherever it was sampled")
    return panels[order[useful[0] : useful[-1] + 1]]


def _sample(pdf: Callable[[Floats], Floats], x: Floats) -> Floats:
    """Some of SciPy's densities raise far out in a tail; those panels count as empty."""
    try:
        return np.asarray(pdf(x), float)
    except OverflowError:
        half = len(x) // 2
        return np.concatenate([_sample(pdf, x[:half]), _sample(pdf, x[half:])]) if half else np.zeros_like(x)


def listed_masses(pmf: Callable[[Floats], Floats], low: float, high: float) -> tuple[Floats, Floats]:
    """The values of a law on low, low + 1, ... and their masses, until these underflow."""
    count = 256
    while True:
        at = low + np.arange(min(count, high - low + 1), dtype=float)
        mass = np.asarray(pmf(at), float)
        complete = abs(mass.sum() - 1) < 1e-9
        if complete and (at[-1] >= high or mass[-1] < 1e-305):
            return at, mass
        if count >= _MOST_MASSES:
            if complete and mass[-1] * at[-1] ** 4 < 1e-12:
                return at, mass
            raise ValueError(
                f"a discrete SciPy distribution must have its mass on its first {_MOST_MASSES:,} values"
            )
        count *= 4
