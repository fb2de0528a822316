"""Compound totals and sums."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._frequency.counts import Count, NegativeBinomial
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.claims._parts import laws_of, remade_with_numbers, shared_quantity
from actuarium.typing import SciPyDistribution

tolerance = _checks.Domain("from 1e-12 to 0.1", lambda x: (x >= 1e-12) & (x <= 0.1))


class Compound(ClaimLaw):
    """The total of `count` independent claims, each with the law `amount`.

    It chooses its own method, and meets the relative tolerance `rtol` or warns.
    """

    _is_of = "aggregate loss"

    def __init__(
        self,
        count: ClaimLaw | SciPyDistribution,
        amount: ClaimLaw | SciPyDistribution,
        rtol: ArrayLike = 1e-6,
    ) -> None:
        number = as_law("count", count)
        if not isinstance(number, Count):
            step = number._model.outline().unit
            if not ((step > 0) & (step % 1 == 0)).all():
                raise ValueError(f"count must be a distribution on the whole numbers, not {number!r}")
        claim, rtol = as_law("amount", amount), tolerance.kept("rtol", rtol)
        self._model = _core.compound(count=number._model, amount=claim._model, rtol=rtol)
        self._keep(count=number, amount=claim, rtol=rtol)


class Sum(ClaimLaw):
    """The sum of independent parts, to the relative tolerance `rtol`."""

    # SciPy's geometric law starts at 1.
    _scipy = {"geom": lambda p: Sum([1, NegativeBinomial((1 - p) / p, 1)])}

    def __init__(self, parts: Iterable[ClaimLaw | SciPyDistribution | float], rtol: ArrayLike = 1e-6) -> None:
        laws, rtol = laws_of(parts), tolerance.kept("rtol", rtol)
        self._model = _core.sum(parts=[law._model for law in laws], rtol=rtol)
        self._keep(parts=laws, rtol=rtol)

    def __reduce__(self) -> tuple[Any, ...]:
        return remade_with_numbers(self), (), {"whole": self._draws_are_whole}

    def _quantity(self) -> str:
        return shared_quantity(self.params["parts"], "aggregate loss").replace(
            "claim amount", "aggregate loss"
        )

    def __setstate__(self, state: dict[str, bool]) -> None:
        self._draws_are_whole = state["whole"]
