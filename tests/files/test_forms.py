"""Each way of saving a file gives the result of the clean one."""

import gzip
import io
import re
from datetime import date

import polars as pl
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from actuarium import claims, experience, life
from actuarium.files import _source

ROWS = [
    ("Zoë", date(1960, 2, 3), date(2020, 1, 2), date(2020, 12, 5), "death", 1234.5),
    ("007", date(1961, 5, 6), date(2019, 7, 8), None, "", 1e6),
    ("NA", date(1959, 12, 31), date(2018, 3, 4), date(2021, 11, 10), "lapse", 0.125),
]
HEADER = ["plan", "birth", "entry", "exit", "cause", "sum_insured"]
FRAME = pl.DataFrame(ROWS, HEADER, orient="row")


def text(separator=",", day="%Y-%m-%d", number=repr, in_force="", header=HEADER, rows=ROWS):
    def cell(value):
        written = {
            type(None): lambda _: in_force,
            date: lambda _: value.strftime(day),
            float: number,
            str: str,
        }[type(value)](value)
        return f'"{written}"' if separator in written else written

    return "".join(separator.join(map(cell, row)) + "\n" for row in [header, *rows])


def workbook(*sheets):
    memory = io.BytesIO()
    with xlsxwriter.Workbook(memory, {"in_memory": True, "default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets:
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return memory.getvalue()


def continental(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def serial(value):
    return str((value - date(1899, 12, 30)).days) if isinstance(value, date) else value


CLEAN = text()
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons": text(";"),
    "tabs": text("\t"),
    "bars": text("|"),
    "sep line": "sep=;\n" + text(";"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "title and empty rows": "Members, first quarter\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "extra column": CLEAN.replace("\n", ',"two\nlines, ""quoted"""\n'),
    "stray quotes": CLEAN.replace("\n", ',5" pipe\n'),
    "loose header": text(header=[" Plan", "BIRTH ", "Entry", "exit", "Cause", "Sum Insured"]),
    "spaces in cells": text(", "),
    "decimal commas": text(";", number=continental),
    "thousands and currency": text(number=lambda value: f"${value:,}"),
    "spaced thousands": text(";", number=lambda value: continental(value).replace(".", "\u00a0") + " €"),
    "swiss thousands": text(number=lambda value: f"CHF {value:,}".replace(",", "'")),
    "NA": text(in_force="NA").replace(",,", ",NULL,"),
    "9999": text(in_force="9999-12-31"),
    **{
        day: text(day=day)
        for day in (
            "%Y-%m-%d 00:00:00",
            "%Y-%m-%dT00:00:00",
            "%d.%m.%Y",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d-%b-%Y",
            "%Y%m%d",
        )
    },
    "serials": text(rows=[map(serial, row) for row in ROWS]),
    "xlsx": workbook(("Notes", [["About these data"]]), ("Members", [["Title"], [], HEADER, *ROWS])),
}


@pytest.fixture
def study(tmp_path):
    def run(content, **options):
        if isinstance(content, str | bytes):
            path = tmp_path / "census [1].dat"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            content = path
        return experience.study(content, by="plan", weight="sum_insured", end="2021-12-31", **options)

    return run


@pytest.fixture(params=[1, 2**20], ids=["row by row", "at once"])
def part_size(request, monkeypatch):
    monkeypatch.setattr(_source, "ROWS_IN_A_PART", request.param)


@pytest.mark.usefixtures("part_size")
@pytest.mark.filterwarnings("ignore:.*serial dates")
@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(study, form):
    assert study(FORMS[form]).equals(study(FRAME))


def test_a_legacy_encoding_is_read_with_a_notice(study):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert study(CLEAN.encode("cp1252")).equals(study(FRAME))


@pytest.mark.usefixtures("part_size")
def test_parquet_as_a_file_a_folder_or_a_pattern(study, tmp_path):
    FRAME.with_columns(pl.col("entry").cast(pl.Datetime)).write_parquet(tmp_path / "all.parquet")
    for (plan,), rows in FRAME.group_by("plan"):
        (tmp_path / "parts" / f"plan={plan}").mkdir(parents=True)
        rows.drop("plan").write_parquet(tmp_path / "parts" / f"plan={plan}" / "0.parquet")
    (tmp_path / "parts" / "_SUCCESS").touch()
    for name in ("all.parquet", "parts", "parts/*/*.parquet"):
        assert study(tmp_path / name).equals(study(FRAME))


@pytest.mark.usefixtures("part_size")
@pytest.mark.parametrize(
    ("content", "question", "answer", "rows"),
    [
        (text(day="%d/%m/%Y", rows=ROWS[:2]), "--day-first or --month-first", {"day_first": True}, ROWS[:2]),
        (text(day="%m/%d/%Y", rows=ROWS[:2]), "--day-first or --month-first", {"day_first": False}, ROWS[:2]),
        (text(day="%d/%m/%y"), "row 2, column 'birth'.*--date-format", {"date_format": "%d/%m/%y"}, ROWS),
        (
            text(number=lambda _: "1,234"),
            "'1,234' .*row 2.*--decimal",
            {"decimal": "."},
            [(*row[:5], 1234.0) for row in ROWS],
        ),
        (
            text(";", number=lambda _: "1.234"),
            "--decimal",
            {"decimal": ","},
            [(*row[:5], 1234.0) for row in ROWS],
        ),
        (
            workbook(("Old", [HEADER, ROWS[0]]), ("New", [HEADER, *ROWS])),
            "Old, New with --sheet",
            {"sheet": "New"},
            ROWS,
        ),
    ],
    ids=["day", "month", "year", "comma", "point", "sheet"],
)
def test_what_the_file_leaves_open_is_asked(study, content, question, answer, rows):
    with pytest.raises(ValueError, match=question):
        study(content)
    assert study(content, **answer).equals(study(pl.DataFrame(rows, HEADER, orient="row")))


@pytest.mark.usefixtures("part_size")
def test_a_file_that_contradicts_itself_is_refused(study):
    with pytest.raises(ValueError, match=r"'31/12/1959' .*row 4.* and '12/13/2020' .*row 2.* different ways"):
        study(text(day="%d/%m/%Y").replace("05/12/2020", "12/13/2020"))
    with pytest.raises(ValueError, match="row 4: birth is not a date: 1959"):
        study(CLEAN.replace("1959-12-31", "1959"))


def test_a_workbook_keeps_every_digit(tmp_path):
    rows = [["group", "expected_claims", "severity", "rate"], ["007", 3, " EXPONENTIAL ", 1.23456789012e-7]]
    (tmp_path / "groups.xlsx").write_bytes(workbook(("Groups", rows)))
    assert claims.aggregate(tmp_path / "groups.xlsx").select("group", "mean").row(0) == (
        "007",
        pytest.approx(3 / 1.23456789012e-7, rel=1e-14),
    )


def test_the_other_readers_take_these_forms_too(tmp_path):
    (tmp_path / "q.csv").write_text("Our table\nAge;qx\n60;0,011\n61;0,5\n", "utf-16")
    (tmp_path / "q.xlsx").write_bytes(workbook(("q", [["age", "q"], [60, 0.011], [61, 0.5]])))
    assert [life.read_table(tmp_path / name).q(60) for name in ("q.csv", "q.xlsx")] == [0.011, 0.011]
    (tmp_path / "groups.csv").write_text(
        "group;expected_claims;severity;rate;limit\nNA;1.000;Exponential;0,5;NULL\n"
    )
    assert claims.aggregate(tmp_path / "groups.csv").select("group", "mean").row(0) == ("NA", 2000)


@pytest.mark.usefixtures("part_size")
@pytest.mark.parametrize(
    ("content", "notice", "mean"),
    [
        ("line,paid\na,10\na,20\na,40\nTotal,70\n", "row 5: 70 is the sum.*left out", 70),
        ("line,paid\na,10\na,20\na,40\n,70\n", "left out", 70),
        ("paid\n10\n20\n40\n70\n", "It is taken as a claim", 140),
        ("line,paid\na,10\nSubtotal,10\na,20\na,41\n", "row 3: this row is labelled as a total", 81),
    ],
)
def test_a_row_of_totals_does_not_pass_without_a_word(tmp_path, content, notice, mean):
    (tmp_path / "claims.csv").write_text(content)
    with pytest.warns(UserWarning, match=notice):
        assert claims.aggregate(claims=tmp_path / "claims.csv", amount="paid", years=1)["mean"].to_list() == [
            pytest.approx(mean)
        ]


def parquet_bytes():
    memory = io.BytesIO()
    FRAME.write_parquet(memory)
    return memory.getvalue()


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 4), st.floats(0, 1), st.integers(0, 40), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused_by_name(study, tmp_path, form, place, lost, inserted):
    content = [CLEAN.encode(), FORMS["utf-16"], FORMS["gzip"], FORMS["xlsx"], parquet_bytes()][form]
    cut, path = int(place * len(content)), tmp_path / "spoilt"
    path.write_bytes(content[:cut] + inserted + (content[cut + lost :] if lost < 40 else b""))
    for read in (
        study,
        life.read_table,
        lambda path: claims.aggregate(claims=path, amount="sum_insured", years=1000),
    ):
        try:
            outcome = read(path)
        except ValueError as error:
            outcome = str(error)
        assert (
            re.search("spoilt|the weights differ", outcome) if isinstance(outcome, str) else outcome.width > 6
        )
