"""Tables with named columns: plain ones, and the Human Mortality Database's."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from actuarium._errors import ItemError, OptionNeeded
from actuarium.files._content import Content
from actuarium.files._folders import is_folder_or_pattern
from actuarium.files._notation import Notation
from actuarium.files._parts import ROW
from actuarium.files._source import open_source
from actuarium.files._table import Table
from actuarium.files._text import Text
from actuarium.life._table import LifeTable
from actuarium.typing import Floats

_AGE, _Q, _L = ("age", "x"), ("q", "qx", "q_x", "q(x)"), ("l", "lx", "l_x", "l(x)")
_SEXES = ("female", "male", "total")
MOST_CHARACTERS = 2**26


@dataclass(frozen=True)
class TableFile:
    path: Path
    source: Path | Content
    text: str  # empty for Parquet and for a workbook
    sheet: str | None
    encoding: str | None

    @staticmethod
    def of(path: Path, sheet: str | None = None, encoding: str | None = None) -> "TableFile":
        if is_folder_or_pattern(path):
            return TableFile(path, path, "", sheet, encoding)
        content = Content.of(path, sheet)
        text = Text.of(content, encoding).read(MOST_CHARACTERS + 1) if content.form() == "text" else ""
        if len(text) > MOST_CHARACTERS:
            raise ValueError(f"{path}: a table file may have up to {MOST_CHARACTERS:,} characters")
        return TableFile(path, content, text, sheet, encoding)


def life_table(file: TableFile, fractional: str, year: int | str | None, decimal: str | None) -> LifeTable:
    path = file.path
    table, title = _columns(file, _AGE + _Q + _L, decimal)
    age, q, alive = (next(filter(table.has, names), None) for names in (_AGE, _Q, _L))
    # A full table has both l and L.
    alive = next((name for name in _L if name in table.names.values()), alive)
    if q is None and alive not in table.names.values() and {"Lx", "L_x", "L(x)"} & set(table.names.values()):
        raise ValueError(f"{path}: Lx means the years lived at each age; name a column of survivors lx")
    column = q or alive
    if age is None or column is None:
        hint = "; read_hmd reads deaths and exposures" if all(map(table.has, _SEXES)) else ""
        raise ValueError(
            f"{path}: a life table needs the columns age, and q or l, "
            f"but this has {', '.join(table.names.values())}{hint}"
        )
    table, period = _one_year(table, year)
    # The database leaves a cohort's unseen ages empty.
    filled = np.flatnonzero(~table.labels(column).is_in([".", ""]).to_numpy())
    if not len(filled):
        raise ValueError(f"{path}: the column {column!r} has no values")
    table = table.take(np.arange(filled[0], filled[-1] + 1))
    ages, values = _ages(table, age), table.numbers(column)
    skips = np.flatnonzero(np.diff(ages) != 1)
    if len(skips):
        raise table.fault(
            int(skips[0]) + 1,
            age,
            f"ages must rise by 1, but {ages[skips[0] + 1]:g} follows {ages[skips[0]]:g}",
        )
    try:
        ends_open = table.labels(age)[-1].endswith("+")
        result = (
            LifeTable(values, ages[0], fractional)
            if q
            else LifeTable.from_l(np.r_[values, 0] if ends_open else values, ages[0], fractional)
        )
    except ItemError as error:
        raise table.fault(error.index, column, error.reason) from None
    name = re.split(r"\s*Last modified", title)[0].strip(" ,\t") or path.stem
    return result._with(name=f"{name}, {period}" if period else name)


def _columns(file: TableFile, wanted: tuple[str, ...], decimal: str | None) -> tuple[Table, str]:
    table, title = _spaced(file.path, file.text) or (
        open_source(file.source, wanted, Notation(), file.sheet, file.encoding).whole(),
        "",
    )
    notation = replace(table.notation, decimal=decimal)
    evidence = table.evidence([name for name in wanted if name in table.names.values() or name not in _L], ())
    return replace(table, notation=notation.settled(evidence)), title


def _is_spaced_header(line: str) -> bool:
    names = set(line.lower().split())
    return bool(names & set(_AGE) and names & {*_Q, *_L, *_SEXES} and not re.search(r"[,;|\t]", line))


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


def _one_year(table: Table, year: int | str | None) -> tuple[Table, str | None]:
    if not table.has("year") and year is None:
        return table, None
    labels = table.labels("year")
    years = labels.unique(maintain_order=True).to_list()
    chosen = str(year) if year is not None else years[0] if len(years) == 1 else None
    if chosen not in years:
        listed = ", ".join(years if len(years) < 6 else [*years[:2], "...", years[-1]])
        raise OptionNeeded(f"{table.origin}: year= must pick one of the years {listed}", "year")
    return table.take((labels == chosen).arg_true()), chosen


def _ages(table: Table, column: str) -> Floats:
    labels = table.labels(column)
    ages = labels.str.strip_suffix("+").cast(pl.Float64, strict=False)
    wrong = (ages.is_null() | ~ages.is_between(0, 1e6)).arg_true()
    if len(wrong):
        raise table.fault(wrong[0], column, f"{labels[wrong[0]]!r} is not a single year of age")
    return ages.to_numpy()


def deaths_and_exposures(deaths: TableFile, exposures: TableFile) -> pl.DataFrame:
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


def _counts(file: TableFile, kind: str) -> pl.DataFrame:
    path = file.path
    table, title = _columns(file, ("year", "age", *_SEXES), None)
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
