"""Whittaker-Henderson graduation of Poisson counts.

Newton's steps are taken in the eigenvectors of the penalty, where any smoothing is well conditioned. The
smoothing is chosen by Laplace's approximation to the marginal likelihood.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks
from actuarium._display import Overview, spaced_rows
from actuarium._errors import warn
from actuarium._scoring import deviance
from actuarium.life import LifeTable
from actuarium.rates._dispersion import Dispersion
from actuarium.rates._graduated import Graduated, checked_ages, kept_data
from actuarium.typing import Floats

MOST_AGES = 1000
_HIGHEST_ORDER = 6
_MOST_STEPS = 200
# In standard deviations, at the age after 0.
_INFANT_MISFIT = 2.5


@dataclass(frozen=True)
class WhittakerHenderson(Graduated):
    """Rates graduated by `whittaker_henderson`.

    Attributes
    ----------
    rates, se : ndarray
        The central rates and their standard errors, in the order of the ages given. The errors take
        the penalty as a prior, so they allow for the bias of smoothing.
    table : LifeTable
        From the youngest age to the oldest, with these rates as constant forces. It is open.
    smoothing : float
        As given, or as chosen.
    order : int
        That of the differences.
    effective_parameters : float
        The trace of the smoother: from `order` up to the number of ages.
    deviance : float
        The Poisson deviance, over the dispersion.
    dispersion : float or ndarray
        As given or as estimated; otherwise 1.

    Examples
    --------
    >>> from actuarium import rates
    >>> fit = rates.whittaker_henderson([60, 61, 62, 63], [10, 15, 12, 20], 1000, smoothing=100)
    >>> print(f"{fit.table.q(61):.4f} {fit.effective_parameters:.2f}")
    0.0126 2.08
    """

    rates: Floats = field(repr=False)
    se: Floats = field(repr=False)
    table: LifeTable = field(repr=False)
    smoothing: float
    order: int
    effective_parameters: float
    deviance: float
    dispersion: float | Floats = field(repr=False)

    def _overview(self) -> Overview:
        import polars as pl

        figures = {
            "order": self.order,
            "smoothing": self.smoothing,
            "effective parameters": self.effective_parameters,
            "deviance": self.deviance,
        }
        rows = pl.DataFrame({"age": self._kept()["ages"], "rate": self.rates, "se": self.se}).sort("age")
        return Overview("Whittaker-Henderson graduation", figures, spaced_rows(rows))


def whittaker_henderson(
    age: ArrayLike,
    decrements: ArrayLike,
    exposure: ArrayLike,
    smoothing: float | None = None,
    order: int = 2,
    *,
    dispersion: ArrayLike | None = None,
) -> WhittakerHenderson:
    r"""Graduate crude rates by the Whittaker-Henderson method, which trades fit against smoothness.

    With the Poisson deviance D, the smoothing h and differences of order z, the rates m minimise

    .. math:: D + h \sum_x (\Delta^z \ln m_x)^2

    Parameters
    ----------
    age : array_like
        Evenly spaced ages, each once and in any order. One that is missing is interpolated, with a
        warning. Leave out age 0, whose fall is too steep to smooth.
    decrements, exposure : array_like
        The deaths, and the central exposure in years, of one cause and group. An age without
        exposure is interpolated.
    smoothing : float, optional
        The weight h. By default, that of the greatest marginal likelihood.
    order : int
        The order z, from 1 to 6.
    dispersion : array_like or "estimate", optional
        The variance of the decrements over their mean, as in `graduate`.

    Returns
    -------
    WhittakerHenderson
        The rates and their life table, with standard errors and tests.

    Examples
    --------
    >>> from actuarium import rates
    >>> fit = rates.whittaker_henderson([60, 61, 62, 63], [10, 15, 12, 20], 1000, smoothing=100)
    >>> print(fit.rates.round(4))
    [0.0105 0.0127 0.0152 0.0186]
    """
    ages, counts, exposure = checked_ages(age, decrements, exposure)
    order, spread = (
        _checks.integer("order", order, 1, _HIGHEST_ORDER),
        Dispersion.checked(dispersion, len(ages)),
    )
    weight = None if smoothing is None else _checks.nonnegative.scalar("smoothing", smoothing)
    if np.count_nonzero(exposure) <= order:
        raise ValueError(f"differences of order {order} need exposure at {order + 1} ages or more")
    places, step = _places(ages)
    smoother = _Smoother(
        np.bincount(places, counts / spread.given), np.bincount(places, exposure / spread.given), order
    )
    if weight == 0 and not smoother.counts.all():
        raise ValueError("without smoothing, every age needs decrements")
    if weight is None:
        weight = smoother.likeliest(spread.is_estimated)
    elif spread.is_estimated:
        weight *= smoother.own_dispersion(weight)
    smoother.fit(weight)
    log_rates, covariance, parameters = (
        smoother.basis @ smoother.params,
        smoother.covariance(),
        smoother.parameters(),
    )
    further, early = 1.0, smoother.counts[:2] / np.maximum(smoother.means[:2], 1e-300)
    if ages.min() == 0 and early[0] > 1 and (1 - early[1]) * np.sqrt(smoother.means[1]) > _INFANT_MISFIT:
        warn("the fall after age 0 is too steep to smooth, and lifts the next rates; graduate from age 1")
    if smoothing is None and not spread.is_stated and parameters > order + 2:
        # A smoothing chosen for Poisson counts follows any further noise, and so hides it.
        noisy = _Smoother(smoother.counts, np.bincount(places, exposure), order)
        noisy.fit(noisy.likeliest(free_dispersion=True))
        spread.further(noisy.counts, noisy.means, noisy.parameters())
    else:
        further = spread.further(smoother.counts, smoother.means, parameters)
    by_year = _yearly_means(np.exp(log_rates), step)
    rates, covariance = np.exp(log_rates)[places], further * covariance[np.ix_(places, places)]
    return WhittakerHenderson(
        rates,
        rates * np.sqrt(np.diag(covariance)),
        LifeTable(-np.expm1(-by_year), ages.min(), "constant_force", name="Whittaker-Henderson graduation"),
        weight / further,
        order,
        parameters,
        deviance(smoother.counts, smoother.means) / further,
        spread.given * further,
        _data=kept_data(
            ages,
            counts,
            exposure,
            spread.given * further,
            rates,
            np.diag(rates),
            covariance,
            spread.is_estimated,
        ),
    )


def _places(ages: Floats) -> tuple[NDArray[np.intp], float]:
    """Each age's place on an even grid, and its step."""
    gaps = np.diff(np.sort(ages))
    if not gaps.all():
        twice = np.sort(ages)[gaps.argmin()]
        raise ValueError(
            f"the age {twice:g} is there twice; take the rows of one group and cause, or add them up"
        )
    whole = (abs(gaps - gaps.round()) < 1e-9).all() and gaps.min() > 0.5
    step = float(np.gcd.reduce(gaps.round().astype(np.int64))) if whole else float(gaps.min())
    places = (ages - ages.min()) / step
    _checks.require(
        "age", ages, abs(places - places.round()) < 1e-6, f"a multiple of {step:g} above the youngest"
    )
    if places.max() >= MOST_AGES or np.ptp(ages) > MOST_AGES:
        raise ValueError(f"the ages must span under {MOST_AGES:,} steps and years")
    if missing := round(places.max()) + 1 - len(ages):
        warn(
            f"each rate is taken for {step:g} years, and {missing} ages between them are interpolated. "
            "If those had no exposure, list them so; for bands of unequal width, use graduate with span"
        )
    return places.round().astype(int), step


