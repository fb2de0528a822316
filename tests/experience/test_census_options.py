"""Expected decrements, calendar years and ages at issue, against a walk through each life's days."""

import base64
import calendar
import itertools
import json
import math
import pickle
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from actuarium import AccuracyWarning, experience, life

START, END = date(2018, 3, 1), date(2021, 6, 30)
FORCES = 0.001 * 1.1 ** np.arange(40)
TABLE = life.LifeTable.from_q(-np.expm1(-FORCES), 30, "constant_force")
DISCOUNTS = (0.3, 0.6)
SELECT = life.SelectTable(
    -np.expm1(-np.array([FORCES[k : k + 2] * DISCOUNTS for k in range(25)])),
    range(30, 55),
    TABLE,
    "constant_force",
)
LAW = life.Gompertz(0.001 * 1.1**-30, 1.1)


def years_between(origin, day):
    def anniversary(year):
        return date(year, origin.month, min(origin.day, calendar.monthrange(year, origin.month)[1]))

    year = day.year - (anniversary(day.year) > day)
    return (
        year - origin.year + (day - anniversary(year)).days / (anniversary(year + 1) - anniversary(year)).days
    )


@pytest.fixture(scope="module")
def policies():
    rng, rows = np.random.default_rng(0), []
    for k in range(40):
        birth = date(1972, 2, 29) + timedelta(int(rng.integers(0, 1500)) * (k % 7 > 0))
        issue = date(2016, 2, 29) + timedelta(int(rng.integers(0, 1500)) * (k % 5 > 0))
        exit = issue + timedelta(int(rng.integers(0, 1800))) if k % 3 else None
        rows.append((birth, issue, exit, exit and "death", "MF"[k % 2], int(rng.integers(1, 99))))
    return pl.DataFrame(rows, ["birth", "entry", "exit", "cause", "sex", "sum"], orient="row")


def by_days(policies, table, axis, basis, edges=None):
    """The exposure, decrements and expected decrements in each (year, start of the span)."""
    found = [Counter() for _ in range(3)]
    for birth, issue, exit, _, sex, weight in policies.iter_rows():
        issue_age = math.floor(years_between(birth, issue) + (basis == "nearest") / 2)
        day = max(issue, START)
        while day <= min(exit or END, END):
            ages, durations = ([years_between(o, day + timedelta(k)) for k in (0, 1)] for o in (birth, issue))
            if axis == "age" and basis == "nearest":
                ages = [issue_age + t for t in durations]
            now, then = ages if axis == "age" else durations
            year, own = int(durations[0]), table[sex] if isinstance(table, dict) else table
            if own is LAW:
                force = 0.001 * 1.1 ** (np.mean(ages) - 30)
            elif own is TABLE and axis == "age":
                force = FORCES[int(now) - 30]
            else:
                force = FORCES[issue_age + year - 30] * (DISCOUNTS[year] if own is SELECT and year < 2 else 1)
            cuts = [now, *(edge for edge in edges or () if now < edge < then), then]
            for a, b in itertools.pairwise(cuts):
                cell = day.year, max(edge for edge in edges or range(99) if edge <= a)
                found[0][cell] += weight * (b - a)
                found[2][cell] += weight * (b - a) * force
            found[1][cell] += weight * (day == exit)
            day += timedelta(1)
    return np.array([[*cell, *(own[cell] for own in found)] for cell in sorted(found[0])])


@pytest.mark.parametrize("basis", ["last", "nearest"])
@pytest.mark.parametrize(
    ("table", "axis", "edges"),
    [
        (SELECT, "age", None),
        (SELECT, "age", [0, 44.5, 47, 90]),
        (SELECT, "policy_year", None),
        (TABLE, "age", None),
        (TABLE, "policy_year", [0, 0.25, 2, 9]),
        (LAW, "policy_year", None),
        (LAW, "policy_year", [0, 0.25, 2, 9]),
        ({"M": SELECT, "F": TABLE}, "age", None),
        ({"M": SELECT, "F": LAW}, "policy_year", None),
    ],
)
def test_by_calendar_year_against_each_day(policies, table, axis, edges, basis):
    options = {"start": START, "end": END, "weight": "sum", "axis": axis, "age_basis": basis}
    options |= {"calendar_years": True, "table_by": "sex" if isinstance(table, dict) else None}
    found, true = (
        experience.study(policies, table=table, spans=edges, **options),
        by_days(policies, table, axis, basis, edges),
    )
    found = found.with_columns(pl.col(axis) - (axis == "policy_year"))
    assert_allclose(found.select("year", axis, "exposure", "decrements").to_numpy(), true[:, :4], 1e-10)
    # A day is a slightly different share of a year of age and of a policy year.
    uses_law = table is LAW or (isinstance(table, dict) and table["F"] is LAW)
    assert_allclose(found["expected"], true[:, 4], 3e-4 if uses_law else 1e-10)
    if edges is None:
        parts = [
            experience.count_records(part, issue_ages=True, **options) for part in policies.iter_slices(7)
        ]
        added = sum(pickle.loads(pickle.dumps(part)) for part in parts).estimate(table=table)
        assert_allclose(added["expected"], found["expected"], 1e-10)


