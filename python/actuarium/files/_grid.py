"""A small file as a spreadsheet shows it: a grid of cells, with no row yet taken for a header."""

import bisect
import csv
import io
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl

from actuarium.files._content import Content
from actuarium.files._excel import whole_sheets
from actuarium.files._folders import is_folder_or_pattern
from actuarium.files._notation import MISSING, TYPED, Evidence, Notation
from actuarium.files._source import open_source
from actuarium.files._text import Text, codec_of, csv_rows, possible_separators
from actuarium.files._workbooks import column_letters
from actuarium.typing import Floats

MOST_CHARACTERS = MOST_CELLS = 2**26
# Statistical offices put such letters after a figure that is provisional, estimated or revised.
_FLAG = r"(?:\s+[bdeprsu]{1,3}|\s*\*+)$"
_NUMBER = re.compile(
    rf"[-+\u2212]?(?:\d+(?:[.,]\d{{3}}|[\s'\u2019]\d{{3}})*(?:[.,]\d*)?|[.,]\d+)"
    rf"(?:[eE][-+]?\d+)?\s*[%‰]?(?:{_FLAG})?"
)
_GAP = re.compile(r"[-.:\u2013\u2014…/]+(?: [a-z]+)?")


@lru_cache(2**14)
def is_number(cell: str) -> bool:
    """In any notation."""
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_gap(cell: str) -> bool:
    return cell.lower() in MISSING or _GAP.fullmatch(cell) is not None


@dataclass(frozen=True)
class Grid:
    """Empty rows and columns are left out. Each of the others keeps its number or its letter."""

    origin: str
    rows: list[list[str]]
    row_names: list[str]
    column_names: list[str]
    widths: list[int]  # the columns that each line of a text file reaches
    notation: Notation
    sheet: str = ""
    title: str = ""  # of a turned grid, or of a file whose columns are padded with spaces
    remarks: Sequence[str] = ()
    is_turned: bool = False
    _numbers: dict[int, Floats] = field(default_factory=dict, init=False, compare=False)

    def turned(self) -> "Grid":
        """Rows become columns, but for the lines of text at the top, which become the title."""
        filled = [sum(map(bool, cells)) for cells in self.rows]
        most = max(filled, default=0)
        top = next((row for row, count in enumerate(filled) if 2 * count > most), 0)
        return replace(
            self,
            rows=[list(column) for column in zip(*self.rows[top:], strict=True)],
            row_names=self.column_names,
            column_names=self.row_names[top:],
            widths=[len(self.rows) - top] * len(self.column_names),
            title=" ".join(cell for cells in self.rows[:top] for cell in cells if cell),
            is_turned=True,
        )

    def place(self, row: int, column: int, heading: str = "") -> str:
        number, letter = self.row_names[row], self.column_names[column]
        if self.is_turned:
            return f"{self.origin}, row {letter}, column {number}"
        is_plain = heading and sum(cells.count(heading) for cells in self.rows[:row]) == 1
        return f"{self.origin}, row {number}, column {repr(heading) if is_plain else letter}"

    def settled(self, decimal: str | None, cells: dict[int, list[int]]) -> "Grid":
        """With the decimal mark that these rows of these columns show."""
        notation, evidence = replace(self.notation, decimal=decimal), Evidence()
        for column, rows in cells.items() if decimal is None else ():
            for sign, shown in notation.number_signs(_figures(self._column(column).gather(rows))).items():
                if sign not in evidence and shown.any():
                    row = rows[shown.arg_true()[0]]
                    evidence[sign] = f"{self.rows[row][column]!r} ({self.place(row, column)})"
        return replace(self, notation=notation.settled(evidence))

    def numbers(self, column: int) -> Floats:
        """NaN where there is no number. A sign for per cent or per mille takes effect."""
        if column not in self._numbers:
            cells = self._column(column)
            per = np.select([cells.str.contains(sign).to_numpy() for sign in "%‰"], [100, 1000], 1)
            values = self.notation.numbers(_figures(cells)).to_numpy() / per
            self._numbers[column] = np.where(np.isinf(values), np.nan, values)
        return self._numbers[column]

    def _column(self, column: int) -> pl.Series:
        return pl.Series([cells[column] or None for cells in self.rows], dtype=pl.String).fill_null("")


