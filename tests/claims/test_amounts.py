import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from actuarium import claims
from references import MOTOR, floats

HALF = mp.mpf(1) / 2


def gamma_upper(a, x):
    return mp.gammainc(a, x, mp.inf, regularized=True)


# Each family with its sf and its stop loss in mpmath, and points from one far tail to the other.
FAMILIES = {
    "exponential": (
        claims.Exponential(0.25),
        lambda x: mp.exp(-x / 4),
        lambda x: 4 * mp.exp(-x / 4),
        [1e-20, 3, 2000],
    ),
    "gamma": (
        claims.Gamma(7.5, 2),
        lambda x: gamma_upper(7.5, 2 * x),
        lambda x: 3.75 * gamma_upper(8.5, 2 * x) - x * gamma_upper(7.5, 2 * x),
        [1e-3, 1, 3.7, 9, 300],
    ),
    "narrow gamma": (
        claims.Gamma(1e4, 1),
        lambda x: gamma_upper(10**4, x),
        lambda x: 10**4 * gamma_upper(10**4 + 1, x) - x * gamma_upper(10**4, x),
        [9000, 9800, 10_000, 10_250, 13_000],
    ),
    "lognormal": (
        claims.Lognormal(1, 2),
        lambda x: mp.ncdf((1 - mp.log(x)) / 2),
        lambda x: mp.exp(3) * mp.ncdf((5 - mp.log(x)) / 2) - x * mp.ncdf((1 - mp.log(x)) / 2),
        [1e-9, 0.4, 2.7, 500, 1e25],
    ),
    "weibull": (
        claims.Weibull(0.5, 3),
        lambda x: mp.exp(-mp.sqrt(x / 3)),
        lambda x: 6 * gamma_upper(2, mp.sqrt(x / 3)),
        [1e-30, 1, 40, 1e6],
    ),
    "lomax": (
        claims.Lomax(2.5, 10),
        lambda x: (1 + x / 10) ** -2.5,
        lambda x: (1 + x / 10) ** -1.5 * 20 / 3,
        [1e-15, 4, 1e60],
    ),
    "pareto": (
        claims.Pareto(1.5, threshold=4),
        lambda x: (x / 4) ** -1.5,
        lambda x: 16 / mp.sqrt(x),
        [4.000001, 9, 1e80],
    ),
    "uniform": (
        claims.Uniform(1, 5),
        lambda x: (5 - x) / 4,
        lambda x: (5 - x) ** 2 / 8,
        [1 + 1e-12, 2, 5 - 1e-12],
    ),
    "mixed exponential": (
        claims.MixedExponential([0.75, 0.25], [4, 0.125]),
        lambda x: 0.75 * mp.exp(-4 * x) + mp.exp(-x / 8) / 4,
        lambda x: 0.1875 * mp.exp(-4 * x) + 2 * mp.exp(-x / 8),
        [1e-12, 1, 5000],
    ),
}


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("name", FAMILIES)
def test_closed_forms(name):
    law, sf, stop_loss, x = FAMILIES[name]
    with mp.workdps(80):
        exact = [mp.mpf(point) for point in x]
        tails = [sf(point) for point in exact]
        expected = {
            "sf": tails,
            "cdf": [1 - tail for tail in tails],
            "logsf": map(mp.log, tails),
            "logcdf": [mp.log1p(-tail) for tail in tails],
            "pdf": [-mp.diff(sf, point, h=point * mp.mpf(10) ** -30) for point in exact],
            "stop_loss": map(stop_loss, exact),
        }
        for verb, values in expected.items():
            assert_allclose(getattr(law, verb)(x), floats(values), rtol=1e-11, err_msg=verb)
        start = mp.mpf(law.support()[0])
        assert_allclose(
            law.limited_mean(x),
            floats(start + stop_loss(start + mp.mpf(10) ** -70) - stop_loss(p) for p in exact),
            rtol=1e-11,
        )
        assert_allclose(
            [law.isf(float(t)) if t < HALF else law.ppf(float(1 - t)) for t in tails], x, rtol=1e-11
        )


