from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.typing import Floats

MOST_CELLS = 2**28


def convolve(a: ArrayLike, b: ArrayLike) -> Floats:
    r"""Convolve two arrays of probabilities, keeping the relative accuracy of the tails.

    .. math:: c_k = \sum_j a_j b_{k - j}

    Parameters
    ----------
    a, b : array_like
        Numbers of at least 0, along the last axis. They need not add up to 1.

    Returns
    -------
    ndarray
        The convolution, whose length is the sum of theirs less 1.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.convolve([0.5, 0.5], [0.9, 0.1]).round(6))
    [0.45 0.5  0.05]
    """
    a, b = _checks.nonnegative.rows("a", a), _checks.nonnegative.rows("b", b)
    _check_size(_checks.common_shape(a=a.shape[:-1], b=b.shape[:-1]), a.shape[-1] + b.shape[-1] - 1)
    return _core.convolve(a, b)


def convolution_power(pmf: ArrayLike, n: ArrayLike) -> Floats:
    """The n-fold convolution of an array of probabilities: the distribution of the sum of n claims.

    Parameters
    ----------
    pmf : array_like
        Numbers of at least 0, along the last axis.
    n : array_like
        The power, a whole number.

    Returns
    -------
    ndarray
        The masses, with relative accuracy in the tails. Where n is an array, shorter results are
        padded with zeros.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.convolution_power([0.5, 0.5], 3).round(6))
    [0.125 0.375 0.375 0.125]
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
