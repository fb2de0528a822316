"""The columns of figures in a grid, found by its shape.

A column of ages, with the columns beside it, is a panel. Rows of text part a panel into blocks, and columns
of labels part a block into groups of rows. Each column of figures in a group is a series.
"""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from actuarium.files._grid import Grid, is_gap, is_number
from actuarium.life._files.headings import role_of, role_of_letter
from actuarium.life._files.labels import PART_OF_A_YEAR, YEAR_HEADING, Axis, Span, folded, is_period

_ROWS_SEARCHED = 400
_GOES_ON_HEADING = re.compile(r"\bx\b|\b(?:years?|jahren?|ans|anos|months|days)\b|^\W*\d*\W*$")
_TOTAL = re.compile(r"tota(?:l|le|al|lt)|all(?: ages)?|insgesamt|ensemble|sum|unk(?:nown)?|source\b.*")


@dataclass(eq=False)
class Series:
    column: int
    rows: list[int]  # in order of age
    spans: list[Span]
    axis: int  # the column of ages
    axis_heading: str
    headings: list[str]  # from the top down
    titles: list[str]
    keys: dict[str, str]  # the labels that all its rows have, by the name of their column
    strays: list[int]  # rows among its own that have figures, but no age
    overflow: int | None  # the first row that is longer than the header
    role: str | None = None
    shifts: dict[int, int] = field(default_factory=dict)  # to the columns of places in a later panel

    def cell(self, index: int) -> tuple[int, int]:
        return self.rows[index], self.column + self.shifts.get(index, 0)

    @property
    def heading(self) -> str:
        return self.headings[-1] if self.headings else ""

    @property
    def labels(self) -> list[str]:
        return [*self.titles, *self.keys.values(), *self.headings]


@dataclass
class _Block:
    above: list[int]
    spans: dict[int, Span] = field(default_factory=dict)  # by row
    strays: list[int] = field(default_factory=list)


def series_in(grid: Grid, axis: Axis) -> list[Series]:
    axes = _named_axes(grid, axis) or _unnamed_axes(grid, axis)
    panels: list[list[Series]] = []
    for panel in _panels(grid, axis, axes):
        series = list(panel.series())
        if panels and len(series) == len(panels[-1]) and all(map(_continues, panels[-1], series)):
            _join(panels[-1], series)
        else:
            panels.append(series)
    return [one for series in panels for one in series]


def _continues(first: Series, second: Series) -> bool:
    """A printed table may have its older ages in a second panel."""
    return (
        (first.labels, first.column - first.axis) == (second.labels, second.column - second.axis)
        and 0 < second.spans[0].start - first.spans[-1].start <= 5
        and not second.strays
    )


def _join(firsts: list[Series], seconds: list[Series]) -> None:
    # The columns of one table are known by the list of rows that they share.
    joined: dict[tuple[int, ...], list[int]] = {}
    for first, second in zip(firsts, seconds, strict=True):
        rows = first.rows + second.rows
        first.shifts |= dict.fromkeys(range(len(first.rows), len(rows)), second.column - first.column)
        first.rows, first.spans = joined.setdefault(tuple(rows), rows), first.spans + second.spans


def _has_figures(cells: list[str]) -> bool:
    return any(is_number(cell) and not is_period(cell) for cell in cells)


def _named_axes(grid: Grid, axis: Axis) -> list[int]:
    """The columns that have ages below a heading that says so, those with the surest heading first."""
    found: dict[int, tuple[bool, int]] = {}
    top = grid.rows[:_ROWS_SEARCHED]
    for column in range(len(grid.column_names)):
        rank = None
        for row, cells in enumerate(top):
            cell, text = cells[column], folded(cells[column])
            if rank and axis.span(cell):
                if _could_be_ages(axis, [own[column] for own in top[row:]]):
                    found[column] = rank
                break
            # A title is alone in its row, and "survivors at age x" is over something else.
            if not cell or sum(map(bool, cells)) == 1 or (rank and _has_figures(cells[column + 1 :])):
                continue
            role = role_of([cell])
            if len(cell) < 60 and axis.heading.search(text) and (role is None or (role == "n" and not found)):
                rank = (text != axis.name, -row)
            elif role or not _GOES_ON_HEADING.search(text):
                rank = None
    return sorted(found, key=found.__getitem__)


