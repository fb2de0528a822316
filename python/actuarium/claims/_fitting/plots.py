"""Pictures by which to judge a fit, and to choose the threshold of a tail."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.distribution._plot import as_label, two_panels, with_short_ticks
from actuarium.typing import Axes, Floats

_CURVE_POINTS, _MOST_MARKS = 300, 600
_OBSERVED = "observed"


def plot_fit(law: Any, data: ClaimData, axes: Sequence[Axes] | None, label: str) -> Sequence[Axes]:
    if law.batch_shape:
        raise ValueError(f"plot_fit takes one fit, not a batch of shape {law.batch_shape}")
    curve, start = data.core().curves(), float(data.least_truncation)
    # The point of each claim stands halfway down its step; a class has its own at its upper edge.
    shown = (curve.at > 0) & (curve.mass > 0)
    at, observed = curve.at[shown], (curve.sf + curve.mass / 2 * (data.upper is None))[shown]
    at, observed = at[observed > 0], observed[observed > 0]
    if not len(at):
        raise ValueError("there are no uncensored claims above 0 to plot")
    chosen = _thinned(len(at))
    at, observed = at[chosen], observed[chosen]
    seen = law.truncated(start * (1 - 1e-12)) if start > 0 else law
    tail, quantiles = axes = two_panels() if axes is None else axes
    if _OBSERVED not in tail.get_legend_handles_labels()[1]:
        tail.loglog(at, observed, ".", color="0.35", markersize=3, label=_OBSERVED)
        quantiles.loglog(at[[0, -1]], at[[0, -1]], color="0.35", linewidth=0.8)
        tail.set_ylim(observed[-1] / 10, 1.5)
    x = np.geomspace(at[0], 1.5 * max(at[-1], float(curve.end)), _CURVE_POINTS)
    (line,) = tail.loglog(x, np.where((sf := seen.sf(x)) > 0, sf, np.nan), label=as_label(label))
    quantiles.loglog(seen.isf(np.minimum(observed, 1)), at, ".", markersize=3, color=line.get_color())
    tail.set(xlabel="claim amount", ylabel="probability of exceeding")
    quantiles.set(xlabel="fitted quantile", ylabel="observed quantile")
    tail.legend(loc="lower left")
    return axes


def _thinned(count: int) -> Any:
    """Every one of the largest and the smallest claims, and ever fewer of the rest."""
    if count <= _MOST_MARKS:
        return slice(None)
    ranks = np.geomspace(1, count, _MOST_MARKS).astype(int)
    return np.union1d(count - ranks, ranks[::4] - 1)


def plot_thresholds(table: Any, axes: Sequence[Axes] | None) -> Sequence[Axes]:
    excess, index = axes = two_panels() if axes is None else axes
    x = table["threshold"].to_numpy()

    def band(panel: Axes, name: str, label: str | None) -> None:
        middle: Floats = table[name].to_numpy()
        half = 1.959964 * table[f"{name}_se"].to_numpy()
        (line,) = panel.plot(x, middle, label=label)
        panel.fill_between(x, middle - half, middle + half, color=line.get_color(), alpha=0.2, linewidth=0)

    band(excess, "mean_excess", None)
    band(index, "shape", "generalized Pareto, with 95% limits")
    index.plot(x, table["hill"].to_numpy(), "--", label="Hill")
    excess.set(xlabel="threshold", ylabel="mean excess, with 95% limits")
    index.set(xlabel="threshold", ylabel="shape: 1 / tail index")
    index.legend(fontsize="small")
    with_short_ticks(excess.xaxis, excess.yaxis, index.xaxis)
    return axes
