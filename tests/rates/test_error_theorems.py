import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from actuarium import claims, rates
from references import MOTOR


def test_v_and_the_claims_needed():
    assert round(rates.modified_variation(claims.MixedExponential(*MOTOR)), 3) == 4.486
    assert_allclose(rates.modified_variation([[1, 3], [2e200, 2e200]]), [5**0.5 / 2, 1])
    assert_allclose(rates.claims_needed([5, 6], 0.1), [2500, 3600])


def test_risk_premiums_by_group_and_class():
    table = rates.risk_premiums(
        [100, 300, 1000, 50], {"a": 10, "b": 20, "c": 5}, group=list("aaab"), excess_classes=[1000]
    )
    assert table.select("group", "lower", "claims").rows() == [
        ("a", 0, 2), ("a", 1000, 1), ("b", 0, 1), ("b", 1000, 0), ("c", 0, 0), ("c", 1000, 0),
    ]  # fmt: skip
    first = table.select("v", "frequency", "frequency_error", "risk_premium", "risk_premium_error").row(0)
    assert_allclose(first, [1.25**0.5, 0.2, 0.5**0.5, 40, 0.625**0.5])
    with pytest.raises(ValueError, match="no entry for the group 'b'"):
        rates.risk_premiums([1, 2], {"a": 1}, group=["a", "b"])


def test_the_relative_error_is_that_of_repeated_years():
    rng = np.random.default_rng(0)
    years = [rates.risk_premiums(rng.gamma(0.3, 1, rng.poisson(500)), 1000) for _ in range(400)]
    premiums, errors = (
        np.array([year[name][0] for year in years]) for name in ("risk_premium", "risk_premium_error")
    )
    assert_allclose(premiums.std() / 0.15, errors.mean(), 0.1)


def test_tau_without_a_trend_has_a_closed_form():
    counts = np.array([900, 1100, 1040, 960, 1200, 800])
    found = rates.yearly_variation(counts, 50, trend=False)
    assert_allclose(
        [found.tau**2, found.chance_share],
        [(counts.var(ddof=1) - 1000) / 1e6, 1000 / counts.var(ddof=1)],
        1e-8,
    )
    assert_allclose(found.test.pvalue, stats.chisquare(counts).pvalue, 1e-9)
    ahead = found.prognosis(6, 50)
    assert_allclose(
        ahead.chance_variance + ahead.real_variance + ahead.trend_variance, counts.var(ddof=1) * 7 / 6, 1e-8
    )
    assert rates.yearly_variation([100, 101, 99, 100], 1).tau == 0


def test_the_prognosis_covers_as_stated():
    rng, years, hits = np.random.default_rng(4), np.arange(2010, 2022), []
    exposure = np.linspace(1e4, 3e4, 12)
    for _ in range(150):
        counts = rng.poisson(exposure * 0.1 * 1.03 ** (years - 2010) * rng.gamma(100, 0.01, 12))
        ahead = rates.yearly_variation(counts[:10], exposure[:10], years[:10]).prognosis(
            2021, exposure[11], 0.9
        )
        hits.append(ahead.lower <= counts[11] <= ahead.upper)
    assert 0.84 < np.mean(hits) < 0.96


def test_arithmetic_series():
    rng = np.random.default_rng(2)
    samples = rng.exponential(1, (400, 1003))
    assert 0.025 < np.mean([rates.disorder_test(sample, 10).pvalue < 0.05 for sample in samples]) < 0.08
    assert rates.disorder_test(samples[0] * (1 + (np.arange(1003) % 7 == 0)), 7).pvalue < 1e-4
    assert_allclose(np.mean([rates.variation_from_series(sample, 20) ** 2 for sample in samples]), 2, 0.03)
    assert_allclose(rates.variation_from_series([1, 3, 1, 3], 2), 2**0.5)


def test_probabilities_given_in_advance():
    rng = np.random.default_rng(3)
    p = rng.uniform(0, 0.3, 2000)
    outcomes = rng.random((400, 2000)) < p
    assert (
        0.025
        < np.mean([rates.probability_test(row, p, 5, group=p > 0.1).pvalue < 0.05 for row in outcomes])
        < 0.08
    )
    assert rates.probability_test(outcomes[0], 0.7 * p, 5).pvalue < 1e-4
    assert_allclose(rates.probability_test([1] * 7 + [0] * 3, 0.5).statistic, 1.6)


def test_one_wild_year():
    with pytest.warns(UserWarning, match="p-value is rough"):
        found = rates.yearly_variation([3, 2, 4, 3, 2, 400], 100)
    means = found.trend.fitted_counts
    assert_allclose((([3, 2, 4, 3, 2, 400] - means) ** 2 / (means + (found.tau * means) ** 2)).sum(), 4, 1e-6)


def test_the_disorder_test_has_the_moments_of_all_orders():
    values = np.array([1, 1.5, 2, 2, 3, 7, 20])
    orders = np.array(list(itertools.permutations(values - values.mean())))
    shares = sum(orders[:, k::3].sum(axis=1) ** 2 / size for k, size in enumerate((3, 2, 2))) / (
        7 * values.var()
    )
    size = shares.mean() * (1 - shares.mean()) / shares.var() - 1
    true = stats.beta.sf(shares[0], shares.mean() * size, (1 - shares.mean()) * size)
    with pytest.warns(UserWarning, match="fewer than 9 values"):
        assert_allclose(rates.disorder_test(values, 3).pvalue, true, 1e-10)
