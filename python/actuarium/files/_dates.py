"""The spellings of a date."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import polars as pl

from actuarium._errors import warn

_TIME = r"(?:[ T:]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?:z| ?utc| ?[+-]\d\d:?(?:\d\d)?)?)?"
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
_LAST_SERIAL = 2958465
_SERIAL = re.compile(rf"(\d{{2,5}}|{_LAST_SERIAL})(?:\.\d*)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAYS_SINCE = re.compile(r"days since (\d{4}-\d\d-\d\d)")
# What systems write where a date is required and there is none.
NO_DATE = (
    r"^\s*(?:0+|9{8}|0+[-/.]0+[-/.]0+|9999[-/.]99[-/.]99|99[-/.]99[-/.]9999)"
    r"(?:\.0+|[ T]0+:00(?::00(?:\.0+)?)?)?\s*$"
)


class OrderNeeded(Exception):
    """Nothing has said whether the day or the month comes first."""


class TwoDigitYear(Exception):
    pass


def check_format(date_format: str) -> None:
    """strptime fills in 1 January 1900 for whatever a format lacks."""
    probe = datetime(1987, 11, 23, 14, 5, 6).astimezone()
    try:
        if since := _DAYS_SINCE.fullmatch(date_format):
            date.fromisoformat(since[1])
            return
        read = datetime.strptime(probe.strftime(date_format), date_format)
    except (ValueError, TypeError, re.error):
        reason = "one such as %d/%m/%Y, with each part once, or 'days since 1960-01-01'"
        raise ValueError(f"the date format must be {reason}, not {date_format!r}") from None
    if read.year != probe.year:
        raise ValueError(f"the date format {date_format!r} has no year, which is %Y or %y")
    if read.month != probe.month and (read.day == probe.day or "%M" in date_format):
        raise ValueError(f"the date format {date_format!r} has no month, which is %m or %b; %M is the minute")
    if read.day != probe.day:
        lacks, taken = (
            ("day", "the first of its month") if read.month == probe.month else ("month", "1 January")
        )
        warn(f"the date format {date_format!r} has no {lacks}, so each date is taken as {taken}")


@dataclass(frozen=True)
class Calendar:
    day_first: bool | None
    date_format: str | None
    counts_from_1904: bool

    def dates(self, cells: pl.Series) -> tuple[pl.Series, pl.Series]:
        """Null where a cell is not a date; and the dates that were taken for Excel's serial numbers.

        A column has few distinct dates, so each is parsed once.
        """
        # A workbook's own dates come with a time.
        lengths = cells.str.len_bytes()
        if self.date_format is None and (cells.str.slice(4, 1) == "-").all():
            if (lengths == 10).all():
                return cells.str.to_date("%Y-%m-%d", strict=False, cache=False), pl.Series(dtype=pl.Date)
            if (lengths == 19).all() and cells.str.ends_with(" 00:00:00").all():
                return self.dates(cells.str.slice(0, 10))
        distinct = cells.drop_nulls().unique()
        numbers = distinct.str.strip_chars().cast(pl.Float64, strict=False)
        serials = numbers.filter(numbers.is_between(1, _LAST_SERIAL, "left"))
        # Ages and years are not to be taken for the days after 1900.
        doubtful = range(0)
        if not (serials > 2500).any():
            doubtful = range(2501)
        elif not (serials.is_between(61, 6000) & ~serials.is_between(1850, 2100)).any():
            doubtful = range(1850, 2101)
        parsed = pl.Series([self._date(text.strip(), doubtful) for text in distinct], dtype=pl.Date)
        assumed = parsed.filter((numbers < _LAST_SERIAL) & (self.date_format is None)).drop_nulls()
        return cells.replace_strict(distinct, parsed, default=None, return_dtype=pl.Date), assumed

    def _date(self, text: str, doubtful_serials: range) -> date | None:
        try:
            since = self.date_format and _DAYS_SINCE.fullmatch(self.date_format)
            if since and (found := re.fullmatch(r"(-?\d{1,7})(?:[.,]\d*)?", text)):
                return date.fromisoformat(since[1]) + timedelta(float(text.replace(",", ".")) // 1)
            if self.date_format is not None and not since and not _NEEDS_NO_FORMAT.fullmatch(text):
                return _formatted(text, self.date_format)
            if found := _SERIAL.fullmatch(text):
                days, origin = (
                    int(found[1]),
                    date(1904, 1, 1) if self.counts_from_1904 else date(1899, 12, 30),
                )
                if days == _LAST_SERIAL:
                    return date.max
                return origin + timedelta(days) if days > 60 and days not in doubtful_serials else None
            return self._spelt(text)
        except (ValueError, OverflowError):
            return None

    def _spelt(self, text: str) -> date | None:
        if _LAST_DAY.fullmatch(text):
            return date.max
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*(int(part) for part in found.groups() if part))
        if found := _NAMED_MONTH.fullmatch(text):
            day, month, year = (
                int(found[1] or found[4]),
                _MONTHS.index((found[2] or found[3])[:3].lower()) + 1,
                found[5],
            )
        elif (found := _YEAR_LAST.fullmatch(text)) and not re.match(NO_DATE, text):
            day, month, year = int(found[1]), int(found[2]), found[3]
            if self.day_first is None and len(year) == 4:
                raise OrderNeeded
            day, month = (day, month) if self.day_first else (month, day)
        else:
            return None
        if len(year) == 4:
            return date(int(year), month, day)
        raise TwoDigitYear(text)


def _formatted(text: str, date_format: str) -> date:
    try:
        return datetime.strptime(text, date_format).date()
    except ValueError:
        if date_format.startswith(("%Y", "%y")):
            raise
        return date.fromisoformat(text if "-" in text else "")
