"""Counts of dated records: a value that adds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.experience import _expected, _intervals, _labels, _standards
from actuarium.experience._estimates import Estimates, edges_of
from actuarium.experience._intervals import SealIntervals
from actuarium.experience._readings import Reader
from actuarium.experience._strata import ISSUE_AGE, YEAR, Strata
from actuarium.files._frames import as_pandas
from actuarium.life._mortality import Mortality
from actuarium.life._select import SelectTable
from actuarium.typing import Frame

_PICKLE_FORMAT = 2


@dataclass(frozen=True)
class CountsKind:
    """The options of `count_records` that some `Counts` were made with. Counts add only if these agree.

    Attributes
    ----------
    by : tuple of str
        The columns that group them.
    axis : {"age", "policy_year"}
        What they are by.
    weighted : bool
        Whether they are by amount.
    issue_ages : bool
        Whether they keep the ages at issue.
    age_basis : {"last", "nearest"}
        The birthday that gives the whole age at issue.
    calendar_years : bool
        Whether they are split by calendar year.
    table_by : tuple of str
        The columns that choose the table.

    Examples
    --------
    >>> from actuarium import experience
    >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
    >>> experience.count_records(record, calendar_years=True).kind.calendar_years
    True
    """

    by: tuple[str, ...]
    axis: str
    weighted: bool
    issue_ages: bool
    age_basis: str = "last"
    calendar_years: bool = False
    table_by: tuple[str, ...] = ()

    @property
    def _labels(self) -> list[str]:
        """The columns of the records that the counts keep apart."""
        return list(dict.fromkeys([*self.by, *self.table_by]))


class Counts:
    """Entries, exits and decrements by group and day of age, from `count_records`.

    The counts of parts add up to those of the whole, with ``+`` or ``sum``. They can be pickled.

    Parameters
    ----------
    kind : CountsKind
        How the records are counted. The counts start empty.

    Examples
    --------
    >>> from actuarium import experience
    >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
    >>> counts = sum(experience.count_records(part) for part in (record, record))
    >>> counts.estimate().select("age", "decrements", "exposure").rows()
    [(60, 0, 2.0), (61, 2, 2.0)]
    """

    def __init__(self, kind: CountsKind) -> None:
        columns = [*kind._labels, *[ISSUE_AGE] * kind.issue_ages, *[YEAR] * kind.calendar_years]
        self._kind, self._strata = kind, Strata.empty(columns, kind.weighted)
        self._causes = pl.DataFrame(schema={"cause": pl.Null})
        self._records = np.zeros(3, np.int64)
        self._is_pandas = False
        self._rounds_ages = False  # whether the whole ages at issue depend on the age basis
        # For tables: the time at risk by age, in each of the parts of each policy year.
        self._by_age: Strata | None = None
        self._parts: tuple[float, ...] = ()

    @property
    def kind(self) -> CountsKind:
        """How the records were counted.

        Returns
        -------
        CountsKind
            The options of `count_records` that shape the counts.

        Examples
        --------
        >>> from actuarium import experience
        >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
        >>> experience.count_records(record).kind.axis
        'age'
        """
        return self._kind

    @property
    def read(self) -> int:
        """The number of records that were read.

        Returns
        -------
        int
            The sum of `used`, `outside` and `set_aside`.

        Examples
        --------
        >>> from actuarium import experience
        >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
        >>> experience.count_records(record).read
        1
        """
        return int(self._records.sum())

    @property
    def used(self) -> int:
        """The number of records with some time in the study period.

        Returns
        -------
        int
            Those that add exposure.

        Examples
        --------
        >>> from actuarium import experience
        >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
        >>> experience.count_records(record, start="2021-01-01").used
        1
        """
        return int(self._records[0])

    @property
    def outside(self) -> int:
        """The number of sound records that lie wholly outside the study period.

        Returns
        -------
        int
            Those that add no exposure.

        Examples
        --------
        >>> from actuarium import experience
        >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
        >>> experience.count_records(record, start="2022-01-01").outside
        1
        """
        return int(self._records[1])

    @property
    def set_aside(self) -> int:
        """The number of faulty records that were set aside.

        Returns
        -------
        int
            Those that were written to the file `set_aside`.

        Examples
        --------
        >>> from actuarium import experience
        >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
        >>> experience.count_records(record).set_aside
        0
        """
        return int(self._records[2])

    def __str__(self) -> str:
        return (
            f"{self.read:,} records read = {self.used:,} used + {self.outside:,} outside the window "
            f"+ {self.set_aside:,} set aside"
        )

    def __repr__(self) -> str:
        return f"<Counts: {self}>"

    def __add__(self, other: Counts) -> Counts:
        if not isinstance(other, Counts):
            return NotImplemented
        total = Counts(self._kind)
        total._absorb(self)
        total._absorb(other)
        return total

    def __radd__(self, other: object) -> Counts:
        """So that `sum` works."""
        return self if other == 0 else NotImplemented

    def estimate(
        self,
        *,
        table: Mortality | SelectTable | Mapping[Any, Any] | None = None,
        spans: ArrayLike | None = None,
        confidence: float = 0.95,
        table_by: str | Sequence[str] | None = None,
    ) -> Frame:
        """The table of the experience study, from these counts.

        Parameters
        ----------
        table : Mortality, SelectTable or mapping, optional
            The standard for expected decrements, as in `study`. A select table, and any by policy
            year, needs counts that keep the ages at issue.
        spans : array_like, optional
            Edges of bands of age, or of years since issue, in place of whole years.
        confidence : float
            The level of the confidence limits.
        table_by : str or sequence of str, optional
            Any columns that the counts are by, whose values choose the table. By default, those
            given to `count_records`.

        Returns
        -------
        DataFrame
            With the columns that `product_limit` lists.

        Examples
        --------
        >>> from actuarium import experience
        >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
        >>> table = experience.count_records(record).estimate(spans=[60, 65])
        >>> table.select("age", "decrements", "exposure").rows()
        [(60.0, 1, 2.0)]
        """
        edges, confidence = edges_of(spans), _checks.confidence_level.scalar("confidence", confidence)
        kind, strata, causes = self._kind, self._strata, self._causes["cause"]
        table_by = kind.table_by if table_by is None else _standards.names_of(table_by)
        if table is not None:
            _standards.check(table, table_by)
            if kind.axis == "policy_year" and not kind.issue_ages:
                raise ValueError("expected decrements by policy year need counts made with issue_ages=True")
        groups = _labels.distinct_rows(strata.keys.select(*kind.by, *[YEAR] * kind.calendar_years))
        merged, numbers = strata.core, strata.numbers_in(groups)
        if groups.width < strata.keys.width:
            merged = _core.EpochCounts(kind.weighted)
            merged.add_counts(strata.core, numbers, np.arange(len(causes) + 1))
            numbers = np.arange(max(groups.height, 1))
        found = Estimates.of(merged.estimate(max(len(causes), 1), edges), len(causes), edges)
        found, causes, expected = (
            found.reordered(numbers, np.argsort(causes.rank().to_numpy())),
            causes.sort(),
            None,
        )
        if table is not None:
            causes = _standards.with_causes_of(table, table_by, causes)
            found = found.with_causes(len(causes))
            basis = kind.axis, kind.age_basis, self._rounds_ages
            reader = Reader(strata, self._by_age, self._parts, *basis, groups, found, edges)
            standards = _standards.standards(table, table_by, strata.keys, causes) if self.used else []
            expected = _expected.expected(found, standards, reader)
        frame = found.frame(groups, causes, kind.axis, kind.weighted, confidence, expected)
        return as_pandas(frame) if self._is_pandas else frame

    def seal_intervals(
        self, age: float, span: float = 1, group: Mapping[str, Any] | None = None
    ) -> SealIntervals:
        """Cut one year of age into Seal's intervals, wherever lives enter or are censored.

        Parameters
        ----------
        age, span : float
            The start and the length, in years. By policy year, the start is in years since issue.
        group : mapping, optional
            A label for some of the columns of ``by``, or for ``year``. Other columns are pooled.

        Returns
        -------
        SealIntervals
            The lives and the decrements of each interval, without weights.

        Examples
        --------
        >>> from actuarium import experience
        >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
        >>> print(experience.count_records(record).seal_intervals(60).exposed)
        [1.]
        """
        keys = self._strata.keys
        chosen = np.ones(keys.height if keys.width else 1, bool)
        for name, label in (group or {}).items():
            if name not in keys.columns:
                raise ValueError(f"the counts are not by a column {name!r}")
            matches = np.array([_labels.as_text(own) == _labels.as_text(label) for own in keys[name]], bool)
            if not matches.any():
                raise ValueError(f"no record in the window has the {name} {label!r}")
            chosen &= matches
        stratum, ages, causes, lives = self._strata.events()
        kept = chosen[stratum]
        return _intervals.of_events(
            ages[kept], causes[kept], lives[kept, 0], self._causes["cause"], age, span
        )

    def _absorb(self, other: Counts) -> None:
        if other._kind != self._kind:
            raise ValueError(f"unlike counts do not add: {asdict(self._kind)} and {asdict(other._kind)}")
        if not self.used and other._by_age is not None:
            self._by_age, self._parts = (
                Strata.empty(other._by_age.keys.columns, self._kind.weighted),
                other._parts,
            )
        if self._by_age is not None and other._by_age is not None and self._parts == other._parts:
            self._by_age.absorb(other._by_age, np.zeros(1, int))
        elif other.used:
            self._by_age, self._parts = None, ()
        self._causes, causes = _labels.extended(self._causes, other._causes)
        _labels.check_cause_count(self._causes.height)
        self._strata.absorb(other._strata, np.r_[0, causes + 1])
        self._records += other._records
        self._is_pandas |= other._is_pandas
        self._rounds_ages |= other._rounds_ages

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": _PICKLE_FORMAT,
            "kind": asdict(self._kind),
            "is_pandas": self._is_pandas,
            "rounds_ages": self._rounds_ages,
            "records": self._records.tolist(),
            "causes": self._causes.write_ipc_stream(None).getvalue(),
            **self._strata.state(self._kind.weighted),
            "parts": self._parts,
            "by_age": self._by_age and self._by_age.state(self._kind.weighted),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise ValueError(f"these counts have format {state['format']}, which needs a later actuarium")
        if state["format"] == 1:
            state = state | {"rounds_ages": True, "parts": (), "by_age": None}
        self._kind, self._records = CountsKind(**state["kind"]), np.array(state["records"], np.int64)
        self._is_pandas, self._rounds_ages = state["is_pandas"], state["rounds_ages"]
        self._causes, self._parts = pl.read_ipc_stream(state["causes"]), state["parts"]
        self._strata = Strata.from_state(state, self._kind.weighted)
        self._by_age = state["by_age"] and Strata.from_state(state["by_age"], self._kind.weighted)
