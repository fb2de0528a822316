"""Parquet files, with the types that other systems write and Polars does not take."""

import base64
import io
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from actuarium.files._content import faults_of

_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_OFFSET = r"([+-])(\d\d):?(\d\d)"
_TICKS_IN_A_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}
_environment = threading.Lock()


@contextmanager
def scanning(name: object, stored: Path | bytes) -> Iterator[pl.LazyFrame]:
    """The scan must be collected inside the block."""

    def source() -> Path | io.BytesIO:
        return stored if isinstance(stored, Path) else io.BytesIO(stored)

    try:
        with faults_of(name):
            schema = base64.b64decode(pl.read_parquet_metadata(source()).get("ARROW:schema", ""))
            with _zones_unchecked(re.search(_OFFSET.encode() + b"\0", schema) is not None):
                yield pl.scan_parquet(source(), glob=False, hive_partitioning=False)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        reason = str(error).strip().partition("\n")[0]
        raise ValueError(f"{name}: this Parquet file cannot be read: {reason}") from None


@contextmanager
def _zones_unchecked(needed: bool) -> Iterator[None]:
    """Polars panics at a zone such as +05:30, and has no other switch for that than this one."""
    if not needed:
        yield
        return
    with _environment:
        before, os.environ[_ANY_ZONE] = os.environ.get(_ANY_ZONE), "1"
        try:
            yield
        finally:
            del os.environ[_ANY_ZONE]
            os.environ.update({} if before is None else {_ANY_ZONE: before})


def in_local_time(frame: pl.DataFrame) -> pl.DataFrame:
    """Times in a zone that is an offset become the times on its clocks."""
    columns = []
    for cells in frame:
        if isinstance(kind := cells.dtype, pl.Datetime) and (
            zone := re.fullmatch(_OFFSET, kind.time_zone or "")
        ):
            ticks = (
                int(f"{zone[1]}60") * (60 * int(zone[2]) + int(zone[3])) * _TICKS_IN_A_SECOND[kind.time_unit]
            )
            # The last of the ticks stands for every later time.
            moved = cells.to_physical().clip(abs(ticks) - 2**63, 2**63 - 1 - abs(ticks)) + ticks
            columns.append(moved.cast(pl.Datetime(kind.time_unit)))
    return frame.with_columns(columns)
