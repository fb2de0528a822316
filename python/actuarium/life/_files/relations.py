"""What the columns of one life table tell about each other."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from actuarium.life._files.choice import Page, words_of
from actuarium.life._files.layout import Series
from actuarium.typing import Floats

# Unnamed columns are compared in pairs.
_MOST_COMPARED = 300


def last_place(values: Floats) -> float:
    """The unit to which a column was rounded."""
    known = values[np.isfinite(values)]
    return next((10.0**-k for k in range(12) if np.allclose(known, known.round(k), 1e-13, 0)), 1e-12)


def are_survivors(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 1 and known[0] > known[-1] >= 0 and bool((np.diff(known) <= 0).all())


def start_at_a_radix(values: Floats) -> bool:
    return are_survivors(values) and bool(values[0] >= 1 and np.log10(values[0]) % 1 == 0)


def deaths_among(alive: Floats) -> Floats:
    """The probability of death in each row. NaN in the last, and where rounding leaves it in doubt."""
    deaths = np.r_[-np.diff(alive), np.nan]
    is_clear = (deaths >= 5 * last_place(alive)) & (alive > 0)
    return np.asarray(deaths / np.where(is_clear, alive, np.nan))


def deaths_by_expectation(e: Floats, widths: Floats) -> Floats:
    """The same from the expectations of life, if deaths fall evenly in each row."""
    later = np.r_[e[1:], np.nan]
    lost = widths + later - e
    return np.asarray(np.where(lost >= 5 * last_place(e), lost, np.nan) / (widths / 2 + abs(later)))


def forces_of(q: Floats, widths: Floats) -> Floats:
    return -np.log1p(-np.where(q < 1, q, np.nan)) / widths


def ratio_of(values: Floats, expected: Floats) -> float | None:
    known = (values > 0) & (expected > 0) & np.isfinite(values)
    return float(np.median(values[known] / expected[known])) if known.any() else None


def unit_between(values: Floats, expected: Floats) -> float | None:
    """The power of ten by which they differ, if they do."""
    ratio = ratio_of(values, expected)
    if ratio is None:
        return None
    unit = 10.0 ** round(np.log10(ratio))
    return unit if unit >= 1 and abs(np.log(ratio / unit)) < 0.2 else None


def misfit(values: Floats, expected: Floats) -> float:
    """The mean relative difference, in the unit that fits."""
    unit = unit_between(values, expected)
    known = np.isfinite(values) & (expected > 0)
    return float(np.mean(abs(values[known] / unit / expected[known] - 1))) if unit else np.inf


def name_by_figures(page: Page, series: list[Series]) -> None:
    """Find l, and the q and e that agree with it, under headings that do not say."""
    if len(series) > _MOST_COMPARED:
        return
    named = {one.role for one in series}
    for source in series:
        alive = page.values(source)
        if source.role not in (None, "l", "L") or len(alive) < 5 or not start_at_a_radix(alive):
            continue
        others = [
            one for one in series if one.role is None and one.spans == source.spans and one is not source
        ]
        q, widths = deaths_among(alive), np.diff([span.start for span in source.spans])
        fits = {one: misfit(page.values(one), q) for one in others if "q" not in named}
        if fits and fits[best := min(fits, key=fits.__getitem__)] < 0.03:
            # Central rates are as near at young ages.
            is_central = misfit(page.values(best), forces_of(q, np.r_[widths, 1].clip(1))) < fits[best] / 2
            best.role, source.role = "m" if is_central else "q", source.role or "l"
        lived = np.r_[np.cumsum((widths * (alive[1:] + alive[:-1]) / 2)[::-1])[::-1], 0]
        fits = {
            one: float(np.max(abs(e * alive - e[-1] * alive[-1] - lived)) / alive[0])
            for one in others
            if "e" not in named and one.role is None and np.isfinite(e := page.values(one)).all()
        }
        if fits and fits[best := min(fits, key=fits.__getitem__)] < 0.15:
            best.role, source.role = "e", source.role or "l"


@dataclass(frozen=True)
class Companions:
    """The other columns of the table that a series belongs to."""

    page: Page
    chosen: Series

    def __getitem__(self, role: str) -> Floats:
        """At the ages of the chosen series. NaN where the file has none."""
        found = self._series(role)
        if found is None and role == "l" and self.chosen.role != "L":
            found = self._series("L")
            found = found if found and start_at_a_radix(self.page.values(found)) else None
        known = dict(zip(found.spans, self.page.values(found), strict=True)) if found else {}
        return np.array([known.get(span, np.nan) for span in self.chosen.spans])

    def _series(self, role: str) -> Series | None:
        """That with the same words of its own, such as male; or else that in the same place in the order."""
        chosen = self.chosen
        if role == chosen.role:
            return chosen
        peers, others = ([one for one in self.page.series if one.role == own] for own in (chosen.role, role))
        if any(one.rows is chosen.rows for one in others):
            peers, others = ([one for one in own if one.rows is chosen.rows] for own in (peers, others))
        if not others:
            return None
        # The complete expectation is half a year more than the curtate.
        if role == "e" and len(peers) == 1 and len(others) == 2 and others[0].rows is others[1].rows:
            excess = self.page.values(others[1])[0] - self.page.values(others[0])[0]
            if 0.35 < abs(excess) < 0.65:
                return others[int(excess > 0)]
        words = {one: words_of(one.labels) for one in [*peers, *others]}
        mine, theirs = (set.intersection(*(words[one] for one in own)) for own in (peers, others))
        alike = [
            one
            for one in others
            if words[chosen] - mine <= words[one] and words[one] - theirs <= words[chosen]
        ]
        twins = [one for one in peers if words[one] == words[chosen]]
        for own, other in ((twins, alike), (peers, others)):
            if len(own) == len(other):
                return other[own.index(chosen)]
        return None


def expectation_at(companions: Companions, places: list[int], q: Floats, widths: Floats) -> float | None:
    """The most precise that the file implies for the last of these rows, if that is an open age group.

    `q` and `widths` are those of the rows before it, against which each column is checked.
    """
    found = list(_expectations({role: companions[role][places] for role in "elmLT"}, q, widths))
    if not found:
        return None
    first, error = found[0]
    return min((own, value) for value, own in found if abs(value / first - 1) <= error + own + 1e-3)[1]


def _expectations(columns: dict[str, Floats], q: Floats, widths: Floats) -> Iterator[tuple[float, float]]:
    """Each with a bound on the relative error of its rounding."""
    e, alive, m = columns["e"], columns["l"], columns["m"]
    # Those who die in the row before may do so at any time in it.
    if 0 < e[-1] < 125 and not (
        len(q)
        and abs(e[-2] - widths[-1] * (1 - q[-1] / 2) - (1 - q[-1]) * e[-1]) > 0.15 + widths[-1] * q[-1] / 2
    ):
        yield e[-1], last_place(e) / e[-1]
    for role in "TL":
        lived = columns[role]
        each = np.r_[-np.diff(lived), lived[-1]] if role == "T" else lived
        if (
            lived[-1] > 0
            and alive[-1] > 0
            and (not len(q) or 0.3 < each[-2] / alive[-2] / widths[-1] <= 1.01)
        ):
            yield lived[-1] / alive[-1], last_place(lived) / lived[-1] + last_place(alive) / alive[-1]
    unit = unit_between(m[:-1], forces_of(q, widths)) if len(q) else 1
    if m[-1] > 0 and unit:
        yield unit / m[-1], last_place(m) / m[-1]
