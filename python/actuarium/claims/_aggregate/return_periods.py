"""Losses by return period, of the year and of its largest claim."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import holding_shortfalls, import_extra
from actuarium.claims._law import ClaimLaw
from actuarium.distribution._plot import MOST_CURVES, as_label, loosened, with_short_ticks
from actuarium.typing import Axes, PolarsFrame

return_period = _checks.Domain("a number of years above 1, and at most 1e15", lambda x: (x > 1) & (x <= 1e15))
_POINTS = 80


def losses_by_period(total: ClaimLaw, periods: ArrayLike) -> PolarsFrame:
    import polars as pl

    years, shape = return_period("periods", periods).ravel(), total.batch_shape
    levels, items = (1 - 1 / years).reshape(-1, *[1] * len(shape)), np.arange(math.prod(shape))
    annual, single = total.risk(levels), total.largest().risk(levels)
    figures = {
        "aep": annual.value_at_risk,
        "aep_tvar": annual.tvar,
        "oep": single.value_at_risk,
        "oep_tvar": single.tvar,
        "error": np.maximum(annual.error, single.error),
    }
    return pl.DataFrame(
        ({"item": items.repeat(len(years))} if shape else {})
        | {"return_period": np.tile(years, len(items))}
        | {name: np.moveaxis(np.asarray(values), 0, -1).ravel() for name, values in figures.items()}
    )


def plot_by_period(total: ClaimLaw, axes: Axes | None, label: str | None, longest: float) -> Axes:
    shape = total.batch_shape
    if (curves := math.prod(shape)) > MOST_CURVES:
        raise ValueError(f"a plot takes at most {MOST_CURVES} laws, not {curves}")
    years = np.geomspace(1, return_period.scalar("longest", longest), _POINTS + 1)[1:]
    if axes is None:
        axes = import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    total, chances = loosened(total), (1 / years).reshape(-1, *[1] * len(shape))
    with holding_shortfalls():
        annual, single = np.asarray(total.isf(chances)), np.asarray(total.largest().isf(chances))
    for place in np.ndindex(shape):
        name = f"{as_label(label) or ''} {list(place) if curves > 1 else ''}".strip()
        (line,) = axes.semilogx(years, annual[:, *place], label=f"{name} aggregate (AEP)".strip())
        axes.semilogx(
            years, single[:, *place], "--", color=line.get_color(), label=f"{name} occurrence (OEP)".strip()
        )
    axes.set(xlabel="return period in years", ylabel="loss")
    axes.xaxis.set_major_formatter("{x:,.10g}")
    with_short_ticks(axes.yaxis)
    axes.legend()
    return axes
