"""Which of a file's series is meant. Of several, none is picked in silence."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from actuarium._errors import OptionNeeded, warn
from actuarium.files._grid import Grid, SmallFile, is_gap, is_number
from actuarium.life._files.headings import unit_of
from actuarium.life._files.labels import AGES, YEAR_HEADING, Axis, folded, is_period
from actuarium.life._files.layout import Series, series_in
from actuarium.typing import Floats

_MOST_LISTED = 60
_MOST_TURNED_ROWS = 10_000
_PLAIN_HEADING = re.compile(r"age|x|[ql](?: ?x|\(x\))?")


@dataclass(frozen=True)
class Page:
    """The one sheet that is read, with its notation settled."""

    grid: Grid
    axis: Axis
    series: list[Series]

    @staticmethod
    def of(file: SmallFile, axis: Axis, decimal: str | None, serves: Callable[[Series], bool]) -> "Page":
        pages = [_searched(grid, axis) for grid in file.grids()]
        found = [page for page in pages if any(map(serves, page.series))] or [
            page for page in pages if page.series
        ]
        if len(found) > 1 and (fullest := _fullest(found)):
            others = ", ".join(page.grid.sheet for page in found if page is not fullest)
            warn(f"{file.path}: the sheet {fullest.grid.sheet} is read; sheet= chooses {others} instead")
        elif len(found) > 1:
            names = ", ".join(page.grid.sheet for page in found)
            raise OptionNeeded(
                f"{file.path}: choose one of the sheets {names} with --sheet (sheet= in Python)", "sheet"
            )
        page = _fullest(found) or (found or pages)[0]
        for remark in page.grid.remarks:
            warn(remark)
        cells: dict[int, list[int]] = {}
        for one in [one for one in page.series if one.role] or page.series:
            cells.setdefault(one.column, []).extend(one.rows)
        return Page(page.grid.settled(decimal, cells), axis, page.series)

    def values(self, one: Series) -> Floats:
        """NaN where there is no number."""
        values = self.grid.numbers(one.column)[one.rows]
        for index in one.shifts.keys() & range(len(values)):
            row, column = one.cell(index)
            values[index] = self.grid.numbers(column)[row]
        return values

    def cell(self, one: Series, index: int) -> str:
        row, column = one.cell(index)
        return self.grid.rows[row][column].strip()

    def fault(self, one: Series, index: int, reason: str) -> ValueError:
        return ValueError(f"{self.grid.place(*one.cell(index), one.heading)}: {reason}")

    def axis_fault(self, one: Series, index: int, reason: str) -> ValueError:
        column = one.axis + one.shifts.get(index, 0)
        return ValueError(f"{self.grid.place(one.rows[index], column, one.axis_heading)}: {reason}")

    def filled(self, one: Series) -> list[int]:
        """The places from the first figure to the last, which must all be numbers."""
        grid = self.grid
        if one.overflow is not None:
            number = grid.row_names[one.overflow]
            raise ValueError(f"{grid.origin}, row {number}: there are more cells than the header has names")
        for row in one.strays:
            if not is_gap(grid.rows[row][one.column]):
                label = grid.rows[row][one.axis].strip()
                reason = f"{label!r} is no {self.axis.name}" if label else f"the {self.axis.name} is missing"
                raise ValueError(f"{grid.place(row, one.axis, one.axis_heading)}: {reason}")
        written = [index for index in range(len(one.rows)) if not is_gap(self.cell(one, index))]
        if not written:
            raise self.fault(one, 0, "this column has no values")
        places, values = [], self.values(one)
        for index in range(written[0], written[-1] + 1):
            cell, span, last = self.cell(one, index), one.spans[index], one.spans[written[-1]]
            # A file of many tables may have a row for each of their open ages.
            if is_gap(cell) and (span.is_open or (last.is_open and span.start == last.start)):
                continue
            if not np.isfinite(values[index]):
                raise self.fault(
                    one, index, "a number is missing" if is_gap(cell) else f"{cell!r} is not a number"
                )
            places.append(index)
        return places

    def is_marked(self, one: Series) -> bool:
        """Whether the cells have a sign for per cent or per mille, which their values allow for."""
        cells = {index: cell for index in range(len(one.rows)) if not is_gap(cell := self.cell(one, index))}
        marked = {index for index, cell in cells.items() if re.search("[%‰]", cell)}
        for index in cells.keys() - marked if marked else ():
            if self.values(one)[index]:
                raise self.fault(
                    one, index, f"{cells[index]!r} lacks the sign of the unit, which other rows have"
                )
        return bool(marked)

    def stated_unit(self, one: Series) -> float | None:
        """What the values must still be divided by, if the file says."""
        return 1.0 if self.is_marked(one) else unit_of(one.labels[::-1])

    def noted_unit(self) -> float | None:
        """That which a note below the figures speaks of."""
        last = max(row for one in self.series for row in one.rows)
        return unit_of([" ".join(cells) for cells in self.grid.rows[last + 1 :]])

    def where(self, series: list[Series], where: Mapping[str, object] | None) -> list[Series]:
        if where is not None and not isinstance(where, Mapping):
            raise TypeError(f"where must be a mapping such as {{'Sex': 'Female'}}, not {where!r}")
        for name, value in (where or {}).items():
            key, text = folded(str(name)), folded(str(value))
            labels = [{folded(own): folded(label) for own, label in one.keys.items()} for one in series]
            if any(key in own for own in labels):
                found = [one for one, own in zip(series, labels, strict=True) if _same(own.get(key), text)]
            elif key == "row":
                found = [one for one in series if self.grid.row_names[min(one.rows)] == text]
            else:
                found = _headed(series, text)
            if not found:
                raise self.refusal(series, f"no table has {name!r} as {value!r}")
            series = found
        return series

    def of_year(self, series: list[Series], year: int | str | None) -> list[Series]:
        if year is None:
            return series
        if not any(map(period_of, series)):
            if found := _headed(series, folded(str(year))):
                return found
            raise ValueError(f"{self.grid.origin}: there is no column 'year', and no heading {year}")
        found = [one for one in series if _same(folded(period_of(one) or ""), folded(str(year)))]
        if not found:
            raise self._year_needed(series)
        return found

    def in_column(self, series: list[Series], column: str | None) -> list[Series]:
        if column is None:
            return series
        text = str(column).strip()
        exact = [one for one in series if " ".join(text.split()) in one.headings]
        letter = text.upper().removeprefix("$")
        lettered = [one for one in series if self.grid.column_names[one.column] == letter]
        if exact and lettered and text.isupper() and not set(exact) & set(lettered):
            warn(f"{self.grid.origin}: {text} is taken as a heading; column='${text}' means the letter")
        found = (
            exact
            or (lettered if text.isupper() else [])
            or [one for one in series if folded(text) in map(folded, one.headings)]
            or lettered
            # A few capitals are a column's letter, even if there is no such column.
            or [one for one in series if not re.fullmatch("[A-Z]{0,2}", text) and _has_words(one, text)]
        )
        if not found:
            raise self.refusal(series, f"there is no column {column!r} of figures")
        return found

    def only(self, series: list[Series]) -> Series:
        if len(series) == 1:
            return series[0]
        periods = set(map(period_of, series)) - {None}
        if self.axis is AGES and len(periods) == len(series):
            raise self._year_needed(series)
        raise self.refusal(series, f"there are {len(series):,} tables")

    def _year_needed(self, series: list[Series]) -> OptionNeeded:
        years = _some(filter(None, map(period_of, series)), 5)
        message = f"{self.grid.origin}: year= must pick one of the years {years}"
        if len({one.column for one in series}) > 1:
            message = str(self.refusal(series, f"year= must pick one of the years {years}"))
        return OptionNeeded(message, "year")

    def refusal(self, series: list[Series], problem: str) -> OptionNeeded:
        """With what tells these series apart."""
        columns = {one.column: one for one in reversed(series)}
        own_titles = _varying([one.titles for one in series])
        are_stacked = len({(one.column, *one.keys.values()) for one in series}) < len(series)
        lines, headings = [], {text for one in self.series for text in one.headings}
        for column, one in sorted(columns.items())[:_MOST_LISTED]:
            above = [title for title in one.titles if title in own_titles and not are_stacked] + one.headings
            words = [text for text in above if is_period(text) or not is_number(text)] or above
            shown = " / ".join(textwrap.shorten(text, 70, placeholder=" ...") for text in words)
            if len({own.spans[0] for own in columns.values()}) > 1:
                shown += f" (from {one.spans[0].start:g})"
            letter = self.grid.column_names[column]
            letter = "$" + letter if letter in headings else letter
            lines.append(f"column={letter!r}: {shown or 'no heading'}")
        if len(columns) > _MOST_LISTED:
            lines.append(f"and {len(columns) - _MOST_LISTED:,} more columns")
        needs_where = len(columns) < len(series)
        for name in dict.fromkeys(name for one in series for name in one.keys):
            labels = dict.fromkeys(repr(one.keys[name]) for one in series if name in one.keys)
            if len(labels) > 1:
                lines.append(f"where={{{name!r}: ...}}: {_some(labels, _MOST_LISTED)}")
        tops = {min(one.rows): one for one in series} if are_stacked else {}
        own_labels = _varying([one.labels for one in tops.values()])
        for row, one in list(tops.items())[:_MOST_LISTED]:
            shown = " / ".join(label for label in one.labels if label in own_labels)
            lines.append(f"where={{'row': {self.grid.row_names[row]}}}: {shown or 'no heading of its own'}")
        message = "\n  ".join([f"{self.grid.origin}: {problem}. Choose with column= or where=:", *lines])
        return OptionNeeded(message, "where" if needs_where and len(columns) == 1 else "column")


def _searched(grid: Grid, axis: Axis) -> Page:
    """Ages may also run across the top."""
    page = Page(grid, axis, series_in(grid, axis))
    if not page.series and len(grid.rows) < _MOST_TURNED_ROWS:
        turned = grid.turned()
        if series := series_in(turned, axis):
            return Page(turned, axis, series)
    return page


def _fullest(pages: list[Page]) -> Page | None:
    """The one sheet with the most of the plain headings age, q and l, which programs have not had to name."""
    names = [
        {folded(text) for one in page.series for text in (one.axis_heading, one.heading)} for page in pages
    ]
    counts = [sum(bool(_PLAIN_HEADING.fullmatch(name)) for name in own) for own in names]
    most = max(counts, default=0)
    return pages[counts.index(most)] if most > 1 and counts.count(most) == 1 else None


def period_of(one: Series) -> str | None:
    """From a column of years, or else from a heading or the last title."""
    named = (label for name, label in one.keys.items() if YEAR_HEADING.fullmatch(folded(name)))
    others = filter(is_period, [*one.headings[::-1], *one.keys.values(), *one.titles[::-1]])
    return next(named, None) or next(others, None)


def _same(label: str | None, text: str) -> bool:
    return label is not None and label.removesuffix(".0") == text.removesuffix(".0")


def words_of(texts: Iterable[str]) -> set[str]:
    """With no plural s, so that Female finds Females."""
    words = (word for text in texts for word in re.findall(r"[^\W\d]+|\d+", folded(text)))
    return {word.removesuffix("s") if len(word) > 3 else word for word in words}


def _has_words(one: Series, text: str) -> bool:
    return set() < words_of([text]) <= words_of(one.labels)


def _varying(lists: list[list[str]]) -> set[str]:
    return set().union(*lists) - set.intersection(*map(set, lists)) if lists else set()


def _headed(series: list[Series], text: str) -> list[Series]:
    """Those with this heading or title; or else with these words in one, if possible in one of their own."""
    wanted, own = words_of([text]), _varying([one.labels for one in series])
    tests: list[Callable[[str], bool]] = [
        lambda label: label in own and words_of([label]) == wanted,
        lambda label: label in own and bool(wanted) and wanted <= words_of([label]),
        lambda label: bool(wanted) and wanted <= words_of([label]),
    ]
    found = ([one for one in series if any(map(test, one.labels))] for test in tests)
    return next(filter(None, found), [])


def _some(labels: Iterable[str], most: int) -> str:
    distinct = list(dict.fromkeys(labels))
    return ", ".join(distinct if len(distinct) <= most else [*distinct[: most - 3], "...", distinct[-1]])
