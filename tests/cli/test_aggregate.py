from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import references
from references import Series

GROUPS = """\
group,expected_claims,severity,shape,rate,nb_size,attachment,limit,weights,rates
007,12,gamma,2,0.01,,,,,
NA,3,Exponential,,0.5,,2,,,
motor,100,mixed exponential,,,,,,.75 .18 .05 .02,4 1 .3 .05
fleet,40,gamma,0.5,1,2.5,,,,
capped,1.5,exponential,,1,,,0.7,,
"""


@pytest.fixture
def groups(command):
    Path("groups.csv").write_text(GROUPS)


def test_danish_fire_claims(table_from, danish):
    danish.to_csv("danish.csv", index=False)
    (row,) = table_from("aggregate --claims danish.csv --amount dat --years 11").iter_rows(named=True)
    assert (round(row["value_at_risk"], 2), round(row["tvar"], 2)) == (1131.04, 1214.70)
    assert_allclose(
        [row["mean"], row["std"] ** 2],
        [danish["dat"].sum() / 11, (danish["dat"] ** 2).sum() / 11],
        rtol=1e-12,
    )
    assert row["error"] < 1e-6


def test_a_layer_of_each_claim(table_from, command):
    Path("claims.csv").write_text("line,loss\na,5\na,10\na,12.5\nb,9\na,17\na,400\n")
    line = "aggregate --claims claims.csv --amount loss --years 4 --by line --attachment 10 --limit 20"
    reached, missed = table_from(line).select("mean", "value_at_risk", "tvar").rows()
    risk = references.discrete_risk(*references.enumerated(3 / 4, [2.5, 7, 20]), 0.995)
    assert_allclose(reached, [29.5 / 4, *risk], rtol=1e-6)
    assert missed == (0, 0, 0)
    assert "no claim of the group 'b' exceeds the attachment" in command(line)[2]


@pytest.mark.usefixtures("groups")
def test_mixed_families_keep_their_order(table_from):
    table = table_from("aggregate groups.csv --level 0.99 --level 0.9")
    assert table.columns == ["group", "level", "mean", "std", "value_at_risk", "tvar", "error"]
    assert table["group"].to_list() == np.repeat(["007", "NA", "motor", "fleet", "capped"], 2).tolist()
    assert table["level"].to_list() == [0.99, 0.9] * 5
    expected = {
        "007": Series.of(stats.poisson(12), references.gamma_sums(2, 0.01)),
        "NA": Series.of(stats.poisson(3 / np.e), references.gamma_sums(1, 0.5)),
        "motor": references.erlang_weights(100, *references.MOTOR, 4000),
        "fleet": Series.of(stats.nbinom(2.5, 2.5 / 42.5), references.gamma_sums(0.5, 1)),
    }
    for group, level, _, _, value_at_risk, tvar, _ in table.head(8).iter_rows():
        assert_allclose([value_at_risk, tvar], expected[group].risk(level, value_at_risk), rtol=1e-6)
    assert_allclose(table["mean"][-1], 1.5 * -np.expm1(-0.7), rtol=1e-12)


def test_claims_by_group_from_parquet_to_parquet(command):
    pl.DataFrame({"line": ["b", "a", "b", "b"], "paid": [100, 7, 100, 100]}).write_parquet("claims.parquet")
    assert command(
        "aggregate --claims claims.parquet --amount paid --years 0.5 --by line -o out.parquet"
    ) == (0, "", "")
    table = pl.read_parquet("out.parquet")
    assert table["group"].to_list() == ["b", "a"]
    assert table["value_at_risk"].to_list() == [
        100 * stats.poisson.ppf(0.995, 6),
        7 * stats.poisson.ppf(0.995, 2),
    ]


@pytest.mark.usefixtures("groups")
def test_plot_and_csv_files(command):
    assert command("aggregate groups.csv --plot totals.png -o out.csv") == (0, "", "")
    assert Path("totals.png").read_bytes().startswith(b"\x89PNG")
    assert Path("out.csv").read_text() == command("aggregate groups.csv")[1]


