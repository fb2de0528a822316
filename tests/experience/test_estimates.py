"""Both estimators against brute force in exact fractions, on records full of ties."""

import calendar
import itertools
import math
import pickle
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal
from scipy import stats

from actuarium import experience, life


def brute_force(records, start, end, cause):
    """One row, from (entry, exit, cause, weight) for each life."""
    inside = [
        (max(a, start), min(b, end), c if b <= end else 0, w)
        for a, b, c, w in records
        if max(a, start) < min(b, end)
    ]
    exposure = sum(w * (b - a) for a, b, _, w in inside)
    epochs = sorted({b for _, b, c, _ in inside if c})
    risk_sets = [[(w, c if b == t else 0) for a, b, c, w in inside if a < t <= b] for t in epochs]

    def hazards(lives):
        at_risk = sum(w for w, _ in lives)
        return Fraction(sum(w for w, c in lives if c == cause), at_risk), Fraction(
            sum(w for w, c in lives if c), at_risk
        )

    def dependent(steps):
        return sum(own * math.prod(1 - every for _, every in steps[:k]) for k, (own, _) in enumerate(steps))

    steps, variance, second = [hazards(lives) for lives in risk_sets], 0, 1
    for k, lives in enumerate(risk_sets):
        # The estimate is linear in each epoch's hazards, so a life's influence is a plain difference.
        at_risk = sum(w for w, _ in lives)
        variance += sum(
            (
                Fraction(w, at_risk)
                * (dependent([*steps[:k], (c == cause, c != 0), *steps[k + 1 :]]) - dependent(steps))
            )
            ** 2
            for w, c in lives
        )
        second *= (1 - steps[k][0]) ** 2 + sum(
            (Fraction(w, at_risk) * ((c == cause) - steps[k][0])) ** 2 for w, c in lives
        )
    staying, decrements = (
        math.prod(1 - own for own, _ in steps),
        sum(w for _, _, c, w in inside if c == cause),
    )
    cuts = sorted({start, end, *(a for a, *_ in inside), *(b for _, b, *_ in inside)})
    return {
        "decrements": decrements,
        "exposure": exposure,
        "q_dependent": dependent(steps),
        "se_dependent": math.sqrt(variance),
        "q_independent": 1 - staying,
        "se_independent": math.sqrt(second - staying**2),
        "q_total": 1 - math.prod(1 - every for _, every in steps),
        "cumulative_force": sum(own for own, _ in steps),
        "q_actuarial": decrements
        * (end - start)
        / (exposure + sum(w * (end - b) for _, b, c, w in inside if c == cause)),
        "unobserved": sum(
            y - x for x, y in itertools.pairwise(cuts) if not any(a <= x < b for a, b, *_ in inside)
        )
        / (end - start),
        "observed_from": min(a for a, *_ in inside),
        "observed_to": max(b for _, b, *_ in inside),
    }


def assert_agrees(table, groups, edges, axis="age"):
    causes = sorted({c for records in groups.values() for _, _, c, _ in records if c}) or [None]
    keys = [
        (group, start, end, cause)
        for group, records in sorted(groups.items())
        for start, end in itertools.pairwise(edges)
        if any(a < end and b > start for a, b, *_ in records)
        for cause in causes
    ]
    assert table.select("group", axis, "cause").rows() == [
        (group, start + (axis != "age"), cause) for group, start, _, cause in keys
    ]
    for row, (group, start, end, cause) in zip(table.iter_rows(named=True), keys, strict=True):
        for name, value in brute_force(groups[group], start, end, cause).items():
            assert math.isclose(
                row[name], value, rel_tol=1e-10, abs_tol=2e-8 if name.startswith("se") else 1e-12
            ), (name, row)
        for kind in ("dependent", "independent"):
            assert 0 <= row[f"lower_{kind}"] <= row[f"q_{kind}"] <= row[f"upper_{kind}"] <= 1


labels = st.tuples(st.sampled_from([0, 0, 1, 2, 7]), st.integers(1, 9), st.sampled_from("ab"))
spans = st.none() | st.lists(st.integers(0, 36), min_size=2, max_size=5, unique=True).map(
    lambda k: [Fraction(n, 8) for n in sorted(k)]
)


