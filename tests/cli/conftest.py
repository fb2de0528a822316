import io

import polars as pl
import pytest

from actuarium.cli import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder. Gives its status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def table_from(command):
    """Runs a command that must succeed, and gives the table that it printed."""

    def run(line):
        status, output, errors = command(line)
        assert status == 0, errors
        return pl.read_csv(io.StringIO(output), schema_overrides={"group": pl.String})

    return run
