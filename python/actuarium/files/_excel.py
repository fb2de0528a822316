"""The sheets of a workbook, as text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import polars as pl

from actuarium._errors import OptionNeeded, import_extra, warn
from actuarium.files._notation import TYPED
from actuarium.files._parts import ROW, without_empty_rows
from actuarium.files._text import best_header
from actuarium.files._workbooks import MERGED, Workbook, inspect


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: pl.DataFrame
    counts_from_1904: bool


def read_sheet(origin: str, content: bytes, wanted: frozenset[str], sheet: str | None) -> Sheet:
    """Without a `sheet`, just one may have the wanted columns."""
    with _opened(origin, content, sheet) as (book, workbook, names):
        name, (_, number, header) = _choose(origin, book, workbook, names, wanted)
        cells = _cells(book, name)
    for remark in _remarks(origin, workbook, name):
        warn(remark)
    numbers = workbook.row_numbers.get(name, range(1, cells.height + 1))[: cells.height]
    rows = without_empty_rows(cells.with_columns(pl.Series(ROW, numbers, pl.Int64)).slice(number))
    named = [key for key, own in zip(cells.columns, header, strict=True) if own.strip()]
    records = without_empty_rows(rows.select(*named, ROW))[ROW]
    if len(records) < rows.height:
        stray = rows[ROW].filter(~rows[ROW].is_in(records.implode()))[0]
        warn(f"{origin}, row {stray}: this row has cells only in columns with no name, and is skipped")
        rows = rows.filter(pl.col(ROW).is_in(records.implode()))
    return Sheet(header, rows, workbook.counts_from_1904)


@dataclass(frozen=True)
class WholeSheet:
    name: str
    cells: pl.DataFrame
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    remarks: list[str]  # to be given as warnings if the sheet is used


def whole_sheets(origin: str, content: bytes, sheet: str | None) -> list[WholeSheet]:
    """Those that have cells, with no row taken for a header."""
    found = []
    with _opened(origin, content, sheet) as (book, workbook, names):
        for name in names:
            if (cells := _cells(book, name)).is_empty():
                continue
            # Empty columns at the left are not loaded.
            top = book.load_sheet(name, header_row=None, n_rows=1, dtypes="string")
            first = top.available_columns()[0].absolute_index
            rows = workbook.row_numbers.get(name, range(1, cells.height + 1))
            columns = workbook.column_numbers.get(name, range(first + 1, first + cells.width + 1))
            remarks = [remark for remark in _remarks(origin, workbook, name) if not remark.endswith(MERGED)]
            found.append(WholeSheet(name, cells, rows[: cells.height], columns[: cells.width], remarks))
    _notice_lost_sheets(origin, workbook, names, bool(found))
    if not found:
        raise ValueError(f"{origin}: the workbook is empty")
    return found


@contextmanager
def _opened(origin: str, content: bytes, sheet: str | None) -> Iterator[tuple[Any, Workbook, list[str]]]:
    """With the names of the sheets to look at."""
    fastexcel = import_extra("fastexcel", "excel")
    workbook = inspect(origin, content)
    try:
        book = fastexcel.read_excel(workbook.content)
        if sheet is not None and sheet not in book.sheet_names:
            raise ValueError(
                f"{origin}: there is no sheet {sheet!r}. The sheets are: {', '.join(book.sheet_names)}"
            )
        yield book, workbook, [sheet] if sheet else book.sheet_names
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError) as error:
        raise ValueError(
            f"{origin}: this {workbook.kind} workbook cannot be read: {str(error).splitlines()[0]}"
        ) from None


def _remarks(origin: str, workbook: Workbook, name: str) -> Iterator[str]:
    for remark in workbook.remarks.get(name, []):
        yield f"{origin}, sheet {name!r}: {remark}"
    if workbook.has_errors:
        yield f"{origin} has cells with errors such as #N/A, which are read as empty"


def _notice_lost_sheets(origin: str, workbook: Workbook, names: list[str], others_serve: bool) -> None:
    if workbook.too_sparse:
        reason = "a sheet has a stray cell so far from the others that it cannot be read"
        if not others_serve:
            raise ValueError(f"{origin}: {reason}; delete that cell")
        if len(names) > 1:
            warn(f"{origin}: {reason}, and is skipped")


def _choose(
    origin: str, book: Any, workbook: Workbook, names: list[str], wanted: frozenset[str]
) -> tuple[str, tuple[tuple[int, int], int, list[str]]]:
    found = {name: header for name in names if (header := _header(book, name, wanted))}
    most = max((header[0][0] for header in found.values()), default=0)
    _notice_lost_sheets(origin, workbook, names, most > 0)
    if not found:
        raise ValueError(f"{origin}: the workbook is empty")
    best = [name for name, header in found.items() if header[0][0] == most]
    if len(best) > 1:
        raise OptionNeeded(
            f"{origin}: choose one of the sheets {', '.join(best)} with --sheet (sheet= in Python)", "sheet"
        )
    return best[0], found[best[0]]


def _load(book: Any, sheet: str, dtype: str, rows: int | None = None) -> pl.DataFrame:
    frame: pl.DataFrame = book.load_sheet(
        sheet, header_row=None, skip_rows=0, n_rows=rows, dtypes=dtype
    ).to_polars()
    return frame.rename({name: f"column_{i}" for i, name in enumerate(frame.columns)})


def _header(book: Any, sheet: str, wanted: frozenset[str]) -> tuple[tuple[int, int], int, list[str]] | None:
    rows = _load(book, sheet, "string", 200).fill_null("").rows()
    return best_header([(number, list(row)) for number, row in enumerate(rows, 1)], wanted)


def _cells(book: Any, sheet: str) -> pl.DataFrame:
    """fastexcel rounds a number to nine decimals when it makes it text, so numbers are read again."""
    columns = []
    for text, number, truth in zip(
        *(_load(book, sheet, kind) for kind in ("string", "float", "boolean")), strict=True
    ):
        shown = text.cast(pl.Float64, strict=False)
        # Of cells that look like numbers, only true ones have a truth value.
        fractional = (shown.is_not_null() & truth.is_not_null() & (number % 1 != 0)).fill_null(False)
        columns.append((number.cast(pl.String) + TYPED).zip_with(fractional, text).alias(text.name))
    return pl.DataFrame(columns)
