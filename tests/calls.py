"""A valid call of every public function and class. Its defaults are the numbers that a test may spoil."""

from inspect import Parameter, Signature

import numpy as np
from scipy import stats

from actuarium import arrivals, capital, claims, experience, life, multistate, rates, reinsurance
from families import EXAMPLES

LAW, TOTAL = life.Makeham(2e-4, 3e-6, 1.12), claims.Compound(claims.Poisson(50), claims.Gamma(2, 1))
TABLE, MODEL = life.LifeTable.from_q([0.1, 0.3, 1], 40), multistate.Model({("a", "b"): LAW, ("b", "a"): 0.5})
ESTIMATE = experience.product_limit([1, 1, 1], [1.5, 2.5, 2.7], [1, 1, 0], table=LAW)
FEW = claims.Compound(claims.Poisson(2), claims.Gamma(2, 1))
DATES = {
    "birth": ["1960-01-01"] * 2,
    "entry": ["2020-01-01"] * 2,
    "exit": ["2021-06-30"] * 2,
    "cause": [1, 0],
}
X, Y, N = (1.0, 2.5, 0.7, 4.0), (2.0, 0.3, 1.1, 6.0), (12, 19, 31, 24)


def figures(law):
    return law.mean(), law.cdf(1.5), law.ppf(0.9)


def values(law):
    return law.q(41), law.annuity(41, interest=0.03, term=1)


def moments(value):
    return value.mean(), value.var()


def fields(result, *names):
    return [getattr(result, name) for name in names or ("statistic", "pvalue")]


def of_family(law):
    def call(**spoilt):
        return figures(type(law)(**{**law.params, **spoilt}))

    call.__signature__ = Signature(
        [Parameter(name, Parameter.KEYWORD_ONLY, default=value) for name, value in law.params.items()]
    )
    return call


