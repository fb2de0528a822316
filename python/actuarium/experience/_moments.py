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
    """The distribution in Pearson's system that has four given moments.

    It has every method of a distribution but ``mgf``.

    Parameters
    ----------
    mean, variance : array_like
        The variance is at least 0.
    skewness, excess_kurtosis : array_like
        Both are 0 for the normal distribution. A pair that no distribution has is an error.

    Examples
    --------
    >>> from actuarium import experience
    >>> print(experience.PearsonCurve(0, 1, 0, 0).ppf(0.975).round(4))
    1.96
    """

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
        """The type of the curve in Pearson's system.

        Returns
        -------
        int or ndarray
            From 1 to 7, or 0 for the normal distribution. Type 1 is the beta, and type 3 the gamma.

        Examples
        --------
        >>> from actuarium import experience
        >>> print(experience.PearsonCurve(1, 1, 2, 6).pearson_type)
        3
        """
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
    """Four moments of an estimate, from `product_limit_moments`.

    Attributes
    ----------
    mean, variance : float or ndarray
        Those of the estimate.
    skewness, excess_kurtosis : float or ndarray
        They are ``nan`` where the variance is 0.

    Examples
    --------
    >>> from actuarium import experience
    >>> print(experience.product_limit_moments(100, 0.9).variance.round(6))
    0.0009
    """

    mean: Values
    variance: Values
    skewness: Values
    excess_kurtosis: Values

    def pearson_curve(self) -> PearsonCurve:
        """The Pearson distribution with these moments, which approximates that of the estimate.

        Returns
        -------
        PearsonCurve
            With its quantiles and intervals.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import experience
        >>> curve = experience.product_limit_moments([1000, 900], 0.99).pearson_curve()
        >>> print(np.round(curve.interval(0.95), 4))
        [0.9708 0.9885]
        """
        shape = (np.where(self.variance == 0, 0, value) for value in (self.skewness, self.excess_kurtosis))
        return PearsonCurve(self.mean, self.variance, *shape)


def product_limit_moments(exposed: ArrayLike, p: ArrayLike) -> Moments:
    """The first four moments of the product-limit estimate of survival, by Seal's formulas (6) to (8).

    The estimate is the product of independent binomial shares, one for each interval.

    Parameters
    ----------
    exposed : array_like
        The lives at the start of each interval, along the last axis; at least 1.
    p : array_like
        The probability that one of them survives it.

    Returns
    -------
    Moments
        Those of the estimate.

    Examples
    --------
    >>> from actuarium import experience
    >>> moments = experience.product_limit_moments([100, 50], [0.9, 0.8])
    >>> print(f"{moments.mean:.2f} {moments.variance:.6f}")
    0.72 0.003171
    """
    lives, chances = np.atleast_1d(_checks.as_floats("exposed", exposed), _checks.as_floats("p", p))
    intervals = _checks.common_shape(exposed=lives.shape, p=chances.shape)[-1]
    *moments, valid = _core.product_moments(
        *(np.broadcast_to(given, (*given.shape[:-1], intervals)) for given in (lives, chances))
    )
    # The kernel checks as it reads, since a second pass would cost as much as the work.
    if not (valid.size and intervals and valid.all()):
        _lives("exposed", exposed), _checks.probability("p", p)
    return Moments(*moments)
