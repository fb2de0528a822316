"""Rows of a file, and their columns as labels, numbers or dates. Every fault names the row and the column."""

import difflib
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from actuarium._errors import warn
from actuarium.files._dates import NO_DATE, TwoDigitYear
from actuarium.files._notation import CURRENCY, MISSING, TYPED, Evidence, Notation
from actuarium.files._parts import ROW
from actuarium.files._text import plain_name
from actuarium.typing import Floats

_CURRENCY_COLUMN = re.compile(
    r"(.*_)?(currency|ccy|curr|währung|waehrung|devise|valuta|moneda|moeda|waluta)(_code)?"
)
# A time in nanoseconds cannot pass 2262, and a later one is read as the last that there is.
_LAST_DAY_IN_NANOSECONDS = 2**63 - 86400 * 10**9


@dataclass(frozen=True)
class Header:
    origin: str
    names: dict[str, str]  # a column's key in the frame, and its name in the file

    def has(self, column: str) -> bool:
        return plain_name(column) in map(plain_name, self.names.values())

    def key(self, name: str) -> str:
        exact = [key for key, own in self.names.items() if own == name]
        keys = exact or [key for key, own in self.names.items() if plain_name(own) == plain_name(name)]
        if len(keys) > 1:
            raise ValueError(f"{self.origin}: there are {len(keys)} columns named {name!r}")
        if not keys:
            found = {plain_name(own): own for own in self.names.values() if own}
            near = difflib.get_close_matches(plain_name(name), found, 1, 0.5)
            hint = f" Did you mean {found[near[0]]!r}?" if near else ""
            raise ValueError(
                f"{self.origin}: there is no column {name!r}. "
                f"The columns are: {', '.join(found.values())}.{hint}"
            )
        return keys[0]

    def currency_columns(self) -> list[str]:
        return [key for key, own in self.names.items() if _CURRENCY_COLUMN.fullmatch(plain_name(own))]

    def require(self, columns: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(map(self.key, columns)))


