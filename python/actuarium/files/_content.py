"""The bytes of an input: where they come from, how they are packed, and what form they have."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Literal, cast

from actuarium._errors import OptionNeeded

Form = Literal["text", "parquet", "workbook"]
MOST_UNPACKED_BYTES = 2**31
ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PACKERS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bzip2", rb"\xfd7zXZ": "xz"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OTHER_FORMS = {
    rb"%PDF-": "a PDF document",
    rb"SQLite format": "an SQLite database",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS data set",
    rb"\$FL[23]@": "an SPSS file",
    rb"<stata_dta>": "a Stata file",
    rb"(RD[AX]\d\n)?X\n\0\0": "an R data file",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"ORC[\0-\x1f]": "an ORC file",
    rb"Obj\x01": "an Avro file",
    rb"\x89HDF": "an HDF5 file",
    rb"\0\x01\0\0Standard": "an Access database",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb"(?s).{257}ustar": "a tar archive",
}


@contextmanager
def faults_of(name: object) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile) as error:
        raise ValueError(f"{name}: the archive is damaged or cut off: {error}") from None
    except OSError as error:
        raise ValueError(f"{name}: {error.strerror or error}") from None


@dataclass(frozen=True)
class Content:
    """A file, or the bytes that came through a pipe. It may be packed, or be a member of a zip archive."""

    name: str
    stored: Path | bytes
    member: str | None = None
    packer: str | None = None

    @staticmethod
    def of(path: Path, member: str | None = None) -> "Content":
        """`member` chooses among the files of a zip archive."""
        with faults_of(path):
            if str(path) == "-" and not path.exists():
                content = Content("standard input", sys.stdin.buffer.read())
            else:
                # A pipe can be read only once.
                content = Content(str(path), path if path.is_file() else path.read_bytes())
            if content.head(4) == ZIP:
                content = content._unzipped(member)
            head = content.head(8)
        return replace(
            content, packer=next((name for mark, name in _PACKERS.items() if re.match(mark, head)), None)
        )

    def _unzipped(self, member: str | None) -> "Content":
        with self.open() as file, zipfile.ZipFile(file) as archive:
            members = {info.filename: info for info in archive.infolist() if not info.is_dir()}
        if _WORKBOOK_PARTS & members.keys():
            return self
        if "[Content_Types].xml" in members:
            raise ValueError(f"{self.name}: this is an Office document, but not a workbook")
        names = [name for name in members if not re.search(r"(^|/)(__MACOSX/|\.)", name)]
        if not names:
            raise ValueError(f"{self.name}: the zip archive has no files")
        if member not in names and len(names) > 1:
            raise OptionNeeded(
                f"{self.name}: choose one of the files {', '.join(names[:20])} "
                "with --sheet (sheet= in Python)",
                "sheet",
            )
        chosen = members[member if member in names else names[0]]
        if chosen.flag_bits & 1:
            raise ValueError(f"{self.name}: the zip archive has a password; unpack it first")
        if chosen.compress_type not in (
            zipfile.ZIP_STORED,
            zipfile.ZIP_DEFLATED,
            zipfile.ZIP_BZIP2,
            zipfile.ZIP_LZMA,
        ):
            raise ValueError(f"{self.name}: Python cannot unpack this kind of zip archive; unpack it first")
        return replace(self, member=chosen.filename)

    @property
    def plain_path(self) -> Path | None:
        """The file, if its bytes are the content."""
        return self.stored if isinstance(self.stored, Path) and not (self.member or self.packer) else None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(
                self.stored.open("rb") if isinstance(self.stored, Path) else io.BytesIO(self.stored)
            )
            if self.member:
                file = stack.enter_context(stack.enter_context(zipfile.ZipFile(file)).open(self.member))
            if self.packer:
                unpack = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}[self.packer]
                file = stack.enter_context(cast(IO[bytes], unpack(file)))  # type: ignore[operator]
            yield file

    def head(self, size: int) -> bytes:
        with faults_of(self.name), self.open() as file:
            return file.read(size)

    def whole(self) -> bytes:
        chunks: list[bytes] = []
        with faults_of(self.name), self.open() as file:
            while chunk := file.read(2**24):
                chunks.append(chunk)
                if len(chunks) > MOST_UNPACKED_BYTES // 2**24:
                    raise ValueError(f"{self.name}: a file that is held whole may have 2 GB at most")
        return b"".join(chunks)

    def form(self) -> Form:
        head = self.head(512)
        for mark, name in _OTHER_FORMS.items():
            if re.match(mark, head):
                raise ValueError(f"{self.name}: this is {name}; save the table as CSV, Parquet or a workbook")
        return (
            "parquet" if head[:4] == b"PAR1" else "workbook" if head[:4] in (ZIP, COMPOUND_FILE) else "text"
        )


def is_workbook(given: object) -> bool:
    """Or another file whose part a sheet names. A pipe cannot be looked into, and is taken for one."""
    if not isinstance(given, str | os.PathLike) or (path := Path(given)).is_dir():
        return False
    return (
        Content(str(path), path).head(4) in (ZIP, COMPOUND_FILE)
        if path.is_file()
        else path.exists() or str(path) == "-"
    )
