"""Totals of claims with atoms, limits and humps, against lattices in NumPy and against brute force."""

import warnings
from functools import cache, reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft, signal, stats

import actuarium
import references
from actuarium import claims

LEVEL = 0.995


def poisson_masses(expected, beyond=0.0):
    """Of a Poisson total, from the expected claims in each cell and beyond the last."""
    damping = np.exp(-24 * np.arange(len(expected)) / (2 * len(expected)))
    spectrum = fft.rfft(expected * damping, 2 * len(expected))
    return fft.irfft(np.exp(spectrum - expected.sum() - beyond))[: len(expected)] / damping


def risk_of(masses, step, mean, level=LEVEL):
    cell = np.argmax(np.cumsum(masses) >= level)
    limited = step * (np.arange(cell) @ masses[:cell] + cell * (1 - masses[:cell].sum()))
    return cell * step, cell * step + (mean - limited) / (1 - level)


def assert_risk(total, expected, level=LEVEL, rtol=1e-6):
    risk = total.risk(level)
    assert risk.error <= rtol
    assert_allclose([risk.value_at_risk, risk.tvar], expected, rtol=risk.error + rtol / 10)


@cache
def observed(heaped):
    """200 whole amounts, whose total has more cells than the tolerance parts, and its exact masses."""
    rng = np.random.default_rng(1)
    amounts = np.ceil(rng.lognormal(10.9, 1, 200))
    if heaped:
        amounts[::2] = np.ceil(amounts[::2] / 1e4) * 1e4
    return amounts, poisson_masses(np.bincount(amounts.astype(int), minlength=2**21) * 3 / 200)


@pytest.mark.parametrize("heaped", [False, True])
def test_a_few_observed_claims(heaped, instruction_set):
    amounts, masses = observed(heaped)
    total = claims.Compound(claims.Poisson(3), claims.Empirical(amounts))
    assert_risk(total, risk_of(masses, 1, 3 * amounts.mean()))
    x = np.array([20_000, 123_456, 1_100_000, 1_111_111])
    assert_allclose(total.sf(x), 1 - np.cumsum(masses)[x], rtol=1e-6)
    assert_allclose(total.pmf(amounts[0]), masses[int(amounts[0])], rtol=1e-6)


@pytest.mark.parametrize("heaped", [False, True])
def test_observed_claims_with_no_common_unit(heaped):
    """One claim in a billion years takes the unit away, and changes no probability that is asked for."""
    amounts, masses = observed(heaped)
    usual = claims.Compound(claims.Poisson(3), claims.Empirical(amounts))
    total = claims.Sum([usual, claims.Compound(claims.Poisson(1e-12), claims.Empirical([1e5 * np.pi]))])
    x = np.array([250_000.5, 700_000.5])
    assert_allclose(total.sf(x), 1 - np.cumsum(masses)[x.astype(int)], rtol=1e-6)
    assert_risk(total, risk_of(masses, 1, 3 * amounts.mean()))


@pytest.mark.parametrize("rtol", [1e-2, 1e-3, 1e-4, 1e-5])
def test_a_looser_tolerance_is_met(rtol):
    amounts, masses = observed(True)
    total = claims.Compound(claims.Poisson(3), claims.Empirical(amounts), rtol)
    assert_risk(total, risk_of(masses, 1, 3 * amounts.mean()), rtol=rtol)


def test_a_layer_of_observed_claims():
    amounts, masses = observed(True)
    layer = claims.Compound(claims.Poisson(3), claims.Empirical(amounts)).layer(3e5, 5e5)
    paid, masses = np.clip(np.arange(len(masses) + 1) - 3e5, 0, 5e5), np.r_[masses, 1 - masses.sum()]
    mean = paid @ masses
    assert_allclose(
        [layer.mean(), layer.var(), layer.mgf(2e-6), layer.pmf(5e5), layer.ppf(0.9)],
        [
            mean,
            (paid - mean) ** 2 @ masses,
            np.exp(2e-6 * paid) @ masses,
            masses[800_000:].sum(),
            paid[np.argmax(np.cumsum(masses) >= 0.9)],
        ],
        rtol=1e-6,
    )


