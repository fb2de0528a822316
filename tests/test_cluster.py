"""Runs on a cluster of separate processes give the local result exactly."""

import os
import signal
from datetime import date

import numpy as np
import polars as pl
import pytest
from distributed import Client, LocalCluster

import actuarium
from actuarium import claims, experience, life
from actuarium._cluster import Runner
from actuarium.claims._tables import portfolio
from actuarium.cli import main
from actuarium.experience._counts import Counts
from actuarium.files import _source

pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
STUDY = {"by": "plan", "weight": "amount", "end": "2024-12-31"}


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as connected:
        yield connected


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(_source, "ROWS_IN_A_PART", 1000)
    monkeypatch.setattr(portfolio, "GROUPS_IN_A_PART", 20)
    rng, size = np.random.default_rng(0), 20_000
    entry = rng.integers(15_000, 19_000, size)
    days = {
        "birth": rng.integers(-5000, 5000, size),
        "entry": entry,
        "exit": entry + rng.integers(0, 2000, size),
    }
    census = (
        pl.DataFrame(days)
        .cast(pl.Date)
        .with_columns(
            cause=rng.integers(0, 3, size), plan=rng.integers(0, 12, size), amount=rng.lognormal(9, 1, size)
        )
    )
    census.write_parquet(tmp_path / "census.parquet", row_group_size=1000)
    census.write_csv(tmp_path / "census.csv", date_format="%d/%m/%Y")
    pl.DataFrame(
        {
            "group": range(150),
            "expected_claims": rng.uniform(1, 99, 150),
            "severity": "lognormal",
            "mu": 0,
            "sigma": 1,
        }
    ).write_csv(tmp_path / "groups.csv")
    return tmp_path


@pytest.mark.parametrize("name", ["census.parquet", "census.csv"])
def test_study(client, folder, name):
    assert experience.study(folder / name, client=client, **STUDY).equals(
        experience.study(folder / name, **STUDY)
    )


@pytest.mark.parametrize("axis", ["age", "policy_year"])
def test_a_study_with_tables_by_calendar_year(client, folder, axis):
    select = life.SelectTable(np.full((70, 2), 0.001), range(70), life.LifeTable([0.01] * 100))
    tables = {plan: select if plan % 2 else life.Gompertz(1e-4, 1.08) for plan in range(12)}
    options = STUDY | {"by": (), "table": tables, "table_by": "plan", "calendar_years": True, "axis": axis}
    remote, local = (
        experience.study(folder / "census.parquet", client=own, **options) for own in (client, None)
    )
    assert remote.equals(local)


def test_a_study_by_ages_at_issue_without_causes(client, folder):
    records = pl.read_parquet(folder / "census.parquet").select("entry", "exit", x=30 + pl.col("plan") / 2)
    options = {"cause": None, "issue_age": "x", "age_basis": "nearest", "end": "2024-12-31"}
    remote = experience.study(records, client=client, **options)
    assert remote.equals(experience.study(records, **options))
    assert remote["decrements"].sum() == (records["exit"] <= date(2024, 12, 31)).sum()


def test_aggregate(client, folder):
    for options in (
        {"groups": folder / "groups.csv"},
        {"claims": folder / "census.parquet", "amount": "amount", "years": 5, "by": "plan"},
    ):
        assert claims.aggregate(client=client, **options).equals(claims.aggregate(**options))


def test_fits_and_their_bootstrap(client, folder):
    path, columns = folder / "census.parquet", {"amount": "amount", "by": "plan"}
    fitting = {"families": ["lognormal", "gamma"], "years": 3, **columns}
    assert claims.fit_claims(path, client=client, **fitting).equals(claims.fit_claims(path, **fitting))
    refitting = {"claims": path, "years": 30, "severity": "lognormal", "bootstrap": 120, **columns}
    assert claims.aggregate(client=client, **refitting).equals(claims.aggregate(**refitting))


def test_the_command_line(client, folder, capsys):
    outputs = []
    for more in ([], ["--scheduler", client.scheduler.address]):
        assert main(["study", str(folder / "census.csv"), "--end", str(date(2024, 12, 31)), *more]) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]


def test_a_fault_on_a_worker_names_its_row(client, folder):
    with (folder / "groups.csv").open("a") as file:
        file.write("x,-1,lognormal,0,1\n")
    with pytest.raises(ValueError, match="row 152, column 'expected_claims'"):
        claims.aggregate(folder / "groups.csv", client=client)


def test_workers_read_their_own_parts(client, folder):
    source = _source.open_source(folder / "census.csv", ["birth"], _source.Notation())
    assert all(isinstance(piece.part.content, tuple) for piece in source.pieces(None, Runner(client)))


def test_workers_keep_to_their_cores(client):
    def threads(_):
        import polars

        return actuarium.build_info()["threads"], polars.thread_pool_size()

    assert set(Runner(client).map(threads, range(6))) == {(1, 1)}


def test_a_worker_is_killed_midway(client, folder, monkeypatch):
    expected, absorb = experience.study(folder / "census.parquet", **STUDY), Counts._absorb
    victims = list(client.run(os.getpid).values())[:1]

    def absorb_and_kill(total, counts):
        absorb(total, counts)
        if total.read > 4000 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(Counts, "_absorb", absorb_and_kill)
    assert experience.study(folder / "census.parquet", client=client, **STUDY).equals(expected)
    assert not victims


def test_a_warning_on_a_worker_reaches_the_client(client, tmp_path):
    (tmp_path / "cut.csv").write_text("amount,id\n100,a\n250,b\n3")
    with pytest.warns(UserWarning, match="cut off"):
        claims.aggregate(claims=tmp_path / "cut.csv", amount="amount", years=1, client=client)


def test_a_scheduler_with_no_workers_says_so():
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(**options) as cluster,
        Client(cluster, set_as_default=False) as idle,
        pytest.warns(UserWarning, match="no workers"),
    ):
        Runner(idle)
