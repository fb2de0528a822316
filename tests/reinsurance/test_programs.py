"""Ceded and net laws against the wording of their contracts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft, special, stats

from actuarium import AccuracyWarning, claims
from actuarium._errors import holding_shortfalls
from actuarium.reinsurance import ExcessOfLoss, Program, QuotaShare, StopLoss, Tower
from contracts import Outcomes, every_year, random_program, settle, simulated_years

NUMBERS = np.arange(31)
COUNTS = [
    (claims.Poisson(2.5), stats.poisson.pmf(NUMBERS, 2.5)),
    (claims.NegativeBinomial(1.5, 6), stats.nbinom.pmf(NUMBERS, 6, 0.8)),
    (claims.Binomial(6, 0.4), stats.binom.pmf(NUMBERS[:7], 6, 0.4)),
    (claims.Lattice([0.1, 0.2, 0, 0.4, 0.3]), [0.1, 0.2, 0, 0.4, 0.3]),
    (
        claims.ZeroModified(claims.Poisson(2), 0.5),
        np.r_[0.5, 0.5 * stats.poisson.pmf(NUMBERS[1:], 2) / -np.expm1(-2)],
    ),
]
LEVELS = np.array([0.31, 0.77, 0.99, 0.9999])
TOWER = Tower(
    [
        ExcessOfLoss(2, 3, aggregate_deductible=1, aggregate_limit=6),
        ExcessOfLoss(5, 5, 0.5, reinstatements=[]),
    ]
)


def is_beyond_reach(program, side):
    steps = program.params["treaties"]
    annual = any(
        terms["aggregate_deductible"]
        or terms["aggregate_limit"] < np.inf
        or terms["reinstatements"] is not None
        for step in steps
        if isinstance(step, Tower)
        for terms in (layer.params for layer in step.params["layers"])
    )
    inured = any(isinstance(step, ExcessOfLoss) for step in steps)
    return annual and (inured or (side == "ceded" and isinstance(steps[-1], StopLoss)))


def assert_same_law(law, exact, unit=1.0, rtol=2e-6):
    # The reference rounds its values to nine decimals.
    points = exact.ppf(LEVELS[:3]) + 1e-8
    risk = law.risk(LEVELS)
    assert_allclose(risk.value_at_risk / unit, exact.ppf(LEVELS), rtol=rtol, atol=1e-9)
    assert_allclose(risk.tvar / unit, exact.tvar(LEVELS), rtol=rtol, atol=1e-9)
    assert_allclose(law.sf(points * unit), exact.sf(points), rtol=rtol, atol=1e-12)
    assert_allclose(
        law.stop_loss((points + 0.01) * unit) / unit, exact.stop_loss(points + 0.01), rtol=rtol, atol=1e-12
    )
    assert_allclose(law.var() / unit**2, exact.var, rtol=max(rtol, 1e-4), atol=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_on_few_amounts_agree_with_every_possible_year(seed):
    rng = np.random.default_rng(seed)
    unit, (count, masses) = rng.choice([1, 0.1, 2.5e5]), COUNTS[seed % len(COUNTS)]
    program = random_program(rng, unit)
    amounts = unit * (rng.choice(np.arange(1, 15), 3, replace=False) if seed % 4 else rng.uniform(0.5, 14, 3))
    chances = rng.dirichlet([2, 2, 2])
    total, (numbers, weights) = (
        claims.Compound(count, claims.Empirical(amounts, chances)),
        every_year(masses, chances),
    )
    net, paid = settle(program, amounts, numbers)
    for side, values in (("net", net), ("ceded", paid.sum(axis=0))):
        law, exact = getattr(program, side)(total), Outcomes(values / unit, weights)
        assert_allclose(law.mean() / unit, exact.mean, rtol=2e-6, atol=1e-9)
        assert_same_law(law, exact, unit)


SEVERITIES = [
    (claims.Lognormal(0.7, 1), lambda rng, size: rng.lognormal(0.7, 1, size)),
    (claims.Pareto(2.5, threshold=1), lambda rng, size: 1 + rng.pareto(2.5, size)),
    (claims.Lomax(2.5, 4).layer(0, 12), lambda rng, size: np.minimum(4 * rng.pareto(2.5, size), 12)),
    (
        claims.Empirical(heaped := np.random.default_rng(0).lognormal(0.7, 1, 300).round(1)),
        lambda rng, size: rng.choice(heaped, size),
    ),
]


@pytest.mark.parametrize("seed", range(100, 124))
def test_random_programs_add_up_to_the_gross_and_agree_with_a_simulation(seed):
    rng, years = np.random.default_rng(seed), 40_000
    program, (severity, draw) = random_program(rng, odd=seed % 3 == 0), SEVERITIES[seed % len(SEVERITIES)]
    mean, size = rng.choice([0.5, 3, 10]), rng.choice([4, 1e9])
    total = claims.Compound(
        claims.NegativeBinomial(mean, size) if size < 1e9 else claims.Poisson(mean), severity, rtol=1e-5
    )
    counts = rng.poisson(rng.gamma(size, mean / size, years))
    net, paid = settle(program, *simulated_years(counts, lambda claims: draw(rng, claims)))
    laws = {side: getattr(program, side)(total, rtol=2e-3) for side in ("net", "ceded")}
    assert_allclose(laws["net"].mean() + laws["ceded"].mean(), total.mean(), rtol=2e-5)
    for (side, law), values in zip(laws.items(), (net, paid.sum(axis=0)), strict=True):
        points = np.quantile(values, [0.2, 0.7, 0.98]) * 1.0123 + 0.0321
        seen = (values[:, None] > points).mean(axis=0)
        if is_beyond_reach(program, side):
            chance, spread = (law.rvs(years // 10, rng)[:, None] > points).mean(axis=0), 11
        else:
            with holding_shortfalls() as misses:
                chance, spread = law.sf(points), 1
            assert all(miss.error < 0.05 for miss in misses)
        assert np.all(
            abs(chance - seen) <= 4.5 * np.sqrt(spread * np.maximum(seen * (1 - seen), 1 / years) / years)
        )


def exponential_year(lam, step, treaty):
    """The joint masses of what lies outside a layer and in it, for unit exponential claims on a lattice."""
    terms, rows, columns = treaty.params, round(40 / step), round(24 / step)
    x = step * np.arange(round(24 / step))
    masses = -np.diff(np.r_[1, special.expm1(step) / step * np.exp(-x - step)])
    in_layer = np.clip(x - terms["attachment"], 0, terms["limit"])
    plane = np.zeros((rows, columns))
    np.add.at(
        plane, (np.rint((x - in_layer) / step).astype(int), np.rint(in_layer / step).astype(int)), masses
    )
    joint = fft.irfft2(np.exp(lam * (fft.rfft2(plane) - 1)), plane.shape)
    kept, sums = step * np.arange(rows)[:, None], step * np.arange(columns)
    return kept, sums, joint


@pytest.mark.parametrize("share", [1, 0.6])
def test_continuous_claims_agree_with_a_lattice_in_two_dimensions(share):
    layer = ExcessOfLoss(1, 2, share, aggregate_deductible=0.5, aggregate_limit=3)
    plain, stop_loss = ExcessOfLoss(1, 2, share), StopLoss(3, 2)
    points = np.array([1.0, 2.5, 4, 7])

    def stop_losses(step):
        kept, sums, joint = exponential_year(3, step, layer)
        net = kept + sums - share * np.clip(sums - 0.5, 0, 3)
        ceded = share * sums + np.clip(kept + (1 - share) * sums - 3, 0, 2)
        moments = [(joint * values**2).sum() for values in (net, ceded)]
        return np.r_[
            [(joint * np.maximum(values - x, 0)).sum() for values in (net, ceded) for x in points], moments
        ]

    exact = (4 * stop_losses(1 / 40) - stop_losses(1 / 20)) / 3
    total = claims.Compound(claims.Poisson(3), claims.Exponential(1))
    net, ceded = layer.net(total), Program([plain, stop_loss]).ceded(total)
    assert_allclose(
        np.r_[net.stop_loss(points), ceded.stop_loss(points), net.moment(2), ceded.moment(2)],
        exact,
        rtol=1e-4,
    )


def test_one_claim_has_the_closed_form():
    """With one claim, annual terms are terms on the claim."""
    total = claims.Compound(claims.Binomial(1, 0.8), claims.Exponential(0.25))
    net, ceded = TOWER.net(total, rtol=1e-6), TOWER.ceded(total, rtol=1e-6)
    assert_allclose(net.sf([1, 3, 4, 5.5, 9]), 0.8 * np.exp(-np.array([1, 5, 7, 10, 13.5]) / 4), rtol=1e-6)
    assert_allclose(net.pmf([0, 3]), [0.2, 0.8 * (np.exp(-3 / 4) - np.exp(-5 / 4))], rtol=1e-6)
    assert_allclose(net.pdf([1, 4]), 0.2 * np.array([np.exp(-1 / 4), 2 * np.exp(-7 / 4)]), rtol=1e-6)
    assert_allclose(ceded.sf([0, 1, 3]), 0.8 * np.exp(-np.array([3, 4, 7]) / 4), rtol=1e-6)
    assert net.ppf(0.7) == 3


def test_the_layers_of_a_tower_are_dependent():
    total = claims.Compound(claims.Poisson(0.3), claims.Empirical([1, 12]))
    numbers, chances = every_year(stats.poisson.pmf(NUMBERS, 0.3), [0.5, 0.5])
    assert_same_law(TOWER.ceded(total), Outcomes(settle(TOWER, [1, 12], numbers)[1].sum(axis=0), chances))
    apart = claims.Sum([layer.ceded(total) for layer in TOWER.params["layers"]])
    assert apart.ppf(0.9) < TOWER.ceded(total).ppf(0.9)


def test_many_unrounded_claims_meet_the_tolerance_or_warn():
    amounts = np.random.default_rng(2).lognormal(1, 0.9, 80)
    numbers, weights = every_year(stats.binom.pmf(np.arange(4), 3, 0.6), np.full(80, 1 / 80))
    exact = Outcomes(settle(TOWER, amounts, numbers)[0], weights)
    net = TOWER.net(claims.Compound(claims.Binomial(3, 0.6), claims.Empirical(amounts)), rtol=1e-3)
    assert_allclose(net.ppf([0.5, 0.77, 0.99]), exact.ppf([0.5, 0.77, 0.99]), rtol=1e-3)
    assert_allclose(net.tvar([0.77, 0.99]), exact.tvar([0.77, 0.99]), rtol=1e-3)
    assert_allclose(net.sf([1, 2, 4.1]), exact.sf([1, 2, 4.1]), rtol=1e-3)
    with pytest.warns(AccuracyWarning):
        net.pmf(amounts.min())


def two_lines(first, second):
    """Every year of two lines, each a count's masses with its amounts and their chances."""
    (own, p), (other, q) = every_year(first[0], first[2]), every_year(second[0], second[2])
    numbers = np.c_[np.repeat(own, len(other), axis=0), np.tile(other, (len(own), 1))]
    return np.r_[first[1], second[1]], numbers, np.outer(p, q).ravel()


