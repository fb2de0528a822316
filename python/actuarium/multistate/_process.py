"""States and forces, as the core takes them."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from actuarium import _checks, _core
from actuarium._errors import ItemError
from actuarium.life import ConstantForce, Mortality
from actuarium.life._basis import Basis
from actuarium.life._mortality import as_mortality
from actuarium.life._sampling import Sampler, finite_force
from actuarium.multistate._duration import DurationForce
from actuarium.typing import Floats

MOST_STATES = 100
Force = Mortality | Callable[[Floats], Any]
Arrows = list[tuple[int, int, _core.Mortality, str]]


def checked_force(name: str, force: Any) -> Force:
    if isinstance(force, DurationForce):
        raise ValueError(f"{name} cannot depend on the duration; only the outflow of an InflowModel can")
    if callable(force):
        return force  # type: ignore[no-any-return]
    if isinstance(force, Mortality) or hasattr(force, "selected_at"):
        return as_mortality(name, force)
    try:
        return ConstantForce(_checks.nonnegative(name, force))
    except ItemError as error:
        raise ValueError(f"at every age, {error}") from None


def kernel_between(name: str, force: Force, start: float, end: float, axis: str = "age") -> _core.Mortality:
    """A function is sampled over just the span that is asked about."""
    if isinstance(force, Mortality):
        return force._kernel
    if not end > start:
        return ConstantForce(0)._kernel
    curve = finite_force(
        name, lambda: Sampler(force, False).between(start, end), start, lambda x: f"{axis} {x:.6g}"
    )
    return Basis(curves=(curve,)).kernel()


@dataclass(frozen=True)
class Process:
    states: tuple[Hashable, ...]
    forces: dict[tuple[Hashable, Hashable], Force]

    @staticmethod
    def checked(forces: Mapping[tuple[Hashable, Hashable], Any]) -> "Process":
        if not isinstance(forces, Mapping) or not forces:
            raise ValueError(f"forces must map pairs of states (from, to) to forces, not {forces!r}")
        for pair in forces:
            if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
                raise ValueError(f"a transition must be a pair of different states, not {pair!r}")
        states = tuple(dict.fromkeys(state for pair in forces for state in pair))
        if len(states) > MOST_STATES:
            raise ValueError(f"the model has {len(states):,} states, and the limit is {MOST_STATES}")
        process = Process(
            states,
            {pair: checked_force(f"the force of {_name(pair)}", force) for pair, force in forces.items()},
        )
        process.shape()
        return process

    def shape(self, **arguments: Floats) -> tuple[int, ...]:
        """That of the whole batch, with these arguments."""
        laws = {
            _name(pair): law.batch_shape for pair, law in self.forces.items() if isinstance(law, Mortality)
        }
        shapes = laws | {name: values.shape for name, values in arguments.items()}
        return _checks.common_shape(**{name: shape for name, shape in shapes.items() if shape})

    def number(self, state: Any) -> int:
        if not self.has(state):
            shown = state.item() if isinstance(state, np.generic) else state
            raise ValueError(f"unknown state {shown!r}; the model has {', '.join(map(repr, self.states))}")
        return self.states.index(state)

    def has(self, state: Any) -> bool:
        return isinstance(state, Hashable) and state in set(self.states)

    def numbers(self, state: Any) -> Floats:
        """Of one state, or of an array of them."""
        if self.has(state) or np.ndim(state) == 0:
            return np.array(float(self.number(state)))
        listed = isinstance(state, list) and any(isinstance(item, tuple) and self.has(item) for item in state)
        labels = (
            np.fromiter(state, object)
            if listed
            else np.asarray(state, None if hasattr(state, "dtype") else object)
        )
        if labels.dtype.kind == "O":
            places = {known: float(i) for i, known in enumerate(self.states)}
            numbers = np.reshape(
                [places.get(label, -1) if isinstance(label, Hashable) else -1 for label in labels.flat],
                labels.shape,
            ).astype(float)
        else:
            numbers = np.full(labels.shape, -1.0)
            for i, known in enumerate(self.states):
                if not isinstance(known, tuple):
                    numbers[labels == known] = i
        if (numbers < 0).any():
            self.number(labels.flat[np.argmin(numbers)])
        return numbers

    def members(self, states: Any) -> list[int]:
        """Of one state, or of a collection of them."""
        several = isinstance(states, list | tuple | set | frozenset) and not self.has(states)
        return sorted({self.number(state) for state in (states if several else [states])})

    def by_state(self, name: str, values: Mapping[Hashable, Any] | None, domain: _checks.Domain) -> Floats:
        """A mapping as an array whose last axis is the states."""
        return _stacked(name, values, domain, self.number, len(self.states))

    def by_transition(self, name: str, values: Mapping[Any, Any] | None) -> Floats:
        def number(pair: Any) -> int:
            if pair not in self.forces:
                raise ValueError(f"unknown transition {pair!r} in {name}; the model has {list(self.forces)}")
            return list(self.forces).index(pair)

        return _stacked(name, values, _checks.finite, number, len(self.forces))

    def arrows(self, age: Floats, t: Floats) -> Arrows:
        start, end = 0.0, 0.0
        if any(not isinstance(force, Mortality) for force in self.forces.values()):
            start, end = float(age.min(initial=np.inf)), float((age + t).max(initial=0))
        kernels: dict[int, _core.Mortality] = {}
        for pair, force in self.forces.items():
            if id(force) not in kernels:
                kernels[id(force)] = kernel_between(f"the force of {_name(pair)}", force, start, end)
        return [
            (self.number(pair[0]), self.number(pair[1]), kernels[id(force)], _name(pair))
            for pair, force in self.forces.items()
        ]

    def probabilities(self, age: Floats, t: Floats) -> Floats:
        self.shape(age=age, t=t)
        return _core.transition_probabilities(len(self.states), self.arrows(age, t), age, t)


def _name(pair: tuple[Hashable, Hashable]) -> str:
    return f"{pair[0]} -> {pair[1]}"


def _stacked(
    name: str,
    values: Mapping[Any, Any] | None,
    domain: _checks.Domain,
    number: Callable[[Any], int],
    size: int,
) -> Floats:
    if values is not None and not isinstance(values, Mapping):
        raise ValueError(f"{name} must be a mapping, not {values!r}")
    places = {f"{name}[{key!r}]": (number(key), value) for key, value in (values or {}).items()}
    arrays = {label: domain(label, value) for label, (_, value) in places.items()}
    rows = np.zeros((*_checks.common_shape(**{label: array.shape for label, array in arrays.items()}), size))
    for label, (place, _) in places.items():
        rows[..., place] = arrays[label]
    return rows
