"""Threads and the instruction set."""

from __future__ import annotations

import os
from numbers import Integral

from actuarium import _core

_INSTRUCTION_SETS = ("baseline", "avx2", "avx512")
_MOST_THREADS = 4096


def set_threads(n: int | None) -> None:
    """Let each call use at most `n` threads; `None` means every core this process may run on."""
    if n is None:
        n = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(n, Integral) or not 1 <= n <= _MOST_THREADS:
        raise ValueError(f"the number of threads must be a whole number from 1 to {_MOST_THREADS}, not {n!r}")
    _core.set_threads(int(n))


def build_info() -> dict[str, object]:
    """The threads and instruction set in use, the sets this processor runs, and the compiler."""
    return {
        "threads": _core.threads(),
        "simd": _INSTRUCTION_SETS[_core.instruction_set()],
        "simd_available": _available_sets(),
        "compiler": _core.compiler,
    }


def _available_sets() -> tuple[str, ...]:
    return _INSTRUCTION_SETS[: _core.best_instruction_set() + 1]


def _follow_environment() -> None:
    threads = os.environ.get("ACTUARIUM_THREADS", "").strip()
    if threads and not (threads.isdecimal() and int(threads) > 0):
        raise ValueError(f"ACTUARIUM_THREADS must be a positive whole number, not {threads!r}")
    set_threads(int(threads) if threads else None)

    available = _available_sets()
    name = os.environ.get("ACTUARIUM_SIMD", "").strip().lower() or available[-1]
    if name not in available:
        raise ValueError(f"ACTUARIUM_SIMD must be one of {', '.join(available)} here, not {name!r}")
    _core.use_instruction_set(available.index(name))


_follow_environment()