@pytest.mark.parametrize("poisson", [True, False])
def test_a_treaty_spans_the_lines_of_a_sum(poisson):
    count, masses = (claims.Poisson(1), stats.poisson.pmf(NUMBERS[:18], 1)) if poisson else COUNTS[2]
    lines = [
        claims.Compound(count, claims.Empirical([1, 4])),
        claims.Compound(claims.Poisson(0.5), claims.Empirical([7])),
    ]
    amounts, numbers, chances = two_lines(
        (masses, [1, 4], [0.5, 0.5]), (stats.poisson.pmf(NUMBERS[:18], 0.5), [7], [1.0])
    )
    treaty = TOWER if poisson else TOWER.params["layers"][0]
    assert_same_law(treaty.net(claims.Sum(lines)), Outcomes(settle(treaty, amounts, numbers)[0], chances))


@pytest.mark.parametrize(
    "treaty",
    [ExcessOfLoss(2, 3), ExcessOfLoss(2, 3, 0.5, 1, 4), Program([ExcessOfLoss(4, 9), StopLoss(5, 3)])],
)
def test_an_individual_model_has_claims_too(treaty):
    q, sums = np.array([0.1, 0.45, 0.2, 0.33, 0.05]), np.array([2.5, 1, 7, 4, 11])
    numbers = (np.arange(32)[:, None] >> np.arange(5)) & 1
    (net, paid), chances = settle(treaty, sums, numbers), np.where(numbers, q, 1 - q).prod(axis=1)
    assert_same_law(treaty.net(claims.IndividualModel(q, sums)), Outcomes(net, chances))
    assert_same_law(treaty.ceded(claims.IndividualModel(q, sums)), Outcomes(paid.sum(axis=0), chances))


