"""Confidence limits for the VaR and TVaR of observed claims, from refits of frequency and severity."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from actuarium import _checks
from actuarium._cluster import Runner
from actuarium._errors import AccuracyWarning, warn
from actuarium.claims._fitting.limits import FEWEST_FOR_LIMITS, check_refits, corrected_limits
from actuarium.claims._tables import observed
from actuarium.claims._tables.claim_file import ClaimFile, rows_of
from actuarium.claims._tables.claim_totals import REFIT_TOLERANCE, ClaimModel, Refits
from actuarium.files._progress import progress_bar
from actuarium.typing import Floats

LIMITS = ("value_at_risk_lower", "value_at_risk_upper", "tvar_lower", "tvar_upper")
# The refits of one task, and the claims that they may hold in all. The draws depend on these alone.
_REFITS_IN_A_TASK, _CLAIMS_IN_A_TASK = 100, 4_000_000


@dataclass(frozen=True)
class Bootstrap:
    size: int
    confidence: float
    seed: int

    def __post_init__(self) -> None:
        check_refits("bootstrap", self.size, self.confidence)
        _checks.integer("seed", self.seed, 0, 2**63 - 1)

    def limits(
        self,
        file: ClaimFile,
        model: ClaimModel,
        table: pl.DataFrame,
        levels: Floats,
        runner: Runner,
        progress: bool,
    ) -> pl.DataFrame:
        """For the rows of `table`, which has one for each group and level."""
        groups = table.filter(pl.col("note").is_null()).unique("group", maintain_order=True)
        tasks = [
            (group, first, min(step, self.size - first))
            for group, claims in groups.select("group", "claims").iter_rows()
            for step in [int(np.clip(_CLAIMS_IN_A_TASK // claims, 2, _REFITS_IN_A_TASK))]
            for first in range(0, self.size, step)
        ]
        results = runner.map(
            partial(_refits, model, file.account.left_out, levels, self.seed), tasks, file.parts
        )
        figures = table.select("value_at_risk", "tvar").to_numpy().reshape(-1, len(levels), 2)
        estimates = dict(zip(table["group"][:: len(levels)], figures.swapaxes(1, 2), strict=True))
        found = dict(self._by_group(tasks, results, estimates, progress))
        self._notice(found, model)
        missing = np.full((len(LIMITS), len(levels)), np.nan)
        limits = [found[group].risks if group in found else missing for group in estimates]
        return pl.DataFrame(dict(zip(LIMITS, np.hstack(limits), strict=True))).fill_nan(None)

    def _by_group(
        self,
        tasks: list[tuple[str, int, int]],
        results: Iterator[Refits],
        estimates: dict[str, Floats],
        progress: bool,
    ) -> Iterator[tuple[str, Refits]]:
        """Each group's refits, with its limits in place of their figures."""
        own: list[Refits] = []
        with progress_bar(sum(task[2] for task in tasks), "refits", progress) as bar:
            for (group, first, size), result in zip(tasks, results, strict=True):
                own.append(result)
                bar.update(size)
                if first + size < self.size:
                    continue
                risks = np.moveaxis(np.concatenate([part.risks for part in own], axis=-1), -1, 0)
                ends = corrected_limits(estimates[group], risks, result.fitted_claims, self.confidence)
                limits = ends.swapaxes(0, 1).reshape(len(LIMITS), -1)
                failed, error = sum(part.without_maximum for part in own), max(part.error for part in own)
                yield group, Refits(limits, failed, error, result.fitted_claims)
                own = []

    def _notice(self, found: dict[str, Refits], model: ClaimModel) -> None:
        if not found:
            return
        if not model.is_fitted and model.limit == np.inf:
            warn(
                "no resample has a claim above the largest seen, so the upper limits are too low for a heavy "
                "tail; --tail-above (tail_above= in Python) fits one"
            )
        group, own = min(found.items(), key=lambda item: item[1].fitted_claims)
        if own.fitted_claims < FEWEST_FOR_LIMITS:
            warn(
                f"group {group!r} has {own.fitted_claims:g} claims{' in its tail' * bool(model.tail_above)}; "
                f"with under {FEWEST_FOR_LIMITS}, bootstrap limits are too narrow"
            )
        group, own = max(found.items(), key=lambda item: item[1].without_maximum)
        if own.without_maximum:
            warn(
                f"group {group!r}: {own.without_maximum:,} of {self.size:,} refits have no maximum, "
                "and stand at the best point found"
            )
        group, own = max(found.items(), key=lambda item: item[1].error)
        if own.error > REFIT_TOLERANCE:
            warn(
                f"group {group!r}: a refit has an estimated relative error of {own.error:.2g}",
                AccuracyWarning,
            )


def _refits(
    model: ClaimModel,
    left_out: list[int],
    levels: Floats,
    seed: int,
    task: tuple[str, int, int],
    parts: list[observed.Claims],
) -> Refits:
    group, first, size = task
    return model.refits(model.data(rows_of([group], parts, left_out), [group]), levels, seed, first, size)
