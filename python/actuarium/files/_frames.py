"""Frames and columns from Polars, pandas or NumPy. Neither pandas nor Arrow is needed unless it is used."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from actuarium.files._notation import TYPED

if TYPE_CHECKING:
    import pandas as pd


def is_pandas(frame: object) -> bool:
    return "pandas" in sys.modules and isinstance(frame, sys.modules["pandas"].DataFrame)


def is_pandas_column(column: object) -> bool:
    return "pandas" in sys.modules and isinstance(column, sys.modules["pandas"].Series)


def column_of(frame: Any, name: str) -> pl.Series:
    frame = frame if is_pandas(frame) or isinstance(frame, Mapping) else as_polars(frame)
    names = list(frame) if isinstance(frame, Mapping) else list(frame.columns)
    if name not in names:
        raise ValueError(f"there is no column {name!r}; the columns are {', '.join(map(repr, names))}")
    return as_series(str(name), frame[name])


def as_polars(frame: Any) -> pl.DataFrame:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame.lazy().collect()
    if not is_pandas(frame) and not isinstance(frame, Mapping):
        raise ValueError(f"expected a frame, a mapping of columns or a path, not {type(frame).__name__}")
    columns = [as_series(str(name), values) for name, values in frame.items()]
    if len({len(column) for column in columns}) > 1 or len({column.name for column in columns}) < len(
        columns
    ):
        raise ValueError("the columns must have one length, and names that differ")
    return pl.DataFrame(columns)


def as_series(name: str, values: Any) -> pl.Series:
    if isinstance(values, pl.Series):
        return values.alias(name)
    if isinstance(values, np.ma.MaskedArray) and values.ndim == 1:
        return as_series(name, values.data).set(pl.Series(np.ma.getmaskarray(values)), None)
    if np.ndim(values) != 1:
        raise ValueError(f"{name} must be one sequence, not {np.ndim(values)}-dimensional")
    if hasattr(values, "factorize") and not (
        isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiub"
    ):
        try:
            codes, distinct = values.factorize()
        except TypeError:
            codes, distinct = values.map(_as_text).factorize()
        labels = distinct.date if hasattr(distinct, "date") else distinct
        return _of_objects(name, labels).gather(pl.Series(codes).replace(-1, None))
    if hasattr(values, "dtype") and np.asarray(values).dtype.kind != "O":
        array = np.asarray(values)
        return pl.Series(name, array.astype("datetime64[D]") if array.dtype.kind == "M" else array)
    return _of_objects(name, values)


def _of_objects(name: str, values: Any) -> pl.Series:
    """Objects of unlike or unknown kinds become text, so that none is taken for another kind."""
    items = [item.item() if isinstance(item, np.generic) else item for item in values]
    items = [None if type(item).__name__ == "NAType" or (item != item) is True else item for item in items]
    items = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in items]
    kinds = set(map(type, items)) - {type(None)}
    if any(all(issubclass(kind, alike) for kind in kinds) for alike in (str, Real | Decimal, date)):
        return pl.Series(name, items, strict=False)
    return pl.Series(name, list(map(_as_text, items)), pl.String)


def _as_text(item: Any) -> str | None:
    item = item.tolist() if isinstance(item, np.ndarray | np.generic) else item
    if isinstance(item, list | tuple) and all(isinstance(entry, Real | Decimal) for entry in item):
        return f"[{', '.join(map(str, item))}]{TYPED}"
    return None if item is None else f"{item}{TYPED * isinstance(item, float | Decimal)}"


def as_pandas(frame: pl.DataFrame) -> pd.DataFrame:
    pandas = sys.modules["pandas"]

    def values(column: pl.Series) -> Any:
        with_gaps = column.dtype.is_integer() and column.has_nulls()
        return pandas.array(column.to_list(), "Int64") if with_gaps else column.to_numpy(writable=True)

    converted: pd.DataFrame = pandas.DataFrame({column.name: values(column) for column in frame})
    return converted
