"""Rows of observed claims: which are claims, and what becomes of the others."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from actuarium._errors import warn
from actuarium.claims._tables.claim_columns import ClaimColumns
from actuarium.claims._tables.total_rows import adds_up, find_total_rows
from actuarium.files import _faults
from actuarium.files._notation import are_one_currency
from actuarium.files._parts import ROW
from actuarium.files._source import Piece
from actuarium.files._table import Table

_SUBTOTAL = "this is the sum of the rows above it"
_GRAND_TOTAL = "this is the sum of all other amounts"


@dataclass(frozen=True)
class Summary:
    """What the whole file must be judged by, from one part of it."""

    groups: pl.DataFrame  # group, size and faults, in order of appearance
    currencies: pl.DataFrame  # group and currency
    total: float  # with the negative amounts
    whole: bool  # whether the amounts are whole numbers
    ends: pl.DataFrame  # the first, last and labelled claims
    subtotals: list[int]
    suspects: list[int]
    faults: pl.DataFrame  # subtotals among them, if they are kept whole
    ends_as_written: pl.DataFrame


@dataclass(frozen=True)
class Claims:
    rows: pl.DataFrame  # row, group, amount, and those of deductible, limit and weight that are columns
    summary: Summary


def summary_of(claims: Claims) -> Summary:
    return claims.summary


def read_claims(columns: ClaimColumns, keeps_faults: bool, piece: Piece) -> Claims:
    table, amount, by = piece.table(), columns.amount, columns.by
    numbers = columns.read(table)
    values = numbers["amount"].to_numpy()
    faulty = columns.faulty(numbers)
    signed = np.where(np.isfinite(values), values, 0) if faulty.any() else values
    found = find_total_rows(signed, table.frame.drop(ROW, table.key(amount)))
    rows = table.frame.select(
        row=ROW,
        group=table.labels(by) if by else pl.lit("all"),
        **numbers,
        labelled=pl.Series(found.labelled),
        bare=pl.Series(found.bare),
        faulty=pl.Series(faulty),
    )
    unused = faulty | found.subtotal
    claims = rows.filter(~unused) if unused.any() else rows
    ends = pl.concat([claims.head(1), claims.filter(pl.col("labelled")).tail(1000), claims.tail(1)])
    currencies, counted = (
        table.currencies(amount),
        rows.filter(~found.subtotal) if found.subtotal.any() else rows,
    )
    summary = Summary(
        counted.group_by("group", maintain_order=True).agg(rows=pl.len(), faulty=pl.sum("faulty")),
        rows.clear().select("group", currency=pl.lit(""))
        if currencies is None
        else rows.select("group", currency=currencies)
        .filter(~unused)
        .drop_nulls()
        .unique(maintain_order=True),
        float(signed.sum() - signed[found.subtotal].sum()),
        bool(np.all(signed[:4096] % 1 == 0)),
        ends,
        rows["row"].filter(found.subtotal).to_list(),
        rows["row"].filter(found.suspect).head(2).to_list(),
        _faulty_rows(table, columns, faulty, found.subtotal & keeps_faults, keeps_faults),
        _as_totals(table, ends["row"]) if keeps_faults else pl.DataFrame(),
    )
    return Claims(claims.select("row", "group", *numbers), summary)


def _faulty_rows(
    table: Table, columns: ClaimColumns, faulty: np.ndarray, subtotal: np.ndarray, whole: bool
) -> pl.DataFrame:
    places = np.flatnonzero(faulty | subtotal)[: None if whole else _faults.SHOWN_FAULTS]
    rows = table.take(places)
    reasons = pl.when(pl.Series(subtotal[places])).then(pl.lit(_SUBTOTAL)).otherwise(columns.reasons(rows))
    return _faults.faulty_rows(rows, rows.frame.select(reasons).to_series(), whole)


def _as_totals(table: Table, numbers: pl.Series) -> pl.DataFrame:
    rows = table.take(table.frame[ROW].is_in(numbers.implode()).arg_true())
    return _faults.faulty_rows(rows, pl.repeat(_GRAND_TOTAL, len(rows), eager=True), True)


@dataclass(frozen=True)
class Account:
    """What became of a file's rows."""

    groups: pl.Series
    left_out: list[int]  # the rows that are still among the claims of their parts
    read: int
    used: int
    set_aside: pl.DataFrame

    def __str__(self) -> str:
        return f"{self.read:,} rows read = {self.used:,} used + {self.read - self.used:,} set aside"


