"""Table files, told apart by their content."""

from __future__ import annotations

import re
from pathlib import Path

from actuarium import _checks
from actuarium._errors import OptionNeeded
from actuarium.life._basis import FRACTIONAL
from actuarium.life._select import SelectTable
from actuarium.life._table import LifeTable
from actuarium.typing import FilePath, PolarsFrame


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
    r"""Read a life table from a file.

    The form is told from the content: the Society of Actuaries' XTbML or CSV, a life table of the
    Human Mortality Database, or a CSV, Excel or Parquet file with the columns ``age``, and ``q`` or
    ``l``. No table comes with the package.

    Parameters
    ----------
    path : path
        The file.
    fractional : {"uniform", "constant_force", "balducci"}
        The assumption within a year of age.
    part : int, optional
        One of an SOA file's tables, from 1.
    year : int or str, optional
        One year of a file that has several.
    select_by : {"issue_age", "attained_age"}, optional
        What the rows of an SOA select table are by. AM92 needs "attained_age", and its file does
        not say so.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    encoding : str, optional
        That of a text file which is not Unicode.

    Returns
    -------
    LifeTable or SelectTable
        With the name and identity that the file gives.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from actuarium import life
    >>> path = Path(tempfile.mkdtemp()) / "table.csv"
    >>> _ = path.write_text("age,qx\n98,0.1\n99,0.5\n100,1\n")
    >>> print(life.read_table(path).p(98, 2).round(6))
    0.45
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


def read_hmd(deaths: FilePath, exposures: FilePath) -> PolarsFrame:
    r"""Read the Human Mortality Database's deaths and exposures into one table.

    Parameters
    ----------
    deaths, exposures : path
        Its two files, such as ``Deaths_1x1.txt`` and ``Exposures_1x1.txt``. The wrong order is
        refused.

    Returns
    -------
    polars.DataFrame
        ``population``, from the column ``PopName`` or else the title; ``year``, and ``period`` as
        it is written; ``age``, and ``open_ended`` for 110+; ``sex``, ``deaths`` and ``exposure``. A
        missing value is null.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from actuarium import life
    >>> folder, header = Path(tempfile.mkdtemp()), "Year Age Female Male Total\n"
    >>> _ = (folder / "deaths.txt").write_text(header + "2020 65 8 12 20\n")
    >>> _ = (folder / "exposures.txt").write_text(header + "2020 65 1000 900 1900\n")
    >>> table = life.read_hmd(folder / "deaths.txt", folder / "exposures.txt")
    >>> table.select("year", "age", "sex", "deaths", "exposure").row(0)
    (2020, 65, 'female', 8.0, 1000.0)
    """
    from actuarium.life import _columnar

    return _columnar.deaths_and_exposures(
        *(_columnar.TableFile.of(Path(path)) for path in (deaths, exposures))
    )
