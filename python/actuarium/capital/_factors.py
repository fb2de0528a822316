"""Units whose claim counts share gamma factors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.capital._allocation import Allocated
from actuarium.capital._units import Units
from actuarium.claims._aggregate.totals import tolerance
from actuarium.claims._law import ClaimLaw
from actuarium.typing import Floats, SciPyDistribution

# Loadings such as 0.1 + 0.2 + 0.7 pass 1 by rounding alone.
_ROUNDING = 1e-12


class Portfolio(Allocated):
    r"""The aggregate loss of several units, whose claim counts may share gamma factors.

    Factor k is gamma, with mean 1. Given the factors G, the units are independent, and the expected
    count of unit i is multiplied by

    .. math:: 1 + \sum_k w_{ik} (G_k - 1)

    This is Heckman and Meyers' common contagion, and CreditRisk+. Without factors the units are
    independent. The distribution and the allocation come from transforms, with no simulation.

    Parameters
    ----------
    units : sequence or mapping of ClaimLaw, or a batch
        The losses, such as lines of business, nets of reinsurance or loans. A mapping names them.
        One batch has them along its last axis. A number is a fixed amount.
    variances : array_like or mapping
        That of each factor. If a mapping or a pandas series names them, the columns of a frame of
        loadings are matched by those names.
    loadings : array_like or mapping, optional
        The weights w: a row for each unit, with an entry for each factor. A row adds up to at most
        1, and one row can serve for all. A mapping, or a pandas frame of named units, is matched by
        name. A unit with a loading must be a Poisson total, with no terms for the year.
    rtol : array_like
        The relative tolerance of the distribution, as in `claims.Compound`, and of each share.

    See Also
    --------
    CopulaPortfolio : Dependence between any laws, by simulation.

    Examples
    --------
    >>> from actuarium import capital, claims, reinsurance
    >>> lines = claims.Compound(claims.Poisson([40, 3]), claims.Lognormal([0, 1.5], [0.8, 1.3]))
    >>> book = capital.Portfolio(lines, variances=[0.09], loadings=[[1], [0.5]])
    >>> print(f"VaR {book.ppf(0.995):.1f}, TVaR {book.tvar(0.995):.1f}")
    VaR 305.9, TVaR 420.7
    >>> print(reinsurance.StopLoss(200, 100).ceded(book).mean().round(2))
    1.21
    """

    def __init__(
        self,
        units: Iterable[ClaimLaw | SciPyDistribution | float]
        | Mapping[Any, ClaimLaw | SciPyDistribution | float]
        | ClaimLaw,
        variances: ArrayLike | Mapping[Any, float] = (),
        loadings: ArrayLike | Mapping[Any, ArrayLike] | None = None,
        rtol: ArrayLike = 1e-6,
    ) -> None:
        self._units, rtol = Units.of(units), tolerance.kept("rtol", rtol)
        variances, loadings = _by_factor(variances, loadings)
        variances = np.atleast_1d(_checks.nonnegative.kept("variances", variances))
        weights = _loadings(self._units, variances.shape[-1], loadings)
        rows = weights.reshape(*weights.shape[:-2], weights.shape[-2] * weights.shape[-1])
        self._books = _core.Books(self._units.models, variances, rows, rtol)
        self._model = self._books.totals()
        if weights.any():
            self._model.validate()
        self._keep(
            units=self._units.kept,
            variances=variances,
            loadings=None if loadings is None else weights,
            rtol=rtol,
        )

    def _shares(self, p: Floats) -> tuple[Floats, Floats]:
        return self._books.shares(p)

    def _alone(self, p: Floats) -> tuple[Floats, ...]:
        alone = self._books.alone()
        return alone.cumulants(1)[..., 0], *alone.risk(p)


def _by_factor(variances: Any, loadings: Any) -> tuple[Any, Any]:
    """Named variances as a list, with any named loadings in their order."""
    if not hasattr(variances, "items"):
        return variances, loadings
    named = dict(variances.items())

    def ordered(given: Any, labels: Iterable[Any]) -> Any:
        if (own := list(labels)) != list(named) and set(own) == set(named):
            return given[list(named)]
        if own != list(named) and list(range(len(named))) not in (own, list(named)):
            raise ValueError(f"loadings has the factors {own}, and variances has {list(named)}")
        return given

    if hasattr(loadings, "columns"):
        loadings = ordered(loadings, loadings.columns)
    elif isinstance(loadings, Mapping):
        loadings = {
            unit: ordered(row, row.index) if hasattr(row, "loc") else row for unit, row in loadings.items()
        }
    return list(named.values()), loadings


def _loadings(units: Units, factors: int, given: Any) -> Floats:
    shape = len(units.names), factors
    if given is None:
        if factors:
            raise ValueError("variances needs loadings, which say how far each unit follows each factor")
        return np.zeros(shape)
    weights = _checks.probability.kept("loadings", units.in_order("loadings", given))
    if weights.size and not factors:
        raise ValueError("loadings needs variances, one for each factor")
    if weights.ndim == 1 and factors == 1:
        weights = weights[:, None]
    weights = np.atleast_2d(weights)
    if weights.shape[-1] != factors or weights.shape[-2] not in (1, shape[0]):
        raise ValueError(
            f"loadings must have a row for each unit and a column for each variance: the shape {shape}, "
            f"not {np.shape(units.in_order('loadings', given))}"
        )
    check_sums(weights)
    return np.broadcast_to(weights, (*weights.shape[:-2], *shape))


def check_sums(loadings: Floats) -> None:
    sums = loadings.sum(axis=-1)
    _checks.require("the sum of a unit's loadings", sums, sums <= 1 + _ROUNDING, "at most 1")
