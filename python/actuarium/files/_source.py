"""One reader for tables of records, whatever their form and size."""

import glob
import io
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

import polars as pl

from actuarium._cluster import Runner
from actuarium._errors import warn
from actuarium.files._excel import read_sheet
from actuarium.files._frames import as_polars, is_pandas
from actuarium.files._notation import Evidence, Notation, Unsettled
from actuarium.files._parts import ROW, FramePart, ParquetPart, Part, TextPart, faults_of
from actuarium.files._table import Header, Table
from actuarium.files._text import Layout, Text, layout_of, plain_name

Result = TypeVar("Result")
ROWS_IN_A_PART = 2**20
_BYTES_IN_A_ROW = 48


@dataclass(frozen=True)
class Piece:
    """A part with all that is needed to make it a table."""

    header: Header
    part: Part
    notation: Notation
    is_text: bool

    def table(self) -> Table:
        return Table(
            self.header.origin,
            self.header.names,
            self.part.read(self.header.origin),
            self.notation,
            self.is_text,
        )


@dataclass(frozen=True)
class Source:
    header: Header
    # From the keys that are needed, the rows in a part, and whether other processes will read them.
    split: Callable[[list[str], int, bool], Iterator[Part]]
    notation: Notation
    is_text: bool = True
    is_pandas: bool = False
    rows: int | None = None

    def pieces(
        self, columns: Iterable[str] | None, runner: Runner, rows: int | None = None
    ) -> Iterator[Piece]:
        """`None` asks for all columns."""
        keys = list(self.header.names) if columns is None else self.header.require(columns)
        with faults_of(self.header.origin):
            for part in self.split(keys, rows or ROWS_IN_A_PART, runner.is_remote):
                yield Piece(self.header, part, self.notation, self.is_text)

    def settling(
        self,
        work: Callable[["Source"], Result],
        runner: Runner,
        numbers: Iterable[str] = (),
        dates: Iterable[str] = (),
    ) -> Result:
        """A clean file is read once. Any other is first surveyed from end to end."""
        try:
            return work(self)
        except Unsettled:
            pass
        numbers, dates = list(filter(self.header.has, numbers)), list(dates)
        evidence: Evidence = {}
        for found in runner.map(partial(_evidence, numbers, dates), self.pieces([*numbers, *dates], runner)):
            evidence = found | evidence
        return work(replace(self, notation=self.notation.settled(evidence)))

    def whole(self) -> Table:
        frames = [piece.table().frame for piece in self.pieces(None, Runner())]
        if not frames or not sum(map(len, frames)):
            raise ValueError(f"{self.header.origin}: there are no rows below the header")
        return Table(
            self.header.origin,
            self.header.names,
            pl.concat(frames, how="vertical_relaxed"),
            self.notation,
            self.is_text,
        )


def _evidence(numbers: list[str], dates: list[str], piece: Piece) -> Evidence:
    return piece.table().evidence(numbers, dates)


def open_source(given: Any, wanted: Iterable[str], notation: Notation, sheet: str | None = None) -> Source:
    """A path or a frame. The `wanted` columns help to tell the header from a title."""
    if not isinstance(given, str | os.PathLike):
        return replace(_of_frame(as_polars(given), "the frame", notation, 0), is_pandas=is_pandas(given))
    path, names = Path(given), frozenset(map(plain_name, wanted))
    with faults_of(path):
        if path.is_dir() or (not path.exists() and glob.has_magic(str(path))):
            return _of_parquet(path, files_of(path), notation)
        # A pipe can be read only once.
        content = path if path.is_file() else path.read_bytes()
        with path.open("rb") if isinstance(content, Path) else io.BytesIO(content) as file:
            mark = file.read(4)
        if mark == b"PK\x03\x04":
            header, frame = read_sheet(
                path, content.read_bytes() if isinstance(content, Path) else content, names, sheet
            )
            return Source(_header_of(path, header), partial(_frame_parts, frame), notation, rows=frame.height)
        if sheet is not None:
            raise ValueError(f"{path}: this is not an xlsx workbook, so it has no sheet {sheet!r}")
        if mark == b"PAR1":
            return (
                _of_parquet(path, [path], notation)
                if isinstance(content, Path)
                else _of_frame(pl.read_parquet(content), str(path), notation, 1)
            )
        return _of_text(path, Text.of(content), names, notation)


