"""A table of observed claims, read a part at a time and then worked on a few groups at a time."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from actuarium import _core
from actuarium._cluster import Runner
from actuarium._errors import warn
from actuarium.claims._tables import observed
from actuarium.claims._tables.claim_columns import ClaimColumns
from actuarium.files import _writing
from actuarium.files._labels import notice_alike_labels
from actuarium.files._notation import Notation
from actuarium.files._source import Source, open_source
from actuarium.typing import FilePath


@dataclass(frozen=True)
class Reading:
    sheet: str | None
    decimal: str | None
    encoding: str | None
    set_aside: FilePath | None

    def open(self, table: Any, columns: list[str]) -> Source:
        if self.set_aside is not None:
            inputs = [Path(table)] if isinstance(table, str | os.PathLike) else []
            _writing.check_destination(Path(self.set_aside), _writing.TABLE_SUFFIXES, inputs)
        source = open_source(table, tuple(columns), Notation(self.decimal), self.sheet, self.encoding)
        source.header.require(columns)
        return source


class ClaimFile:
    """Its `parts` stay where they were read, which may be on a cluster."""

    def __init__(self, source: Source, columns: ClaimColumns, reading: Reading, runner: Runner) -> None:
        self.origin, self._columns, self._runner = source.header.origin, columns, runner
        self._set_aside = reading.set_aside
        self.parts, self.account = source.settling(self._read, runner, columns.numbers)
        notice_alike_labels("groups", self.account.groups)

    def chunks(self) -> Iterator[list[str]]:
        """Enough groups to keep the threads busy, and few enough to show progress and to share out."""
        groups = self.account.groups
        size = max(8 if self._runner.is_remote else 16 * _core.threads(), len(groups) // 1000)
        return (groups[start : start + size].to_list() for start in range(0, len(groups), size))

    def write_set_aside(self) -> None:
        if self._set_aside is not None:
            _writing.write(self.account.set_aside, Path(self._set_aside))

    def notice_set_aside(self) -> None:
        if self._set_aside is not None and self.account.used < self.account.read:
            warn(f"{self.account}, in {self._set_aside}")

    def _read(self, source: Source) -> tuple[list[Any], observed.Account]:
        columns, keeps_faults = self._columns, self._set_aside is not None
        # Other columns of a text file may label a row as a total.
        wanted = (
            None if source.is_text or keeps_faults else [*columns.names, *source.header.currency_columns()]
        )
        parts = self._runner.hold(
            partial(observed.read_claims, columns, keeps_faults), source.pieces(wanted, self._runner)
        )
        if not parts:
            raise ValueError(f"{self.origin}: there are no rows below the header")
        summaries = list(self._runner.map(observed.summary_of, parts))
        return parts, observed.account_of(self.origin, columns.amount, columns.by, keeps_faults, summaries)


def rows_of(groups: list[str], parts: list[observed.Claims], left_out: list[int]) -> pl.DataFrame:
    return pl.concat(
        part.rows.filter(pl.col("group").is_in(groups) & ~pl.col("row").is_in(left_out)) for part in parts
    )


def report_groups(failed: pl.DataFrame, groups: int, keep_going: bool) -> None:
    """`failed` has a `group` and a `note` for each that has no fit."""
    for group, note in failed.select("group", "note").head(1).iter_rows():
        tally = f"{failed.height:,} of {groups:,} groups have no fit"
        if keep_going:
            warn(f"{tally}, and so no figures; the first is {group!r}: {note}")
            return
        advice = f". {tally}; --keep-going (keep_going=True in Python) goes on with the others"
        raise ValueError(f"group {group!r}: {note}{advice * (groups > failed.height)}")
