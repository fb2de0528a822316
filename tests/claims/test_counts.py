import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from actuarium import claims
from references import floats


def poisson(mean):
    return lambda k: mp.exp(k * mp.log(mean) - mean - mp.loggamma(k + 1))


def binomial(n, p):
    return lambda k: mp.binomial(n, k) * mp.mpf(p) ** k * (1 - mp.mpf(p)) ** (n - k)


def negative_binomial(mean, size):
    p = mp.mpf(size) / (mp.mpf(size) + mean)
    return lambda k: mp.binomial(k + mp.mpf(size) - 1, k) * p**size * (1 - p) ** k


@pytest.mark.parametrize(
    ("law", "mass", "last", "points"),
    [
        (claims.Poisson(1e-6), poisson(mp.mpf(1e-6)), 60, [0, 1, 30]),
        (claims.Poisson(900), poisson(900), 3000, [100, 850, 900, 1000, 2100]),
        (claims.Binomial(400, 0.93), binomial(400, 0.93), 400, [200, 370, 399]),
        (claims.Binomial(10**9, 1e-8), binomial(10**9, 1e-8), 300, [0, 9, 150]),
        (claims.NegativeBinomial(3, 0.2), negative_binomial(3, 0.2), 3000, [0, 2, 40, 1500]),
        (claims.NegativeBinomial(50, 1e7), negative_binomial(50, 1e7), 500, [3, 50, 300]),
        (
            claims.MixedPoisson([0.75, 0.25], [1, 40]),
            lambda k: 0.75 * poisson(1)(k) + poisson(40)(k) / 4,
            400,
            [0, 12, 200],
        ),
    ],
)
def test_counts_against_sums_of_their_masses(law, mass, last, points):
    masses = [mass(k) for k in range(last + 1)]
    x = np.array(points) + 0.25
    assert_allclose(law.pmf(points), floats(masses[k] for k in points), rtol=1e-11)
    assert_array_equal(law.pmf(x), 0)
    assert_allclose(law.cdf(x), floats(mp.fsum(masses[: k + 1]) for k in points), rtol=1e-11)
    assert_allclose(law.sf(x), floats(mp.fsum(masses[k + 1 :]) for k in points), rtol=1e-11)
    for verb, payment in [("stop_loss", lambda k, d: max(k - d, 0)), ("limited_mean", min)]:
        expected = floats(mp.fsum(payment(k, d) * p for k, p in enumerate(masses)) for d in x)
        assert_allclose(getattr(law, verb)(x), expected, rtol=1e-11, err_msg=verb)
    mean = mp.fsum(k * p for k, p in enumerate(masses))
    second, third = (mp.fsum((k - mean) ** order * p for k, p in enumerate(masses)) for order in (2, 3))
    assert_allclose(
        [law.mean(), law.var(), law.skewness()], floats([mean, second, third / second**1.5]), rtol=1e-11
    )


def test_logs_past_underflow():
    assert_allclose(
        claims.Poisson(1e4).logcdf(10), float(mp.log(mp.fsum(map(poisson(10**4), range(11))))), rtol=1e-12
    )
    assert_allclose(claims.Binomial(5000, 0.25).logsf(4999), 5000 * np.log(0.25), rtol=1e-12)


def test_degenerate_counts():
    for law, value in [
        (claims.Poisson(0), 0),
        (claims.NegativeBinomial(0, 2), 0),
        (claims.Binomial(0, 0.3), 0),
        (claims.Binomial(4, 1), 4),
    ]:
        assert (law.pmf(value), law.ppf(0.3), law.tvar(0.9), law.var(), law.rvs(rng=0)) == (
            1,
            value,
            value,
            0,
            value,
        )


def test_a_level_on_a_step_belongs_to_that_step():
    assert_array_equal(claims.Binomial(3, 0.5).ppf([0.125, 0.5, 0.875]), [0, 1, 2])
