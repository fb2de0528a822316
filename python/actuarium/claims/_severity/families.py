"""The classic families of claim amounts."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import finite, nonnegative, positive
from actuarium.claims._fitting.estimates import TRUNCATED_PARETO
from actuarium.claims._severity.matching import on_a_line, shape_and_scale, standard_normal, unit_exponential
from actuarium.claims._severity.parametric import Severity

_log_amount = _checks.Domain("the log of an amount, from -700 to 700", lambda x: abs(x) <= 700)


class Exponential(Severity):
    r"""The exponential severity.

    .. math:: P(X > x) = e^{-\lambda x}

    Parameters
    ----------
    rate : array_like
        The rate, above 0: one over the mean.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Exponential(0.01).mean().round(6))
    100.0
    """

    _domains = {"rate": positive}
    _scipy = {"expon": lambda scale: Exponential(1 / scale)}

    def __init__(self, rate: ArrayLike) -> None:
        self._define(rate=rate)


class Gamma(Severity):
    r"""The gamma severity, with mean shape / rate.

    .. math:: f(x) = \lambda^a x^{a - 1} e^{-\lambda x} / \Gamma(a)

    Parameters
    ----------
    shape : array_like
        The shape a, above 0: one over the squared coefficient of variation.
    rate : array_like
        The rate, above 0: one over the scale.

    Examples
    --------
    >>> from actuarium import claims
    >>> severity = claims.Gamma(shape=4, rate=0.01)
    >>> print(f"{severity.mean():.1f} {severity.std():.1f}")
    400.0 200.0
    """

    _domains = {"shape": positive, "rate": positive}
    _scipy = {
        "gamma": lambda a, scale: Gamma(a, 1 / scale),
        "erlang": lambda a, scale: Gamma(a, 1 / scale),
        "chi2": lambda df, scale: Gamma(df / 2, 0.5 / scale),
    }
    _by_moments = staticmethod(lambda mean, cv2: (1 / cv2, 1 / (cv2 * mean)))

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        self._define(shape=shape, rate=rate)


class Lognormal(Severity):
    r"""The lognormal severity: the log of the claim is normal.

    .. math:: P(X \le x) = \Phi((\ln x - \mu) / \sigma), \quad E[X] = e^{\mu + \sigma^2 / 2}

    Parameters
    ----------
    mu : array_like
        The mean of the log, from -700 to 700.
    sigma : array_like
        The standard deviation of the log, above 0.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import claims
    >>> severity = claims.Lognormal(mu=np.log(1000), sigma=1)
    >>> print(f"{severity.ppf(0.5):.1f} {severity.mean():.1f}")
    1000.0 1648.7
    """

    _domains = {"mu": _log_amount, "sigma": positive}
    _scipy = {"lognorm": lambda s, scale: Lognormal(np.log(scale), s)}
    _limits = (TRUNCATED_PARETO,)
    _by_moments = staticmethod(lambda mean, cv2: (np.log(mean) - np.log1p(cv2) / 2, np.sqrt(np.log1p(cv2))))
    _by_quantiles = staticmethod(lambda p, x: on_a_line(standard_normal(p), np.log(x)))

    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        self._define(mu=mu, sigma=sigma)


class Weibull(Severity):
    r"""The Weibull severity.

    .. math:: P(X > x) = \exp(-(x / \theta)^\tau)

    Parameters
    ----------
    shape : array_like
        The power tau, above 0. Below 1 the tail is heavier than the exponential one.
    scale : array_like
        The scale theta, above 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Weibull(shape=0.5, scale=100).mean().round(6))
    200.0
    """

    _domains = {"shape": positive, "scale": positive}
    _scipy = {"weibull_min": lambda c, scale: Weibull(c, scale)}
    _limits = (TRUNCATED_PARETO,)
    _by_quantiles = staticmethod(lambda p, x: shape_and_scale(np.log(unit_exponential(p)), x))

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape=shape, scale=scale)


class Uniform(Severity):
    r"""The uniform severity, whose density is constant between two amounts.

    .. math:: f(x) = 1 / (b - a), \quad a \le x \le b

    Parameters
    ----------
    low : array_like
        The least amount a, at least 0.
    high : array_like
        The greatest amount b, above `low`.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Uniform(100, 300).cdf(150).round(6))
    0.25
    """

    _domains = {"low": nonnegative, "high": finite}
    _scipy = {"uniform": lambda loc, scale: Uniform(loc, loc + scale)}
    _by_moments = staticmethod(
        lambda mean, cv2: (mean * (1 - np.sqrt(3 * cv2)), mean * (1 + np.sqrt(3 * cv2)))
    )
    _by_quantiles = staticmethod(lambda p, x: (on_a_line(p, x)[0], on_a_line(p - 1, x)[0]))

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self._define(low=low, high=high)
        low, high = np.asarray(self.params["low"]), np.asarray(self.params["high"])
        _checks.require("high", high, high > low, "above low")


class Lomax(Severity):
    r"""The Lomax severity, or Pareto type II: the two-parameter Pareto of the textbooks, which starts at 0.

    .. math:: P(X > x) = (1 + x / \theta)^{-\alpha}

    Parameters
    ----------
    shape : array_like
        The tail index alpha, above 0. Only the moments of lower order are finite.
    scale : array_like
        The scale theta, above 0.

    See Also
    --------
    Pareto : The form that starts at a threshold.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Lomax(shape=3, scale=2000).mean().round(6))
    1000.0
    """

    _domains = {"shape": positive, "scale": positive}
    _scipy = {"lomax": lambda c, scale: Lomax(c, scale)}
    _limits = ("Exponential", TRUNCATED_PARETO)
    _by_moments = staticmethod(lambda mean, cv2: (2 * cv2 / (cv2 - 1), mean * (cv2 + 1) / (cv2 - 1)))

    def __init__(self, shape: ArrayLike, scale: ArrayLike) -> None:
        self._define(shape=shape, scale=scale)


class Pareto(Severity):
    r"""The single-parameter Pareto severity, or type I, for large claims above a threshold.

    .. math:: P(X > x) = (x / t)^{-\alpha}, \quad x \ge t

    Parameters
    ----------
    shape : array_like
        The tail index alpha, above 0. Only the moments of lower order are finite.
    threshold : array_like
        The least claim t, above 0.

    See Also
    --------
    Lomax : The two-parameter form, which starts at 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Pareto(3, threshold=2000).mean().round(6))
    3000.0
    """

    _domains = {"shape": positive, "threshold": positive}
    _scipy = {"pareto": lambda b, scale: Pareto(b, threshold=scale)}
    _by_moments = staticmethod(
        lambda mean, cv2: (1 + (root := np.sqrt(1 + 1 / cv2)), mean * root / (1 + root))
    )
    _by_quantiles = staticmethod(lambda p, x: shape_and_scale(unit_exponential(p), x))

    def __init__(self, shape: ArrayLike, *, threshold: ArrayLike) -> None:
        self._define(shape=shape, threshold=threshold)
