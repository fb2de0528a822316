from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import import_extra
from actuarium.distribution import Distribution
from actuarium.distribution._plot import as_label, with_short_ticks
from actuarium.typing import Axes


def fan_chart(
    t: ArrayLike,
    head_count: Distribution,
    levels: ArrayLike = (0.5, 0.9, 0.99),
    axes: Axes | None = None,
    label: str | None = None,
) -> Axes:
    """Draw a projected head count: its mean over time, inside its exact intervals.

    Parameters
    ----------
    t : array_like
        The times.
    head_count : Distribution
        A batch with a distribution for each time, as from `Model.head_count`.
    levels : array_like
        The probabilities of the bands.
    axes : matplotlib.axes.Axes, optional
        Where to draw.
    label : str, optional
        The name of the line in the legend.

    Returns
    -------
    matplotlib.axes.Axes
        The plot. It needs the ``plot`` extra.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import multistate
    >>> years = np.arange(11)
    >>> ill = multistate.Model({("well", "ill"): 0.02}).head_count({"well": 500}, "ill", 40, years)
    >>> multistate.fan_chart(years, ill).get_title()
    'Bands: 50%, 90%, 99%'
    """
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
