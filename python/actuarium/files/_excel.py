import io
import re
import zipfile
from pathlib import Path
from typing import Any

import polars as pl

from actuarium._errors import import_extra, warn
from actuarium.files._notation import TYPED
from actuarium.files._parts import ROW, without_empty_rows
from actuarium.files._text import best_header

_MOST_BYTES = 2**31
_READ_AS_EMPTY = {
    "cells with errors such as #N/A": re.compile(rb't="e"'),
    "formulas that were never calculated": re.compile(
        rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
    ),
    "merged cells below the first row of their range": re.compile(
        rb'<mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")\d'
    ),
}


def read_sheet(
    path: Path, content: bytes, wanted: frozenset[str], sheet: str | None
) -> tuple[list[str], pl.DataFrame]:
    """The header, and the rows below it as text. Without a `sheet`, just one may have the wanted columns."""
    fastexcel = import_extra("fastexcel", "excel")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise ValueError(f"{path}: a workbook may unpack to 2 GB at most; save it as CSV")
        sheets = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
        for what in sorted(
            {what for xml in sheets for what, sign in _READ_AS_EMPTY.items() if sign.search(xml)}
        ):
            warn(f"{path} has {what}, which are read as empty")
    try:
        book = fastexcel.read_excel(content)
        if sheet is not None and sheet not in book.sheet_names:
            raise ValueError(
                f"{path}: there is no sheet {sheet!r}. The sheets are: {', '.join(book.sheet_names)}"
            )
        headers = {name: _header(book, name, wanted) for name in ([sheet] if sheet else book.sheet_names)}
        found = {name: header for name, header in headers.items() if header}
        if not found:
            raise ValueError(f"{path}: the workbook is empty")
        most = max(header[0][0] for header in found.values())
        best = [name for name, header in found.items() if header[0][0] == most]
        if len(best) > 1:
            raise ValueError(
                f"{path}: choose one of the sheets {', '.join(best)} with --sheet (sheet= in Python)"
            )
        _, number, names = found[best[0]]
        return names, without_empty_rows(
            _cells(book, best[0]).with_row_index(ROW, 1).cast({ROW: pl.Int64}).slice(number)
        )
    except fastexcel.FastExcelError as error:
        raise ValueError(f"{path}: the workbook is damaged: {str(error).splitlines()[0]}") from None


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
