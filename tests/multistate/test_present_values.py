import pickle
from functools import cache

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import markov
from actuarium import life
from actuarium.multistate import Model

MODEL = Model(markov.LAWS)
BENEFITS = {
    "annuities": {"active": -3000, "ill": 20_000},
    "lump_sums": {("active", "dead"): 50_000, ("ill", "dead"): 30_000, ("active", "ill"): 1000},
    "at_end": {"active": 10_000},
}
AS_ARRAYS = np.array([-3e3, 2e4, 0]), np.array([[0, 1e3, 5e4], [0, 0, 3e4], [0, 0, 0]]), [1e4, 0, 0]


def moments(value):
    return value.mean(), value.var(), value.skewness()


@cache
def norberg(interest):
    return np.array(markov.moments(markov.FUNCTIONS, 45.5, 25, interest, *AS_ARRAYS))


@pytest.mark.parametrize("interest", [0.05, 0, -0.02, 0.6])
@pytest.mark.parametrize("forces", [markov.LAWS, markov.FUNCTIONS])
def test_against_norbergs_backward_equations(interest, forces, instruction_set):
    found = Model(forces).present_value(["active", "ill"], 45.5, 25, interest=interest, **BENEFITS)
    assert_allclose(moments(found), norberg(interest)[:, :2], 1e-8)


def test_a_stiff_system():
    stiff = {("ill", "active"): 300.0, ("active", "ill"): 3.0}
    found = Model(markov.LAWS | stiff).present_value("active", 60, 3, interest=0.04, **BENEFITS)
    assert_allclose(
        moments(found),
        np.array(markov.moments(markov.FUNCTIONS | stiff, 60, 3, 0.04, *AS_ARRAYS))[:, 0],
        1e-8,
    )


@pytest.mark.parametrize("force", [0.02, lambda x: 0.02])
@pytest.mark.parametrize("delta", [0.05, 1e-3, -0.002])
def test_whole_life_under_a_constant_force(force, delta):
    value = Model({("a", "d"): force}).present_value(
        "a", 30, np.inf, interest=np.expm1(delta), lump_sums={("a", "d"): 1}
    )
    first, second, third = (0.02 / (0.02 + k * delta) for k in (1, 2, 3))
    variance = second - first**2
    assert_allclose(
        moments(value), [first, variance, (third - 3 * first * second + 2 * first**3) / variance**1.5], 1e-8
    )


@pytest.mark.parametrize("fractional", ["uniform", "constant_force", "balducci"])
def test_whole_life_in_a_closed_table(fractional):
    table = life.LifeTable.from_q([0.1, 0.2, 0.5, 1], 100, fractional)
    value = Model({("a", "d"): table}).present_value(
        "a", [100, 102.5], np.inf, interest=0.05, lump_sums={("a", "d"): 1}
    )
    first, second = (table.insurance([100, 102.5], interest=i, per_year=np.inf) for i in (0.05, 0.1025))
    assert_allclose([value.mean(), value.var()], [first, second - first**2], 1e-8)


def test_payments_that_are_almost_certain():
    model = Model({("a", "d"): 1e-12})
    annuity = model.present_value("a", 30, 10, interest=0, annuities={"a": 1})
    assert_allclose(moments(annuity), [10, 1e-9 / 3, -0.25e-8 / (1e-9 / 3) ** 1.5], 1e-8)
    assert_allclose(model.present_value("a", 30, 10, interest=0, at_end={"a": 1}).var(), 1e-11, 1e-8)


def test_payments_that_are_certain():
    annuity = MODEL.present_value("ill", 50, 10, interest=0.05, annuities=dict.fromkeys(MODEL.states, 7))
    assert_allclose(moments(annuity), [7 * (1 - 1.05**-10) / np.log(1.05), 0, np.nan], 1e-12)
    assert moments(MODEL.present_value("dead", 50, 10, interest=0.05, **BENEFITS))[:2] == (0, 0)
    assert moments(MODEL.present_value("active", 50, 0, interest=0.05, **BENEFITS))[:2] == (10_000, 0)
    sums = {("active", "dead"): 1, ("ill", "dead"): 1}
    assert_allclose(
        moments(MODEL.present_value("active", 50, np.inf, interest=0, lump_sums=sums))[:2], [1, 0], 1e-10
    )


def test_a_value_that_does_not_converge():
    with pytest.raises(ValueError, match="does not converge"):
        MODEL.present_value("ill", 50, np.inf, interest=0, annuities={"dead": 1})
    with pytest.raises(ValueError, match="does not converge"):
        Model({("a", "b"): 1}).present_value("a", 50, np.inf, interest=0, annuities={"b": 1})


def test_a_perpetuity():
    value = Model({("a", "b"): 1}).present_value(
        "a", 0, [np.inf, 1e9], interest=np.expm1(0.05), annuities={"b": 1}
    )
    assert_allclose(value.mean(), 1 / 1.05 / 0.05, 1e-10)


