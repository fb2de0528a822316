"""A force or survival function, sampled into polynomials that the core can evaluate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from actuarium import _checks, _core
from actuarium._errors import AccuracyWarning, warn
from actuarium.typing import Floats

_TERMS = 13  # as SampledForce in cpp/life/curves.hpp
_NODES = -np.cos(np.pi * np.arange(_TERMS) / (_TERMS - 1))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, _TERMS - 1 - k)) for k in range(_TERMS)]
)
_MEANS = np.array([0 if k % 2 else 1 / (k + 1) for k in range(_TERMS)])
# A fit is checked between its nodes too, every three days in a panel of a year.
_PROBES = (np.arange(128) + 0.5) / 64 - 1
_AT_PROBES = chebyshev.chebvander(_PROBES, _TERMS - 1).T
_YEARLY_SPAN = 160
_OLDEST = 1e7
_UNDERFLOW = 1e-280
_MOST_PANELS = 50_000


@dataclass(frozen=True)
class Samples:
    """Rows of two edges and a polynomial. Where they stop short, `fault` is what the function gave next."""

    rows: Floats
    fault: float | None = None


@dataclass(frozen=True)
class Sampler:
    function: Callable[[Floats], Any]
    is_survival: bool

    def whole_life(self, start: float, omega: float) -> _core.Curve:
        """Human ages, and then doubling spans until survival has long underflowed."""
        found = self.between(start, min(start + _YEARLY_SPAN, omega))
        if not len(found.rows):
            raise ValueError(
                f"{self.describe(found.fault)} at age {start:g}; start_age says where the law begins"
            )
        while found.fault is None and found.rows[-1, 1] < min(omega, _OLDEST) and _hazard(found.rows) < 1500:
            end = found.rows[-1, 1]
            try:
                more = self.refine(np.array([end, min(2 * end, omega)]))
            except (ValueError, IndexError):
                break
            found = Samples(np.r_[found.rows, more.rows], more.fault)
        end, last_force = found.rows[-1, 1], found.rows[-1, 2:].sum()
        died_out = found.fault is not None and (
            last_force > 1e9 or (found.fault == 0 if self.is_survival else found.fault == np.inf)
        )
        if died_out and not self.is_survival:
            with np.errstate(all="ignore"):
                died_out = not 0 <= self._call(np.array([end * (1 + 1e-6)]))[0] < 1e9
        advice = (
            "the function was sampled no further"
            if found.fault is None
            else f"{self.describe(found.fault)} there"
        )
        return _core.sampled_force(found.rows, end == omega or died_out, advice)

    def between(self, start: float, end: float) -> Samples:
        """Whole ages are edges, since forces often jump there."""
        return self.refine(np.unique(np.r_[start, np.arange(np.ceil(start), min(end, start + 1000)), end]))

    def describe(self, fault: float | None) -> str:
        if self.is_survival and fault and 0 < fault <= _UNDERFLOW:
            return "the survival function underflows"
        if self.is_survival:
            return f"the survival function {'rises to' if fault and 0 < fault < np.inf else 'is'} {fault:.6g}"
        return f"the force is {fault:.6g}"

    def refine(self, edges: Floats) -> Samples:
        """Halves panels until each is a polynomial. All panels after a fault are dropped."""
        left, right = edges[:-1], edges[1:]
        settled, fault, end = [np.empty((0, _TERMS + 2))], None, np.inf
        poles = [np.empty((0, 2))]
        while len(left):
            if len(left) > _MOST_PANELS:
                raise ValueError(f"the function is too rough to be sampled near age {np.median(left):g}")
            given, valid, coefficients, resolved, missed = self._fit(left, right)
            narrowest = right - left <= np.maximum(4e-15 * right, 1e-30)
            whole = valid.all(axis=1)
            if not whole.all():
                first = np.argmin(np.where(whole, np.inf, left))
                fault, end = float(given[first, np.argmin(valid[first])]), right[first]
                if narrowest[first] or not valid[first, 0]:
                    end = left[first]
            done = whole & (resolved | narrowest)
            poles.append(np.c_[right, missed][done & (missed > 1e-12)])
            settled.append(np.c_[left, right, coefficients @ _TO_POWERS][done])
            split = ~done & (left < end)
            middle = (left + right)[split] / 2
            left, right = np.r_[left[split], middle], np.r_[middle, right[split]]
        # A pole at the very end is where the law closes, and nobody is left to notice.
        ages, missed = np.concatenate(poles).T
        missed = missed * (ages < min(end, edges[-1]) * (1 - 1e-6))
        if missed.sum() > 1e-9:
            where = f"near age {ages[missed.argmax()]:g}"
            warn(
                f"the force is too steep {where}: its integral may be off by {20 * missed.sum():.1g}",
                AccuracyWarning,
            )
        rows = np.concatenate(settled)
        rows = rows[rows[:, 0] < end]
        return Samples(
            rows[np.argsort(rows[:, 0])], fault if not len(rows) or rows[:, 1].max() < edges[-1] else None
        )

    def _fit(self, left: Floats, right: Floats) -> tuple[Floats, Any, Floats, Any, Floats]:
        """The values, which are valid, the force's Chebyshev series, where that is enough, and its miss."""
        half = (right - left)[:, None] / 2
        ages = left[:, None] + half * (1 + np.r_[_NODES, _PROBES])
        ages[:, _TERMS - 1] = right
        if not self.is_survival:
            ages = ages.clip(
                np.maximum(np.nextafter(left, np.inf), 1e-40)[:, None], np.nextafter(right, 0)[:, None]
            )
        with np.errstate(all="ignore"):
            given = self._call(ages)
            values = -np.log(given / given[:, :1]) if self.is_survival else given
            valid = np.isfinite(values) & (values >= 0)
            if self.is_survival:
                valid = (given > _UNDERFLOW) & np.isfinite(values)
                valid[:, :_TERMS] &= np.diff(values[:, :_TERMS], prepend=0) > -1e-13
            values, probed = np.hsplit(np.where(valid, values, 0), [_TERMS])
            series = values @ _TO_CHEBYSHEV
            # The rounding of an age shows as noise where the function is steep.
            noise = 2e-15 * right * np.ptp(values, axis=1) / (right - left)
            top = values.max(axis=1)
            rest = np.maximum(
                abs(series[:, -2:]).max(axis=1), abs(series @ _AT_PROBES - probed).max(axis=1) / 20
            )
            if not self.is_survival:
                resolved = (rest <= 1e-13 * top + noise) & (top <= 100 * values.min(axis=1))
                return (
                    given,
                    valid,
                    series,
                    resolved | (top + rest < 1e-30),
                    rest * half[:, 0] * (rest > 1e-11 * top),
                )
            noise += 1e-15 * (1 + abs(np.log(given[:, 0])))
            force = np.pad(chebyshev.chebder(series, axis=1), ((0, 0), (0, 1))) / half
            return given, valid, force, rest <= 1e-14 * top + noise, np.zeros(len(left))

    def _call(self, ages: Floats) -> Floats:
        try:
            values = _checks.as_floats("the function's result", self.function(ages.ravel()))
        except (TypeError, ValueError) as error:
            if isinstance(error, TypeError) or "truth value" in str(error):
                raise ValueError(f"the function must take an array of ages: {error}") from error
            raise
        if values.shape not in ((), (1,), (ages.size,)):
            raise ValueError(f"the function must give one value for each age, not the shape {values.shape}")
        return np.broadcast_to(values, ages.size).reshape(ages.shape)


def finite_force(
    name: str, sample: Callable[[], Samples], start: float, place: Callable[[float], str]
) -> _core.Curve:
    """The curve of a force that must hold over all that is sampled. `place` puts an age into words."""
    try:
        found = sample()
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    if found.fault is not None:
        where = place(found.rows[-1, 1] if len(found.rows) else start)
        raise ValueError(f"{name} must be finite and at least 0, but is {found.fault:.6g} just after {where}")
    return _core.sampled_force(found.rows, False, "the function was sampled no further")


def _hazard(rows: Floats) -> float:
    return float((rows[:, 1] - rows[:, 0]) @ (rows[:, 2:] @ _MEANS))
