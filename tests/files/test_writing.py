import json
import subprocess
import sys
import zipfile
from pathlib import Path

import fastexcel
import polars as pl
import pytest

from actuarium.files import _writing

FRAME = pl.DataFrame({"group": ["=1+1", "-5", "007"], "tvar": [0.1 + 0.2, float("inf"), None]})


def test_json_and_parquet_keep_everything(tmp_path):
    for name in ("out.json", "out.parquet"):
        _writing.write(FRAME, tmp_path / name)
    assert pl.read_parquet(tmp_path / "out.parquet").equals(FRAME)
    assert [list(row.values()) for row in json.loads((tmp_path / "out.json").read_text())] == [
        ["=1+1", 0.1 + 0.2],
        ["-5", "inf"],
        ["007", None],
    ]


def test_a_label_stays_text_in_a_workbook(tmp_path):
    _writing.write(FRAME, tmp_path / "out.xlsx")
    assert (
        fastexcel.read_excel(tmp_path / "out.xlsx").load_sheet(0).to_polars()["group"].equals(FRAME["group"])
    )
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")


def test_a_label_is_escaped_in_csv_unless_raw(tmp_path):
    with pytest.warns(UserWarning, match="--raw-labels"):
        _writing.write(FRAME, tmp_path / "safe.csv")
    _writing.write(FRAME, tmp_path / "raw.csv", raw_labels=True)
    found = [
        pl.read_csv(tmp_path / name, infer_schema=False)["group"].to_list()
        for name in ("safe.csv", "raw.csv")
    ]
    assert found == [["'=1+1", "-5", "007"], ["=1+1", "-5", "007"]]


def test_ctrl_c_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("earlier")

    def interrupted_write():
        with _writing.replacing(path) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted_write()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "earlier")]


@pytest.fixture
def aggregate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("groups.csv").write_text(
        "group,expected_claims,severity,rate\n" + "".join(f"{i},{i},exponential,1\n" for i in range(3000))
    )
    return f"'{sys.executable}' -m actuarium aggregate groups.csv"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.json", "out.xlsx"])
def test_a_full_disk_leaves_the_earlier_file(aggregate, name):
    Path(name).write_text("earlier")
    run = subprocess.run(
        f"ulimit -f 8; {aggregate} -o {name}", shell=True, capture_output=True, text=True, check=False
    )
    assert (run.returncode, run.stderr.count("\n"), Path(name).read_text()) == (2, 1, "earlier"), run.stderr
    assert len(list(Path().iterdir())) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_a_closed_pipe_ends_quietly(aggregate):
    run = subprocess.run(f"{aggregate} | head -1", shell=True, capture_output=True, text=True, check=False)
    assert (run.stdout, run.stderr) == ("group,level,mean,std,value_at_risk,tvar,error\n", "")
