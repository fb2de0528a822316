"""What can be made of a table of estimates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from actuarium import _checks
from actuarium._errors import import_extra
from actuarium.distribution._plot import as_label, as_text
from actuarium.experience._estimates import poisson_limits, ratio_columns
from actuarium.files._frames import as_pandas, as_polars, is_pandas
from actuarium.life import LifeTable
from actuarium.life._mortality import as_mortality

_KINDS = ("independent", "dependent")


def actual_over_expected(
    estimate: Any, by: str | Sequence[str] | None = None, *, confidence: float = 0.95
) -> Any:
    """Totals over the ages that the table covers, for each cause and group; or for each value of `by`."""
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
    weighted = "life_years" in frame.columns
    squares, years = ("squared_decrements", "life_years") if weighted else ("decrements", "exposure")
    totals = (
        frame.filter(pl.col("expected").fill_nan(None).is_not_null())
        .group_by(keys, maintain_order=True)
        .agg(
            pl.col("decrements", "exposure", "expected").sum(),
            pl.col(squares).sum().alias("#squares"),
            pl.col(years).sum().alias("#years"),
        )
    )
    actual, square, unit = (
        values.to_numpy().astype(float)
        for values in (totals["decrements"], totals["#squares"], totals["exposure"] / totals["#years"])
    )
    ratios = ratio_columns(actual, poisson_limits(actual, square, unit, tail), totals["expected"].to_numpy())
    totals = totals.drop("#squares", "#years").with_columns(**ratios)
    return as_pandas(totals) if is_pandas(estimate) else totals


def to_life_table(
    estimate: Any, cause: Any = None, kind: str = "independent", fractional: str = "uniform"
) -> LifeTable:
    """The crude table of one group and cause. `kind` is "independent", "dependent" or "total"."""
    _checks.choice("kind", kind, (*_KINDS, "total"))
    frame = as_polars(estimate)
    rows = _one_curve(
        frame, frame["cause"][0] if kind == "total" and cause is None and frame.height else cause
    )
    ages = _starts(rows)
    if (rows["span"] != 1).any():
        raise ValueError("a life table needs an estimate by single years")
    if len(gaps := np.flatnonzero(abs(np.diff(ages) - 1) > 1e-9)):
        raise ValueError(f"nobody was at risk at age {ages[gaps[0]] + 1:g}; take the rows on one side of it")
    return LifeTable(rows[f"q_{kind}"], ages[0], fractional, name=f"Crude {kind} probabilities")


def plot(
    estimate: Any,
    cause: Any = None,
    table: Any = None,
    kind: str = "independent",
    axes: Any = None,
    label: str | None = None,
) -> Any:
    """Draw one group's and cause's q with its limits, beside a table. Returns the Matplotlib axes."""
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
