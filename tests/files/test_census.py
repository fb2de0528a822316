"""A census as policy systems export it."""

from datetime import date

import polars as pl
import pytest

from actuarium import experience, life
from actuarium.files import _source

END = "2020-12-31"
HEADER = "birth,entry,exit,cause\n"
DEATH = "1960-01-01,2020-01-01,2020-06-30,Death\n"


def census(exit, cause):
    """One death among four lives."""
    return HEADER + DEATH + f"1960-01-01,2020-01-01,{exit},{cause}\n" * 3


def q(source, **options):
    return experience.study(source, end=END, **options).select("age", "cause", "q_dependent").rows()


ONE_IN_FOUR = [(60, "Death", 0.25)]


@pytest.mark.parametrize(("label", "given"), [("Active", "Active"), (" ACTIVE", ["active"]), ("1.0", 1)])
@pytest.mark.parametrize("exit", ["", "9999-12-31", END])
def test_labels_that_are_no_decrement(saved, exit, label, given):
    assert q(saved(census(exit, label)), in_force=given) == ONE_IN_FOUR


def test_a_status_draws_the_right_advice(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(_source, "ROWS_IN_A_PART", 1)
    path = saved(census("", "Bestand") + DEATH * 9)
    with pytest.raises(ValueError, match=r"3 of the 3 .* --in-force Bestand") as refusal:
        q(path)
    assert "set-aside" not in str(refusal.value)
    with pytest.warns(UserWarning, match="will bias the result.*--in-force Bestand"):
        experience.count_records(path, end=END, set_aside=tmp_path / "aside.csv")
    with pytest.warns(UserWarning, match="'Active' is counted as a decrement"):
        q(saved(census(END, "Active")))
    with pytest.warns(UserWarning, match="no record has the in-force label 'Activ'"):
        q(saved(census("", "")), in_force="Activ")
    with pytest.raises(ValueError, match="in_force must be"):
        q(path, in_force=None)


@pytest.mark.parametrize(
    ("rows", "advice"),
    [
        (DEATH * 3 + DEATH.replace("06", "16"), "--set-aside"),
        (DEATH + DEATH.replace("06", "16") * 2, "most of the file"),
        (
            DEATH * 3 + DEATH.replace("06", "16").replace("Death", "Lapse"),
            "every record whose cause is 'Lapse'",
        ),
    ],
)
def test_setting_aside_is_advised_only_for_a_few_records(saved, rows, advice):
    with pytest.raises(ValueError, match=advice) as refusal:
        q(saved(HEADER + rows))
    assert ("set-aside" in str(refusal.value)) == (advice == "--set-aside")


@pytest.mark.parametrize(
    "exit", ["99999999", "00000000", "0000-00-00", "00.00.0000", "0000-00-00 00:00:00", "0"]
)
def test_exits_that_stand_for_none(saved, exit):
    assert q(saved(census(exit, ""))) == ONE_IN_FOUR
    assert q(saved(census(exit, "").replace("-", "")), date_format="%Y%m%d") == ONE_IN_FOUR
    with pytest.raises(ValueError, match="birth is missing"):
        q(saved(census("", "").replace("1960-01-01", exit, 1)))


def test_whole_numbers_as_dates():
    exits = [20200630, 0, 99999999, None]
    frame = {"birth": [19600101] * 4, "entry": [20200101] * 4, "exit": exits, "cause": ["Death", "", "", ""]}
    assert q(frame) == ONE_IN_FOUR


def test_day_counts(saved):
    path = saved(HEADER + "5479,21915,22096,Death\n" + "5479,21915,,\n" * 3)
    with pytest.warns(
        UserWarning, match="serial dates.*birth from 1914-12-31 to 1914-12-31; entry from 1959-12-31"
    ):
        q(path)
    # SAS counts from 1960, where day 5479 is 1 January 1975.
    assert q(path, date_format="days since 1960-01-01") == [(45, "Death", 0.25)]
    assert q(saved(path.read_text().replace("5479", "-365")), date_format="days since 1960-01-01")[0][0] == 61


def test_day_counts_beside_dates_that_leave_their_order_open(saved):
    with pytest.raises(ValueError, match="--day-first"):
        q(saved(HEADER + "01/02/1975,21915,22096,Death\n"), date_format="days since 1960-01-01")


def test_sas_times(saved):
    rows = "01JAN1960:00:00:00,01JAN2020:00:00:00.000,"
    assert q(saved(f"{HEADER}{rows}30JUN2020:13:45:00,Death\n" + f"{rows},\n" * 3)) == ONE_IN_FOUR


@pytest.mark.parametrize(
    ("date_format", "reason"),
    [
        ("%d/%M/%y", "no month"),
        ("%d/%d/%Y", "each part once"),
        ("%d/%m", "no year"),
        ("days since 1960-13-01", "such as"),
    ],
)
def test_a_faulty_date_format(saved, date_format, reason):
    with pytest.raises(ValueError, match=reason):
        q(saved(census("", "")), date_format=date_format)


def test_a_date_format_with_no_day(saved):
    with pytest.warns(UserWarning, match="first of its month"):
        assert q(saved(HEADER + "01/1960,01/2020,06/2020,Death\n"), date_format="%m/%Y") == [(60, "Death", 1)]


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical, pl.Binary])
def test_text_in_frames_is_never_guessed(kind):
    frame = pl.DataFrame(
        {"birth": "01/02/1960", "entry": "01/02/2020", "exit": "01/12/2020", "cause": "Death"}
    )
    with pytest.raises(ValueError, match="--day-first"):
        q(frame.cast(kind))
    assert experience.study(frame.cast(kind), day_first=True)["exposure"][0] == pytest.approx(305 / 366)


