"""The Human Mortality Database's deaths and exposures."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from actuarium.files._grid import SmallFile
from actuarium.files._notation import Notation
from actuarium.files._parts import ROW
from actuarium.files._source import open_source
from actuarium.files._table import Table
from actuarium.typing import Floats

_SEXES = ("female", "male", "total")
_COLUMNS = ("year", "age", *_SEXES)


def _columns(file: SmallFile) -> tuple[Table, str]:
    table, title = _spaced(file.path, file.text) or (
        open_source(file.source, _COLUMNS, Notation(), file.sheet, file.encoding).whole(),
        "",
    )
    return replace(table, notation=table.notation.settled(table.evidence(_COLUMNS, ()))), title


def _is_spaced_header(line: str) -> bool:
    names = set(line.lower().split())
    return bool("age" in names and names & set(_SEXES) and not re.search(r"[,;|\t]", line))


def _spaced(path: Path, text: str) -> tuple[Table, str] | None:
    """Columns padded with spaces, and the title above them. None if the file is not like that."""
    lines = text.splitlines()
    number = next((i for i, line in enumerate(lines[:20]) if _is_spaced_header(line)), None)
    if number is None:
        return None
    names = lines[number].split()
    rows = {row: cells for row, cells in enumerate(map(str.split, lines[number + 1 :]), number + 2) if cells}
    for row, cells in rows.items():
        if len(cells) != len(names):
            raise ValueError(f"{path}, row {row}: there are {len(cells)} cells for {len(names)} columns")
    keys = {f"column_{i}": name for i, name in enumerate(names)}
    frame = pl.DataFrame(list(rows.values()), dict.fromkeys(keys, pl.String), orient="row")
    # The database writes a point in every country.
    notation = Notation(points_in_doubt=False)
    return Table(str(path), keys, frame.with_columns(pl.Series(ROW, list(rows))), notation), lines[
        0
    ] if number else ""


def _ages(table: Table, column: str) -> Floats:
    labels = table.labels(column)
    ages = labels.str.strip_suffix("+").cast(pl.Float64, strict=False)
    wrong = (ages.is_null() | ~ages.is_between(0, 1e6)).arg_true()
    if len(wrong):
        raise table.fault(wrong[0], column, f"{labels[wrong[0]]!r} is not a single year of age")
    return ages.to_numpy()


def deaths_and_exposures(deaths: SmallFile, exposures: SmallFile) -> pl.DataFrame:
    first, second = _counts(deaths, "deaths"), _counts(exposures, "exposure")
    keys, both = (
        ["population", "year", "period", "age", "open_ended", "sex"],
        f"{deaths.path} and {exposures.path}",
    )
    if not first.select(keys).equals(second.select(keys)):
        raise ValueError(f"{both} do not cover the same population, years and ages")
    # Files with no title tell only by their figures. At the very oldest ages, deaths do exceed the exposure.
    younger = first["age"] < 100
    died, exposed = (float(cells.filter(younger).sum()) for cells in (first["deaths"], second["exposure"]))
    if died >= exposed > 0:
        raise ValueError(
            f"{both} must hold deaths and then exposures, but the deaths are no fewer than the years lived"
        )
    return first.with_columns(second["exposure"])


def _counts(file: SmallFile, kind: str) -> pl.DataFrame:
    path = file.path
    table, title = _columns(file)
    stated = re.search(
        r"(?:^|,)\s*(deaths|exposure|death rates|population size|life tables)\b", title, re.IGNORECASE
    )
    if (stated and stated[1].lower() != kind) or table.has("cohort"):
        raise ValueError(
            f"{path}: expected {kind} by year and age, "
            f"but the file holds {title.split('Last modified')[0].strip()!r}"
        )
    periods = table.labels("year")
    years = periods.str.slice(0, 4).cast(pl.Int64, strict=False)
    if years.has_nulls():
        raise table.fault(years.is_null().arg_true()[0], "year", "this is not a year")
    table = replace(table, frame=table.frame.with_columns(pl.col(pl.String).replace(".", None)))
    frame = pl.DataFrame(
        {
            "year": years,
            "period": periods,
            "age": _ages(table, "age").astype(int),
            "open_ended": table.labels("age").str.ends_with("+"),
        }
    )
    population = (
        table.labels("PopName") if table.has("PopName") else (stated and title[: stated.start()]) or None
    )
    frame = frame.select(pl.lit(population, pl.String).alias("population"), pl.all())
    table.require(_SEXES)
    values = np.stack([table.numbers(sex, np.nan) for sex in _SEXES], axis=1)
    return frame[np.repeat(np.arange(len(table)), 3)].with_columns(
        pl.Series("sex", np.tile(_SEXES, len(table))), pl.Series(kind, values.ravel(), nan_to_null=True)
    )
