"""Cohort and period tables, against the product of the scale's factors taken a year at a time."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from actuarium import life
from actuarium.life import ImprovementScale, LifeTable, SelectTable

RATES = np.random.default_rng(0).uniform(-0.01, 0.04, (4, 5))
SCALE, BASE_YEAR = ImprovementScale(RATES, 62, 2015), 2012
Q = np.array([0.01, 0.02, 0.03, 0.05, 0.08, 0.1, 0.2, 0.4, 1])
TABLE, LAW = LifeTable(Q, 60, "balducci", name="Pensioners"), life.Gompertz(3e-5, 1.1)


def factor(age, year):
    row = RATES[min(max(age - 62, 0), 3)]
    return np.prod([1 - row[min(max(y - 2015, 0), 4)] for y in range(BASE_YEAR + 1, year + 1)])


@pytest.mark.parametrize("born", [1900, 1949, 1953, 1990])
def test_a_cohort_and_a_period_follow_the_scale(born):
    generations, ages = TABLE.improved(SCALE, BASE_YEAR), range(60, 68)
    cohort, period = generations.cohort(born), generations.period(born + 64)
    assert_allclose(cohort.params["q"], Q * [*(factor(x, born + x) for x in ages), 1], rtol=1e-13)
    assert_allclose(period.params["q"], Q * [*(factor(x, born + 64) for x in ages), 1], rtol=1e-13)
    assert (cohort.name, cohort.params["fractional"]) == (f"Pensioners, born in {born}", "balducci")


@pytest.mark.parametrize("size", [7, 3000])
def test_a_batch_of_rated_cohorts(size):
    rng = np.random.default_rng(size)
    born, x = rng.choice([1900, 1950, 1951, 1960], size), rng.integers(60, 66, size)
    multiple, years = rng.choice([1, 1.5], size), rng.integers(0, 2, size)
    lives = TABLE.scaled(multiple).shifted(years).improved(SCALE, BASE_YEAR).cohort(born)
    expected = (1 - (1 - Q[x + years - 60]) ** multiple) * np.vectorize(factor)(x, born + x)
    assert_allclose(lives.q(x), expected, rtol=1e-12)
    assert_allclose(pickle.loads(pickle.dumps(lives)).q(x), expected, rtol=1e-12)
    assert TABLE.improved(SCALE, BASE_YEAR).cohort(born[:0]).annuity(60, interest=0).shape == (0,)


def test_years_broadcast_with_a_batch_of_tables():
    tables = LifeTable([Q, Q / 2], 60).improved(SCALE, BASE_YEAR).period([[2000], [2020], [2030]])
    expected = np.outer([factor(63, year) for year in (2000, 2020, 2030)], [0.05, 0.025])
    assert_allclose(tables.q(63), expected, rtol=1e-13)


def test_a_law_improves_at_every_age():
    ages = np.arange(65, 300)
    q = -np.expm1(-3e-5 * 1.1**ages * 0.1 / np.log(1.1)) * 0.985 ** (1960 + ages - BASE_YEAR)
    expected = np.r_[1, np.cumprod(1 - q)] @ 1.02 ** -np.arange(236.0)
    for born in (1960, [1960]):
        cohort = LAW.improved(ImprovementScale(0.015), BASE_YEAR).cohort(born)
        assert_allclose(cohort.annuity(65, interest=0.02), expected, rtol=1e-11)
    closing = life.DeMoivre(99.5).improved(ImprovementScale(0.5), 2000).period(2001)
    assert_allclose(closing.q([97, 98, 99]), [0.5 / 2.5, 0.5 / 1.5, 1], rtol=1e-13)


def test_an_open_age_group_improves_at_each_of_its_ages():
    table = LifeTable([0.1, 0.2], 60, open_age=61)
    cohort = table.improved(SCALE, BASE_YEAR).cohort(1955)
    q = [0.2 * factor(x, 1955 + x) for x in (61, 64, 90)]
    assert_allclose(cohort.force([61.5, 64.9, 90]), -np.log1p(-np.array(q)), rtol=1e-12)
    same = table.improved(ImprovementScale(0), BASE_YEAR).cohort(1955)
    assert_allclose(same.expectation(60), 0.95 - 0.9 / np.log(0.8), rtol=1e-12)


def test_select_rates_improve_by_attained_age():
    generations = SelectTable([[0.001, 0.002], [0.003, 0.004]], [61, 62], TABLE).improved(SCALE, BASE_YEAR)
    ages, born = np.array([62, 63, 64]), np.array([[1950], [1960]])
    expected = np.array([[0.002, 0.05, 0.08], [0.003, 0.004, 0.08]]) * np.vectorize(factor)(ages, born + ages)
    assert_allclose(generations.cohort(1960).selected_at(62).q(ages), expected[1], rtol=1e-13)
    tables = pickle.loads(pickle.dumps(generations.cohort(born)))
    assert_allclose(tables.selected_at([[61], [62]]).q(ages), expected, rtol=1e-13)


def test_worsening_stops_at_certain_death():
    period = LifeTable([0.1, 0.6, 0.7], 60).improved(ImprovementScale(-0.5), 2000).period(2002)
    assert_allclose(period.expectation(60), 1 - 0.225 / 2 + 0.775 / 2, rtol=1e-13)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: ImprovementScale([1.5, 1.2]), "a yearly rate below 1"),
        (lambda: ImprovementScale(RATES), "with a start_year"),
        (lambda: ImprovementScale([0.01], start_year=2000), "with a start_year"),
        (lambda: TABLE.improved(0.01, 2012), "scale must be an ImprovementScale"),
        (
            lambda: TABLE.improved(SCALE, 2012).cohort([1950, 1950.5]),
            "birth_year must be a whole .* position 1",
        ),
        (lambda: TABLE.scaled([1, 2]).improved(SCALE, 2012).cohort([1, 2, 3]), "do not broadcast"),
        (lambda: life.TwoLives(TABLE.improved(SCALE, 2012), TABLE), r"use its cohort\(birth_year\)"),
    ],
)
def test_bad_improvement_is_refused(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()


def test_a_cohort_that_would_never_die_out_draws_a_warning():
    table = LifeTable.from_rates([0.001, 0.02, 0.15], [0, 60, 85])
    with pytest.warns(UserWarning, match="live past 300"):
        table.improved(ImprovementScale(0.02), 2020).cohort([1960, 1990])
    cohort = table.improved(ImprovementScale([0.02, 0], 84), 2020).cohort(1990)
    assert_allclose(cohort.expectation(85), 1 / 0.15, rtol=1e-11)
