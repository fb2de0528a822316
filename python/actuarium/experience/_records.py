"""From one part of a file of dated records to its counts, and its faulty rows."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from actuarium import _core
from actuarium.experience import _labels
from actuarium.experience._counts import Counts, CountsKind
from actuarium.experience._estimates import MOST_CAUSES, amount
from actuarium.experience._findings import Findings
from actuarium.experience._strata import ISSUE_AGE, Strata
from actuarium.files import _faults
from actuarium.files._source import Piece
from actuarium.files._table import Table

_LONGEST_LIFE = 200
# The cause of every exit, where the records have no column of causes.
_ONLY_CAUSE = "exit"


@dataclass(frozen=True)
class Design:
    kind: CountsKind
    dates: dict[str, str]  # the column of each of birth, entry, exit and issue that is used
    cause: str | None
    weight: str | None
    issue_age: str | None
    policy_parts: tuple[float, ...]  # where to cut the counts by age; empty if no table needs those
    start: date | None
    end: date | None
    keeps_faults: bool
    in_force: tuple[str, ...]

    @property
    def numbers(self) -> list[str]:
        return [name for name in (self.weight, self.issue_age) if name]

    @property
    def columns(self) -> list[str]:
        return [*self.dates.values(), *filter(None, [self.cause]), *self.kind._labels, *self.numbers]


def count_piece(design: Design, piece: Piece) -> tuple[Counts, Findings]:
    table = piece.table()
    dates = {role: table.dates_or_null(name) for role, name in design.dates.items()}
    records = _parsed(design, table, {role: days for role, (days, _) in dates.items()})
    if design.cause is None:
        causes = records.select(pl.when(pl.col("exit").is_not_null()).then(pl.lit(_ONLY_CAUSE))).to_series()
    else:
        causes = _labels.causes_or_null(table.column(design.cause))
    causes, in_force = _labels.without(causes, design.in_force)
    records = records.with_columns(cause=causes)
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
    tallies = [_faults.tally(design.cause or "cause", *causes.select("cause", "len", "faulty"))]
    for number, name in enumerate(design.kind._labels):
        # Without faults, it is enough to know which groups there are.
        rows = (
            pl.DataFrame({"label": records[f"by_{number}"], "faulty": faulty})
            if faulty.any()
            else pl.DataFrame({"label": counts._strata.keys[name]}).with_columns(faulty=False)
        )
        tallies.append(
            _faults.tally(name, *rows.drop_nulls().group_by("label").agg(pl.len(), pl.sum("faulty")))
        )
    return pl.concat(tallies), causes.select("cause", "len", "open").rows()


def _parsed(design: Design, table: Table, columns: dict[str, pl.Series]) -> pl.DataFrame:
    if design.weight:
        columns["weight"] = table.numbers_or_null(design.weight)
    if design.issue_age:
        columns["issue_age"] = table.numbers_or_null(design.issue_age)
    for number, name in enumerate(design.kind._labels):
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
        missing = pl.lit(table.is_missing(name, of_dates=name not in design.numbers))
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
    if design.issue_age:
        faulty = ~records["issue_age"].is_between(0, _LONGEST_LIFE).fill_null(False)
        if faulty.any():
            rules.append((pl.lit(faulty), unreadable(design.issue_age, f"an age from 0 to {_LONGEST_LIFE}")))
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
    issue, nearest = days.get("issue", days["entry"]), kind.age_basis == "nearest"
    # An age is a whole number on some day, plus the time since.
    exact: dict[str, Any] = {"origin": days.get("birth"), "origin_age": None}
    issue_ages, counts._rounds_ages = None, "birth" in days
    if design.issue_age:
        share, whole = np.modf(records["issue_age"].to_numpy())
        exact = {"origin": issue - np.minimum(np.rint(share * 365.25), 364), "origin_age": whole}
        counts._rounds_ages = bool(share.any())
        issue_ages = (whole + (nearest & (share >= 0.5))).astype(np.int32)
    elif "birth" in days and (kind.issue_ages or nearest):
        issue_ages = _core.whole_years(days["birth"], issue, nearest)
    by_age = {"origin": issue, "origin_age": issue_ages} if nearest and kind.axis == "age" else exact

    labels = [records[f"by_{number}"].alias(name) for number, name in enumerate(kind._labels)]
    issued = [pl.Series(ISSUE_AGE, issue_ages)] if kind.issue_ages else []
    causes, codes = _labels.numbered_causes(records["cause"])
    lives = {
        "issue": issue,
        "first_day": days["first"],
        "last_day": days["last"],
        "weight": records["weight"].to_numpy() if kind.weighted else None,
    }
    axis = by_age if kind.axis == "age" else {"origin": issue, "origin_age": None}
    counts._causes = causes.to_frame()
    counts._strata = Strata.of_records(
        pl.DataFrame(labels + issued), kind.calendar_years, (), cause=codes, **lives, **axis
    )
    if design.policy_parts:
        keys, counts._parts = pl.DataFrame(labels + issued * (kind.axis == "age")), design.policy_parts
        counts._by_age = Strata.of_records(
            keys, kind.calendar_years, design.policy_parts, cause=np.zeros_like(codes), **lives, **by_age
        )
    return counts
