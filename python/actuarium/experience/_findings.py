"""What the parts of a census show together, and the warnings and advice that follow from it."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from actuarium._errors import warn
from actuarium.files import _faults
from actuarium.files._notation import are_one_currency

_STATUSES = {"active", "in force", "inforce", "in-force", "in_force", "alive", "censored", "aktiv", "actif"}


@dataclass(frozen=True)
class Findings:
    faults: pl.DataFrame
    tallies: pl.DataFrame  # of the causes, and of the groups
    causes: list[tuple[str, int, int]]  # each label that is a decrement, its records, and those with no exit
    in_force: set[str]  # the labels of `in_force` that occur
    serials: dict[str, tuple[date, date]]  # of each column, the range of dates that were day counts
    currencies: list[str]


def notice_assumptions(
    origin: str, parts: list[Findings], in_force: tuple[str, ...], weight: str | None
) -> None:
    ranges: dict[str, list[date]] = {}
    for part in parts:
        for column, ends in part.serials.items():
            ranges.setdefault(column, []).extend(ends)
    if ranges:
        listed = "; ".join(f"{column} from {min(days)} to {max(days)}" for column, days in ranges.items())
        warn(
            f"{origin}: plain numbers are read as Excel's serial dates, which gives {listed}. If they count "
            "from another day, give it as in --date-format 'days since 1960-01-01' (date_format= in Python)"
        )
    signs = list(dict.fromkeys(sign for part in parts for sign in part.currencies))
    if not are_one_currency(signs):
        warn(f"{origin}: amounts in the currencies {', '.join(signs[:8])} are added up in {weight!r}")
    causes = _causes(parts)
    for label in set(in_force).difference(*(part.in_force for part in parts)):
        warn(f"{origin}: no record has the in-force label {label!r}; the causes are {list(causes)[:20]}")
    for label, (rows, without_exit) in causes.items():
        if label.casefold() in _STATUSES and without_exit < rows:
            warn(f"{origin}: {label!r} is counted as a decrement. {_in_force_advice(label)}")


def _causes(parts: list[Findings]) -> dict[str, tuple[int, int]]:
    found: dict[str, tuple[int, int]] = {}
    for label, rows, without_exit in (cause for part in parts for cause in part.causes):
        earlier = found.get(label, (0, 0))
        found[label] = earlier[0] + rows, earlier[1] + without_exit
    return found


def _in_force_advice(label: str) -> str:
    word = label if label.isalnum() else repr(label)
    return f"If it means no decrement, give --in-force {word} (in_force= in Python)"


def judge_faults(origin: str, parts: list[Findings], faulty: int, read: int, keeps_faults: bool) -> None:
    """Faulty records stop the run unless they are set aside, which is advised only for a few."""
    lost = _faults.bias_of_setting_aside(faulty, read, _faults.summed([part.tallies for part in parts]))
    statuses = [
        (without, rows, label) for label, (rows, without) in _causes(parts).items() if 2 * without > rows
    ]
    if statuses:
        without, rows, label = max(statuses)
        advice = (
            f"{without:,} of the {rows:,} with the cause {label!r} have no exit date. "
            + _in_force_advice(label)
        )
    else:
        advice = f"that is {lost}" if lost else f"{_faults.SET_ASIDE} goes on without them"
    if not keeps_faults:
        faults = pl.concat(part.faults for part in parts).head(_faults.SHOWN_FAULTS)
        first = "".join(f"\n  row {row}: {reason}" for row, reason in faults.iter_rows())
        raise ValueError(
            f"{origin}: {faulty:,} of {read:,} records are faulty; {advice}. The first are:{first}"
        )
    if statuses or lost:
        warn(f"{origin}: the records that are set aside will bias the result: {advice}")