def test_results_do_not_depend_on_the_threads(on_threads):
    amounts, _ = observed(False)
    first, *others = on_threads(
        lambda: claims.Compound(claims.Poisson(3), claims.Empirical(amounts)).risk(LEVEL)
    )
    assert all(other == first for other in others)


def test_a_scheme_of_lives_with_large_whole_sums():
    rng = np.random.default_rng(3)
    q, sums = rng.uniform(0, 0.02, 60), np.ceil(rng.lognormal(12, 0.7, 60)).astype(int)
    masses = np.r_[1.0, np.zeros(1_600_000)]
    for odds, amount in zip(q / (1 - q), sums, strict=True):
        masses[amount:] += odds * masses[: len(masses) - amount]
    assert_risk(claims.IndividualModel(q, sums), risk_of(masses * np.prod(1 - q), 1, q @ sums))


def test_twenty_unlike_risks_by_every_outcome():
    rng = np.random.default_rng(1)
    q, sums = rng.uniform(0.05, 0.7, 20), 10 ** rng.uniform(-3, 3, 20)
    at = reduce(np.add.outer, np.c_[np.zeros(20), sums]).ravel()
    mass = reduce(np.multiply.outer, np.c_[1 - q, q]).ravel()
    total, x = claims.IndividualModel(q, sums), q @ sums
    assert_allclose(
        [total.cdf(x), total.stop_loss(x)], [mass @ (at <= x), mass @ np.maximum(at - x, 0)], rtol=1e-10
    )


@pytest.mark.parametrize(("mean", "amount"), [(500, 1e5), (40, 107_272.57)])
def test_many_fixed_sums_and_a_few_small_claims(mean, amount):
    fixed = claims.Compound(claims.Poisson(mean), claims.Empirical([amount]))
    total = claims.Sum([fixed, claims.Compound(claims.Poisson(1), claims.Gamma(2, 1e-3))])
    k, n = np.arange(1000)[:, None], np.arange(1, 40)

    def sf(x):
        small = stats.gamma.sf(x - k * amount, 2 * n, scale=1e3) @ stats.poisson.pmf(n, 1)
        return stats.poisson.pmf(k[:, 0], mean) @ (small + np.exp(-1) * (k[:, 0] * amount > x))

    x = (mean + 7) * amount + np.array([-3e4, 1e-3, 500, 4000])
    assert_allclose(total.sf(x), [sf(one) for one in x], rtol=1e-6)
    for level in 0.9, LEVEL:
        found = total.ppf(level)
        assert sf(found * (1 + 1e-6)) <= 1 - level < sf(found * (1 - 1e-6))


def test_two_fixed_sums_whose_steps_meet_only_at_a_high_frequency():
    """The sums are 100 and 101 thousand, so the total has steps of one thousand."""
    lines = [claims.Compound(claims.Poisson(300), claims.Empirical([amount])) for amount in (1e5, 1.01e5)]
    total = claims.Sum([*lines, claims.Compound(claims.Poisson(1), claims.Exponential(0.05))])
    expected = np.zeros(2**17)
    expected[[100, 101]] = 300
    above = 1 - np.cumsum(poisson_masses(expected))
    assert_allclose(total.sf(64_000_900), above[64_000], rtol=1e-6)


def test_whole_amounts_in_another_currency():
    """To the cent, they lie near a lattice that no round number names."""
    amounts = (1.0837 * np.ceil(np.random.default_rng(2).lognormal(4, 1, 100))).round(2)
    masses = poisson_masses(np.bincount((100 * amounts).round().astype(int), minlength=2**20) * 30 / 100)
    total = claims.Compound(claims.Poisson(30), claims.Empirical(amounts))
    cells = np.array([420_010, 420_040, 420_070])
    assert_allclose(total.sf(cells / 100), 1 - np.cumsum(masses)[cells], rtol=1e-6)


