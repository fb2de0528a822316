"""Counts of greatest likelihood, given that they are positive. The share of zeros is fitted apart."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from actuarium import _core
from actuarium.claims._fitting.counts import Accumulation
from actuarium.distribution import Distribution

# Of the odds q / p of a negative binomial law, or of a Poisson mean.
_LOG_LEAST, _LOG_GREATEST = -30.0, 30.0
# Beyond these sizes, the law is the logarithmic one or Poisson's to seven digits.
_LOG_SIZES = (-16.0, 16.0)


def _least(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """Brent's method finds half the digits, and one wider parabola most of the rest."""
    from scipy import optimize

    rough = float(optimize.minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-8}).x)
    step = 1e-4
    before, here, after = (function(rough + side * step) for side in (-1, 0, 1))
    bend = before - 2 * here + after
    shift = step * (before - after) / (2 * bend) if bend > 0 else 0
    return rough + (shift if abs(shift) < step else 0), here


@dataclass(frozen=True)
class PositiveCounts:
    curve: Accumulation

    def __post_init__(self) -> None:
        shares = self.curve.shares
        if not shares[2:].any():
            raise ValueError("no policy has more than one claim, so this count tends to the single value 1")
        if not shares[1:-1].any():
            raise ValueError("every policy with a claim is in the open last class, so the mean has no bound")

    def poisson(self) -> float:
        return float(np.exp(self._best_mean(np.inf)[0]))

    def logarithmic(self) -> float:
        return float(1 / (1 + np.exp(-self._best_logit()[0])))

    def negative_binomial(self) -> tuple[float, float]:
        """Mean and size, before truncation. Counts that vary too little give an infinite size."""
        self.curve.require_freedom(3, "a zero-modified negative binomial law")
        log_size, misfit = _least(lambda log: self._best_mean(np.exp(log))[1], *_LOG_SIZES)
        clearly_less = 1 + 1e-12
        if self._best_logit()[1] <= misfit * clearly_less:
            raise ValueError(
                "this negative binomial law tends to the logarithmic one, as its size tends to 0"
            )
        size = float(np.exp(log_size)) if self._best_mean(np.inf)[1] > misfit * clearly_less else np.inf
        return float(np.exp(self._best_mean(size)[0])), size

    def _best_logit(self) -> tuple[float, float]:
        return _least(
            lambda logit: self._misfit("Logarithmic", p=1 / (1 + np.exp(-logit))), _LOG_LEAST, _LOG_GREATEST
        )

    def _best_mean(self, size: float) -> tuple[float, float]:
        shift = min(float(np.log(size)), 0)
        return _least(
            lambda log: self._misfit("NegativeBinomial", mean=np.exp(log), size=size),
            _LOG_LEAST + shift,
            _LOG_GREATEST + shift,
        )

    def _misfit(self, family: str, **parameters: float) -> float:
        law = Distribution()
        count = _core.families[family].batch(**{name: np.array(value) for name, value in parameters.items()})
        law._model = _core.zero_modified(count=count, zero=np.array(self.curve.shares[0]))
        return -self.curve.log_likelihood(law)
