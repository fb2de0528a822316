"""Event loss tables of catastrophe models."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks, _core
from actuarium.claims._aggregate.totals import Compound, tolerance
from actuarium.claims._frequency.counts import Poisson, expected_count
from actuarium.claims._law import ClaimLaw, Derived, same_length
from actuarium.typing import Floats

BETA_BOUND = "below the root of loss * (exposure - loss), as that of any beta distribution is"


def has_beta_law(losses: Floats, std: Floats, exposure: Floats) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        return np.asarray((std == 0) | (losses / std * ((exposure - losses) / std) > 1))


class EventLossTable(Compound):
    """The aggregate loss of a catastrophe model's event loss table (ELT).

    Each event occurs a Poisson number of times a year, independently. Its loss is fixed, or has
    secondary uncertainty: a beta distribution from 0 to the exposure. This is the aggregate
    exceedance (AEP) curve, and `largest` gives the occurrence (OEP) curve. It is a `Compound`, so
    treaties apply to each occurrence.

    Parameters
    ----------
    rates : array_like
        The expected occurrences of each event in a year, along the last axis.
    losses : array_like
        The mean loss of each event.
    std : array_like, optional
        The standard deviation of each loss, with any independent and correlated ones added. It is
        0, or below the root of loss * (exposure - loss).
    exposure : array_like, optional
        The greatest possible loss of each event. It goes with `std`.
    rtol : array_like
        The relative tolerance, as in `Compound`.

    See Also
    --------
    read_events : The same from a file.

    Examples
    --------
    >>> from actuarium import claims
    >>> table = claims.EventLossTable([0.2, 0.05], [10, 60], std=[8, 30], exposure=[100, 400])
    >>> print(f"average annual loss {table.mean():.1f}")
    average annual loss 5.0
    >>> print(f"1 in 200: AEP {table.isf(1 / 200):.1f}, OEP {table.largest().isf(1 / 200):.1f}")
    1 in 200: AEP 106.1, OEP 100.9
    """

    def __init__(
        self,
        rates: ArrayLike,
        losses: ArrayLike,
        std: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        rtol: ArrayLike = 1e-6,
    ) -> None:
        rates, losses = _checks.nonnegative.rows("rates", rates), _checks.nonnegative.rows("losses", losses)
        same_length(rates=rates, losses=losses)
        self._rtol = tolerance.kept("rtol", rtol)
        if (std is None) != (exposure is None):
            raise ValueError("give both std and exposure, for a beta distribution of each loss, or neither")
        spread, top = np.zeros(losses.shape[-1]), losses
        if std is not None and exposure is not None:
            std, exposure = (
                _checks.nonnegative.kept("std", std),
                _checks.nonnegative.kept("exposure", exposure),
            )
            shape = _checks.common_shape(losses=losses.shape, std=std.shape, exposure=exposure.shape)
            spread, top = np.broadcast_to(std, shape), np.broadcast_to(exposure, shape)
            same_length(losses=losses, std=spread)
            _checks.require("exposure", top, top >= losses, "at least the loss")
            _checks.require("std", spread, has_beta_law(losses, spread, top), BETA_BOUND)
        self._count = Poisson(expected_count("the sum of rates", rates.sum(axis=-1)))
        self._loss = _core.event_losses(rates=rates, losses=losses, std=spread, exposure=top, rtol=self._rtol)
        self._model = _core.compound(count=self._count._model, amount=self._loss, rtol=self._rtol)
        self._keep(rates=rates, losses=losses, std=std, exposure=exposure, rtol=self._rtol)

    def severity(self) -> ClaimLaw:
        """The loss of one occurrence: that of an event which is drawn in proportion to its rate.

        Returns
        -------
        ClaimLaw
            With another count in a `Compound`, it gives events that cluster.

        Examples
        --------
        >>> from actuarium import claims
        >>> table = claims.EventLossTable([0.2, 0.05], [10, 60])
        >>> clustered = claims.Compound(claims.NegativeBinomial(0.25, size=0.5), table.severity())
        >>> print(table.ppf(0.999), clustered.ppf(0.999))
        120.0 130.0
        """
        return Derived(self._loss, EventLossTable.severity, self, is_of="event loss")

    def _ingredients(self) -> tuple[ClaimLaw, ClaimLaw, Floats]:
        return self._count, self.severity(), self._rtol