def test_a_mixture_of_totals_and_a_scaled_total_keep_their_claims():
    severity, means = claims.Empirical([1, 4, 11]), [0.5, 2]
    numbers, chances = every_year(stats.poisson.pmf(NUMBERS[:, None], means) @ [0.3, 0.7], np.full(3, 1 / 3))
    exact = Outcomes(settle(TOWER, [1.5, 6, 16.5], numbers)[0], chances)
    listed = [claims.Compound(claims.Poisson(mean), severity) for mean in means]
    for parts in (listed, claims.Compound(claims.Poisson(means), severity)):
        assert_same_law(TOWER.net(1.5 * claims.Mixture([0.3, 0.7], parts)), exact)


def test_layers_may_share_a_stretch():
    treaty = Tower(
        [ExcessOfLoss(2, 4, 0.5, reinstatements=[]), ExcessOfLoss(2, 4, 0.25, 3), ExcessOfLoss(4, 6, 0.25)]
    )
    numbers, chances = every_year(COUNTS[0][1], [0.5, 0.3, 0.2])
    net, paid = settle(treaty, [3, 5, 9], numbers)
    total = claims.Compound(COUNTS[0][0], claims.Empirical([3, 5, 9], [0.5, 0.3, 0.2]))
    assert_same_law(treaty.net(total), Outcomes(net, chances))
    assert_same_law(treaty.ceded(total), Outcomes(paid.sum(axis=0), chances))


