"""The types that signatures name, beside NumPy's `ArrayLike`.

Attributes
----------
Floats : type
    An array of doubles.
Values : type
    An array of doubles, or a NumPy scalar where every input was a scalar.
Seed : type
    A seed or a NumPy generator. ``None`` takes a new seed from the system.
FilePath : type
    The path of a file or a folder.
DateLike : type
    A date, or text such as "2020-12-31".
Labels : type
    A label for each record: text, numbers, dates or ``None``, in a list, an array or a column.
Frame : type
    A table of results: of pandas where the input was, and otherwise of Polars.
FrameLike : type
    A table of data: a Polars or pandas frame, or a mapping from names to columns.
PolarsFrame, Axes, Client : type
    Polars' ``DataFrame``, Matplotlib's ``Axes`` and Dask's ``Client``, named without loading them.
BaseTable : type
    The kind of table that a `life.Generations` improves: a `life.Mortality` or a `life.SelectTable`.
SciPyDistribution : type
    A frozen `scipy.stats` distribution that takes no negative value, such as ``stats.fisk(3)``.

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
from importlib import import_module
from typing import TYPE_CHECKING, Any, ForwardRef, Never, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _imported(module: str, name: str) -> Any:
    try:
        return getattr(import_module(module), name)
    except ImportError:
        return Never


def _later(module: str, name: str) -> ForwardRef:
    """A type of a library that is slow to load, or optional. It is loaded only if a tool asks for it."""
    return ForwardRef(f"_imported({module!r}, {name!r})", module=__name__)


if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.axes import Axes
    from numpy.random import Generator, SeedSequence
    from pandas import DataFrame as PandasFrame
    from polars import DataFrame as PolarsFrame
    from polars import LazyFrame
else:
    Axes, Client = _later("matplotlib.axes", "Axes"), _later("distributed", "Client")
    Generator, SeedSequence = _later("numpy.random", "Generator"), _later("numpy.random", "SeedSequence")
    PandasFrame, PolarsFrame = _later("pandas", "DataFrame"), _later("polars", "DataFrame")
    LazyFrame = _later("polars", "LazyFrame")

__all__ = [
    "Axes",
    "BaseTable",
    "Client",
    "DateLike",
    "FilePath",
    "Floats",
    "Frame",
    "FrameLike",
    "Labels",
    "PolarsFrame",
    "SciPyDistribution",
    "Seed",
    "Values",
]

Floats: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Floats | np.float64
Seed: TypeAlias = Generator | SeedSequence | int | Sequence[int] | None
FilePath: TypeAlias = str | os.PathLike[str]
DateLike: TypeAlias = date | np.datetime64 | str
Labels: TypeAlias = ArrayLike | Sequence[Any]
Frame: TypeAlias = PolarsFrame | PandasFrame
FrameLike: TypeAlias = Frame | LazyFrame | Mapping[str, Any]
BaseTable = TypeVar("BaseTable")


class SciPyDistribution(Protocol):
    """What SciPy's distributions have, of both its interfaces, and those here do not."""

    def support(self) -> tuple[Any, Any]: ...

    def entropy(self) -> Any: ...