def _could_be_ages(axis: Axis, cells: list[str]) -> bool:
    starts = [span.start for cell in cells if (span := axis.span(cell))]
    if axis.has_parameters:
        return True
    fitting = sum(start <= 400 and round(start - starts[0], 9) % 1 == 0 for start in starts)
    return 2 * fitting > max(len(starts), sum(is_number(cell) and not is_period(cell) for cell in cells))


def _unnamed_axes(grid: Grid, axis: Axis) -> list[int]:
    """The first column that rises as ages do, and any that repeat it."""
    across = (
        {span for span in map(axis.span, cells) if span and not span.is_bare} for cells in grid.rows[:20]
    )
    if any(len(spans) > 2 for spans in across):
        return []
    columns = list(zip(*grid.rows[:_ROWS_SEARCHED], strict=True))
    # Beside a column that is headed "Age" and cannot be read, no other may stand in.
    headed = {
        column
        for cells in grid.rows[:20]
        for column, cell in enumerate(cells)
        if column < len(cells) - 1 and cells[column + 1] and axis.heading.fullmatch(folded(cell))
    }
    for column, cells in enumerate(columns):
        spans = {row: span for row, cell in enumerate(cells) if (span := axis.span(cell))}
        starts = list(dict.fromkeys(span.start for span in spans.values()))
        if len(starts) < 2 or (headed and column not in headed):
            continue
        rises = sum(0 < b - a <= 20 and (a % 1 == 0 or axis.has_parameters) for a, b in pairwise(starts))
        heading = next((cell for cell in reversed(cells[: min(spans)]) if cell), "")
        # In a turned grid, the corner may name what runs down the side.
        is_other = (
            len(heading) < 30 and not grid.is_turned and bool(axis.other_heading.search(folded(heading)))
        )
        is_other |= role_of([heading]) is not None and sum(map(bool, grid.rows[cells.index(heading)])) > 1
        worded = sum(not span.is_bare for span in spans.values())
        is_rising = rises >= max(1 if worded else 2, 0.8 * (len(starts) - 1))
        if 2 * worded > len(spans) or (is_rising and not is_other):
            return [
                other
                for other, own in enumerate(columns[column:], column)
                if all(own[row] == cells[row] for row in spans)
            ]
    return []


def _panels(grid: Grid, axis: Axis, ranked: list[int]) -> Iterator["_Panel"]:
    if not (axes := sorted(ranked)):
        return
    rows = [cells for cells in grid.rows[:_ROWS_SEARCHED] if any(axis.span(cells[column]) for column in axes)]
    has_figures = [
        _has_figures([cells[column] for cells in rows]) for column in range(len(grid.column_names))
    ]
    # Columns with no figures between them give one age in two ways, such as a code and its label.
    sets = [[axes[0]]]
    for before, column in pairwise(axes):
        if any(has_figures[before + 1 : column]):
            sets.append([])
        sets[-1].append(column)
    starts = [0]
    for own in sets[1:]:
        start = own[0]
        while own[0] - start < axes[0] and not has_figures[start - 1]:
            start -= 1
        starts.append(start)
    for own, start, stop in zip(sets, starts, [*starts[1:], len(has_figures)], strict=True):
        best = max(
            own,
            key=lambda column: (
                len({axis.span(cells[column]) for cells in rows} - {None}),
                -ranked.index(column),
            ),
        )
        yield _Panel(grid, axis, best, [column for column in range(start, stop) if column not in own])


