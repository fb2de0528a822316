"""Several causes of decrement.

A dependent probability is that of leaving by one cause while all act; an independent one, if it acts alone.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative
from actuarium._display import Displayed, Overview, spaced_rows
from actuarium._immutable import Immutable
from actuarium.life._mortality import Mortality, as_mortality
from actuarium.life._table import MOST_YEARS, LifeTable
from actuarium.typing import Floats, Values

if TYPE_CHECKING:
    import polars as pl

_ASSUMPTIONS = ("constant_force", "uniform_single")


def dependent_from_independent(q: ArrayLike, assumption: str = "constant_force") -> Floats:
    """Causes lie along the last axis. With "uniform_single", each cause alone is uniform over the year."""
    return _convert(q, True, assumption)


def independent_from_dependent(q: ArrayLike, assumption: str = "constant_force") -> Floats:
    """The inverse of `dependent_from_independent`."""
    return _convert(q, False, assumption)


def _convert(q: ArrayLike, to_dependent: bool, assumption: str) -> Floats:
    uniform = _checks.choice("assumption", assumption, _ASSUMPTIONS) == 1
    rows = _checks.probability.rows("q", q)
    _checks.integer(
        "the number of causes", rows.shape[-1], 1, 2000 if uniform and not to_dependent else 2**53
    )
    return _core.convert_decrements(rows, to_dependent, uniform)


def dependent_probabilities(laws: Iterable[Mortality], x: ArrayLike, t: ArrayLike = 1) -> Floats:
    """The exact probability of leaving by each law between ages x and x + t, along the last axis."""
    kernels = [as_mortality(f"laws[{i}]", law)._kernel for i, law in enumerate(laws)]
    if not kernels:
        raise ValueError("laws must hold at least one law")
    return _core.dependent_probabilities(
        kernels, nonnegative("x", x), _checks.nonnegative_or_infinite("t", t)
    )


class MultipleDecrementTable(Immutable, Displayed):
    """A service table, from each cause's yearly dependent probabilities. Exits are uniform in each year."""

    def __init__(self, q: Mapping[Any, ArrayLike], start_age: float = 0, radix: float = 100_000) -> None:
        self._q = _columns(q)
        total = self._q.sum(axis=1)
        _checks.require("the sum of q over the causes", total, total <= 1 + 1e-14, "at most 1")
        start = nonnegative.scalar("start_age", start_age)
        self._total = LifeTable(np.where(total > 1 - 1e-14, 1, total), start, radix=radix)
        self._q.flags.writeable = False
        self._keep(q=dict(zip(q, self._q.T, strict=True)), start_age=start, radix=float(radix))

    @staticmethod
    def from_independent(
        q: Mapping[Any, ArrayLike],
        start_age: float = 0,
        radix: float = 100_000,
        assumption: str = "constant_force",
    ) -> MultipleDecrementTable:
        """From each cause's yearly probabilities when it acts alone."""
        dependent = dependent_from_independent(_columns(q), assumption)
        return MultipleDecrementTable(dict(zip(q, dependent.T, strict=True)), start_age, radix)

    @staticmethod
    def from_laws(
        laws: Mapping[Any, Mortality], start_age: float, end_age: float, radix: float = 100_000
    ) -> MultipleDecrementTable:
        """With exact probabilities for the years from start_age up to end_age."""
        start = nonnegative.scalar("start_age", start_age)
        years = _checks.integer(
            "end_age - start_age", int(np.ceil(nonnegative.scalar("end_age", end_age) - start)), 1, MOST_YEARS
        )
        if any(as_mortality(f"laws[{cause!r}]", law).batch_shape for cause, law in laws.items()):
            raise ValueError("a table takes one law for each cause, not a batch")
        dependent = dependent_probabilities(laws.values(), start + np.arange(years)).clip(max=1)
        return MultipleDecrementTable(dict(zip(laws, dependent.T, strict=True)), start, radix)

    @property
    def causes(self) -> tuple[Hashable, ...]:
        """In the order given."""
        return tuple(self._params["q"])

    @property
    def total(self) -> LifeTable:
        """The table of all causes together."""
        return self._total

    def p(self, x: ArrayLike, t: ArrayLike = 1) -> Values:
        """The probability of staying t years."""
        return self._total.p(x, t)

    def q(self, x: ArrayLike, t: ArrayLike = 1, cause: Hashable | None = None) -> Values:
        """The probability of leaving within t years: by this cause, or by any."""
        total = self._total.q(x, t)
        if cause is None:
            return total
        if cause not in self.causes:
            raise ValueError(f"cause must be one of {', '.join(map(repr, self.causes))}, not {cause!r}")
        shares = np.divide(
            self._params["q"][cause],
            self._q.sum(axis=1),
            out=np.zeros(len(self._q)),
            where=self._q.any(axis=1),
        )
        x, t = np.broadcast_arrays(nonnegative("x", x), np.asarray(t, float))
        result = np.zeros(x.shape)
        for age, share in zip(self._total.ages, shares, strict=True):
            wait = np.clip(age - x, 0, t)
            result += share * self._total.q(x, np.clip(age + 1 - x, 0, t) - wait, wait)
        return result[()]

    def independent(self, assumption: str = "constant_force") -> dict[Hashable, LifeTable]:
        """Each cause's table when it acts alone."""
        fractional = "uniform" if assumption == "uniform_single" else assumption
        columns = independent_from_dependent(self._q, assumption).T
        return {
            cause: LifeTable(q, self._params["start_age"], fractional, name=str(cause))
            for cause, q in zip(self.causes, columns, strict=True)
        }

    def to_frame(self) -> pl.DataFrame:
        """The columns age and l, then d_<cause> and q_<cause>."""
        frame = self._total.to_frame().select("age", "l")
        exits = {f"d_{cause}": frame["l"].to_numpy() * q for cause, q in self._params["q"].items()}
        return frame.with_columns(**exits, **{f"q_{cause}": q for cause, q in self._params["q"].items()})

    def _overview(self) -> Overview:
        rows = spaced_rows(self.to_frame().select("age", "l", "^q_.*$"))
        return Overview("Multiple decrement table", rows=rows, note="to_frame() has every age and column.")

    def __str__(self) -> str:
        from actuarium.files._writing import readable

        return readable(self.to_frame())


def _columns(q: Mapping[Any, ArrayLike]) -> Floats:
    if not isinstance(q, Mapping) or not q:
        raise ValueError(f"q must map each cause to its yearly probabilities, not {q!r}")
    columns = [_checks.probability(f"q[{cause!r}]", values) for cause, values in q.items()]
    if (
        len(
            _checks.common_shape(
                **{str(cause): column.shape for cause, column in zip(q, columns, strict=True)}
            )
        )
        != 1
    ):
        raise ValueError("the probabilities of a cause must be one sequence, by age")
    return np.stack(np.broadcast_arrays(*columns), axis=1)
