import itertools
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal, stats

import markov
from actuarium import life, multistate
from actuarium.multistate import InflowModel, Model

MODEL = Model(markov.LAWS)
AGES, ACTIVE, ILL = [30, 55.5, 70], [40, 25, 7], [0, 3, 12]


def joint_table():
    """Of the numbers active and ill after ten years, one life at a time."""
    table = np.ones((1, 1))
    for age, *lives in zip(AGES, ACTIVE, ILL, strict=True):
        for (active, ill, dead), count in zip(
            markov.probabilities(markov.FUNCTIONS, age, 10), lives, strict=False
        ):
            for _ in range(count):
                table = signal.convolve2d(table, [[dead, ill], [active, 0]])
    return table


def test_a_portfolio_of_unlike_ages():
    table, initial = joint_table(), {"active": ACTIVE, "ill": ILL}
    k = np.arange(len(table))
    assert_allclose(MODEL.head_count(initial, "ill", AGES, 10).pmf(k), table.sum(axis=0), 1e-8)
    alive = np.bincount(np.add.outer(k, k).ravel(), table.ravel())[: len(k)]
    assert_allclose(MODEL.head_count(initial, ["active", "ill"], AGES, 10).pmf(k), alive, 1e-8)
    counts = MODEL.head_counts(initial, AGES, 10)
    assert_allclose(counts.pmf({"active": k[:, None], "ill": k}), table, 1e-8, 1e-300)
    mean = np.array([k @ table.sum(axis=1), k @ table.sum(axis=0)])
    assert_allclose(counts.mean()[:2], mean, 1e-10)
    assert_allclose(
        counts.cov()[0, :2],
        [(k - mean[0]) ** 2 @ table.sum(axis=1), (k - mean[0]) @ table @ (k - mean[1])],
        1e-9,
    )


def test_the_joint_law_of_large_groups():
    counts = MODEL.head_counts({"active": 10**6, "ill": 5000}, 50, [5, 10])
    active, ill = counts.mean()[1, :2].round() + np.array([-900, 700])
    others = ill + np.arange(-2500, 2501)
    joint = counts.pmf({"active": active, "ill": others[:, None]})[:, 1]
    assert_allclose(joint.sum(), counts.marginal("active").pmf(active)[1], 1e-9)


def test_several_exits_are_multinomial():
    forces = {("in", "a"): 0.1, ("in", "b"): 0.3, ("in", "c"): 0.05}
    counts = Model(forces).head_counts({"in": 12}, 0, 2)
    chances = np.r_[np.array([0.1, 0.3, 0.05]) / 0.45 * -np.expm1(-0.9), np.exp(-0.9)]
    points = np.array(list(itertools.product(range(0, 13, 2), repeat=3)))
    rest = 12 - points.sum(axis=1)
    expected = np.where(rest >= 0, stats.multinomial(12, chances).pmf(np.c_[points, rest]), 0)
    assert_allclose(counts.pmf(dict(zip("abc", points.T, strict=True))), expected, 1e-11)


def test_times_make_a_batch_and_a_fan_chart():
    t = np.arange(11)
    count = MODEL.head_count({"active": ACTIVE, "ill": ILL}, "ill", AGES, t)
    assert count.batch_shape == (11,)
    assert count.ppf([[0.01], [0.99]])[:, 0].tolist() == [15, 15]
    axes = multistate.fan_chart(t, count)
    assert len(axes.collections) == 3
    assert_allclose(axes.lines[0].get_ydata()[-1], np.arange(88) @ joint_table().sum(axis=0))


def test_inflow_with_constants():
    t = np.array([0, 1e-6, 3, 400])
    count = InflowModel(40, 0.25).head_count(t, initial=100)
    entrants, staying = 160 * -np.expm1(-t / 4), np.exp(-t / 4)
    assert_allclose(
        [count.mean(), count.var()],
        [entrants + 100 * staying, entrants - 100 * staying * np.expm1(-t / 4)],
        1e-9,
    )
    k = np.arange(400)
    expected = np.convolve(stats.poisson.pmf(k, entrants[2]), stats.binom.pmf(k, 100, staying[2]))[:400]
    assert_allclose(count.pmf(k[:, None])[:, 2], expected, 1e-9)


def inflow(t):
    return 30 + 2 * t + 10 * (t > 2.5)


def outflow(t):
    return 0.2 + 1.5 * np.exp(-t)


def staying(entry, stay, by_duration):
    start = 0 if by_duration else entry
    return np.exp(-0.2 * stay + 1.5 * np.exp(-start) * np.expm1(-stay))


def quad(function, end):
    return integrate.quad(function, 0, end, points=[2.5] * (end > 2.5) or None, epsabs=0, epsrel=1e-12)[0]


