"""Random models such as reinsurance, catastrophe and group-life actuaries pose."""

from functools import reduce

import numpy as np
from scipy import special, stats

from actuarium import claims
from generated.trees import (
    Amount,
    AnnualTerms,
    Compound,
    Count,
    Lives,
    Mixture,
    Sum,
    mixed_amount,
    rough_quantile,
)

# A smaller window would cost the reference its digits.
LEAST_CHANCE = 0.01


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def choose(rng, options):
    """From a mapping of each option to its weight."""
    weights = np.array(list(options.values()), float)
    return list(options)[rng.choice(len(options), p=weights / weights.sum())]


def round_figure(rng, x):
    """As a treaty states it: mostly one or two digits, and now and then an indexed amount."""
    digits = choose(rng, {1: 5, 2: 3, 15: 2})
    return float(f"{x:.{digits}g}")


def continuous(made, frozen, tail_mean):
    """`tail_mean(x)` is E(X; X > x)."""
    return Amount(made, stop_loss=lambda x: tail_mean(x) - x * frozen.sf(x), sf=frozen.sf)


def gamma(rng, size):
    shape = choose(rng, {1.0: 1, 2.0: 1, log_uniform(rng, 0.3, 300): 3})
    rate = shape / size
    made = (lambda: claims.Exponential(rate)) if shape == 1 else lambda: claims.Gamma(shape, rate)
    frozen = stats.gamma(shape, scale=1 / rate)
    return continuous(made, frozen, lambda x: size * special.gammaincc(shape + 1, rate * x))


def lognormal(rng, size):
    mu, sigma = np.log(size), choose(rng, {rng.uniform(0.4, 2.2): 5, log_uniform(rng, 0.002, 0.3): 1})
    mean, biased = np.exp(mu + sigma**2 / 2), stats.lognorm(sigma, scale=np.exp(mu + sigma**2))
    frozen = stats.lognorm(sigma, scale=size)
    return continuous(lambda: claims.Lognormal(mu, sigma), frozen, lambda x: mean * biased.sf(x))


def weibull(rng, size):
    shape = log_uniform(rng, 0.4, 4)
    frozen = stats.weibull_min(shape, scale=size)

    def tail_mean(x):
        return frozen.mean() * special.gammaincc(1 + 1 / shape, (x / size) ** shape)

    return continuous(lambda: claims.Weibull(shape, size), frozen, tail_mean)


def lomax(rng, size):
    shape = rng.uniform(1.2, 4)
    frozen = stats.lomax(shape, scale=size)
    return continuous(
        lambda: claims.Lomax(shape, size), frozen, lambda x: frozen.sf(x) * (x + (x + size) / (shape - 1))
    )


def pareto(rng, size):
    shape, start = rng.uniform(1.1, 3.5), round_figure(rng, size)
    frozen = stats.pareto(shape, scale=start)

    def tail_mean(x):
        return frozen.sf(x) * np.maximum(x, start) * shape / (shape - 1)

    return continuous(lambda: claims.Pareto(shape, threshold=start), frozen, tail_mean)


def binned(made, edges, masses):
    above = np.r_[np.cumsum(masses[::-1])[::-1], 0]
    excess = np.r_[np.cumsum((np.diff(edges) * (above[1:] + above[:-1]) / 2)[::-1])[::-1], 0]

    def sf(x):
        return np.interp(x, edges, above)

    def stop_loss(x):
        after = np.minimum(np.searchsorted(edges, x), len(masses))
        return excess[after] + np.maximum(edges[after] - x, 0) * (sf(x) + above[after]) / 2

    return Amount(made, stop_loss=stop_loss, sf=sf)


def uniform(rng, size):
    low = choose(rng, {0.0: 1, round_figure(rng, size): 2})
    high = low + round_figure(rng, size * log_uniform(rng, 0.01, 3))
    return binned(lambda: claims.Uniform(low, high), np.array([low, high]), np.ones(1))


