"""Event loss tables and treaties, from files and through the command line."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from actuarium import claims, cli, reinsurance
from contracts import Outcomes, every_year, settle

OASIS = """EventId,SummaryId,SampleType,EventRate,ChanceOfLoss,MeanLoss,SDLoss,FootprintExposure,MaxLoss
1,1,1,0.1,0,10,0,500,0
1,1,2,0.1,1,11,3,500,90
2,1,1,0.02,0,50,0,900,0
2,1,2,0.02,1,48,20,900,400
1,2,2,0.1,1,5,1,500,30
"""
TOWER = """name,attachment,limit,share,aggregate_deductible,reinstatements,reinstatement_premium
first,2,3,80%,1,2,100% 50%
second,5,unlimited,,,,
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize(
    ("text", "options", "std"),
    [
        ('"EventID";"Rate";"Loss"\n1;0,1;11\n2;0,02;48\n', {}, None),
        ("Event ID,rate,LOSS\n1,0.1,11\n2,0.02,48\n", {}, None),
        (
            "EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n1,0.1,11,1,2,90\n2,0.02,48,15,5,400\n",
            {},
            [3, 20],
        ),
        (OASIS, {"summary": 1, "sample_type": 2}, [3, 20]),
        (OASIS, {"summary": "1", "sample_type": 2, "fixed_losses": True}, None),
    ],
)
def test_each_layout_is_read(saved, text, options, std):
    found = claims.read_events(saved(text), **options).params
    assert [found["rates"].tolist(), found["losses"].tolist()] == [[0.1, 0.02], [11, 48]]
    assert (
        found["std"] is None
        if std is None
        else [found["std"].tolist(), found["exposure"].tolist()] == [std, [90, 400]]
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            OASIS,
            {},
            "which SummaryId, of 1, 2, with --summary .* which SampleType, of 1, 2, with --sample-type",
        ),
        (OASIS, {"summary": 1}, "Say which SampleType"),
        (OASIS, {"summary": 7}, "no row has the SummaryId 7; there are 1, 2"),
        ("EventID,Rate,Loss\n1,0.1,5\n2,0.1,5\n1,0.1,3\n", {}, "rows 2, 4: the event 1 is there 2 times"),
        (
            "EventID,Rate,Loss\n1,0.1,5\n2,0.1,5\nTotal,0.2,10\n",
            {},
            "row 4, column 'EventID': 'Total' names no event",
        ),
        ("EventID,Rate,Loss\n1,0.1,5\n2,-0.1,5\n", {}, "row 3, column 'Rate': .* not -0.1"),
        ("EventID,Rate,Loss\n1,0.1,5\n2,,5\n", {}, "row 3, column 'Rate': a number is missing"),
        ("EventID,Rate,Loss\n1,0.1,5\n", {"sample_type": 1}, "no column 'SampleType'"),
        ("EventID,Year,Loss\n1,1,5\n", {}, "needs the columns"),
        ("EVENTID,RATE,PERSPVALUE,STDDEVI\n1,0.1,5,1\n", {}, "no column 'STDDEVC' .* --fixed-losses"),
        (
            "EventId,EventRate,MeanLoss,SDLoss,MaxLoss\n1,0.1,300,1200,5000\n2,0.1,3,1,9\n3,0.1,9,1,9\n",
            {},
            "rows 2, 4: the deviation of 2 of 3 events",
        ),
    ],
)
def test_faults_of_events_name_their_rows(saved, text, options, message):
    with pytest.raises(ValueError, match=message):
        claims.read_events(saved(text), **options)


def test_an_unused_deviation_is_noticed(saved):
    with pytest.warns(UserWarning, match="'StdDev' is not used, and each loss is fixed"):
        claims.read_events(saved("EventID,Rate,Loss,StdDev\n1,0.1,5,2\n"))


def test_rows_make_towers_and_steps(saved):
    first = reinsurance.ExcessOfLoss(2, 3, 0.8, 1, reinstatements=[1, 0.5], name="first")
    tower = reinsurance.Tower([first, reinsurance.ExcessOfLoss(5, np.inf, name="second")])
    assert repr(reinsurance.read_treaties(saved(TOWER))) == repr(reinsurance.Program([tower]))
    mixed = "type;attachment;limit;share;step\nStop-Loss;9;;;3\nXL;2;3;;1\nquota share;;;0,3;2\n"
    steps = [reinsurance.ExcessOfLoss(2, 3), reinsurance.QuotaShare(0.3), reinsurance.StopLoss(9)]
    assert repr(reinsurance.read_treaties(saved(mixed))) == repr(reinsurance.Program(steps))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("attachment,limit\n2,3\n4,3\n", "row 2: in the step that starts here, .* overlap"),
        ("attachment,limit\n2,\n", "row 2: an excess of loss needs a number in the column 'limit'"),
        ("attachment,limit,share\n2,3,80\n", "row 2, column 'share': share must be from 0 to 1"),
        ("attachment,limit,reinstatements\n2,3,2\n", "must hold one price or 2"),
        ("attachment,limit,reinstatements,reinstatement_premium\n2,3,1,100\n", "write 100% as 1 or 100%"),
        ("attachment,limit,reinstatement_premium\n2,3,1\n", "need their number"),
        ("type,attachment,share\nquota share,5,0.3\n", "column 'attachment': quota share has no such term"),
        ("type,attachment,limit\nsurplus,2,3\n", "'surplus' is not one of"),
        ("type,attachment,limit\nstop-loss,9,3\nxl,2,3\n", "step 2 of the program acts on each claim"),
    ],
)
def test_faults_of_treaties_name_their_rows(saved, text, message):
    with pytest.raises(ValueError, match=message):
        reinsurance.read_treaties(saved(text))