@given(
    st.lists(st.tuples(st.integers(0, 24), st.integers(1, 14), labels), min_size=1, max_size=25),
    st.booleans(),
    spans,
)
def test_exact_ages(rows, weighted, edges):
    groups = {}
    for entry, length, (cause, weight, group) in rows:
        groups.setdefault(group, []).append(
            (Fraction(entry, 8), Fraction(entry + length, 8), cause, weight if weighted else 1)
        )
    entry, exit, cause, weight, group = zip(
        *((*record, name) for name, records in groups.items() for record in records), strict=True
    )
    table = experience.product_limit(
        entry, exit, cause, group, weight=weight if weighted else None, spans=edges
    )
    assert_agrees(table, groups, edges or range(7))


def age_on(birth, day):
    def birthday(year):
        return date(year, birth.month, min(birth.day, calendar.monthrange(year, birth.month)[1]))

    year = day.year - (birthday(day.year) > day)
    return (
        year - birth.year + Fraction((day - birthday(year)).days, (birthday(year + 1) - birthday(year)).days)
    )


births = st.sampled_from([date(2016, 2, 29), date(2016, 2, 28), date(2016, 3, 1), date(2015, 12, 31)])
days = st.sampled_from([0, 58, 59, 60, 61, 200, 364, 365, 424, 425, 426, 800, 1154, 1155]).map(
    lambda k: date(2019, 1, 1) + timedelta(k - 365)
)


@given(
    st.lists(st.tuples(births, days, st.none() | days, labels), min_size=1, max_size=25),
    st.booleans(),
    spans,
    st.booleans(),
    days,
)
def test_dates(rows, weighted, edges, by_policy_year, start):
    end, records, groups = date(2021, 2, 28), [], {}
    for birth, first, second, (cause, weight, group) in rows:
        entry, exit = sorted([first, second]) if second else (first, None)
        records.append((birth, entry, exit, cause if exit else 0, weight, group))
        origin, since, until = (
            entry if by_policy_year else birth,
            max(entry, min(start, end)),
            min(exit or end, end),
        )
        if since <= until:
            life_span = age_on(origin, since), age_on(origin, until + timedelta(1))
            groups.setdefault(group, []).append(
                (*life_span, cause if exit == until else 0, weight if weighted else 1)
            )
    frame = pl.DataFrame(
        records,
        {"birth": pl.Date, "entry": pl.Date, "exit": pl.Date, "cause": int, "amount": int, "group": str},
        orient="row",
    )
    axis = "policy_year" if by_policy_year else "age"
    options = {
        "by": "group",
        "start": min(start, end),
        "end": end,
        "weight": "amount" if weighted else None,
        "axis": axis,
    }
    table = experience.study(frame, spans=edges, **options)
    assert_agrees(table, groups, edges or range(7), axis)

    parts = [
        pickle.loads(pickle.dumps(experience.count_records(part, **options))) for part in frame.iter_slices(9)
    ]
    assert (sum(parts).read, sum(parts).used) == (len(rows), sum(map(len, groups.values())))
    assert_frame_equal(sum(parts).estimate(spans=edges), table, rel_tol=1e-12, abs_tol=1e-8)


@pytest.mark.parametrize("kind", ["even", "clustered", "rounded"])
def test_many_records_against_sorting(on_threads, kind):
    rng, size = np.random.default_rng(3), 400_000
    entry = (
        rng.uniform(20, 25, size)
        if kind == "even"
        else 22.5 + rng.standard_cauchy(size).clip(-2e6, 2e6) * 1e-6
    )
    exit = entry + rng.exponential(1, size) * rng.choice([1, 1e-5], size)
    entry, exit = (ages.round(5) if kind == "rounded" else ages for ages in (entry, exit))
    cause = rng.choice(3, size, p=[0.5, 0.3, 0.2])
    with pytest.warns(UserWarning, match="no time at risk") if kind == "rounded" else np.errstate():
        tables = on_threads(lambda: experience.product_limit(entry, exit, cause))
    assert all(table.equals(tables[0]) for table in tables)
    entry, exit, cause = (values[exit > entry] for values in (entry, exit, cause))
    times, deaths = np.unique(exit[cause == 1], return_counts=True)
    stay = 1 - deaths / (np.searchsorted(np.sort(entry), times) - np.searchsorted(np.sort(exit), times))
    rows = tables[0].filter(cause=1)
    assert_allclose(
        rows["q_independent"], [1 - stay[np.ceil(times) == age + 1].prod() for age in rows["age"]], rtol=1e-10
    )
    assert_allclose(
        rows["exposure"],
        [(exit.clip(age, age + 1) - entry.clip(age, age + 1)).sum() for age in rows["age"]],
        rtol=1e-10,
    )


