import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from actuarium import AccuracyWarning, capital, claims, reinsurance
from actuarium.claims import Binomial, Compound, Empirical, Gamma, Lognormal, NegativeBinomial, Poisson
from share_references import joint_counts, of_gamma_claims, of_listed_years

FACTORS = [((), np.zeros((3, 0))), ([0.3], [[1], [0.4], [0]]), ([0.2, 0.5], [[0.5, 0.5], [0, 0.7], [0.2, 0]])]
MOTOR, FIRE = Compound(Poisson(4), Gamma(2, 1)), Compound(Poisson(1), Gamma(5, 1))


def check(book, p, value_at_risk, shares):
    assert_allclose([book.ppf(p), book.tvar(p)], [value_at_risk, np.sum(shares)], 1e-6)
    assert_allclose(book.allocate(p), shares, 1e-6)
    assert_allclose(book.allocate(p).sum(), book.tvar(p), 1e-13)


@pytest.mark.parametrize(("variances", "loadings"), FACTORS)
def test_gamma_claims(variances, loadings):
    means, shapes = [1.5, 0.4, 0.001], [0.6, 4, 25]
    book = capital.Portfolio(Compound(Poisson(means), Gamma(shapes, 1)), variances, loadings)
    counts, chances = joint_counts(means, variances, loadings, 36)
    for p in (0.4, 0.995, 0.9999):
        check(book, p, *of_gamma_claims(counts, chances, shapes, p))


@pytest.mark.parametrize(("variances", "loadings"), FACTORS)
@pytest.mark.parametrize(
    "sums", [(100, 200, 500), (0.1, 0.2, 0.7), (98765.43, 250000, 612345.01), (1, np.e, np.pi)]
)
def test_loans_share_the_atom_at_the_var(variances, loadings, sums):
    means = [0.8, 0.3, 0.05]
    counts, chances = joint_counts(means, variances, loadings, 30)
    book = capital.Portfolio(Compound(Poisson(means), Empirical(np.c_[list(sums)])), variances, loadings)
    for p in (0.7, 0.995):
        check(book, p, *of_listed_years(counts * sums, chances, p))


@pytest.mark.parametrize("p", [0.9, 0.97, 0.995])
@pytest.mark.parametrize("amount", [20, 7 * np.pi])
def test_an_atom_beside_continuous_claims(p, amount):
    means, loadings = [0.15, 0.7], [[1], [0.5]]
    book = capital.Portfolio(
        [Compound(Poisson(0.15), Empirical([amount])), Compound(Poisson(0.7), Gamma(2, 1))], [0.3], loadings
    )
    check(book, p, *of_gamma_claims(*joint_counts(means, [0.3], loadings, 40), [0, 2], p, [amount, 0]))


def test_counts_of_any_kind_beside_a_severity_and_a_fixed_amount():
    numbers = np.arange(70)
    modified = np.r_[0.5, 0.5 * stats.poisson.pmf(numbers[1:12], 0.8) / -np.expm1(-0.8)]
    masses = stats.nbinom.pmf(numbers, 2, 0.5), stats.binom.pmf(numbers[:7], 6, 0.8), modified, [0, 1], [0, 1]
    chances = np.einsum("a,b,c,d,e->abcde", *masses)
    counts = np.indices(chances.shape).reshape(5, -1).T
    units = [
        Compound(NegativeBinomial(2, 2), Gamma(1.5, 1)),
        Compound(Binomial(6, 0.8), Gamma(0.7, 1)),
        Compound(claims.ZeroModified(Poisson(0.8), 0.5), Gamma(3, 1)),
        stats.gamma(4),
        2.5,
    ]
    check(
        capital.Portfolio(units),
        0.99,
        *of_gamma_claims(counts, chances.ravel(), [1.5, 0.7, 3, 4, 0], 0.99, [0, 0, 0, 0, 2.5]),
    )


@pytest.mark.parametrize("decimals", [-3, 9])
def test_policies_that_claim_once(decimals):
    rng = np.random.default_rng(1)
    q, sums = rng.uniform(0.02, 0.3, 10), rng.lognormal(10, 1, 10).round(decimals)
    claimed = np.indices([2] * 10).reshape(10, -1).T
    chances, amounts = np.where(claimed, q, 1 - q).prod(axis=1), claimed * sums
    units = [
        claims.IndividualModel(q[:7], sums[:7]),
        *(Compound(Binomial(1, q[i]), Empirical([sums[i]])) for i in (7, 8, 9)),
    ]
    check(
        capital.Portfolio(units),
        0.98,
        *of_listed_years(np.c_[amounts[:, :7].sum(axis=1), amounts[:, 7:]], chances, 0.98),
    )


