"""Threads and the instruction set."""

from __future__ import annotations

import os
from numbers import Integral

from actuarium import _core

_INSTRUCTION_SETS = ("baseline", "avx2", "avx512")
_MOST_THREADS = 4096


def set_threads(n: int | None) -> None:
    """Set the most threads that one call may use.

    Results do not depend on it. The environment variable ``ACTUARIUM_THREADS`` sets it at import.

    Parameters
    ----------
    n : int or None
        From 1 to 4,096. ``None`` means every core that this process may run on, as at the start.

    Examples
    --------
    >>> import actuarium
    >>> actuarium.set_threads(1)
    >>> actuarium.build_info()["threads"]
    1
    >>> actuarium.set_threads(None)
    """
    if n is None:
        n = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(n, Integral) or not 1 <= n <= _MOST_THREADS:
        raise ValueError(f"the number of threads must be a whole number from 1 to {_MOST_THREADS}, not {n!r}")
    _core.set_threads(int(n))


def build_info() -> dict[str, object]:
    """Report the threads, instruction set and compiler in use.

    Returns
    -------
    dict
        ``threads``; ``simd``, the instruction set in use; ``simd_available``, those that this
        processor runs; and ``compiler``.

    Examples
    --------
    >>> import actuarium
    >>> actuarium.build_info()["simd_available"][0]
    'baseline'
    """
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
