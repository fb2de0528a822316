"""The individual model: unlike risks, each of which claims at most once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._aggregate.totals import tolerance
from actuarium.claims._frequency.counts import Binomial, fixed_sums_model
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.claims._lines import Claims, Line
from actuarium.typing import Floats, SciPyDistribution

Amounts = Floats | ClaimLaw | tuple[ClaimLaw | float, ...]


class IndividualModel(ClaimLaw):
    r"""The aggregate loss of the individual risk model: independent policies that each claim at most once.

    .. math:: S = \sum_i I_i B_i, \quad P(I_i = 1) = q_i

    Parameters
    ----------
    q : array_like
        The probability of a claim, for each policy along the last axis. There may be millions.
    amounts : array_like, ClaimLaw or sequence
        The benefits B: fixed sums insured; one distribution for all policies; a batch with a
        distribution for each; or a list of distributions and sums. The time grows with the number
        of different distributions.
    n : array_like, optional
        The number of policies of each kind; by default, one.
    rtol : array_like
        The relative tolerance, as in `Compound`.

    Examples
    --------
    >>> from actuarium import claims
    >>> total = claims.IndividualModel(q=[0.001, 0.004], amounts=[100_000, 50_000], n=[2000, 500])
    >>> print(f"mean {total.mean():,.0f}, VaR {total.ppf(0.995):,.0f}")
    mean 300,000, VaR 800,000
    """

    _is_of = "aggregate loss"

    def __init__(
        self,
        q: ArrayLike,
        amounts: ArrayLike | ClaimLaw | SciPyDistribution | Sequence[ClaimLaw | SciPyDistribution | float],
        n: ArrayLike | None = None,
        rtol: ArrayLike = 1e-6,
    ) -> None:
        q, amounts = _checks.probability.rows("q", q), checked_amounts(amounts)
        n, rtol = None if n is None else _checks.whole.kept("n", n), tolerance.kept("rtol", rtol)
        totals = [cohort.total(rtol) for cohort in cohorts(q, amounts, n)]
        self._model = totals[0] if len(totals) == 1 else _core.sum(parts=totals, rtol=rtol)
        self._keep(q=q, amounts=amounts, n=n, rtol=rtol)

    def _own_claims(self) -> Claims:
        q, amounts, n, rtol = self.params.values()
        members = cohorts(
            q,
            np.asarray(amounts) if isinstance(amounts, float) else amounts,
            None if n is None else np.asarray(n),
        )
        return Claims(tuple(cohort.line() for cohort in members), np.asarray(rtol))


@dataclass(frozen=True)
class Cohort:
    """Risks with fixed sums, with one law, or with a batch of laws whose last axis is theirs."""

    q: Floats
    amounts: Floats | ClaimLaw
    n: Floats | None

    def line(self) -> Line:
        if isinstance(self.amounts, np.ndarray):
            return Line(self._counts(), _core.constant(value=self.amounts), along=True)
        if self.amounts.batch_shape:
            return Line(self._counts(), self.amounts._model, along=True)
        return Line(fixed_sums_model(self.q, np.ones(()), self.n, np.array(1e-10)), self.amounts._model)

    def _counts(self) -> _core.Model:
        return Binomial(1 if self.n is None else self.n, self.q)._model

    def total(self, rtol: Floats) -> _core.Model:
        if isinstance(self.amounts, np.ndarray):
            return fixed_sums_model(self.q, self.amounts, self.n, rtol)
        counts, claim, along = self.line()
        if not along:
            return _core.compound(count=counts, amount=claim, rtol=rtol)
        least = rtol.min(initial=0.1)
        each = _core.compound(count=counts, amount=claim, rtol=np.array(least))
        return _core.sum_over_last_axis(each, least)


def checked_amounts(amounts: Any) -> Amounts:
    if hasattr(amounts, "support"):
        return as_law("amounts", amounts)
    listed = isinstance(amounts, Sequence) or getattr(amounts, "dtype", None) == np.dtype(object)
    if not (listed and any(hasattr(amount, "support") for amount in amounts)):
        return _checks.nonnegative.kept("amounts", amounts)
    laws: dict[int, ClaimLaw | float] = {}
    for i, amount in enumerate(amounts):
        if id(amount) not in laws:
            laws[id(amount)] = _one_amount(f"amounts[{i}]", amount)
    return tuple(laws[id(amount)] for amount in amounts)


def _one_amount(name: str, amount: Any) -> ClaimLaw | float:
    if isinstance(amount, Real):
        return _checks.nonnegative.scalar(name, float(amount))
    law = as_law(name, amount)
    if law.batch_shape:
        raise ValueError(f"{name} must be one law, not a batch of shape {law.batch_shape}")
    return law


def cohorts(q: Floats, amounts: Amounts, n: Floats | None) -> list[Cohort]:
    """Risks that share a law come together, so that the law is transformed once."""
    own = (
        amounts.batch_shape
        if isinstance(amounts, ClaimLaw)
        else (len(amounts),)
        if isinstance(amounts, tuple)
        else amounts.shape
    )
    shape = _checks.common_shape(probabilities=q.shape, amounts=own, n=() if n is None else n.shape)
    if not shape[-1]:
        raise ValueError("there must be at least one risk")
    q, n = np.broadcast_to(q, shape), None if n is None else np.broadcast_to(n, shape)

    def cohort(members: Any, amounts: Floats | ClaimLaw) -> Cohort:
        return Cohort(q[..., members], amounts, None if n is None else n[..., members])

    if isinstance(amounts, tuple):
        members: dict[ClaimLaw | None, list[int]] = {}
        amounts *= shape[-1] // len(amounts)
        for i, amount in enumerate(amounts):
            members.setdefault(amount if isinstance(amount, ClaimLaw) else None, []).append(i)
        return [cohort(at, law or np.array([amounts[i] for i in at])) for law, at in members.items()]
    if isinstance(amounts, ClaimLaw) and own == shape[-1:] and (classes := _classes(amounts)):
        return [cohort(at, law) for law, at in classes]
    return [Cohort(q, amounts, n)]


def _classes(laws: ClaimLaw) -> list[tuple[ClaimLaw, Any]]:
    """The distinct laws in a row of one family, each with its places; none if they hardly repeat."""
    values = laws.params.values()
    if not values or not all(
        isinstance(value, float | np.ndarray) and np.ndim(value) <= 1 for value in values
    ):
        return []
    table = np.stack(np.broadcast_arrays(*values))
    if table.shape[1:] != laws.batch_shape or "pmf" in laws.params:
        return []
    order = np.lexsort(table)
    places = np.split(order, 1 + np.flatnonzero((table[:, order[1:]] != table[:, order[:-1]]).any(axis=0)))
    if 4 * len(places) > len(order):
        return []
    return [(type(laws)(**dict(zip(laws.params, table[:, at[0]], strict=True))), at) for at in places]