def test_very_many_claims_under_one_factor():
    """Each claim is of a unit at random, so alike claims are shared as the counts are."""
    means, numbers = np.array([3e4, 1e4, 2.5]), np.arange(1, 250_000)
    chances = stats.nbinom.pmf(numbers, 25, 25 / (25 + means.sum()))
    book = capital.Portfolio(Compound(Poisson(means), Empirical([7])), [0.04], 1)
    value_at_risk, (tvar,) = of_listed_years(7.0 * numbers[:, None], chances, 0.995)
    check(book, 0.995, value_at_risk, tvar * means / means.sum())


def test_many_smooth_units_are_pooled_without_loss():
    """Two kinds of unit, forty of each, are the two units with forty times the claims."""
    sigma, mu = np.tile([0.05, 1.7], 40), np.tile([3, -1], 40)
    many = capital.Portfolio(Compound(Poisson(0.5), Lognormal(mu, sigma)), [0.1], 0.5)
    two = capital.Portfolio(Compound(Poisson(20), Lognormal(mu[:2], sigma[:2])), [0.1], 0.5, rtol=1e-8)
    check(many, 0.995, two.ppf(0.995), np.tile(two.allocate(0.995) / 40, 40))


@pytest.mark.parametrize(("count", "retention", "p"), [(3, 8, 0.99), (3, 8, 0.8), (400, 830, 0.995)])
def test_a_net_of_a_stop_loss(count, retention, p):
    """The other unit is one gamma amount, so each figure is an integral over the gross total."""
    limit, other, numbers = retention / 20, stats.gamma(count / 4 + 2), np.arange(1, 2 * count + 40)
    cuts = [0, 0.7 * retention, retention, retention + limit, 1.5 * retention, 3 * retention + 60]
    nodes, weights = np.polynomial.legendre.leggauss(60)

    def mean_of(function, q):
        edges = np.unique([*cuts, q if q < retention else q + limit])
        gross = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
        density = stats.poisson.pmf(numbers, count) @ stats.gamma.pdf(gross, 2 * numbers[:, None])
        net = gross - np.clip(gross - retention, 0, limit)
        return (np.diff(edges)[:, None] * weights / 2).ravel() @ (density * function(net)) + np.exp(
            -count
        ) * function(0)

    q = optimize.brentq(
        lambda x: mean_of(lambda net: other.sf(x - net), x) - (1 - p), retention / 2, 3 * retention, xtol=1e-9
    )
    own = mean_of(lambda net: net * other.sf(q - net), q)
    rest = mean_of(lambda net: other.mean() * stats.gamma.sf(q - net, other.mean() + 1), q)
    net = reinsurance.StopLoss(retention, limit).net(Compound(Poisson(count), Gamma(2, 1)))
    check(capital.Portfolio([net, other]), p, q, np.array([own, rest]) / (1 - p))


def test_a_net_of_annual_terms_gives_its_tolerance_to_the_portfolio():
    rng, years = np.random.default_rng(0), 400_000
    amounts = rng.gamma(2, 1, (years, 14)) * (np.arange(14) < rng.poisson(2, (years, 1)))
    net = amounts.sum(axis=1) - np.minimum(np.clip(amounts - 2, 0, 2).sum(axis=1), 4)
    unit = reinsurance.ExcessOfLoss(2, 2, reinstatements=[1]).net(Compound(Poisson(2), Gamma(2, 1)))
    _, shares = of_listed_years(np.c_[net, rng.gamma(3, 1, years)], np.full(years, 1 / years), 0.95)
    assert_allclose(capital.Portfolio([unit, Gamma(3, 1)]).allocate(0.95), shares, 0.015)


