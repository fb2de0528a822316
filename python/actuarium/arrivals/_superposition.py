"""The laws of independent stationary trains, merged."""

from __future__ import annotations

from actuarium import _checks, _core
from actuarium.claims._law import ClaimLaw, Derived, as_law
from actuarium.typing import SciPyDistribution


class _Wait(Derived):
    _is_of = "time to the next event"


def superposition(
    first: ClaimLaw | SciPyDistribution,
    second: ClaimLaw | SciPyDistribution,
    *more: ClaimLaw | SciPyDistribution,
) -> ClaimLaw:
    """The law of the intervals of the merged train. Each train is given by the law of its own intervals."""
    trains = (first, second, *more)
    return _Wait(_merged(trains, first_wait=False), superposition, *trains)


def first_interval(train: ClaimLaw | SciPyDistribution, *more: ClaimLaw | SciPyDistribution) -> ClaimLaw:
    """The law of the wait, from an arbitrary moment, for the next event of any of these trains."""
    trains = (train, *more)
    return _Wait(_merged(trains, first_wait=True), first_interval, *trains)


def _merged(trains: tuple[object, ...], first_wait: bool) -> _core.Model:
    laws = {f"train {i + 1}": as_law(f"train {i + 1}", train) for i, train in enumerate(trains)}
    _checks.common_shape(**{name: law.batch_shape for name, law in laws.items()})
    model = _core.superposition(trains=[law._model for law in laws.values()], first_wait=first_wait)
    model.validate()  # Intervals with atoms or no mean are refused here, not at the first question.
    return model
