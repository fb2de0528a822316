"""One example of every kind of distribution, for the contract test."""

from scipy import stats

from actuarium import arrivals, capital, claims, life, multistate, reinsurance
from families import EXAMPLES
from references import MOTOR

_motor = claims.Compound(claims.Poisson(2000), claims.MixedExponential(*MOTOR))
_few = claims.Compound(claims.Poisson(2.5), claims.Gamma(2, 1))
_layer = reinsurance.ExcessOfLoss(2, 1, reinstatements=[1])

LAWS = {
    **{name: law for name, (law, _) in EXAMPLES.items()},
    "mixed poisson": claims.MixedPoisson([0.7, 0.3], [2, 15]),
    "poisson binomial": claims.PoissonBinomial([0.1, 0.5, 0.9, 0.33], [20, 3, 4, 1]),
    "individual": claims.IndividualModel([0.1, 0.5, 0.2, 0.33], [2.5, 1, 7, 1.5]),
    "individual with laws": claims.IndividualModel([0.4, 0.5, 0.7], claims.Gamma([2, 3, 4], 1)),
    "pooled curve": claims.RiskElements([0.1, 0.3], claims.Gamma([2, 5], 1)).pooled_curve(),
    "erlang": arrivals.Erlang(3, 0.5),
    "superposition": arrivals.superposition(arrivals.Erlang(3, 0.5), arrivals.Erlang(2, 1)),
    "first interval": arrivals.first_interval(arrivals.Erlang(3, 0.5)),
    "inflow count": multistate.InflowModel(4, 0.3).head_count(2, 5),
    "inflow value": multistate.InflowModel(4, 0.3).present_value(5, interest=0.03),
    "weibull with a pole": claims.Weibull(0.8, 10),
    "steep weibull": claims.Weibull(9, 10),
    "pareto without a mean": claims.Pareto(0.9, threshold=2),
    "mixed exponential": claims.MixedExponential(*MOTOR),
    "empirical": claims.Empirical([0, 1.5, 2**0.5, 1.5, 7, 30.25]),
    "lattice": claims.Lattice([0.1, 0, 0.35, 0.25, 0.3], step=0.1),
    "layer": claims.Lognormal(0, 1).layer(0.5, 3),
    "unlimited layer": claims.Gamma(3, 1).layer(2),
    "layer of a count": claims.Poisson(6).layer(2.5, 6),
    "layer of a total": claims.Compound(claims.Poisson(4), claims.Exponential(1)).layer(2, 6),
    "mixture": claims.Mixture([0.2, 0.5, 0.3], [0, claims.Gamma(2, 1), claims.Lattice([0, 0.5, 0.5], 2.2)]),
    "scipy": claims.from_scipy(stats.fatiguelife(0.7, scale=3)),
    "bounded scipy": claims.from_scipy(stats.truncweibull_min(0.6, 0, 1, loc=1, scale=4)),
    "beta with two poles": claims.Beta(0.6, 0.8, 4),
    "short tail": claims.GeneralizedPareto(-0.4, 2),
    "histogram": claims.Histogram([1, 2, 4, 4.5, 9], [3, 1, 0.2, 2]),
    "weighted": claims.Empirical([0, 1.5, 7, 30.25], [1, 2.5, 3, 0.4]),
    "batch of parts": claims.Mixture([0.3, 0.7], claims.Gamma([2, 9], 1)),
    "scaled": 0.3 * claims.Weibull(0.8, 10),
    "scaled count": 2.5 * claims.Poisson(6),
    "scaled total": 3 * claims.Compound(claims.Poisson(2.5), claims.Lomax(2, 1).layer(0.3, 2)),
    "shifted": claims.Gamma(0.7, 1) + 2,
    "shifted layer": claims.Lognormal(0, 1).layer(0.5, 3) + 1.5,
    "truncated": claims.Lognormal(0, 1).truncated(0.4, 6),
    "truncated count": claims.Poisson(6).truncated(2, 11),
    "truncated total": claims.Compound(claims.Poisson(4), claims.Exponential(1)).truncated(1, 9),
    "franchise": claims.Gamma(2, 1).franchise(1),
    "splice": claims.Splice(claims.Lognormal(0, 1), claims.GeneralizedPareto(0.2, 2, 3), 3, 0.1),
    "zero-modified": claims.ZeroModified(claims.NegativeBinomial(4, 2), 0.3),
    "zero-truncated total": claims.Compound(claims.Poisson(1.5).truncated(), claims.Gamma(2, 1)),
    "fit": claims.Weibull.fit([1, 2, 2, 5, 9]),
    "fitted splice": claims.Splice.fit([1, 1.3, 2, 2, 5, 5.5, 6, 9], 4, tail="exponential"),
    "discrete scipy": claims.from_scipy(stats.geom(0.2)),
    "bessel": claims.Compound(claims.Poisson(3), claims.Exponential(2)),
    "large total": _motor,
    "lognormal total": claims.Compound(claims.NegativeBinomial(10, 4), claims.Lognormal(0, 0.7)),
    "layered total": claims.Compound(claims.Poisson(2.5), claims.Lomax(2, 1).layer(0.3, 2)),
    "lattice total": claims.Compound(claims.Binomial(20, 0.4), claims.Lattice([0.1, 0.5, 0.4], 100)),
    "total of totals": claims.Compound(
        claims.MixedPoisson([0.5, 0.5], [1, 3]), claims.Compound(claims.Poisson(2), claims.Gamma(2, 1))
    ),
    "largest claim": _few.largest(),
    "largest capped claim": claims.Compound(
        claims.NegativeBinomial(3, 2), claims.Lomax(2, 1).layer(0.3, 2)
    ).largest(),
    "event loss table": claims.EventLossTable([0.5, 1, 0.2], [1, 2, 5], [0.5, 1, 0], [9, 8, 5]),
    "event loss": claims.EventLossTable([0.5, 1], [1, 2], [0.5, 1], [9, 8], rtol=1e-9).severity(),
    "net claim": reinsurance.ExcessOfLoss(2, 1, 0.5).net_claim(claims.Gamma(2, 1)),
    "net of a stop-loss": reinsurance.StopLoss(5, 3).net(_few),
    "net of annual terms": _layer.net(_few),
    "ceded to a tower": reinsurance.Tower([_layer, reinsurance.ExcessOfLoss(3, 2, 0.5, 1, 4)]).ceded(_few),
    "portfolio": capital.Portfolio(
        [_few, claims.Compound(claims.Poisson(1), claims.Gamma(3, 1))], [0.2], [1, 0.5]
    ),
    "sum": claims.Sum([claims.Uniform(0, 2), claims.Gamma(2, 1), claims.Poisson(2)]),
    "sum of counts": claims.Sum([claims.Binomial(9, 0.3), claims.Poisson(2)]),
    "normal": claims.NormalApproximation(_motor),
    "normal power": claims.NormalPower(claims.Gamma(2, 1)),
    "normal power to the left": claims.NormalPower(claims.Binomial(4, 0.9)),
    "hankel series": claims.HankelSeries(claims.Gamma(4000, 100)),
    "bessel series": claims.BesselSeries(_motor),
    "lifetime": life.Makeham(2e-4, 3e-6, 1.12).lifetime(40.5),
    "curtate lifetime": life.Gompertz(3e-6, 1.12).lifetime(70, curtate=True),
    "lifetime in a table": life.LifeTable.from_q([0.1, 0.05, 0.3, 0.6, 1]).lifetime(0.25),
    "lifetime with a last atom": life.LifeTable.from_q([0.1, 0.05, 0.3, 1], 60, "balducci").lifetime(60),
    "curtate lifetime in a table": life.LifeTable.from_q([0.1, 0.3, 0.6, 1], 0, "constant_force").lifetime(
        0, True
    ),
}
