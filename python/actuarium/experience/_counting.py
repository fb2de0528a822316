"""From a frame or file of dated records to their counts."""

from __future__ import annotations

import os
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from actuarium import _checks
from actuarium._cluster import Runner
from actuarium._errors import warn
from actuarium.experience import _findings, _labels, _standards
from actuarium.experience._counts import Counts, CountsKind
from actuarium.experience._records import Design, count_piece
from actuarium.experience._strata import YEAR
from actuarium.files import _writing
from actuarium.files._dates import check_format
from actuarium.files._notation import Notation
from actuarium.files._progress import progress_bar
from actuarium.files._source import Source, open_source
from actuarium.files._table import Header
from actuarium.typing import Client, DateLike, FilePath, FrameLike


@dataclass
class Request:
    """The arguments that `study` and `count_records` share."""

    records: FrameLike | FilePath
    birth: str
    entry: str
    exit: str
    cause: str | None
    by: str | Sequence[str]
    start: DateLike | None
    end: DateLike | None
    weight: str | None
    axis: str
    issue: str | None
    issue_age: str | None
    age_basis: str
    calendar_years: bool
    table_by: str | Sequence[str] | None
    in_force: Hashable | Collection[Hashable]
    set_aside: FilePath | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
    day_first: bool | None
    date_format: str | None
    client: Client | None
    progress: bool

    @staticmethod
    def among(arguments: Mapping[str, Any]) -> Request:
        return Request(**{field.name: arguments[field.name] for field in fields(Request)})


def count(request: Request, issue_ages: bool, policy_parts: tuple[float, ...]) -> Counts:
    """For tables, the counts may keep the ages at issue, and cut each policy year into parts."""
    _checks.choice("axis", request.axis, ("age", "policy_year"))
    _checks.choice("age_basis", request.age_basis, ("last", "nearest"))
    design, records = _design(request, issue_ages, policy_parts), request.records
    if request.date_format is not None:
        check_format(request.date_format)
    if design.start and design.end and design.end < design.start:
        raise ValueError(f"end must not be before start, {design.start}, but it is {design.end}")
    if request.set_aside is not None:
        inputs = [Path(records)] if isinstance(records, str | os.PathLike) else []
        _writing.check_destination(Path(request.set_aside), _writing.TABLE_SUFFIXES, inputs)

    notation = Notation(request.decimal, request.day_first, request.date_format)
    source = open_source(records, design.columns, notation, request.sheet, request.encoding)
    runner, origin = Runner(request.client), source.header.origin
    design = _with_cause_settled(design, source.header)
    source.header.require(design.columns)
    since_issue = (
        request.axis == "policy_year" or issue_ages or request.issue_age or request.age_basis == "nearest"
    )
    if since_issue and request.issue is None and "issue" not in design.columns and source.header.has("issue"):
        warn(
            f"{origin}: the entry dates serve as issue dates; to use the column 'issue', "
            "give --issue issue (issue= in Python)"
        )
    counts, findings = source.settling(
        partial(_count, design, runner, request.progress), runner, design.numbers, design.dates.values()
    )
    _findings.notice_assumptions(origin, findings, design.in_force, request.weight)
    if counts.set_aside:
        _findings.judge_faults(origin, findings, counts.set_aside, counts.read, design.keeps_faults)
    if request.set_aside is not None:
        faults = pl.concat((part.faults for part in findings), how="vertical_relaxed")
        _writing.write(faults, Path(request.set_aside))
    return counts


def _design(request: Request, issue_ages: bool, policy_parts: tuple[float, ...]) -> Design:
    kind = CountsKind(
        _standards.names_of(request.by),
        request.axis,
        request.weight is not None,
        issue_ages,
        request.age_basis,
        bool(request.calendar_years),
        _standards.names_of(request.table_by),
    )
    if kind.calendar_years and YEAR in kind._labels:
        raise ValueError(f"a grouping column cannot be named {YEAR!r}, which is a column of the result")
    needs_age = request.axis == "age" or issue_ages
    roles = {
        "birth": request.birth if needs_age and request.issue_age is None else None,
        "entry": request.entry,
        "exit": request.exit,
        "issue": request.issue,
    }
    return Design(
        kind,
        {role: name for role, name in roles.items() if name is not None},
        request.cause,
        request.weight,
        request.issue_age if needs_age else None,
        policy_parts,
        _day("start", request.start),
        _day("end", request.end),
        request.set_aside is not None,
        _labels.in_force_labels(request.in_force),
    )


def _with_cause_settled(design: Design, header: Header) -> Design:
    """The default column of causes may be missing if no other column could be it."""
    if design.cause is None or header.has(design.cause):
        return design
    without = replace(design, cause=None)
    used = header.require(without.columns)
    advice = "--no-cause (cause=None in Python)"
    if design.cause == "cause" and not any(own for key, own in header.names.items() if key not in used):
        warn(f"{header.origin}: there is no column of causes, so every exit is a decrement, as with {advice}")
        return without
    try:
        header.key(design.cause)
    except ValueError as error:
        raise ValueError(f"{error} If every exit is a decrement, give {advice}") from None
    return design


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
