"""The rows of totals and subtotals among claims, which are found by their sums.

Claims add up to another by chance, most of all round ones. So a row is left out only if it also looks unlike
a claim. One that merely adds up is reported, and kept.
"""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from actuarium.typing import Floats

_WORDS = r"((grand|sub|zwischen|sous)[ -]?)?(totals?|totale|sum|summe|gesamt|totaal|somme)"
_TOTAL = rf"(?i)^\s*{_WORDS}\b|\s{_WORDS}\W*$"
_KIND_OF_CLAIM = r"(?i)^\s*total[ -](loss|theft|disab|and )|\blump[ -]sum|(loss|theft|disab\w+)\W+total"
_MOST_LEVELS = 4
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class TotalRows:
    labelled: Mask  # by a word for a total
    bare: Mask  # its other cells are empty
    subtotal: Mask  # to be left out
    suspect: Mask  # it adds up, but looks like a claim


def adds_up(total: Floats, parts: Floats, count: Floats, whole: bool) -> Mask:
    """Within the rounding of the total, and that of `count` parts to the cent or, if `whole`, to the unit."""
    unit = 1 if whole else 0.01
    rounding = unit * np.minimum(count / 2, 1.5 * np.sqrt(count)) + np.where(total % 1 == 0, 0.5, 0.005)
    allowed = np.maximum(np.minimum(rounding, 0.005 * abs(total)), 1e-9 * abs(total))
    return np.asarray((abs(total - parts) <= allowed) & (total > 0))


def find_total_rows(amounts: Floats, others: pl.DataFrame) -> TotalRows:
    labelled, bare = _any_labelled(others, len(amounts)), _all_blank(others, len(amounts))
    subtotal, suspect = np.zeros((2, len(amounts)), bool)
    whole = bool(np.all(amounts[:4096] % 1 == 0))
    # Once its subtotals are gone, a total of a higher level is the sum of the claims above it.
    rows: NDArray[np.intp] | slice = slice(None)
    for level in range(_MOST_LEVELS):
        own = amounts[rows]
        marked, chained = _between_marks(own, (labelled | bare)[rows], whole), _chain(own, whole)
        if not len(marked) + len(chained):
            break
        places = np.arange(len(amounts))[rows]
        marked, chained = places[marked], places[chained]
        # Rows that are bare in a file of many such are claims.
        unlike = labelled[marked] | (level > 0 or bare.sum() <= len(marked) + 1)
        suspect[marked] = suspect[chained] = True
        found = np.union1d(marked[unlike], chained[_unlike_claims(others, chained)]).astype(int)
        # The sum of all rows is judged with the whole file in view.
        is_last = found.tolist() == [len(amounts) - 1]
        if not len(found) or (
            is_last and adds_up(own[-1:], own[:-1].sum(keepdims=True), np.array(len(own)), whole)
        ):
            suspect[found] = False
            break
        subtotal[found] = True
        rows = np.flatnonzero(~subtotal)
    if not suspect.any():
        suspect[len(amounts) - 1 - _chain(amounts[::-1], whole)] = True
    return TotalRows(labelled, bare, subtotal, suspect & ~subtotal)


def _any_labelled(others: pl.DataFrame, count: int) -> Mask:
    labelled = np.zeros(count, bool)
    for cells in others.select(pl.col(pl.String)):
        places = cells.str.contains_any(
            ["tota", "sum", "gesamt", "somme"], ascii_case_insensitive=True
        ).arg_true()
        words = cells.gather(places)
        labelled[
            places.filter(words.str.contains(_TOTAL) & ~words.str.contains(_KIND_OF_CLAIM)).to_numpy()
        ] = True
    return labelled


def _blank(cells: pl.Series) -> pl.Series:
    return cells.is_null() | (cells.str.strip_chars() == "") if cells.dtype == pl.String else cells.is_null()


def _all_blank(others: pl.DataFrame, count: int) -> Mask:
    bare = np.full(count, others.width > 0)
    for cells in others:
        if bare.any():
            bare &= _blank(cells).to_numpy()
    return bare


def _between_marks(amounts: Floats, is_marked: Mask, whole: bool) -> NDArray[np.intp]:
    """The labelled or bare rows that are the sum of the rows since the last such one."""
    marks = np.flatnonzero(is_marked)
    if not len(marks):
        return marks
    starts, running = np.r_[0, marks + 1][:-1], np.r_[0, amounts.cumsum()]
    counts = marks - starts
    matches = adds_up(amounts[marks], running[marks] - running[starts], counts.astype(float), whole) & (
        counts > 0
    )
    # One claim and its repeat are a block only among others.
    return np.asarray(marks[matches & np.any(matches & (counts > 1))])


def _chain(amounts: Floats, whole: bool) -> NDArray[np.intp]:
    """The rows that each sum a block, from the start on, if there are too many for chance."""
    ends, long_blocks, start = [], 0, 0
    largest, signed = amounts.max(initial=0), amounts.min(initial=0) < 0
    while start < len(amounts) - 1:
        end = _end_of_block(amounts[start:], np.inf if signed else 1.01 * largest, whole)
        if end is None and not (amounts[start] == amounts[start + 1] > 0):
            break
        long_blocks += end is not None
        ends.append(start + (end or 1))
        start = ends[-1] + 1
        if len(ends) > 20 * (long_blocks + 1):
            break
    # Equal claims make blocks of one, and a grand total may follow the last block.
    is_sure = long_blocks >= 3 or (len(ends) >= 2 and long_blocks >= 1 and start >= len(amounts) - 1)
    return np.array(ends if is_sure else [], np.intp)


def _end_of_block(amounts: Floats, largest: float, whole: bool) -> int | None:
    size = 64
    while True:
        window = amounts[:size]
        running = window.cumsum()
        found = np.flatnonzero(adds_up(window[2:], running[1:-1], np.arange(2.0, len(window)), whole))
        if len(found):
            return int(found[0]) + 2
        if size >= len(amounts) or running[-1] - window[-1] > largest:
            return None
        size *= 8


def _unlike_claims(others: pl.DataFrame, rows: NDArray[np.intp]) -> Mask:
    """All these rows, if one column is empty in just them, or adds a word to the label above each."""
    for cells in others if len(rows) else ():
        own, above = cells.gather(rows), cells.gather(rows - 1)
        if (_blank(own) & ~_blank(above)).all() and _blank(cells).sum() <= len(rows) + 1:
            return np.ones(len(rows), bool)
        if cells.dtype == pl.String and all(map(_adds_a_word, own.fill_null(""), above.fill_null(""))):
            return np.ones(len(rows), bool)
    return np.zeros(len(rows), bool)


def _adds_a_word(label: str, earlier: str) -> bool:
    earlier = earlier.strip()
    return (
        bool(earlier)
        and earlier in label
        and re.search(r"[^\W\d]", label.replace(earlier, "", 1)) is not None
    )
