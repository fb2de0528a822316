"""From rows of observed claims to batches of totals."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from actuarium import _checks
from actuarium._errors import ItemError, warn
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._frequency.counts import Poisson
from actuarium.claims._severity.discrete import GroupedEmpirical
from actuarium.files._parts import ROW
from actuarium.files._source import Piece

_TOTAL = r"(?i)^\s*((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|totaal|somme)\b"
_KIND_OF_CLAIM = r"(?i)^\s*total[ -](loss|theft|disab|and )"


def read_claims(amount: str, by: str | None, piece: Piece) -> pl.DataFrame:
    """Row, group and amount; whether the row is labelled as a total; whether its other cells are empty."""
    table = piece.table()
    amounts = table.numbers(amount)
    try:
        _checks.nonnegative(amount, amounts)
    except ItemError as error:
        raise table.fault(error.index, amount, error.reason) from None
    others = table.frame.drop(ROW, table.key(amount))
    words = [
        (cells.str.contains(_TOTAL) & ~cells.str.contains(_KIND_OF_CLAIM)).fill_null(False)
        for cells in others
        if cells.dtype == pl.String
    ]
    blanks = [
        cells.is_null() | (cells.str.strip_chars() == "") if cells.dtype == pl.String else cells.is_null()
        for cells in others
    ]
    return table.frame.select(
        row=ROW,
        group=table.labels(by) if by else pl.lit("all"),
        amount=pl.Series(amounts),
        labelled=pl.any_horizontal(words) if words else pl.lit(False),
        bare=pl.all_horizontal(blanks) if blanks else pl.lit(False),
    )


@dataclass(frozen=True)
class Summary:
    groups: pl.DataFrame  # group and size, in order of appearance
    total: float
    suspects: pl.DataFrame
    subtotals: list[int]

    @staticmethod
    def of(claims: pl.DataFrame) -> "Summary":
        marked = claims.filter(pl.col("labelled")).tail(1000)
        suspects = pl.concat([claims.head(1), marked, claims.tail(1)])
        return Summary(
            claims.group_by("group", maintain_order=True).len("size"),
            float(claims["amount"].sum()),
            suspects,
            _subtotals(claims),
        )


def _subtotals(claims: pl.DataFrame) -> list[int]:
    """The first rows that hold nothing but the sum of the two or more rows since the last such row."""
    bare = claims["bare"].arg_true().to_numpy().astype(int)
    amounts, starts = claims["amount"].to_numpy(), np.r_[0, bare + 1][:-1]
    running = np.r_[0, amounts.cumsum()] if len(bare) else np.zeros(1)
    adds_up = np.isclose(running[bare] - running[starts], amounts[bare], 1e-7, 0) & (bare - starts > 1)
    return claims["row"].gather(bare[adds_up & (amounts[bare] > 0)][:2]).to_list()


def groups_and_total_rows(origin: str, summaries: list[Summary]) -> tuple[pl.Series, list[int], int]:
    """The groups, the rows to leave out, and the number of claims."""
    groups = (
        pl.concat(summary.groups for summary in summaries)
        .group_by("group", maintain_order=True)
        .agg(pl.col("size").cast(pl.Int64).sum())
    )
    suspects, total = (
        pl.concat(summary.suspects for summary in summaries).unique("row").sort("row"),
        sum(summary.total for summary in summaries),
    )
    count, left_out = int(groups["size"].sum()), []
    adds_up = (pl.col("amount") * 2 - total).abs() <= 1e-6 * total + 0.01 * (total > 1000)
    for row in (
        suspects.filter(adds_up & (total > 0) & ((count > 3) | pl.col("labelled")))
        .tail(1)
        .iter_rows(named=True)
    ):
        place = f"{origin}, row {row['row']}: {row['amount']:,.10g} is the sum of all other amounts"
        if row["labelled"] or row["bare"]:
            warn(f"{place}, and is left out as a row of totals")
            left_out = [row["row"]]
            groups = groups.filter((pl.col("group") != row["group"]) | (pl.col("size") > 1))
        else:
            warn(f"{place}. It is taken as a claim; remove it if it is a row of totals")
    labelled = suspects.filter(pl.col("labelled") & ~pl.col("row").is_in(left_out))
    if labelled.height:
        warn(f"{origin}, row {labelled['row'][0]}: this row is labelled as a total, but is taken as a claim")
    for number in [row for summary in summaries for row in summary.subtotals if row not in left_out][:1]:
        warn(f"{origin}, row {number}: this is the sum of the rows above it, but is taken as a claim")
    return groups["group"], left_out, count - len(left_out)


def totals(
    groups: list[str], claims: list[pl.DataFrame], years: float, left_out: list[int], rtol: float
) -> Compound:
    """As a column, in the order of `groups`."""
    own = pl.concat(
        part.filter(pl.col("group").is_in(groups) & ~pl.col("row").is_in(left_out)) for part in claims
    )
    numbers = own["group"].replace_strict(groups, range(len(groups))).to_numpy()
    sizes = np.bincount(numbers)[:, None]
    return Compound(
        Poisson(sizes / years),
        GroupedEmpirical(own["amount"].to_numpy()[np.argsort(numbers, kind="stable")], sizes),
        rtol,
    )
