import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import ruin_references as known
from actuarium import claims, reinsurance
from actuarium.capital import adjustment_coefficient, ruin_probability, surplus_needed
from actuarium.claims import Compound, Empirical, Exponential, Gamma, Lognormal, Poisson

PLAIN = Compound(Poisson(1), Exponential(1))


@pytest.mark.parametrize("stages", [1, 2, 5, 40])
@pytest.mark.parametrize("premium", [1.05, 3])
@pytest.mark.parametrize(
    ("claim", "start", "moves"),
    [
        (Gamma(3, 3), [1, 0, 0], [[-3, 3, 0], [0, -3, 3], [0, 0, -3]]),
        (claims.MixedExponential([0.9, 0.1], [2, 1 / 5.5]), [0.9, 0.1], [[-2, 0], [0, -1 / 5.5]]),
    ],
    ids=["gamma", "mixed"],
)
def test_phase_type_claims_for_ever(stages, premium, claim, start, moves):
    surplus, total = np.array([0, 1e-3, 3, 40]), Compound(Poisson(1), claim)
    expected = known.phase_type(surplus, np.array(start), np.array(moves, float), 1, premium, stages)
    assert_allclose(ruin_probability(surplus, total, premium=premium, wait_shape=stages), expected, 1e-6)
    assert_allclose(surplus_needed(expected[2], total, premium=premium, wait_shape=stages), 3, 1e-6)


def test_fixed_claims_for_ever_also_at_their_kinks():
    surplus = np.array([0.5, 1, 2, 7.3, 30])
    found = ruin_probability(250 * surplus, Compound(Poisson(4), Empirical([250])), premium=1250)
    assert_allclose(found, [known.fixed_claims(u, 0.8) for u in surplus], 1e-6)


@pytest.mark.parametrize(
    ("rate", "premium", "horizon", "surplus"),
    [
        (1, 1.1, 10, [0, 1e-6, 10, 60]),
        (1, 0.8, 50, [1, 100]),
        (1000, 1100, 10, [1, 200]),
        (1, 5, 1e-3, [0.1, 5]),
    ],
)
def test_exponential_claims_within_a_term(rate, premium, horizon, surplus, instruction_set):
    expected = [known.exponential_within(u, horizon, rate, premium) for u in surplus]
    total = Compound(Poisson(rate), Exponential(1))
    assert_allclose(ruin_probability(surplus, total, premium=premium, horizon=horizon), expected, 1e-6)
    assert_allclose(surplus_needed(expected[-1], total, premium=premium, horizon=horizon), surplus[-1], 1e-6)


