"""A life table from columns of figures."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from actuarium._errors import ItemError, OptionNeeded, warn
from actuarium.files._grid import SmallFile, is_gap
from actuarium.life._files import relations
from actuarium.life._files.bands import Gap, widths_of
from actuarium.life._files.choice import Page, period_of
from actuarium.life._files.headings import MEANINGS, is_of_bands, unit_of
from actuarium.life._files.labels import AGES, folded
from actuarium.life._files.layout import Series
from actuarium.life._files.relations import Companions
from actuarium.life._table import LifeTable
from actuarium.typing import Floats

# The columns that give a table, the best first.
SOURCES = ("q", "l", "rate", "m", "p")
# From here on every table has rates above 1%, which show whether it is in per cent or per thousand.
_OLD_AGE = 80
_SEXES = {
    "male": r"\b(?:males?|men|manner|mannlich|hommes|hombres|homens|maschi|mannen)\b",
    "female": r"\b(?:females?|women|frauen|weiblich|femmes|mujeres|mulheres|femmine|vrouwen)\b",
}
_OF_A_SEX = re.compile("|".join([r"\b(?:[ql] ?\(?y|(?:[ql]x)?[mfw])\b", *_SEXES.values()]))
# Deaths among the last few lives can give rates of several a year.
_LARGEST_CENTRAL_RATE = 6


def life_table(
    file: SmallFile,
    fractional: str,
    year: int | str | None,
    decimal: str | None,
    column: str | None,
    where: Mapping[str, object] | None,
) -> LifeTable:
    page = Page.of(file, AGES, decimal, lambda one: one.role in SOURCES)
    if not page.series:
        raise ValueError(
            f"{file.path}: a life table needs the columns age, and q or l, but has no ages with figures"
        )
    series = page.of_year(page.where(page.series, where), year)
    relations.name_by_figures(page, page.series)
    relations.name_by_figures(page, series)
    one = _source(page, page.in_column(series, column), column is not None or len(series) < len(page.series))
    if not one.axis_heading and one.spans[0] == (1, None, False, True):
        warn(str(page.axis_fault(one, 0, "these numbers have no heading, and are taken for ages")))
    name = re.split(r"\s*Last modified", page.grid.title)[0].strip(" ,\t") or file.path.stem
    period = period_of(one)
    is_named = year is not None or period in one.keys.values()
    labels = [name, *map(str, (where or {}).values()), period if is_named else None]
    return _table(page, one, fractional)._with(name=", ".join(dict.fromkeys(filter(None, labels))))


def _source(page: Page, series: list[Series], is_chosen: bool) -> Series:
    for role in (*SOURCES, *((None, "L") if is_chosen else ())):
        if found := [one for one in series if one.role == role]:
            return _plain_one(page, found) or page.only(found + _of_the_other_sex(series, found))
    origin, roles = page.grid.origin, [one.role for one in series]
    if "scale" in roles:
        raise ValueError(f"{origin}: this is an improvement scale, which read_scale reads")
    if "L" in roles:
        raise OptionNeeded(
            f"{origin}: Lx means the years lived at each age; if it holds survivors, choose it with column=",
            "column",
        )
    problem = "a life table needs the columns age, and q or l"
    if is_chosen and roles[0]:
        problem = f"this column holds {MEANINGS[roles[0]]}, and {problem}"
    if {"female", "male", "total"} <= {folded(one.heading) for one in series}:
        problem += "; read_hmd reads deaths and exposures"
    raise page.refusal([one for one in page.series if one.role in (None, *SOURCES)] or series, problem)


def _of_the_other_sex(series: list[Series], found: list[Series]) -> list[Series]:
    """Tables that are given in another form, as where men have q and women l."""

    def sexes(one: Series) -> set[str]:
        return {sex for sex, words in _SEXES.items() if re.search(words, folded(" ".join(one.headings)))}

    own = sexes(found[0]) if len(found) == 1 else set()
    return [one for one in series if own and one.role in SOURCES and sexes(one) - own]


def _plain_one(page: Page, series: list[Series]) -> Series | None:
    """A column q among its variants, such as q_raw. Those for a sex are tables of their own."""
    plain = [one for one in series if re.fullmatch(r"[ql] ?(?:x|\(x\))?", folded(" ".join(one.headings)))]
    if len(series) == 1 or len(plain) != 1 or any(one.rows is not plain[0].rows for one in series):
        return None
    others = [" ".join(one.headings) for one in series if one is not plain[0]]
    if _OF_A_SEX.search(folded(" ".join(others))):
        return None
    warn(f"{page.grid.origin}: {plain[0].heading} is read; column= chooses {' or '.join(others)} instead")
    return plain[0]


def _table(page: Page, one: Series, fractional: str) -> LifeTable:
    companions = Companions(page, one)
    role = _role(page, one, companions)
    places = _places_of_survivors(page, one) if role == "l" else page.filled(one)
    values, following = np.nan_to_num(page.values(one)[places]), places[-1] + 1
    widths = _widths(page, one, places, role, companions)
    if role == "l":
        q = _from_survivors(page, one, places, values)
    else:
        alive = companions["l"][places]
        role = _kind_of_rate(page, one, values, alive, widths) if role == "rate" else role
        q = _from_rates(page, one, places, role, companions, widths)
    # An open age group may have survivors or an expectation, but no q.
    start, end = one.spans[places[0]].start, one.spans[places[-1]].start + widths[-1]
    rest = [place for place in range(following, len(one.rows)) if one.spans[place][:2] == (end, None)]
    for place in rest if role != "l" else ():
        e = relations.expectation_at(companions, [*places, place], q, widths)
        if one.spans[place].is_open:
            is_last_group = bool(e) or companions["l"][place] > 0
        else:
            ends_bands = widths[-1] > 1 and place + 1 == len(one.rows)
            is_last_group = bool(e) and (ends_bands or _lives_by_its_rate(companions, place, e))
        if is_last_group:
            places, q, widths = [*places, place], np.r_[q, 1], np.r_[widths, 1]
            break
    q, widths, is_open = _with_end(page, one, role, places, q, widths, companions)
    with np.errstate(divide="ignore"):
        yearly = np.where(widths == 1, q, -np.expm1(np.log1p(-q) / widths))
    return LifeTable(
        np.repeat(yearly, np.where(q < 1, widths, 1).astype(int)),
        start,
        "constant_force" if role == "m" else fractional,
        radix=values[0] if role == "l" else 100_000,
        open_age=start + widths[:-1].sum() if is_open else None,
    )


def _lives_by_its_rate(companions: Companions, place: int, e: float | None) -> bool:
    """Whether e is 1 / m, as in an open age group."""
    product = (e or 0) * companions["m"][place]
    return any(abs(product / unit - 1) < 0.01 for unit in (1, 1e3, 1e5))


def _role(page: Page, one: Series, companions: Companions) -> str:
    """What the chosen column holds, by its figures where its headings leave a doubt."""
    values = page.values(one)
    known = values[np.isfinite(values)]
    if one.role == "L":
        q = companions["q"]
        disagrees = np.isfinite(q).any() and relations.misfit(q, relations.deaths_among(values)) > 0.02
        lacks_radix = one.spans[0].start == 0 and not relations.start_at_a_radix(values)
        if np.isfinite(companions["l"]).any() or disagrees or lacks_radix:
            raise page.fault(one, 0, "this column holds the years lived at each age; choose that of q or l")
        return "l"
    if one.role in (None, "p") and relations.start_at_a_radix(known):
        return "l"
    if one.role is not None or not len(known):
        return one.role or "q"
    # Expectations fall too, but from below 200.
    if relations.are_survivors(known) and known[0] > 200:
        return "l"
    if known.min() < 0:
        raise page.fault(
            one, int(np.nanargmin(values)), "this is negative; read_scale reads improvement scales"
        )
    if known[0] > max(known[-1], 0.5) and not page.stated_unit(one):
        raise page.fault(one, 0, "these figures fall with age, and no heading says that they are q, p or l")
    return "rate"


def _kind_of_rate(page: Page, one: Series, values: Floats, alive: Floats, widths: Floats) -> str:
    """To an actuary, the rate of a single year is q. That of a band is central, unless l shows otherwise."""
    q = relations.deaths_among(alive)
    as_q, as_m = relations.misfit(values, q), relations.misfit(values, relations.forces_of(q, widths))
    if min(as_q, as_m) < np.inf:
        return "m" if as_m < as_q / 2 else "q"
    if (widths == 1).all() or values[-1] == 1:
        return "q"
    if one.role is None:
        warn(str(page.fault(one, 0, "these are read as central rates; a heading nqx marks probabilities")))
    return "m"


def _widths(page: Page, one: Series, places: list[int], role: str, companions: Companions) -> Floats:
    # A q at every fifth age may well be that of a single year. Survivors and central rates leave no doubt.
    proved = relations.unit_between(page.values(one), relations.deaths_among(companions["l"]))
    may_be_bands = role in ("l", "m") or proved is not None or is_of_bands(one.labels)
    try:
        return widths_of([one.spans[place] for place in places], companions["n"][places], may_be_bands)
    except Gap as gap:
        raise page.axis_fault(one, places[gap.index], gap.reason) from None


def _places_of_survivors(page: Page, one: Series) -> list[int]:
    """Up to the first 0. Once next to none are left, a cell before that 0 may be empty."""
    alive = page.values(one)
    living = np.flatnonzero(alive > 0)
    if not len(living) or not (alive[living[-1] :] == 0).any():
        return page.filled(one)
    end = int(living[-1]) + 1
    if alive[end] != 0 and not (is_gap(page.cell(one, end)) and alive[end - 1] <= 1e-4 * alive[living[0]]):
        return page.filled(one)
    return [*page.filled(replace(one, rows=one.rows[:end], spans=one.spans[:end])), end]


def _from_survivors(page: Page, one: Series, places: list[int], alive: Floats) -> Floats:
    """The probability of death in each row that has lives. A last row that is not open has NaN."""
    is_open = one.spans[places[-1]].is_open
    if len(alive) == 1 and not is_open:
        raise page.fault(one, places[0], "l must hold at least two ages")
    if alive[0] <= 0:
        raise page.fault(one, places[0], "the first l must be positive")
    try:
        q = LifeTable.from_l(np.r_[alive, 0] if is_open else alive).params["q"]
    except ItemError as error:
        raise page.fault(one, places[error.index], error.reason) from None
    return np.asarray(q if is_open or alive[-1] == 0 else np.r_[q, np.nan])


def _from_rates(
    page: Page, one: Series, places: list[int], role: str, companions: Companions, widths: Floats
) -> Floats:
    """The probability of death in each row."""
    values, q = page.values(one)[places], relations.deaths_among(companions["l"][places])
    has_bands, rough = (
        bool((widths > 1).any()),
        relations.deaths_by_expectation(companions["e"][places], widths),
    )
    if role == "q" and has_bands and np.isnan(q).all():
        are_yearly = relations.unit_between(values, relations.forces_of(rough, widths))
        if are_yearly or re.search(r"\b(?:one|1|single)[ -]year", folded(" ".join(one.headings))):
            raise page.fault(
                one, 0, "these are rates for single years, and the ages between them are missing"
            )
    expected = {"q": q, "p": 1 - q, "m": relations.forces_of(q, widths)}[role]
    unit = _unit(page, one, values, expected, has_bands)
    if role == "q" and unit == 1 and values.max() > 1:
        unit = relations.unit_between(values, rough) or 1
    rates = values / unit
    most = _LARGEST_CENTRAL_RATE if role == "m" else 1
    for index in np.flatnonzero((rates < 0) | (rates > most))[:1]:
        kind = "a central rate" if role == "m" else "a probability"
        hint = "; a heading such as 'per 1,000' gives another unit" if rates[index] > 0 else ""
        reason = f"{role} must be {kind}, from 0 to {most}, not {rates[index]:g}{hint}"
        raise page.fault(one, places[index], reason)
    return -np.expm1(-rates * widths) if role == "m" else rates if role == "q" else 1 - rates


def _unit(page: Page, one: Series, values: Floats, expected: Floats, has_bands: bool) -> float:
    """What the survivors prove, or else what the file says."""
    if proved := relations.unit_between(values, expected):
        return proved
    if has_bands and (ratio := relations.ratio_of(values, expected)):
        raise page.fault(one, 0, f"these are {ratio:.2g} times what the survivors give for the bands of ages")
    unit = page.stated_unit(one) or page.noted_unit() or 1.0
    if unit == 1 or values.max() > 1:
        return unit
    is_old = one.spans[-1].start >= _OLD_AGE
    doubt = f"the file speaks of rates per {unit:,.0f}, but these look like fractions"
    if unit_of([*one.headings, *one.keys.values()]):
        if is_old:
            raise page.fault(one, 0, f"{doubt}; mend the heading")
        return unit
    # A title or a note may speak of the radix.
    if not is_old and unit <= 1000:
        warn(str(page.fault(one, 0, f"{doubt}, and are read so; a unit in the heading would overrule that")))
    return 1.0


def _with_end(
    page: Page, one: Series, role: str, places: list[int], q: Floats, widths: Floats, companions: Companions
) -> tuple[Floats, Floats, bool]:
    """With the last row as an open age group, if it is one. Any other that has no q is left out."""
    last, widths = places[len(q) - 1], widths[: len(q)]
    span, is_band = one.spans[last], widths[-1] > 1
    if len(q) < len(places) or (q[:-1] == 1).any():
        return q, widths, False
    if role == "m" and (span.is_open or (is_band and span.end is None)):
        e: float | None = widths[-1] / -np.log1p(-q[-1]) if 0 < q[-1] < 1 else None
        is_open = True
    else:
        e = relations.expectation_at(companions, places, q[:-1], widths[:-1])
        all_die = q[-1] == 1 or (role != "q" and companions["q"][last] in (1, 1e3, 1e5))
        is_open = (
            span.is_open
            or (role == "l" and is_band and span.end is None and e is not None)
            or (np.isnan(q[-1]) and _lives_by_its_rate(companions, last, e))
            or (all_die and (is_band or (e or 0) > 1))
            or (e is not None and companions["L"][last] > 1.001 * widths[-1] * companions["l"][last])
            # As `to_frame` writes it.
            or (e is not None and abs(q[-1] + np.expm1(-1 / e)) < 1e-9)
        )
    if is_open and e:
        return np.r_[q[:-1], -np.expm1(-1 / e)], np.r_[widths[:-1], 1], True
    if is_open:
        outcome = "its lives all die within a year" if q[-1] == 1 else "it is taken as a single year"
        reason = f"no column e, L, T or m says how long the open age group lives, so {outcome}"
        warn(str(page.axis_fault(one, last, reason)))
        widths = np.r_[widths[:-1], 1]
    return (q[:-1], widths[:-1], False) if np.isnan(q[-1]) else (q, widths, False)
