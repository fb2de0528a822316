"""Event times and dates as numbers, and the unit that they were rounded to."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import warn
from actuarium.typing import Floats

_MONTH = 365.25 / 12
# So many dates do not all miss the weekend by chance.
_MANY_DATES = 25
_BEYOND_CHANCE = 1e-4


def on_one_clock(first: ArrayLike, second: ArrayLike, by_calendar: bool) -> tuple[Floats, Floats]:
    """Dates become days. `by_calendar` makes monthly dates evenly spaced, and closes up unused weekends."""
    a, b = _dates("first", first), _dates("second", second)
    if a is None and b is None:
        return _checks.finite.vector("first", first), _checks.finite.vector("second", second)
    if a is None or b is None:
        raise ValueError("first and second must both be dates, or both be numbers")
    numbers = [
        _checks.finite.vector(name, (dates - np.datetime64("2000-01-01")) / np.timedelta64(1, "D"))
        for name, dates in (("first", a), ("second", b))
    ]
    moments = np.r_[a, b]
    days, months = moments.astype("datetime64[D]"), moments.astype("datetime64[M]")
    by_days = numbers
    if by_calendar and not np.ptp(moments - days):
        if not np.ptp(days - months) or not np.ptp(days - (months + np.timedelta64(1, "M"))):
            numbers = np.split(months.astype(float) * _MONTH, [len(a)])
        elif len(np.unique(days)) >= _MANY_DATES and np.is_busday(days).all():
            numbers = np.split(np.busday_count(days.min(), days).astype(float), [len(a)])
    if by_calendar and numbers is by_days:
        unit = resolution_of(np.concatenate(numbers))
        for cycle, length in (("week", 7), ("day", 1)):
            if unit < 0.99 * length and all(_follows(train / length) for train in numbers):
                warn(f"both trains follow the pattern of the {cycle}, which the test takes for dependence")
    return numbers[0], numbers[1]


def _follows(cycles: Floats) -> bool:
    """Whether the sevenths of a cycle have unlike numbers of events."""
    from scipy import stats

    counts = np.bincount((cycles % 1 * 7 + 1e-6).astype(int) % 7, minlength=7)
    return len(cycles) >= _MANY_DATES and bool(stats.chisquare(counts).pvalue < _BEYOND_CHANCE)


def _dates(name: str, values: Any) -> Any:
    """Local times, whatever their zone. `None` for numbers."""
    zoned = getattr(getattr(values, "dtype", None), "time_zone", None)
    array = np.asarray(values.to_list() if zoned else values)
    if (
        array.dtype.kind == "O"
        and array.size
        and all(hasattr(item, "isoformat") or isinstance(item, str) for item in array.flat)
    ):
        array = np.array([str(item)[:19] for item in array.flat]).reshape(array.shape)
    if array.dtype.kind == "U":
        try:
            if (np.char.find(array, "-") == 4).all():
                return array.astype("datetime64[s]")
        except ValueError:
            pass
        raise ValueError(f"{name} must hold numbers, dates, or text such as 2020-12-31")
    if array.dtype.kind != "M":
        return None
    return array.astype("datetime64[D]") if np.datetime_data(array.dtype)[0] in "YMW" else array


def resolution_of(times: Floats) -> float:
    """The common divisor of whole times; else the least gap, if all gaps are multiples of it; else 0."""
    gaps = np.diff(np.unique(times))
    if not len(gaps):
        return 0.0
    if (gaps % 1 == 0).all() and gaps.max() < 2**53:
        return float(np.gcd.reduce(gaps.astype(np.int64)))
    multiples = gaps / gaps.min()
    on_a_grid = abs(multiples - multiples.round()).max() < 1e-4 and multiples.max() < 1e9
    return float(gaps.min()) if on_a_grid else 0.0
