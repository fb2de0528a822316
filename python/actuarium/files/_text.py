"""Text files: their compression, encoding, line ends, separator and header."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, cast

_HEAD_BYTES = 1 << 18
# Windows reads the five bytes that its code page leaves out as control characters.
codecs.register_error("actuarium-latin", lambda error: (chr(cast(Any, error).object[error.start]), error.end))
_SEPARATORS = ",;\t|"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Text:
    """A text file, or the bytes that came through a pipe."""

    content: Path | bytes
    compressed: bool
    encoding: str
    lone_returns: bool

    @staticmethod
    def of(content: Path | bytes) -> "Text":
        with _open_bytes(content, False) as file:
            compressed = file.read(2) == b"\x1f\x8b"
        with _open_bytes(content, compressed) as file:
            head = file.read(_HEAD_BYTES)
            return Text(content, compressed, _encoding(head, file), re.search(rb"\r[^\n]", head) is not None)

    @property
    def is_plain(self) -> bool:
        """Whether Polars can parse the bytes on disk as they are."""
        return self.encoding == "utf-8-sig" and not self.compressed and not self.lone_returns

    def _decoded(self, raw: IO[bytes]) -> io.TextIOWrapper:
        return io.TextIOWrapper(raw, self.encoding, "actuarium-latin" if self.encoding == "cp1252" else None)

    def read(self, characters: int) -> str:
        with self._decoded(_open_bytes(self.content, self.compressed)) as file:
            return file.read(characters)

    def chunks(self, skipped_lines: int, size: int) -> Iterator[tuple[int, bytes]]:
        """Whole records in UTF-8, with their offset in a plain file."""
        with _open_bytes(self.content, self.compressed) as raw:
            file = raw if self.is_plain else self._decoded(raw)
            offset, rest = sum(len(file.readline()) for _ in range(skipped_lines)), b""
            while more := file.read(size):
                data = rest + (more.encode() if isinstance(more, str) else more)
                end = _end_of_records(data)
                if end:
                    yield offset, data[:end]
                offset, rest = offset + end, data[end:]
            # DOS ends a file with Ctrl-Z.
            if rest := rest.rstrip(b"\x1a"):
                yield offset, rest


def _open_bytes(content: Path | bytes, compressed: bool) -> IO[bytes]:
    if compressed:
        return cast(IO[bytes], gzip.open(content if isinstance(content, Path) else io.BytesIO(content)))
    return content.open("rb") if isinstance(content, Path) else io.BytesIO(content)


def _encoding(chunk: bytes, rest: IO[bytes]) -> str:
    """Text that is not valid UTF-8 from end to end is taken as Windows-1252."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if chunk.startswith(mark):
            return name
    if chunk.count(0) > len(chunk) // 4:
        return "utf-16-le" if chunk[1::2].count(0) > chunk[::2].count(0) else "utf-16-be"
    if b"\0" in chunk:
        raise OSError("this is not a text table, a Parquet file or an xlsx workbook")
    decoder, marked = codecs.getincrementaldecoder("utf-8")(), chunk.startswith(codecs.BOM_UTF8)
    try:
        while chunk:
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
            chunk = rest.read(_HEAD_BYTES)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        if marked:
            raise
        return "cp1252"
    return "utf-8-sig"


def _end_of_records(data: bytes) -> int:
    """The last line end outside quotes. If none is near, a quote is a stray one, and any line end will do."""
    last = end = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    for _ in range(1000):
        if quotes % 2 == 0:
            return end
        earlier = data.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', earlier, end), earlier
    return last


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]
    lines_before_data: int


def layout_of(text: Text, wanted: frozenset[str]) -> Layout | None:
    """None for an empty file."""
    lines = io.StringIO(text.read(_HEAD_BYTES)).readlines()[:200]
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE) if lines else None
    found = []
    for separator in stated[1] if stated else _SEPARATORS:
        try:
            reader = csv.reader(["\n", *lines[1:]] if stated else lines, delimiter=separator)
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
