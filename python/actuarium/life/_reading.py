"""Table files, told apart by their content."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from actuarium import _checks
from actuarium.life._table import FRACTIONAL

if TYPE_CHECKING:
    import polars as pl

MOST_CHARACTERS = 2**26


def read_table(
    path: str | os.PathLike[str],
    *,
    fractional: str = "uniform",
    part: int | None = None,
    year: int | str | None = None,
    select_by: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Any:
    """A `LifeTable` or `SelectTable` from an SOA, Human Mortality Database or plain file.

    `part` picks one of an SOA file's tables, from 1. `year` picks one from a file of several years.
    `select_by` says whether an SOA select table's rows are by "issue_age" or "attained_age".
    """
    from actuarium.life import _columnar, _soa, _soa_formats

    _checks.choice("fractional", fractional, FRACTIONAL)
    path = Path(path)
    text = _text_of(path)
    is_xml = text.lstrip().startswith("<")
    if not is_xml and not re.search(r"^\W*Table (Name:|#)", text, re.MULTILINE | re.IGNORECASE):
        if part is not None or select_by is not None:
            raise ValueError(f"{path}: part and select_by are for the SOA's files, and this is not one")
        return _columnar.life_table(path, text, fractional, year, sheet, decimal)
    try:
        if year is not None:
            raise ValueError("year is for files with a column of years, and this is an SOA file")
        document = _soa_formats.from_xtbml(text) if is_xml else _soa_formats.from_csv(text)
        return _soa.table_of(document, fractional, part, select_by)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_hmd(deaths: str | os.PathLike[str], exposures: str | os.PathLike[str]) -> "pl.DataFrame":
    """The Human Mortality Database's deaths and exposures, with a row for each year, age and sex."""
    from actuarium.life import _columnar

    return _columnar.deaths_and_exposures(
        *((Path(path), _text_of(Path(path))) for path in (deaths, exposures))
    )


def _text_of(path: Path) -> str:
    """Empty for Parquet and for a workbook."""
    from actuarium.files._parts import faults_of
    from actuarium.files._text import Text

    with faults_of(path):
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            if file.read(4) in (b"PAR1", b"PK\x03\x04"):
                return ""
        text = Text.of(path).read(MOST_CHARACTERS + 1)
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"{path}: a table file may have up to {MOST_CHARACTERS:,} characters")
    return text
