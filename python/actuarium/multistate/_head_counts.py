from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._immutable import Immutable
from actuarium.claims import PoissonBinomial
from actuarium.multistate._joint import multinomial, pair_of_counts
from actuarium.multistate._process import Process
from actuarium.typing import Floats, Values


class HeadCounts(Immutable):
    """The joint distribution of the numbers of lives in all states, from `Model.head_counts`.

    It is a multinomial distribution for each group of like lives, summed over the groups.

    Parameters
    ----------
    states : tuple
        The names of the states.
    initial : ndarray
        The numbers at the start, with the axes [..., group, from].
    probabilities : ndarray
        The transition probabilities, with the axes [..., group, from, to].

    Examples
    --------
    >>> from actuarium import life, multistate
    >>> counts = multistate.Model({("in", "out"): life.DeMoivre(100)}).head_counts({"in": 400}, 60, 10)
    >>> print(counts.mean().round(6))
    [300. 100.]
    """

    def __init__(self, states: tuple[Hashable, ...], initial: Floats, probabilities: Floats) -> None:
        shape = _checks.common_shape(initial=initial.shape, ages=probabilities.shape[:-1])
        self._names = Process(states, {})
        occupied = np.flatnonzero(initial.any(axis=tuple(range(initial.ndim - 1))))
        origins = occupied if len(occupied) else [0]
        flat = (*shape[:-2], shape[-2] * len(origins))
        self._lives = np.broadcast_to(initial, shape)[..., origins].reshape(flat)
        self._chances = np.broadcast_to(probabilities, (*shape, len(states)))[..., origins, :].reshape(
            *flat, len(states)
        )
        self._keep(states=states, initial=initial, probabilities=probabilities)

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The names of the states.

        Returns
        -------
        tuple
            In the order of the last axis of `mean`, and the last two of `cov`.

        Examples
        --------
        >>> from actuarium import multistate
        >>> multistate.Model({("in", "out"): 0.1}).head_counts({"in": 400}, 60, 10).states
        ('in', 'out')
        """
        return self._names.states

    def mean(self) -> Floats:
        """The expected number of lives in each state.

        Returns
        -------
        ndarray
            With the axes [..., state].

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> counts = multistate.Model({("in", "out"): life.DeMoivre(100)}).head_counts({"in": 400}, 60, 10)
        >>> print(counts.mean().round(6))
        [300. 100.]
        """
        return np.asarray(np.einsum("...g,...gi->...i", self._lives, self._chances))

    def cov(self) -> Floats:
        """The covariances of the numbers of lives in the states.

        Returns
        -------
        ndarray
            With the axes [..., state, state].

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> counts = multistate.Model({("in", "out"): life.DeMoivre(100)}).head_counts({"in": 400}, 60, 10)
        >>> print(counts.cov().round(6))
        [[ 75. -75.]
         [-75.  75.]]
        """
        own = np.eye(len(self.states))
        shared = np.einsum("...g,...gi,...gj->...ij", self._lives, self._chances, self._chances) * (1 - own)
        return np.asarray(own * shared.sum(axis=-1, keepdims=True) - shared)

    def marginal(self, state: Hashable | Collection[Hashable]) -> PoissonBinomial:
        """The distribution of the number of lives in one state.

        Parameters
        ----------
        state : label or list of labels
            The state to count, or several to count together.

        Returns
        -------
        PoissonBinomial
            The distribution of that number.

        Examples
        --------
        >>> from actuarium import life, multistate
        >>> counts = multistate.Model({("in", "out"): life.DeMoivre(100)}).head_counts({"in": 400}, 60, 10)
        >>> print(counts.marginal("out").ppf(0.995))
        123.0
        """
        return self._number_in(self._names.members(state))

    def pmf(self, numbers: Mapping[Any, ArrayLike]) -> Values:
        """The joint probability that some states hold exactly these numbers of lives.

        Parameters
        ----------
        numbers : mapping
            The number in each of those states; arrays broadcast. A portfolio of several groups
            takes up to two states. One group, of one age and state, takes any.

        Returns
        -------
        float or ndarray
            The probability.

        Examples
        --------
        >>> from actuarium import multistate
        >>> model = multistate.Model({("in", "dead"): 1, ("in", "lapsed"): 3})
        >>> print(model.head_counts({"in": 2}, 40, 20).pmf({"dead": 1, "lapsed": 1}).round(6))
        0.375
        """
        given = self._names.by_state("numbers", numbers, _checks.whole)
        asked = [self._names.number(state) for state in numbers]
        if not asked:
            raise ValueError("numbers must name at least one state")
        shape = _checks.common_shape(numbers=given.shape[:-1], batch=self._lives.shape[:-1])
        if len(asked) == 1:
            return self._number_in(asked).pmf(given[..., asked[0]])
        others = np.delete(self._chances, asked, axis=-1).sum(axis=-1, keepdims=True)
        chances = np.concatenate([self._chances[..., asked], others], axis=-1)
        if self._lives.shape[-1] == 1:
            return multinomial(self._lives[..., 0], chances[..., 0, :], given[..., asked])
        if len(asked) > 2:
            raise ValueError("the joint law of unlike lives takes two states; that of one group takes any")
        batch, result = self._lives.shape[:-1], np.empty(shape)
        owners = np.broadcast_to(np.arange(np.prod(batch, dtype=int)).reshape(batch), shape)
        points = np.broadcast_to(given[..., asked], (*shape, 2))
        for i, place in enumerate(np.ndindex(batch)):
            result[owners == i] = pair_of_counts(self._lives[place], chances[place], points[owners == i])
        return result[()]

    def _number_in(self, members: list[int]) -> PoissonBinomial:
        if not self._lives.shape[-1]:
            return PoissonBinomial(np.zeros((*self._lives.shape[:-1], 1)))
        return PoissonBinomial(np.minimum(self._chances[..., members].sum(axis=-1), 1), self._lives)
