"""What the core knows of a law or a table, or of a batch of them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _core
from actuarium._core import Formula
from actuarium.typing import Floats

FRACTIONAL = tuple(_core.Fractional.__members__)
MOST_YEARS = 10_000
_ZERO, _ONE = np.array(0.0), np.array(1.0)


class Basis(NamedTuple):
    """`multiple` times the force at age + `shift` of a formula in a to d, or of table or curve number a."""

    formula: Formula = Formula.makeham
    tables: _core.YearTables | None = None
    curves: tuple[_core.Curve, ...] = ()
    fractional: str = "uniform"
    a: Any = _ZERO
    b: Any = _ZERO
    c: Any = _ZERO
    d: Any = _ZERO
    multiple: Any = _ONE
    shift: Any = _ZERO

    @property
    def arrays(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("a", "b", "c", "d", "multiple", "shift")}

    def kernel(self) -> _core.Mortality:
        fields = self.a, self.b, self.c, self.d, self.multiple, self.shift
        return _core.Mortality(self.formula, self.tables, self.curves, fields)


def basis_of_tables(
    q: Floats, fractional: str, lengths: ArrayLike | None = None, open_years: ArrayLike = np.inf
) -> Basis:
    """Tables from age 0, along the last axis of `q`. The rest is as `YearTables` has it."""
    shape = q.shape[:-1]
    each = (
        np.broadcast_to(np.asarray(own, float), shape).ravel()
        for own in (q.shape[-1] if lengths is None else lengths, open_years)
    )
    tables = _core.YearTables(q, next(each), next(each), _core.Fractional.__members__[fractional])
    numbers = np.arange(np.prod(shape), dtype=float).reshape(shape)
    return Basis(tables=tables, fractional=fractional, a=numbers)


class Rows(NamedTuple):
    """Tables of unlike ages, a row for each."""

    q: Floats
    start_ages: Floats
    lengths: Floats
    open_years: Floats

    def basis(self, fractional: str) -> Basis:
        basis = basis_of_tables(self.q, fractional, self.lengths, self.open_years)
        return basis._replace(shift=-self.start_ages)

    def table(self, row: int) -> dict[str, Any]:
        """The arguments of its `LifeTable`."""
        q, start, length, open_year = (column[row] for column in self)
        open_age = start + open_year if open_year < np.inf else None
        return {"q": q[: int(length)], "start_age": start, "open_age": open_age}


def of_rows(values: Floats, numbers: Any) -> Any:
    """Each item's value, or just one if all rows have the same."""
    return values[0] if len(values) and (values == values[0]).all() else values[numbers]