@pytest.mark.parametrize(("table", "basis"), [(SELECT, "last"), (SELECT, "nearest"), (LAW, "last")])
def test_lives_drawn_from_the_table_meet_it_on_both_axes(table, basis):
    rng, size = np.random.default_rng(1), 400_000
    issue, age = rng.integers(14_000, 16_000, size), rng.uniform(40.01, 50, size)
    whole = np.floor(age + (basis == "nearest") / 2)
    law, x = (table.scaled(10), age) if table is LAW else (table.scaled(10).selected_at(whole), whole)
    hazards, target = -np.log([law.p(x, t) for t in np.arange(0, 3.01, 0.25)]), rng.exponential(size=size)
    quarter = (hazards[1:-1] < target).sum(axis=0)
    before, after = (np.take_along_axis(hazards, quarter[None] + k, 0)[0] for k in (0, 1))
    stay = np.minimum((quarter + (target - before) / (after - before)) / 4, 3)
    days = {"birth": issue - np.rint(age * 365.25), "entry": issue, "exit": issue + np.floor(stay * 365.25)}
    records = pl.DataFrame(days).cast(pl.Int32).cast(pl.Date).with_columns(cause=stay < 3)
    for axis in ("age", "policy_year"):
        found = experience.study(records, table=table.scaled(10), axis=axis, age_basis=basis)
        assert_allclose(experience.actual_over_expected(found)["actual_over_expected"], 1, 0.02)


ONE = {"birth": ["1970-03-01"], "entry": ["2015-01-01"], "exit": ["2015-12-31"], "cause": ["death"]}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("VBT Male ANB", {"axis": "policy_year"}, "give --age-basis nearest"),
        ("CSO, Age Last Birthday", {"age_basis": "nearest"}, "give --age-basis last"),
        ("VBT_ALB", {}, "half a year older"),
    ],
)
def test_a_table_on_another_basis(name, options, message):
    with pytest.warns(UserWarning, match=message):
        experience.study(ONE, table=life.LifeTable([0.01] * 9, 40, name=name), **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ANB", {}),
        ("Albania", {}),
        ("ALB", {"axis": "policy_year"}),
        ("ANB", {"axis": "policy_year", "issue_age": "x"}),
    ],
)
def test_a_table_on_the_right_basis(name, options):
    table = life.LifeTable([0.01] * 9, 40, "constant_force", name=name)
    found = experience.study(ONE | {"x": [45]}, table=table, **options)
    assert_allclose(found["expected"].sum(), -np.log(0.99) * found["exposure"].sum(), 1e-12)


def test_an_age_at_issue_is_exact_on_a_leap_day_and_may_be_fractional():
    records = {
        "x": ["45", "45.5"],
        "entry": ["2016-02-29", "2017-07-02"],
        "exit": ["2018-02-27", "2017-12-30"],
    }
    found = experience.study(records | {"id": [1, 2]}, cause=None, by="id", issue_age="x")
    assert found.select("id", "age", "cause", "decrements").rows() == [
        (1, 45, "exit", 0),
        (1, 46, "exit", 1),
        (2, 45, "exit", 1),
    ]
    assert_allclose(found["observed_from"], [45, 46, 45.5], atol=0.002)
    assert found["exposure"][:2].to_list() == [1, 1]
    with pytest.raises(ValueError, match="x is not an age from 0 to 200: -3"):
        experience.study(records | {"x": [45, -3]}, cause=None, issue_age="x")


def test_a_missing_column_of_causes_is_assumed_only_if_no_column_could_be_it():
    records = {"birth": ["1960-01-01"] * 2, "entry": ["2020-01-01"] * 2, "exit": ["2020-12-31", None]}
    with pytest.warns(UserWarning, match="every exit is a decrement"):
        assert experience.study(records, end="2020-12-31")["q_total"].to_list() == [0.5]
    with pytest.raises(ValueError, match=r"no column 'cause'.*--no-cause"):
        experience.study(records | {"status": ["lapse", ""]}, end="2020-12-31")


