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
    """A law on [0, inf)."""

    _is_of = "claim amount"
    # The SciPy families that are this law: by name, what makes it from their arguments.
    _scipy: ClassVar[Mapping[str, Callable[..., ClaimLaw]]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        TWINS.update(vars(cls).get("_scipy", {}))

    def layer(self, attachment: ArrayLike = 0, limit: ArrayLike = np.inf) -> Layer:
        """The law of min(max(X - attachment, 0), limit)."""
        return Layer(self, attachment, limit)


class Layer(ClaimLaw):
    """min(max(X - attachment, 0), limit), where X has the law `amount`."""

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

    def __repr__(self) -> str:
        return described(self.params["distribution"])


def from_scipy(distribution: SciPyDistribution) -> ClaimLaw:
    """A frozen SciPy distribution on [0, inf), with the verbs of this package.

    Totals and mixtures do this by themselves. SciPy is called here and never again.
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
