"""Faulty rows: how they are kept, and when it is sound to go on without them."""

import polars as pl

from actuarium.files._notation import TYPED
from actuarium.files._parts import ROW
from actuarium.files._table import Table

SHOWN_FAULTS = 5
SET_ASIDE = "--set-aside FILE (set_aside= in Python)"


def faulty_rows(table: Table, reasons: pl.Series, whole: bool) -> pl.DataFrame:
    """The rows that have a reason, with their numbers: the first few, or all of them `whole`."""
    rows = table.frame.filter(reasons.is_not_null())
    faults = pl.DataFrame([rows[ROW].alias("row"), reasons.drop_nulls().alias("reason")])
    return faults.hstack(_as_written(table, rows)) if whole else faults.head(SHOWN_FAULTS)


def _as_written(table: Table, rows: pl.DataFrame) -> list[pl.Series]:
    taken, columns = {"row", "reason"}, []
    for key, written in table.names.items():
        name = written or key
        while name in taken:
            name += "_"
        taken.add(name)
        cells = rows[key].alias(name)
        if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Duration, pl.Object):
            cells = pl.Series(name, list(map(_as_text, cells.to_list())), pl.String)
        columns.append(cells.str.strip_suffix(TYPED) if cells.dtype == pl.String else cells)
    return columns


def _as_text(cell: object) -> str | None:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return None if cell is None else str(cell)


def tally(column: str, labels: pl.Series, rows: pl.Series, faulty: pl.Series) -> pl.DataFrame:
    """The rows of each label of a column, and the faulty ones among them."""
    counts = pl.DataFrame(
        {"label": labels.cast(pl.String), "rows": rows.cast(pl.Int64), "faulty": faulty.cast(pl.Int64)}
    )
    return counts.with_columns(column=pl.lit(column)).select("column", "label", "rows", "faulty")


def summed(tallies: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(tallies).group_by("column", "label", maintain_order=True).sum()


def bias_of_setting_aside(faulty: int, read: int, tallies: pl.DataFrame) -> str | None:
    """What would be lost, if it is so much that the rest would mislead."""
    if 2 * faulty > read:
        return "most of the file"
    for column, label, *_ in (
        tallies.filter(pl.col("faulty") == pl.col("rows"))
        .sort("rows", "column", pl.nth(1))
        .tail(1)
        .iter_rows()
    ):
        return f"every record whose {column} is {label!r}"
    return None
