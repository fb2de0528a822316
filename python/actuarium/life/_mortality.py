"""The verbs that laws and tables share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative, nonnegative_or_infinite
from actuarium._core import Benefit, Formula
from actuarium._immutable import Immutable
from actuarium.distribution import Distribution
from actuarium.typing import Values

_frequency = _checks.Domain("positive, or inf for continuous payment", lambda x: x > 0)


@dataclass(frozen=True)
class Basis:
    """`multiple` times the force at age + `shift` of a formula in a to d, or of curve number a."""

    formula: Formula = Formula.makeham
    curves: tuple[_core.Curve, ...] = ()
    a: Any = 0.0
    b: Any = 0.0
    c: Any = 0.0
    d: Any = 0.0
    multiple: Any = 1.0
    shift: Any = 0.0

    def kernel(self) -> _core.Mortality:
        fields = self.a, self.b, self.c, self.d, self.multiple, self.shift
        return _core.Mortality(self.formula, self.curves, [np.asarray(value, float) for value in fields])


class Mortality(Immutable):
    """A law or table of mortality, or of any single decrement. Parameters and arguments broadcast."""

    _basis: Basis
    _kernel: _core.Mortality

    def _define(self, basis: Basis, **params: Any) -> None:
        self._basis = basis
        self._kernel = basis.kernel()
        self._keep(**params)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the batch; `()` for one law or table."""
        return self._kernel.shape

    def p(self, x: ArrayLike, t: ArrayLike = 1) -> Values:
        """The probability that a life aged x survives t years."""
        return self._kernel.survival(nonnegative("x", x), nonnegative_or_infinite("t", t))[()]

    def q(self, x: ArrayLike, t: ArrayLike = 1, deferred: ArrayLike = 0) -> Values:
        """The probability that a life aged x survives `deferred` years, and dies in the next t."""
        return self._kernel.death(
            nonnegative("x", x), nonnegative_or_infinite("t", t), nonnegative("deferred", deferred)
        )[()]

    def force(self, x: ArrayLike) -> Values:
        """The force of mortality; at a jump, that just after x."""
        return self._kernel.force(nonnegative("x", x))[()]

    def expectation(self, x: ArrayLike, curtate: bool = False, *, term: ArrayLike = np.inf) -> Values:
        """The expected years still to be lived within the term; with `curtate`, whole years only."""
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
        """The value of 1 a year while alive, in `per_year` parts paid in advance; `inf` pays continuously."""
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
        """The value of 1 after the year of death, or its 1 / `per_year` part; `inf` pays at once."""
        return self._value(Benefit.insurance, x, interest, term, per_year, deferred)

    def pure_endowment(self, x: ArrayLike, *, interest: ArrayLike, term: ArrayLike) -> Values:
        """The value of 1 at the end of the term, if alive."""
        term = nonnegative("term", term)
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(np.log(self.p(x, term)) - _checks.force_of_interest(interest) * term)

    def lifetime(self, x: ArrayLike, curtate: bool = False) -> Distribution:
        """The distribution of the future lifetime T(x); with `curtate`, of its whole years K(x)."""
        return Lifetime(self, x, curtate)

    def scaled(self, multiple: ArrayLike) -> Mortality:
        """The same with its force multiplied at every age."""
        return Adjusted(self, multiple=multiple)

    def shifted(self, years: ArrayLike) -> Mortality:
        """The same with every life treated as `years` older."""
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
        basis = replace(law._basis, multiple=law._basis.multiple * multiple, shift=law._basis.shift + years)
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
