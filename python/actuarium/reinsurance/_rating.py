"""Prices from the shape of a severity alone."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.typing import SciPyDistribution, Values


def _ratio(part: Values, whole: Values) -> Values:
    _checks.require(
        "the mean that the severity is compared by",
        whole,
        (whole > 0) & (whole < np.inf),
        "positive and finite",
    )
    return part / whole


def increased_limit_factors(
    severity: ClaimLaw | SciPyDistribution, limits: ArrayLike, basic_limit: ArrayLike
) -> Values:
    r"""Increased limit factors (ILF): the expected loss at each policy limit, over that at a basic limit.

    .. math:: \mathrm{ILF}(l) = E[\min(X, l)] / E[\min(X, b)]

    Parameters
    ----------
    severity : ClaimLaw or frozen SciPy distribution
        The claim X, before any limit.
    limits : array_like
        The policy limits l.
    basic_limit : array_like
        The limit b, whose factor is 1.

    Returns
    -------
    float or ndarray
        The factors, without expenses or a risk load.

    Examples
    --------
    >>> from actuarium import claims, reinsurance
    >>> print(reinsurance.increased_limit_factors(claims.Lomax(2, 100), [100, 300, 900], 100).round(6))
    [1.  1.5 1.8]
    """
    law = as_law("severity", severity)
    limits, basic = (
        _checks.nonnegative_or_infinite("limits", limits),
        _checks.positive("basic_limit", basic_limit),
    )
    _checks.common_shape(severity=law.batch_shape, limits=limits.shape, basic_limit=basic.shape)
    return _ratio(law.limited_mean(limits), law.limited_mean(basic))


def exposure_rating(
    severity: ClaimLaw | SciPyDistribution,
    attachment: ArrayLike,
    limit: ArrayLike,
    *,
    sums_insured: ArrayLike | None = None,
    policy_limits: ArrayLike | None = None,
) -> Values:
    """The share of each risk's expected loss that falls in an excess layer, by exposure rating.

    Times a risk's premium and its expected loss ratio, it is the layer's pure premium for that
    risk, before annual terms. Give either `sums_insured` or `policy_limits`.

    Parameters
    ----------
    severity : ClaimLaw or frozen SciPy distribution
        The damage ratio, such as `claims.MBBEFD`; or a claim in money.
    attachment, limit : array_like
        The layer, in money.
    sums_insured : array_like, optional
        For property: each risk's loss is its sum insured times the damage ratio, and at most that
        sum.
    policy_limits : array_like, optional
        For liability: each risk's loss is the claim, capped at its policy limit.

    Returns
    -------
    float or ndarray
        From 0 to 1, for each risk.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import claims, reinsurance
    >>> curve, premiums = claims.MBBEFD.swiss_re(3), np.array([900, 500, 200])
    >>> shares = reinsurance.exposure_rating(curve, 1000, 4000, sums_insured=[800, 3000, 10_000])
    >>> print(shares.round(3), (0.6 * premiums @ shares).round(1))
    [0.    0.33  0.371] 143.7
    """
    law = as_law("severity", severity)
    start, width = _checks.nonnegative("attachment", attachment), _checks.positive_or_infinite("limit", limit)
    if sums_insured is not None and policy_limits is None:
        unit = top = _checks.positive("sums_insured", sums_insured)
        _checks.require(
            "the median damage ratio",
            median := law.median(),
            median <= 1,
            "at most 1; for a severity in money, give policy_limits",
        )
    elif policy_limits is not None and sums_insured is None:
        unit, top = np.ones(()), _checks.positive_or_infinite("policy_limits", policy_limits)
    else:
        raise ValueError(
            "give either sums_insured, for a damage ratio, or policy_limits, for a severity in money"
        )
    _checks.common_shape(severity=law.batch_shape, attachment=start.shape, limit=width.shape, risks=top.shape)
    exposed = np.clip(top - start, 0, width)
    return _ratio(law.layer(start / unit, exposed / unit).mean(), law.limited_mean(top / unit))
