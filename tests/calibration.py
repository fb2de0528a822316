"""Every interval and test of the package, on simulated data of the small sizes that users bring.

A design gives, for each of its checks, whether each trial missed at the 5% level. `benchmarks/calibration.py`
runs the full number of trials, and `test_calibration.py` a tenth.
"""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np

from actuarium import arrivals, claims, experience, life, multistate, rates

LEVEL, Z = 0.05, 1.959964
LAW = life.Makeham(1e-3, 3e-5, 1.1)
AGES = np.arange(50, 90)
FORCES = -np.log(LAW.p(AGES))


@dataclass(frozen=True)
class Design:
    """The checks in `cautious` may miss less often than stated; the manual says why."""

    simulate: object
    trials: int
    cautious: tuple = ()

    def miss_rates(self, trials, seed=0):
        found = self.simulate(np.random.default_rng(seed), trials)
        return {check: float(np.mean(missed)) for check, missed in found.items()}


def one_by_one(trial):
    """A trial that warns has kept its promise, and is left out."""

    def simulate(rng, trials, **design):
        rows = []
        for _ in range(trials):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                row = trial(rng, **design)
            rows += [] if caught else [row]
        assert len(rows) > trials / 2
        return {check: [row[check] for row in rows] for check in rows[0]}

    return simulate


def outside(table, name, truth):
    return ((table[f"lower_{name}"] > truth) | (table[f"upper_{name}"] < truth)).to_numpy()


def study(rng, trials, deaths, sigma=0, sums=(), lives=300):
    """Lives enter in the first half of a year, and may lapse."""
    size, force, lapse = trials * lives, deaths / lives / 0.7, 0.2
    entry = rng.uniform(-0.5, 0.5, size).clip(0)
    ends = np.array([np.ones(size), *(entry + rng.exponential(1 / own, size) for own in (force, lapse))])
    table = experience.product_limit(
        entry,
        ends.min(axis=0),
        ends.argmin(axis=0),
        np.arange(size) // lives,
        weight=rng.lognormal(0, sigma, size) if sigma else np.resize(sums, size) if sums else None,
        table={1: life.ConstantForce(force)},
    ).filter(cause=1)
    return {
        "q_independent": outside(table, "independent", -np.expm1(-force)),
        "q_dependent": outside(table, "dependent", -np.expm1(-force - lapse) * force / (force + lapse)),
        "rate": outside(table, "rate", force),
        "actual over expected": outside(experience.actual_over_expected(table), "ratio", 1),
    }


def pearson_curve(rng, trials):
    exposed, p = np.array([210, 190, 230, 170, 150]), 0.99
    low, high = experience.product_limit_moments(exposed, p).pearson_curve().interval(0.95)
    survival = (rng.binomial(exposed, p, (trials, 5)) / exposed).prod(axis=1)
    return {"interval": (survival < low) | (survival > high)}


def equal_risks(rng, trials, means):
    lives = 100 * np.array(means)
    counts = rng.binomial(lives, 0.01, (trials, len(means)))
    counts = counts[counts.sum(axis=1) >= sum(means) / 2]
    tests = {
        "equal_risk_test": rates.equal_risk_test(counts, lives),
        "trend_test": rates.trend_test(counts, lives),
        "trend_test, one side": rates.trend_test(counts, lives, "increasing"),
        "lexis_test": experience.lexis_test(counts, lives),
    }
    return {name: test.pvalue <= LEVEL for name, test in tests.items()}


@one_by_one
def exact_tests(rng):
    counts = rng.multinomial(9, np.array(exposure := [1, 3, 10, 80]) / 94)
    tests = rates.equal_risk_test, rates.trend_test
    return {test.__name__: test(counts, exposure, exact=True).pvalue <= LEVEL for test in tests}


@one_by_one
def series(rng, size, sigma):
    p = rng.uniform(0, 0.1, 200)
    return {
        "disorder_test": rates.disorder_test(rng.lognormal(0, sigma, size), 4).pvalue <= LEVEL,
        "probability_test": rates.probability_test(rng.random(200) < p, p, 3).pvalue <= LEVEL,
    }


@one_by_one
def prognosis(rng, tau, sigma=0):
    counts = rng.poisson(200 * (rng.gamma(tau**-2, tau**2, 9) if tau else np.ones(9)))
    amounts = np.array([rng.lognormal(0, sigma, count).sum() for count in counts])
    premiums = {"amounts": amounts[:-1], "v": np.exp(sigma**2 / 2)} if sigma else {}
    history = rates.yearly_variation(counts[:-1], 1, **premiums)
    coming = history.prognosis(8, 1)
    found = {"prognosis": not coming.lower <= amounts[-1] <= coming.upper}
    return found if tau else found | {"test of chance": history.test.pvalue <= LEVEL}


