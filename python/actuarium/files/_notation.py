"""How a file writes numbers and dates. Where the whole file leaves that open, the user is asked."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import TypeAlias

import polars as pl

from actuarium import _checks

MISSING = ["", "na", "n/a", "#n/a", "null", "none", "nan", "\\n", '""']
# In a column of text, this white space ends a cell that was a number, and so owes nothing to the notation.
TYPED = "\u2029"
# What some cell shows, such as "comma" or "day_first", and the first place where it does.
Evidence: TypeAlias = dict[str, str]

_CURRENCY = r"(?:\p{Sc}|\b(?:USD|EUR|GBP|CHF|DKK|SEK|NOK|CAD|AUD|JPY|kr\.?)|\s)*"
_GROUPED = (
    r"^[+-]?(?:\d*|[1-9]\d?\d?(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}})(?:{1}\d*)?(?:[eE][+-]?\d+)?$"
)
_WITH_MARK = {".": _GROUPED.format(",", r"\."), ",": _GROUPED.format(r"\.", ",")}
_TIME = r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?:z| ?utc| ?[+-]\d\d:?(?:\d\d)?)?)?"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}|(\d{{4}})(\d\d)(\d\d)(?:\.0)?", re.IGNORECASE
)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}|\d\d){_TIME}", re.IGNORECASE)
_NAMED_MONTH = re.compile(
    rf"(?:(\d\d?)[-/ ]?([a-z]{{3,9}})|([a-z]{{3,9}})\.? (\d\d?),?)[-/ ]?(\d{{4}}|\d\d){_TIME}", re.IGNORECASE
)
_LAST_DAY = re.compile(r"(31[-/.]12|12[-/.]31)[-/.]9999")
# A workbook's own dates come with a time.
_NEEDS_NO_FORMAT = re.compile(rf"{_LAST_DAY.pattern}|9999-12-31|\d{{4}}-\d\d-\d\d 00:00:00")
_SERIAL = re.compile(r"(\d{2,5}|2958465)(?:\.\d*)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Unsettled(Exception):
    """These cells cannot be read until the whole file has been surveyed."""


@dataclass(frozen=True)
class Notation:
    decimal: str | None = None
    day_first: bool | None = None
    date_format: str | None = None
    # Unless commas part its columns, a file may well mean 1.234 as a whole number.
    points_in_doubt: bool = False

    def __post_init__(self) -> None:
        if self.decimal is not None:
            _checks.choice("decimal", self.decimal, (".", ","))
        if self.day_first not in (None, True, False):
            raise ValueError(f"day_first must be True or False, not {self.day_first!r}")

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
        if self.decimal != ",":
            plain = cells.cast(pl.Float64, strict=False)
            if plain.null_count() == cells.null_count() and not self._doubts_points(cells):
                return plain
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

    def dates(self, cells: pl.Series) -> pl.Series:
        """Null where a cell is not a date. A column has few distinct dates, so each is parsed once."""
        if (
            self.date_format is None
            and (cells.str.len_bytes() == 10).all()
            and (cells.str.slice(4, 1) == "-").all()
        ):
            return cells.str.to_date("%Y-%m-%d", strict=False, cache=False)
        distinct = cells.drop_nulls().unique()
        serials = distinct.str.strip_chars().cast(pl.Float64, strict=False).drop_nulls()
        # Ages and years are not to be taken for the days after 1900.
        doubtful = range(0)
        if not (serials > 2500).any():
            doubtful = range(2501)
        elif not (serials.is_between(61, 6000) & ~serials.is_between(1850, 2100)).any():
            doubtful = range(1850, 2101)
        parsed = pl.Series([self._date(text.strip(), doubtful) for text in distinct], dtype=pl.Date)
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

    @staticmethod
    def _formatted(text: str, date_format: str) -> date:
        try:
            return datetime.strptime(text, date_format).date()
        except ValueError:
            if date_format.startswith(("%Y", "%y")):
                raise
            return date.fromisoformat(text if "-" in text else "")

    def _date(self, text: str, doubtful_serials: range) -> date | None:
        try:
            if self.date_format is not None and not _NEEDS_NO_FORMAT.fullmatch(text):
                return self._formatted(text, self.date_format)
            if _LAST_DAY.fullmatch(text):
                return date.max
            if found := _YEAR_FIRST.fullmatch(text):
                return date(*(int(part) for part in found.groups() if part))
            if found := _SERIAL.fullmatch(text):
                return (
                    date(1899, 12, 30) + timedelta(int(found[1]))
                    if int(found[1]) > 60 and int(found[1]) not in doubtful_serials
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


def _written(cells: pl.Series) -> pl.Series:
    return cells.set(cells.str.ends_with(TYPED).fill_null(False), None)


def _bare(cells: pl.Series) -> pl.Series:
    """Without currency signs, and without spaces or apostrophes between thousands."""
    text = (
        cells.str.replace_all("\u2212", "-")
        .str.replace(rf"^\s*([+-]?){_CURRENCY}", "$1")
        .str.replace(rf"{_CURRENCY}$", "")
    )
    return text.str.replace_all(r"[\s'\u2019](\d{3})\b", "$1")
