from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import finite, nonnegative
from actuarium._immutable import Immutable
from actuarium.claims import PoissonBinomial
from actuarium.life._interest import Discount, YieldCurve
from actuarium.life._mortality import Mortality
from actuarium.multistate._head_counts import HeadCounts
from actuarium.multistate._process import Process
from actuarium.multistate._thiele import Contracts
from actuarium.multistate._values import PresentValue
from actuarium.typing import Floats, Labels, PolarsFrame, Seed, Values

_MOST_PATHS = 10**8


class Model(Immutable):
    """A continuous-time Markov model: independent lives that move between named states.

    The forces, or transition intensities, depend on age alone. With their matrix M, the transition
    probabilities solve Kolmogorov's forward equation

    .. math:: dP(x, t) / dt = P(x, t) M(x + t)

    Parameters
    ----------
    forces : mapping
        The force for each pair of states (from, to): a number, a law or table from `life`, or a
        function of an array of ages. Numbers and laws may be arrays, with a value for each life. A
        function is sampled once a call; it may jump, but a spell shorter than three days can be
        missed.

    Examples
    --------
    >>> from actuarium import multistate
    >>> model = multistate.Model({("well", "ill"): 0.1, ("ill", "well"): 0.3})
    >>> print(model.probabilities(age=40, t=100).round(6))
    [[0.75 0.25]
     [0.75 0.25]]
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
        """The names of the states.

        Returns
        -------
        tuple
            In order of first appearance, which is that of every axis of states.

        Examples
        --------
        >>> from actuarium import multistate
        >>> multistate.Model({("well", "ill"): 0.1, ("ill", "dead"): 0.3}).states
        ('well', 'ill', 'dead')
        """
        return self._process.states

    def probabilities(self, age: ArrayLike, t: ArrayLike) -> Floats:
        """The transition probabilities: of being in each state t years after being in each state.

        Parameters
        ----------
        age : array_like
            The age at the start.
        t : array_like
            The years. The times of one life are passed in one run, so ask for them together.

        Returns
        -------
        ndarray
            With the axes [..., from, to], in the order of `states`.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> print(multistate.Model({("alive", "dead"): life.DeMoivre(100)}).probabilities(60, 10).round(6))
        [[0.75 0.25]
         [0.   1.  ]]
        """
        return self._process.probabilities(nonnegative("age", age), nonnegative("t", t))

    def expected_numbers(self, initial: Mapping[Any, ArrayLike], age: ArrayLike, t: ArrayLike) -> Floats:
        """Project the expected number of lives in each state.

        Parameters
        ----------
        initial : mapping
            The number in each state at the start. States that are left out are empty.
        age : array_like
            Their age at the start.
        t : array_like
            The years.

        Returns
        -------
        ndarray
            With the axes [..., state].

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("alive", "dead"): life.DeMoivre(100)})
        >>> print(model.expected_numbers({"alive": 1000}, age=60, t=[10, 20]).round(6))
        [[750. 250.]
         [500. 500.]]
        """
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
        """The exact distribution of the number of lives in a state after t years.

        The last axis of `age`, of the numbers in `initial` and of the forces' parameters runs over
        the groups of one portfolio. Other axes, and those of `t`, make a batch. So ``age=[50, 60]``
        is one portfolio, and ``age=[[50], [60]]`` is two.

        Parameters
        ----------
        initial : mapping
            The whole number in each state at the start.
        state : label or list of labels
            The state to count, or several to count together.
        age : array_like
            The age at the start.
        t : array_like
            The years.

        Returns
        -------
        PoissonBinomial
            The distribution of that number.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("alive", "dead"): life.DeMoivre(100)})
        >>> dead = model.head_count({"alive": [400, 100]}, "dead", age=[60, 80], t=10)
        >>> print(dead.mean().round(6), *dead.interval(0.95))
        150.0 131.0 170.0
        """
        members = self._process.members(state)
        return self.head_counts(initial, age, t)._number_in(members)

    def head_counts(self, initial: Mapping[Any, ArrayLike], age: ArrayLike, t: ArrayLike) -> HeadCounts:
        """The joint distribution of the numbers of lives in all states after t years.

        Parameters
        ----------
        initial : mapping
            The whole number in each state at the start.
        age : array_like
            The age at the start. Its last axis runs over the groups of one portfolio, as in
            `head_count`.
        t : array_like
            The years.

        Returns
        -------
        HeadCounts
            With means, covariances and joint probabilities.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("alive", "dead"): life.DeMoivre(100)})
        >>> print(model.head_counts({"alive": 400}, age=60, t=10).mean().round(6))
        [300. 100.]
        """
        start = self._process.by_state("initial", initial, _checks.whole)
        chances = self.probabilities(age, nonnegative("t", t)[..., None])
        return HeadCounts(self.states, start, chances)

    def present_value(
        self,
        state: Hashable | Labels,
        age: ArrayLike,
        term: ArrayLike,
        *,
        interest: ArrayLike | YieldCurve,
        annuities: Mapping[Any, ArrayLike] | None = None,
        lump_sums: Mapping[Any, ArrayLike] | None = None,
        at_end: Mapping[Any, ArrayLike] | None = None,
    ) -> PresentValue:
        """The present value of payments that depend on the state: its mean, variance and skewness.

        States, ages, terms, interest and amounts all broadcast.

        Parameters
        ----------
        state : label or array_like
            The state that the life is in now.
        age : array_like
            Its age.
        term : array_like
            The years of the contract. It may be ``inf``, if the value converges.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        annuities : mapping, optional
            Yearly amounts by state, paid continuously while in it. A premium is negative.
        lump_sums : mapping, optional
            Sums by transition (from, to), paid when it happens.
        at_end : mapping, optional
            Sums by state, paid to a life that is in it when the term ends.

        Returns
        -------
        PresentValue
            Its `mean` is the expected present value.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import multistate
        >>> model = multistate.Model({("alive", "dead"): 0.02})
        >>> value = model.present_value("alive", 40, np.inf, interest=0, annuities={"alive": 1})
        >>> print(value.mean().round(6), value.std().round(6))
        50.0 50.0
        """
        contracts = self._contracts(state, age, term, Discount.of(interest), (annuities, lump_sums, at_end))
        return PresentValue(contracts.mean, contracts.central_moments)

    def reserves(
        self,
        age: ArrayLike,
        term: ArrayLike,
        t: ArrayLike,
        *,
        interest: ArrayLike | YieldCurve,
        annuities: Mapping[Any, ArrayLike] | None = None,
        lump_sums: Mapping[Any, ArrayLike] | None = None,
        at_end: Mapping[Any, ArrayLike] | None = None,
    ) -> Floats:
        """The prospective reserves, or policy values, in each state: the solution of Thiele's equation.

        Parameters
        ----------
        age : array_like
            The age at issue.
        term : array_like
            The years of the contract.
        t : array_like
            The years since issue, up to the term.
        interest : array_like or YieldCurve
            The effective annual rate, or a curve. A curve starts at issue, so that its forward rates
            from t on are used.
        annuities, lump_sums, at_end : mapping, optional
            The payments, as in `present_value`. Give the premium as a negative annuity.

        Returns
        -------
        ndarray
            With the axes [..., state]: the expected present value of the payments that remain.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("alive", "dead"): life.DeMoivre(100)})
        >>> print(model.reserves(60, 20, [0, 10, 20], interest=0, at_end={"alive": 600})[:, 0].round(6))
        [300. 400. 600.]
        """
        age, term, t = (
            nonnegative("age", age),
            _checks.nonnegative_or_infinite("term", term),
            nonnegative("t", t),
        )
        self._process.shape(age=age, term=term, t=t)
        _checks.require("t", t, t <= term * (1 + 1e-15), "at most the term")
        rest = (
            age + t,
            np.maximum(term - t, 0),
            Discount.of(interest).after(t),
            (annuities, lump_sums, at_end),
        )
        return np.stack([self._contracts(state, *rest).mean for state in self.states], axis=-1)

    def level_premium(
        self,
        state: Hashable | Labels,
        age: ArrayLike,
        term: ArrayLike,
        *,
        interest: ArrayLike | YieldCurve,
        payable_in: Hashable | Collection[Hashable],
        annuities: Mapping[Any, ArrayLike] | None = None,
        lump_sums: Mapping[Any, ArrayLike] | None = None,
        at_end: Mapping[Any, ArrayLike] | None = None,
        premium_term: ArrayLike | None = None,
    ) -> Values:
        """The level net premium, by the equivalence principle: a yearly amount that is paid continuously.

        Parameters
        ----------
        state : label or array_like
            The state that the life is in at issue.
        age : array_like
            Its age.
        term : array_like
            The years of the contract.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        payable_in : label or list of labels
            The states in which the premium is paid.
        annuities, lump_sums, at_end : mapping, optional
            The benefits, as in `present_value`.
        premium_term : array_like, optional
            The years in which the premium is paid; by default, the term.

        Returns
        -------
        float or ndarray
            The premium whose expected present value is that of the benefits.

        Examples
        --------
        >>> from actuarium import multistate
        >>> model = multistate.Model({("alive", "dead"): 0.02})
        >>> cover = {("alive", "dead"): 100_000}
        >>> premium = model.level_premium("alive", 40, 20, interest=0.03, payable_in="alive", lump_sums=cover)
        >>> print(premium.round(2))
        2000.0
        """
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
    ) -> PolarsFrame:
        """Simulate the paths of lives through the states.

        Parameters
        ----------
        state : label or array_like
            The state that each life starts in.
        age : array_like
            Its age.
        term : array_like
            The years to follow it for.
        paths : int
            The number of paths for each life.
        rng : int or numpy.random.Generator, optional
            A seed gives the same paths on any number of threads.

        Returns
        -------
        polars.DataFrame
            A row for each start and each transition: ``path``; ``life``, its place in the batch in
            C order; ``time``; ``age``; and the ``state`` entered.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> model = multistate.Model({("alive", "dead"): life.DeMoivre(100)})
        >>> model.simulate("alive", 60, 40, paths=2, rng=1).select("path", "state").rows()
        [(0, 'alive'), (0, 'dead'), (1, 'alive'), (1, 'dead')]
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

    def _contracts(
        self, state: Any, age: ArrayLike, term: ArrayLike, discount: Discount, payments: tuple[Any, Any, Any]
    ) -> Contracts:
        annuities, lump_sums, at_end = payments
        return Contracts.checked(
            self._process,
            self._process.numbers(state),
            nonnegative("age", age),
            _checks.nonnegative_or_infinite("term", term),
            discount,
            self._process.by_state("annuities", annuities, finite),
            self._process.by_transition("lump_sums", lump_sums),
            self._process.by_state("at_end", at_end, finite),
        )
