"""Cells and rows that could be read as something they are not."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from actuarium import claims, experience, life

HEADER = "birth,entry,exit,cause\n"
RECORD = "1960-01-01,2020-01-01,2020-12-31"
COLUMNS = {
    "birth": ["1960-01-01"] * 3,
    "entry": ["2020-01-01"] * 3,
    "exit": ["2020-12-31"] * 3,
    "cause": ["d", None, "d"],
}


def total(source, **options):
    return claims.aggregate(claims=source, amount="amount", years=1, **options)["mean"].sum()


def decrements(source, **options):
    return dict(experience.study(source, **options).select("cause", "decrements").rows())


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_true_number_beside_a_decimal_comma(saved, decimal):
    assert total(saved([["id", "amount"], ["a", 100.125], ["b", "2,5"]]), decimal=decimal) == pytest.approx(
        102.625
    )
    assert total(pd.DataFrame({"amount": [100.125, "2,5"]}), decimal=decimal) == pytest.approx(102.625)


@pytest.mark.parametrize(
    "content", ["amount\n1.234\n350\n", "id\tamount\na\t1.234\nb\t350\n", "id|amount\na|1.234 EUR\nb|350\n"]
)
def test_a_point_that_may_part_thousands(saved, content):
    with pytest.raises(ValueError, match="--decimal"):
        total(saved(content))
    assert total(saved(content), decimal=",") == pytest.approx(1584)
    assert total(saved(content.replace("350", "3.5"))) == pytest.approx(4.734)


def test_one_column_with_some_decimal_commas(saved):
    assert total(saved("amount\n100\n200,25\n350\n")) == pytest.approx(650.25)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ('note,amount\nfire,100\n",200\n",300\n', "row 3: a quoted cell"),
        ("id,amount,\na,1,234\nb,350,\n", "row 2.*digits follow"),
        ("amount,id\n100,a\n250,b\n3", "row 4.*cut off"),
    ],
)
def test_suspect_rows_draw_a_warning(saved, content, notice):
    with pytest.warns(UserWarning, match=notice):
        total(saved(content))


def test_a_total_loss_is_a_claim(saved):
    assert total(saved("kind,amount\nTotal loss,100\nglass,250,,,\n,7\n")) == pytest.approx(357)


def test_a_cell_far_past_the_header(saved):
    with pytest.raises(ValueError, match="row 3: there are more cells"):
        total(saved("note,amount\na,100\nb,200,,7\n"))


def test_merged_cells_draw_a_warning(saved):
    with pytest.warns(UserWarning, match="merged"):
        total(
            saved(
                [["g", "amount"], [None, 1], [None, 2]], lambda sheet, _: sheet.merge_range(1, 0, 2, 0, "a")
            )
        )


def test_causes_as_people_write_them(saved):
    causes = ["1", "1.0", '"0,0"', "\\N", ' ""', "\x1a"]
    assert decrements(saved(HEADER + "\n".join(f"{RECORD},{cause}" for cause in causes))) == {"1": 2}
    with pytest.warns(UserWarning, match="letter case"):
        decrements(COLUMNS | {"cause": ["d", "D", ""]})
    for cause in (np.ma.array([1, 1, 1], mask=[0, 1, 1]), [1, pd.NA, 0]):
        assert experience.product_limit([1, 1, 1], [1.5, 1.6, 1.7], cause)["decrements"].to_list() == [1]
    parts = [experience.count_records(COLUMNS | {"cause": cause}) for cause in ([1.0, 0, 1], ["1", "", ""])]
    assert sum(parts).estimate()["decrements"].to_list() == [3]


@pytest.mark.filterwarnings("ignore:.*serial dates")
def test_dates_of_mixed_kinds(saved):
    assert experience.study(COLUMNS | {"birth": [date(1980, 1, 1), 29221, "1980-01-01T00:00:00+01:00"]})[
        "age"
    ].to_list() == [40]
    rows = [HEADER.strip().split(","), [date(1960, 1, 1), "01/01/20", "31/12/9999"]]
    assert experience.study(saved(rows), date_format="%d/%m/%y", end="2020-12-31")["exposure"].to_list() == [
        1
    ]


@pytest.mark.parametrize(
    ("records", "options", "reason"),
    [
        ("1960,43831,44196,d\n21916,43831,44196,d\n", {}, "row 2: birth is not a date"),
        ("01/02/40,01/02/65,01/02/68,d\n", {"date_format": "%d/%m/%y"}, "two-digit year"),
        (f'"\n1960-01-01",2020-01-01,2019-01-01,d\n{RECORD},d\n', {}, "row 2: the exit is before"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*serial dates")
def test_dates_that_cannot_be_trusted(saved, records, options, reason):
    with pytest.raises(ValueError, match=reason):
        experience.study(saved(HEADER + records), **options)


def test_pandas_columns_of_any_kind():
    frame = pd.DataFrame(
        COLUMNS
        | {
            "band": pd.cut([1, 5, 9], [0, 4, 10]),
            "code": pd.array([2**60 + 1, None, 1], "Int64"),
            "notes": [[1], {}, 3],
        }
    )
    assert experience.study(frame, by="band")["band"].tolist() == ["(0, 4]", "(4, 10]"]
    assert experience.study(frame, by="code")["code"].tolist()[:2] == [1, 2**60 + 1]


def test_bytes_that_windows_1252_leaves_out(saved):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert decrements(saved(f"{HEADER}{RECORD},d\x81\n")) == {"d\x81": 1}


def test_years_lived_are_not_survivors(saved):
    with pytest.raises(ValueError, match="years lived"):
        life.read_table(saved("age,Lx\n60,99500\n61,98500\n62,97000\n"))


@pytest.mark.parametrize("other", ["SÜD", "Süd.", "Su\u0308d"])
def test_a_group_typed_in_two_ways_draws_a_warning(other):
    labels = ["Nord", "Süd", other]
    with pytest.warns(UserWarning, match="the groups .*Süd.* kept apart"):
        totals = claims.aggregate(claims={"g": labels, "x": [1, 2, 4]}, amount="x", by="g", years=1)
    assert totals["mean"].to_list() == [1, 2, 4]
    with pytest.warns(UserWarning, match="the groups .*Süd.* kept apart"):
        assert experience.product_limit([40] * 3, 41, [0, 1, 0], labels).height == 3
