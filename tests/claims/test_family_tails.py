"""Both tails of the newer families, far out and at extreme shapes, against their definitions in mpmath."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from actuarium import claims

LEVELS = [1e-200, 1e-30, 1e-6, 0.03, 0.45]


def gamma_tails(a, y):
    if y < a + 10:
        lower = mp.gammainc(a, 0, y, regularized=True)
        return np.array([lower, 1 - lower])
    upper = mp.gammainc(a, y, mp.inf, regularized=True)
    return np.array([1 - upper, upper])


def beta_tails(a, b, x, y):
    if x * b > y * a:
        return beta_tails(b, a, y, x)[::-1]
    lower = mp.betainc(a, b, 0, x, regularized=True)
    return np.array([lower, 1 - lower])


NO_MEAN = (mp.nan, mp.nan)


def transformed_beta(x, shape1, shape2, shape3, scale):
    """Like the others: the cdf, the sf, and the parts of the mean below and above x."""
    t, moved = (x / scale) ** shape2, 1 / shape2
    u, v, parts = t / (1 + t), 1 / (1 + t), NO_MEAN
    if shape1 > moved:
        mean = scale * mp.beta(shape3 + moved, shape1 - moved) / mp.beta(shape3, shape1)
        parts = beta_tails(shape3 + moved, shape1 - moved, u, v) * mean
    return *beta_tails(shape3, shape1, u, v), *parts


def transformed_gamma(x, shape1, shape2, scale):
    """A negative power gives the inverse families."""
    y, moved, order = (x / scale) ** shape2, shape1 + 1 / shape2, 1 if shape2 > 0 else -1
    parts = gamma_tails(moved, y) * (scale * mp.rf(shape1, 1 / shape2)) if moved > 0 else NO_MEAN
    return *gamma_tails(shape1, y)[::order], *parts[::order]


def inverse_gaussian(x, mean, shape):
    root = mp.sqrt(shape / x)
    z, second = root * (x / mean - 1), mp.exp(2 * shape / mean) * mp.ncdf(-root * (x / mean + 1))
    below, above = mp.ncdf(z), mp.ncdf(-z)
    return below + second, above - second, mean * (below - second), mean * (above + second)


def log_gamma(x, shape, rate):
    parts = gamma_tails(shape, (rate - 1) * mp.log(x)) * (1 - 1 / rate) ** -shape if rate > 1 else NO_MEAN
    return *gamma_tails(shape, rate * mp.log(x)), *parts


@mp.workdps(300)
def generalized_pareto(x, shape, scale, threshold):
    z = (x - threshold) / scale
    sf = (1 + shape * z) ** (-1 / shape) if shape else mp.exp(-z)
    limited = scale * (mp.log1p(z) if shape == 1 else (1 - sf * (1 + shape * z)) / (1 - shape))
    above = sf * (x + scale * (1 + shape * z) / (1 - shape)) if shape < 1 else mp.nan
    return 1 - sf, sf, threshold + limited - x * sf, above


def beta(x, a, b, scale):
    u, v = x / scale, 1 - x / scale
    return *beta_tails(a, b, u, v), *beta_tails(a + 1, b, u, v) * (scale * a / (a + b))


@mp.workdps(300)
def mbbefd(x, b, g, scale):
    """From Bernegger's exposure curve, whose limits a shift of 1e-30 stands in for."""
    b, z = b + mp.mpf("1e-30"), x / scale
    inner, factor = (g - 1) * b + (1 - g * b) * b**z, scale * (1 - b) / (mp.log(b) * (1 - g * b))
    sf = (1 - b) * b**z / inner
    below = factor * mp.log(inner / (1 - b)) - x * sf
    return 1 - sf, sf, below, factor * mp.log(g * b) - below


