"""What fastexcel does not tell of a workbook, and the cells that it cannot survive.

It holds a sheet as a full rectangle, and stops at an error value that it does not know. So such sheets are
rewritten before it sees them.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import unescape

from actuarium.files._content import COMPOUND_FILE, MOST_UNPACKED_BYTES, faults_of

MERGED = "merged cells below the first row of their range are read as empty"
# A cell of the rectangle takes 32 bytes. Beyond these, it may have four for each that is filled.
_SPARE_CELLS = 2**22
_CELL = re.compile(rb'(<(?:\w+:)?c\b[^>]*? r=")([A-Z]+)(\d+)"')
_ROW = re.compile(rb'(<(?:\w+:)?row\b[^>]*? r=")(\d+)"')
_NEW_ERROR = re.compile(rb"(?<=v>)#(?!(?:N/A|DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!)<)[A-Z_/]+[!?]?(?=</)")
_FORMULA = re.compile(rb"(?:</f>|<f\b[^>]*/>)(?:<v>([^<]*)</v>|<v ?/>)?(?=</c>)")
_MERGED_ROWS = re.compile(rb'<mergeCell ref="[A-Z]+(\d+):[A-Z]+(?!\1")\d')
# The records of a cell or a formula whose value is the code of an error.
_ERROR_CODE = rb"[\x07\x0f\x17\x1d\x24\x2a]"
_XLS_ERROR = re.compile(
    rb"(?s)\x05\x02\x08\0.{6}%s\x01|\x06\0.{8}\x02\0%s\0\0\0\xff\xff" % (_ERROR_CODE, _ERROR_CODE)
)
_XLSB_ERROR = re.compile(
    rb"(?s)\x03\x09..\0\0..\0\0%s|\x0b[\x14-\x7f]..\0\0..\0\0%s[\0\x02]\0..\0\0" % (_ERROR_CODE, _ERROR_CODE)
)
# The records that begin and end a sheet and its cells, and that of its size.
_EMPTY_BINARY_SHEET = b"\x81\x01\0\x94\x01\x10" + bytes(16) + b"\x91\x01\0\x92\x01\0\x82\x01\0"


@dataclass
class Workbook:
    kind: str
    content: bytes
    counts_from_1904: bool = False
    remarks: dict[str, list[str]] = field(default_factory=dict)  # on each sheet
    row_numbers: dict[str, Sequence[int]] = field(default_factory=dict)  # of sheets whose rows were closed up
    column_numbers: dict[str, Sequence[int]] = field(default_factory=dict)  # of the same sheets
    has_errors: bool = False  # on a sheet that has no remarks of its own
    too_sparse: bool = False  # whether a sheet had to be emptied


def inspect(origin: str, content: bytes) -> Workbook:
    if content.startswith(COMPOUND_FILE):
        return _xls(origin, content)
    with faults_of(origin), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise ValueError(f"{origin}: a workbook may unpack to 2 GB at most; save it as CSV")
        names = archive.namelist()
        kind, mend = (
            ("xlsx", _xlsx)
            if "xl/workbook.xml" in names
            else ("xlsb", _xlsb)
            if "xl/workbook.bin" in names
            else ("ods", _ods)
        )
        if kind == "ods" and "content.xml" not in names:
            raise ValueError(f"{origin}: this is a zip archive inside another; unpack it first")
        book = Workbook(kind, content)
        if mended := dict(mend(archive, book)):
            memory = io.BytesIO()
            with zipfile.ZipFile(memory, "w") as copy:
                for name in names:
                    copy.writestr(name, mended.get(name) or archive.read(name))
            book.content = memory.getvalue()
    return book


def _is_too_sparse(rows: int, columns: int, filled: int) -> bool:
    return rows * columns > _SPARE_CELLS + 4 * filled


def _xls(origin: str, content: bytes) -> Workbook:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise ValueError(f"{origin}: the workbook has a password; save it without one")
    if not any(name.encode("utf-16-le") + b"\0\0" in content for name in ("Workbook", "WORKBOOK", "Book")):
        raise ValueError(f"{origin}: this is an Office document, but not a workbook")
    # The first record DATEMODE, which has two bytes.
    mode = re.search(rb"\x22\0\x02\0([\0\x01])\0", content)
    return Workbook(
        "xls", content, mode is not None and mode[1] == b"\x01", has_errors=bool(_XLS_ERROR.search(content))
    )


def _attributes(tag: str, xml: bytes) -> list[dict[str, str]]:
    elements = re.findall(rf"<(?:\w+:)?{tag}\s[^>]*>", xml.decode(errors="replace"))
    pairs = (re.findall(r"""(\w+)=(["'])(.*?)\2""", element) for element in elements)
    return [{key: unescape(value) for key, _, value in own} for own in pairs]


def _xlsx(archive: zipfile.ZipFile, book: Workbook) -> Iterator[tuple[str, bytes]]:
    index, names, links = archive.read("xl/workbook.xml"), archive.namelist(), "xl/_rels/workbook.xml.rels"
    book.counts_from_1904 = re.search(rb"""date1904=["'](1|true)""", index) is not None
    stale = re.search(rb"""fullCalcOnLoad=["'](1|true)""", index) is not None
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in _attributes("Relationship", archive.read(links) if links in names else b"")
    }
    for sheet in _attributes("sheet", index):
        target, name = targets.get(sheet.get("id"), ""), sheet.get("name", "")
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if part not in names:
            continue
        stored, remarks = archive.read(part), book.remarks.setdefault(name, [])
        xml = _without_uncalculated(stored, stale, "xl/calcChain.xml" in names, remarks)
        if b't="e"' in xml:
            remarks.append("cells with errors such as #N/A are read as empty")
            xml = _NEW_ERROR.sub(b"#N/A", xml)
        if b"<mergeCell " in xml and _MERGED_ROWS.search(xml):
            remarks.append(MERGED)
        xml = _closed_up(xml, name, book)
        if xml is not stored:
            yield part, xml


