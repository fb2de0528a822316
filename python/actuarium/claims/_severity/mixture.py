from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._law import ClaimLaw
from actuarium.claims._parts import laws_of, remade_with_numbers, shared_quantity
from actuarium.typing import SciPyDistribution


class Mixture(ClaimLaw):
    r"""A mixture: each of several distributions, with its own probability.

    .. math:: P(X \le x) = \sum_i w_i F_i(x)

    Parameters
    ----------
    weights : array_like
        The probabilities w, along the last axis. They add up to 1.
    parts : sequence of ClaimLaw, frozen SciPy distribution or float
        A number is a point mass there, such as 0 for claims closed without payment.

    Examples
    --------
    >>> from actuarium import claims
    >>> severity = claims.Mixture([0.2, 0.8], [0, claims.Exponential(0.01)])
    >>> print(severity.pmf(0).round(6), severity.mean().round(6))
    0.2 80.0
    """

    def __init__(self, weights: ArrayLike, parts: Iterable[ClaimLaw | SciPyDistribution | float]) -> None:
        weights, laws = _checks.shares("weights", weights), laws_of(parts)
        if weights.shape[-1] != len(laws):
            raise ValueError(f"there are {weights.shape[-1]} weights, but {len(laws)} parts")
        self._model = _core.mixture(weights=weights, parts=[law._model for law in laws])
        self._keep(weights=weights, parts=laws)

    def _quantity(self) -> str:
        return shared_quantity(self.params["parts"], "amount")

    def __reduce__(self) -> tuple[Any, ...]:
        return remade_with_numbers(self), ()
