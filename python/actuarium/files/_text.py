"""Text files: their encoding, line ends, separator and header."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import IO, Any, cast

import numpy as np

from actuarium._errors import warn
from actuarium.files._content import Content, faults_of

_HEAD_BYTES = 1 << 18
# A quote that opens further from the end of a chunk is taken for a stray one.
_LONGEST_CELL = 1 << 24
# Windows reads the five bytes that its code page leaves out as control characters.
codecs.register_error("actuarium-latin", lambda error: (chr(cast(Any, error).object[error.start]), error.end))
_SEPARATORS = ",;\t|"
_MARKUP = {
    r"\s*<(!doctype html|html|table)\b": "a web page, whatever its name",
    r"\s*<\?xml": "an XML document",
    r'\s*(\[\s*)?\{\s*"[^"]*"\s*:': "JSON",
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Text:
    content: Content
    encoding: str
    lone_returns: bool
    is_guess: bool

    @staticmethod
    def of(content: Content, encoding: str | None) -> "Text":
        """A byte-order mark says more than a given `encoding`."""
        with faults_of(content.name), content.open() as file:
            head = file.read(_HEAD_BYTES)
            marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), None)
            known = marked or (encoding and codec_of(encoding)) or _unicode_form(content.name, head, file)
        return Text(content, known or "cp1252", re.search(rb"\r[^\n]", head) is not None, not known)

    @property
    def is_plain(self) -> bool:
        """Whether Polars can parse the bytes as they are."""
        return self.encoding == "utf-8-sig" and not self.lone_returns

    def notice_guess(self) -> None:
        if self.is_guess:
            warn(
                f"{self.content.name} is not UTF-8, and is read as Windows-1252; "
                "if labels look wrong, give --encoding (encoding= in Python)"
            )

    @contextmanager
    def _decoded(self) -> Iterator[io.TextIOWrapper]:
        errors = "actuarium-latin" if self.encoding == "cp1252" else None
        try:
            with self.content.open() as raw, io.TextIOWrapper(raw, self.encoding, errors) as file:
                yield file
        except UnicodeError:
            with self.content.open() as raw, io.TextIOWrapper(raw, self.encoding, "replace") as file:
                row = next((number for number, line in enumerate(file, 1) if "\ufffd" in line), 1)
            raise ValueError(
                f"{self.content.name}, row {row}: this is not {self.encoding.removesuffix('-sig').upper()}; "
                "give the right --encoding (encoding= in Python)"
            ) from None

    def read(self, characters: int) -> str:
        with faults_of(self.content.name), self._decoded() as file:
            return file.read(characters)

    def first_lines(self, count: int) -> list[str]:
        """The last may be cut short."""
        return io.StringIO(self.read(_HEAD_BYTES)).readlines()[:count]

    def chunks(self, skipped_lines: int, size: int, separator: str) -> Iterator[tuple[int, bytes]]:
        """Whole records in UTF-8, with their offset in a plain file."""
        opened: Any = self.content.open() if self.is_plain else self._decoded()
        with faults_of(self.content.name), opened as file:
            offset, rest = sum(len(file.readline()) for _ in range(skipped_lines)), b""
            while more := file.read(size):
                data = rest + (more.encode() if isinstance(more, str) else more)
                end = _end_of_records(data, separator.encode()) if len(more) == size else 0
                if end:
                    yield offset, data[:end]
                offset, rest = offset + end, data[end:]
            # DOS ends a file with Ctrl-Z.
            if rest := rest.rstrip(b"\x1a"):
                yield offset, rest


def codec_of(encoding: str) -> str:
    try:
        b"\0\0\0\0".decode(encoding, "ignore")
        name = codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise ValueError(
            f"encoding must name one such as utf-8, cp1250 or shift_jis, not {encoding!r}"
        ) from None
    return {"utf-8": "utf-8-sig", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(name, name)


def _unicode_form(name: str, chunk: bytes, rest: IO[bytes]) -> str | None:
    """None for text that is not valid UTF-8 from end to end."""
    if chunk.count(0) > len(chunk) // 4:
        return "utf-16-le" if chunk[1::2].count(0) > chunk[::2].count(0) else "utf-16-be"
    if b"\0" in chunk:
        raise ValueError(f"{name}: this is not a text table, a Parquet file or a workbook")
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while chunk:
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
            chunk = rest.read(_HEAD_BYTES)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return None
    return "utf-8-sig"


def _end_of_records(data: bytes, separator: bytes) -> int:
    """The last line end that is surely outside quotes. If none is near, any line end will do.

    Inside a quoted cell, quotes come in pairs. So a line end is outside unless the last odd run of quotes
    before it begins a cell.
    """
    last = end = place = data.rfind(b"\n") + 1
    for _ in range(1000):
        stop = place = data.rfind(b'"', max(last - _LONGEST_CELL, 0), place) + 1
        if not stop:
            return end
        while data[place - 1 : place] == b'"':
            place -= 1
        if (stop - place) % 2 == 0:
            continue
        if place and not data.endswith((separator, b"\n"), 0, place):
            return end
        end = place = data.rfind(b"\n", 0, place) + 1
    return end or last


def count_of(byte: bytes, data: bytes) -> int:
    """Several times as fast as `bytes.count`. A block stays in the cache."""
    values, block = np.frombuffer(data, np.uint8), 2**18
    return sum(
        int(np.count_nonzero(values[start : start + block] == byte[0]))
        for start in range(0, len(data), block)
    )


def csv_rows(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    """The module's limit on a cell belongs to the process, and is only ever raised."""
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    return csv.reader(lines, delimiter=separator, strict=strict)


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]
    lines_before_data: int