@pytest.mark.parametrize("seed", range(8))
def test_simulation_confirms_random_books(seed):
    rng, years, p = np.random.default_rng(seed), 200_000, 0.95
    observed = rng.lognormal(0, 1, 40).round(1)
    kinds = [
        (Lognormal(0, 1).layer(0.5, 4), lambda n: np.clip(rng.lognormal(0, 1, n) - 0.5, 0, 4)),
        (Empirical(observed), lambda n: rng.choice(observed, n)),
        (claims.Lomax(4, 3), lambda n: 3 * rng.pareto(4, n)),
        (
            reinsurance.ExcessOfLoss(2, 3).net_claim(Gamma(2, 1)),
            lambda n: (x := rng.gamma(2, 1, n)) - np.clip(x - 2, 0, 3),
        ),
        (claims.Uniform(1, 3), lambda n: rng.uniform(1, 3, n)),
    ]
    chosen = [kinds[i] for i in rng.choice(len(kinds), 3, replace=False)]
    means, variances, loadings = (
        10 ** rng.uniform(-1, 1, 3),
        rng.uniform(0.05, 1, 2),
        rng.dirichlet([1] * 3, 3)[:, :2],
    )
    counts = rng.poisson(means * (1 + (rng.gamma(1 / variances, variances, (years, 2)) - 1) @ loadings.T))
    amounts = np.transpose(
        [
            np.bincount(np.arange(years).repeat(n), draw(n.sum()), years)
            for (_, draw), n in zip(chosen, counts.T, strict=True)
        ]
    )
    _, shares = of_listed_years(amounts, np.full(years, 1 / years), p)
    errors = (amounts * (amounts.sum(axis=1, keepdims=True) >= np.quantile(amounts.sum(axis=1), p))).std(
        axis=0
    ) / (1 - p)
    book = capital.Portfolio(
        [Compound(Poisson(n), law) for n, (law, _) in zip(means, chosen, strict=True)], variances, loadings
    )
    assert np.all(abs(book.allocate(p) - shares) < 4 * errors / np.sqrt(years))


def test_a_stop_loss_on_a_portfolio():
    means, loadings, sums = [0.8, 0.3], [1, 0.4], [100, 250]
    counts, chances = joint_counts(means, [0.3], loadings, 30)
    book = capital.Portfolio(Compound(Poisson(means), Empirical(np.c_[sums])), [0.3], loadings)
    ceded = reinsurance.StopLoss(320, 500).ceded(book)
    assert_allclose(ceded.mean(), chances @ np.clip(counts @ sums - 320, 0, 500), 1e-6)


def test_the_ends_of_the_support():
    rare = Compound(Poisson([0.001, 0.002]), Gamma(2, 1))
    assert_allclose(capital.Portfolio(rare).allocate([0, 0.99]), [[0.002, 0.004], [0.2, 0.4]], 1e-12)
    assert_allclose(capital.Portfolio([Empirical([1, 2]), Empirical([0, 5]), 3]).allocate(0.9), [2, 5, 3])
    assert_allclose(capital.Portfolio([claims.Exponential(1), 3]).allocate(0.9), [1 + np.log(10), 3])
    assert capital.Portfolio([0, Compound(Poisson(0), Gamma(2, 1))]).allocate(0.9).tolist() == [0, 0]


@pytest.mark.parametrize("fixed", [300, 1e9])
def test_a_large_fixed_amount_costs_the_others_no_digits(fixed):
    tvar = 3 * stats.gamma.sf(stats.gamma.isf(0.1, 3), 4) / 0.1
    assert_allclose(
        capital.Portfolio([fixed, Gamma(1, 1), Gamma(2, 1)]).allocate(0.9),
        [fixed, tvar / 3, 2 * tvar / 3],
        1e-6,
    )


def test_a_small_unit_orders_the_years_inside_a_large_atom():
    def shares(amount):
        return capital.Portfolio([Empirical([0, amount], [9, 1]), claims.Uniform(0, 1)], rtol=1e-3).allocate(
            0.95
        )

    assert_allclose(shares(300), [300, 0.75], 1e-3)
    with pytest.warns(AccuracyWarning):
        shares(1e8)


def test_named_factors_are_matched():
    loadings = pd.DataFrame({"y": [1, 0], "x": [0, 1]}, index=[1, 0])
    for variances in (pd.Series({"x": 2, "y": 0.01}), {"x": 2, "y": 0.01}):
        assert_allclose(
            capital.Portfolio({1: MOTOR, 0: FIRE}, variances, loadings).var(), 54 + 0.01 * 64 + 2 * 25
        )
    assert_allclose(capital.Portfolio({1: MOTOR, 0: FIRE}, 2, pd.Series([1, 0])).var(), 54 + 2 * 25)
    with pytest.raises(ValueError, match="loadings has the factors"):
        capital.Portfolio({1: MOTOR, 0: FIRE}, {"x": 2, "z": 1}, loadings)


def test_a_unit_with_an_infinite_mean_leaves_the_others_a_share():
    heavy, light = stats.lomax(0.8), stats.gamma(3)

    def mean_of(function):
        return integrate.quad(lambda y: function(y) * light.pdf(y), 0, 45, epsabs=0, epsrel=1e-10)[0]

    q = optimize.brentq(lambda x: mean_of(lambda y: heavy.sf(x - y)) - 0.02, 100, 200)
    assert_allclose(
        capital.Portfolio([heavy, light]).allocate(0.98),
        [np.inf, mean_of(lambda y: y * heavy.sf(q - y)) / 0.02],
        1e-6,
    )


