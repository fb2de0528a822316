import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from actuarium import AccuracyWarning, rates

COUNTS, EXPOSURE = np.array([12, 19, 31, 24]), np.array([1000, 1200, 1100, 800])


def test_equal_risks():
    expected = stats.chisquare(COUNTS, EXPOSURE * 86 / 4100)
    found = rates.equal_risk_test([[*COUNTS, 0], [3, 3, 3, 3, 3]], [[*EXPOSURE, 0], [1] * 5])
    assert_allclose([found.statistic, found.pvalue], [[expected.statistic, 0], [expected.pvalue, 1]], 1e-12)
    assert found.degrees_of_freedom.tolist() == [3, 4]


def test_trend():
    shares, i = EXPOSURE / 4100, np.arange(1, 5)
    z = i @ (COUNTS - 86 * shares) / np.sqrt(86 * (i**2 @ shares - (i @ shares) ** 2))
    for alternative, p in {
        "increasing": stats.norm.sf(z),
        "less": stats.norm.cdf(z),
        "two-sided": 2 * stats.norm.sf(z),
    }.items():
        found = rates.trend_test(COUNTS, EXPOSURE, alternative)
        assert_allclose([found.statistic, found.pvalue], [z, p], 1e-12)


@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from([1, 2, 0.37, 9.1])), min_size=2, max_size=5))
def test_exact_p_values_by_listing_every_outcome(cells):
    counts, exposure = np.array(cells).T
    counts[0] += 1
    total, shares = int(counts.sum()), exposure / exposure.sum()
    bars = np.array(list(itertools.combinations(range(total + len(cells) - 1), len(cells) - 1)))
    outcomes = np.diff(bars, prepend=-1, append=total + len(cells) - 1) - 1
    chances = stats.multinomial(total, shares).pmf(outcomes)

    def tail(statistic):
        return chances[statistic(outcomes) >= statistic(counts) - 1e-9].sum()

    def score(d):
        return (d - total * shares) @ np.arange(len(cells))

    found = [
        rates.trend_test(counts, exposure, side, exact=True).pvalue
        for side in ("increasing", "decreasing", "two-sided")
    ]
    assert_allclose(found, [tail(score), tail(lambda d: -score(d)), tail(lambda d: abs(score(d)))], 1e-9)
    assert_allclose(
        rates.equal_risk_test(counts, exposure, exact=True).pvalue,
        tail(lambda d: (d**2 / shares).sum(axis=-1) / total),
        1e-9,
    )


def test_an_exact_p_value_far_in_the_tail():
    assert_allclose(
        rates.equal_risk_test([4000, 6000], 1, exact=True).pvalue,
        2 * stats.binom.cdf(4000, 10_000, 0.5),
        1e-9,
    )


def test_too_many_outcomes_to_list():
    rng = np.random.default_rng(1)
    exposure = rng.uniform(1, 3, 24)
    counts, expected = rng.multinomial(40, exposure / exposure.sum()), 40 * exposure / exposure.sum()
    with pytest.warns(AccuracyWarning, match="too many outcomes"):
        found = rates.equal_risk_test(counts, exposure, exact=True)
    drawn = ((rng.multinomial(40, expected / 40, 200_000) - expected) ** 2 / expected).sum(axis=1)
    assert abs(found.pvalue - (drawn >= found.statistic).mean()) < 0.004


@pytest.mark.parametrize("test", [rates.equal_risk_test, rates.trend_test])
@pytest.mark.parametrize(
    ("counts", "exposure", "message"),
    [
        ([0, 0], 1, "sum of counts"),
        ([3], 1, "at least 2"),
        ([1, 2], [1, 0], "no exposure"),
        ([1.5, 2], 1, "whole"),
    ],
)
def test_bad_cells(test, counts, exposure, message):
    with pytest.raises(ValueError, match=message):
        test(counts, exposure, exact=True)


def test_rough_p_values_warn():
    counts, exposure = [1, 0, 1, 7], [1, 3, 10, 80]
    with pytest.warns(UserWarning, match="chi-square p-value is rough; give exact=True"):
        rates.equal_risk_test(counts, exposure)
    with pytest.warns(UserWarning, match="normal p-value is rough"):
        rates.trend_test(counts, exposure, "increasing")