def _without_uncalculated(xml: bytes, stale: bool, chained: bool, remarks: list[str]) -> bytes:
    """A program that cannot calculate stores 0 or nothing for a formula, and may ask Excel to do it."""
    if b"<f>" not in xml and b"<f " not in xml:
        return xml
    values = {found[1] for found in _FORMULA.finditer(xml)}
    zeros, advice = {b"0", b"0.0"}, "open and save the workbook in a spreadsheet"
    if values & zeros and values <= {None, b"", *zeros} and (stale or not chained):
        remarks.append(f"formulas that were never calculated are read as empty; {advice}")
        return _FORMULA.sub(lambda found: found[0].partition(b"<v")[0], xml)
    if values & zeros and stale:
        remarks.append(f"formulas that are stored as 0 may never have been calculated; {advice}")
    elif re.search(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>', xml):
        remarks.append(f"formulas that were never calculated are read as empty; {advice}")
    return xml


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def column_letters(number: int) -> str:
    return column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def _closed_up(xml: bytes, name: str, book: Workbook) -> bytes:
    """A sheet with a cell far from the others loses its empty rows and columns."""
    last = _CELL.findall(xml, max(xml.rfind(b"<", 0, max(xml.rfind(b'c r="'), 0)), 0))
    wide = set(re.findall(rb' r="([A-Z][A-Z]+)\d', xml))
    height, width = int(last[-1][2]) if last else 1, max(map(_column_number, wide), default=26)
    if not _is_too_sparse(height, width, xml.count(b'c r="') * (1 if wide else 7)):
        return xml
    cells = _CELL.findall(xml)
    rows = {row: place for place, row in enumerate(sorted({int(cell[2]) for cell in cells}), 1)}
    used = sorted({cell[1] for cell in cells}, key=_column_number)
    columns = {letters: column_letters(place).encode() for place, letters in enumerate(used, 1)}
    if _is_too_sparse(len(rows), len(columns), 4 * len(cells)):
        book.too_sparse = True
        return b"<worksheet><sheetData/></worksheet>"
    book.row_numbers[name], book.column_numbers[name] = list(rows), list(map(_column_number, used))
    xml = _ROW.sub(lambda row: b'%s%d"' % (row[1], rows.get(int(row[2]), 1)), xml)
    xml = re.sub(rb"<(?:\w+:)?dimension [^>]*/>", b"", xml, count=1)
    return _CELL.sub(lambda cell: b'%s%s%d"' % (cell[1], columns[cell[2]], rows[int(cell[3])]), xml)


def _xlsb(archive: zipfile.ZipFile, book: Workbook) -> Iterator[tuple[str, bytes]]:
    """Record 153 has the workbook's flags, and record 148 the bounds of a sheet."""
    flags = re.search(rb"(?s)\x99\x01[\x08-\x7f](.)", archive.read("xl/workbook.bin"))
    book.counts_from_1904 = flags is not None and flags[1][0] % 2 == 1
    for member in archive.infolist():
        if not re.fullmatch(r"xl/worksheets/[^/]*\.bin", member.filename):
            continue
        stored = archive.read(member)
        book.has_errors = book.has_errors or bool(_XLSB_ERROR.search(stored))
        bounds = re.search(rb"(?s)\x94\x01\x10(.{16})", stored[:4096])
        top, bottom, left, right = struct.unpack("<4I", bounds[1] if bounds else bytes(16))
        # A cell takes ten bytes or more.
        if _is_too_sparse(bottom - top, right - left, 2 * _SPARE_CELLS + member.file_size // 10):
            book.too_sparse = True
            yield member.filename, _EMPTY_BINARY_SHEET


def _ods(archive: zipfile.ZipFile, book: Workbook) -> Iterator[tuple[str, bytes]]:
    xml = archive.read("content.xml")
    book.counts_from_1904 = re.search(rb'<table:null-date [^>]*"1904-01-01', xml) is not None

    book.has_errors = b'value-type="error"' in xml

    def unless_sparse(table: re.Match[bytes]) -> bytes:
        filled = table[2][: max(table[2].rfind(b"office:value-type"), 0)]
        rows = filled.count(b"<table:table-row") + sum(
            map(int, re.findall(rb'rows-repeated="(\d+)"', filled))
        )
        # An empty run at the end of a row takes no room.
        gaps = re.findall(
            rb'columns-repeated="(\d\d+)"[^>]*/>\s*<table:table-cell (?:[^>]*office:value-type|[^>]*$)',
            filled,
        )
        if not _is_too_sparse(
            rows, max(map(int, gaps), default=1), 2 * _SPARE_CELLS + filled.count(b"office:value-type")
        ):
            return table[0]
        book.too_sparse = True
        return table[1] + b"</table:table>"

    mended = re.sub(rb"(?s)(<table:table [^>]*>)(.*?)</table:table>", unless_sparse, xml)
    if book.too_sparse:
        yield "content.xml", mended
