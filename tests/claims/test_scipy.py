import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import actuarium
from actuarium import claims

pytestmark = pytest.mark.usefixtures("without_twins")
HISTOGRAM = stats.rv_histogram(([3, 0, 5, 1], [0, 1, 2.5, 3, 10]), density=False)
CONTINUOUS = [
    stats.lognorm(1.2, scale=5),
    stats.lognorm(0.01, loc=1000, scale=5),
    stats.gamma(0.3, loc=2),
    stats.chi2(5, scale=2),
    stats.weibull_min(c=1.5, scale=3),
    stats.pareto(4.5, loc=-1),
    stats.uniform(2, 3),
    stats.beta(0.5, 0.5),
    stats.burr12(2, 3, scale=1e6),
    stats.fisk(5),
    stats.invgamma(6),
    stats.genpareto(-0.3),
    stats.halfnorm(scale=1e-5),
    stats.triang(0.3, scale=7),
    stats.truncnorm(-1, np.inf, loc=1),
    stats.loguniform(1, 1e6),
    stats.gengamma(2, 0.5),
    HISTOGRAM(),
]


@pytest.mark.parametrize("frozen", CONTINUOUS, ids=lambda frozen: frozen.dist.name)
def test_a_continuous_law_is_reproduced(frozen):
    law, p = claims.from_scipy(frozen), np.array([1e-3, 0.2, 0.6, 0.95, 0.999])
    x = frozen.ppf(p)
    assert_allclose(law.ppf(p), x, rtol=1e-9)
    assert_allclose(
        [law.cdf(x), law.sf(x), law.pdf(x)], [frozen.cdf(x), frozen.sf(x), frozen.pdf(x)], rtol=1e-9
    )
    assert_allclose([law.mean(), law.var()], [frozen.mean(), frozen.var()], rtol=1e-9)


def test_far_tails_and_missing_moments():
    law = claims.from_scipy(stats.fisk([0.7, 1, 2, 2.5]))
    assert_allclose(law.sf(1e40), 1e40 ** -np.array([0.7, 1, 2, 2.5]), rtol=1e-9)
    assert_allclose(law.mean(), [np.inf, np.inf, np.pi / 2, 0.4 * np.pi / np.sin(0.4 * np.pi)], rtol=1e-9)
    assert np.isinf(law.var()).tolist() == [True, True, True, False]
    assert np.all(law.mgf(1e-6) == np.inf)


def test_a_light_tail_has_an_mgf():
    assert_allclose(
        claims.from_scipy(stats.gamma(2, loc=1)).mgf([0.5, 1.1]), [4 * np.exp(0.5), np.inf], rtol=1e-9
    )


@pytest.mark.parametrize(
    "frozen",
    [
        stats.poisson(3),
        stats.nbinom(2.5, 0.3),
        stats.binom(9, 0.2, loc=1),
        stats.logser(0.9),
        stats.rv_discrete(values=([1, 4], [0.3, 0.7])),
    ],
    ids=["poisson", "nbinom", "moved binom", "logser", "listed"],
)
def test_a_discrete_law_is_reproduced(frozen):
    law, k = claims.from_scipy(frozen), np.arange(12)
    assert_allclose([law.pmf(k), law.cdf(k)], [frozen.pmf(k), frozen.cdf(k)], rtol=1e-11)
    assert_allclose(claims.Compound(frozen, stats.expon(scale=2)).mean(), 2 * frozen.mean(), rtol=1e-11)


@pytest.mark.parametrize(
    ("frozen", "message"),
    [
        (stats.norm(5, 1), "at least 0, not -inf"),
        (stats.gamma(-1), "invalid"),
        (stats.gamma, "frozen"),
        (stats.zipf(1.5), "its first"),
    ],
)
def test_unsuitable_laws_are_refused(frozen, message):
    with pytest.raises(ValueError, match=message):
        claims.Compound(claims.Poisson(1), frozen)


