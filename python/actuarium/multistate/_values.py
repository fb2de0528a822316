from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._immutable import Immutable, brief
from actuarium.claims import Lognormal
from actuarium.typing import Floats, Values


class PresentValue(Immutable):
    """The moments of a present value, or of a batch of them, from `Model.present_value`.

    Parameters
    ----------
    mean : ndarray
        The expected present values.
    higher : pair of ndarray, or callable
        Their second and third central moments, or a function that finds those when they are first
        needed.

    Examples
    --------
    >>> from actuarium import life, multistate
    >>> model = multistate.Model({("alive", "dead"): life.DeMoivre(100)})
    >>> value = model.present_value("alive", 60, 20, interest=0, at_end={"alive": 1000})
    >>> print(value.mean().round(6), value.std().round(6))
    500.0 500.0
    """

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
        """The expected present value, or actuarial present value.

        Returns
        -------
        float or ndarray
            For each contract.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("in", "out"): life.DeMoivre(100)})
        >>> print(model.present_value("in", 60, 8, interest=0, at_end={"out": 10}).mean().round(6))
        2.0
        """
        return self._mean.copy()[()]

    def var(self) -> Values:
        """The variance of the present value.

        Returns
        -------
        float or ndarray
            For each contract.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("in", "out"): life.DeMoivre(100)})
        >>> print(model.present_value("in", 60, 8, interest=0, at_end={"out": 10}).var().round(6))
        16.0
        """
        return np.array(self._central[0])[()]

    def std(self) -> Values:
        """The standard deviation of the present value.

        Returns
        -------
        float or ndarray
            For each contract.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("in", "out"): life.DeMoivre(100)})
        >>> print(model.present_value("in", 60, 8, interest=0, at_end={"out": 10}).std().round(6))
        4.0
        """
        return np.sqrt(self.var())

    def skewness(self) -> Values:
        """The coefficient of skewness of the present value.

        Returns
        -------
        float or ndarray
            For each contract; ``nan`` where the variance is 0.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("in", "out"): life.DeMoivre(100)})
        >>> print(model.present_value("in", 60, 8, interest=0, at_end={"out": 10}).skewness().round(6))
        1.5
        """
        with np.errstate(invalid="ignore"):
            return self._central[1] / self.var() / self.std()

    def total(self, lives: ArrayLike = 1) -> PresentValue:
        """The present value of a portfolio: the sum of the independent contracts along the last axis.

        Parameters
        ----------
        lives : array_like
            The number of lives that have each contract.

        Returns
        -------
        PresentValue
            That of the sum.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("in", "out"): life.DeMoivre(100)})
        >>> each = model.present_value("in", [60, 80], 8, interest=0, at_end={"out": 10})
        >>> print(each.total(lives=[100, 50]).mean().round(6))
        400.0
        """
        numbers = np.atleast_1d(_checks.nonnegative("lives", lives))
        _checks.common_shape(contracts=self._mean.shape, lives=numbers.shape)
        mean, second, third = (
            np.asarray((numbers * moment).sum(axis=-1)) for moment in (self._mean, *self._central)
        )
        return PresentValue(mean, (second, third))

    def normal_interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The normal approximation to a central interval of the present value. It suits a large portfolio.

        Parameters
        ----------
        confidence : array_like
            The probability that it should hold, above 0 and below 1.

        Returns
        -------
        lower, upper : float or ndarray
            The mean, less and plus so many standard deviations.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("in", "out"): life.DeMoivre(100)})
        >>> book = model.present_value("in", 60, 8, interest=0, at_end={"out": 10}).total(100)
        >>> print(np.round(book.normal_interval(0.95), 1))
        [121.6 278.4]
        """
        return normal_interval(self.mean(), self.std(), confidence)

    def normal_power_interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """A central interval of the present value by the normal power rule, which allows for skewness.

        Parameters
        ----------
        confidence : array_like
            The probability that it should hold, above 0 and below 1.

        Returns
        -------
        lower, upper : float or ndarray
            Its ends. A skewness that is too large for it is an error.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("in", "out"): life.DeMoivre(100)})
        >>> book = model.present_value("in", 60, 8, interest=0, at_end={"out": 10}).total(100)
        >>> print(np.round(book.normal_power_interval(0.95), 1))
        [124.4 281.2]
        """
        z, skewness = normal_interval(0, 1, confidence)[1], np.nan_to_num(self.skewness())
        _checks.require("skewness", skewness, np.abs(skewness) * z < 3, "smaller for this approximation")
        return normal_interval(self.mean() + self.std() * skewness / 6 * (z**2 - 1), self.std(), confidence)


def normal_interval(
    mean: Values | float, std: Values | float, confidence: ArrayLike
) -> tuple[Values, Values]:
    # The normal quantile, without the time that it takes to load SciPy.
    z = np.log(Lognormal(0, 1).isf((1 - _checks.confidence_level("confidence", confidence)) / 2))
    _checks.common_shape(values=np.shape(mean), confidence=z.shape)
    reach: Values = z * std
    return mean - reach, mean + reach
