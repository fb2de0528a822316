"""Almer's arithmetic series (theorems 10 to 13): series l holds the items l, l + k, l + 2k, ..."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import warn
from actuarium.rates._comparison import TestResult, chi_square_result
from actuarium.typing import Floats, Labels

# With fewer, the statistic takes too few values for any smooth law.
_FEW_VALUES = 9


def disorder_test(values: ArrayLike, k: int) -> TestResult:
    """Test that a sequence, such as claims by date, is in random order: Almer's test of disorder.

    It compares the means of k arithmetic series, of which series l holds the items l, l + k, l +
    2k, ... The statistic is chi-square for long sequences. The p-value is from the beta
    distribution with its exact mean and variance over all orders, which allows for skewed values.

    Parameters
    ----------
    values : array_like
        The sequence.
    k : int
        The number of series, from 2 to half the length.

    Returns
    -------
    TestResult
        The statistic and its p-value.

    Examples
    --------
    Every other value is larger:

    >>> from actuarium import rates
    >>> print(f"{rates.disorder_test([1, 5, 2, 9, 3, 4, 2, 7, 4, 6, 1, 3], k=2).pvalue:.3f}")
    0.006
    """
    from scipy import special, stats

    sequence = _checks.finite.vector("values", values)
    if not np.ptp(sequence):
        raise ValueError("values must not all be equal")
    deviations = (sequence - sequence.mean()) / np.ptp(sequence)
    statistic, n = _between_series(deviations, k) / deviations.var(ddof=1), len(sequence)
    if n - np.unique(sequence, return_counts=True)[1].max() < _FEW_VALUES:
        warn(f"fewer than {_FEW_VALUES} values differ from the commonest, so the p-value is rough")
    normal = 2 * (k - 1) * (n - k) / (n + 1)
    unevenness = (1 / np.bincount(np.arange(n) % k)).sum() - k**2 / n
    variance = normal + stats.kurtosis(deviations, bias=False) * (unevenness - normal / n)
    if variance < 1e-9 * normal:
        return TestResult(statistic, 1.0, k - 1)  # One value stands alone, so every order is alike.
    size = max((k - 1) * (n - k) / variance - 1, 1e-3) / (n - 1)
    pvalue = special.betaincc((k - 1) * size, (n - k) * size, min(statistic / (n - 1), 1))
    return TestResult(statistic, np.float64(pvalue), k - 1)


def variation_from_series(amounts: ArrayLike, k: int) -> float:
    """Estimate the `modified_variation` a second way, from the spread of k arithmetic series of claims.

    Series l holds the claims l, l + k, l + 2k, ... Each has a fixed number of them, so the variance
    of a Poisson count is added back.

    Parameters
    ----------
    amounts : array_like
        The claims, in their order of arrival.
    k : int
        The number of series, from 2 to half the length.

    Returns
    -------
    float
        The estimate of v.

    Examples
    --------
    >>> from actuarium import claims, rates
    >>> amounts = claims.Exponential(0.01).rvs(10_000, rng=1)
    >>> print(f"{rates.variation_from_series(amounts, k=1000):.1f}")
    1.4
    """
    claims = _checks.nonnegative.vector("amounts", amounts)
    deviations = claims / _checks.positive.scalar("the mean amount", claims.mean()) - 1
    return float(np.sqrt(1 + _between_series(deviations, k) / (k - 1)))


def probability_test(
    outcomes: ArrayLike, probabilities: ArrayLike, k: int = 1, *, group: Labels | None = None
) -> TestResult:
    """The chi-square test that risks claimed with the probabilities that were given in advance.

    Actual and expected claims are compared in k arithmetic series, of which series l holds the
    risks l, l + k, l + 2k, ...

    Parameters
    ----------
    outcomes : array_like
        For each risk, 1 if it claimed and otherwise 0.
    probabilities : array_like
        That of a claim, for each risk or for all.
    k : int
        The number of series.
    group : array_like, optional
        A label for each risk. Each group then has its own k series.

    Returns
    -------
    TestResult
        The statistic and its p-value.

    Examples
    --------
    >>> from actuarium import rates
    >>> test = rates.probability_test([1] * 16 + [0] * 84, 0.1)
    >>> print(f"{test.statistic:.1f} {test.pvalue:.4f}")
    4.0 0.0455
    """
    claimed = _checks.Domain("0 or 1", lambda x: (x == 0) | (x == 1), False).vector("outcomes", outcomes)
    p = _checks.probability("probabilities", probabilities)
    if p.shape not in ((), claimed.shape) or (group is not None and np.shape(group) != claimed.shape):
        raise ValueError(
            f"probabilities and group must have an entry for each of the {len(claimed)} outcomes"
        )
    cells = np.arange(len(claimed)) % _checks.integer("k", k, 1, len(claimed))
    if group is not None:
        cells += k * np.unique(np.asarray(group).astype(str), return_inverse=True)[1]
    excess, variance = (
        np.bincount(cells, np.broadcast_to(values, cells.shape)) for values in (claimed - p, p * (1 - p))
    )
    if not (random := variance > 0).any():
        raise ValueError("probabilities must not all be 0 or 1")
    if variance[random].min() < 1:
        warn("some series expect less than one claim, so the p-value is rough; take fewer series")
    impossible = (abs(claimed - p) == 1).any()
    return chi_square_result(
        np.inf if impossible else float((excess[random] ** 2 / variance[random]).sum()), int(random.sum())
    )


def _between_series(deviations: Floats, k: int) -> float:
    if len(deviations) < 4:
        raise ValueError("the sequence must hold at least 4 items")
    series = np.arange(len(deviations)) % _checks.integer("k", k, 2, len(deviations) // 2)
    return float((np.bincount(series, deviations) ** 2 / np.bincount(series)).sum())
