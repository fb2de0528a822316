"""Workbooks of each kind, with the faults that spreadsheets and their writers leave in them."""

import io
import struct
import zipfile
from datetime import date

import pytest
import xlwt

from actuarium import claims, experience

CLAIMS = [["id", "amount"], ["a", 100], ["b", 250.125]]
# In a workbook that counts from 1904, these are the first days of 1960 and 2020, and 30 June 2020.
CENSUS = [["birth", "entry", "exit", "cause"], [20454, 42369, 42550, "death"]]


def total(source, **options):
    return claims.aggregate(claims=source, amount="amount", years=1, **options)["mean"].sum()


def zipped(members):
    memory = io.BytesIO()
    with zipfile.ZipFile(memory, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return memory.getvalue()


def xls(rows, from_1904=False):
    book, memory = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("data")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    book.save(memory)
    return memory.getvalue()


def ods(rows, from_1904=False, stray=False):
    def table(name, own, end=""):
        def cell(value):
            typed = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
            return f'<table:table-cell office:value-type="{typed}><text:p>{value}</text:p></table:table-cell>'

        lines = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in own)
        gap = '<table:table-cell table:number-columns-repeated="16000"/>'
        empty = f'<table:table-row table:number-rows-repeated="900000">{gap}</table:table-row>'
        last = f"<table:table-row>{gap}{cell(end)}</table:table-row>" if end else ""
        return f'<table:table table:name="{name}">{lines}{empty}{last}</table:table>'

    origin = '<table:null-date table:date-value="1904-01-01"/>' * from_1904
    tables = table("data", rows) + table("notes", [["x"]], "far") * stray
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{origin}{tables}</office:spreadsheet>",
        }
    )


def xlsb(rows, from_1904=False, stray=False):
    def record(kind, body=b""):
        return bytes([kind % 128 + 128, kind // 128] if kind > 127 else [kind]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def sheet(cells):
        bottom, right = map(max, zip(*cells, strict=True))
        parts = [record(129), record(148, struct.pack("<4I", 0, bottom, 0, right)), record(145)]
        for (row, column), value in cells.items():
            kind, body = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
            parts += [record(0, struct.pack("<I13x", row)), record(kind, struct.pack("<I4x", column) + body)]
        return b"".join([*parts, record(146), record(130)])

    sheets = {"data": {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row)}}
    sheets |= {"notes": {(0, 0): "x", (900_000, 16_000): "far"}} if stray else {}
    index = [record(156, struct.pack("<2I", 0, 1) + text(name) + text(name)) for name in sheets]
    links = "".join(f'<Relationship Id="{name}" Target="worksheets/{name}.bin"/>' for name in sheets)
    flags = record(153, struct.pack("<I8x", from_1904))
    return zipped(
        {
            "xl/workbook.bin": b"".join([record(131), flags, record(143), *index, record(144), record(132)]),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
        }
        | {f"xl/worksheets/{name}.bin": sheet(cells) for name, cells in sheets.items()}
    )


@pytest.mark.parametrize("make", [xls, xlsb, ods])
def test_other_kinds_of_workbook(saved, make):
    assert total(saved(make(CLAIMS))) == pytest.approx(350.125)
    for from_1904, year in (False, 1955), (True, 1960):
        with pytest.warns(UserWarning, match=f"birth from {year}"):
            experience.study(saved(make(CENSUS, from_1904)))


def test_an_error_in_an_old_workbook(saved):
    book, memory = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for place, cell in enumerate(["id", "amount"]):
        sheet.write(0, place, cell)
    sheet.row(1).set_cell_error(0, "#DIV/0!")
    sheet.write(1, 1, 7)
    book.save(memory)
    with pytest.warns(UserWarning, match="cells with errors"):
        assert total(saved(memory.getvalue())) == pytest.approx(7)


def test_plain_numbers_beside_dates_in_a_1904_workbook(saved):
    path = saved([CENSUS[0], [20454, date(2020, 1, 1), date(2020, 6, 30), "death"]], date_1904=True)
    with pytest.warns(UserWarning, match="birth from 1960-01-01"):
        assert experience.study(path)["age"].to_list() == [60]


def test_numbers_as_text_are_not_guessed(saved):
    path = saved([["amount"], ["1.250"], ["350"], [0.125]])
    with pytest.raises(ValueError, match="--decimal"):
        total(path)
    assert total(path, decimal=",") == pytest.approx(1600.125)


def test_formulas_that_were_never_calculated(saved):
    with (
        pytest.warns(UserWarning, match="never calculated"),
        pytest.raises(ValueError, match=r"row 4.*missing"),
    ):
        total(saved([*CLAIMS, ["c", "=B2*2"]]))
    assert total(
        saved(CLAIMS, lambda sheet, _: sheet.write_formula("B4", "=B2*2", None, 200))
    ) == pytest.approx(550.125)


def test_an_error_that_is_newer_than_the_reader(saved):
    def spill(elsewhere):
        def finish(sheet, book):
            (book.add_worksheet() if elsewhere else sheet).write_formula("A2", "=X", None, "#REF!")

        with zipfile.ZipFile(saved(CLAIMS, finish)) as book:
            return saved(
                zipped({name: book.read(name).replace(b"#REF!", b"#SPILL!") for name in book.namelist()})
            )

    assert total(spill(True)) == pytest.approx(350.125)
    with pytest.warns(UserWarning, match="cells with errors"):
        assert total(spill(False)) == pytest.approx(350.125)


@pytest.mark.parametrize("far", ["XFD1048576", "Z1048576", "XFD20001"])
def test_a_stray_cell(saved, far):
    def elsewhere(_, book):
        sheet = book.add_worksheet()
        sheet.write("A1", "notes")
        sheet.write(far, "x")

    assert total(saved(CLAIMS, elsewhere)) == pytest.approx(350.125)
    with pytest.warns(
        UserWarning, match=f"row {far.lstrip('XFDZ')}: this row has cells only in columns with no name"
    ):
        assert total(saved([[], *CLAIMS], lambda sheet, _: sheet.write(far, "x"))) == pytest.approx(350.125)


@pytest.mark.parametrize("make", [xlsb, ods])
def test_a_stray_cell_in_other_kinds(saved, make):
    path = saved(make(CLAIMS, stray=True))
    with pytest.warns(UserWarning, match="stray cell"):
        assert total(path) == pytest.approx(350.125)
    assert total(path, sheet="data") == pytest.approx(350.125)
    with pytest.raises(ValueError, match="stray cell"):
        total(path, sheet="notes")
