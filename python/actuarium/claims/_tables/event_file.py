"""Rows of an event loss table, in the layouts that catastrophe models export."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from actuarium._cluster import Runner
from actuarium._errors import warn
from actuarium.claims._aggregate.events import BETA_BOUND, EventLossTable, has_beta_law
from actuarium.claims._tables.claim_file import Reading
from actuarium.files._notation import Notation
from actuarium.files._parts import ROW
from actuarium.files._source import Source, open_source
from actuarium.files._table import Header, Table
from actuarium.files._text import plain_name
from actuarium.typing import Floats

_SHOWN = 8
_EVENT, _SUMMARY, _SAMPLE_TYPE = "EventId", "SummaryId", "SampleType"
_UNCERTAINTY = re.compile(r"^(sd|std)|deviation|sigma|exposure|expvalue|maxloss")


@dataclass(frozen=True)
class Layout:
    rate: str
    loss: str
    deviations: tuple[str, ...] = ()  # an independent and a correlated one add up
    exposure: str | None = None

    @property
    def uncertainty(self) -> list[str]:
        return [*self.deviations, self.exposure] if self.exposure else []


_LAYOUTS = (
    Layout("RATE", "PERSPVALUE", ("STDDEVI", "STDDEVC"), "EXPVALUE"),
    Layout("EventRate", "MeanLoss", ("SDLoss",), "MaxLoss"),
    Layout("Rate", "Loss"),
)
_COLUMNS = [name for layout in _LAYOUTS for name in (layout.rate, layout.loss, *layout.uncertainty)]


def _squeezed(name: str) -> str:
    return plain_name(name).replace("_", "")


def _named(header: Header, name: str) -> str | None:
    """The file's own spelling, which may part the words."""
    return next((own for own in header.names.values() if _squeezed(own) == _squeezed(name)), None)


def _layout_of(header: Header, fixed: bool) -> Layout:
    for layout in _LAYOUTS:
        rate, loss = _named(header, layout.rate), _named(header, layout.loss)
        if rate is None or loss is None:
            continue
        found = [own for name in layout.uncertainty if (own := _named(header, name))]
        if fixed:
            return Layout(rate, loss)
        for name in layout.uncertainty:
            if _named(header, name) is None:
                raise ValueError(
                    f"{header.origin}: there is no column {name!r} for the uncertainty of each loss; "
                    "--fixed-losses (fixed_losses=True in Python) takes each at its mean"
                )
        for own in header.names.values():
            if not found and _UNCERTAINTY.search(_squeezed(own)):
                warn(
                    f"{header.origin}: the column {own!r} is not used, and each loss is fixed; "
                    "uncertainty is read beside EventRate and MeanLoss, from SDLoss and MaxLoss"
                )
        return Layout(rate, loss, tuple(found[:-1]), found[-1] if found else None)
    known = "; or ".join(", ".join([layout.rate, layout.loss, *layout.uncertainty]) for layout in _LAYOUTS)
    raise ValueError(
        f"{header.origin}: an event loss table needs the columns {known}. "
        f"The columns are: {', '.join(filter(None, header.names.values()))}"
    )


def _listed(values: pl.Series) -> str:
    return ", ".join(map(str, values.head(_SHOWN))) + ", ..." * (len(values) > _SHOWN)


def _codes(table: Table, column: str) -> pl.Series:
    """A code that has been through a column of floats is the same."""
    return table.labels(column).str.replace(r"^(\d+)[.,]0+$", "$1")


def _chosen(table: Table, summary: object, sample_type: object) -> Table:
    questions = []
    for name, value, flag in ((_SUMMARY, summary, "summary"), (_SAMPLE_TYPE, sample_type, "sample-type")):
        column = _named(table, name)
        if column is None and value is not None:
            raise ValueError(f"{table.origin}: there is no column {name!r} to choose by")
        if column is None:
            continue
        codes = _codes(table, column)
        found = codes.unique(maintain_order=True)
        if value is not None and str(value) not in found:
            raise ValueError(f"{table.origin}: no row has the {column} {value!r}; there are {_listed(found)}")
        if value is not None:
            table = table.take((codes == str(value)).arg_true())
        elif len(found) > 1:
            questions.append(
                f"which {column}, of {_listed(found)}, with --{flag} ({flag.replace('-', '_')}= in Python)"
            )
    if questions:
        raise ValueError(
            f"{table.origin}: the table holds its events several times. Say {'; and '.join(questions)}"
        )
    return table


def _require_each_event_once(table: Table) -> None:
    if (column := _named(table, _EVENT)) is None:
        return
    events = _codes(table, column)
    for index in events.str.contains(r"(?i)^$|^(grand |sub)?totals?$|^sum$").arg_true().head(1):
        raise table.fault(index, column, f"{events[index]!r} names no event; remove a row of totals")
    for index in (~events.is_first_distinct()).arg_true().head(1):
        rows = table.frame[ROW].filter(events == events[index])
        raise ValueError(
            f"{table.origin}, rows {_listed(rows)}: the event {events[index]} is there {len(rows)} times, "
            "and would count as so many events. Keep one analysis and perspective, or add up its losses"
        )


def _amounts(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    for index in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1]:
        raise table.fault(int(index), column, f"this must be finite and at least 0, not {values[index]:g}")
    return values


def _events_of(table: Table, layout: Layout, rtol: float) -> EventLossTable:
    rates, losses = _amounts(table, layout.rate), _amounts(table, layout.loss)
    if layout.exposure is None:
        return EventLossTable(rates, losses, rtol=rtol)
    std, exposure = (
        np.sum([_amounts(table, name) for name in layout.deviations], axis=0),
        _amounts(table, layout.exposure),
    )
    faulty = np.flatnonzero(~has_beta_law(losses, std, exposure))
    for first in faulty[:1]:
        rows = f"row{'s' * (len(faulty) > 1)} {_listed(table.frame[ROW].gather(faulty))}"
        raise ValueError(
            f"{table.origin}, {rows}: the deviation of {len(faulty):,} of {len(table):,} events is not "
            f"{BETA_BOUND}. The first has the loss {losses[first]:,.10g}, the deviation {std[first]:,.10g} "
            f"and the exposure {exposure[first]:,.10g}. Mend them, or take every loss at its mean with "
            "--fixed-losses (fixed_losses=True in Python)"
        )
    return EventLossTable(rates, losses, std, np.where(std > 0, exposure, losses), rtol)


def events_in(
    given: Any, reading: Reading, summary: object, sample_type: object, fixed: bool, rtol: float
) -> EventLossTable:
    source = open_source(
        given, [_EVENT, *_COLUMNS], Notation(reading.decimal), reading.sheet, reading.encoding
    )
    layout = _layout_of(source.header, fixed)

    def work(settled: Source) -> EventLossTable:
        table = _chosen(settled.whole(), summary, sample_type)
        _require_each_event_once(table)
        return _events_of(table, layout, rtol)

    return source.settling(work, Runner(), [layout.rate, layout.loss, *layout.uncertainty])
