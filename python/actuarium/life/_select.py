from __future__ import annotations

from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._display import Displayed, Overview, spaced_rows
from actuarium._immutable import Immutable
from actuarium.life._basis import FRACTIONAL, Basis, Rows
from actuarium.life._improvement import Generations, ImprovementScale, Projection
from actuarium.life._mortality import Mortality
from actuarium.life._table import LifeTable
from actuarium.typing import Floats

_probability_or_empty = _checks.Domain(
    "a probability, or nan if empty", lambda x: np.isnan(x) | ((x >= 0) & (x <= 1)), False
)


class _Unstated(str):
    """A default that can be told from the same word given on purpose."""


_UNSTATED = _Unstated("uniform")


class SelectTable(Immutable, Displayed):
    """A select and ultimate table: mortality by age at issue and by duration.

    Parameters
    ----------
    select : array_like
        A row for each issue age, with q in each year since selection. A row may begin or end with
        ``nan``, for empty cells.
    issue_ages : array_like
        The age at selection of each row, rising.
    ultimate : LifeTable, optional
        The table by attained age that follows the select period.
    fractional : {"uniform", "constant_force", "balducci"}
        The assumption within a year of age. If it is not given, an ultimate table's own holds.
    multiple : float
        A factor on the force of mortality.
    name : str, optional
        A title, for plots and printing.
    identity : str, optional
        The publisher's identifier.

    Examples
    --------
    >>> from actuarium import life
    >>> ultimate = life.LifeTable([0.03, 0.04, 0.05], start_age=61)
    >>> table = life.SelectTable([[0.01], [0.02]], [60, 61], ultimate)
    >>> print(table.selected_at(61).q([61, 62]).round(6))
    [0.02 0.04]
    """

    def __init__(
        self,
        select: ArrayLike,
        issue_ages: ArrayLike,
        ultimate: LifeTable | None = None,
        fractional: str = _UNSTATED,
        *,
        multiple: float = 1,
        name: str | None = None,
        identity: str | None = None,
    ) -> None:
        select, ages = (
            _probability_or_empty.rows("select", select),
            _checks.finite.rows("issue_ages", issue_ages),
        )
        if select.ndim != 2 or ages.shape != select.shape[:1]:
            raise ValueError(
                f"select needs a row for each issue age, but their shapes are {select.shape} and {ages.shape}"
            )
        _checks.require("each issue age", ages, np.diff(ages, prepend=-np.inf) > 0, "above the one before")
        if ultimate is not None and (not isinstance(ultimate, LifeTable) or ultimate.batch_shape):
            raise ValueError(f"ultimate must be one LifeTable, not {ultimate!r}")
        if fractional is _UNSTATED:
            fractional = "uniform" if ultimate is None else ultimate.params["fractional"]
        _checks.choice("fractional", fractional, FRACTIONAL)
        self._keep(
            select=select,
            issue_ages=ages,
            ultimate=ultimate,
            fractional=fractional,
            multiple=_checks.positive.scalar("multiple", multiple),
            name=name,
            identity=identity,
        )

    @property
    def name(self) -> str | None:
        """The title of the table.

        Returns
        -------
        str or None
            As it was given, or as the file had it.

        Examples
        --------
        >>> from actuarium import life
        >>> life.SelectTable([[0.01]], [60], name="Term lives").name
        'Term lives'
        """
        return self._params["name"]  # type: ignore[no-any-return]

    @property
    def identity(self) -> str | None:
        """The publisher's identifier, such as the SOA's table number.

        Returns
        -------
        str or None
            As it was given, or as the file had it.

        Examples
        --------
        >>> from actuarium import life
        >>> life.SelectTable([[0.01]], [60], identity="1152").identity
        '1152'
        """
        return self._params["identity"]  # type: ignore[no-any-return]

    @property
    def issue_ages(self) -> Floats:
        """The ages at selection that have a row of select rates.

        Returns
        -------
        ndarray
            In rising order.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.SelectTable([[0.01], [0.02]], [60, 61]).issue_ages)
        [60. 61.]
        """
        return np.asarray(self._params["issue_ages"])

    @property
    def select_period(self) -> int:
        """The length of the select period.

        Returns
        -------
        int
            In years.

        Examples
        --------
        >>> from actuarium import life
        >>> life.SelectTable([[0.01, 0.02]], [60]).select_period
        2
        """
        return int(self._params["select"].shape[1])

    @property
    def ultimate(self) -> LifeTable | None:
        """The table that follows the select period.

        Returns
        -------
        LifeTable or None
            By attained age, if there is one.

        Examples
        --------
        >>> from actuarium import life
        >>> table = life.SelectTable([[0.01]], [60], life.LifeTable([0.03], start_age=61))
        >>> print(table.ultimate.q(61).round(6))
        0.03
        """
        table: LifeTable | None = self._params["ultimate"]
        return table and table.scaled(self._params["multiple"])

    @overload
    def selected_at(self, issue_age: float) -> LifeTable: ...

    @overload
    def selected_at(self, issue_age: ArrayLike) -> Mortality: ...

    def selected_at(self, issue_age: ArrayLike) -> Mortality:
        """The mortality, by attained age, of lives selected at an age.

        Parameters
        ----------
        issue_age : array_like
            One of `issue_ages`, or an array of them.

        Returns
        -------
        LifeTable or Mortality
            A table for one age. For an array, a batch with the methods of `Mortality`.

        Examples
        --------
        >>> from actuarium import life
        >>> table = life.SelectTable([[0.01, 0.03], [0.02, 0.04]], [60, 61])
        >>> print(table.selected_at([60, 61]).q(61).round(6))
        [0.03 0.02]
        """
        ages = _checks.as_floats("issue_age", issue_age)
        return SelectedLives(self, ages) if ages.ndim else self._table(int(self._rows(ages)))

    def closed(self) -> SelectTable:
        """Close the ultimate table with one more year, in which everybody dies.

        Returns
        -------
        SelectTable
            The new table. It needs an ultimate table to close.

        Examples
        --------
        >>> from actuarium import life
        >>> table = life.SelectTable([[0.01]], [60], life.LifeTable([0.03], start_age=61))
        >>> print(table.closed().selected_at(60).params["q"])
        [0.01 0.03 1.  ]
        """
        if self._params["ultimate"] is None:
            raise ValueError("there is no ultimate table to close; close the table that selected_at gives")
        return self._with(ultimate=self._params["ultimate"].closed())

    def scaled(self, multiple: float, on: str = "force") -> SelectTable:
        """The same table with its select and ultimate mortality multiplied.

        Parameters
        ----------
        multiple : float
            The factor, above 0.
        on : {"force", "q"}
            What is multiplied: the force of mortality, or each yearly q.

        Returns
        -------
        SelectTable
            The new table.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.SelectTable([[0.01]], [60]).scaled(2, on="q").selected_at(60).q(60).round(6))
        0.02
        """
        factor, select = _checks.positive.scalar("multiple", multiple), self._params["select"]
        if _checks.choice("on", on, ("force", "q")) == 0:
            return self._with(multiple=self._params["multiple"] * factor)
        q = (
            LifeTable(np.nan_to_num(select), multiple=self._params["multiple"])
            .scaled(factor, "q")
            .params["q"]
        )
        ultimate = self.ultimate and self.ultimate.scaled(factor, "q")
        return self._with(select=np.where(np.isnan(select), np.nan, q), ultimate=ultimate, multiple=1)

    def shifted(self, years: float) -> SelectTable:
        """The same table with an age rating: every life is treated as older.

        Parameters
        ----------
        years : float
            The years that are added to each age. A set-back is negative.

        Returns
        -------
        SelectTable
            The new table.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.SelectTable([[0.01]], [60]).shifted(3).issue_ages)
        [57.]
        """
        years, ultimate = _checks.finite.scalar("years", years), self._params["ultimate"]
        return self._with(issue_ages=self.issue_ages - years, ultimate=ultimate and ultimate.shifted(years))

    def improved(self, scale: ImprovementScale, base_year: int) -> Generations[SelectTable]:
        """The generational table that has these rates in a base year, each improving by its attained age.

        Parameters
        ----------
        scale : ImprovementScale
            The yearly rates of improvement.
        base_year : int
            The calendar year of these rates of mortality.

        Returns
        -------
        Generations
            Its `cohort` and `period` give select tables.

        Examples
        --------
        >>> from actuarium import life
        >>> generations = life.SelectTable([[0.01, 0.02]], [60]).improved(life.ImprovementScale(0.1), 2020)
        >>> print(generations.cohort(1961).selected_at(60).q([60, 61]).round(6))
        [0.009  0.0162]
        """
        return Generations(self, scale, base_year)

    def _overview(self) -> Overview:
        import polars as pl

        q, period = self.scaled(1, "q").params["select"], self.select_period
        years = {f"q in year {k + 1}": q[:, k] for k in sorted({*range(min(period, 3)), period - 1})}
        figures = {"select period": period, "ultimate table": "none" if self.ultimate is None else "follows"}
        rows = pl.DataFrame({"issue age": self.issue_ages, **years}, nan_to_null=True)
        return Overview(self.name or "Select table", figures, spaced_rows(rows))

    def _with(self, **changes: Any) -> SelectTable:
        return SelectTable(**(self._params | changes))

    def _rows(self, ages: Floats) -> Any:
        known, usable = self._params["issue_ages"], self._selected[1]
        rows = known[:-1].searchsorted(ages - 1e-9)
        if not (usable[rows] == ages).all():
            listed = ", ".join(f"{age:g}" for age in known[:4])
            listed += f" ... {known[-1]:g}" if len(known) > 4 else ""
            _checks.require(
                "issue_age", ages, abs(known[rows] - ages) < 1e-9, f"one of the table's ({listed})"
            )
            if (empty := np.isnan(usable[rows])).any():
                raise ValueError(f"the table has empty cells for issue age {ages[empty][0]:g}")
        return rows

    @cached_property
    def _selected(self) -> tuple[Rows, Floats]:
        """The rates that follow each issue age; and those ages, NaN where a row has a gap or no rates."""
        select, ages, ultimate = self._params["select"], self.issue_ages, self._params["ultimate"]
        filled, period = ~np.isnan(select), self.select_period
        first, end = filled.argmax(axis=1), period - filled[:, ::-1].argmax(axis=1)
        usable = filled.sum(axis=1) == end - first
        later, open_years, joins = np.zeros(1), np.full(len(ages), np.inf), np.zeros(len(ages))
        if ultimate is not None:
            later, open_age = ultimate.scaled(1, "q").params["q"], ultimate.params["open_age"]
            exact = ages + period - ultimate.params["start_age"]
            joins = np.rint(exact)
            goes_on = (select[:, -1] < 1) & (abs(exact - joins) < 1e-9) & (joins >= 0)
            if open_age is not None:
                joins = np.minimum(joins, len(later) - 1)
                open_years[goes_on] = (np.maximum(np.rint(open_age - ages), period) - first)[goes_on]
            end = end + np.where(goes_on, np.maximum(len(later) - joins, 0), 0)
        lengths = np.where(usable, end - first, 1)
        years = first[:, None] + np.arange(int(lengths.max()))
        q = np.where(
            years < period,
            np.take_along_axis(np.nan_to_num(select), np.minimum(years, period - 1), axis=1),
            later[(joins[:, None] + years - period).clip(0, len(later) - 1).astype(int)],
        )
        rows = Rows(q, ages + first, lengths, np.where(usable, open_years, np.inf))
        return rows, np.where(usable, ages, np.nan)

    @cached_property
    def _shared(self) -> Basis:
        """All the rows, into which a batch of issue ages points."""
        basis = self._selected[0].basis(self._params["fractional"])
        return basis._replace(multiple=np.array(self._params["multiple"]))

    @cached_property
    def _shared_kernel(self) -> _core.Mortality:
        return self._shared.kernel()

    def _table(self, row: int) -> LifeTable:
        return LifeTable(
            **self._selected[0].table(row),
            fractional=self._params["fractional"],
            multiple=self._params["multiple"],
            name=f"{self.name or 'Select table'}, selected at {self.issue_ages[row]:g}",
            identity=self.identity,
        )

    def _projected(self, projection: Projection) -> SelectTable | ProjectedSelectTables:
        if projection.years.ndim:
            return ProjectedSelectTables(projection)
        plain, ages = self.scaled(1, "q"), self.issue_ages[:, None] + np.arange(self.select_period)
        return plain._with(
            select=projection.improved(plain.params["select"], ages, projection.years),
            ultimate=plain.ultimate and plain.ultimate._projected(projection),
            name=projection.name(self.name or "Select table"),
        )


