"""Output that is either whole or absent."""

import io
import json
import math
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import polars as pl

from actuarium._errors import import_extra, warn
from actuarium.files._folders import files_of

TABLE_SUFFIXES = (".csv", ".parquet", ".json", ".xlsx")
_MOST_SHEET_ROWS = 2**20 - 1


def check_destination(path: Path, suffixes: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse before the work is done, not after."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"{path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path}: this exists, and is not a file")
    if path.exists() and any(path.samefile(file) for source in inputs for file in files_of(source)):
        raise ValueError(f"{path}: this is an input, and would be overwritten")
    if path.suffix.lower() == ".xlsx":
        import_extra("xlsxwriter", "excel")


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
    except (OSError, pl.exceptions.PolarsError) as error:
        raise ValueError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    finally:
        draft.unlink(missing_ok=True)


def write(frame: pl.DataFrame, path: Path | None, raw_labels: bool = False) -> None:
    """Without a path, a terminal gets a readable table and a pipe gets CSV."""
    if path is None:
        _print(frame)
        return
    with replacing(path) as draft, draft.open("wb") as file:
        match path.suffix.lower():
            case ".parquet":
                frame.write_parquet(file)
            case ".json":
                rows = (
                    json.dumps(dict(zip(frame.columns, row, strict=True)), default=str, ensure_ascii=False)
                    for row in _rows(frame)
                )
                file.write(("[\n" + ",\n".join(rows) + "\n]\n").encode())
            case ".xlsx":
                _write_workbook(frame, path, file)
            case _:
                (frame if raw_labels else _escaped(frame, path)).write_csv(file)


def _print(frame: pl.DataFrame) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    if sys.stdout.isatty():
        print(readable(frame))
        return
    for start in range(0, max(frame.height, 1), 65536):
        sys.stdout.write(frame.slice(start, 65536).write_csv(include_header=start == 0))


def _rows(frame: pl.DataFrame) -> Iterator[list[object]]:
    """Neither JSON nor a workbook has a number for infinity, so it is written as text."""
    for row in frame.iter_rows():
        yield [str(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row]


def _write_workbook(frame: pl.DataFrame, path: Path, file: IO[bytes]) -> None:
    if frame.height > _MOST_SHEET_ROWS:
        raise ValueError(f"{path}: a sheet holds {_MOST_SHEET_ROWS:,} rows, and there are {frame.height:,}")
    memory = io.BytesIO()
    with import_extra("xlsxwriter", "excel").Workbook(memory, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        header: list[object] = list(frame.columns)
        for number, row in enumerate([header, *_rows(frame)]):
            for place, cell in enumerate(row):
                if isinstance(cell, bool | int | float):
                    sheet.write(number, place, cell)
                elif cell is not None:
                    sheet.write_string(number, place, str(cell))
    file.write(memory.getvalue())


def _escaped(frame: pl.DataFrame, path: Path) -> pl.DataFrame:
    """A spreadsheet would run a cell that begins like a formula."""

    def escape(cells: pl.Series) -> pl.Series:
        risky = cells.str.contains(r"^(\s*[=+@-].|[\t\r])") & cells.cast(pl.Float64, strict=False).is_null()
        return ("'" + cells).zip_with(risky.fill_null(False), cells).alias(cells.name)

    labels = frame.select(pl.col(pl.String, pl.Categorical, pl.Enum).cast(pl.String))
    safe, names = labels.with_columns(map(escape, labels)), escape(pl.Series(frame.columns)).to_list()
    if not safe.equals(labels) or names != frame.columns:
        warn(f"{path}: labels that look like formulas begin with an added ' (--raw-labels leaves it off)")
    return frame.with_columns(safe).rename(dict(zip(frame.columns, names, strict=True)))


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
        return (
            "" if value is None else "".join(letter if letter.isprintable() else " " for letter in str(value))
        )
    if column == "return_period":
        return f"{value:,.10g}"
    if column == "error":
        return f"{value:.1e}"
    return f"{value:,.2f}" if 100 <= abs(value) < 1e15 else f"{value:.6g}"
