"""Files of tables, scales and curves, told apart by their content."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from actuarium import _checks
from actuarium._errors import OptionNeeded
from actuarium.life._basis import FRACTIONAL
from actuarium.life._improvement import ImprovementScale
from actuarium.life._interest import YieldCurve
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
    column: str | None = None,
    where: Mapping[str, object] | None = None,
) -> LifeTable | SelectTable:
    r"""Read a life table from a file.

    The form is told from the content: the Society of Actuaries' XTbML or CSV, or a text, Excel or
    Parquet file with ages and a column of q, l or m, as statistical offices publish them. A file with
    several tables is refused with a list of them. No table comes with the package.

    A band of ages is spread over its years at a constant force. An open last age, such as ``85+``,
    goes on at the constant force that the file's e, L, T or m implies.

    Parameters
    ----------
    path : path
        The file.
    fractional : {"uniform", "constant_force", "balducci"}
        The assumption within a year of age. A table of central rates has a constant force.
    part : int, optional
        One of an SOA file's tables, from 1.
    year : int or str, optional
        One year of a file that has several.
    select_by : {"issue_age", "attained_age"}, optional
        What the rows of an SOA select table are by. By default that is the age at issue, unless
        the file says otherwise or is that of AM92.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    encoding : str, optional
        That of a text file which is not Unicode.
    column : str, optional
        A heading over the column to read, or its letter in a spreadsheet.
    where : mapping, optional
        The labels of the rows to read, by the name of their column, such as ``{"Sex": "Female"}``.
        Under any other name, a label is sought in the titles and headings.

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
    >>> _ = path.write_text(",Men,,Women,\nAge,qx,ex,qx,ex\n84,0.1,5.5,0.08,6.8\n85+,1,5.1,1,6.4\n")
    >>> print(life.read_table(path, column="Women").expectation(85).round(6))
    6.4
    """
    from actuarium.files._grid import SmallFile
    from actuarium.life._files import soa, soa_formats, tables

    _checks.choice("fractional", fractional, FRACTIONAL)
    file = SmallFile.of(Path(path), sheet, encoding)
    if not soa_formats.is_soa(file.text):
        if part is not None or select_by is not None:
            raise ValueError(f"{path}: part and select_by are for the SOA's files, and this is not one")
        return tables.life_table(file, fractional, year, decimal, column, where)
    with _faults_of_soa_file(file.path, year=year, column=column, where=where):
        return soa.table_of(soa_formats.document_of(file.text), fractional, part, select_by)


def read_scale(
    path: FilePath,
    *,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ImprovementScale:
    r"""Read a scale of mortality improvement from a file.

    It is one of the Society of Actuaries' projection scales, as XTbML or CSV; or a CSV, Excel or
    Parquet file with rates by age, or by age and calendar year. The years may run across the top or
    down a column.

    Parameters
    ----------
    path : path
        The file.
    column : str, optional
        A heading over the rates, or their column's letter, if the file has several scales.
    where : mapping, optional
        The labels of the rows to read, such as ``{"Sex": "Female"}``.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    encoding : str, optional
        That of a text file which is not Unicode.

    Returns
    -------
    ImprovementScale
        Its rates are fractions, and positive where mortality falls.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from actuarium import life
    >>> path = Path(tempfile.mkdtemp()) / "scale.csv"
    >>> _ = path.write_text("Age,2030,2031+\n64,1.2%,1%\n65,1.5%,1.25%\n")
    >>> print(life.read_scale(path).params["rates"])
    [[0.012  0.01  ]
     [0.015  0.0125]]
    """
    from actuarium.files._grid import SmallFile
    from actuarium.life._files import scales, soa_formats

    file = SmallFile.of(Path(path), sheet, encoding)
    if not soa_formats.is_soa(file.text):
        return scales.of_columns(file, column, where, decimal)
    with _faults_of_soa_file(file.path, column=column, where=where):
        return scales.of_document(soa_formats.document_of(file.text))


def read_curve(
    path: FilePath,
    column: str,
    sheet: str | None = None,
    *,
    where: Mapping[str, object] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> YieldCurve:
    r"""Read a yield curve from a file, such as EIOPA's workbook of risk-free rates.

    Terms run down one column, in years or with a unit, as in ``6M`` and ``10 Yr``. The spot rates are
    annual and effective. They are fractions, unless the cells or a heading mark them as percentages.

    Parameters
    ----------
    path : path
        A CSV, Excel or Parquet file.
    column : str
        A heading over the spot rates, or their column's letter.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    where : mapping, optional
        The labels of the rows to read, such as ``{"Currency": "EUR"}``.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    encoding : str, optional
        That of a text file which is not Unicode.

    Returns
    -------
    YieldCurve
        Named after the column.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from actuarium import life
    >>> path = Path(tempfile.mkdtemp()) / "curve.csv"
    >>> _ = path.write_text("Term,Euro,Yen\n6M,2%,0.1%\n2Y,2.5%,0.3%\n")
    >>> print(life.read_curve(path, "Euro").discount(2).round(6))
    0.951814
    """
    from actuarium.files._grid import SmallFile
    from actuarium.life._files import curves

    return curves.yield_curve(SmallFile.of(Path(path), sheet, encoding), column, where, decimal)


@contextmanager
def _faults_of_soa_file(path: Path, **unfit: object) -> Iterator[None]:
    """`unfit` has the options that mean nothing for such a file."""
    try:
        for name in (name for name, value in unfit.items() if value is not None):
            raise ValueError(f"{name} is for files with columns of figures, and this is an SOA file")
        yield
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
    from actuarium.files._grid import SmallFile
    from actuarium.life._files import hmd

    return hmd.deaths_and_exposures(SmallFile.of(Path(deaths)), SmallFile.of(Path(exposures)))
