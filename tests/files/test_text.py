"""Text files: their packing, encodings, quotes and vectors."""

import bz2
import csv
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from actuarium import claims, life
from actuarium.files import _source

CLAIMS = b"id,amount\na,100\nb,250\n"


def total(source, **options):
    return claims.aggregate(claims=source, amount="amount", years=1, rtol=1e-2, **options)["mean"].sum()


def zipped(members):
    memory = io.BytesIO()
    with zipfile.ZipFile(memory, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return memory.getvalue()


PACKERS = [
    gzip.compress,
    bz2.compress,
    lzma.compress,
    lambda data: zipped({"a/b.csv": data, "__MACOSX/._b": "x"}),
]


@pytest.mark.parametrize("pack", PACKERS)
def test_packed_files(saved, pack):
    parquet = io.BytesIO()
    pl.read_csv(CLAIMS).write_parquet(parquet)
    for content in CLAIMS, parquet.getvalue(), saved([["amount"], [100], [250]]).read_bytes():
        assert total(saved(pack(content))) == pytest.approx(350)
    assert life.read_table(saved(pack(b"age,q\n60,0.01\n"))).q(60) == pytest.approx(0.01)
    with pytest.raises(ValueError, match="cut off"):
        total(saved(pack(CLAIMS * 9)[:-12]))


def test_an_archive_of_several_files(saved):
    path = saved(zipped({"readme.txt": "Claims", "claims.csv": CLAIMS}))
    with pytest.raises(ValueError, match=r"files readme.txt, claims.csv with --sheet"):
        total(path)
    assert total(path, sheet="claims.csv") == pytest.approx(350)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLAIMS + b"c,x\n")))
    with pytest.raises(ValueError, match="standard input, row 4"):
        total("-")


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("iso-8859-2", "Łódź"), ("shift_jis", "表ソ"), ("cp500", "Süd"), ("utf-16", "Łódź")],
)
def test_a_named_encoding(saved, encoding, label):
    path = saved(f"line,amount\n{label},100\n".encode(encoding))
    found = claims.aggregate(claims=path, amount="amount", years=1, by="line", encoding=encoding)
    assert found["group"].to_list() == [label]


@pytest.mark.parametrize("rows", [1, 50_000])
def test_a_wrong_encoding(saved, rows):
    path = saved(b"id,amount\n" + b"abc,100\n" * rows + b"S\xfcd,1\n")
    with pytest.raises(ValueError, match=f"row {rows + 2}: this is not UTF-8"):
        total(path, encoding="utf8")
    with pytest.raises(ValueError, match="encoding must name"):
        total(path, encoding="base64")


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"%PDF-1.7\n", "PDF"),
        (b"SQLite format 3\0", "SQLite"),
        (b"ARROW1\0\0", "Feather"),
        (b"<html><table><tr><td>amount", "web page"),
        (b'[{"amount": 1}]', "JSON"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "not a workbook"),
        (b'id,amount\na,1\n"b" c,2\nd,"3\n', "row 3: a cell opens with a quotation mark"),
    ],
)
def test_a_refusal_names_the_form_or_the_row(saved, content, named):
    with pytest.raises(ValueError, match=named) as refusal:
        total(saved(content))
    assert "damaged" not in str(refusal.value)


CELLS = [
    '6" pipe',
    '"two\nlines"',
    '"a,b"',
    '"say ""so"""',
    '"end,"',
    '"x\n"',
    '""',
    "plain",
    'a"b"c',
    'ends"',
]


@settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.tuples(st.sampled_from(CELLS), st.sampled_from(CELLS)), min_size=1, max_size=8), st.booleans()
)
def test_quotes_are_read_as_the_csv_module_does(saved, monkeypatch, rows, in_parts):
    monkeypatch.setattr(_source, "ROWS_IN_A_PART", 1 if in_parts else 1000)
    text = "first,amount,last\n" + "".join(f"{a},{i},{b}\n" for i, (a, b) in enumerate(rows))
    frame = _source.open_source(saved(text), ["amount"], _source.Notation()).whole().frame
    assert frame.fill_null("").drop("#row").rows() == list(map(tuple, csv.reader(io.StringIO(text))))[1:]


def groups(expected, amounts, separator=";"):
    return "group,expected_claims,severity,amounts\na,{},empirical,{}\n".replace(",", separator).format(
        expected, amounts
    )


def mean(source, **options):
    return claims.aggregate(source, rtol=1e-2, **options)["mean"][0]


def test_vectors_follow_the_notation(saved):
    assert mean(saved(groups("2,5", "1.500 2.500 12.000"))) == pytest.approx(2.5 * 16000 / 3)
    assert mean(saved(groups(2, "1,5 2.000,5"))) == pytest.approx(2002)
    assert mean(saved(groups(2, "1.500 2.500", ","))) == pytest.approx(4)
    with pytest.raises(ValueError, match=r"'1.500' .*row 2, column 'amounts'.*--decimal"):
        mean(saved(groups(2, "1.500 2.500")))
    with pytest.raises(ValueError, match="not a list of numbers"):
        mean(saved(groups(2, "1 two")))


@pytest.mark.parametrize("make", [pl.DataFrame, pd.DataFrame])
@pytest.mark.parametrize("amounts", [[1.125, 2.125], np.full(2000, 1.625 + 1e-11)])
def test_lists_of_numbers_owe_nothing_to_the_notation(make, amounts):
    frame = make({"group": ["a"], "expected_claims": [2], "severity": ["empirical"], "amounts": [amounts]})
    assert mean(frame, decimal=",") == pytest.approx(2 * np.mean(amounts), rel=1e-13)


def test_a_very_long_cell(saved):
    amounts = " ".join(map(str, range(100_000, 150_000)))
    assert mean(saved(groups(2, amounts))) == pytest.approx(249_999)
    assert mean(saved(groups(2, f'"{amounts}\n"'))) == pytest.approx(249_999)
