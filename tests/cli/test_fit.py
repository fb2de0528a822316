"""`actuarium fit`, and `actuarium aggregate` on a fitted severity."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from actuarium import claims

POLICIES = """line,loss,excess,cover
fire,300,250,
fire,420,250,5000
motor,90,,unlimited
fire,800,500,5000
motor,260,,
fire,5000,500,5000
motor,0,0,
fire,1700,250,2000
"""
TERMS = "--amount loss --deductible excess --limit cover --by line"


@pytest.fixture
def fires(danish, command):
    danish.to_csv("fire.csv", index=False)
    return danish.dat.to_numpy()


def test_each_claim_has_its_own_terms(command, table_from):
    Path("c.csv").write_text(POLICIES)
    table = table_from(f"fit c.csv {TERMS} --family exponential --years 2 --write-groups groups.csv")
    rates = np.array([4 / (50 + 170 + 300 + 4500 + 1450), 2 / 350])
    expected_claims = [(3 + 2 * np.exp(250 * rates[0])) / 2, 1]
    assert_allclose([table["rate"], table["expected_claims"]], [rates, expected_claims], rtol=1e-6)
    assert_allclose(table["rate_se"], rates / np.sqrt([4, 2]), rtol=1e-3)
    assert_allclose(
        table_from("aggregate groups.csv")["mean"], expected_claims * (1 / rates + [250, 0]), rtol=1e-6
    )
    assert "1 claims of 0 are left out" in command(f"fit c.csv {TERMS} --family exponential")[2]


def test_payments_give_the_same_ground_up_fit(table_from):
    rows = pl.DataFrame({"loss": [300, 420, 800, 5000, 1700], "excess": [250, 250, 500, 500, 250]})
    rows.write_parquet("whole.parquet")
    rows.with_columns(pl.col("loss") - pl.col("excess"), cover=5000 - pl.col("excess")).write_csv("paid.csv")
    whole = table_from(
        "fit whole.parquet --amount loss --deductible excess --limit 5000 --family exponential"
    )
    assert whole.equals(
        table_from("fit paid.csv --amount loss --deductible excess --limit cover --paid --family exponential")
    )


def test_a_heap_at_the_deductible_and_a_poor_fit_draw_warnings(command):
    pl.DataFrame({"loss": np.random.default_rng(1).lognormal(8, 1.5, 400).round(-3).clip(1000)}).write_csv(
        "c.csv"
    )
    errors = command("fit c.csv --amount loss --deductible 1000 --family pareto")[2]
    assert "claims equal their deductible" in errors
    assert "the best fit, Pareto, is a poor one" in errors


def test_limits_of_the_other_kind_draw_a_warning(command):
    Path("c.csv").write_text("loss\n300\n420\n5250\n900\n")
    errors = command("fit c.csv --amount loss --deductible 250 --limit 5000 --family exponential")[2]
    assert "1 claims equal their deductible plus their limit" in errors


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("fire,100,250,", "row 10, column 'loss': the claim is below its deductible of 250"),
        ("fire,900,250,0", "row 10, column 'cover': cover must be positive, not 0"),
        ("fire,900,250,200", "the limit of 200.0 is not above the deductible"),
        ("fire,900,n.k.,", "row 10, column 'excess': 'n.k.' is not a number"),
    ],
)
def test_a_faulty_term_stops_the_run_or_is_set_aside(command, row, message):
    Path("c.csv").write_text(f"{POLICIES}{row}\n")
    status, _, errors = command(f"fit c.csv {TERMS}")
    assert (status, message in errors) == (2, True), errors
    status, _, errors = command(f"fit c.csv {TERMS} --family exponential --set-aside bad.csv")
    assert (status, pl.read_csv("bad.csv")["row"].to_list()) == (0, [10])
    assert "9 rows read = 8 used + 1 set aside" in errors


def test_a_group_without_a_fit_is_named_and_the_others_may_go_on(command, table_from):
    Path("c.csv").write_text("line,loss\na,3\nb,7\na,9\na,20\nc,0\n")
    for line in ("fit c.csv --family lognormal", "aggregate --claims c.csv --years 1 --severity lognormal"):
        status, _, errors = command(f"{line} --amount loss --by line")
        assert status == 2
        assert "group 'b': the claims are all alike" in errors
        assert "2 of 3 groups have no fit; --keep-going" in errors
        table = table_from(f"{line} --amount loss --by line --keep-going")
        assert (
            table["note"].is_null().to_list()
            == table["mu" if "mu" in table else "tvar"].is_not_null().to_list()
        )
        assert table["note"].is_null().to_list() == [True, False, False]


def test_the_danish_claims_are_ranked_and_drawn(fires, table_from):
    line = (
        "fit fire.csv --amount dat --deductible 1 --family pareto,lognormal --family gamma --fix threshold=1"
    )
    table = table_from(f"{line} --plot fit.png")
    assert table["family"].to_list() == ["Lognormal", "Pareto", "Gamma"]
    assert_allclose(table["shape"][1], 1 / np.log(fires).mean())
    assert Path("fit.png").stat().st_size > 10_000


def test_a_fitted_severity_makes_the_total(fires, table_from):
    line = "aggregate --claims fire.csv --amount dat --years 11"
    logs = np.log(fires)
    assert_allclose(
        table_from(f"{line} --severity lognormal")["mean"], 197 * np.exp(logs.mean() + logs.var() / 2)
    )
    assert_allclose(table_from(f"{line} --severity exponential --truncated-at 1")["mean"], fires.sum() / 11)
    capped = table_from(f"{line} --severity exponential --censored-at 50")
    assert_allclose(capped["mean"], 197 * np.minimum(fires, 50).sum() / (fires < 50).sum())
    layer = table_from(f"{line} --tail-above 10 --attachment 300 --limit 200")
    tail = stats.genpareto(0.49698578, 10, 6.97546825)
    assert_allclose(layer["mean"], 109 / 11 * tail.expect(lambda x: min(x - 300, 200), lb=300), rtol=1e-5)


def test_bootstrap_limits_hold_both_frequency_and_severity(command, table_from):
    x = np.random.default_rng(2).exponential(10, 400)
    pl.DataFrame({"loss": [*x, *x[:150]], "line": ["a"] * 400 + ["b"] * 150}).write_csv("c.csv")
    line = "aggregate --claims c.csv --amount loss --years 0.004 --severity exponential --bootstrap 1000"
    table = table_from(f"{line} --by line --level 0.5 --level 0.99 --confidence 0.9")
    # The total of 100,000 claims is nearly its mean, to whose variance the count and the claims add alike.
    # The limits are widened for few claims.
    half_width = np.log(table["value_at_risk_upper"] / table["value_at_risk_lower"]) / 2
    variances = [
        (1 + stats.variation(own) ** 2) / len(own) * (1 + 10 / len(own)) ** 2 for own in (x, x[:150])
    ]
    assert_allclose(half_width, 1.645 * np.sqrt(np.repeat(variances, 2)), rtol=0.08)
    assert (table["tvar_lower"] < table["tvar"]).all()
    assert (table["tvar"] < table["tvar_upper"]).all()
    assert not table.equals(
        table_from(f"{line} --by line --level 0.5 --level 0.99 --confidence 0.9 --seed 1")
    )


def test_a_bootstrap_says_when_its_limits_are_too_narrow(fires, command):
    line = "aggregate --claims fire.csv --amount dat --years 11 --bootstrap 40"
    assert "no resample has a claim above the largest seen" in command(line)[2]
    assert "has 36 claims in its tail" in command(f"{line} --tail-above 20")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit c.csv --amount loss --family normal", "'normal' is not one of the families"),
        ("fit c.csv --amount loss --family gamma --fix mu=1", "none of the families has a parameter 'mu'"),
        ("fit c.csv --amount loss --write-groups g.csv", "--write-groups needs --years"),
        ("fit c.csv --amount loss --years 1 --write-groups g.csv -o g.csv", "name the same file"),
        ("fit c.csv --amount loss --years 1 --write-groups c.csv", "c.csv"),
        ("fit c.csv --amount loss --limit cap", "there is no column 'cap'"),
        ("aggregate c.csv --tail-above 5", "--tail-above goes with --claims"),
        ("aggregate --claims c.csv --amount loss --years 1 --truncated-at 5", "go with --severity"),
        ("aggregate --claims c.csv --amount loss --years 1 --seed 5", "go with --bootstrap"),
        ("aggregate --claims c.csv --amount loss --years 1 --bootstrap 10", "from 39 to"),
    ],
)
def test_flags_that_do_not_fit_are_refused(command, line, message):
    Path("c.csv").write_text(POLICIES)
    status, _, errors = command(line)
    assert (status, message in errors) == (2, True), errors


def test_risk_groups_take_every_kind_of_severity():
    rows = [
        {"severity": "generalized pareto", "shape": 0.5, "scale": 2},
        {"severity": "histogram", "edges": "0 2 10", "counts": "3 1"},
        {"severity": "empirical", "amounts": "1 5", "weights": "3 1"},
        {"severity": "empirical", "amounts": "1 5", "truncated_at": 1},
        {
            "severity": "splice",
            "amounts": "1 5",
            "threshold": 6,
            "tail_probability": 0.5,
            "shape": 0.5,
            "scale": 2,
        },
        {"severity": "beta", "a": 1, "b": 3},
    ]
    table = claims.aggregate(pl.DataFrame(rows).with_columns(group=pl.lit("a"), expected_claims=1))
    assert_allclose(table["mean"], [4, 2.25, 2, 5, 6.5, 0.25])
    with pytest.raises(ValueError, match="column 'mean': mean must be positive"):
        claims.aggregate(
            {
                "group": ["a"],
                "expected_claims": [1],
                "severity": ["inverse gaussian"],
                "mean": [-1],
                "shape": [1],
            }
        )
