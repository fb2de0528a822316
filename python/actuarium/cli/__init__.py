"""The command line."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from actuarium import __version__

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = _parser().parse_args(argv)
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
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="actuarium", description="Actuarial risk theory.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"actuarium {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("example", help="run the classic texts' own data; needs no file")

    aggregate = commands.add_parser(
        "aggregate",
        help="VaR and TVaR of total claims",
        description="VaR and TVaR of a year's total claims, from a file of risk groups or of claims.",
        allow_abbrev=False,
    )
    source = aggregate.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "groups",
        metavar="GROUPS",
        nargs="?",
        type=Path,
        help="a row for each group: group, expected_claims, severity and its parameters; "
        "optionally nb_size, attachment and limit",
    )
    source.add_argument("--claims", metavar="FILE", type=Path, help="a row for each observed claim")
    aggregate.add_argument("--amount", metavar="COL", help="the column of claim amounts")
    aggregate.add_argument("--years", metavar="Y", type=float, help="the years over which the claims arose")
    aggregate.add_argument("--by", metavar="COL", help="give a total for each value of this column of claims")
    aggregate.add_argument(
        "--level", metavar="P", type=float, action="append", help="may be repeated (default 0.995)"
    )
    aggregate.add_argument(
        "--plot", metavar="FILE", type=Path, help="draw the totals of up to 12 groups (.png, .svg or .pdf)"
    )
    aggregate.add_argument("-o", "--output", metavar="OUT", type=Path, help="write .csv or .parquet here")
    return parser
