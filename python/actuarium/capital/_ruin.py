"""Ruin of the classical surplus process."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._aggregate.totals import tolerance
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.typing import Floats, Values

# Waits of 100 stages are nearly regular, and more would overflow Lundberg's equation.
_stages = _checks.Domain(
    "a whole number from 1 to 100", lambda n: _checks.whole.holds(n) & (n >= 1) & (n <= 100), False
)


def ruin_probability(
    surplus: ArrayLike,
    total: ClaimLaw,
    *,
    premium: ArrayLike,
    horizon: ArrayLike = np.inf,
    wait_shape: ArrayLike = 1,
    rtol: ArrayLike = 1e-6,
) -> Values:
    r"""The probability that the surplus falls below 0, for ever or within a term.

    .. math:: \psi(u, t) = P(u + c s - S_s < 0 \text{ for some } s \le t)

    This is the model of Cramér and Lundberg, and with Erlang waits that of Sparre Andersen. The
    claims may have any distribution. With no loading, eventual ruin is certain.

    Parameters
    ----------
    surplus : array_like
        The initial surplus u. One below 0 is ruined already.
    total : ClaimLaw
        One year's Poisson total: a `claims.Compound` with a Poisson count, an event loss table, a
        sum of those, or a net of terms for each claim.
    premium : array_like
        A year's income c, which is paid continuously.
    horizon : array_like
        The term t in years. By default, for ever.
    wait_shape : array_like
        The stages of the Erlang waits between claims, from 1 to 100, with the same mean wait. More
        make the claims more regular. Claims of 0 count. Above 1, the horizon must be infinite.
    rtol : array_like
        The relative tolerance. It holds for probabilities down to 1e-4, and in a light tail mostly
        far below. A result that misses it comes with an `AccuracyWarning`.

    Returns
    -------
    float or ndarray
        The probabilities, in the shape to which the arguments and the batch broadcast.

    See Also
    --------
    surplus_needed : The surplus for a given probability.

    Examples
    --------
    >>> from actuarium import capital, claims
    >>> total = claims.Compound(claims.Poisson(1), claims.Lomax(2, 1))
    >>> print(capital.ruin_probability(10, total, premium=1.1, horizon=[1, 10, float("inf")]).round(4))
    [0.0088 0.0932 0.6271]
    """
    start = _checks.number("surplus", surplus)
    loss = _maximal_loss(total, premium, horizon, wait_shape, rtol, surplus=start)
    return loss.evaluate(_core.Verb.sf, start)[()]


def surplus_needed(
    probability: ArrayLike,
    total: ClaimLaw,
    *,
    premium: ArrayLike,
    horizon: ArrayLike = np.inf,
    wait_shape: ArrayLike = 1,
    rtol: ArrayLike = 1e-6,
) -> Values:
    """The least initial surplus whose probability of ruin is at most the one given.

    Parameters
    ----------
    probability : array_like
        That of ruin, such as 0.005.
    total : ClaimLaw
        One year's Poisson total, as in `ruin_probability`.
    premium : array_like
        A year's income, which is paid continuously.
    horizon : array_like
        The term in years. By default, for ever.
    wait_shape : array_like
        The stages of the Erlang waits between claims. Above 1, the horizon must be infinite.
    rtol : array_like
        The relative tolerance of the surplus.

    Returns
    -------
    float or ndarray
        The surplus. It is 0 if none is needed, and infinite if ruin is certain.

    Examples
    --------
    >>> from actuarium import capital, claims
    >>> total = claims.Compound(claims.Poisson(50), claims.Gamma(2, 0.1))
    >>> print(capital.surplus_needed(0.005, total, premium=1100, horizon=[1, float("inf")]).round())
    [440. 851.]
    """
    chance = _checks.probability("probability", probability)
    loss = _maximal_loss(total, premium, horizon, wait_shape, rtol, probability=chance)
    return loss.quantile(chance, from_above=True)[()]


def adjustment_coefficient(
    total: ClaimLaw, *, premium: ArrayLike, wait_shape: ArrayLike = 1, rtol: ArrayLike = 1e-6
) -> Values:
    r"""Lundberg's adjustment coefficient R, for which eventual ruin has a probability under exp(-R u).

    With waits of n stages, it is the positive root of

    .. math:: E[e^{R X}] = \left(1 + \frac{c R}{n \lambda}\right)^n

    Parameters
    ----------
    total : ClaimLaw
        One year's Poisson total, as in `ruin_probability`.
    premium : array_like
        A year's income c, which is paid continuously.
    wait_shape : array_like
        The stages of the Erlang waits between claims.
    rtol : array_like
        The relative error beyond which it warns. The root is found to rounding.

    Returns
    -------
    float or ndarray
        The coefficient, for each unit of money. It is infinite if there are no claims.

    Raises
    ------
    ValueError
        If there is none: the claims have too heavy a tail, or the premium has no loading.

    Examples
    --------
    >>> from actuarium import capital, claims
    >>> total = claims.Compound(claims.Poisson(1), claims.Exponential(1))
    >>> print(capital.adjustment_coefficient(total, premium=1.25).round(6))
    0.2
    """
    law, income = as_law("total", total), _checks.nonnegative("premium", premium)
    stages, rtol = _stages("wait_shape", wait_shape), tolerance("rtol", rtol)
    _checks.common_shape(
        total=law.batch_shape, premium=income.shape, wait_shape=stages.shape, rtol=rtol.shape
    )
    return _core.adjustment_coefficients(law._model, _arrivals(law, stages), income, stages, rtol)[..., 0][()]


def _maximal_loss(
    total: object,
    premium: ArrayLike,
    horizon: ArrayLike,
    wait_shape: ArrayLike,
    rtol: ArrayLike,
    **asked: Floats,
) -> _core.Model:
    """The most by which the claims ever exceed the premiums. Ruin is that it exceeds the surplus."""
    law = as_law("total", total)
    terms = {
        "premium": _checks.nonnegative("premium", premium),
        "horizon": _checks.nonnegative_or_infinite("horizon", horizon),
        "wait_shape": _stages("wait_shape", wait_shape),
        "rtol": tolerance("rtol", rtol),
    }
    _checks.common_shape(total=law.batch_shape, **{name: own.shape for name, own in (asked | terms).items()})
    stages = terms["wait_shape"]
    _checks.require(
        "wait_shape", stages, (stages == 1) | np.isinf(terms["horizon"]), "1 for a finite horizon"
    )
    return _core.maximal_loss(total=law._model, arrivals=_arrivals(law, stages), **terms)


def _arrivals(total: ClaimLaw, stages: Floats) -> Floats:
    """The expected claims, with those of 0, which only Erlang waits notice."""
    if np.all(stages == 1):
        return np.zeros(())
    claims = total._own_claims()
    if claims is None or any(line.along for line in claims.lines):
        raise ValueError(
            "with wait_shape, total must be a Compound with a Poisson count, or a Sum or net of those"
        )
    return np.asarray(sum(line.counts.cumulants(1)[..., 0] for line in claims.lines))
