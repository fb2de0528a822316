import itertools
from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from actuarium import experience


def test_the_intervals_are_those_of_a_walk_through_the_records():
    rng = np.random.default_rng(0)
    entry = 60 + rng.integers(-4, 8, 60) / 8
    exit, cause = entry + rng.integers(1, 12, 60) / 8, rng.choice(["", "", "death", "lapse"], 60)
    found = experience.seal_intervals(entry, exit, cause, 60)
    cuts = [t for t in 60 + np.arange(1, 8) / 8 if (entry == t).sum() != ((exit == t) & (cause == "")).sum()]
    assert [*found.start, found.end[-1]] == [60, *cuts, 61]
    for k, (a, b) in enumerate(itertools.pairwise([60, *cuts, 61])):
        assert found.exposed[k] == ((entry <= a) & (exit > a)).sum()
        for label, counts in found.decrements.items():
            assert counts[k] == ((exit > a) & (exit <= b) & (cause == label)).sum()
    whole = experience.product_limit(entry, exit, cause).filter(age=60)
    assert_allclose(1 - found.moments().mean, whole["q_total"][0], 1e-13)
    assert_allclose(found.estimate()["q_dependent"], whole["q_dependent"], 1e-13)


def test_one_interval_has_binomial_moments():
    found = experience.seal_intervals(60, [60.5] * 3 + [61] * 47, [1] * 3 + [0] * 47, 60).moments(1)
    assert_allclose(
        [found.variance, found.skewness], [0.06 * 0.94 / 50, -0.88 / np.sqrt(50 * 0.06 * 0.94)], 1e-12
    )


def test_from_dated_records():
    days = [date(2020, 1, 1) + timedelta(k) for k in (0, 0, 0, 183, 30, 400, 400, 200)]
    records = {"birth": ["1960-01-01"] * 4, "entry": days[:4], "exit": days[4:], "cause": [1, 0, 0, 1]}
    counts = experience.count_records(records | {"plan": [7, 7, 8, 7]}, by="plan")
    found = counts.seal_intervals(60, group={"plan": 7})
    assert (found.start.tolist(), found.exposed.tolist(), found.decrements[1].tolist()) == (
        [60, 60.5],
        [2, 2],
        [1, 1],
    )
    assert counts.seal_intervals(60).exposed.tolist() == [3, 3]
    with pytest.warns(UserWarning, match="leave out 0.904 years"):
        counts.seal_intervals(61)
    with pytest.raises(ValueError, match="nobody was at risk"):
        counts.seal_intervals(70)


@pytest.mark.parametrize(
    ("exposed", "deaths", "lengths", "exposure"),
    [
        ([100, 1000], [0, 10], None, 1000),
        ([1000, 9995], [5, 50], [0.5, 0.5], 1000 + 9000 / 2),
        ([1000, 98], [2, 1], [0.25, 0.75], 1000 - 900 * 0.75),
        ([1000, 990], [10, 5], None, 1000),
    ],
)
def test_spragues_rate_allows_for_entrants_and_withdrawals(exposed, deaths, lengths, exposure):
    assert_allclose(
        experience.from_intervals(exposed, deaths, lengths)["q_sprague"], sum(deaths) / exposure, 1e-13
    )


def test_a_partly_observed_year_is_extended_at_a_constant_force():
    estimate = experience.product_limit(60.5, [60.7, 60.8] + [62] * 8, [1, 2] + [0] * 8)
    for kind, q in {"independent": 1 - 0.9**2, "total": 1 - 0.8**2, "dependent": (1 - 0.8**2) / 2}.items():
        with pytest.warns(UserWarning, match="part of the age 60, with as little as 50%"):
            assert_allclose(experience.to_life_table(estimate, 1, kind).q([60, 61]), [q, 0], 1e-13)
    assert experience.to_life_table(experience.product_limit(60, [60.2, 60.4], [1, 1])).q(60) == 1
