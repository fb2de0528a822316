"""The files that a folder or a pattern stands for, and the columns that their folders name."""

import glob
import json
import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from actuarium._errors import warn
from actuarium.files._content import faults_of

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def is_folder_or_pattern(path: Path) -> bool:
    return path.is_dir() or (not path.exists() and glob.has_magic(str(path)))


def files_of(path: Path) -> list[Path]:
    """All that a name, a folder or a pattern stands for, but hidden ones and a table's own records."""
    if path.is_dir():
        inside = sorted(file for file in path.rglob("*") if file.is_file())
        return [
            file
            for file in inside
            if not any(part.startswith((".", "_")) for part in file.relative_to(path).parts)
        ]
    return [path] if path.exists() else [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207


def current_files(path: Path) -> list[Path]:
    """Without those that a Delta table has replaced, or never taken in."""

    @cache
    def live_in(folder: Path) -> frozenset[Path] | None:
        if (folder / "_delta_log").is_dir():
            return _delta_files(folder)
        if (folder / ".hoodie").is_dir() or any((folder / "metadata").glob("*.metadata.json")):
            kind = "a Hudi" if (folder / ".hoodie").is_dir() else "an Iceberg"
            warn(
                f"{folder} is {kind} table, whose log is not read: rows that it replaced or deleted count too"
            )
        return None if folder == folder.parent else live_in(folder.parent)

    def is_current(file: Path) -> bool:
        whole = _absolute(file)
        live = live_in(whole.parent)
        return live is None or whole in live

    return list(filter(is_current, files_of(path)))


def _absolute(path: Path) -> Path:
    """Links are left as they are, since a log names its files by their place."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _delta_files(table: Path) -> frozenset[Path]:
    """The last checkpoint's files, as the commits after it have changed them."""

    def refusal(reason: str) -> ValueError:
        return ValueError(f"{table}: this Delta table {reason}; export it as plain Parquet")

    logs = sorted((table / "_delta_log").glob("[0-9]*"))
    checkpoints = [log for log in logs if re.fullmatch(r"\d+\.checkpoint(\.\d+\.\d+)?\.parquet", log.name)]
    version = int(checkpoints[-1].name.partition(".")[0]) if checkpoints else -1
    commits = [log for log in logs if re.fullmatch(r"\d+\.json", log.name) and int(log.stem) > version]
    if [int(log.stem) for log in commits] != list(range(version + 1, version + 1 + len(commits))):
        raise refusal("has a log with gaps, or checkpoints of a newer kind")
    live: dict[str, object] = {}
    try:
        batches = [
            pl.read_parquet(log, glob=False, hive_partitioning=False)
            .select(pl.col("^(add|metaData)$"))
            .to_dicts()
            for log in checkpoints
            if int(log.name.partition(".")[0]) == version
        ]
        with faults_of(table):
            batches += [
                list(map(json.loads, filter(bytes.strip, log.read_bytes().splitlines()))) for log in commits
            ]
        for actions in batches:
            # A commit may remove a file and add it again, in either order.
            for action in actions:
                live.pop((action.get("remove") or {}).get("path", ""), None)
            live |= {
                add["path"]: add.get("deletionVector") for action in actions if (add := action.get("add"))
            }
            if any(
                "physicalName" in (action.get("metaData") or {}).get("schemaString", "") for action in actions
            ):
                raise refusal("maps its columns to other names")
    except (json.JSONDecodeError, KeyError, AttributeError, pl.exceptions.PolarsError):
        raise refusal("has a log that cannot be read") from None
    if any(live.values()):
        raise refusal("marks deleted rows inside its files")
    files = frozenset(table / unquote(name) for name in live)
    if not all(file.is_file() for file in files):
        raise refusal("lists files that are not in its folder")
    return files


def columns_of_folders(file: Path, given: Path) -> dict[str, str | None]:
    """From the folders named column=value on the way to a file."""
    folders = (
        file.relative_to(given).parts[:-1] if given.is_dir() else file.parts[:-1] if file != given else ()
    )
    return {
        key: None if value == _HIVE_NULL else unquote(value)
        for key, found, value in (folder.partition("=") for folder in folders)
        if found
    }
