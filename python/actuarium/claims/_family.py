"""A parametric family is one class. The core, SciPy's twins, files of risk groups and the tests read it."""

from collections.abc import Mapping
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from actuarium import _core
from actuarium._checks import Domain
from actuarium.claims._law import ClaimLaw

FAMILIES: list[type["Family"]] = []


class Family(ClaimLaw):
    """A subclass that gives `_domains` declares the family of its own name, whose formulas are in C++."""

    _domains: ClassVar[Mapping[str, Domain]]
    _formulas: ClassVar[_core.Family]
    _declared_by: ClassVar[type["Family"]]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "_domains" not in vars(cls):
            return
        cls._formulas = _core.families[cls.__name__]
        if list(cls._domains) != cls._formulas.parameters:
            raise TypeError(f"in the core, the parameters of {cls.__name__} are {cls._formulas.parameters}")
        cls._declared_by = cls
        FAMILIES.append(cls)

    def _define(self, **given: ArrayLike) -> None:
        params = {name: domain.kept(name, given[name]) for name, domain in self._domains.items()}
        self._model = self._formulas.batch(**params)
        self._keep(**params)
