"""Families of two parameters for large claims."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium._checks import finite, nonnegative, positive
from actuarium.claims._fitting.estimates import TRUNCATED_PARETO
from actuarium.claims._severity.matching import shape_and_scale
from actuarium.claims._severity.parametric import Severity
from actuarium.typing import Floats


class GeneralizedPareto(Severity):
    r"""The generalized Pareto severity of extreme value theory, for claims above a threshold.

    .. math:: P(X > x) = (1 + \xi (x - u) / \sigma)^{-1 / \xi}, \quad x \ge u

    Parameters
    ----------
    shape : array_like
        The shape xi, of any sign. Above 0 it is one over the tail index. At 0 the excess is
        exponential, and below 0 it has an upper end.
    scale : array_like
        The scale sigma, above 0.
    threshold : array_like
        The least claim u, at least 0. `fit` does not estimate it, and by default takes the least
        truncation point.

    See Also
    --------
    Splice.fit : Observed claims with a tail of this kind.
    plot_thresholds : To choose the threshold.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.GeneralizedPareto(0.5, 7, threshold=10).sf([10, 24]).round(6))
    [1.   0.25]
    """

    _domains = {"shape": finite, "scale": positive, "threshold": nonnegative}
    _scipy = {"genpareto": lambda c, loc, scale: GeneralizedPareto(c, scale, np.maximum(loc, 0))}
    _limits = ("Uniform", TRUNCATED_PARETO)
    _never_estimated = ("threshold",)

    @staticmethod
    def _by_moments(mean: Floats, cv2: Floats, threshold: Floats) -> tuple[Floats, Floats]:
        ratio = (1 - threshold / mean) ** 2 / cv2
        return (1 - ratio) / 2, (mean - threshold) * (1 + ratio) / 2

    def __init__(self, shape: ArrayLike, scale: ArrayLike, threshold: ArrayLike = 0) -> None:
        self._define(shape=shape, scale=scale, threshold=threshold)


class Loglogistic(Severity):
    r"""The loglogistic severity, or Fisk's: the log of the claim is logistic.

    .. math:: P(X > x) = 1 / (1 + (x / \theta)^\gamma)

    Parameters
    ----------
    shape : array_like
        The tail index gamma, above 0. Only the moments of lower order are finite.
    scale : array_like
        The median theta, above 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Loglogistic(2, 100).sf([100, 300]).round(6))
    [0.5 0.1]
    """

    _domains = {"shape": positive, "scale": positive}
    _scipy = {"fisk": lambda c, scale: Loglogistic(c, scale)}
    _limits = (TRUNCATED_PARETO,)
    _by_quantiles = staticmethod(lambda p, x: shape_and_scale(np.log(p / (1 - p)), x))

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape=shape, scale=scale)


class InverseGamma(Severity):
    r"""The inverse gamma severity: the scale over the claim is gamma with rate 1.

    .. math:: f(x) = (\theta / x)^\alpha e^{-\theta / x} / (x \Gamma(\alpha))

    Parameters
    ----------
    shape : array_like
        The tail index alpha, above 0. Only the moments of lower order are finite.
    scale : array_like
        The scale theta, above 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.InverseGamma(3, 200).mean().round(6))
    100.0
    """

    _domains = {"shape": positive, "scale": positive}
    _scipy = {
        "invgamma": lambda a, scale: InverseGamma(a, scale),
        "levy": lambda scale: InverseGamma(0.5, scale / 2),
    }
    _limits = (TRUNCATED_PARETO,)
    _by_moments = staticmethod(lambda mean, cv2: (2 + 1 / cv2, mean * (1 + 1 / cv2)))

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape=shape, scale=scale)


class InverseWeibull(Severity):
    r"""The inverse Weibull severity, or Frechet's.

    .. math:: P(X \le x) = \exp(-(\theta / x)^\tau)

    Parameters
    ----------
    shape : array_like
        The tail index tau, above 0. Only the moments of lower order are finite.
    scale : array_like
        The scale theta, above 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.InverseWeibull(2, 100).cdf(100).round(4))
    0.3679
    """

    _domains = {"shape": positive, "scale": positive}
    _scipy = {"invweibull": lambda c, scale: InverseWeibull(c, scale)}
    _limits = (TRUNCATED_PARETO,)
    _by_quantiles = staticmethod(lambda p, x: shape_and_scale(-np.log(-np.log(p)), x))

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape=shape, scale=scale)


class InverseGaussian(Severity):
    r"""The inverse Gaussian severity, whose variance is mean^3 / shape.

    .. math:: f(x) = \sqrt{\lambda / (2 \pi x^3)} \exp(-\lambda (x - \mu)^2 / (2 \mu^2 x))

    Parameters
    ----------
    mean : array_like
        The mean mu, above 0.
    shape : array_like
        The shape lambda, above 0, in units of money.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.InverseGaussian(mean=100, shape=25).std().round(6))
    200.0
    """

    _domains = {"mean": positive, "shape": positive}
    _scipy = {
        "invgauss": lambda mu, scale: InverseGaussian(mu * scale, scale),
        "wald": lambda scale: InverseGaussian(scale, scale),
    }
    _by_moments = staticmethod(lambda mean, cv2: (mean, mean / cv2))

    def __init__(self, mean: ArrayLike, shape: ArrayLike) -> None:
        self._define(mean=mean, shape=shape)


class LogGamma(Severity):
    r"""The loggamma severity: the log of the claim is gamma, so that claims start at 1.

    .. math:: f(x) = \lambda^a (\ln x)^{a - 1} x^{-\lambda - 1} / \Gamma(a), \quad x > 1

    It has no scale, so a fit depends on the unit of money. SciPy's ``loggamma`` is another
    distribution.

    Parameters
    ----------
    shape : array_like
        The shape a of the log, above 0.
    rate : array_like
        The rate of the log, above 0. It is the tail index.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.LogGamma(shape=10, rate=2).mean().round(6))
    1024.0
    """

    _domains = {"shape": positive, "rate": positive}

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        self._define(shape=shape, rate=rate)
