"""A user's own force or survival function, sampled once into polynomials that the core can evaluate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from actuarium import _checks, _core
from actuarium._checks import Floats
from actuarium.life._mortality import Basis, Mortality

_TERMS = 13  # as SampledForce in cpp/life/curves.hpp
_NODES = -np.cos(np.pi * np.arange(_TERMS) / (_TERMS - 1))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, _TERMS - 1 - k)) for k in range(_TERMS)]
)
_MEANS = np.array([0 if k % 2 else 1 / (k + 1) for k in range(_TERMS)])
_YEARLY_SPAN = 160
_OLDEST = 1e7
_UNDERFLOW = 1e-280
_MOST_PANELS = 100_000


def from_force(force: Callable[[Floats], Any], start_age: float = 0, omega: float = np.inf) -> Mortality:
    """A law from its force, a function of an array of ages. Nobody outlives `omega`."""
    return FunctionLaw(force, False, start_age, omega)


def from_survival(
    survival: Callable[[Floats], Any], start_age: float = 0, omega: float = np.inf
) -> Mortality:
    """A law from the number or share alive, a function of an array of ages. Nobody outlives `omega`."""
    return FunctionLaw(survival, True, start_age, omega)


class FunctionLaw(Mortality):
    def __init__(
        self, function: Callable[[Floats], Any], is_survival: bool, start_age: float, omega: float
    ) -> None:
        start, end = (
            _checks.nonnegative.scalar("start_age", start_age),
            _checks.positive_or_infinite.scalar("omega", omega),
        )
        if not callable(function):
            raise ValueError(f"expected a function of age, not {function!r}")
        if end <= start:
            raise ValueError(f"omega must be above start_age, {start:g}, not {end:g}")
        curve = Sampler(function, is_survival).whole_life(start, end)
        self._define(
            Basis(curves=(curve,)), function=function, is_survival=is_survival, start_age=start, omega=end
        )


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
            last_force > 1e9
            or (0 <= found.fault <= _UNDERFLOW if self.is_survival else found.fault == np.inf)
        )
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
        if self.is_survival:
            return f"the survival function {'rises to' if fault and 0 < fault < np.inf else 'is'} {fault:.6g}"
        return f"the force is {fault:.6g}"

    def refine(self, edges: Floats) -> Samples:
        """Halves panels until each is a polynomial. All panels after a fault are dropped."""
        left, right = edges[:-1], edges[1:]
        settled, fault, end = [np.empty((0, _TERMS + 2))], None, np.inf
        while len(left):
            if len(left) > _MOST_PANELS:
                raise ValueError(f"the function is too rough to be sampled near age {np.median(left):g}")
            given, valid, coefficients, resolved = self._fit(left, right)
            narrowest = right - left <= np.maximum(4e-15 * right, 1e-30)
            whole = valid.all(axis=1)
            if not whole.all():
                first = np.argmin(np.where(whole, np.inf, left))
                fault, end = float(given[first, np.argmin(valid[first])]), right[first]
                if narrowest[first] or not valid[first, 0]:
                    end = left[first]
            done = whole & (resolved | narrowest)
            settled.append(np.c_[left, right, coefficients @ _TO_POWERS][done])
            split = ~done & (left < end)
            middle = (left + right)[split] / 2
            left, right = np.r_[left[split], middle], np.r_[middle, right[split]]
        rows = np.concatenate(settled)
        rows = rows[rows[:, 0] < end]
        return Samples(
            rows[np.argsort(rows[:, 0])], fault if not len(rows) or rows[:, 1].max() < edges[-1] else None
        )

    def _fit(self, left: Floats, right: Floats) -> tuple[Floats, Any, Floats, Any]:
        """The function's values, which are valid, the force's Chebyshev series, and where that is enough."""
        half = (right - left)[:, None] / 2
        ages = left[:, None] + half * (1 + _NODES)
        ages[:, -1] = right
        if not self.is_survival:
            ages[:, 0], ages[:, -1] = np.maximum(np.nextafter(left, np.inf), 1e-40), np.nextafter(right, 0)
        with np.errstate(all="ignore"):
            given = self._call(ages)
            values = -np.log(given / given[:, :1]) if self.is_survival else given
            valid = np.isfinite(values) & (values >= 0)
            if self.is_survival:
                valid = (given > _UNDERFLOW) & np.isfinite(values) & (np.diff(values, prepend=0) > -1e-13)
            values = np.where(valid, values, 0)
            series = values @ _TO_CHEBYSHEV
            # The rounding of an age shows as noise where the function is steep.
            noise = 2e-15 * right * np.ptp(values, axis=1) / (right - left)
            top, rest = values.max(axis=1), abs(series[:, -2:]).max(axis=1)
            if not self.is_survival:
                resolved = (rest <= 1e-13 * top + noise) & (top <= 100 * values.min(axis=1))
                return given, valid, series, resolved | (top < 1e-30)
            noise += 1e-15 * (1 + abs(np.log(given[:, 0])))
            return (
                given,
                valid,
                np.pad(chebyshev.chebder(series, axis=1), ((0, 0), (0, 1))) / half,
                rest <= 1e-14 * top + noise,
            )

    def _call(self, ages: Floats) -> Floats:
        try:
            values = self.function(ages.ravel())
        except TypeError as error:
            raise ValueError(f"the function must take an array of ages: {error}") from error
        return np.broadcast_to(_checks.as_floats("the function's result", values), ages.size).reshape(
            ages.shape
        )


def _hazard(rows: Floats) -> float:
    return float((rows[:, 1] - rows[:, 0]) @ (rows[:, 2:] @ _MEANS))
