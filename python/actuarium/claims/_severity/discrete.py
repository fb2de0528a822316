"""Claim amounts with finitely many values."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative, positive
from actuarium.claims._law import ClaimLaw


class Empirical(ClaimLaw):
    """The empirical severity: each observed claim, with equal probability.

    No claim is larger than the largest seen, so it understates a heavy tail. For claims in a file,
    pass a column such as ``polars.read_csv(path)["loss"]``.

    Parameters
    ----------
    amounts : array_like
        The claims, along the last axis: a list, an array or a column of a frame. None may be
        negative.

    See Also
    --------
    aggregate : VaR and TVaR straight from a file of claims.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Empirical([100, 250, 250, 1000]).cdf(250).round(6))
    0.75
    """

    def __init__(self, amounts: ArrayLike) -> None:
        amounts = nonnegative.rows("amounts", amounts)
        self._model = _core.empirical(amounts=amounts)
        self._keep(amounts=amounts)


class GroupedEmpirical(ClaimLaw):
    """A batch of empirical laws. Group i has the next sizes[i] of the amounts, and none is empty."""

    def __init__(self, amounts: ArrayLike, sizes: ArrayLike) -> None:
        amounts, sizes = nonnegative.rows("amounts", amounts), positive.rows("sizes", sizes)
        offsets = np.cumsum(np.r_[0, sizes.ravel()]).astype(np.uintp)
        if offsets[-1] != len(amounts):
            raise ValueError(f"the sizes add up to {offsets[-1]}, but there are {len(amounts)} amounts")
        self._model = _core.empirical(amounts=_core.RaggedRows(amounts, offsets, sizes.shape))
        self._keep(amounts=amounts, sizes=sizes)


class Lattice(ClaimLaw):
    r"""A discrete distribution on the multiples of a step: a discretised severity, or a table of counts.

    .. math:: P(X = k h) = p_k, \quad k = 0, 1, 2, \dots

    Parameters
    ----------
    pmf : array_like
        The probabilities p, from 0 on, along the last axis. They add up to 1.
    step : array_like
        The span h, above 0.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Lattice([0, 0.75, 0.25], step=1000).mean().round(6))
    1250.0
    """

    def __init__(self, pmf: ArrayLike, step: ArrayLike = 1.0) -> None:
        pmf, step = _checks.shares("pmf", pmf), positive.kept("step", step)
        self._model = _core.lattice(pmf=pmf, step=step)
        self._keep(pmf=pmf, step=step)
