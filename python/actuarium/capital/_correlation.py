"""A correlation matrix, checked, and its triangular factor."""

from typing import Any

import numpy as np

from actuarium import _checks
from actuarium.capital._units import Units
from actuarium.typing import Floats

# Of a matrix that was computed, or saved to twelve digits.
_ROUNDING = 1e-10


def correlation_matrix(units: Units, given: Any) -> Floats:
    count = len(units.names)
    given = units.in_order("correlation", given)
    if hasattr(given, "columns") and units.is_named_by(given.columns):
        given = given[units.matched("correlation", list(given.columns))]
    if isinstance(given, list):
        given = [units.in_order("correlation", row) for row in given]
    matrix = _checks.finite.kept("correlation", given)
    _checks.require("correlation", matrix, abs(matrix) <= 1 + _ROUNDING, "from -1 to 1")
    if matrix.ndim == 0:
        matrix = _checks.finite.kept("correlation", np.where(np.eye(count, dtype=bool), 1, matrix))
    if matrix.shape != (count, count):
        raise ValueError(
            f"correlation must be one number or have the shape {count, count}, not {matrix.shape}"
        )
    diagonal = matrix.diagonal()
    _checks.require("the diagonal of correlation", diagonal, abs(diagonal - 1) <= _ROUNDING, "1")
    for i, j in np.argwhere(abs(matrix - matrix.T) > _ROUNDING)[:1].tolist():
        raise ValueError(
            f"correlation must be symmetric, but has {matrix[i, j]} at position {i, j} "
            f"and {matrix[j, i]} at {j, i}"
        )
    return matrix


def triangular_factor(matrix: Floats, units: Units) -> Floats:
    """Cholesky's, also of a singular matrix."""
    try:
        return np.asarray(np.linalg.cholesky(matrix))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_ROUNDING * len(matrix):
        most = sorted(np.argsort(-abs(vectors[:, 0]), kind="stable")[:3])
        names = ", ".join(repr(units.names[i]) for i in most)
        raise ValueError(
            f"correlation must be positive semidefinite, but has the eigenvalue {values[0]:.3g}: "
            f"these correlations cannot hold together, least of all those of the units {names}"
        )
    root = vectors * np.sqrt(np.where(values > _ROUNDING, values, 0))
    factor = np.linalg.qr(root.T).R.T
    return np.asarray(factor / np.linalg.norm(factor, axis=1, keepdims=True))
