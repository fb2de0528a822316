import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np
import polars as pl
from tqdm import tqdm

from actuarium import _checks, build_info
from actuarium._checks import Floats
from actuarium._errors import AccuracyWarning, ItemError, import_extra, warn
from actuarium.cli._groups import GROUP_COLUMNS, Batch, observed_claims, risk_groups
from actuarium.distribution._plot import MOST_CURVES
from actuarium.files import _reading, _writing

_FIGURES = ("mean", "std", "value_at_risk", "tvar", "error")
_TOLERANCE = 1e-6
_level = _checks.Domain("above 0 and below 1, such as 0.995", lambda x: (x > 0) & (x < 1))


def run(arguments: Namespace) -> None:
    levels = np.array([_level.scalar("--level", level) for level in arguments.level or [0.995]])
    source = arguments.claims or arguments.groups
    if arguments.output:
        _writing.check_destination(arguments.output, _writing.TABLE_SUFFIXES, [source])
    if arguments.plot:
        _writing.check_destination(arguments.plot, (".png", ".svg", ".pdf"), [source])
        import_extra("matplotlib", "plot")
    labels, batches = _read(arguments)
    if arguments.plot and len(labels) > MOST_CURVES:
        raise ValueError(f"--plot draws at most {MOST_CURVES} groups, and {source} has {len(labels):,}")

    figures = _measure(labels, batches, levels)
    table = pl.DataFrame(
        {
            "group": labels.gather(np.repeat(np.arange(len(labels)), len(levels))),
            "level": np.tile(levels, len(labels)),
            **{name: values.ravel() for name, values in zip(_FIGURES, figures, strict=True)},
        }
    )
    _warn_of_misses(table)
    if arguments.plot:
        _plot(labels, batches, arguments.plot)
    _writing.write(table, arguments.output)


def _read(arguments: Namespace) -> tuple[pl.Series, list[Batch]]:
    """Batches are large enough to keep the threads busy, and small enough to show progress."""
    if not arguments.claims:
        if arguments.amount or arguments.by or arguments.years is not None:
            raise ValueError("--amount, --years and --by go with --claims")
        return risk_groups(_rows(arguments.groups, GROUP_COLUMNS), 1 if arguments.plot else 4096)
    if not arguments.amount or arguments.years is None:
        raise ValueError("--claims needs --amount and --years")
    years = _checks.positive.scalar("--years", arguments.years)
    table = _rows(arguments.claims, (arguments.amount, arguments.by or arguments.amount))
    size = 1 if arguments.plot else 16 * int(str(build_info()["threads"]))
    return observed_claims(table, arguments.amount, years, arguments.by, size)


def _rows(path: Path, columns: tuple[str, ...]) -> _reading.Table:
    table = _reading.read(path, columns)
    table.require(columns)
    if not len(table):
        raise ValueError(f"{path}: there are no rows below the header")
    return table


def _measure(labels: pl.Series, batches: list[Batch], levels: Floats) -> Floats:
    figures = np.empty((len(_FIGURES), len(labels), len(levels)))
    progress = tqdm(total=len(labels), unit=" groups", delay=1, leave=False, disable=None)
    with progress, warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        for batch in batches:
            try:
                risk = batch.totals.risk(levels)
            except ItemError as error:
                raise ValueError(
                    f"group {labels[int(batch.places[error.index])]!r}: {error.reason}"
                ) from None
            found = batch.totals.mean(), batch.totals.std(), risk.value_at_risk, risk.tvar, risk.error
            figures[:, batch.places] = np.broadcast_arrays(*found)
            progress.update(len(batch.places))
    return figures


def _warn_of_misses(table: pl.DataFrame) -> None:
    missed = table.filter(pl.col("error") > _TOLERANCE).sort("error", descending=True)
    if missed.height:
        worst = missed.row(0, named=True)
        warn(
            f"{missed.height} of {table.height} results miss the tolerance {_TOLERANCE:g}; "
            f"the worst is group {worst['group']!r} at level {worst['level']}, "
            f"with an estimated relative error of {worst['error']:.2g}",
            AccuracyWarning,
        )


def _plot(labels: pl.Series, batches: list[Batch], path: Path) -> None:
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=(10, 4), layout="constrained")
    axes = figure.subplots(1, 2)
    for batch in sorted(batches, key=lambda batch: batch.places[0]):
        batch.totals.plot(axes, labels[int(batch.places[0])].replace("$", r"\$"))
    for panel in axes:
        panel.set_xlabel("total claims")
    with _writing.replacing(path) as draft:
        figure.savefig(draft)
