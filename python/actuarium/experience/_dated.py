"""Studies of dated records."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import OptionNeeded, warn
from actuarium.experience import _standards
from actuarium.experience._counting import Request, count
from actuarium.experience._counts import Counts
from actuarium.experience._estimates import edges_of
from actuarium.experience._readings import policy_parts
from actuarium.files._content import is_workbook
from actuarium.life import LifeTable, Mortality, SelectTable, read_table
from actuarium.typing import DateLike, FilePath, Frame, FrameLike

if TYPE_CHECKING:
    from distributed import Client


def study(
    records: FrameLike | FilePath,
    birth: str = "birth",
    entry: str = "entry",
    exit: str = "exit",
    cause: str | None = "cause",
    by: str | Sequence[str] = (),
    start: DateLike | None = None,
    end: DateLike | None = None,
    table: Mortality | SelectTable | FilePath | Mapping[Any, Any] | None = None,
    *,
    spans: ArrayLike | None = None,
    confidence: float = 0.95,
    report: Callable[[Counts], object] | None = None,
    table_options: Mapping[str, Any] | None = None,
    weight: str | None = None,
    axis: str = "age",
    issue: str | None = None,
    issue_ages: bool | None = None,
    issue_age: str | None = None,
    age_basis: str = "last",
    calendar_years: bool = False,
    table_by: str | Sequence[str] | None = None,
    in_force: Hashable | Collection[Hashable] = (),
    set_aside: FilePath | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    client: Client | None = None,
    progress: bool = False,
) -> Frame:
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
    request = Request.among(locals())
    edges, _ = edges_of(spans), _checks.confidence_level.scalar("confidence", confidence)
    if report is not None and not callable(report):
        raise ValueError(f"report must be a function of the counts, not {report!r}")
    standard = _standards.with_paths_read(table, partial(_read, dict(table_options or {}), request))
    _standards.check(standard, _standards.names_of(table_by))
    tables = list(_standards.each_table(standard)) if issue_ages is None or issue_ages else []
    if axis == "policy_year":
        has_law = not all(map(_standards.is_by_whole_years, tables))
        counts = count(
            request, bool(tables or issue_ages), policy_parts(edges) if has_law or issue_ages else ()
        )
    else:
        select = bool(issue_ages) or any(isinstance(one, SelectTable) for one in tables)
        counts = count(request, select, (0.0,) * select)
    if report is not None:
        report(counts)
    elif counts.set_aside:
        warn(f"{counts}, in {set_aside}")
    return counts.estimate(table=standard, spans=spans, confidence=confidence)


def _read(own: dict[str, Any], request: Request, table: FilePath) -> LifeTable | SelectTable:
    """A sheet that the records cannot have is the table's alone, and is taken out of the request."""
    if request.sheet and "sheet" not in own and is_workbook(table) and not is_workbook(request.records):
        own["sheet"], request.sheet = request.sheet, None
    while True:
        try:
            return read_table(table, **own)
        except OptionNeeded as error:
            name = error.option
            if name in own or getattr(request, name, None) is None:
                raise ValueError(
                    f"{error}. For the table of a study that is --table-{name} (table_options= in Python)"
                ) from None
            own = own | {name: getattr(request, name)}


def count_records(
    records: FrameLike | FilePath,
    birth: str = "birth",
    entry: str = "entry",
    exit: str = "exit",
    cause: str | None = "cause",
    by: str | Sequence[str] = (),
    start: DateLike | None = None,
    end: DateLike | None = None,
    *,
    weight: str | None = None,
    axis: str = "age",
    issue: str | None = None,
    issue_ages: bool = False,
    issue_age: str | None = None,
    age_basis: str = "last",
    calendar_years: bool = False,
    table_by: str | Sequence[str] | None = None,
    in_force: Hashable | Collection[Hashable] = (),
    set_aside: FilePath | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    client: Client | None = None,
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
    return count(Request.among(locals()), bool(issue_ages), (0.0,) * bool(issue_ages))
