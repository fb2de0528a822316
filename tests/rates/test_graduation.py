import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from actuarium import life, rates

AGES = np.arange(50, 95)
EXPOSURE = 9000 * np.exp(-(((AGES - 62) / 18) ** 2))
DEATHS = np.random.RandomState(1).poisson(EXPOSURE * (0.003 + 2e-6 * 1.135**AGES))
LAWS = {
    "kannisto": (life.Kannisto(1e-5, 1.12), np.arange(80, 111)),
    "perks": (life.Perks(2e-3, 1e-5, 1.12, 2e-5), np.arange(40, 111)),
    "heligman_pollard": (
        life.HeligmanPollard(0.0016, 0.01, 0.11, 0.0016, 16.7, 20, 5e-5, 1.107),
        np.arange(100),
    ),
}


@pytest.mark.parametrize("method", ["likelihood", "chi_square"])
@pytest.mark.parametrize("span", [1, 3])
@pytest.mark.parametrize("name", LAWS)
def test_a_law_is_recovered_with_the_errors_of_its_information(name, span, method):
    law, ages = LAWS[name][0], LAWS[name][1][::span]
    true = np.array([*law.params.values()])

    def means(params):
        return -1e6 * np.log(type(law)(*params).p(ages, span)) / span

    fit = rates.graduate(ages, means(true), 1e6, name, span=span, method=method)
    assert_allclose([*fit.law.params.values()], true, 1e-6)
    slopes = np.array([means(true + step) - means(true - step) for step in np.diag(true * 1e-6)]) / 2e-6
    assert_allclose(
        [*fit.se.values()], true * np.sqrt(np.diag(np.linalg.inv(slopes / means(true) @ slopes.T))), 1e-3
    )


def test_perks_law_without_a_plateau_is_makehams():
    deaths = 1e4 * (0.002 + 1e-5 * 1.1**AGES + 1e-9 * 1.21**AGES)
    with pytest.warns(UserWarning, match="holds d = 0"):
        fit = rates.graduate(AGES, deaths, 1e4, "Perks")
    assert_allclose(fit.rates, rates.graduate(AGES, deaths, 1e4, "makeham").rates, 1e-7)
    assert np.isnan(fit.se["d"])


@pytest.mark.parametrize(
    ("law", "deaths", "message"),
    [
        ("gompertz", AGES == 94, "every decrement is at the oldest age"),
        ("makeham", 5000 + 0 * AGES, "no clear change with age"),
        ("makeham", 300 * np.sqrt(AGES - 45), "no more than a straight line"),
        ("kannisto", 10 * 1.3 ** (AGES - 50) + 2e4, "stays below 1"),
        ("kannisto", 300 - AGES * 2, "do not rise with age"),
        ("heligman-pollard", DEATHS, "childhood needs exposure"),
    ],
)
def test_a_failed_fit_names_its_cause(law, deaths, message):
    with pytest.raises(ValueError, match=message):
        rates.graduate(AGES, deaths, 1e4, law)


def fits(scale, **options):
    rows = {"band": AGES // 5, "deaths": scale * DEATHS, "years": scale * EXPOSURE}
    return [
        lambda: rates.graduate(AGES, rows["deaths"], rows["years"], "makeham", **options).regression.se,
        lambda: rates.whittaker_henderson(AGES, rows["deaths"], rows["years"], **options).se,
        lambda: rates.factor_analysis(rows, "band", "deaths", "years", **options).regression.se,
        lambda: rates.poisson_regression(rows["deaths"], rows["years"], np.vander(AGES, 3), **options).se,
    ]


@pytest.mark.parametrize("which", range(4))
def test_amounts_need_a_dispersion(which):
    with pytest.warns(UserWarning, match="times the variance of Poisson counts"):
        fits(1e4)[which]()
    by_lives = fits(1, dispersion=1)[which]()
    for dispersion in (1e4, np.full(len(AGES), 1e4)):
        assert_allclose(fits(1e4, dispersion=dispersion)[which](), by_lives, 1e-5)
    assert_allclose(*(fits(scale, dispersion="estimate")[which]() for scale in (1, 1e4)), 1e-4)


def test_an_estimated_dispersion_is_pearsons():
    plain, found = (
        rates.graduate(AGES, DEATHS, EXPOSURE, dispersion=given).regression for given in (1, "estimate")
    )
    pearson = ((DEATHS - plain.fitted_counts) ** 2 / plain.fitted_counts).sum() / 43
    assert_allclose([found.dispersion, *found.se], [pearson, *plain.se * np.sqrt(pearson)], 1e-10)


def by_newton(deaths, exposure, smoothing, order):
    """The log rates, the inverse of the penalised information, and Laplace's criterion."""
    differences = np.diff(np.eye(len(deaths)), order, axis=0)
    penalty, logs = smoothing * differences.T @ differences, np.log((deaths + 1) / (exposure + 50))
    for _ in range(30):
        means = exposure * np.exp(logs)
        logs = logs + np.linalg.solve(np.diag(means) + penalty, deaths - means - penalty @ logs)
    misfit = 2 * special.kl_div(deaths, means).sum() + logs @ penalty @ logs
    logdet = np.linalg.slogdet(np.diag(means) + penalty)[1] - len(differences) * np.log(smoothing)
    return logs, np.linalg.inv(np.diag(means) + penalty), misfit + logdet


@pytest.mark.parametrize("order", [1, 2, 3])
def test_whittaker_henderson_with_gaps_and_in_any_order(order):
    given = np.random.default_rng(0).permutation(np.flatnonzero((AGES < 70) | (AGES > 72)))
    seen = np.isin(np.arange(len(AGES)), given)
    with pytest.warns(UserWarning, match="3 ages between them are interpolated"):
        fit = rates.whittaker_henderson(AGES[given], DEATHS[given], EXPOSURE[given], 500, order)
    logs, inverse, _ = by_newton(DEATHS * seen, EXPOSURE * seen, 500, order)
    assert_allclose(
        [fit.rates, fit.se / fit.rates], [np.exp(logs)[given], np.sqrt(np.diag(inverse))[given]], 2e-6
    )
    assert_allclose(fit.table.p(AGES), np.exp(-np.exp(logs)), 1e-9)
    assert_allclose(fit.effective_parameters, np.diag(inverse) @ (np.exp(logs) * EXPOSURE * seen), 1e-6)


def test_the_chosen_smoothing_has_the_greatest_marginal_likelihood():
    best = optimize.minimize_scalar(lambda x: by_newton(DEATHS, EXPOSURE, np.exp(x), 2)[2], bounds=(5, 15))
    assert_allclose(rates.whittaker_henderson(AGES, DEATHS, EXPOSURE).smoothing, np.exp(best.x), 1e-3)


def test_the_extremes_of_smoothing():
    assert_allclose(rates.whittaker_henderson(AGES, DEATHS, EXPOSURE, 0).rates, DEATHS / EXPOSURE, 1e-9)
    stiff = rates.whittaker_henderson(AGES, DEATHS, EXPOSURE, 1e25, dispersion=1)
    assert_allclose(stiff.rates, rates.graduate(AGES, DEATHS, EXPOSURE, dispersion=1).rates, 1e-8)


def test_bands_of_five_years_fill_their_table():
    fit = rates.whittaker_henderson([60, 65, 70], [10, 30, 50], 1000, 0)
    assert_allclose(fit.table.p(60, 12), np.exp(-0.05 - 0.15 - 0.1), 1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([60, 61, 61], [1, 2, 3], 100), "61 is there twice"),
        (([60, 61, 62.3], [1, 2, 3], 100), "a multiple of 1"),
        (([60, 61], [1, 2], 100), "3 ages or more"),
        ((range(5), [0, 0, 0, 0, 3], 100), "too few for differences of order 2"),
        ((range(4), [1, 0, 2, 3], 100, 0), "every age needs decrements"),
    ],
)
def test_what_cannot_be_smoothed(arguments, message):
    with pytest.raises(ValueError, match=message):
        rates.whittaker_henderson(*arguments)


