"""Expected decrements: the exposure in each year of age times the table's central rate there."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from actuarium._checks import Floats
from actuarium._errors import warn
from actuarium.experience._estimates import OLDEST, Estimates
from actuarium.life import SelectTable
from actuarium.life._mortality import Mortality, as_mortality


def yearly_edges(edges: Floats) -> Floats:
    """The spans, cut again at whole ages."""
    return np.union1d(edges, np.arange(np.ceil(edges[0]), edges[-1])) if len(edges) else edges


def expected(
    table: Any, causes: pl.Series, coarse: Estimates, fine: Estimates, groups: Any, issue_ages: Any, axis: str
) -> Floats:
    """`fine` has spans within one year of age. `groups` and `issue_ages` are those of its groups."""
    own = fine.by_span["group"].astype(int)
    issued: Any = None if issue_ages is None else issue_ages[own]
    ages = fine.by_span["start"] + (issued if axis == "policy_year" else 0)
    places = (
        coarse.by_span["group"] * 2 * OLDEST + coarse.by_span["start"],
        groups[own] * 2.0 * OLDEST + fine.by_span["start"],
    )
    rows = np.searchsorted(*places, side="right") - 1
    result = np.full(coarse.by_cause["count"].shape, np.nan)
    for columns, basis in _tables_by_cause(table, causes):
        rates = _central_rates(basis, ages, fine.by_span["end"] - fine.by_span["start"], issued)
        if np.isnan(rates).any():
            missed = ages[np.isnan(rates)]
            warn(
                f"the table has no rate for some ages from {missed.min():g} to {missed.max():g}, "
                "so their rows have no expected decrements"
            )
        result[:, columns] = np.bincount(rows, fine.by_span["exposure"] * rates, len(result))[:, None]
    return result


def _tables_by_cause(table: Any, causes: pl.Series) -> list[tuple[Any, Any]]:
    if not isinstance(table, Mapping):
        return [(slice(None), table)]
    labels, found = causes.to_list(), []
    for cause, basis in table.items():
        if columns := [i for i, label in enumerate(labels) if label == cause or str(label) == str(cause)]:
            found.append((columns, basis))
        else:
            warn(f"there is a table for the cause {cause!r}, but the records' causes are {labels}")
    return found


def _central_rates(table: Any, ages: Floats, widths: Floats, issue_ages: Any) -> Floats:
    if not isinstance(table, SelectTable):
        return _rates_of(as_mortality("table", table), ages, widths)
    if issue_ages is None:
        raise ValueError(
            "a select table needs ages at issue: use study, or count_records with issue_ages=True"
        )
    rates = np.full(len(ages), np.nan)
    for issue_age in np.intersect1d(issue_ages, table.issue_ages):
        chosen = issue_ages == issue_age
        rates[chosen] = _rates_of(table.selected_at(issue_age), ages[chosen], widths[chosen])
    return rates


def _rates_of(law: Mortality, ages: Floats, widths: Floats) -> Floats:
    if law.batch_shape:
        raise ValueError(f"table must be one law or table, not a batch of shape {law.batch_shape}")
    first, end = law._kernel.first_age(), law._kernel.end_age()
    spans, places = np.unique(ages + 1j * widths, return_inverse=True)
    known = (spans.real >= first) & (spans.real + spans.imag <= end)
    x, t, rates = spans.real[known], spans.imag[known], np.full(len(spans), np.nan)
    with np.errstate(divide="ignore"):
        rates[known] = law.q(x, t) / law.expectation(x, term=t)
    return np.where(np.isfinite(rates), rates, np.nan)[places]
