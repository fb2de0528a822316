"""Expected decrements: each stretch of exposure times the rate that its table has there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from actuarium._errors import warn
from actuarium.experience._estimates import Estimates
from actuarium.experience._standards import Standard
from actuarium.experience._strata import Strata
from actuarium.life import SelectTable
from actuarium.life._mortality import Mortality
from actuarium.typing import Floats


@dataclass(frozen=True)
class Stretches:
    """Exposure by stratum, in spans that lie within one year of the axis."""

    keys: pl.DataFrame
    stratum: Any
    row: Any  # of the result
    start: Floats
    width: Floats
    exposure: Floats

    @staticmethod
    def of(fine: Estimates, keys: pl.DataFrame, groups: Any, result: Estimates) -> "Stretches":
        """`groups` has each stratum's group in the result."""
        span, stratum = fine.by_span, fine.by_span["group"].astype(int)
        places = result.by_span["group"] + 1j * result.by_span["start"]
        rows = np.searchsorted(places, groups[stratum] + 1j * span["start"], side="right") - 1
        return Stretches(keys, stratum, rows, span["start"], span["end"] - span["start"], span["exposure"])

    def served_by(self, standard: Standard) -> "Stretches":
        chosen = standard.serves(self.keys)[self.stratum]
        return replace(self, **{name: own[chosen] for name, own in vars(self).items() if name != "keys"})

    def label(self, name: str) -> Any:
        return self.keys[name].to_numpy()[self.stratum]


# The stretches that a standard serves, the ages at which it is read, and its rates there.
Reading = tuple[Stretches, Floats, Floats]


def yearly_edges(edges: Floats) -> Floats:
    """The spans, cut again at whole ages."""
    return np.union1d(edges, np.arange(np.ceil(edges[0]), edges[-1])) if len(edges) else edges


def expected(result: Estimates, standards: list[Standard], read: Callable[[Standard], Reading]) -> Floats:
    """A row that is not served in full has none."""
    totals = np.zeros(result.by_cause["count"].shape)
    served, missed = np.zeros(totals.shape), []
    for standard in standards:
        stretches, ages, rates = read(standard)
        totals[:, standard.causes] += np.bincount(stretches.row, stretches.exposure * rates, len(totals))[
            :, None
        ]
        served[:, standard.causes] += np.bincount(stretches.row, stretches.exposure, len(totals))[:, None]
        missed.append(ages[np.isnan(rates)])
    # Sums of the same exposure in another order differ by their rounding.
    exposure = result.by_span["exposure"][:, None]
    totals[served < exposure * (1 - 1e-8)] = np.nan
    lost = (exposure * (np.isnan(totals) & (served > 0))).sum(axis=0).max(initial=0)
    if lost:
        ages = np.concatenate([[], *missed])
        cause = (
            f"the table has no rate for some ages from {ages.min():g} to {ages.max():g}"
            if len(ages)
            else "lives without a table are pooled with others, unless table_by is among the groups"
        )
        warn(
            f"{cause}. Their rows, with {100 * lost / exposure.sum():.3g}% of the exposure, have no expected "
            "decrements, and are left out of actual over expected"
        )
    return totals


def at_own_ages(table: Any, stretches: Stretches) -> Reading:
    if isinstance(table, SelectTable):
        raise ValueError(
            "a select table needs ages at issue: use study, or count_records with issue_ages=True"
        )
    return stretches, stretches.start, central_rates(table, stretches.start, stretches.width)


def rates_since_issue(table: Any, issue_ages: Any, ages: Floats, widths: Floats) -> Floats:
    if not isinstance(table, SelectTable):
        return central_rates(table, ages, widths)
    rates = np.full(len(ages), np.nan)
    if len(missing := np.setdiff1d(issue_ages, table.issue_ages)):
        warn(f"the select table has no row for the ages at issue {', '.join(map(str, missing[:10]))}")
    for issue_age in np.intersect1d(issue_ages, table.issue_ages):
        chosen = issue_ages == issue_age
        rates[chosen] = central_rates(table.selected_at(issue_age), ages[chosen], widths[chosen])
    return rates


def central_rates(law: Mortality, ages: Floats, widths: Floats) -> Floats:
    first, end = law._kernel.first_age(), law._kernel.end_age()
    spans, places = np.unique(ages + 1j * widths, return_inverse=True)
    known = (spans.real >= first) & (spans.real + spans.imag <= end)
    x, t, rates = spans.real[known], spans.imag[known], np.full(len(spans), np.nan)
    with np.errstate(divide="ignore"):
        rates[known] = law.q(x, t) / law.expectation(x, term=t)
    return np.where(np.isfinite(rates), rates, np.nan)[places]


def mean_forces(law: Mortality, by_age: Strata, cells: Any, count: int) -> tuple[Floats, Any]:
    """The force over the time at risk in each of `count` cells, and which of them have such time.

    `cells` numbers the strata. An integral over a record is its value at the exit less that at the entry.
    """
    stratum, ages, _, lives = by_age.events()
    distinct, places = np.unique(ages, return_inverse=True)
    known = (distinct[:-1] >= law._kernel.first_age()) & (distinct[1:] <= law._kernel.end_age())
    steps = np.full(len(known), np.inf)
    with np.errstate(divide="ignore"):
        steps[known] = -np.log1p(-law.q(distinct[:-1][known], np.diff(distinct)[known]))

    def integral(increments: Any, entering: Floats) -> Any:
        return np.bincount(cells[stratum], -entering * np.r_[0, np.cumsum(increments)][places], count)

    hazard = integral(np.where(np.isfinite(steps), steps, 0), lives[:, 1])
    years, unknown = integral(np.diff(distinct), lives[:, 1]), integral(np.isinf(steps), lives[:, 0]) > 0
    observed = integral(np.ones(len(steps)), lives[:, 0]) > 0
    return np.where(unknown | ~observed, np.nan, hazard / np.where(observed, years, 1)), observed
