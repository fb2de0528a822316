"""What the tables of an SOA file mean. Declared ranges are ignored: they often disagree with the data."""

import re

import numpy as np

from actuarium import _checks
from actuarium._errors import ItemError, OptionNeeded, warn
from actuarium.life._basis import MOST_YEARS
from actuarium.life._files.soa_formats import Document, Sheet
from actuarium.life._select import SelectTable
from actuarium.life._table import LifeTable
from actuarium.typing import Floats

_MORTALITY = re.compile(r"mortality|cso|life|adb|^$", re.IGNORECASE)
_NOT_PROBABILITIES = re.compile(r"scale|factor|cost", re.IGNORECASE)
# The rows of AM92 are by attained age, which neither its description nor its rates can show.
_BY_ATTAINED_AGE = ("2360",)


def table_of(
    document: Document, fractional: str, part: int | None, select_by: str | None
) -> LifeTable | SelectTable:
    sheets = document.sheets
    if not sheets or not all(sheet.cells for sheet in sheets):
        raise ValueError("there is a table without values, or no table")
    if part is not None:
        sheets = [sheets[_checks.integer("part", part, 1, len(sheets)) - 1]]
    if "scale" in document.content.lower():
        raise _refusal(document, "read_scale reads it")
    if _NOT_PROBABILITIES.search(document.content) or (
        part is None and not _MORTALITY.search(document.content)
    ):
        raise _refusal(document, "it is not mortality")
    if any(sheet.scaling.strip("0. ") for sheet in sheets):
        raise _refusal(document, "its values have a scaling factor")

    if len(sheets) == 1 and _by_age(sheets[0]):
        name = f"{document.name}: {sheets[0].description}" if len(document.sheets) > 1 else document.name
        return _life_table(document, sheets[0], fractional)._with(name=name or None)
    if len(sheets) == 2 and all(map(_by_age, sheets)) and _is_select_and_ultimate(*sheets):
        first_year: dict[tuple[int, ...], float] = {(age, 1): q for (age,), q in sheets[0].cells.items()}
        return _select_table(document, first_year, sheets[1], fractional, False)
    ultimate = sheets[-1] if _by_age(sheets[-1]) else None
    select = sheets[:-1] if ultimate else sheets
    if not all(map(_by_age_and_duration, select)):
        raise _refusal(document, "it is not one table by age, nor a select table")
    cells = {key: q for sheet in select for key, q in sheet.cells.items()}
    if len(cells) < sum(len(sheet.cells) for sheet in select):
        raise _refusal(document, "its select tables overlap")
    attained = "[x-t]+t" in select[0].description or document.identity in _BY_ATTAINED_AGE
    if select_by is not None:
        attained = _checks.choice("select_by", select_by, ("issue_age", "attained_age")) == 1
    return _select_table(document, cells, ultimate, fractional, attained)


def _by_age(sheet: Sheet) -> bool:
    return [axis.lower() for axis in sheet.axes[:1]] == ["age"] and all(len(key) == 1 for key in sheet.cells)


def _by_age_and_duration(sheet: Sheet) -> bool:
    # Some files spell it "Duation".
    return [axis.lower()[:2] for axis in sheet.axes] == ["ag", "du"] and all(
        len(key) == 2 for key in sheet.cells
    )


def _is_select_and_ultimate(first: Sheet, second: Sheet) -> bool:
    return "select" in first.description.lower() and (
        len(second.axes) == 2 or "ultimate" in second.description.lower()
    )


def _refusal(document: Document, problem: str) -> ValueError:
    listed = [
        f"part {i}, by {' and '.join(sheet.axes)}: {sheet.description[:120]}"
        for i, sheet in enumerate(document.sheets[:6], 1)
    ]
    choosable = any(map(_by_age, document.sheets)) and not _NOT_PROBABILITIES.search(document.content)
    holds = f"holds {document.content or 'values'} in {len(document.sheets)} table(s)"
    message = "\n  ".join(
        [
            f"{document.name!r} {holds}, and {problem}."
            + (" part= reads one that has yearly probabilities by age." if choosable else ""),
            *listed,
        ]
    )
    return OptionNeeded(message, "part") if choosable else ValueError(message)


def _column(document: Document, sheet: Sheet) -> tuple[int, Floats]:
    ages = sorted(age for (age,) in sheet.cells)
    if ages[-1] - ages[0] >= len(ages) or ages[0] < 0:
        raise _refusal(document, "it does not give every year of age")
    return ages[0], np.array([sheet.cells[age,] for age in ages])


def _life_table(document: Document, sheet: Sheet, fractional: str) -> LifeTable:
    start, values = _column(document, sheet)
    survivors = document.content.lower() == "life table" and values.max() > 1
    try:
        table = (
            LifeTable.from_l(values, start, fractional) if survivors else LifeTable(values, start, fractional)
        )
    except ItemError as error:
        raise _refusal(document, f"at age {start + error.index} {error.reason}") from None
    if re.search(r"\bfactors\b", document.name, re.IGNORECASE):
        warn(f"{document.name!r} is filed as mortality, but its name says that it holds factors")
    return table._with(name=document.name or None, identity=document.identity or None)


def _select_table(
    document: Document,
    cells: dict[tuple[int, ...], float],
    last: Sheet | None,
    fractional: str,
    by_attained_age: bool,
) -> SelectTable:
    ages, durations = np.array(list(cells)).T
    years = durations - min(durations.min(), 1)
    if by_attained_age:
        ages = ages - years
    issue_ages = np.unique(ages[years == 0] if by_attained_age else ages)
    if durations.min() < 0 or not len(issue_ages) or len(issue_ages) * int(years.max()) > 100 * MOST_YEARS:
        raise _refusal(document, "its durations are not years since selection")
    select, known = np.full((len(issue_ages), years.max() + 1), np.nan), np.isin(ages, issue_ages)
    select[np.searchsorted(issue_ages, ages[known]), years[known]] = np.array(list(cells.values()))[known]
    ultimate = _life_table(document, last, fractional) if last else None
    # Some files give the ultimate rate as one more column of the select table, by issue age.
    if (
        ultimate
        and select.shape[1] > 2
        and np.array_equal(ultimate.ages, issue_ages)
        and np.mean(ultimate.params["q"] >= select[:, -1]) > 0.9
    ):
        ultimate = ultimate.shifted(-select.shape[1])
    return SelectTable(
        select,
        issue_ages,
        ultimate,
        fractional,
        name=document.name or None,
        identity=document.identity or None,
    )
