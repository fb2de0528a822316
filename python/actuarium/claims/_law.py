"""The base of counts, amounts and totals."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._immutable import brief
from actuarium.claims._scipy_models import TWINS, described, is_scipy, model_of
from actuarium.distribution import Distribution
from actuarium.typing import Floats, SciPyDistribution

_IN_LAYER = " in the layer"


class ClaimLaw(Distribution):
    """A distribution that takes no negative value: a frequency, a severity or an aggregate loss.

    This is their base, and is not called itself. Any of them can be a part of another, and has a
    `layer`.

    Examples
    --------
    >>> from actuarium import claims
    >>> total = claims.Compound(claims.Poisson(2), claims.Gamma(2, 1))
    >>> isinstance(total, claims.ClaimLaw)
    True
    """

    _is_of = "claim amount"
    # The SciPy families that are this law: by name, what makes it from their arguments.
    _scipy: ClassVar[Mapping[str, Callable[..., ClaimLaw]]] = {}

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

    def __init__(self, model: _core.Model, call: Any, *arguments: Any) -> None:
        self._model, self._call, self._arguments = model, call, arguments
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
    >>> loglogistic = claims.from_scipy(stats.fisk(2, scale=100))
    >>> print(loglogistic.limited_mean(100).round(4))
    78.5398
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
