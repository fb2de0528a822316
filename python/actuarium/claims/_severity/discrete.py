"""Claim amounts with finitely many values."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative, positive
from actuarium.claims._law import ClaimLaw, same_length

_size = _checks.Domain("a whole number from 1", lambda x: _checks.whole.holds(x) & (x > 0), False)


class Empirical(ClaimLaw):
    """The empirical severity: each observed claim, with equal probability or with its weight.

    No claim is larger than the largest seen, so it understates a heavy tail. `Splice.fit` adds one.
    For claims in a file, pass a column such as ``polars.read_csv(path)["loss"]``.

    Parameters
    ----------
    amounts : array_like
        The claims, along the last axis: a list, an array or a column of a frame. None may be
        negative.
    weights : array_like, optional
        One for each amount. They need not add up to 1.
    sizes : array_like, optional
        For a batch of unlike lengths, whose amounts lie end to end: the number that each has.

    See Also
    --------
    aggregate : VaR and TVaR straight from a file of claims.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Empirical([100, 250, 250, 1000]).cdf(250).round(6))
    0.75
    >>> print(claims.Empirical([1, 5], weights=[3, 1]).mean().round(6))
    2.0
    """

    def __init__(
        self, amounts: ArrayLike, weights: ArrayLike | None = None, *, sizes: ArrayLike | None = None
    ) -> None:
        given = {"amounts": nonnegative.rows("amounts", amounts)}
        if weights is not None:
            given["weights"] = nonnegative.rows("weights", weights)
            same_length(**given)
        rows: dict[str, Any] = dict(given)
        if sizes is not None:
            given["sizes"] = _size.kept("sizes", sizes)
            offsets = np.cumsum(np.r_[0, given["sizes"].ravel()]).astype(np.uintp)
            if any(row.shape != (offsets[-1],) for row in rows.values()):
                raise ValueError(
                    f"the sizes add up to {offsets[-1]}, but amounts has the shape {given['amounts'].shape}"
                )
            rows = {name: _core.RaggedRows(row, offsets, given["sizes"].shape) for name, row in rows.items()}
        if weights is not None:
            totals = (
                given["weights"].sum(axis=-1)
                if sizes is None
                else np.add.reduceat(given["weights"], offsets[:-1].astype(int)).reshape(given["sizes"].shape)
            )
            positive("the sum of weights", totals)
        self._model = _core.empirical(**rows) if weights is None else _core.weighted(**rows)
        self._keep(**given)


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
