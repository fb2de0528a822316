"""Families of three and four parameters, of which most of the others are cases or limits."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium._checks import positive
from actuarium.claims._fitting.estimates import TRUNCATED_PARETO
from actuarium.claims._severity.parametric import Severity


class Burr(Severity):
    r"""The Burr severity, of type XII, or Singh and Maddala's.

    .. math:: P(X > x) = (1 + (x / \theta)^\gamma)^{-\alpha}

    Parameters
    ----------
    shape1 : array_like
        The outer power alpha, above 0. The product of the two shapes is the tail index.
    shape2 : array_like
        The inner power gamma, above 0.
    scale : array_like
        The scale theta, above 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Burr(2, 1.5, 900).sf(900).round(6))
    0.25
    """

    _domains = {"shape1": positive, "shape2": positive, "scale": positive}
    _scipy = {"burr12": lambda c, d, scale: Burr(d, c, scale)}
    _limits = ("Pareto", "Weibull")

    def __init__(self, shape1: ArrayLike, shape2: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape1=shape1, shape2=shape2, scale=scale)


class TransformedGamma(Severity):
    r"""The transformed, or generalized, gamma severity: a power of the claim is gamma.

    .. math:: P(X \le x) = \Gamma(\alpha; (x / \theta)^\tau)

    Parameters
    ----------
    shape1 : array_like
        The shape alpha of that gamma distribution, above 0. At 1 the claim is Weibull.
    shape2 : array_like
        The power tau, above 0. At 1 the claim is gamma.
    scale : array_like
        The scale theta, above 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.TransformedGamma(3, 0.5, 100).mean().round(6))
    1200.0
    """

    _domains = {"shape1": positive, "shape2": positive, "scale": positive}
    _scipy = {"gengamma": lambda a, c, scale: TransformedGamma(a, c, scale) if np.all(c > 0) else None}
    _limits = (TRUNCATED_PARETO, "Lognormal")

    def __init__(self, shape1: ArrayLike, shape2: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape1=shape1, shape2=shape2, scale=scale)


class TransformedBeta(Severity):
    r"""The transformed beta severity, or generalized beta of the second kind (GB2).

    .. math:: f(x) = \gamma t^\tau / (x B(\alpha, \tau) (1 + t)^{\alpha + \tau}), \; t = (x / \theta)^\gamma

    Parameters
    ----------
    shape1 : array_like
        The shape alpha, above 0. Its product with `shape2` is the tail index.
    shape2 : array_like
        The power gamma, above 0.
    shape3 : array_like
        The shape tau, above 0. At 1 the claim is Burr's.
    scale : array_like
        The scale theta, above 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.TransformedBeta(3, 1, 2, 100).mean().round(6))
    100.0
    """

    _domains = {"shape1": positive, "shape2": positive, "shape3": positive, "scale": positive}
    _scipy = {
        "burr": lambda c, d, scale: TransformedBeta(1, c, d, scale),
        "betaprime": lambda a, b, scale: TransformedBeta(b, 1, a, scale),
        "f": lambda dfn, dfd, scale: TransformedBeta(dfd / 2, 1, dfn / 2, scale * dfd / dfn),
        "mielke": lambda k, s, scale: TransformedBeta(1, s, k / s, scale),
    }
    _limits = ("Pareto", "Lognormal", "TransformedGamma")

    def __init__(self, shape1: ArrayLike, shape2: ArrayLike, shape3: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape1=shape1, shape2=shape2, shape3=shape3, scale=scale)