def files_of(path: Path) -> list[Path]:
    """The files that a name, a folder or a pattern stands for."""
    if path.is_dir():
        inside = sorted(file for file in path.rglob("*") if file.is_file())
        return [
            file
            for file in inside
            if not any(part.startswith((".", "_")) for part in file.relative_to(path).parts)
        ]
    return [path] if path.exists() else [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207


def _header_of(path: Path, names: list[str]) -> Header:
    return Header(str(path), {f"column_{i}": name.strip() for i, name in enumerate(names)})


def _of_frame(frame: pl.DataFrame, origin: str, notation: Notation, first_row: int) -> Source:
    numbered = frame.with_columns(pl.int_range(first_row, first_row + frame.height).alias(ROW))
    return Source(
        Header(origin, {name: name for name in frame.columns}),
        partial(_frame_parts, numbered),
        notation,
        False,
        rows=frame.height,
    )


def _frame_parts(frame: pl.DataFrame, keys: list[str], rows: int, _: bool) -> Iterator[Part]:
    return map(FramePart, frame.select(*(pl.Series(frame[key]) for key in [*keys, ROW])).iter_slices(rows))


def _of_parquet(path: Path, files: list[Path], notation: Notation) -> Source:
    if not files:
        raise ValueError(f"{path}: there are no files there")
    lengths, extras, names = [], [], None
    for file in files:
        with faults_of(file), file.open("rb") as opened:
            if opened.read(4) != b"PAR1":
                raise ValueError(f"{file}: a folder or pattern must hold Parquet files only")
            scan = pl.scan_parquet(file, glob=False, hive_partitioning=False)
            own = scan.collect_schema().names()
            lengths.append(scan.select(pl.len()).collect().item())
        folders = (
            file.relative_to(path).parts[:-1] if path.is_dir() else file.parts[:-1] if file != path else ()
        )
        extras.append(
            {
                key: unquote(value)
                for key, found, value in (part.partition("=") for part in folders)
                if found and key not in own
            }
        )
        names = names or [*own, *extras[0]]

    def split(keys: list[str], rows: int, _: bool) -> Iterator[Part]:
        first_row = 1
        for file, length, extra in zip(files, lengths, extras, strict=True):
            for offset in range(0, length, rows):
                yield ParquetPart(file.resolve(), offset, rows, first_row + offset, tuple(keys), extra)
            first_row += length

    return Source(
        Header(str(path), {name: name for name in names or []}), split, notation, False, rows=sum(lengths)
    )


def _of_text(path: Path, text: Text, wanted: frozenset[str], notation: Notation) -> Source:
    if text.encoding == "cp1252":
        warn(f"{path} is not UTF-8, and is read as Windows-1252; if labels look wrong, save it as UTF-8")
    layout = layout_of(text, wanted)
    if layout is None:
        raise ValueError(f"{path}: the file is empty")
    header = _header_of(path, layout.header)
    return Source(
        header,
        partial(_text_parts, text, layout, tuple(header.names)),
        replace(notation, points_in_doubt=layout.separator != ","),
    )


def _text_parts(
    text: Text, layout: Layout, all_keys: tuple[str, ...], _: list[str], rows: int, remote: bool
) -> Iterator[Part]:
    row = layout.lines_before_data + 1
    for offset, data in text.chunks(layout.lines_before_data, rows * _BYTES_IN_A_ROW):
        lines = data.count(b"\n") + (not data.endswith(b"\n"))
        path = text.content if remote and text.is_plain else None
        content = (path.resolve(), offset, len(data)) if isinstance(path, Path) else data
        yield TextPart(content, layout.separator, all_keys, row, lines)
        row += lines
