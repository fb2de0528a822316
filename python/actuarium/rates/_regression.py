"""Regression for Poisson counts with exposure (van Klinken 4b)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._display import Displayed, Overview
from actuarium._errors import warn
from actuarium._scoring import METHODS, Means, Optimum, covariance, deviance, fit_means
from actuarium.rates._comparison import checked_cells
from actuarium.rates._dispersion import Dispersion
from actuarium.typing import Floats


@dataclass(frozen=True)
class Regression(Displayed):
    """A Poisson regression, from `poisson_regression`.

    Attributes
    ----------
    params, se : ndarray
        The estimates and their standard errors, which allow for the dispersion.
    deviance, chi_square : float
        The deviance and Pearson's statistic. They are divided by the dispersion, unless that was
        estimated from them.
    degrees_of_freedom : int
        The cells with exposure, less the parameters.
    covariance : ndarray
        That of the estimates, from the expected information.
    fitted_rates, fitted_counts : ndarray
        For each cell.
    dispersion : float or ndarray
        As given or as estimated; otherwise 1.

    Examples
    --------
    >>> from actuarium import rates
    >>> fit = rates.poisson_regression([40, 60], 1000, [1, 1])
    >>> print(fit.fitted_counts.round(6), fit.se.round(6))
    [50. 50.] [0.1]
    """

    params: Floats
    se: Floats
    deviance: float
    chi_square: float
    degrees_of_freedom: int
    covariance: Floats = field(repr=False)
    fitted_rates: Floats = field(repr=False)
    fitted_counts: Floats = field(repr=False)
    dispersion: float | Floats = field(default=1.0, repr=False)

    def _overview(self) -> Overview:
        figures = {"deviance": self.deviance, "degrees of freedom": self.degrees_of_freedom}
        rows = {"parameter": range(len(self.params)), "estimate": self.params, "se": self.se}
        return Overview("Poisson regression", figures, rows)


class NoFit(ValueError):
    """With the parameters that the search reached, and the first cell whose rate falls to 0."""

    def __init__(self, message: str, params: Any = None, position: int | None = None) -> None:
        super().__init__(message)
        self.params, self.position = params, position


def poisson_regression(
    counts: ArrayLike,
    exposure: ArrayLike,
    design: ArrayLike,
    link: str | Callable[[Floats, Floats], ArrayLike] = "log",
    *,
    method: str = "likelihood",
    start: ArrayLike | None = None,
    dispersion: ArrayLike | None = None,
) -> Regression:
    r"""Fit a Poisson generalised linear model (GLM) to counts with exposure.

    With the log link, the count N with the exposure w and the row x of the design has the mean

    .. math:: E[N] = w \exp(x \cdot \beta)

    Parameters
    ----------
    counts, exposure : array_like
        The claims or deaths, and the exposure, of each cell.
    design : array_like
        A row of explanatory variables for each cell. No constant column is added.
    link : {"log", "identity"} or callable
        How the parameters give the rate. A function ``link(params, design)`` gives the rates
        itself, and needs `start`.
    method : {"likelihood", "chi_square"}
        Maximum likelihood; or van Klinken's minimum chi-square, which divides each squared
        deviation by its count, or by 1 in an empty cell.
    start : array_like, optional
        The parameters to search from.
    dispersion : array_like or "estimate", optional
        The variance of a count over its mean, for all cells or for each. Without it, over four
        times Poisson's variance draws a warning.

    Returns
    -------
    Regression
        The parameters with their standard errors. A fit that does not converge is a `ValueError`.
        So is a rate that falls to 0, except under the identity link, where it is a warning.

    See Also
    --------
    factor_analysis : The same from columns of rating factors.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import rates
    >>> fit = rates.poisson_regression([10, 20, 40], 1000, [[1, 0], [1, 1], [1, 2]])
    >>> print(np.exp(fit.params).round(6))
    [0.01 2.  ]
    """
    counts, exposure = checked_row(counts, exposure)
    spread = Dispersion.checked(dispersion, len(counts))
    counts = counts / spread.given
    fit = fit_design(counts, exposure / spread.given, design, link, method, start)
    return dispersed(fit, spread.given, spread.further(counts, fit.fitted_counts, len(fit.params)))


def dispersed(fit: Regression, given: float | Floats, further: float) -> Regression:
    """From a fit to counts that were divided by the `given` dispersion."""
    return replace(
        fit,
        se=fit.se * np.sqrt(further),
        covariance=fit.covariance * further,
        fitted_counts=fit.fitted_counts * given,
        dispersion=given * further,
    )


def fit_design(
    counts: Floats,
    exposure: Floats,
    design: ArrayLike,
    link: str | Callable[[Floats, Floats], ArrayLike] = "log",
    method: str = "likelihood",
    start: ArrayLike | None = None,
) -> Regression:
    x = _checks.finite("design", design)
    if x.ndim not in (1, 2) or len(x) != len(counts) or not x.size:
        raise ValueError(
            f"design must have a row for each of the {len(counts)} counts, not the shape {x.shape}"
        )
    first = None if start is None else _checks.finite.vector("start", start)
    if callable(link):
        if first is None:
            raise ValueError("a function of the parameters needs their start values")
        return regress(counts, exposure, _differenced(lambda params: link(params, x)), first, method)
    x, linear = x.reshape(len(x), -1), bool(_checks.choice("link", link, ("log", "identity")))
    if covariance(x[exposure > 0]) is None:
        raise ValueError(
            "the columns of design are linearly dependent, so the parameters cannot be told apart"
        )
    if first is None:
        first = _linear_start(counts, exposure, x) if linear else _log_start(counts, exposure, x)
    elif len(first) != x.shape[1]:
        raise ValueError(f"start has {len(first)} entries, but design has {x.shape[1]} columns")

    def rates(params: Floats) -> tuple[Floats, Floats]:
        values = x @ params if linear else np.exp(x @ params)
        return values, x if linear else values[:, None] * x

    return regress(counts, exposure, rates, first, method, linear)


def checked_row(counts: ArrayLike, exposure: ArrayLike) -> tuple[Floats, Floats]:
    counts, exposure = checked_cells(counts, exposure)
    if counts.ndim > 1:
        raise ValueError(f"counts and exposure must be one sequence each, not of shape {counts.shape}")
    if not counts.any():
        raise ValueError("every count is 0, so no rate can be fitted")
    return counts, exposure


def regress(
    counts: Floats, exposure: Floats, rates: Means, start: Floats, method: str, linear: bool = False
) -> Regression:
    chi_square, used = bool(_checks.choice("method", method, METHODS)), exposure > 0

    def means(params: Floats) -> tuple[Floats, Floats]:
        values, slopes = rates(params)
        if values.shape not in ((1,), counts.shape):
            raise ValueError(f"the function must give a rate for each of the {len(counts)} counts")

        return (exposure * values)[used], (exposure[:, None] * slopes)[used]

    if linear and not chi_square and not counts[used].all():
        found = _from_inside(means, start, counts[used])
    else:
        found = fit_means(means, start, counts[used], chi_square)
    if found.misfit == np.inf:
        raise ValueError("the start values must give every cell a positive, finite rate")
    vanishing = np.flatnonzero(used)[found.vanishing]
    if not found.converged or (len(vanishing) and not linear):
        reason = f": the rate at position {vanishing[0]} falls to 0" if len(vanishing) else ""
        raise NoFit(f"the fit does not converge{reason}", found.params, next(iter(vanishing), None))
    if len(vanishing):
        warn(f"the fitted rate at position {vanishing[0]} is 0, so the standard errors do not hold")
    floor = 1e-12 * found.means.max() * bool(len(vanishing))
    spread = covariance(found.jacobian / np.sqrt(found.means + floor)[:, None])
    if spread is None:
        raise NoFit(
            "the fit does not converge to one point: the parameters cannot be told apart", found.params
        )
    fitted = rates(found.params)[0] * np.ones(len(counts))
    return Regression(
        found.params,
        np.sqrt(np.diag(spread)),
        max(deviance(counts[used], found.means), 0),
        float(((counts[used] - found.means) ** 2 / found.means).sum()),
        int(used.sum()) - len(start),
        spread,
        fitted,
        fitted * exposure,
    )


def _from_inside(means: Means, start: Floats, counts: Floats) -> Optimum:
    """An empty cell's best rate may be 0. A count there that fades away keeps the search off that edge."""
    least, params, earlier = counts[counts > 0].min(), start, counts
    for faint in least * 10.0 ** -np.arange(1, 12):
        found = fit_means(means, params, np.where(counts > 0, counts, faint), linear=True)
        params, vanishing, earlier = found.params, found.means < earlier / 2, found.means
    return replace(found, vanishing=vanishing)