def test_the_textbook_statistics():
    expected = np.full(10, 100.0)
    z = np.array([1, 0.5, 0.2, -1, -0.3, 0.7, 1.5, 0.4, -0.6, 0.1])
    found = rates.graduation_tests(expected + 10 * z, expected)
    serial = np.mean((z[1:] - z.mean()) * (z[:-1] - z.mean())) / z.var()
    largest = abs((z - z.mean()).cumsum()).max() / np.sqrt(10)
    assert_allclose(found["statistic"], [z @ z, 7, 3, z.sum() / np.sqrt(10), largest, serial], 1e-12)
    grouping = sum(special.comb(6, t - 1) * special.comb(4, t) for t in (1, 2, 3)) / special.comb(10, 7)
    classical = [
        stats.chi2.sf(z @ z, 10),
        stats.binomtest(7, 10).pvalue,
        grouping,
        2 * stats.norm.sf(z.sum() / np.sqrt(10)),
        stats.kstwobign.sf(largest),
        stats.norm.sf(serial * np.sqrt(10)),
    ]
    assert_allclose(found["classical_pvalue"], classical, 1e-10)


def test_the_tests_tell_a_wrong_law_from_the_right_one():
    wrong, right = (rates.graduate(AGES, DEATHS, EXPOSURE, law) for law in ("gompertz", "makeham"))
    pvalues = dict(pickle.loads(pickle.dumps(wrong)).tests().select("test", "pvalue").rows())
    assert (
        max(pvalues[name] for name in ("chi_square", "largest_cumulative_deviation", "serial_correlation"))
        < 0.01
    )
    assert right.tests()["pvalue"].min() > 0.05
    assert_allclose(right.tests(9)["degrees_of_freedom"][0], 42)


def test_graduations_share_a_plot():
    smooth, law = (
        rates.whittaker_henderson(AGES, DEATHS, EXPOSURE),
        rates.graduate(AGES, DEATHS, EXPOSURE, "makeham"),
    )
    axes = law.plot(smooth.plot(), "Makeham")
    assert_allclose(
        [line.get_ydata() for line in axes.lines[:3]], [smooth.rates, DEATHS / EXPOSURE, law.rates]
    )
    plt.close("all")


def test_sparse_rows_by_amount():
    rng = np.random.default_rng(1)
    sums, dies = rng.lognormal(3, 1, 20_000), rng.poisson(0.02, 20_000)
    rows = {"zone": np.arange(20_000) % 2, "paid": sums * dies, "insured": sums}
    with pytest.warns(UserWarning, match="times the variance of Poisson counts"):
        rates.factor_analysis(rows, "zone", "paid", "insured")
    found = rates.factor_analysis(rows, "zone", "paid", "insured", dispersion="estimate").regression.se[1]
    assert_allclose(found, np.sqrt(2 * np.e / 200), 0.25)


def test_input_that_would_mislead():
    with pytest.warns(UserWarning, match="as for several causes"):
        rates.graduate(*np.repeat([AGES, DEATHS, EXPOSURE], 2, axis=1), dispersion=1)
    with pytest.warns(UserWarning, match="graduate from age 1"):
        rates.whittaker_henderson(range(9), [1600, 100, 60, 45, 40, 35, 33, 30, 30], 4e5, 100, dispersion=1)
    assert rates.graduate(AGES, DEATHS, EXPOSURE, dispersion="estimate").tests(9)["pvalue"].null_count() == 1
