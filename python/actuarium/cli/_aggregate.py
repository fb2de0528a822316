import sys
from argparse import Namespace
from pathlib import Path

from actuarium._errors import import_extra
from actuarium.claims._aggregate.totals import tolerance
from actuarium.claims._tables.claim_file import Reading
from actuarium.claims._tables.portfolio import Portfolio, portfolio_of
from actuarium.cli._shared import check_outputs, cluster
from actuarium.distribution._plot import MOST_CURVES, as_text
from actuarium.files import _writing

# Pairs of VaR and TVaR. With more, their legend would hide the curves.
_MOST_MARKS = 4
_OF_CLAIMS = (
    "amount", "years", "by", "attachment", "limit", "severity", "tail_above", "truncated_at", "censored_at",
    "bootstrap", "confidence", "seed", "keep_going",
)  # fmt: skip


def run(arguments: Namespace) -> None:
    check_outputs(arguments, [arguments.claims or arguments.groups])
    with cluster(arguments.scheduler) as client:
        options = {name: getattr(arguments, name) for name in _OF_CLAIMS}
        reading = Reading(arguments.sheet, arguments.decimal, arguments.encoding, arguments.set_aside)
        rtol = tolerance.scalar("--rtol", arguments.rtol)
        portfolio = portfolio_of(arguments.groups, arguments.claims, reading, client, rtol, **options)
        levels = arguments.level or [0.995]
        table = portfolio.measure(levels, progress=True)
    if arguments.set_aside and portfolio.file:
        print(portfolio.file.account, file=sys.stderr)
    if arguments.plot:
        if table.height > MOST_CURVES * len(levels):
            raise ValueError(
                f"--plot draws at most {MOST_CURVES} groups, and there are {table.height // len(levels):,}"
            )
        _plot(portfolio, arguments.plot, levels if table.height <= _MOST_MARKS else [])
    _writing.write(table, arguments.output, arguments.raw_labels)


def _plot(portfolio: Portfolio, path: Path, levels: list[float]) -> None:
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=(10, 4), layout="constrained")
    axes = figure.subplots(1, 2)
    for label, total in portfolio.single_totals():
        total.plot(axes, as_text(label), levels=levels)
    with _writing.replacing(path) as draft:
        figure.savefig(draft)
