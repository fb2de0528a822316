"""Maximum likelihood for severities, against the simplex method on SciPy's laws, and closed forms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from actuarium import claims
from families import EXAMPLES

# Loss Models, data set B
B = np.array(
    [27, 82, 115, 126, 155, 161, 243, 294, 340, 384, 457, 680, 855, 877, 974, 1193, 1340, 1884, 2558, 15743.0]
)
FROZEN = {
    "Exponential": lambda rate: stats.expon(scale=1 / rate),
    "Gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "Lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "Weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "Lomax": lambda shape, scale: stats.lomax(shape, scale=scale),
    "GeneralizedPareto": lambda shape, scale, threshold: stats.genpareto(shape, threshold, scale),
    "Burr": lambda shape1, shape2, scale: stats.burr12(shape2, shape1, scale=scale),
    "Loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "InverseGamma": lambda shape, scale: stats.invgamma(shape, scale=scale),
    "InverseWeibull": lambda shape, scale: stats.invweibull(shape, scale=scale),
    "InverseGaussian": lambda mean, shape: stats.invgauss(mean / shape, scale=shape),
    "TransformedGamma": lambda shape1, shape2, scale: stats.gengamma(shape1, shape2, scale=scale),
    "Beta": lambda a, b, scale: stats.beta(a, b, scale=scale),
}
SMOOTH = [
    name
    for name, (law, _) in EXAMPLES.items()
    if hasattr(law, "from_moments") and name not in ("Uniform", "Pareto")
]


def rough_claims(law, size, seed):
    """With three deductibles and two limits, and some weights."""
    rng = np.random.default_rng(seed)
    x, start = law.rvs(size, rng), rng.choice([0, *law.ppf([0.05, 0.3])], size)
    limit = rng.choice([law.ppf(0.9), np.inf], size)
    seen = x >= start
    return np.minimum(x, limit)[seen], start[seen], limit[seen], rng.choice([1, 1, 2.5], size)[seen]


def slopes_and_information(function, point, steps):
    moves = np.diag(steps)
    slopes = np.array([function(point + move) - function(point - move) for move in moves]) / (2 * steps)
    corners = [
        [sum(s * t * function(point + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in moves]
        for b in moves
    ]
    return slopes, -np.array(corners) / (4 * np.outer(steps, steps))


@pytest.mark.parametrize("name", SMOOTH)
def test_every_family_finds_the_maximum_of_rough_claims(name):
    law = EXAMPLES[name][0]
    x, start, limit, weights = rough_claims(law, 3000, 5)
    held = {key: law.params[key] for key in law._never_estimated}
    fit = type(law).fit(x, start, limit, weights, **held)
    exact = (x < limit) & (law.pmf(x) == 0)

    def log_likelihood(values):
        # SciPy lacks three of the families, whose formulas are tested against mpmath.
        other = FROZEN.get(name, type(law))(**dict(zip(fit.se, values, strict=True)), **held)
        return weights @ (np.where(exact, other.logpdf(x), other.logsf(x * (1 - 1e-14))) - other.logsf(start))

    point, errors = np.array([fit.params[key] for key in fit.se]), np.array(list(fit.se.values()))
    steps = 0.005 / np.sqrt(np.diag(np.linalg.inv(fit.covariance)))
    slopes, information = slopes_and_information(log_likelihood, point, steps)
    assert_allclose(fit.log_likelihood, log_likelihood(point), rtol=1e-10)
    assert np.all(abs(np.linalg.solve(information, slopes)) < 1e-4 * errors)
    assert_allclose(fit.covariance, np.linalg.inv(information), rtol=0.01)
    assert fit.log_likelihood > log_likelihood([law.params[key] for key in fit.se])
    assert_allclose(
        [fit.aic, fit.bic], len(point) * np.array([2, np.log(weights.sum())]) - 2 * fit.log_likelihood
    )


@pytest.mark.parametrize(
    "name", ["Gamma", "Lognormal", "Weibull", "Lomax", "Burr", "InverseGaussian", "TransformedGamma"]
)
def test_no_unit_of_money_needs_starting_values(name):
    family = getattr(claims, name)
    x, start, limit, _ = rough_claims(EXAMPLES[name][0], 2000, 1)
    usual = family.fit(x, start, limit)
    for unit in (1e-9, 1e12):
        fit = family.fit(x * unit, start * unit, limit * unit)
        assert_allclose(fit.ppf([0.1, 0.9]) / unit, usual.ppf([0.1, 0.9]), rtol=1e-6)


def test_closed_forms(instruction_set):
    logs, fit = np.log(B), claims.Lognormal.fit(B)
    assert_allclose([*fit.params.values()], [logs.mean(), logs.std()], rtol=1e-12)
    assert_allclose([*fit.se.values()], logs.std() / np.sqrt([20, 40]), rtol=1e-5)
    assert_allclose(claims.Exponential.fit(B, 27, 1000).mean(), (np.minimum(B, 1000) - 27).sum() / 15)
    pareto, shape = claims.Pareto.fit(B), 1 / np.log(B / 27).mean()
    assert_allclose(
        [*pareto.params.values(), *pareto.se.values()],
        [shape, 27, shape / 20**0.5, 27 / 20 / shape],
        rtol=1e-5,
    )
    assert_allclose(
        claims.Pareto.fit(B, threshold=[10, 20]).params["shape"], 1 / np.log(B / [[10], [20]]).mean(1)
    )
    assert claims.Uniform.fit(B).support() == (27, 15743)
    # A quarter of the claims are censored, and so a quarter of the range lies beyond the limit.
    assert_allclose(claims.Uniform.fit(B, censored_at=1000).support(), [27, 27 + 973 / 0.75], rtol=1e-7)


def test_grouped_claims_may_hold_an_end_of_the_support():
    edges, counts = np.array([0, 10, 20, 50, 100, np.inf]), np.array([0, 30, 45, 15, 10])
    fit = claims.Pareto.fit(edges, counts=counts)

    def misfit(point):
        return -counts[1:] @ np.log(-np.diff(stats.pareto.sf(edges[1:], point[0], scale=point[1])))

    best = optimize.minimize(misfit, [1, 15], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    assert_allclose([*fit.params.values(), fit.log_likelihood], [*best.x, -best.fun], rtol=1e-6)


def test_classes_are_cut_by_truncation_and_censoring():
    edges, counts = [0, 10, 20, 50, 100], [12, 30, 25, 9]
    cut = claims.Weibull.fit(edges, 4, 70, counts=counts)
    same = claims.Weibull.fit([4, 10, 20, 50, np.inf], 4, counts=counts)
    assert dict(cut.params) == dict(same.params)


def test_a_batch_is_its_items_on_any_number_of_threads(on_threads):
    x = claims.Weibull(0.7, [[[5]], [[50]]]).rvs((2, 3, 80), rng=1).round(2) + 0.01
    labels = np.tile(["c", "a", "b"], 80)
    fits = on_threads(lambda: claims.Weibull.fit(x, censored_at=90))
    alone = [[claims.Weibull.fit(row, censored_at=90).params["shape"] for row in rows] for rows in x]
    for fit in fits:
        assert_array_equal(fit.params["shape"], alone)
    grouped = claims.Weibull.fit(x[1].T.ravel(), censored_at=90, group=pd.Categorical(labels))
    assert_array_equal(grouped.params["shape"], alone[1])
    assert grouped.to_frame()["group"].to_list() == ["c", "a", "b"]


def test_many_claims_in_one_fit(on_threads):
    x = claims.Weibull(0.7, 5).rvs(60_000, rng=2)
    shape = optimize.brentq(lambda k: 1 / k + np.log(x).mean() - np.average(np.log(x), weights=x**k), 0.1, 2)
    first, *others = on_threads(lambda: claims.Weibull.fit(x).params["shape"])
    assert_allclose(first, shape, rtol=1e-7)
    assert others == [first, first]


PARETO, EXPONENTIAL = 10 / np.linspace(0.002, 1, 300) ** 0.9, -np.log(np.linspace(0.01, 0.99, 300))
HEAVIER = 10 * np.exp(EXPONENTIAL**1.4)


@pytest.mark.parametrize(
    ("family", "data", "message"),
    [
        (claims.Burr, [PARETO], "this Burr law tends to Pareto's"),
        (claims.Burr, [EXPONENTIAL], "this Burr law tends to Weibull's"),
        (claims.Lomax, [EXPONENTIAL], "this Lomax law tends to the exponential one"),
        (claims.Lognormal, [HEAVIER, 10], "this Lognormal law tends to Pareto's"),
        (claims.Weibull, [HEAVIER, 10], "this Weibull law tends to Pareto's"),
        (claims.Loglogistic, [HEAVIER, 10], "this Loglogistic law tends to Pareto's"),
        (claims.TransformedGamma, [PARETO], "tends to the lognormal one"),
        (claims.GeneralizedPareto, [np.sqrt(np.linspace(0.01, 1, 40))], "tends to the uniform one"),
        (claims.Gamma, [HEAVIER, 10], "goes on rising as shape falls$"),
        (claims.Lognormal, [[5, 5, 5]], "tends to a single amount"),
        (claims.Exponential, [[5, 7], 0, 5], "every claim is censored"),
        (claims.Gamma, [[0, 5, 7]], "a claim of 0 is too small.*closed without payment"),
        (claims.LogGamma, [[0.5, 5, 7]], "a claim of 0.5 is too small"),
        (claims.Beta, [[0.5, 0.7, 5]], "a claim of 5 is too large.*as its scale"),
        (claims.Lognormal, [[5, 20, 30], 10], "amounts must be at least truncated_at, not 5.0 at position 0"),
        (claims.Lognormal, [[15, 20, 30], 10, 10], "censored_at must be above truncated_at"),
    ],
)
def test_an_optimum_at_an_edge_is_named(family, data, message):
    with pytest.raises(ValueError, match=message):
        family.fit(*data)


def test_the_failing_group_is_named_and_the_others_go_on():
    x, group = np.r_[B, EXPONENTIAL, 7], ["fire"] * 20 + ["glass"] * 300 + ["hail"]
    with pytest.raises(ValueError, match=r"^group 'glass': .* exponential one\. 2 of 3 fits fail"):
        claims.Lomax.fit(x, group=group)
    with pytest.warns(UserWarning, match="2 of 3 fits fail.*'glass'"):
        fit = claims.Lomax.fit(x, group=group, errors="warn")
    assert fit.converged.tolist() == (~np.isnan(fit.se["shape"])).tolist() == [True, False, False]
    assert_allclose(fit.mean()[1], EXPONENTIAL.mean(), rtol=1e-4)
    assert fit.to_frame()["shape"].to_list() == [claims.Lomax.fit(B).params["shape"], None, None]


def test_a_short_tail_warns_of_its_standard_errors():
    with pytest.warns(UserWarning, match="standard errors do not hold"):
        claims.GeneralizedPareto.fit(stats.genpareto.ppf(np.linspace(0.001, 0.999, 500), -0.7))


def test_a_fit_is_a_law_of_its_family_and_is_stored_whole():
    fit = claims.Burr.fit(np.tile(B, 20), shape2=1.2)
    copy = pickle.loads(pickle.dumps(fit))
    assert isinstance(copy, claims.Burr)
    assert isinstance(copy, claims.SeverityFit)
    assert (list(copy.se), copy.aic, copy.params["shape2"]) == (["shape1", "scale"], fit.aic, 1.2)
    assert_array_equal(copy.resample(5, 1).params["scale"], fit.resample(5, 1).params["scale"])
    assert "standard error" in copy._repr_html_()
    with pytest.raises(ValueError, match="Burr has no parameter 'shape'"):
        claims.Burr.fit(B, shape=1)


def test_refits_draw_whole_claims_with_their_weights(on_threads):
    x, weights = np.array([1.0, 2, 10]), np.array([300, 80, 20])
    fit = claims.Exponential.fit(x, weights=weights)
    means, *others = on_threads(lambda: fit.resample(4000, rng=1).mean())
    assert_allclose(
        [means.mean(), means.std()], [1.65, np.repeat(x, weights).std() / np.sqrt(400)], rtol=0.04
    )
    assert_allclose(400 * means, np.round(400 * means), rtol=1e-7)
    assert_array_equal(others, [means, means])
    with pytest.warns(UserWarning, match="rests on 20 claims"):
        assert claims.Lognormal.fit([B, 2 * B]).resample(7).batch_shape == (7, 2)


@pytest.mark.parametrize("name", [*(name for name in SMOOTH if name != "Exponential"), "Uniform", "Pareto"])
def test_two_figures_give_back_the_law(name):
    law = EXAMPLES[name][0]
    free = [key for key in law.params if key not in law._never_estimated][-2:]
    if law._never_estimated:
        free = list(law.params)[:2]
    held = {key: value for key, value in law.params.items() if key not in free} if len(law.params) > 2 else {}
    p, family = [0.7, 0.2], type(law)
    for found in (
        family.from_moments(law.mean(), law.std(), **held),
        family.from_quantiles(p, law.ppf(p), **held),
    ):
        assert_allclose(list(found.params.values()), list(law.params.values()), rtol=1e-9)


def test_limits_for_a_mean_are_near_the_exact_ones():
    x = stats.expon.ppf((np.arange(400) + 0.5) / 400, scale=[[10], [30]])
    limits = claims.Exponential.fit(x).confidence_limits(lambda law: law.mean(), 0.9, 20_000, rng=1)
    assert_allclose(limits, x.sum(axis=1) / stats.gamma.ppf([[0.95], [0.05]], 400), rtol=0.008)
    with pytest.raises(ValueError, match="one number for each law"):
        claims.Exponential.fit(x[0]).confidence_limits(lambda law: law.ppf([[0.5], [0.9]]))
    with pytest.warns(UserWarning, match="bootstrap limits are too narrow"):
        claims.Exponential.fit(B).confidence_limits(lambda law: law.mean())


def test_figures_that_no_member_has_are_refused():
    assert_allclose(claims.Weibull.from_moments(5e6, [1e3, 5e6, 1e9]).std(), [1e3, 5e6, 1e9], rtol=1e-11)
    assert_allclose(claims.Loglogistic.from_moments(1, 30).std(), 30, rtol=1e-11)
    assert_allclose(
        claims.GeneralizedPareto.from_quantiles([0.5, 0.99], [100, 110]).ppf([0.5, 0.99]), [100, 110]
    )
    with pytest.raises(ValueError, match=r"std must be one that a Lomax law can have .* at position 1"):
        claims.Lomax.from_moments(5, [9, 4])
    with pytest.raises(ValueError, match="a Lomax law can have with the other quantile"):
        claims.Lomax.from_quantiles([0.5, 0.9], [10, 11])
    with pytest.raises(ValueError, match="give the others by name"):
        claims.Burr.from_moments(5, 9)


@pytest.mark.parametrize(
    ("family", "twin"),
    [
        (claims.Poisson, lambda p: stats.poisson(p[0])),
        (claims.NegativeBinomial, lambda p: stats.nbinom(p[1], p[1] / (p[0] + p[1]))),
        (claims.Logarithmic, lambda p: stats.logser(p[0])),
    ],
)
def test_a_zero_modified_count_fits_its_positive_part(family, twin):
    frequencies = np.array([700, 150, 80, 40, 18, 12])
    fit = claims.ZeroModified.fit(frequencies, family)

    def misfit(point):
        law = twin(point)
        return -frequencies[1:] @ np.log(np.r_[law.pmf([1, 2, 3, 4]), law.sf(4)] / law.sf(0))

    found = list(fit.params["count"].params.values())
    best = optimize.minimize(
        misfit, 0.9 * np.array(found), method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13}
    )
    assert_allclose([*found, fit.pmf(0)], [*best.x, 0.7], rtol=1e-6)
    truncated = claims.ZeroModified.fit([0, *frequencies[1:]], family)
    assert_allclose(0.3 * truncated.pmf([0, 1, 7]), [0, *fit.pmf([1, 7])], rtol=1e-6)


def test_a_count_fit_names_its_limit():
    with pytest.raises(ValueError, match="tends to the logarithmic one"):
        claims.ZeroModified.fit([0, 900, 40, 20, 15, 25], claims.NegativeBinomial)
    with pytest.raises(ValueError, match="tends to the single value 1"):
        claims.Logarithmic.fit([0, 90, 0])


def test_the_mixed_exponential_takes_the_same_data():
    truth = claims.MixedExponential([0.8, 0.2], [1, 0.1])
    x, start, limit, weights = rough_claims(truth, 3000, 3)
    x, start, limit, weights = (column[x >= 0.02] for column in (x, np.maximum(start, 0.02), limit, weights))
    x[:5] = start[:5]
    fit = claims.MixedExponential.fit(x, 2, truncated_at=start, censored_at=limit, weights=weights)

    def log_likelihood(point):
        shares, rates = np.array([point[0], 1 - point[0]]), point[1:]
        terms = np.exp(-np.outer(x, rates)) * np.where((x < limit)[:, None], rates, 1)
        return weights @ np.log(terms @ shares / (np.exp(-np.outer(start, rates)) @ shares))

    point = np.r_[fit.params["weights"][0], fit.params["rates"]]
    slopes, information = slopes_and_information(log_likelihood, point, 1e-4 * point)
    assert_allclose(fit.log_likelihood, log_likelihood(point), rtol=1e-11)
    assert np.all(abs(np.linalg.solve(information, slopes)) < 1e-5 * point)


def test_the_mixed_exponential_takes_groups_and_claims_at_the_threshold(danish):
    excess = danish.dat.to_numpy() - 1
    fit = claims.MixedExponential.fit(excess, 3)
    assert (excess == 0).sum() == 11
    assert fit.params["rates"].max() < 10
    assert_allclose(fit.mean(), excess.mean(), rtol=1e-6)
    with pytest.warns(UserWarning, match="1 of 2 fits fail.*'b'"):
        both = claims.MixedExponential.fit([*excess, 3], 3, group=[*["a"] * len(excess), "b"], errors="warn")
    assert both.converged.tolist() == [True, False]
    assert_array_equal(both.params["rates"][0], fit.params["rates"])


def test_a_mixed_exponential_term_that_runs_away_is_named():
    x = np.random.default_rng(1).lognormal(8, 1.5, 500)
    with pytest.raises(ValueError, match="beyond the last limit"):
        claims.MixedExponential.fit(x, 3, censored_at=2e4)
    for counts, terms in (([10, 0, 0, 5], 2), ([10, 0, 0, 0], 1)):
        with pytest.warns(UserWarning, match="no bound"):
            fit = claims.MixedExponential.fit([0, 100, 200, 500, np.inf], terms, counts=counts)
        assert not pickle.loads(pickle.dumps(fit)).converged
