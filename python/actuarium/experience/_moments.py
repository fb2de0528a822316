"""The moments of a product-limit estimate, and the Pearson curve that has them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks, _core
from actuarium.distribution import Distribution
from actuarium.typing import Values

_lives = _checks.Domain("finite and at least 1", lambda x: (x >= 1) & (x < np.inf))


class PearsonCurve(Distribution):
    """The curve of Pearson's system with these four moments."""

    _is_of = "value"

    def __init__(
        self, mean: ArrayLike, variance: ArrayLike, skewness: ArrayLike, excess_kurtosis: ArrayLike
    ) -> None:
        params = {
            "mean": _checks.finite.kept("mean", mean),
            "variance": _checks.nonnegative.kept("variance", variance),
            "skewness": _checks.finite.kept("skewness", skewness),
            "excess_kurtosis": _checks.finite.kept("excess_kurtosis", excess_kurtosis),
        }
        self._model = _core.pearson(**params)
        self._keep(**params)
        self._model.validate()  # Impossible moments are refused here, not at the first question.

    @property
    def pearson_type(self) -> np.int64 | NDArray[np.int64]:
        """From 1 to 7, or 0 for the normal law."""
        squared, kurtosis = np.square(self.params["skewness"]), np.asarray(self.params["excess_kurtosis"])
        leading = 2 * kurtosis - 3 * squared
        discriminant = squared * (kurtosis + 6) ** 2 - 4 * (12 + 4 * kurtosis - 3 * squared) * leading
        even, level = squared < 1e-22, abs(discriminant) < 1e-9 * squared
        cases = [
            even & (abs(kurtosis) < 1e-11),
            even & (kurtosis < 0),
            even,
            abs(leading) < 1e-12,
            leading < 0,
            level,
            discriminant < 0,
        ]
        return np.select(cases, [0, 2, 7, 3, 1, 5, 4], 6)[()]


@dataclass(frozen=True)
class Moments:
    """Skewness and kurtosis are `nan` where the variance is 0."""

    mean: Values
    variance: Values
    skewness: Values
    excess_kurtosis: Values

    def pearson_curve(self) -> PearsonCurve:
        """The distribution with these moments, whose quantiles approximate those of the estimate."""
        shape = (np.where(self.variance == 0, 0, value) for value in (self.skewness, self.excess_kurtosis))
        return PearsonCurve(self.mean, self.variance, *shape)


def product_limit_moments(exposed: ArrayLike, p: ArrayLike) -> Moments:
    """The moments of Seal's estimate of survival, by his formulas (6) to (8).

    Interval k, along the last axis, has exposed[k] lives who each survive it with probability p[k].
    """
    lives, chances = np.atleast_1d(_checks.as_floats("exposed", exposed), _checks.as_floats("p", p))
    intervals = _checks.common_shape(exposed=lives.shape, p=chances.shape)[-1]
    *moments, valid = _core.product_moments(
        *(np.broadcast_to(given, (*given.shape[:-1], intervals)) for given in (lives, chances))
    )
    # The kernel checks as it reads, since a second pass would cost as much as the work.
    if not valid.all():
        _lives("exposed", exposed), _checks.probability("p", p)
    return Moments(*moments)
