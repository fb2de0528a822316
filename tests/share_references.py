"""VaR, TVaR and its shares, by listing the years. Nothing here uses the package."""

import itertools

import numpy as np
from scipy import optimize, special, stats


def joint_counts(means, variances, loadings, most):
    """Every vector of claim counts up to `most`, and its chance, by Gauss's rule over each factor."""
    rules = [special.roots_genlaguerre(60, 1 / variance - 1) for variance in variances]
    factors = np.array(list(itertools.product(*(x * c for (x, _), c in zip(rules, variances, strict=True)))))
    weights = np.prod(list(itertools.product(*(w / w.sum() for _, w in rules))), axis=1)
    rates = np.asarray(means) * (1 + (factors - 1) @ np.reshape(loadings, (len(means), len(variances))).T)
    given = [stats.poisson.pmf(np.arange(most), rate[:, None]) for rate in rates.T]
    axes = itertools.chain(*([own, [0, i + 1]] for i, own in enumerate(given)))
    chances = np.einsum(weights, [0], *axes, list(range(1, len(means) + 1)), optimize=("greedy", 10**7))
    return np.argwhere(chances > 1e-20), chances[chances > 1e-20]


def of_listed_years(amounts, chances, p):
    """From a row of amounts for each year. Totals that agree to rounding are one atom."""
    totals = amounts.sum(axis=1)
    order = np.argsort(-totals)
    value_at_risk = totals[order][np.searchsorted(chances[order].cumsum(), 1 - p, "right")]
    tied = np.isclose(totals, value_at_risk, 1e-13, 0)
    weights = chances * (totals > value_at_risk) * ~tied
    weights = weights + chances * tied * (1 - p - weights.sum()) / chances[tied].sum()
    return value_at_risk, weights @ amounts / (1 - p)


def of_gamma_claims(counts, chances, shapes, p, fixed=0):
    """Given the counts, claims of rate 1 add up to a gamma law, which the units share in a beta way."""
    parts, sums = counts * np.asarray(shapes), counts * np.asarray(fixed)
    shape, shift = parts.sum(axis=1), sums.sum(axis=1)

    def above(x, more=0):
        return np.where(
            shape > 0, special.gammaincc(np.maximum(shape, 1e-9) + more, np.maximum(x - shift, 0)), shift > x
        )

    q = optimize.brentq(lambda x: chances @ above(x) - (1 - p), 0, 1e4, xtol=1e-13, rtol=1e-15)
    atoms = (shape == 0) & np.isclose(shift, q, 1e-11, 0)
    q = shift[atoms][0] if atoms.any() else q
    in_tail = above(q) + (atoms * (1 - p - chances @ above(q)) / chances[atoms].sum() if atoms.any() else 0)
    return q, ((chances * above(q, 1)) @ parts + (chances * in_tail) @ sums) / (1 - p)
