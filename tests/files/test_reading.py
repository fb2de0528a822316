import gzip

import pytest

from actuarium.files import _reading, _writing

CLEAN = "name,amount\nZoë,1.5\n007,20\n"


def read(tmp_path, content):
    path = tmp_path / "claims [1].csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return _reading.read(path, ["name", "amount"])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Claims, first quarter\n\n" + CLEAN.replace("\n", ",,\n,,,\n"),
        ' NAME ,"Amount"\nZoë , 1.5\n007,2e1',
    ],
)
def test_ways_of_saving_give_the_same_table(tmp_path, content):
    table = read(tmp_path, content)
    assert (table.labels("name").to_list(), table.numbers("amount").tolist()) == (["Zoë", "007"], [1.5, 20])


def test_a_legacy_encoding_is_read_with_a_notice(tmp_path):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read(tmp_path, CLEAN.encode("cp1252")).labels("name")[0] == "Zoë"


def test_rows_are_numbered_as_in_a_spreadsheet(tmp_path):
    with pytest.raises(ValueError, match="row 6, column 'amount': 'x' is not a number"):
        read(tmp_path, "Title\n\nname,amount\na,1\n\nb,x\n").numbers("amount")


@pytest.mark.parametrize(
    "content",
    [b"", b"PAR1 broken", gzip.compress(CLEAN.encode(), mtime=0)[:-9], b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"],
)
def test_a_damaged_file_is_named(tmp_path, content):
    with pytest.raises(ValueError, match=r"claims \[1\]\.csv: "):
        read(tmp_path, content)


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("earlier")

    def interrupted_write():
        with _writing.replacing(path) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted_write()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "earlier")]