def test_a_net_can_be_a_part_of_another_total():
    total = claims.Compound(COUNTS[0][0], claims.Empirical([1, 4, 11]))
    numbers, chances = every_year(COUNTS[0][1], np.full(3, 1 / 3))
    one = Outcomes(settle(TOWER, [1, 4, 11], numbers)[0], chances)
    both = Outcomes(np.add.outer(one.values, one.values).ravel(), np.outer(one.masses, one.masses).ravel())
    twice = claims.Sum([TOWER.net(total)] * 2, rtol=1e-4)
    assert_allclose(twice.tvar(0.99), both.tvar(0.99), rtol=1e-4)
    assert_allclose(twice.sf(10.2), both.sf(10.2), rtol=1e-4)


def test_the_net_of_a_stop_loss_has_its_closed_form():
    net, gross = StopLoss(3, 2).net(claims.Compound(4, claims.Exponential(1))), stats.gamma(4)
    assert_allclose(net.sf([2, 3, 4]), gross.sf([2, 5, 6]), rtol=1e-6)
    assert_allclose(net.pmf(3), gross.cdf(5) - gross.cdf(3), rtol=1e-6)
    moments = [
        gross.expect(lambda s, k=k: (s - np.clip(s - 3, 0, 2)) ** k, points=[3, 5], ub=80) for k in (1, 2, 3)
    ]
    assert_allclose(net.moment([1, 2, 3]), moments, rtol=1e-6)