@pytest.mark.usefixtures("groups")
def test_a_terminal_gets_a_readable_table(command, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert command("aggregate groups.csv")[1].splitlines()[1].split()[:3] == ["007", "0.995", "2,400.00"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "fleet,40",
            "fleet,-40",
            "row 5, column 'expected_claims': expected_claims must be from 0 to 1e15, not -40.0",
        ),
        ("0.5,1,2.5", "0.5,1,0", "row 5, column 'nb_size': nb_size must be positive"),
        ("0.5,1,2.5", "0.5,,2.5", "row 5, column 'rate': a number is missing"),
        ("0.5,1,2.5", "half,1,2.5", "row 5, column 'shape': 'half' is not a number"),
        ("3,Exponential", "3,normal", "row 3, column 'severity': 'normal' is not one of"),
        ("3,Exponential", "3,lomax", "row 3: lomax claims need a column 'scale'"),
        (".75 .18", ".7 .18", "row 4, column 'weights': the sum of weights must be 1"),
        ("0.7,,", "0.7,,,9", "row 6: there are more cells"),
        ("expected_claims", "expected_claim", "Did you mean 'expected_claim'?"),
    ],
)
def test_an_invalid_row_is_named_and_leaves_no_output(command, old, new, message):
    Path("groups.csv").write_text(GROUPS.replace(old, new))
    status, output, errors = command("aggregate groups.csv -o out.csv")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert errors.startswith("actuarium: error: groups.csv")
    assert message in errors
    assert [path.name for path in Path().iterdir()] == ["groups.csv"]


@pytest.mark.usefixtures("groups")
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("aggregate absent.csv", "absent.csv: No such file"),
        ("aggregate groups.csv --level 99.5", "level must be above 0 and below 1"),
        ("aggregate groups.csv -o groups.csv", "would be overwritten"),
        ("aggregate groups.csv -o nowhere/out.csv", "there is no folder"),
        ("aggregate groups.csv --years 3", "go with --claims"),
        ("aggregate groups.csv --attachment 0", "risk groups have them as columns"),
        ("aggregate --claims groups.csv --amount rate --years 1 --limit -1", "limit must be at least 0"),
        ("aggregate --claims groups.csv --amount rate", "needs --amount and --years"),
        (
            "aggregate --claims groups.csv --amount rate --years 1",
            "row 4, column 'rate': a number is missing",
        ),
    ],
)
def test_bad_arguments(command, line, message):
    status, _, errors = command(line)
    assert status == 2
    assert message in errors


@pytest.mark.usefixtures("groups")
def test_the_tolerance_can_be_set(table_from, command):
    expected = Series.of(stats.poisson(12), references.gamma_sums(2, 0.01)).risk(0.995, 5000)
    row = table_from("aggregate groups.csv --rtol 1e-9").row(0, named=True)
    assert_allclose([row["value_at_risk"], row["tvar"]], expected, rtol=1e-9)

    amounts = np.random.default_rng(0).lognormal(8, 1, 200)
    pl.DataFrame({"loss": amounts}).write_csv("claims.csv")
    status, output, errors = command("aggregate --claims claims.csv --amount loss --years 50 --rtol 1e-3")
    assert (status, errors) == (0, "")
    assert 1e-6 < float(output.split(",")[-1]) <= 1e-3

    status, _, errors = command("aggregate groups.csv --rtol 0.5")
    assert status == 2
    assert "--rtol must be from 1e-12 to 0.1" in errors


def test_recoveries_are_set_aside_and_counted(command):
    Path("claims.csv").write_text("id,amount\nŁ,100\nb,(20.00)\nd,40\n", "cp1250")
    status, _, errors = command(
        "aggregate --claims claims.csv --amount amount --years 1 --encoding cp1250 --set-aside out.csv"
    )
    assert (status, errors) == (0, "3 rows read = 2 used + 1 set aside\n")
    assert pl.read_csv("out.csv")["id"].to_list() == ["b"]
