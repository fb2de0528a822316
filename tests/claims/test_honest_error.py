"""The error that `risk` reports covers the true one, over random models."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import references
from actuarium import claims
from references import Series

# The references themselves are good to about this.
REFERENCE_ERROR = 2e-11


def log_uniform(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


levels = st.sampled_from([0.01, 0.5, 0.9, 0.995, 0.9999])
tolerances = st.sampled_from([1e-3, 1e-6, 1e-8])


@st.composite
def counts(draw):
    mean, size, p = draw(log_uniform(0.02, 2000)), draw(log_uniform(2, 100)), draw(st.floats(0.05, 1))
    return draw(
        st.sampled_from(
            [
                (claims.Poisson(mean), stats.poisson(mean)),
                (claims.NegativeBinomial(mean, size), stats.nbinom(size, size / (size + mean))),
                (claims.Binomial(int(mean) + 2, p), stats.binom(int(mean) + 2, p)),
            ]
        )
    )


@st.composite
def amounts(draw):
    unit, shape = draw(log_uniform(1e-3, 1e7)), draw(log_uniform(0.2, 30))
    kind = draw(st.sampled_from(["gamma", "inverse gaussian", "levy"]))
    if kind == "gamma":
        return claims.Gamma(shape, 1 / unit), references.gamma_sums(shape, 1 / unit)
    if kind == "levy":
        return stats.levy(scale=unit), references.levy_sums(unit)
    return stats.invgauss(1 / shape, scale=shape * unit), references.inverse_gaussian_sums(unit, shape * unit)


def assert_honest(risk, expected, rtol):
    assert risk.error <= rtol
    np.testing.assert_allclose([risk.value_at_risk, risk.tvar], expected, rtol=risk.error + REFERENCE_ERROR)


@settings(max_examples=150)
@given(counts(), amounts(), levels, tolerances)
def test_continuous_claims(count, amount, level, rtol):
    risk = claims.Compound(count[0], amount[0], rtol).risk(level)
    assert_honest(risk, Series.of(count[1], amount[1]).risk(level, risk.value_at_risk), rtol)


@settings(max_examples=30)
@given(log_uniform(0.1, 30), st.integers(0, 1000), levels, st.sampled_from([1e-3, 1e-5]))
def test_observed_claims(mean, seed, level, rtol):
    amounts = np.random.default_rng(seed).lognormal(0, 1.5, 4)
    risk = claims.Compound(claims.Poisson(mean), claims.Empirical(amounts), rtol).risk(level)
    assert_honest(risk, references.discrete_risk(*references.enumerated(mean, amounts), level), rtol)