def histogram(rng, size):
    if rng.random() < 0.5:
        counts, edges = np.histogram(rng.lognormal(np.log(size), 1, 500), rng.integers(5, 200))
    else:
        centres = round_figure(rng, size) * np.arange(1, rng.integers(3, 6))
        edges = np.add.outer(centres, centres[0] * log_uniform(rng, 0.002, 0.3) * np.array([-1, 1])).ravel()
        counts = rng.integers(1, 50, len(edges) - 1) * (np.arange(len(edges) - 1) % 2 == 0)
    law = (
        claims.Histogram(edges, counts)
        if rng.random() < 0.5
        else stats.rv_histogram((counts, edges), density=False)
    )
    return binned(lambda: law, edges, counts / counts.sum())


def beta(rng, size):
    a, b, top = log_uniform(rng, 0.05, 4), log_uniform(rng, 0.05, 4), round_figure(rng, 2 * size)
    frozen, biased = stats.beta(a, b, scale=top), stats.beta(a + 1, b, scale=top)
    return continuous(lambda: frozen, frozen, lambda x: top * a / (a + b) * biased.sf(x))


def burr(rng, size):
    power, index = log_uniform(rng, 0.8, 50), rng.uniform(1.25, 4)
    shape = index / power

    def log_base(x):
        return np.logaddexp(0, power * np.log(np.maximum(x / size, 1e-300)))

    def stop_loss(x):
        # Far out the incomplete beta function is its first term, whose base would underflow.
        a, b, log = shape - 1 / power, 1 / power, log_base(x)
        near = 1 - special.betainc(b, a, -np.expm1(-log))
        near = np.where(x < size / 2 ** (50 / power), 1 - x * power / size / special.beta(a, b), near)
        share = np.where(log < 0.5, near, special.betainc(a, b, np.exp(-log)))
        return size / power * np.where(log > 40, np.exp(-a * log) / a, special.beta(a, b) * share)

    frozen = stats.burr12(power, shape, scale=size)
    return Amount(lambda: frozen, stop_loss=stop_loss, sf=lambda x: np.exp(-shape * log_base(x)))


def transformed_gamma(rng, size):
    """A negative power gives the inverse gamma and inverse Weibull laws."""
    shape, index = log_uniform(rng, 0.3, 8), rng.uniform(1.3, 5)
    shape, power, made = [
        (shape, index / 3, lambda: claims.TransformedGamma(shape, power, size)),
        (index, -1, lambda: claims.InverseGamma(index, size)),
        (1, -index, lambda: claims.InverseWeibull(index, size)),
    ][rng.integers(3)]
    frozen, biased = (stats.gengamma(a, power, scale=size) for a in (shape, shape + 1 / power))
    return continuous(made, frozen, lambda x: frozen.mean() * biased.sf(x))


def transformed_beta(rng, size):
    power, index, third = log_uniform(rng, 0.7, 4), rng.uniform(1.4, 5), log_uniform(rng, 0.4, 4)
    first, third, power = (1, 1, index) if rng.random() < 0.4 else (index / power, third, power)
    mean = size * special.beta(third + 1 / power, first - 1 / power) / special.beta(third, first)

    def above(x, moved=0):
        return stats.betaprime.sf(np.minimum(x / size, 1e50) ** power, third + moved, first - moved)

    def made():
        return (
            claims.Loglogistic(power, size)
            if first == 1
            else claims.TransformedBeta(first, power, third, size)
        )

    return Amount(made, stop_loss=lambda x: mean * above(x, 1 / power) - x * above(x), sf=above)


def inverse_gaussian(rng, size):
    ratio = log_uniform(rng, 0.02, 20)
    frozen = stats.invgauss(ratio, scale=size / ratio)
    return continuous(
        lambda: frozen, frozen, lambda x: size * frozen.cdf(size**2 / np.maximum(x, 1e-9 * size))
    )


def log_gamma(rng, size):
    rate = rng.uniform(1.5, 4)
    shape = rate * np.log(max(size, 2))

    def above(x, own=rate):
        return special.gammaincc(shape, own * np.log(np.maximum(x, 1)))

    mean = (1 - 1 / rate) ** -shape
    return Amount(
        lambda: claims.LogGamma(shape, rate),
        stop_loss=lambda x: mean * above(x, rate - 1) - x * above(x),
        sf=above,
    )


