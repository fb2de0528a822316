"""Units under a Gaussian or Student copula, by simulation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._errors import AccuracyWarning, holding_shortfalls, warn
from actuarium.capital._allocation import Allocated
from actuarium.capital._correlation import correlation_matrix, triangular_factor
from actuarium.capital._sampling_error import Sample
from actuarium.capital._units import Units
from actuarium.claims._law import ClaimLaw
from actuarium.distribution import Risk
from actuarium.typing import Floats, SciPyDistribution, Seed, Values

# With fewer, a chi-square variable underflows.
_degrees = _checks.Domain("at least 0.1", lambda df: df >= 0.1)
_count = _checks.Domain(
    "a whole number from 100 to 10**9", lambda n: _checks.whole.holds(n) & (n >= 100) & (n <= 1e9), False
)


_LEAST_SUPPORT = 5


def _doubt(mean: float, variance: float, simulated: float, table_error: float) -> str:
    """Why the standard errors may not hold for a unit."""
    if variance == np.inf or mean == np.inf:
        return (
            f"has an infinite {'variance' if mean < np.inf else 'mean'}, so simulated moments, TVaRs and "
            "their errors tend to be too low; limit it with layer()"
        )
    # A smaller variance is lost in the rounding of the simulated one.
    if simulated < variance / 3 and variance > 1e-10 * mean * mean:
        return (
            f"shows only {max(simulated, 0) / variance:.0%} of its variance, since its largest losses are "
            "too rare: TVaRs and their errors may be too low; give more scenarios"
        )
    return "has quantiles with errors beyond those of sampling" if table_error > 1 else ""


class CopulaPortfolio(Allocated):
    """The aggregate loss of units with any distributions, under a Gaussian or Student copula.

    It is the distribution of the simulated totals, so each of its figures has a sampling error.
    ``risk(p).error`` is the relative standard error of the VaR or the TVaR, whichever is larger,
    and `allocation_table` has that of each share.

    Parameters
    ----------
    units : sequence or mapping of ClaimLaw, or a batch
        The losses. A mapping names them. One batch has them along its only axis.
    correlation : array_like or mapping
        The copula's correlation matrix, or one number for every pair. It is that of the normal or
        Student scores, not of the losses. A mapping, or a frame of named units, is matched by name.
    df : float
        The degrees of freedom of Student's copula, at least 0.1. The fewer, the more often extreme
        years come together. By default the copula is Gaussian.
    scenarios : int
        The number of years to simulate, at least 100.
    rng : int, Generator or None
        The seed. It gives the same result on any number of threads.

    See Also
    --------
    Portfolio : Dependence through shared factors, with no sampling error.

    Examples
    --------
    >>> from actuarium import capital, claims
    >>> units = [claims.Lognormal(0, 1), claims.Compound(claims.Poisson(4), claims.Gamma(2, 1))]
    >>> book = capital.CopulaPortfolio(units, [[1, 0.5], [0.5, 1]], df=4, rng=1)
    >>> risk = book.risk(0.995)
    >>> print(f"TVaR {risk.tvar:.0f}, with a standard error of {risk.error:.1%}")
    TVaR 41, with a standard error of 0.4%
    """

    def __init__(
        self,
        units: Iterable[ClaimLaw | SciPyDistribution | float]
        | Mapping[Any, ClaimLaw | SciPyDistribution | float]
        | ClaimLaw,
        correlation: ArrayLike | Mapping[Any, Any],
        df: float = np.inf,
        scenarios: int = 10**6,
        rng: Seed = None,
    ) -> None:
        own = self._units = Units.of(units)
        for model, along in own.models:
            if len(model.shape) > along:
                raise ValueError(f"units must make one portfolio, but hold a batch of shape {model.shape}")
        matrix, df = correlation_matrix(own, correlation), _degrees.scalar("df", df)
        scenarios = int(_count.scalar("scenarios", scenarios))
        # A pickle simulates again, so it must hold a seed that gives the same years.
        seed = int(rng) if isinstance(rng, Integral) else _checks.seed(rng)
        self._copula = _core.Copula(
            own.models, triangular_factor(matrix, own), df, scenarios, _checks.seed(seed)
        )
        totals, variances = self._copula.totals()
        totals.sort()
        _checks.finite("the greatest simulated total", totals[-1])
        self._sample, self._model = Sample(totals), _core.empirical(amounts=totals)
        self._keep(units=own.kept, correlation=matrix, df=df, scenarios=scenarios, rng=seed)
        with holding_shortfalls():
            cumulants = np.concatenate([model.cumulants(2).reshape(-1, 2) for model, _ in own.models])
        self._means = cumulants[:, 0]
        for place, (mean, variance) in enumerate(cumulants):
            if doubt := _doubt(mean, variance, variances[place], self._copula.table_error(place)):
                warn(f"the unit {own.names[place]!r} {doubt}", AccuracyWarning)
                break

    def ppf(self, p: ArrayLike) -> Values:
        """The quantile, or value at risk (VaR), of the simulated years. `risk` has its sampling error.

        Parameters
        ----------
        p : array_like
            The level, from 0 to 1. One with under 30 scenarios beyond it gives an `AccuracyWarning`.

        Returns
        -------
        float or ndarray
            The least simulated total that reaches the level.

        Examples
        --------
        >>> from actuarium import capital, claims
        >>> book = capital.CopulaPortfolio([claims.Uniform(0, 1)] * 2, 0, scenarios=10**5, rng=1)
        >>> print(book.ppf(0.98).round(1))
        1.8
        """
        self._sample.warn_of_thin_tail(_checks.probability("p", p))
        return super().ppf(p)

    def risk(self, p: ArrayLike) -> Risk:
        """VaR and TVaR of the simulated years, with their sampling error.

        Parameters
        ----------
        p : array_like
            The level, from 0 to 1. One with under 30 scenarios beyond it gives an `AccuracyWarning`.

        Returns
        -------
        Risk
            Its ``error`` is the larger relative standard error of the two.

        Examples
        --------
        >>> from actuarium import capital, claims
        >>> book = capital.CopulaPortfolio([claims.Lognormal(0, 1)] * 2, 0.5, scenarios=10**5, rng=1)
        >>> print(book.risk(0.99).error.round(2))
        0.01
        """
        levels = _checks.probability("p", p)
        value_at_risk, tvar, _ = self._model.risk(levels)
        error = np.maximum(*self._sample.risk_errors(levels, value_at_risk, tvar))
        return Risk(value_at_risk[()], np.where(self._means.max() < np.inf, tvar, np.inf)[()], error[()])

    def _shares(self, p: Floats) -> tuple[Floats, Floats]:
        levels = p.ravel()
        shares, errors, support = self._sample.shares(
            self._copula, levels, self._model.quantile(levels, from_above=False)
        )
        for _, place in np.argwhere((support < _LEAST_SUPPORT) & (self._means > 0) & (self._means < np.inf))[
            :1
        ]:
            warn(
                f"the share of the unit {self._units.names[place]!r} rests on under {_LEAST_SUPPORT} "
                "scenarios, and may be far off: give more scenarios",
                AccuracyWarning,
            )
        errors = np.where((shares == 0) & (self._means > 0), np.inf, errors)
        shape = (*p.shape, len(self._units.names))
        return np.where(self._means < np.inf, shares, np.inf).reshape(shape), errors.reshape(shape)

    def _alone(self, p: Floats) -> tuple[Floats, ...]:
        alone = _core.Books(self._units.models, np.zeros(0), np.zeros(0), np.array(1e-6)).alone()
        return alone.cumulants(1)[..., 0], *alone.risk(p)
