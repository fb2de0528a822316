"""The verbs that laws and tables share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative, nonnegative_or_infinite
from actuarium._core import Benefit, Status
from actuarium._immutable import Immutable
from actuarium.distribution import Distribution
from actuarium.life._basis import Basis, Rows, of_rows
from actuarium.life._contracts import Cover, Lives, Policy, annuity_kind, years_lived
from actuarium.life._improvement import Generations, ImprovementScale, Projection
from actuarium.life._interest import NO_INTEREST, Discount, YieldCurve
from actuarium.typing import Frame, Values


class Mortality(Immutable):
    """A survival model: a law or a table of mortality, or of any single decrement.

    This is their base, and is not called itself. Ages and times are in years, and need not be
    whole. Parameters and arguments broadcast as in NumPy.

    Examples
    --------
    >>> from actuarium import life
    >>> law = life.Gompertz(3e-5, 1.1)
    >>> print(law.q([40, 60, 80]).round(5))
    [0.00142 0.00954 0.06244]
    """

    _basis: Basis
    _kernel: _core.Mortality
    # LifeTable, which sets this since it is itself a Mortality.
    _table_type: ClassVar[Callable[..., Mortality]]

    def _define(self, basis: Basis, **params: Any) -> None:
        self._basis = basis
        self._kernel = basis.kernel()
        self._keep(**params)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the batch, to which the parameters broadcast.

        Returns
        -------
        tuple of int
            Empty for one law or table.

        Examples
        --------
        >>> from actuarium import life
        >>> life.Gompertz(3e-5, 1.1).scaled([0.8, 1, 1.5]).batch_shape
        (3,)
        """
        return self._kernel.shape

    def p(self, x: ArrayLike, t: ArrayLike = 1) -> Values:
        r"""The survival probability: that a life aged x lives t more years.

        .. math:: {}_tp_x = \exp(-\int_0^t \mu_{x+s} ds)

        Parameters
        ----------
        x : array_like
            The age.
        t : array_like
            The years.

        Returns
        -------
        float or ndarray
            The probability.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.DeMoivre(100).p(60, 10).round(6))
        0.75
        """
        return self._kernel.survival(nonnegative("x", x), nonnegative_or_infinite("t", t))[()]

    def q(self, x: ArrayLike, t: ArrayLike = 1, deferred: ArrayLike = 0) -> Values:
        """The probability of death: that a life aged x survives a deferment u, and dies in the next t years.

        .. math:: {}_{u|t}q_x = {}_up_x - {}_{u+t}p_x

        Parameters
        ----------
        x : array_like
            The age.
        t : array_like
            The years in which it dies.
        deferred : array_like
            The years u that it first survives.

        Returns
        -------
        float or ndarray
            The probability.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.DeMoivre(100).q([60, 80]).round(6))
        [0.025 0.05 ]
        """
        return self._kernel.death(
            nonnegative("x", x), nonnegative_or_infinite("t", t), nonnegative("deferred", deferred)
        )[()]

    def force(self, x: ArrayLike) -> Values:
        r"""The force of mortality, or hazard rate.

        .. math:: \mu_x = -d \ln l_x / dx

        Parameters
        ----------
        x : array_like
            The age.

        Returns
        -------
        float or ndarray
            The force, per year. At a jump it is that just after x.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.DeMoivre(100).force(60).round(6))
        0.025
        """
        return self._kernel.force(nonnegative("x", x))[()]

    def expectation(self, x: ArrayLike, curtate: bool = False, *, term: ArrayLike = np.inf) -> Values:
        r"""The life expectancy: the expected years still to be lived.

        .. math:: \mathring{e}_x = \int_0^n {}_tp_x dt

        Parameters
        ----------
        x : array_like
            The age.
        curtate : bool
            Whether to count whole years only.
        term : array_like
            The most years n that count.

        Returns
        -------
        float or ndarray
            The complete or the curtate expectation of life.

        Examples
        --------
        >>> from actuarium import life
        >>> law = life.DeMoivre(100)
        >>> print(law.expectation(60).round(6), law.expectation(60, curtate=True).round(6))
        20.0 19.5
        """
        return self._lives(x).value(NO_INTEREST, years_lived(term, curtate))

    def annuity(
        self,
        x: ArrayLike,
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
        r"""The expected present value of a life annuity of 1 a year.

        By default it is the whole life annuity-due. With v = 1 / (1 + interest), that is

        .. math:: \ddot{a}_x = \sum_{k \ge 0} v^k \, {}_kp_x

        Parameters
        ----------
        x : array_like
            The age.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term : array_like
            The most years of payment, from the end of the deferment. The payments whose dates fall
            in it are made.
        per_year : array_like
            The number of equal payments in a year; ``inf`` pays continuously.
        deferred : array_like
            The years before the first period starts.
        in_arrears : bool
            Whether to pay at the end of each period, as an annuity-immediate does.
        growth : array_like
            The compound rate of escalation, such as 0.02. Payments rise once a year, starting a year
            after the first of them.
        increase : array_like
            A simple yearly rise, as a share of the first year's amount: 1 pays 1, 2, 3 and so on. A
            negative one is a fall, which stops at 0.
        guaranteed : array_like
            The years of payment that are certain, once the life has survived the deferment.

        Returns
        -------
        float or ndarray
            The value at age x.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import life
        >>> law = life.Makeham(0.00022, 2.7e-6, 1.124)
        >>> print(law.annuity(65, interest=0.05, term=[10, np.inf]).round(4))
        [ 7.8435 13.5498]
        >>> print(law.annuity(65, interest=0.04, per_year=12, growth=0.02).round(4))
        17.7623
        """
        cover = Cover(annuity_kind(in_arrears), term, per_year, deferred, growth, increase, guaranteed)
        return self._lives(x).value(Discount.of(interest), cover)

    def insurance(
        self,
        x: ArrayLike,
        *,
        interest: ArrayLike | YieldCurve,
        term: ArrayLike = np.inf,
        per_year: ArrayLike = 1,
        deferred: ArrayLike = 0,
        growth: ArrayLike = 0,
        increase: ArrayLike = 0,
        moment: ArrayLike = 1,
    ) -> Values:
        r"""The expected present value of a life insurance that pays 1 on death.

        By default it is the whole life insurance, paid at the end of the year of death. With v = 1
        / (1 + interest), that is

        .. math:: A_x = \sum_{k \ge 0} v^{k+1} \, {}_kp_x \, q_{x+k}

        Parameters
        ----------
        x : array_like
            The age.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term : array_like
            The years of cover, from the end of the deferment.
        per_year : array_like
            It pays at the end of the 1 / `per_year` part of a year in which death falls; ``inf``
            pays at once.
        deferred : array_like
            The years before the cover starts.
        growth : array_like
            The compound rate at which the sum rises after each year of cover.
        increase : array_like
            A simple yearly rise, as a share of the first year's sum: 1 gives the increasing insurance
            (IA). With ``-1 / term``, the result times the term is the decreasing one (DA).
        moment : array_like
            The power of the present value whose mean is taken. The variance is the second moment,
            less the square of the first.

        Returns
        -------
        float or ndarray
            The net single premium at age x.

        See Also
        --------
        pure_endowment : Add it for an endowment insurance.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.Makeham(0.00022, 2.7e-6, 1.124).insurance(65, interest=0.05).round(5))
        0.35477
        """
        cover = Cover(Benefit.insurance, term, per_year, deferred, growth, increase, 0, moment)
        return self._lives(x).value(Discount.of(interest), cover)

    def pure_endowment(
        self, x: ArrayLike, *, interest: ArrayLike | YieldCurve, term: ArrayLike, moment: ArrayLike = 1
    ) -> Values:
        r"""The expected present value of 1, paid at the end of a term if the life is then alive.

        .. math:: {}_nE_x = v^n \, {}_np_x

        Parameters
        ----------
        x : array_like
            The age.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term : array_like
            The years n.
        moment : array_like
            The power of the present value whose mean is taken.

        Returns
        -------
        float or ndarray
            The value at age x.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.Makeham(0.00022, 2.7e-6, 1.124).pure_endowment(65, interest=0.05, term=10).round(5))
        0.55305
        """
        return self._lives(x).pure_endowment(Discount.of(interest), term, moment)

    def level_premium(
        self,
        x: ArrayLike,
        *,
        interest: ArrayLike | YieldCurve,
        term: ArrayLike = np.inf,
        death_benefit: ArrayLike = 1,
        endowment: ArrayLike = 0,
        premium_term: ArrayLike | None = None,
        per_year: ArrayLike = 1,
    ) -> Values:
        """The level net premium of a whole life, term or endowment insurance, by the equivalence principle.

        Parameters
        ----------
        x : array_like
            The age at issue.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        term : array_like
            The years of cover.
        death_benefit : array_like
            The sum that is paid at the end of the period of death.
        endowment : array_like
            The sum that is paid on survival to the end of the term.
        premium_term : array_like, optional
            The years in which premiums are paid; by default, the term.
        per_year : array_like
            The periods in a year. A premium falls at the start of each; ``inf`` is continuous.

        Returns
        -------
        float or ndarray
            The premiums of one year, together.

        Examples
        --------
        >>> from actuarium import life
        >>> law = life.Makeham(0.00022, 2.7e-6, 1.124)
        >>> print(law.level_premium(65, interest=0.05, death_benefit=100_000).round(2))
        2618.28
        """
        policy = Policy.checked(term, death_benefit, endowment, premium_term, per_year)
        return self._lives(x).level_premium(Discount.of(interest), policy)

    def reserve(
        self,
        x: ArrayLike,
        t: ArrayLike,
        *,
        interest: ArrayLike | YieldCurve,
        term: ArrayLike = np.inf,
        death_benefit: ArrayLike = 1,
        endowment: ArrayLike = 0,
        premium_term: ArrayLike | None = None,
        per_year: ArrayLike = 1,
        premium: ArrayLike | None = None,
    ) -> Values:
        """The prospective reserve, or policy value, of an insurance that is in force after t years.

        It is the value of the benefits to come, less that of the premiums. What falls due at time t,
        a premium or the endowment, is still to come.

        Parameters
        ----------
        x : array_like
            The age at issue.
        t : array_like
            The years since issue, up to the term. They need not be whole periods.
        interest : array_like or YieldCurve
            The effective annual rate, or a curve. A curve starts at issue, so that its forward rates
            from t on are used.
        term, death_benefit, endowment, premium_term, per_year : array_like
            The policy at issue, as in `level_premium`.
        premium : array_like, optional
            The yearly premium; by default, the net premium.

        Returns
        -------
        float or ndarray
            The reserve at time t.

        Examples
        --------
        >>> from actuarium import life
        >>> law = life.ConstantForce(0)
        >>> print(law.reserve(40, [0, 4, 10], interest=0, term=10, endowment=1000).round(6))
        [   0.  400. 1000.]
        """
        policy = Policy.checked(term, death_benefit, endowment, premium_term, per_year)
        return self._lives(x).reserve(Discount.of(interest), policy, t, premium)

    def cash_flows(
        self,
        x: ArrayLike,
        amount: ArrayLike = 1,
        *,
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
        """The expected payments of a portfolio in each future year, for all its policies together.

        Parameters
        ----------
        x : array_like
            The age of each life.
        amount : array_like
            Each policy's yearly pension, or its sum insured.
        benefit : {"annuity", "insurance", "pure_endowment"}
            What the policies pay.
        interest : array_like or YieldCurve, optional
            Adds the present value of each year's payments. It is one for all policies, or one for each.
        term, per_year, deferred, in_arrears, growth, increase, guaranteed : array_like or bool
            As in the method that `benefit` names.

        Returns
        -------
        DataFrame
            ``year``, from 1; ``payments``; and with interest, ``present_value``. A payment on an
            anniversary counts in the year that starts there if it is in advance, and otherwise in the
            year that ends there.

        Examples
        --------
        >>> from actuarium import life
        >>> table = life.LifeTable([0.1, 0.5, 1], start_age=98)
        >>> table.cash_flows([98, 99], [1000, 200])["payments"].round(6).to_list()
        [1200.0, 1000.0, 450.0]
        """
        cover = Cover(annuity_kind(in_arrears), term, per_year, deferred, growth, increase, guaranteed)
        return self._lives(x).cash_flows(amount, benefit, interest, cover)

    def lifetime(self, x: ArrayLike, curtate: bool = False) -> Distribution:
        """The distribution of the future lifetime T(x), or of the curtate one K(x).

        Parameters
        ----------
        x : array_like
            The age.
        curtate : bool
            Whether to count whole years only.

        Returns
        -------
        Distribution
            With quantiles, moments and draws. A table must be closed to have one.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.DeMoivre(100).lifetime(60).ppf([0.5, 0.9]).round(6))
        [20. 36.]
        """
        return Lifetime(self, x, curtate)

    def scaled(self, multiple: ArrayLike) -> Mortality:
        """The same mortality with its force multiplied at every age, as for a rated life.

        Parameters
        ----------
        multiple : array_like
            The factor, above 0: 1.5 is an extra mortality of 50%.

        Returns
        -------
        Mortality
            The new law.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.ConstantForce(0.02).scaled(1.5).force(40).round(6))
        0.03
        """
        return Adjusted(self, multiple=multiple)

    def shifted(self, years: ArrayLike) -> Mortality:
        """The same mortality with an age rating: every life is treated as older.

        Parameters
        ----------
        years : array_like
            The years that are added to each age. A set-back is negative.

        Returns
        -------
        Mortality
            The new law.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.DeMoivre(100).shifted(10).q(50).round(6))
        0.025
        """
        return Adjusted(self, years=years)

    def improved(self, scale: ImprovementScale, base_year: int) -> Generations[Mortality]:
        """The generational table that has this mortality in a base year, and improves from then on.

        A law gives its q at each whole age, with deaths uniform in between, and a scaled table its
        scaled q. A law or an open age group is improved up to age 300, whose rate then goes on. A
        cohort warns if improvement lets a noticeable share live that long.

        Parameters
        ----------
        scale : ImprovementScale
            The yearly rates of improvement.
        base_year : int
            The calendar year of these rates of mortality.

        Returns
        -------
        Generations
            Its `cohort` and `period` give tables.

        Examples
        --------
        >>> from actuarium import life
        >>> generations = life.Makeham(0.00022, 2.7e-6, 1.124).improved(life.ImprovementScale(0.01), 2020)
        >>> print(generations.cohort([1955, 1965]).q(65).round(6))
        [0.005915 0.005349]
        """
        return Generations(self, scale, base_year)

    def _lives(self, x: ArrayLike) -> Lives:
        return Lives(Status.single, self._kernel, self._kernel, x)

    def _projected(self, projection: Projection) -> Mortality:
        rows, numbers = projection.rows(self._basis)
        if numbers.ndim:
            return ProjectedLives(projection, rows, numbers, self._basis.fractional)
        name, identity = projection.name(self._params.get("name")), self._params.get("identity")
        return self._table_type(
            **rows.table(0), fractional=self._basis.fractional, name=name, identity=identity
        )


class ProjectedLives(Mortality):
    def __init__(self, projection: Projection, rows: Rows, numbers: Any, fractional: str) -> None:
        basis, self._projection = rows.basis(fractional), projection
        basis = basis._replace(a=numbers.astype(float), shift=of_rows(basis.shift, numbers))
        self._define(basis, generations=projection.generations, year=projection.years)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._projection.call()


class Adjusted(Mortality):
    def __init__(self, law: Mortality, multiple: ArrayLike = 1, years: ArrayLike = 0) -> None:
        multiple, years = _checks.positive.kept("multiple", multiple), _checks.finite.kept("years", years)
        _checks.common_shape(law=law.batch_shape, multiple=multiple.shape, years=years.shape)
        basis = law._basis._replace(multiple=law._basis.multiple * multiple, shift=law._basis.shift + years)
        self._define(basis, law=law, multiple=multiple, years=years)

    def __reduce__(self) -> tuple[Any, ...]:
        law, multiple, years = self.params.values()
        is_scaled = np.ndim(years) == 0 and years == 0
        return (Mortality.scaled, (law, multiple)) if is_scaled else (Mortality.shifted, (law, years))


class Lifetime(Distribution):
    _is_of = "future lifetime in years"

    def __init__(self, law: Mortality, x: ArrayLike, curtate: bool = False) -> None:
        x = nonnegative.kept("x", x)
        self._draws_are_whole = _checks.flag("curtate", curtate)
        self._model = law._kernel.lifetime(x, self._draws_are_whole)
        self._keep(law=law, x=x, curtate=curtate)
        self._model.validate()  # An open table is refused here, not at the first question.

    def __reduce__(self) -> tuple[Any, ...]:
        return Mortality.lifetime, tuple(self.params.values())


def as_mortality(name: str, candidate: object) -> Mortality:
    if not isinstance(candidate, Mortality):
        shown = repr(candidate)
        if hasattr(candidate, "selected_at"):
            shown = "a select table; use its selected_at(issue_age)"
        elif isinstance(candidate, Generations):
            shown = "a generational table; use its cohort(birth_year) or period(year)"
        raise ValueError(f"{name} must be a law or a life table, not {shown}")
    return candidate
