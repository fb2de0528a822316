"""Corners in which a result could be wrong without a sign."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import references
from actuarium import AccuracyWarning, claims
from actuarium.claims import Compound, Exponential, Poisson
from references import Series, floats


def test_an_unlimited_layer_of_a_heavy_total_keeps_its_far_tail():
    total = Compound(Poisson(10), claims.Lomax(3.2, 1))
    second, third = 10 * 2 / (2.2 * 1.2), 10 * 6 / (2.2 * 1.2 * 0.2)
    assert_allclose(
        [total.layer(1e-9).var(), total.layer(1e-9).skewness()], [second, third / second**1.5], rtol=1e-6
    )


def test_a_layer_beyond_what_is_known_warns():
    remote = Compound(Poisson(10), claims.Lognormal(0, 1)).layer(3e3)
    for ask in (remote.mean, remote.std, lambda: Compound(Poisson(2), remote).sf(1)):
        with pytest.warns(AccuracyWarning):
            ask()


def test_an_atom_at_the_least_value():
    assert_allclose(claims.Sum([Compound(Poisson(1), Exponential(1)), 5]).cdf(5), np.exp(-1), rtol=1e-12)
    assert_allclose(
        Compound(claims.Binomial(2, 1), claims.Mixture([0.5, 0.5], [1, claims.Uniform(1, 2)])).sf(2),
        0.75,
        rtol=1e-12,
    )
    assert_allclose(
        Compound(Poisson(2), claims.Sum([Exponential(1).layer(1), 5]).layer(5)).pmf(0),
        np.exp(-2 / np.e),
        rtol=1e-12,
    )


def test_laws_cut_at_underflow_stay_unbounded():
    layer = Poisson(3).layer(2)
    assert layer.support() == (0, np.inf)
    assert claims.NegativeBinomial(3, 2).layer(2).mgf(0.6) == np.inf
    for ask in (
        lambda: layer.mgf(5),
        lambda: Poisson(3).layer(300).logsf(1),
        lambda: Exponential(1).layer(800).logsf(1),
    ):
        with pytest.warns(AccuracyWarning):
            ask()


def test_a_geometric_count():
    total = Compound(stats.geom(0.01), Exponential(1))
    assert_allclose([total.ppf(0.99), total.logsf(3e5)], [100 * np.log(100), -3000], rtol=1e-6)


@pytest.mark.parametrize(
    "count",
    [stats.logser(0.995), stats.betabinom(400, 2, 5), stats.randint(3000, 3100)],
    ids=lambda law: law.dist.name,
)
def test_a_count_with_many_masses(count):
    k = np.arange(1, 12_000)
    reference = Series(k, count.pmf(k), count.pmf(0), references.gamma_sums(1.5, 2))
    total = Compound(count, claims.Gamma(1.5, 2))
    x = total.ppf([1e-3, 0.5, 0.9999])
    for verb in ("pdf", "cdf", "sf", "stop_loss"):
        assert_allclose(
            getattr(total, verb)(x), [reference(verb, point) for point in x], rtol=1e-6, err_msg=verb
        )


def test_the_mgf_of_a_sampled_law_is_right_or_warns(without_twins):
    assert_allclose(
        claims.from_scipy(stats.expon(loc=1)).mgf([0.95, 1.5]), [20 * np.exp(0.95), np.inf], rtol=1e-9
    )
    assert_allclose(claims.from_scipy(stats.halfnorm()).mgf(25), 2 * np.exp(312.5), rtol=1e-9)
    assert claims.from_scipy(stats.weibull_min(0.99, loc=1)).mgf(0.1) == np.inf
    for frozen, t in [(stats.gamma(3, loc=1), 0.99), (stats.halfnorm(), 37)]:
        with pytest.warns(AccuracyWarning):
            claims.from_scipy(frozen).mgf(t)


def test_awkward_scipy_laws(without_twins):
    for frozen in (
        stats.genpareto(0.49),
        stats.ncf(5, 10, 2),
        stats.truncnorm(-100 / 11, np.inf, loc=100, scale=11),
    ):
        law = claims.from_scipy(frozen)
        assert_allclose([law.mean(), law.var()], [frozen.mean(), frozen.var()], rtol=1e-9)
    gap = stats.rv_histogram((np.array([1, 0, 1.0]), np.arange(4.0)), density=False)
    assert_allclose(claims.from_scipy(gap).ppf(0.5), 1, rtol=1e-9)


def test_extreme_weibull_shapes():
    assert_allclose(
        claims.Weibull(1000, 1).var(),
        float(mp.gamma(mp.mpf("1.002")) - mp.gamma(mp.mpf("1.001")) ** 2),
        rtol=1e-11,
    )
    assert_allclose(
        claims.Weibull(0.005, 1).limited_mean(1),
        float(200 * mp.gammainc(1 / mp.mpf(0.005), 0, 1)),
        rtol=1e-11,
    )


@pytest.mark.parametrize("mean", [2 * 10**5, 10**12])
def test_huge_counts_near_their_centre(mean):
    k = [mean + int(z * mean**0.5) for z in (-20, -2.9, 0, 1, 2.9)]

    def above(k):
        peak = k * mp.log(mean) - mean - mp.loggamma(k + 1)
        steps = [-mp.sqrt(mean) * z for z in (60, 30, 24, 20, 16, 12, 8, 4, 2, 1, 0)]
        return mp.quad(lambda u: mp.exp(peak + k * mp.log1p(u / mean) - u), steps)

    assert_allclose(Poisson(mean).sf(k), floats(map(above, k)), rtol=1e-11)
    assert_allclose(claims.Gamma(mean, 1).ppf(0.5), mean - 1 / 3, rtol=1e-12)
