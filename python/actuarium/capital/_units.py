"""The units of a portfolio, and figures that are given for each by its name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from actuarium import _core
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.claims._parts import Constant


@dataclass(frozen=True)
class Units:
    """Batches of laws, each with the number of its last axes that hold further units."""

    models: Sequence[tuple[_core.Model, int]]
    names: Sequence[Any]
    kept: Any = None  # what makes them again

    @staticmethod
    def of(given: Any) -> Units:
        if isinstance(given, Units):
            return given
        if isinstance(given, ClaimLaw):
            if not given.batch_shape:
                raise ValueError(
                    f"units must be a list, a mapping or a batch of laws, not the one law {given!r}"
                )
            units = Units([(given._model, 1)], range(given.batch_shape[-1]), given)
        elif isinstance(given, Iterable) and not isinstance(given, str):
            named = hasattr(given, "items")
            pairs = list(given.items() if hasattr(given, "items") else enumerate(given))
            kept = [
                unit if isinstance(unit, Real) else as_law(f"units[{name!r}]", unit) for name, unit in pairs
            ]
            models = [((unit if isinstance(unit, ClaimLaw) else Constant(unit))._model, 0) for unit in kept]
            names = [name for name, _ in pairs]
            units = Units(models, names, dict(zip(names, kept, strict=True)) if named else tuple(kept))
            if len(units.kept) < len(names):
                raise ValueError("units must not repeat a name")
        else:
            raise ValueError(f"units must be a list, a mapping or a batch of laws, not {given!r}")
        if not units.names:
            raise ValueError("units must hold at least one law")
        return units

    def in_order(self, argument: str, given: Any) -> Any:
        """The rows of a mapping, or of a pandas object with named rows, in the order of the units."""
        if isinstance(given, Mapping):
            return [given[name] for name in self.matched(argument, list(given))]
        if hasattr(given, "loc") and self.is_named_by(given.index):
            return given.loc[self.matched(argument, list(given.index))]
        return given

    def is_named_by(self, labels: Iterable[Any]) -> bool:
        """Labels that only count the rows name nothing, and nor do any for units that have no names."""
        own = list(labels)
        return isinstance(self.kept, dict) and (own != list(range(len(own))) or set(own) == set(self.names))

    def matched(self, argument: str, labels: list[Any]) -> list[Any]:
        known, given = set(self.names), set(labels)
        for label in labels:
            if label not in known:
                raise ValueError(f"{argument} names {label!r}, which is not one of the units")
        for name in self.names:
            if name not in given:
                raise ValueError(f"{argument} has nothing for the unit {name!r}")
        return list(self.names)