@pytest.mark.parametrize("by_duration", [False, True])
def test_inflow_that_changes(by_duration):
    model = InflowModel(inflow, outflow, by_duration)
    entrants = quad(lambda s: inflow(s) * staying(s, 6 - s, by_duration), 6)
    count = model.head_count(6, 50, initial_duration=2 * by_duration)
    assert_allclose(count.mean(), entrants + 50 * staying(2 * by_duration, 6, False), 1e-10)

    def moment(s, k):
        def slope(stay):
            paid = np.exp(-0.04 * s) * -np.expm1(-0.04 * stay) / 0.04
            return k * paid ** (k - 1) * np.exp(-0.04 * (s + stay)) * staying(s, stay, by_duration)

        return quad(slope, 6 - s)

    expected = [quad(lambda s, k=k: inflow(s) * moment(s, k), 6) for k in (1, 2, 3, 4)]
    assert_allclose(model.present_value(6, interest=np.expm1(0.04)).cumulants(), expected, 1e-8)


def test_an_outflow_table_by_duration():
    table = life.LifeTable.from_q([0.5, 0.2, 1])
    assert_allclose(InflowModel(10, table, True).head_count([1, 8]).mean(), [7.5, 14], 1e-11)
    value = InflowModel(10, table, True).present_value(8, interest=0)
    present = [(lambda t: 10 * table.expectation(0, term=t))(t) for t in np.linspace(0, 8, 17)]
    assert_allclose(value.mean(), integrate.simpson(present, dx=0.5), 1e-9)


@pytest.mark.parametrize("entrants", [0.3, 40])
def test_the_exact_law_of_the_present_value(entrants):
    """With no outflow and no interest, a pension is uniform; Irwin and Hall give the sums."""
    value = InflowModel(entrants, 0).present_value(2, interest=0)
    k = np.arange(1, 200)
    for level in (0.6, 0.995):
        x = value.ppf(level)
        below = sum(stats.poisson.pmf(n, 2 * entrants) * stats.irwinhall(n).cdf(x / 2) for n in k)
        assert_allclose(1 - below - np.exp(-2 * entrants), 1 - level, 1e-5)


def test_the_present_value_against_simulation():
    rng, delta = np.random.default_rng(5), np.log(1.04)
    owners = np.repeat(np.arange(100_000), rng.poisson(15, 100_000))
    entry = rng.uniform(0, 5, len(owners))
    end = np.minimum(entry + rng.exponential(4, len(owners)), 5)
    totals = np.bincount(owners, (np.exp(-delta * entry) - np.exp(-delta * end)) / delta)
    value = InflowModel(3, 0.25).present_value(5, interest=0.04)
    assert_allclose(value.interval(0.9), np.quantile(totals, [0.05, 0.95]), 0.01)
    assert_allclose(
        value.normal_interval(0.9), totals.mean() + np.array([-1.645, 1.645]) * totals.std(), 0.01
    )


def test_bad_flows():
    with pytest.raises(ValueError, match=r"inflow.*time 4"):
        InflowModel(lambda t: 4 - t, 1).head_count(5)
    with pytest.raises(ValueError, match=r"outflow.*-1"):
        InflowModel(1, -1)
    with pytest.raises(ValueError, match="initial_duration"):
        InflowModel(1, 1).head_count(5, 3, initial_duration=1)


@cache
def simulated_pensions(kind):
    by_time, rng = kind == "by time", np.random.default_rng(1)
    table = (
        life.LifeTable.from_q([0.3, 0.2, 0.1] * 4)
        if by_time
        else life.LifeTable.from_q([0.3, 0.2, 0.1, 1], 0, kind)
    )
    owners = np.repeat(np.arange(200_000), rng.poisson(3, 200_000))
    entry = rng.uniform(0, 10, len(owners))
    stay = np.minimum(table.closed().lifetime(entry * by_time).rvs(rng=rng), 10 - entry)
    return table, owners, entry, stay


@pytest.mark.parametrize("interest", [0.03, 0, -0.02])
@pytest.mark.parametrize("kind", ["uniform", "constant_force", "by time"])
def test_the_present_value_under_a_table(interest, kind):
    by_time, delta = kind == "by time", np.log1p(interest)
    table, owners, entry, stay = simulated_pensions(kind)
    totals = np.bincount(
        owners, np.exp(-delta * entry) * (-np.expm1(-delta * stay) / delta if delta else stay), 200_000
    )
    value = InflowModel(0.3, table, not by_time).present_value(10, interest=interest, rtol=1e-4)
    assert_allclose([value.mean(), value.std()], [totals.mean(), totals.std()], 0.008)
    x = np.array([1.3, 2.7, 6.4, 12.5])
    assert_allclose(value.cdf(x), (totals[:, None] <= x).mean(axis=0), atol=0.004)
    assert_allclose(value.pmf(3), (totals == 3).mean(), atol=0.002)
