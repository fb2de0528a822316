"""Text files: their compression, encoding, line ends, separator and header."""

import codecs
import csv
import gzip
import io
import re
import shutil
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from actuarium._errors import warn

_HEAD_BYTES = 1 << 18
_SEPARATORS = ",;\t|"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]
    lines_before_data: int


def open_bytes(path: Path) -> io.BufferedIOBase:
    return gzip.open(path) if _is_gzip(path) else path.open("rb")


def _is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def encoding_of(path: Path) -> str:
    """Text that is not valid UTF-8 from end to end is taken as Windows-1252."""
    with open_bytes(path) as file:
        chunk = file.read(_HEAD_BYTES)
        for mark, name in _BYTE_ORDER_MARKS.items():
            if chunk.startswith(mark):
                return name
        if chunk.count(0) > len(chunk) // 4:
            return "utf-16-le" if chunk[1::2].count(0) > chunk[::2].count(0) else "utf-16-be"
        if b"\0" in chunk:
            raise ValueError(f"{path}: this is not a text table")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk:
                if not chunk.isascii() or decoder.getstate()[0]:
                    decoder.decode(chunk)
                chunk = file.read(_HEAD_BYTES)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8-sig"


def open_text(path: Path, encoding: str) -> IO[str]:
    return io.TextIOWrapper(open_bytes(path), encoding)  # type: ignore[type-var]


def as_utf8(path: Path, scratch: Path) -> Path:
    """The file itself if Polars can scan it, or else a converted copy at `scratch`."""
    encoding = encoding_of(path)
    if encoding == "cp1252":
        warn(f"{path} is not UTF-8, and is read as Windows-1252; if labels look wrong, save it as UTF-8")
    with path.open("rb") as file:
        lone_returns = re.search(rb"\r[^\n]", file.read(_HEAD_BYTES))
    if encoding == "utf-8-sig" and not lone_returns and not _is_gzip(path):
        return path
    with open_text(path, encoding) as source, scratch.open("w", encoding="utf-8", newline="") as copy:
        shutil.copyfileobj(source, copy)
    return scratch


def layout_of(path: Path, wanted: frozenset[str]) -> Layout | None:
    """The header is the first row that holds the most of the `wanted` names. None for an empty file."""
    with path.open(encoding="utf-8-sig", newline="\n") as file:
        lines = file.readlines(_HEAD_BYTES)[:200]
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE) if lines else None
    best, best_score = None, (0, 0, False)
    for separator in stated[1] if stated else _SEPARATORS:
        reader = csv.reader(["\n", *lines[1:]] if stated else lines, delimiter=separator)
        try:
            rows = [(row, reader.line_num) for row in reader if any(cell.strip() for cell in row)]
        except csv.Error:
            continue
        usual_width = Counter(len(row) for row, _ in rows).most_common(1)
        for row, line in rows:
            known = len(wanted.intersection(map(plain_name, row)))
            filled = sum(bool(cell.strip()) for cell in row)
            score = (known, filled if len(row) >= usual_width[0][0] else 0, True)
            if score > best_score:
                best, best_score = Layout(separator, row, line), score
    return best


def plain_name(name: str) -> str:
    """A name without the differences that people do not mean."""
    return re.sub(r"[\s_-]+", "_", name.strip().strip('"').strip()).casefold()
