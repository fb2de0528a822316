"""Random books whose cdf is known exactly, though their atoms share no unit.

The amounts are whole numbers, while the annual terms and one fixed sum are not. So the total lies on a few
shifted copies of one lattice, and each step that a grid might hide can be summed.
"""

import warnings

import numpy as np
from scipy import fft, optimize, signal, stats

import actuarium
from actuarium import claims
from generated.models import choose, log_uniform


def _amounts(rng, size):
    form = choose(rng, {"whole": 2, "heaped": 3, "round": 2, "few": 2, "fee": 1})
    x = rng.lognormal(np.log(size), rng.uniform(0.3, 1), rng.integers(2, 12 if form == "few" else 300))
    heap = max(rng.choice([1, 2, 5]) * 10 ** max(int(np.log10(size)) - rng.integers(3), 0), 2)
    share = {"whole": 0, "few": 0, "heaped": rng.uniform(0.3, 0.98)}.get(form, 1)
    x = np.where(rng.random(len(x)) < share, np.ceil(x / heap) * heap, np.ceil(x))
    return x.astype(int) + (rng.integers(1, heap) if form == "fee" else 0)


def _line(rng, scale, rtol):
    """The law, and a list of its lattices: each a shift with the masses from there on."""
    mean = log_uniform(rng, 0.5, 150)
    x = _amounts(rng, max(scale * log_uniform(rng, 0.05, 1) / (mean + 3), 2))
    law = claims.Compound(claims.Poisson(mean), claims.Empirical(x), rtol)
    cells = fft.next_fast_len(int(mean * x.mean() + 9 * np.sqrt(mean * np.mean(x**2.0)) + 12 * x.max()), True)
    masses = fft.irfft(np.exp(mean * (fft.rfft(np.bincount(x) / len(x), cells) - 1)), cells)
    if rng.random() < 0.35:
        return law, [(0.0, masses)]
    usual = np.argmax(np.cumsum(masses) > 0.9)
    attachment = choose(rng, {0.0: 1, usual * rng.uniform(0.2, 1): 3})
    limit = usual * choose(rng, {rng.uniform(0.3, 1.5): 2, 100: 1})
    first, last = int(attachment) + 1, int(attachment + limit) + 1
    ends = [(0.0, masses[:first].sum(keepdims=True)), (limit, masses[last:].sum(keepdims=True))]
    return law.layer(attachment, limit), [*ends, (first - attachment, masses[first:last])]


def _book(rng, scale, rtol):
    """The law and its exact sf."""
    laws, lattices = [], [(0.0, np.ones(1))]
    for _ in range(rng.integers(1, 4)):
        law, own = _line(rng, scale, rtol)
        laws.append(law)
        lattices = [(a + b, signal.convolve(left, right)) for a, left in lattices for b, right in own]
    # Claims of one fixed sum, and perhaps one more that is spread over a short range.
    mean, fixed = log_uniform(rng, 0.1, 40), scale * log_uniform(rng, 1e-4, 0.03)
    laws.append(claims.Compound(claims.Poisson(mean), claims.Empirical([fixed]), rtol))
    chance, start, width = choose(rng, {0.0: 1, rng.random(): 1}), fixed * np.e, log_uniform(rng, 0.01, 30)
    laws.append(claims.Compound(claims.Binomial(1, chance), claims.Uniform(start, start + width), rtol))
    counts = np.arange(int(3 * mean) + 30)
    weights = stats.poisson.pmf(counts, mean)
    tails = [(shift, np.r_[np.cumsum(masses[::-1])[::-1], 0]) for shift, masses in lattices]

    def sf(x):
        total = 0.0
        for shift, above in tails:
            left = x - shift - fixed * counts
            total += (
                (1 - chance) * weights @ above[np.clip(np.floor(left) + 1, 0, len(above) - 1).astype(int)]
            )
            # The short claim averages the sf over the cells that it spans.
            edges = np.floor(left - start - width)[:, None] + np.arange(int(width) + 3)
            spans = np.diff(np.clip(edges, (left - start - width)[:, None], (left - start)[:, None]))
            cells = np.clip(edges[:, :-1] + 1, 0, len(above) - 1).astype(int)
            total += chance * weights @ np.sum(spans * above[cells], axis=1) / width
        return total

    return claims.Sum(laws, rtol), sf


def verdicts(seed, least_rtol=0.0):
    """One of "right", "warned" and "wrong" for the sf at any point, at a whole one, and for a quantile."""
    rng = np.random.default_rng([2027, seed])
    scale, rtol = log_uniform(rng, 1e3, 3e5), max(choose(rng, {1e-6: 3, 1e-5: 2, 1e-4: 1}), least_rtol)
    law, sf = _book(rng, scale, rtol)
    tail, rounding = rng.choice([0.5, 0.1, 0.01, 0.005, 1e-3]), 1e-13
    quantile = optimize.brentq(lambda x: sf(x) - tail, -1, 1e3 * scale, xtol=1e-3)

    def is_right(verb, argument, value):
        if verb == "sf":
            return abs(value - sf(argument)) <= rtol * sf(argument) + rounding
        return sf(value * (1 + rtol) + 1e-9) - rounding <= tail <= sf(value * (1 - rtol) - 1e-9) + rounding

    found = []
    first, second = quantile * rng.uniform(0.8, 1, 2)
    for verb, argument in ("sf", first), ("sf", np.floor(second)), ("ppf", 1 - tail):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", actuarium.AccuracyWarning)
            value = getattr(law, verb)(argument)
        found.append("warned" if caught else "right" if is_right(verb, argument, value) else "wrong")
    return found
