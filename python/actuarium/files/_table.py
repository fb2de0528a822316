"""Rows of a file, and their columns as labels, numbers or dates. Every fault names the row and the column."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import polars as pl

from actuarium._checks import Floats
from actuarium._errors import warn
from actuarium.files._notation import MISSING, Evidence, Notation, TwoDigitYear
from actuarium.files._parts import ROW
from actuarium.files._text import plain_name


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

    def require(self, columns: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(map(self.key, columns)))


@dataclass(frozen=True)
class Table(Header):
    """Text files and workbooks give strings, and `ROW` counts their lines from 1."""

    frame: pl.DataFrame
    notation: Notation = field(default_factory=Notation)
    is_text: bool = True

    def __len__(self) -> int:
        return self.frame.height

    def column(self, name: str) -> pl.Series:
        return self.frame[self.key(name)].alias(name)

    def place(self, index: int, column: str | None) -> str:
        return f"{self.origin}, row {self.frame[ROW][index]}" + (f", column {column!r}" if column else "")

    def fault(self, index: int, column: str | None, reason: str) -> ValueError:
        return ValueError(f"{self.place(index, column)}: {reason}")

    def take(self, indices: Iterable[int]) -> "Table":
        return replace(self, frame=self.frame[pl.Series(indices)])

    def labels(self, name: str) -> pl.Series:
        """Text as it was written, without spaces around it."""
        cells = self.column(name)
        if isinstance(cells.dtype, pl.List | pl.Array):
            cells = cells.cast(pl.List(pl.String)).list.join(" ")
        elif cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
            raise ValueError(f"{self.origin}: the column {name!r} holds values of the type {cells.dtype}")
        return cells.cast(pl.String).str.strip_chars().fill_null("")

    def is_missing(self, name: str) -> pl.Series:
        cells = self.column(name)
        if cells.dtype.is_numeric() or cells.dtype in (pl.Date, pl.Datetime):
            return (cells.fill_nan(None) if cells.dtype.is_float() else cells).is_null()
        return self.labels(name).str.to_lowercase().is_in(MISSING)

    def numbers_or_null(self, name: str) -> pl.Series:
        cells = self.column(name)
        if not cells.dtype.is_numeric():
            self._notice_split_numbers(name)
            cells = self.notation.numbers(cells if cells.dtype == pl.String else self.labels(name))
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

    def dates_or_null(self, name: str) -> pl.Series:
        cells = self.column(name)
        if cells.dtype in (pl.Date, pl.Datetime):
            return cells.dt.date()
        try:
            return self.notation.dates(cells if cells.dtype == pl.String else self.labels(name))
        except TwoDigitYear:
            index = self.labels(name).str.contains(r"^\w+\W+\w+\W+\d\d\b|^\d+[A-Za-z]+\d\d$").arg_max() or 0
            reason = (
                f"{self.labels(name)[index]!r} has a two-digit year: "
                "give --date-format, such as %d/%m/%y (date_format= in Python)"
            )
            raise self.fault(index, name, reason) from None

    def evidence(self, numbers: Iterable[str], dates: Iterable[str]) -> Evidence:
        found: Evidence = {}
        for names, signs in ((numbers, self.notation.number_signs), (dates, self.notation.date_signs)):
            for name in names:
                if not self.has(name) or self.column(name).dtype != pl.String:
                    continue
                cells = self.column(name)
                distinct = cells.unique(maintain_order=True)
                for sign, shown in signs(distinct).items():
                    if sign not in found and shown.any():
                        text = distinct.filter(shown)[0]
                        found[sign] = f"{text!r} ({self.place(cells.index_of(text) or 0, name)})"
        return found
