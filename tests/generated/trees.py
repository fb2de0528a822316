"""A model as a tree, which gives both the package's law and its own masses on a lattice.

A new law needs a maker here or in `models.py`, with its stop loss or its pgf.
"""

from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from scipy import fft

from actuarium import claims


@dataclass(frozen=True)
class Lattice:
    """The nodes 0, step, ... Each claim is shared between its two nearest, so that its mean is kept."""

    step: float
    cells: int
    atoms_only: bool = False
    rough: bool = False

    @property
    def nodes(self):
        return self.step * np.arange(self.cells)

    def spread(self, at, mass):
        place = np.minimum(np.asarray(at) / self.step, self.cells)
        place = np.where(abs(place - place.round()) < 1e-7, place.round(), place)
        node, size = place.astype(int), self.cells + 2
        upper = mass * (place - node)
        return (np.bincount(node, mass - upper, size) + np.bincount(node + 1, upper, size))[: self.cells]

    def combine(self, function, *masses):
        """Applies a function to transforms, which are damped so that nothing wraps around."""
        period = fft.next_fast_len(3 * self.cells, real=True)
        damping = np.exp(-27 * np.arange(self.cells) / period)
        return (
            fft.irfft(function(*(fft.rfft(one * damping, period) for one in masses)), period)[: self.cells]
            / damping
        )


class Node:
    """`law(rtol)` is the package's. `masses(lattice)` gives the masses and the mean."""

    parts = ()
    claims = 1.0  # a high number of claims in a year
    reach = 0.0  # a lattice must go this far
    continuous = False

    def walk(self):
        yield self
        for part in self.parts:
            yield from part.walk()

    def marks(self):
        """Atoms and ends of layers, which a lattice holds exactly only if they are nodes."""
        return np.zeros(0)


@dataclass
class Amount(Node):
    """Atoms, and a continuous part that is known by its stop loss and its sf."""

    made: object
    at: np.ndarray = field(default_factory=lambda: np.zeros(0))
    mass: np.ndarray = field(default_factory=lambda: np.zeros(0))
    stop_loss: object = None
    sf: object = None

    @property
    def continuous(self):
        return self.stop_loss is not None

    def law(self, rtol):
        return self.made()

    def marks(self):
        return self.at

    def masses(self, lattice):
        masses, mean = lattice.spread(self.at, self.mass), self.at @ self.mass
        if not self.continuous or lattice.atoms_only:
            return masses, mean
        excess = self.stop_loss(lattice.step * np.arange(lattice.cells + 1))
        above = -np.diff(excess) / lattice.step
        return masses - np.diff(above, prepend=1 - self.mass.sum()), mean + excess[0]

    def layer(self, attachment, limit):
        def made():
            law = self.made()
            return claims.Layer(law, attachment, limit)

        at, mass = np.clip(self.at - attachment, 0, limit), self.mass
        if not self.continuous:
            return Amount(made, at, mass)
        top = min(attachment + limit, 1e300)
        ends = np.array([0, limit]), np.array([1 - mass.sum() - self.sf(attachment), self.sf(top)])
        kept = slice(None) if limit < np.inf else slice(1)
        capped, beyond = (self.sf(top), self.stop_loss(top)) if limit < np.inf else (0, 0)

        def stop_loss(x):
            x = np.minimum(x, limit)
            return self.stop_loss(attachment + x) - beyond - (capped * (limit - x) if capped else 0)

        def sf(x):
            return self.sf(attachment + np.minimum(x, limit)) - capped

        return Amount(made, np.r_[at, ends[0][kept]], np.r_[mass, ends[1][kept]], stop_loss, sf)

    def native(self):
        law = self.made()
        return law if isinstance(law, claims.ClaimLaw) else claims.from_scipy(law)

    def moved(self, factor, shift):
        def inner(x):
            return np.maximum(x - shift, 0) / factor

        def stop_loss(x):
            return factor * self.stop_loss(inner(x)) + np.maximum(shift - x, 0) * (1 - self.mass.sum())

        at, smooth = factor * self.at + shift, (stop_loss, lambda x: self.sf(inner(x))) * self.continuous
        return Amount(lambda: factor * self.native() + shift, at, self.mass, *smooth)

    def chance(self, low, high):
        smooth = self.sf(max(low, 0)) - (self.sf(high) if high < np.inf else 0) if self.continuous else 0
        return smooth + self.mass[(self.at > low) & (self.at <= high)].sum()

    def truncated(self, low, high):
        chance, kept = self.chance(low, high), (self.at > low) & (self.at <= high)
        capped, beyond = (
            (self.sf(high), self.stop_loss(high)) if self.continuous and high < np.inf else (0, 0)
        )

        def sf(x):
            return (self.sf(np.clip(x, max(low, 0), high)) - capped) / chance

        def stop_loss(x):
            y = np.clip(x, max(low, 0), high)
            area = self.stop_loss(y) - beyond - (capped * (high - y) if capped else 0)
            return area / chance + np.maximum(y - x, 0) * sf(y)

        smooth = (stop_loss, sf) * self.continuous
        return Amount(
            lambda: self.native().truncated(low, high), self.at[kept], self.mass[kept] / chance, *smooth
        )


