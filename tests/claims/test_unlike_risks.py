import itertools
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from actuarium import claims
from actuarium.claims import IndividualModel, PoissonBinomial, RiskElements, RiskLine

MOTOR = np.array([874, 112, 10.8, 2.1, 0.2]) * 20


def one_by_one(q, sums=None, cells=None):
    """In extended precision, whose range reaches far past a double's underflow."""
    sums = np.ones(len(q), int) if sums is None else sums
    masses = np.zeros(cells or sums.sum() + 1, np.longdouble)
    masses[0], top = 1, 1
    for chance, amount in zip(np.array(q, np.longdouble), sums, strict=True):
        moved = chance * masses[: min(top, len(masses) - amount)]
        masses[:top] *= 1 - chance
        masses[amount : top + amount] += moved
        top += amount
    return masses


@given(st.integers(0, 2**32), st.sampled_from([1, 7, 100, 2500]))
def test_the_count_in_both_tails(seed, size):
    rng = np.random.default_rng(seed)
    p = rng.choice(
        [
            rng.random(size),
            10 ** rng.uniform(-9, 0, size),
            1 - rng.random(size) ** 6,
            rng.random(size).round(1),
        ]
    )
    masses, k, law = one_by_one(p), np.arange(size + 1), PoissonBinomial(p)
    assert_allclose(law.pmf(k), masses.astype(float), 1e-10, 1e-300)
    assert_allclose(law.cdf(k), masses.cumsum().astype(float), 1e-10, 1e-300)
    assert_allclose(law.sf(k - 1), masses[::-1].cumsum()[::-1].astype(float), 1e-10, 1e-300)


def test_logs_past_underflow(instruction_set):
    p = np.random.default_rng(2).uniform(0.3, 0.6, 3000)
    masses, k = one_by_one(p), np.array([0, 1, 30, 1300, 2900, 2999, 3000])
    assert_allclose(PoissonBinomial(p).logpmf(k), np.log(masses[k]).astype(float), 1e-10)
    assert_allclose(PoissonBinomial(p).logcdf(k[:4]), np.log(masses.cumsum()[k[:4]]).astype(float), 1e-10)


