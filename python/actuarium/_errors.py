"""How the package reports bad input, lost accuracy and missing extras."""

import importlib
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType, ModuleType
from typing import Any, NamedTuple


class Shortfall(NamedTuple):
    """The worst of the results of one call that missed their tolerance."""

    error: float
    tolerance: float
    item: int


# These belong to one thread. The filters of `warnings` belong to the process, so the package leaves them be.
_relay: ContextVar[Callable[[str], None] | None] = ContextVar("relay", default=None)
_held: ContextVar[list[Shortfall] | None] = ContextVar("held", default=None)


class AccuracyWarning(UserWarning):
    """A result missed its tolerance. The message gives the error reached, and its position in a batch.

    Examples
    --------
    To stop at such a result, make the warning an error:

    >>> import actuarium
    >>> from actuarium import claims
    >>> import warnings
    >>> total = claims.Compound(claims.Poisson(3), claims.Lomax(1.2, 1), rtol=1e-12)
    >>> with warnings.catch_warnings(action="error", category=actuarium.AccuracyWarning):
    ...     try:
    ...         total.ppf(0.999)
    ...     except actuarium.AccuracyWarning:
    ...         print("1e-12 is out of reach")
    1e-12 is out of reach
    """


class ItemError(ValueError):
    """A fault in one item of a batch, with what a caller needs to name that item in its own terms."""

    def __init__(self, message: str, index: int, reason: str, argument: str | None = None) -> None:
        super().__init__(message)
        self.index, self.reason, self.argument = index, reason, argument

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.index, self.reason, self.argument)


class OptionNeeded(ValueError):
    """A file can be read in several ways, among which this argument chooses."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.option)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the caller's own line, however deep in the package this is."""
    if category is UserWarning and (relay := _relay.get()):
        relay(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "actuarium":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_of_shortfall(count: int, error: float, tolerance: float, position: str, item: int = 0) -> None:
    if (held := _held.get()) is not None:
        held.append(Shortfall(error, tolerance, item))
        return
    which = "a result misses" if count == 1 else f"{count} results miss"
    reached = f"an estimated relative error of {error:.2g}" if error < 1 else "no reliable digit"
    subject = "it has" if count == 1 else "the worst has"
    warn(f"{which} the tolerance {tolerance:g}: {subject} {reached}{position}", AccuracyWarning)


@contextmanager
def relaying_warnings(relay: Callable[[str], None]) -> Iterator[None]:
    """This thread's warnings about data go to `relay` instead."""
    token = _relay.set(relay)
    try:
        yield
    finally:
        _relay.reset(token)


@contextmanager
def holding_shortfalls() -> Iterator[list[Shortfall]]:
    """This thread's shortfalls are listed instead, for a caller that reports them in its own terms."""
    held: list[Shortfall] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"this needs {package}: pip install 'actuarium[{extra}]'") from error
