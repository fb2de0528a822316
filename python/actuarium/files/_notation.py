"""How a file writes numbers and dates. Where the whole file leaves that open, the user is asked."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import TypeAlias

import polars as pl

from actuarium import _checks

MISSING = ["", "na", "n/a", "#n/a", "null", "none", "nan"]
# What some cell shows, such as "comma" or "day_first", and the first place where it does.
Evidence: TypeAlias = dict[str, str]

_CURRENCY = r"(?:\p{Sc}|\b(?:USD|EUR|GBP|CHF|DKK|SEK|NOK|CAD|AUD|JPY|kr\.?)|\s)*"
_GROUPED = (
    r"^[+-]?(?:\d*|[1-9]\d?\d?(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}})(?:{1}\d*)?(?:[eE][+-]?\d+)?$"
)
_WITH_MARK = {".": _GROUPED.format(",", r"\."), ",": _GROUPED.format(r"\.", ",")}
_TIME = r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?)?"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}z?|(\d{{4}})(\d\d)(\d\d)(?:\.0)?", re.IGNORECASE
)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}|\d\d){_TIME}", re.IGNORECASE)
_NAMED_MONTH = re.compile(
    rf"(?:(\d\d?)[-/ ]?([a-z]{{3,9}})|([a-z]{{3,9}})\.? (\d\d?),?)[-/ ]?(\d{{4}}|\d\d){_TIME}", re.IGNORECASE
)
_SERIAL = re.compile(r"(\d{2,5}|2958465)(?:\.\d*)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Unsettled(Exception):
    """These cells cannot be read until the whole file has been surveyed."""


@dataclass(frozen=True)
class Notation:
    decimal: str | None = None
    day_first: bool | None = None
    date_format: str | None = None
    # In such a file 1.234 may well be a whole number.
    semicolons: bool = False

    def __post_init__(self) -> None:
        if self.decimal is not None:
            _checks.choice("decimal", self.decimal, (".", ","))

    def settled(self, evidence: Evidence) -> "Notation":
        def choose(one: str, other: str, doubt: str, ask: str) -> bool:
            if one in evidence and other in evidence:
                raise ValueError(f"{evidence[one]} and {evidence[other]} are written in different ways")
            if one not in evidence and other not in evidence and doubt in evidence:
                raise ValueError(f"{evidence[doubt]} can be read in two ways: {ask}")
            return one in evidence

        decimal, day_first = self.decimal, self.day_first
        if decimal is None:
            decimal = (
                ","
                if choose(
                    "comma", "point", "either_mark", "give --decimal . or --decimal , (decimal= in Python)"
                )
                else "."
            )
        if day_first is None:
            day_first = choose(
                "day_first",
                "month_first",
                "either_order",
                "give --day-first or --month-first (day_first= in Python)",
            )
        return replace(self, decimal=decimal, day_first=day_first)

    def numbers(self, cells: pl.Series) -> pl.Series:
        """Null where a cell is not a number."""
        if self.decimal == "." or (self.decimal is None and not self.semicolons):
            plain = cells.cast(pl.Float64, strict=False)
            if plain.null_count() == cells.null_count():
                return plain
        text = _bare(cells)
        if self.decimal is None and text.str.contains(r"[.,]" if self.semicolons else ",").any():
            raise Unsettled
        mark = self.decimal or "."
        digits = text.str.replace_all("," if mark == "." else ".", "", literal=True).str.replace(
            ",", ".", literal=True
        )
        readable = text.str.contains(_WITH_MARK[mark]) | text.str.contains(r"(?i)^[+-]?inf(inity)?$")
        return digits.cast(pl.Float64, strict=False).set(~readable.fill_null(False), None)

    def number_signs(self, cells: pl.Series) -> dict[str, pl.Series]:
        text = _bare(cells)
        point, comma = (text.str.contains(pattern) for pattern in _WITH_MARK.values())
        return {
            "point": point & ~comma,
            "comma": comma & ~point,
            "either_mark": point & comma & text.str.contains(r"[.,]" if self.semicolons else ","),
        }

    def dates(self, cells: pl.Series) -> pl.Series:
        """Null where a cell is not a date. A column has few distinct dates, so each is parsed once."""
        if (
            self.date_format is None
            and (cells.str.len_bytes() == 10).all()
            and (cells.str.slice(4, 1) == "-").all()
        ):
            return cells.str.to_date("%Y-%m-%d", strict=False, cache=False)
        distinct = cells.drop_nulls().unique()
        serials = distinct.cast(pl.Float64, strict=False).drop_nulls()
        # Years and ages are not to be taken for the days after 1900.
        with_serials = bool((serials > 2500).any())
        parsed = pl.Series([self._date(text.strip(), with_serials) for text in distinct], dtype=pl.Date)
        return cells.replace_strict(distinct, parsed, default=None, return_dtype=pl.Date)

    def date_signs(self, cells: pl.Series) -> dict[str, pl.Series]:
        if self.date_format is not None:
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

    def _date(self, text: str, with_serials: bool) -> date | None:
        try:
            if self.date_format is not None and not re.match(r"9999-12-31", text):
                return datetime.strptime(text, self.date_format).date()
            if found := _YEAR_FIRST.fullmatch(text):
                return date(*(int(part) for part in found.groups() if part))
            if found := _SERIAL.fullmatch(text):
                return (
                    date(1899, 12, 30) + timedelta(int(found[1]))
                    if with_serials and int(found[1]) > 60
                    else None
                )
            if found := _NAMED_MONTH.fullmatch(text):
                day, month, year = (
                    int(found[1] or found[4]),
                    _MONTHS.index((found[2] or found[3])[:3].lower()) + 1,
                    found[5],
                )
            elif found := _YEAR_LAST.fullmatch(text):
                day, month, year = int(found[1]), int(found[2]), found[3]
                if self.day_first is None and len(year) == 4:
                    raise Unsettled
                day, month = (day, month) if self.day_first else (month, day)
            else:
                return None
            if len(year) == 4:
                return date(int(year), month, day)
        except ValueError:
            return None
        raise TwoDigitYear(text)


class TwoDigitYear(Exception):
    pass


def _bare(cells: pl.Series) -> pl.Series:
    """Without currency signs, and without spaces or apostrophes between thousands."""
    text = (
        cells.str.replace_all("\u2212", "-")
        .str.replace(rf"^\s*([+-]?){_CURRENCY}", "$1")
        .str.replace(rf"{_CURRENCY}$", "")
    )
    return text.str.replace_all(r"[\s'\u2019](\d{3})\b", "$1")
