"""The laws that `graduate` fits: their rates, in parameters that suit the search, and why one fails."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from actuarium import life
from actuarium.life._laws import heligman_pollard_terms
from actuarium.rates._regression import Regression
from actuarium.typing import Floats

# Exact to rounding for a force that grows e**8 times in a span.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@dataclass(frozen=True)
class Cells:
    ages: Floats
    spans: Floats
    counts: Floats
    exposure: Floats

    @property
    def middles(self) -> Floats:
        return self.ages + self.spans / 2

    @property
    def centre(self) -> float:
        return float(self.counts @ self.middles / self.counts.sum())


class Curve(Protocol):
    law: type[life.Mortality]
    names: str
    lower: Floats
    upper: Floats

    def starts(self, gompertz: Regression) -> list[Floats]:
        """From the line of the log rates about the centre."""

    def rates(self, params: Floats) -> tuple[Floats, Floats]:
        """The mean force over each span, and its slopes."""

    def idle(self, params: Floats) -> list[int]:
        """The parameters of terms that have vanished."""

    def named(self, params: Floats) -> tuple[Floats, Floats]:
        """The law's own parameters, and their slopes."""

    def flaw(self, params: Floats, converged: bool) -> str | None:
        """What is wrong with the place that the search reached."""


class Logistic:
    """(constant + G) / (1 + bend G), for G = exp(level + growth (x - centre)). A law fixes some."""

    def __init__(self, name: str, cells: Cells) -> None:
        self.law, self.names = {
            "gompertz": (life.Gompertz, "bc"),
            "makeham": (life.Makeham, "abc"),
            "kannisto": (life.Kannisto, "bc"),
            "perks": (life.Perks, "abcd"),
        }[name]
        self._cells, self._free = cells, ["abcd".index(letter) for letter in self.names]
        self._fixed = np.array([0, 0, 0, float(name == "kannisto")])
        self._x = (cells.middles - cells.centre)[:, None] + cells.spans[:, None] / 2 * _NODES
        self.lower, self.upper = np.array([-np.inf] * 3 + [0])[self._free], np.full(len(self._free), np.inf)

    def _all(self, params: Floats) -> Floats:
        every = self._fixed.copy()
        every[self._free] = params
        return every

    def starts(self, gompertz: Regression) -> list[Floats]:
        bends = (0.01, 1) if self.law is life.Perks else (0,)
        return [np.r_[0, gompertz.params, bend][self._free] for bend in bends]

    def rates(self, params: Floats) -> tuple[Floats, Floats]:
        constant, level, growth, bend = self._all(params)
        rising = np.exp(level + growth * self._x)
        damping = 1 / (1 + bend * rising)
        force = (constant + rising) * damping
        by_level = rising * damping * (1 - bend * force)
        slopes = damping, by_level, by_level * self._x, -force * rising * damping
        return force @ _WEIGHTS / 2, np.stack([slopes[k] @ _WEIGHTS / 2 for k in self._free], axis=1)

    def idle(self, params: Floats) -> list[int]:
        return []

    def named(self, params: Floats) -> tuple[Floats, Floats]:
        constant, level, growth, bend = self._all(params)
        centre = self._cells.centre
        b, c = np.exp(level - growth * centre), np.exp(growth)
        slopes = np.array(
            [[1, 0, 0, 0], [0, b, -b * centre, 0], [0, 0, c, 0], [0, bend * b, -bend * b * centre, b]]
        )
        return np.array([constant, b, c, bend * b])[self._free], slopes[np.ix_(self._free, self._free)]

    def flaw(self, params: Floats, converged: bool) -> str | None:
        constant, level, growth, _ = self._all(params)
        cells, levels_off = self._cells, self.law in (life.Kannisto, life.Perks)
        seen = cells.exposure > 0
        crude, pooled = cells.counts[seen] / cells.exposure[seen], cells.counts.sum() / cells.exposure.sum()
        if self.law is life.Kannisto and not converged and cells.counts[seen][crude >= 1].sum() >= 10:
            return f"its force stays below 1, but the rates reach {crude.max():.3g}; fit Perks or Gompertz"
        if levels_off and growth <= 0:
            return "the rates do not rise with age; fit Gompertz"
        if abs(level - growth * cells.centre) > 700 or (
            not converged and abs(growth) * np.ptp(cells.middles) > 30
        ):
            return "the rates are best fitted by a jump at one age, which would make c infinite or 0"
        if constant < 0 and growth <= 0:
            return "the best force turns negative at high ages; fit Gompertz, or fewer ages"
        if not converged and constant < -10 * pooled:
            return "the rates curve upwards no more than a straight line, which sends a to -inf; fit Gompertz"
        return None


