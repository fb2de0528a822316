"""Studies of dated records."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._cluster import Runner
from actuarium._errors import warn
from actuarium.experience._counts import Counts, Kind
from actuarium.experience._estimates import edges_of
from actuarium.experience._records import Design, count_piece
from actuarium.files import _writing
from actuarium.files._notation import Notation
from actuarium.files._progress import progress_bar
from actuarium.files._source import Source, open_source
from actuarium.life import SelectTable, read_table


def study(
    records: Any,
    birth: str = "birth",
    entry: str = "entry",
    exit: str = "exit",
    cause: str = "cause",
    by: str | Sequence[str] = (),
    start: Any = None,
    end: Any = None,
    table: Any = None,
    *,
    spans: ArrayLike | None = None,
    confidence: float = 0.95,
    report: Callable[[Counts], object] | None = None,
    **options: Any,
) -> Any:
    """A row for each group, age and cause, from a frame or file of dated records.

    `table` is a law, a table or its path, or a mapping from causes to those, for expected decrements.
    `spans` are edges to use in place of whole ages. `report` is called with the `Counts`, which say
    how many records were used, in place of a warning of those set aside.
    The `options` are those of `count_records`.
    """
    edges_of(spans), _checks.confidence_level.scalar("confidence", confidence)
    if report is not None and not callable(report):
        raise ValueError(f"report must be a function of the counts, not {report!r}")
    table = (
        {label: _read(one) for label, one in table.items()} if isinstance(table, Mapping) else _read(table)
    )
    options.setdefault("issue_ages", _needs_issue_ages(options.get("axis", "age"), table))
    counts = count_records(records, birth, entry, exit, cause, by, start, end, **options)
    if report is not None:
        report(counts)
    elif counts.set_aside:
        warn(f"{counts}, in {options['set_aside']}")
    return counts.estimate(table=table, spans=spans, confidence=confidence)


def _read(table: Any) -> Any:
    return read_table(table) if isinstance(table, str | os.PathLike) else table


def _needs_issue_ages(axis: str, table: Any) -> bool:
    tables = table.values() if isinstance(table, Mapping) else [table]
    return table is not None and (
        axis == "policy_year" or any(isinstance(one, SelectTable) for one in tables)
    )


def count_records(
    records: Any,
    birth: str = "birth",
    entry: str = "entry",
    exit: str = "exit",
    cause: str = "cause",
    by: str | Sequence[str] = (),
    start: Any = None,
    end: Any = None,
    *,
    weight: str | None = None,
    axis: str = "age",
    issue: str | None = None,
    issue_ages: bool = False,
    set_aside: str | os.PathLike[str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    client: Any = None,
    progress: bool = False,
) -> Counts:
    """The counts of a frame or file of dated records, which is read a part at a time.

    `axis` is "age" or "policy_year". A faulty record stops the run, unless `set_aside` names a file for it.
    `issue_ages` keeps what a select table, or any table by policy year, needs. `client` is a Dask client.
    """
    _checks.choice("axis", axis, ("age", "policy_year"))
    kind = Kind(
        (by,) if isinstance(by, str) else tuple(dict.fromkeys(by or ())),
        axis,
        weight is not None,
        bool(issue_ages),
    )
    roles = {
        "birth": birth if axis == "age" or issue_ages else None,
        "entry": entry,
        "exit": exit,
        "issue": issue,
    }
    dates = {role: name for role, name in roles.items() if name is not None}
    design = Design(kind, dates, cause, weight, _day("start", start), _day("end", end), set_aside is not None)
    if design.start and design.end and design.end < design.start:
        raise ValueError(f"end must not be before start, {design.start}, but it is {design.end}")
    if set_aside is not None:
        inputs = [Path(records)] if isinstance(records, str | os.PathLike) else []
        _writing.check_destination(Path(set_aside), _writing.TABLE_SUFFIXES, inputs)

    source, runner = (
        open_source(records, design.columns, Notation(decimal, day_first, date_format), sheet),
        Runner(client),
    )
    source.header.require(design.columns)
    counts, faults = source.settling(
        partial(_count, design, runner, progress), runner, filter(None, [weight]), dates.values()
    )
    if set_aside is not None:
        _writing.write(faults, Path(set_aside))
    elif counts.set_aside:
        first = "".join(f"\n  row {row}: {reason}" for row, reason in faults.head(5).iter_rows())
        raise ValueError(
            f"{source.header.origin}: {counts.set_aside:,} of {counts.read:,} records are faulty; "
            f"--set-aside FILE (set_aside= in Python) goes on without them. The first are:{first}"
        )
    return counts


def _count(design: Design, runner: Runner, progress: bool, source: Source) -> tuple[Counts, pl.DataFrame]:
    total, faults = Counts(design.kind), []
    total._is_pandas = source.is_pandas
    pieces = source.pieces(None if design.keeps_faults else design.columns, runner)
    with progress_bar(source.rows, "records", progress) as bar:
        for counts, faulty in runner.map(partial(count_piece, design), pieces):
            total._absorb(counts)
            faults.append(faulty)
            bar.update(counts.read)
    if not total.read:
        raise ValueError(f"{source.header.origin}: there are no records")
    return total, pl.concat(faults, how="vertical_relaxed")


def _day(name: str, value: Any) -> date | None:
    if isinstance(value, datetime):
        return value.date()
    if value is None or isinstance(value, date):
        return value
    try:
        return date.fromisoformat(
            str(value.astype("datetime64[D]")) if isinstance(value, np.datetime64) else value
        )
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a date such as 2020-12-31, not {value!r}") from None