def account_of(
    origin: str, amount: str, by: str | None, keeps_faults: bool, summaries: list[Summary]
) -> Account:
    groups = (
        pl.concat(summary.groups for summary in summaries)
        .cast({"rows": pl.Int64, "faulty": pl.Int64})
        .group_by("group", maintain_order=True)
        .sum()
    )
    subtotals = [row for summary in summaries for row in summary.subtotals]
    counted, faulty = int(groups["rows"].sum()), int(groups["faulty"].sum())
    faults = pl.concat((summary.faults for summary in summaries), how="vertical_relaxed")
    if not counted:
        raise ValueError(f"{origin}: there are no rows below the header")
    if faulty:
        tallies = groups.select(pl.lit(by or "").alias("column"), "group", "rows", "faulty")
        _judge_faults(origin, amount, keeps_faults, faults, counted, tallies)
    if subtotals:
        listed = ", ".join(map(str, subtotals[:5])) + ", ..." * (len(subtotals) > 5)
        warn(
            f"{origin}, row{'s' * (len(subtotals) > 1)} {listed}: {_SUBTOTAL}, and is left out as a subtotal"
        )
    ends = pl.concat(summary.ends for summary in summaries).unique("row").sort("row")
    grand = _grand_total(origin, ends, summaries, counted, max(subtotals, default=None))
    left_out = grand["row"].to_list()
    _notice_kept_totals(origin, ends, summaries, left_out)
    _notice_currencies(origin, summaries)
    if keeps_faults:
        written = [summary.ends_as_written.filter(pl.col("row").is_in(left_out)) for summary in summaries]
        faults = pl.concat([faults, *written], how="vertical_relaxed").sort("row")
    sizes = pl.col("rows") - pl.col("faulty") - pl.col("group").is_in(grand["group"].implode())
    return Account(
        groups.filter(sizes > 0)["group"],
        left_out,
        counted + len(subtotals),
        counted - faulty - len(left_out),
        faults,
    )


def _judge_faults(
    origin: str, amount: str, keeps_faults: bool, faults: pl.DataFrame, read: int, tallies: pl.DataFrame
) -> None:
    faulty = int(tallies["faulty"].sum())
    lost = _faults.bias_of_setting_aside(faulty, read, tallies)
    if keeps_faults and faulty < read:
        if lost:
            warn(f"{origin}: the rows that are set aside are {lost}")
        return
    advice = f"that is {lost}" if lost else f"{_faults.SET_ASIDE} goes on without them"
    reason = faults["reason"][0]
    column = "" if reason.startswith("column ") else f"column {amount!r}: "
    raise ValueError(
        f"{origin}, row {faults['row'][0]}, {column}{reason}. "
        f"{faulty:,} of {read:,} rows are no claims; {advice}"
    )


def _grand_total(
    origin: str, ends: pl.DataFrame, summaries: list[Summary], count: int, last_subtotal: int | None
) -> pl.DataFrame:
    """The row, if it is to be left out."""
    amounts, total = ends["amount"].to_numpy(), sum(summary.total for summary in summaries)
    matches = adds_up(
        amounts, total - amounts, np.array(count - 1.0), all(summary.whole for summary in summaries)
    )
    # Above a subtotal, a row is one of its claims.
    possible = pl.lit(count > 3) if last_subtotal is None else pl.col("row") > last_subtotal
    found = ends.filter(pl.Series(matches) & (possible | pl.col("labelled"))).tail(1)
    for row in found.iter_rows(named=True):
        place = f"{origin}, row {row['row']}: {row['amount']:,.10g} is the sum of all other amounts"
        if row["labelled"] or row["bare"] or last_subtotal is not None:
            warn(f"{place}, and is left out as a row of totals")
            return found
        warn(f"{place}. It is taken as a claim; remove it if it is a row of totals")
    return found.clear()


def _notice_kept_totals(
    origin: str, ends: pl.DataFrame, summaries: list[Summary], left_out: list[int]
) -> None:
    for number in ends.filter(pl.col("labelled") & ~pl.col("row").is_in(left_out))["row"].head(1):
        warn(f"{origin}, row {number}: this row is labelled as a total, but is taken as a claim")
    for number in [row for summary in summaries for row in summary.suspects if row not in left_out][:1]:
        warn(
            f"{origin}, row {number}: this is the sum of the rows beside it, but is taken as a claim; "
            "remove it and its like if they are subtotals"
        )


def _notice_currencies(origin: str, summaries: list[Summary]) -> None:
    pairs = pl.concat(summary.currencies for summary in summaries).unique(maintain_order=True)
    mixed = (
        pairs.group_by("group", maintain_order=True).agg("currency").filter(pl.col("currency").list.len() > 1)
    )
    for group, signs in mixed.iter_rows():
        if not are_one_currency(signs):
            warn(f"{origin}: amounts in the currencies {', '.join(signs[:8])} are added up in {group!r}")
            return
