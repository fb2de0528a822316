"""Almer's claims curve: a sum of a few exponentials."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._display import Overview
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._fitting.exponentials import Claims
from actuarium.claims._frequency.counts import Poisson, expected_count
from actuarium.claims._law import ClaimLaw, same_length
from actuarium.typing import Values


class MixedExponential(ClaimLaw):
    """sf = the sum of weights[i] * exp(-rates[i] * x)."""

    def __init__(self, weights: ArrayLike, rates: ArrayLike) -> None:
        vectors = {
            "weights": _checks.shares("weights", weights),
            "rates": _checks.positive.rows("rates", rates),
        }
        same_length(**vectors)
        self._model = _core.mixed_exponential(**vectors)
        self._keep(**vectors)

    @staticmethod
    def fit(amounts: ArrayLike, terms: int = 4, *, counts: ArrayLike | None = None) -> MixedExponentialFit:
        """The curve of greatest likelihood.

        For grouped claims, `amounts` are the edges of the classes and `counts` the claims in each; the
        last edge may be `inf`. With as many counts as amounts, each amount occurs that many times.
        """
        claims = Claims.checked(amounts, counts)
        weights, rates, log_likelihood = claims.best_curve(_checks.integer("terms", terms, 1, 12))
        x, observed = claims.observed_curve()
        ratios = np.exp(np.log(observed) - MixedExponential(weights, rates).logsf(x))
        return MixedExponentialFit(weights, rates, log_likelihood, (float(ratios.min()), float(ratios.max())))


class MixedExponentialFit(MixedExponential):
    """A fitted curve, with how well it follows the share of observed claims above each amount."""

    def __init__(
        self, weights: ArrayLike, rates: ArrayLike, log_likelihood: float, limit_factors: tuple[float, float]
    ) -> None:
        super().__init__(weights, rates)
        self._log_likelihood, self._limit_factors = log_likelihood, limit_factors

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (*self.params.values(), self._log_likelihood, self._limit_factors)

    def _overview(self) -> Overview:
        figures = {
            "mean": self.mean(),
            "log-likelihood": self.log_likelihood,
            "worst relative error": self.worst_relative_error,
        }
        return Overview("Fitted mixed exponential severity", figures, self.params)

    @property
    def log_likelihood(self) -> float:
        """That of the claims under this curve."""
        return self._log_likelihood

    @property
    def limit_factors(self) -> tuple[float, float]:
        """The least and the greatest ratio of the observed curve to the fitted one."""
        return self._limit_factors

    @property
    def worst_relative_error(self) -> float:
        """The largest |fitted / observed - 1|, wherever some observed claim lies above."""
        return max(abs(1 / factor - 1) for factor in self._limit_factors)

    def limit_curves(self, x: ArrayLike) -> tuple[Values, Values]:
        """Almer's lower and upper limit curves: multiples of the fitted sf that enclose the observed one."""
        fitted = self.sf(x)
        return self._limit_factors[0] * fitted, self._limit_factors[1] * fitted

    def limit_totals(self, expected_claims: ArrayLike) -> tuple[Compound, Compound]:
        """The Poisson totals of the two limit curves."""
        mean = expected_count("expected_claims", expected_claims)
        lower, upper = (Compound(Poisson(factor * mean), self) for factor in self._limit_factors)
        return lower, upper
