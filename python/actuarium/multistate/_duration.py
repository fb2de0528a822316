"""Forces that depend on the age and on the time in the state together."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._immutable import Immutable
from actuarium.life._basis import Basis
from actuarium.life._sampling import Sampler, finite_force
from actuarium.typing import Floats

_TOLERANCE = 1e-9
# As shares of a panel: where interpolation errs most, at its ends, and between its middle nodes.
_PROBES = (1e-6, 0.43, 1 - 1e-6)
_MOST_PANELS = 1000
_MARGIN = 4e-13
_LONGEST_TERM = 150


def by_duration(
    force: Callable[[Floats, Floats], ArrayLike], breaks: ArrayLike = (), *, age_breaks: ArrayLike = ()
) -> DurationForce:
    """Make a force that depends on the age and on the duration, which is the time since entering the state.

    It serves as the outflow of an `InflowModel`, where the age is the time since the start. There
    it is read up to a year past the term, which is at most 150 years. `Model` does not take it.

    Parameters
    ----------
    force : callable
        ``force(age, duration)``, of two arrays. It may jump at whole ages and whole durations.
    breaks, age_breaks : array_like
        Further durations, and further ages, at which it jumps or bends.

    Returns
    -------
    DurationForce
        The force.

    Examples
    --------
    >>> from actuarium import multistate
    >>> recovery = multistate.by_duration(lambda t, stay: (1 + 0.02 * (t - stay)) / (1 + stay))
    >>> print(multistate.InflowModel(50, recovery).head_count(5).mean().round(2))
    85.81
    """
    return DurationForce(force, breaks, age_breaks)


def _inside(values: Floats, durations: Floats, jumps: Floats, entry: float = 0) -> Floats:
    """Neither rounding nor a table's snap to whole ages may carry a value across a jump."""
    after = np.searchsorted(jumps - entry, durations, "right").clip(1, len(jumps) - 1)
    low = jumps[after - 1]
    return np.asarray(values.clip(low + _MARGIN * (low > 0), jumps[after] - _MARGIN))


class DurationForce(Immutable):
    """A force that depends on the age and on the time in the state. `by_duration` makes the same.

    Parameters
    ----------
    force : callable
        ``force(age, duration)``, of two arrays. It may jump at whole ages and whole durations.
    breaks, age_breaks : array_like
        Further durations, and further ages, at which it jumps or bends.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import multistate
    >>> recovery = multistate.DurationForce(lambda t, stay: np.where(stay < 0.5, 0, 2), breaks=[0.5])
    >>> print(multistate.InflowModel(50, recovery).head_count(0.5).mean().round(6))
    25.0
    """

    def __init__(
        self, force: Callable[[Floats, Floats], ArrayLike], breaks: ArrayLike = (), age_breaks: ArrayLike = ()
    ) -> None:
        if not callable(force):
            raise ValueError(f"force must be a function of age and duration, not {force!r}")
        self._force, self._breaks = force, np.unique(_checks.nonnegative("breaks", breaks))
        self._age_breaks = np.unique(_checks.nonnegative("age_breaks", age_breaks))
        self._keep(force=force, breaks=self._breaks, age_breaks=self._age_breaks)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(by_duration, **self._params), ()

    def _jumps(self, last: float) -> tuple[Floats, Floats]:
        """The durations and the times at which it may jump, from 0 to beyond `last`."""
        years = np.arange(last + 3)
        return np.union1d(years, self._breaks), np.union1d(years, self._age_breaks)

    def _curve(self, entry: float, first: float, last: float) -> _core.Curve:
        """The force by duration, from `first` to `last`, of one who entered at this time."""
        stays, moments = self._jumps(last + max(entry, 0))

        def along(durations: Floats) -> Any:
            return self._force(
                _inside(entry + durations, durations, moments, entry), _inside(durations, durations, stays)
            )

        edges = np.r_[first, last, stays, moments - entry]
        return finite_force(
            "outflow",
            lambda: Sampler(along, False).refine(np.unique(edges.clip(first, last))),
            first,
            lambda stay: f"time {entry + stay:.6g} and duration {stay:.6g}",
        )

    def _survival(self, since: Floats, t: Floats) -> Floats:
        """From time 0 to t, of those who entered `since` years before."""
        durations, numbers = np.unique(since, return_inverse=True)
        end = max(float(t.max(initial=0)), 1e-6)
        curves = tuple(self._curve(-start, start, start + end) for start in durations)
        return Basis(curves=curves, a=numbers.reshape(since.shape)).kernel().survival(since, t)

    def _sampled(self, term: float) -> tuple[_core.Mortality, _core.SelectForce]:
        """For entrants within the term: the first one's force, and that of all. Panels are halved at need."""
        if term > _LONGEST_TERM:
            raise ValueError(
                f"with an outflow by time and duration, the term is at most {_LONGEST_TERM} years"
            )
        term = max(term, 1e-6)
        # The order of an entrant's jumps changes where one in duration meets one in time.
        stays, moments = self._jumps(term)
        edges = np.unique(np.subtract.outer(moments, stays).round(12).clip(0, term))
        panels: list[Any] = []
        for start, end in pairwise(edges):
            waiting = [self._panel(start, end, term)]
            while waiting:
                miss, panel = waiting.pop()
                if miss <= _TOLERANCE:
                    panels.append(panel)
                    continue
                low, high = panel[:2]
                halves = [self._panel(*half, term) for half in pairwise([low, (low + high) / 2, high])]
                # A jump at one time of entry spoils one half. One at a fixed time always spoils both.
                both = high - low < 0.3 and min(own for own, _ in halves) > miss / 32
                if both or len(panels) > _MOST_PANELS + len(edges):
                    raise ValueError(
                        f"the outflow is too rough for the entrants about time {low:.3g}; if it jumps or "
                        "bends at times or durations that are not whole, list them in age_breaks or breaks"
                    )
                waiting += reversed(halves)
        first = Basis(curves=(self._curve(0, 0, term),)).kernel()
        return first, _core.SelectForce(panels, stays.tolist(), moments.tolist())

    def _panel(self, start: float, end: float, term: float) -> tuple[float, Any]:
        """The error in survival, integrated over these entrants; and the panel, as the core takes it."""
        curves = [
            self._curve(entry, 0, max(term - start, np.ceil(term) - entry))
            for entry in start + (end - start) * np.array(_core.SelectForce.node_places())
        ]
        panels = [(start, end, jumps_in_time, curves) for jumps_in_time in (False, True)]
        forces = [_core.SelectForce([panel], *map(list, self._jumps(term))) for panel in panels]
        misses = np.zeros(2)
        for entry in start + (end - start) * np.array(_PROBES):
            curve = self._curve(entry, 0, term - start)
            stays = (term - entry) * np.linspace(0.001, 1, 1000) ** 2
            true = Basis(curves=(curve,)).kernel().survival(np.zeros(()), stays)
            found = np.exp([-force.hazards(entry, stays) for force in forces])
            misses = np.maximum(misses, (abs(found - true) / (true + 1e-3)).max(axis=1))
        best = int(misses[1] < misses[0] / 2)
        return float(misses[best] * (end - start)), panels[best]
