import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from actuarium import experience
from references import floats


def test_seals_illustration():
    at_40 = experience.from_intervals([1000, 999, 994], {"death": [0, 0, 0], "disability": [0, 4, 1]})
    at_41 = experience.from_intervals(
        [992, 986, 982, 980], {"death": [3, 0, 1, 0], "disability": [2, 3, 0, 1]}
    )
    assert_allclose(1000 * np.r_[at_40["q_product"], at_41["q_product"]], [0, 5.006, 4.039, 6.068], atol=5e-4)
    assert_allclose(1000 * np.r_[at_40["se_product"], at_41["se_product"]], [0, 2.23, 2.02, 2.47], atol=5e-3)
    assert_allclose(1000 * at_41["q_dependent"], [4.034, 6.055], atol=5e-4)
    # Seal's own figures leave out the three who withdraw.
    assert_allclose(at_41["q_sprague"], [4 / 989, 6 / 990], rtol=3 / 990)


def test_the_census_estimate():
    assert_allclose(
        experience.from_census([1000, 50], [900, 47], [[10, 30], [1, 2]]),
        [[10 / 970, 30 / 970], [0.02, 0.04]],
        rtol=1e-14,
    )


def test_lexis_is_the_chi_square_test_of_a_contingency_table():
    deaths, exposed = np.array([12, 30, 9]), np.array([1000, 1500, 1200])
    expected, found = (
        stats.chi2_contingency([deaths, exposed - deaths]),
        experience.lexis_test(deaths, exposed),
    )
    assert_allclose(
        [found.statistic, found.pvalue, found.coefficient**2],
        [expected.statistic, expected.pvalue, expected.statistic / 2],
        rtol=1e-12,
    )


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    ("lives", "q", "intervals"), [(3, 0.4, 5), (1000, 1e-3, 37), (3e8, 1e-5, 365), (3e8, 0.02, 2)]
)
def test_moments_against_seals_formulas_in_high_precision(lives, q, intervals):
    rng = np.random.default_rng(0)
    exposed, p = (lives * rng.uniform(0.5, 1, intervals)).round(), 1 - q * rng.random(intervals)
    with mp.workdps(80):
        raw = [1] * 4
        for n, chance in zip(map(mp.mpf, exposed), map(mp.mpf, p), strict=True):
            for k, stirling in enumerate([[1], [1, 1], [1, 3, 1], [1, 7, 6, 1]]):
                raw[k] *= mp.fsum(
                    s * mp.ff(n, j + 1) * chance ** (j + 1) for j, s in enumerate(stirling)
                ) / n ** (k + 1)
        m1, m2, m3, m4 = raw
        variance = m2 - m1**2
        expected = [
            m1,
            variance,
            (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5,
            (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3,
        ]
    found = experience.product_limit_moments([exposed, exposed], p)
    assert_allclose(
        np.array([found.mean, found.variance, found.skewness, found.excess_kurtosis])[:, 1],
        floats(expected),
        rtol=1e-11,
    )


def test_bad_intervals_are_named():
    with pytest.raises(ValueError, match=r"p must be a probability.*\(1, 2\)"):
        experience.product_limit_moments(100, [[1, 1, 1], [1, 1, 1.5]])
    with pytest.raises(ValueError, match="exposed must be finite and at least 1"):
        experience.product_limit_moments([10, 0], 0.5)


@pytest.mark.parametrize(
    ("kind", "law"),
    [
        (0, stats.norm(1, 2)),
        (1, stats.beta(2, 7)),
        (1, stats.beta(30, 0.4)),
        (2, stats.beta(0.5, 0.5)),
        (3, stats.gamma(16)),
        (5, stats.invgamma(9)),
        (6, stats.betaprime(3, 12)),
        (7, stats.t(4.5)),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_each_pearson_type_is_its_classical_law(kind, law, sign):
    mean, variance, skewness, kurtosis = law.stats("mvsk")
    curve, p = (
        experience.PearsonCurve(sign * mean, variance, sign * skewness, kurtosis),
        np.array([1e-3, 0.05, 0.6, 0.99]),
    )
    assert curve.pearson_type == kind
    assert_allclose(curve.ppf(p) if sign > 0 else -curve.isf(p), law.ppf(p), rtol=1e-9)
    assert_allclose(curve.pdf(sign * law.ppf(p)), law.pdf(law.ppf(p)), rtol=1e-8)
    assert_allclose(
        curve.tvar(0.6),
        sign * law.expect(conditional=True, **({"lb": law.ppf(0.6)} if sign > 0 else {"ub": law.ppf(0.4)})),
        rtol=1e-6,
    )


@pytest.mark.parametrize(("skewness", "kurtosis"), [(-0.8, 3), (1e-4, 1e-7)])
def test_type_four_has_its_moments(skewness, kurtosis):
    curve = experience.PearsonCurve(0, 1, skewness, kurtosis)
    assert curve.pearson_type == 4
    moments = [
        integrate.quad(lambda z, k=k: z**k * curve.pdf(z), -np.inf, np.inf, epsabs=1e-11)[0] for k in range(5)
    ]
    assert_allclose(moments, [1, 0, 1, skewness, kurtosis + 3], atol=1e-8)
    assert_allclose(integrate.quad(curve.pdf, -np.inf, curve.ppf(0.01), epsabs=1e-13)[0], 0.01, rtol=1e-9)


def test_curves_of_estimates_from_one_life_to_millions():
    assert_allclose(
        experience.product_limit_moments(1, 0.8).pearson_curve().ppf([0.1, 0.3]), [0, 1], atol=1e-12
    )
    assert experience.product_limit_moments([10, 10], 1).pearson_curve().ppf(0.1) == 1
    curve = experience.product_limit_moments(3e8, 0.99).pearson_curve()
    assert_allclose(curve.ppf([0.005, 0.995]), stats.binom.ppf([0.005, 0.995], 3e8, 0.99) / 3e8, atol=1 / 3e8)