@one_by_one
def graduation(rng, deaths, smooth=False, sigma=0):
    exposure, options = np.full(len(AGES), deaths / FORCES.sum()), {}
    counts = rng.poisson(exposure * FORCES)
    if sigma:
        counts = np.array([rng.lognormal(-(sigma**2) / 2, sigma, count).sum() for count in counts])
        options = {"dispersion": np.exp(sigma**2)}
    if smooth:
        fit = rates.whittaker_henderson(AGES, counts, exposure, **options)
        found = {"two standard errors": np.mean(abs(np.log(fit.rates / FORCES)) > Z * fit.se / fit.rates)}
    else:
        fit = rates.graduate(AGES, counts, exposure, "makeham", **options)
        found = {"two standard errors": abs(fit.law.params["c"] - 1.1) > Z * fit.se["c"]}
    tests = fit.tests(199, rng).select("test", "pvalue").rows()
    # A fit makes the total deviation 0.
    return found | {name: p <= LEVEL for name, p in tests if name != "cumulative_deviation"}


@one_by_one
def standard_table(rng, deaths):
    expected = deaths * FORCES / FORCES.sum()
    tests = rates.graduation_tests(rng.poisson(expected), expected, simulations=199, rng=rng)
    return {name: p <= LEVEL for name, p in tests.select("test", "pvalue").rows()}


@one_by_one
def tariff(rng):
    zone, size = np.divmod(np.arange(30), 6)
    counts = rng.poisson(20 * 1.2**zone)
    paid = np.array([rng.lognormal(0, 1, count).sum() for count in counts]) * 1.3**size
    rows = {"zone": zone, "size": size, "n": counts, "years": np.ones(30), "paid": paid}
    fits = {
        "frequencies": ({}, 1),
        "risk premiums": ({"amounts": "paid", "v": np.exp(0.5)}, 1.3),
        "risk premiums, v estimated": ({"amounts": "paid"}, 1.3),
    }
    found = {}
    for name, (options, step) in fits.items():
        last = rates.factor_analysis(rows, ["zone", "size"], "n", "years", **options).factors.row(
            -1, named=True
        )
        found[name] = abs(np.log(last["relativity"] / step**5)) > Z * last["se_log"]
    return found


@one_by_one
def two_forces(rng):
    ab, bb = np.array([0.1, 0.1 + 0.4 * np.exp(-0.5)]) / 0.5 - [0.2 * np.exp(-0.5), 0]
    a_to_b, b_to_b = rng.binomial([300, 80], 0.98 * np.array([ab, bb]))
    found = multistate.estimate_forces(300, 80, a_to_b=a_to_b, b_to_b=b_to_b, shrinkage=0.02)
    return {
        "mu_ab": abs(found.mu_ab - 0.1) > Z * found.se_mu_ab,
        "mu_ba": abs(found.mu_ba - 0.4) > Z * found.se_mu_ba,
    }


def train(rng, shape, events):
    """Stationary, with at least three events."""
    while True:
        times = rng.gamma(shape, 1 / shape, 3 * events + 40).cumsum() - 20
        if len(kept := times[(times > 0) & (times < events)]) >= 3:
            return kept


@one_by_one
def trains(rng, shape, events):
    merged = np.sort(np.r_[train(rng, shape, 40 + events), train(rng, shape, 40 + events)])
    samples = *rng.gamma(shape, 1 / shape, (2, events)), np.diff(merged)[10 : 10 + events]
    times = train(rng, shape, events), train(rng, shape, events)
    return {
        "three samples": arrivals.independence_test(*samples, rng, simulations=99).pvalue <= LEVEL,
        "times": arrivals.independence_test_from_times(*times, rng, simulations=99).pvalue <= LEVEL,
    }


@one_by_one
def erlang(rng, shape, size):
    intervals = rng.gamma(shape, 1, size)
    return {"chi_square_test": arrivals.Erlang.fit(intervals).chi_square_test(intervals).pvalue <= LEVEL}


EXACT = ("rate", "actual over expected")
LIMITS = ("q_independent", "q_dependent", *EXACT)


def drawn_claims(rng, law, trials, size):
    """Half of them have a deductible at the lower quartile, and all have a limit that 2% reach."""
    start = np.resize([0, law.ppf(0.25)], size)
    return law.isf(rng.random((trials, size)) * law.sf(start)), start, law.ppf(0.98)


def standard_errors(rng, trials, law, size):
    fit = type(law).fit(*drawn_claims(rng, law, trials, size))
    return {name: abs(fit.params[name] - law.params[name]) > Z * fit.se[name] for name in fit.se}