def test_a_heavy_tail_keeps_its_variance():
    """A limit that the first claim always exhausts takes off a fixed amount."""
    total = claims.Compound(claims.Poisson(2).truncated(), claims.Pareto(2.5, threshold=5))
    tower = Tower([ExcessOfLoss(1, 2, reinstatements=[]), ExcessOfLoss(3, 2, aggregate_limit=1)])
    assert_allclose(
        [tower.net(total).mean(), tower.net(total).var()], [total.mean() - 3, total.var()], rtol=1e-4
    )


def test_what_is_out_of_reach_names_its_step_and_can_be_simulated():
    program = Program([TOWER, QuotaShare(0.5), StopLoss(2, 3)])
    total, rng = claims.Compound(claims.Poisson(2), claims.Exponential(0.25)), np.random.default_rng(0)
    years = simulated_years(rng.poisson(2, 40_000), lambda size: rng.exponential(4, size))
    paid, ceded = settle(program, *years)[1].sum(axis=0), program.ceded(total)
    assert_allclose(ceded.mean() + program.net(total).mean(), 8, rtol=1e-4)
    assert stats.ks_2samp(ceded.rvs(10_000, rng=1).round(9), paid.round(9)).pvalue > 0.001
    for ask in (
        ceded.std,
        lambda: ceded.ppf(0.9),
        lambda: ceded.sf(3),
        lambda: claims.Sum([ceded, total]).sf(3),
    ):
        with pytest.raises(
            ValueError, match=r"step 3 of the program is out of reach: it is a stop-loss.*rvs"
        ):
            ask()
    staggered = Tower([ExcessOfLoss(2, 4, 0.5, 1), ExcessOfLoss(4, 4, 0.5, 1)])
    with pytest.raises(ValueError, match=r"step 1 .* shares its part of a claim"):
        staggered.net(total).ppf(0.9)


@pytest.mark.parametrize("huge", [1e4, 999_999_999, 1e15])
def test_a_limit_that_no_year_reaches_is_none(huge):
    """Without annual terms, the net of each claim is min(X, 2) + (X - 5)+ or min(X, 2)."""
    total, levels = claims.Compound(claims.Poisson(3), claims.Exponential(0.5)), [0.5, 0.99]
    for limit in (3, np.inf):
        net, plain = (
            ExcessOfLoss(2, limit, aggregate_limit=huge).net(total),
            ExcessOfLoss(2, limit).net(total),
        )
        assert_allclose(net.mean(), 6 * (1 - np.exp(-1) + np.exp(-1 - limit / 2)), rtol=1e-6)
        assert_allclose([*net.tvar(levels), net.std()], [*plain.tvar(levels), plain.std()], rtol=1e-6)
    ceded = ExcessOfLoss(2, 3, aggregate_limit=huge).ceded(total)
    assert_allclose(ceded.var(), 3 * np.exp(-1) * (8 - 20 * np.exp(-1.5)), rtol=1e-6)
    assert_allclose(StopLoss(9, huge).net(total).std(), total.layer(0, 9).std(), rtol=2e-6)


@pytest.mark.parametrize("huge", [1e7, 1e10, 1e14])
def test_a_remote_limit_that_a_heavy_tail_reaches_is_right_or_warns(huge):
    total = claims.Compound(claims.Poisson(3), claims.Pareto(2, threshold=10))
    net, plain = (
        ExcessOfLoss(20, np.inf, aggregate_limit=huge).net(total),
        ExcessOfLoss(20, np.inf).net(total),
    )
    for verb, x in (("ppf", 0.99), ("cdf", 33), ("limited_mean", 33), ("pdf", 33)):
        with holding_shortfalls() as misses:
            found = getattr(net, verb)(x)
        assert misses or found == pytest.approx(getattr(plain, verb)(x), rel=1e-4)
