"""From one part of a file of dated records to its counts, and its faulty rows."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from actuarium import _core
from actuarium.experience import _labels
from actuarium.experience._counts import ISSUE_AGE, Counts, Kind
from actuarium.experience._estimates import MOST_CAUSES, amount
from actuarium.experience._findings import Findings
from actuarium.files import _faults
from actuarium.files._source import Piece
from actuarium.files._table import Table

_LONGEST_LIFE = 200


@dataclass(frozen=True)
class Design:
    kind: Kind
    dates: dict[str, str]  # the column of each of birth, entry, exit and issue that is used
    cause: str
    weight: str | None
    start: date | None
    end: date | None
    keeps_faults: bool
    in_force: tuple[str, ...]

    @property
    def columns(self) -> list[str]:
        return [*self.dates.values(), self.cause, *self.kind.by, *filter(None, [self.weight])]


def count_piece(design: Design, piece: Piece) -> tuple[Counts, Findings]:
    table = piece.table()
    dates = {role: table.dates_or_null(name) for role, name in design.dates.items()}
    causes, in_force = _labels.without(_labels.causes_or_null(table.column(design.cause)), design.in_force)
    records = _parsed(design, table, {role: days for role, (days, _) in dates.items()} | {"cause": causes})
    reasons = records.select(_reason(design, table, records)).to_series()
    faulty = reasons.is_not_null()
    read = records
    records = records.filter(~faulty) if faulty.any() else records
    if design.end is None and records["exit"].has_nulls():
        index = (~faulty).arg_true()[records["exit"].is_null().arg_true()[0]]
        raise table.fault(
            index,
            design.dates["exit"],
            "this record is still in force, so the study needs an end date (--end, or end=)",
        )

    first, last = pl.col("entry"), pl.col("exit")
    windowed = records.with_columns(
        first=first.clip(lower_bound=design.start) if design.start else first,
        last=last.fill_null(design.end).clip(upper_bound=design.end) if design.end else last,
        cause=pl.when(last <= design.end).then("cause") if design.end else "cause",
    ).filter(pl.col("first") <= pl.col("last"))
    counts = _counted(design, windowed)
    counts._records[:] = windowed.height, records.height - windowed.height, faulty.sum()
    currencies = table.currencies(design.weight) if design.weight else None
    return counts, Findings(
        _faults.faulty_rows(table, reasons, design.keeps_faults),
        *_tallies(design, read, faulty, counts),
        in_force,
        {
            design.dates[role]: (days.sort()[0], days.sort()[-1])
            for role, (_, days) in dates.items()
            if len(days)
        },
        [] if currencies is None else currencies.drop_nulls().unique(maintain_order=True).head(100).to_list(),
    )


def _tallies(
    design: Design, records: pl.DataFrame, faulty: pl.Series, counts: Counts
) -> tuple[pl.DataFrame, list[tuple[str, int, int]]]:
    causes = records.select("cause", faulty=faulty, open=pl.col("exit").is_null() & ~pl.col("unread"))
    causes = (
        causes.drop_nulls("cause").group_by("cause").agg(pl.len(), pl.sum("faulty", "open")).sort("cause")
    )
    causes = causes.cast({"cause": pl.String}).head(MOST_CAUSES + 1)
    tallies = [_faults.tally(design.cause, *causes.select("cause", "len", "faulty"))]
    for number, name in enumerate(design.kind.by):
        # Without faults, it is enough to know which groups there are.
        rows = (
            pl.DataFrame({"label": records[f"by_{number}"], "faulty": faulty})
            if faulty.any()
            else pl.DataFrame({"label": counts._keys[name]}).with_columns(faulty=False)
        )
        tallies.append(
            _faults.tally(name, *rows.drop_nulls().group_by("label").agg(pl.len(), pl.sum("faulty")))
        )
    return pl.concat(tallies), causes.select("cause", "len", "open").rows()


def _parsed(design: Design, table: Table, columns: dict[str, pl.Series]) -> pl.DataFrame:
    if design.weight:
        columns["weight"] = table.numbers_or_null(design.weight)
    for number, name in enumerate(design.kind.by):
        columns[f"by_{number}"] = table.labels(name) if table.is_text else table.column(name)
    # An exit that is not a date must not pass for an empty one.
    unread = columns["exit"].is_null()
    if unread.sum() > table.column(design.dates["exit"]).null_count():
        unread &= ~table.is_missing(design.dates["exit"], of_dates=True)
    else:
        unread &= False
    records = pl.DataFrame(columns).with_columns(
        pl.when(pl.col("exit") < date(9999, 1, 1)).then("exit"), unread=unread
    )
    if "birth" in columns and "%y" in (table.notation.date_format or ""):
        birth = pl.col("birth")
        records = records.with_columns(
            birth=pl.when(birth > pl.col("entry")).then(birth.dt.offset_by("-100y")).otherwise(birth)
        )
    return records


def _reason(design: Design, table: Table, records: pl.DataFrame) -> pl.Expr:
    """Each record's first fault, or null."""
    column, rules = pl.col, []

    def unreadable(name: str, what: str) -> pl.Expr:
        missing = pl.lit(table.is_missing(name, of_dates=name != design.weight))
        return (
            pl.when(missing)
            .then(pl.lit(f"{name} is missing"))
            .otherwise(pl.lit(f"{name} is not {what}: ") + pl.lit(table.labels(name)))
        )

    for role, name in design.dates.items():
        faulty = records["unread"] if role == "exit" else records[role].is_null()
        if faulty.any():
            rules.append((pl.lit(faulty), unreadable(name, "a date")))
    if design.weight and not amount.holds(records["weight"]).fill_null(False).all():
        rules.append(
            (
                ~amount.holds(column("weight")).fill_null(False),
                unreadable(design.weight, "a positive number"),
            )
        )
    for later, earlier in (("entry", "birth"), ("exit", "entry"), ("entry", "issue"), ("issue", "birth")):
        if later in design.dates and earlier in design.dates:
            rules.append((column(later) < column(earlier), pl.lit(f"the {later} is before the {earlier}")))
    rules.append(
        (
            column("exit").is_null() & column("cause").is_not_null(),
            pl.lit("there is a cause but no exit date"),
        )
    )
    if "%y" in (table.notation.date_format or ""):
        rules.append(
            (column("entry") > date.today(), pl.lit("the entry's two-digit year puts it in the future"))
        )
    origin = column(next(role for role in ("birth", "issue", "entry") if role in design.dates))
    last = pl.min_horizontal("exit", pl.lit(design.end, pl.Date))
    rules.append(
        (
            (last.cast(pl.Int64) - origin.cast(pl.Int64) > _LONGEST_LIFE * 365.25)
            | (origin < date(1000, 1, 1)),
            pl.lit(f"the record spans more than {_LONGEST_LIFE} years"),
        )
    )
    if not records.select(pl.any_horizontal(holds for holds, _ in rules).any()).item():
        return pl.repeat(None, records.height, dtype=pl.String)
    return pl.coalesce(pl.when(holds).then(reason) for holds, reason in rules)


def _counted(design: Design, records: pl.DataFrame) -> Counts:
    kind, counts = design.kind, Counts(design.kind)
    days = {
        name: records[name].to_physical().to_numpy()
        for name in (*design.dates.keys() - {"exit"}, "first", "last")
    }
    issue = days.get("issue", days["entry"])
    keys = pl.DataFrame([records[f"by_{number}"].alias(name) for number, name in enumerate(kind.by)])
    if kind.issue_ages:
        keys = pl.DataFrame([*keys, pl.Series(ISSUE_AGE, _core.whole_years(days["birth"], issue))])
    counts._keys = _labels.distinct_rows(keys)
    causes, codes = _labels.numbered_causes(records["cause"])
    counts._causes = causes.to_frame()
    counts._core.add_records(
        days["birth"] if kind.axis == "age" else issue,
        days["first"],
        days["last"],
        codes,
        _labels.numbers_in(counts._keys, keys, records.height),
        records["weight"].to_numpy() if kind.weighted else None,
    )
    return counts
