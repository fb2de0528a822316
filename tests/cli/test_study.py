import math
from pathlib import Path

import polars as pl
import pytest
from numpy.testing import assert_allclose

CENSUS = """\
id,plan,birth,entry,exit,cause
1,01,1960-01-01,2020-01-01,2020-12-31,death
2,01,1960-01-01,2020-01-01,,
3,NA,1960-01-01,2015-06-01,2020-12-31,lapse
4,NA,1950-05-05,2001-01-01,2010-01-01,death
"""
FAULTS = {
    "5,01,1960-01-01,2020-01-01,2019-01-01,\n": "the exit is before the entry",
    "6,01,1960-01-01,1950-01-01,,\n": "the entry is before the birth",
    "7,01,,2020-01-01,,\n": "birth is missing",
    "8,01,1960-01-01,2020-01-01,,death\n": "there is a cause but no exit date",
    "9,01,1960-01-01,2020-01-01,2020-02-30,\n": "exit is not a date: 2020-02-30",
}
STUDY = "study census.csv --start 2020-01-01 --end 2020-12-31"


def test_a_study_by_group_with_a_table(command):
    Path("census.csv").write_text(CENSUS)
    Path("table.csv").write_text("age,q\n60,0.4\n61,1\n")
    status, _, errors = command(f"{STUDY} --by plan --table table.csv --table-cause death -o out.parquet")
    assert (status, errors.splitlines()[0]) == (
        0,
        "4 records read = 3 used + 1 outside the window + 0 set aside",
    )
    table = pl.read_parquet("out.parquet")
    assert table.columns[:9] == [
        "plan",
        "age",
        "cause",
        "decrements",
        "exposure",
        "q_dependent",
        "se_dependent",
        "q_independent",
        "se_independent",
    ]
    assert table.select("plan", "cause", "q_dependent").rows() == [
        ("01", "death", 0.5),
        ("01", "lapse", 0),
        ("NA", "death", 0),
        ("NA", "lapse", 1),
    ]
    assert_allclose(table["expected"].to_numpy(), [1, float("nan"), 0.5, float("nan")], rtol=1e-12)


def test_faulty_records_stop_the_run(command):
    Path("census.csv").write_text(CENSUS + "".join(FAULTS))
    status, output, errors = command(f"{STUDY} -o out.csv")
    assert (status, output, Path("out.csv").exists()) == (2, "", False)
    assert "5 of 9 records are faulty" in errors
    assert errors.splitlines()[1:] == [
        f"  row {row}: {reason}" for row, reason in enumerate(FAULTS.values(), 6)
    ]


def test_faulty_records_can_be_set_aside(command):
    Path("census.csv").write_text(CENSUS)
    clean = command(STUDY)[1]
    Path("census.csv").write_text(CENSUS + "".join(FAULTS))
    assert command(f"{STUDY} --set-aside bad.csv") == (
        0,
        clean,
        "actuarium: warning: census.csv: the records that are set aside will bias the result: "
        "that is most of the file\n9 records read = 3 used + 1 outside the window + 5 set aside\n",
    )
    aside = pl.read_csv("bad.csv", infer_schema=False)
    assert aside.columns == ["row", "reason", *CENSUS.split()[0].split(",")]
    assert aside.select("id", "reason").rows() == [(line[0], reason) for line, reason in FAULTS.items()]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("study census.csv", "row 3, column 'exit': this record is still in force"),
        ("study census.csv --end 31/12/2020", "end must be a date such as"),
        (f"{STUDY} --birth brith", "Did you mean 'birth'?"),
        (f"{STUDY} --set-aside census.csv", "would be overwritten"),
    ],
)
def test_bad_arguments(command, line, message):
    Path("census.csv").write_text(CENSUS)
    status, _, errors = command(line)
    assert (status, message in errors) == (2, True), errors


@pytest.mark.parametrize(("option", "named"), [("--confidence 95", "confidence"), ("--spans 60,50", "spans")])
def test_a_bad_option_fails_before_the_census_is_read(command, option, named):
    status, _, errors = command(f"study no-such-file.csv {option}")
    assert status == 2
    assert named in errors
    assert "no-such-file" not in errors


def test_a_status_and_the_options_of_the_table(table_from):
    Path("census.csv").write_text(
        "birth,entry,exit,cause\n1960-01-01,2020-01-01,,Active\n1960-01-01,2020-01-01,2020-12-31,d\n"
    )
    Path("table.csv").write_text("year;age;q;é\n2019;60;0,5;\n2020;60;0,1;\n", "cp850")
    found = table_from(
        "study census.csv --end 2020-12-31 --in-force Active --table table.csv --table-year 2020 "
        "--table-encoding cp850 --table-fractional constant_force"
    )
    assert found.select("q_dependent", "expected").row(0) == pytest.approx((0.5, -2 * math.log(0.9)))


def test_one_of_several_tables_in_a_file(table_from):
    Path("census.csv").write_text("birth,entry,exit,cause\n1960-01-01,2020-01-01,2020-12-31,\n")
    Path("table.csv").write_text("sex,age,q_other,q_smoker\nM,60,0.1,0.2\nF,60,0.3,0.4\n")
    found = table_from(
        "study census.csv --table table.csv --table-column q_smoker --table-where sex=F "
        "--table-fractional constant_force"
    )
    assert found["expected"].sum() == pytest.approx(-math.log(0.6))


def test_an_insurers_study(command, table_from):
    Path("census.csv").write_text(
        "sex;smoker;x;entry;exit\nM;Y;60;2020-07-01;2021-06-30\nF;N;60,0;2021-01-01;\n"
    )
    for name, force in (("m.csv", 0.02), ("f=1.csv", 0.01)):
        Path(name).write_text(f"age,q\n60,{-math.expm1(-force)}\n61,1\n")
    line = "study census.csv --end 2021-12-31 --issue-age x --no-cause --table-fractional constant_force"
    table = table_from(f"{line} --calendar-years --table-by sex --table M=m.csv --table F=f=1.csv")
    assert table.select("year", "age", "decrements").rows() == [(2020, 60, 0), (2021, 60, 1)]
    assert_allclose(table["expected"], [0.02 * 184 / 365, 0.02 * 181 / 365 + 0.01], 1e-12)
    both = f"{line} --policy-year --age-basis nearest --table-by sex --table-by smoker --table M,Y=m.csv"
    assert_allclose(table_from(f"{both} --table F,N=f=1.csv")["expected"], 0.03, 1e-12)
    for wrong, message in ((both, "no table for sex 'F'"), (f"{both} --table m.csv", "LABEL,LABEL=FILE")):
        status, _, errors = command(wrong)
        assert status == 2
        assert message in errors
