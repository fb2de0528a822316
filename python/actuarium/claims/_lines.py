"""The claims behind an aggregate loss, for what acts on each of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from actuarium import _core
from actuarium.typing import Floats


class Line(NamedTuple):
    counts: _core.Model
    claim: _core.Model
    along: bool = False  # the last axis of the batch holds further lines


@dataclass(frozen=True)
class Claims:
    """Independent lines. The last `inner_axes` of their batch are no part of the total's."""

    lines: tuple[Line, ...]
    rtol: Floats
    inner_axes: int = 0

    def aligned(self, rows: Floats, more_axes: int = 0) -> Floats:
        """Rows of terms, for a batch that broadcasts against the total's."""
        return np.expand_dims(rows, tuple(range(-1 - self.inner_axes - more_axes, -1)))

    def changed(self, change: Callable[[_core.Model, Floats], _core.Model], rows: Floats) -> "Claims":
        lines = (
            line._replace(claim=change(line.claim, self.aligned(rows, line.along))) for line in self.lines
        )
        return replace(self, lines=tuple(lines))


FromClaims = Callable[[Claims], _core.Model]
