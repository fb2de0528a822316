"""Open age groups, tables from rates in bands, and batches that point into shared rates."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from actuarium import multistate
from actuarium.life import LifeTable, SelectTable

RULES = ["uniform", "constant_force", "balducci"]


def test_rates_in_bands_give_the_closed_form():
    m, ages = np.array([0.005, 0.0003, 0.002, 0.03, 0.18]), np.array([0, 1, 5, 50, 85])
    widths = np.r_[np.diff(ages), np.inf]
    alive = np.exp(-np.r_[0, np.cumsum((m * widths)[:-1])])
    table = LifeTable.from_rates(m, ages)
    assert_allclose(table.p(0, ages), alive, rtol=1e-13)
    assert_allclose(table.expectation(0), (alive * -np.expm1(-m * widths) / m).sum(), rtol=1e-12)
    assert_allclose(table.force([0.5, 4.99, 5, 85, 300]), m[[0, 1, 2, 4, 4]], rtol=1e-13)
    assert_allclose(LifeTable.from_rates([m, 2 * m], ages).expectation(90), [1 / 0.18, 1 / 0.36], rtol=1e-12)
    assert table.is_closed
    assert table.closed() is table


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("rule", RULES)
def test_the_force_is_constant_from_the_open_age_under_any_rule(rule):
    force = 1 / 6.37
    table = LifeTable([0.07, 0.08, -np.expm1(-force)], 83, rule, open_age=85)
    ages = np.array([85, 85.3, 86, 140.5])
    assert_allclose(table.expectation(ages), 6.37, rtol=1e-12)
    assert_allclose(table.q(ages, 1e-9), -np.expm1(-force * 1e-9), rtol=1e-12)
    assert_allclose(table.p(83, 9.25), 0.93 * 0.92 * np.exp(-7.25 * force), rtol=1e-13)
    assert_allclose(table.annuity(ages, interest=0.03), 1 / (1 - np.exp(-force) / 1.03), rtol=1e-12)
    assert_allclose(table.insurance(ages, interest=0), 1, rtol=1e-12)
    assert_allclose(table.lifetime(85.5).isf(1e-30), 6.37 * np.log(1e30), rtol=1e-11)
    assert_allclose(table.lifetime(85).var(), 6.37**2, rtol=1e-9)
    assert_allclose(table.scaled(2).shifted(5).expectation(80), 6.37 / 2, rtol=1e-12)
    assert table.annuity(90, interest=-0.2) == np.inf
    assert table.p(83, np.inf) == 0
    model = multistate.Model({("alive", "dead"): table})
    value = model.present_value("alive", 85.5, np.inf, interest=0, annuities={"alive": 1})
    assert_allclose([value.mean(), value.std()], 6.37, rtol=1e-8)
    assert pickle.loads(pickle.dumps(table)).expectation(83) == table.expectation(83)


@pytest.mark.usefixtures("instruction_set")
def test_each_lane_reads_its_own_table():
    rng = np.random.default_rng(0)
    q, start = rng.uniform(0, 0.4, (50, 8)), rng.integers(20, 30, 50)
    years, part = rng.integers(0, 7, 50), rng.uniform(0, 1, 50)
    alive = np.c_[np.ones(50), np.cumprod(1 - q, axis=1)][np.arange(50), years]
    own = q[np.arange(50), years]
    tables = LifeTable(q, start)
    assert_allclose(tables.p(start, years + part), alive * (1 - part * own), rtol=1e-13)
    assert_allclose(tables.force(start + years + part), own / (1 - part * own), rtol=1e-13)
    assert_array_equal(tables.q(start + years), own)
    with pytest.raises(ValueError, match=r"past the end.* at position 49"):
        tables.p(start, np.r_[np.ones(49), 8.5])


def test_a_batch_finds_issue_ages_that_are_far_apart_or_a_rounding_off():
    table = SelectTable([[0.1, 0.2], [0.3, 0.4], [np.nan, np.nan], [0.5, 0.6]], [20, 22, 27, 32])
    for error in (0, 1e-12):
        ages = np.array([[32, 20], [22, 22]])
        lives = table.selected_at(ages + error)
        assert_allclose(lives.q(ages), [[0.5, 0.1], [0.3, 0.3]], rtol=1e-14)
        assert_allclose(lives.scaled(2).p(ages + 1), np.square([[0.4, 0.8], [0.6, 0.6]]), rtol=1e-14)
    for age, reason in [(21, "one of the table's"), (np.nan, "one of the table's"), (27, "empty cells")]:
        with pytest.raises(ValueError, match=reason):
            table.selected_at([20, age])


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("lives", [100, 3000])
def test_a_portfolio_on_select_rates_is_the_sum_over_each_row(lives):
    rng, ultimate = np.random.default_rng(lives), np.r_[0.002 * 1.2 ** np.arange(30), 1]
    select = rng.uniform(1e-5, 0.003, (12, 3))
    table = SelectTable(select, np.arange(12), LifeTable(ultimate))
    issue, elapsed, term = (
        rng.integers(4, 9, lives),
        rng.integers(0, 9, lives) / 2,
        rng.integers(1, 40, lives),
    )
    rows = [np.r_[1, np.cumprod(1 - np.r_[select[x], ultimate[x + 3 :]])] for x in range(12)]
    annuities, insurances = [], []
    for x, t, n in zip(issue, elapsed, term, strict=True):
        alive = np.interp(t + np.arange(n + 1), np.arange(len(rows[x])), rows[x])
        annuities.append(alive[:-1] @ 1.03 ** -np.arange(n) / alive[0])
        insurances.append(-np.diff(alive) @ 1.03 ** -np.arange(n) / 1.03 / alive[0])
    selected = table.selected_at(issue)
    assert_allclose(selected.annuity(issue + elapsed, interest=0.03, term=term), annuities, rtol=1e-11)
    assert_allclose(selected.insurance(issue + elapsed, interest=0.03, term=term), insurances, rtol=1e-11)


@pytest.mark.parametrize(
    ("rule", "half"), [("uniform", 0.8), ("constant_force", 0.6**0.5), ("balducci", 0.75)]
)
def test_a_select_table_takes_the_rule_of_its_ultimate_table(rule, half):
    table = SelectTable([[0.4], [0.1]], [60, 61], LifeTable([0.4, 0.4, 1], 61, rule))
    assert_allclose(table.selected_at(60).p([60, 62], 0.5), half, rtol=1e-14)
    assert_allclose(table.selected_at([60, 61]).p(62, 0.5), half, rtol=1e-14)


def test_a_select_table_goes_on_into_an_open_age_group():
    table = SelectTable([[0.1], [0.2], [0.3]], [83, 84, 90], LifeTable([0.25, 0.5], 84, open_age=85))
    after = 1 / np.log(2)
    expected = [0.95 + 0.9 * (0.875 + 0.75 * after), 0.9 + 0.8 * after, 0.85 + 0.7 * after]
    assert_allclose(table.selected_at([83, 84, 90]).expectation([83, 84, 90]), expected, rtol=1e-12)
    assert_allclose(table.selected_at(90).expectation(90), expected[2], rtol=1e-12)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: LifeTable([0.1, 0.2], 80, open_age=82), "open_age must be one of the table's ages"),
        (lambda: LifeTable([0.1, 0], 80, open_age=81), "the last q must be above 0"),
        (lambda: LifeTable.from_rates([0.1, 0], [0, 5]), "the last m must be positive"),
        (lambda: LifeTable.from_rates([0.1, 0.2], [0, 5, 10]), "2 rates for 3 ages"),
        (lambda: LifeTable.from_rates([0.1, 0.2], [5, 5]), "whole years above the one before"),
        (lambda: LifeTable.from_rates([0.1, 0.2], [0, 0.5]), "whole years above the one before"),
        (lambda: LifeTable.from_rates([5.5, 180], [0, 85]), "m must be a yearly rate"),
    ],
)
def test_bad_open_ages_are_refused(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()
