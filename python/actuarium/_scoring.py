"""Fits the means of Poisson counts by Fisher's scoring, with Levenberg and Marquardt's damping."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from actuarium._errors import warn
from actuarium.typing import Floats

# From the parameters, the means and their derivatives.
Means = Callable[[Floats], tuple[Floats, Floats]]

METHODS = ("likelihood", "chi_square")
_MOST_STEPS = 2000


@dataclass(frozen=True)
class Optimum:
    """`vanishing` marks the cells whose mean is still falling towards 0."""

    params: Floats
    means: Floats
    jacobian: Floats
    misfit: float
    converged: bool
    vanishing: NDArray[np.bool_]


def deviance(counts: Floats, means: Floats) -> float:
    with np.errstate(all="ignore"):
        excess = (means - counts) / counts
        logs = np.where(abs(excess) < 0.5, np.log1p(excess), np.log(means) - np.log(counts))
        return float(2 * np.where(counts > 0, means - counts - counts * logs, means).sum())


def notice_sparse_cells(expected: Floats, advice: str) -> None:
    """Warn where Haldane's exact variance of Pearson's statistic is well above that of the chi-square law.

    With 60% more variance, a test at the 5% level rejects about 6.5% of the time.
    """
    cells = np.count_nonzero(expected, axis=-1)
    inverses = np.divide(1, np.maximum(expected, 1e-300), out=np.zeros(expected.shape), where=expected > 0)
    excess = inverses.sum(axis=-1) - (cells**2 + 2 * cells - 2) / expected.sum(axis=-1)
    if (excess > 0.6 * 2 * (cells - 1)).any():
        warn(f"some cells expect so few events that the chi-square p-value is rough{advice}")


def neyman_variances(counts: Floats) -> Floats:
    """Minimum chi-square divides by the counts. An empty cell has no such variance, and gets 1."""
    return np.where(counts > 0, counts, 1)


def covariance(weighted_jacobian: Floats) -> Floats | None:
    """The inverse of the information; `None` where the parameters cannot be told apart."""
    sizes = np.linalg.norm(weighted_jacobian, axis=0)
    if len(weighted_jacobian) < len(sizes) or not (np.isfinite(sizes) & (sizes > 0)).all():
        return None
    _, singular, rows = np.linalg.svd(weighted_jacobian / sizes, full_matrices=False)
    root = rows / np.maximum(singular[:, None], 1e-100) / sizes
    return root.T @ root if singular[-1] > 1e-11 * singular[0] else None


def fit_means(
    model: Means,
    start: Floats,
    counts: Floats,
    chi_square: bool = False,
    *,
    most_steps: int = _MOST_STEPS,
    linear: bool = False,
) -> Optimum:
    """For means that are `linear` in the parameters, and positive counts, the steps are Newton's."""

    def measure(params: Floats) -> tuple[float, Floats, Floats]:
        with np.errstate(all="ignore"):
            means, jacobian = model(params)
            if not ((means > 0).all() and np.isfinite(means).all() and np.isfinite(jacobian).all()):
                return np.inf, means, jacobian
            if chi_square:
                return float(((counts - means) ** 2 / neyman_variances(counts)).sum()), means, jacobian
        return deviance(counts, means), means, jacobian

    params, damping, gain = start, 0.0, np.inf
    misfit, means, jacobian = measure(params)
    vanishing = np.zeros(len(counts), bool)
    for _ in range(most_steps if misfit < np.inf else 0):
        variances = neyman_variances(counts) if chi_square else means
        spread = means / np.sqrt(counts) if linear else np.sqrt(variances)
        weighted = jacobian / spread[:, None]
        sizes = np.maximum(np.linalg.norm(weighted, axis=0), 1e-150)
        left, singular, right = np.linalg.svd(weighted / sizes, full_matrices=False)
        pull = left.T @ ((counts - means) / variances * spread) * (singular > 1e-13 * singular[0])
        previous, gain, singular = gain, float(pull @ pull), np.maximum(singular, 1e-100)
        vanishing = (left @ pull) * spread < -1e-4 * means
        # Rounding, or differences in place of derivatives, leave a gain that no step removes.
        if gain < 1e-20 * min(counts.sum(), 1) or previous <= gain < 1e-14 + 1e-19 * counts.sum():
            break
        # A gain that the misfit's rounding would hide is taken on trust.
        noise = 1e-13 * (abs(counts - means).sum() + misfit)
        while damping < 1e12:
            trial = params + right.T @ (pull * singular / (singular**2 + damping)) / sizes
            if (found := measure(trial))[0] <= misfit + noise:
                break
            damping = max(8 * damping, singular[-1] ** 2 / 2, 1e-16)
        else:
            break
        params, (misfit, means, jacobian), damping = trial, found, damping / 4
    return Optimum(params, means, jacobian, misfit, gain < 1e-11 + 1e-19 * counts.sum(), vanishing)
