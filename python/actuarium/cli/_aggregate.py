import sys
from argparse import Namespace
from typing import Any

import numpy as np
import polars as pl

from actuarium._errors import import_extra, warn
from actuarium.capital import _groups
from actuarium.capital._allocation import plot_shares
from actuarium.claims._aggregate.return_periods import return_period
from actuarium.claims._aggregate.totals import Compound, tolerance
from actuarium.claims._tables.claim_file import Reading
from actuarium.claims._tables.portfolio import Events, Portfolio, portfolio_of
from actuarium.cli._shared import check_outputs, cluster
from actuarium.distribution._plot import MOST_CURVES, as_text
from actuarium.files import _writing
from actuarium.reinsurance import Program, read_treaties

# Pairs of VaR and TVaR. With more, their legend would hide the curves.
_MOST_MARKS = 4
_OF_CLAIMS = (
    "amount", "years", "by", "attachment", "limit", "severity", "tail_above", "truncated_at", "censored_at",
    "bootstrap", "confidence", "seed", "keep_going",
)  # fmt: skip
_OF_EVENTS = ("summary", "sample_type", "fixed_losses")
_NOT_FOR_SHARES = ("events", "treaties", "return_period", "bootstrap", "keep_going", "scheduler")
Totals = list[tuple[str, Compound]]


def run(arguments: Namespace) -> None:
    inputs = [arguments.claims or arguments.groups or arguments.events, arguments.treaties]
    check_outputs(arguments, list(filter(None, inputs)))
    periods = return_period("--return-period", arguments.return_period or [])
    levels = list(1 - 1 / periods) or arguments.level or [0.995]
    if arguments.portfolio:
        _share(arguments, levels)
        return
    _refuse(arguments, ("factor",), "goes with --portfolio")
    if arguments.treaties or periods.size:
        _refuse(arguments, ("bootstrap",), "does not go with --treaties or --return-period")
    program = arguments.treaties and read_treaties(
        arguments.treaties, decimal=arguments.decimal, encoding=arguments.encoding
    )
    with cluster(arguments.scheduler) as client:
        portfolio = _portfolio(arguments, client)
        table = portfolio.measure(levels, progress=True)
    if arguments.set_aside and portfolio.file:
        print(portfolio.file.account, file=sys.stderr)
    groups, most = table.height // len(levels), MOST_CURVES // (2 if program else 1)
    if arguments.plot and groups > most:
        raise ValueError(f"--plot draws at most {most} groups, and there are {groups:,}")
    totals = portfolio.single_totals() if program or periods.size or arguments.plot else []
    if arguments.plot:
        _plot(
            arguments, totals, program, levels if table.height * (2 if program else 1) <= _MOST_MARKS else []
        )
    if program:
        table = _stacked(totals, [program.price_sheet(total, levels) for _, total in totals])
        _notice_idle_layers(table)
    elif periods.size:
        table = _stacked(totals, [total.return_periods(periods) for _, total in totals])
    _writing.write(table, arguments.output, arguments.raw_labels)


def _share(arguments: Namespace, levels: list[float]) -> None:
    _refuse(arguments, _NOT_FOR_SHARES, "does not go with --portfolio")
    if arguments.plot and len(levels) > 1:
        raise ValueError("--plot draws the shares at one --level")
    groups, variances = _portfolio(arguments, None), dict(arguments.factor or [])
    if len(variances) < len(arguments.factor or []):
        raise ValueError("--factor names one column twice")
    if arguments.groups:
        table = _groups.of_risk_groups(groups.source, variances, levels, arguments.rtol)
    else:
        _refuse(arguments, ("factor",), "needs a file of risk groups, which holds the loadings")
        groups.measure(levels, progress=True)
        if arguments.set_aside and groups.file:
            print(groups.file.account, file=sys.stderr)
        table = _groups.of_totals(groups.single_totals(), levels, arguments.rtol)
    if arguments.plot:
        figure = _figure(7, min(max(2.5, 1 + 0.3 * table.height), 7))
        plot_shares(table.head(-1).rename({"group": "unit"}), figure.subplots())
        _save(figure, arguments)
    _writing.write(table, arguments.output, arguments.raw_labels)


def _refuse(arguments: Namespace, names: tuple[str, ...], why: str) -> None:
    for name in names:
        if (value := getattr(arguments, name)) is not None and value is not False:
            raise ValueError(f"--{name.replace('_', '-')} {why}")


def _portfolio(arguments: Namespace, client: object) -> Portfolio:
    reading = Reading(arguments.sheet, arguments.decimal, arguments.encoding, arguments.set_aside)
    rtol = tolerance.scalar("--rtol", arguments.rtol)
    if arguments.events:
        _refuse(arguments, (*_OF_CLAIMS, "set_aside"), "goes with --claims")
        return Events(arguments.events, reading, rtol, *(getattr(arguments, name) for name in _OF_EVENTS))
    _refuse(arguments, _OF_EVENTS, "goes with --events")
    options = {name: getattr(arguments, name) for name in _OF_CLAIMS}
    return portfolio_of(arguments.groups, arguments.claims, reading, client, rtol, **options)


def _stacked(totals: Totals, tables: list[pl.DataFrame]) -> pl.DataFrame:
    if not totals:
        raise ValueError("no group has a fit")
    return pl.concat(
        table.select(pl.lit(label).alias("group"), pl.exclude("item"))
        for (label, _), table in zip(totals, tables, strict=True)
    )


def _notice_idle_layers(sheet: pl.DataFrame) -> None:
    idle = sheet.filter((pl.col("mean") == 0) & (pl.col("share") > 0))
    for group, attachment in idle.drop_nulls("attachment").select("group", "attachment").head(1).iter_rows():
        warn(
            f"the group {group!r} never reaches the layer at {attachment:,.10g}, which is priced at 0; "
            "a layer above the observed claims needs --tail-above or --severity"
        )


def _plot(arguments: Namespace, totals: Totals, program: Program | None, levels: list[float]) -> None:
    by_period = arguments.return_period and not program
    figure = _figure(7 if by_period else 10, 4)
    axes = figure.subplots(1, 1 if by_period else 2)
    for label, total in totals:
        name = as_text(label)
        if by_period:
            total.plot_return_periods(
                axes, name if len(totals) > 1 else None, longest=np.max([1000, *arguments.return_period])
            )
        elif program:
            total.plot(axes, f"{name} gross", levels=levels)
            program.net(total).plot(axes, f"{name} net", levels=levels)
        else:
            total.plot(axes, name, levels=levels)
    _save(figure, arguments)


def _figure(width: float, height: float) -> Any:
    return import_extra("matplotlib.figure", "plot").Figure(figsize=(width, height), layout="constrained")


def _save(figure: Any, arguments: Namespace) -> None:
    with _writing.replacing(arguments.plot) as draft:
        figure.savefig(draft)
