from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import finite, nonnegative
from actuarium._immutable import Immutable
from actuarium.claims import PoissonBinomial
from actuarium.life._mortality import Mortality
from actuarium.multistate._head_counts import HeadCounts
from actuarium.multistate._process import Process
from actuarium.multistate._thiele import Contracts
from actuarium.multistate._values import PresentValue
from actuarium.typing import Floats, Labels, Seed, Values

if TYPE_CHECKING:
    import polars as pl

_MOST_PATHS = 10**8


class Model(Immutable):
    """Lives who move between states. `forces` maps each pair (from, to) to its force.

    A force is a number, a law or table from `life`, or a function of an array of ages.
    """

    def __init__(
        self, forces: Mapping[tuple[Any, Any], ArrayLike | Mortality | Callable[[Floats], ArrayLike]]
    ) -> None:
        self._process = Process.checked(forces)
        self._keep(forces=MappingProxyType(self._process.forces))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._process.forces,)

    def __repr__(self) -> str:
        return f"Model({self._process.forces})"

    @property
    def states(self) -> tuple[Hashable, ...]:
        """In order of first appearance."""
        return self._process.states

    def probabilities(self, age: ArrayLike, t: ArrayLike) -> Floats:
        """[..., from, to] over the next t years. A life with several times passes them all in one run."""
        return self._process.probabilities(nonnegative("age", age), nonnegative("t", t))

    def expected_numbers(self, initial: Mapping[Any, ArrayLike], age: ArrayLike, t: ArrayLike) -> Floats:
        """[..., state] after t years, from the numbers by state at this age."""
        start, chances = self._process.by_state("initial", initial, nonnegative), self.probabilities(age, t)
        _checks.common_shape(initial=start.shape[:-1], lives=chances.shape[:-2])
        return np.asarray(np.einsum("...i,...ij->...j", start, chances))

    def head_count(
        self,
        initial: Mapping[Any, ArrayLike],
        state: Hashable | Collection[Hashable],
        age: ArrayLike,
        t: ArrayLike,
    ) -> PoissonBinomial:
        """The exact law of the number in a state, or in a list of states, after t years.

        The last axis of `age`, of the numbers in `initial` and of the laws' parameters runs over the
        groups of one portfolio. Other axes, and those of t, make a batch.
        """
        members = self._process.members(state)
        return self.head_counts(initial, age, t)._number_in(members)

    def head_counts(self, initial: Mapping[Any, ArrayLike], age: ArrayLike, t: ArrayLike) -> HeadCounts:
        """The joint law of the numbers in all states. The arguments are those of `head_count`."""
        start = self._process.by_state("initial", initial, _checks.whole)
        chances = self.probabilities(age, nonnegative("t", t)[..., None])
        return HeadCounts(self.states, start, chances)

    def present_value(
        self,
        state: Hashable | Labels,
        age: ArrayLike,
        term: ArrayLike,
        *,
        interest: ArrayLike,
        annuities: Mapping[Any, ArrayLike] | None = None,
        lump_sums: Mapping[Any, ArrayLike] | None = None,
        at_end: Mapping[Any, ArrayLike] | None = None,
    ) -> PresentValue:
        """The value of the payments within the term to a life now in `state`, or to an array of lives.

        `annuities` are paid continuously while in a state, `lump_sums` on a transition (from, to), and
        `at_end` to a life in a state when the term ends. A premium is a negative annuity.
        """
        contracts = Contracts.checked(
            self._process,
            self._process.numbers(state),
            nonnegative("age", age),
            _checks.nonnegative_or_infinite("term", term),
            _checks.force_of_interest(interest),
            self._process.by_state("annuities", annuities, finite),
            self._process.by_transition("lump_sums", lump_sums),
            self._process.by_state("at_end", at_end, finite),
        )
        return PresentValue(contracts.mean, contracts.central_moments)

    def reserves(
        self,
        age: ArrayLike,
        term: ArrayLike,
        t: ArrayLike,
        *,
        interest: ArrayLike,
        annuities: Mapping[Any, ArrayLike] | None = None,
        lump_sums: Mapping[Any, ArrayLike] | None = None,
        at_end: Mapping[Any, ArrayLike] | None = None,
    ) -> Floats:
        """[..., state]: the expected value, t years into the term, of the payments that remain."""
        age, term, t = (
            nonnegative("age", age),
            _checks.nonnegative_or_infinite("term", term),
            nonnegative("t", t),
        )
        self._process.shape(age=age, term=term, t=t)
        _checks.require("t", t, t <= term * (1 + 1e-15), "at most the term")
        left = np.maximum(term - t, 0)
        values = [
            self.present_value(
                state,
                age + t,
                left,
                interest=interest,
                annuities=annuities,
                lump_sums=lump_sums,
                at_end=at_end,
            )
            for state in self.states
        ]
        return np.stack([value.mean() for value in values], axis=-1)

    def level_premium(
        self,
        state: Hashable | Labels,
        age: ArrayLike,
        term: ArrayLike,
        *,
        interest: ArrayLike,
        payable_in: Hashable | Collection[Hashable],
        annuities: Mapping[Any, ArrayLike] | None = None,
        lump_sums: Mapping[Any, ArrayLike] | None = None,
        at_end: Mapping[Any, ArrayLike] | None = None,
        premium_term: ArrayLike | None = None,
    ) -> Values:
        """The yearly rate, paid continuously in the states `payable_in`, that balances the benefits."""
        paying = {self.states[member]: 1.0 for member in self._process.members(payable_in)}
        years = (
            term if premium_term is None else _checks.nonnegative_or_infinite("premium_term", premium_term)
        )
        income = self.present_value(state, age, years, interest=interest, annuities=paying).mean()
        _checks.require("the value of a premium of 1 a year", income, income > 0, "above 0")
        benefits = self.present_value(
            state, age, term, interest=interest, annuities=annuities, lump_sums=lump_sums, at_end=at_end
        )
        return benefits.mean() / income

    def simulate(
        self, state: Hashable | Labels, age: ArrayLike, term: ArrayLike, paths: int = 1, rng: Seed = None
    ) -> pl.DataFrame:
        """Random paths, a row for the start and each transition: `path`, `life`, `time`, `age`, `state`.

        Each life of the batch, numbered in C order, gets this many paths.
        """
        import polars as pl

        given = {
            "state": self._process.numbers(state),
            "age": nonnegative("age", age),
            "term": nonnegative("term", term),
        }
        lives = self._process.shape(**given)
        ages = np.broadcast_to(given["age"], lives).ravel()
        count = _checks.integer("paths", paths, 0, _MOST_PATHS // max(len(ages), 1))
        arrows = self._process.arrows(given["age"], given["term"])
        path, time, entered = _core.simulate_paths(
            len(self.states), arrows, list(given.values()), (count, *lives), _checks.seed(rng)
        )
        life = path % max(len(ages), 1)
        plain = all(type(name) is int for name in self.states)
        names = pl.Series(self.states if plain else [str(name) for name in self.states])
        return pl.DataFrame(
            {
                "path": path,
                "life": life,
                "time": time,
                "age": ages[life] + time,
                "state": names.gather(entered),
            }
        )
