"""One reader for tables of records, whatever their form and size."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from actuarium._cluster import Runner
from actuarium._errors import relaying_warnings
from actuarium.files._content import Content
from actuarium.files._excel import read_sheet
from actuarium.files._folders import columns_of_folders, current_files, is_folder_or_pattern
from actuarium.files._frames import as_polars, is_pandas
from actuarium.files._notation import Evidence, Notation, Unsettled
from actuarium.files._parquet import in_local_time, scanning
from actuarium.files._parts import ROW, FramePart, ParquetPart, Part, TextPart
from actuarium.files._table import Header, Table
from actuarium.files._text import Layout, Text, codec_of, count_of, layout_of, plain_name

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
        for part in self.split(keys, rows or ROWS_IN_A_PART, runner.is_remote):
            yield Piece(self.header, part, self.notation, self.is_text)

    def settling(
        self,
        work: Callable[["Source"], Result],
        runner: Runner,
        numbers: Iterable[str] = (),
        dates: Iterable[str] = (),
        vectors: Iterable[str] = (),
    ) -> Result:
        """A clean file is read once. Any other is first surveyed from end to end."""
        try:
            return work(self)
        except Unsettled:
            pass
        numbers, vectors = (list(filter(self.header.has, names)) for names in (numbers, vectors))
        survey = partial(_evidence, numbers, dates := list(dates), vectors)
        evidence: Evidence = {}
        for found in runner.map(survey, self.pieces([*numbers, *dates, *vectors], runner)):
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


def _evidence(numbers: list[str], dates: list[str], vectors: list[str], piece: Piece) -> Evidence:
    # The reading itself gives the warnings about these rows.
    with relaying_warnings(lambda message: None):
        return piece.table().evidence(numbers, dates, vectors)


def open_source(
    given: Any,
    wanted: Iterable[str],
    notation: Notation,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Source:
    """A path, its content or a frame. The `wanted` columns help to tell the header from a title."""
    if encoding is not None:
        codec_of(encoding)
    if not isinstance(given, str | os.PathLike | Content):
        return replace(_of_frame(as_polars(given), "the frame", notation, 0), is_pandas=is_pandas(given))
    if not isinstance(given, Content) and is_folder_or_pattern(path := Path(given)):
        return _of_parquet(path, current_files(path), notation)
    content = given if isinstance(given, Content) else Content.of(Path(given), sheet)
    names, form = frozenset(map(plain_name, wanted)), content.form()
    sheet = None if sheet == content.member else sheet
    if form == "workbook":
        found = read_sheet(content.name, content.whole(), names, sheet)
        return Source(
            _header_of(content.name, found.header),
            partial(_frame_parts, found.rows),
            replace(notation, counts_from_1904=found.counts_from_1904),
            rows=found.rows.height,
        )
    if sheet is not None:
        raise ValueError(f"{content.name}: this is not a workbook, so it has no sheet {sheet!r}")
    if form == "text":
        return _of_text(Text.of(content, encoding), names, notation)
    if content.plain_path:
        return _of_parquet(content.plain_path, [content.plain_path], notation)
    with scanning(content.name, content.whole()) as scan:
        return _of_frame(in_local_time(scan.collect()), content.name, notation, 1)


def _header_of(origin: str, names: list[str]) -> Header:
    return Header(origin, {f"column_{i}": name.strip() for i, name in enumerate(names)})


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
        if Content(str(file), file).head(4) != b"PAR1":
            raise ValueError(f"{file}: a folder or pattern must hold Parquet files only")
        with scanning(file, file) as scan:
            own = scan.collect_schema().names()
            lengths.append(scan.select(pl.len()).collect().item())
        extras.append({key: value for key, value in columns_of_folders(file, path).items() if key not in own})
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


def _of_text(text: Text, wanted: frozenset[str], notation: Notation) -> Source:
    origin = text.content.name
    layout = layout_of(text, wanted)
    if layout is None:
        raise ValueError(f"{origin}: the file is empty")
    text.notice_guess()
    header = _header_of(origin, layout.header)
    return Source(
        header,
        partial(_text_parts, text, layout, header),
        replace(notation, points_in_doubt=layout.separator != ","),
    )


def _text_parts(
    text: Text, layout: Layout, header: Header, _: list[str], rows: int, remote: bool
) -> Iterator[Part]:
    row = layout.lines_before_data + 1
    named = max(place for place, name in enumerate(header.names.values(), 1) if name)
    path = text.content.plain_path if remote and text.is_plain else None
    for offset, data in text.chunks(layout.lines_before_data, rows * _BYTES_IN_A_ROW, layout.separator):
        lines = count_of(b"\n", data) + (not data.endswith(b"\n"))
        content = (path.resolve(), offset, len(data)) if path else data
        yield TextPart(content, layout.separator, tuple(header.names), named, row, lines)
        row += lines
