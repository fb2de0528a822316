"""Almer's ramified risk lines (theorem 15)."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._immutable import Immutable
from actuarium.claims._aggregate.totals import Sum
from actuarium.claims._law import ClaimLaw
from actuarium.claims._parts import laws_of
from actuarium.claims._severity.mixture import Mixture
from actuarium.typing import SciPyDistribution

MOST_LEAVES = 100_000


class RiskLine(Immutable):
    """A tree of scenarios, or Almer's ramified risk line: some losses, after which chance picks a branch.

    Parameters
    ----------
    total : ClaimLaw, frozen SciPy distribution or float
        The loss on this stretch, whichever branch follows.
    branches : sequence of pairs
        Each has a probability and what follows: another `RiskLine`, a distribution or a fixed
        amount. The probabilities add up to 1.

    Examples
    --------
    >>> from actuarium import claims
    >>> year = claims.RiskLine(100, [(0.9, 0), (0.1, claims.Exponential(0.001))])
    >>> print(year.flatten().mean().round(6))
    200.0
    """

    def __init__(
        self,
        total: ClaimLaw | SciPyDistribution | float = 0,
        branches: Iterable[tuple[float, RiskLine | ClaimLaw | SciPyDistribution | float]] = (),
    ) -> None:
        try:
            forks = tuple((chance, line) for chance, line in branches)
        except (TypeError, ValueError):
            raise ValueError(
                f"branches must be pairs of a probability and a line, not {branches!r}"
            ) from None
        self._own = laws_of([total])
        self._lines = [line if isinstance(line, RiskLine) else RiskLine(line) for _, line in forks]
        self._chances = _checks.shares("the branches' probabilities", [chance for chance, _ in forks] or [1])
        self._leaves: int = sum(line._leaves for line in self._lines) or 1
        if self._chances.ndim > 1:
            raise ValueError("the probability of a branch must be one number")
        if self._leaves > MOST_LEAVES:
            raise ValueError(f"the tree has {self._leaves:,} leaves, and the limit is {MOST_LEAVES:,}")
        self._keep(total=total, branches=forks)

    def flatten(self, rtol: ArrayLike = 1e-6) -> Mixture:
        """The distribution of the sum of the losses along the path taken.

        Parameters
        ----------
        rtol : array_like
            The relative tolerance, as in `Compound`.

        Returns
        -------
        Mixture
            With a part for each leaf of the tree, in order.

        Examples
        --------
        >>> from actuarium import claims
        >>> storm = claims.RiskLine(50, [(0.3, 500), (0.7, 0)])
        >>> print(claims.RiskLine(10, [(0.9, 0), (0.1, storm)]).flatten().params["weights"].round(6))
        [0.9  0.03 0.07]
        """
        weights, parts = [], []
        waiting: list[tuple[float, tuple[ClaimLaw, ...], RiskLine]] = [(1.0, (), self)]
        while waiting:
            weight, earlier, line = waiting.pop()
            path = earlier + line._own
            if line._lines:
                forks = zip(line._chances[::-1], line._lines[::-1], strict=True)
                waiting.extend((weight * chance, path, later) for chance, later in forks)
            else:
                weights.append(weight)
                parts.append(Sum(path, rtol) if len(path) > 1 else path[0])
        return Mixture(np.divide(weights, sum(weights)), parts)
