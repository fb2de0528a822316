"""The base of counts, amounts and totals."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._immutable import brief
from actuarium.claims._lines import Claims, FromClaims
from actuarium.claims._scipy_models import TWINS, described, is_scipy, model_of
from actuarium.distribution import Distribution
from actuarium.typing import Floats, SciPyDistribution

_IN_LAYER = " in the layer"


class ClaimLaw(Distribution):
    """A distribution that takes no negative value: a frequency, a severity or an aggregate loss.

    This is their base, and is not called itself. Any of them can be a part of another, and can be
    layered, scaled, shifted or truncated.

    Examples
    --------
    >>> from actuarium import claims
    >>> total = claims.Compound(claims.Poisson(2), claims.Gamma(2, 1))
    >>> isinstance(total, claims.ClaimLaw)
    True
    """

    _is_of = "claim amount"
    # The SciPy families that are this law: by name, what makes it from their arguments.
    _scipy: ClassVar[Mapping[str, Callable[..., ClaimLaw | None]]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        TWINS.update(vars(cls).get("_scipy", {}))

    def layer(self, attachment: ArrayLike = 0, limit: ArrayLike = np.inf) -> Layer:
        r"""The payment after a deductible and a limit: a policy's, or an excess-of-loss reinsurance layer.

        .. math:: Y = \min(\max(X - a, 0), l)

        On a severity, the terms apply to each claim. A claim below the attachment counts as a
        payment of 0, so the frequency stays that of the ground-up claims. On an aggregate loss they
        are an annual aggregate deductible and limit, as in stop-loss reinsurance.

        Parameters
        ----------
        attachment : array_like
            The deductible, retention or attachment point a.
        limit : array_like
            The most that is paid, l. The layer is exhausted at attachment + limit.

        Returns
        -------
        Layer
            The distribution of the payment.

        Examples
        --------
        >>> from actuarium import claims
        >>> payment = claims.Uniform(0, 1000).layer(attachment=200, limit=300)
        >>> print(payment.mean().round(6), payment.pmf([0, 300]).round(6))
        195.0 [0.2 0.5]
        """
        return Layer(self, attachment, limit)

    def scaled(self, factor: ArrayLike) -> ClaimLaw:
        """The amount times a factor, as for inflation, a quota share or another currency.

        ``factor * law`` and ``law / divisor`` do the same. The result is one amount multiplied, and
        no sum of several.

        Parameters
        ----------
        factor : array_like
            At least 0.

        Returns
        -------
        ClaimLaw
            The distribution of factor * X.

        Examples
        --------
        Inflation of 10% raises the cost of a layer by more:

        >>> from actuarium import claims
        >>> severity = claims.Lomax(3, 2000)
        >>> print(severity.scaled([1, 1.1]).layer(attachment=5000).mean().round(1))
        [ 81.6 102.7]
        """
        return Changed("scaled", self, factor=_checks.nonnegative.kept("factor", factor))

    def shifted(self, amount: ArrayLike) -> ClaimLaw:
        """The amount plus a fixed sum, such as an expense on each claim.

        ``law + amount`` and ``law - amount`` do the same.

        Parameters
        ----------
        amount : array_like
            It may be negative, as far as the least value allows. For a deductible, see `layer`.

        Returns
        -------
        ClaimLaw
            The distribution of X + amount.

        Examples
        --------
        >>> from actuarium import claims
        >>> print((claims.Exponential(0.01) + 25).mean().round(6))
        125.0
        """
        return Changed("shifted", self, shift=_checks.finite.kept("amount", amount))

    def truncated(self, low: ArrayLike = 0, high: ArrayLike = np.inf) -> ClaimLaw:
        r"""The distribution given that the amount lies above one point and up to another.

        .. math:: P(Y \le x) = (F(x) - F(a)) / (F(b) - F(a)), \quad a < x \le b

        What lies outside is left out, so the frequency that goes with it counts only the claims
        inside. `layer` and `franchise` keep every claim.

        Parameters
        ----------
        low : array_like
            The point a, which is itself left out. So the default takes out a point mass at 0, and a
            negative one keeps it.
        high : array_like
            The point b, above `low`.

        Returns
        -------
        ClaimLaw
            The conditional distribution.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Uniform(0, 1000).truncated(200, 400).mean().round(6))
        300.0
        >>> print(claims.Poisson(1).truncated().pmf([0, 1]).round(4))
        [0.    0.582]
        """
        low, high = _checks.number.kept("low", low), _checks.nonnegative_or_infinite.kept("high", high)
        _checks.common_shape(low=low.shape, high=high.shape)
        _checks.require("high", high, high > low, "above low")
        return Changed("truncated", self, low=low, high=high)

    def franchise(self, deductible: ArrayLike) -> ClaimLaw:
        """The payment under a franchise deductible: the whole amount if it exceeds that, and otherwise 0.

        Parameters
        ----------
        deductible : array_like
            At least 0.

        Returns
        -------
        ClaimLaw
            The distribution of the payment.

        Examples
        --------
        >>> from actuarium import claims
        >>> payment = claims.Uniform(0, 1000).franchise(200)
        >>> print(payment.pmf(0).round(6), payment.mean().round(6))
        0.2 480.0
        """
        return Changed("franchise", self, deductible=_checks.nonnegative.kept("deductible", deductible))

    def largest(self) -> ClaimLaw:
        r"""The largest claim of a year, or 0 if there is none: the occurrence exceedance (OEP) curve.

        .. math:: P(M \le x) = E[F(x)^N]

        This takes an aggregate loss that knows its claims: a `Compound`, an `EventLossTable`, an
        `IndividualModel`, or a `Sum` or `Mixture` of those.

        Returns
        -------
        ClaimLaw
            Its ``sf`` is the chance that some claim of the year exceeds an amount.

        Examples
        --------
        >>> from actuarium import claims
        >>> total = claims.Compound(claims.Poisson(2), claims.Pareto(2, threshold=100))
        >>> print(total.largest().sf([0, 1000]).round(4))
        [0.8647 0.0198]
        """
        model = self._from_claims(lambda claims: _core.largest(total=claims.lines), "largest()")
        return Derived(model, ClaimLaw.largest, self, is_of="largest claim")

    def _own_claims(self) -> Claims | None:
        return None

    def _from_claims(self, make: FromClaims, what: str) -> _core.Model:
        """A mixture of totals has no one set of claims, and mixes what is made of each."""
        if (claims := self._own_claims()) is None:
            shown = textwrap.shorten(repr(self), 120, placeholder=" ...")
            raise ValueError(
                f"{what} needs each claim, and {shown} has none: give a Compound, an EventLossTable, "
                "an IndividualModel or a Sum of those, before any terms for the year"
            )
        return make(claims)

    # An array on the left of an operator then leaves it to the methods below.
    __array_ufunc__ = None

    def __mul__(self, factor: ArrayLike) -> ClaimLaw:
        return self.scaled(factor)

    def __truediv__(self, divisor: ArrayLike) -> ClaimLaw:
        return self.scaled(1 / _checks.positive("divisor", divisor))

    def __add__(self, amount: ArrayLike) -> ClaimLaw:
        if isinstance(amount, Distribution):
            raise TypeError("the sum of two independent distributions is claims.Sum([first, second])")
        return self.shifted(amount)

    def __sub__(self, amount: ArrayLike) -> ClaimLaw:
        return self.shifted(-_checks.finite("amount", amount))

    __rmul__, __radd__ = __mul__, __add__


class Changed(ClaimLaw):
    """What a method of `ClaimLaw` makes. The core has a factory of the same name."""

    def __init__(self, method: str, amount: ClaimLaw, **arguments: ArrayLike) -> None:
        numbers = {name: np.asarray(value, float) for name, value in arguments.items()}
        self._model = getattr(_core, method)(amount=amount._model, **numbers)
        if method == "truncated" or np.any(numbers.get("shift", np.zeros(())) < 0):
            self._model.validate()
        steps = numbers.get("factor", numbers.get("shift", np.ones(())))
        self._draws_are_whole = amount._draws_are_whole and bool(np.all(_checks.whole.holds(abs(steps))))
        self._keep(method=method, amount=amount, **numbers)

    def _own_claims(self) -> Claims | None:
        claims = self.params["amount"]._own_claims() if "factor" in self.params else None
        return claims and self._scaled(claims)

    def _from_claims(self, make: FromClaims, what: str) -> _core.Model:
        if "factor" not in self.params:
            return super()._from_claims(make, what)
        total: ClaimLaw = self.params["amount"]
        return total._from_claims(lambda claims: make(self._scaled(claims)), what)

    def _scaled(self, claims: Claims) -> Claims:
        factors = np.asarray(self.params["factor"])[..., None]
        return claims.changed(lambda claim, rows: _core.scaled(amount=claim, factor=rows[..., 0]), factors)

    def __reduce__(self) -> tuple[Any, ...]:
        method, *arguments = self.params.values()
        return getattr(ClaimLaw, method), tuple(arguments)

    def __repr__(self) -> str:
        method, amount, *arguments = self.params.values()
        return f"{amount!r}.{method}({', '.join(map(brief, arguments))})"

    def _quantity(self) -> str:
        return str(self.params["amount"]._quantity())


class Layer(ClaimLaw):
    r"""The part of a loss above a deductible and up to a limit. `ClaimLaw.layer` makes the same.

    .. math:: Y = \min(\max(X - a, 0), l)

    Parameters
    ----------
    amount : ClaimLaw or frozen SciPy distribution
        The ground-up loss X: a severity, or an aggregate loss.
    attachment : array_like
        The deductible, retention or attachment point a.
    limit : array_like
        The most that is paid, l.

    Examples
    --------
    The expected payment on each claim, for three retentions:

    >>> from actuarium import claims
    >>> layers = claims.Layer(claims.Pareto(2, threshold=100), [100, 200, 400], limit=400)
    >>> print(layers.mean().round(2))
    [80.   33.33 12.5 ]
    """

    def __init__(
        self, amount: ClaimLaw | SciPyDistribution, attachment: ArrayLike = 0, limit: ArrayLike = np.inf
    ) -> None:
        law = as_law("amount", amount)
        attachment = _checks.nonnegative.kept("attachment", attachment)
        limit = _checks.nonnegative_or_infinite.kept("limit", limit)
        self._model = _core.layer(amount=law._model, attachment=attachment, limit=limit)
        self._keep(amount=law, attachment=attachment, limit=limit)

    def _quantity(self) -> str:
        return f"{self.params['amount']._quantity().removesuffix(_IN_LAYER)}{_IN_LAYER}"


class Derived(ClaimLaw):
    """A law that the core has made already. `call` made it, and makes it again from a pickle."""

    def __init__(self, model: _core.Model, call: Any, *arguments: Any, is_of: str = "") -> None:
        self._model, self._call, self._arguments = model, call, arguments
        self._is_of = is_of or self._is_of
        self._keep()

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call, self._arguments

    def __repr__(self) -> str:
        return f"{self._call.__qualname__}({', '.join(map(brief, self._arguments))})"


class ScipyLaw(ClaimLaw):
    def __init__(self, distribution: Any) -> None:
        self._model = model_of(distribution)
        self._keep(distribution=distribution)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_scipy, (self.params["distribution"],)

    def _quantity(self) -> str:
        return "count" if np.all(self._model.outline().unit == 1) else self._is_of

    def __repr__(self) -> str:
        return described(self.params["distribution"])


def from_scipy(distribution: SciPyDistribution) -> ClaimLaw:
    """Give a SciPy distribution the methods of this package.

    A model that takes a distribution does this by itself. Convert one yourself to use it several
    times: a family that has no twin here is sampled, which takes some milliseconds.

    Parameters
    ----------
    distribution : frozen SciPy distribution
        One that takes no negative value.

    Returns
    -------
    ClaimLaw
        The same distribution. SciPy is not called again.

    Examples
    --------
    >>> from scipy import stats
    >>> from actuarium import claims
    >>> half_normal = claims.from_scipy(stats.halfnorm(scale=100))
    >>> print(half_normal.stop_loss(0).round(4))
    79.7885
    """
    if not is_scipy(distribution):
        raise ValueError(f"distribution must be a frozen SciPy distribution, not {distribution!r}")
    return ScipyLaw(distribution)


def as_law(name: str, candidate: object) -> ClaimLaw:
    if isinstance(candidate, ClaimLaw):
        return candidate
    if not is_scipy(candidate):
        raise ValueError(
            f"{name} must be a claim count, amount or total, or a frozen SciPy law, not {candidate!r}"
        )
    return ScipyLaw(candidate)


def same_length(**vectors: Floats) -> None:
    (first, a), (second, b) = vectors.items()
    if a.shape[-1] != b.shape[-1]:
        raise ValueError(f"{first} has {a.shape[-1]} entries, but {second} has {b.shape[-1]}")
