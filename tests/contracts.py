"""A treaty's wording, applied to years of claims without the package; and random programs."""

import itertools

import numpy as np
from scipy import special

from actuarium import reinsurance


def _layers(treaty):
    return treaty.params["layers"] if isinstance(treaty, reinsurance.Tower) else [treaty]


def _in_layer(amounts, terms):
    return np.clip(amounts - terms["attachment"], 0, terms["limit"])


def settle(treaty, amounts, numbers):
    """Each year has numbers[year, j] claims of amounts[year, j]. Gives its net, and what each layer pays."""
    each, year, paid = np.array(amounts, float), None, []
    for step in treaty.params["treaties"] if isinstance(treaty, reinsurance.Program) else [treaty]:
        seen, left = each, (each * numbers).sum(axis=-1) if year is None else year
        year = left
        for layer in _layers(step):
            terms = layer.params
            if isinstance(layer, reinsurance.QuotaShare):
                each = each * (1 - terms["share"])
                paid.append(terms["share"] * left)
            elif isinstance(layer, reinsurance.StopLoss):
                paid.append(terms["share"] * _in_layer(left, terms))
            else:
                each = each - terms["share"] * _in_layer(seen, terms)
                cap = terms["aggregate_limit"]
                if terms["reinstatements"] is not None:
                    cap = (len(terms["reinstatements"]) + 1) * terms["limit"]
                whole = (_in_layer(seen, terms) * numbers).sum(axis=-1)
                paid.append(terms["share"] * np.clip(whole - terms["aggregate_deductible"], 0, cap))
            year = year - paid[-1]
    return year, np.array(paid)


def every_year(count_masses, chances):
    """All the numbers of claims of each amount that the count allows, and their probabilities."""
    most, kinds = len(count_masses) - 1, len(chances)
    bars = np.array(list(itertools.combinations(range(most + kinds), kinds)))
    numbers = np.diff(bars, axis=1, prepend=-1) - 1
    total = numbers.sum(axis=1)
    log_ways = special.gammaln(total + 1) - special.gammaln(numbers + 1).sum(axis=1)
    return numbers, np.asarray(count_masses)[total] * np.exp(log_ways + numbers @ np.log(chances))


class Outcomes:
    """A discrete law, from its values."""

    def __init__(self, values, chances):
        self.values, places = np.unique(np.round(values, 9), return_inverse=True)
        self.masses = np.bincount(places, chances)
        self.mean = self.masses @ self.values
        self.var = self.masses @ (self.values - self.mean) ** 2

    def sf(self, x):
        return np.array([self.masses[self.values > point + 1e-9].sum() for point in np.ravel(x)])

    def ppf(self, p):
        return self.values[np.searchsorted(self.masses.cumsum(), p)]

    def stop_loss(self, x):
        return np.maximum(self.values - np.reshape(x, (-1, 1)), 0) @ self.masses

    def tvar(self, p):
        return self.ppf(p) + self.stop_loss(self.ppf(p)) / (1 - np.asarray(p))


def simulated_years(counts, draw):
    """Rows of amounts, and of 1 for each claim that there is. `draw(size)` gives amounts."""
    numbers = np.arange(max(counts.max(), 1)) < counts[:, None]
    amounts = np.zeros(numbers.shape)
    amounts[numbers] = draw(numbers.sum())
    return amounts, numbers


def random_program(rng, unit=1.0, odd=False):
    """For claims of a few units. Its terms are round unless `odd`."""

    def amount(low, high):
        return unit * (rng.uniform(low, high) if odd else float(rng.integers(low, high + 1)))

    def share():
        return (
            1.0 if rng.random() < 0.55 else rng.uniform(0.2, 1) if odd else rng.choice([0.25, 0.5, 0.8, 0.9])
        )

    def excess(start, limit, annual):
        terms = {}
        if annual and rng.random() < 0.4:
            terms["aggregate_deductible"] = amount(1, 4)
        if annual and limit < np.inf and rng.random() < 0.6:
            terms["reinstatements"] = rng.choice([0, 0.5, 1], rng.integers(3)).tolist()
        elif annual and rng.random() < 0.6:
            terms["aggregate_limit"] = amount(2, 12)
        return reinsurance.ExcessOfLoss(start, limit, share(), **terms)

    steps = []
    if rng.random() < 0.2:
        steps.append(reinsurance.QuotaShare(rng.choice([0.2, 0.5])))
    if rng.random() < 0.15:
        steps.append(excess(amount(6, 9), amount(1, 4), False))
    layers, start, annual = [], amount(0, 3), rng.random() < 0.75
    for left in range(rng.integers(3), -1, -1):
        limit = np.inf if not left and rng.random() < 0.15 else amount(1, 4)
        layers.append(excess(start, limit, annual))
        start += limit + (amount(1, 2) if rng.random() < 0.2 else 0)
    steps.append(reinsurance.Tower(layers))
    if rng.random() < 0.25:
        steps.append(reinsurance.QuotaShare(rng.choice([0.3, 0.5])))
    if rng.random() < (0.25 if annual else 0.8):
        steps.append(
            reinsurance.StopLoss(amount(2, 10), np.inf if rng.random() < 0.3 else amount(2, 8), share())
        )
    return reinsurance.Program(steps)