def treaty_masses(mean, attachment, limit, step):
    """1 xs 1 of Pareto claims, under annual terms. All three figures are multiples of the step."""
    x, cells = 1 + step * np.arange(round(1 / step) + 1), round((attachment + limit) / step)
    claim = -np.diff(np.diff(-2 * 0.5**1.5 / np.sqrt(x)) / step, prepend=1, append=0)
    masses = poisson_masses(mean * np.r_[claim, np.zeros(cells)])[:cells]
    first = round(attachment / step) + 1
    return np.r_[masses[:first].sum(), masses[first:], 1 - masses.sum()]


@pytest.mark.parametrize("terms", [[(1, 3)] * 5, [(0.7311, 2.0003), (1, 1.4142)]], ids=["round", "indexed"])
def test_treaties_with_annual_terms(terms, instruction_set):
    claim, step = claims.Pareto(1.5, threshold=0.5).layer(1, 1), 2.5e-5
    total = claims.Sum(
        [claims.Compound(claims.Poisson(2 + i), claim).layer(*own) for i, own in enumerate(terms)]
    )
    each = [treaty_masses(2 + i, *own, step) for i, own in enumerate(terms)]
    masses = fft.irfft(reduce(np.multiply, [fft.rfft(one, 2**20) for one in each]))
    x, above = step * np.arange(len(masses)), 1 - np.cumsum(masses)
    tvar = risk_of(masses, step, x @ masses)[1]
    assert_risk(total, [np.interp(LEVEL - 1, -above[:400_000], x[:400_000] + step / 2), tvar])
    assert_allclose(
        [total.sf(1.23 + step / 2), total.var()],
        [above[49_200], x**2 @ masses - (x @ masses) ** 2],
        rtol=1e-6,
    )


def test_annual_terms_that_do_not_bite_at_the_point():
    """The stop loss is far wider than the one risk beside it, and the cap is above the point."""
    amounts, masses = observed(heaped=True)
    total, above = claims.Compound(claims.Poisson(3), claims.Empirical(amounts)), 1 - np.cumsum(masses)
    risk, attachment = claims.IndividualModel([0.3], [1000 * np.pi]), 1e5 * np.e

    def sf(x):
        return 0.7 * above[np.floor(x).astype(int)] + 0.3 * above[np.floor(x - 1000 * np.pi).astype(int)]

    x = np.array([4e5, 7e5]) + 0.25
    assert_allclose(claims.Sum([total.layer(0, 3 * attachment), risk]).sf(x), sf(x), rtol=1e-6)
    covered = claims.Sum([total.layer(attachment), risk])
    assert_allclose(covered.sf(x), sf(x + attachment), rtol=1e-6)
    found = covered.ppf(LEVEL) * np.array([1 - 1e-6, 1 + 1e-6])
    assert sf(found[1] + attachment) <= 1 - LEVEL < sf(found[0] + attachment)
    # Below the risk's own sum, the attachment does bite.
    assert_allclose(covered.cdf(1000), 0.7 * (1 - above[int(attachment + 1000)]), rtol=1e-6)


def test_many_small_claims_smooth_the_steps_of_a_few_fixed_sums():
    fixed = claims.Compound(claims.Poisson(20), claims.Empirical([1e3 * np.pi, 1e3 * np.e]))
    small = claims.Compound(claims.Poisson(40), claims.Exponential(0.1))
    cap = 7e4 + 1 / 3
    first, second, number = np.ogrid[:60, :60, 1:120]
    paid = np.minimum(1e3 * (np.pi * first + np.e * second), cap)
    weights = stats.poisson.pmf(first, 10) * stats.poisson.pmf(second, 10) * stats.poisson.pmf(number, 40)
    expected = np.sum(weights * stats.gamma.sf(70_300 - paid, number, scale=10))
    assert_allclose(claims.Sum([fixed.layer(0, cap), small]).sf(70_300), expected, rtol=1e-6)