def generalized_pareto(rng, size):
    shape, start = rng.uniform(-1.2, 0.8), choose(rng, {0.0: 1, round_figure(rng, size): 2})
    frozen = stats.genpareto(shape, start, size)

    def tail_mean(x):
        y = np.maximum(x, start)
        return frozen.sf(y) * (y + (size + shape * (y - start)) / (1 - shape))

    return continuous(lambda: claims.GeneralizedPareto(shape, size, start), frozen, tail_mean)


def exposure_curve(rng, size):
    c, top = rng.uniform(0.5, 3.9), round_figure(rng, 8 * size)
    b, g = np.exp(3.1 - 0.15 * c * (1 + c)), np.exp((0.78 + 0.12 * c) * c)

    def inner(x):
        return (g - 1) * b + (1 - g * b) * b ** np.minimum(x / top, 1)

    def sf(x):
        return (1 - b) * b ** np.minimum(x / top, 1) / inner(x) - 1 / g

    def stop_loss(x):
        return (
            top * (1 - b) / (np.log(b) * (1 - g * b)) * np.log(inner(top) / inner(x))
            - np.maximum(top - x, 0) / g
        )

    return Amount(lambda: claims.MBBEFD.swiss_re(c, top), np.array([top]), np.array([1 / g]), stop_loss, sf)


def sampled(rng, size):
    """A SciPy family that has no twin here."""
    frozen = stats.halfnorm(scale=size)
    return continuous(lambda: frozen, frozen, lambda x: size**2 * frozen.pdf(x))


def mixed_exponential(rng, size):
    weights, rates = rng.dirichlet([8, 2, 0.5]), np.array([4, 0.7, 0.1]) / size
    parts = [
        Amount(None, stop_loss=lambda x, r=r: np.exp(-r * x) / r, sf=lambda x, r=r: np.exp(-r * x))
        for r in rates
    ]
    return mixed_amount(weights, parts, lambda: claims.MixedExponential(weights, rates))


def recorded(rng, size, number):
    """Amounts as files hold them: to the cent or the unit, heaped on round figures, or converted."""
    x = rng.lognormal(np.log(size), rng.uniform(0.5, 1.5), number)
    heap = 10.0 ** np.floor(np.log10(size))
    form = choose(rng, {"exact": 2, "cents": 2, "whole": 3, "heaped": 3, "round": 2, "converted": 1})
    if form in ("heaped", "round"):
        share = rng.uniform(0.3, 0.95) if form == "heaped" else 1
        return np.where(rng.random(number) < share, np.ceil(x / heap) * heap, np.ceil(x))
    return {
        "exact": x,
        "cents": x.round(2),
        "whole": np.ceil(x),
        "converted": (1.0837 * np.ceil(x)).round(2),
    }[form]


def observed(rng, size):
    x = recorded(rng, size, int(log_uniform(rng, 3, 2000)))
    if rng.random() < 0.2:
        weights = rng.choice([0.5, 1, 7], len(x))
        return Amount(lambda: claims.Empirical(x, weights), x, weights / weights.sum())
    return Amount(lambda: claims.Empirical(x), x, np.full(len(x), 1 / len(x)))


def fixed(rng, size):
    x = np.array([round_figure(rng, size * log_uniform(rng, 0.5, 20))])
    return Amount(lambda: claims.Empirical(x), x, np.ones(1))


def listed(rng, size):
    step, pmf = float(f"{size / 4:.1g}"), rng.dirichlet(np.full(rng.integers(3, 20), 0.5))
    at = step * np.arange(len(pmf))
    if rng.random() < 0.5:
        return Amount(lambda: claims.Lattice(pmf, step), at, pmf)
    at = np.unique(np.ceil(at * rng.uniform(1, 1.2, len(at))))
    pmf = pmf[: len(at)] / pmf[: len(at)].sum()
    return Amount(lambda: stats.rv_discrete(values=(at, pmf)), at, pmf)


def spliced(rng, size):
    weight, threshold = log_uniform(rng, 0.01, 0.3), round_figure(rng, 4 * size)
    body = choose(rng, {observed: 3, lognormal: 1, gamma: 1})(rng, size)
    tail = choose(rng, {pareto: 1, generalized_pareto: 2})(rng, threshold)
    if min(body.chance(-1, threshold), tail.chance(threshold, np.inf)) < LEAST_CHANCE:
        return mixed_amount([1 - weight, weight], [body, tail])
    parts = [body.truncated(-1, threshold), tail.truncated(threshold, np.inf)]
    return mixed_amount(
        [1 - weight, weight], parts, lambda: claims.Splice(body.made(), tail.made(), threshold, weight)
    )


