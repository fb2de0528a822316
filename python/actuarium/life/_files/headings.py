"""What the headings over a column say that it holds, and in what unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from actuarium.life._files.labels import folded

# Besides the symbols of a life table, "rate" is either q or m, and "n" is the width of a band.
MEANINGS = {
    "q": "probabilities of death",
    "l": "survivors",
    "m": "central rates",
    "rate": "rates of mortality",
    "p": "probabilities of survival",
    "d": "deaths",
    "L": "years lived",
    "T": "years still to be lived",
    "e": "expectations of life",
    "n": "widths of bands",
    "scale": "rates of improvement",
    "other": "neither probabilities of death nor survivors",
}
_SYMBOL = re.compile(
    r"(?<![A-Za-z])n?([qlmepdaQLMEPDT])(?:_?[xX][mfw]?(?![A-Za-z]|-[a-z])|\s*[(\[]\s*[xX]\b)"
    r"|(?<![A-Za-z])([qlLe])_?\(?y(?![A-Za-z])|^n? ?([qlmepdLT]) x$"
)
_ASIDE = re.compile(
    r"margin|marge d|\bm\.e\.|standard (?:err|dev)|\b(?:s\.?e|sd|ci|low|high|log|ln)\b|\b(?:low|upp)er\b"
    r"|confidence|variance|percentile|\bcumul[a-z]* (?:prob|mort|death|risk|q)"
)
# The first that fits counts: "probability of surviving" must not pass for survivors.
_WORDS = {
    "e": r"expecta(?:ncy|tion)|life ?e?xp|esperan[zc]|speranza|expectativa|erwartung|verwachting|livslangd"
    r"|levealder|levetid|elinajan|trwani|余命|^e ?[°o0]? ?x$",
    "T": r"totpyliv|(?:total|cumulative).*years|years lived (?:above|beyond)|noch zu durchleb",
    "L": r"pyliv|person.?years|years lived|durchlebte|vissuti|stationa(?:ry|ire)|estacionaria|定常",
    "p": r"^(?!.*from birth).*(?:prob.*(?:surv|sopravv|superviv)|surviv.*prob)"
    r"|uberlebenswahr|overlevingskans|生存率",
    "q": r"prob.*(?:death|dying|\bdie|deces|mort|muerte)|(?:death|mortality).*prob|quotients?\b|sterbewahr"
    r"|sterftekans|riesgo de muerte|dodsrisk|dodssann?syn|dodshypp|kuolemanvaara|prawdopodobienstwo zgonu"
    r"|risk of (?:death|dying)|死亡率",
    "m": r"central|death ?rate|age.specific|tasa de mortalidad|taux de mortalite|sterbe(?:rate|ziffer)",
    "rate": r"mortality ?rate|rates? of mortality",
    "scale": r"improvement|\bscale\b",
    "l": r"surviv(?:ors?|ing|ants|ers)|\bsurvie\b|number ?of ?lives|\balive\b|number living|uberlebende"
    r"|supervivientes|sopravviventi|sobreviventes|levende|kvarlevande|dozywajac|生存数|survival.*from birth",
    "d": r"\bdeaths\b|\bdying|deces|gestorbene|defunciones|decessi|obitos|overleden|死亡数",
    "n": r"^n$|age ?(?:grp ?span|interval)|width",
    "other": r"exposure|^population$|^[as]x$",
}
_UNITS = {
    1e6: r"1[ ,.']?000[ ,.']?000|million",
    1e5: r"100[ ,.']?000|hundred thousand|cent mille|100k",
    1e4: r"10[ ,.']?000|ten thousand",
    1e3: r"1[ ,.']?000|thousand|mille|mil|tausend|tusen",
    1e2: r"100|cent|hundred|ciento|cento",
}


def role_of(texts: Sequence[str]) -> str | None:
    """A symbol in any of them says more than words. The nearest heading comes first."""
    return next((role for read in (_by_symbol, _by_words) for text in texts if (role := read(text))), None)


@lru_cache(2**12)
def _by_symbol(text: str) -> str | None:
    found = _SYMBOL.search(_unjoined(text))
    if found is None:
        return None
    letter = found[1] or found[2] or found[3]
    if letter == "a" or _ASIDE.search(folded(text)):
        return "other"
    # Capitals throughout cannot tell l from L.
    return letter if letter == "T" or (letter == "L" and not text.isupper()) else letter.lower()


@lru_cache(2**12)
def _by_words(text: str) -> str | None:
    plain = folded(_unjoined(text))
    role = next((role for role, words in _WORDS.items() if re.search(words, plain)), None)
    return "other" if role and _ASIDE.search(plain) else role


def _unjoined(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))


def role_of_letter(heading: str, beside: Sequence[str]) -> str | None:
    """Of a heading such as q or q_male. Beside a column f, m is for males."""
    if heading == "m" and {"f", "w", "v", "k"} & set(beside):
        return None
    if heading in ("L", "T"):
        return heading if {"l", "lx"} & set(beside) else "l" if heading == "L" else None
    if heading in ("Q", "m", "e", "p", "d"):
        return heading.lower()
    found = re.search(r"(?<![^\W_])([ql])(?![^\W\d_]|['\u2019])", heading)
    return found and ("other" if _ASIDE.search(folded(heading)) else found[1])


def is_of_bands(headings: Sequence[str]) -> bool:
    """Whether a symbol such as nqx says so."""
    return any(re.search(r"\b(?:n|5|10) ?q ?x|q ?\(x, ?n\)|x ?\+ ?n\b", folded(text)) for text in headings)


def unit_of(texts: Sequence[str]) -> float | None:
    """The number of lives that a rate is for, if one of these says it."""
    for text in map(folded, texts):
        for unit, number in _UNITS.items():
            if re.search(
                rf"(?:\b(?:per|pour|por|pro|je|na|op|in|p\.)|[/*\u00d7]|\bx) ?(?:{number})"
                r"(?![a-z\d]|[ ,.']\d{3})"
                rf"|(?<![\d,.])(?:{number}) ?[*\u00d7x·]? ?n?[qm] ?(?:\(?x|$)",
                text,
            ):
                return unit
        if "‰" in text:
            return 1e3
        # After a number, these give the size of something else, such as a spread.
        if re.search(r"(?<!\d)(?<!\d )(?:\bbps?\b|basis points)", text):
            return 1e4
        if re.search(r"(?<!\d)(?<!\d )%|\b(?:percent(?:age)?s?|pct|prozent|procent|pourcentage)\b", text):
            return 1e2
    return None
