"""Actuarial risk theory on a C++ core."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from actuarium._errors import AccuracyWarning
from actuarium._runtime import build_info, set_threads

__all__ = ["AccuracyWarning", "build_info", "set_threads"]
__version__ = "0.1.0"

_SUBJECTS = ("arrivals", "claims", "distribution", "experience", "life", "multistate", "rates")


def __getattr__(name: str) -> _ModuleType:
    if name in _SUBJECTS:
        return _import_module(f"actuarium.{name}")
    raise AttributeError(f"module 'actuarium' has no attribute {name!r}")
