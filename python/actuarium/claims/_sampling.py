"""Samples of a law that only Python can evaluate, from which the core rebuilds it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from actuarium._errors import AccuracyWarning, warn
from actuarium.typing import Floats

# Chebyshev-Lobatto points on [0, 1], as cpp/severity/tabulated.cpp expects them.
_NODES = (1 - np.cos(np.pi * np.arange(17) / 16)) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, 16))
_LAST_COEFFICIENTS = _TO_SERIES[-3:].T
_MEAN = chebyshev.chebval(1, chebyshev.chebint(_TO_SERIES, lbnd=-1)) / 2
_SLOPES = 2 * chebyshev.chebval(2 * _NODES - 1, chebyshev.chebder(_TO_SERIES))
_SEED_LEVELS = np.array([1e-4, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999])
_UNDERFLOW = 1e-290
_MOST_PANELS = 10_000
_MOST_MASSES = 2**22
_MOST_HALVINGS = 45

Function = Callable[[Floats], Floats]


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


def density_panels(pdf: Function, ppf: Function, cdf: Function | None, low: float, high: float) -> Floats:
    """Rows of two edges and 17 samples.

    Panels are halved until each is a polynomial of bounded range, and has the mass that `cdf` gives it.
    """
    axis = _Axis(low, high)
    edges = axis.edges(ppf(_SEED_LEVELS))
    left, right = edges[:-1], edges[1:]
    settled, spare, first, last = [], [], -np.inf, np.inf
    for depth in range(_MOST_HALVINGS + 1):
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
        done = faint.all(axis=1) | (resolved & ((top <= 1000 * bottom) | (depth > 30)))
        if cdf is not None:
            missed = done & _miss_mass(cdf, x, (right - left) * (values @ _MEAN))
            # A cdf that disagrees nearly everywhere is the less accurate of the two.
            cdf = cdf if missed.sum() < 256 else None
            done &= ~missed
        done |= (right - left < 1e-12) | (depth == _MOST_HALVINGS)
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
    useful = ~np.concatenate(spare) & (panels[:, 0] > first) & (panels[:, 0] < last)
    return _with_ends_settled(_in_order(panels, useful))


def cdf_panels(cdf: Function, ppf: Function, low: float, high: float) -> Floats:
    """The same rows from the slopes of a cdf, as far as each tail keeps six digits."""
    axis = _Axis(low, high)
    edges = axis.edges(ppf(_SEED_LEVELS))
    left, right = edges[:-1], edges[1:]
    settled, spare = [], []
    for depth in range(_MOST_HALVINGS + 1):
        x = axis.amount(left[:, None] + (right - left)[:, None] * _NODES)
        below = np.nan_to_num(_sample(cdf, x), nan=0)
        tail, rise = np.minimum(below, 1 - below), below - below[:, :1]
        noise = 1e-15 * (1 + abs(x / axis.slope(x)).max(axis=1) * rise[:, -1] / (right - left))
        resolved = abs(rise @ _LAST_COEFFICIENTS).max(axis=1) <= 1e-13 * rise[:, -1] + noise
        done = (tail < 1e-10).all(axis=1) & (rise[:, -1] < 1e-10) | resolved & (
            tail.max(axis=1) <= 30 * tail.min(axis=1)
        )
        done |= (right - left < 1e-12) | (depth == _MOST_HALVINGS)
        if (~done).sum() > _MOST_PANELS:
            warn("the SciPy cdf is too rough to be sampled to 1e-9", AccuracyWarning)
            done[:] = True
        settled.append(np.c_[left, right, rise @ _SLOPES / (right - left)[:, None]][done])
        spare.append(tail.max(axis=1)[done] < 1e-10)
        middle = (left + right)[~done] / 2
        left, right = np.r_[left[~done], middle], np.r_[middle, right[~done]]
        if not len(left):
            break
    return _in_order(np.concatenate(settled), ~np.concatenate(spare))


def _miss_mass(cdf: Function, x: Floats, mass: Floats) -> NDArray[np.bool_]:
    """Whether each panel has a hump that lies between its samples."""
    stated = np.diff(_sample(cdf, x[:, [0, -1]]))[:, 0]
    return np.asarray(abs(stated - mass) > np.clip(1e-3 * stated, 1e-13, 1e-9))


def _in_order(panels: Floats, useful: NDArray[np.bool_]) -> Floats:
    """From the first useful panel to the last."""
    order = np.argsort(panels[:, 0])
    places = np.flatnonzero(useful[order])
    if not len(places):
        raise ValueError("the density of the SciPy distribution is 0 wherever it was sampled")
    return panels[order[places[0] : places[-1] + 1]]


def _with_ends_settled(panels: Floats) -> Floats:
    """Where the density drops to 0 at a stroke, either the law ends or its formula has overflowed.

    The core goes on from an end panel as a power. So an overflow is cut away, and a true end gets an empty
    panel. The total mass tells which it is.
    """
    for side in (1, -1):
        # The outermost panel and sample come last.
        widths, values = np.diff(panels[::side, :2])[:, 0], panels[::side, 2:][:, ::side]
        if widths[-1] > 1e-9:
            continue
        kept = np.flatnonzero(widths >= min(widths.max() / 64, 0.05))[-1] + 1
        masses, (inner, outer) = widths * (values @ _MEAN), values[kept - 1, [0, -1]]
        tail = outer * widths[kept - 1] / np.log(inner / outer)
        nearer = abs(masses[:kept].sum() + tail - 1) < abs(masses.sum() - 1)
        if tail > 0 and (tail < 1e-12 or nearer):
            panels = panels[::side][:kept][::side]
        else:
            edge = panels[-1, 1] if side == 1 else panels[0, 0] - 1
            panels = np.vstack([panels[::side], np.r_[edge, edge + 1, np.zeros(len(_NODES))]])[::side]
    return panels


def _sample(function: Function, x: Floats) -> Floats:
    """Some of SciPy's functions raise far out in a tail; those panels count as empty."""
    try:
        return np.asarray(function(x), float)
    except OverflowError:
        half = len(x) // 2
        if not half:
            return np.full_like(x, np.nan)
        return np.concatenate([_sample(function, x[:half]), _sample(function, x[half:])])


def listed_masses(pmf: Function, low: float, high: float) -> tuple[Floats, Floats]:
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
