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
    """The time between claims when independent, stationary renewal processes are merged.

    Parameters
    ----------
    first, second, *more : ClaimLaw or frozen SciPy distribution
        The time between the claims of each: any continuous distribution with a finite mean.

    Returns
    -------
    ClaimLaw
        That of the merged train. Its successive intervals are not independent.

    Examples
    --------
    >>> from actuarium import arrivals
    >>> print(arrivals.superposition(arrivals.Erlang(2, 0.1), arrivals.Erlang(2, 0.1)).mean().round(6))
    10.0
    """
    trains = (first, second, *more)
    return _Wait(_merged(trains, first_wait=False), superposition, *trains)


def first_interval(train: ClaimLaw | SciPyDistribution, *more: ClaimLaw | SciPyDistribution) -> ClaimLaw:
    """The wait for the next claim from an arbitrary moment: the forward recurrence time.

    For one train, whose intervals have the distribution T, its density is

    .. math:: f(t) = P(T > t) / E[T]

    Parameters
    ----------
    train, *more : ClaimLaw or frozen SciPy distribution
        The time between the claims of each independent train: any continuous distribution with a
        finite mean.

    Returns
    -------
    ClaimLaw
        The wait for a claim from any of them.

    Examples
    --------
    >>> from actuarium import arrivals
    >>> print(arrivals.first_interval(arrivals.Erlang(2, 0.1)).mean().round(6))
    15.0
    """
    trains = (train, *more)
    return _Wait(_merged(trains, first_wait=True), first_interval, *trains)


def _merged(trains: tuple[object, ...], first_wait: bool) -> _core.Model:
    laws = {f"train {i + 1}": as_law(f"train {i + 1}", train) for i, train in enumerate(trains)}
    _checks.common_shape(**{name: law.batch_shape for name, law in laws.items()})
    model = _core.superposition(trains=[law._model for law in laws.values()], first_wait=first_wait)
    model.validate()  # Intervals with atoms or no mean are refused here, not at the first question.
    return model