def _weighted_line(x: Floats, y: Floats, weights: Floats) -> Floats:
    rows = x * np.sqrt(weights)[:, None]
    sizes = np.linalg.norm(rows, axis=0)
    return np.asarray(np.linalg.lstsq(rows / sizes, y * np.sqrt(weights))[0] / sizes)


def _log_start(counts: Floats, exposure: Floats, x: Floats) -> Floats:
    used = exposure > 0
    smoothed = (counts + 0.1 * exposure * counts.sum() / exposure.sum())[used]
    return _weighted_line(x[used], np.log(smoothed / exposure[used]), smoothed)


def _linear_start(counts: Floats, exposure: Floats, x: Floats) -> Floats:
    """Nearly equal rates; or failing that, any that are positive."""
    from scipy import optimize

    x, exposure = x[exposure > 0], exposure[exposure > 0]
    params = _weighted_line(x, np.ones(len(x)), exposure)
    if (x @ params).min() <= 1e-9:
        sizes = abs(x).max(axis=0)
        feasible = optimize.linprog(
            (x / sizes).sum(axis=0), -x / sizes, -np.ones(len(x)), bounds=(None, None)
        )
        if feasible.x is None:
            raise ValueError("no parameters give every row of design a positive rate")
        params = feasible.x / sizes
    return np.asarray(params * counts.sum() / (exposure @ x @ params))


def _differenced(function: Callable[[Floats], Any]) -> Means:
    """Five-point differences, with steps that move the rates by about a thousandth."""

    def rates(params: Floats) -> tuple[Floats, Floats]:
        def at(shift: Any) -> Floats:
            return _checks.as_floats("the function's result", function(params + shift))

        values, slopes = at(0), []
        for param, unit in zip(params, np.eye(len(params)), strict=True):
            step = 1e-4 * abs(param) or 1e-8
            for _ in range(3):
                change = np.nan_to_num(abs(at(step * unit) / values - 1).max(), nan=1e3)
                step = min(step * np.clip(1e-3 / (change + 1e-300), 1e-6, 1e6), 1e-2 * (1 + abs(param)))
            near, far = (at(k * step * unit) - at(-k * step * unit) for k in (1, 2))
            slopes.append((8 * near - far) / (12 * step))
        return np.atleast_1d(values), np.atleast_2d(np.stack(slopes, axis=-1))

    return rates