def changed(rng, size):
    """Scaled, shifted, truncated or under a franchise, perhaps after a layer."""
    whole, mark = amount(rng, size), round_figure(rng, size * log_uniform(rng, 0.1, 2))
    kind = choose(rng, {"scaled": 2, "shifted": 2, "above": 2, "between": 2, "franchise": 2})
    high = round_figure(rng, 6 * mark) if kind == "between" else np.inf
    chance = whole.chance(mark, high)
    if kind in ("scaled", "shifted") or chance < LEAST_CHANCE:
        return whole.moved(choose(rng, {0.5: 1, 1.035: 1, 1: kind == "shifted"}), mark * (kind == "shifted"))
    if kind != "franchise":
        return whole.truncated(mark, high)
    parts = [Amount(None, np.zeros(1), np.ones(1)), whole.truncated(mark, high)]
    return mixed_amount([1 - chance, chance], parts, lambda: whole.native().franchise(mark))


def mixed(rng, size):
    parts = [ground_up(rng, size * log_uniform(rng, 0.2, 5)) for _ in range(rng.integers(2, 4))]
    return mixed_amount(rng.dirichlet(np.ones(len(parts))), parts)


AMOUNTS = {
    gamma: 3, lognormal: 4, weibull: 1, lomax: 2, pareto: 4, uniform: 1, mixed_exponential: 1, histogram: 2,
    beta: 1, burr: 1, observed: 7, fixed: 2, listed: 1, spliced: 3, mixed: 2, transformed_gamma: 2,
    transformed_beta: 1, inverse_gaussian: 1, log_gamma: 1, generalized_pareto: 2, exposure_curve: 1,
    sampled: 1, changed: 6,
}  # fmt: skip


def ground_up(rng, size):
    return choose(rng, AMOUNTS)(rng, size)


def amount(rng, size):
    whole = ground_up(rng, size)
    if rng.random() < 0.55:
        return whole
    attachment = choose(rng, {0.0: 1, round_figure(rng, size * log_uniform(rng, 0.1, 3)): 2})
    return whole.layer(
        attachment, choose(rng, {np.inf: 1, round_figure(rng, size * log_uniform(rng, 0.5, 30)): 5})
    )


def count(rng, most):
    kind = choose(rng, {"plain": 12, "modified": 2, "logarithmic": 1})
    if kind == "logarithmic":
        p = rng.uniform(0.05, 0.97)
        mean, high = stats.logser.mean(p), -12 / np.log(p)
        return Count(claims.Logarithmic(p), lambda z: np.log(1 - p * z) / np.log1p(-p), mean, high)
    base = plain_count(rng, most)
    if kind == "plain":
        return base
    zero, own = choose(rng, {0.0: 1, rng.uniform(0, 0.9): 2}), base.pgf(0.0)
    ratio = (1 - zero) / (1 - own)
    return Count(
        claims.ZeroModified(base.law, zero),
        lambda z: zero + ratio * (base.pgf(z) - own),
        ratio * base.mean,
        base.high + 2,
    )


def plain_count(rng, most):
    mean = log_uniform(rng, 0.05, most) if rng.random() < 0.5 else log_uniform(rng, 0.5, min(most, 20))
    high = mean + 4 * np.sqrt(mean) + 2
    kind = choose(rng, {"poisson": 10, "negative": 4, "binomial": 2, "mixed": 2, "unlike": 1, "listed": 1})
    if kind == "poisson":
        return Count(claims.Poisson(mean), lambda z: np.exp(mean * (z - 1)), mean, high)
    if kind == "negative":
        size = log_uniform(rng, 0.02, 50)
        high = stats.nbinom.isf(1e-5, size, size / (size + mean))
        return Count(
            claims.NegativeBinomial(mean, size), lambda z: (1 + mean / size * (1 - z)) ** -size, mean, high
        )
    if kind == "binomial":
        p = choose(rng, {1.0: 1, rng.uniform(0.01, 0.9): 4})
        n = int(mean / p) + 2
        return Count(claims.Binomial(n, p), lambda z: (1 + p * (z - 1)) ** n, n * p, high + 2)
    if kind == "mixed":
        weights, means = rng.dirichlet([4, 1]), mean * np.array([0.6, 2.5])

        def pgf(z):
            return weights[0] * np.exp(means[0] * (z - 1)) + weights[1] * np.exp(means[1] * (z - 1))

        return Count(claims.MixedPoisson(weights, means), pgf, weights @ means, 2.5 * high)
    if kind == "unlike":
        p = rng.uniform(0, min(mean / 6, 1), 12)
        pmf, law = reduce(np.convolve, np.c_[1 - p, p]), claims.PoissonBinomial(p)
    else:
        pmf = rng.dirichlet(np.ones(choose(rng, {4: 3, 40: 1})))
        law = claims.Lattice(pmf)
    return Count(law, lambda z: np.polyval(pmf[::-1], z), np.arange(len(pmf)) @ pmf, len(pmf))


