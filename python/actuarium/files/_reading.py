"""One reader for tables of records. Every fault names the file, the row and the column."""

import difflib
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from actuarium._checks import Floats
from actuarium.files._text import as_utf8, layout_of, plain_name

ROW = "#row"
_OVERFLOW = "#overflow"
_MISSING = ["", "na", "n/a", "null", "none", "nan"]


@dataclass(frozen=True)
class Table:
    """Rows of a file. Text files give strings, and `ROW` counts as a spreadsheet does."""

    path: Path
    names: dict[str, str]  # the column's key in the frame, and its name in the file
    frame: pl.DataFrame

    def __len__(self) -> int:
        return self.frame.height

    def has(self, column: str) -> bool:
        return plain_name(column) in map(plain_name, self.names.values())

    def column(self, name: str) -> pl.Series:
        exact = [key for key, own in self.names.items() if own == name]
        keys = exact or [key for key, own in self.names.items() if plain_name(own) == plain_name(name)]
        if len(keys) > 1:
            raise ValueError(f"{self.path}: there are {len(keys)} columns named {name!r}")
        if not keys:
            found = [own for own in self.names.values() if own]
            near = difflib.get_close_matches(name, found, 1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise ValueError(
                f"{self.path}: there is no column {name!r}. The columns are: {', '.join(found)}.{hint}"
            )
        return self.frame[keys[0]]

    def require(self, columns: Iterable[str]) -> None:
        for name in columns:
            self.column(name)

    def fault(self, index: int, column: str | None, reason: str) -> ValueError:
        place = f", column {column!r}" if column else ""
        return ValueError(f"{self.path}, row {self.frame[ROW][index]}{place}: {reason}")

    def take(self, indices: Iterable[int]) -> "Table":
        return Table(self.path, self.names, self.frame[pl.Series(indices)])

    def labels(self, name: str) -> pl.Series:
        """Text as it was written, without spaces around it."""
        cells = self.column(name)
        if isinstance(cells.dtype, pl.List | pl.Array):
            cells = cells.cast(pl.List(pl.String)).list.join(" ")
        return cells.cast(pl.String).str.strip_chars().fill_null("")

    def numbers(self, name: str, default: float | None = None) -> Floats:
        """With a default, the column and its cells may be missing."""
        if default is not None and not self.has(name):
            return pl.repeat(default, len(self), dtype=pl.Float64, eager=True).to_numpy()
        cells = self.column(name)
        if cells.dtype.is_numeric() or cells.dtype == pl.String:
            values = cells.cast(pl.Float64, strict=False).fill_nan(None)
            if not values.has_nulls():
                return values.to_numpy()
        text = self.labels(name)
        values = text.cast(pl.Float64, strict=False).fill_nan(None)
        missing = text.str.to_lowercase().is_in(_MISSING)
        wrong = values.is_null() & ~missing if default is not None else values.is_null()
        if wrong.any():
            index = wrong.arg_true()[0]
            raise self.fault(
                index, name, "a number is missing" if missing[index] else f"{text[index]!r} is not a number"
            )
        return values.fill_null(default or 0).to_numpy()


def read(path: Path, wanted: Iterable[str]) -> Table:
    """A CSV or Parquet file. The `wanted` columns help to tell the header from a title."""
    with faults_of(path), tempfile.TemporaryDirectory() as folder:
        source = path
        if not path.is_file():
            # A pipe can be read only once.
            source = Path(folder, "piped")
            source.write_bytes(path.read_bytes())
        with source.open("rb") as file:
            is_parquet = file.read(4) == b"PAR1"
        if is_parquet:
            frame = pl.read_parquet(source, glob=False)
            return Table(path, {name: name for name in frame.columns}, frame.with_row_index(ROW, 1))
        return _read_text(path, as_utf8(source, Path(folder, "utf8")), frozenset(map(plain_name, wanted)))


def _read_text(path: Path, source: Path, wanted: frozenset[str]) -> Table:
    layout = layout_of(source, wanted)
    if layout is None:
        raise ValueError(f"{path}: the file is empty")
    names = {f"column_{i}": name.strip() for i, name in enumerate(layout.header)}
    frame = pl.scan_csv(
        source,
        has_header=False,
        skip_lines=layout.lines_before_data - 1,
        separator=layout.separator,
        schema=dict.fromkeys([*names, _OVERFLOW], pl.String),
        missing_columns="insert",
        truncate_ragged_lines=True,
        glob=False,
    )
    filled = [pl.col(key).str.strip_chars() != "" for key in names]
    table = Table(
        path,
        names,
        frame.with_row_index(ROW, layout.lines_before_data)
        .slice(1)
        .filter(pl.any_horizontal(filled))
        .collect(),
    )
    overflowing = (table.frame[_OVERFLOW].str.strip_chars() != "").arg_true()
    if len(overflowing):
        raise table.fault(overflowing[0], None, f"there are more cells than the {len(names)} of the header")
    return table


@contextmanager
def faults_of(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror or error}") from None
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        UnicodeError,
        EOFError,
        zlib.error,
    ) as error:
        raise ValueError(f"{path}: the file is damaged: {str(error).splitlines()[0]}") from None
