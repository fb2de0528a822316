"""The parts of a sum or a mixture: laws, and numbers for fixed amounts."""

from collections.abc import Iterable
from functools import partial
from numbers import Real
from typing import Any

from actuarium import _checks, _core
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.claims._severity.discrete import Lattice


class Constant(ClaimLaw):
    def __init__(self, value: Any) -> None:
        value = _checks.nonnegative.kept("a constant part", value)
        self._model = _core.constant(value=value)
        self._keep(value=value)

    def __copy__(self) -> "Constant":
        return self

    def __deepcopy__(self, memo: object) -> "Constant":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """This class is private, so alone it is stored as the public law with the same one value."""
        return Lattice, ([0, 1], value) if (value := self.params["value"]) else ([1],)


def remade_with_numbers(law: ClaimLaw) -> "partial[ClaimLaw]":
    """The call that makes a sum or mixture again, with its fixed parts as the numbers that were given."""
    parts = [part.params["value"] if isinstance(part, Constant) else part for part in law.params["parts"]]
    return partial(type(law), **{**law.params, "parts": parts})


def shared_quantity(parts: Iterable[ClaimLaw], otherwise: str) -> str:
    names = {part._quantity() for part in parts if not isinstance(part, Constant)}
    return names.pop() if len(names) == 1 else otherwise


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
