"""The command line."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from actuarium.cli._parser import parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after ``actuarium``. By default, those of this process.

    Returns
    -------
    int
        The exit status: 0; 2 for bad input; 1 for an internal fault; 130 after Ctrl-C; or 141 if
        the pipe was closed.

    Examples
    --------
    >>> from actuarium import cli
    >>> cli.main(["aggregate", "absent.csv"])
    2
    """
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings(action="default"):
            warnings.showwarning = lambda message, *_, **__: print(
                f"actuarium: warning: {message}", file=sys.stderr
            )
            importlib.import_module(f"actuarium.cli._{arguments.command}").run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, ImportError, OSError) as error:
        print(f"actuarium: error: {error}", file=sys.stderr)
        return 2
    except RuntimeError as error:
        print(f"actuarium: failed: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