@dataclass(frozen=True)
class _Panel:
    grid: Grid
    axis: Axis
    ages: int
    columns: list[int]

    def series(self) -> Iterator[Series]:
        titles: list[str] = []
        first = [self.grid.title] if self.grid.is_turned else []
        header: list[int] = []
        for block in self._blocks():
            cells = {column: [self.grid.rows[row][column] for row in block.spans] for column in self.columns}
            figures = [column for column, own in cells.items() if _are_figures(own)]
            if not figures:
                continue
            own_titles, own_header = self._text_above(block, figures)
            # A later block repeats only the last lines of the text above the first.
            titles = titles[: max(len(titles) - len(own_titles), 0)] + own_titles
            header = header[: max(len(header) - len(own_header), 0)] + own_header
            yield from self._series_of(block, cells, figures, first + titles, header)

    def _blocks(self) -> Iterator[_Block]:
        block, last, is_infancy = _Block([]), None, False
        above: list[int] = []
        strays: list[int] = []
        for row, cells in enumerate(self.grid.rows):
            label, others = cells[self.ages], [cells[column] for column in self.columns]
            span = self.axis.span(label)
            # Some tables open with the weeks and months of the first year, and then give that year whole.
            if self.axis.name == "age" and not block.spans:
                is_later = is_infancy and span is not None and span.is_bare and span.start > 0
                is_infancy = is_later or PART_OF_A_YEAR.fullmatch(folded(label)) is not None
            if is_infancy or _numbers_the_columns([label, *others], block, above):
                continue
            if not label and last and not above and self._goes_on(cells):
                span = last
            if span is None or not _is_data(span, others, None if above else last):
                if self._is_stray(row, others, bool(block.spans and not above)):
                    strays.append(row)
                elif not (_TOTAL.fullmatch(folded(label)) and _has_figures(others)):
                    if block.spans and not above:
                        block.strays += strays
                    above, strays = [*above, row], []
                continue
            if last is None or (above and span.start <= last.start):
                if block.spans:
                    yield block
                block = _Block(above)
            block.spans[row], last = span, span
            block.strays += strays
            above, strays = [], []
        if block.spans:
            block.strays += [] if above else strays
            yield block

    def _goes_on(self, cells: list[str]) -> bool:
        """Whether a row with no age has a label after it, as where an age is merged over the sexes."""
        following = cells[self.ages + 1 :]
        return _has_figures(following) and bool(following[0]) and not _has_figures(following[:1])

    def _is_stray(self, row: int, others: list[str], follows_data: bool) -> bool:
        """Whether a row with no age has figures that would be lost. A note below an empty row has none."""
        label, numbers = self.grid.rows[row][self.ages], self.grid.row_names[row - 1 : row + 1]
        is_apart = follows_data and not self.grid.is_turned and int(numbers[1]) - int(numbers[0]) > 1
        if is_apart and re.match(r"[^\W\d]\D*$|e\W?0", label):
            return False
        if self.axis.has_parameters and not follows_data and _names_a_parameter(label):
            return False
        is_heading = self.axis.heading.search(folded(label)) and not re.search(r"\d", label)
        return _has_figures(others) and not is_heading and not _TOTAL.fullmatch(folded(label))

    def _text_above(self, block: _Block, figures: list[int]) -> tuple[list[str], list[int]]:
        """The titles, and the rows of the header."""
        titles, header = [], []
        for row in block.above:
            cells = self.grid.rows[row]
            # The commas of a title may have split it.
            is_short = self.grid.widths[row] < self.grid.widths[block.above[-1]] and all(cells[:2])
            is_short = is_short and not self.axis.heading.search(folded(cells[self.ages]))
            is_alone = cells[0] and not any(cells[1:])
            if any(cells[column] for column in figures) and not (is_alone or is_short):
                header.append(row)
                if cells[self.ages] and not self.axis.heading.search(folded(cells[self.ages])):
                    titles.append(cells[self.ages])
            else:
                own = [cells[column] for column in sorted([self.ages, *self.columns]) if cells[column]]
                # A title in the first column is that of every panel.
                titles += own or ([cells[0]] if is_alone else [])
        return [" ".join(title.split()) for title in titles], header

    def _series_of(
        self,
        block: _Block,
        cells: dict[int, list[str]],
        figures: list[int],
        titles: list[str],
        header: list[int],
    ) -> Iterator[Series]:
        grid, rows, spans = self.grid, list(block.spans), list(block.spans.values())
        # A plus on every age is a sign, and marks no open group.
        if len(set(spans)) > 1 and all(grid.rows[row][self.ages].lstrip().startswith("+") for row in rows):
            spans = [Span(span.start, is_bare=True) for span in spans]
        names = {column: self._name(column, header) for column in [self.ages, *self.columns]}
        figures = [column for column in figures if not _are_years(names[column], cells[column])]
        named = {column for column in figures if self._role([names[column]], []) or is_period(names[column])}
        labels = {
            column: _filled_down(own) for column, own in cells.items() if column not in named and any(own)
        }
        keys = _keys({column: own for column, own in labels.items() if not _are_fractions(own)}, spans)
        groups = _groups([labels[column] for column in keys], spans)
        figures = [
            column
            for column in figures
            if column in named or not (column in keys or _are_codes(cells[column], groups))
        ]
        headings = self._headings(header, figures)
        lowest = [own[-1] for own in headings.values() if own]
        roles = {column: self._role(own, lowest) for column, own in headings.items()}
        in_titles = {role for title in titles if (role := role_of([title])) not in (None, "d")}
        common = in_titles.pop() if len(in_titles) == 1 else None
        are_unnamed = set(roles.values()) <= {None, "n", "other"}
        # Labels that change say more than one that names the whole file.
        labels = dict(sorted(labels.items(), key=lambda item: len(set(item[1])) == 1))
        width = max((grid.widths[row] for row in header), default=len(grid.column_names))
        overflow = next((row for row in rows if any(grid.rows[row][width:])), None)
        for group in groups:
            shared = {
                names[column] or grid.column_names[column]: own[group[0]].strip()
                for column, own in labels.items()
                if column not in figures and all(own[i] == own[group[0]] for i in group) and own[group[0]]
            }
            # A code in capitals, such as MX, is no symbol.
            indicator = role_of([text for text in shared.values() if len(text) > 3 or not text.isupper()])
            own_rows, own_spans = [rows[i] for i in group], [spans[i] for i in group]
            for column in figures:
                yield Series(
                    column,
                    own_rows,
                    own_spans,
                    self.ages,
                    names[self.ages],
                    headings[column],
                    titles,
                    shared,
                    block.strays,
                    overflow,
                    roles[column] or (indicator or common if are_unnamed else None),
                )

    def _name(self, column: int, header: list[int]) -> str:
        cells = (self.grid.rows[row][column] for row in reversed(header))
        return " ".join(next(filter(None, cells), "").split())

    @staticmethod
    def _role(headings: list[str], beside: list[str]) -> str | None:
        if not headings:
            return None
        letter = role_of_letter(headings[-1], beside)
        nearest = role_of(headings[-1:]) or (letter if letter in ("q", "l") else None)
        return nearest or role_of(headings[::-1]) or letter

    def _headings(self, header: list[int], figures: list[int]) -> dict[int, list[str]]:
        """A merged cell has its text in the first of its columns."""
        headings: dict[int, list[str]] = {column: [] for column in figures}
        lines = [[" ".join(self.grid.rows[row][column].split()) for column in figures] for row in header]
        for depth, line in enumerate(lines):
            for place, text in enumerate(_spread(line, lines[-1])):
                if text and any(lower[place] for lower in lines[depth:]):
                    headings[figures[place]].append(text)
        return headings


