"""Present values on a yield curve, against quadrature and simulation of their definitions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from actuarium import life, multistate

TERMS, SPOTS = np.array([0.5, 2, 3.25, 10]), np.array([-0.01, 0.02, 0.005, 0.04])
CURVE = life.YieldCurve(TERMS, SPOTS)
LOGS = np.r_[0, TERMS * np.log1p(SPOTS)]
LAST_FORCE = (LOGS[-1] - LOGS[-2]) / (TERMS[-1] - TERMS[-2])


def discount(t):
    return np.exp(-np.interp(t, np.r_[0, TERMS], LOGS) - LAST_FORCE * np.maximum(t - TERMS[-1], 0))


def integral(function, start, end):
    return quad(function, start, end, points=TERMS[(start < TERMS) & (end > TERMS)], epsabs=0, epsrel=1e-12)[
        0
    ]


def test_the_moments_of_an_annuity_with_a_death_benefit():
    model = multistate.Model({("alive", "dead"): 0.07})
    payments = {"annuities": {"alive": 1}, "lump_sums": {("alive", "dead"): 4}, "at_end": {"alive": -2}}
    value = model.present_value("alive", 40, 12, interest=CURVE, **payments)

    def moment(k, centre=0):
        dying = integral(
            lambda t: 0.07 * np.exp(-0.07 * t) * (integral(discount, 0, t) + 4 * discount(t) - centre) ** k,
            0,
            12,
        )
        return dying + np.exp(-0.84) * (integral(discount, 0, 12) - 2 * discount(12) - centre) ** k

    mean = moment(1)
    expected = [mean, moment(2, mean), moment(3, mean) / moment(2, mean) ** 1.5]
    assert_allclose([value.mean(), value.var(), value.skewness()], expected, rtol=1e-8)


@pytest.mark.parametrize("recovery", [0.5, 4000])
def test_reserves_use_the_forward_rates(recovery):
    model, total = multistate.Model({("well", "ill"): 0.2, ("ill", "well"): recovery}), 0.2 + recovery
    times = [0, 0.5, 1.3, 11]
    found = model.reserves(40, 12, times, interest=CURVE, annuities={"ill": 1})[:, 0]
    expected = []
    for t in times:
        settling = integral(lambda s, t=t: np.exp(-total * (s - t)) * discount(s), t, min(t + 40 / total, 12))
        expected.append(0.2 / total * (integral(discount, t, 12) - settling) / discount(t))
    assert_allclose(found, expected, rtol=1e-9)


def test_endless_payments_on_a_curve():
    model = multistate.Model({("alive", "dead"): life.DeMoivre(100)})
    perpetuity = integral(discount, 0, 10) + discount(10) / LAST_FORCE
    annuity = integral(lambda t: discount(t) * (1 - t / 30), 0, 30)
    for term in (np.inf, 1e5):
        value = model.present_value("alive", 70, term, interest=CURVE, annuities={"dead": 1})
        assert_allclose(value.mean(), perpetuity - annuity, rtol=1e-9)


TABLE = life.LifeTable([0.3, 0.1, 0.5, 0.2, 1])


@pytest.mark.parametrize("by_duration", [False, True])
def test_the_pensions_of_an_inflow_on_a_curve(by_duration):
    model = (
        multistate.InflowModel(0.4, TABLE, by_duration=True)
        if by_duration
        else multistate.InflowModel(0.4, 0.3)
    )
    value = pickle.loads(pickle.dumps(model.present_value(6, interest=CURVE, rtol=1e-4)))
    alive = np.r_[1, np.cumprod(1 - TABLE.params["q"])]

    def staying(s):
        return np.interp(s, np.arange(6), alive) if by_duration else np.exp(-0.3 * s)

    def head_count(t):
        return 0.4 * quad(staying, 0, t, points=np.arange(1, t), epsabs=0, epsrel=1e-12)[0]

    mean = sum(integral(lambda t: discount(t) * head_count(t), k, k + 1) for k in range(6))
    assert_allclose(value.mean(), mean, rtol=1e-9)

    rng, paths, grid = np.random.default_rng(1), 400_000, np.linspace(0, 6, 60_001)
    owner = np.repeat(np.arange(paths), rng.poisson(2.4, paths))
    entry, level = rng.uniform(0, 6, len(owner)), rng.uniform(0, 1, len(owner))
    stay = np.interp(-level, -alive, np.arange(6)) if by_duration else -np.log(level) / 0.3
    annuity = np.r_[0, np.cumsum(discount(grid[1:] - 5e-5)) * 1e-4]
    totals = np.bincount(
        owner, np.interp(entry + stay, grid, annuity) - np.interp(entry, grid, annuity), paths
    )
    assert_allclose(value.var(), totals.var(), rtol=0.015)
    assert_allclose(value.cdf([1, 3, 8]), [np.mean(totals <= w) for w in (1, 3, 8)], atol=0.003)


def test_a_flat_curve_is_its_rate():
    model, flat = multistate.InflowModel(2, TABLE, by_duration=True), life.YieldCurve([1.5, 4], [0.06, 0.06])
    on_curve, at_rate = (model.present_value(6, interest=own, rtol=1e-5) for own in (flat, 0.06))
    assert_allclose(on_curve.cumulants(), at_rate.cumulants(), rtol=1e-10)
    assert_allclose(on_curve.ppf(0.99), at_rate.ppf(0.99), rtol=2e-5)
