"""Improvement scales, from the SOA's files or from columns of figures."""

import re
from collections.abc import Mapping

import numpy as np

from actuarium._errors import warn
from actuarium.files._grid import SmallFile
from actuarium.life._files.bands import Gap, widths_of
from actuarium.life._files.choice import Page, period_of
from actuarium.life._files.headings import MEANINGS
from actuarium.life._files.labels import AGES, calendar_year
from actuarium.life._files.layout import Series
from actuarium.life._files.soa_formats import Document
from actuarium.life._improvement import ImprovementScale
from actuarium.typing import Floats

# Published scales stay far below this. Percentages, factors and probabilities of death do not.
_LARGEST_UNMARKED = 0.2
# These count years from their base table's, which only their comments give.
_BASE_YEARS = {"2953": 2003}
# These hold the force of improvement, which their tables damp as the years go by.
_FORCES = ("2963", "2964")


def of_document(document: Document) -> ImprovementScale:
    name = document.name
    if "scale" not in document.content.lower():
        raise ValueError(
            f"{name!r} holds {document.content or 'other values'}, not a projection scale; "
            "read_table reads tables of mortality"
        )
    if len(document.sheets) != 1 or not document.sheets[0].cells:
        raise ValueError(f"{name!r} must hold one table with values, and has {len(document.sheets)} table(s)")
    sheet = document.sheets[0]
    depth = {len(key) for key in sheet.cells}
    axes = [axis.lower() for axis in sheet.axes][: max(depth)]
    if len(depth) > 1 or sorted(axes) not in (["age"], ["age", "year"]) or len(axes) not in depth:
        raise ValueError(f"{name!r} is by {' and '.join(sheet.axes)}, and not by age, or by age and year")
    if sheet.scaling.strip("0. "):
        raise ValueError(f"the values of {name!r} have a scaling factor")
    keys = np.array(list(sheet.cells))[:, np.argsort(axes)]
    first = keys.min(axis=0)
    shape = [int(high) - int(low) + 1 for low, high in zip(first, keys.max(axis=0), strict=True)]
    if np.prod(shape, dtype=float) != len(keys):
        raise ValueError(f"{name!r} does not give a rate for every {' and '.join(sorted(axes))}")
    rates = np.empty(shape)
    rates[tuple((keys - first).T)] = list(sheet.cells.values())
    start_year = int(first[1]) + _BASE_YEARS.get(document.identity, 0) if len(axes) == 2 else None
    if start_year is not None and calendar_year(str(start_year)) is None:
        raise ValueError(f"the years of {name!r} start at {start_year}, and are not calendar years")
    if rates.max() <= 0 and re.search(r"negative[^.]*\bdecrease", document.comments, re.IGNORECASE):
        rates = 0 - rates
    if document.identity in _FORCES:
        rates = -np.expm1(-rates)
        warn(f"{name!r} is read as a steady trend; its authors let the trend slow down from 2001")
    _notice_sign(repr(name), rates)
    return ImprovementScale(rates, int(first[0]), start_year, name=name or None)


def of_columns(
    file: SmallFile, column: str | None, where: Mapping[str, object] | None, decimal: str | None
) -> ImprovementScale:
    page = Page.of(file, AGES, decimal, lambda one: one.role in ("scale", None))
    if not page.series:
        raise ValueError(f"{file.path}: an improvement scale needs ages with rates, and none were found")
    series = page.in_column(page.where(page.series, where), column)
    found = [one for one in series if one.role == "scale"]
    if not found and (named := [one.role for one in series if one.role]):
        raise ValueError(
            f"{page.grid.origin}: this holds {MEANINGS[named[0]]}, not an improvement scale; "
            "read_table reads life tables"
        )
    found = found or series
    years = [calendar_year(period_of(one) or "") or 0 for one in found]
    if len(found) == 1:
        start_age, rates = _rates(page, found[0])
        _notice_unlikely(page, found[0], rates)
        return ImprovementScale(rates, start_age, name=file.path.stem)
    if not all(years) or len(set(years)) < len(years):
        raise page.refusal(found, "there are several scales")
    found = [found[index] for index in np.argsort(years)]
    columns = [_rates(page, one) for one in found]
    for year, one, (start_age, rates) in zip(range(min(years), 9999), found, columns, strict=False):
        if year not in years:
            raise page.fault(one, 0, f"the years must rise by 1, but {period_of(one)} follows {year - 1}")
        if (start_age, len(rates)) != (columns[0][0], len(columns[0][1])):
            raise page.fault(one, 0, f"{year} does not have rates for the same ages as {min(years)}")
    rates = np.column_stack([rates for _, rates in columns])
    _notice_unlikely(page, found[0], rates)
    return ImprovementScale(rates, columns[0][0], min(years), name=file.path.stem)


def _rates(page: Page, one: Series) -> tuple[int, Floats]:
    """The first age, and the rate at each age. That of a band holds for all its years."""
    places = page.filled(one)
    spans = [one.spans[place] for place in places]
    try:
        widths = widths_of(spans)
    except Gap as gap:
        raise page.axis_fault(one, places[gap.index], gap.reason) from None
    if spans[0].start % 1:
        raise page.axis_fault(one, places[0], "the ages of a scale must be whole")
    unit = page.stated_unit(one)
    rates = page.values(one)[places] / (unit or 1)
    for index in np.flatnonzero(abs(rates) > _LARGEST_UNMARKED if unit is None else rates >= 1)[:1]:
        raise page.fault(
            one,
            places[index],
            f"{page.cell(one, places[index])} is no yearly rate of improvement; "
            "a heading with % marks percentages, and read_table reads life tables",
        )
    return int(spans[0].start), np.repeat(rates, widths.astype(int))


def _notice_unlikely(page: Page, one: Series, rates: Floats) -> None:
    _notice_sign(page.grid.origin, rates)
    # A spreadsheet shows 0.01 as 1%.
    if (page.stated_unit(one) or 1) > 1 and 0 < abs(rates).max() < 1e-3:
        warn(
            f"{page.grid.origin}: in the unit that the file states, no rate reaches 0.1%; are they fractions?"
        )


def _notice_sign(origin: str, rates: Floats) -> None:
    if rates.min() < 0 and rates.max() <= 0:
        warn(f"{origin} has no positive rate, and is read as mortality that rises")