@pytest.mark.parametrize("decimals", [1, 15])
def test_many_weighted_records_against_sorting(on_threads, decimals):
    """More than one round of blocks, with a short last one."""
    rng, size = np.random.default_rng(4), 2_200_001
    entry = rng.uniform(20, 25, size).round(decimals)
    exit = (entry + 0.1 + rng.exponential(1, size).clip(max=3)).round(decimals)
    dies, weight = rng.random(size) < 0.05, rng.integers(1, 1000, size)
    tables = on_threads(lambda: experience.product_limit(entry, exit, dies.astype(int), weight=weight))
    assert all(table.equals(tables[0]) for table in tables)

    def before(ages, times):
        order = np.argsort(ages)
        return np.r_[0, weight[order].cumsum()][np.searchsorted(ages[order], times)]

    times, places = np.unique(exit[dies], return_inverse=True)
    hazards = np.bincount(places, weight[dies]) / (before(entry, times) - before(exit, times))
    assert_allclose(
        tables[0]["cumulative_force"], np.bincount(np.ceil(times).astype(int) - 21, hazards), 1e-10
    )


def test_seals_simulation_is_unbiased_and_its_limits_cover():
    rng, studies, lives = np.random.default_rng(1981), 1500, 2000
    b, c = np.array([2.6e-5, 9.32e-5]), 10**0.043
    entry = rng.uniform(39, 41.5, studies * lives).clip(40)
    ends = [np.log(c**entry + rng.exponential(size=len(entry)) * np.log(c) / one) / np.log(c) for one in b]
    ends = np.array([entry + rng.uniform(0.5, 3, len(entry)), *ends])
    table = experience.product_limit(
        entry, ends.min(axis=0), ends.argmin(axis=0), np.arange(len(entry)) // lives, spans=[40, 41, 42]
    )
    truths = np.outer(
        -np.expm1(-b.sum() * c ** np.array([40, 41]) * (c - 1) / np.log(c)), b / b.sum()
    ).ravel()
    assert_allclose(1000 * truths, [1.430, 5.125, 1.578, 5.656], atol=5e-4)
    q, se, lower, upper = (
        table[f"{name}_dependent"].to_numpy().reshape(studies, 4) for name in ("q", "se", "lower", "upper")
    )
    assert np.all(abs(q.mean(axis=0) - truths) < 3.5 * q.std(axis=0) / np.sqrt(studies))
    assert_allclose(np.sqrt((se**2).mean(axis=0)), q.std(axis=0), rtol=0.06)
    assert_allclose(((lower <= truths) & (truths <= upper)).mean(axis=0), 0.95, atol=0.025)


def test_limits_of_a_plain_binomial_year():
    row = experience.product_limit([60] * 50, [61] * 50, [1] * 4 + [0] * 46, confidence=0.9).row(
        0, named=True
    )
    assert_allclose(
        [row["lower_dependent"], row["upper_dependent"]],
        stats.binomtest(4, 50).proportion_ci(0.9, "wilson"),
        rtol=1e-12,
    )
    assert_allclose(
        [row["lower_rate"], row["upper_rate"]], stats.chi2.ppf([0.05, 0.95], [8, 10]) / 100, rtol=1e-11
    )


def test_limits_from_one_death_or_one_survivor_are_poissons():
    few, most = (
        experience.product_limit(60, [61] * 50, causes) for causes in ([1] + [0] * 49, [1] * 49 + [0])
    )
    assert_allclose([few["lower_dependent"], 1 - most["upper_dependent"]], -np.log(0.95) / 50, rtol=1e-10)


@pytest.mark.parametrize("none", [0, None, np.nan, "", " 0 "])
def test_ways_to_say_no_decrement(none):
    label = "death" if isinstance(none, str) else 5000
    assert experience.product_limit([0, 0], [1, 1], [none, label]).select("cause", "q_dependent").rows() == [
        (label, 0.5)
    ]


