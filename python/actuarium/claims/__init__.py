"""Claim counts, claim amounts, and the distribution of their total."""

from actuarium._public import publish as _publish
from actuarium.claims._aggregate.approximations import (
    BesselSeries,
    HankelSeries,
    NormalApproximation,
    NormalPower,
)
from actuarium.claims._aggregate.convolution import convolution_power, convolve
from actuarium.claims._aggregate.individual import IndividualModel
from actuarium.claims._aggregate.totals import Compound, Sum
from actuarium.claims._frequency.counts import (
    Binomial,
    MixedPoisson,
    MixedPoissonFit,
    NegativeBinomial,
    Poisson,
    PoissonBinomial,
)
from actuarium.claims._law import ClaimLaw, Layer, from_scipy
from actuarium.claims._risk_elements import RiskElements
from actuarium.claims._risk_lines import RiskLine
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
from actuarium.claims._severity.mixed_exponential import MixedExponential, MixedExponentialFit
from actuarium.claims._severity.mixture import Mixture
from actuarium.claims._tables.aggregate import aggregate

__all__ = [
    "BesselSeries",
    "Binomial",
    "ClaimLaw",
    "Compound",
    "Empirical",
    "Exponential",
    "Gamma",
    "HankelSeries",
    "IndividualModel",
    "Lattice",
    "Layer",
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
    "Sum",
    "Uniform",
    "Weibull",
    "aggregate",
    "convolution_power",
    "convolve",
    "from_scipy",
]

_publish(__name__)
