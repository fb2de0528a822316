"""Pickles a model of every class with the installed package: python tests/stored/record.py FILE"""

import base64
import dataclasses
import json
import pickle
import sys
from pathlib import Path

import numpy as np
from scipy import stats

from actuarium import arrivals, capital, claims, experience, life, multistate, rates, reinsurance

NAMES = {
    "arrivals": arrivals,
    "capital": capital,
    "claims": claims,
    "experience": experience,
    "life": life,
    "multistate": multistate,
    "rates": rates,
    "reinsurance": reinsurance,
    "np": np,
    "replace": dataclasses.replace,
    "stats": stats,
}
TOTAL = "claims.Compound(claims.Poisson(900), claims.MixedExponential([0.6, 0.4], [3, 0.5]))"
TABLE = "life.LifeTable.from_q([0.1, 0.2, 0.4, 0.5, 1], 40, name='short')"
SELECT = f"life.SelectTable([[0.02, 0.03], [0.04, 0.05]], [40, 41], {TABLE})"
MODEL = "multistate.Model({('a', 'b'): life.Gompertz(2e-5, 1.1), ('b', 'a'): 0.2})"
CENSUS = {
    "birth": ["1961-03-05", "1958-11-30"],
    "entry": ["2019-06-01", "2020-02-01"],
    "exit": ["2021-01-15", None],
    "cause": ["lapse", None],
    "sum": [10.0, 25.0],
}
SOURCES = [
    "claims.Poisson([3, 0.5])",
    "claims.NegativeBinomial(4, 2.5)",
    "claims.Binomial(12, 0.3)",
    "claims.EventLossTable([0.2, 0.05], [10, 60], [8, 30], [100, 400])",
    "claims.EventLossTable([0.2, 0.05], [10, 60]).largest()",
    f"reinsurance.Tower([reinsurance.ExcessOfLoss(9, 3, reinstatements=[1])]).net({TOTAL})",
    f"reinsurance.Program([reinsurance.QuotaShare(0.3), reinsurance.StopLoss(600, 90)]).net({TOTAL})",
    f"capital.Portfolio({{'a': {TOTAL}, 'b': claims.Gamma(2, 1), 'c': 3}}, [0.1], [[0.5], [0], [0]])",
    "capital.CopulaPortfolio(claims.Gamma([2, 3], 1), 0.4, df=5, scenarios=10**4, rng=3)",
    "claims.PoissonBinomial([0.2, 0.6], [5, 2])",
    "claims.MixedPoisson([0.4, 0.6], [1, 6])",
    "claims.MixedPoisson.fit([900, 120, 20, 6, 2], terms=2)",
    "claims.Exponential(0.2)",
    "claims.Gamma([2, 3], 0.5)",
    "claims.Lognormal(1, 0.5).layer(1, 4)",
    "claims.Weibull(1.5, 4)",
    "claims.Uniform(1, 3)",
    "claims.Lomax(4, 9)",
    "claims.Pareto(3, threshold=2)",
    "claims.Empirical([1, 2.5, 2.5, 8])",
    "claims.Lattice([0.2, 0, 0.8], 0.5)",
    "claims.MixedExponential.fit([0, 1, 3, 9, np.inf], 2, counts=[700, 200, 80, 20])",
    "claims.Burr(3, 2, 5).truncated(1, 9).scaled(2).shifted(1).franchise(4)",
    "claims.Histogram([0, 1, 4], [3, 2])",
    "claims.Empirical([1, 2.5, 8], [1, 2, 3], sizes=[1, 2])",
    "claims.ZeroModified(claims.Logarithmic(0.6), 0.2)",
    "claims.Splice(claims.MBBEFD(3, 20, 5), claims.GeneralizedPareto(0.2, 1), 4, 0.1)",
    "claims.Weibull.fit([1, 2, 2, 9, 4, 7], 0.5, 8, group=['a', 'b'] * 3)",
    "claims.Splice.fit([1, 2, 2, 3, 5, 8], 4, tail=claims.Exponential)",
    "claims.Mixture([0.3, 0.7], [0, claims.Gamma(2, 1)])",
    "claims.Sum([2, claims.Poisson(3), claims.Uniform(0, 1)], 1e-5)",
    "claims.from_scipy(stats.fisk(4, scale=2))",
    "claims.IndividualModel([0.1, 0.4], [claims.Gamma(2, 1), 5], [3, 2])",
    "claims.RiskElements([0.1, 0.3], [2, 5])",
    "claims.RiskElements([0.1, 0.3], claims.Gamma([2, 5], 1)).pooled_curve()",
    "claims.RiskLine(1, [(0.4, claims.Exponential(1)), (0.6, 0)])",
    "claims.RiskLine(1, [(0.4, claims.Exponential(1)), (0.6, 0)]).flatten()",
    f"claims.NormalApproximation({TOTAL})",
    f"claims.NormalPower({TOTAL})",
    f"claims.HankelSeries({TOTAL}, 1)",
    f"claims.BesselSeries({TOTAL})",
    "claims.Gamma(2, 1).risk(0.9)",
    "arrivals.superposition(arrivals.Erlang(2, 1), arrivals.Erlang(3, 2))",
    "arrivals.first_interval(arrivals.Erlang(2, 1))",
    "arrivals.Erlang(2, 1).chi_square_test(np.arange(1, 61) / 15, [1, 2, 3], fitted=0)",
    "arrivals.independence_test([1, 2.5, 0.7, 3, 1], [2, 0.3, 1.1, 4, 2], [0.4, 1, 0.2], 0, simulations=9)",
    "life.ConstantForce(0.03).scaled([1, 2])",
    "life.DeMoivre(90).shifted(2)",
    "life.Makeham(1e-3, 2e-5, 1.1).lifetime(50)",
    "life.Weibull(1e-8, 4).lifetime(50, curtate=True)",
    "life.from_force(np.sqrt, 30, 60)",
    "life.from_survival(np.reciprocal, 30, 60)",
    f"{SELECT}.selected_at([40, 41])",
    "life.MultipleDecrementTable({'death': [0.1, 0.2], 'lapse': [0.2, 0.1]}, 40)",
    MODEL,
    f"{MODEL}.present_value('a', 50, 10, interest=0.02, annuities={{'b': 1}})",
    f"{MODEL}.head_counts({{'a': 9}}, 50, 10)",
    "multistate.InflowModel(3, 0.2).head_count(2, 4)",
    "multistate.InflowModel(3, 0.2).present_value(2, interest=0.02)",
    "multistate.estimate_forces([90, 20], [10, 70], a_to_b=[9, 3], b_to_b=[7, 50])",
    f"experience.count_records({CENSUS}, end='2021-12-31')",
    f"experience.count_records({CENSUS}, end='2021-12-31', weight='sum', issue_ages=True)",
    "experience.product_limit_moments([20, 30], 0.9)",
    "experience.PearsonCurve(1, 2, 0.4, 0.5)",
    "experience.lexis_test([3, 5, 9], [100, 120, 110])",
    "rates.graduate([50, 60, 70], [4, 11, 30], [900, 900, 900])",
    "rates.yearly_variation([12, 19, 31, 24], [1, 2, 2.5, 3], [1, 2, 3, 4])",
    "rates.yearly_variation([12, 19, 31, 24], [1, 2, 2.5, 3], [1, 2, 3, 4]).prognosis(5, 3)",
    "life.Perks(1e-4, 1e-5, 1.1, [0, 1e-5])",
    "life.Kannisto(1e-5, 1.1)",
    "life.LifeTable.from_rates([0.01, 0.2], [40, 42])",
    f"life.TwoLives({TABLE}, life.DeMoivre(90))",
    "life.YieldCurve([1, 5], [0.02, 0.03])",
    f"{TABLE}.improved(life.ImprovementScale([[0.01, 0.02]], 40, 2020), 2015)",
    f"{TABLE}.improved(life.ImprovementScale(0.01), 2015).cohort([1980, 1990])",
    f"{SELECT}.improved(life.ImprovementScale(0.01), 2015).period([2020, 2030])",
    "life.HeligmanPollard(1e-3, 0.01, 0.1, 1e-3, 9, 20, 1e-4, 1.1)",
    "multistate.InflowModel(3, multistate.by_duration(np.add, [0.5]))",
    "experience.seal_intervals(60, [60.5, 61], [1, 0], 60)",
    "rates.whittaker_henderson([50, 51, 52], [4, 11, 30], 900, 10)",
    # The pickle of a Polars frame is not this package's to keep.
    "replace(rates.factor_analysis({'f': [*'aab'], 'd': [3, 4, 9], 'w': [1, 2, 3]}, 'f', 'd', 'w'),"
    " factors=None)",
]

if __name__ == "__main__":
    pickles = {source: base64.b64encode(pickle.dumps(eval(source, NAMES))).decode() for source in SOURCES}
    Path(sys.argv[1]).write_text(json.dumps(pickles, indent=0) + "\n")
