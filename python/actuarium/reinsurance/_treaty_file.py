"""Rows of layers, and the program that they make."""

import difflib
import re
from itertools import groupby
from typing import Any

import numpy as np
import polars as pl

from actuarium._cluster import Runner
from actuarium._errors import ItemError, warn
from actuarium.claims._tables.claim_file import Reading
from actuarium.claims._tables.risk_groups import notice_unused_terms
from actuarium.files._notation import Notation
from actuarium.files._source import Source, open_source
from actuarium.files._table import Header, Table
from actuarium.files._text import plain_name
from actuarium.reinsurance._treaties import ExcessOfLoss, Program, QuotaShare, StopLoss, Tower
from actuarium.reinsurance._treaty import Treaty
from actuarium.typing import Floats

_KINDS: dict[str, type[Treaty]] = {
    **dict.fromkeys(("", "excessofloss", "xl", "xol"), ExcessOfLoss),
    **dict.fromkeys(("quotashare", "qs"), QuotaShare),
    **dict.fromkeys(("stoploss", "sl"), StopLoss),
}
_COUNT, _PRICE = "reinstatements", "reinstatement_premium"
_AMOUNTS = ("attachment", "limit", "aggregate_deductible", "aggregate_limit")
# The columns of each kind, and how many of the first it requires.
_TERMS: dict[type[Treaty], tuple[tuple[str, ...], int]] = {
    ExcessOfLoss: ((*_AMOUNTS, "share", _COUNT, _PRICE), 2),
    QuotaShare: (("share",), 1),
    StopLoss: (("attachment", "limit", "share"), 1),
}
_COLUMNS = ("name", "type", "step", *_TERMS[ExcessOfLoss][0])
_LIKE_TERMS = re.compile(
    r"(?<![a-z])(aad|aal|agg|placed|placement|participation|cession|order|kind|treaty)(?![a-z])|share|inur"
)
_MOST_REINSTATEMENTS = 1000


def _is_given(row: Table, column: str) -> bool:
    return row.has(column) and not row.is_missing(column)[0]


def _is_unlimited(row: Table, column: str) -> bool:
    return row.labels(column)[0].lower() in ("unlimited", "inf", "∞")


def _number(row: Table, column: str) -> float:
    return np.inf if _is_unlimited(row, column) else float(row.numbers(column)[0])


def _shares(row: Table, column: str) -> Floats:
    """Each is a fraction, or has a percent sign."""
    text = row.labels(column)[0]
    if "%" not in text:
        return row.vector(column)
    parts = [part.strip(" ;,") for part in text.split("%")]
    values = row.notation.numbers(pl.Series(parts[:-1]))
    if parts[-1] or values.has_nulls():
        raise row.fault(0, column, f"{text!r} is not a list of percentages")
    return np.asarray(values.to_numpy() / 100)


def _reinstatements(row: Table) -> Floats | None:
    count = _number(row, _COUNT) if _is_given(row, _COUNT) else None
    prices = _shares(row, _PRICE) if _is_given(row, _PRICE) else np.zeros(0)
    if count is None or count == np.inf:
        if prices.any():
            raise row.fault(0, _COUNT, "reinstatements that are paid for need their number")
        return None
    if count % 1 or not 0 <= count <= _MOST_REINSTATEMENTS:
        raise row.fault(0, _COUNT, f"this is their number, from 0 to {_MOST_REINSTATEMENTS}, not {count:g}")
    if count and len(prices) not in (1, count):
        raise row.fault(
            0, None, f"{_PRICE} must hold one price or {count:g}, such as 100%, or 0 if they are free"
        )
    # A price of 100 is a percentage that has lost its sign.
    if np.any(prices >= 10):
        raise row.fault(0, _PRICE, f"{prices.max():g} times the premium is no price; write 100% as 1 or 100%")
    return np.resize(prices, int(count))


def _layer(row: Table) -> Treaty:
    word = row.labels("type")[0] if row.has("type") else ""
    kind: Any = _KINDS.get(re.sub(r"[\s_-]", "", word.lower()))
    if kind is None:
        raise row.fault(0, "type", f"{word!r} is not one of excess of loss, quota share and stop-loss")
    columns, required = _TERMS[kind]
    for column in _TERMS[ExcessOfLoss][0]:
        if column in columns[:required] and not _is_given(row, column):
            raise row.fault(0, None, f"{word or 'an excess of loss'} needs a number in the column {column!r}")
        if column not in columns and _is_given(row, column):
            raise row.fault(0, column, f"{word} has no such term; leave the cell empty")
    terms: dict[str, Any] = {column: _number(row, column) for column in _AMOUNTS if _is_given(row, column)}
    if _is_given(row, "share"):
        if len(shares := _shares(row, "share")) > 1:
            raise row.fault(0, "share", "this must be one number")
        terms["share"] = shares[0]
    if kind is ExcessOfLoss:
        terms[_COUNT] = _reinstatements(row)
    try:
        layer: Treaty = kind(**terms, name=(row.has("name") and row.labels("name")[0]) or None)
    except ItemError as error:
        raise row.fault(0, error.argument, error.reason) from None
    return layer


def _program(table: Table) -> Program:
    layers = [_layer(table.take([index])) for index in range(len(table))]
    if table.has("step"):
        steps = list(table.numbers("step"))
    else:
        kinds = [object() if isinstance(layer, QuotaShare) else type(layer) for layer in layers]
        steps = list(
            np.cumsum([kind is not before for kind, before in zip(kinds, [None, *kinds], strict=False)])
        )
    treaties = []
    for _, group in groupby(sorted(range(len(layers)), key=steps.__getitem__), steps.__getitem__):
        places = list(group)
        members: list[Any] = [layers[place] for place in places]
        try:
            treaties.append(Tower(members) if len(members) > 1 else members[0])
        except ValueError as error:
            advice = "rows of one kind are a tower, unless the column 'step' puts one after another"
            raise table.fault(places[0], None, f"in the step that starts here, {error}; {advice}") from None
    try:
        return Program(treaties)
    except ValueError as error:
        raise ValueError(f"{table.origin}: {error}") from None


def _notice_unused(header: Header) -> None:
    absent, instead = (
        [name for name in _COLUMNS if not header.has(name)],
        f"the columns are {', '.join(_COLUMNS)}",
    )
    noticed = list(_COLUMNS)
    for own in header.names.values():
        name = plain_name(own)
        if name not in _COLUMNS and (
            difflib.get_close_matches(name, absent, 1, 0.75) or _LIKE_TERMS.search(name)
        ):
            warn(f"{header.origin}: the column {own!r} is not used: {instead}")
            noticed.append(own)
    notice_unused_terms(header, noticed, instead)


def program_in(given: Any, reading: Reading) -> Program:
    source = open_source(given, _COLUMNS, Notation(reading.decimal), reading.sheet, reading.encoding)
    _notice_unused(source.header)

    def work(settled: Source) -> Program:
        return _program(settled.whole())

    return source.settling(work, Runner(), [*_AMOUNTS, _COUNT, "step"], vectors=["share", _PRICE])
