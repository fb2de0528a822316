"""The table of estimates, from the core's rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import AccuracyWarning, warn
from actuarium.experience._limits import poisson_limits, probability_limits, ratio_columns
from actuarium.files._labels import notice_alike_labels
from actuarium.typing import Floats

OLDEST = 1000
MOST_CAUSES = 1023
# The mean square of the amounts over their squared mean, past which Wilson's limits miss too often.
_UNEVEN = 3
# As in cpp/experience/estimator.hpp.
SPAN_COLUMNS = (
    "group",
    "span",
    "life_years",
    "exposure",
    "squared_exposure",
    "unobserved",
    "first",
    "last",
    "q",
    "variance",
)
CAUSE_COLUMNS = (
    "count",
    "weight",
    "square",
    "left",
    "square_left",
    "dependent",
    "dependent_variance",
    "independent",
    "independent_variance",
    "force",
    "force_variance",
)
age = _checks.Domain(f"an age from 0 to {OLDEST}", lambda x: (x >= 0) & (x <= OLDEST))
amount = _checks.Domain("a positive number, from 1e-50 to 1e50", lambda x: (x >= 1e-50) & (x <= 1e50))


def edges_of(spans: ArrayLike | None) -> Floats:
    """Empty for whole years."""
    if spans is None:
        return np.empty(0)
    edges = age.rows("spans", spans)
    if edges.ndim != 1 or len(edges) < 2:
        raise ValueError("spans must be a sequence of two or more edges")
    _checks.require("each edge of spans", edges, np.diff(edges, prepend=-1) > 0, "above the one before")
    return edges


@dataclass(frozen=True)
class Estimates:
    """Columns with an entry for each group and span; in `by_cause`, the causes are a last axis."""

    by_span: dict[str, Floats]
    by_cause: dict[str, Floats]

    @staticmethod
    def of(rows: tuple[Floats, Floats], causes: int, edges: Floats) -> "Estimates":
        by_span = dict(zip(SPAN_COLUMNS, rows[0].T, strict=True))
        span = by_span["span"].astype(int)
        by_span["start"], by_span["end"] = (edges[span], edges[span + 1]) if len(edges) else (span, span + 1)
        columns = np.moveaxis(rows[1].reshape(-1, max(causes, 1), len(CAUSE_COLUMNS)), -1, 0)
        return Estimates(by_span, dict(zip(CAUSE_COLUMNS, columns, strict=True)))

    def reordered(self, groups: Any, causes: Any) -> "Estimates":
        """With group i renumbered as groups[i] and sorted, and the causes in the given order."""
        numbers = groups[self.by_span["group"].astype(int)]
        rows = np.argsort(numbers, kind="stable")
        cells = np.ix_(rows, causes if len(causes) else np.zeros(1, int))
        by_span = {name: values[rows] for name, values in (self.by_span | {"group": numbers}).items()}
        by_cause = {name: values[cells] for name, values in self.by_cause.items()}
        return Estimates(by_span, by_cause)

    def with_causes(self, count: int) -> "Estimates":
        """The causes that this adds have no decrements."""
        more = (0, 0), (0, max(count - self.by_cause["count"].shape[1], 0))
        return Estimates(self.by_span, {name: np.pad(values, more) for name, values in self.by_cause.items()})

    def frame(
        self,
        keys: pl.DataFrame,
        causes: pl.Series,
        axis: str,
        weighted: bool,
        confidence: float,
        expected: Floats | None,
    ) -> pl.DataFrame:
        span, own = {name: values[:, None] for name, values in self.by_span.items()}, self.by_cause
        width, tail = span["end"] - span["start"], (1 - confidence) / 2
        if weighted:
            _check_range(self.by_span["group"], self.by_span["exposure"] / self.by_span["life_years"])
        # An amount's variance over its mean, among those exposed and among those who left. The first must not
        # depend on who left, so it takes the initial exposure.
        unit = (
            (span["squared_exposure"] + own["square_left"]) / (span["exposure"] + own["left"])
            if weighted
            else np.ones(1)
        )
        unit_left = np.divide(
            own["square"], own["weight"], out=np.ones(own["weight"].shape), where=own["count"] > 0
        )
        uneven = span["squared_exposure"] * span["life_years"] > _UNEVEN * span["exposure"] ** 2
        lives = np.maximum(span["exposure"] / width, own["weight"]) / unit
        initial_exposure = (span["exposure"] + own["left"]) / width
        # One large policy's own variance vanishes when it leaves, so the effective lives cap the trials.
        observed = np.maximum(1 - span["unobserved"] / width, 1e-12)
        most_trials = np.where(uneven, np.maximum(initial_exposure / observed, own["weight"]) / unit, np.inf)
        columns = {
            axis: span["start"] + (axis == "policy_year"),
            "cause": np.arange(own["count"].shape[1]),
            "decrements": own["weight"] if weighted else own["count"].astype(np.int64),
            "exposure": span["exposure"],
        }
        for kind in ("dependent", "independent"):
            columns |= {f"q_{kind}": own[kind], f"se_{kind}": np.sqrt(own[f"{kind}_variance"])}
        for kind in ("dependent", "independent"):
            # The binomial trials that would give this variance, had those who left been like those exposed.
            q, variance = own[kind], own[f"{kind}_variance"] * unit / unit_left
            trials = np.divide(q * (1 - q), variance, out=lives.copy(), where=(variance > 0) & (q < 1))
            columns[f"lower_{kind}"], columns[f"upper_{kind}"] = probability_limits(
                q, np.minimum(trials, most_trials), tail, uneven
            )
        limits = poisson_limits(own["weight"], unit, tail)
        columns |= {
            "rate": own["weight"] / span["exposure"],
            "lower_rate": limits[0] / span["exposure"],
            "upper_rate": limits[1] / span["exposure"],
            "q_actuarial": own["weight"] / initial_exposure,
            "q_total": span["q"],
            "se_total": np.sqrt(span["variance"]),
            "cumulative_force": own["force"],
            "se_cumulative_force": np.sqrt(own["force_variance"]),
            "span": width,
            "unobserved": span["unobserved"] / width,
            "observed_from": span["first"],
            "observed_to": span["last"],
        }
        if weighted:
            columns |= {
                "lives": own["count"].astype(np.int64),
                "life_years": span["life_years"],
                "squared_decrements": own["square"],
            }
        if expected is not None:
            columns |= {"expected": expected, **ratio_columns(own["weight"], limits, expected)}
        # Columns that a release did not have come last, so that its own keep their places.
        columns["initial_exposure"] = initial_exposure
        if weighted:
            columns["dispersion"] = unit
        if clash := set(columns) & set(keys.columns):
            raise ValueError(
                f"a grouping column cannot be named {clash.pop()!r}, which is a column of the result"
            )
        shape = own["count"].shape
        table = pl.DataFrame(
            {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()},
            nan_to_null=True,
        )
        notice_alike_labels("causes", causes)
        for column in keys:
            notice_alike_labels("groups", column)
        labels = causes if len(causes) else causes.extend_constant(None, 1)
        groups = keys[np.broadcast_to(span["group"], shape).ravel().astype(int)] if keys.width else keys
        return pl.DataFrame([*groups, *table.with_columns(labels.alias("cause").gather(table["cause"]))])


def _check_range(groups: Floats, mean_weights: Floats) -> None:
    """Sums at risk come from additions and subtractions, so a huge weight leaves its rounding behind."""
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    with np.errstate(all="ignore"):
        ratio = (np.minimum.reduceat(mean_weights, starts) / np.maximum.reduceat(mean_weights, starts)).min(
            initial=1
        )
    if not ratio > 1e-13:
        raise ValueError("the weights differ too much in size for their sums to keep any digit")
    if ratio < 1e-6:
        warn("some ages have weights under a millionth of others', and may have lost digits", AccuracyWarning)
