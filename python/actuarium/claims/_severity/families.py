import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import finite, nonnegative, positive
from actuarium.claims._law import ClaimLaw
from actuarium.claims._scipy_models import TWINS


class Exponential(ClaimLaw):
    """sf = exp(-rate * x)."""

    def __init__(self, rate: ArrayLike) -> None:
        self._define("exponential", rate=positive.kept("rate", rate))


class Gamma(ClaimLaw):
    """The gamma law with mean shape / rate."""

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        self._define("gamma", shape=positive.kept("shape", shape), rate=positive.kept("rate", rate))


class Lognormal(ClaimLaw):
    """log X is normal, with mean mu and standard deviation sigma."""

    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        log_amount = _checks.Domain("the log of an amount, from -700 to 700", lambda x: abs(x) <= 700)
        self._define("lognormal", mu=log_amount.kept("mu", mu), sigma=positive.kept("sigma", sigma))


class Weibull(ClaimLaw):
    """sf = exp(-(x / scale) ** shape)."""

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define("weibull", shape=positive.kept("shape", shape), scale=positive.kept("scale", scale))


class Uniform(ClaimLaw):
    """A constant density from low to high."""

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        low, high = nonnegative.kept("low", low), finite.kept("high", high)
        self._define("uniform", low=low, high=high)
        _checks.require("high", high, high > low, "above low")


class Lomax(ClaimLaw):
    """sf = (1 + x / scale) ** -shape: the textbooks' two-parameter Pareto law."""

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define("lomax", shape=positive.kept("shape", shape), scale=positive.kept("scale", scale))


class Pareto(ClaimLaw):
    """sf = (x / threshold) ** -shape, above the threshold."""

    def __init__(self, shape: ArrayLike, *, threshold: ArrayLike) -> None:
        self._define(
            "pareto", shape=positive.kept("shape", shape), threshold=positive.kept("threshold", threshold)
        )


TWINS.update(
    expon=lambda scale: Exponential(1 / scale),
    gamma=lambda a, scale: Gamma(a, 1 / scale),
    erlang=lambda a, scale: Gamma(a, 1 / scale),
    chi2=lambda df, scale: Gamma(df / 2, 0.5 / scale),
    lognorm=lambda s, scale: Lognormal(np.log(scale), s),
    weibull_min=lambda c, scale: Weibull(shape=c, scale=scale),
    uniform=lambda loc, scale: Uniform(loc, loc + scale),
    lomax=lambda c, scale: Lomax(shape=c, scale=scale),
    pareto=lambda b, scale: Pareto(b, threshold=scale),
)
