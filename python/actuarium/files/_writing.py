"""Output that is either whole or absent."""

import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

TABLE_SUFFIXES = (".csv", ".parquet")


def check_destination(path: Path, suffixes: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse before the work is done, not after."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"{path}: there is no folder {path.parent}")
    if path.is_dir():
        raise ValueError(f"{path}: this is a folder")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise ValueError(f"{path}: this is an input, and would be overwritten")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a temporary name, and renames it to `path` once it is written."""
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror or error}") from None
    finally:
        draft.unlink(missing_ok=True)


def write(frame: pl.DataFrame, path: Path | None) -> None:
    """Without a path, a terminal gets a readable table and a pipe gets CSV."""
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
        sys.stdout.write(readable(frame) + "\n" if sys.stdout.isatty() else frame.write_csv())
        return
    with replacing(path) as draft, draft.open("wb") as file:
        if path.suffix.lower() == ".parquet":
            frame.write_parquet(file)
        else:
            frame.write_csv(file)


def readable(frame: pl.DataFrame) -> str:
    columns = []
    for column in frame:
        cells = [column.name, *(_readable_cell(value, column.name) for value in column)]
        width = max(map(len, cells))
        columns.append(
            [cell.rjust(width) if column.dtype.is_numeric() else cell.ljust(width) for cell in cells]
        )
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _readable_cell(value: object, column: str) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if column.endswith("error"):
        return f"{value:.1e}"
    return f"{value:,.2f}" if 100 <= abs(value) < 1e15 else f"{value:.6g}"