class WholeLife:
    """Heligman and Pollard's, in the logs of a to g and of log h. Bounds keep each term to its ages."""

    law: type[life.Mortality] = life.HeligmanPollard
    names = "abcdefgh"
    lower = np.log([1e-12, 1e-6, 0.01, 1e-12, 0.5, 10, 1e-15, 0.01])
    upper = np.log([0.5, 2, 1, 0.5, 200, 50, 0.5, 0.5])

    def __init__(self, cells: Cells) -> None:
        if (cells.ages % 1).any() or (cells.spans % 1).any() or (cells.ages + cells.spans).max() > 200:
            raise ValueError("Heligman and Pollard's law needs whole ages and spans, up to age 200")
        seen = np.unique(cells.ages[cells.exposure > 0])
        for ages, needed, term in (
            ((0, 10), 3, "childhood"),
            ((10, 40), 3, "the accident hump"),
            ((40, 200), 2, "senescence"),
        ):
            if ((seen >= ages[0]) & (seen < ages[1])).sum() < needed:
                raise ValueError(
                    f"Heligman and Pollard's term for {term} needs exposure at {needed} ages or more "
                    f"from {ages[0]} to {ages[1] - 1}; for adults alone, fit Makeham or Perks"
                )
        self._cells, self._x = cells, np.arange((cells.ages + cells.spans).max())
        inside = (self._x >= cells.ages[:, None]) & (self._x < (cells.ages + cells.spans)[:, None])
        self._means = inside / cells.spans[:, None]

    def _pooled(self, low: float, high: float) -> float:
        inside = (self._cells.middles >= low) & (self._cells.middles < high)
        return float((self._cells.counts[inside].sum() + 0.5) / (self._cells.exposure[inside].sum() + 1))

    def starts(self, gompertz: Regression) -> list[Floats]:
        cells = self._cells
        g = (
            cells.counts[cells.ages >= 40].sum()
            / (cells.exposure * 1.1**cells.middles)[cells.ages >= 40].sum()
        )
        a, d = 2 * self._pooled(1, 10), self._pooled(15, 30) / 2
        guesses = [
            np.log([a, 0.02, 0.11, d, e, f, g + 1e-14, np.log(1.1)]) for e, f in ((15, 20), (3, 25), (1, 40))
        ]
        return [np.clip(guess, self.lower + 0.01, self.upper - 0.01) for guess in guesses]

    def rates(self, params: Floats) -> tuple[Floats, Floats]:
        a, b, c, _, e, f, _, h = own = self.named(params)[0]
        child, hump, old = heligman_pollard_terms(self._x, *own)
        by_power, distance = child * np.log(a) * (self._x + b) ** c, np.log(np.maximum(self._x, 0.5) / f)
        slopes = (
            child * (self._x + b) ** c,
            by_power * c * b / (self._x + b),
            by_power * c * np.log(self._x + b),
            hump,
            -hump * e * distance**2,
            2 * hump * e * distance,
            old,
            old * self._x * np.log(h),
        )
        odds = child + hump + old
        return self._means @ np.log1p(odds), self._means @ (np.stack(slopes, axis=1) / (1 + odds)[:, None])

    def idle(self, params: Floats) -> list[int]:
        terms = heligman_pollard_terms(self._x, *self.named(params)[0])
        places = [0, 1, 2], [3, 4, 5], [6, 7]
        return [
            k
            for term, own in zip(terms, places, strict=True)
            if (term / sum(terms)).max() < 1e-4
            for k in own
        ]

    def named(self, params: Floats) -> tuple[Floats, Floats]:
        values = np.exp(params)
        h = np.exp(values[-1])
        return np.r_[values[:-1], h], np.diag(np.r_[values[:-1], h * values[-1]])

    def flaw(self, params: Floats, converged: bool) -> str | None:
        few = [
            f"{count:.3g} at ages {low} to {high - 1}"
            for low, high in ((0, 10), (10, 40))
            if (count := self._cells.counts[(self._cells.ages >= low) & (self._cells.ages < high)].sum())
            < 100
        ]
        return (
            f"the decrements are too few to shape its terms: {' and '.join(few)}"
            if few and not converged
            else None
        )
