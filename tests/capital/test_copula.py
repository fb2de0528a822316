import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from actuarium import AccuracyWarning, claims, reinsurance
from actuarium.capital import CopulaPortfolio
from share_references import of_listed_years

GAMMAS = claims.Gamma([2, 5], 1)


@pytest.mark.parametrize("df", [np.inf, 0.5, 4])
def test_two_defaults_come_together_as_the_copula_says(df, instruction_set):
    rng, years, matrix = np.random.default_rng(0), 400_000, [[1, 0.6], [0.6, 1]]
    scores = rng.multivariate_normal([0, 0], matrix, years)
    scores /= np.sqrt(rng.chisquare(df, (years, 1)) / df) if df < np.inf else 1
    both = np.all(scores > stats.t.isf([0.1, 0.05], df), axis=1).mean()
    book = CopulaPortfolio(
        [claims.Empirical([0, 1], [9, 1]), claims.Empirical([0, 2.5], [19, 1])], matrix, df, years, 1
    )
    assert_allclose(book.pmf([0, 1, 2.5, 3.5]), [0.85 + both, 0.1 - both, 0.05 - both, both], atol=0.002)


def test_shares_agree_with_a_plain_simulation():
    rng, years = np.random.default_rng(0), 300_000
    matrix = np.array([[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]])
    levels = stats.norm.cdf(rng.multivariate_normal(np.zeros(3), matrix, years)).T
    amounts = np.c_[
        stats.lognorm.ppf(levels[0], 0.7),
        np.minimum(stats.expon.ppf(levels[1]), 2),
        0.5 * np.floor(4 * levels[2]),
    ]
    units = [claims.Lognormal(0, 0.7), claims.Exponential(1).layer(0, 2), claims.Empirical([0, 0.5, 1, 1.5])]
    book = CopulaPortfolio(units, matrix, scenarios=years, rng=2)
    table = book.allocation_table(0.98)
    assert np.all(
        abs(table["share"].to_numpy() / of_listed_years(amounts, np.full(years, 1 / years), 0.98)[1] - 1)
        < 5 * table["error"].to_numpy()
    )
    assert_allclose(table["share"].sum(), book.tvar(0.98), 1e-12)
    assert_allclose(table["value_at_risk"], [stats.lognorm.ppf(0.98, 0.7), 2, 1.5])


def test_the_errors_are_the_spread_over_seeds():
    books = [CopulaPortfolio(GAMMAS, 0, scenarios=10_000, rng=seed) for seed in range(100)]
    risks, tables = [book.risk(0.98) for book in books], [book.allocation_table(0.98) for book in books]
    q = stats.gamma.ppf(0.98, 7)
    tvar = 7 * stats.gamma.sf(q, 8) / 0.02
    misses = np.array([[risk.value_at_risk / q - 1, risk.tvar / tvar - 1] for risk in risks])
    assert_allclose(np.sqrt(np.mean(misses**2, axis=0)).max(), np.mean([risk.error for risk in risks]), 0.25)
    scores = [
        (table["share"].to_numpy() / (tvar * np.array([2, 5]) / 7) - 1) / table["error"].to_numpy()
        for table in tables
    ]
    assert_allclose(np.sqrt(np.mean(np.square(scores), axis=0)), 1, 0.25)


@pytest.mark.parametrize(
    "unit",
    [
        claims.Compound(claims.Poisson(30), claims.Lognormal(0, 1)),
        claims.Compound(claims.Poisson(0.5), claims.Lognormal(0, 1).layer(0.5, 3)),
        claims.Compound(claims.Poisson(4), claims.Empirical([0.3, 1.1, 7])),
        reinsurance.StopLoss(9, 3).net(claims.Compound(claims.Poisson(3), claims.Gamma(2, 1))),
        claims.Mixture([0.5, 0.5], [claims.Uniform(0, 1), claims.Uniform(100, 101)]),
    ],
    ids=["smooth", "limited", "lattice", "net", "gap"],
)
def test_each_unit_keeps_its_own_law(unit):
    """With one seed, a uniform unit shows the levels that any other is given."""
    levels = CopulaPortfolio([claims.Uniform(0, 1)], 1, scenarios=20_000, rng=5)
    p = np.array([0.03, 0.3, 0.65, 0.8, 0.9, 0.995])
    slack = 0.1 * np.sqrt(p * (1 - p) / 20_000)
    found = CopulaPortfolio([unit], 1, scenarios=20_000, rng=5).ppf(p)
    assert np.all(found >= unit.ppf(levels.ppf(p) - slack) * (1 - 1e-3))
    assert np.all(found <= unit.ppf(levels.ppf(p) + slack) * (1 + 1e-3))


