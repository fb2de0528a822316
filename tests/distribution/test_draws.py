"""Draws follow their laws, and a seed gives the same ones on every platform."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from actuarium import claims


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        *((claims.Poisson(mean), stats.poisson(mean)) for mean in (0.02, 3, 9.99, 10, 47.5, 1e4, 1e9)),
        *(
            (claims.Binomial(n, p), stats.binom(n, p))
            for n, p in [(1, 0.3), (19, 0.5), (20, 0.5), (40, 0.9), (300, 0.95), (1e9, 3e-9), (1e9, 0.4)]
        ),
        *(
            (claims.NegativeBinomial(mean, size), stats.nbinom(size, size / (size + mean)))
            for mean, size in [(2, 0.05), (30, 1), (500, 40)]
        ),
        *((claims.Gamma(shape, 2), stats.gamma(shape, scale=0.5)) for shape in (0.05, 0.9, 1, 7.3, 1e6)),
        (claims.Gamma(1e20, 1e10), stats.norm(1e10, 1)),
    ],
)
def test_draws_fill_the_classes_of_their_law(law, reference):
    size, tail = 400_000, np.geomspace(1e-4, 0.01, 5)
    edges = np.unique(reference.ppf(np.r_[tail, np.linspace(0.02, 0.98, 49), 1 - tail]))
    edges = edges[reference.sf(edges) > 0]
    expected = size * np.diff(reference.cdf(edges), prepend=0, append=1)
    observed = np.bincount(np.searchsorted(edges, law.rvs(size, rng=5)), minlength=len(expected))
    assert stats.chisquare(observed, expected).pvalue > 1e-3


def uniforms(seed, count):
    """The first stream of a call, from the definition of the 64-bit Mersenne twister."""
    word = 2**64 - 1
    state = [(int(np.random.default_rng(seed).integers(2**63)) + 0x9E3779B97F4A7C15) & word]
    for i in range(1, 312):
        state.append((6364136223846793005 * (state[-1] ^ state[-1] >> 62) + i) & word)
    for i in range(count):
        joined = state[i] & ~0x7FFFFFFF | state[i + 1] & 0x7FFFFFFF
        state.append(bits := state[i + 156] ^ joined >> 1 ^ (0xB5026F5AA96619E9 if joined & 1 else 0))
        bits ^= bits >> 29 & 0x5555555555555555
        bits ^= bits << 17 & 0x71D67FFFEDA60000
        bits ^= bits << 37 & 0xFFF7EEE000000000
        yield (((bits ^ bits >> 43) >> 12) + 0.5) / 2**52


def test_small_counts_are_quantiles_of_the_seeded_stream():
    levels = list(uniforms(7, 500))
    assert_array_equal(claims.Poisson(4).rvs(500, rng=7), stats.poisson.ppf(levels, 4))
    assert_array_equal(claims.Binomial(30, 0.2).rvs(500, rng=7), stats.binom.ppf(levels, 30, 0.2))


def test_gamma_draws_are_marsaglia_and_tsangs():
    stream, d, expected = uniforms(7, 2000), 2.5 - 1 / 3, []
    while len(expected) < 200:
        x, y = 2 * next(stream) - 1, 2 * next(stream) - 1
        if (radius := x * x + y * y) < 1:
            z, u = x * np.sqrt(-2 * np.log(radius) / radius), next(stream)
            v = (1 + z / np.sqrt(9 * d)) ** 3
            if v > 0 and np.log(u) < z * z / 2 + d - d * v + d * np.log(v):
                expected.append(d * v)
    assert_allclose(claims.Gamma(2.5, 1).rvs(200, rng=7), expected, rtol=1e-12)


def test_the_core_leaves_no_draw_to_the_standard_library():
    sources = [path.read_text("utf-8") for path in (Path(__file__).parents[2] / "cpp").rglob("*.?pp")]
    assert sources
    assert not re.search(
        r"std::(\w+_distribution|generate_canonical|(ranges::)?(shuffle|sample))", "".join(sources)
    )
