"""Laws from a user's own force or survival function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium.life._basis import Basis
from actuarium.life._mortality import Mortality
from actuarium.life._sampling import Sampler
from actuarium.typing import Floats


def from_force(
    force: Callable[[Floats], ArrayLike], start_age: float = 0, omega: float = np.inf
) -> Mortality:
    """Make a law of mortality from your own force of mortality.

    The function is sampled here, and not called again. It may jump, though a spell shorter than
    three days can be missed, and a pole draws a warning. Where it turns negative or NaN the law
    ends, and a question past that age is an error.

    Parameters
    ----------
    force : callable
        It takes an array of ages, and gives the force at each.
    start_age : float
        The youngest age at which it holds.
    omega : float
        The limiting age, which nobody outlives.

    Returns
    -------
    Mortality
        The law.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import life
    >>> law = life.from_force(lambda age: np.where(age < 50, 0.01, 0.03))
    >>> print(law.p(40, 20).round(6))
    0.67032
    """
    return FunctionLaw(force, False, start_age, omega)


def from_survival(
    survival: Callable[[Floats], ArrayLike], start_age: float = 0, omega: float = np.inf
) -> Mortality:
    """Make a law of mortality from your own survival function.

    It is sampled as in `from_force`. It gives the force only to about 1e-13 absolute, so prefer
    that function for tiny probabilities.

    Parameters
    ----------
    survival : callable
        It takes an array of ages, and gives the number or the share alive at each.
    start_age : float
        The youngest age at which it holds.
    omega : float
        The limiting age, which nobody outlives.

    Returns
    -------
    Mortality
        The law.

    Examples
    --------
    >>> from actuarium import life
    >>> law = life.from_survival(lambda age: 10_000 - age**2, omega=100)
    >>> print(law.p(60, 20).round(6))
    0.5625
    """
    return FunctionLaw(survival, True, start_age, omega)


class FunctionLaw(Mortality):
    def __init__(
        self, function: Callable[[Floats], ArrayLike], is_survival: bool, start_age: float, omega: float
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

    def __reduce__(self) -> tuple[Any, ...]:
        function, is_survival, start_age, omega = self.params.values()
        return from_survival if is_survival else from_force, (function, start_age, omega)