@pytest.mark.parametrize("column", ["AAD", "agg limit", "reinstatments", "placed"])
def test_an_unused_term_is_noticed(saved, column):
    with pytest.warns(UserWarning, match=f"the column '{column}' is not used"):
        reinsurance.read_treaties(saved(f"attachment,limit,{column}\n2,3,1\n"))


INPUTS = {
    "--events": ("EventID,Rate,Loss\n1,0.5,1\n2,0.5,4\n3,0.5,9\n", []),
    "--claims": ("loss\n1\n9\n4\n", ["--amount", "loss", "--years", "2"]),
    "": ("group,expected_claims,severity,amounts\nall,1.5,empirical,1 4 9\n", []),
}


def table_of(saved, tmp_path, kind, *flags):
    text, options = INPUTS[kind]
    assert (
        cli.main(["aggregate", *kind.split(), saved(text), *options, *flags, "-o", str(tmp_path / "out.csv")])
        == 0
    )
    return pl.read_csv(tmp_path / "out.csv")


@pytest.mark.parametrize("kind", INPUTS)
def test_the_command_prices_treaties_on_any_input(saved, tmp_path, kind):
    treaties, picture = saved(TOWER, "treaties.csv"), tmp_path / "net.png"
    sheet = table_of(
        saved, tmp_path, kind, "--treaties", treaties, "--return-period", "100", "--plot", str(picture)
    )
    numbers, chances = every_year(stats.poisson.pmf(np.arange(25), 1.5), np.full(3, 1 / 3))
    net, paid = settle(reinsurance.read_treaties(treaties), [1, 4, 9], numbers)
    laws = [Outcomes(values, chances) for values in (*paid, paid.sum(axis=0), numbers @ [1, 4, 9], net)]
    assert sheet["layer"].to_list() == ["first", "second", "ceded", "gross", "net"]
    assert_allclose(
        sheet.select("mean", "tvar").rows(), [(law.mean, law.tvar([0.99])[0]) for law in laws], rtol=2e-6
    )
    assert picture.stat().st_size


@pytest.mark.parametrize("kind", INPUTS)
def test_the_command_gives_losses_by_return_period(saved, tmp_path, kind):
    flags = "--return-period", "2", "--return-period", "100", "--plot", str(tmp_path / "curves.svg")
    table, (numbers, chances) = (
        table_of(saved, tmp_path, kind, *flags),
        every_year(stats.poisson.pmf(np.arange(25), 1.5), np.full(3, 1 / 3)),
    )
    assert table["aep"].to_list() == Outcomes(numbers @ [1, 4, 9], chances).ppf([0.5, 0.99]).tolist()
    assert table["oep"].to_list() == [4, 9]


def test_the_command_measures_events(saved, tmp_path):
    assert table_of(saved, tmp_path, "--events").select("group", "level", "mean").row(0) == (
        "all",
        0.995,
        pytest.approx(7),
    )


@pytest.mark.parametrize(
    ("kind", "flags", "message"),
    [
        ("--events", ["--years", "3"], "--years goes with --claims"),
        ("--claims", ["--summary", "1"], "--summary goes with --events"),
        ("--claims", ["--bootstrap", "200", "--return-period", "9"], "--bootstrap does not go with"),
        ("--events", ["--return-period", "0.99"], "years above 1"),
    ],
)
def test_flags_that_do_not_apply_are_refused(saved, capsys, kind, flags, message):
    text, options = INPUTS[kind]
    assert cli.main(["aggregate", kind, saved(text), *options, *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_layer_above_the_claims_is_noticed(saved, tmp_path, capsys):
    sheet = table_of(
        saved, tmp_path, "--claims", "--treaties", saved("attachment,limit\n50,10\n", "treaties.csv")
    )
    assert sheet["mean"][0] == 0
    assert "is priced at 0" in capsys.readouterr().err
