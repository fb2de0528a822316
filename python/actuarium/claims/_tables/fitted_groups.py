"""Severities fitted to each group of a table of claims."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from actuarium import _checks
from actuarium._cluster import Runner
from actuarium._errors import relaying_warnings, warn
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.comparison import chosen_families, fit_each, ranked, unfitted
from actuarium.claims._fitting.severity_fit import SeverityFit
from actuarium.claims._severity.parametric import Severity
from actuarium.claims._tables import observed, risk_groups
from actuarium.claims._tables.claim_columns import ClaimColumns
from actuarium.claims._tables.claim_file import ClaimFile, Reading, report_groups, rows_of
from actuarium.files._progress import progress_bar
from actuarium.typing import Floats

# A Kolmogorov-Smirnov distance is poor if it is both this large and significant.
_POOR_DISTANCE, _KOLMOGOROV_ONE_PERCENT = 0.1, 1.63
_HEAPED_SHARE = 0.05


@dataclass(frozen=True)
class Fitting:
    columns: ClaimColumns
    families: Mapping[type[Severity], Mapping[str, float]]
    rank_by: str
    years: float | None

    @staticmethod
    def checked(columns: ClaimColumns, families: Any, rank_by: str, years: float | None) -> "Fitting":
        _checks.choice("rank_by", rank_by, ("aic", "bic"))
        years = None if years is None else _checks.positive.scalar("years", years)
        return Fitting(columns, chosen_families(families), rank_by, years)

    def data(self, rows: pl.DataFrame, groups: list[str]) -> ClaimData:
        return self.columns.data(rows.filter(pl.col("amount") > 0), groups)


class FittedGroups:
    def __init__(self, claims: Any, fitting: Fitting, reading: Reading, client: Any) -> None:
        self._fitting, self._reading, self._runner = fitting, reading, Runner(client)
        self.source = reading.open(claims, fitting.columns.names)
        instead = "--deductible and --limit (deductible= and limit= in Python) name such columns"
        risk_groups.notice_unused_terms(self.source.header, fitting.columns.names, instead)
        self.file = ClaimFile(self.source, fitting.columns, reading, self._runner)

    def table(self, keep_going: bool, progress: bool) -> pl.DataFrame:
        file, frames, doubts = self.file, [], np.zeros(4, int)
        work = partial(_fit_groups, self._fitting, file.account.left_out)
        with progress_bar(len(file.account.groups), "groups", progress) as bar:
            for frame, counts in self._runner.map(work, file.chunks(), file.parts):
                frames.append(frame)
                doubts += counts
                bar.update(frame.height // len(self._fitting.families))
        table = pl.concat(frames)
        self._notice(*doubts)
        _notice_poor_fits(table)
        report_groups(unfitted(table, "group"), len(file.account.groups), keep_going)
        file.write_set_aside()
        return table.drop("item")

    def singly(self) -> Iterator[tuple[str, ClaimData, list[SeverityFit]]]:
        """Each group's claims and its fits that converge, the best first, in this process."""
        # `table` has given the warnings about these data.
        with relaying_warnings(lambda message: None):
            file = ClaimFile(self.source, self._fitting.columns, self._reading, Runner())
        for group in file.account.groups:
            data = self._fitting.data(rows_of([group], file.parts, file.account.left_out), [group]).alone(0)
            fits = [fit for fit in fit_each(self._fitting.families, data) if fit.converged]
            yield group, data, sorted(fits, key=lambda fit: float(getattr(fit, self._fitting.rank_by)))

    def _notice(self, nil: int, past_limit: int, at_sum: int, at_start: int) -> None:
        origin = self.file.origin
        if nil:
            warn(f"{origin}: {nil:,} claims of 0 are left out, of both severity and frequency")
        if at_start > _HEAPED_SHARE * self.file.account.used:
            warn(
                f"{origin}: {at_start:,} claims equal their deductible, and are taken as exact; if they were "
                "rounded to it, give a deductible that is half a unit of that rounding lower"
            )
        if at_sum:
            warn(
                f"{origin}: {at_sum:,} claims equal their deductible plus their limit, but a limit is "
                "taken as ground-up, so they count as censored at the limit alone"
            )
        elif past_limit:
            warn(f"{origin}: {past_limit:,} claims are above their limit, and are taken as censored at it")


def _notice_poor_fits(table: pl.DataFrame) -> None:
    beyond = pl.max_horizontal(_POOR_DISTANCE, _KOLMOGOROV_ONE_PERCENT / pl.col("claims").sqrt())
    poor = table.filter(pl.col("group").is_first_distinct() & (pl.col("ks") > beyond))
    for row in poor.head(1).iter_rows(named=True):
        warn(
            f"group {row['group']!r}: the best fit, {row['family']}, is a poor one: its probabilities "
            f"are off by up to {row['ks']:.2f}"
            + f". So are those of {poor.height - 1:,} more groups"
            * (poor.height > 1)
        )


def as_risk_groups(table: pl.DataFrame) -> pl.DataFrame:
    """The best fit of each group that has one, in the form that `aggregate` reads."""
    best = table.filter(pl.col("group").is_first_distinct() & pl.col("note").is_null())
    parameters = [
        name for name in best.columns if name in risk_groups.PARAMETERS and best[name].is_not_null().any()
    ]
    truncation = ["truncated_at"] if (best["truncated_at"] > 0).any() else []
    return best.select(
        "group", "expected_claims", pl.col("family").alias("severity"), *parameters, *truncation
    )


def _fit_groups(
    fitting: Fitting, left_out: list[int], groups: list[str], parts: list[observed.Claims]
) -> tuple[pl.DataFrame, list[int]]:
    """And the numbers of claims that `FittedGroups._notice` speaks of."""
    rows = rows_of(groups, parts, left_out)
    data = fitting.data(rows, groups)
    fits = fit_each(fitting.families, data)
    table = ranked(fits, fitting.rank_by)
    if fitting.years is not None:
        counts = {
            type(fit).__name__: _claims_from_least_truncation(fit, data) / fitting.years for fit in fits
        }
        items = table["item"].to_numpy()
        expected = pl.Series(
            [counts[family][item] for family, item in zip(table["family"], items, strict=True)]
        )
        table = table.select(
            pl.exclude("note"),
            expected_claims=pl.when(pl.col("note").is_null()).then(expected),
            truncated_at=data.least_truncation[items],
            note="note",
        )
    past = data.lower > data.censored_at
    at_start = (data.lower == data.truncated_at) & (data.weights > 0)
    at_sum = past & np.isclose(data.lower, data.censored_at + data.truncated_at, rtol=1e-12, atol=0)
    return table, [int((rows["amount"] == 0).sum()), int(past.sum()), int(at_sum.sum()), int(at_start.sum())]


def _claims_from_least_truncation(fit: SeverityFit, data: ClaimData) -> Floats:
    """A claim with a higher deductible stands also for those that it hid (Horvitz and Thompson 1952)."""
    if not data.truncated_at.ndim:
        return data.each(np.add, data.weights)
    owner = np.repeat(np.arange(len(data.offsets) - 1), np.diff(data.offsets))
    laws = fit._law._declared_by(**{name: values[owner] for name, values in fit.params.items()})
    with np.errstate(all="ignore"):
        seen = np.exp(laws.logsf(data.truncated_at) - laws.logsf(data.least_truncation[owner]))
        return data.each(np.add, np.where(data.weights > 0, data.weights / seen, 0))
