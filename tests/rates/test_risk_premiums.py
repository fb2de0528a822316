"""Almer's factor analysis and prognosis, for amounts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from actuarium import rates

ROWS = {
    "zone": [*"aaabbb"],
    "size": [1, 2, 3] * 2,
    "n": [40, 25, 9, 30, 12, 7],
    "years": [1000, 500, 100, 400, 150, 60],
    "paid": [8e4, 7e4, 5e4, 9e4, 3e4, 6e4],
}


def test_the_tariff_reproduces_the_amount_of_every_level():
    tariff = rates.factor_analysis(ROWS, ["zone", "size"], "n", "years", amounts="paid", v=3)
    fitted, paid = (tariff.rates(ROWS) * ROWS["years"]).reshape(2, 3), np.reshape(ROWS["paid"], (2, 3))
    assert_allclose([*fitted.sum(axis=1), *fitted.sum(axis=0)], [*paid.sum(axis=1), *paid.sum(axis=0)], 1e-9)
    assert tariff.factors["amount"].to_list() == [2e5, 1.8e5, 1.7e5, 1e5, 1.1e5]


def test_one_factor_has_the_errors_of_the_second_theorem():
    tariff = rates.factor_analysis(ROWS, "zone", "n", "years", amounts="paid", v=3)
    assert_allclose(tariff.factors["se_log"], [0, 3 * np.sqrt(1 / 74 + 1 / 49)], 1e-8)


def test_v_is_estimated_from_single_claims():
    paid = np.random.default_rng(0).lognormal(0, 1, 500)
    rows = {"all": [1] * 500, "n": [1] * 500, "years": [9] * 500, "paid": paid}
    found = rates.factor_analysis(rows, "all", "n", "years", amounts="paid").v
    assert_allclose(found, np.sqrt(1 + paid.var(ddof=1) / paid.mean() ** 2), 1e-9)
    with pytest.warns(UserWarning, match="on 2 degrees of freedom"):
        rates.factor_analysis(ROWS, ["zone", "size"], "n", "years", amounts="paid")


def test_the_prognosis_of_a_risk_premium_follows_both_trends():
    years = np.arange(6)
    counts, mean_claims = 400 * 0.98**years, 1000 * 1.07**years
    history = rates.yearly_variation(counts, 5000, amounts=counts * mean_claims, v=4)
    coming = history.prognosis(7, 10_000)
    assert_allclose(coming.rate, 80 * (0.98 * 1.07) ** 7, 1e-9)
    assert_allclose(np.sqrt(coming.chance_variance) / coming.mean, 4 / np.sqrt(800 * 0.98**7), 1e-9)
    assert history.tau == 0


def test_equal_claims_give_the_prognosis_of_counts():
    counts = np.array([910, 1120, 1005, 1190, 1100, 1330])
    plain, money = (
        rates.yearly_variation(counts, 1e4, **more) for more in ({}, {"amounts": 70 * counts, "v": 1})
    )
    assert_allclose(
        [money.tau, money.prognosis(7, 9e3).upper], [plain.tau, 70 * plain.prognosis(7, 9e3).upper], 1e-7
    )


def test_amounts_need_their_claims_and_v():
    with pytest.raises(ValueError, match="amounts and v go together"):
        rates.yearly_variation([1, 2, 3], 1, amounts=[5, 5, 5])
    with pytest.raises(ValueError, match="0 where there is no claim"):
        rates.yearly_variation([1, 0, 3], 1, amounts=[5, 5, 5], v=2)