def jittered(amounts):
    """They then share no unit, and no sum of them moves past the middle of a cell."""
    return amounts + 1e-4 * np.sin(amounts**2.0)


def test_likely_risks_near_a_lattice_at_a_loose_tolerance():
    sums = np.repeat(26 + 281 * np.array([3, 6, 4, 2, 6, 6, 3, 7, 5, 2, 5, 11, 7, 14]), 4)
    masses = reduce(signal.fftconvolve, [np.bincount([0, amount], [0.614, 0.386]) for amount in sums])
    total = claims.IndividualModel(np.full(56, 0.386), 0.95 * jittered(sums), rtol=1e-3)
    assert_allclose(total.sf(0.95 * 36221.5), masses[36222:].sum(), rtol=1e-3)


def test_few_claims_of_few_values_under_annual_terms_at_a_loose_tolerance():
    amounts, scale = np.array([1002, 323, 292, 601, 169, 169, 169, 447]), 6.4223
    above = 1 - np.cumsum(poisson_masses(np.bincount(amounts, minlength=2**15) * 8.4 / 8))
    year = claims.Compound(claims.Poisson(8.4), claims.Empirical(scale * jittered(amounts)), 1e-3)
    total = claims.Sum(
        [year.layer(1993 * scale, 4192 * scale), claims.IndividualModel([0.3], [4549 * scale])], 1e-3
    )
    assert_allclose(total.sf(6499.5 * scale), 0.3 * above[6499 - 4549 + 1993], rtol=1e-3)


def test_amounts_that_scatter_about_a_lattice_at_a_loose_tolerance():
    multiples = [
        6,
        8,
        10,
        14,
        4,
        12,
        8,
        8,
        4,
        6,
        2,
        2,
        16,
        14,
        9,
        15,
        15,
        9,
        15,
        21,
        9,
        15,
        9,
        9,
        12,
        18,
        30,
        15,
    ]
    amounts = (121.7 * np.array(multiples) + np.random.default_rng(3).normal(0, 9, 28)).round().astype(int)
    above = 1 - np.cumsum(poisson_masses(np.bincount(amounts, minlength=2**17) * 9 / 28))
    total, cells = (
        claims.Compound(claims.Poisson(9), claims.Empirical(jittered(amounts)), 1e-3),
        12_600 + 20 * np.arange(6),
    )
    assert_allclose(total.sf(cells + 0.5), above[cells], rtol=1e-3)


def test_a_quantile_at_an_atom_of_two_treaties():
    claim = claims.Pareto(1.4, threshold=10)
    treaties = [
        claims.Compound(claims.Poisson(1.5), claim.layer(a, b)).layer(0, 2 * b)
        for a, b in [(20, 30), (50, 50)]
    ]
    total = claims.Sum(treaties)
    assert total.ppf(0.99) == 80
    assert_allclose(total.pmf(0), np.exp(-1.5 * (2**-1.4 + 5**-1.4)), rtol=1e-9)


def test_a_layer_that_is_never_reached_does_not_spoil_a_sum():
    unreached = claims.Compound(claims.Poisson(4), claims.Lognormal(0, 0.07).layer(1.5)).layer(1, 1)
    total = claims.Sum([unreached, claims.Compound(claims.Poisson(2), claims.Gamma(2, 1))])
    expected = references.Series.of(stats.poisson(2), references.gamma_sums(2, 1)).risk(LEVEL, 15)
    assert_risk(total, expected)


