"""Measures how often each 95% interval misses, and each test at the 5% level rejects what is true.

The designs are in tests/calibration.py. The output is the table of docs/accuracy.md.
"""

import sys
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from calibration import DESIGNS


def row(name: str) -> str:
    design = DESIGNS[name]
    found = ", ".join(
        f"{check} {rate:.1%}" for check, rate in design.miss_rates(design.trials, seed=1).items()
    )
    return f"| {name} | {design.trials:,} | {found} |"


if __name__ == "__main__":
    with get_context("spawn").Pool() as pool:
        for line in pool.imap(row, DESIGNS):
            print(line, flush=True)
