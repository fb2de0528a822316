"""Event loss tables, and the largest claim of a year."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft, stats

from actuarium import claims, reinsurance

POINTS = np.array([0, 0.5, 3, 40, 1e4])


@pytest.mark.parametrize(
    ("count", "pgf"),
    [
        (claims.Poisson(3), lambda z: np.exp(3 * (z - 1))),
        (claims.NegativeBinomial(4, 2), lambda z: (3 - 2 * z) ** -2.0),
        (claims.Binomial(5, 0.3), lambda z: (0.7 + 0.3 * z) ** 5),
        (3, lambda z: z**3),
        (claims.Lattice([0, 0.5, 0, 0.5]), lambda z: (z + z**3) / 2),
        (claims.MixedPoisson([0.5, 0.5], [1, 4]), lambda z: (np.exp(z - 1) + np.exp(4 * (z - 1))) / 2),
        (claims.Logarithmic(0.5), lambda z: np.log(1 - z / 2) / np.log(0.5)),
    ],
)
def test_the_largest_claim_has_the_pgf_of_the_cdf(count, pgf):
    largest, claim = claims.Compound(count, claims.Lomax(2, 10)).largest(), stats.lomax(2, scale=10)
    assert_allclose(largest.cdf(POINTS), pgf(claim.cdf(POINTS)), rtol=1e-12, atol=1e-16)
    slope = pgf(claim.cdf(POINTS[1:]) + 1e-30j).imag / 1e-30
    assert_allclose(largest.pdf(POINTS[1:]), slope * claim.pdf(POINTS[1:]), rtol=1e-10)
    assert_allclose(largest.sf(1e12), pgf(1 + 1e-30j).imag / 1e-30 * claim.sf(1e12), rtol=1e-10)
    assert_allclose(pgf(claim.cdf(largest.ppf(0.9))), 0.9, rtol=1e-10)


def test_the_largest_claim_keeps_the_atoms():
    capped = claims.Compound(claims.Poisson(2), claims.Exponential(1).layer(0, 2)).largest()
    assert_allclose(capped.pmf([0, 1, 2]), [np.exp(-2), 0, -np.expm1(-2 * np.exp(-2))])
    assert capped.ppf(0.9) == 2
    policies = claims.IndividualModel([0.1, 0.2, 0.5], [5, 2, 5]).largest()
    assert_allclose(policies.pmf([0, 2, 5]), [0.36, 0.09, 0.55])


def test_the_largest_claim_of_several_lines():
    lines = [
        claims.Compound(claims.Binomial(2, 0.5), claims.Uniform(0, 4)),
        claims.Compound(claims.Poisson(1), claims.Empirical([1, 3])),
    ]
    largest = claims.Sum(lines).largest()
    assert_allclose(largest.cdf([2, 3]), [0.75**2 * np.exp(-0.5), 0.875**2])
    assert_allclose(largest.pmf(3), 0.875**2 * -np.expm1(-0.5))
    assert_allclose(claims.Compound(2, claims.Uniform(0, 1)).largest().mean(), 2 / 3, rtol=1e-9)
    with pytest.raises(ValueError, match=r"largest\(\) needs each claim"):
        claims.Gamma(2, 1).largest()


def random_events(size, spread, seed=0):
    rng = np.random.default_rng(seed)
    losses, rates = rng.lognormal(3, 1.3, size), rng.lognormal(0, 1, size) / size
    exposure = losses / rng.uniform(0.01, 0.9, size)
    std = np.sqrt(losses * (exposure - losses)) * rng.uniform(*spread, size)
    size_of_shapes = losses * (exposure - losses) / std**2 - 1
    betas = stats.beta(
        size_of_shapes * losses / exposure, size_of_shapes * (1 - losses / exposure), scale=exposure
    )
    return (rates, losses, std, exposure), betas


@pytest.mark.parametrize("size", [1, 7, 600])
@pytest.mark.parametrize("spread", [(1e-5, 1e-3), (0.02, 0.4), (0.5, 0.97)], ids=["narrow", "humps", "poles"])
def test_the_occurrence_curve_is_the_sum_of_the_beta_tails(size, spread):
    (rates, losses, std, exposure), betas = random_events(size, spread)
    table = claims.EventLossTable(rates, losses, std, exposure)
    x = np.r_[1e-9, losses[:9], losses[:9] + std[:9] / 2, exposure[:9] * 0.999]
    above = betas.sf(x[:, None]) @ rates
    assert_allclose(table.largest().sf(x[above > 1e-5]), -np.expm1(-above[above > 1e-5]), rtol=1e-6)
    assert_allclose([table.mean(), table.var()], [rates @ losses, rates @ (losses**2 + std**2)], rtol=1e-11)
    assert_allclose(
        table.severity().limited_mean(losses[0]) + table.severity().stop_loss(losses[0]),
        rates @ losses / rates.sum(),
        rtol=1e-8,
    )


def test_the_aggregate_curve_agrees_with_an_fft_of_the_beta_laws():
    (rates, losses, std, exposure), betas = random_events(12, (0.1, 0.5), seed=4)
    step, cells = exposure.max() / 2**13, 2**16
    edges = step * (np.arange(2**13 + 1) + 0.5)
    masses = np.diff(betas.cdf(edges[:, None]) @ rates, prepend=0)
    cdf = fft.irfft(np.exp(fft.rfft(masses, cells) - rates.sum())).cumsum()[: len(edges)]
    chosen = np.searchsorted(cdf, [0.8, 0.95, 0.99])
    assert_allclose(
        claims.EventLossTable(rates, losses, std, exposure).sf(edges[chosen]), 1 - cdf[chosen], rtol=2e-5
    )


def test_fixed_and_uncertain_events_mix():
    table = claims.EventLossTable([0.3, 0.2, 0, 0.1], [5, 2, 9, 0], [0, 2 / np.sqrt(3), 1, 0], [5, 4, 99, 0])
    assert_allclose(table.largest().sf([1, 4.5, 5]), -np.expm1([-0.45, -0.3, 0]))
    assert_allclose(
        table.cdf(1),
        np.exp(-0.5) * sum(0.05**n / np.prod(np.arange(1.0, n + 1)) ** 2 for n in range(9)),
        rtol=1e-6,
    )
    net = pickle.loads(pickle.dumps(reinsurance.ExcessOfLoss(3, 1).net(table)))
    assert_allclose(net.mean(), 0.3 * 4 + 0.2 * (2 - 1 / 8), rtol=1e-6)


def test_losses_by_return_period():
    tables = claims.EventLossTable([[0.5], [2]], [10])
    found = tables.return_periods([10, 100])
    assert found["item"].to_list() == [0, 0, 1, 1]
    assert found["aep"].to_list() == [
        10 * stats.poisson.isf(1 / years, rate) for rate in (0.5, 2) for years in (10, 100)
    ]
    assert found["oep"].to_list() == [10] * 4
    axes = claims.EventLossTable([0.5], [10]).plot_return_periods(longest=100)
    years, losses = axes.lines[0].get_data()
    assert_allclose(losses, 10 * stats.poisson.isf(1 / years, 0.5))
    plt.close(axes.figure)
    with pytest.raises(ValueError, match="years above 1"):
        tables.return_periods(0.99)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"std": [1, 1200], "exposure": [9, 5000]}, "std must be below the root .* not 1200.0 at position 1"),
        ({"std": [1, 1], "exposure": [9, 200]}, "exposure must be at least the loss"),
        ({"std": [1, 1]}, "give both std and exposure"),
        ({"losses": [1]}, "rates has 2 entries, but losses has 1"),
    ],
)
def test_bad_events_are_named(terms, message):
    with pytest.raises(ValueError, match=message):
        claims.EventLossTable(**{"rates": [0.1, 0.1], "losses": [3, 300], **terms})
