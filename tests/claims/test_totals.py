"""Totals of continuous claims."""

import math
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import references
from actuarium import AccuracyWarning, claims
from references import MOTOR, Series, floats

LEVELS = [1e-4, 0.2, 0.7, 0.995, 0.9999]


def assert_matches(total, reference, x, rtol, verbs=("pdf", "cdf", "sf", "stop_loss")):
    for verb in verbs:
        assert_allclose(
            getattr(total, verb)(x), [reference(verb, point) for point in x], rtol=rtol, err_msg=verb
        )


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("mean", [1e-8, 0.3, 12, 100, 1e4, 1e9])
def test_bessel_density(mean):
    y = (
        np.r_[
            1e-12,
            1,
            99 / mean,
            101 / mean,
            abs(mean + np.sqrt(2 * mean) * np.array([-25, -1, 0, 4, 30])),
            50 * mean + 900,
        ]
        / 4
    )
    n = mp.mpf(mean)
    logs = [
        mp.log(mp.sqrt(4 * n / x) * mp.besseli(1, 4 * mp.sqrt(n * x))) - n - 4 * x for x in map(mp.mpf, y)
    ]
    total = claims.Compound(claims.Poisson(mean), claims.Exponential(4))
    assert_allclose(total.logpdf(y), floats(logs), rtol=1e-13, atol=1e-13)
    assert_allclose(total.pdf(y), floats(map(mp.exp, logs)), rtol=1e-11, atol=1e-305)
    assert_allclose(total.pdf([-1, 0, np.inf]), [0, 4 * mean * math.exp(-mean), 0], rtol=1e-13)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("size", [3, 256, 257, 1027])
def test_bessel_density_of_many_points(size):
    y = np.random.default_rng(size).uniform(0.1, 40, size)
    z = 2 * np.sqrt(9 * y)
    total = claims.Compound(claims.Poisson(9), claims.Exponential(1))
    assert_allclose(total.pdf(y), 18 / z * special.i1e(z) * np.exp(z - 9 - y), rtol=5e-14)


def test_bessel_tails_past_underflow():
    total = claims.Compound(claims.Poisson(2000), claims.Exponential(1))

    def log_chance(first, second, lead):
        """That one Poisson count exceeds another by `lead` or more. The total is above x when the claims
        outnumber the events of a unit Poisson process before x."""
        k = np.arange(20_000)
        at_most = np.logaddexp.accumulate(stats.poisson.logpmf(k, second))
        return special.logsumexp(stats.poisson.logpmf(k + lead, first) + at_most)

    assert_allclose(total.logcdf(5), log_chance(5, 2000, 0), rtol=1e-11)
    assert_allclose(total.logsf(9000), log_chance(2000, 9000, 1), rtol=1e-11)
    assert_allclose(total.logsf(1e200), -1e200, rtol=1e-12)
    assert total.sf(1e200) == total.cdf(1e-200) == 0


@cache
def motor_total(mean):
    return references.erlang_weights(mean, *MOTOR, phases=9000)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    ("mean", "x"), [(1e-7, [1e-9, 1, 700]), (3, [1e-6, 2, 60, 1200]), (300, [8, 60, 280, 900, 1500])]
)
def test_almers_exact_solution(mean, x):
    total = claims.Compound(claims.Poisson(mean), claims.MixedExponential(*MOTOR))
    reference = motor_total(mean)
    assert_matches(total, reference, x, 1e-9)
    risk = total.risk(0.995)
    assert_allclose([risk.value_at_risk, risk.tvar], reference.risk(0.995, risk.value_at_risk), rtol=1e-9)


def test_a_rare_slow_exponential_keeps_its_digits():
    weights, rates = [1 - 1e-9, 1e-9], [1, 0.01]
    total = claims.Compound(claims.Poisson(2), claims.MixedExponential(weights, rates))
    assert_matches(total, references.erlang_weights(2, weights, rates, 5000), [20, 35, 60, 150, 900], 1e-9)


def test_gamma_claims_in_both_far_tails():
    total = claims.Compound(claims.Poisson(60), claims.Gamma(2.5, 1))
    k = np.arange(1, 900)
    reference = Series(k, stats.poisson.pmf(k, 60), math.exp(-60), references.gamma_sums(2.5, 1))
    assert_matches(total, reference, [0.01, 5, 150, 400, 1200], 1e-6)
    assert_allclose(reference("sf", total.isf(1e-100)), 1e-100, rtol=1e-6)


@pytest.mark.parametrize("mean", [0.05, 4, 300, 1e5])
def test_claims_without_a_mean(mean):
    total = claims.Compound(claims.Poisson(mean), stats.levy(scale=2))
    reference = Series.of(stats.poisson(mean), references.levy_sums(2))
    x = total.ppf([p for p in LEVELS if p > math.exp(-mean)])
    assert_matches(total, reference, x, 1e-6, ("pdf", "cdf", "sf"))
    assert total.mean() == total.tvar(0.9) == total.stop_loss(5) == np.inf


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    ("amount", "limited_mean"),
    [
        (
            claims.Lognormal(0, 2),
            lambda x: (
                np.exp(2) * special.ndtr(np.log(x + 1e-300) / 2 - 2)
                + x * special.ndtr(-np.log(x + 1e-300) / 2)
            ),
        ),
        (claims.Lomax(0.8, 1), lambda x: 5 * ((1 + x) ** 0.2 - 1)),
        (claims.Weibull(0.5, 1), lambda x: 2 * special.gammainc(2, np.sqrt(x))),
        (claims.Pareto(2, threshold=1), lambda x: np.where(x < 1, x, 2 - 1 / np.maximum(x, 1))),
    ],
)
def test_heavy_tails_against_a_fine_lattice(amount, limited_mean):
    risk = claims.Compound(claims.NegativeBinomial(20, 5), amount).risk(0.99)
    tail = references.gridded_sf(lambda z: (1 + 4 * (1 - z)) ** -5, limited_mean, risk.value_at_risk)
    assert_allclose(tail, 0.01, rtol=1e-6)