@pytest.mark.usefixtures("instruction_set")
def test_logs_stay_finite_past_underflow():
    assert_allclose(
        claims.Lognormal(0, 0.1).logsf(1e9), float(mp.log(mp.ncdf(-10 * mp.log(1e9)))), rtol=1e-12
    )
    assert_allclose(claims.Gamma(3, 1).logsf(5000), float(mp.log(gamma_upper(3, 5000))), rtol=1e-12)
    assert_allclose(claims.MixedExponential(*MOTOR).logsf(1e6), np.log(0.02) - 5e4, rtol=1e-12)


@pytest.mark.parametrize(
    ("law", "raw_moment"),
    [
        (claims.Lognormal(0.5, 0.01), lambda k: mp.exp(k * HALF + (k * mp.mpf(0.01)) ** 2 / 2)),
        (claims.Weibull(0.4, 2), lambda k: 2**k * mp.gamma(1 + k / mp.mpf(0.4))),
        (claims.Weibull(200, 2), lambda k: 2**k * mp.gamma(1 + mp.mpf(k) / 200)),
        (claims.Pareto(3.5, threshold=2), lambda k: 2**k * mp.mpf(3.5) / (3.5 - k)),
        (claims.Lomax(4, 3), lambda k: 3**k * mp.factorial(k) * mp.gamma(4 - k) / 6),
        (
            claims.Lomax(0.5, 1).layer(2, 50),
            lambda k: mp.quad(lambda y: k * y ** (k - 1) / mp.sqrt(3 + y), [0, 5, 50]),
        ),
        (claims.Lomax(3.25, 1).layer(1), lambda k: mp.mpf(2) ** (k - 3.25) * k * mp.beta(k, 3.25 - k)),
        (
            claims.Lognormal(0, 1).layer(5, 1e-7),
            lambda k: mp.quad(lambda y: k * y ** (k - 1) * mp.ncdf(-mp.log(5 + y)), [0, 1e-7]),
        ),
    ],
)
def test_moments(law, raw_moment):
    m1, m2, m3 = map(raw_moment, (1, 2, 3))
    variance = m2 - m1**2
    expected = floats([m1, variance, (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5])
    assert_allclose([law.mean(), law.var(), law.skewness()], expected, rtol=1e-11)


def test_moments_that_do_not_exist():
    law = claims.Lomax([0.8, 1, 2, 3], 1)
    assert_array_equal(law.mean(), [np.inf, np.inf, 1, 0.5])
    assert_array_equal(law.var(), [np.inf, np.inf, np.inf, 0.75])
    assert_array_equal(law.skewness(), [np.nan, np.nan, np.nan, np.inf])


@pytest.mark.parametrize(
    ("law", "t", "expected"),
    [
        (claims.Gamma(3, 2), [-5, 1.5, 2, 3], [(2 / 7) ** 3, 64, np.inf, np.inf]),
        (
            claims.Uniform(1, 3),
            [-2, 1e-9, 4],
            [np.exp(-4) * np.sinh(2) / 2, 1 + 2e-9, np.exp(8) * np.sinh(4) / 4],
        ),
        (claims.Lognormal(0, 1), [1e-9], [np.inf]),
        (claims.Lomax(2, 1), [-3], floats([2 * mp.exp(3) * mp.expint(3, 3)])),
        (
            claims.Weibull(2, 1),
            [-40, 6],
            floats(
                1 + t * mp.sqrt(mp.pi) / 2 * mp.exp(t * t / 4) * mp.erfc(-t / 2)
                for t in map(mp.mpf, (-40, 6))
            ),
        ),
        (claims.Exponential(1).layer(0, 2), [3], [(3 * np.exp(4) - 1) / 2]),
        (claims.Empirical([1, 2, 2, 5]), [0.3], [np.exp([0.3, 0.6, 0.6, 1.5]).mean()]),
        (claims.NegativeBinomial(2, 3), [0.5, 1], [(1 - 2 / 3 * np.expm1(0.5)) ** -3, np.inf]),
        (claims.Compound(claims.Poisson(3), claims.Exponential(2)), [1, 2], [np.exp(3), np.inf]),
    ],
)
def test_mgf(law, t, expected):
    assert_allclose(law.mgf(t), expected, rtol=1e-11)


def test_a_layer_has_an_atom_at_each_end():
    layer = claims.Exponential(1).layer(1, 2)
    assert_allclose(layer.pmf([0, 1, 2]), [1 - np.exp(-1), 0, np.exp(-3)], rtol=1e-14)
    assert_allclose(layer.cdf([0, 1.999, 2]), [1 - np.exp(-1), 1 - np.exp(-2.999), 1], rtol=1e-14)
    assert_allclose(layer.layer(0.5, 9).mean(), np.exp(-1.5) - np.exp(-3), rtol=1e-13)


def test_a_claim_with_two_atoms():
    claim = claims.Mixture([0.5, 0.3, 0.2], [0, stats.beta(1, 1, scale=100_000), 150_000])
    assert_allclose(
        [claim.mean(), claim.cdf(0), claim.cdf(50_000), claim.sf(100_000)],
        [45_000, 0.5, 0.65, 0.2],
        rtol=1e-11,
    )


def test_a_point_within_rounding_of_a_cell_is_that_cell():
    law = claims.Lattice([0.1, 0.2, 0.3, 0.15, 0.25], step=0.1)
    assert_allclose([law.cdf(0.3), law.pmf(0.3), law.cdf(0.2999999)], [0.75, 0.15, 0.6], rtol=1e-15)
    assert_allclose(claims.Empirical(np.arange(1, 11)).ppf([0.1, 0.3, 0.7, 0.9]), [1, 3, 7, 9], rtol=0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: claims.Poisson(-1), "mean must be from 0 to 1e15, not -1.0$"),
        (
            lambda: claims.Lognormal(0, [[1, 2], [3, 0]]),
            r"sigma must be positive and finite, not 0.0 at position \(1, 1\)",
        ),
        (lambda: claims.Binomial([3, 2.5], 0.1), "n must be a whole number.*not 2.5 at position 1"),
        (lambda: claims.Uniform([1, 2], 2), "high must be above low, not 2.0 at position 1"),
        (lambda: claims.Gamma("2", 1), "shape must be a real number, not '2'"),
        (lambda: claims.Gamma([1, None], 1), "shape must be a real number, not None at position 1"),
        (lambda: claims.Gamma(np.ma.array([1, 2], mask=[0, 1]), 1), "not nan at position 1"),
        (lambda: claims.Gamma([1, 2], [1, 2, 3]), r"shape \(2,\), rate \(3,\)"),
        (lambda: claims.Lattice([0.3, 0.3, 0.3]), "the sum of pmf must be 1, not 0.89"),
        (lambda: claims.Empirical([]), "at least one number"),
        (lambda: claims.MixedExponential([0.5, 0.5], [1]), "weights has 2 entries, but rates has 1"),
        (lambda: claims.Mixture([1], [1, 2]), "1 weights, but 2 parts"),
        (lambda: claims.Exponential(1).layer(-1), "attachment must be"),
        (
            lambda: claims.Compound(claims.Exponential(1), claims.Poisson(1)),
            "count must be a distribution on the whole",
        ),
        (lambda: claims.Compound(claims.Poisson(1), [1, 2]), "amount must be a claim count, amount or total"),
        (lambda: claims.Sum([claims.NormalApproximation(claims.Poisson(1))]), r"parts\[0\] must be"),
        (lambda: claims.Poisson([1, 2]).rvs(3), "do not broadcast"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
