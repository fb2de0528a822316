"""Parametric families of claim amounts."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import finite, nonnegative, positive
from actuarium.claims._family import Family

_log_amount = _checks.Domain("the log of an amount, from -700 to 700", lambda x: abs(x) <= 700)


class Exponential(Family):
    """sf = exp(-rate * x)."""

    _domains = {"rate": positive}
    _scipy = {"expon": lambda scale: Exponential(1 / scale)}

    def __init__(self, rate: ArrayLike) -> None:
        self._define(rate=rate)


class Gamma(Family):
    """The gamma law with mean shape / rate."""

    _domains = {"shape": positive, "rate": positive}
    _scipy = {
        "gamma": lambda a, scale: Gamma(a, 1 / scale),
        "erlang": lambda a, scale: Gamma(a, 1 / scale),
        "chi2": lambda df, scale: Gamma(df / 2, 0.5 / scale),
    }

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        self._define(shape=shape, rate=rate)


class Lognormal(Family):
    """log X is normal, with mean mu and standard deviation sigma."""

    _domains = {"mu": _log_amount, "sigma": positive}
    _scipy = {"lognorm": lambda s, scale: Lognormal(np.log(scale), s)}

    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        self._define(mu=mu, sigma=sigma)


class Weibull(Family):
    """sf = exp(-(x / scale) ** shape)."""

    _domains = {"shape": positive, "scale": positive}
    _scipy = {"weibull_min": lambda c, scale: Weibull(c, scale)}

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape=shape, scale=scale)


class Uniform(Family):
    """A constant density from low to high."""

    _domains = {"low": nonnegative, "high": finite}
    _scipy = {"uniform": lambda loc, scale: Uniform(loc, loc + scale)}

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self._define(low=low, high=high)
        low, high = np.asarray(self.params["low"]), np.asarray(self.params["high"])
        _checks.require("high", high, high > low, "above low")


class Lomax(Family):
    """sf = (1 + x / scale) ** -shape: the textbooks' two-parameter Pareto law."""

    _domains = {"shape": positive, "scale": positive}
    _scipy = {"lomax": lambda c, scale: Lomax(c, scale)}

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape=shape, scale=scale)


class Pareto(Family):
    """sf = (x / threshold) ** -shape, above the threshold."""

    _domains = {"shape": positive, "threshold": positive}
    _scipy = {"pareto": lambda b, scale: Pareto(b, threshold=scale)}

    def __init__(self, shape: ArrayLike, *, threshold: ArrayLike) -> None:
        self._define(shape=shape, threshold=threshold)