def _spread(line: list[str], lowest: list[str]) -> list[str]:
    """Each text over its group of columns, if these repeat or are as wide; else over those that follow."""
    filled = [place for place, text in enumerate(line) if text]
    counts = Counter(lowest) if 1 < len(filled) < len(line) else {}
    repeated = next((text for text in counts if text and counts[text] > 1), None)
    by_repeats = [place for place, text in enumerate(lowest) if text == repeated]
    by_width = range(0, len(line), len(line) // len(filled)) if filled else []
    for starts in (by_repeats, by_width):
        if filled and [bisect(starts, place) - 1 for place in filled] == list(range(len(starts))):
            texts = ["", *(line[place] for place in filled)]
            return [texts[bisect(starts, place)] for place in range(len(line))]
    last = ""
    return [last := text or last for text in line]


def _is_data(span: Span, others: list[str], last: Span | None) -> bool:
    """A row with no figure may be a numbered note. `last` is the age in the row above, if it has one."""
    if any(map(is_number, others)):
        return True
    if all(map(is_gap, others)):
        return span.is_bare or last is not None
    return last is not None and span.start >= last.start


def _names_a_parameter(label: str) -> bool:
    return re.fullmatch(r"(?!inf)[^\W\d]\D*", folded(label)) is not None and not is_gap(label)


def _numbers_the_columns(cells: list[str], block: _Block, above: list[int]) -> bool:
    """Whether this is a line such as 1, 2, 3, 4 below a header."""
    if block.spans and not above:
        return False
    digits = [cell.strip("()") for cell in cells if cell]
    return len(digits) > 2 and any(
        digits == [str(first + place) for place in range(len(digits))] for first in (0, 1)
    )


def _are_figures(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:2000] + cells[-2000:] if not is_gap(cell)]
    return 2 * sum(map(is_number, filled)) >= len(filled) > 0


