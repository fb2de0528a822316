"""The groups of a file as one portfolio."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._cluster import Runner
from actuarium._errors import holding_shortfalls, warn
from actuarium.capital._factors import Portfolio, check_sums
from actuarium.capital._units import Units
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._tables import risk_groups
from actuarium.claims._tables.portfolio import group_level, warn_of_misses
from actuarium.files._source import Source
from actuarium.files._table import Header, Table
from actuarium.files._text import plain_name
from actuarium.typing import Floats

TOTAL = "total"
_LOADING = re.compile(r"(factor_)?loadings?(_.*)?")
_ALONE = ("mean", "std", "value_at_risk", "tvar", "error")


def of_risk_groups(
    source: Source, variances: Mapping[str, float], levels: ArrayLike, rtol: float
) -> pl.DataFrame:
    columns = _loading_columns(source.header, list(variances))
    risk_groups.notice_unused_columns(source.header, columns)

    def read(settled: Source) -> pl.DataFrame:
        table = settled.whole()
        places, totals = zip(*risk_groups.batches(table, rtol), strict=True)
        order = np.concatenate(places)
        loadings = _loadings(table, columns)[order]
        labels = table.labels("group").gather(order)
        return _shared(labels, totals, order, list(variances.values()), loadings, levels, rtol)

    return source.settling(read, Runner(), [*risk_groups.NUMBERS, *columns], vectors=risk_groups.VECTORS)


def of_totals(totals: list[tuple[str, Compound]], levels: ArrayLike, rtol: float) -> pl.DataFrame:
    labels, laws = zip(*totals, strict=True)
    return _shared(pl.Series(labels), laws, np.arange(len(laws)), [], np.zeros((len(laws), 0)), levels, rtol)


def _loading_columns(header: Header, factors: list[str]) -> list[str]:
    """A column that is plainly of loadings must have a factor, or the groups would pass for independent."""
    columns = []
    for name in factors:
        found = list(filter(header.has, (name, f"loading_{name}")))
        if len(found) > 1:
            raise ValueError(
                f"{header.origin}: --factor {name} could mean the column {name!r} or {found[1]!r}"
            )
        columns.append(found[0] if found else name)
    if len(header.require(columns)) < len(columns):
        raise ValueError("--factor names one column twice")
    for column in columns:
        if plain_name(column) in (*risk_groups.REQUIRED, *risk_groups.NUMBERS, *risk_groups.VECTORS):
            raise ValueError(f"--factor needs a column of loadings, and {column!r} describes the claims")
    for name in header.names.values():
        if plain_name(name) in map(plain_name, columns):
            continue
        if plain_name(name).endswith("_loading"):
            warn(f"{header.origin}: the column {name!r} is not used: only --factor reads loadings")
        elif _LOADING.fullmatch(plain_name(name)):
            raise ValueError(
                f"{header.origin}: the column {name!r} has no factor: "
                f"give --factor '{name}=VARIANCE', or rename it"
            )
    return columns


def _fractions(table: Table, column: str) -> Floats:
    """Each may have a percent sign. An empty cell is 0."""
    cells, percent = table.frame[table.key(column)], r"^\s*([0-9]*[.,]?[0-9]+)\s*%\s*$"
    if cells.dtype != pl.String:
        return table.numbers(column, 0.0)
    for index in (table.is_missing(column) & (table.labels(column) != "")).arg_true():
        raise table.fault(
            index, column, f"{table.labels(column)[index]!r} is no loading; for none, leave it empty"
        )
    # No percentage is large enough for a mark of thousands.
    shares = cells.str.extract(percent).str.replace(",", ".").cast(pl.Float64) / 100
    others = replace(table, frame=table.frame.with_columns(cells.str.replace(percent, "0")))
    return np.asarray(others.numbers(column, 0.0) + shares.fill_null(0).to_numpy())


def _loadings(table: Table, columns: list[str]) -> Floats:
    loadings = np.zeros((len(table), len(columns)))
    for place, column in enumerate(columns):
        values = _fractions(table, column)
        with risk_groups.naming_rows(table):
            loadings[:, place] = _checks.probability(column, values)
        if not values.any():
            warn(f"{table.origin}: the column {column!r} has no loading above 0, so its factor has no effect")
    with risk_groups.naming_rows(table):
        check_sums(loadings)
    for index in np.flatnonzero(loadings.any(axis=1) & np.isfinite(table.numbers("nb_size", np.inf)))[:1]:
        reason = "a group with a loading must be Poisson; give it a factor of its own instead"
        raise table.fault(int(index), "nb_size", reason)
    return loadings


def _shared(
    labels: pl.Series,
    totals: tuple[Compound, ...],
    places: ArrayLike,
    variances: list[float],
    loadings: Floats,
    levels: ArrayLike,
    rtol: float,
) -> pl.DataFrame:
    """Each total is a batch of groups. `places` are theirs in the result."""
    for label in labels.filter(labels.str.to_lowercase() == TOTAL).head(1):
        raise ValueError(
            f"a group is named {label!r}, as the row of all groups is: rename it, or remove a row of sums"
        )
    p = np.ravel(group_level("each level", levels))
    units = Units([(total._model, len(total.batch_shape)) for total in totals], range(len(labels)))
    book = Portfolio(units, variances, loadings, rtol)  # type: ignore[arg-type]
    with holding_shortfalls():
        table, risk = book.allocation_table(p), book.risk(p)
    variance = book._books.alone().cumulants(2)[:, 1]
    groups = table.with_columns(group=labels.gather(table["unit"]), std=np.sqrt(variance).repeat(len(p)))
    rows = np.argsort(np.asarray(places).repeat(len(p)), kind="stable")
    groups = groups[rows].select("group", "level", *_ALONE, "share", "diversification_benefit")
    benefit = groups["diversification_benefit"].to_numpy().reshape(-1, len(p)).sum(axis=0)
    figures = TOTAL, p, book.mean(), book.std(), risk.value_at_risk, risk.tvar, risk.error, risk.tvar, benefit
    table = pl.concat(
        [groups, pl.DataFrame(dict(zip(groups.columns, np.broadcast_arrays(*figures), strict=True)))]
    )
    warn_of_misses(table, rtol)
    return table.fill_nan(None)
