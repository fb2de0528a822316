"""From a file of risk groups, or of claims, to batches of totals."""

import difflib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from actuarium import _checks, claims
from actuarium._errors import ItemError, warn
from actuarium.claims._amounts import GroupedEmpirical
from actuarium.claims._counts import expected_count
from actuarium.files._reading import Table

_FAMILIES: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "exponential": (claims.Exponential, ("rate",)),
    "gamma": (claims.Gamma, ("shape", "rate")),
    "lognormal": (claims.Lognormal, ("mu", "sigma")),
    "weibull": (claims.Weibull, ("shape", "scale")),
    "uniform": (claims.Uniform, ("low", "high")),
    "lomax": (claims.Lomax, ("shape", "scale")),
    "pareto": (claims.Pareto, ("shape", "threshold")),
    "mixedexponential": (claims.MixedExponential, ("weights", "rates")),
    "empirical": (claims.Empirical, ("amounts",)),
    "lattice": (claims.Lattice, ("pmf", "step")),
}
_VECTORS = ("weights", "rates", "amounts", "pmf")
GROUP_COLUMNS = ("group", "expected_claims", "severity")


@dataclass(frozen=True)
class Batch:
    """The totals of some groups, as a column, and those groups' places in the output."""

    places: NDArray[np.intp]
    totals: claims.Compound


def risk_groups(table: Table, batch_size: int) -> tuple[pl.Series, list[Batch]]:
    _notice_misspelt_columns(table)
    labels, names = table.labels("group"), table.labels("severity")
    families = names.str.to_lowercase().str.replace_all(r"[\s_-]", "")
    unknown = (~families.is_in(list(_FAMILIES))).arg_true()
    if len(unknown):
        raise table.fault(
            unknown[0], "severity", f"{names[unknown[0]]!r} is not one of {', '.join(_FAMILIES)}"
        )
    batches = []
    for family in families.unique(maintain_order=True):
        places = np.flatnonzero((families == family).to_numpy())
        # Vectors differ in length from row to row.
        size = 1 if set(_FAMILIES[family][1]) & set(_VECTORS) else batch_size
        for start in range(0, len(places), size):
            chosen = places[start : start + size]
            batches.append(Batch(chosen, _totals(table.take(chosen), family)))
    return labels, batches


def _notice_misspelt_columns(table: Table) -> None:
    absent = [name for name in ("nb_size", "attachment", "limit") if not table.has(name)]
    for name in table.names.values():
        if near := difflib.get_close_matches(name.lower(), absent, 1, 0.75):
            warn(f"{table.path}: the column {name!r} is not used. Did you mean {near[0]!r}?")


def _totals(rows: Table, family: str) -> claims.Compound:
    def column(name: str, default: float | None = None) -> _checks.Floats:
        return _vector(rows, name) if name in _VECTORS else rows.numbers(name, default)[:, None]

    make, parameters = _FAMILIES[family]
    for name in parameters:
        if not rows.has(name):
            raise rows.fault(0, None, f"{family} claims need a column {name!r}")
    with _naming_rows(rows, {"mean": "expected_claims", "size": "nb_size"}):
        count = claims.NegativeBinomial(column("expected_claims"), column("nb_size", np.inf))
        amount = make(**{name: column(name) for name in parameters})
        return claims.Compound(count, amount.layer(column("attachment", 0.0), column("limit", np.inf)))


def _vector(row: Table, name: str) -> _checks.Floats:
    text = row.labels(name)[0]
    try:
        return np.array(re.split(r"\s*;\s*|,\s+|\s+", text.strip("[] ")), float)
    except ValueError:
        raise row.fault(0, name, f"{text!r} is not a list of numbers with spaces between them") from None


@contextmanager
def _naming_rows(rows: Table, columns: dict[str, str]) -> Iterator[None]:
    try:
        yield
    except ItemError as error:
        argument = (error.argument or "").removeprefix("the sum of ")
        column = columns.get(argument, argument)
        reason = error.reason.replace(argument, column, 1)
        raise rows.fault(min(error.index, len(rows) - 1), column, reason) from None
    except ValueError as error:
        if str(error).startswith(str(rows.path)):
            raise
        raise rows.fault(0, None, str(error)) from None


def observed_claims(
    table: Table, amount: str, years: float, by: str | None, batch_size: int
) -> tuple[pl.Series, list[Batch]]:
    with _naming_rows(table, {}):
        amounts = _checks.nonnegative(amount, table.numbers(amount))
    expected_count.scalar("the claims a year", len(table) / years)
    labels = table.labels(by) if by else pl.repeat("all", len(table), eager=True)
    groups = (
        pl.DataFrame({"group": labels, "amount": amounts})
        .group_by("group", maintain_order=True)
        .agg("amount")
    )
    batches = []
    for start in range(0, groups.height, batch_size):
        lists = groups["amount"][start : start + batch_size]
        sizes = lists.list.len().to_numpy()[:, None]
        count = claims.Poisson(sizes / years)
        observed = GroupedEmpirical(lists.explode().to_numpy(), sizes)
        batches.append(Batch(start + np.arange(len(lists)), claims.Compound(count, observed)))
    return groups["group"], batches
