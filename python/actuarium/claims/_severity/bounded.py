"""Families of a loss as a share of the greatest that is possible."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import positive
from actuarium.claims._severity.parametric import Severity
from actuarium.typing import Floats

_curvature = _checks.Domain("from 1e-300 to 1e300", lambda x: (x >= 1e-300) & (x <= 1e300))
_total_loss_period = _checks.Domain("from 1 to 1e300", lambda x: (x >= 1) & (x <= 1e300))
_swiss_re = _checks.Domain("from 0 to 50", lambda x: (x >= 0) & (x <= 50))


class Beta(Severity):
    r"""The beta severity: a share of a greatest possible loss, such as a sum insured.

    .. math:: f(x) = (x / s)^{a - 1} (1 - x / s)^{b - 1} / (s B(a, b)), \quad 0 < x < s

    Parameters
    ----------
    a, b : array_like
        The shapes, above 0.
    scale : array_like
        The greatest loss s, above 0. `fit` does not estimate it.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Beta(1, 9, scale=5000).mean().round(6))
    500.0
    """

    _domains = {"a": positive, "b": positive, "scale": positive}
    _scipy = {"beta": lambda a, b, scale: Beta(a, b, scale), "powerlaw": lambda a, scale: Beta(a, 1, scale)}
    _never_estimated = ("scale",)

    @staticmethod
    def _by_moments(mean: Floats, cv2: Floats, scale: Floats) -> tuple[Floats, Floats]:
        share = mean / scale
        a = (1 - share) / cv2 - share
        return a, a * (1 - share) / share

    def __init__(self, a: ArrayLike, b: ArrayLike, scale: ArrayLike = 1) -> None:
        self._define(a=a, b=b, scale=scale)


class MBBEFD(Severity):
    r"""Bernegger's MBBEFD severity, behind the exposure curves of property reinsurance.

    .. math:: P(X > z s) = (1 - b) / ((g - 1) b^{1 - z} + 1 - g b), \quad 0 \le z < 1

    The exposure curve at the deductible d is ``limited_mean(d) / mean()``.

    Parameters
    ----------
    b : array_like
        The curvature, above 0.
    g : array_like
        At least 1. A total loss has the probability 1 / g.
    scale : array_like
        The total loss s, above 0: the sum insured or maximum possible loss. `fit` does not estimate
        it.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.MBBEFD(b=3, g=20, scale=1e6).pmf(1e6).round(6))
    0.05
    """

    _domains = {"b": _curvature, "g": _total_loss_period, "scale": positive}
    _never_estimated = ("scale",)

    def __init__(self, b: ArrayLike, g: ArrayLike, scale: ArrayLike = 1) -> None:
        self._define(b=b, g=g, scale=scale)

    @staticmethod
    def swiss_re(c: ArrayLike, scale: ArrayLike = 1) -> MBBEFD:
        r"""The Swiss Re exposure curve with one parameter.

        .. math:: b = e^{3.1 - 0.15 c (1 + c)}, \quad g = e^{(0.78 + 0.12 c) c}

        Parameters
        ----------
        c : array_like
            From 0 to 50. The curves Y1 to Y4 have 1.5, 2, 3 and 4, and Lloyd's has 5.
        scale : array_like
            The total loss.

        Returns
        -------
        MBBEFD
            The severity.

        Examples
        --------
        The share of the risk premium that lies below a tenth of the sum insured:

        >>> from actuarium import claims
        >>> loss = claims.MBBEFD.swiss_re([1.5, 3])
        >>> print((loss.limited_mean(0.1) / loss.mean()).round(3))
        [0.209 0.406]
        """
        c = _swiss_re("c", c)
        return MBBEFD(np.exp(3.1 - 0.15 * c * (1 + c)), np.exp((0.78 + 0.12 * c) * c), scale)
