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
from actuarium._errors import OptionNeeded, warn
from actuarium.experience import _findings, _labels
from actuarium.experience._counts import Counts, Kind
from actuarium.experience._estimates import edges_of
from actuarium.experience._records import Design, count_piece
from actuarium.files import _writing
from actuarium.files._content import is_workbook
from actuarium.files._dates import check_format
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
    table_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Any:
    """A row for each group, age and cause, from a frame or file of dated records.

    `table` is a law, a table or its path, or a mapping from causes to those, for expected decrements.
    `spans` are edges to use in place of whole ages. `report` is called with the `Counts`, which say
    how many records were used, in place of a warning of those set aside.
    `table_options` are the keywords of `life.read_table` for a path. Where the table leaves its `decimal` or
    `sheet` open, those of the records serve. The `options` are those of `count_records`.
    """
    edges_of(spans), _checks.confidence_level.scalar("confidence", confidence)
    if report is not None and not callable(report):
        raise ValueError(f"report must be a function of the counts, not {report!r}")
    read = partial(_read, dict(table_options or {}), records, options)
    table = {label: read(one) for label, one in table.items()} if isinstance(table, Mapping) else read(table)
    options.setdefault("issue_ages", _needs_issue_ages(options.get("axis", "age"), table))
    counts = count_records(records, birth, entry, exit, cause, by, start, end, **options)
    if report is not None:
        report(counts)
    elif counts.set_aside:
        warn(f"{counts}, in {options['set_aside']}")
    return counts.estimate(table=table, spans=spans, confidence=confidence)


def _read(own: dict[str, Any], records: Any, options: dict[str, Any], table: Any) -> Any:
    """A sheet that the records cannot have is the table's alone, and is taken out of their `options`."""
    if not isinstance(table, str | os.PathLike):
        return table
    if options.get("sheet") and "sheet" not in own and is_workbook(table) and not is_workbook(records):
        own["sheet"] = options.pop("sheet")
    while True:
        try:
            return read_table(table, **own)
        except OptionNeeded as error:
            name = error.option
            if name in own or options.get(name) is None:
                raise ValueError(
                    f"{error}. For the table of a study that is --table-{name} (table_options= in Python)"
                ) from None
            own = own | {name: options[name]}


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
    in_force: Any = (),
    set_aside: str | os.PathLike[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    client: Any = None,
    progress: bool = False,
) -> Counts:
    """The counts of a frame or file of dated records, which is read a part at a time.

    `axis` is "age" or "policy_year". A faulty record stops the run, unless `set_aside` names a file for it.
    `issue_ages` keeps what a select table, or any table by policy year, needs. `client` is a Dask client.
    `in_force` is a label of the cause, or a list of them, that means no decrement, such as "Active".
    `sheet`, `encoding`, `decimal`, `day_first` and `date_format` say how a file is written.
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
    design = Design(
        kind,
        dates,
        cause,
        weight,
        _day("start", start),
        _day("end", end),
        set_aside is not None,
        _labels.in_force_labels(in_force),
    )
    if date_format is not None:
        check_format(date_format)
    if design.start and design.end and design.end < design.start:
        raise ValueError(f"end must not be before start, {design.start}, but it is {design.end}")
    if set_aside is not None:
        inputs = [Path(records)] if isinstance(records, str | os.PathLike) else []
        _writing.check_destination(Path(set_aside), _writing.TABLE_SUFFIXES, inputs)

    source, runner = (
        open_source(records, design.columns, Notation(decimal, day_first, date_format), sheet, encoding),
        Runner(client),
    )
    source.header.require(design.columns)
    counts, findings = source.settling(
        partial(_count, design, runner, progress), runner, filter(None, [weight]), dates.values()
    )
    _findings.notice_assumptions(source.header.origin, findings, design.in_force, weight)
    if counts.set_aside:
        _findings.judge_faults(
            source.header.origin, findings, counts.set_aside, counts.read, design.keeps_faults
        )
    if set_aside is not None:
        _writing.write(pl.concat((part.faults for part in findings), how="vertical_relaxed"), Path(set_aside))
    return counts


def _count(
    design: Design, runner: Runner, progress: bool, source: Source
) -> tuple[Counts, list[_findings.Findings]]:
    total, findings = Counts(design.kind), []
    total._is_pandas = source.is_pandas
    currencies = [source.header.names[key] for key in source.header.currency_columns()[:1] if design.weight]
    pieces = source.pieces(None if design.keeps_faults else [*design.columns, *currencies], runner)
    with progress_bar(source.rows, "records", progress) as bar:
        for counts, found in runner.map(partial(count_piece, design), pieces):
            total._absorb(counts)
            findings.append(found)
            bar.update(counts.read)
    if not total.read:
        raise ValueError(f"{source.header.origin}: there are no records")
    return total, findings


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
