"""VaR and TVaR for each group of a table, a part at a time."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._cluster import Runner
from actuarium._errors import AccuracyWarning, holding_shortfalls, relaying_warnings, warn
from actuarium.claims._aggregate.totals import Compound, tolerance
from actuarium.claims._frequency.counts import expected_count
from actuarium.claims._tables import observed, risk_groups
from actuarium.claims._tables.bootstrap import Bootstrap
from actuarium.claims._tables.claim_columns import ClaimColumns
from actuarium.claims._tables.claim_file import ClaimFile, Reading, report_groups, rows_of
from actuarium.claims._tables.claim_totals import ClaimModel, problems_of
from actuarium.claims._tables.event_file import events_in
from actuarium.files._frames import as_pandas
from actuarium.files._progress import progress_bar
from actuarium.files._source import Piece, Source
from actuarium.typing import Floats, Frame

_FIGURES = ("mean", "std", "value_at_risk", "tvar", "error", "moment_error")
# Enough to keep the threads busy, and few enough to show progress and to share among workers.
GROUPS_IN_A_PART = 4096
group_level = _checks.Domain("above 0 and below 1, such as 0.995", lambda x: (x > 0) & (x < 1))


def portfolio_of(
    groups: Any, claims: Any, reading: Reading, client: Any, rtol: float, **options: Any
) -> "Portfolio":
    """The options are those of `aggregate` that concern claims, with None for any that is not given."""
    if (groups is None) == (claims is None):
        raise ValueError("give either groups or claims")
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    rtol, runner = tolerance.scalar("rtol", rtol), Runner(client)
    if claims is not None:
        return ObservedClaims(claims, reading, runner, rtol, given)
    if given.keys() & {"amount", "years", "by"} or reading.set_aside is not None:
        raise ValueError("--amount, --years, --by and --set-aside go with --claims (claims=FILE in Python)")
    if given.keys() & {"attachment", "limit"}:
        raise ValueError(
            "--attachment and --limit go with --claims (claims=FILE in Python); "
            "risk groups have them as columns"
        )
    for name in given:
        raise ValueError(f"--{name.replace('_', '-')} goes with --claims (claims=FILE in Python)")
    return RiskGroups(reading.open(groups, list(risk_groups.REQUIRED)), runner, rtol)


def warn_of_misses(table: pl.DataFrame, rtol: float) -> None:
    missed = table.filter(pl.col("error") > rtol).sort("error", descending=True)
    for worst in missed.head(1).iter_rows(named=True):
        warn(
            f"{missed.height} of {table.height} results miss the tolerance {rtol:g}; "
            f"the worst is group {worst['group']!r} at level {worst['level']}, "
            f"with an estimated relative error of {worst['error']:.2g}",
            AccuracyWarning,
        )


class Portfolio:
    """A table of risk groups, claims or events."""

    file: ClaimFile | None = None  # of claims, once they are measured

    def __init__(self, source: Source, runner: Runner, rtol: float) -> None:
        self.source, self._runner, self._rtol = source, runner, rtol

    def measure(self, levels: ArrayLike, progress: bool) -> pl.DataFrame:
        table = self._measured(np.ravel(group_level("each level", levels)), progress)
        warn_of_misses(table, self._rtol)
        for worst in table.filter(pl.col("moment_error") > self._rtol).top_k(1, by="moment_error").to_dicts():
            warn(
                f"a mean or std misses the tolerance {self._rtol:g}; the worst is that of group "
                f"{worst['group']!r}, with an estimated relative error of {worst['moment_error']:.2g}",
                AccuracyWarning,
            )
        return table.drop("moment_error")

    def as_given(self, table: pl.DataFrame) -> Frame:
        return as_pandas(table) if self.source.is_pandas else table

    def single_totals(self) -> list[tuple[str, Compound]]:
        """Each group's label and total, in this process."""
        # `measure` has given the warnings about these data.
        with relaying_warnings(lambda message: None):
            return self._single_totals()

    def _measured(self, levels: Floats, progress: bool) -> pl.DataFrame:
        raise NotImplementedError

    def _single_totals(self) -> list[tuple[str, Compound]]:
        raise NotImplementedError

    def _collected(
        self, results: Iterator[pl.DataFrame], groups: int | None, levels: Floats, progress: bool
    ) -> pl.DataFrame:
        frames = []
        with progress_bar(groups, "groups", progress) as bar:
            for frame in results:
                frames.append(frame)
                bar.update(frame.height // max(len(levels), 1))
        if not frames or (len(levels) and not sum(map(len, frames))):
            raise ValueError(f"{self.source.header.origin}: there are no rows below the header")
        return pl.concat(frames)


class RiskGroups(Portfolio):
    def _measured(self, levels: Floats, progress: bool) -> pl.DataFrame:
        def work(source: Source) -> pl.DataFrame:
            pieces = source.pieces(None, self._runner, GROUPS_IN_A_PART)
            results = self._runner.map(partial(_measure_groups, levels, self._rtol), pieces)
            return self._collected(results, source.rows, levels, progress)

        risk_groups.notice_unused_columns(self.source.header)
        return self.source.settling(work, self._runner, risk_groups.NUMBERS, vectors=risk_groups.VECTORS)

    def _single_totals(self) -> list[tuple[str, Compound]]:
        def work(source: Source) -> list[tuple[str, Compound]]:
            table = source.whole()
            totals = {
                int(places[0]): total for places, total in risk_groups.batches(table, self._rtol, singly=True)
            }
            return [(label, totals[place]) for place, label in enumerate(table.labels("group"))]

        return self.source.settling(work, Runner(), risk_groups.NUMBERS, vectors=risk_groups.VECTORS)


class ObservedClaims(Portfolio):
    def __init__(
        self, claims: Any, reading: Reading, runner: Runner, rtol: float, given: dict[str, Any]
    ) -> None:
        if not given.get("amount") or "years" not in given:
            raise ValueError("--claims needs --amount and --years (amount= and years= in Python)")
        start = _checks.nonnegative.scalar("truncated_at", given.get("truncated_at", 0))
        columns = ClaimColumns(given["amount"], given.get("by"), start, given.get("censored_at", np.inf))
        layer = given.get("attachment", 0), given.get("limit", np.inf)
        self._model = ClaimModel(
            columns, given["years"], *layer, given.get("severity"), given.get("tail_above")
        )
        self._reading, self._keep_going, self._bootstrap = reading, "keep_going" in given, None
        if "bootstrap" in given:
            self._bootstrap = Bootstrap(
                given["bootstrap"], given.get("confidence", 0.95), given.get("seed", 0)
            )
        elif given.keys() & {"confidence", "seed"}:
            raise ValueError("--confidence and --seed go with --bootstrap (bootstrap= in Python)")
        super().__init__(reading.open(claims, columns.names), runner, rtol)
        is_layer = given.keys() & {"attachment", "limit"}
        instead = "one layer serves for all claims" if is_layer else "each amount is taken as it is"
        risk_groups.notice_unused_terms(self.source.header, columns.names, instead)

    def _measured(self, levels: Floats, progress: bool) -> pl.DataFrame:
        model = self._model
        file = self.file = ClaimFile(self.source, model.columns, self._reading, self._runner)
        groups = len(file.account.groups)
        expected_count.scalar("the claims a year", file.account.used / model.years)
        work = partial(_measure_claims, model, file.account.left_out, levels, self._rtol)
        table = self._collected(self._runner.map(work, file.chunks(), file.parts), groups, levels, progress)
        report_groups(table.drop_nulls("note").unique("group", maintain_order=True), groups, self._keep_going)
        if self._bootstrap and table.height:
            table = table.hstack(self._bootstrap.limits(file, model, table, levels, self._runner, progress))
        file.write_set_aside()
        if model.attachment and model.limit and not model.is_fitted:
            for group in table.filter(pl.col("mean") == 0)["group"].head(1):
                warn(
                    f"no claim of the group {group!r} exceeds the attachment, so its layer is priced at 0; "
                    "a layer above the observed claims needs --tail-above or --severity "
                    "(tail_above= or severity= in Python)"
                )
        notes = ["note"] if self._keep_going else []
        return table.select(pl.exclude("claims", "note"), *notes)

    def _single_totals(self) -> list[tuple[str, Compound]]:
        file, totals = ClaimFile(self.source, self._model.columns, self._reading, Runner()), []
        for group in file.account.groups:
            data = self._model.data(rows_of([group], file.parts, file.account.left_out), [group])
            if not problems_of(fit := self._model.fit(data)):
                totals.append((group, self._model.totals(data, fit, self._rtol)))
        return totals


class Events(Portfolio):
    """An event loss table, as one group."""

    def __init__(
        self,
        given: Any,
        reading: Reading,
        rtol: float,
        summary: str | None,
        sample_type: str | None,
        fixed: bool,
    ) -> None:
        self._rtol, self._total = rtol, events_in(given, reading, summary, sample_type, fixed, rtol)

    def _measured(self, levels: Floats, progress: bool) -> pl.DataFrame:
        return _frame(pl.Series(["all"]), levels, _figures(self._total, levels))

    def _single_totals(self) -> list[tuple[str, Compound]]:
        return [("all", self._total)]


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
    model: ClaimModel,
    left_out: list[int],
    levels: Floats,
    rtol: float,
    groups: list[str],
    parts: list[observed.Claims],
) -> pl.DataFrame:
    """With the `claims` of each group, and a `note` in place of the figures of one that has no fit."""
    rows = rows_of(groups, parts, left_out)
    data = model.data(rows, groups)
    fit, claims = model.fit(data), np.diff(data.offsets)
    problems = problems_of(fit)
    sound = [place for place in range(len(groups)) if place not in problems]
    figures = np.full((len(_FIGURES), len(groups), len(levels)), np.nan)
    if problems and sound:
        kept = [groups[place] for place in sound]
        data = model.data(rows.filter(pl.col("group").is_in(kept)), kept)
        fit = model.fit(data)
    if sound:
        figures[:, sound] = _figures(model.totals(data, fit, rtol), levels[:, None]).swapaxes(1, 2)
    notes = pl.Series([problems.get(place) for place in range(len(groups)) for _ in levels], dtype=pl.String)
    table = _frame(pl.Series(groups), levels, figures).with_columns(
        claims=claims.repeat(len(levels)), note=notes
    )
    return table.with_columns(pl.when(pl.col("note").is_null()).then(pl.col(_FIGURES)))