@pytest.mark.parametrize("note", ["x", '"x,y"', '"x\ny"'])
@pytest.mark.parametrize("length", [1, 12_000])
def test_a_short_row(saved, note, length):
    rows = [
        f"{note},{DEATH}",
        "x,1960-01-01,2020-01-01\n",
        "x,1960-01-01,2020-01-01,,\n\n" + f"x,{DEATH}" * length,
    ]
    with pytest.warns(UserWarning, match=f"row {3 + note.count(chr(10))}: there are fewer cells"):
        q(saved("note," + HEADER + "".join(rows)))


def test_weights_in_several_currencies(saved):
    with pytest.warns(UserWarning, match="currencies"):
        q(saved(f"sum,{HEADER}$5,{DEATH}EUR 7,{DEATH}"), weight="sum")


def test_the_options_of_the_table(saved):
    def expected(records, table, **options):
        return experience.study(records, table=table, **options)["expected"][0]

    records = saved(HEADER + DEATH.replace("06-30", "12-31"))
    central = 0.005 / (1 - 0.005 / 2)
    grouped = saved("age;lx\n60;100.000\n61;99.500\n62;98.900\n", name="table")
    with pytest.raises(ValueError, match="--table-decimal"):
        expected(records, grouped)
    assert expected(records, grouped, decimal=",") == pytest.approx(central)
    assert expected(records, saved("age,q\n60,0.005\n", name="table"), decimal=",") == pytest.approx(central)

    def add_sheet(_, book):
        sheet = book.add_worksheet("women")
        sheet.write_column(0, 0, ["age", 60])
        sheet.write_column(0, 1, ["q", 0.005])

    book = saved([["age", "q"], [60, 0.9]], add_sheet, name="table")
    assert expected(records, book, sheet="women") == pytest.approx(central)
    assert expected(records, book, table_options={"sheet": "women"}) == pytest.approx(central)
    members = saved(
        [HEADER.strip().split(","), [date(1960, 1, 1), date(2020, 1, 1), date(2020, 12, 31), "d"]]
    )
    assert expected(members, book, sheet="Sheet1") == pytest.approx(0.9 / 0.55)


def hmd(title, first, second):
    rows = f"AUS 2000 0 {first} {first} {2 * first}\nAUT 2000 0 {second} {second} {2 * second}\n"
    return f"{title}\n\nPopName Year Age Female Male Total\n{rows}"


def test_several_populations_of_the_mortality_database(saved):
    deaths = saved(hmd("Deaths (period 1x1), \tLast modified: 1 Jan 2026", 10, 1), name="d")
    exposures = saved(hmd("Exposure to risk (period 1x1), \tLast modified: 1 Jan 2026", 900, 80), name="e")
    found = life.read_hmd(deaths, exposures).filter(sex="total")
    assert found.select("population", "deaths", "exposure").rows() == [("AUS", 20, 1800), ("AUT", 2, 160)]
    with pytest.raises(ValueError, match="expected exposure"):
        life.read_hmd(deaths, deaths)
    with pytest.raises(ValueError, match="deaths and then exposures"):
        life.read_hmd(saved(hmd("", 900, 80), name="d"), saved(hmd("", 10, 1), name="e"))
