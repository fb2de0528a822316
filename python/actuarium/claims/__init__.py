"""Frequency, severity and the aggregate loss distribution, with VaR and TVaR.

Join a number of claims (frequency) and a claim size (severity) in a `Compound`, the collective risk
model. Every distribution has the methods of `distribution.Distribution`, such as ``mean``, ``ppf``,
``tvar``, ``stop_loss``, ``summary`` and ``plot``. `ClaimLaw.layer` applies a deductible and a
limit, and `ClaimLaw` also scales, shifts and truncates.

* Frequency: `Poisson`, `NegativeBinomial`, `Binomial`, `Logarithmic`, `ZeroModified`, `MixedPoisson`,
  `PoissonBinomial`.
* Severity: `Lognormal`, `Gamma`, `Exponential`, `Weibull`, `Pareto`, `Lomax`, `GeneralizedPareto`,
  `Burr`, `Loglogistic`, `InverseGamma`, `InverseWeibull`, `InverseGaussian`, `LogGamma`,
  `TransformedGamma`, `TransformedBeta`, `Uniform`, `Beta`, `MBBEFD`, `MixedExponential`,
  `Empirical`, `Histogram`, `Lattice`, `Mixture`, `Splice`, `Layer`, `from_scipy`.
* Fitting a severity: each family's ``fit``, such as `Lognormal.fit`; `Splice.fit` for a tail, with
  `plot_thresholds` and `compare_thresholds`; `compare_fits`; and `fit_claims`, straight from a file.
* Aggregate loss: `Compound`, `IndividualModel`, `Sum`; and `aggregate`, straight from a file.
* Catastrophe models: `EventLossTable`, and `read_events` from a file.
* Approximations: `NormalApproximation`, `NormalPower`, `HankelSeries`, `BesselSeries`.
* Almer's theory of unlike risks: `RiskElements`, `RiskLine`.
* Arrays of probabilities: `convolve`, `convolution_power`.

Examples
--------
Price the reinsurance layer 300 in excess of 200, from four years of claims. In place of the
columns, `aggregate` takes the path of a CSV, Excel or Parquet file.

>>> from actuarium import claims
>>> losses = {"loss": [120, 45, 260, 900, 310, 80, 150, 430]}
>>> price = claims.aggregate(claims=losses, amount="loss", years=4, attachment=200, limit=300)
>>> print(price.select("level", "mean", "std", "value_at_risk", "tvar"))
shape: (1, 5)
┌───────┬───────┬────────────┬───────────────┬─────────────┐
│ level ┆ mean  ┆ std        ┆ value_at_risk ┆ tvar        │
│ ---   ┆ ---   ┆ ---        ┆ ---           ┆ ---         │
│ f64   ┆ f64   ┆ f64        ┆ f64           ┆ f64         │
╞═══════╪═══════╪════════════╪═══════════════╪═════════════╡
│ 0.995 ┆ 175.0 ┆ 199.123078 ┆ 890.0         ┆ 1015.130773 │
└───────┴───────┴────────────┴───────────────┴─────────────┘

The mean is the pure premium. The same layer as a distribution can take an annual aggregate limit
too:

>>> ceded = claims.Empirical(losses["loss"]).layer(attachment=200, limit=300)
>>> total = claims.Compound(claims.Poisson(8 / 4), ceded)
>>> print(f"{total.mean():.2f} {total.layer(limit=600).mean():.2f}")
175.00 169.53
"""

from actuarium._public import publish as _publish
from actuarium.claims._aggregate.approximations import (
    BesselSeries,
    HankelSeries,
    NormalApproximation,
    NormalPower,
)
from actuarium.claims._aggregate.convolution import convolution_power, convolve
from actuarium.claims._aggregate.events import EventLossTable
from actuarium.claims._aggregate.individual import IndividualModel
from actuarium.claims._aggregate.totals import Compound, Sum
from actuarium.claims._fitting.comparison import compare_fits
from actuarium.claims._fitting.severity_fit import SeverityFit
from actuarium.claims._fitting.thresholds import compare_thresholds, plot_thresholds
from actuarium.claims._frequency.counts import (
    Binomial,
    MixedPoisson,
    MixedPoissonFit,
    NegativeBinomial,
    Poisson,
    PoissonBinomial,
)
from actuarium.claims._frequency.zero_modified import Logarithmic, ZeroModified
from actuarium.claims._law import ClaimLaw, Layer, from_scipy
from actuarium.claims._risk_elements import RiskElements
from actuarium.claims._risk_lines import RiskLine
from actuarium.claims._severity.bounded import MBBEFD, Beta
from actuarium.claims._severity.discrete import Empirical, Lattice
from actuarium.claims._severity.families import (
    Exponential,
    Gamma,
    Lognormal,
    Lomax,
    Pareto,
    Uniform,
    Weibull,
)
from actuarium.claims._severity.heavy_tails import (
    GeneralizedPareto,
    InverseGamma,
    InverseGaussian,
    InverseWeibull,
    LogGamma,
    Loglogistic,
)
from actuarium.claims._severity.histogram import Histogram
from actuarium.claims._severity.mixed_exponential import MixedExponential, MixedExponentialFit
from actuarium.claims._severity.mixture import Mixture
from actuarium.claims._severity.splice import Splice, SpliceFit
from actuarium.claims._severity.transformed import Burr, TransformedBeta, TransformedGamma
from actuarium.claims._tables.aggregate import aggregate
from actuarium.claims._tables.fit_claims import fit_claims
from actuarium.claims._tables.read_events import read_events

__all__ = [
    "MBBEFD",
    "BesselSeries",
    "Beta",
    "Binomial",
    "Burr",
    "ClaimLaw",
    "Compound",
    "Empirical",
    "EventLossTable",
    "Exponential",
    "Gamma",
    "GeneralizedPareto",
    "HankelSeries",
    "Histogram",
    "IndividualModel",
    "InverseGamma",
    "InverseGaussian",
    "InverseWeibull",
    "Lattice",
    "Layer",
    "LogGamma",
    "Logarithmic",
    "Loglogistic",
    "Lognormal",
    "Lomax",
    "MixedExponential",
    "MixedExponentialFit",
    "MixedPoisson",
    "MixedPoissonFit",
    "Mixture",
    "NegativeBinomial",
    "NormalApproximation",
    "NormalPower",
    "Pareto",
    "Poisson",
    "PoissonBinomial",
    "RiskElements",
    "RiskLine",
    "SeverityFit",
    "Splice",
    "SpliceFit",
    "Sum",
    "TransformedBeta",
    "TransformedGamma",
    "Uniform",
    "Weibull",
    "ZeroModified",
    "aggregate",
    "compare_fits",
    "compare_thresholds",
    "convolution_power",
    "convolve",
    "fit_claims",
    "from_scipy",
    "plot_thresholds",
    "read_events",
]

_publish(__name__)