def test_capped_claims_have_atoms_and_kinks():
    total = claims.Compound(claims.Poisson(1.5), claims.Exponential(1).layer(0, 0.7))
    x = [0.3, 0.699999, 0.7, 1.4, 1.41, 3.3]
    assert_allclose(
        total.sf(x), [1 - references.capped_exponential_cdf(1.5, 0.7, point) for point in x], rtol=1e-6
    )
    assert_allclose(
        total.pmf([0, 0.7, 2.1, 1]),
        [*np.exp(-1.5) * (1.5 * np.exp(-0.7)) ** np.array([0, 1, 3]) / [1, 1, 6], 0],
        rtol=1e-12,
    )
    assert total.ppf(total.cdf(1.4) - 0.01) == 1.4


def test_claims_that_are_much_alike_make_lumps():
    total = claims.Compound(claims.Poisson(900), claims.Gamma(40_000, 40_000))
    reference = Series.of(stats.poisson(900), references.gamma_sums(40_000, 40_000))
    assert_matches(total, reference, [870.1, 900.5, 977.8], 1e-6)


@pytest.mark.parametrize("unit", [1e-100, 1e-6, 1e12, 1e100])
def test_the_unit_of_money_does_not_matter(unit):
    def risk(scale):
        amount = claims.Lognormal(np.log(scale), 1.5).layer(scale, 40 * scale)
        found = claims.Compound(claims.Poisson([0.3, 20, 1e5]), amount).risk(0.995)
        return np.array([found.value_at_risk, found.tvar]) / scale

    assert_allclose(risk(unit), risk(1), rtol=1e-6)


@pytest.mark.parametrize("mean", [1e8, 1e12])
def test_huge_counts_meet_the_cornish_fisher_expansion(mean):
    total = claims.Compound(claims.Poisson(mean), claims.Lognormal(0, 0.5))
    k1, k2, k3 = mean * np.exp(np.arange(1, 4) ** 2 / 8)
    z = special.ndtri(0.995)
    assert_allclose((total.ppf(0.995) - k1) / np.sqrt(k2), z + k3 / k2**1.5 * (z * z - 1) / 6, rtol=1e-6)


def test_no_claims_make_no_total():
    for total in (
        claims.Compound(claims.Poisson(0), claims.Lomax(0.5, 1)),
        claims.Compound(claims.Poisson(3), claims.Uniform(0, 1).layer(2)),
    ):
        assert (total.mean(), total.var(), total.cdf(0), total.ppf(0.999), total.tvar(0.999)) == (
            0,
            0,
            1,
            0,
            0,
        )


def test_a_count_given_by_its_masses():
    total = claims.Compound(claims.Lattice([0.2, 0.5, 0, 0.3]), claims.Gamma(1.5, 1))
    assert_matches(
        total,
        Series(np.array([1, 3]), np.array([0.5, 0.3]), 0.2, references.gamma_sums(1.5, 1)),
        [0.1, 3, 40],
        1e-6,
    )


def test_sums_of_uniforms():
    total = claims.Sum([claims.Uniform(0, 1)] * 6)
    x = [0.01, 0.7, 2, 3.5, 5.9]
    assert_allclose(total.cdf(x), stats.irwinhall(6).cdf(x), rtol=1e-6)
    assert_allclose(total.sf(x), stats.irwinhall(6).cdf(6 - np.array(x)), rtol=1e-6)
    assert_allclose(total.pdf(x), stats.irwinhall(6).pdf(x), rtol=1e-6)


def test_a_sum_of_poisson_totals_is_a_poisson_total():
    parts = [
        claims.Compound(claims.Poisson(4 * weight), claims.Exponential(rate))
        for weight, rate in zip(*MOTOR, strict=True)
    ]
    assert_matches(
        claims.Sum(parts), references.erlang_weights(4, *MOTOR, 4000), [1e-30, 1e-3, 4, 90, 600], 1e-6
    )


def test_a_sum_with_a_discrete_part():
    x = np.array([0.5, 1, 2.5, 9])
    k = np.arange(40)[:, None]
    total = claims.Sum([claims.Poisson(2), claims.Exponential(3)])
    assert_allclose(total.sf(x), stats.poisson.pmf(k[:, 0], 2) @ np.exp(-3 * np.maximum(x - k, 0)), rtol=1e-6)


def test_a_tail_that_is_lost_in_rounding_warns():
    total = claims.Compound(claims.Poisson(10), claims.Lognormal(0, 1))
    with pytest.warns(AccuracyWarning, match="misses the tolerance 1e-06.* at position 1") as caught:
        total.sf([20, 1e6])
    assert caught[0].filename == __file__