def _figures(cells: pl.Series) -> pl.Series:
    return cells.str.replace(_FLAG, "").str.replace(r"\s*[%‰]$", "")


@dataclass(frozen=True)
class SmallFile:
    """A file that is held whole."""

    path: Path
    source: Path | Content
    text: str  # empty for Parquet and for a workbook
    sheet: str | None
    encoding: str | None

    @staticmethod
    def of(path: Path, sheet: str | None = None, encoding: str | None = None) -> "SmallFile":
        if encoding is not None:
            codec_of(encoding)
        if is_folder_or_pattern(path):
            return SmallFile(path, path, "", sheet, encoding)
        content = Content.of(path, sheet)
        text = Text.of(content, encoding).read(MOST_CHARACTERS + 1) if content.form() == "text" else ""
        if len(text) > MOST_CHARACTERS:
            raise ValueError(f"{path}: a table file may have up to {MOST_CHARACTERS:,} characters")
        return SmallFile(path, content, text, sheet, encoding)

    def grids(self) -> list[Grid]:
        """One, or one for each sheet of a workbook."""
        content = self.source
        if isinstance(content, Path) or content.form() == "parquet":
            return [self._of_parquet()]
        origin, sheet = content.name, None if self.sheet == content.member else self.sheet
        if content.form() == "workbook":
            return [
                replace(
                    _grid(
                        f"{origin}, sheet {found.name!r}",
                        zip(found.row_numbers, found.cells.fill_null("").iter_rows(), strict=True),
                        list(map(column_letters, found.column_numbers)),
                    ),
                    sheet=found.name,
                    remarks=found.remarks,
                )
                for found in whole_sheets(origin, content.whole(), sheet)
            ]
        if sheet is not None:
            raise ValueError(f"{origin}: this is not a workbook, so it has no sheet {sheet!r}")
        # DOS ends a file with Ctrl-Z.
        grid = _of_text(origin, io.StringIO(self.text.rstrip("\x1a")).readlines())
        if not grid.rows:
            raise ValueError(f"{origin}: the file is empty")
        Text.of(content, self.encoding).notice_guess()
        return [grid]

    def _of_parquet(self) -> Grid:
        table = open_source(self.source, (), Notation(), self.sheet).whole()
        columns = []
        for name in table.names.values():
            try:
                cells = table.column(name)
            except ValueError:
                cells = pl.Series([""] * len(table))
            if cells.dtype.is_float() or cells.dtype.is_decimal():
                cells = cells.cast(pl.Float64).fill_nan(None).cast(pl.String) + TYPED
            columns.append([name, *cells.cast(pl.String).fill_null("")])
        return _grid(table.origin, enumerate(zip(*columns, strict=True)))


def _grid(origin: str, lines: Iterable[tuple[int, Sequence[str]]], letters: list[str] | None = None) -> Grid:
    rows, numbers, filled = [], [], set[int]()
    for number, cells in lines:
        # Labels repeat in every row of a long table, and are held once.
        row = [cell if cell.endswith(TYPED) else sys.intern(cell.strip()) for cell in cells]
        if any(row):
            rows.append(row)
            numbers.append(str(number))
            filled.update(column for column, cell in enumerate(row) if cell)
    kept = sorted(filled)
    if len(rows) * len(kept) > MOST_CELLS:
        raise ValueError(f"{origin}: a table file may have up to {MOST_CELLS:,} cells")
    widths = [bisect.bisect_left(kept, len(row)) for row in rows]
    for index, (row, width) in enumerate(zip(rows, widths, strict=True)):
        rows[index] = [row[column] for column in kept[:width]] + [""] * (len(kept) - width)
    names = [letters[column] if letters else column_letters(column + 1) for column in kept]
    return Grid(origin, rows, numbers, names, widths, Notation())


