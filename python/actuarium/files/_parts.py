"""Parts of a table, each small enough to hold, which any process can read by itself."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import polars as pl

from actuarium._errors import warn
from actuarium.files._content import faults_of
from actuarium.files._parquet import in_local_time, scanning
from actuarium.files._text import count_of, csv_rows

ROW = "#row"
_OVERFLOW = "#overflow"
_FEW_LINES = 10_000


@dataclass(frozen=True)
class FramePart:
    frame: pl.DataFrame

    def read(self, _: object) -> pl.DataFrame:
        return self.frame


@dataclass(frozen=True)
class ParquetPart:
    path: Path
    offset: int
    length: int
    first_row: int
    columns: tuple[str, ...]
    from_folders: dict[str, str | None]

    def read(self, _: object) -> pl.DataFrame:
        with scanning(self.path, self.path) as scan:
            folders = {name: pl.lit(value, pl.String) for name, value in self.from_folders.items()}
            rows = scan.slice(self.offset, self.length).with_columns(**folders)
            for name in set(self.columns).difference(rows.collect_schema()):
                raise ValueError(
                    f"{self.path}: this file lacks the column {name!r}, which an earlier one has"
                )
            frame = in_local_time(rows.select(self.columns).collect())
        return frame.with_columns(pl.int_range(self.first_row, self.first_row + frame.height).alias(ROW))


@dataclass(frozen=True)
class TextPart:
    """Its bytes, or where they lie in a file."""

    content: bytes | tuple[Path, int, int]
    separator: str
    keys: tuple[str, ...]
    named: int  # the columns up to the last that has a name
    first_row: int
    lines: int

    def read(self, name: object) -> pl.DataFrame:
        with faults_of(name):
            data = self._bytes()
        frame = self._parse_quickly(data)
        short: Sequence[int] | pl.Series
        if frame is not None and (widths := self._widths(data, frame)) is not None:
            short = frame[ROW].filter(widths.is_between(1, self.named - 1)) if len(widths) else []
        else:
            frame, short = self._parse_with_care(name, data)
        self._notice_short_rows(name, data, list(short[:1]), len(short))
        overflowing = frame.filter(pl.col(_OVERFLOW).str.strip_chars() != "")
        if overflowing.height:
            raise ValueError(
                f"{name}, row {overflowing[ROW][0]}: there are more cells than the header has names"
            )
        return without_empty_rows(frame.drop(_OVERFLOW))

    def _bytes(self) -> bytes:
        if isinstance(self.content, bytes):
            return self.content
        path, offset, length = self.content
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(length)

    @property
    def _schema(self) -> dict[str, type[pl.DataType]]:
        return dict.fromkeys([*self.keys, _OVERFLOW], pl.String)

    def _parse_quickly(self, data: bytes, trimmed: bool = False) -> pl.DataFrame | None:
        # A first line of the full width keeps Polars from judging the width by a short one.
        first_line, separator = self.separator.join(self._schema).encode() + b"\n", self.separator
        try:
            frame = pl.read_csv(first_line + data, separator=separator, schema=self._schema)
        except pl.exceptions.ComputeError:
            empty_ends = re.escape(separator.encode()) + rb"+(?=\r?$)"
            return (
                None
                if trimmed
                else self._parse_quickly(re.sub(empty_ends, separator.encode(), data, flags=re.M), True)
            )
        rows = pl.int_range(self.first_row, self.first_row + self.lines).alias(ROW)
        return frame.with_columns(rows) if frame.height == self.lines else None

    def _widths(self, data: bytes, frame: pl.DataFrame) -> pl.Series | None:
        """The cells in each line, or an empty series if none lacks any. None if the quotes need more care."""
        if self.lines > _FEW_LINES and self._adds_up(data, frame):
            return pl.Series(dtype=pl.UInt32)
        lines: pl.Series = pl.Series([data]).cast(pl.String).str.split("\n")[0].head(self.lines)
        separator = rf"\x{{{ord(self.separator):x}}}"
        bare = lines.str.replace_all(rf'(^|{separator})"(?:[^"]|"")*"', "${1}x")
        if bare.str.contains(rf'(^|{separator})"').any():
            return None
        counts = bare.str.count_matches(self.separator, literal=True) + 1
        return counts * bare.str.contains(rf"[^\s{separator}]")

    def _adds_up(self, data: bytes, frame: pl.DataFrame) -> bool:
        """Whether each byte is in a cell, around one, or one of the separators of a full row.

        A short row or a quote in a cell leaves too few. In a long part, long rows hardly match that.
        """
        in_cells = sum(frame.select(pl.col(*self.keys).str.len_bytes().cast(pl.Int64).sum()).row(0))
        quotes = count_of(b'"', data) if b'"' in data else 0
        ends = (self.lines - (not data.endswith(b"\n"))) * (2 if b"\r\n" in data[:65536] else 1)
        separators = self.lines * (len(self.keys) - 1) * len(self.separator.encode())
        return bool(in_cells + quotes + ends + separators == len(data))

    def _parse_with_care(self, name: object, data: bytes) -> tuple[pl.DataFrame, list[int]]:
        """For cells that span lines, and stray quotes, which Polars could take for such."""
        try:
            lines, width = io.StringIO(data.decode(), newline="").readlines(), len(self.keys)
        except UnicodeDecodeError as error:
            number = self.first_row + data.count(b"\n", 0, error.start)
            raise ValueError(
                f"{name}, row {number}: this is not UTF-8; give --encoding (encoding= in Python)"
            ) from None
        reader = csv_rows(lines, self.separator, strict=True)
        rows, start, suspects, short = [], 0, [], []
        try:
            for row in reader:
                number = self.first_row + start
                rows.append([*row[:width], *[""] * (width - len(row)), "".join(row[width:]), number])
                if len(row) < self.named and "".join(row).strip():
                    short.append(number)
                spanned, start = lines[start : reader.line_num], reader.line_num
                if len(spanned) > 1 and all(line.count(self.separator) >= width - 1 for line in spanned):
                    suspects.append(number)
        except csv.Error:
            reason = "a cell opens with a quotation mark, but does not end with one"
            raise ValueError(f"{name}, row {self.first_row + start}: {reason}") from None
        if suspects:
            warn(f"{name}, row {suspects[0]}: a quoted cell takes in lines that look like records")
        return pl.DataFrame(rows, {**self._schema, ROW: pl.Int64}, orient="row"), short

    def _notice_short_rows(self, name: object, data: bytes, first: list[int], count: int) -> None:
        if first == [self.first_row + self.lines - 1] and not data.endswith(b"\n"):
            warn(f"{name}, row {first[0]}: the last row is short; was the file cut off?")
        elif first:
            others = f", as in {count - 1:,} more rows" if count > 1 else ""
            warn(
                f"{name}, row {first[0]}: there are fewer cells than the header has names{others}; "
                "the rest are read as empty"
            )


Part: TypeAlias = FramePart | ParquetPart | TextPart


def without_empty_rows(frame: pl.DataFrame) -> pl.DataFrame:
    filled = [pl.col(key).str.strip_chars().fill_null("") != "" for key in frame.columns if key != ROW]
    return frame if frame.select(filled[0].all()).item() else frame.filter(pl.any_horizontal(filled))
