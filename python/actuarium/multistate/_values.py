from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._immutable import Immutable, brief
from actuarium.typing import Floats, Values


class PresentValue(Immutable):
    """The moments of a present value, or of a batch. Those beyond the mean are found on demand."""

    def __init__(
        self, mean: Floats, higher: tuple[Floats, Floats] | Callable[[], tuple[Floats, Floats]]
    ) -> None:
        self._mean, self._higher = mean, higher
        self._keep()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._mean, self._central)

    def __repr__(self) -> str:
        return f"PresentValue(mean={brief(self._mean)})"

    @cached_property
    def _central(self) -> tuple[Floats, Floats]:
        return self._higher() if callable(self._higher) else self._higher

    def mean(self) -> Values:
        """The expected present value."""
        return self._mean.copy()[()]

    def var(self) -> Values:
        """The variance."""
        return np.array(self._central[0])[()]

    def std(self) -> Values:
        """The standard deviation."""
        return np.sqrt(self.var())

    def skewness(self) -> Values:
        """`nan` where the variance is 0."""
        with np.errstate(invalid="ignore"):
            return self._central[1] / self.var() / self.std()

    def total(self, lives: ArrayLike = 1) -> PresentValue:
        """That of the portfolio along the last axis, with this many independent lives on each contract."""
        numbers = np.atleast_1d(_checks.nonnegative("lives", lives))
        _checks.common_shape(contracts=self._mean.shape, lives=numbers.shape)
        mean, second, third = (
            np.asarray((numbers * moment).sum(axis=-1)) for moment in (self._mean, *self._central)
        )
        return PresentValue(mean, (second, third))

    def normal_interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The normal approximation to the interval with equal tails. It suits a large portfolio."""
        return normal_interval(self.mean(), self.std(), confidence)

    def normal_power_interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The same, corrected for skewness."""
        z, skewness = normal_interval(0, 1, confidence)[1], np.nan_to_num(self.skewness())
        _checks.require("skewness", skewness, np.abs(skewness) * z < 3, "smaller for this approximation")
        return normal_interval(self.mean() + self.std() * skewness / 6 * (z**2 - 1), self.std(), confidence)


def normal_interval(
    mean: Values | float, std: Values | float, confidence: ArrayLike
) -> tuple[Values, Values]:
    from scipy import special

    z = -special.ndtri((1 - _checks.confidence_level("confidence", confidence)) / 2)
    _checks.common_shape(values=np.shape(mean), confidence=z.shape)
    reach: Values = z * std
    return mean - reach, mean + reach
