"""The layers of a program, and their terms as the core reads them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from actuarium import _checks
from actuarium.typing import Floats

Kind = Literal["excess of loss", "quota share", "stop-loss"]
# Terms that were typed as equal differ by no more after a sum.
ROUNDING = 1e-14


@dataclass(frozen=True)
class Cover:
    """One layer. A quota share is one from 0 without a limit."""

    kind: Kind
    name: str | None
    attachment: Floats
    limit: Floats
    share: Floats
    deductible: Floats = field(default_factory=lambda: np.zeros(()))  # for the year
    cap: Floats = field(default_factory=lambda: np.array(np.inf))
    reinstatements: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def numbers(self) -> tuple[Floats, ...]:
        return self.attachment, self.limit, self.share, self.deductible, self.cap

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(term.shape for term in self.numbers), self.reinstatements.shape[:-1])

    @property
    def has_aggregate_terms(self) -> bool:
        return bool(np.any(self.deductible > 0) or np.any(self.cap < np.inf))


# The layers of one step see the same amount.
Step = tuple[Cover, ...]


def shape_of(steps: Sequence[Step]) -> tuple[int, ...]:
    covers = [cover for step in steps for cover in step]
    return _checks.common_shape(**{f"layer {i}": cover.shape for i, cover in enumerate(covers, 1)})


def rows_of(steps: Sequence[Step], first: int = 1) -> Floats:
    columns: list[Floats] = []
    for number, step in enumerate(steps, first):
        columns += [term for cover in step for term in (np.array(float(number)), *cover.numbers)]
    shape = shape_of(steps)
    return np.stack([np.broadcast_to(term, shape) for term in columns], axis=-1) if columns else np.zeros(0)


def steps_on_claims(steps: Sequence[Step]) -> int:
    """So many come first that need each claim."""
    return max((i for i, step in enumerate(steps, 1) if step[0].kind == "excess of loss"), default=0)


def is_annual(step: Step) -> bool:
    return step[0].kind == "stop-loss" or any(cover.has_aggregate_terms for cover in step)


def require_order(steps: Sequence[Step]) -> None:
    last = steps_on_claims(steps)
    for number, step in enumerate(steps[: max(last - 1, 0)], 1):
        if is_annual(step):
            later = next(
                i for i, own in enumerate(steps, 1) if i > number and own[0].kind == "excess of loss"
            )
            raise ValueError(
                f"step {later} of the program acts on each claim, but step {number} has terms for the year: "
                "what it leaves of a claim depends on the order of the claims. Put layers on the same claims "
                "in one Tower, and a stop-loss last"
            )


def require_room(layers: Step) -> None:
    """The shares of the layers add up to 1 at most. Their sum is greatest at some attachment."""
    shape_of([layers])
    for number, cover in enumerate(layers, 1):
        start = cover.attachment * (1 + ROUNDING)
        placed = sum(
            other.share * ((other.attachment <= start) & (start < other.attachment + other.limit))
            for other in layers
        )
        what = f"the sum of the shares of the layers that overlap at the attachment of layer {number}"
        _checks.require(what, placed, placed <= 1 + ROUNDING, "at most 1")
