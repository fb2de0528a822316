from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import nonnegative, nonnegative_or_infinite
from actuarium._core import Benefit, Status
from actuarium._immutable import Immutable
from actuarium.life._contracts import Cover, Lives, Policy, annuity_kind, years_lived
from actuarium.life._interest import NO_INTEREST, Discount, YieldCurve
from actuarium.life._mortality import Mortality, as_mortality
from actuarium.typing import Frame, Values

_FAILING = ("joint", "last")
_PAYING = (*_FAILING, "reversionary")


class TwoLives(Immutable):
    """Two independent lives, for joint life, last survivor and reversionary benefits.

    Each life keeps its own assumption for fractional ages. Batches of laws or tables broadcast with
    the ages, so one call values a file of couples.

    Parameters
    ----------
    first, second : Mortality
        The law or table of each. In a spouse's pension, the first is the member's.

    Examples
    --------
    >>> from actuarium import life
    >>> law = life.Makeham(0.00022, 2.7e-6, 1.124)
    >>> print(life.TwoLives(law, law).annuity(60, 70, interest=0.05).round(4))
    11.222
    """

    def __init__(self, first: Mortality, second: Mortality) -> None:
        self._first, self._second = as_mortality("first", first), as_mortality("second", second)
        _checks.common_shape(first=first.batch_shape, second=second.batch_shape)
        self._keep(first=first, second=second)

    def p(
        self, x: ArrayLike, y: ArrayLike, t: ArrayLike = 1, status: Literal["joint", "last"] = "joint"
    ) -> Values:
        """The probability that both lives, or that at least one, will live t more years.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        t : array_like
            The years.
        status : {"joint", "last"}
            Whether it holds while both live, or while either does.

        Returns
        -------
        float or ndarray
            The probability.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> print(pair.p(60, 80, 10).round(6), pair.p(60, 80, 10, "last").round(6))
        0.375 0.875
        """
        return self._lives(x, y, status, _FAILING).survival(nonnegative_or_infinite("t", t))

    def q(
        self,
        x: ArrayLike,
        y: ArrayLike,
        t: ArrayLike = 1,
        status: Literal["joint", "last"] = "joint",
        deferred: ArrayLike = 0,
    ) -> Values:
        """The probability that the first death, or the last, falls within t years.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        t : array_like
            The years in which it falls.
        status : {"joint", "last"}
            Whether it holds while both live, or while either does.
        deferred : array_like
            The years before they start.

        Returns
        -------
        float or ndarray
            The probability.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> print(pair.q(60, 80, 10).round(6), pair.q(60, 80, 10, "last").round(6))
        0.625 0.125
        """
        is_joint = _checks.choice("status", status, _FAILING) == 0
        years, wait = nonnegative_or_infinite("t", t), nonnegative("deferred", deferred)
        ages, other_ages, first, second = nonnegative("x", x), nonnegative("y", y), self._first, self._second
        one, two = first.q(ages, years, wait), second.q(other_ages, years, wait)
        _checks.common_shape(x=one.shape, y=two.shape)
        # Sums of products, so that a small probability keeps its digits.
        if is_joint:
            return one * second.p(other_ages, wait) + two * first.p(ages, wait + years)
        return one * second.q(other_ages, wait + years) + two * first.q(ages, wait)

    def expectation(
        self,
        x: ArrayLike,
        y: ArrayLike,
        status: Literal["joint", "last"] = "joint",
        *,
        curtate: bool = False,
        term: ArrayLike = np.inf,
    ) -> Values:
        """The expected years until the first death, or the last.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        status : {"joint", "last"}
            Whether it holds while both live, or while either does.
        curtate : bool
            Whether to count whole years only.
        term : array_like
            The most years that count.

        Returns
        -------
        float or ndarray
            The years.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> print(pair.expectation(70, 70).round(6), pair.expectation(70, 70, "last").round(6))
        10.0 20.0
        """
        return self._lives(x, y, status, _FAILING).value(NO_INTEREST, years_lived(term, curtate))

    def annuity(
        self,
        x: ArrayLike,
        y: ArrayLike,
        status: Literal["joint", "last", "reversionary"] = "joint",
        *,
        interest: ArrayLike | YieldCurve,
        term: ArrayLike = np.inf,
        per_year: ArrayLike = 1,
        deferred: ArrayLike = 0,
        in_arrears: bool = False,
        growth: ArrayLike = 0,
        increase: ArrayLike = 0,
        guaranteed: ArrayLike = 0,
    ) -> Values:
        """The expected present value of an annuity of 1 a year on two lives.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        status : {"joint", "last", "reversionary"}
            It is paid while both live, while either does, or to the second after the first has died.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term, per_year, deferred, in_arrears, growth, increase, guaranteed : array_like or bool
            As in `Mortality.annuity`. A reversionary annuity keeps these dates and rises whenever the
            first life dies, and has no guarantee.

        Returns
        -------
        float or ndarray
            The value now.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> print(pair.annuity(80, 60, "reversionary", interest=0, per_year=float("inf")).round(4))
        11.6667
        """
        cover = Cover(annuity_kind(in_arrears), term, per_year, deferred, growth, increase, guaranteed)
        return self._lives(x, y, status, _PAYING).value(Discount.of(interest), cover)

    def insurance(
        self,
        x: ArrayLike,
        y: ArrayLike,
        status: Literal["joint", "last"] = "joint",
        *,
        interest: ArrayLike | YieldCurve,
        term: ArrayLike = np.inf,
        per_year: ArrayLike = 1,
        deferred: ArrayLike = 0,
        growth: ArrayLike = 0,
        increase: ArrayLike = 0,
        moment: ArrayLike = 1,
    ) -> Values:
        """The expected present value of 1 that is paid on the first death, or on the last.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        status : {"joint", "last"}
            Whether it holds while both live, or while either does.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term, per_year, deferred, growth, increase, moment : array_like
            As in `Mortality.insurance`.

        Returns
        -------
        float or ndarray
            The net single premium.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> print(pair.insurance(60, 80, "last", interest=0, term=10).round(6))
        0.125
        """
        cover = Cover(Benefit.insurance, term, per_year, deferred, growth, increase, 0, moment)
        return self._lives(x, y, status, _FAILING).value(Discount.of(interest), cover)

    def pure_endowment(
        self,
        x: ArrayLike,
        y: ArrayLike,
        status: Literal["joint", "last"] = "joint",
        *,
        interest: ArrayLike | YieldCurve,
        term: ArrayLike,
        moment: ArrayLike = 1,
    ) -> Values:
        """The expected present value of 1, paid at the end of a term if the status then holds.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        status : {"joint", "last"}
            Whether it holds while both live, or while either does.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term, moment : array_like
            As in `Mortality.pure_endowment`.

        Returns
        -------
        float or ndarray
            The value now.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> print(pair.pure_endowment(60, 80, interest=0, term=10).round(6))
        0.375
        """
        return self._lives(x, y, status, _FAILING).pure_endowment(Discount.of(interest), term, moment)

    def level_premium(
        self,
        x: ArrayLike,
        y: ArrayLike,
        status: Literal["joint", "last"] = "joint",
        *,
        interest: ArrayLike | YieldCurve,
        term: ArrayLike = np.inf,
        death_benefit: ArrayLike = 1,
        endowment: ArrayLike = 0,
        premium_term: ArrayLike | None = None,
        per_year: ArrayLike = 1,
    ) -> Values:
        """The level net premium of an insurance on two lives, which is paid while the status holds.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        status : {"joint", "last"}
            Whether it holds while both live, or while either does.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term, death_benefit, endowment, premium_term, per_year : array_like
            As in `Mortality.level_premium`.

        Returns
        -------
        float or ndarray
            The premiums of one year, together.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> print(pair.level_premium(60, 80, interest=0, term=1, death_benefit=1000).round(6))
        73.75
        """
        policy = Policy.checked(term, death_benefit, endowment, premium_term, per_year)
        return self._lives(x, y, status, _FAILING).level_premium(Discount.of(interest), policy)

    def reserve(
        self,
        x: ArrayLike,
        y: ArrayLike,
        t: ArrayLike,
        status: Literal["joint", "last"] = "joint",
        *,
        interest: ArrayLike | YieldCurve,
        term: ArrayLike = np.inf,
        death_benefit: ArrayLike = 1,
        endowment: ArrayLike = 0,
        premium_term: ArrayLike | None = None,
        per_year: ArrayLike = 1,
        premium: ArrayLike | None = None,
    ) -> Values:
        """The prospective reserve after t years, if both lives are then alive.

        For a last survivor who is left alone, use `Mortality.reserve` with the pair's premium.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        t : array_like
            The years since issue, when the lives had those ages.
        status : {"joint", "last"}
            Whether it holds while both live, or while either does.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term, death_benefit, endowment, premium_term, per_year, premium : array_like
            As in `Mortality.reserve`.

        Returns
        -------
        float or ndarray
            The reserve at time t.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> print(pair.reserve(50, 70, 10, interest=0, term=11, death_benefit=1000, premium=50).round(6))
        23.75
        """
        policy = Policy.checked(term, death_benefit, endowment, premium_term, per_year)
        return self._lives(x, y, status, _FAILING).reserve(Discount.of(interest), policy, t, premium)

    def cash_flows(
        self,
        x: ArrayLike,
        y: ArrayLike,
        amount: ArrayLike = 1,
        *,
        status: Literal["joint", "last", "reversionary"] = "joint",
        benefit: Literal["annuity", "insurance", "pure_endowment"] = "annuity",
        interest: ArrayLike | YieldCurve | None = None,
        term: ArrayLike = np.inf,
        per_year: ArrayLike = 1,
        deferred: ArrayLike = 0,
        in_arrears: bool = False,
        growth: ArrayLike = 0,
        increase: ArrayLike = 0,
        guaranteed: ArrayLike = 0,
    ) -> Frame:
        """The expected payments on a portfolio of couples in each future year, for all of them together.

        Parameters
        ----------
        x, y : array_like
            The ages of the first life and of the second.
        amount : array_like
            Each couple's yearly pension, or its sum insured.
        status : {"joint", "last", "reversionary"}
            It is paid while both live, while either does, or to the second after the first has died.
        benefit : {"annuity", "insurance", "pure_endowment"}
            What the policies pay.
        interest : array_like or YieldCurve, optional
            Adds the present value of each year's payments. It is one for all policies, or one for each.
        term, per_year, deferred, in_arrears, growth, increase, guaranteed : array_like or bool
            As in the method that `benefit` names.

        Returns
        -------
        DataFrame
            With the columns of `Mortality.cash_flows`.

        Examples
        --------
        >>> from actuarium import life
        >>> pair = life.TwoLives(life.DeMoivre(100), life.DeMoivre(100))
        >>> pair.cash_flows(98, 96, 1000, status="reversionary")["payments"].round(6).to_list()
        [0.0, 375.0, 500.0, 250.0]
        """
        cover = Cover(annuity_kind(in_arrears), term, per_year, deferred, growth, increase, guaranteed)
        lives = self._lives(x, y, status, _PAYING if benefit == "annuity" else _FAILING)
        return lives.cash_flows(amount, benefit, interest, cover)

    def _lives(self, x: ArrayLike, y: ArrayLike, status: str, allowed: tuple[str, ...]) -> Lives:
        _checks.choice("status", status, allowed)
        return Lives(Status.__members__[status], self._first._kernel, self._second._kernel, x, y)
