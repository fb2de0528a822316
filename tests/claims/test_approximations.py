import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from actuarium import AccuracyWarning, claims
from references import MOTOR, floats


def motor(mean):
    return claims.Compound(claims.Poisson(mean), claims.MixedExponential(*MOTOR))


def motor_cumulant(mean, order):
    return (
        mean
        * mp.factorial(order)
        * mp.fsum(weight / mp.mpf(rate) ** order for weight, rate in zip(*MOTOR, strict=True))
    )


def test_normal_and_normal_power_quantiles():
    total, z = claims.Gamma(16, 2), stats.norm.ppf([0.01, 0.995])
    assert_allclose(claims.NormalApproximation(total).ppf([0.01, 0.995]), 8 + 2 * z, rtol=1e-13)
    assert_allclose(claims.NormalPower(total).ppf([0.01, 0.995]), 8 + 2 * (z + (z * z - 1) / 12), rtol=1e-13)


def test_the_hankel_series_is_edgeworths():
    z, skewness, kurtosis = np.array([-1.5, 0, 3]), 0.5, 0.375
    factor = np.polynomial.hermite_e.hermeval(z, [1, 0, 0, skewness / 6, kurtosis / 24, 0, skewness**2 / 72])
    assert_allclose(
        claims.HankelSeries(claims.Gamma(16, 2)).pdf(8 + 2 * z), stats.norm.pdf(z) / 2 * factor, rtol=1e-12
    )


def test_the_bessel_series_follows_its_formula():
    k1, k2, k3, k4, k5 = (motor_cumulant(1000, order) for order in range(1, 6))
    rate = 3 * k2 / k3
    m = k2 * rate**2 / 2
    c4 = k4 * rate**4 / 24 - m
    c5 = k5 * rate**5 / 120 - m - 4 * c4

    def density(y):
        x = rate * (y - k1) + m
        g = [
            rate * (x / m) ** (mp.mpf(j - 1) / 2) * mp.exp(-m - x) * mp.besseli(j - 1, 2 * mp.sqrt(m * x))
            for j in range(6)
        ]
        return g[0] + c4 * mp.difference(g, 4) + c5 * mp.difference(g, 5)

    y = [700, 950, 1500]
    assert_allclose(claims.BesselSeries(motor(1000)).pdf(y), floats(map(density, y)), rtol=1e-11)


@pytest.mark.parametrize(("mean", "bessel", "hankel"), [(1000, 1.6e-3, 5.1e-2), (10_000, 8e-5, 3.5e-3)])
def test_the_series_miss_the_motor_density_by_the_known_amounts(mean, bessel, hankel):
    total = motor(mean)
    y = total.mean() + total.std() * np.arange(-1, 5)
    errors = [
        abs(series(total).pdf(y) / total.pdf(y) - 1).max()
        for series in (claims.BesselSeries, claims.HankelSeries)
    ]
    assert_allclose(errors, [bessel, hankel], rtol=0.05)


@pytest.mark.parametrize("series", [claims.HankelSeries, claims.BesselSeries])
def test_a_series_has_the_integral_of_its_density_as_its_cdf(series):
    law = series(motor(1000))
    area = integrate.quad(law.pdf, 900, 1300, epsabs=0, epsrel=1e-12)[0]
    assert_allclose(law.cdf(1300) - law.cdf(900), area, rtol=1e-9)


def test_a_negative_density_is_kept_and_flagged():
    with pytest.warns(AccuracyWarning, match="no reliable digit"):
        assert claims.HankelSeries(claims.Gamma(4, 1), orders=1).pdf(-2) < 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: claims.NormalPower(claims.Lomax(2.5, 1)), "finite moment of order 3"),
        (lambda: claims.NormalApproximation(claims.Poisson([1, 0])), "positive variance at position 1"),
        (lambda: claims.BesselSeries(claims.Binomial(9, 0.9)), "positive skewness"),
    ],
)
def test_a_total_that_lacks_what_is_needed_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
