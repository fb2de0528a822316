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
    """A portfolio of unlike risks, with Almer's measures of how far it is from a Poisson one.

    It shows what is lost when the collective risk model stands in for the individual one.

    Parameters
    ----------
    p : array_like
        The probability of a claim, for each of the independent risks.
    amounts : array_like, ClaimLaw or sequence
        Their claim amounts, as in `IndividualModel`.

    Examples
    --------
    >>> from actuarium import claims
    >>> risks = claims.RiskElements([0.1, 0.1, 0.2], [100, 100, 400])
    >>> print(f"{risks.individual_total().var():.0f} {risks.collective_total().var():.0f}")
    27400 34000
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
        """The expected number of claims: Almer's n, the sum of the probabilities.

        Returns
        -------
        float
            That sum.

        Examples
        --------
        >>> from actuarium import claims
        >>> claims.RiskElements([0.25, 0.25, 0.5]).expected_claims
        1.0
        """
        return float(self._p.sum())

    def inhomogeneity(self, above: ArrayLike = 0) -> Values:
        r"""Almer's inhomogeneity Q: the sum of the squared shares of the risks in the expected claims.

        .. math:: Q = \sum_i p_i^2 / n^2

        Parameters
        ----------
        above : array_like
            Count only the claims of at least this amount.

        Returns
        -------
        float or ndarray
            From one over the number of risks, if they are alike, up to 1.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.RiskElements([0.25, 0.25, 0.5]).inhomogeneity())
        0.375
        """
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
        """Almer's reduced number L: so many equal risks are as inhomogeneous as these.

        Returns
        -------
        int
            The whole part of 1 / Q.

        Examples
        --------
        >>> from actuarium import claims
        >>> claims.RiskElements([0.25, 0.25, 0.5]).reduced_number
        2
        """
        return int((1 + 1e-12) / self.inhomogeneity())

    def log_symmetric_function(self, k: ArrayLike) -> Values:
        """The log of the elementary symmetric function: the sum of all products of k different probabilities.

        Parameters
        ----------
        k : array_like
            Its order, a whole number.

        Returns
        -------
        float or ndarray
            The natural log.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import claims
        >>> print(np.exp(claims.RiskElements([0.25, 0.25, 0.5]).log_symmetric_function(2)).round(6))
        0.3125
        """
        count = PoissonBinomial(self._p / (1 + self._p))
        return count.logpmf(_checks.whole("k", k)) + float(np.log1p(self._p).sum())

    def log_symmetric_bounds(self, k: ArrayLike) -> tuple[Values, Values]:
        r"""Almer's bounds on `log_symmetric_function`: its values for L, and for all N, equal risks.

        .. math:: \binom{L}{k} (n / L)^k \le e_k \le \binom{N}{k} (n / N)^k

        The bounds do not carry over to the probabilities of k claims.

        Parameters
        ----------
        k : array_like
            The order, a whole number.

        Returns
        -------
        lower, upper : float or ndarray
            Their natural logs.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import claims
        >>> print(np.exp(claims.RiskElements([0.25, 0.25, 0.5]).log_symmetric_bounds(2)).round(4))
        [0.25   0.3333]
        """
        n = self.expected_claims
        lower, upper = (
            PoissonBinomial([n / (size + n)], size).logpmf(_checks.whole("k", k)) + size * np.log1p(n / size)
            for size in (self.reduced_number, len(self._p))
        )
        return lower, upper

    def poisson_distance_bound(self) -> float:
        r"""An upper bound on `poisson_distance`.

        .. math:: (1 - e^{-n}) \sum_i p_i^2 / n

        Returns
        -------
        float
            The bound.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(f"{claims.RiskElements([0.01] * 100).poisson_distance_bound():.5f}")
        0.00632
        """
        n = self.expected_claims
        return float(-np.expm1(-n) * n * self.inhomogeneity())

    def poisson_distance(self) -> float:
        """The total variation distance between the number of claims and the Poisson one with its mean.

        Returns
        -------
        float
            The most by which the probability of any event differs between the two.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(f"{claims.RiskElements([0.01] * 100).poisson_distance():.5f}")
        0.00278
        """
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
        """The severity of a claim from the whole portfolio: the amounts, weighted by their probabilities.

        Returns
        -------
        ClaimLaw
            That mixture.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.RiskElements([0.1, 0.3], [100, 500]).pooled_curve().pmf([100, 500]).round(6))
        [0.25 0.75]
        """
        claiming = [cohort for cohort in self._cohorts if cohort.q.any()]
        weights = np.array([cohort.q.sum() for cohort in claiming]) / self.expected_claims
        model = _core.mixture(weights=weights, parts=[_pooled(cohort) for cohort in claiming])
        return Derived(model, RiskElements.pooled_curve, self)

    def individual_total(self, rtol: float = 1e-6) -> IndividualModel:
        """The exact aggregate loss, by the individual risk model.

        Parameters
        ----------
        rtol : float
            The relative tolerance, as in `Compound`.

        Returns
        -------
        IndividualModel
            Its distribution.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.RiskElements([0.1, 0.3], [100, 500]).individual_total().pmf(0).round(6))
        0.63
        """
        return IndividualModel(self._p, self.params["amounts"], rtol=rtol)

    def collective_total(self, rtol: float = 1e-6) -> Compound:
        """The compound Poisson approximation, with the same expected claims and the `pooled_curve`.

        Parameters
        ----------
        rtol : float
            The relative tolerance, as in `Compound`.

        Returns
        -------
        Compound
            Its distribution.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.RiskElements([0.1, 0.3], [100, 500]).collective_total().pmf(0).round(4))
        0.6703
        """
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
