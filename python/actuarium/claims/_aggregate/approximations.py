"""Classical approximations, each a distribution to lay beside the exact total."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from actuarium import _checks, _core
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.distribution import Distribution
from actuarium.typing import SciPyDistribution


class _Approximation(Distribution):
    def _define(self, factory: Callable[..., _core.Model], total: object) -> None:
        law = as_law("total", total)
        self._model = factory(total=law._model)
        self._keep(total=law)
        self._model.validate()  # A total that lacks a moment is refused here, not at the first question.

    def _quantity(self) -> str:
        return str(self.params["total"]._quantity())


class NormalApproximation(_Approximation):
    """The normal law with the total's mean and variance."""

    def __init__(self, total: ClaimLaw | SciPyDistribution) -> None:
        self._define(partial(_core.hankel_series, orders=0), total)


class NormalPower(_Approximation):
    """The law of mean + std * (Z + skewness / 6 * (Z**2 - 1)), for a normal Z held at the vertex."""

    def __init__(self, total: ClaimLaw | SciPyDistribution) -> None:
        self._define(_core.normal_power, total)


class HankelSeries(_Approximation):
    """Almer's second solution, which is Edgeworth's series, with 1 or 2 orders beyond the normal law."""

    def __init__(self, total: ClaimLaw | SciPyDistribution, orders: int = 2) -> None:
        self._define(partial(_core.hankel_series, orders=_checks.integer("orders", orders, 1, 2)), total)
        self._keep(**self.params, orders=orders)


class BesselSeries(_Approximation):
    """Almer's series about the shifted Bessel law. It has the total's first five cumulants."""

    def __init__(self, total: ClaimLaw | SciPyDistribution) -> None:
        self._define(_core.bessel_series, total)