def compound(rng, size, most=3000):
    return Compound(count(rng, most), amount(rng, size))


def lives(rng, size, most=None):
    number = int(log_uniform(rng, 5, 300))
    q = rng.uniform(0, choose(rng, {0.01: 3, 0.1: 1, min(20 / number, 0.8): 1}), number)
    return Lives(q, recorded(rng, size, number))


def annual_terms(rng, size, most=300):
    """An aggregate deductible and limit: multiples of each claim's limit, or figures of their own."""
    total = choose(rng, {compound: 6, lives: 1})(rng, size, most)
    usual = max(rough_quantile(total, 0.9), size)
    marks = total.parts[0].at if total.parts else []
    if len(marks) and 0 < marks.max() < 3 * usual < 30 * marks.max() and rng.random() < 0.6:
        return AnnualTerms(total, marks.max() * rng.integers(0, 3), marks.max() * rng.integers(1, 5))
    attachment = choose(rng, {0.0: 1, round_figure(rng, usual * rng.uniform(0.3, 1.3)): 4})
    limit = choose(rng, {np.inf: attachment > 0, round_figure(rng, usual * log_uniform(rng, 0.3, 3)): 4})
    return AnnualTerms(total, attachment, limit)


def lines(rng, size, number):
    kinds = {compound: 5, annual_terms: 4, lives: 1}
    return [choose(rng, kinds)(rng, size * log_uniform(rng, 0.2, 5), 300) for _ in range(number)]


def book(rng, size):
    return Sum(lines(rng, size, choose(rng, {2: 5, 3: 3, 5: 1})))


def scenarios(rng, size):
    return Mixture(rng.dirichlet([3, 1]), lines(rng, size, 2))


def events(rng, size):
    """A count of events, each with a total of its own."""
    return Compound(count(rng, 10), choose(rng, {compound: 1, annual_terms: 2})(rng, size, 20))


def sums_and_costs(rng, size):
    """Many fixed sums, and a few small claims."""
    mean = log_uniform(rng, 3, 2000)
    many = Count(claims.Poisson(mean), lambda z: np.exp(mean * (z - 1)), mean, mean + 4 * np.sqrt(mean))
    return Sum([Compound(many, fixed(rng, size)), compound(rng, size * log_uniform(rng, 1e-3, 0.3), 3)])


def covered_book(rng, size):
    total = book(rng, size)
    usual = max(rough_quantile(total, 0.9), size)
    return AnnualTerms(total, round_figure(rng, usual * rng.uniform(0.3, 1.2)), round_figure(rng, 2 * usual))


TOTALS = {
    compound: 36, lives: 8, annual_terms: 10, book: 26, scenarios: 5, events: 6, sums_and_costs: 5,
    covered_book: 4,
}  # fmt: skip


def model(seed):
    """A tree, the tolerance that it is asked for, and a level."""
    rng = np.random.default_rng([2026, seed])
    tree = choose(rng, TOTALS)(rng, log_uniform(rng, 30, 3e5))
    rtol = choose(rng, {1e-6: 7, 1e-4: 2, 1e-3: 1})
    return tree, rtol, choose(rng, {0.05: 1, 0.5: 1, 0.9: 2, 0.99: 3, 0.995: 6, 0.999: 2, 0.9999: 2})
