"""Laws made from other laws."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium.claims._counts import Count
from actuarium.claims._law import ClaimLaw, as_law

tolerance = _checks.Domain("from 1e-12 to 0.1", lambda x: (x >= 1e-12) & (x <= 0.1))


class Compound(ClaimLaw):
    """The total of `count` independent claims, each with the law `amount`.

    It chooses its own method, and meets the relative tolerance `rtol` or warns.
    """

    def __init__(self, count: object, amount: object, rtol: ArrayLike = 1e-6) -> None:
        number = as_law("count", count)
        if not isinstance(number, Count):
            step = number._model.outline()[..., 2]
            if not ((step > 0) & (step % 1 == 0)).all():
                raise ValueError(f"count must be a distribution on the whole numbers, not {number!r}")
        self._define(
            "compound", count=number, amount=as_law("amount", amount), rtol=tolerance.kept("rtol", rtol)
        )


class Sum(ClaimLaw):
    """The sum of independent parts, to the relative tolerance `rtol`."""

    def __init__(self, parts: Iterable[object], rtol: ArrayLike = 1e-6) -> None:
        self._define("sum", parts=laws_of(parts), rtol=tolerance.kept("rtol", rtol))

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = _as_given(self.params["parts"]), self.params["rtol"]
        return type(self), arguments, {"whole": self._draws_are_whole}

    def __setstate__(self, state: dict[str, bool]) -> None:
        self._draws_are_whole = state["whole"]


class Mixture(ClaimLaw):
    """The law parts[i], with probability weights[i]. A part that is a number is an atom there."""

    def __init__(self, weights: ArrayLike, parts: Iterable[object]) -> None:
        weights, laws = _checks.shares("weights", weights), laws_of(parts)
        if weights.shape[-1] != len(laws):
            raise ValueError(f"there are {weights.shape[-1]} weights, but {len(laws)} parts")
        self._define("mixture", ("weights",), weights=weights, parts=laws)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.params["weights"], _as_given(self.params["parts"]))


class Constant(ClaimLaw):
    def __init__(self, value: Any) -> None:
        self._define("constant", value=_checks.nonnegative.kept("a constant part", value))

    def __reduce__(self) -> tuple[Any, ...]:
        return Sum, ([self.params["value"]],)


def _as_given(parts: tuple[ClaimLaw, ...]) -> list[object]:
    return [part.params["value"] if isinstance(part, Constant) else part for part in parts]


def laws_of(parts: Iterable[object]) -> tuple[ClaimLaw, ...]:
    if not isinstance(parts, Iterable):
        raise ValueError(f"parts must be a sequence of laws, not {parts!r}")
    laws = tuple(
        Constant(part) if isinstance(part, Real) else as_law(f"parts[{i}]", part)
        for i, part in enumerate(parts)
    )
    if not laws:
        raise ValueError("parts must hold at least one law")
    return laws