def _yearly_means(rates: Floats, step: float) -> Floats:
    """A last year that the steps do not fill goes on at the last rate."""
    edges = np.r_[step * np.arange(len(rates) + 1), step * len(rates) + 1]
    hazards = np.r_[0, np.cumsum(np.r_[rates, rates[-1]] * np.diff(edges))]
    return np.diff(np.interp(np.arange(np.ceil(edges[-2] - 1e-9) + 1), edges, hazards))


class _Smoother:
    """Each fit starts from the one before."""

    def __init__(self, counts: NDArray[Any], exposure: NDArray[Any], order: int) -> None:
        _, singular, rows = np.linalg.svd(np.diff(np.eye(len(counts)), order, axis=0))
        self.counts, self._exposure, self._order = counts, exposure, order
        self.basis, self._roughness = rows.T, np.r_[singular**2, np.zeros(order)]
        self.params = self.basis.T @ np.full(len(counts), np.log(counts.sum() / exposure.sum()))
        self.means, self._factor = counts, np.empty(0)

    def fit(self, smoothing: float) -> float:
        """Returns the penalised deviance."""
        from scipy import linalg

        penalty = smoothing * self._roughness

        def measure(params: Floats) -> tuple[float, Floats]:
            with np.errstate(over="ignore"):
                means = self._exposure * np.exp(np.minimum(self.basis @ params, 600))
            return deviance(self.counts, means) + float(penalty @ params**2), means

        misfit, self.means = measure(self.params)
        for _ in range(_MOST_STEPS):
            try:
                self._factor = linalg.cholesky((self.basis.T * self.means) @ self.basis + np.diag(penalty))
            except linalg.LinAlgError:
                break
            score = self.basis.T @ (self.counts - self.means) - penalty * self.params
            step = linalg.cho_solve((self._factor, False), score)
            # Near the optimum the gain is below the rounding of the misfit, and is taken on trust.
            noise, moved = (
                1e-12 * (misfit + abs(self.counts - self.means).sum()) + 1e-300,
                abs(self.basis @ step).max(),
            )
            while moved > 1e-5 and not measure(self.params + step)[0] <= misfit + noise:
                step, moved = step / 2, moved / 2
            self.params = self.params + step
            misfit, self.means = measure(self.params)
            if moved < 1e-6:
                return misfit
        raise ValueError(
            f"the rates fall to 0 at some ages: decrements at {np.count_nonzero(self.counts)} ages are "
            f"too few for differences of order {self._order}; take a lower order, or more smoothing"
        )

    def covariance(self) -> Floats:
        """Of the log rates."""
        from scipy import linalg

        root = linalg.solve_triangular(self._factor, self.basis.T, trans="T")
        return np.asarray(root.T @ root)

    def parameters(self) -> float:
        return float(np.diag(self.covariance()) @ self.means)

    def own_dispersion(self, smoothing: float) -> float:
        """Pearson's estimate, from the fit whose deviance is divided by it."""
        estimate, dispersion = Dispersion(is_estimated=True), float(self.counts.mean())
        for _ in range(_MOST_STEPS):
            self.fit(smoothing * dispersion)
            before, dispersion = dispersion, estimate.further(self.counts, self.means, self.parameters())
            if abs(dispersion - before) < 1e-9 * dispersion:
                break
        return dispersion

    def likeliest(self, free_dispersion: bool) -> float:
        """The search runs from a polynomial down to no smoothing, since there may be several optima."""
        from scipy import optimize

        rank, freedom = len(self.counts) - self._order, np.count_nonzero(self._exposure) - self._order

        def criterion(log_smoothing: float) -> float:
            misfit = self.fit(np.exp(log_smoothing))
            misfit = freedom * np.log(max(misfit, 1e-20 * self.counts.sum())) if free_dispersion else misfit
            return float(misfit + 2 * np.log(np.diag(self._factor)).sum() - rank * log_smoothing)

        stiffest = np.log(1e4 * self.counts.sum() / self._roughness[rank - 1])
        grid = np.arange(
            stiffest, np.log(1e-3 * self.counts[self.counts > 0].min() / self._roughness[0]), -2.0
        )
        values, starts = [criterion(grid[0])], [self.params]
        for point in grid[1:]:
            try:
                values.append(criterion(point))
            except ValueError:
                break
            starts.append(self.params)
            # The penalty's own share of the criterion now rises faster than the deviance has left to fall.
            if not free_dispersion and values[-1] - deviance(self.counts, self.means) > min(values) + rank:
                break
        best = int(np.argmin(values))
        self.params, ends = starts[best], (grid[min(best + 1, len(values) - 1)], grid[max(best - 1, 0)])
        return float(np.exp(optimize.minimize_scalar(criterion, bounds=ends, options={"xatol": 1e-5}).x))
