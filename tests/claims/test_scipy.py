import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from actuarium import claims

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
