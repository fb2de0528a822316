"""Parts of a table, each small enough to hold, which any process can read by itself."""

import csv
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias
from zipfile import BadZipFile

import polars as pl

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
            frame = self._parse(self._bytes())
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

    def _parse(self, data: bytes) -> pl.DataFrame:
        schema = dict.fromkeys([*self.keys, _OVERFLOW], pl.String)
        try:
            # A first line of the full width keeps Polars from judging the width by a short one.
            frame = pl.read_csv(
                self.separator.join(schema).encode() + b"\n" + data,
                separator=self.separator,
                schema=schema,
                truncate_ragged_lines=True,
            )
            if frame.height == self.lines:
                return frame.with_columns(
                    pl.int_range(self.first_row, self.first_row + self.lines).alias(ROW)
                )
        except pl.exceptions.ComputeError:
            pass
        # Cells that span lines, or stray quotes, which Polars could take for such.
        reader = csv.reader(io.StringIO(data.decode(), newline=""), delimiter=self.separator, strict=True)
        rows = [
            [*row, *[""] * len(schema)][: len(schema)] + [self.first_row + reader.line_num - 1]
            for row in reader
        ]
        return pl.DataFrame(rows, {**schema, ROW: pl.Int64}, orient="row")


Part: TypeAlias = FramePart | ParquetPart | TextPart


def without_empty_rows(frame: pl.DataFrame) -> pl.DataFrame:
    filled = [pl.col(key).str.strip_chars().fill_null("") != "" for key in frame.columns if key != ROW]
    return frame if frame.select(filled[0].all()).item() else frame.filter(pl.any_horizontal(filled))
