"""The types that signatures name, beside NumPy's `ArrayLike`.

Examples
--------
>>> from actuarium import claims
>>> from actuarium.typing import Values
>>> def risk_load(total: claims.ClaimLaw) -> Values:
...     return 0.1 * total.std()
>>> print(risk_load(claims.Poisson(100)))
1.0
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

__all__ = [
    "DateLike",
    "FilePath",
    "Floats",
    "Frame",
    "FrameLike",
    "Labels",
    "SciPyDistribution",
    "Seed",
    "Values",
]

#: An array of doubles.
Floats: TypeAlias = NDArray[np.float64]
#: An array of doubles, or a NumPy scalar where every input was a scalar.
Values: TypeAlias = Floats | np.float64
#: A seed or a NumPy generator. ``None`` takes a new seed from the system.
Seed: TypeAlias = "int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None"
#: The path of a file or a folder.
FilePath: TypeAlias = str | os.PathLike[str]
#: A date, or text such as ``"2020-12-31"``.
DateLike: TypeAlias = date | np.datetime64 | str
#: A label for each record: text, numbers, dates or ``None``, in a list, an array or a column of a frame.
Labels: TypeAlias = ArrayLike | Sequence[Any]
#: A table of results: of pandas where the input was, and otherwise of Polars.
Frame: TypeAlias = "pl.DataFrame | pd.DataFrame"
#: A table of data: a Polars or pandas frame, or a mapping from names to columns.
FrameLike: TypeAlias = "Frame | pl.LazyFrame | Mapping[str, Any]"


class SciPyDistribution(Protocol):
    """A frozen `scipy.stats` distribution that takes no negative value, such as ``stats.fisk(3)``."""

    def support(self) -> tuple[Any, Any]: ...

    def entropy(self) -> Any: ...
