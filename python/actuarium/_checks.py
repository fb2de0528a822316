"""Arguments are checked once, at the door. A message gives the argument, the value and its position."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _core
from actuarium._errors import ItemError
from actuarium.typing import Floats, Seed


def as_floats(name: str, values: ArrayLike) -> Floats:
    if type(values) is float or type(values) is int:
        return np.array(float(values))
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length") from None
    if array.dtype.kind not in "fiub":
        is_number = [array.dtype.kind == "O" and isinstance(item, Real | Decimal) for item in array.flat]
        require(name, array, np.reshape(is_number, array.shape), "a real number")
    return np.asarray(array, np.float64)


def require(name: str, values: ArrayLike, holds: Any, what: str) -> None:
    """Raise for the first place at which `holds` is false."""
    if np.all(holds):
        return
    shape = np.shape(holds)
    index = int(np.argmin(holds))
    place = tuple(int(i) for i in np.unravel_index(index, shape))
    value = np.broadcast_to(values, shape)[place]
    reason = f"{name} must be {what}, not {value.item() if isinstance(value, np.generic) else value!r}"
    position = f" at position {place[0] if len(place) == 1 else place}" if place else ""
    raise ItemError(reason + position, index, reason, name)


@dataclass(frozen=True)
class Domain:
    """A set of numbers. Calling it converts an argument and checks that it lies there."""

    description: str
    holds: Callable[[Any], Any]
    is_interval: bool = True

    def __call__(self, name: str, values: ArrayLike) -> Floats:
        array = as_floats(name, values)
        if not (self._holds_at_ends(array) if array.ndim else self.holds(float(array))):
            require(name, array, self.holds(array), self.description)
        return array

    def _holds_at_ends(self, array: NDArray[Any]) -> bool:
        """The extremes settle an interval without a temporary array, and carry any NaN."""
        if not (self.is_interval and array.size and array.flags.c_contiguous):
            return False
        least, greatest = _core.extremes(array)
        return bool(self.holds(least) and self.holds(greatest))

    def unconverted(self, name: str, values: ArrayLike) -> NDArray[Any] | float:
        """For a kernel that reads plain numbers, and long arrays of integers, as they are."""
        if (type(values) is float or type(values) is int) and self.holds(values):
            return float(values)
        if type(values) is not np.ndarray or values.dtype != np.int64 or values.size < 2:
            return self(name, values)
        return values if self._holds_at_ends(values) else self(name, values)

    def kept(self, name: str, values: ArrayLike) -> Floats:
        """A read-only copy, for a model to hold."""
        array = np.array(self(name, values), order="C")
        array.flags.writeable = False
        return array

    def rows(self, name: str, values: ArrayLike) -> Floats:
        """A kept array whose last axis is a vector."""
        array = self.kept(name, values)
        if array.ndim == 0 or array.shape[-1] == 0:
            raise ValueError(f"{name} must be a sequence of at least one number, not {values!r}")
        return array

    def vector(self, name: str, values: ArrayLike) -> Floats:
        """One row, for what takes no batch."""
        array = self.rows(name, values)
        if array.ndim > 1:
            raise ValueError(f"{name} must be one sequence, not an array of shape {array.shape}")
        return array

    def scalar(self, name: str, value: ArrayLike) -> float:
        array = self(name, value)
        if array.ndim:
            raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
        return float(array)


number = Domain("a number", lambda x: x >= -np.inf)
finite = Domain("finite", lambda x: abs(x) < np.inf)
positive = Domain("positive and finite", lambda x: (x > 0) & (x < np.inf))
positive_or_infinite = Domain("positive", lambda x: x > 0)
nonnegative = Domain("finite and at least 0", lambda x: (x >= 0) & (x < np.inf))
nonnegative_or_infinite = Domain("at least 0", lambda x: x >= 0)
probability = Domain("a probability from 0 to 1", lambda x: (x >= 0) & (x <= 1))
annual_rate = Domain("a finite annual rate above -1", lambda x: (x > -1) & (x < np.inf))
confidence_level = Domain("above 0 and below 1", lambda x: (x > 0) & (x < 1))
whole = Domain(
    "a whole number from 0 to 2**53", lambda x: (x >= 0) & (x <= 2**53) & (np.floor(x) == x), False
)


def shares(name: str, values: ArrayLike) -> Floats:
    """Rows of probabilities that add up to 1, to the rounding of the type they came in."""
    array = nonnegative.rows(name, values)
    slack = 1e-5 if np.asarray(values).dtype == np.float32 else 1e-8
    total = array.sum(axis=-1)
    require(f"the sum of {name}", total, abs(total - 1) <= slack, "1")
    return array if slack == 1e-8 else nonnegative.kept(name, array / total[..., None])


def integer(name: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        found = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(f"these shapes do not broadcast: {found}") from None


def choice(name: str, value: object, options: tuple[str, ...]) -> int:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return options.index(value)


def flag(name: str, value: Any) -> bool:
    if type(value) is bool:
        return value
    given = set(map(bool, np.ravel(value)))
    if len(given) > 1:
        raise ValueError(f"{name} must be one True or False for the whole call, not one for each item")
    return any(given)


def seed(rng: Seed) -> int:
    """For the core's generators, from a user's seed or NumPy generator."""
    return int(np.random.default_rng(rng).integers(2**63))
