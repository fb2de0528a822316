from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, life
from actuarium._checks import Floats
from actuarium._scoring import METHODS
from actuarium.rates._regression import Regression, checked_row, poisson_regression, regress


@dataclass(frozen=True)
class Graduation:
    """The fitted `law`, its parameters' standard errors by name, and the `regression` in them."""

    law: life.Gompertz | life.Makeham
    se: dict[str, float]
    regression: Regression


def graduate(
    age: ArrayLike,
    decrements: ArrayLike,
    exposure: ArrayLike,
    law: str = "gompertz",
    *,
    span: ArrayLike = 1,
    method: str = "likelihood",
) -> Graduation:
    """Fits "gompertz" or "makeham" to the decrements and central exposure from each age to age + span."""
    _checks.choice("method", method, METHODS)
    with_constant = bool(_checks.choice("law", law, ("gompertz", "makeham")))
    counts, exposure = checked_row(decrements, exposure)
    ages, spans = _checks.nonnegative.vector("age", age), _checks.positive("span", span)
    if ages.shape != counts.shape or spans.shape not in ((), counts.shape):
        raise ValueError(
            f"age and span must have an entry for each of the {len(counts)} counts of decrements"
        )
    if len(np.unique(ages[exposure > 0])) < 2 + with_constant:
        raise ValueError(f"this law needs exposure at {2 + with_constant} ages or more")
    middles, halves = ages + spans / 2, np.broadcast_to(spans / 2, ages.shape)
    centre = counts @ middles / counts.sum()

    def rates(params: Floats) -> tuple[Floats, Floats]:
        """The mean force over each span. The level is that at the centre, which keeps the search straight."""
        *constant, level, growth = params
        u = np.where(abs(growth * halves) > 1e-7, growth * halves, 1e-7)
        growing = np.exp(level + growth * (middles - centre)) * np.sinh(u) / u
        slopes = [growing, growing * (middles - centre + halves * (1 / np.tanh(u) - 1 / u))]
        return sum(constant) + growing, np.stack([np.ones(len(ages))] * with_constant + slopes, axis=1)

    line = poisson_regression(counts, exposure, np.c_[np.ones(len(ages)), middles - centre])
    try:
        fit = regress(counts, exposure, rates, np.r_[[0] * with_constant, line.params], method)
    except ValueError as error:
        raise ValueError(
            f"{error}; few decrements cannot fix Makeham's constant, so fit Gompertz"
            if with_constant
            else error
        ) from None
    *constant, level, growth = fit.params
    b, c = np.exp(level - growth * centre), np.exp(growth)
    if constant and constant[0] < 0 and c <= 1:
        raise ValueError("the best Makeham force turns negative at high ages; fit Gompertz, or fewer ages")
    change = np.array([[1, 0, 0], [0, b, -b * centre], [0, 0, c]])[-len(fit.params) :, -len(fit.params) :]
    spread = change @ fit.covariance @ change.T
    fitted = life.Makeham(constant[0], b, c) if constant else life.Gompertz(b, c)
    se = np.sqrt(np.diag(spread))
    regression = replace(fit, params=np.r_[constant, b, c], se=se, covariance=spread)
    return Graduation(fitted, dict(zip(fitted.params, se.tolist(), strict=True)), regression)