@pytest.mark.parametrize("n", [2_000_000, 10**9])
def test_millions_of_risks(n, on_threads):
    k = np.round(0.01 * n + np.sqrt(0.01 * n) * np.array([-35, -3, 0, 9, 35]))
    with mpmath.workdps(40):
        p = mpmath.mpf(0.01)
        expected = [float(mpmath.binomial(n, i) * p**i * (1 - p) ** (n - i)) for i in k]
    arguments = (np.full(n, 0.01),) if n < 1e7 else ([0.01, 0.01], n // 2)
    first, *others = on_threads(lambda: PoissonBinomial(*arguments).pmf(k))
    assert_allclose(first, expected, 1e-10)
    assert all(np.array_equal(first, other) for other in others)


def test_a_batch_with_multiples():
    law = PoissonBinomial([[0.1, 0.7], [1, 0]], [300, 4])
    assert_allclose(
        law.pmf(np.arange(305)[:, None])[:, 0],
        one_by_one([0.1] * 300 + [0.7] * 4).astype(float),
        1e-10,
        1e-300,
    )
    assert law.ppf(0.3)[1] == 300
    assert_allclose(claims.from_scipy(stats.poisson_binom([0.2, 0.5])).pmf(1), 0.5)


@given(st.integers(0, 2**32), st.sampled_from([3, 40, 400]), st.sampled_from([1, 0.01, 2500]))
def test_fixed_sums_on_a_lattice(seed, size, unit):
    rng = np.random.default_rng(seed)
    q, sums = 10 ** rng.uniform(-4, -0.3, size), np.ceil(10 ** rng.uniform(0, 2.3, size)).astype(int)
    masses, law = one_by_one(q, sums), IndividualModel(q, sums * unit)
    k = np.arange(len(masses))
    assert_allclose(law.pmf(k * unit), masses.astype(float), 1e-9, 1e-300)
    assert_allclose(law.sf((k - 1) * unit), masses[::-1].cumsum()[::-1].astype(float), 1e-9, 1e-300)


def test_sums_of_very_unlike_sizes():
    q, sums = [0.1] * 20 + [1e-3, 0.02], np.array([1] * 10 + [3] * 10 + [10**6, 250_001])
    tail = one_by_one(q, sums)[::-1].cumsum()[::-1].astype(float)
    x = np.array([0, 5, 40, 250_003, 10**6 + 2, 1_250_040])
    assert_allclose(IndividualModel(q, sums).sf(x), tail[x + 1], 1e-9)


@pytest.mark.parametrize("size", [14, 22])
def test_sums_with_no_unit(size):
    rng = np.random.default_rng(size)
    q, sums = rng.uniform(0.01, 0.3, size), rng.lognormal(10, 1.5, size)
    totals, masses = np.zeros(1), np.ones(1)
    for chance, amount in zip(q, sums, strict=True):
        totals, masses = np.r_[totals, totals + amount], np.r_[masses * (1 - chance), masses * chance]
    order = np.argsort(totals)
    quantile = totals[order][np.searchsorted(masses[order].cumsum(), 0.995)]
    tvar = quantile + masses @ np.maximum(totals - quantile, 0) / 0.005
    risk = IndividualModel(q, sums, rtol=1e-4).risk(0.995)
    assert_allclose([risk.value_at_risk, risk.tvar], [quantile, tvar], max(risk.error, 1e-12))


def test_a_large_portfolio_with_no_unit():
    rng = np.random.default_rng(0)
    q, cents = rng.uniform(0, 0.02, 5000), rng.integers(1, 60, 5000)
    # The mean is 1,500 and the standard deviation 250.
    masses = one_by_one(q, cents, cells=10_000).astype(float)
    expected = masses @ np.maximum(np.arange(len(masses)) - 2100.5, 0)
    assert_allclose(
        IndividualModel(q, cents * (1 + rng.normal(0, 1e-9, 5000))).stop_loss(2100.5), expected, 1e-4
    )


@pytest.mark.parametrize("form", ["batch", "list", "scipy"])
@pytest.mark.parametrize("size", [3, 40])
def test_amounts_that_are_distributions(form, size):
    rng = np.random.default_rng(size)
    q, shapes = rng.uniform(0, 0.3, size), rng.integers(1, 4, size)
    amounts = {
        "batch": claims.Gamma(shapes, 0.5),
        "list": [claims.Gamma(shape, 0.5) for shape in shapes],
        "scipy": stats.gamma(shapes, scale=2),
    }[form]
    phases, x = one_by_one(q, shapes).astype(float), np.array([0.5, 3, 1.2 * size + 10])
    expected = phases[1:] @ special.gammaincc(np.arange(1, len(phases))[:, None], x / 2)
    law = pickle.loads(pickle.dumps(IndividualModel(q, amounts)))
    assert_allclose(law.sf(x), expected, 1e-6)
    assert_allclose(law.pmf(0), phases[0], 1e-12)


def test_laws_beside_fixed_sums():
    law = IndividualModel([0.2, 0.5], [claims.Exponential(1), 3])
    assert_allclose(law.sf([1, 4]), [0.5 + 0.1 * np.exp(-1), 0.1 * (np.exp(-1) + np.exp(-4))], 1e-6)
    assert_allclose(IndividualModel([0.2], claims.Exponential(1), n=1).sf(2), 0.2 * np.exp(-2), 1e-9)


def test_almers_measures():
    p, sums = np.array([0.1, 0.2, 0.05, 0.4, 0.01]), np.array([1, 5, 5, 2, 9])
    system = RiskElements(p, sums)
    assert_allclose(system.inhomogeneity([0, 5]), [0.2126 / 0.76**2, 0.0426 / 0.26**2])
    assert (system.reduced_number, RiskElements([0.1] * 49).reduced_number) == (2, 49)
    for k in range(6):
        exact = sum(np.prod(chosen) for chosen in itertools.combinations(p, k))
        bounds = [special.comb(size, k) * (0.76 / size) ** k for size in (2, 5)]
        assert_allclose(
            np.exp([system.log_symmetric_function(k), *system.log_symmetric_bounds(k)]),
            [exact, *bounds],
            1e-12,
        )
        assert bounds[0] * (1 - 1e-12) <= exact <= bounds[1] * (1 + 1e-12)
    assert_allclose(system.pooled_curve().pmf([1, 2, 5, 9]), np.array([0.1, 0.4, 0.25, 0.01]) / 0.76)
    assert_allclose(system.collective_total().var(), p @ sums**2)
    assert_allclose(system.individual_total().var(), p * (1 - p) @ sums**2)


@pytest.mark.parametrize("rates", [[1, 2, 4.0], [1, 2.0] * 8])
def test_the_pooled_curve_of_laws(rates):
    p = np.linspace(0.01, 0.2, len(rates))
    system, tails = RiskElements(p, claims.Exponential(rates)), p * np.exp(-1.5 * np.array(rates))
    assert_allclose(pickle.loads(pickle.dumps(system.pooled_curve())).sf(1.5), tails.sum() / p.sum(), 1e-12)
    assert_allclose(system.inhomogeneity(1.5), tails @ tails / tails.sum() ** 2, 1e-12)


@pytest.mark.parametrize("scale", [1, 0.01, 1e-3, 1e-9])
def test_the_distance_to_poisson(scale):
    p = np.linspace(0.05, 0.9, 40) * scale
    with mpmath.workdps(60):
        masses = [mpmath.mpf(1)]
        for chance in map(mpmath.mpf, p):
            masses = [a * (1 - chance) + b * chance for a, b in zip([*masses, 0], [0, *masses], strict=True)]
        n = mpmath.fsum(p)
        expected = sum(
            max(mass - mpmath.exp(-n) * n**k / mpmath.factorial(k), 0) for k, mass in enumerate(masses)
        )
    system = RiskElements(p)
    assert_allclose(system.poisson_distance(), float(expected), 1e-9)
    assert_allclose(system.poisson_distance_bound(), -np.expm1(-p.sum()) * (p @ p) / p.sum())


def test_almers_motor_table():
    fit = claims.MixedPoisson.fit(MOTOR, terms=2)

    def unlikeliness(x):
        weight, means = special.expit(x[0]), np.exp(x[1:])
        classes = np.c_[stats.poisson.pmf(np.arange(4), means[:, None]), stats.poisson.sf(3, means)]
        return -MOTOR @ np.log([weight, 1 - weight] @ classes)

    best = optimize.minimize(
        unlikeliness, [3, -2, 0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}
    )
    assert_allclose(fit.log_likelihood, -best.fun, 1e-12)
    assert_allclose(fit.params["means"], np.exp(best.x[1:]), 1e-5)
    table = pickle.loads(pickle.dumps(fit)).to_frame()
    assert_allclose(table.drop("claims").sum().row(0), MOTOR.sum())
    misfits = [
        abs(table[name] - MOTOR).to_numpy().sum()
        for name in ("mixed_poisson", "negative_binomial", "poisson")
    ]
    assert misfits == sorted(misfits)
    with pytest.raises(ValueError, match=r"5 parameters.*4 degrees of freedom"):
        claims.MixedPoisson.fit(MOTOR)


def test_fits_recover_their_laws():
    def curve(law, classes):
        return 1e5 * np.append(law.pmf(np.arange(classes)), law.sf(classes - 1))

    weights, means = np.array([0.7675, 0.23, 0.0025]), [0.1, 0.25, 2]
    found = claims.MixedPoisson.fit(weights @ np.array([curve(stats.poisson(mean), 8) for mean in means]))
    assert_allclose([*found.params.values()], [weights, means], 1e-4)
    assert_allclose(claims.Poisson.fit(curve(stats.poisson(3), 2)).mean(), 3, 1e-9)
    assert_allclose(claims.Poisson.fit([5, 3, 2], open_last=False).mean(), 0.7, 1e-9)
    assert_allclose(
        [*claims.NegativeBinomial.fit(curve(stats.nbinom(1.5, 0.4), 4)).params.values()], [2.25, 1.5], 1e-5
    )
    assert claims.NegativeBinomial.fit([10, 80, 10, 0]).params["size"] == np.inf


def test_a_term_that_the_data_cannot_place():
    with pytest.warns(UserWarning, match="open last class"):
        claims.MixedPoisson.fit([900, 90, 4, 0, 0, 30], terms=2)


def test_ramified_lines():
    later = RiskLine(claims.Poisson(2), [(0.25, claims.Poisson(4)), (0.75, 0)])
    law = RiskLine(claims.Poisson(1), [(0.6, 0), (0.4, later)]).flatten()
    assert_allclose(law.params["weights"], [0.6, 0.1, 0.3])
    k = np.arange(30)
    assert_allclose(law.pmf(k), stats.poisson.pmf(k[:, None], [1, 7, 3]) @ [0.6, 0.1, 0.3], 1e-9)
    with pytest.raises(ValueError, match="probabilities must be 1"):
        RiskLine(0, [(0.5, 1)])


@pytest.mark.parametrize("digits", [1, 3, 17])
def test_the_transform_of_many_risks(digits):
    p = np.random.default_rng(digits).random(8000).round(digits)
    masses = one_by_one(p)
    k = np.flatnonzero((masses > np.longdouble(10) ** -4000) & (masses < 1e-320))[5::400]
    k = np.union1d(k, [i for i in range(30) if masses[i] > 0]).astype(int)
    assert_allclose(PoissonBinomial(p).logpmf(k), np.log(masses[k]).astype(float), 1e-10)
    assert_allclose(
        np.log(PoissonBinomial(p).mgf([-0.1, 1e-9, 0.1])),
        np.log1p(np.outer(np.expm1([-0.1, 1e-9, 0.1]), p)).sum(axis=1),
        1e-13,
        1e-15,
    )


def test_the_first_masses_of_a_large_sum():
    k = np.arange(40)
    assert_allclose(
        claims.Sum([claims.Poisson(5000), claims.Poisson(4000)]).logpmf(k),
        stats.poisson.logpmf(k, 9000),
        1e-11,
    )


@pytest.mark.parametrize("curve", [[1675, 280, 44, 0, 1, 0, 0], [1256, 530, 169, 36, 6, 3, 0]])
def test_no_mixture_on_a_fine_grid_is_likelier(curve):
    """The EM algorithm, for the weights of 200 fixed means."""
    means, counts = np.linspace(0, 4, 200)[:, None], np.array(curve)
    classes, weights = (
        np.c_[stats.poisson.pmf(np.arange(6), means), stats.poisson.sf(5, means)],
        np.full(200, 1 / 200),
    )
    for _ in range(30_000):
        weights *= classes @ (counts / (weights @ classes)) / counts.sum()
    assert claims.MixedPoisson.fit(curve).log_likelihood > counts @ np.log(weights @ classes) - 1e-3


def test_joining_like_groups_multiplies_the_reduced_number():
    p = np.repeat([0.1, 0.25, 2 / 3], [75, 24, 1])
    found = [claims.RiskElements(np.tile(p, k)).reduced_number for k in (1, 10, 100)]
    assert found == [int(k * p.sum() ** 2 / (p @ p)) for k in (1, 10, 100)]
