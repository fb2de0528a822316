from __future__ import annotations

import math
import operator
import re
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from actuarium._errors import holding_shortfalls, import_extra
from actuarium.typing import Axes, Floats

if TYPE_CHECKING:
    from matplotlib.axis import Axis

MOST_CURVES = 12
_POINTS = 400
_EYE = 1e-3
_MARK_DIGITS, _MOST_DIGITS = 4, 12
# Labels such as 2.005bn need the room.
_MOST_TICKS = 7


def two_panels() -> Sequence[Axes]:
    pyplot = import_extra("matplotlib.pyplot", "plot")
    panels: Sequence[Axes] = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")[1]
    return panels


def with_short_ticks(*axes: Axis) -> None:
    from actuarium.distribution._ticks import ShortFormatter

    for axis in axes:
        if axis.get_scale() == "linear":
            axis.set_major_formatter(ShortFormatter())


def as_text(name: str) -> str:
    """Matplotlib takes what stands between two dollar signs for a formula."""
    return re.sub(r"(?<!\\)\$", r"\\$", name)


def as_label(label: object) -> str | None:
    """A formula stays one. Sums of money, and what Matplotlib could not draw, are text."""
    if label is None or "$" not in (text := str(label)):
        return None if label is None else str(label)
    try:
        import_extra("matplotlib.mathtext", "plot").MathTextParser("path").parse(text)
    except ValueError:
        return as_text(text)
    is_money = re.search(r"\$\s*\d.*\$\s*\d|[A-Z\d]\$.*\s.*[A-Z\d]\$", text) and not re.search(
        r"[\\^_]", text
    )
    return as_text(text) if is_money else text


def plot(law: Any, axes: Sequence[Axes] | None, label: str | None, levels: Floats) -> Sequence[Axes]:
    curves, quantity = math.prod(law.batch_shape), law._quantity()
    if curves > MOST_CURVES:
        raise ValueError(f"a plot takes at most {MOST_CURVES} laws, not {curves}")
    if axes is not None and not np.iterable(axes):
        raise ValueError(f"axes must be a pair of axes, not {axes!r}; to mark VaR and TVaR, give levels=")
    risk = law.risk(levels.reshape(-1, *[1] * len(law.batch_shape)))
    marks = np.stack([risk.value_at_risk, risk.tvar], axis=1)
    furthest = np.where(np.isfinite(marks), marks, -np.inf).max(axis=(0, 1), initial=-np.inf)
    law = loosened(law)
    if axes is None:
        axes = two_panels()
    body, tail = axes
    panels = body, tail
    label = as_label(label)
    # The eye needs three digits, not the tolerance.
    with holding_shortfalls():
        start = law.ppf(1e-4)
        end, far = (np.maximum(law.isf(p), furthest) for p in (2e-3, 1e-4))
        outline = law._model.outline()
        # A sure amount is shown as a step, with room on both sides.
        room = np.where(far > start, 0, np.maximum(abs(start), 2) / 2)
        tail_x = np.linspace(start - room, far + room, _POINTS)
        tail_y = law.sf(tail_x)
        x, y, as_masses = _body(law, start, end, outline.unit, outline.atom_mass)

    for place in np.ndindex(law.batch_shape):
        column = (slice(None), *place)
        name = f"{label or ''} {list(place)}".strip() if curves > 1 else label
        style = "steps-post" if as_masses else "default"
        (line,) = tail.semilogy(
            tail_x[column], np.where(tail_y > 0, tail_y, np.nan)[column], drawstyle=style, label=name
        )
        if as_masses:
            body.vlines(x[column], 0, y[column], color=line.get_color(), label=name or "")
        else:
            body.plot(x[column], y[column], color=line.get_color(), label=name)
        _mark(panels, levels, marks[(slice(None), *column)], line.get_color())
    if np.all(room > 0):
        body.update_datalim([(np.min(start - room), 0), (np.max(far + room), 0)])
        body.autoscale_view()
        tail.set_ylim(_EYE, 2)
    body.set(xlabel=quantity, ylabel="probability" if as_masses else "density")
    tail.set(xlabel=quantity, ylabel="probability of exceeding")
    with_short_ticks(body.xaxis, body.yaxis, tail.xaxis)
    for panel in panels:
        if panel.get_xscale() == "linear":
            panel.locator_params(
                "x", nbins=_MOST_TICKS, steps=[1, 2, 5, 10], integer=as_masses and quantity == "count"
            )
    if tail.get_legend_handles_labels()[1]:
        tail.legend(fontsize="small" if marks.size > 2 else None)
    return axes


def loosened(part: Any) -> Any:
    """A parameter, with the tolerance of each total in it no finer than the eye."""
    if isinstance(part, tuple):
        own = tuple(map(loosened, part))
        return part if all(map(operator.is_, own, part)) else own
    if not hasattr(part, "_quantity"):
        return part
    params = {name: loosened(value) for name, value in part.params.items()}
    if "rtol" in params:
        params["rtol"] = np.maximum(params["rtol"], _EYE)
    return part if all(map(operator.is_, params.values(), part.params.values())) else type(part)(**params)


def _mark(axes: Sequence[Axes], levels: Floats, marks: Floats, color: Any) -> None:
    """An infinite TVaR has its entry in the legend, and no line."""
    from actuarium.distribution._ticks import short_number

    for level, pair in zip(levels, marks, strict=True):
        apart = (k for k in range(_MARK_DIGITS, _MOST_DIGITS) if len({short_number(x, k) for x in pair}) > 1)
        digits = next(apart, _MARK_DIGITS)
        for measure, style, value in zip(("VaR", "TVaR"), ("--", ":"), pair, strict=True):
            name = f"{measure} {100 * level:.10g}%: {short_number(value, digits)}"
            for panel in axes:
                draw = partial(panel.axvline, value) if np.isfinite(value) else partial(panel.plot, [], [])
                draw(color=color, linestyle=style, linewidth=1, label=name)


def _body(
    law: Any, start: Floats, end: Floats, unit: Floats, in_atoms: Floats
) -> tuple[Floats, Floats, bool]:
    """Masses on a short lattice; else the density, averaged over cells where there are atoms to smooth."""
    if np.all(unit > 0) and np.all(end - start <= _POINTS * unit):
        cells = np.arange(np.max(np.round((end - start) / unit)) + 1)
        x = (np.round(start / unit) + cells.reshape((-1,) + (1,) * unit.ndim)) * unit
        return x, law.pmf(x), True
    edges = np.linspace(start, np.where(end > start, end, start + 1), _POINTS + 1)
    if np.all((unit > 0) & (end > start)):
        # Cells with unlike numbers of lattice points would show as spikes.
        edges = start + np.multiply.outer(
            np.arange(_POINTS + 1), np.ceil((end - start) / unit / _POINTS) * unit
        )
    x = (edges[1:] + edges[:-1]) / 2
    if np.all(in_atoms < 1 - 1e-9):
        return x, law.pdf(x), False
    return x, np.diff(law.cdf(edges), axis=0) / np.diff(edges, axis=0), False
