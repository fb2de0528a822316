from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import import_extra
from actuarium.distribution import Distribution
from actuarium.distribution._plot import as_label, with_short_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fan_chart(
    t: ArrayLike,
    head_count: Distribution,
    levels: ArrayLike = (0.5, 0.9, 0.99),
    axes: Axes | None = None,
    label: str | None = None,
) -> Axes:
    """Draw the mean of a head count over the times t, inside its exact intervals. Returns the axes."""
    times = _checks.finite.vector("t", t)
    if not isinstance(head_count, Distribution) or head_count.batch_shape != times.shape:
        raise ValueError(f"head_count must be a batch with one law for each of the {len(times)} times")
    shares = _checks.confidence_level("levels", levels).reshape(-1, 1)
    axes = axes or import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    (line,) = axes.plot(times, head_count.mean(), label=as_label(label) or "mean")
    for lower, upper in np.stack(head_count.interval(shares), axis=1):
        axes.fill_between(times, lower, upper, color=line.get_color(), alpha=0.15, linewidth=0)
    bands = ", ".join(f"{100 * share:g}%" for share in np.sort(shares.ravel()))
    axes.set(xlabel="years", ylabel="head count", title=f"Bands: {bands}")
    with_short_ticks(axes.yaxis)
    axes.legend()
    return axes
