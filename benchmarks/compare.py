"""Runs the same work through actuarium and its peers: python benchmarks/compare.py [WORKLOAD ...]

Each side runs in a process of its own, on one thread and on all. A peer that is not installed is skipped.
"""

import argparse
import importlib.util
import logging
import multiprocessing
import os
import sys
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from workloads import WORKLOADS

THREAD_SETTINGS = (
    "ACTUARIUM_THREADS",
    "RAYON_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "POLARS_MAX_THREADS",
)


@dataclass(frozen=True)
class Measure:
    seconds: float
    megabytes: float
    sample: Any


def peak_megabytes(restart: bool = False) -> float:
    """Of resident memory; known on Linux only."""
    if sys.platform != "linux":
        return np.nan
    if restart:
        Path("/proc/self/clear_refs").write_text("5")
    return float(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def measure(name: str, side: str) -> Measure:
    """The best of several runs, after a small one that imports and compiles."""
    logging.disable(logging.CRITICAL)
    warnings.simplefilter("ignore")
    kind = WORKLOADS[name]
    getattr(kind(small=True), side)()
    work = kind()
    before, times = peak_megabytes(restart=True), []
    while len(times) < 7 and sum(times) < 4:
        start = time.perf_counter()
        sample = np.array(getattr(work, side)())
        times.append(time.perf_counter() - start)
    return Measure(min(times) / work.shares.get(side, 1), peak_megabytes() - before, sample)


def reference(name: str) -> Any:
    return np.array(WORKLOADS[name]().reference(), float)


def in_new_process(threads: int, function: Any, *arguments: str) -> Any:
    os.environ.update(dict.fromkeys(THREAD_SETTINGS, str(threads)))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=", ".join(WORKLOADS))
    names, cores = parser.parse_args().workloads or list(WORKLOADS), os.cpu_count() or 1
    if unknown := set(names) - set(WORKLOADS):
        parser.error(f"there is no workload {unknown.pop()}")
    for name in names:
        print(f"\n{name}: {WORKLOADS[name].__doc__}")
        print(f"{'1 thread':>22}{'ratio':>8}{f'{cores} threads':>11}{'ratio':>8}{'peak MB':>9}{'error':>9}")
        exact, ours = in_new_process(cores, reference, name), None
        for side in ("actuarium", *WORKLOADS[name].peers):
            if importlib.util.find_spec(side) is None:
                print(f"{side:12}not installed")
                continue
            one, every = (in_new_process(threads, measure, name, side) for threads in (1, cores))
            error = abs(every.sample / exact - 1).max()
            ours = ours or (one.seconds, every.seconds)
            print(
                f"{side:12}{one.seconds:9.3g}s{one.seconds / ours[0]:8.2f}{every.seconds:10.3g}s"
                f"{every.seconds / ours[1]:8.2f}{every.megabytes:9.0f}{error:9.0e}",
                flush=True,
            )


if __name__ == "__main__":
    main()