def mixed_amount(weights, parts, made=None):
    smooth = [(weight, part) for weight, part in zip(weights, parts, strict=True) if part.continuous]
    return Amount(
        made or (lambda: claims.Mixture(weights, [part.made() for part in parts])),
        np.concatenate([part.at for part in parts]),
        np.concatenate([weight * part.mass for weight, part in zip(weights, parts, strict=True)]),
        (lambda x: sum(weight * part.stop_loss(x) for weight, part in smooth)) if smooth else None,
        lambda x: sum(weight * part.sf(x) for weight, part in smooth),
    )


@dataclass
class Count:
    law: object
    pgf: object
    mean: float
    high: float


class Compound(Node):
    def __init__(self, count, amount):
        self.count, self.parts, self.claims = count, [amount], max(count.high, 1) * amount.claims

    def law(self, rtol):
        return claims.Compound(self.count.law, self.parts[0].law(rtol), rtol)

    def masses(self, lattice):
        masses, mean = self.parts[0].masses(lattice)
        return lattice.combine(self.count.pgf, masses), self.count.mean * mean


class Sum(Node):
    def __init__(self, parts):
        self.parts, self.claims = parts, sum(part.claims for part in parts)

    def law(self, rtol):
        return claims.Sum([part.law(rtol) for part in self.parts], rtol)

    def masses(self, lattice):
        masses, means = zip(*(part.masses(lattice) for part in self.parts), strict=True)
        return lattice.combine(lambda *each: reduce(np.multiply, each), *masses), sum(means)


class Mixture(Node):
    def __init__(self, weights, parts):
        self.weights, self.parts, self.claims = weights, parts, max(part.claims for part in parts)

    def law(self, rtol):
        return claims.Mixture(self.weights, [part.law(rtol) for part in self.parts])

    def masses(self, lattice):
        masses, means = zip(*(part.masses(lattice) for part in self.parts), strict=True)
        return self.weights @ np.array(masses), self.weights @ means


class AnnualTerms(Node):
    def __init__(self, total, attachment, limit):
        self.parts, self.claims, self.attachment, self.limit = [total], total.claims, attachment, limit
        self.reach = attachment + (limit if limit < np.inf else 0)

    def law(self, rtol):
        return self.parts[0].law(rtol).layer(self.attachment, self.limit)

    def marks(self):
        return np.array([self.attachment, self.reach])

    def masses(self, lattice):
        end = self.reach if self.limit < np.inf else self.attachment + lattice.step * lattice.cells
        # A small layer has a finer lattice of its own, and a high one in a rough search a coarser.
        ratio = end / (lattice.step * lattice.cells)
        step = lattice.step * (ratio / 8 if ratio > 8 and lattice.rough else 1 / max(int(1 / ratio), 1))
        inner = Lattice(step, int(end / step) + 3, rough=lattice.rough)
        masses, mean = self.parts[0].masses(inner)
        paid, beyond = np.clip(inner.nodes - self.attachment, 0, self.limit), 1 - masses.sum()
        if self.limit < np.inf:
            mean = paid @ masses + beyond * self.limit
        else:
            mean -= np.minimum(inner.nodes, self.attachment) @ masses + beyond * self.attachment
        if lattice.atoms_only:
            atoms, _ = self.parts[0].masses(Lattice(inner.step, inner.cells, atoms_only=True))
            masses = np.where((paid > 0) & (paid < self.limit), atoms, masses)
        return lattice.spread(np.r_[paid, self.limit], np.r_[masses, beyond]), mean


class Lives(Node):
    def __init__(self, q, sums):
        self.q, self.sums, self.claims = q, sums, q.sum() + 4 * np.sqrt(q.sum()) + 2

    def law(self, rtol):
        return claims.IndividualModel(self.q, self.sums, rtol=rtol)

    def marks(self):
        return self.sums

    def masses(self, lattice):
        masses = np.r_[1.0, np.zeros(lattice.cells - 1)]
        for q, amount in zip(self.q, self.sums, strict=True):
            place = round(amount / lattice.step, 7)
            node, before = int(place), masses
            masses = (1 - q) * before
            for shift, share in (node, 1 - place + node), (node + 1, place - node):
                if share and shift < lattice.cells:
                    masses[shift:] += q * share * before[: lattice.cells - shift]
        return masses, self.q @ self.sums


def rough_quantile(node, level):
    """From a coarse lattice, which doubles or halves until it fits."""
    end, floor = 1e4, max(part.reach for part in node.walk()) / 16
    for _ in range(60):
        lattice = Lattice(end / 2048, 2048, rough=True)
        reached = np.cumsum(node.masses(lattice)[0]) >= level
        found = lattice.nodes[reached.argmax()] if reached.any() else np.inf
        if found < end / 8 and end > max(floor, 1e-3):
            end /= 4
        elif found > end:
            end *= 2
        else:
            break
    return found