def test_records_without_time_at_risk_are_counted_in_a_warning():
    with pytest.warns(UserWarning, match="2 records with 1 decrements"):
        assert experience.product_limit([5, 5, 5], [5, 5, 6], [1, 0, 1])["decrements"].to_list() == [1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([60, 60], [61, 5], [0, 1]), "exit must be at least the entry age, not 5.0 at position 1"),
        (([60, np.nan], [61, 62], [0, 1]), "entry must be an age.*at position 1"),
        (([60], [np.inf], [0]), "exit must be an age"),
        (([60, 60], [61, 62], [1]), "cause must have an entry for each"),
        (([60], [61], [1], {"age": [3]}), "cannot be named 'age'"),
        ((np.zeros(2000), np.ones(2000), np.arange(2000)), "1,999 causes"),
    ],
)
def test_bad_ages_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        experience.product_limit(*arguments)


POLICIES = {
    "birth": ["1960-01-01", "1960-01-01", "1961-01-01"],
    "entry": ["2020-01-01", "2020-01-01", "2020-01-01"],
    "exit": ["2020-12-31", None, None],
    "cause": ["death", None, None],
}


def test_expected_decrements():
    law = life.LifeTable.from_q(-np.expm1(-np.array([0.01, 0.02, 0.04])), 59, "constant_force")
    by_age = experience.study(POLICIES, end="2021-12-31", table=law)
    assert_allclose(
        by_age.select("age", "expected").to_numpy(), [[59, 0.01], [60, 0.06], [61, 0.04]], rtol=1e-12
    )
    assert_allclose(
        experience.study(POLICIES, end="2021-12-31", table=law, spans=[59.5, 62])["expected"],
        0.105,
        rtol=1e-12,
    )
    assert_allclose(
        experience.study(POLICIES, end="2021-12-31", table=law, axis="policy_year")["expected"],
        [0.05, 0.06],
        rtol=1e-12,
    )
    total = experience.actual_over_expected(by_age).row(0, named=True)
    assert_allclose(
        [total[name] for name in ("actual_over_expected", "lower_ratio", "upper_ratio")],
        np.r_[2, stats.chi2.ppf([0.025, 0.975], [2, 4])] / 0.22,
        rtol=1e-11,
    )

    select = life.SelectTable(-np.expm1(-np.array([[0.001], [0.002]])), [59, 60], law, "constant_force")
    assert_allclose(
        experience.study(POLICIES, end="2021-12-31", table={"death": select})["expected"],
        [0.001, 0.024, 0.04],
        rtol=1e-12,
    )
    with pytest.warns(UserWarning, match="no rate for some ages from 62"):
        assert experience.study(POLICIES, end="2022-12-31", table=law)["expected"][-1] is None


def test_pandas_in_gives_pandas_out():
    frame = (
        pd.DataFrame(POLICIES)
        .astype({"birth": "datetime64[ns]", "exit": "datetime64[s]", "cause": "category"})
        .assign(plan=["x", None, "x"])
    )
    table = experience.study(frame, by=["plan"], end=pd.Timestamp("2020-12-31"))
    assert isinstance(table, pd.DataFrame)
    assert table[["age", "decrements"]].to_numpy().tolist() == [[59, 0], [60, 1], [60, 0]]


def test_an_estimate_becomes_a_table_and_a_plot():
    estimate = experience.product_limit([60, 60, 60, 60], [60.5, 61.5, 62, 62], [1, 1, 2, 0])
    assert_allclose(experience.to_life_table(estimate, 1).q([60, 61]), [1 / 4, 1 / 3], rtol=1e-14)
    assert_allclose(experience.to_life_table(estimate, kind="total").p(60, 2), 1 / 4, rtol=1e-14)
    axes = experience.plot(estimate, 1, life.ConstantForce(0.3))
    assert_allclose([line.get_ydata() for line in axes.lines], [[1 / 4, 1 / 3], [1 - np.exp(-0.3)] * 2])
    with pytest.raises(ValueError, match=r"cause must be one of \[1, 2\]"):
        experience.to_life_table(estimate)
    with pytest.raises(ValueError, match="nobody was at risk at age 61"):
        experience.to_life_table(experience.product_limit([60, 62], [61, 63], [1, 1]))
