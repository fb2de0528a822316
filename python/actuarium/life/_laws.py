from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import nonnegative, positive
from actuarium._core import Formula
from actuarium.life._basis import MOST_YEARS, Basis, basis_of_tables
from actuarium.life._mortality import Mortality
from actuarium.typing import Floats

_above_one = _checks.Domain("finite and above 1", lambda x: (x > 1) & (x < np.inf))
_below_one = _checks.Domain("at least 0 and below 1", lambda x: (x >= 0) & (x < 1))
# From these odds on, q rounds to 1.
_CERTAIN_ODDS = 1e17


class ConstantForce(Mortality):
    r"""A constant force of mortality, which makes the lifetime exponential.

    .. math:: \mu_x = \mu

    Parameters
    ----------
    mu : array_like
        The force, per year, at least 0.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.ConstantForce(0.02).expectation(40).round(6))
    50.0
    """

    def __init__(self, mu: ArrayLike) -> None:
        mu = nonnegative.kept("mu", mu)
        self._define(Basis(a=mu), mu=mu)


class DeMoivre(Mortality):
    r"""De Moivre's law: deaths are uniform up to a limiting age.

    .. math:: \mu_x = 1 / (\omega - x)

    Parameters
    ----------
    omega : array_like
        The limiting age, above 0.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.DeMoivre(100).p(60, 10).round(6))
    0.75
    """

    def __init__(self, omega: ArrayLike) -> None:
        omega = positive.kept("omega", omega)
        self._define(Basis(Formula.de_moivre, a=omega), omega=omega)


class Gompertz(Mortality):
    r"""Gompertz's law: the force of mortality grows by the same factor each year.

    .. math:: \mu_x = b c^x

    Parameters
    ----------
    b : array_like
        The force at age 0, at least 0.
    c : array_like
        The yearly factor, above 0; about 1.1 for adults.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.Gompertz(0.001, 2).force([0, 1, 2]).round(6))
    [0.001 0.002 0.004]
    """

    def __init__(self, b: ArrayLike, c: ArrayLike) -> None:
        b, c = nonnegative.kept("b", b), positive.kept("c", c)
        self._define(Basis(b=b, c=np.log(c)), b=b, c=c)


class Makeham(Mortality):
    r"""Makeham's law: Gompertz's force of mortality, plus a constant for accidents.

    .. math:: \mu_x = a + b c^x

    Parameters
    ----------
    a : array_like
        The constant. It may be negative if the force grows; the law then starts at the age where
        the force reaches 0.
    b : array_like
        The growing part at age 0, at least 0.
    c : array_like
        Its yearly factor, above 0.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.Makeham(0.00022, 2.7e-6, 1.124).q(65).round(6))
    0.005915
    """

    def __init__(self, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> None:
        a, b, c = _checks.finite.kept("a", a), nonnegative.kept("b", b), positive.kept("c", c)
        self._define(Basis(a=a, b=b, c=np.log(c)), a=a, b=b, c=c)
        _checks.require("a", a, (a >= 0) | ((b > 0) & (c > 1)), "at least 0 unless b * c**x grows")


class Weibull(Mortality):
    r"""Weibull's law: the force of mortality is a power of the age.

    .. math:: \mu_x = k x^n

    Parameters
    ----------
    k : array_like
        The force at age 1, above 0.
    n : array_like
        The power, above -1.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.Weibull(1e-9, 4).force(50).round(6))
    0.00625
    """

    def __init__(self, k: ArrayLike, n: ArrayLike) -> None:
        k, n = (
            positive.kept("k", k),
            _checks.Domain("finite and above -1", lambda x: (x > -1) & (x < np.inf)).kept("n", n),
        )
        self._define(Basis(Formula.weibull, a=k, b=n), k=k, n=n)


class Perks(Mortality):
    r"""Perks's logistic law, whose force of mortality levels off at the oldest ages.

    .. math:: \mu_x = (a + b c^x) / (1 + d c^x)

    Parameters
    ----------
    a, b, c : array_like
        As in `Makeham`, with b above 0 and c above 1. With a < 0, the law starts at the age where
        the force reaches 0.
    d : array_like
        The force levels off at b / d. With a = 0 this is Beard's law.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.Perks(2e-4, 3e-6, 1.12, 4e-6).force(1000).round(6))
    0.75
    """

    def __init__(self, a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> None:
        a, b = _checks.finite.kept("a", a), positive.kept("b", b)
        c, d = _above_one.kept("c", c), nonnegative.kept("d", d)
        self._define(Basis(Formula.perks, a=a, b=b, c=np.log(c), d=d), a=a, b=b, c=c, d=d)


class Kannisto(Mortality):
    r"""Kannisto's law for the oldest ages, whose force of mortality levels off at 1.

    .. math:: \mu_x = b c^x / (1 + b c^x)

    Parameters
    ----------
    b, c : array_like
        As in `Gompertz`, with b above 0 and c above 1.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.Kannisto(1.1**-100, 1.1).force(100).round(6))
    0.5
    """

    def __init__(self, b: ArrayLike, c: ArrayLike) -> None:
        b, c = positive.kept("b", b), _above_one.kept("c", c)
        self._define(Basis(Formula.perks, b=b, c=np.log(c), d=b), b=b, c=c)


class HeligmanPollard(Mortality):
    r"""Heligman and Pollard's law of mortality for the whole of life.

    .. math:: q_x / p_x = a^{(x + b)^c} + d \exp(-e \ln^2(x / f)) + g h^x

    That holds at whole ages. The force is constant within each year of age.

    Parameters
    ----------
    a, b, c : array_like
        Childhood: about q at age 1, the shift that sets q at age 0, and the speed of the fall.
    d, e, f : array_like
        The accident hump: its height, its sharpness and its age.
    g, h : array_like
        Senescence: its level, and its yearly growth, above 1.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.HeligmanPollard(0.0016, 0.0011, 0.11, 0.0016, 16.7, 20, 5e-5, 1.107).q(20).round(5))
    0.00211
    """

    def __init__(
        self,
        a: ArrayLike,
        b: ArrayLike,
        c: ArrayLike,
        d: ArrayLike,
        e: ArrayLike,
        f: ArrayLike,
        g: ArrayLike,
        h: ArrayLike,
    ) -> None:
        domains = _below_one, nonnegative, positive, nonnegative, positive, positive, positive, _above_one
        params = {
            name: domain.kept(name, value)
            for name, domain, value in zip("abcdefgh", domains, (a, b, c, d, e, f, g, h), strict=True)
        }
        _checks.common_shape(**{name: value.shape for name, value in params.items()})
        years = (
            np.maximum(np.ceil((np.log(_CERTAIN_ODDS) - np.log(params["g"])) / np.log(params["h"])), 0) + 1
        )
        _checks.require(
            "h", params["h"], years <= MOST_YEARS, f"so large that life ends in {MOST_YEARS:,} years"
        )
        ages = np.arange(years.max(initial=1))
        odds = np.minimum(
            sum(heligman_pollard_terms(ages, *(own[..., None] for own in params.values()))), _CERTAIN_ODDS
        )
        self._define(basis_of_tables(odds / (1 + odds), "constant_force"), **params)


def heligman_pollard_terms(x: Floats, *params: Floats) -> tuple[Floats, Floats, Floats]:
    a, b, c, d, e, f, g, h = params
    with np.errstate(divide="ignore", over="ignore"):
        return a ** ((x + b) ** c), d * np.exp(-e * np.log(x / f) ** 2), g * h**x
