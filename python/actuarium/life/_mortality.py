"""The verbs that laws and tables share."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative, nonnegative_or_infinite
from actuarium._core import Benefit
from actuarium._immutable import Immutable
from actuarium.distribution import Distribution
from actuarium.life._basis import Basis
from actuarium.typing import Values

_frequency = _checks.Domain("positive, or inf for continuous payment", lambda x: x > 0)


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
        return self._value(Benefit.annuity_in_arrears, x, 0, term, 1 if curtate else np.inf, 0)

    def annuity(
        self,
        x: ArrayLike,
        *,
        interest: ArrayLike,
        term: ArrayLike = np.inf,
        per_year: ArrayLike = 1,
        deferred: ArrayLike = 0,
        in_arrears: bool = False,
    ) -> Values:
        r"""The expected present value of a life annuity of 1 a year.

        By default it is the whole life annuity-due. With v = 1 / (1 + interest), that is

        .. math:: \ddot{a}_x = \sum_{k \ge 0} v^k \, {}_kp_x

        Parameters
        ----------
        x : array_like
            The age.
        interest : array_like
            The effective annual rate, such as 0.03.
        term : array_like
            The most years of payment, from the end of the deferment. The payments whose dates fall
            in it are made.
        per_year : array_like
            The number of equal payments in a year; ``inf`` pays continuously.
        deferred : array_like
            The years before the first period starts.
        in_arrears : bool
            Whether to pay at the end of each period, as an annuity-immediate does.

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
        """
        benefit = Benefit.annuity_in_arrears if in_arrears else Benefit.annuity_due
        return self._value(benefit, x, interest, term, per_year, deferred)

    def insurance(
        self,
        x: ArrayLike,
        *,
        interest: ArrayLike,
        term: ArrayLike = np.inf,
        per_year: ArrayLike = 1,
        deferred: ArrayLike = 0,
    ) -> Values:
        r"""The expected present value of a life insurance that pays 1 on death.

        By default it is the whole life insurance, paid at the end of the year of death. With v = 1
        / (1 + interest), that is

        .. math:: A_x = \sum_{k \ge 0} v^{k+1} \, {}_kp_x \, q_{x+k}

        Parameters
        ----------
        x : array_like
            The age.
        interest : array_like
            The effective annual rate, such as 0.03.
        term : array_like
            The years of cover, from the end of the deferment.
        per_year : array_like
            It pays at the end of the 1 / `per_year` part of a year in which death falls; ``inf``
            pays at once.
        deferred : array_like
            The years before the cover starts.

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
        return self._value(Benefit.insurance, x, interest, term, per_year, deferred)

    def pure_endowment(self, x: ArrayLike, *, interest: ArrayLike, term: ArrayLike) -> Values:
        r"""The expected present value of 1, paid at the end of a term if the life is then alive.

        .. math:: {}_nE_x = v^n \, {}_np_x

        Parameters
        ----------
        x : array_like
            The age.
        interest : array_like
            The effective annual rate, such as 0.03.
        term : array_like
            The years n.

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
        term = nonnegative("term", term)
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(np.log(self.p(x, term)) - _checks.force_of_interest(interest) * term)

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

    def _value(
        self,
        benefit: Benefit,
        x: ArrayLike,
        interest: ArrayLike,
        term: ArrayLike,
        per_year: ArrayLike,
        deferred: ArrayLike,
    ) -> Values:
        contracts = (
            nonnegative.unconverted("x", x),
            _checks.force_of_interest(interest),
            nonnegative_or_infinite.unconverted("term", term),
            _frequency("per_year", per_year),
            nonnegative("deferred", deferred),
        )
        return self._kernel.value(benefit, contracts)[()]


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
        self._model = law._kernel.lifetime(x, bool(curtate))
        self._draws_are_whole = bool(curtate)
        self._keep(law=law, x=x, curtate=curtate)
        self._model.validate()  # An open table is refused here, not at the first question.

    def __reduce__(self) -> tuple[Any, ...]:
        return Mortality.lifetime, tuple(self.params.values())


def as_mortality(name: str, candidate: object) -> Mortality:
    if not isinstance(candidate, Mortality):
        shown = (
            "a select table; use its selected_at(issue_age)"
            if hasattr(candidate, "selected_at")
            else repr(candidate)
        )
        raise ValueError(f"{name} must be a law or a life table, not {shown}")
    return candidate
