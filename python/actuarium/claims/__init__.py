"""Claim counts, claim amounts, and the distribution of their total."""

from actuarium._public import publish as _publish
from actuarium.claims._aggregate import aggregate
from actuarium.claims._amounts import (
    Empirical,
    Exponential,
    Gamma,
    Lattice,
    Lognormal,
    Lomax,
    Pareto,
    Uniform,
    Weibull,
)
from actuarium.claims._approximations import BesselSeries, HankelSeries, NormalApproximation, NormalPower
from actuarium.claims._convolution import convolution_power, convolve
from actuarium.claims._counts import (
    Binomial,
    MixedPoisson,
    MixedPoissonFit,
    NegativeBinomial,
    Poisson,
    PoissonBinomial,
)
from actuarium.claims._individual import IndividualModel
from actuarium.claims._law import Layer
from actuarium.claims._mixed_exponential import MixedExponential, MixedExponentialFit
from actuarium.claims._risk_elements import RiskElements
from actuarium.claims._risk_lines import RiskLine
from actuarium.claims._scipy import from_scipy
from actuarium.claims._totals import Compound, Mixture, Sum

__all__ = [
    "BesselSeries",
    "Binomial",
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