def refits(rng, trials, law, size, plain=False):
    figures = {
        "quantile at 99.95%": lambda severity: severity.isf(5e-4),
        "layer premium": lambda severity: np.diff(
            severity.limited_mean(law.ppf([[[0.9]], [[0.999]]])), axis=0
        ).reshape(severity.batch_shape),
    }
    fit, missed = type(law).fit(law.rvs((trials, size), rng)), {}
    for name, figure in figures.items():
        if plain:
            lower, upper = np.sort(figure(fit.resample(199, rng)), axis=0)[[4, -5]]
        else:
            lower, upper = fit.confidence_limits(figure, size=199, rng=rng)
        missed[name] = (lower > figure(law)) | (upper < figure(law))
    return missed


def bootstrap(rng, trials, law, mean, years):
    group = np.repeat(np.arange(trials), rng.poisson(mean * years, trials))
    rows = {"loss": law.rvs(len(group), rng), "group": group}
    table = claims.aggregate(
        claims=rows, amount="loss", by="group", years=years, severity=type(law).__name__, bootstrap=199
    )
    truth = vars(claims.Compound(claims.Poisson(mean), law).risk(0.995))
    return {
        name: ((table[f"{name}_lower"] > truth[name]) | (table[f"{name}_upper"] < truth[name])).to_numpy()
        for name in ("value_at_risk", "tvar")
    }


LOGNORMAL, TAIL = claims.Lognormal(8, 1.5), claims.GeneralizedPareto(0.5, 7)
DESIGNS = {
    "Standard errors, 100 lognormal claims": Design(partial(standard_errors, law=LOGNORMAL, size=100), 20000),
    "Standard errors, 100 Weibull claims": Design(
        partial(standard_errors, law=claims.Weibull(0.7, 9), size=100), 20000
    ),
    "Standard errors, 200 tail claims": Design(partial(standard_errors, law=TAIL, size=200), 20000),
    "Limits, 100 lognormal claims": Design(partial(refits, law=LOGNORMAL, size=100), 3000),
    "Limits, 100 tail claims": Design(partial(refits, law=TAIL, size=100), 2000),
    "Quantiles of refits, 400 tail claims": Design(partial(refits, law=TAIL, size=400, plain=True), 1000),
    "Limits for a total, 150 claims in 5 years": Design(
        partial(bootstrap, law=LOGNORMAL, mean=30, years=5), 1000
    ),
    "A study with 1 death": Design(partial(study, deaths=1), 20000, LIMITS),
    "A study with 10 deaths": Design(partial(study, deaths=10), 20000, EXACT),
    "By amount, 3 deaths, sigma 1": Design(partial(study, deaths=3, sigma=1), 20000, EXACT),
    "By amount, 10 deaths, sigma 1.5": Design(partial(study, deaths=10, sigma=1.5), 20000, EXACT),
    "By amount, 10 deaths, 1% of sums 100 times the rest": Design(
        partial(study, deaths=10, sums=[100] + [1] * 99), 20000, LIMITS
    ),
    "By amount, 30 deaths, one sum 1,000 times the rest": Design(
        partial(study, deaths=30, sums=[1000] + [1] * 299), 20000, LIMITS
    ),
    "Pearson's curve, 10 deaths": Design(pearson_curve, 100000),
    "4 cells of 3 events": Design(partial(equal_risks, means=[3] * 4), 100000),
    "4 cells of 2 to 20 events": Design(partial(equal_risks, means=[2, 5, 10, 20]), 100000),
    "Exact tests of 9 events": Design(exact_tests, 2000, ("equal_risk_test", "trend_test")),
    "Series of 20 claims, sigma 0.5": Design(partial(series, size=20, sigma=0.5), 4000),
    "Series of 50 claims, sigma 1.5": Design(partial(series, size=50, sigma=1.5), 4000),
    "8 years of counts, chance alone": Design(partial(prognosis, tau=0), 2000, ("prognosis",)),
    "8 years of counts, tau 0.2": Design(partial(prognosis, tau=0.2), 1000),
    "8 years of amounts, tau 0.2": Design(partial(prognosis, tau=0.2, sigma=1), 1000),
    "Makeham's law, 1,000 deaths": Design(partial(graduation, deaths=1000), 2000),
    "The same by amount, sigma 0.7": Design(partial(graduation, deaths=2000, sigma=0.7), 2000),
    "Whittaker-Henderson, 300 deaths": Design(
        partial(graduation, deaths=300, smooth=True), 1500, ("largest_cumulative_deviation",)
    ),
    "A standard table, 30 deaths": Design(partial(standard_table, deaths=30), 3000),
    "A tariff of 30 cells": Design(tariff, 1500),
    "Two forces, 380 lives": Design(two_forces, 5000),
    "Poisson trains of 5 events": Design(partial(trains, shape=1, events=5), 4000),
    "Erlang trains of 10 events": Design(partial(trains, shape=3, events=10), 4000),
    "30 exponential intervals": Design(partial(erlang, shape=1, size=30), 5000),
    "50 Erlang intervals": Design(partial(erlang, shape=4, size=50), 5000),
}