CALLS = {
    **{f"claims.{name}": of_family(law) for name, (law, _) in EXAMPLES.items()},
    "claims.Poisson.fit": lambda f=N: figures(claims.Poisson.fit(f)),
    "claims.NegativeBinomial.fit": lambda f=(50, 20, 9, 4): figures(
        claims.NegativeBinomial.fit(f, open_last=False)
    ),
    "claims.PoissonBinomial": lambda p=(0.3, 0.6), n=(2, 5): figures(claims.PoissonBinomial(p, n)),
    "claims.MixedPoisson": lambda w=(0.4, 0.6), m=(1, 4): figures(claims.MixedPoisson(w, m)),
    "claims.MixedPoissonFit": lambda f=N, terms=1: claims.MixedPoisson.fit(f, terms).log_likelihood,
    "claims.MixedExponential": lambda w=(0.4, 0.6), r=(1, 4): figures(claims.MixedExponential(w, r)),
    "claims.MixedExponentialFit": lambda x=X, terms=1: claims.MixedExponential.fit(x, terms).limit_curves(1),
    "claims.Empirical": lambda x=X, w=Y, sizes=(1, 3): figures(claims.Empirical(x, w, sizes=sizes)),
    "claims.Histogram": lambda edges=(0, 1, 4), n=(3, 2): figures(claims.Histogram(edges, n)),
    "claims.ZeroModified": lambda mean=2, zero=0.3: figures(claims.ZeroModified(claims.Poisson(mean), zero)),
    "claims.ZeroModified.fit": lambda f=N, zero=0.2: figures(claims.ZeroModified.fit(f, zero=zero)),
    "claims.Logarithmic.fit": lambda f=(0, 9, 4, 2): figures(claims.Logarithmic.fit(f)),
    "claims.MBBEFD.swiss_re": lambda c=3, scale=9: figures(claims.MBBEFD.swiss_re(c, scale)),
    "claims.Splice": lambda at=2, p=0.1: figures(
        claims.Splice(claims.Gamma(2, 1), claims.Lomax(3, 1), at, p)
    ),
    "claims.SpliceFit": lambda x=X + Y, at=1.5, start=0.2, limit=5, w=200: figures(
        claims.Splice.fit(x, at, start, limit, w, tail="pareto").resample(2, 1)
    ),
    "claims.SeverityFit": lambda x=X, start=0.2, limit=3, w=(200, 30, 110, 600), scale=2, size=2: figures(
        claims.Weibull.fit(x, start, limit, w, scale=scale).resample(size, 1)
    ),
    "claims.Gamma.fit": lambda edges=(0, 1, 2, 4, 9), n=N: figures(claims.Gamma.fit(edges, counts=n)),
    "claims.Weibull.from_moments": lambda m=2, s=3: figures(claims.Weibull.from_moments(m, s)),
    "claims.Beta.from_quantiles": lambda p=(0.2, 0.9), x=(1, 3), scale=5: figures(
        claims.Beta.from_quantiles(p, x, scale=scale)
    ),
    "claims.compare_fits": lambda x=X, start=0.2, limit=3, w=Y: claims.compare_fits(x, None, start, limit, w)[
        "aic"
    ].drop_nulls(),
    "claims.compare_thresholds": lambda x=X + Y, at=(1, 2), limit=5: claims.compare_thresholds(
        x, at, 0, limit
    )["hill"].drop_nulls(),
    "claims.plot_thresholds": lambda x=X + Y, at=(1, 2): len(claims.plot_thresholds(x, at)),
    "claims.fit_claims": lambda x=X, start=0.2, limit=4, years=2: claims.fit_claims(
        {"x": x}, "x", families=["lognormal"], deductible=start, limit=limit, years=years
    )["expected_claims"],
    "claims.ClaimLaw.operations": lambda factor=2, shift=1, low=2, high=9, deductible=4, k=2: (
        figures(
            law := claims.Gamma(2, 1).scaled(factor).shifted(shift).truncated(low, high).franchise(deductible)
        ),
        law.moment(k),
    ),
    "claims.Lattice": lambda pmf=(0.4, 0.6), step=2: figures(claims.Lattice(pmf, step)),
    "claims.Mixture": lambda w=(0.4, 0.6), atom=2: figures(claims.Mixture(w, [TOTAL, atom])),
    "claims.ClaimLaw": lambda attachment=1, limit=5: figures(claims.Gamma(2, 1).layer(attachment, limit)),
    "claims.Layer": lambda attachment=1, limit=5: figures(claims.Layer(stats.expon(), attachment, limit)),
    "claims.Compound": lambda n=20, rtol=1e-6: figures(
        claims.Compound(claims.Poisson(n), claims.Gamma(2, 1), rtol)
    ),
    "claims.Sum": lambda shift=2, rtol=1e-6: figures(claims.Sum([claims.Gamma(2, 1), shift], rtol)),
    "claims.IndividualModel": lambda q=(0.1, 0.2), x=(1, 3), n=(2, 2): figures(
        claims.IndividualModel(q, x, n)
    ),
    "claims.RiskElements": lambda p=(0.1, 0.2), x=(1, 3), above=1, k=1: (
        (system := claims.RiskElements(p, x)).inhomogeneity(above),
        system.poisson_distance(),
        system.log_symmetric_bounds(k),
        figures(system.collective_total()),
    ),
    "claims.RiskLine": lambda own=1, p=1.0, later=2: figures(claims.RiskLine(own, [(p, later)]).flatten()),
    "claims.NormalApproximation": lambda x=99, p=0.9: (
        (law := claims.NormalApproximation(TOTAL)).cdf(x),
        law.tvar(p),
    ),
    "claims.NormalPower": lambda x=99, p=0.9: ((law := claims.NormalPower(TOTAL)).cdf(x), law.tvar(p)),
    "claims.HankelSeries": lambda orders=2, x=99: claims.HankelSeries(TOTAL, orders).cdf(x),
    "claims.BesselSeries": lambda x=99: claims.BesselSeries(TOTAL).cdf(x),
    "claims.convolve": lambda a=X, b=Y: claims.convolve(a, b),
    "claims.convolution_power": lambda pmf=X, n=3: claims.convolution_power(pmf, n),
    "claims.from_scipy": lambda c=3: figures(claims.from_scipy(stats.gamma(c))),
    "claims.aggregate": lambda x=(1, 2, 2), years=2, levels=0.9, attachment=0.5, limit=1: claims.aggregate(
        claims={"x": x}, amount="x", years=years, levels=levels, attachment=attachment, limit=limit
    )["tvar"],
    "distribution.Distribution": lambda x=99, p=0.9, t=0.1, size=2: (
        [
            getattr(TOTAL, verb)(x)
            for verb in (
                "pdf",
                "logpdf",
                "pmf",
                "logpmf",
                "cdf",
                "logcdf",
                "sf",
                "logsf",
                "stop_loss",
                "limited_mean",
            )
        ],
        [getattr(TOTAL, verb)(p) for verb in ("ppf", "isf", "tvar", "interval")],
        TOTAL.summary(p).drop("error").to_numpy(),
        TOTAL.mgf(t),
        TOTAL.rvs(size, 0),
    ),
    "life.ConstantForce": lambda mu=0.1: values(life.ConstantForce(mu)),
    "life.DeMoivre": lambda omega=100: values(life.DeMoivre(omega)),
    "life.Gompertz": lambda b=1e-5, c=1.1: values(life.Gompertz(b, c)),
    "life.Makeham": lambda a=1e-3, b=1e-5, c=1.1: values(life.Makeham(a, b, c)),
    "life.Weibull": lambda k=1e-5, n=2: values(life.Weibull(k, n)),
    "life.LifeTable": lambda q=(0.1, 0.2, 1), start=40, multiple=2: values(
        life.LifeTable.from_q(q, start).scaled(multiple)
    ),
    "life.LifeTable.from_l": lambda l=(9, 5, 2, 0): values(life.LifeTable.from_l(l, 40)),
    "life.LifeTable.from_d": lambda d=(4, 3, 2), radix=9: values(life.LifeTable.from_d(d, radix, 40)),
    "life.LifeTable.from_law": lambda start=40, end=45: values(life.LifeTable.from_law(LAW, start, end)),
    "life.SelectTable": lambda q=((0.1,), (0.2,)), ages=(40, 41), at=41: [
        values(life.SelectTable(q, ages, TABLE).selected_at(own)) for own in (at, ages)
    ],
    "life.MultipleDecrementTable": lambda a=(0.1, 0.5), b=(0.2, 0.5), x=60: life.MultipleDecrementTable(
        {"a": a, "b": b}, 60
    ).q(x, 1, "a"),
    "life.Mortality": lambda x=40, t=1, interest=0.03, per_year=2, deferred=1, years=0: [
        (
            law.p(x, t),
            law.q(x, t, deferred),
            law.force(x),
            law.expectation(x),
            law.shifted(years).q(41),
            law.lifetime(x).ppf(0.5),
            law.annuity(x, interest=interest, term=t, per_year=per_year),
            law.insurance(x, interest=interest, deferred=deferred),
            law.pure_endowment(x, interest=interest, term=t),
        )
        for law in (LAW, TABLE)
    ],
    "life.LifeTable.from_rates": lambda m=(0.01, 0.2), ages=(40, 45): values(
        life.LifeTable.from_rates(m, ages)
    ),
    "life.LifeTable.open_age": lambda q=(0.1, 0.2), age=41: values(life.LifeTable(q, 40, open_age=age)),
    "life.Mortality.annuity": lambda growth=0.02, increase=1, guaranteed=2, moment=2, amount=5: [
        (
            law.annuity(40, interest=0.03, growth=growth, increase=increase, guaranteed=guaranteed),
            law.insurance(40, interest=0.03, growth=growth, increase=increase, moment=moment),
            law.pure_endowment(40, interest=0.03, term=2, moment=moment),
            law.cash_flows(40, amount, interest=0.03, growth=growth, guaranteed=guaranteed),
        )
        for law in (LAW, TABLE)
    ],
    "life.Mortality.reserve": lambda x=40, t=0.5, term=2, death=3, endowment=1, paying=1, per_year=4, p=1: (
        TABLE.reserve(x, t, interest=0.03, term=term, per_year=per_year, premium=p),
        LAW.reserve(
            x, t, interest=0, term=term, death_benefit=death, endowment=endowment, premium_term=paying
        ),
    ),
    "life.TwoLives": lambda x=40, y=41, t=1, deferred=1: [
        (
            pair.p(x, y, t, "last"),
            pair.q(x, y, t, "last", deferred),
            pair.expectation(x, y),
            pair.annuity(x, y, "reversionary", interest=0.03, term=t, deferred=deferred),
            pair.insurance(x, y, "last", interest=0.03, per_year=np.inf, deferred=deferred),
            pair.cash_flows(x, y, benefit="pure_endowment", term=t),
        )
        for pair in (life.TwoLives(LAW, TABLE), life.TwoLives(TABLE, TABLE))
    ],
    "life.YieldCurve": lambda terms=(1, 5), rates=(0.02, 0.03), t=2: [
        (
            curve.spot(t),
            curve.discount(t),
            curve.forward(t, t),
            TABLE.annuity(40, interest=curve, term=t),
            MODEL.reserves(40, 3, t, interest=curve, annuities={"a": 1}),
        )
        for curve in [life.YieldCurve(terms, rates)]
    ],
    "life.ImprovementScale": lambda rates=((0.01, 0.02),), age=40, year=2020, x=41, base=2015: (
        life.ImprovementScale(rates, age, year).factor(x, base, 2030)
    ),
    "life.Generations": lambda rates=(0.02, 0.005), base=2015, year=1990: [
        (values(generations.cohort(year)), values(generations.period(year)))
        for generations in (law.improved(life.ImprovementScale(rates), base) for law in (LAW, TABLE))
    ],
    "life.from_force": lambda mu=0.1, start=0, omega=90: values(life.from_force(lambda x: mu, start, omega)),
    "life.from_survival": lambda start=0, omega=90: values(
        life.from_survival(lambda x: np.exp(-x / 9), start, omega)
    ),
    "life.dependent_from_independent": lambda q=(0.1, 0.2): life.dependent_from_independent(q),
    "life.independent_from_dependent": lambda q=(0.1, 0.2): life.independent_from_dependent(
        q, "uniform_single"
    ),
    "life.Perks": lambda a=1e-4, b=1e-5, c=1.1, d=1e-5: values(life.Perks(a, b, c, d)),
    "life.Kannisto": lambda b=1e-5, c=1.1: values(life.Kannisto(b, c)),
    "life.HeligmanPollard": lambda a=1e-3, b=0.01, c=0.1, d=1e-3, e=9, f=20, g=1e-4, h=1.1: values(
        life.HeligmanPollard(a, b, c, d, e, f, g, h)
    ),
    "life.dependent_probabilities": lambda x=40, t=2: life.dependent_probabilities([LAW, TABLE], x, t),
    "experience.product_limit": lambda entry=(1, 1), exit=(2, 2.5), w=(1, 2), spans=(1, 3), level=0.9: (
        experience.product_limit(entry, exit, [1, 0], weight=w, spans=spans, confidence=level)["q_dependent"]
    ),
    "experience.study": lambda w=(1, 2), spans=(60, 62): experience.study(
        DATES | {"w": w}, weight="w", spans=spans
    )["q_dependent"],
    "experience.count_records": lambda confidence=0.9: experience.count_records(DATES).estimate(
        confidence=confidence
    )["upper_rate"],
    "experience.actual_over_expected": lambda confidence=0.9: experience.actual_over_expected(
        ESTIMATE, confidence=confidence
    )["upper_ratio"],
    "experience.product_limit_moments": lambda n=N, p=0.9: fields(
        experience.product_limit_moments(n, p), "mean", "variance"
    ),
    "experience.PearsonCurve": lambda mean=1, variance=1, skewness=0.5, excess=1: figures(
        experience.PearsonCurve(mean, variance, skewness, excess)
    ),
    "experience.from_census": lambda start=90, end=80, d=(3, 4): experience.from_census(start, end, d),
    "experience.from_intervals": lambda n=N, d=X, lengths=Y: experience.from_intervals(n, d, lengths)[
        "q_product"
    ],
    "experience.seal_intervals": lambda entry=(1, 1), exit=(1.5, 2.5), age=1, span=1: fields(
        experience.seal_intervals(entry, exit, [1, 0], age, span).moments(), "mean", "variance"
    ),
    "experience.lexis_test": lambda d=X, n=N: fields(experience.lexis_test(d, n)),
    "multistate.Model": lambda mu=0.1, age=40, t=5, n=9: (
        (model := multistate.Model({("a", "b"): mu, ("b", "a"): LAW})).probabilities(age, t),
        model.expected_numbers({"a": n}, age, t),
        figures(model.head_count({"a": n}, "b", age, t)),
        model.simulate("a", age, t, rng=0)["time"],
    ),
    "multistate.Model.reserves": lambda age=40, term=5, t=2, interest=0.03, rate=1: (
        MODEL.reserves(age, term, t, interest=interest, annuities={"b": rate}),
        MODEL.level_premium("a", age, term, interest=interest, payable_in="a", annuities={"b": rate}),
    ),
    "multistate.PresentValue": lambda age=40, term=5, interest=0.03, rate=1, lump=2, end=3, n=9, level=0.9: (
        MODEL.present_value(
            "a",
            age,
            term,
            interest=interest,
            annuities={"b": rate},
            lump_sums={("a", "b"): lump},
            at_end={"a": end},
        )
        .total(n)
        .normal_interval(level)
    ),
    "multistate.HeadCounts": lambda a=(3, 4), age=(40, 70), t=5, k=2: MODEL.head_counts(
        {"a": a, "b": 2}, age, t
    ).pmf({"a": 9, "b": k}),
    "multistate.InflowModel": lambda inflow=9, outflow=0.3, t=5, initial=3: figures(
        multistate.InflowModel(inflow, outflow).head_count(t, initial)
    ),
    "multistate.by_duration": lambda breaks=(0.5,), t=1: figures(
        multistate.InflowModel(9, multistate.by_duration(np.add, breaks)).head_count(t)
    ),
    "multistate.DurationForce": lambda age_breaks=(0.5,): figures(
        multistate.InflowModel(9, multistate.DurationForce(np.add, (), age_breaks)).head_count(1)
    ),
    "multistate.InflowValue": lambda inflow=9, outflow=0.3, term=5, interest=0.03: moments(
        multistate.InflowModel(inflow, outflow).present_value(term, interest=interest)
    ),
    "multistate.two_state_forces": lambda ab=0.1, bb=0.7: multistate.two_state_forces(p_ab=ab, p_bb=bb),
    "multistate.estimate_forces": lambda a=(90, 20), b=(10, 70), ab=(9, 3), bb=(7, 50), n=(16, 53), s=0.01: (
        fields(multistate.estimate_forces(a, b, a_to_b=ab, b_to_b=bb, shrinkage=s), "mu_ab", "covariance"),
        fields(multistate.estimate_forces(a, b, end_b=n), "mu_ab", "covariance"),
    ),
    "multistate.fan_chart": lambda t=(1, 2), levels=0.9: (
        multistate.fan_chart(t, claims.Poisson([1, 2]), levels).lines[0].get_ydata()
    ),
    "rates.equal_risk_test": lambda d=N, w=X: [
        fields(rates.equal_risk_test(d, w, exact=exact)) for exact in (False, True)
    ],
    "rates.trend_test": lambda d=N, w=X: [
        fields(rates.trend_test(d, w, exact=exact)) for exact in (False, True)
    ],
    "rates.poisson_regression": lambda d=N, w=X, x=Y, start=(0.1,), dispersion=2: [
        fields(
            rates.poisson_regression(d, w, x, link, start=start, dispersion=dispersion),
            "params",
            "se",
            "deviance",
        )
        for link in ("log", "identity")
    ],
    "rates.graduate": lambda age=(40, 50, 60, 70), d=N, w=900, span=1: values(
        rates.graduate(age, d, w, span=span).law
    ),
    "rates.whittaker_henderson": lambda age=(40, 41, 42, 43), d=N, w=900, smoothing=9, dispersion=2: fields(
        rates.whittaker_henderson(age, d, w, smoothing, dispersion=dispersion), "rates", "se"
    ),
    "rates.graduation_tests": lambda d=N, expected=(15, 20, 25, 30), dispersion=2: rates.graduation_tests(
        d, expected, dispersion=dispersion, simulations=9
    )["pvalue"],
    "rates.Tariff": lambda paid=Y, v=2: (
        rates.factor_analysis(
            {"f": list("aabb"), "d": N, "w": X, "paid": paid}, "f", "d", "w", amounts="paid", v=v
        ).regression.se
    ),
    "rates.Prognosis": lambda paid=Y, v=2: (
        rates.yearly_variation(N, X, amounts=paid, v=v).prognosis(5, 1).upper_rate
    ),
    "rates.factor_analysis": lambda d=N, w=X: (
        rates.factor_analysis(
            {"f": list("aabb"), "d": d, "w": w}, "f", "d", "w", dispersion="estimate"
        ).fitted_rates
    ),
    "rates.claims_needed": lambda v=5, error=0.1: rates.claims_needed(v, error),
    "rates.modified_variation": lambda x=X: rates.modified_variation(x),
    "rates.risk_premiums": lambda x=X, w=9, classes=(2,): rates.risk_premiums(x, w, excess_classes=classes)[
        "risk_premium_error"
    ],
    "rates.yearly_variation": lambda d=N, w=X, years=(1, 2, 3, 4), year=5, ahead=2: fields(
        rates.yearly_variation(d, w, years).prognosis(year, ahead), "lower", "upper"
    ),
    "rates.disorder_test": lambda x=(*X, *Y, *N), k=2: fields(rates.disorder_test(x, k)),
    "rates.variation_from_series": lambda x=X, k=2: rates.variation_from_series(x, k),
    "rates.probability_test": lambda outcomes=(1, 0, 0, 1, 1), p=0.5, k=1: fields(
        rates.probability_test(outcomes, p, k)
    ),
    "claims.EventLossTable": lambda r=(0.5, 1), x=(1, 2), std=(0.5, 1), top=(9, 8), rtol=1e-4: figures(
        claims.EventLossTable(r, x, std, top, rtol)
    ),
    "claims.read_events": lambda r=(0.5, 1), x=(1, 2): figures(claims.read_events({"Rate": r, "Loss": x})),
    "claims.Compound.return_periods": lambda years=(10, 50): TOTAL.return_periods(years)["aep"].to_numpy(),
    "reinsurance.ExcessOfLoss": lambda a=2, limit=1, share=0.5, deductible=1, prices=(1, 0.5): (
        reinsurance.ExcessOfLoss(a, limit, share, deductible, reinstatements=prices).premium(FEW)
    ),
    "reinsurance.Treaty": lambda a=2, limit=1, cap=2, rtol=1e-3: figures(
        reinsurance.ExcessOfLoss(a, limit, aggregate_limit=cap).net(FEW, rtol=rtol)
    ),
    "reinsurance.QuotaShare": lambda share=0.3: figures(reinsurance.QuotaShare(share).net(FEW)),
    "reinsurance.StopLoss": lambda a=5, limit=3, share=0.5: figures(
        reinsurance.StopLoss(a, limit, share).net(FEW)
    ),
    "reinsurance.Tower": lambda a=3: figures(
        reinsurance.Tower([reinsurance.ExcessOfLoss(1, 1), reinsurance.ExcessOfLoss(a, 1)]).ceded(FEW)
    ),
    "reinsurance.Program": lambda a=3: figures(
        reinsurance.Program([reinsurance.QuotaShare(0.5), reinsurance.ExcessOfLoss(a, 1)]).net(FEW)
    ),
    "reinsurance.read_treaties": lambda a=(1, 3), limit=(1, 2): reinsurance.read_treaties(
        {"attachment": a, "limit": limit}
    ).premium(FEW),
    "reinsurance.increased_limit_factors": lambda limits=X, basic=1: reinsurance.increased_limit_factors(
        claims.Gamma(2, 1), limits, basic
    ),
    "reinsurance.exposure_rating": lambda a=1, limit=2, sums=X: reinsurance.exposure_rating(
        claims.Beta(1, 3), a, limit, sums_insured=sums
    ),
    "capital.Portfolio": lambda variances=(0.1,), loadings=((0.5,), (1,)), rtol=1e-4, p=0.9: (
        capital.Portfolio([FEW, FEW], variances, loadings, rtol).allocate(p)
    ),
    "capital.CopulaPortfolio": lambda matrix=((1, 0.5), (0.5, 1)), df=4, scenarios=400, p=0.9: (
        capital.CopulaPortfolio([claims.Exponential(1), 2], matrix, df, scenarios, rng=1).allocate(p)
    ),
    "capital.ruin_probability": lambda u=3, premium=5, horizon=2, rtol=1e-4: capital.ruin_probability(
        u, FEW, premium=premium, horizon=horizon, rtol=rtol
    ),
    "capital.surplus_needed": lambda p=0.1, premium=5, stages=2: capital.surplus_needed(
        p, FEW, premium=premium, wait_shape=stages
    ),
    "capital.adjustment_coefficient": lambda premium=5, stages=2, rtol=1e-6: capital.adjustment_coefficient(
        FEW, premium=premium, wait_shape=stages, rtol=rtol
    ),
    "arrivals.erlang_integrals": lambda t=3, shape=2, rate=1: arrivals.erlang_integrals(t, shape, rate),
    "arrivals.Erlang": lambda shape=2, rate=1, x=X: (
        figures(arrivals.Erlang(shape, rate)),
        figures(arrivals.Erlang.fit(x)),
    ),
    "arrivals.Erlang.chi_square_test": lambda x=X, edges=(1, 2), least=0.1: fields(
        arrivals.Erlang(2, 1).chi_square_test(x, edges, fitted=0, least_expected=least)
    ),
    "arrivals.superposition": lambda t=1, rate=2: arrivals.superposition(
        arrivals.Erlang(2, rate), arrivals.Erlang(3, 1)
    ).cdf(t),
    "arrivals.first_interval": lambda t=1, rate=2: arrivals.first_interval(arrivals.Erlang(2, rate)).cdf(t),
    "arrivals.independence_test": lambda x=(*X, 3), y=(*Y, 3), z=X, n=9: fields(
        arrivals.independence_test(x, y, z, 0, simulations=n)
    ),
    "arrivals.independence_test_from_times": lambda a=X, b=Y, unit=0.1: fields(
        arrivals.independence_test_from_times(a, b, 0, resolution=unit, simulations=9)
    ),
}
