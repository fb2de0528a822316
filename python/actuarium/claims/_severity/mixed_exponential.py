"""Almer's claims curve: a sum of a few exponentials."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks, _core
from actuarium._display import Overview
from actuarium._errors import warn
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.estimates import report
from actuarium.claims._fitting.exponentials import Claims
from actuarium.claims._frequency.counts import Poisson, expected_count
from actuarium.claims._law import ClaimLaw, same_length
from actuarium.typing import Floats, Labels, Values

# Of the ratio of two weights.
_LOG_WIDEST = 600
_SLIGHT_SHARE = 0.1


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
    def fit(
        amounts: ArrayLike,
        terms: int = 4,
        *,
        counts: ArrayLike | None = None,
        truncated_at: ArrayLike = 0,
        censored_at: ArrayLike = np.inf,
        weights: ArrayLike | None = None,
        group: Labels | None = None,
        errors: Literal["raise", "warn"] = "raise",
    ) -> MixedExponentialFit:
        """Fit a mixed exponential severity by maximum likelihood, to single or grouped claims.

        Its density falls, so claims that begin at a threshold need that as `truncated_at`, or taken
        off. Where the data need fewer terms than asked for, rates coincide or weights vanish. A
        claim at the very threshold would let one term close in on it without bound, and such a term
        is not taken.

        Parameters
        ----------
        amounts : array_like
            The ground-up claims, along the last axis. For grouped claims, the edges of the classes;
            the last may be ``inf``.
        terms : int
            The number of exponentials, from 1 to 12.
        counts : array_like, optional
            The claims in each class. With as many counts as amounts, each amount occurs that many
            times.
        truncated_at, censored_at, weights, group : array_like, optional
            As in `Lognormal.fit`.
        errors : {"raise", "warn"}
            With ``"warn"``, a fit that fails does not stop the others.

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
        data = ClaimData.checked(amounts, truncated_at, censored_at, weights, group, counts)
        terms, size, problems = _checks.integer("terms", terms, 1, 12), math.prod(data.shape), {}
        shares, rates = np.full((size, terms), 1 / terms), np.ones((size, terms))
        figures = np.full((3, size), np.nan)
        for index in range(size):
            try:
                shares[index], rates[index], figures[:, index], problems[index] = _fitted_curve(
                    data.alone(index), terms
                )
            except ValueError as error:
                problems[index] = str(error)
        problems = {index: problem for index, problem in problems.items() if problem}
        # One set of plain classes only warns: its curve still fits between the edges.
        is_plain = data.upper is not None and not data.shape and np.all(data.censored_at == np.inf)
        report(problems, data, data.shape, "warn" if is_plain and np.isfinite(figures[0, 0]) else errors)
        log_likelihood, least, greatest = (
            figures.reshape(3, *data.shape) if data.shape else figures[:, 0].tolist()
        )
        fit = MixedExponentialFit(
            shares.reshape(*data.shape, terms),
            rates.reshape(*data.shape, terms),
            log_likelihood,
            (least, greatest),
        )
        fit._failed = tuple(problems)
        return fit


def _fitted_curve(data: ClaimData, terms: int) -> tuple[Floats, Floats, tuple[float, float, float], str]:
    """Ground-up weights and rates; the log-likelihood with the two limit factors; and any fault."""
    weights, rates, log_likelihood, fault = Claims.of(data).best_curve(terms)
    curve, start = data.core().curves(), float(data.least_truncation)
    # Both sides of each jump. Classes show the curve only at their edges.
    x, observed = np.r_[start, curve.at], np.r_[1, curve.sf]
    if data.upper is None:
        x, observed = np.r_[x, curve.at], np.r_[observed, curve.sf + curve.mass]
    else:
        edges = np.unique(np.r_[data.lower, data.upper])
        x = np.r_[start, edges[(edges > start) & (edges <= curve.end)]]
        observed = observed[np.searchsorted(curve.at, x, "right")]
    fitted = MixedExponential(weights, rates).logsf(x[observed > 0] - start)
    ratios = np.exp(np.log(observed[observed > 0]) - fitted)
    if start > 0:
        logs = np.log(weights) + rates * start
        if np.ptp(rates) * start > _LOG_WIDEST:
            raise ValueError(
                "the terms' ground-up weights are too unlike for a number to hold; fit the excesses over "
                "truncated_at, and shift the result by it"
            )
        seen, weights = weights, np.exp(logs - np.logaddexp.reduce(logs))
        if weights[seen < _SLIGHT_SHARE].sum() > 0.5:
            warn(
                "a term that few of the claims show holds most of the ground-up weight, so this fit says "
                f"little below the truncation; use it as fit.truncated({start:g})"
            )
    return weights, rates, (log_likelihood, float(ratios.min()), float(ratios.max())), fault


class MixedExponentialFit(MixedExponential):
    """A `MixedExponential` with its goodness of fit, from `MixedExponential.fit`.

    It is judged against the observed curve: the share of the claims above each amount or class
    edge.

    Parameters
    ----------
    weights, rates : array_like
        The share and the rate of each term.
    log_likelihood : float or ndarray
        That of the claims.
    limit_factors : pair of float or ndarray
        The least and the greatest ratio of the observed curve to the fitted one.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.MixedExponential.fit([1, 2, 9], terms=1).mean().round(4))
    4.0
    """

    _failed: tuple[int, ...] = ()

    def __init__(
        self,
        weights: ArrayLike,
        rates: ArrayLike,
        log_likelihood: float | Floats,
        limit_factors: tuple[float | Floats, float | Floats],
    ) -> None:
        super().__init__(weights, rates)
        self._log_likelihood, self._limit_factors = log_likelihood, limit_factors

    def __reduce__(self) -> tuple[object, ...]:
        arguments = *self.params.values(), self._log_likelihood, self._limit_factors
        return type(self), arguments, {"_failed": self._failed}

    def _overview(self) -> Overview:
        if self.batch_shape:
            return super()._overview()
        figures = {
            "mean": self.mean(),
            "log-likelihood": self.log_likelihood,
            "worst relative error of the survival function": self.worst_relative_error,
        }
        return Overview("Fitted mixed exponential severity", figures, self.params)

    @property
    def log_likelihood(self) -> float | Floats:
        """The log-likelihood of the claims.

        Returns
        -------
        float or ndarray
            At the fitted parameters.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(f"{claims.MixedExponential.fit([0.5, 1.5], terms=1).log_likelihood:.4f}")
        -2.0000
        """
        return self._log_likelihood

    @property
    def converged(self) -> NDArray[np.bool_] | np.bool_:
        """Whether each set of claims has a fit.

        Returns
        -------
        bool or ndarray
            A warning has told of any that has none.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.MixedExponential.fit([[1, 2, 9], [4, 4, 5]], terms=1).converged)
        [ True  True]
        """
        return ~np.isin(np.arange(math.prod(self.batch_shape)), self._failed).reshape(self.batch_shape)

    @property
    def limit_factors(self) -> tuple[float | Floats, float | Floats]:
        """The least and the greatest ratio of the observed survival function to the fitted one.

        Returns
        -------
        lower, upper : float or ndarray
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
    def worst_relative_error(self) -> float | Floats:
        """The largest relative error of the fitted survival function against the observed one.

        Returns
        -------
        float or ndarray
            The greatest ``abs(fitted / observed - 1)`` below the largest claim.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(f"{claims.MixedExponential.fit([1, 2, 9], terms=1).worst_relative_error:.3f}")
        0.820
        """
        worst: Floats = abs(1 / np.array(self._limit_factors) - 1).max(axis=0)
        return worst if self.batch_shape else float(worst)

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
