"""What can be made of a table of estimates."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import polars as pl

from actuarium import _checks
from actuarium._errors import import_extra, warn
from actuarium.distribution._plot import as_label, as_text
from actuarium.experience._limits import poisson_limits, ratio_columns
from actuarium.files._frames import as_pandas, as_polars, is_pandas
from actuarium.life import LifeTable
from actuarium.life._mortality import Mortality, as_mortality
from actuarium.typing import Axes, Frame

_KINDS = ("independent", "dependent")


def actual_over_expected(
    estimate: Frame, by: str | Sequence[str] | None = None, *, confidence: float = 0.95
) -> Frame:
    """Actual over expected (A/E) decrements, totalled over the ages that the standard table covers.

    Parameters
    ----------
    estimate : DataFrame
        The result of `study` or `product_limit`, made with a table.
    by : str or sequence of str, optional
        The columns to keep apart, beside the cause. By default, all the groups; ``[]`` pools them.
    confidence : float
        The level of the limits.

    Returns
    -------
    DataFrame
        A row for each group and cause that has a table: ``decrements``, ``exposure``, ``expected``,
        ``actual_over_expected``, and its Poisson limits ``lower_ratio`` and ``upper_ratio``.

    Examples
    --------
    >>> from actuarium import experience, life
    >>> exits, died = [60.5] * 20 + [61] * 990, [1] * 20 + [0] * 990
    >>> table = experience.product_limit(60, exits, died, table=life.ConstantForce(0.016))
    >>> totals = experience.actual_over_expected(table)
    >>> print(totals.select("decrements", "expected", "actual_over_expected", "lower_ratio"))
    shape: (1, 4)
    ┌────────────┬──────────┬──────────────────────┬─────────────┐
    │ decrements ┆ expected ┆ actual_over_expected ┆ lower_ratio │
    │ ---        ┆ ---      ┆ ---                  ┆ ---         │
    │ i64        ┆ f64      ┆ f64                  ┆ f64         │
    ╞════════════╪══════════╪══════════════════════╪═════════════╡
    │ 20         ┆ 16.0     ┆ 1.25                 ┆ 0.763532    │
    └────────────┴──────────┴──────────────────────┴─────────────┘
    """
    frame, tail = as_polars(estimate), (1 - _checks.confidence_level.scalar("confidence", confidence)) / 2
    if "expected" not in frame.columns:
        raise ValueError("the estimate has no expected decrements: make it with table=")
    keys = (
        frame.columns[: frame.columns.index(_axis(frame))]
        if by is None
        else [by]
        if isinstance(by, str)
        else list(by)
    )
    if missing := set(keys) - set(frame.columns):
        raise ValueError(f"the estimate has no column {missing.pop()!r}")
    keys = list(dict.fromkeys([*keys, "cause"]))
    frame = frame.filter(pl.col("expected").fill_nan(None).is_not_null())
    unit = pl.lit(1.0)
    if "dispersion" in frame.columns and "life_years" in frame.columns:
        # The variance of the expected amount, over that amount; where none is expected, by exposure.
        share = pl.when(pl.sum("expected") > 0).then("expected").otherwise("exposure")
        unit = (share * pl.col("dispersion")).sum() / share.sum()
    elif "life_years" in frame.columns:
        warn("the estimate lacks the column dispersion, so the limits by amount are too narrow")
        unit = pl.max_horizontal(
            pl.sum("exposure") / pl.sum("life_years"),
            (pl.sum("squared_decrements") / pl.sum("decrements")).fill_nan(0),
        )
    totals = frame.group_by(keys, maintain_order=True).agg(
        pl.col("decrements", "exposure", "expected").sum(), unit.alias("#unit")
    )
    actual, units, expected = (
        totals[name].to_numpy().astype(float) for name in ("decrements", "#unit", "expected")
    )
    totals = totals.drop("#unit").with_columns(
        **ratio_columns(actual, poisson_limits(actual, units, tail), expected)
    )
    return as_pandas(totals) if is_pandas(estimate) else totals


def to_life_table(
    estimate: Frame, cause: Hashable | None = None, kind: str = "independent", fractional: str = "uniform"
) -> LifeTable:
    """Make a crude life table from one group's experience.

    A year that was observed only in part is extended to the whole at a constant force, with a
    warning.

    Parameters
    ----------
    estimate : DataFrame
        The rows of one group from `study` or `product_limit`, by single years and without gaps.
    cause : label, optional
        The cause, if there are several.
    kind : {"independent", "dependent", "total"}
        Which q to take: of this cause alone, of this cause among all, or of all causes together.
    fractional : {"uniform", "constant_force", "balducci"}
        The table's assumption within a year of age.

    Returns
    -------
    LifeTable
        With ungraduated rates. Where every year was observed in full, the independent kind has the
        Kaplan-Meier curve at whole ages.

    Examples
    --------
    >>> from actuarium import experience
    >>> table = experience.to_life_table(experience.product_limit(60, [60.5, 61.5, 62, 62], [1, 1, 0, 0]))
    >>> print(table.p(60, [1, 2]).round(6))
    [0.75 0.5 ]
    """
    _checks.choice("kind", kind, (*_KINDS, "total"))
    frame = as_polars(estimate)
    rows = _one_curve(
        frame, frame["cause"][0] if kind == "total" and cause is None and frame.height else cause
    )
    ages = _starts(rows)
    if ((rows["span"] - 1).abs() > 1e-9).any():
        raise ValueError("a life table needs an estimate by single years")
    if len(gaps := np.flatnonzero(abs(np.diff(ages) - 1) > 1e-9)):
        raise ValueError(f"nobody was at risk at age {ages[gaps[0]] + 1:g}; take the rows on one side of it")
    return LifeTable(_for_whole_years(rows, kind), ages[0], fractional, name=f"Crude {kind} probabilities")


def _for_whole_years(rows: pl.DataFrame, kind: str) -> Any:
    q, total, observed = (
        rows[f"q_{kind}"].to_numpy(),
        rows["q_total"].to_numpy(),
        1 - rows["unobserved"].to_numpy(),
    )
    # Where everybody left, the rest of the year could change nothing.
    left = q if kind == "independent" else total
    partial = (observed < 1 - 1e-9) & (left < 1)
    if not partial.any():
        return q
    ages = ", ".join(f"{age:g}" for age in rows[_axis(rows)].to_numpy()[partial][:6])
    warn(
        f"nobody was at risk for part of the {_axis(rows).replace('_', ' ')} {ages}, with as little as "
        f"{observed[partial].min():.0%} observed; each is extended to a whole year at a constant force"
    )
    whole = -np.expm1(np.log1p(-np.where(partial, left, 0)) / np.maximum(observed, 1e-300))
    return np.where(partial, whole * np.divide(q, left, out=np.zeros(len(q)), where=left > 0), q)


def plot(
    estimate: Frame,
    cause: Hashable | None = None,
    table: Mortality | None = None,
    kind: str = "independent",
    axes: Axes | None = None,
    label: str | None = None,
) -> Axes:
    """Draw the crude probabilities of one group and cause, with their confidence limits.

    Parameters
    ----------
    estimate : DataFrame
        The rows of one group from `study` or `product_limit`.
    cause : label, optional
        The cause, if there are several.
    table : Mortality, optional
        A law or table to draw beside them.
    kind : {"independent", "dependent"}
        Which q to draw.
    axes : matplotlib.axes.Axes, optional
        Where to draw.
    label : str, optional
        Their name in the legend.

    Returns
    -------
    matplotlib.axes.Axes
        The plot. It needs the ``plot`` extra.

    Examples
    --------
    >>> from actuarium import experience, life
    >>> crude = experience.product_limit(60, [60.5, 61.5, 62, 62], [1, 1, 0, 0])
    >>> experience.plot(crude, table=life.Gompertz(3e-5, 1.1)).get_legend_handles_labels()[1]
    ['estimate', 'table']
    """
    _checks.choice("kind", kind, _KINDS)
    rows = _one_curve(as_polars(estimate), cause)
    axes = axes or import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    x, ages, widths = rows[_axis(rows)].to_numpy(), _starts(rows), rows["span"].to_numpy()
    (points,) = axes.semilogy(
        x, rows[f"q_{kind}"], "o", markersize=3, label=as_label(label) or "estimate", nonpositive="mask"
    )
    axes.fill_between(
        x, rows[f"lower_{kind}"], rows[f"upper_{kind}"], color=points.get_color(), alpha=0.2, linewidth=0
    )
    if table is not None:
        if _axis(rows) != "age":
            raise ValueError("a table by age cannot be drawn beside an estimate by policy year")
        kernel = as_mortality("table", table)._kernel
        known = (ages >= kernel.first_age()) & (ages + widths <= kernel.end_age())
        axes.semilogy(
            ages[known],
            table.q(ages[known], widths[known]),
            label=as_text(getattr(table, "name", None) or "table"),
        )
    axes.set(xlabel=_axis(rows).replace("_", " "), ylabel=f"{kind} q")
    axes.legend()
    return axes


def _axis(frame: pl.DataFrame) -> str:
    if "q_independent" not in frame.columns or "cause" not in frame.columns or "span" not in frame.columns:
        raise ValueError("estimate must be a table from product_limit or study")
    return frame.columns[frame.columns.index("cause") - 1]


def _starts(rows: pl.DataFrame) -> Any:
    return rows[_axis(rows)].to_numpy() - (_axis(rows) == "policy_year")


def _one_curve(frame: pl.DataFrame, cause: Any) -> pl.DataFrame:
    axis, causes = _axis(frame), frame["cause"].unique(maintain_order=True).to_list()
    if (cause is None and len(causes) != 1) or (cause is not None and cause not in causes):
        raise ValueError(f"cause must be one of {causes}, not {cause!r}")
    rows = frame if cause is None else frame.filter(pl.col("cause") == causes[causes.index(cause)])
    if any(rows[name].n_unique() > 1 for name in frame.columns[: frame.columns.index(axis)]):
        raise ValueError("the estimate holds several groups; take the rows of one")
    return rows.sort(axis)