REFERENCES = {
    claims.Gamma: lambda x, shape, rate: transformed_gamma(x, shape, mp.mpf(1), 1 / rate),
    claims.Burr: lambda x, shape1, shape2, scale: transformed_beta(x, shape1, shape2, 1, scale),
    claims.Loglogistic: lambda x, shape, scale: transformed_beta(x, 1, shape, 1, scale),
    claims.TransformedBeta: transformed_beta,
    claims.TransformedGamma: transformed_gamma,
    claims.InverseGamma: lambda x, shape, scale: transformed_gamma(x, shape, mp.mpf(-1), scale),
    claims.InverseWeibull: lambda x, shape, scale: transformed_gamma(x, 1, -shape, scale),
    claims.InverseGaussian: inverse_gaussian,
    claims.LogGamma: log_gamma,
    claims.GeneralizedPareto: generalized_pareto,
    claims.Beta: beta,
    claims.MBBEFD: mbbefd,
}
LAWS = [
    *(claims.Gamma(shape, 0.01) for shape in (0.003, 0.4, 37.5, 900.5)),
    *(claims.Burr(*shapes, 900) for shapes in ((2.2, 1.4), (0.05, 30), (600.5, 0.7), (0.7, 0.9))),
    *(claims.Loglogistic(shape, 30) for shape in (0.8, 1.001, 2.5, 70)),
    *(claims.TransformedBeta(*shapes, 10) for shapes in ((3, 0.9, 2), (0.04, 45, 0.02), (55.5, 0.3, 80.5))),
    *(claims.TransformedGamma(*shapes, 2) for shapes in ((3, 0.6), (0.02, 12), (250.5, 0.05))),
    *(claims.InverseGamma(shape, 7e6) for shape in (0.3, 1.01, 3.2, 150.5)),
    *(claims.InverseWeibull(shape, 40) for shape in (0.6, 1.7, 25)),
    *(claims.InverseGaussian(40, shape) for shape in (1e-5, 0.3, 15, 2e4)),
    *(claims.LogGamma(*parameters) for parameters in ((0.7, 2.5), (60.5, 7), (3, 0.8))),
    *(claims.GeneralizedPareto(shape, 7) for shape in (-1.5, -0.3, 0, 1e-9, 0.4, 1, 2.5)),
    *(claims.Beta(*shapes, 1e6) for shapes in ((0.02, 0.3), (0.3, 70.5), (2, 3), (450.5, 2.5))),
    *(claims.MBBEFD(b, g, 1e6) for b, g in ((1, 20), (0.05, 20), (9, 4), (1e-6, 1e8), (1e-5, 3))),
]


def expected(law, x):
    parameters = {name: mp.mpf(value) for name, value in law.params.items()}
    return REFERENCES[type(law)](mp.mpf(x), **parameters)


def points(law):
    """Quantiles that rounding leaves clear of the ends of the support."""
    low, high = law.support()
    x = np.r_[law.ppf(LEVELS), law.isf(LEVELS)]
    return x[(x > max(1.001 * low, 1e-250)) & (x < min(0.999 * high, 1e250))]


@pytest.fixture(scope="module", params=LAWS, ids=repr)
def case(request):
    law = request.param
    x = points(law)
    rows = []
    with mp.workdps(45):
        for point in map(mp.mpf, x):
            (cdf, sf, below, above), step = expected(law, point), point * mp.mpf("1e-20")
            after = expected(law, point + step)
            pdf = (after[0] - cdf if cdf < sf else sf - after[1]) / step
            logs = (mp.log(cdf), mp.log1p(-cdf)) if cdf < sf else (mp.log1p(-sf), mp.log(sf))
            rows.append([pdf, cdf, sf, mp.log(pdf), *logs, below + point * sf, above - point * sf])
    return law, x, np.array(rows, float).T


def test_every_verb_keeps_its_digits(case, instruction_set):
    law, x, columns = case
    verbs = ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf", "limited_mean", "stop_loss")
    for verb, column in zip(verbs, columns, strict=True):
        known = ~np.isnan(column)
        slack = 1e-11 if verb == "logpdf" else 1e-300
        assert_allclose(getattr(law, verb)(x)[known], column[known], rtol=1e-11, atol=slack, err_msg=verb)


def test_quantiles_invert_the_tails(case):
    law, x, (_, cdf, sf, *_) = case
    assert_allclose(np.where(cdf < sf, law.ppf(cdf), law.isf(sf)), x, rtol=1e-11)


def test_a_limited_mean_needs_no_mean():
    for law in (claims.Burr(0.7, 0.9, 900), claims.LogGamma(3, 0.8), claims.Loglogistic(1, 30)):
        start = law.support()[0]
        area = mp.quad(lambda x, law=law: expected(law, x)[1], start + np.r_[0, np.geomspace(1e-3, 1e6, 10)])
        assert_allclose(law.limited_mean(start + 1e6), start + float(area), rtol=1e-11)
        assert law.stop_loss(5) == law.mean() == law.tvar(0.5) == np.inf