def test_a_histogram_with_empty_bins_and_a_far_one():
    counts, edges = np.histogram(np.r_[np.random.default_rng(1).lognormal(8, 1.2, 5000), 3e6], 200)
    frozen = stats.rv_histogram((counts, edges), density=False)(loc=5, scale=2)
    law, middles = claims.from_scipy(frozen), 5 + edges[1:] + edges[:-1]
    assert_allclose(law.mean(), middles @ counts / 5001, rtol=1e-12)
    assert_allclose([law.sf(4e6), law.stop_loss(4e6)], [1 / 5001, (middles[-1] - 4e6) / 5001], rtol=1e-11)
    assert_allclose(law.ppf([0.3, 0.9999]), frozen.ppf([0.3, 0.9999]), rtol=1e-11)


class TwoHumps(stats.rv_continuous):
    """The second is too narrow for any sample to fall on it by chance."""

    def _pdf(self, x):
        return (1 - 1e-5) * np.exp(-x) + 1e-5 * stats.norm.pdf(x, 700, 0.01)

    def _cdf(self, x):
        return (1 - 1e-5) * -np.expm1(-x) + 1e-5 * stats.norm.cdf(x, 700, 0.01)


def test_a_narrow_far_hump_is_found_by_the_cdf():
    assert_allclose(claims.from_scipy(TwoHumps(a=0)()).mean(), 1 + 699e-5, rtol=1e-9)


class EndsEarly(stats.rv_continuous):
    def _pdf(self, x):
        return np.where(x < 9, (1 + x) ** -2 / 0.9, 0)

    def _ppf(self, p):
        return 1 / (1 - 0.9 * p) - 1


def test_a_density_that_ends_before_its_stated_support():
    law = claims.from_scipy(EndsEarly(a=0)())
    assert_allclose([law.mean(), law.sf(10)], [(np.log(10) - 0.9) / 0.9, 0], rtol=1e-9)


@pytest.mark.parametrize(("power", "shape"), [(50, 0.025), (20, 0.1)])
def test_a_density_that_overflows_goes_on_as_a_power(power, shape):
    law = claims.from_scipy(stats.burr12(power, shape))
    mean = shape * special.beta(shape - 1 / power, 1 + 1 / power)
    assert_allclose([law.mean(), law.sf(1e30)], [mean, 1e30 ** -(power * shape)], rtol=1e-9)


class LogGamma(stats.rv_continuous):
    def _pdf(self, x, shape, rate):
        return stats.gamma.pdf(np.log(x), shape, scale=1 / rate) / x

    def _ppf(self, p, shape, rate):
        return np.exp(stats.gamma.ppf(p, shape, scale=1 / rate))


def test_a_mean_that_converges_slowly_or_not_at_all():
    assert_allclose(claims.from_scipy(LogGamma(a=1)(2, 1.5)).mean(), 9, rtol=1e-9)
    assert claims.Compound(claims.Poisson(10), LogGamma(a=1)(2, 0.9)).tvar(0.995) == np.inf
    for rate in 1.01, 1.001, 1:
        total = claims.Compound(claims.Poisson(10), LogGamma(a=1)(2, rate))
        for verb, argument in (total.tvar, 0.995), (total.stop_loss, 1e4), (total.stop_loss, 0):
            with pytest.warns(actuarium.AccuracyWarning):
                verb(argument)


class CdfAlone(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - (1 + x / 1000) ** -4.5


def test_a_law_given_by_its_cdf_alone():
    law, x = claims.from_scipy(CdfAlone(a=0)()), np.array([10, 500, 8000])
    twin = stats.lomax(4.5, scale=1000)
    assert_allclose([law.sf(x), law.pdf(x)], [twin.sf(x), twin.pdf(x)], rtol=1e-8)
    assert_allclose(claims.Compound(claims.Poisson(3), law).mean(), 3000 / 3.5, rtol=1e-7)