def possible_separators(origin: str, lines: list[str]) -> tuple[str, list[str]]:
    """And the lines, in which one that states the separator is made empty."""
    for mark, name in _MARKUP.items():
        if re.match(mark, "".join(lines[:3]), re.IGNORECASE):
            raise ValueError(f"{origin}: this is {name}; save the table as CSV, Parquet or a workbook")
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE) if lines else None
    return (stated[1], ["\n", *lines[1:]]) if stated else (_SEPARATORS, lines)


def layout_of(text: Text, wanted: frozenset[str]) -> Layout | None:
    """None for an empty file."""
    separators, lines = possible_separators(text.content.name, text.first_lines(200))
    found = []
    for separator in separators:
        try:
            reader = csv_rows(lines, separator)
            rows = [(reader.line_num, row) for row in reader]
        except (csv.Error, ValueError):
            continue
        if header := best_header(rows, wanted):
            found.append((header[0], Layout(separator, header[2], header[1])))
    best = max(found, key=lambda option: option[0])[1] if found else None
    # In a file of one column, a comma is part of the number.
    return replace(best, separator=";") if best and len(best.header) == 1 else best


def best_header(
    rows: list[tuple[int, list[str]]], wanted: frozenset[str]
) -> tuple[tuple[int, int], int, list[str]] | None:
    """The first row with the most `wanted` names, or else the fullest: its score, number and cells."""
    rows = [(number, row) for number, row in rows if any(cell.strip() for cell in row)]
    if not rows:
        return None
    usual_width = Counter(len(row) for _, row in rows).most_common(1)[0][0]

    def score(row: list[str]) -> tuple[int, int]:
        known = len(wanted.intersection(map(plain_name, row)))
        return known, sum(bool(cell.strip()) for cell in row) if len(row) == usual_width else 0

    return max(((score(row), number, row) for number, row in rows), key=lambda option: option[0])


def plain_name(name: str) -> str:
    """A name without the differences that people do not mean."""
    return re.sub(r"[\s_-]+", "_", name.strip().strip('"').strip()).casefold()
