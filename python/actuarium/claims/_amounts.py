import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import finite, nonnegative, positive
from actuarium.claims._law import ClaimLaw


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


class Empirical(ClaimLaw):
    """Each of the observed amounts, with equal probability."""

    def __init__(self, amounts: ArrayLike) -> None:
        self._define("empirical", ("amounts",), amounts=nonnegative.rows("amounts", amounts))


class GroupedEmpirical(ClaimLaw):
    """A batch of empirical laws. Group i has the next sizes[i] of the amounts, and none is empty."""

    def __init__(self, amounts: ArrayLike, sizes: ArrayLike) -> None:
        amounts, sizes = nonnegative.rows("amounts", amounts), positive.rows("sizes", sizes)
        offsets = np.cumsum(np.r_[0, sizes.ravel()]).astype(np.uintp)
        if offsets[-1] != len(amounts):
            raise ValueError(f"the sizes add up to {offsets[-1]}, but there are {len(amounts)} amounts")
        self._model = _core.Model("empirical", [(amounts, offsets, sizes.shape)], [])
        self._keep(amounts=amounts, sizes=sizes)


class Lattice(ClaimLaw):
    """P(X = k * step) = pmf[k]."""

    def __init__(self, pmf: ArrayLike, step: ArrayLike = 1.0) -> None:
        self._define("lattice", ("pmf",), pmf=_checks.shares("pmf", pmf), step=positive.kept("step", step))
