"""The values of contracts, which one life and two lives share."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import finite, nonnegative, nonnegative_or_infinite
from actuarium._core import Benefit, Status
from actuarium.life._basis import MOST_YEARS
from actuarium.life._interest import NO_INTEREST, Discount, YieldCurve
from actuarium.typing import Floats, Frame, Values

_frequency = _checks.Domain("positive, or inf for continuous payment", lambda x: x > 0)
# The last years of a projection are left out while each holds less than this share of the largest.
_NEGLIGIBLE_YEAR = 1e-15


class Cover(NamedTuple):
    """The terms of an annuity or an insurance, as the user gave them."""

    benefit: Benefit
    term: ArrayLike = np.inf
    per_year: ArrayLike = 1.0
    deferred: ArrayLike = 0.0
    growth: ArrayLike = 0.0
    increase: ArrayLike = 0.0
    guaranteed: ArrayLike = 0.0
    moment: ArrayLike = 1.0

    def checked(self) -> tuple[Any, ...]:
        growth = _checks.annual_rate.unconverted("growth", self.growth)
        return (
            nonnegative_or_infinite.unconverted("term", self.term),
            _frequency.unconverted("per_year", self.per_year),
            nonnegative.unconverted("deferred", self.deferred),
            growth if type(growth) is float and growth == 0 else np.log1p(growth),
            finite.unconverted("increase", self.increase),
            nonnegative.unconverted("guaranteed", self.guaranteed),
            _checks.positive.unconverted("moment", self.moment),
        )


def years_lived(term: ArrayLike, curtate: bool) -> Cover:
    return Cover(Benefit.annuity_in_arrears, term, 1 if _checks.flag("curtate", curtate) else np.inf)


def annuity_kind(in_arrears: bool) -> Benefit:
    return Benefit.annuity_in_arrears if _checks.flag("in_arrears", in_arrears) else Benefit.annuity_due


class Lives(NamedTuple):
    """One life or two, at their ages as the user gave them. For one, the second repeats the first."""

    status: Status
    first: _core.Mortality
    second: _core.Mortality
    x: ArrayLike
    y: ArrayLike = 0.0

    def value(self, discount: Discount, cover: Cover) -> Values:
        return _core.present_values(*self._policies(discount, cover))[()]

    def survival(self, t: Floats) -> Values:
        first = self.first.survival(nonnegative("x", self.x), t)
        if self.status is Status.single:
            return first[()]
        second = self.second.survival(nonnegative("y", self.y), t)
        _checks.common_shape(x=first.shape, y=second.shape)
        return first * second if self.status is Status.joint else first + (1 - first) * second

    def pure_endowment(self, discount: Discount, term: ArrayLike, moment: ArrayLike = 1) -> Values:
        years = nonnegative("term", term)
        alive, exponent = self.survival(years), discount.exponent(years)
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(np.log(alive) - _checks.positive("moment", moment) * exponent)

    def level_premium(self, discount: Discount, policy: Policy) -> Values:
        self._shape(interest=discount, **policy._asdict())
        benefits, income = self._outgo_and_income(discount, policy)
        _checks.require("the value of a premium of 1 a year", income, income > 0, "above 0")
        return benefits / income

    def reserve(self, discount: Discount, policy: Policy, t: ArrayLike, premium: ArrayLike | None) -> Values:
        t = nonnegative("t", t)
        premium = self.level_premium(discount, policy) if premium is None else finite("premium", premium)
        self._shape(interest=discount, t=t, premium=premium, **policy._asdict())
        _checks.require("t", t, t <= policy.term * (1 + 1e-15), "at most the term")
        # The dates of payment are those of the policy, whatever the time of the valuation.
        period = 1 / policy.per_year
        periods = np.where(period > 0, t / np.where(period > 0, period, 1), 0)
        wait = np.where(abs(periods - np.rint(periods)) < 1e-9, 0, (np.ceil(periods) - periods) * period)
        older = self._replace(x=nonnegative("x", self.x) + t, y=nonnegative("y", self.y) + t)
        left = (np.maximum(own - t, 0) for own in (policy.term, policy.premium_term))
        rest = policy._replace(term=next(left), premium_term=next(left))
        benefits, income = older._outgo_and_income(discount.after(t), rest, wait)
        return benefits - premium * income

    def cash_flows(
        self, amount: ArrayLike, benefit: str, interest: ArrayLike | YieldCurve | None, cover: Cover
    ) -> Frame:
        import polars as pl

        from actuarium.files._frames import as_pandas, is_pandas_column

        kind = _checks.choice("benefit", benefit, ("annuity", "insurance", "pure_endowment"))
        amounts, discount = finite("amount", amount), None if interest is None else Discount.of(interest)
        if kind > 0 and (cover.benefit != Benefit.annuity_due or np.any(cover.guaranteed)):
            raise ValueError(f"in_arrears and guaranteed are for an annuity, not for benefit={benefit!r}")
        if kind == 2 and (np.any(cover.deferred) or np.any(cover.growth) or np.any(cover.increase)):
            raise ValueError("a pure endowment has a term alone, and no deferred, growth or increase")

        if discount is not None and discount.shape:
            portfolio = self._shape(amount=amounts, **cover._asdict())
            whole = _checks.common_shape(policies=portfolio, interest=discount.shape)
            if np.prod(whole) > np.prod(portfolio):
                raise ValueError(
                    "interest must be one for all policies or for each; call once for each scenario"
                )

        def by_year(own: Discount) -> Floats:
            if kind == 2:
                return self._endowments_by_year(own, cover.term, amounts)
            policies = self._policies(own, cover._replace(benefit=Benefit.insurance) if kind else cover)
            return _core.values_by_year(*policies, amounts)

        columns = {"payments": by_year(NO_INTEREST)}
        if discount is not None:
            columns["present_value"] = by_year(discount)
        years = max(
            int(np.flatnonzero(abs(own) > _NEGLIGIBLE_YEAR * abs(own).max(initial=0)).max(initial=-1)) + 1
            for own in columns.values()
        )
        padded = {name: np.r_[own, np.zeros(years)][:years] for name, own in columns.items()}
        table = pl.DataFrame({"year": np.arange(1, years + 1), **padded})
        return as_pandas(table) if any(map(is_pandas_column, (self.x, amount))) else table

    def _shape(self, **others: Any) -> tuple[int, ...]:
        given = {"mortality": self.first, "second": self.second, "x": self.x, "y": self.y, **others}
        return _checks.common_shape(
            **{name: shape for name, own in given.items() if (shape := np.shape(own))}
        )

    def _policies(self, discount: Discount, cover: Cover) -> tuple[Any, Any, Any, Any, Any, Any]:
        if self.status is Status.reversionary and np.any(cover.guaranteed):
            raise ValueError(
                "a reversionary annuity has no guarantee; to wait for the member's, give deferred, "
                "and multiply by any growth in those years"
            )
        ages = nonnegative.unconverted("x", self.x), nonnegative.unconverted("y", self.y)
        return self.status, cover.benefit, self.first, self.second, discount, ages + cover.checked()

    def _endowments_by_year(self, discount: Discount, term: ArrayLike, amounts: Floats) -> Floats:
        terms = nonnegative("term", term)
        _checks.require("term", terms, terms <= MOST_YEARS, f"at most {MOST_YEARS:,}")
        values, years = np.broadcast_arrays(
            amounts * self.pure_endowment(discount, terms), np.maximum(np.ceil(terms - 1e-12) - 1, 0)
        )
        return np.bincount(years.astype(int).ravel(), values.ravel()).astype(float)

    def _outgo_and_income(
        self, discount: Discount, policy: Policy, wait: Floats | float = 0.0
    ) -> tuple[Values, Values]:
        """The values of the benefits, and of a premium of 1 a year. The next period starts after `wait`."""
        term, per_year = policy.term, policy.per_year
        deaths = self.value(discount, Cover(Benefit.insurance, np.maximum(term - wait, 0), per_year, wait))
        if np.any(wait):
            rest_of_period = self.value(NO_INTEREST, Cover(Benefit.insurance, np.minimum(wait, term)))
            deaths = deaths + rest_of_period * np.exp(-discount.exponent(wait))
        benefits = policy.death_benefit * deaths
        if policy.endowment.any():
            benefits = benefits + policy.endowment * self.pure_endowment(
                discount, np.where(term < np.inf, term, 0)
            )
        paying = policy.premium_term - wait
        income = self.value(
            discount, Cover(Benefit.annuity_due, np.where(paying > 1e-9, paying, 0), per_year, wait)
        )
        return benefits, income


class Policy(NamedTuple):
    """A term, whole life or endowment insurance that is paid for by level premiums."""

    term: Floats
    death_benefit: Floats
    endowment: Floats
    premium_term: Floats
    per_year: Floats

    @staticmethod
    def checked(
        term: ArrayLike,
        death_benefit: ArrayLike,
        endowment: ArrayLike,
        premium_term: ArrayLike | None,
        per_year: ArrayLike,
    ) -> Policy:
        years = nonnegative_or_infinite("term", term)
        policy = Policy(
            years,
            finite("death_benefit", death_benefit),
            finite("endowment", endowment),
            years if premium_term is None else nonnegative_or_infinite("premium_term", premium_term),
            _frequency("per_year", per_year),
        )
        _checks.common_shape(**{name: own.shape for name, own in policy._asdict().items()})
        _checks.require(
            "term", years, (years < np.inf) | (policy.endowment == 0), "finite if there is an endowment"
        )
        _checks.require("premium_term", policy.premium_term, policy.premium_term <= years, "at most the term")
        return policy
