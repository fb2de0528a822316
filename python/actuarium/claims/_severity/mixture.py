from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._law import ClaimLaw
from actuarium.claims._parts import laws_of, remade_with_numbers, shared_quantity
from actuarium.typing import SciPyDistribution


class Mixture(ClaimLaw):
    """The law parts[i], with probability weights[i]. A part that is a number is an atom there."""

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
