from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.claims._lines import FromClaims
from actuarium.claims._parts import laws_of, remade_with_numbers, shared_quantity
from actuarium.typing import SciPyDistribution


class Mixture(ClaimLaw):
    r"""A mixture: each of several distributions, with its own probability.

    .. math:: P(X \le x) = \sum_i w_i F_i(x)

    Parameters
    ----------
    weights : array_like
        The probabilities w, along the last axis. They add up to 1.
    parts : sequence of ClaimLaw, frozen SciPy distribution or float; or one batch
        A number is a point mass there, such as 0 for claims closed without payment. A batch has the
        parts along its last axis.

    Examples
    --------
    >>> from actuarium import claims
    >>> severity = claims.Mixture([0.2, 0.8], [0, claims.Exponential(0.01)])
    >>> print(severity.pmf(0).round(6), severity.mean().round(6))
    0.2 80.0
    >>> print(claims.Mixture([0.25, 0.75], claims.Exponential([1, 0.5])).mean().round(6))
    1.75
    """

    def __init__(
        self,
        weights: ArrayLike,
        parts: Iterable[ClaimLaw | SciPyDistribution | float] | ClaimLaw | SciPyDistribution,
    ) -> None:
        weights = _checks.shares("weights", weights)
        if not isinstance(parts, Iterable):
            batch = as_law("parts", parts)
            if batch.batch_shape[-1:] != weights.shape[-1:]:
                raise ValueError(
                    f"there are {weights.shape[-1]} weights, but parts has the shape {batch.batch_shape}"
                )
            self._model = _core.mix_over_last_axis(batch._model, weights)
            self._keep(weights=weights, parts=batch)
            return
        laws = laws_of(parts)
        if weights.shape[-1] != len(laws):
            raise ValueError(f"there are {weights.shape[-1]} weights, but {len(laws)} parts")
        self._model = _core.mixture(weights=weights, parts=[law._model for law in laws])
        self._keep(weights=weights, parts=laws)

    def _from_claims(self, make: FromClaims, what: str) -> _core.Model:
        weights, parts = self.params.values()
        if isinstance(parts, tuple):
            return _core.mixture(weights=weights, parts=[part._from_claims(make, what) for part in parts])
        each = parts._from_claims(
            lambda claims: make(replace(claims, inner_axes=claims.inner_axes + 1)), what
        )
        return _core.mix_over_last_axis(each, weights)

    def _quantity(self) -> str:
        parts = self.params["parts"]
        return shared_quantity(parts if isinstance(parts, tuple) else [parts], "amount")

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            (remade_with_numbers(self), ())
            if isinstance(self.params["parts"], tuple)
            else super().__reduce__()
        )
