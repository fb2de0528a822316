"""Table files, told apart by their content."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

from actuarium import _checks
from actuarium._errors import OptionNeeded
from actuarium.life._select import SelectTable
from actuarium.life._table import FRACTIONAL, LifeTable
from actuarium.typing import FilePath

if TYPE_CHECKING:
    import polars as pl


def read_table(
    path: FilePath,
    *,
    fractional: str = "uniform",
    part: int | None = None,
    year: int | str | None = None,
    select_by: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LifeTable | SelectTable:
    """A `LifeTable` or `SelectTable` from an SOA, Human Mortality Database or plain file.

    `part` picks one of an SOA file's tables, from 1. `year` picks one from a file of several years.
    `select_by` says whether an SOA select table's rows are by "issue_age" or "attained_age".
    `sheet`, `decimal` and `encoding` say how the file is written.
    """
    from actuarium.life import _columnar, _soa, _soa_formats

    _checks.choice("fractional", fractional, FRACTIONAL)
    path = Path(path)
    file = _columnar.TableFile.of(path, sheet, encoding)
    text = file.text
    is_xml = text.lstrip().startswith("<")
    if not is_xml and not re.search(r"^\W*Table (Name:|#)", text, re.MULTILINE | re.IGNORECASE):
        if part is not None or select_by is not None:
            raise ValueError(f"{path}: part and select_by are for the SOA's files, and this is not one")
        return _columnar.life_table(file, fractional, year, decimal)
    try:
        if year is not None:
            raise ValueError("year is for files with a column of years, and this is an SOA file")
        document = _soa_formats.from_xtbml(text) if is_xml else _soa_formats.from_csv(text)
        return _soa.table_of(document, fractional, part, select_by)
    except OptionNeeded as error:
        raise OptionNeeded(f"{path}: {error}", error.option) from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_hmd(deaths: FilePath, exposures: FilePath) -> pl.DataFrame:
    """The Human Mortality Database's deaths and exposures, with a row for each year, age and sex."""
    from actuarium.life import _columnar

    return _columnar.deaths_and_exposures(
        *(_columnar.TableFile.of(Path(path)) for path in (deaths, exposures))
    )
