"""What the commands that read a table have in common."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from actuarium._errors import import_extra
from actuarium.files import _writing


def check_outputs(arguments: Namespace, inputs: list[Path]) -> None:
    tables = [path for path in (arguments.output, getattr(arguments, "set_aside", None)) if path]
    if len({path.resolve() for path in tables}) < len(tables):
        raise ValueError(f"{tables[0]}: -o and --set-aside name the same file")
    for path in tables:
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
