from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.typing import Floats

MOST_CELLS = 2**28


def convolve(a: ArrayLike, b: ArrayLike) -> Floats:
    """The convolution of nonnegative sequences along the last axis, with relative accuracy in the tails."""
    a, b = _checks.nonnegative.rows("a", a), _checks.nonnegative.rows("b", b)
    _check_size(_checks.common_shape(a=a.shape[:-1], b=b.shape[:-1]), a.shape[-1] + b.shape[-1] - 1)
    return _core.convolve(a, b)


def convolution_power(pmf: ArrayLike, n: ArrayLike) -> Floats:
    """`pmf` convolved with itself n times: the masses of a sum of n claims.

    Where n is an array, shorter results are padded with zeros.
    """
    pmf, n = _checks.nonnegative.rows("pmf", pmf), _checks.whole("n", n)
    length = int(n.max(initial=0)) * (pmf.shape[-1] - 1) + 1
    _check_size(_checks.common_shape(pmf=pmf.shape[:-1], n=n.shape), length)
    with np.errstate(all="ignore"):
        _checks.require(
            "n", n, ~(n * np.log(pmf.sum(axis=-1)) > 709), "small enough that the result does not overflow"
        )
    return _core.convolution_power(pmf, n, length)


def _check_size(batch: tuple[int, ...], length: int) -> None:
    cells = max(math.prod(batch), 1) * length
    if cells > MOST_CELLS:
        raise ValueError(
            f"the result would have {cells:,} cells, and the limit is {MOST_CELLS:,}; "
            "Compound(Binomial(n, 1), Lattice(pmf)) gives the law of a long sum without storing it"
        )
