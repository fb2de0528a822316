"""Evidence for the threshold above which claims follow a generalized Pareto law."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._fitting import plots
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.comparison import like_input
from actuarium.claims._fitting.severity_fit import fitted
from actuarium.claims._severity.heavy_tails import GeneralizedPareto
from actuarium.typing import Axes, Floats, Frame, PolarsFrame

_THRESHOLDS, _FEWEST_ABOVE, _MOST_ABOVE = 40, 20, 20_000


def compare_thresholds(
    amounts: ArrayLike,
    thresholds: ArrayLike | None = None,
    truncated_at: ArrayLike = 0,
    censored_at: ArrayLike = np.inf,
    weights: ArrayLike | None = None,
) -> Frame:
    """The mean excess and the tail index above each of several thresholds.

    Above a threshold from which a generalized Pareto tail holds, the mean excess is a straight line
    and the shape is level.

    Parameters
    ----------
    amounts : array_like
        The ground-up claims.
    thresholds : array_like, optional
        By default up to 40 of them, from the median to the claim that has 20 above it.
    truncated_at, censored_at, weights : array_like, optional
        As in `Lognormal.fit`.

    Returns
    -------
    DataFrame
        A row for each ``threshold``, with the ``claims`` above it; their ``mean_excess`` and
        ``mean_excess_se``; the generalized Pareto ``shape``, ``shape_se`` and ``scale``; and Hill's
        estimate of that shape, ``hill``. Where the largest claims are censored, the mean excess
        stops at their limit.

    Examples
    --------
    >>> import polars as pl
    >>> from actuarium import claims
    >>> table = claims.compare_thresholds(claims.Lomax(2, 1000).rvs(5000, rng=1), [1000, 3000])
    >>> print(table.select("threshold", "claims", pl.col("shape", "shape_se").round(2)))
    shape: (2, 4)
    ┌───────────┬────────┬───────┬──────────┐
    │ threshold ┆ claims ┆ shape ┆ shape_se │
    │ ---       ┆ ---    ┆ ---   ┆ ---      │
    │ f64       ┆ f64    ┆ f64   ┆ f64      │
    ╞═══════════╪════════╪═══════╪══════════╡
    │ 1000.0    ┆ 1252.0 ┆ 0.44  ┆ 0.04     │
    │ 3000.0    ┆ 304.0  ┆ 0.49  ┆ 0.09     │
    └───────────┴────────┴───────┴──────────┘
    """
    data = ClaimData.checked(amounts, truncated_at, censored_at, weights)
    return like_input(threshold_table(data, thresholds), amounts)


def plot_thresholds(
    amounts: ArrayLike,
    thresholds: ArrayLike | None = None,
    truncated_at: ArrayLike = 0,
    censored_at: ArrayLike = np.inf,
    weights: ArrayLike | None = None,
    axes: Sequence[Axes] | None = None,
) -> Sequence[Axes]:
    """Draw the mean excess and the tail index against the threshold, to choose where a tail begins.

    It draws the table of `compare_thresholds`, and needs the ``plot`` extra.

    Parameters
    ----------
    amounts : array_like
        The ground-up claims.
    thresholds : array_like, optional
        As in `compare_thresholds`.
    truncated_at, censored_at, weights : array_like, optional
        As in `Lognormal.fit`.
    axes : pair of matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    pair of matplotlib.axes.Axes
        The mean excess, and the shape, which is one over the tail index.

    Examples
    --------
    >>> from actuarium import claims
    >>> excess, shape = claims.plot_thresholds(claims.Lomax(2, 1000).rvs(5000, rng=1))
    >>> shape.get_ylabel()
    'shape: 1 / tail index'
    """
    data = ClaimData.checked(amounts, truncated_at, censored_at, weights)
    return plots.plot_thresholds(threshold_table(data, thresholds), axes)


def threshold_table(data: ClaimData, thresholds: ArrayLike | None) -> PolarsFrame:
    import polars as pl

    if data.shape:
        raise ValueError(f"amounts must be one sequence, not a batch of shape {data.shape}")
    given = _usual(data) if thresholds is None else np.ravel(_checks.positive("thresholds", thresholds))
    _checks.require("thresholds", given, given >= data.least_truncation, "at least truncated_at")
    tails = replace(data, above=given)
    fit = fitted(GeneralizedPareto, tails, {"threshold": given})
    pareto = tails.core().fit("Pareto", np.c_[np.full(len(given), np.nan), given], None)
    mean, deviation = _excesses(tails.core().curves(), given)
    claims = fit._estimates.claims

    def where(known: ArrayLike, values: ArrayLike) -> Floats:
        return np.where(known, values, np.nan)

    columns = {
        "threshold": given,
        "claims": claims,
        "mean_excess": where(claims > 0, mean),
        "mean_excess_se": where(claims > 1, deviation / np.sqrt(np.where(claims > 1, claims - 1, 1))),
        "shape": where(fit.converged, fit.params["shape"]),
        "shape_se": fit.se["shape"],
        "scale": where(fit.converged, fit.params["scale"]),
        "hill": where(pareto.outcome == 0, 1 / pareto.parameters[:, 0]),
    }
    return pl.DataFrame(columns).fill_nan(None)


def _usual(data: ClaimData) -> Floats:
    """From the median up, with numbers of claims above them that fall in one ratio."""
    used = (data.lower > 0) & (data.lower < data.censored_at) & (data.weights > 0)
    order = np.argsort(-data.lower[used])
    amounts, ranks = data.lower[used][order], np.broadcast_to(data.weights, used.shape)[used][order].cumsum()
    most = min(ranks.max(initial=0) // 2, _MOST_ABOVE)
    if most < 3:
        raise ValueError(f"{ranks.max(initial=0):g} uncensored claims are too few to choose thresholds from")
    above = np.geomspace(most, min(_FEWEST_ABOVE, (most + 1) // 2), _THRESHOLDS).round()
    return np.unique(amounts[np.searchsorted(ranks, above, "right")])


def _excesses(curves: _core.Curves, thresholds: Floats) -> tuple[Floats, Floats]:
    """Their means and standard deviations. What is censored beyond the last claim stays at its limit."""
    count = len(thresholds)
    owner = np.repeat(np.arange(count), curves.sizes.astype(int))
    excess, furthest = curves.at - thresholds[owner], curves.end - thresholds
    rest = np.maximum(1 - np.bincount(owner, curves.mass, count), 0)
    mean = np.bincount(owner, curves.mass * excess, count) + rest * furthest
    variance = (
        np.bincount(owner, curves.mass * (excess - mean[owner]) ** 2, count) + rest * (furthest - mean) ** 2
    )
    return mean, np.sqrt(variance)
