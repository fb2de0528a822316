"""Parameters and amounts at which a product or a quotient on the way overflows or underflows."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from actuarium import claims

AMOUNTS = [5e-324, 1e-300, 1e-30, 0.7, 1e30, 1e300, 1e308]
SCALES = [1e-20, 0.5, 1e20]


def from_hazard(hazard, force):
    """logpdf, logcdf and logsf."""
    if hazard > 1e310:
        return -mp.inf, 0, -mp.inf
    logcdf = mp.log(-mp.expm1(-hazard)) if hazard < 1 else mp.log1p(-mp.exp(-hazard))
    return mp.log(force) - hazard, logcdf, -hazard


def gamma(shape, scale, x):
    y = x / scale
    if y > 1e310:
        return -mp.inf, 0, -mp.inf
    logpdf = shape * mp.log(y) - y - mp.loggamma(shape) - mp.log(x)
    if y < shape:
        lower = mp.gammainc(shape, 0, y, regularized=True)
        return logpdf, mp.log(lower), mp.log1p(-lower)
    upper = mp.gammainc(shape, y, mp.inf, regularized=True)
    return logpdf, mp.log1p(-upper), mp.log(upper)


FAMILIES = {
    "exponential": (lambda _, b: claims.Exponential(1 / b), lambda _, b, x: from_hazard(x / b, 1 / b)),
    "gamma": (lambda a, b: claims.Gamma(a, 1 / b), gamma),
    "weibull": (claims.Weibull, lambda a, b, x: from_hazard((x / b) ** a, a / x * (x / b) ** a)),
    "lomax": (claims.Lomax, lambda a, b, x: from_hazard(a * mp.log1p(x / b), a / (b + x))),
    "pareto": (
        lambda a, b: claims.Pareto(a, threshold=b),
        lambda a, b, x: from_hazard(a * mp.log(x / b), a / x) if x > b else (-mp.inf, -mp.inf, 0),
    ),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_the_whole_range_of_amounts(name, instruction_set):
    make, logs_of = FAMILIES[name]
    for shape, scale in itertools.product([1e-3, 1, 2, 60], SCALES):
        law = make(shape, scale)
        with mp.workdps(40):
            logs = [logs_of(mp.mpf(shape), mp.mpf(scale), mp.mpf(x)) for x in AMOUNTS]
            for verb, column in zip(("pdf", "cdf", "sf"), zip(*logs, strict=True), strict=True):
                where = f"{law}.{verb}"
                expected = [float(log) for log in column]
                assert_allclose(getattr(law, f"log{verb}")(AMOUNTS), expected, 1e-11, 1e-300, err_msg=where)
                expected = [float(mp.exp(log)) for log in column]
                assert_allclose(getattr(law, verb)(AMOUNTS), expected, 1e-11, 1e-300, err_msg=where)


def test_a_density_far_past_its_mass_is_0():
    assert claims.Weibull(2, 0.5).pdf(1e308) == 0


def test_limited_means_whose_factors_leave_the_range(instruction_set):
    assert_allclose(claims.Exponential(1e-20).limited_mean(1e-300), 1e-300, rtol=1e-12)
    assert_allclose(claims.Lomax(2, 1e20).limited_mean(1e-300), 1e-300, rtol=1e-12)
    assert_allclose(claims.Gamma(1e20, 1e-300).limited_mean(5), 5, rtol=1e-12)
    integral = mp.mpf(1e-20) ** 0.001 * mp.mpf(1e300) ** 0.999 / 0.999
    assert_allclose(claims.Lomax(0.001, 1e-20).limited_mean(1e300), float(integral), rtol=1e-11)


@pytest.mark.parametrize("size", [1e18, 1e100, 1e308, np.finfo(float).max])
def test_a_negative_binomial_count_of_huge_size_is_poisson(size):
    law, k = claims.NegativeBinomial(5, size), np.arange(40)
    for verb in ("pmf", "cdf", "sf"):
        assert_allclose(getattr(law, verb)(k), getattr(stats.poisson(5), verb)(k), rtol=1e-11)
    assert law.ppf(0.99) == stats.poisson.ppf(0.99, 5)
    assert_allclose(law.mgf(-1), np.exp(5 * np.expm1(-1)), rtol=1e-11)


def test_a_negative_binomial_count_far_out():
    assert_allclose(claims.NegativeBinomial(2, 1).logsf(1e200), 1e200 * np.log(2 / 3), rtol=1e-11)


@pytest.mark.parametrize(("shape", "deviations"), [(1e7, 4), (1e9, 33), (1e15, 36), (1e20, 50)])
def test_the_lower_tail_of_a_huge_gamma_shape(shape, deviations):
    x = shape - deviations * shape**0.5
    with mp.workdps(60):
        a, y = mp.mpf(shape), mp.mpf(x)
        # The density at y - t, over that at y, dies away within a few standard deviations.
        points = mp.linspace(0, 60 * mp.sqrt(a) / deviations, 7)
        area = mp.quad(lambda t: mp.exp((a - 1) * mp.log1p(-t / y) + t), points)
        expected = float((a - 1) * mp.log(y) - y - mp.loggamma(a) + mp.log(area))
    assert_allclose(claims.Gamma(shape, 1).logcdf(x), expected, rtol=1e-13)


def beta_integrals(a, b, x):
    """P(B <= x) and E (x - B)+, by quadrature downwards from an x below the mean."""
    slope = (a - 1) / x - (b - 1) / (1 - x)
    reach = min(x, 80 / (abs(slope) + mp.sqrt((a - 1) / x**2 + abs(b - 1) / (1 - x) ** 2) / 4))
    density = mp.exp((a - 1) * mp.log(x) + (b - 1) * mp.log1p(-x) - mp.log(mp.beta(a, b)))

    def ratio(t):
        return mp.exp((a - 1) * mp.log1p(-t / x) + (b - 1) * mp.log1p(t / (1 - x)))

    points = mp.linspace(0, reach, 5)
    return density * mp.quad(ratio, points), density * reach**2 * mp.quad(
        lambda u: u * ratio(u * reach), [0, 0.3, 1]
    )


@pytest.mark.parametrize(
    ("mean", "size", "k"),
    [
        (3, 2.5, 773),
        (1e3, 0.3, 1517345),
        (1e6, 7, 70161712),
        (1e9, 7, 2081516985),
        (1e9, 1e10, 1000380245),
        (1e6, 1e14, 1000001),
    ],
)
def test_large_counts_need_no_extended_precision(mean, size, k):
    law = claims.NegativeBinomial(mean, size)
    with mp.workdps(50):
        r, q = mp.mpf(size), mp.mpf(mean) / (mp.mpf(mean) + size)
        sf, gap = beta_integrals(mp.mpf(k + 1), r, q)
        assert_allclose(law.sf(k), float(sf), rtol=1e-11)
        assert_allclose(law.stop_loss(k + 1), float(gap * (k + 1 + r) / (1 - q)), rtol=1e-11)
