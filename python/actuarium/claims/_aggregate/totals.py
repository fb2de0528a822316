"""Compound totals and sums."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._aggregate.return_periods import losses_by_period, plot_by_period
from actuarium.claims._frequency.counts import NegativeBinomial, as_count
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.claims._lines import Claims, Line
from actuarium.claims._parts import laws_of, remade_with_numbers, shared_quantity
from actuarium.typing import Axes, Floats, PolarsFrame, SciPyDistribution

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
    actuarium.reinsurance.Treaty : What reinsurance cedes and leaves.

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

    def return_periods(self, periods: ArrayLike = (10, 25, 50, 100, 200, 250, 500, 1000)) -> PolarsFrame:
        """Losses by return period: of the whole year (AEP), and of its largest claim (OEP).

        The loss at T years is exceeded in a year with the probability 1 / T. It is the VaR at the
        level 1 - 1 / T.

        Parameters
        ----------
        periods : array_like
            In years, each above 1.

        Returns
        -------
        polars.DataFrame
            A row for each ``return_period``, with the losses ``aep`` and ``oep``, the means beyond
            them ``aep_tvar`` and ``oep_tvar``, and their relative ``error``. A batch adds ``item``.

        Examples
        --------
        >>> from actuarium import claims
        >>> table = claims.EventLossTable([0.2, 0.05, 0.004], [10, 60, 400])
        >>> print(table.return_periods([20, 250]).select("return_period", "aep", "oep").rows())
        [(20.0, 60.0, 60.0), (250.0, 180.0, 60.0)]
        """
        return losses_by_period(self, periods)

    def plot_return_periods(
        self, axes: Axes | None = None, label: str | None = None, *, longest: float = 1000
    ) -> Axes:
        """Draw the aggregate (AEP) and occurrence (OEP) exceedance curves: loss against return period.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        label : str, optional
            For the legend.
        longest : float
            The last return period, in years.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> from actuarium import claims
        >>> table = claims.EventLossTable([0.2, 0.05, 0.004], [10, 60, 400])
        >>> print(table.plot_return_periods().get_xlabel())
        return period in years
        """
        return plot_by_period(self, axes, label, longest)

    def _ingredients(self) -> tuple[ClaimLaw, ClaimLaw, Floats]:
        return self.params["count"], self.params["amount"], np.asarray(self.params["rtol"])

    def _own_claims(self) -> Claims:
        count, claim, rtol = self._ingredients()
        return Claims((Line(count._model, claim._model),), rtol)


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

    def _own_claims(self) -> Claims | None:
        parts = [part._own_claims() for part in self.params["parts"]]
        if None in parts:
            return None
        return Claims(tuple(line for part in parts for line in part.lines), np.asarray(self.params["rtol"]))

    def __reduce__(self) -> tuple[Any, ...]:
        return remade_with_numbers(self), (), {"whole": self._draws_are_whole}

    def _quantity(self) -> str:
        return shared_quantity(self.params["parts"], "aggregate loss").replace(
            "claim amount", "aggregate loss"
        )

    def __setstate__(self, state: dict[str, bool]) -> None:
        self._draws_are_whole = state["whole"]
