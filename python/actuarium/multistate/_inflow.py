"""Van Klinken's Poisson approximation (2b and 5)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative
from actuarium._immutable import Immutable
from actuarium.claims import Binomial, Poisson, Sum
from actuarium.claims._aggregate.totals import tolerance
from actuarium.claims._law import ClaimLaw
from actuarium.life._interest import Discount, YieldCurve
from actuarium.life._mortality import Mortality
from actuarium.multistate._duration import DurationForce
from actuarium.multistate._process import checked_force, kernel_between
from actuarium.multistate._values import normal_interval
from actuarium.typing import Floats, Values


class InflowModel(Immutable):
    """A group that lives enter as a Poisson process, and leave independently.

    This is van Klinken's approximation for a small group that is fed by a large one, such as the
    disabled of a pension scheme. The number of entrants still present is Poisson.

    Parameters
    ----------
    inflow : array_like, Mortality or callable
        The expected entrants a year: a number, the force of a law or table, or a function of an
        array of times.
    outflow : array_like, Mortality, callable or DurationForce
        The force of leaving, given likewise. One from `by_duration` depends on the time and the
        duration together.
    by_duration : bool
        Whether the outflow is read at the time since entry, not at the time since the start.

    Examples
    --------
    >>> from actuarium import multistate
    >>> print(multistate.InflowModel(inflow=50, outflow=0.5).head_count(100).mean().round(6))
    100.0
    """

    def __init__(
        self,
        inflow: ArrayLike | Mortality | Callable[[Floats], ArrayLike],
        outflow: ArrayLike | Mortality | Callable[[Floats], ArrayLike] | DurationForce,
        by_duration: bool = False,
    ) -> None:
        self._inflow, by_both = checked_force("inflow", inflow), isinstance(outflow, DurationForce)
        self._outflow: Any = outflow if by_both else checked_force("outflow", outflow)
        self._by_duration = bool(by_duration) or by_both
        self._keep(inflow=self._inflow, outflow=self._outflow, by_duration=self._by_duration)

    def head_count(
        self, t: ArrayLike, initial: ArrayLike = 0, *, initial_duration: ArrayLike = 0
    ) -> ClaimLaw:
        """The distribution of the number present: the entrants, and the rest of those there at the start.

        Parameters
        ----------
        t : array_like
            The years from the start.
        initial : array_like
            The whole number present at the start.
        initial_duration : array_like
            With an outflow by duration, the years for which those have been present.

        Returns
        -------
        ClaimLaw
            The sum of a Poisson and a binomial count.

        Examples
        --------
        >>> from actuarium import multistate
        >>> print(*multistate.InflowModel(50, 0.5).head_count(2, initial=100).interval(0.95))
        82.0 119.0
        """
        t, stock = nonnegative("t", t), _checks.whole("initial", initial)
        since = nonnegative("initial_duration", initial_duration)
        _checks.common_shape(t=t.shape, initial=stock.shape, initial_duration=since.shape)
        _checks.require(
            "initial_duration", since, (since == 0) | self._by_duration, "0 unless the outflow is by duration"
        )
        inflow, outflow, by_duration, select = self._kernels(t, since)
        entrants = Poisson(_core.inflow_staying(inflow, outflow, by_duration, select, t)[..., 0])
        staying = outflow.survival(since, t) if select is None else self._outflow._survival(since, t)
        return _HeadCount([entrants, Binomial(stock, staying)], 1e-9)

    def present_value(
        self, term: ArrayLike, *, interest: ArrayLike | YieldCurve, rtol: float = 1e-6
    ) -> InflowValue:
        """The distribution of the present value of a pension of 1 a year to every new entrant.

        It is paid continuously, until the life leaves or the term ends.

        Parameters
        ----------
        term : array_like
            The years from the start.
        interest : array_like or YieldCurve
            The effective annual rate, such as 0.03, or a curve.
        rtol : float
            The relative tolerance of its probabilities and quantiles.

        Returns
        -------
        InflowValue
            With every method of a distribution.

        Examples
        --------
        >>> from actuarium import multistate
        >>> value = multistate.InflowModel(5, 0.5).present_value(10, interest=0.03)
        >>> print(f"mean {value.mean():.2f}, VaR {value.ppf(0.995):.2f}")
        mean 67.79, VaR 105.23
        """
        return InflowValue(self, term, interest, rtol)

    def _kernels(
        self, t: Floats, since: Floats | float = 0
    ) -> tuple[_core.Mortality, _core.Mortality, bool, _core.SelectForce | None]:
        inflow, select = kernel_between("inflow", self._inflow, 0, t.max(initial=0), "time"), None
        if isinstance(self._outflow, DurationForce):
            outflow, select = self._outflow._sampled(float(t.max(initial=0)))
        else:
            outflow = kernel_between("outflow", self._outflow, 0, np.max(t + since, initial=0), "time")
        return inflow, outflow, self._by_duration, select


def _HeadCount(parts: list[ClaimLaw], rtol: float) -> Sum:
    """A sum whose draws are integers. Pickles of format 1 call it by this name."""
    count = Sum(parts, rtol)
    count._draws_are_whole = True
    return count


class InflowValue(ClaimLaw):
    """The present value of the pensions of an `InflowModel`, which is compound Poisson.

    `InflowModel.present_value` makes the same.

    Parameters
    ----------
    model : InflowModel
        The entrants and their exits.
    term : array_like
        The years from the start.
    interest : array_like or YieldCurve
        The effective annual rate, such as 0.03, or a curve.
    rtol : float
        The relative tolerance of its probabilities and quantiles.

    Examples
    --------
    >>> from actuarium import multistate
    >>> print(multistate.InflowValue(multistate.InflowModel(5, 0), 10, interest=0).mean().round(6))
    250.0
    """

    _is_of = "present value"

    def __init__(
        self, model: InflowModel, term: ArrayLike, interest: ArrayLike | YieldCurve, rtol: float = 1e-6
    ) -> None:
        term, rtol = nonnegative.kept("term", term), tolerance.scalar("rtol", rtol)
        rates = interest if isinstance(interest, YieldCurve) else _checks.finite.kept("interest", interest)
        discount = Discount.of(rates)
        _checks.require("term", term, abs(discount.exponent(term)) < 500, "shorter at this interest")
        self._model = _core.inflow_value(*model._kernels(term), term, discount, rtol)
        self._model.validate()  # A table that ends too soon is refused here, not at the first question.
        self._keep(model=model, term=term, interest=rates, rtol=rtol)

    def cumulants(self, order: int = 4) -> Floats:
        """The cumulants of the present value, by Campbell's theorem.

        Parameters
        ----------
        order : int
            The highest, from 1 to 5.

        Returns
        -------
        ndarray
            The mean, the variance and so on, along the last axis.

        Examples
        --------
        >>> from actuarium import multistate
        >>> print(multistate.InflowModel(12, 0).present_value(1, interest=0).cumulants(3).round(6))
        [6. 4. 3.]
        """
        return self._model.cumulants(_checks.integer("order", order, 1, 5))

    def normal_interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The normal approximation to the exact central interval, as van Klinken uses it.

        Parameters
        ----------
        confidence : array_like
            The probability that it should hold, above 0 and below 1.

        Returns
        -------
        lower, upper : float or ndarray
            The mean, less and plus so many standard deviations.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import multistate
        >>> value = multistate.InflowModel(12, 0).present_value(1, interest=0)
        >>> print(np.round(value.normal_interval(0.95), 2))
        [2.08 9.92]
        """
        return normal_interval(self.mean(), self.std(), confidence)
