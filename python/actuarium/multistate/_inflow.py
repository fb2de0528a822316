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
from actuarium.life._mortality import Mortality
from actuarium.multistate._duration import DurationForce
from actuarium.multistate._process import checked_force, kernel_between
from actuarium.multistate._values import normal_interval
from actuarium.typing import Floats, Values


class InflowModel(Immutable):
    """Lives who enter as a Poisson process, `inflow` a year, and leave by the force `outflow`.

    Each is a number, a law or table from `life`, or a function of an array of times.
    With `by_duration`, the outflow is read at the time since entry. An outflow made by the function
    `by_duration` depends on both times.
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
        """The law of the number present at time t: Poisson entrants, and the rest of the `initial` stock.

        With an outflow by duration, that stock entered `initial_duration` years before time 0.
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

    def present_value(self, term: ArrayLike, *, interest: ArrayLike, rtol: float = 1e-6) -> InflowValue:
        """The law of the value of 1 a year, paid continuously to every entrant until exit or the term."""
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
    """The present value of an `InflowModel`'s pensions: a compound Poisson total, with its exact law."""

    _is_of = "present value"

    def __init__(self, model: InflowModel, term: ArrayLike, interest: ArrayLike, rtol: float = 1e-6) -> None:
        term, rates, rtol = (
            nonnegative.kept("term", term),
            _checks.finite.kept("interest", interest),
            tolerance.scalar("rtol", rtol),
        )
        delta = _checks.force_of_interest(rates)
        _checks.common_shape(term=term.shape, interest=delta.shape)
        _checks.require("term", term, abs(delta) * term < 500, "shorter at this interest")
        self._model = _core.inflow_value(*model._kernels(term), term, delta, rtol)
        self._model.validate()  # A table that ends too soon is refused here, not at the first question.
        self._keep(model=model, term=term, interest=rates, rtol=rtol)

    def cumulants(self, order: int = 4) -> Floats:
        """Campbell's cumulants, from the first to this order, along the last axis."""
        return self._model.cumulants(_checks.integer("order", order, 1, 5))

    def normal_interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """Van Klinken's approximation to the exact `interval`."""
        return normal_interval(self.mean(), self.std(), confidence)
