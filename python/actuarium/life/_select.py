from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._display import Displayed, Overview, spaced_rows
from actuarium._immutable import Immutable
from actuarium.life._basis import FRACTIONAL, Basis, basis_of_tables
from actuarium.life._mortality import Mortality
from actuarium.life._table import LifeTable
from actuarium.typing import Floats

_probability_or_empty = _checks.Domain(
    "a probability, or nan if empty", lambda x: np.isnan(x) | ((x >= 0) & (x <= 1)), False
)


class _Selected(NamedTuple):
    """The yearly rates that follow selection at each issue age, a row for each."""

    q: Floats
    start_ages: Floats
    lengths: Floats
    open_years: Floats
    usable_ages: Floats  # NaN for a row with a gap, or with no rates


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
    fractional : {"uniform", "constant_force", "balducci"}, optional
        The assumption within a year of age. By default it is the ultimate table's, or else uniform.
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
        fractional: str | None = None,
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
        if fractional is None:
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
        known, usable = self._params["issue_ages"], self._selected.usable_ages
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
    def _selected(self) -> _Selected:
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
        return _Selected(
            q, ages + first, lengths, np.where(usable, open_years, np.inf), np.where(usable, ages, np.nan)
        )

    @cached_property
    def _shared(self) -> Basis:
        """All the rows, into which a batch of issue ages points."""
        rows = self._selected
        basis = basis_of_tables(rows.q, self._params["fractional"], rows.lengths, rows.open_years)
        return basis._replace(multiple=np.array(self._params["multiple"]), shift=-rows.start_ages)

    def _table(self, row: int) -> LifeTable:
        q, start, length, open_year, age = (column[row] for column in self._selected)
        return LifeTable(
            q[: int(length)],
            start,
            self._params["fractional"],
            multiple=self._params["multiple"],
            open_age=start + open_year if open_year < np.inf else None,
            name=f"{self.name or 'Select table'}, selected at {age:g}",
            identity=self.identity,
        )


class SelectedLives(Mortality):
    def __init__(self, table: SelectTable, issue_age: Floats) -> None:
        ages, rows, shared = issue_age.copy(), table._rows(issue_age), table._shared
        ages.flags.writeable = False
        self._define(shared._replace(a=shared.a[rows], shift=shared.shift[rows]), table=table, issue_age=ages)

    def __reduce__(self) -> tuple[Any, ...]:
        return SelectTable.selected_at, tuple(self.params.values())