def test_claims_with_several_modes():
    edges, counts = np.array([48, 52, 98, 102, 148, 152]), np.array([50, 0, 35, 0, 15])
    histogram, step = stats.rv_histogram((counts, edges), density=False), 1 / 128
    claim = np.diff(histogram.cdf(step * (np.arange(2**19) + 0.5)), prepend=0)
    masses = poisson_masses(20 * claim)
    quantile = np.interp(LEVEL, np.cumsum(masses), step * (np.arange(len(masses)) + 0.5))
    expected = quantile, risk_of(masses, step, 20 * 82.5)[1]
    parts = [claims.Uniform(low, high) for low, high in edges.reshape(-1, 2)]
    for amount in histogram, claims.Mixture(counts[::2] / 100, parts):
        assert_risk(claims.Compound(claims.Poisson(20), amount), expected)


def test_u_shaped_claims():
    law, cells = stats.beta(0.02, 0.02), 4096
    x = np.arange(cells + 1) / cells
    above = -np.diff(stats.beta.sf(x, 1.02, 0.02) / 2 - x * law.sf(x)) * cells
    masses = poisson_masses(100 * np.r_[-np.diff(above, prepend=1, append=0), np.zeros(80 * cells)])
    cell = int(64.6 * cells)
    found = claims.Compound(claims.Poisson(100), law).sf((cell + 0.5) / cells)
    assert_allclose(found, 1 - masses[: cell + 1].sum(), rtol=1e-6)


def test_listed_amounts_are_held_to_the_tolerance_that_was_asked():
    amounts, masses = observed(False)
    at, repeats = np.unique(amounts, return_counts=True)
    total = claims.Compound(claims.Poisson(3), stats.rv_discrete(values=(at, repeats / 200)), rtol=1e-3)
    assert_risk(total, risk_of(masses, 1, 3 * amounts.mean()), rtol=1e-3)


def test_a_mixture_of_many_parts():
    rates = np.random.default_rng(0).uniform(1, 2, 300)
    alike = claims.Mixture(np.full(300, 1 / 300), [claims.Weibull(0.5, 1 / rate) for rate in rates])
    fixed = claims.Sum([alike, claims.Compound(claims.Poisson(1e-12), claims.Exponential(1))])
    assert_allclose(fixed.sf(9), np.exp(-np.sqrt(9 * rates)).mean(), rtol=1e-6)


def test_work_that_cannot_meet_its_tolerance_stops_and_warns():
    amounts = np.random.default_rng(0).lognormal(0, 1, 200)
    with pytest.warns(actuarium.AccuracyWarning):
        risk = claims.Compound(claims.Poisson(3), claims.Empirical(amounts), 1e-11).risk(LEVEL)
    assert 1e-11 < risk.error < 1e-5


def test_a_huge_size_gives_poissons_law():
    assert_allclose(
        claims.NegativeBinomial(5, 1e308).pmf([0, 1, 9]), stats.poisson.pmf([0, 1, 9], 5), rtol=1e-12
    )


DRAWN = {
    "curve": lambda: claims.Compound(claims.Poisson(400), claims.Lognormal(0, 1), 1e-4),
    "multinomial": lambda: claims.Compound(
        claims.NegativeBinomial(150, 1), claims.Empirical([1, 2.5, np.pi]), 1e-3
    ),
    "guide table": lambda: claims.Compound(claims.Poisson(5), claims.Empirical(observed(True)[0]), 1e-3),
    "lives": lambda: claims.IndividualModel(np.linspace(0.001, 0.1, 80), observed(False)[0][:80], rtol=1e-3),
    "copies": lambda: claims.IndividualModel([0.2, 1, 0.01], [np.e, 3, 7.1], n=[9, 2, 1], rtol=1e-3),
}


@pytest.mark.parametrize("kind", DRAWN)
def test_draws_follow_the_law(kind):
    law, size = DRAWN[kind](), 50_000
    draws, x = law.rvs(size, rng=0), law.ppf([0.1, 0.5, 0.9, 0.99]) * (1 + 1e-9)
    share = law.cdf(x)
    assert np.all(
        abs((draws[:, None] <= x).mean(axis=0) - share) < 4 * np.sqrt(share * (1 - share) / size) + 1e-3
    )
    assert abs(draws.mean() - law.mean()) < 4 * law.std() / np.sqrt(size)


