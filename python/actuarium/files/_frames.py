"""Frames and columns from Polars, pandas or NumPy. Neither pandas nor Arrow is needed unless it is used."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl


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
    if np.ndim(values) != 1:
        raise ValueError(f"{name} must be one sequence, not {np.ndim(values)}-dimensional")
    if hasattr(values, "factorize") and not (
        isinstance(values.dtype, np.dtype) and values.dtype.kind in "fiub"
    ):
        codes, distinct = values.factorize()
        labels = distinct.date if hasattr(distinct, "date") else distinct
        return as_series(name, list(labels)).gather(pl.Series(codes).replace(-1, None))
    if hasattr(values, "dtype") and np.asarray(values).dtype.kind != "O":
        array = np.asarray(values)
        return pl.Series(name, array.astype("datetime64[D]") if array.dtype.kind == "M" else array)
    items = [item.item() if isinstance(item, np.generic) else item for item in values]
    return pl.Series(name, [None if item != item else item for item in items], strict=False)  # noqa: PLR0124


def as_pandas(frame: pl.DataFrame) -> Any:
    return sys.modules["pandas"].DataFrame({column.name: column.to_numpy(writable=True) for column in frame})
