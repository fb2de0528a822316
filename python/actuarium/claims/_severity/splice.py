"""One severity for ordinary claims, and another for large ones."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._display import Overview
from actuarium._errors import warn
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.comparison import family_named
from actuarium.claims._fitting.estimates import held_parameters, report
from actuarium.claims._fitting.resampling import Fitted
from actuarium.claims._fitting.severity_fit import SeverityFit, fitted
from actuarium.claims._law import Changed, ClaimLaw, as_law
from actuarium.claims._severity.discrete import Empirical
from actuarium.claims._severity.heavy_tails import GeneralizedPareto
from actuarium.claims._severity.parametric import notice_irregular
from actuarium.typing import Floats, Labels, SciPyDistribution

_FEWEST_AT_RISK = 10


class Splice(ClaimLaw):
    r"""A spliced severity: one distribution up to a threshold, and another above it.

    .. math:: P(X > x) = q P(T > x \mid T > u) + (1 - q) P(B > x \mid B \le u)

    Parameters
    ----------
    body : ClaimLaw or frozen SciPy distribution
        B, of which only the part up to the threshold counts.
    tail : ClaimLaw or frozen SciPy distribution
        T, of which only the part above the threshold counts.
    threshold : array_like
        The amount u.
    tail_probability : array_like
        The probability q of a claim above it.

    Examples
    --------
    >>> from actuarium import claims
    >>> severity = claims.Splice(claims.Lognormal(0, 1), claims.Pareto(2, threshold=10), 10, 0.04)
    >>> print(severity.sf([10, 20]).round(6))
    [0.04 0.01]
    """

    def __init__(
        self,
        body: ClaimLaw | SciPyDistribution,
        tail: ClaimLaw | SciPyDistribution,
        threshold: ArrayLike,
        tail_probability: ArrayLike,
    ) -> None:
        laws = {"body": as_law("body", body), "tail": as_law("tail", tail)}
        numbers = {
            "threshold": _checks.nonnegative.kept("threshold", threshold),
            "tail_probability": _checks.probability.kept("tail_probability", tail_probability),
        }
        self._model = _core.splice(body=laws["body"]._model, tail=laws["tail"]._model, **numbers)
        self._model.validate()
        self._keep(**laws, **numbers)

    @staticmethod
    def fit(
        amounts: ArrayLike,
        threshold: ArrayLike,
        truncated_at: ArrayLike = 0,
        censored_at: ArrayLike = np.inf,
        weights: ArrayLike | None = None,
        group: Labels | None = None,
        *,
        body: type[ClaimLaw] | str | None = None,
        tail: type[ClaimLaw] | str = GeneralizedPareto,
        errors: Literal["raise", "warn"] = "raise",
    ) -> SpliceFit:
        """Fit a tail above a threshold, and by default keep the observed claims below it.

        The body and the tail's probability are the Kaplan-Meier estimate. The result is the
        distribution of a claim that reaches the least truncation point.

        Parameters
        ----------
        amounts : array_like
            The ground-up claims, along the last axis.
        threshold : array_like
            Claims above it make the tail. `plot_thresholds` helps to choose it.
        truncated_at, censored_at, weights, group : array_like, optional
            As in `Lognormal.fit`.
        body : type or str, optional
            A family to fit up to the threshold, such as `Lognormal`.
        tail : type or str
            The family of the tail.
        errors : {"raise", "warn"}
            With ``"warn"``, a fit that fails does not stop the others.

        Returns
        -------
        SpliceFit
            Its ``params["tail"]`` is a `SeverityFit`, with the standard errors.

        Examples
        --------
        >>> from actuarium import claims
        >>> fit = claims.Splice.fit(claims.Lomax(2, 1000).rvs(5000, rng=1), threshold=2000)
        >>> print(f"{fit.params['tail_probability']:.2f} {fit.params['tail'].params['shape']:.2f}")
        0.11 0.47
        """
        data = ClaimData.checked(amounts, truncated_at, censored_at, weights, group)
        fit = fitted_splice(data, _checks.positive.kept("threshold", threshold), body, tail)
        report(fit._problems(), data, fit.batch_shape, errors)
        notice_irregular(fit.params["tail"])
        _notice_few_at_risk(data, np.max(fit.params["threshold"], initial=0))
        return fit


class SpliceFit(Splice, Fitted):
    """A `Splice` that keeps the claims that it was fitted to, from `Splice.fit`.

    Parameters
    ----------
    body : ClaimLaw
        The observed claims up to the threshold, or the family that was fitted to them.
    tail : SeverityFit
        The fitted tail.
    threshold, tail_probability : array_like
        As in `Splice`.

    Examples
    --------
    >>> from actuarium import claims
    >>> fit = claims.Splice.fit([1, 2, 2, 3, 5, 8], 4, tail=claims.Exponential)
    >>> print(fit.mean().round(4))
    3.5
    """

    def _fits(self) -> dict[str, SeverityFit]:
        body = self.params["body"]
        parts = {
            "tail": self.params["tail"],
            "body": body.params["amount"] if isinstance(body, Changed) else body,
        }
        if not isinstance(parts["tail"], SeverityFit):
            raise ValueError("this splice holds no claims; Splice.fit makes one that does")
        return {name: part for name, part in parts.items() if isinstance(part, SeverityFit)}

    def _claims(self) -> ClaimData:
        return replace(self._fits()["tail"]._data, above=np.array(-np.inf))

    def _rests_on(self) -> Floats:
        return self._fits()["tail"]._rests_on()

    def _problems(self) -> dict[int, str]:
        found = {
            index: f"{side} the threshold, {problem}"
            for side, fit in reversed(list(zip(("above", "up to"), self._fits().values(), strict=False)))
            for index, problem in fit._estimates.problems.items()
        }
        gaps = np.flatnonzero(np.broadcast_to(self.params["tail_probability"], self.batch_shape) == 0)
        return dict.fromkeys(map(int, gaps), _GAP) | found

    def _refitted(self, data: ClaimData) -> SpliceFit:
        threshold, fits = np.asarray(self.params["threshold"]), self._fits()
        body = fits["body"]._refitted(replace(data, up_to=threshold)) if "body" in fits else None
        return _joined(data, threshold, body, fits["tail"]._refitted(replace(data, above=threshold)))

    def _overview(self) -> Overview:
        tail = self._fits()["tail"]._overview()
        own = (
            {}
            if self.batch_shape
            else {name: self.params[name] for name in ("threshold", "tail_probability")}
        )
        return replace(
            tail, title=f"{tail.title} above the threshold of a splice", figures={**own, **tail.figures}
        )


_GAP = "every claim beyond some smaller amount is truncated above that amount, so the tail has no weight"


def _notice_few_at_risk(data: ClaimData, threshold: float) -> None:
    """Where few claims have a low deductible, each of them takes a large share of the body."""
    for index in range(len(data.offsets) - 1) if data.truncated_at.ndim else ():
        own = data.alone(index)
        weights, ends = np.broadcast_to(own.weights, own.lower.shape), np.minimum(own.lower, own.censored_at)
        at = own.lower[(own.lower < np.minimum(own.censored_at, threshold)) & (weights > 0)]

        def weight_below(values: Floats, side: Any, at: Floats = at, weights: Floats = weights) -> Floats:
            order = np.argsort(values)
            return np.asarray(np.r_[0, weights[order].cumsum()][np.searchsorted(values[order], at, side)])

        entered = weight_below(own.truncated_at, "right")
        at_risk = np.where(entered < weights.sum() / 2, entered - weight_below(ends, "left"), np.inf)
        if at_risk.min(initial=np.inf) < _FEWEST_AT_RISK:
            warn(
                f"{data.name_of(index, data.shape)}at the amount {at[at_risk.argmin()]:g}, only "
                f"{at_risk.min():g} claims could have been seen, and they set the weight of all above; "
                "raise the least truncation points, and leave out the claims below them"
            )
            return


def fitted_splice(data: ClaimData, threshold: Floats, body: Any, tail: Any) -> SpliceFit:
    """With a given threshold, the likelihood splits into body, tail and tail probability."""
    _checks.common_shape(claims=data.shape, threshold=threshold.shape)
    _checks.require("threshold", threshold, threshold >= data.least_truncation, "at least truncated_at")
    family = family_named(tail)
    held = held_parameters(family, {"threshold": threshold} if "threshold" in family._domains else {})
    upper = fitted(family, replace(data, above=threshold), held)
    if body is None:
        return _joined(data, threshold, None, upper)
    least_limit = data.each(np.minimum, np.where(data.lower >= data.censored_at, data.censored_at, np.inf))
    if np.any(data.each(np.maximum, data.truncated_at) > data.least_truncation) or np.any(
        least_limit < threshold
    ):
        raise ValueError(
            "a family for the body needs one truncation point, and no claim censored below the threshold; "
            "the observed claims as the body allow for both"
        )
    family = family_named(body)
    lower = fitted(family, replace(data, up_to=threshold), held_parameters(family, {}, data.least_truncation))
    return _joined(data, threshold, lower, upper)


def _joined(data: ClaimData, threshold: Floats, body: SeverityFit | None, tail: SeverityFit) -> SpliceFit:
    observed, tail_probability = observed_up_to(data, threshold)
    if body is None:
        return SpliceFit(observed, tail, threshold, tail_probability)
    start = data.least_truncation
    return SpliceFit(body.truncated(start) if start.any() else body, tail, threshold, tail_probability)


def observed_up_to(data: ClaimData, threshold: Floats) -> tuple[Empirical, Floats]:
    """The product-limit estimate as far as the threshold, and the probability that it leaves beyond."""
    curves = replace(data, above=np.full(threshold.shape, -np.inf)).core().curves()
    shape, sizes = curves.sizes.shape, curves.sizes.astype(int).ravel()
    tops = np.broadcast_to(threshold, shape).ravel()
    owner = np.repeat(np.arange(len(sizes)), sizes)
    inside = curves.at <= tops[owner]
    counts = np.bincount(owner[inside], minlength=len(sizes))
    beyond = np.where(counts > 0, np.r_[1, curves.sf][np.cumsum(sizes) - sizes + counts], 1)
    # A body without claims has no weight, and any amount will do for it.
    places = np.cumsum(counts)[counts == 0]
    at, mass = np.insert(curves.at[inside], places, 0), np.insert(curves.mass[inside], places, 1)
    return Empirical(at, mass, sizes=np.maximum(counts, 1).reshape(shape) if shape else None), beyond.reshape(
        shape
    )
