"""How many years of age each row of a table stands for."""

from collections import Counter
from itertools import pairwise

import numpy as np

from actuarium.life._files.labels import Span
from actuarium.typing import Floats


class Gap(Exception):
    """The row at `index` does not start where the one before it ends."""

    def __init__(self, index: int, reason: str) -> None:
        self.index, self.reason = index, reason


def widths_of(spans: list[Span], stated: Floats | None = None, may_be_bands: bool = False) -> Floats:
    """`stated` is a column of widths. Ages that rise by more than 1 need that, or `may_be_bands`."""
    starts = np.array([span.start for span in spans])
    steps = np.diff(starts).round(9)
    if any(span.end is not None for span in spans):
        widths = _of_ranges(spans)
    elif stated is not None and np.array_equal(stated[:-1], steps) and (steps >= 1).all():
        widths = np.r_[steps, stated[-1] if 1 <= stated[-1] <= 25 else steps[-1] if len(steps) else 1]
    elif len(steps) > 1 and (is_abridged(spans) or may_be_bands):
        usual = max(Counter(steps[starts[:-1] >= 5] if starts[-2] >= 5 else steps).most_common(1)[0][0], 1)
        widths = np.full(len(spans), usual)
        # Childhood has narrower bands.
        young = np.flatnonzero((starts[1:] <= usual) & (steps >= 1))
        widths[young] = steps[young]
    else:
        widths = np.ones(len(spans))
    for index, (before, span) in enumerate(pairwise(spans), 1):
        if before.is_open:
            raise Gap(index, f"{span.start:g} follows the open age group {before.start:g}+")
        if steps[index - 1] != widths[index - 1] or widths[index - 1] % 1:
            rise = np.ceil(widths[index - 1])
            reason = f"ages must rise by {rise:g}, but {span.start:g} follows {before.start:g}"
            raise Gap(index, reason)
    return widths


def is_abridged(spans: list[Span]) -> bool:
    return [span.start for span in spans[:4]] == [0, 1, 5, 10]


def _of_ranges(spans: list[Span]) -> Floats:
    """1-4 before 5-9 takes in its end, and 1-2 before 2-3 does not. One rule holds for the whole table."""
    gaps = [span.start - before.end for before, span in pairwise(spans) if before.end is not None]
    last_year = int(gaps.count(1) > gaps.count(0))
    widths = np.array([1 if span.end is None else span.end - span.start + last_year for span in spans], float)
    # But 0-1 is also written before 1-4.
    if len(spans) > 1 and spans[0].start == 0 and spans[0].end == spans[1].start:
        widths[0] = spans[1].start
    return widths
