"""Graduation by a law of mortality."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._display import Overview
from actuarium._errors import warn
from actuarium._scoring import METHODS, neyman_variances
from actuarium.life import Mortality
from actuarium.rates._curves import Cells, Curve, Logistic, WholeLife
from actuarium.rates._dispersion import Dispersion
from actuarium.rates._graduated import Graduated, checked_ages, kept_data
from actuarium.rates._regression import NoFit, Regression, dispersed, fit_design, regress
from actuarium.typing import Floats

_LAWS = ("gompertz", "makeham", "kannisto", "perks", "heligman_pollard")


@dataclass(frozen=True)
class Graduation(Graduated):
    """A law of mortality fitted by `graduate`.

    Attributes
    ----------
    law : Mortality
        The fitted law, with its probabilities and annuities.
    se : dict
        The standard errors of its parameters, by name; ``nan`` for one that is held at a bound.
    regression : Regression
        The fit in those parameters, with its deviance.

    Examples
    --------
    >>> from actuarium import rates
    >>> fit = rates.graduate([50, 60, 70, 80], [5, 14, 30, 77], 1000)
    >>> print(f"{fit.law.params['c']:.3f} {fit.se['c']:.3f}")
    1.093 0.012
    """

    law: Mortality
    se: dict[str, float]
    regression: Regression

    @property
    def rates(self) -> Floats:
        """The graduated central rates.

        Returns
        -------
        ndarray
            In the order of the ages given.

        Examples
        --------
        >>> from actuarium import rates
        >>> print(rates.graduate([50, 60, 70, 80], [5, 14, 30, 77], 1000).rates.round(4))
        [0.0053 0.0129 0.0314 0.0765]
        """
        return self.regression.fitted_rates

    def _overview(self) -> Overview:
        rows = {"parameter": list(self.se), "estimate": self.regression.params, "se": self.regression.se}
        return replace(self.regression._overview(), title=f"{type(self.law).__name__} graduation", rows=rows)


def graduate(
    age: ArrayLike,
    decrements: ArrayLike,
    exposure: ArrayLike,
    law: str = "gompertz",
    *,
    span: ArrayLike = 1,
    method: str = "likelihood",
    dispersion: ArrayLike | None = None,
) -> Graduation:
    """Graduate crude rates by a law of mortality: fit its parameters to decrements and exposure.

    The decrements are Poisson, with a mean of the exposure times the law's mean force over the
    span.

    Parameters
    ----------
    age : array_like
        The age at which each span starts.
    decrements, exposure : array_like
        The deaths, and the central exposure in years, of one cause and group.
    law : {"gompertz", "makeham", "kannisto", "perks", "heligman_pollard"}
        The law of that name in `life`. A parameter that is held at a bound draws a warning.
    span : array_like
        The width of the bands in years, for all ages or for each.
    method : {"likelihood", "chi_square"}
        Maximum likelihood, or minimum chi-square.
    dispersion : array_like or "estimate", optional
        The variance of the decrements over their mean, for all ages or for each. For a study by
        amount it is the column ``dispersion``. Without it, gross overdispersion draws a warning.

    Returns
    -------
    Graduation
        The fitted law, with standard errors and tests. A fit that fails is a `ValueError` that
        names the cause.

    See Also
    --------
    whittaker_henderson : Graduation without a formula.

    Examples
    --------
    >>> from actuarium import rates
    >>> print(f"{rates.graduate([50, 60, 70, 80], [5, 14, 30, 77], 1000).law.params['c']:.3f}")
    1.093
    """
    _checks.choice("method", method, METHODS)
    name = _LAWS[_checks.choice("law", law.lower().replace("-", "_") if isinstance(law, str) else law, _LAWS)]
    ages, counts, exposure = checked_ages(age, decrements, exposure)
    spans, spread = _checks.positive("span", span), Dispersion.checked(dispersion, len(counts))
    if spans.shape not in ((), counts.shape):
        raise ValueError(f"span must have an entry for each of the {len(counts)} counts of decrements")
    cells = Cells(ages, np.broadcast_to(spans, ages.shape), counts / spread.given, exposure / spread.given)
    curve: Curve = WholeLife(cells) if name == "heligman_pollard" else Logistic(name, cells)
    if len(np.unique(ages[exposure > 0])) < len(curve.names):
        raise ValueError(f"this law needs exposure at {len(curve.names)} ages or more")

    params, free, fit = _fitted(curve, cells, method)
    fit = dispersed(fit, spread.given, spread.further(cells.counts, fit.fitted_counts, free.sum()))
    values, change = curve.named(params)
    covariance = change[:, free] @ fit.covariance @ change[:, free].T
    se = np.where(free, np.sqrt(np.diag(covariance)), np.nan)
    named: dict[str, Any] = dict(zip(curve.names, values, strict=True))
    if not free.all():
        held = ", ".join(f"{key} = {named[key]:.3g}" for key in np.array(list(curve.names))[~free])
        warn(f"the best {curve.law.__name__} law lies at a bound, so it holds {held}, with no standard error")
    slopes = curve.rates(params)[1][:, free]
    return Graduation(
        curve.law(**named),
        dict(zip(curve.names, se.tolist(), strict=True)),
        replace(fit, params=values, se=se, covariance=covariance),
        _data=kept_data(
            ages,
            counts,
            exposure,
            fit.dispersion,
            fit.fitted_rates,
            slopes,
            fit.covariance,
            spread.is_estimated,
        ),
    )


def _fitted(curve: Curve, cells: Cells, method: str) -> tuple[Floats, Any, Regression]:
    """The parameters, which of them are not held, and the regression in those."""
    failure, seen = f"no {curve.law.__name__} law fits", cells.middles[cells.exposure > 0]
    leaving = np.unique(cells.middles[cells.counts > 0])
    if len(leaving) == 1 and leaving[0] in (seen.min(), seen.max()):
        end = "oldest" if leaving[0] == seen.max() else "youngest"
        raise ValueError(f"{failure}: every decrement is at the {end} age, so the slope would be infinite")
    line = fit_design(
        cells.counts, cells.exposure, np.c_[np.ones(len(cells.ages)), cells.middles - cells.centre]
    )
    params = _within_bounds(curve, cells, curve.starts(line), method)
    free = np.ones(len(params), bool)
    while True:
        near = np.where(
            params < curve.lower + 1e-6,
            curve.lower,
            np.where(params > curve.upper - 1e-6, curve.upper, np.nan),
        )
        free &= np.isnan(near)
        free[curve.idle(params)] = False
        params = np.where(np.isnan(near), params, near)
        try:
            fit = _regress_free(curve, cells, params, free, method)
        except NoFit as error:
            params[free] = error.params
            raise ValueError(f"{failure}: {_cause(curve, cells, params, error, line)}") from None
        params[free] = fit.params
        if ((params >= curve.lower) & (params <= curve.upper)).all():
            break
    if flaw := curve.flaw(params, True):
        raise ValueError(f"{failure}: {flaw}")
    return params, free, fit


def _regress_free(curve: Curve, cells: Cells, params: Floats, free: Any, method: str) -> Regression:
    def rates(own: Floats) -> tuple[Floats, Floats]:
        every = params.copy()
        every[free] = own
        values, slopes = curve.rates(every)
        return values, slopes[:, free]

    return regress(cells.counts, cells.exposure, rates, params[free], method)


def _within_bounds(curve: Curve, cells: Cells, starts: list[Floats], method: str) -> Floats:
    """The best of SciPy's searches from several starts, on residuals whose squares add up to the misfit."""
    if len(starts) == 1:
        return starts[0]
    from scipy import optimize, special

    seen = cells.exposure > 0
    counts, exposure = cells.counts[seen], cells.exposure[seen]

    def residuals(params: Floats) -> tuple[Floats, Floats]:
        rates, slopes = curve.rates(params)
        means, weights = exposure * rates[seen], 1 / np.sqrt(neyman_variances(counts))
        found = (means - counts) * weights
        if method == "likelihood":
            found = np.sign(found) * np.sqrt(2 * abs(special.kl_div(counts, means)))
            weights = np.where(abs(found) > 1e-4, (1 - counts / means) / found, 1 / np.sqrt(means))
        return found, slopes[seen] * (exposure * weights)[:, None]

    def values(params: Floats) -> Floats:
        return residuals(params)[0]

    def jacobian(params: Floats) -> Floats:
        return residuals(params)[1]

    with np.errstate(all="ignore"):
        searches = [
            optimize.least_squares(
                values, start, jacobian, (curve.lower, curve.upper), x_scale="jac", ftol=1e-12, max_nfev=300
            )
            for start in starts
        ]
    return np.array(min(searches, key=lambda search: search.cost).x)


def _cause(curve: Curve, cells: Cells, params: Floats, error: NoFit, line: Regression) -> str:
    if "a" in curve.names and isinstance(curve, Logistic) and abs(line.params[1]) < 2 * line.se[1]:
        return (
            f"the {cells.counts.sum():,.6g} decrements show no clear change with age, so the constant "
            "cannot be told from the rest; fit Gompertz"
        )
    if flaw := curve.flaw(params, False):
        return flaw
    if error.position is not None:
        age = cells.ages[error.position]
        return f"the best force falls to 0 at age {age:g}, where nobody left; fit Gompertz"
    return f"{error}, from {cells.counts.sum():,.6g} decrements; fit a law with fewer parameters"