def _are_fractions(cells: list[str]) -> bool:
    return _are_figures(cells) and any(re.fullmatch(r"\d*[.,]\d*[1-9]\d*\s*", cell) for cell in cells[:100])


def _are_years(name: str, cells: list[str]) -> bool:
    return YEAR_HEADING.fullmatch(folded(name)) is not None or (
        not name and all(map(is_period, filter(None, cells)))
    )


def _are_codes(cells: list[str], groups: list[list[int]]) -> bool:
    """A whole number that each group keeps throughout, such as that of a region."""
    return all(
        len(group) > 2 and cells[group[0]].isdecimal() and all(cells[i] == cells[group[0]] for i in group)
        for group in groups
    )


def _filled_down(cells: list[str]) -> list[str]:
    """A label may be written only where it changes."""
    last = ""
    return [last := cell or last for cell in cells] if cells[0] else cells


def _keys(labels: dict[int, list[str]], spans: list[Span]) -> list[int]:
    """The columns that tell rows of the same age apart. Each of their labels goes with many ages."""
    keys: list[int] = []
    known: list[object] = list(spans)
    ages = count = len(set(spans))
    for column, cells in labels.items():
        if count == len(spans):
            break
        if len(set(zip(spans, cells, strict=True))) < min(max(0.3 * ages, 1.5), 5, ages) * len(set(cells)):
            continue
        finer: list[object] = list(zip(known, cells, strict=True))
        if len(set(finer)) > count:
            keys, known, count = [*keys, column], finer, len(set(finer))
    return keys


def _groups(keys: list[list[str]], spans: list[Span]) -> list[list[int]]:
    """The places of the rows of each table, in order of age. A table also ends where its ages start again."""
    runs: dict[tuple[str, ...], list[list[int]]] = {}
    for place, span in enumerate(spans):
        own = runs.setdefault(tuple(cells[place] for cells in keys), [[]])
        if len(own[-1]) > 1 and span == spans[own[-1][0]] != spans[own[-1][-1]]:
            own.append([])
        own[-1].append(place)
    return [
        sorted(run, key=lambda place: (spans[place].start, spans[place].is_open))
        for own in runs.values()
        for run in own
    ]
