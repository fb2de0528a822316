"""Parts of a table, each small enough to hold, which any process can read by itself."""

import csv
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias
from zipfile import BadZipFile

import polars as pl

from actuarium._errors import warn

ROW = "#row"
_OVERFLOW = "#overflow"


@contextmanager
def faults_of(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror or error}") from None
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        UnicodeError,
        EOFError,
        zlib.error,
        csv.Error,
        BadZipFile,
    ) as error:
        raise ValueError(f"{path}: the file is damaged: {str(error).strip().partition(chr(10))[0]}") from None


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
    from_folders: dict[str, str]

    def read(self, _: object) -> pl.DataFrame:
        with faults_of(self.path):
            scan = pl.scan_parquet(self.path, glob=False, hive_partitioning=False).slice(
                self.offset, self.length
            )
            frame = (
                scan.with_columns(**{name: pl.lit(value) for name, value in self.from_folders.items()})
                .select(self.columns)
                .collect()
            )
        return frame.with_columns(pl.int_range(self.first_row, self.first_row + frame.height).alias(ROW))


@dataclass(frozen=True)
class TextPart:
    """Its bytes, or where they lie in a file."""

    content: bytes | tuple[Path, int, int]
    separator: str
    keys: tuple[str, ...]
    first_row: int
    lines: int

    def read(self, name: object) -> pl.DataFrame:
        with faults_of(name):
            data = self._bytes()
            frame = self._parse_quickly(data)
            frame = self._parse_with_care(name, data) if frame is None else frame
        self._notice_cut(name, data)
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

    def _parse_with_care(self, name: object, data: bytes) -> pl.DataFrame:
        """For cells that span lines, and stray quotes, which Polars could take for such."""
        lines, width = io.StringIO(data.decode(), newline="").readlines(), len(self.keys)
        reader = csv.reader(lines, delimiter=self.separator, strict=True)
        rows, start, suspects = [], 0, []
        for row in reader:
            rows.append(
                [*row[:width], *[""] * (width - len(row)), "".join(row[width:]), self.first_row + start]
            )
            spanned, start = lines[start : reader.line_num], reader.line_num
            if len(spanned) > 1 and all(line.count(self.separator) >= width - 1 for line in spanned):
                suspects.append(rows[-1][-1])
        if suspects:
            warn(f"{name}, row {suspects[0]}: a quoted cell takes in lines that look like records")
        return pl.DataFrame(rows, {**self._schema, ROW: pl.Int64}, orient="row")

    def _notice_cut(self, name: object, data: bytes) -> None:
        widths = [line.count(self.separator.encode()) + 1 for line in data[-65536:].split(b"\n")[-3:]]
        if (
            not data.endswith(b"\n")
            and data[-1:].strip()
            and widths[-1] < len(self.keys) <= min(widths[:-1], default=len(self.keys))
        ):
            warn(
                f"{name}, row {self.first_row + self.lines - 1}: the last row is short; was the file cut off?"
            )


Part: TypeAlias = FramePart | ParquetPart | TextPart


def without_empty_rows(frame: pl.DataFrame) -> pl.DataFrame:
    filled = [pl.col(key).str.strip_chars().fill_null("") != "" for key in frame.columns if key != ROW]
    return frame if frame.select(filled[0].all()).item() else frame.filter(pl.any_horizontal(filled))
