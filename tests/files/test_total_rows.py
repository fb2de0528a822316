"""Rows of a file of claims that are no claims."""

import warnings

import numpy as np
import polars as pl
import pytest

from actuarium import claims
from actuarium.files import _source


def total(source, **options):
    return claims.aggregate(claims=source, amount="amount", years=1, rtol=1e-2, **options)["mean"].sum()


def lines(text):
    return text.replace(" / ", "\n").encode()


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("Fire,100 / Fire,250 / Fire Total,350 / Motor,50 / Motor,70 / Motor Total,120", 470),
        ("Fire,100 / Fire,250 / Fire Total,350 / Motor,50 / Motor Total,50 / Grand Total,400", 400),
        ("Palo,100 / Palo,250 / Palo yhteensä,350 / Auto,50 / Auto,70 / Auto yhteensä,120 / Kaikki,470", 470),
        ("火災,100 / 火災,250 / 火災 集計,350 / 自動車,50 / 自動車 集計,50", 400),
        ("a,100 / b,250 / ,350 / c,50 / d,70 / ,120", 470),
        ("Fire,30 / Fire,70 / Fire Total,100 / Motor,100 / Motor Total,100", 200),
        ("a,100 / b,250 / Total motor,350 / c,50", 400),
        ("a,100 / b,251 / c,400 / d,75 / ,827", 826),
        ("a,100.41 / b,251.22 / c,400.1 / Total,752", 751.73),
        ("Total,826 / a,100 / b,251 / c,400 / d,75", 826),
        (
            "a,1 / b,2 / Sum a,3 / c,4 / d,6 / Sum c,10 / Sum north,13 / e,7 / f,8 / Sum e,15 / Sum south,15",
            28,
        ),
    ],
)
def test_totals_are_left_out_with_a_warning(saved, rows, expected):
    with pytest.warns(UserWarning, match="left out"):
        assert total(saved(lines(f"line,amount / {rows}"))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rows", "notice"),
    [
        ("a,100 / b,250 / c,350 / d,50 / e,70 / f,120", "row 4.*sum of the rows beside"),
        ("x,350 / a,100 / b,250 / y,120 / c,50 / d,70", "row 2.*sum of the rows beside"),
        ("a,100 / b,251 / c,400 / d,75 / yhteensä,827", "row 6.*sum of all other"),
        ("Fire,100 / Fire,250 / Fire Total,999 / Motor,50", "row 4.*labelled as a total"),
    ],
)
def test_rows_that_may_be_claims_are_kept_with_a_warning(saved, rows, notice):
    expected = sum(float(row.split(",")[1]) for row in rows.split(" / "))
    with pytest.warns(UserWarning, match=notice):
        assert total(saved(lines(f"line,amount / {rows}"))) == pytest.approx(expected)


def test_round_claims_are_never_left_out_and_seldom_doubted():
    rng, doubted = np.random.default_rng(0), 0
    for size in rng.integers(4, 60, 150):
        amounts = 1000 * np.ceil(rng.lognormal(0, 1, size))
        frame = {"line": rng.choice(["Fire", "Fire hull", "Motor"], size), "amount": amounts}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert total(frame, by="line") == pytest.approx(amounts.sum())
        doubted += bool(caught)
    assert doubted <= 4


def test_recoveries_are_set_aside(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(_source, "ROWS_IN_A_PART", 1)
    path = saved(
        lines("id,amount / a,100 / b,(20.00) / c,-5 / d,40 / e,7- / f,9 / g,11 / h,? / i,3 / Total,131")
    )
    with pytest.raises(ValueError, match=r"row 3, column 'amount'.*not -20.0. 4 of 10 rows.*--set-aside"):
        total(path)
    with pytest.warns(UserWarning, match="left out|10 rows read = 5 used \\+ 5 set aside") as caught:
        assert total(path, set_aside=tmp_path / "aside.csv") == pytest.approx(163)
    assert len(caught) == 2
    assert pl.read_csv(tmp_path / "aside.csv").select("row", "amount").rows() == [
        (3, "(20.00)"),
        (4, "-5"),
        (6, "7-"),
        (9, "?"),
        (11, "131"),
    ]


@pytest.mark.parametrize(
    ("amounts", "lost"),
    [([-1, -2, -4, 8], "most of the file"), ([1, 2, 4, -8], "every record whose line is 'b'")],
)
def test_setting_aside_is_not_advised_where_it_would_mislead(amounts, lost, tmp_path):
    frame = {"line": list("aaab"), "amount": amounts}
    with pytest.raises(ValueError, match=lost) as refusal:
        total(frame, by="line")
    assert "set-aside" not in str(refusal.value)
    with pytest.warns(UserWarning, match=f"{lost}|rows read") as caught:
        total(frame, by="line", set_aside=tmp_path / "aside.parquet")
    assert len(caught) == 2


@pytest.mark.parametrize(
    "rows", ["id,amount / a,USD 100 / b,JPY 30000 / c,€50", "Claim Currency,amount / USD,100 / EUR,50"]
)
def test_several_currencies(saved, rows):
    with pytest.warns(UserWarning, match="currencies USD, "):
        total(saved(lines(rows)))
    total(saved(lines(rows)), by=rows.partition(",")[0])


def test_one_currency_in_two_spellings(saved):
    assert total(saved(lines("id,amount / a,EUR 100 / b,€50 / c,7"))) == pytest.approx(157)


@pytest.mark.parametrize("name", ["deductible", "policy_limit", "Limit (EUR)", "XS point"])
def test_terms_that_are_not_applied(name):
    groups = {"group": ["a"], "expected_claims": [2], "severity": ["exponential"], "rate": [0.01], name: [50]}
    with pytest.warns(UserWarning, match="is not used"):
        claims.aggregate(groups)
    with pytest.warns(UserWarning, match="is not used"):
        total({"amount": [1], name: [50]})
