from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative, positive
from actuarium._core import Formula
from actuarium.life._mortality import Basis, Mortality
from actuarium.life._table import MOST_YEARS
from actuarium.typing import Floats

_above_one = _checks.Domain("finite and above 1", lambda x: (x > 1) & (x < np.inf))
_below_one = _checks.Domain("at least 0 and below 1", lambda x: (x >= 0) & (x < 1))
# From these odds on, q rounds to 1.
_CERTAIN_ODDS = 1e17


class ConstantForce(Mortality):
    """The force is mu at every age."""

    def __init__(self, mu: ArrayLike) -> None:
        mu = nonnegative.kept("mu", mu)
        self._define(Basis(a=mu), mu=mu)


class DeMoivre(Mortality):
    """Deaths are uniform up to the age omega."""

    def __init__(self, omega: ArrayLike) -> None:
        omega = positive.kept("omega", omega)
        self._define(Basis(Formula.de_moivre, a=omega), omega=omega)


class Gompertz(Mortality):
    """The force is b * c**x."""

    def __init__(self, b: ArrayLike, c: ArrayLike) -> None:
        b, c = nonnegative.kept("b", b), positive.kept("c", c)
        self._define(Basis(b=b, c=np.log(c)), b=b, c=c)


class Makeham(Mortality):
    """The force is a + b * c**x. With a < 0, the law starts at the age where that reaches 0."""

    def __init__(self, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> None:
        a, b, c = _checks.finite.kept("a", a), nonnegative.kept("b", b), positive.kept("c", c)
        self._define(Basis(a=a, b=b, c=np.log(c)), a=a, b=b, c=c)
        _checks.require("a", a, (a >= 0) | ((b > 0) & (c > 1)), "at least 0 unless b * c**x grows")


class Weibull(Mortality):
    """The force is k * x**n."""

    def __init__(self, k: ArrayLike, n: ArrayLike) -> None:
        k, n = (
            positive.kept("k", k),
            _checks.Domain("finite and above -1", lambda x: (x > -1) & (x < np.inf)).kept("n", n),
        )
        self._define(Basis(Formula.weibull, a=k, b=n), k=k, n=n)


class Perks(Mortality):
    """Perks's logistic law: the force is (a + b * c**x) / (1 + d * c**x).

    Parameters
    ----------
    a, b, c : array_like
        As in `Makeham`, with c above 1. With a < 0, the law starts at the age where the force reaches 0.
    d : array_like
        The force levels off at b / d. With a = 0 this is Beard's law.

    Examples
    --------
    >>> float(Perks(2e-4, 3e-6, 1.12, 4e-6).force(1000).round(6))
    0.75
    """

    def __init__(self, a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> None:
        a, b = _checks.finite.kept("a", a), positive.kept("b", b)
        c, d = _above_one.kept("c", c), nonnegative.kept("d", d)
        self._define(Basis(Formula.perks, a=a, b=b, c=np.log(c), d=d), a=a, b=b, c=c, d=d)


class Kannisto(Mortality):
    """Kannisto's law for the oldest ages: the force is b * c**x / (1 + b * c**x), which levels off at 1.

    Parameters
    ----------
    b, c : array_like
        As in `Gompertz`, with c above 1.

    Examples
    --------
    >>> float(Kannisto(1.1**-100, 1.1).force(100).round(6))
    0.5
    """

    def __init__(self, b: ArrayLike, c: ArrayLike) -> None:
        b, c = positive.kept("b", b), _above_one.kept("c", c)
        self._define(Basis(Formula.perks, b=b, c=np.log(c), d=b), b=b, c=c)


class HeligmanPollard(Mortality):
    """Heligman and Pollard's law for the whole of life.

    At a whole age x, the odds q / p are a**((x + b)**c) + d * exp(-e * log(x / f)**2) + g * h**x. The force
    is constant within each year of age.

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
    >>> float(HeligmanPollard(0.0016, 0.0011, 0.11, 0.0016, 16.7, 20, 5e-5, 1.107).q(20).round(5))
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
        shape = _checks.common_shape(**{name: value.shape for name, value in params.items()})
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
        rows = (odds / (1 + odds)).reshape(-1, len(ages))
        curves = tuple(_core.year_table(row, _core.Fractional.constant_force) for row in rows)
        self._define(Basis(curves=curves, a=np.arange(len(curves)).reshape(shape)), **params)


def heligman_pollard_terms(x: Floats, *params: Floats) -> tuple[Floats, Floats, Floats]:
    a, b, c, d, e, f, g, h = params
    with np.errstate(divide="ignore", over="ignore"):
        return a ** ((x + b) ** c), d * np.exp(-e * np.log(x / f) ** 2), g * h**x
