"""Laws from a user's own force or survival function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium.life._mortality import Basis, Mortality
from actuarium.life._sampling import Sampler
from actuarium.typing import Floats


def from_force(
    force: Callable[[Floats], ArrayLike], start_age: float = 0, omega: float = np.inf
) -> Mortality:
    """A law from its force, a function of an array of ages. Nobody outlives `omega`."""
    return FunctionLaw(force, False, start_age, omega)


def from_survival(
    survival: Callable[[Floats], ArrayLike], start_age: float = 0, omega: float = np.inf
) -> Mortality:
    """A law from the number or share alive, a function of an array of ages. Nobody outlives `omega`."""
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