@dataclass(frozen=True)
class Table(Header):
    """Text files and workbooks give strings, and `ROW` counts their lines from 1."""

    frame: pl.DataFrame
    notation: Notation = field(default_factory=Notation)
    is_text: bool = True
    # Those that were read as bare numbers, and need no search for currency signs.
    _plain_columns: set[str] = field(default_factory=set, init=False, compare=False)

    def __len__(self) -> int:
        return self.frame.height

    def column(self, name: str) -> pl.Series:
        """Of one plain value in each row. Categories and bytes are text."""
        cells = self.frame[self.key(name)].alias(name)
        if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Duration):
            raise ValueError(f"{self.origin}: the column {name!r} holds values of the type {cells.dtype}")
        try:
            return cells.cast(pl.String) if cells.dtype in (pl.Categorical, pl.Enum, pl.Binary) else cells
        except pl.exceptions.PolarsError:
            raise ValueError(
                f"{self.origin}: the column {name!r} holds bytes that are not UTF-8 text"
            ) from None

    def place(self, index: int, column: str | None) -> str:
        return f"{self.origin}, row {self.frame[ROW][index]}" + (f", column {column!r}" if column else "")

    def fault(self, index: int, column: str | None, reason: str) -> ValueError:
        return ValueError(f"{self.place(index, column)}: {reason}")

    def take(self, indices: Iterable[int]) -> "Table":
        return replace(self, frame=self.frame[pl.Series(indices, dtype=pl.Int64)])

    def labels(self, name: str) -> pl.Series:
        """Text as it was written, without spaces around it."""
        cells = self.frame[self.key(name)].alias(name)
        cells = cells.cast(pl.List(pl.String)).list.join(" ") if _holds_lists(cells) else self.column(name)
        return cells.cast(pl.String).str.strip_chars().fill_null("")

    def is_missing(self, name: str, of_dates: bool = False) -> pl.Series:
        cells = self.column(name)
        if cells.dtype in (pl.Date, pl.Datetime):
            return cells.is_null()
        if cells.dtype.is_numeric():
            numbers = cells.cast(pl.Float64).fill_nan(None)
            return numbers.is_null() | numbers.is_in([0.0, 99999999.0] if of_dates else [])
        labels = self.labels(name)
        missing = labels.str.to_lowercase().is_in(MISSING)
        return missing | labels.str.contains(NO_DATE) if of_dates else missing

    def currencies(self, name: str) -> pl.Series | None:
        """Each row's sign or code, from the amount or from a column of currencies. None if there are none."""
        cells, found = self.column(name), []
        if (
            cells.dtype == pl.String
            and name not in self._plain_columns
            and cells.str.contains(CURRENCY).any()
        ):
            found.append(cells.str.extract(CURRENCY, 0))
        for key in self.currency_columns()[:1]:
            if self.frame[key].dtype in (pl.String, pl.Categorical, pl.Enum):
                found.append(self.frame[key].cast(pl.String).str.strip_chars().replace("", None))
        return pl.select(pl.coalesce(found)).to_series() if found else None

    def vector(self, name: str) -> Floats:
        """The list of numbers in the first row."""
        cells = self.frame[self.key(name)]
        entries = (
            cells[0] if _holds_lists(cells) and cells[0] is not None else _entries(self._text(name).head(1))
        )
        values = entries if entries.dtype.is_numeric() else self.notation.numbers(entries.cast(pl.String))
        if values.has_nulls() or not len(values):
            shown = textwrap.shorten(self.labels(name)[0], 60, placeholder=" ...")
            raise self.fault(0, name, f"{shown!r} is not a list of numbers with spaces between them")
        return np.asarray(values.cast(pl.Float64))

    def _text(self, name: str) -> pl.Series:
        """Cells that are no text are marked as typed."""
        cells = self.frame[self.key(name)]
        if getattr(cells.dtype, "inner", cells.dtype).is_numeric():
            return self.labels(name) + TYPED
        return cells if cells.dtype == pl.String else self.labels(name)

    def numbers_or_null(self, name: str) -> pl.Series:
        cells = self.column(name)
        if not cells.dtype.is_numeric():
            self._notice_split_numbers(name)
            text = cells if cells.dtype == pl.String else self.labels(name)
            plain = self.notation.plain_numbers(text)
            if plain is not None:
                self._plain_columns.add(name)
            cells = self.notation.written_numbers(text) if plain is None else plain
        return cells.cast(pl.Float64).fill_nan(None)

    def _notice_split_numbers(self, name: str) -> None:
        """An unquoted 1,234 spills into the next column, which passes if that has no name."""
        keys = list(self.names)
        following = keys[keys.index(self.key(name)) + 1 :][:1]
        if self.is_text and following and not self.names[following[0]] and following[0] in self.frame:
            split = self.frame[following[0]].str.contains(r"^[\d.]+$") & self.column(name).str.contains(
                r"^\W*\d+$"
            )
            if split.any() and not self.notation.points_in_doubt:
                warn(f"{self.place(split.arg_true()[0], name)}: digits follow in an unnamed column, unread")

    def numbers(self, name: str, default: float | None = None) -> Floats:
        """With a default, the column and its cells may be missing."""
        if default is not None and not self.has(name):
            return pl.repeat(default, len(self), dtype=pl.Float64, eager=True).to_numpy()
        values = self.numbers_or_null(name)
        if values.has_nulls():
            missing = self.is_missing(name)
            for index in (
                values.is_null() & ~missing if default is not None else values.is_null()
            ).arg_true():
                raise self.fault(
                    index,
                    name,
                    "a number is missing"
                    if missing[index]
                    else f"{self.labels(name)[index]!r} is not a number",
                )
        return values.fill_null(default or 0).to_numpy()

    def dates_or_null(self, name: str) -> tuple[pl.Series, pl.Series]:
        """And those among them that were taken for Excel's serial numbers."""
        cells = self.column(name)
        if cells.dtype in (pl.Date, pl.Datetime):
            dates = cells.dt.date()
            if getattr(cells.dtype, "time_unit", None) == "ns":
                late = cells.to_physical() > _LAST_DAY_IN_NANOSECONDS
                dates = pl.select(pl.when(late).then(date.max).otherwise(dates)).to_series()
            return dates, dates.clear()
        try:
            return self.notation.dates(cells if cells.dtype == pl.String else self.labels(name))
        except TwoDigitYear:
            index = self.labels(name).str.contains(r"^\w+\W+\w+\W+\d\d\b|^\d+[A-Za-z]+\d\d$").arg_max() or 0
            reason = (
                f"{self.labels(name)[index]!r} has a two-digit year: "
                "give --date-format, such as %d/%m/%y (date_format= in Python)"
            )
            raise self.fault(index, name, reason) from None

    def evidence(self, numbers: Iterable[str], dates: Iterable[str], vectors: Iterable[str] = ()) -> Evidence:
        found: Evidence = {}
        dates, vectors = list(dates), list(vectors)
        for name in [*numbers, *dates, *vectors]:
            of_dates, of_vectors = name in dates, name in vectors
            if not self.has(name) or not (of_vectors or self.column(name).dtype == pl.String):
                continue
            cells = self._text(name)
            distinct = (_entries(cells) if of_vectors else cells).unique(maintain_order=True)
            for sign, shown in (self.notation.date_signs if of_dates else self.notation.number_signs)(
                distinct
            ).items():
                if sign not in found and shown.any():
                    text = distinct.filter(shown)[0]
                    index = (
                        cells.str.contains(text, literal=True).arg_max()
                        if of_vectors
                        else cells.index_of(text)
                    )
                    found[sign] = f"{text!r} ({self.place(index or 0, name)})"
        return found


def _holds_lists(cells: pl.Series) -> bool:
    return isinstance(kind := cells.dtype, pl.List | pl.Array) and (
        kind.inner.is_numeric() or kind.inner == pl.String
    )


def _entries(vectors: pl.Series) -> pl.Series:
    """The numbers of all these cells, as text. Spaces or semicolons part them."""
    found = []
    for text in vectors.drop_nulls():
        mark = TYPED if text.endswith(TYPED) else ""
        found += [entry + mark for entry in re.split(r"\s*;\s*|,\s+|\s+", text.strip().strip("[] "))]
    return pl.Series(found, dtype=pl.String)
