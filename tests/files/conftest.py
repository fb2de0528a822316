import pytest
import xlsxwriter


@pytest.fixture
def saved(tmp_path):
    """Saves bytes, text, or rows as a workbook."""

    def save(content, finish=None, name="file", **settings):
        path = tmp_path / name
        if isinstance(content, list):
            with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy", **settings}) as book:
                sheet = book.add_worksheet()
                for number, row in enumerate(content):
                    sheet.write_row(number, 0, row)
                if finish:
                    finish(sheet, book)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode("latin-1"))
        return path

    return save
