import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import references
from actuarium import claims
from references import floats

CLAIMS = [0.125, 0.5, 0, 0.25, 0.125]


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    ("count", "a", "b", "start", "cells"),
    [
        (claims.Poisson(1000), 0, 1000, mp.exp(-875), 5500),
        (claims.NegativeBinomial(3, 1.5), mp.mpf(2) / 3, mp.mpf(1) / 3, mp.mpf(2.75) ** -1.5, 6000),
    ],
    ids=["poisson", "negative binomial"],
)
def test_every_mass_down_to_underflow(count, a, b, start, cells):
    exact = references.panjer(a, b, start, CLAIMS, cells)
    masses, x = floats(exact), 0.1 * np.arange(cells)
    total = claims.Compound(count, claims.Lattice(CLAIMS, 0.1))
    assert_allclose(total.pmf(x), masses, rtol=1e-9, atol=1e-309)
    assert_allclose(total.cdf(x), np.cumsum(masses), rtol=1e-9, atol=1e-309)
    assert_allclose(total.sf(x[:-1]), np.cumsum(masses[::-1])[::-1][1:], rtol=1e-9, atol=1e-309)
    assert_allclose(total.logpmf(x[[0, 3, -1]]), floats(mp.log(exact[k]) for k in (0, 3, -1)), rtol=1e-9)


def test_binomial_counts_where_the_recursion_is_unstable():
    expected = np.ones(1)
    for _ in range(300):
        expected = np.convolve(expected, 0.98 * np.array(CLAIMS) + [0.02, 0, 0, 0, 0])
    total = claims.Compound(claims.Binomial(300, 0.98), claims.Lattice(CLAIMS))
    assert_allclose(total.pmf(np.arange(1201)), expected, rtol=1e-9)


def test_a_lattice_too_long_for_a_table():
    total = claims.Compound(claims.Poisson(8e7), claims.Lattice([0.75, 0.25], 10))
    n = 2 * 10**7
    k = n + 4500 * np.array([-30, -2, 0, 3, 25])
    masses = floats(mp.exp(j * mp.log(n) - n - mp.loggamma(j + 1)) for j in k.tolist())
    assert_allclose(total.pmf(10 * k), masses, rtol=1e-9)
    assert total.ppf(0.5) == 10 * n


def test_a_sum_on_unlike_lattices():
    total = claims.Sum(
        [claims.Lattice([0.5, 0.5], 0.2), claims.Lattice([0.25, 0.75], 0.3), claims.Binomial(1, 0.5)]
    )
    assert_allclose(total.pmf([0, 0.1, 0.2, 0.3, 0.5, 1.5]), np.array([1, 0, 1, 3, 3, 3]) / 16, rtol=1e-12)
    assert_allclose(total.ppf([1 / 16, 0.5, 0.51]), [0, 0.5, 1], rtol=1e-15)


def test_a_layer_of_a_lattice_total_stays_on_the_lattice():
    layer = claims.Compound(claims.Poisson(3), claims.Lattice([0, 1], 0.1)).layer(0.2, 0.3)
    count = stats.poisson(3)
    assert_allclose(
        layer.pmf([0, 0.1, 0.2, 0.3]), [count.cdf(2), count.pmf(3), count.pmf(4), count.sf(4)], rtol=1e-12
    )


@pytest.mark.parametrize("mean", [0.4, 3, 25])
def test_a_few_amounts_with_no_common_unit(mean):
    amounts = np.sqrt([2, 3, 53, 701])
    values, masses = references.enumerated(mean, amounts)
    total = claims.Compound(claims.Poisson(mean), claims.Empirical(amounts))
    risk = total.risk(0.99)
    assert_allclose(
        [risk.value_at_risk, risk.tvar], references.discrete_risk(values, masses, 0.99), rtol=1e-6
    )


def test_a_few_claims_a_year_from_a_few_dozen():
    amounts = np.random.default_rng(5).lognormal(9, 1, 45).round()
    masses = np.fft.irfft(np.exp(4 * (np.fft.rfft(np.bincount(amounts.astype(int)) / 45, 2**22) - 1)))
    # An irrational unit on top of a tiny shift hides the lattice.
    risk = claims.Compound(
        claims.Poisson(4), claims.Empirical(np.pi * amounts * (1 + 1e-11 * np.sin(amounts)))
    ).risk(0.995)
    expected = np.pi * np.array(references.discrete_risk(np.arange(2.0**22), masses, 0.995))
    assert_allclose([risk.value_at_risk, risk.tvar], expected, rtol=risk.error + 1e-10)


def test_the_mass_of_a_sum_of_such_amounts():
    total = claims.Compound(claims.Poisson(3), claims.Empirical(np.sqrt([2, 3, 53, 701])))
    assert_allclose(total.pmf([3**0.5 + 53**0.5, 9]), [np.exp(-3) * 0.75**2, 0], rtol=1e-9)


def test_round_amounts_make_steps_that_a_smooth_total_would_miss():
    amounts = np.r_[np.full(3000, 1000), np.full(2000, 3000), 1001]
    total = claims.Compound(claims.Poisson(800), claims.Empirical(amounts))
    masses = np.fft.irfft(np.exp(800 * (np.fft.rfft(np.bincount(amounts) / len(amounts), 2**21) - 1)))
    risk = total.risk(0.995)
    assert_allclose(
        [risk.value_at_risk, risk.tvar],
        references.discrete_risk(np.arange(2.0**21), masses, 0.995),
        rtol=1e-6,
    )


def test_empty_cells_are_exactly_empty():
    total = claims.Compound(claims.Poisson(2), claims.Lattice([0, 0, 0, 0.5, 0, 0.5]))
    assert_array_equal(total.pmf([1, 2, 4, 7, 7.5]), 0)
    assert_array_equal(total.logpmf([1, 2, 4, 7, 7.5]), -np.inf)
