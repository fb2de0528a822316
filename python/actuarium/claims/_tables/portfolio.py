import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._cluster import Runner
from actuarium._errors import AccuracyWarning, holding_shortfalls, relaying_warnings, warn
from actuarium.claims._aggregate.totals import Compound, tolerance
from actuarium.claims._frequency.counts import expected_count
from actuarium.claims._tables import observed, risk_groups
from actuarium.files import _writing
from actuarium.files._frames import as_pandas
from actuarium.files._labels import notice_alike_labels
from actuarium.files._notation import Notation
from actuarium.files._progress import progress_bar
from actuarium.files._source import Piece, Source, open_source
from actuarium.typing import FilePath, Floats, Frame

_FIGURES = ("mean", "std", "value_at_risk", "tvar", "error", "moment_error")
# Enough to keep the threads busy, and few enough to show progress and to share among workers.
GROUPS_IN_A_PART = 4096
_level = _checks.Domain("above 0 and below 1, such as 0.995", lambda x: (x > 0) & (x < 1))


class Portfolio:
    """A table of risk groups or of claims, read a part at a time."""

    def __init__(
        self,
        groups: Any,
        claims: Any,
        amount: str | None,
        years: float | None,
        by: str | None,
        *,
        attachment: float | None,
        limit: float | None,
        sheet: str | None,
        decimal: str | None,
        encoding: str | None,
        set_aside: FilePath | None,
        client: Any,
        rtol: float,
    ) -> None:
        if (groups is None) == (claims is None):
            raise ValueError("give either groups or claims")
        if claims is None and (amount or by or years is not None or set_aside is not None):
            raise ValueError(
                "--amount, --years, --by and --set-aside go with --claims (claims=FILE in Python)"
            )
        is_layer = attachment is not None or limit is not None
        if claims is None and is_layer:
            raise ValueError(
                "--attachment and --limit go with --claims (claims=FILE in Python); "
                "risk groups have them as columns"
            )
        if claims is not None and (not amount or years is None):
            raise ValueError("--claims needs --amount and --years (amount= and years= in Python)")
        self._amount, self._by, self._runner = amount, by, Runner(client)
        self._rtol = tolerance.scalar("rtol", rtol)
        self._terms = observed.Terms(
            _checks.positive.scalar("years", 1 if years is None else years),
            _checks.nonnegative.scalar("attachment", 0 if attachment is None else attachment),
            _checks.nonnegative_or_infinite.scalar("limit", np.inf if limit is None else limit),
        )
        self._set_aside = None if set_aside is None else Path(set_aside)
        if self._set_aside:
            inputs = [Path(claims)] if isinstance(claims, str | os.PathLike) else []
            _writing.check_destination(self._set_aside, _writing.TABLE_SUFFIXES, inputs)
        # Of the claims, once they are measured.
        self.account: observed.Account | None = None
        columns = (amount, by or amount) if amount else risk_groups.REQUIRED
        self._source = open_source(claims if amount else groups, columns, Notation(decimal), sheet, encoding)
        self._source.header.require(columns)
        self._numbers = (amount,) if amount else risk_groups.NUMBERS
        self._vectors = () if amount else risk_groups.VECTORS
        if amount:
            instead = "one layer serves for all claims" if is_layer else "each amount is taken as it is"
            risk_groups.notice_unused_terms(self._source.header, columns, instead)
        else:
            risk_groups.notice_unused_columns(self._source.header)

    def measure(self, levels: ArrayLike, progress: bool) -> pl.DataFrame:
        work = partial(self._measure, np.ravel(_level("each level", levels)), progress)
        table = self._source.settling(work, self._runner, self._numbers, vectors=self._vectors)
        if self._set_aside and self.account:
            _writing.write(self.account.set_aside, self._set_aside)
        if self._terms.attachment and self._terms.limit:
            for group in table.filter(pl.col("mean") == 0)["group"].head(1):
                warn(
                    f"no claim of the group {group!r} exceeds the attachment, so its layer is priced at 0; "
                    "a layer above the observed claims needs a parametric severity"
                )
        missed = table.filter(pl.col("error") > self._rtol).sort("error", descending=True)
        for worst in missed.head(1).iter_rows(named=True):
            warn(
                f"{missed.height} of {table.height} results miss the tolerance {self._rtol:g}; "
                f"the worst is group {worst['group']!r} at level {worst['level']}, "
                f"with an estimated relative error of {worst['error']:.2g}",
                AccuracyWarning,
            )
        for worst in table.filter(pl.col("moment_error") > self._rtol).top_k(1, by="moment_error").to_dicts():
            warn(
                f"a mean or std misses the tolerance {self._rtol:g}; the worst is that of group "
                f"{worst['group']!r}, with an estimated relative error of {worst['moment_error']:.2g}",
                AccuracyWarning,
            )
        return table.drop("moment_error")

    def as_given(self, table: pl.DataFrame) -> Frame:
        return as_pandas(table) if self._source.is_pandas else table

    def single_totals(self) -> list[tuple[str, Compound]]:
        """Each group's label and total, in this process."""

        def work(source: Source) -> list[tuple[str, Compound]]:
            if self._amount:
                groups, parts, left_out = self._claims(source, Runner())
                return [
                    (group, observed.totals([group], parts, self._terms, left_out, self._rtol))
                    for group in groups
                ]
            table = source.whole()
            totals = {
                int(places[0]): total for places, total in risk_groups.batches(table, self._rtol, singly=True)
            }
            return [(label, totals[place]) for place, label in enumerate(table.labels("group"))]

        # `measure` has given the warnings about these data.
        with relaying_warnings(lambda message: None):
            return self._source.settling(work, Runner(), self._numbers, vectors=self._vectors)

    def _measure(self, levels: Floats, progress: bool, source: Source) -> pl.DataFrame:
        total: int | None = source.rows
        results: Iterator[pl.DataFrame]
        if self._amount:
            groups, parts, left_out = self._claims(source, self._runner)
            size, total = 8 if self._runner.is_remote else 16 * _core.threads(), len(groups)
            size = max(size, total // 1000)
            chunks = (groups[start : start + size].to_list() for start in range(0, total, size))
            results = self._runner.map(
                partial(_measure_claims, self._terms, left_out, levels, self._rtol), chunks, parts
            )
        else:
            pieces = source.pieces(None, self._runner, GROUPS_IN_A_PART)
            results = self._runner.map(partial(_measure_groups, levels, self._rtol), pieces)
        frames = []
        with progress_bar(total, "groups", progress) as bar:
            for frame in results:
                frames.append(frame)
                bar.update(frame.height // max(len(levels), 1))
        if not frames or (len(levels) and not sum(map(len, frames))):
            raise ValueError(f"{source.header.origin}: there are no rows below the header")
        return pl.concat(frames)

    def _claims(self, source: Source, runner: Runner) -> tuple[pl.Series, list[Any], list[int]]:
        amount, keeps_faults = str(self._amount), self._set_aside is not None
        # Other columns of a text file may label a row as a total.
        columns = (
            None
            if source.is_text or keeps_faults
            else [amount, self._by or amount, *source.header.currency_columns()]
        )
        parts = runner.hold(
            partial(observed.read_claims, amount, self._by, keeps_faults), source.pieces(columns, runner)
        )
        if not parts:
            raise ValueError(f"{source.header.origin}: there are no rows below the header")
        summaries = list(runner.map(observed.summary_of, parts))
        account = self.account = observed.account_of(
            source.header.origin, amount, self._by, keeps_faults, summaries
        )
        notice_alike_labels("groups", account.groups)
        expected_count.scalar("the claims a year", account.used / self._terms.years)
        return account.groups, parts, account.left_out


def _figures(totals: Compound, levels: Floats) -> Floats:
    """Shortfalls come back as errors beside the figures, so that the client can name their groups."""
    with holding_shortfalls():
        risk = totals.risk(levels)
    with holding_shortfalls() as misses:
        mean, std = totals.mean(), totals.std()
    moment_error = np.zeros(totals.batch_shape)
    for miss in sorted(misses):
        moment_error.flat[miss.item] = miss.error
    return np.array(np.broadcast_arrays(mean, std, risk.value_at_risk, risk.tvar, risk.error, moment_error))


def _frame(labels: pl.Series, levels: Floats, figures: Floats) -> pl.DataFrame:
    keys = {
        "group": labels.gather(np.repeat(np.arange(len(labels)), len(levels))),
        "level": np.tile(levels, len(labels)),
    }
    return pl.DataFrame(keys | {name: values.ravel() for name, values in zip(_FIGURES, figures, strict=True)})


def _measure_groups(levels: Floats, rtol: float, piece: Piece) -> pl.DataFrame:
    table = piece.table()
    figures = np.empty((len(_FIGURES), len(table), len(levels)))
    for places, totals in list(risk_groups.batches(table, rtol)):
        with risk_groups.naming_rows(table.take(places)):
            figures[:, places] = _figures(totals, levels)
    return _frame(table.labels("group"), levels, figures)


def _measure_claims(
    terms: observed.Terms,
    left_out: list[int],
    levels: Floats,
    rtol: float,
    groups: list[str],
    claims: list[observed.Claims],
) -> pl.DataFrame:
    return _frame(
        pl.Series(groups), levels, _figures(observed.totals(groups, claims, terms, left_out, rtol), levels)
    )