@pytest.mark.parametrize(
    ("mean", "multiples", "unit", "fee"),
    [
        (400, [1, 2, 3, 5], 1083.7261, 100),
        (100, [1, 2, 3, 4, 5], 1000, np.e),
        (60, list(range(1, 21)), 1000, 10 * np.pi),
        (60, list(range(1, 21)), 1083.7261, 12.51),
    ],
)
def test_round_amounts_plus_a_fee(mean, multiples, unit, fee):
    """Each number of claims has a lattice of its own, and together they have much finer steps."""
    claim, power, at, mass = np.bincount(multiples) / len(multiples), np.ones(1), [], []
    for n in range(2 * mean + 30):
        at.append(unit * np.arange(len(power)) + n * fee)
        mass.append(power * stats.poisson.pmf(n, mean))
        power = np.convolve(power, claim)
    at, mass = np.concatenate(at), np.concatenate(mass)
    at, mass = at[mass > 1e-18], mass[mass > 1e-18]
    order, levels = np.argsort(at), [0.5, 0.7, 0.9]
    total = claims.Compound(claims.Poisson(mean), claims.Empirical(np.array(multiples) * unit + fee))
    assert_allclose(total.ppf(levels), at[order][np.searchsorted(np.cumsum(mass[order]), levels)], rtol=1e-6)


def test_a_level_on_a_plateau_that_a_tail_fades_into():
    total = claims.Sum(
        [claims.IndividualModel([0.005], [1e6]), claims.Compound(claims.Poisson(10), claims.Gamma(2, 0.01))]
    )
    with pytest.warns(actuarium.AccuracyWarning):
        total.ppf(0.995)
    bounded = claims.Sum([claims.IndividualModel([0.5], [1e6]), claims.Uniform(0, 7)])
    assert_allclose(bounded.ppf(0.5), 7, rtol=1e-6)


def test_points_far_below_an_attachment():
    """Below their limit, two exponential claims add up to a gamma law."""
    pair = claims.Compound(claims.Binomial(2, 1), claims.Exponential(1e-6).layer(0, 8e6))
    total = claims.Sum([pair.layer(2e6, 1e6), pair.layer(3e6, 1e6)])
    zero, density = stats.gamma.cdf([2, 3], 2), stats.gamma.pdf([2, 3], 2) / 1e6
    slope = zero @ density[::-1]
    assert_allclose(total.pdf(0), slope, rtol=1e-6)
    assert_allclose(total.cdf([0, 1, 10]), zero.prod() + slope * np.array([0, 1, 10]), rtol=1e-6)
    assert_allclose(pair.layer(2e6, 1e6).limited_mean(1e-3), 1e-3 * (1 - zero[0]), rtol=1e-6)


def test_a_limited_claim_at_the_ends_of_the_doubles():
    for scale in 1e-200, 1e160:
        assert_allclose(
            claims.Exponential(1 / scale).layer(0, 3 * scale).mean(), -np.expm1(-3) * scale, rtol=1e-11
        )
    total = claims.Compound(claims.Poisson(2), claims.Exponential(1).layer(0, 3))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", actuarium.AccuracyWarning)
        assert_allclose(
            [total.cdf(1e307), total.cdf(1e-320), total.pdf(1e307)], [1, np.exp(-2), 0], rtol=1e-6
        )


def test_the_chance_of_one_full_limit_loss_alone(danish):
    paid = np.clip(danish["dat"].to_numpy() - 20, 0, 30)
    total = claims.Compound(claims.Poisson(len(paid) / 11), claims.Empirical(paid))
    reaching, full = (paid > 0).sum() / 11, (paid == 30).sum() / 11
    # Smaller claims that add up to exactly 30 are far below the tolerance.
    assert_allclose(total.pmf(30), np.exp(-reaching) * full, rtol=1e-6)
