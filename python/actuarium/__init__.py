"""Actuarial risk theory on a C++ core."""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from actuarium import _public
from actuarium._errors import AccuracyWarning
from actuarium._runtime import build_info, set_threads

__all__ = ["AccuracyWarning", "build_info", "set_threads"]
__version__ = "0.1.0"

_SUBJECTS = ("arrivals", "claims", "distribution", "experience", "life", "multistate", "rates")

_public.publish(__name__)
_public.open_format_1()


def __getattr__(name: str) -> _ModuleType:
    if name in _SUBJECTS:
        return _import_module(f"actuarium.{name}")
    raise AttributeError(f"module 'actuarium' has no attribute {name!r}")
