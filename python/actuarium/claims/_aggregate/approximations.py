"""Classical approximations, each a distribution to lay beside the exact total."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from actuarium import _checks, _core
from actuarium._display import Overview
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.distribution import Distribution
from actuarium.typing import SciPyDistribution


class _Approximation(Distribution):
    def _define(self, factory: Callable[..., _core.Model], total: object) -> None:
        law = as_law("total", total)
        self._model = factory(total=law._model)
        self._keep(total=law)
        self._model.validate()  # A total that lacks a moment is refused here, not at the first question.

    def _overview(self) -> Overview:
        overview = super()._overview()
        return replace(
            overview, note=f"{overview.note} These figures may be far from the exact ones.".strip()
        )

    def _quantity(self) -> str:
        return str(self.params["total"]._quantity())


class NormalApproximation(_Approximation):
    r"""The normal distribution with the mean and variance of an aggregate loss.

    .. math:: S \approx \mu + \sigma Z

    It is for comparison with the exact distribution, whose upper tail it mostly understates.

    Parameters
    ----------
    total : ClaimLaw or frozen SciPy distribution
        The aggregate loss. Its variance must be finite.

    Examples
    --------
    >>> from actuarium import claims
    >>> total = claims.Compound(claims.Poisson(50), claims.Exponential(1))
    >>> print(f"{claims.NormalApproximation(total).ppf(0.995):.2f} for {total.ppf(0.995):.2f}")
    75.76 for 78.52
    """

    def __init__(self, total: ClaimLaw | SciPyDistribution) -> None:
        self._define(partial(_core.hankel_series, orders=0), total)


class NormalPower(_Approximation):
    r"""The normal power approximation to an aggregate loss, which allows for its skewness.

    .. math:: S \approx \mu + \sigma (Z + \gamma (Z^2 - 1) / 6)

    The normal Z is held at the vertex of the parabola, which leaves a point mass there.

    Parameters
    ----------
    total : ClaimLaw or frozen SciPy distribution
        The aggregate loss. Its third moment must be finite.

    Examples
    --------
    >>> from actuarium import claims
    >>> total = claims.Compound(claims.Poisson(50), claims.Exponential(1))
    >>> print(f"{claims.NormalPower(total).ppf(0.995):.2f} for {total.ppf(0.995):.2f}")
    78.58 for 78.52
    """

    def __init__(self, total: ClaimLaw | SciPyDistribution) -> None:
        self._define(_core.normal_power, total)


class HankelSeries(_Approximation):
    r"""The Edgeworth approximation to an aggregate loss, which Almer derives from Hankel's series.

    With the standardised loss z, skewness g, excess kurtosis k and Hermite's polynomials H, its
    density is

    .. math:: \phi(z) (1 + g H_3(z) / 6 + k H_4(z) / 24 + g^2 H_6(z) / 72) / \sigma

    A negative density or probability is returned with an `AccuracyWarning`.

    Parameters
    ----------
    total : ClaimLaw or frozen SciPy distribution
        The aggregate loss. It needs 2 + `orders` finite moments.
    orders : {1, 2}
        The corrections to the normal density. With 1, the last two terms are left out.

    Examples
    --------
    >>> from actuarium import claims
    >>> total = claims.Compound(claims.Poisson(50), claims.Exponential(1))
    >>> print(f"{claims.HankelSeries(total).ppf(0.995):.2f} for {total.ppf(0.995):.2f}")
    78.61 for 78.52
    """

    def __init__(self, total: ClaimLaw | SciPyDistribution, orders: int = 2) -> None:
        self._define(partial(_core.hankel_series, orders=_checks.integer("orders", orders, 1, 2)), total)
        self._keep(**self.params, orders=orders)


class BesselSeries(_Approximation):
    """Almer's Bessel approximation to an aggregate loss, which has its first five cumulants.

    It is a series about the shifted compound Poisson distribution of exponential claims that has
    the first three. A negative density or probability is returned with an `AccuracyWarning`.

    Parameters
    ----------
    total : ClaimLaw or frozen SciPy distribution
        The aggregate loss. It needs five finite moments, and a positive skewness.

    Examples
    --------
    >>> from actuarium import claims
    >>> total = claims.Compound(claims.Poisson(50), claims.Gamma(2, 2))
    >>> print(f"{claims.BesselSeries(total).ppf(0.995):.2f} for {total.ppf(0.995):.2f}")
    74.14 for 74.14
    """

    def __init__(self, total: ClaimLaw | SciPyDistribution) -> None:
        self._define(_core.bessel_series, total)
