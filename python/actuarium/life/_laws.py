import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import nonnegative, positive
from actuarium._core import Formula
from actuarium.life._mortality import Basis, Mortality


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
