"""What the commands that read a table have in common."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any

from actuarium._errors import import_extra
from actuarium.files import _writing


def check_outputs(arguments: Namespace, inputs: list[Path]) -> None:
    named = {"-o": "output", "--set-aside": "set_aside", "--write-groups": "write_groups"}
    flags = {flag: path for flag, name in named.items() if (path := getattr(arguments, name, None))}
    for (first, path), (second, other) in combinations(flags.items(), 2):
        if path.resolve() == other.resolve():
            raise ValueError(f"{path}: {first} and {second} name the same file")
    for path in flags.values():
        _writing.check_destination(path, _writing.TABLE_SUFFIXES, inputs)
    if getattr(arguments, "plot", None):
        _writing.check_destination(arguments.plot, (".png", ".svg", ".pdf"), inputs)
        import_extra("matplotlib", "plot")


@contextmanager
def cluster(scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        yield None
        return
    with import_extra("distributed", "dask").Client(scheduler, set_as_default=False) as client:
        yield client