def _of_text(origin: str, lines: list[str]) -> Grid:
    """The separator is that which sets the most numbers apart."""

    def numbers_in(rows: Iterable[list[str]]) -> int:
        return sum(sum(map(is_number, row)) for row in rows if len(row) > 1)

    separators, lines = possible_separators(origin, lines)
    head = lines[:400]
    try:
        counts = {separator: numbers_in(csv_rows(head, separator)) for separator in separators}
        separator = max(counts, key=counts.__getitem__)
        padded = numbers_in(line.split() for line in head if not re.search(r"[;|]", line))
        # Spaces between thousands part no columns.
        if padded > counts[separator] and not (separator == "\t" and counts[separator]):
            return _of_padded_text(origin, lines)
        records = _records(origin, lines, separator)
    except csv.Error as error:
        raise ValueError(f"{origin}: this cannot be read as CSV: {error}") from None
    letters, remarks = None, []
    if separator == "\t" and re.fullmatch(r"(\w+,)+\w+\\\w+", "".join(records[0][1][:1])):
        # The labels of a row share its first cell, under a heading such as sex,age\time.
        letters = ["A"] * records[0][1][0].count(",")
        records = [(number, [*row[0].split(","), *row[1:]]) for number, row in records if row]
        letters += map(column_letters, range(1, max(len(row) for _, row in records) + 1))
    if len(records) > 1 and not lines[-1].endswith("\n"):
        (_, before), (number, last) = records[-2:]
        if len(last) < len(before) and any(map(is_number, last)):
            remarks.append(f"{origin}, row {number}: the last row is short; was the file cut off?")
    grid = _grid(origin, records, letters)
    return replace(grid, notation=Notation(points_in_doubt=separator != ","), remarks=remarks)


def _records(origin: str, lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    reader, records, start = csv_rows(lines, separator), [], 0
    for row in reader:
        taken_in = (
            [line for cell in row for line in cell.split("\n")[1:]] if reader.line_num > start + 1 else []
        )
        is_open = any(sum(map(is_number, line.split(separator))) > 1 for line in taken_in)
        if is_open and any(map(is_number, row)):
            reason = "a cell opens with a quotation mark, and takes in the rows below"
            raise ValueError(f"{origin}, row {start + 1}: {reason}")
        is_split = separator == "," and re.search(r"[a-z] 10{0,2},000\b", lines[start])
        records.append((start + 1, _with_thousands_joined(row) if is_split else row))
        start = reader.line_num
    return records


def _with_thousands_joined(cells: list[str]) -> list[str]:
    """A heading such as "per 100,000" that lacks its quotation marks would state another unit."""
    joined = cells[:1]
    for cell in cells[1:]:
        if re.match(r"000\b", cell) and re.search(r"[a-z] 10{0,2}$", joined[-1]):
            joined[-1] += f",{cell}"
        else:
            joined.append(cell)
    return joined


def _of_padded_text(origin: str, lines: list[str]) -> Grid:
    """Rows of figures and the line above them are split at spaces. Any other line is one cell."""
    words = {number: cells for number, line in enumerate(lines, 1) if (cells := line.split())}
    figures = {
        number
        for number, cells in words.items()
        if len(cells) > 1
        and 2 * sum(is_number(cell.rstrip("+")) or is_gap(cell) for cell in cells) >= len(cells)
    }
    width = Counter(len(words[number]) for number in figures).most_common(1)[0][0] if figures else 1
    full = {number for number in figures if len(words[number]) == width}
    rows, order = [], list(words)
    for number, following in zip(order, [*order[1:], 0], strict=True):
        cells = words[number]
        if number in figures and number not in full and cells[0][0].isdigit():
            raise ValueError(f"{origin}, row {number}: there are {len(cells)} cells for {width} columns")
        is_split = len(cells) == width and (number in full or following in full or cells[0][0].isdigit())
        rows.append((number, cells if is_split else [lines[number - 1]]))
    title = lines[0].strip() if rows and rows[0][0] == 1 and len(rows[0][1]) == 1 else ""
    # The Human Mortality Database writes a point for every country.
    return replace(_grid(origin, rows), notation=Notation(points_in_doubt=False), title=title)
