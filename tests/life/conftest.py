import pytest
import xlsxwriter


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="table.dat"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def workbook(tmp_path):
    """Each sheet starts at B2."""

    def save(merged=(), **sheets):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for cells in merged:
                    sheet.merge_range(cells, "")
                for number, row in enumerate(rows, 1):
                    sheet.write_row(number, 1, row)
        return tmp_path / "book.xlsx"

    return save