def test_tables_by_several_columns_and_by_cause():
    records = {name: values * 3 for name, values in ONE.items()} | {"sex": [*"MMF"], "smokes": [0, 1, 1]}
    forces = {("M", "0"): 0.01, ("M", 1): 0.02, ("F", 1.0): 0.04}
    tables = {labels: {"death": life.ConstantForce(force)} for labels, force in forces.items()}
    options = {"axis": "policy_year", "table_by": ["sex", "smokes"], "by": "sex"}
    assert_allclose(experience.study(records, table=tables, **options)["expected"], [0.04, 0.03], 1e-12)
    with pytest.warns(UserWarning, match=r"pooled with others.*66.7% of the exposure"):
        assert experience.study(records, table=tables | {("M", 1): None}, **options)["expected"][1] is None
    with pytest.raises(ValueError, match="no table for sex 'F'"):
        experience.study(records, table={"M": LAW}, table_by="sex")
    with pytest.raises(ValueError, match="must map each value of sex"):
        experience.study(records, table=LAW, table_by="sex")
    by_group = {"a": life.ConstantForce(0.1), "b": life.ConstantForce(0.3)}
    found = experience.product_limit(0, [1, 0.5], [1, 0], [*"ab"], table=by_group, table_by="group")
    assert_allclose(found["expected"], [0.1, 0.15], 1e-12)


def test_the_initial_exposure_runs_to_the_end_of_the_span():
    found = experience.product_limit(60, [60.25, 60.5, 62], [1, 2, 0], spans=[60, 62])
    assert_allclose(found["initial_exposure"], [4.5 / 2, 4.25 / 2], 1e-14)
    assert_allclose(found["q_actuarial"] * found["initial_exposure"], 1, 1e-14)


def test_a_law_that_ends_leaves_its_rows_empty():
    with pytest.warns(UserWarning, match="no rate for some ages"):
        found = experience.study(
            ONE | {"exit": ["2016-12-31"]}, axis="policy_year", table=life.DeMoivre(46.5)
        )
    assert_allclose(found["expected"][0], np.log((46.5 - 44.838) / (46.5 - 45.836)), 3e-3)
    assert found["expected"][1] is None


def test_counts_of_format_1_add_to_new_ones_and_say_what_they_lack():
    stored = json.loads((Path(__file__).parents[1] / "stored" / "format_1.json").read_text())
    (source,) = [source for source in stored if "issue_ages=True" in source]
    old, new = pickle.loads(base64.b64decode(stored[source])), eval(source, {"experience": experience})
    assert_frame_equal((old + new).estimate(table=LAW), (new + new).estimate(table=LAW))
    select = life.SelectTable([[0.01]] * 5, range(57, 62), TABLE)
    for counts in (old, old + new, new + old):
        with pytest.warns(AccuracyWarning, match="do not hold policy anniversaries"):
            counts.estimate(table=select)


def test_counts_that_were_not_cut_at_these_spans_say_so():
    counts = experience.count_records(ONE, axis="policy_year", issue_ages=True)
    with pytest.warns(AccuracyWarning, match="exact ages in these spans"):
        found = counts.estimate(table=LAW, spans=[0, 0.5, 1])
    assert_allclose(found["expected"], -np.log(LAW.p([44.5, 45], 0.5)), 1e-4)


def test_a_cause_with_a_table_and_no_decrements_has_expected_ones():
    tables, causes = {"LAPSE": life.ConstantForce(0.1), "death": life.ConstantForce(0.02)}, ["lapse", None]
    with pytest.warns(UserWarning, match="a table for the cause 'death'"):
        found = experience.actual_over_expected(
            experience.product_limit(60, [60.5, 62], causes, table=tables)
        )
    assert found["cause"].to_list() == ["lapse", "death"]
    assert_allclose(found["expected"], [0.25, 0.05], 1e-12)
    assert_allclose(found["upper_ratio"][1], -np.log(0.025) / 0.05, 1e-10)
    with pytest.warns(UserWarning, match="a table for the cause 'death'"):
        found = experience.study(
            ONE | {"cause": [None]}, axis="policy_year", table={"death": tables["death"]}
        )
    assert_allclose(found.select("decrements", "expected").row(0), [0, 0.02], 1e-12)


def test_a_large_policy_that_dies_early_widens_the_limits_as_one_that_dies_late():
    sums = [1e6] + [1e4] * 999
    for end in (60.01, 60.99):
        found = experience.product_limit(60, [end] + [61] * 999, [1] + [0] * 999, weight=sums)
        assert_allclose(found["dispersion"], np.square(sums).sum() / sum(sums), 1e-12)


@pytest.mark.parametrize(
    ("more", "message"),
    [({"x": [45.7]}, "give --age-basis nearest"), ({"x": [45], "issue": ["2014-01-01"]}, "--issue issue")],
)
def test_doubts_about_the_age_at_issue(more, message):
    with pytest.warns(UserWarning, match=message):
        experience.study(
            ONE | more, issue_age="x", axis="policy_year", table=life.LifeTable([0.01] * 9, 40, name="ANB")
        )
