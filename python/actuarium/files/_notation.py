"""How a file writes numbers and dates. Where the whole file leaves that open, the user is asked."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

import polars as pl

from actuarium import _checks
from actuarium._errors import OptionNeeded
from actuarium.files._dates import Calendar, OrderNeeded

MISSING = ["", "na", "n/a", "#n/a", "null", "none", "nan", "\\n", '""']
# In a column of text, this white space ends a cell that was a number, and so owes nothing to the notation.
TYPED = "\u2029"
# What some cell shows, such as "comma" or "day_first", and the first place where it does.
Evidence: TypeAlias = dict[str, str]

# The currencies that each sign may stand for.
_SIGNS = {"$": "USD CAD AUD NZD SGD HKD MXN", "€": "EUR", "£": "GBP", "¥": "JPY CNY", "KR": "DKK SEK NOK ISK"}
CURRENCY = r"\p{Sc}|\b(?:USD|EUR|GBP|CHF|DKK|SEK|NOK|CAD|AUD|JPY|kr\.?)"
_CURRENCY = rf"(?:{CURRENCY}|\s)*"
_GROUPED = (
    r"^[+-]?(?:\d*|[1-9]\d?\d?(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}})(?:{1}\d*)?(?:[eE][+-]?\d+)?$"
)
_WITH_MARK = {".": _GROUPED.format(",", r"\."), ",": _GROUPED.format(r"\.", ",")}


class Unsettled(Exception):
    """These cells cannot be read until the whole file has been surveyed."""


@dataclass(frozen=True)
class Notation:
    decimal: str | None = None
    day_first: bool | None = None
    date_format: str | None = None
    # Unless commas part its columns, a file may well mean 1.234 as a whole number.
    points_in_doubt: bool = True
    counts_from_1904: bool = False

    def __post_init__(self) -> None:
        if self.decimal is not None:
            _checks.choice("decimal", self.decimal, (".", ","))
        if self.day_first not in (None, True, False):
            raise ValueError(f"day_first must be True or False, not {self.day_first!r}")

    def settled(self, evidence: Evidence) -> "Notation":
        def choose(one: str, other: str, doubt: str, option: str, flags: str) -> bool:
            if one in evidence and other in evidence:
                raise ValueError(f"{evidence[one]} and {evidence[other]} are written in different ways")
            if one not in evidence and other not in evidence and doubt in evidence:
                raise OptionNeeded(
                    f"{evidence[doubt]} can be read in two ways: give {flags} ({option}= in Python)", option
                )
            return one in evidence

        decimal, day_first = self.decimal, self.day_first
        if decimal is None:
            decimal = (
                ","
                if choose("comma", "point", "either_mark", "decimal", "--decimal . or --decimal ,")
                else "."
            )
        if day_first is None:
            day_first = choose(
                "day_first", "month_first", "either_order", "day_first", "--day-first or --month-first"
            )
        return replace(self, decimal=decimal, day_first=day_first)

    def plain_numbers(self, cells: pl.Series) -> pl.Series | None:
        """None unless each cell is empty or a number as Python writes it."""
        if self.decimal == ",":
            return None
        plain = cells.cast(pl.Float64, strict=False)
        return plain if plain.null_count() == cells.null_count() and not self._doubts_points(cells) else None

    def numbers(self, cells: pl.Series) -> pl.Series:
        """Null where a cell is not a number."""
        plain = self.plain_numbers(cells)
        return self.written_numbers(cells) if plain is None else plain

    def written_numbers(self, cells: pl.Series) -> pl.Series:
        typed = cells.str.ends_with(TYPED)
        if typed.any():
            exact = cells.str.strip_chars().cast(pl.Float64, strict=False)
            return exact.zip_with(typed.fill_null(False), self.numbers(_written(cells)))
        text = _bare(cells)
        if self.decimal is None and (text.str.contains(",").any() or self._doubts_points(text)):
            raise Unsettled
        mark = self.decimal or "."
        digits = text.str.replace_all("," if mark == "." else ".", "", literal=True).str.replace(
            ",", ".", literal=True
        )
        readable = text.str.contains(_WITH_MARK[mark]) | text.str.contains(r"(?i)^[+-]?inf(inity)?$")
        return digits.cast(pl.Float64, strict=False).set(~readable.fill_null(False), None)

    def _doubts_points(self, text: pl.Series) -> bool:
        """One cell such as 2.5 settles it."""
        if self.decimal is not None or not self.points_in_doubt:
            return False
        pointed = text.filter(text.str.contains(".", literal=True))
        return bool(len(pointed)) and (
            pointed.str.contains(r"\..*\.").any()
            or all(part.str.contains(_WITH_MARK[","]).all() for part in (pointed.head(100), pointed))
        )

    def number_signs(self, cells: pl.Series) -> dict[str, pl.Series]:
        text = _bare(_written(cells))
        point, comma = (text.str.contains(pattern) for pattern in _WITH_MARK.values())
        return {
            "point": point & ~comma,
            "comma": comma & ~point,
            "either_mark": point & comma & text.str.contains(r"[.,]" if self.points_in_doubt else ","),
        }

    def dates(self, cells: pl.Series) -> tuple[pl.Series, pl.Series]:
        """Null where a cell is not a date; and the dates that were taken for Excel's serial numbers."""
        try:
            return Calendar(self.day_first, self.date_format, self.counts_from_1904).dates(cells)
        except OrderNeeded:
            raise Unsettled from None

    def date_signs(self, cells: pl.Series) -> dict[str, pl.Series]:
        if "%" in (self.date_format or ""):
            return {}
        first, second = (
            cells.str.extract(r"^\s*(\d\d?)[-/.](\d\d?)[-/.]\d{4}", group).cast(pl.Int32, strict=False)
            for group in (1, 2)
        )
        return {
            "day_first": (first > 12) & (first <= 31) & (second <= 12),
            "month_first": (second > 12) & (second <= 31) & (first <= 12),
            "either_order": (first <= 12) & (second <= 12) & (first != second),
        }


def _written(cells: pl.Series) -> pl.Series:
    return cells.set(cells.str.ends_with(TYPED).fill_null(False), None)


def _bare(cells: pl.Series) -> pl.Series:
    """Without currency signs, and without spaces or apostrophes between thousands. Brackets are a minus."""
    text = cells.str.replace_all("\u2212", "-")
    if text.str.contains(r"\(|[^eE\s]-").any():
        text = text.str.replace(rf"^{_CURRENCY}(?:\(([^()+-]+)\)|([^()+-]+)-){_CURRENCY}$", "-$1$2")
    text = text.str.replace(rf"^\s*([+-]?){_CURRENCY}", "$1").str.replace(rf"{_CURRENCY}$", "")
    return text.str.replace_all(r"[\s'\u2019](\d{3})\b", "$1")


def are_one_currency(signs: Iterable[str]) -> bool:
    meanings = [set(_SIGNS.get(name, name).split()) for name in {sign.upper().rstrip(".") for sign in signs}]
    return len(meanings) < 2 or bool(set.intersection(*meanings))
