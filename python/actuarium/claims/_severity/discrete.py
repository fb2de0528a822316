"""Claim amounts with finitely many values."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative, positive
from actuarium.claims._law import ClaimLaw


class Empirical(ClaimLaw):
    """Each of the observed amounts, with equal probability."""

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
    """P(X = k * step) = pmf[k]."""

    def __init__(self, pmf: ArrayLike, step: ArrayLike = 1.0) -> None:
        pmf, step = _checks.shares("pmf", pmf), positive.kept("step", step)
        self._model = _core.lattice(pmf=pmf, step=step)
        self._keep(pmf=pmf, step=step)