def test_a_rare_slow_exponential_can_have_a_loading():
    unit = Compound(Poisson(3), claims.MixedExponential([0.9999, 0.0001], [1, 0.1]))
    assert_allclose(
        capital.Portfolio([unit], [0.2], 1).var(), 3 * 2 * (0.9999 + 0.01) + 0.2 * (3 * 1.0009) ** 2, 1e-12
    )


def test_the_table_has_each_unit_alone_under_its_factors():
    book = capital.Portfolio({"motor": MOTOR, "fire": FIRE}, [0.25], {"fire": 0, "motor": 1})
    table = book.allocation_table([0.9, 0.99])
    assert table["unit"].to_list() == ["motor", "motor", "fire", "fire"]
    counts = np.arange(150)[:, None]
    for row, chances, shape in (
        (1, stats.nbinom.pmf(counts, 4, 0.5), 2),
        (3, stats.poisson.pmf(counts, 1), 5),
    ):
        value_at_risk, (tvar,) = of_gamma_claims(counts, chances.ravel(), [shape], 0.99)
        assert_allclose(table.select("value_at_risk", "tvar").row(row), [value_at_risk, tvar], 1e-6)
    assert_allclose(table["mean"], [8, 8, 5, 5])
    assert_allclose(table["share"], book.allocate([0.9, 0.99]).T.ravel())
    assert_allclose(table["diversification_benefit"], table["tvar"] - table["share"])


def test_a_batch_of_portfolios():
    batch = capital.Portfolio(
        [MOTOR, Compound(Poisson([[1], [2]]), Gamma(5, 1))], [[0], [0.1], [0.4]], [1, 0.5]
    )
    shares = batch.allocate(np.reshape([0.9, 0.99], (2, 1, 1)))
    assert (batch.batch_shape, shares.shape) == ((2, 3), (2, 2, 3, 2))
    check(capital.Portfolio([MOTOR, FIRE], [0.4], [1, 0.5]), 0.99, batch.ppf(0.99)[0, 2], shares[1, 0, 2])
    assert_allclose(shares[0, 0, 0], capital.Portfolio([MOTOR, FIRE]).allocate(0.9))
    assert_allclose(batch.allocation_table(0.99).filter(item=2)["share"], shares[1, 0, 2])


def test_named_loadings_are_matched_and_survive_a_pickle():
    frame = pd.DataFrame({"economy": [0.2, 1]}, index=["fire", "motor"])
    book = pickle.loads(pickle.dumps(capital.Portfolio({"motor": MOTOR, "fire": FIRE}, 0.3, frame)))
    assert_allclose(book.var(), 4 * 6 + 30 + 0.3 * (8 + 0.2 * 5) ** 2)


def test_shares_do_not_depend_on_the_threads(on_threads):
    units = Compound(Poisson(np.linspace(1, 3, 600)), Lognormal(0, np.linspace(0.5, 1.5, 600)))
    found = on_threads(lambda: capital.Portfolio(units, [0.1], 0.5).allocate(0.99).tolist())
    assert found[0] == found[1] == found[2]


def test_shares_beyond_the_reach_of_rounding_warn():
    with pytest.warns(AccuracyWarning, match="tolerance"):
        capital.Portfolio([MOTOR, FIRE]).allocate(1 - 1e-11)


def test_the_plot_draws_the_smallest_shares_as_one():
    book = capital.Portfolio(Compound(Poisson(np.arange(1, 26)), Gamma(2, 1)))
    axes = book.plot_allocation(0.99)
    assert [label.get_text() for label in axes.get_yticklabels()][::19] == ["24", "6 others"]
    assert_allclose(sum(bar.get_width() for bar in axes.containers[1]), book.tvar(0.99))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((MOTOR,), "a list, a mapping or a batch"),
        (([],), "at least one"),
        (([MOTOR, "fire"],), r"units\[1\]"),
        (([MOTOR, FIRE], [0.1]), "variances needs loadings"),
        (([MOTOR, FIRE], (), [[1], [1]]), "loadings needs variances"),
        (([MOTOR, FIRE], [0.1], [1, 1, 1]), r"the shape \(2, 1\), not \(3,\)"),
        (([MOTOR, FIRE], [0.1, 0.1], [[0.5, 0.5], [0.7, 0.4]]), "at most 1, not 1.1 at position 1"),
        (([MOTOR, Gamma(2, 1)], [0.1], 1), "unit 1 has a loading"),
        (([MOTOR.layer(1, 5), FIRE], [0.1], 1), "unit 0 has a loading"),
        (({"motor": MOTOR}, [0.1], {"moter": 1}), "'moter', which is not one of the units"),
    ],
)
def test_bad_books(arguments, message):
    with pytest.raises(ValueError, match=message):
        capital.Portfolio(*arguments)
