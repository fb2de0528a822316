"""The labels of rows and columns: ages, terms and calendar years, in words or in codes."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple


class Span(NamedTuple):
    """An age or a term. Whether `end` is in the span, only the labels around it can tell."""

    start: float
    end: float | None = None
    is_open: bool = False
    is_bare: bool = False  # a number with no unit


@dataclass(frozen=True)
class Axis:
    """What runs down the side of a table."""

    name: str
    heading: re.Pattern[str]
    other_heading: re.Pattern[str]  # over rising numbers that are something else
    span: Callable[[str], Span | None]
    has_parameters: bool = False  # whether rows of other figures may lie below the header


@lru_cache(2**14)
def folded(text: str) -> str:
    """In lower case, with no accents, one kind of dash and single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", letters))
    return re.sub(r"[\u2010-\u2015\u2212~\u301c]", "-", re.sub(r"[\s_]+", " ", plain)).strip(' "')


def _any(words: str) -> frozenset[str]:
    return frozenset(folded(words).split())


_YEARS = _any(
    "y yr yrs year years age ages aged old jahr jahre jahren j an ans año años ano anos anno anni jaar år "
    "année années vuotta v lat lata rok roku let rokov év éves ani aastat metai gadi лет год года ετών yaş "
    "歳 才 年 세 岁"
)
_LINKS = _any("and or to t of than und bis von als et ou à de y o e di da en tot och og eller i a ja u и")
_OVER = _any(
    "+ ≥ >= ge plus over older above more up upwards mehr älter darüber más mais oltre più ouder meer över "
    "w ω äldre eldre derover mer yli więcej více старше более 以上 歳以上 이상 세이상"
)
_UNDER = _any("< lt under less below unter weniger moins menos menor menores meno onder jonger alle 歳未満")
_UP_TO = _any("≤ <= le younger")
_NOTE_MARK = re.compile(r"\s*(?:\*+|†|\(\w\)|\[\w+\]|(?<=\s)\w\))$")
_BARE = re.compile(r"(?:\d{1,5}(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d\d?)?")
_TOKEN = re.compile(r"\d+(?:[.,]\d+)?|[^\W\d]+|[<>]=?|[^\s.]")
PART_OF_A_YEAR = re.compile(r"\d+ ?(?:days?|weeks?|months?|日|週|月|か月|ヶ月)")


@lru_cache(2**14)
def age_span(cell: str) -> Span | None:
    if " / " in cell:
        # It is given in two languages.
        return age_span(cell.partition(" / ")[0])
    if len(cell) > 60:
        return None
    text = folded(re.sub(r"(?<=.)[¹²³⁴]\)?$", "", cell))
    text = re.sub(r"\b(?:one|d\W?un|un|einem)\b", "1", text)
    if _BARE.fullmatch(text):
        text = f"{float(text.replace(',', '.')):.12f}"
    tokens = _TOKEN.findall(_NOTE_MARK.sub("", text))
    numbers = [float(token.replace(",", ".")) for token in tokens if token[0].isdecimal()]
    words = (
        {token.removeprefix("age") or token for token in tokens if not token[0].isdecimal()} - _YEARS - _LINKS
    )
    if not numbers or max(numbers) > 1000 or tokens[0] == "-":
        return None
    if len(numbers) == 2:
        is_range = words <= {"-", *_UNDER} and numbers[0] <= numbers[1] and len(tokens) > 2
        return Span(numbers[0], numbers[1] if numbers[0] < numbers[1] else None) if is_range else None
    if len(numbers) > 2:
        return None
    if not words or words <= _UP_TO:
        return Span(numbers[0], is_bare=len(tokens) == 1)
    if words <= _UNDER:
        return Span(0, numbers[0] if numbers[0] != 1 else None)
    return Span(numbers[0], is_open=True) if words <= {"-", "&", *_OVER} else None


_IN_A_YEAR = {
    **dict.fromkeys(_YEARS, 1.0),
    **dict.fromkeys(
        _any("m mo mos mth mths month months monat monate monaten maanden mois mes meses mesi"), 12.0
    ),
    **dict.fromkeys(_any("w wk wks week weeks"), 365 / 7),
    **dict.fromkeys(_any("d day days tage tagen jours"), 365.0),
}


def units_in_a_year(heading: str, titles: list[str]) -> float:
    """Of terms that are bare numbers. The first unit that is named counts, and a word before a letter."""
    words = re.findall(r"[^\W\d]+", folded(heading))
    for title in map(folded, titles):
        words += re.findall(r"^(\w+) to\b", title)
        words += re.findall(r"\b(?:terms?|tenors?|maturit[a-z]+) (?:in |\()(\w+)", title)
    units = (
        _IN_A_YEAR[word] for word in sorted(words, key=lambda word: len(word) == 1) if word in _IN_A_YEAR
    )
    return next(units, 1.0)


def term_span(cell: str) -> Span | None:
    text = folded(cell)
    if _BARE.fullmatch(text):
        return Span(float(text.replace(",", ".")), is_bare=True)
    part = r"(\d{1,5}(?:[.,]\d+)?)[ -]?([^\W\d]+)\.? ?"
    parts = re.findall(part, text) if re.fullmatch(f"(?:{part}){{1,2}}", text) else []
    if not parts or not all(unit in _IN_A_YEAR for _, unit in parts):
        return None
    return Span(sum(float(number.replace(",", ".")) / _IN_A_YEAR[unit] for number, unit in parts))


def calendar_year(cell: str) -> int | None:
    """That of a label such as 2020, 2037+ or "2037 and later"."""
    found = re.fullmatch(
        r"(?:[≤≥]|[<>]=|x|y|year)? ?((?:1[6-9]|2[0-2])\d\d)(?:\.0)? ?(?:\+|(?:and|or|&) [a-z]+)?",
        folded(cell),
    )
    return int(found[1]) if found else None


def is_period(cell: str) -> bool:
    return calendar_year(cell) is not None or bool(re.fullmatch(r"[12]\d{3} ?[-/] ?\d{2,4}", folded(cell)))


YEAR_HEADING = re.compile(
    r"(?:calendar |ref |time )?"
    r"(?:years?|yr|period[eo]?|perioden|time|date|jahr|annee|ann?o|jaar|ar|rok|vuosi)"
)
AGES = Axis(
    "age",
    re.compile(
        r"^\W*x\W*$|(?<![a-z])(?:ages?|age(?:grp|group)[a-z]*|alter|alters[a-z]+|edad(?:es)?|eta"
        r"|idades?|leeftijd|alder|wiek|vek|ika|eletkor|varsta|возраст)(?![a-z])|年齢|年龄|연령"
    ),
    re.compile(r"\b(?:dur[a-z]*|term|maturity|policy|months?|index|id|no|row|t|n|time|years?|unnamed)\b"),
    age_span,
)
TERMS = Axis(
    "term",
    re.compile(
        r"^(?:t|n|years?|months?|days):?$|\b(?:terms?|tenors?|maturit[a-z]+|laufzeit|echeance|plazo)\b"
    ),
    re.compile(r"\b(?:ages?|date|index|id|row|unnamed)\b"),
    term_span,
    has_parameters=True,
)
