from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._law import ClaimLaw


class Histogram(ClaimLaw):
    """A severity from grouped claims, with a constant density in each class: the ogive.

    Parameters
    ----------
    edges : array_like
        The edges of the classes, rising along the last axis. They are finite and at least 0.
    counts : array_like
        The number, or the share, of the claims in each class.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Histogram([0, 2, 10], [3, 1]).cdf([2, 4]).round(6))
    [0.75   0.8125]
    """

    def __init__(self, edges: ArrayLike, counts: ArrayLike) -> None:
        edges, counts = _checks.nonnegative.rows("edges", edges), _checks.nonnegative.rows("counts", counts)
        if edges.shape[-1] != counts.shape[-1] + 1:
            raise ValueError(
                f"{counts.shape[-1]} counts need {counts.shape[-1] + 1} edges, not {edges.shape[-1]}"
            )
        _checks.require("edges", edges, np.diff(edges, prepend=-1) > 0, "each above the one before")
        _checks.positive("the sum of counts", counts.sum(axis=-1))
        self._model = _core.histogram(edges=edges, masses=counts)
        self._keep(edges=edges, counts=counts)