class ProjectedSelectTables(Immutable):
    """The select tables of many years, which answer `selected_at` alone."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection
        self._keep(generations=projection.generations, year=projection.years)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._projection.call()

    def selected_at(self, issue_age: ArrayLike) -> Mortality:
        """The mortality of lives selected at these ages, which broadcast with the years."""
        table, scale, base_year = self._projection.generations.params.values()
        generations = table.selected_at(issue_age).improved(scale, base_year)
        lives: Mortality = generations._tables(self._projection._replace(generations=generations))
        return lives


class SelectedLives(Mortality):
    def __init__(self, table: SelectTable, issue_age: Floats) -> None:
        ages = issue_age.copy()
        ages.flags.writeable = False
        self._params = {"table": table, "issue_age": ages}
        # Building the basis takes longer than valuing a thousand policies, so it waits until it is needed.
        self._kernel = table._shared_kernel.at_keys(table._selected[1], ages) or self._basis.kernel()

    @cached_property
    def _basis(self) -> Basis:  # type: ignore[override]
        table, ages = self._params.values()
        rows, shared = table._rows(ages), table._shared
        basis: Basis = shared._replace(a=shared.a[rows], shift=shared.shift[rows])
        return basis

    def __reduce__(self) -> tuple[Any, ...]:
        return SelectTable.selected_at, tuple(self.params.values())
