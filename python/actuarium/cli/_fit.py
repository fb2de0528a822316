import sys
from argparse import Namespace
from pathlib import Path

import polars as pl

from actuarium._errors import import_extra
from actuarium.claims._fitting import plots
from actuarium.claims._fitting.comparison import FIGURES, chosen_families
from actuarium.claims._fitting.thresholds import threshold_table
from actuarium.claims._tables.claim_columns import ClaimColumns
from actuarium.claims._tables.claim_file import Reading
from actuarium.claims._tables.fitted_groups import FittedGroups, Fitting, as_risk_groups
from actuarium.claims._tables.risk_groups import PARAMETERS
from actuarium.cli._shared import check_outputs, cluster
from actuarium.distribution._plot import MOST_CURVES, as_text
from actuarium.files import _writing

_BEST_DRAWN = 4
# Fewer uncensored claims show no trend with the threshold.
_FEWEST_FOR_THRESHOLDS = 6


def run(arguments: Namespace) -> None:
    check_outputs(arguments, [arguments.claims])
    if arguments.write_groups and arguments.years is None:
        raise ValueError("--write-groups needs --years, for the expected number of claims")
    columns = ClaimColumns(
        arguments.amount,
        arguments.by,
        arguments.deductible,
        arguments.limit,
        arguments.weight or 1,
        arguments.paid,
    )
    fitting = Fitting.checked(columns, _families(arguments), arguments.rank_by, arguments.years)
    reading = Reading(arguments.sheet, arguments.decimal, arguments.encoding, arguments.set_aside)
    with cluster(arguments.scheduler) as client:
        groups = FittedGroups(arguments.claims, fitting, reading, client)
        if arguments.plot and (count := len(groups.file.account.groups)) > MOST_CURVES:
            raise ValueError(f"--plot draws at most {MOST_CURVES} groups, and there are {count:,}")
        table = groups.table(arguments.keep_going, progress=True)
    if arguments.set_aside:
        print(groups.file.account, file=sys.stderr)
    if arguments.plot:
        _plot(groups, arguments.plot)
    if arguments.write_groups:
        _writing.write(as_risk_groups(table), arguments.write_groups, arguments.raw_labels)
    on_screen = arguments.output is None and sys.stdout.isatty()
    _writing.write(_narrow(table) if on_screen else table, arguments.output, arguments.raw_labels)


def _families(arguments: Namespace) -> dict[type, dict[str, float]]:
    names = [name for listed in arguments.family for name in listed.split(",")]
    families, fixed = chosen_families(names or None), dict(arguments.fix)
    for name in fixed.keys() - {name for family in families for name in family._domains}:
        raise ValueError(f"--fix: none of the families has a parameter {name!r}")
    return {family: {name: fixed[name] for name in family._domains if name in fixed} for family in families}


def _narrow(table: pl.DataFrame) -> pl.DataFrame:
    """With each row's own parameters, or its note, in one column."""

    def estimate(row: dict[str, float], name: str) -> str:
        error = row.get(f"{name}_se")
        return f"{name} {row[name]:.6g}" + ("" if error is None else f" ({error:.3g})")

    texts = [
        row["note"]
        or ", ".join(estimate(row, name) for name in row if name in PARAMETERS and row[name] is not None)
        for row in table.iter_rows(named=True)
    ]
    kept = [name for name in ("group", "family", *FIGURES, "expected_claims") if name in table]
    if (table["claims"] % 1 == 0).all():
        table = table.cast({"claims": pl.Int64})
    return table.select(*kept, pl.Series("estimates (standard errors)", texts))


def _plot(groups: FittedGroups, path: Path) -> None:
    fitted = list(groups.singly())
    figure = import_extra("matplotlib.figure", "plot").Figure(
        figsize=(16, 4 * len(fitted)), layout="constrained"
    )
    for row, (label, data, fits) in zip(figure.subplots(len(fitted), 4, squeeze=False), fitted, strict=True):
        row[0].set_title(as_text(label), loc="left")
        for fit in fits[:_BEST_DRAWN]:
            fit.plot_fit(row[:2])
        if ((data.lower < data.censored_at) * data.weights).sum() >= _FEWEST_FOR_THRESHOLDS:
            plots.plot_thresholds(threshold_table(data, None), row[2:])
    with _writing.replacing(path) as draft:
        figure.savefig(draft)
