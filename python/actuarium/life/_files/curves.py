"""A yield curve from columns of figures."""

import re
from collections.abc import Mapping

import numpy as np

from actuarium._errors import warn
from actuarium.files._grid import SmallFile
from actuarium.life._files.choice import Page
from actuarium.life._files.labels import TERMS, folded, units_in_a_year
from actuarium.life._files.layout import Series
from actuarium.life._interest import YieldCurve
from actuarium.typing import Floats

# Few currencies have had higher rates than this, and many have had rates of so many per cent.
_LARGEST_USUAL = 0.2
_NOT_SPOT = re.compile(r"\b(?:forward|fwd|par|discount factors?|continuous(?:ly)?)\b")


def yield_curve(
    file: SmallFile, column: str, where: Mapping[str, object] | None, decimal: str | None
) -> YieldCurve:
    page = Page.of(file, TERMS, decimal, lambda one: folded(str(column)) in map(folded, one.headings))
    if not page.series:
        raise ValueError(f"{file.path}: a yield curve needs terms with rates, and none were found")
    one = page.only(page.in_column(page.where(page.series, where), column))
    per_year = units_in_a_year(one.axis_heading, one.titles)
    terms = np.array([span.start / (per_year if span.is_bare else 1) for span in one.spans])
    # A rate for the term 0 discounts nothing.
    places = sorted((place for place in page.filled(one) if terms[place] > 0), key=terms.__getitem__)
    if not places:
        raise page.axis_fault(one, 0, "a curve needs a term above 0")
    for index in np.flatnonzero(np.diff(terms[places]) == 0)[:1]:
        raise page.axis_fault(one, places[index + 1], "this term is given twice")
    if terms[places[-1]] > 200:
        raise page.axis_fault(one, places[-1], "this is no term in years; a heading may say months or days")
    if other := _other_kind(one):
        reason = f"the heading says {other!r}, but is read as annual effective spot rates"
        warn(str(page.fault(one, 0, reason)))
    name = next((text for text in one.headings if folded(text) == folded(str(column))), None)
    return YieldCurve(terms[places], _rates(page, one, places), name=name or next(iter(one.headings), None))


def _other_kind(one: Series) -> str | None:
    """A title may list forward rates along with the spot rates."""
    own, titles = folded(" ".join(one.headings)), folded(" ".join(one.titles))
    in_titles = r"\bcontinuous(?:ly)?\b" if re.search("spot|zero", own + titles) else _NOT_SPOT
    found = _NOT_SPOT.search(own) or re.search(in_titles, titles)
    return found[0] if found else None


def _rates(page: Page, one: Series, places: list[int]) -> Floats:
    stated, values = page.stated_unit(one), page.values(one)[places]
    unit = stated or page.noted_unit()
    largest = places[int(np.argmax(abs(values)))]
    size, cell = abs(values).max(), page.cell(one, largest)
    sizes = [np.nanmax(abs(page.values(other)), initial=0) for other in page.series if other is not one]
    if unit is None:
        if size > 0.8 or (len(sizes) > 1 and np.median(sizes) >= 1 and size > _LARGEST_USUAL):
            reason = f"{cell} would be a spot rate of {size:.0%}; if it is a percentage, put % in the heading"
            raise page.fault(one, largest, reason)
        if size > _LARGEST_USUAL and not (len(sizes) > 1 and np.median(sizes) < _LARGEST_USUAL):
            reason = (
                f"{cell} is read as a spot rate of {size:.0%}; if it is a percentage, put % in the heading"
            )
            warn(str(page.fault(one, largest, reason)))
    elif unit > 1 and (page.grid.sheet or not stated) and max([size, *sizes]) < _LARGEST_USUAL:
        # A spreadsheet shows 0.03 as 3%, and a note may speak of something else.
        source = "the heading" if stated else "a note"
        read = page.values(one)[largest] / unit
        warn(str(page.fault(one, largest, f"{cell} is read as {read:g}, as {source} says")))
    if values.min() <= -(unit or 1):
        raise page.fault(one, places[int(np.argmin(values))], "a spot rate must be above -100%")
    return values / (unit or 1)
