"""Compound totals and sums."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._frequency.counts import NegativeBinomial, as_count
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.claims._parts import laws_of, remade_with_numbers, shared_quantity
from actuarium.typing import SciPyDistribution

tolerance = _checks.Domain("from 1e-12 to 0.1", lambda x: (x >= 1e-12) & (x <= 0.1))


class Compound(ClaimLaw):
    r"""The aggregate loss of the collective risk model: the sum of a random number of claims.

    .. math:: S = X_1 + X_2 + \dots + X_N

    The claims X are independent of each other and of their number N. The method (Panjer's
    recursion, a Fourier inversion or an enumeration) and its grid are chosen to meet the tolerance.
    A result that misses it comes with an `AccuracyWarning`.

    Parameters
    ----------
    count : ClaimLaw, frozen SciPy distribution or array_like
        The frequency N: any distribution on the whole numbers, such as `Poisson`, or a fixed
        number of claims.
    amount : ClaimLaw or frozen SciPy distribution
        The severity X, such as `Lognormal`, `Empirical`, a layer, or another aggregate loss.
    rtol : array_like
        The relative tolerance, from 1e-12 to 0.1. It holds for VaR, TVaR and stop-loss premiums up
        to the level 0.9999, and for probabilities down to 1e-4.

    See Also
    --------
    IndividualModel : The aggregate loss of a list of policies.
    ClaimLaw.layer : Deductibles and limits, for each claim or for the year.

    Examples
    --------
    >>> from actuarium import claims
    >>> severity = claims.Lognormal(8, 1).layer(attachment=1000, limit=50_000)
    >>> total = claims.Compound(claims.Poisson(10), severity)
    >>> print(f"mean {total.mean():,.0f}, VaR {total.ppf(0.995):,.0f}, TVaR {total.tvar(0.995):,.0f}")
    mean 39,161, VaR 117,664, TVaR 131,715
    """

    _is_of = "aggregate loss"

    def __init__(
        self,
        count: ClaimLaw | SciPyDistribution | ArrayLike,
        amount: ClaimLaw | SciPyDistribution,
        rtol: ArrayLike = 1e-6,
    ) -> None:
        number = as_count(count)
        claim, rtol = as_law("amount", amount), tolerance.kept("rtol", rtol)
        self._model = _core.compound(count=number._model, amount=claim._model, rtol=rtol)
        self._keep(count=number, amount=claim, rtol=rtol)


class Sum(ClaimLaw):
    r"""The sum of independent losses, such as those of several lines or layers: their convolution.

    .. math:: S = X_1 + X_2 + \dots + X_n

    Parameters
    ----------
    parts : sequence of ClaimLaw, frozen SciPy distribution or float
        The losses. A number is a fixed amount. A part that is listed twice stands for two
        independent ones.
    rtol : array_like
        The relative tolerance, as in `Compound`.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Sum([claims.Uniform(0, 1), claims.Uniform(0, 1), 10]).cdf(10.5).round(4))
    0.125
    """

    # SciPy's geometric law starts at 1.
    _scipy = {"geom": lambda p: Sum([1, NegativeBinomial((1 - p) / p, 1)])}

    def __init__(self, parts: Iterable[ClaimLaw | SciPyDistribution | float], rtol: ArrayLike = 1e-6) -> None:
        laws, rtol = laws_of(parts), tolerance.kept("rtol", rtol)
        self._model = _core.sum(parts=[law._model for law in laws], rtol=rtol)
        self._keep(parts=laws, rtol=rtol)

    def __reduce__(self) -> tuple[Any, ...]:
        return remade_with_numbers(self), (), {"whole": self._draws_are_whole}

    def _quantity(self) -> str:
        return shared_quantity(self.params["parts"], "aggregate loss").replace(
            "claim amount", "aggregate loss"
        )

    def __setstate__(self, state: dict[str, bool]) -> None:
        self._draws_are_whole = state["whole"]
