"""Studies of dated records."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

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
from actuarium.typing import Client, DateLike, FilePath, Frame, FrameLike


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
    """Run an experience study of dated records: exposure, decrements and rates for each age and cause.

    The days of entry and exit, `start` and `end` are all covered, and a decrement happens at the
    end of its day. This is the command ``actuarium study``.

    Parameters
    ----------
    records : path, DataFrame or mapping
        A row for each member or policy, in a CSV, Excel or Parquet file or in a frame. A file is
        read a part at a time.
    birth, entry, exit : str
        The columns of the dates of birth, of entry into observation and of exit. An empty exit
        means still in force.
    cause : str or None
        The column of the causes of exit. An empty one, or 0, is no decrement: the life is censored.
        With ``None``, every exit is a decrement.
    by : str or sequence of str
        Columns to group by, such as sex.
    start, end : date or str, optional
        The first and the last day of the study, such as "2020-01-01". `end` is needed if any record
        is still in force.
    table : Mortality, SelectTable, path or mapping, optional
        The standard table for expected decrements. One table serves every cause; give a mapping,
        such as ``{"death": table}``, to name its cause. With `table_by`, it is a mapping from that
        column's values to either.
    spans : array_like, optional
        Edges of bands of age, or of years since issue, in place of whole years. Experience outside
        them is left out.
    confidence : float
        The level of the confidence limits.
    report : callable, optional
        A function, such as ``print``, that is given the `Counts`, which say how many records were
        used. It replaces the warning of those set aside.
    table_options : mapping, optional
        The keywords of `life.read_table`, for a table that is a path. Where the table leaves its
        decimal mark or sheet open, those of the records serve.
    weight : str, optional
        A column of amounts, such as sums insured, to weigh the records by.
    axis : {"age", "policy_year"}
        What the rows are by. Policy years count from 1.
    issue : str, optional
        The column of issue dates; by default, the entry dates.
    issue_ages : bool, optional
        As in `count_records`. By default they are kept if the table needs them.
    issue_age : str, optional
        A column of exact ages at issue, in place of `birth`.
    age_basis : {"last", "nearest"}
        The birthday that gives the whole age at issue. It must be that of the table. With
        "nearest", the age of a study by age is that whole age plus the time since issue.
    calendar_years : bool
        Whether to split the experience by calendar year too, in a column ``year``.
    table_by : str or sequence of str, optional
        Columns whose values choose the table, such as sex. They need not be among `by`.
    in_force : label or list of labels
        Causes that mean no decrement, such as "Active", in any letter case.
    set_aside : path, optional
        A file for faulty records, with their rows and reasons. Without it, they stop the run.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    encoding : str, optional
        That of a text file which is not Unicode.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    day_first : bool, optional
        Whether 01/02/2020 is 1 February, if the file leaves it open.
    date_format : str, optional
        As for ``strptime``, such as "%d/%m/%y"; or an origin, such as "days since 1960-01-01".
    client : distributed.Client, optional
        A Dask cluster to run on.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        A row for each group, age and cause, with the columns that `product_limit` lists. The main
        ones are ``decrements``; ``exposure``, in years; ``q_independent``, the yearly probability
        of that cause alone; ``q_dependent``, that with all causes competing; and ``expected``. It
        is of pandas if the records are, and otherwise of Polars.

    See Also
    --------
    actual_over_expected : Totals against the standard table.
    product_limit : The same from exact ages.
    count_records : Counts that can be stored and added.

    Examples
    --------
    >>> from actuarium import experience
    >>> policies = {"x": [45], "entry": ["2015-03-01"], "exit": ["2017-02-28"], "cause": ["death"]}
    >>> print(experience.study(policies, issue_age="x").select("age", "cause", "decrements", "exposure"))
    shape: (2, 4)
    ┌─────┬───────┬────────────┬──────────┐
    │ age ┆ cause ┆ decrements ┆ exposure │
    │ --- ┆ ---   ┆ ---        ┆ ---      │
    │ i64 ┆ str   ┆ i64        ┆ f64      │
    ╞═════╪═══════╪════════════╪══════════╡
    │ 45  ┆ death ┆ 0          ┆ 1.0      │
    │ 46  ┆ death ┆ 1          ┆ 1.0      │
    └─────┴───────┴────────────┴──────────┘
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
    """Count dated records, so that the parts of a study can be stored, added, and estimated later.

    The records are read as in `study`.

    Parameters
    ----------
    records : path, DataFrame or mapping
        A row for each member or policy, in a CSV, Excel or Parquet file or in a frame. A file is
        read a part at a time.
    birth, entry, exit : str
        The columns of the dates of birth, of entry into observation and of exit. An empty exit
        means still in force.
    cause : str or None
        The column of the causes of exit. An empty one, or 0, is no decrement: the life is censored.
        With ``None``, every exit is a decrement.
    by : str or sequence of str
        Columns to group by, such as sex.
    start, end : date or str, optional
        The first and the last day of the study, such as "2020-01-01". `end` is needed if any record
        is still in force.
    weight : str, optional
        A column of amounts, such as sums insured, to weigh the records by.
    axis : {"age", "policy_year"}
        What the rows are by. Policy years count from 1.
    issue : str, optional
        The column of issue dates; by default, the entry dates.
    issue_ages : bool
        Whether to keep the ages at issue, which a select table, or any table by policy year, needs.
    issue_age : str, optional
        A column of exact ages at issue, in place of `birth`.
    age_basis : {"last", "nearest"}
        The birthday that gives the whole age at issue. It must be that of the table. With
        "nearest", the age of a study by age is that whole age plus the time since issue.
    calendar_years : bool
        Whether to split the experience by calendar year too, in a column ``year``.
    table_by : str or sequence of str, optional
        Columns whose values choose the table, such as sex. They need not be among `by`.
    in_force : label or list of labels
        Causes that mean no decrement, such as "Active", in any letter case.
    set_aside : path, optional
        A file for faulty records, with their rows and reasons. Without it, they stop the run.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    encoding : str, optional
        That of a text file which is not Unicode.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    day_first : bool, optional
        Whether 01/02/2020 is 1 February, if the file leaves it open.
    date_format : str, optional
        As for ``strptime``, such as "%d/%m/%y"; or an origin, such as "days since 1960-01-01".
    client : distributed.Client, optional
        A Dask cluster to run on.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Counts
        They add, and their `Counts.estimate` gives the table of `study`.

    Examples
    --------
    >>> from actuarium import experience
    >>> record = {"birth": ["1960-01-01"], "entry": ["2020-01-01"], "exit": ["2021-12-31"], "cause": [1]}
    >>> print(experience.count_records(record) + experience.count_records(record))
    2 records read = 2 used + 0 outside the window + 0 set aside
    """
    return count(Request.among(locals()), bool(issue_ages), (0.0,) * bool(issue_ages))
