"""The short summary that a notebook shows of a distribution, a fit or a table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np

from actuarium._errors import holding_shortfalls
from actuarium.typing import PolarsFrame

# Of a batch, and about those of a table by age. Other tables are cut at the second.
MOST_ROWS, _LONGEST = 12, 24


@dataclass(frozen=True)
class Overview:
    title: str
    figures: Mapping[str, object] = field(default_factory=dict)
    rows: PolarsFrame | Mapping[str, Any] | None = None
    note: str = ""


class Displayed:
    """A subclass gives its `_overview`."""

    def _overview(self) -> Overview:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        try:
            with holding_shortfalls() as misses:
                overview = self._overview()
        except ValueError as error:
            overview, misses = Overview(repr(self), note=f"There is no summary: {error}."), []
        figures = "; ".join(f"{name}: {as_cell(value)}" for name, value in overview.figures.items())
        doubt = _doubt(max(misses).error) if misses else ""
        below = "".join(f"<p>{escape(text)}</p>" for text in (overview.note, doubt) if text)
        above = f"<p><b>{escape(overview.title)}</b>{'<br/>' * bool(figures)}{escape(figures)}</p>"
        return f"<div>{above}{_table(overview.rows)}{below}</div>"


def _doubt(error: float) -> str:
    worst = f"a relative error of {error:.2g}" if error < 1 else "no reliable digit"
    return f"Some figures miss their tolerance: the worst has {worst}."


def as_cell(value: object) -> str:
    if not isinstance(value, float | np.floating):
        return "" if value is None else str(value)
    return f"{value:,.0f}" if 1e5 <= abs(float(value)) < 1e15 else f"{value:,.6g}"


def spaced_rows(frame: PolarsFrame) -> PolarsFrame:
    """Of a table by age: the first row, the last, and round ages between."""
    ages = frame[:, 0].to_numpy().astype(int)
    step = next((step for step in (1, 5, 10, 20) if len(ages) <= step * MOST_ROWS), len(ages) // 10)
    return frame[np.union1d([0, len(ages) - 1], np.flatnonzero(ages % step == 0))]


def _table(rows: PolarsFrame | Mapping[str, Any] | None) -> str:
    if rows is None:
        return ""
    columns = rows if isinstance(rows, Mapping) else rows.to_dict()

    def line(tag: str, cells: Any) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(as_cell(cell))}</{tag}>' for cell in cells)}</tr>"

    cells = list(zip(*columns.values(), strict=True))
    shown = cells[:_LONGEST] + [("…",) * len(columns)] * (len(cells) > _LONGEST)
    body = "".join(line("td", row) for row in shown)
    return f"<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>"
