import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from actuarium import claims
from references import floats

sequences = st.lists(st.just(0.0) | st.floats(-140, 0).map(lambda power: 10**power), min_size=1, max_size=150)


@given(sequences, sequences)
def test_convolve_is_the_sum_of_products(a, b):
    assert_allclose(claims.convolve(a, b), np.convolve(a, b), rtol=1e-9)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("shape", ["bell", "geometric", "power", "two humps", "rough"])
def test_long_sequences_keep_their_tails(shape):
    k = np.arange(20_000.0)
    a = {
        "bell": np.exp(-(((k - 9000) / 600) ** 2)),
        "geometric": 0.985**k,
        "power": (1 + k) ** -8,
        "two humps": np.exp(-(((k - 2000) / 150) ** 2)) + np.exp(-(((k - 17_000) / 400) ** 2)),
        "rough": np.random.default_rng(0).lognormal(0, 4, len(k)) * 0.99**k,
    }[shape]
    a[a < 1e-140] = 0
    assert_allclose(claims.convolve(a, a[:15_000]), np.convolve(a, a[:15_000]), rtol=1e-9)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("n", [7, 1000, 3_000_000])
def test_powers_of_a_coin_are_binomial(n):
    power = claims.convolution_power([0.75, 0.25], n)
    cells = np.unique(np.clip(n / 4 + np.sqrt(n * 3 / 16) * np.linspace(-36, 36, 41), 0, n).astype(int))
    expected = floats(mp.binomial(n, int(k)) * mp.mpf(3) ** (n - int(k)) / mp.mpf(4) ** n for k in cells)
    assert len(power) == n + 1
    assert_allclose(power[cells], expected, rtol=1e-9, atol=1e-309)


def test_a_long_power_against_repeated_products():
    pmf = np.random.default_rng(1).dirichlet(np.ones(300))
    expected = np.ones(1)
    for _ in range(100):
        expected = np.convolve(expected, pmf)
    assert_allclose(claims.convolution_power(pmf, 100), expected, rtol=1e-9, atol=1e-309)


def test_powers_broadcast_and_are_padded():
    assert_array_equal(
        claims.convolution_power([[0.5, 0.5], [0, 1]], [[0], [2]]),
        [[[1, 0, 0], [1, 0, 0]], [[0.25, 0.5, 0.25], [0, 0, 1]]],
    )


@pytest.mark.parametrize(
    ("n", "message"), [(10**15, "the limit is"), (-1, "whole number"), (2.5, "whole number")]
)
def test_bad_powers_are_refused(n, message):
    with pytest.raises(ValueError, match=message):
        claims.convolution_power([0.5, 0.5], n)