@pytest.mark.parametrize(
    ("law", "raw"),
    [
        (claims.Burr(9, 1.4, 2), lambda k: 2**k * 9 * mp.beta(9 - k / mp.mpf(1.4), 1 + k / mp.mpf(1.4))),
        (claims.Loglogistic(400, 2), lambda k: 2**k / mp.sinc(mp.pi * k / 400)),
        (claims.InverseGamma(9.5, 3), lambda k: 3**k * mp.gamma(mp.mpf(9.5) - k) / mp.gamma(9.5)),
        (claims.InverseWeibull(30, 3), lambda k: 3**k * mp.gamma(1 - mp.mpf(k) / 30)),
        (claims.TransformedGamma(1e4, 0.5, 1), lambda k: mp.rf(1e4, 2 * k)),
        (claims.LogGamma(4, 11), lambda k: (1 - mp.mpf(k) / 11) ** -4),
        (claims.Beta(3000, 2, 5), lambda k: 5**k * mp.rf(3000, k) / mp.rf(3002, k)),
        (claims.InverseGaussian(2, 3), lambda k: 2**k * mp.besselk(k - 0.5, 1.5) / mp.besselk(0.5, 1.5)),
        (claims.GeneralizedPareto(-5, 5), lambda k: mp.rf(1, k) / mp.rf(mp.mpf(6) / 5, k)),
        (claims.MBBEFD(1, 2), lambda k: k * mp.quad(lambda z: z ** (k - 1) / (1 + z), [0, 1])),
    ],
    ids=lambda value: repr(value) if isinstance(value, claims.ClaimLaw) else "",
)
def test_moments_do_not_cancel(law, raw):
    with mp.workdps(40):
        m = [1, *(raw(k) for k in range(1, 9))]
        central = [sum(mp.binomial(k, j) * m[j] * (-m[1]) ** (k - j) for j in range(k + 1)) for k in range(5)]
        shape = [central[2], central[3] / central[2] ** 1.5, central[4] / central[2] ** 2 - 3]
    assert_allclose(law.moment(np.arange(9)), np.array(m, float), rtol=1e-11)
    assert_allclose(
        [law.var(), law.skewness(), law.kurtosis()], np.array(shape, float), rtol=1e-10, atol=1e-10
    )


@pytest.mark.parametrize(
    ("law", "at_zero"),
    [
        (claims.Burr(3, 1, 2), 1.5),
        (claims.TransformedGamma(2, 0.5, 4), 0.125),
        (claims.TransformedBeta(3, 0.5, 2, 4), 1.5),
        (claims.Beta(1, 3, 2), 1.5),
        (claims.Loglogistic(0.5, 1), np.inf),
        (claims.InverseGaussian(1, 1), 0),
    ],
)
def test_the_density_at_zero(law, at_zero):
    assert_allclose(law.pdf(0), at_zero, rtol=1e-13)


def test_an_exposure_curve_has_its_total_loss():
    curves = claims.MBBEFD.swiss_re([0, 3], scale=1e6)
    total_loss = np.array([1, np.exp(-3.42)])
    assert_allclose([curves.pmf(1e6), curves.sf(1e6 - 1e-3)], [total_loss] * 2, rtol=1e-8)
    assert_allclose([curves.sf(1e6), curves.ppf(0.97), curves.limited_mean(0)], [[0, 0], [1e6, 1e6], [0, 0]])
    assert_allclose(curves.limited_mean(1e5) / curves.mean(), [0.1, 0.4055595039775096], rtol=1e-11)


@pytest.mark.parametrize(
    "twin",
    [
        stats.betaprime(2, 5, scale=3),
        stats.f(4, 9),
        stats.mielke(2, 5),
        stats.levy(scale=2),
        stats.wald(scale=2),
        stats.powerlaw(0.7, scale=4),
        stats.burr12(2, 3, loc=5),
        stats.gengamma(6, -2),
    ],
    ids=lambda twin: twin.dist.name,
)
def test_scipys_other_twins(twin):
    x = twin.ppf([0.01, 0.5, 0.99])
    assert_allclose(claims.from_scipy(twin).sf(x), twin.sf(x), rtol=1e-9)
