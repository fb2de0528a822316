"""Almer's measures of a system of risk elements, and the Poisson system that stands in for it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._immutable import Immutable
from actuarium.claims._aggregate.individual import Cohort, IndividualModel, checked_amounts, cohorts
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._frequency.counts import Poisson, PoissonBinomial
from actuarium.claims._law import ClaimLaw, Derived
from actuarium.typing import Floats, SciPyDistribution, Values


class RiskElements(Immutable):
    """One system of independent risks. Risk i claims with probability p[i].

    `amounts` is as in `IndividualModel`.
    """

    def __init__(
        self,
        p: ArrayLike,
        amounts: ArrayLike
        | ClaimLaw
        | SciPyDistribution
        | Sequence[ClaimLaw | SciPyDistribution | float] = 1.0,
    ) -> None:
        p, amounts = _checks.probability.vector("p", p), checked_amounts(amounts)
        self._cohorts = cohorts(p, amounts, None)
        if sum(cohort.q.size for cohort in self._cohorts) != len(p) or self._cohorts[0].q.ndim > 1:
            raise ValueError(f"amounts must have one entry for each of the {len(p)} risks")
        if not p.any():
            raise ValueError("p must hold a probability above 0")
        self._p = p
        self._keep(p=p, amounts=amounts)

    @property
    def expected_claims(self) -> float:
        """Almer's n."""
        return float(self._p.sum())

    def inhomogeneity(self, above: ArrayLike = 0) -> Values:
        """Q(x), the sum of the squared shares of the risks in the claims of at least x. Q(0) is Q."""
        x = _checks.nonnegative("above", above)
        result = np.empty(x.shape)
        for place in np.ndindex(x.shape):
            parts = np.concatenate(
                [cohort.q * _chance_of_reaching(cohort, x[place]) for cohort in self._cohorts]
            )
            result[place] = np.square(parts / parts.sum()).sum() if parts.any() else 0
        _checks.require("above", x, result > 0, "an amount that some claim can reach")
        return result[()]

    @property
    def reduced_number(self) -> int:
        """L, the whole part of 1 / Q: so many equal risks are as inhomogeneous as these."""
        return int((1 + 1e-12) / self.inhomogeneity())

    def log_symmetric_function(self, k: ArrayLike) -> Values:
        """The log of the sum of all products of k different probabilities."""
        count = PoissonBinomial(self._p / (1 + self._p))
        return count.logpmf(_checks.whole("k", k)) + float(np.log1p(self._p).sum())

    def log_symmetric_bounds(self, k: ArrayLike) -> tuple[Values, Values]:
        """Almer's theorem 2: that log lies between those of L, and of all N, equal risks with the same n.

        The bounds do not carry over to the probabilities of k claims.
        """
        n = self.expected_claims
        lower, upper = (
            PoissonBinomial([n / (size + n)], size).logpmf(_checks.whole("k", k)) + size * np.log1p(n / size)
            for size in (self.reduced_number, len(self._p))
        )
        return lower, upper

    def poisson_distance_bound(self) -> float:
        """(1 - exp(-n)) sum(p**2) / n, which is at least `poisson_distance`."""
        n = self.expected_claims
        return float(-np.expm1(-n) * n * self.inhomogeneity())

    def poisson_distance(self) -> float:
        """The total-variation distance between the law of the count and the Poisson law with its mean."""
        n = self.expected_claims
        reach = 12 * np.sqrt(n) + 40
        counts = np.arange(max(np.floor(n - reach), 0), n + reach)
        if n * self.inhomogeneity() > 1e-3:
            return float(abs(PoissonBinomial(self._p).pmf(counts) - Poisson(n).pmf(counts)).sum() / 2)
        # The laws agree to many digits, so their difference is inverted from its own transform.
        u = np.expm1(-2j * np.pi * np.arange(len(counts) // 2 + 1) / len(counts))
        u = u[n * u.real > -45]
        power, excess = self._p.copy(), np.zeros_like(u)
        for j in range(2, 34):
            power *= self._p
            excess -= power.sum() * (-u) ** j / j
        return float(abs(np.fft.irfft(np.exp(n * u) * np.expm1(excess), len(counts))).sum() / 2)

    def pooled_curve(self) -> ClaimLaw:
        """The law of a claim from the whole system: the amounts, weighted by their probabilities."""
        claiming = [cohort for cohort in self._cohorts if cohort.q.any()]
        weights = np.array([cohort.q.sum() for cohort in claiming]) / self.expected_claims
        model = _core.mixture(weights=weights, parts=[_pooled(cohort) for cohort in claiming])
        return Derived(model, RiskElements.pooled_curve, self)

    def individual_total(self, rtol: float = 1e-6) -> IndividualModel:
        """The exact law of the total claims."""
        return IndividualModel(self._p, self.params["amounts"], rtol=rtol)

    def collective_total(self, rtol: float = 1e-6) -> Compound:
        """The compound Poisson total with the same n and pooled curve."""
        return Compound(Poisson(self.expected_claims), self.pooled_curve(), rtol)


def _chance_of_reaching(cohort: Cohort, x: Floats) -> Any:
    if isinstance(cohort.amounts, np.ndarray):
        return cohort.amounts >= x
    return cohort.amounts.sf(x) + cohort.amounts.pmf(x) if x > 0 else 1


def _pooled(cohort: Cohort) -> _core.Model:
    shares = cohort.q / cohort.q.sum()
    if isinstance(cohort.amounts, np.ndarray):
        sums = np.broadcast_to(cohort.amounts, shares.shape)[shares > 0]
        return _core.atoms(values=sums, masses=shares[shares > 0], upper=np.array(sums.max()))
    if not cohort.amounts.batch_shape:
        return cohort.amounts._model
    return _core.mix_over_last_axis(
        cohort.amounts._model, shares if cohort.amounts.batch_shape[0] > 1 else np.ones(1)
    )