def test_reserves_and_the_level_premium():
    benefits = BENEFITS | {"annuities": {"ill": 20_000}}
    premium = MODEL.level_premium("active", 45, 20, interest=0.04, payable_in="active", **benefits)
    benefits["annuities"] |= {"active": -premium}
    reserves = MODEL.reserves(45, 20, [0, 7.5, 20], interest=0.04, **benefits)
    assert abs(reserves[0, 0]) < 1e-6
    expected = markov.moments(
        markov.FUNCTIONS, 52.5, 12.5, 0.04, np.array([-premium, 2e4, 0]), *AS_ARRAYS[1:]
    )[0]
    assert_allclose(reserves[1:], [expected, [1e4, 0, 0]], 1e-9)


def test_a_portfolio_total(on_threads):
    ages, sums, lives = np.linspace(30, 60, 300), np.linspace(1e3, 5e3, 300), np.arange(300)
    runs = on_threads(
        lambda: MODEL.present_value("active", ages, 65 - ages, interest=0.03, annuities={"ill": sums})
    )
    each = runs[0]
    assert all(np.array_equal(each.mean(), run.mean()) for run in runs)
    unit = markov.moments(markov.FUNCTIONS, 60, 5, 0.03, np.array([0, 1, 0]), np.zeros((3, 3)), [0, 0, 0])
    assert_allclose(np.array(moments(each))[:, -1], np.array(unit)[:, 0] * [5e3, 25e6, 1], 1e-8)
    total = pickle.loads(pickle.dumps(each)).total(lives)
    third = lives @ (each.skewness() * each.std() ** 3)
    assert_allclose(
        moments(total), [lives @ each.mean(), lives @ each.var(), third / total.std() ** 3], 1e-12
    )
    z = 1.959963984540054
    assert_allclose(total.normal_interval(0.95), total.mean() + np.array([-z, z]) * total.std())
    assert_allclose(
        total.normal_power_interval(0.95)[1],
        total.mean() + total.std() * (z + total.skewness() * (z * z - 1) / 6),
    )


def test_simulated_paths_agree_with_the_equations(on_threads):
    model = Model(
        markov.LAWS | {("ill", "active"): 0.4, ("ill", "dead"): life.LifeTable.from_q([0.1] * 14 + [1], 60)}
    )
    paths, *others = on_threads(lambda: model.simulate("active", 60, 20, 50_000, rng=1))
    assert all(paths.equals(other) for other in others)
    last = paths.group_by("path").last()["state"]
    chances = model.probabilities(60, 20)[0]
    assert_allclose([(last == state).mean() for state in model.states], chances, atol=0.008)
    ends = pl.col("time").shift(-1).over("path").fill_null(20)
    paid = ((1.05 ** -pl.col("time") - 1.05**-ends) / np.log(1.05) * (pl.col("state") == "ill")).alias("paid")
    drawn = paths.with_columns(paid).group_by("path").agg(pl.col("paid").sum())["paid"]
    value = model.present_value("active", 60, 20, interest=0.05, annuities={"ill": 1})
    assert_allclose([drawn.mean(), drawn.var(), drawn.skew()], moments(value), 0.06)


def test_each_life_gets_its_paths():
    starts = MODEL.simulate(["active", "dead"], [30, 70], 5, 3, rng=0).filter(time=0)
    assert starts.select("life", "age", "state").rows() == [(0, 30, "active"), (1, 70, "dead")] * 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"state": ["ill", "sick"]}, "unknown state 'sick'"),
        ({"annuities": {"sick": 1}}, "unknown state 'sick'"),
        ({"lump_sums": {("dead", "ill"): 1}}, "unknown transition"),
        ({"annuities": {"ill": [1, np.nan]}}, "annuities.*nan at position 1"),
        ({"annuities": {"ill": [1, 2]}, "age": [1, 2, 3]}, "do not broadcast"),
        ({"term": np.inf, "at_end": {"ill": 1}}, "term must be finite"),
        ({"interest": -1}, "interest"),
    ],
)
def test_bad_contracts(change, message):
    with pytest.raises(ValueError, match=message):
        MODEL.present_value(**{"state": "ill", "age": 40, "term": 5, "interest": 0.03} | change)


def test_infinite_terms_that_only_just_converge():
    value = Model({("a", "d"): 0.05}).present_value("a", 0, np.inf, interest=-0.02, annuities={"a": 1})
    assert_allclose(value.mean(), 1 / (0.05 + np.log(0.98)), 1e-10)
    with pytest.raises(ValueError, match="higher moments"):
        value.skewness()
    law = markov.LAWS["ill", "dead"]
    value = Model({("a", "d"): law}).present_value("a", 40, np.inf, interest=0.005, annuities={"d": 1})
    first, second = law.insurance(40, interest=[0.005, 1.005**2 - 1], per_year=np.inf)
    assert_allclose(
        [value.mean(), value.std()], np.array([first, (second - first**2) ** 0.5]) / np.log(1.005), 1e-8
    )
    apart = Model({(("a", 1), "d"): 0.05, ("x", "y"): 0})
    assert_allclose(
        apart.present_value([("a", 1)], 0, np.inf, interest=0, annuities={("a", 1): 1, "x": 1}).mean(), 20
    )
