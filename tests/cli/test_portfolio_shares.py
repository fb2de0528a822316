from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from share_references import joint_counts, of_gamma_claims, of_listed_years

GROUPS = """\
group,expected_claims,severity,shape,rate,nb_size,Loading economy
motor,1.5,gamma,2,1,,1
pet,0.7,exponential,,1,,
fire,0.2,gamma,9,1,,40%
"""


def test_groups_under_a_factor(table_from):
    Path("groups.csv").write_text(GROUPS)
    table = table_from("aggregate groups.csv --portfolio --factor economy=0.3 --level 0.9 --level 0.99")
    assert table["group"].to_list() == np.repeat(["motor", "pet", "fire", "total"], 2).tolist()
    rows = table.filter(level=0.99)
    counts, chances = joint_counts([1.5, 0.7, 0.2], [0.3], [1, 0, 0.4], 36)
    value_at_risk, shares = of_gamma_claims(counts, chances, [2, 1, 9], 0.99)
    alone = [of_gamma_claims(counts, chances, shapes, 0.99)[1].sum() for shapes in np.diag([2, 1, 9])]
    assert_allclose(rows["share"], [*shares, shares.sum()], 1e-6)
    assert_allclose(rows["tvar"], [*alone, shares.sum()], 1e-6)
    assert_allclose(rows["diversification_benefit"], [*(alone - shares), sum(alone - shares)], 1e-5)
    assert_allclose(rows["value_at_risk"][-1], value_at_risk, 1e-6)
    assert_allclose(rows["std"][:2], np.sqrt([1.5 * 6 + 0.3 * 9, 0.7 * 2]))


def test_observed_claims_by_line(table_from):
    Path("claims.csv").write_text("line,loss\nfire,500\nmotor,120\nmotor,120\nmotor,120\n")
    table = table_from(
        "aggregate --claims claims.csv --amount loss --years 4 --by line --portfolio --plot shares.png"
    )
    counts, chances = joint_counts([0.25, 0.75], [], [], 25)
    assert_allclose(table["share"][:2], of_listed_years(counts * [500, 120], chances, 0.995)[1], 1e-6)
    assert Path("shares.png").stat().st_size > 0


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("", "", "--portfolio", "the column 'Loading economy' has no factor"),
        ("", "", "--factor economy=0.3", "--factor goes with --portfolio"),
        ("", "", "--portfolio --factor weather=0.3", "there is no column 'weather'"),
        ("", "", "--portfolio --factor rate=0.3", "describes the claims"),
        ("", "", "--portfolio --return-period 200", "does not go with --portfolio"),
        ("Loading economy", "loading", "--portfolio", "the column 'loading' has no factor"),
        ("40%", "#N/A", "--portfolio --factor economy=0.3", "'#N/A' is no loading"),
        ("nb_size", "economy", "--portfolio --factor economy=0.3", "could mean"),
        ("40%", "1.4", "--portfolio --factor economy=0.3", "row 4"),
        ("1,,1", "1,5,1", "--portfolio --factor economy=0.3", "row 2, column 'nb_size'"),
        ("pet", "Total", "--portfolio --factor economy=0.3", "a group is named 'Total'"),
    ],
)
def test_faults_are_named(command, old, new, options, message):
    Path("groups.csv").write_text(GROUPS.replace(old, new))
    status, output, errors = command(f"aggregate groups.csv {options}")
    assert (status, output) == (2, "")
    assert message in errors


def test_percentages_with_a_decimal_comma(table_from):
    Path("groups.csv").write_text("group;expected_claims;severity;rate;w\na;8;exponential;1;12,5 %\n")
    assert_allclose(table_from("aggregate groups.csv --portfolio --factor w=2")["std"], np.sqrt(16 + 2))


def test_a_factor_that_nothing_follows_is_noticed(command):
    Path("groups.csv").write_text(GROUPS.replace("nb_size", "weather"))
    status, _, errors = command("aggregate groups.csv --portfolio --factor economy=0.3 --factor weather=1")
    assert status == 0
    assert "'weather' has no loading above 0" in errors
