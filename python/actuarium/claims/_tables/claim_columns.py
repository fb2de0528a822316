"""The columns that describe a claim, and the faults that its cells can have."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from actuarium import _checks
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.files._table import Table

_DOMAINS = {
    "deductible": _checks.nonnegative,
    "limit": _checks.positive_or_infinite,
    "weight": _checks.nonnegative,
}
# What an empty cell means. A claim without a weight is a fault.
_EMPTY = {"deductible": 0.0, "limit": np.inf}
_NO_LIMIT = ["unlimited", "no limit", "inf", "infinity", "∞"]


@dataclass(frozen=True)
class ClaimColumns:
    """A term is the name of a column, or one number for all claims.

    Amounts and limits are ground-up, unless they are `paid`: what is left after the deductible.
    """

    amount: str
    by: str | None = None
    deductible: str | float = 0.0
    limit: str | float = np.inf
    weight: str | float = 1.0
    paid: bool = False

    def __post_init__(self) -> None:
        for role, domain in _DOMAINS.items():
            if not isinstance(term := getattr(self, role), str):
                domain.scalar(f"the {role}", term)

    @property
    def terms(self) -> dict[str, str]:
        return {role: term for role in _DOMAINS if isinstance(term := getattr(self, role), str)}

    @property
    def numbers(self) -> list[str]:
        return [self.amount, *self.terms.values()]

    @property
    def names(self) -> list[str]:
        return [*self.numbers, self.by or self.amount]

    def read(self, table: Table) -> dict[str, pl.Series]:
        """With null for a cell that holds no number."""
        found = {"amount": table.numbers_or_null(self.amount)}
        for role, name in self.terms.items():
            cells = table.numbers_or_null(name)
            if role in _EMPTY and cells.has_nulls():
                words = _NO_LIMIT if role == "limit" else []
                empty = table.is_missing(name) | table.labels(name).str.to_lowercase().is_in(words)
                cells = pl.select(pl.when(empty).then(_EMPTY[role]).otherwise(cells)).to_series()
            found[role] = cells
        return found

    def faulty(self, numbers: dict[str, pl.Series]) -> NDArray[np.bool_]:
        sound = _checks.nonnegative.holds(numbers["amount"].to_numpy())
        for role in self.terms:
            sound &= _DOMAINS[role].holds(numbers[role].to_numpy())
        if self.deductible and not self.paid:
            start, limit = (self._values(numbers, role) for role in ("deductible", "limit"))
            sound &= (numbers["amount"].to_numpy() >= start) & (limit > start)
        return np.asarray(~sound)

    def reasons(self, rows: Table) -> pl.Expr:
        """For rows that are faulty. A reason that concerns a term begins with its column."""
        numbers, found = self.read(rows), []
        for role, name in {"amount": self.amount, **self.terms}.items():
            cells, domain = numbers[role], _DOMAINS.get(role, _checks.nonnegative)
            reason = (
                pl.when(cells.is_null() & rows.is_missing(name))
                .then(pl.lit("a number is missing"))
                .when(cells.is_null())
                .then("'" + pl.lit(rows.labels(name)) + "' is not a number")
                .when(pl.Series(~domain.holds(cells.to_numpy())))
                .then(f"{name} must be {domain.description}, not " + pl.lit(cells).cast(pl.String))
            )
            found.append(reason if role == "amount" else f"column {name!r}: " + reason)
        start, limit = (pl.lit(numbers.get(role, getattr(self, role))) for role in ("deductible", "limit"))
        below = (
            "the claim is below its deductible of " + start.cast(pl.String) + ", but amounts are ground-up"
        )
        no_cover = (
            "the limit of " + limit.cast(pl.String) + " is not above the deductible, but limits are ground-up"
        )
        return pl.coalesce(*found, pl.when(pl.lit(numbers["amount"]) < start).then(below).otherwise(no_cover))

    def data(self, rows: pl.DataFrame, groups: list[str]) -> ClaimData:
        """A set for each group. One that has no row gets a claim without weight."""
        numbers = rows["group"].replace_strict(groups, range(len(groups)), return_dtype=pl.Int64).to_numpy()
        empty = np.flatnonzero(np.bincount(numbers, minlength=len(groups)) == 0)
        numbers = np.r_[numbers, empty]
        order, columns = np.argsort(numbers, kind="stable"), rows.to_dict()

        def column(role: str, spare: float) -> NDArray[np.float64]:
            values = self._values(columns, role)
            if values.ndim == 0 and not (role == "weight" and len(empty)):
                return values
            return np.concatenate([np.broadcast_to(values, rows.height), np.full(len(empty), spare)])[order]

        amounts, start, limit = column("amount", 0), column("deductible", 0), column("limit", np.inf)
        return ClaimData(
            lower=amounts + start if self.paid else amounts,
            upper=None,
            truncated_at=start,
            censored_at=np.asarray(limit + start) if self.paid else limit,
            weights=column("weight", 0),
            offsets=np.r_[0, np.bincount(numbers).cumsum()],
            shape=(len(groups),),
            labels=groups,
        )

    def _values(self, numbers: dict[str, pl.Series], role: str) -> NDArray[np.float64]:
        return np.asarray(numbers[role].to_numpy() if role in numbers else getattr(self, role), float)
