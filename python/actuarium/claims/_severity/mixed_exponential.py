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
    r"""The mixed exponential severity: Almer's claims curve.

    .. math:: P(X > x) = \sum_i w_i e^{-\lambda_i x}

    Parameters
    ----------
    weights : array_like
        The share w of each term, along the last axis. They add up to 1.
    rates : array_like
        The rate of each term, above 0: one over its mean.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.MixedExponential([0.9, 0.1], [0.01, 0.001]).mean().round(6))
    190.0
    """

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
        """Fit a mixed exponential severity by maximum likelihood, to single or grouped claims.

        Its density falls, so claims that begin at a threshold fit better with the threshold taken
        off. Where the data need fewer terms than asked for, rates coincide or weights vanish.

        Parameters
        ----------
        amounts : array_like
            The claims, each above 0. For grouped claims, the edges of the classes; the last may be
            ``inf``.
        terms : int
            The number of exponentials, from 1 to 12.
        counts : array_like, optional
            The claims in each class. With as many counts as amounts, each amount occurs that many
            times.

        Returns
        -------
        MixedExponentialFit
            The fitted distribution, with its rates in falling order.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import claims
        >>> edges, counts = [0, 1, 2, 5, 10, 50, np.inf], [8000, 900, 600, 260, 220, 20]
        >>> fit = claims.MixedExponential.fit(edges, terms=2, counts=counts)
        >>> print(fit.params["weights"].round(2), fit.params["rates"].round(2))
        [0.87 0.13] [2.24 0.15]
        """
        claims = Claims.checked(amounts, counts)
        weights, rates, log_likelihood = claims.best_curve(_checks.integer("terms", terms, 1, 12))
        x, observed = claims.observed_curve()
        ratios = np.exp(np.log(observed) - MixedExponential(weights, rates).logsf(x))
        return MixedExponentialFit(weights, rates, log_likelihood, (float(ratios.min()), float(ratios.max())))


class MixedExponentialFit(MixedExponential):
    """A `MixedExponential` with its goodness of fit, from `MixedExponential.fit`.

    It is judged against the observed curve: the share of the claims above each amount or class
    edge.

    Parameters
    ----------
    weights, rates : array_like
        The share and the rate of each term.
    log_likelihood : float
        That of the claims.
    limit_factors : pair of float
        The least and the greatest ratio of the observed curve to the fitted one.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.MixedExponential.fit([1, 2, 9], terms=1).mean().round(4))
    4.0
    """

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
            "worst relative error of the survival function": self.worst_relative_error,
        }
        return Overview("Fitted mixed exponential severity", figures, self.params)

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood of the claims.

        Returns
        -------
        float
            At the fitted parameters.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(f"{claims.MixedExponential.fit([0.5, 1.5], terms=1).log_likelihood:.4f}")
        -2.0000
        """
        return self._log_likelihood

    @property
    def limit_factors(self) -> tuple[float, float]:
        """The least and the greatest ratio of the observed survival function to the fitted one.

        Returns
        -------
        lower, upper : float
            They hold below the largest claim.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import claims
        >>> print(np.round(claims.MixedExponential.fit([1, 2, 9], terms=1).limit_factors, 3))
        [0.55  3.163]
        """
        return self._limit_factors

    @property
    def worst_relative_error(self) -> float:
        """The largest relative error of the fitted survival function against the observed one.

        Returns
        -------
        float
            The greatest ``abs(fitted / observed - 1)`` below the largest claim.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(f"{claims.MixedExponential.fit([1, 2, 9], terms=1).worst_relative_error:.3f}")
        0.820
        """
        return max(abs(1 / factor - 1) for factor in self._limit_factors)

    def limit_curves(self, x: ArrayLike) -> tuple[Values, Values]:
        """Almer's limit curves: the multiples of the fitted survival function that enclose the observed one.

        Parameters
        ----------
        x : array_like
            The amounts.

        Returns
        -------
        lower, upper : float or ndarray
            The fitted `sf` times each of the `limit_factors`.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import claims
        >>> print(np.round(claims.MixedExponential.fit([1, 2, 9], terms=1).limit_curves(4), 3))
        [0.202 1.163]
        """
        fitted = self.sf(x)
        return self._limit_factors[0] * fitted, self._limit_factors[1] * fitted

    def limit_totals(self, expected_claims: ArrayLike) -> tuple[Compound, Compound]:
        """The compound Poisson aggregate losses of the two limit curves.

        Parameters
        ----------
        expected_claims : array_like
            The expected number of claims, which each of the `limit_factors` multiplies.

        Returns
        -------
        lower, upper : Compound
            Their distributions.

        Examples
        --------
        >>> from actuarium import claims
        >>> lower, upper = claims.MixedExponential.fit([1, 2, 9], terms=1).limit_totals(100)
        >>> print(f"{lower.mean():.0f} {upper.mean():.0f}")
        220 1265
        """
        mean = expected_count("expected_claims", expected_claims)
        lower, upper = (Compound(Poisson(factor * mean), self) for factor in self._limit_factors)
        return lower, upper
