"""Studies of dated records."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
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
from actuarium.experience import _findings, _labels, _standards
from actuarium.experience._counts import Counts, Kind
from actuarium.experience._estimates import edges_of
from actuarium.experience._readings import policy_parts
from actuarium.experience._records import Design, count_piece
from actuarium.experience._strata import YEAR
from actuarium.files import _writing
from actuarium.files._content import is_workbook
from actuarium.files._dates import check_format
from actuarium.files._notation import Notation
from actuarium.files._progress import progress_bar
from actuarium.files._source import Source, open_source
from actuarium.files._table import Header
from actuarium.life import SelectTable, read_table


@dataclass(frozen=True)
class _Needs:
    """What the counts keep for tables. `study` knows its tables, and passes this for `issue_ages`."""

    issue_ages: bool
    policy_parts: tuple[float, ...]


def study(
    records: Any,
    birth: str = "birth",
    entry: str = "entry",
    exit: str = "exit",
    cause: str | None = "cause",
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
    """An experience study: a row for each group, age and cause, from a frame or file of dated records.

    Parameters
    ----------
    records, birth, entry, exit, cause, by, start, end, **options
        As in `count_records`.
    table : law, table, path or mapping, optional
        The standard for expected decrements, or a mapping from causes to those. With the option `table_by`,
        a mapping from that column's values to either.
    spans : array_like, optional
        Edges to use in place of whole ages.
    confidence : float
        Of the limits.
    report : callable, optional
        It is called with the `Counts`, which say how many records were used, in place of a warning of
        those set aside.
    table_options : mapping, optional
        The keywords of `life.read_table` for a path. Where the table leaves its `decimal` or `sheet` open,
        those of the records serve.

    Returns
    -------
    DataFrame
        Of pandas if the records are, and otherwise of Polars.

    Examples
    --------
    >>> policies = {"x": [45], "entry": ["2015-03-01"], "exit": ["2017-02-28"], "cause": ["death"]}
    >>> study(policies, issue_age="x").select("age", "decrements", "exposure").rows()
    [(45, 0, 1.0), (46, 1, 1.0)]
    """
    edges, _ = edges_of(spans), _checks.confidence_level.scalar("confidence", confidence)
    if report is not None and not callable(report):
        raise ValueError(f"report must be a function of the counts, not {report!r}")
    table = _standards.with_paths_read(table, partial(_read, dict(table_options or {}), records, options))
    _standards.check(table, _standards.names_of(options.get("table_by")))
    tables, asked = list(_standards.each_table(table)), options.get("issue_ages")
    if options.get("axis") == "policy_year":
        has_law = not all(map(_standards.is_by_whole_years, tables))
        needs = _Needs(bool(tables or asked), policy_parts(edges) if has_law or asked else ())
    else:
        select = bool(asked) or any(isinstance(one, SelectTable) for one in tables)
        needs = _Needs(select, (0.0,) * select)
    if asked is None or asked:
        options["issue_ages"] = needs
    counts = count_records(records, birth, entry, exit, cause, by, start, end, **options)
    if report is not None:
        report(counts)
    elif counts.set_aside:
        warn(f"{counts}, in {options['set_aside']}")
    return counts.estimate(table=table, spans=spans, confidence=confidence)


def _read(own: dict[str, Any], records: Any, options: dict[str, Any], table: Any) -> Any:
    """A sheet that the records cannot have is the table's alone, and is taken out of their `options`."""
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


def count_records(
    records: Any,
    birth: str = "birth",
    entry: str = "entry",
    exit: str = "exit",
    cause: str | None = "cause",
    by: str | Sequence[str] = (),
    start: Any = None,
    end: Any = None,
    *,
    weight: str | None = None,
    axis: str = "age",
    issue: str | None = None,
    issue_ages: bool = False,
    issue_age: str | None = None,
    age_basis: str = "last",
    calendar_years: bool = False,
    table_by: str | Sequence[str] | None = None,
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

    Parameters
    ----------
    records : frame, mapping or path
        A row for each member or policy.
    birth, entry, exit : str
        The columns of dates. An empty exit means still in force.
    cause : str or None
        The column of causes of decrement. With `None`, every exit is a decrement.
    by : str or sequence of str
        Columns to group by.
    start, end : date, optional
        The first and the last day of the study.
    weight : str, optional
        A column of amounts to weigh the records by.
    axis : {"age", "policy_year"}
    issue : str, optional
        The column of issue dates; by default, the entry dates.
    issue_ages : bool
        Whether to keep what a select table, or any table by policy year, needs.
    issue_age : str, optional
        A column of exact ages at issue, in place of `birth`.
    age_basis : {"last", "nearest"}
        The birthday that gives the whole age at issue. With "nearest", the age of a study by age is that
        whole age plus the time since issue.
    calendar_years : bool
        Whether to split the experience by calendar year, in a column `year`.
    table_by : str or sequence of str, optional
        Columns whose values choose the table. They need not be among `by`.
    in_force : label or list of labels
        Causes that mean no decrement, such as "Active".
    set_aside : path, optional
        A file for faulty records. Without it, they stop the run.
    sheet, encoding, decimal, day_first, date_format
        How a file is written.
    client : dask.distributed.Client, optional
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Counts
    """
    _checks.choice("axis", axis, ("age", "policy_year"))
    _checks.choice("age_basis", age_basis, ("last", "nearest"))
    given: Any = issue_ages
    needs = given if isinstance(given, _Needs) else _Needs(bool(given), (0.0,) * bool(given))
    by, table_by = _standards.names_of(by), _standards.names_of(table_by)
    kind = Kind(by, axis, weight is not None, needs.issue_ages, age_basis, bool(calendar_years), table_by)
    if calendar_years and YEAR in kind.labels:
        raise ValueError(f"a grouping column cannot be named {YEAR!r}, which is a column of the result")
    needs_age = axis == "age" or needs.issue_ages
    roles = {
        "birth": birth if needs_age and issue_age is None else None,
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
        issue_age if needs_age else None,
        needs.policy_parts,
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
    design = _with_cause_settled(design, source.header)
    source.header.require(design.columns)
    since_issue = axis == "policy_year" or needs.issue_ages or issue_age or age_basis == "nearest"
    if since_issue and issue is None and "issue" not in design.columns and source.header.has("issue"):
        warn(
            f"{source.header.origin}: the entry dates serve as issue dates; to use the column 'issue', "
            "give --issue issue (issue= in Python)"
        )
    counts, findings = source.settling(
        partial(_count, design, runner, progress), runner, design.numbers, dates.values()
    )
    _findings.notice_assumptions(source.header.origin, findings, design.in_force, weight)
    if counts.set_aside:
        _findings.judge_faults(
            source.header.origin, findings, counts.set_aside, counts.read, design.keeps_faults
        )
    if set_aside is not None:
        _writing.write(pl.concat((part.faults for part in findings), how="vertical_relaxed"), Path(set_aside))
    return counts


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