@pytest.mark.parametrize(
    ("pmf", "rate", "premium", "horizon", "surplus"),
    [
        ([0, 1], 1, 1.25, 8, [0, 1, 2.5, 6]),
        ([0.3, 0.3, 0.1, 0, 0.3], 2, 5, 7.3, [1, 4, 17.2]),
        ([0, 1], 3, 2, 10, [3, 20]),
    ],
)
@pytest.mark.parametrize("off_lattice", [0, 1e-11])
def test_whole_claims_within_a_term(pmf, rate, premium, horizon, surplus, off_lattice):
    claim = claims.Mixture([1 - off_lattice, off_lattice], [claims.Lattice(pmf, 0.1), Lognormal(0, 1)])
    found = ruin_probability(
        0.1 * np.array(surplus), Compound(Poisson(rate), claim), premium=0.1 * premium, horizon=horizon
    )
    assert_allclose(found, [known.lattice_within(u, horizon, rate, premium, pmf) for u in surplus], 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_simulation_confirms_random_models(seed):
    rng, paths = np.random.default_rng(seed), 20_000
    observed = rng.lognormal(0, 0.8, 30).round(2)
    claim, draw = [
        (Empirical(observed), lambda size: rng.choice(observed, size)),
        (Lognormal(0, 1).layer(0.5, 4), lambda size: np.clip(rng.lognormal(0, 1, size) - 0.5, 0, 4)),
        (claims.Lomax(3.5, 2), lambda size: 2 * rng.pareto(3.5, size)),
        (claims.Uniform(1, 2), lambda size: rng.uniform(1, 2, size)),
        (claims.Weibull(0.7, 1), lambda size: rng.weibull(0.7, size)),
    ][seed % 5]
    rate = rng.uniform(1, 8)
    terms = {"horizon": rng.uniform(0.3, 5)} if seed < 5 else {"wait_shape": rng.integers(1, 6)}
    premium = rate * claim.mean() * (rng.uniform(0.8, 1.3) if seed < 5 else rng.uniform(1.6, 2))
    maxima = known.simulated_maxima(
        rng, draw, rate, premium, 150, paths, terms.get("wait_shape", 1), terms.get("horizon", np.inf)
    )
    surplus = np.array([0, 0.7, 2.5])
    found = ruin_probability(surplus, Compound(Poisson(rate), claim), premium=premium, **terms)
    assert np.all(
        abs(found - (maxima > surplus[:, None]).mean(axis=1)) < 4 * np.sqrt(found * (1 - found) / paths)
    )


def test_a_long_term_is_for_ever_with_a_limit_on_the_claims():
    total = Compound(Poisson(10), Lognormal(0, 1).layer(0, 3))
    found = ruin_probability([[1], [3], [20]], total, premium=16, horizon=[1e5, np.inf])
    assert_allclose(found[:, 0], found[:, 1], 1e-6)


def test_certain_and_impossible_ruin():
    assert (
        ruin_probability([0, 1e9], PLAIN, premium=[[0], [0.9], [1]], wait_shape=[1, 3]).tolist()
        == [[1, 1]] * 3
    )
    assert ruin_probability(5, Compound(Poisson(1), claims.Lomax(1, 1)), premium=100) == 1
    assert surplus_needed([0.5, 1], PLAIN, premium=1).tolist() == [np.inf, 0]
    assert ruin_probability([[-1], [np.inf]], PLAIN, premium=2, horizon=[0, 1, np.inf]).tolist() == [
        [1] * 3,
        [0] * 3,
    ]
    assert ruin_probability(
        0, Compound(Poisson([0, 1]), Gamma(2, 1)), premium=0, horizon=[1, 0]
    ).tolist() == [0, 0]
    assert surplus_needed([0.9, 0], PLAIN, premium=2, horizon=1).tolist() == [0, np.inf]
    assert_allclose(ruin_probability(0, PLAIN, premium=0, horizon=2), -np.expm1(-2))


def test_lines_are_merged_and_may_be_net_of_terms_for_each_claim():
    lines = claims.Sum([Compound(Poisson(1), Exponential(0.5)), Compound(Poisson(3), Exponential(0.5))])
    net = reinsurance.QuotaShare(0.5).net(lines)
    assert_allclose(ruin_probability(7, net, premium=[5, 8]), [0.8 * np.exp(-1.4), 0.5 * np.exp(-3.5)], 1e-6)


@pytest.mark.parametrize("stages", [1, 3])
@pytest.mark.parametrize(
    ("claim", "mgf", "premium"),
    [
        (Gamma(0.5, 0.5), lambda r: (1 - 2 * r) ** -0.5, 1.001),
        (Gamma(0.5, 0.5), lambda r: (1 - 2 * r) ** -0.5, 6),
        (Empirical([0, 1, 2]), lambda r: (1 + mp.exp(r) + mp.exp(2 * r)) / 3, 40),
        (claims.InverseGaussian(1, 1), lambda r: mp.exp(1 - mp.sqrt(1 - 2 * r)), 1.5),
    ],
)
def test_the_adjustment_coefficient_solves_lundbergs_equation(stages, claim, mgf, premium):
    found = adjustment_coefficient(Compound(Poisson(1), claim), premium=premium, wait_shape=stages)
    with mp.workdps(40):
        sides = [
            mgf(r) - (1 + premium * r / stages) ** stages
            for r in (mp.mpf(found) * (1 + e) for e in (-1e-9, 1e-9))
        ]
    assert sides[0] < 0 < sides[1]


@pytest.mark.parametrize(
    ("claim", "premium", "message"),
    [
        (Lognormal(0, 1), 2, "heavy tail"),
        (Exponential(1), 1, "ruin is certain"),
        (claims.InverseGaussian(1, 1), 10, "ends at 0.5"),
    ],
)
def test_where_there_is_no_adjustment_coefficient(claim, premium, message):
    with pytest.raises(ValueError, match=message):
        adjustment_coefficient(Compound(Poisson(1), claim), premium=premium)


def test_a_line_that_never_pays_still_ends_waits():
    """With two stages of rate 4, and a half of the claims exponential, Lundberg's equation is a cubic."""
    lines = claims.Sum([Compound(Poisson(1), claims.Uniform(0, 1).layer(1)), PLAIN])
    r = np.polynomial.Polynomial([0, 1])
    (root,) = (x for x in ((1 + 1.5 * r / 4) ** 2 * (1 - r) - (1 - r / 2)).roots() if x > 1e-9)
    assert_allclose(adjustment_coefficient(lines, premium=1.5, wait_shape=2), root, 1e-9)
    assert_allclose(
        ruin_probability(3, lines, premium=1.5, wait_shape=2), (1 - root) * np.exp(-3 * root), 1e-6
    )


def test_an_mgf_that_diverges_slowly_has_its_root_at_its_limit():
    claim = claims.Mixture([0.999, 0.001], [Exponential(2), Gamma(0.1, 1)])
    assert_allclose(adjustment_coefficient(Compound(Poisson(1), claim), premium=3), 1, 1e-10)


def test_models_that_are_not_covered():
    with pytest.raises(ValueError, match="horizon must be infinite"):
        ruin_probability(3, PLAIN, premium=1.25, horizon=1e101)
    for total in (Exponential(1), Compound(claims.NegativeBinomial(1, 2), Exponential(1)), PLAIN.layer(0, 5)):
        with pytest.raises(ValueError, match="must be a Poisson total"):
            ruin_probability(1, total, premium=2)
    with pytest.raises(ValueError, match="wait_shape must be 1 for a finite horizon"):
        ruin_probability(1, PLAIN, premium=2, horizon=[np.inf, 5], wait_shape=2)
