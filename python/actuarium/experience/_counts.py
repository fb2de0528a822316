"""Counts of dated records: a value that adds."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.experience import _expected, _labels
from actuarium.experience._estimates import Estimates, edges_of
from actuarium.files._frames import as_pandas

ISSUE_AGE = "#issue_age"
_PICKLE_FORMAT = 1


@dataclass(frozen=True)
class Kind:
    """Counts add only if they are of one kind."""

    by: tuple[str, ...]
    axis: str
    weighted: bool
    issue_ages: bool


class Counts:
    """Entries, exits and decrements by group and day of age, from `count_records`.

    Counts of parts add up to those of the whole, and can be pickled.
    """

    def __init__(self, kind: Kind) -> None:
        self._kind, self._core, self._is_pandas = kind, _core.EpochCounts(kind.weighted), False
        self._keys = pl.DataFrame(schema=dict.fromkeys([*kind.by, *[ISSUE_AGE] * kind.issue_ages], pl.Null))
        self._causes = pl.DataFrame(schema={"cause": pl.Null})
        self._records = np.zeros(3, np.int64)

    @property
    def read(self) -> int:
        """The records read: those used, those outside the window, and those set aside."""
        return int(self._records.sum())

    @property
    def used(self) -> int:
        """The records with some time in the window."""
        return int(self._records[0])

    @property
    def outside(self) -> int:
        """The sound records that lie wholly outside the window."""
        return int(self._records[1])

    @property
    def set_aside(self) -> int:
        """The faulty records."""
        return int(self._records[2])

    def __str__(self) -> str:
        return (
            f"{self.read:,} records read = {self.used:,} used + {self.outside:,} outside the window "
            f"+ {self.set_aside:,} set aside"
        )

    def __repr__(self) -> str:
        return f"<Counts: {self}>"

    def __add__(self, other: "Counts") -> "Counts":
        if not isinstance(other, Counts):
            return NotImplemented
        total = Counts(self._kind)
        total._absorb(self)
        total._absorb(other)
        return total

    def __radd__(self, other: object) -> "Counts":
        """So that `sum` works."""
        return self if other == 0 else NotImplemented

    def estimate(self, *, table: Any = None, spans: ArrayLike | None = None, confidence: float = 0.95) -> Any:
        """The table that `study` gives."""
        edges, confidence = edges_of(spans), _checks.confidence_level.scalar("confidence", confidence)
        if table is not None and self._kind.axis == "policy_year" and not self._kind.issue_ages:
            raise ValueError("expected decrements by policy year need counts made with issue_ages=True")
        own_keys = self._keys.drop(ISSUE_AGE, strict=False)
        keys, causes, groups = (
            _labels.distinct_rows(own_keys),
            self._causes["cause"],
            np.arange(max(self._keys.height, 1)),
        )
        merged, numbers = self._core, _labels.numbers_in(keys, own_keys, len(groups))
        if self._kind.issue_ages:
            merged, groups = _core.EpochCounts(self._kind.weighted), numbers
            merged.add_counts(self._core, numbers, np.arange(len(causes) + 1))
            numbers = np.arange(max(keys.height, 1))
        found, expected = Estimates.of(merged.estimate(max(len(causes), 1), edges), len(causes), edges), None
        if table is not None:
            cuts = _expected.yearly_edges(edges)
            fine = (
                Estimates.of(self._core.estimate(max(len(causes), 1), cuts), len(causes), cuts)
                if len(edges) or self._kind.issue_ages
                else found
            )
            issued = self._keys[ISSUE_AGE].to_numpy() if self._kind.issue_ages else None
            expected = _expected.expected(table, causes, found, fine, groups, issued, self._kind.axis)
        found, expected = found.reordered(numbers, np.argsort(causes.rank().to_numpy()), expected)
        frame = found.frame(keys, causes.sort(), self._kind.axis, self._kind.weighted, confidence, expected)
        return as_pandas(frame) if self._is_pandas else frame

    def _absorb(self, other: "Counts") -> None:
        if other._kind != self._kind:
            raise ValueError(f"unlike counts do not add: {asdict(self._kind)} and {asdict(other._kind)}")
        self._keys, groups = _extended(self._keys, other._keys)
        self._causes, causes = _extended(self._causes, other._causes)
        _labels.check_cause_count(self._causes.height)
        self._core.add_counts(other._core, groups, np.r_[0, causes + 1])
        self._records += other._records
        self._is_pandas |= other._is_pandas

    def __getstate__(self) -> dict[str, Any]:
        """Labels are in Arrow's stream format, which outlives any version of Polars."""
        places, lives = self._core.tallies()
        return {
            "format": _PICKLE_FORMAT,
            "kind": asdict(self._kind),
            "is_pandas": self._is_pandas,
            "records": self._records.tolist(),
            "keys": self._keys.write_ipc_stream(None).getvalue(),
            "causes": self._causes.write_ipc_stream(None).getvalue(),
            "places": places,
            "lives": lives if self._kind.weighted else lives[:, 0].astype(np.int64),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] != _PICKLE_FORMAT:
            raise ValueError(f"these counts have format {state['format']}, which needs a later actuarium")
        self._kind, self._is_pandas, self._records = (
            Kind(**state["kind"]),
            state["is_pandas"],
            np.array(state["records"], np.int64),
        )
        self._keys, self._causes = pl.read_ipc_stream(state["keys"]), pl.read_ipc_stream(state["causes"])
        self._core = _core.EpochCounts(self._kind.weighted)
        self._core.add_tallies(
            state["places"],
            state["lives"] if self._kind.weighted else np.repeat(state["lives"], 3).astype(float),
        )


def _extended(known: pl.DataFrame, more: pl.DataFrame) -> tuple[pl.DataFrame, Any]:
    """Known rows keep their places."""
    if not known.width or not more.height:
        return known, np.zeros(1, np.int32)
    for name in known.columns:
        if pl.String in (known[name].dtype, more[name].dtype):
            known, more = (frame.with_columns(_as_text(frame[name])) for frame in (known, more))
    both = pl.concat([known, more], how="vertical_relaxed").unique(maintain_order=True)
    return both, _labels.numbers_in(both, more, more.height)


def _as_text(labels: pl.Series) -> pl.Series:
    """The code 1.0 in one part is the code "1" in another."""
    return labels.cast(pl.String).str.strip_suffix(".0") if labels.dtype.is_float() else labels
