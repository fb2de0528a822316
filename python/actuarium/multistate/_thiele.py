"""The moments of a present value, from those that the core accumulates to the end of the term."""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from actuarium import _checks, _core
from actuarium._errors import warn_of_shortfall
from actuarium.life._interest import Discount
from actuarium.multistate._horizon import finite_term
from actuarium.multistate._process import Arrows, Process
from actuarium.typing import Floats

# Payments that are discounted by more than this power of e are left out, so that cubes do not overflow.
_DEEPEST_DISCOUNT = 200
_ROUNDING = 1e-15
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Contracts:
    """Payments are in units of `money`, the largest of each contract."""

    arrows: Arrows
    state: Floats
    age: Floats
    term: Floats
    discount: Discount
    finite_moments: int
    money: Floats
    annuities: Floats
    lump_sums: Floats
    at_end: Floats

    @staticmethod
    def checked(
        process: Process,
        state: Floats,
        age: Floats,
        term: Floats,
        discount: Discount,
        annuities: Floats,
        lump_sums: Floats,
        at_end: Floats,
    ) -> "Contracts":
        sizes = {
            "annuities": abs(annuities).max(axis=-1),
            "lump_sums": abs(lump_sums).max(axis=-1),
            "at_end": abs(at_end).max(axis=-1),
        }
        process.shape(state=state, age=age, term=term, interest=np.empty(discount.shape), **sizes)
        order = 3
        if np.isinf(term).any():
            _checks.require(
                "term",
                term,
                np.isfinite(term) | (sizes["at_end"] == 0),
                "finite if there is a sum at its end",
            )
            term, perpetuities, order = finite_term(process, state, age, term, discount, annuities, lump_sums)
            at_end = at_end + perpetuities
        exponent = discount.exponent(term)
        _checks.require("term", term, exponent > -_DEEPEST_DISCOUNT, "shorter at this negative interest")
        if (distant := exponent > _DEEPEST_DISCOUNT).any():
            # So deep a discount lies past a curve's terms, where the force is its last.
            last = discount.last_term()
            cut = last + (_DEEPEST_DISCOUNT - discount.exponent(last)) / np.where(
                distant, discount.force(np.inf), 1
            )
            term, at_end = np.where(distant, cut, term), at_end * ~distant[..., None]
        money = np.maximum(np.maximum(sizes["annuities"], sizes["lump_sums"]), sizes["at_end"])
        money = np.where(money > 0, money, 1)
        payments = (values / money[..., None] for values in (annuities, lump_sums, at_end))
        return Contracts(
            process.arrows(age, term), state, age.copy(), term.copy(), discount, order, money, *payments
        )

    @property
    def mean(self) -> Floats:
        return np.asarray(self.money * sum(self._mean_parts))

    def central_moments(self) -> tuple[Floats, Floats]:
        """The second and third. A level annuity and a final sum with the same mean are taken off first."""
        if self.finite_moments < 3:
            raise ValueError(
                "over an infinite term at this interest, the mean converges but higher moments do not"
            )
        running, final = self._mean_parts
        certain = self.discount.annuity(self.term)
        annuities = self.annuities - (running / np.where(certain > 0, certain, 1))[..., None]
        ends = self.at_end * np.exp(-self._exponent)[..., None] - final[..., None]
        moments = self._discounted(annuities, self.lump_sums, 3)
        first, second, third = (
            sum(comb(k, j) * (moments[..., j, :] * ends ** (k - j)).sum(axis=-1) for j in range(k + 1))
            for k in (1, 2, 3)
        )
        variance = np.asarray(second - first**2)
        noise = _ROUNDING * running**2
        if (noise > _TOLERANCE * variance).any():
            # What cancels is the square of all that is paid in and out along the way.
            turnover = self._discounted(abs(annuities), abs(self.lump_sums), 1)[..., 1, :].sum(axis=-1)
            noise = _ROUNDING * turnover**2
        sure = variance <= 20 * noise + (_ROUNDING * 1e2 * (abs(running) + abs(final))) ** 2
        error = np.where(sure, 0, noise / np.where(sure, 1, variance))
        if (error > _TOLERANCE).any():
            warn_of_shortfall(int((error > _TOLERANCE).sum()), error.max(), _TOLERANCE, " in its variance")
        third = third - 3 * first * second + 2 * first**3
        return np.where(sure, 0, variance) * self.money**2, np.where(sure, 0, third) * self.money**3

    @cached_property
    def _exponent(self) -> Floats:
        return self.discount.exponent(self.term)

    @cached_property
    def _mean_parts(self) -> tuple[Floats, Floats]:
        """Of the payments within the term, and at its end."""
        moments = self._discounted(self.annuities, self.lump_sums, 1)
        final = (moments[..., 0, :] * self.at_end).sum(axis=-1) * np.exp(-self._exponent)
        return moments[..., 1, :].sum(axis=-1), final

    def _discounted(self, annuities: Floats, lump_sums: Floats, order: int) -> Floats:
        """[..., k, state]: the k-th moment of the running payments, on the paths that end in that state."""
        benefits = (self.state, self.age, self.term, annuities, lump_sums)
        moments = _core.accumulated_moments(annuities.shape[-1], self.arrows, benefits, self.discount, order)
        moments *= np.exp(-np.multiply.outer(self._exponent, np.arange(order + 1)))[..., None]
        return moments
