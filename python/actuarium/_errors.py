"""How the package reports bad input, lost accuracy and missing extras."""

import importlib
import sys
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from types import FrameType, ModuleType
from typing import Any

# On a cluster's worker, what takes a warning about the data to the client.
warning_relay: ContextVar[Callable[[str], None] | None] = ContextVar("warning_relay", default=None)


class AccuracyWarning(UserWarning):
    """A result missed its tolerance. The message gives the error reached."""


class ItemError(ValueError):
    """A fault in one item of a batch, with what a caller needs to name that item in its own terms."""

    def __init__(self, message: str, index: int, reason: str, argument: str | None = None) -> None:
        super().__init__(message)
        self.index, self.reason, self.argument = index, reason, argument

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.index, self.reason, self.argument)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the caller's own line, however deep in the package this is."""
    if category is UserWarning and (relay := warning_relay.get()):
        relay(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "actuarium":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_of_shortfall(count: int, error: float, tolerance: float, position: str) -> None:
    which = "a result misses" if count == 1 else f"{count} results miss"
    reached = f"an estimated relative error of {error:.2g}" if error < 1 else "no reliable digit"
    subject = "it has" if count == 1 else "the worst has"
    warn(f"{which} the tolerance {tolerance:g}: {subject} {reached}{position}", AccuracyWarning)


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"this needs {package}: pip install 'actuarium[{extra}]'") from error
