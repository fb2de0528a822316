"""Parquet as data lakes hold it."""

import json
import os
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

from actuarium import claims, experience

LIVES = {"birth": [date(1960, 1, 1)] * 4, "entry": [date(2020, 1, 1)] * 4, "exit": [date(2020, 12, 31)] * 4}


def total(source, **options):
    return claims.aggregate(claims=source, amount="amount", years=1, **options)["mean"].sum()


def rates(source, **options):
    return experience.study(source, end="2020-12-31", **options).select("cause", "q_dependent").rows()


@pytest.fixture
def delta(tmp_path):
    """Files 0 to 3 hold the amounts 1, 10, 100 and 1,000. Gives a function that adds a commit."""
    (tmp_path / "_delta_log").mkdir()
    for number in range(4):
        pl.DataFrame({"amount": [10**number]}).write_parquet(tmp_path / f"part {number}.parquet")

    def commit(version, added=(), removed=(), **more):
        actions = [{"add": {"path": f"part%20{number}.parquet", **more}} for number in added]
        actions += [{"remove": {"path": f"part%20{number}.parquet"}} for number in removed]
        (tmp_path / "_delta_log" / f"{version:020}.json").write_text("\n".join(map(json.dumps, actions)))

    return commit


def test_a_delta_table_is_read_by_its_log(delta, tmp_path):
    delta(0, [0, 1])
    delta(1, [2], [0])
    assert total(tmp_path) == total(tmp_path / "*.parquet") == pytest.approx(110)
    assert total(tmp_path / "part 0.parquet") == pytest.approx(1)


def test_a_delta_checkpoint(delta, tmp_path):
    delta(11, [3], [1])
    with pytest.raises(ValueError, match="Delta table has a log with gaps"):
        total(tmp_path)
    actions = pl.DataFrame({"add": [{"path": "part%200.parquet"}, {"path": "part%201.parquet"}, None]})
    actions.write_parquet(tmp_path / "_delta_log" / f"{10:020}.checkpoint.parquet")
    assert total(tmp_path) == pytest.approx(1001)
    delta(12, [0], [0], deletionVector={"cardinality": 1})
    with pytest.raises(ValueError, match="Delta table marks deleted rows"):
        total(tmp_path)


@pytest.mark.parametrize(
    ("mark", "name"), [(".hoodie/log", "Hudi"), ("metadata/v1.metadata.json", "Iceberg")]
)
def test_tables_whose_log_is_not_read(tmp_path, mark, name):
    for path in tmp_path / mark, tmp_path / "data" / "part.parquet":
        path.parent.mkdir()
        pl.DataFrame({"amount": [1]}).write_parquet(path)
    with pytest.warns(UserWarning, match=name):
        total(tmp_path / "data")


def test_a_null_partition(tmp_path):
    for cause, lives in ("death", 1), ("__HIVE_DEFAULT_PARTITION__", 3):
        (tmp_path / f"cause={cause}").mkdir()
        pl.DataFrame(LIVES).head(lives).write_parquet(tmp_path / f"cause={cause}" / "part.parquet")
    assert rates(tmp_path) == [("death", 0.25)]


def test_a_file_that_lacks_a_column(tmp_path):
    pl.DataFrame({"amount": [1]}).write_parquet(tmp_path / "a.parquet")
    pl.DataFrame({"paid": [1]}).write_parquet(tmp_path / "b.parquet")
    with pytest.raises(ValueError, match=r"b.parquet: this file lacks the column 'amount'"):
        total(tmp_path)


@pytest.fixture
def stored(tmp_path):
    def store(int96=False, **columns):
        table = pa.table({**LIVES, "cause": ["death", None, None, None], **columns})
        parquet.write_table(table, tmp_path / "file", use_deprecated_int96_timestamps=int96)
        return tmp_path / "file"

    return store


def test_bytes_and_decimals_as_labels(stored):
    path = stored(cause=[b"death", None, None, None], plan=["ü".encode()] * 4)
    assert experience.study(path, by="plan").select("plan", "cause", "q_total").rows() == [
        ("ü", "death", 0.25)
    ]
    assert rates(stored(cause=list(map(Decimal, "1002"))), in_force=2) == [(1, 0.25)]


@pytest.mark.parametrize("odd", [[b"\xff"] * 4, [[1, 2]] * 4, [{"a": 1}] * 4, [[{"a": 1}]] * 4])
def test_columns_that_hold_no_plain_values(stored, odd, tmp_path):
    path = stored(odd=odd, entry=[date(2020, 1, 1)] * 3 + [None])
    for options in {"by": "odd"}, {"cause": "odd"}, {"birth": "odd"}, {"weight": "odd"}:
        with pytest.raises(ValueError, match="the column 'odd' holds"):
            rates(path, **options)
    with pytest.raises(ValueError, match="the column 'odd' holds"):
        claims.aggregate(claims=path, amount="odd", years=1)
    assert experience.count_records(path, set_aside=tmp_path / "aside.csv").set_aside == 1


@pytest.mark.parametrize(("zone", "days"), [("+05:30", 183), ("-03:30", 182), ("Asia/Kolkata", 183)])
def test_the_date_is_that_of_the_zone(stored, zone, days):
    exits = pa.array([datetime(2020, 6, 30, 20, tzinfo=UTC)] * 4, pa.timestamp("us", zone))
    assert experience.study(stored(exit=exits))["exposure"][0] == pytest.approx(4 * days / 366)
    assert not [name for name in os.environ if "TIMEZONE" in name]


def test_an_exit_beyond_the_nanoseconds(stored):
    path = stored(int96=True, exit=[datetime(2020, 6, 30)] + [datetime(9999, 12, 31)] * 3)
    assert rates(path) == [("death", 0.25)]
    with pytest.raises(ValueError, match="still in force"):
        experience.study(path)


def test_numbers_as_text_are_not_guessed(stored):
    path = stored(amount=["1.250", "350", "7", "11"])
    with pytest.raises(ValueError, match="--decimal"):
        total(path)
    assert total(path, decimal=",") == pytest.approx(1618)