def test_singular_matrices():
    opposed = CopulaPortfolio([claims.Uniform(0, 1)] * 2, -1, df=3, scenarios=10**4, rng=1)
    assert_allclose(opposed.support(), 1, 1e-3)
    together = CopulaPortfolio(claims.Exponential([1, 0.5, 0.25]), np.ones((3, 3)), scenarios=10**4, rng=1)
    assert_allclose(together.allocate(0.9) / together.tvar(0.9), np.array([1, 2, 4]) / 7, 1e-6)


def test_a_tie_at_the_var_is_shared():
    book = CopulaPortfolio(
        [claims.Empirical([0, 0.1, 0.3]), claims.Empirical([0, 0.2])], 0, scenarios=10**5, rng=1
    )
    assert_allclose(
        book.allocate([0, 0.6]),
        [[0.4 / 3, 0.1], [(0.3 / 6 + 0.2 * 7 / 30) / 0.4, (0.2 / 6 + 0.1 * 7 / 30) / 0.4]],
        0.015,
    )


def test_a_seed_gives_the_same_years_on_any_threads_and_after_a_pickle(on_threads):
    found = on_threads(
        lambda: CopulaPortfolio(GAMMAS, 0.4, 5, 20_001, np.random.default_rng(7)).allocate(0.99).tolist()
    )
    assert found[0] == found[1] == found[2]
    unseeded = CopulaPortfolio(GAMMAS, 0.4, scenarios=1000)
    assert pickle.loads(pickle.dumps(unseeded)).tvar(0.9) == unseeded.tvar(0.9)


def test_a_named_matrix_is_put_in_the_order_of_the_units():
    units = dict.fromkeys("abc", claims.Gamma(2, 1))
    matrix = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
    frame = pd.DataFrame(matrix, list("abc"), list("abc")).loc[list("cab"), list("bca")]
    for given in (frame, frame.to_dict()):
        assert CopulaPortfolio(units, given, scenarios=100, rng=1).params["correlation"].tolist() == matrix


def test_what_a_simulation_cannot_tell_warns():
    for verb in ("ppf", "risk"):
        with pytest.warns(AccuracyWarning, match="5 of the 1,000 scenarios"):
            getattr(CopulaPortfolio(GAMMAS, 0, scenarios=1000, rng=1), verb)(0.995)
    with pytest.warns(AccuracyWarning, match="'cat' has an infinite mean"):
        book = CopulaPortfolio(
            {"motor": claims.Gamma(2, 1), "cat": claims.Lomax(0.9, 1)}, 0, scenarios=1000, rng=1
        )
    assert book.tvar(0.9) == book.allocate(0.9)[1] == np.inf


def test_a_loss_that_is_too_rare_to_be_drawn_warns():
    units = [claims.Gamma(2, 1), claims.Empirical([0, 1e4], [1 - 1e-7, 1e-7])]
    with pytest.warns(AccuracyWarning, match="unit 1 shows only 0% of its variance"):
        book = CopulaPortfolio(units, 0, scenarios=20_000, rng=0)
    with pytest.warns(AccuracyWarning, match="the share of the unit 1 rests on under 5"):
        assert book.allocation_table(0.99)["error"][1] == np.inf


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(2), r"the shape \(3, 3\)"),
        ([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]], r"symmetric, but has 0.5 at position \(0, 1\)"),
        (np.diag([1, 0.9, 1]), "the diagonal of correlation must be 1, not 0.9"),
        (50, "from -1 to 1"),
        (-0.6, "positive semidefinite, but has the eigenvalue -0.2"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "cannot hold together"),
    ],
)
def test_what_is_no_correlation_matrix(matrix, message):
    with pytest.raises(ValueError, match=message):
        CopulaPortfolio(claims.Gamma([1, 2, 3], 1), matrix)
