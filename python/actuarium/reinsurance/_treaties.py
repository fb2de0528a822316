"""The kinds of treaty, and their combinations."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import nonnegative, positive_or_infinite
from actuarium.reinsurance._terms import ROUNDING, Cover, require_order, require_room, shape_of
from actuarium.reinsurance._treaty import Treaty
from actuarium.typing import Floats

_share = _checks.Domain("from 0 to 1, such as 0.3 for 30%", _checks.probability.holds)


def _premiums(reinstatements: ArrayLike) -> Floats:
    premiums = nonnegative.kept("reinstatements", reinstatements)
    if not premiums.ndim:
        raise ValueError(
            "reinstatements must list the premium of each one, such as [1, 1] for two at 100% or [] for "
            f"none, not {reinstatements!r}"
        )
    return premiums


def _label(name: object) -> str | None:
    if name is not None and not isinstance(name, str):
        raise ValueError(f"name must be text, not {name!r}")
    return name


class ExcessOfLoss(Treaty):
    r"""An excess of loss (XL) layer on each claim or event, with annual aggregate terms and reinstatements.

    .. math:: R = \sum_i \min((X_i - a)_+, l), \qquad C = s \min((R - D)_+, L)

    The treaty pays C in a year. The aggregate terms D and L are for the whole layer, before the
    share.

    Parameters
    ----------
    attachment : array_like
        The retention or priority a, on each claim.
    limit : array_like
        The most that the layer takes of a claim, l. It may be infinite.
    share : array_like
        The share s that is placed, from 0 to 1.
    aggregate_deductible : array_like
        The annual aggregate deductible (AAD), D.
    aggregate_limit : array_like
        The annual aggregate limit (AAL), L. Reinstatements set it, so it may then be left out.
    reinstatements : array_like, optional
        The price of each one as a share of the initial premium, along the last axis, paid pro rata
        of the amount. K of them make L = (K + 1) l. ``[]`` is none, and by default they are
        unlimited and free.
    name : str, optional
        For the price sheet.

    Examples
    --------
    A grid of retentions and limits:

    >>> from actuarium import claims, reinsurance
    >>> total = claims.Compound(claims.Poisson(3), claims.Pareto(2, threshold=10))
    >>> layers = reinsurance.ExcessOfLoss([[20], [40]], [10, 30], reinstatements=[1, 0.5])
    >>> print(layers.premium(total).round(2))
    [[3.46 7.02]
     [1.31 2.91]]
    """

    def __init__(
        self,
        attachment: ArrayLike,
        limit: ArrayLike,
        share: ArrayLike = 1,
        aggregate_deductible: ArrayLike = 0,
        aggregate_limit: ArrayLike = np.inf,
        reinstatements: ArrayLike | None = None,
        *,
        name: str | None = None,
    ) -> None:
        terms = {
            "attachment": nonnegative.kept("attachment", attachment),
            "limit": positive_or_infinite.kept("limit", limit),
            "share": _share.kept("share", share),
            "aggregate_deductible": nonnegative.kept("aggregate_deductible", aggregate_deductible),
            "aggregate_limit": positive_or_infinite.kept("aggregate_limit", aggregate_limit),
        }
        start, width, part, deductible, cap = terms.values()
        premiums = np.zeros(0) if reinstatements is None else _premiums(reinstatements)
        _checks.common_shape(
            **{key: term.shape for key, term in terms.items()}, reinstatements=premiums.shape[:-1]
        )
        if reinstatements is not None:
            _checks.require("limit", width, width < np.inf, "finite if there are reinstatements")
            limits = premiums.shape[-1] + 1
            agrees = (cap == np.inf) | (abs(cap - limits * width) <= ROUNDING * limits * width)
            _checks.require(
                "aggregate_limit",
                cap,
                agrees,
                f"left out, or {limits} times the limit, as the reinstatements make it",
            )
            cap = np.broadcast_to(limits * width, agrees.shape)
        self._steps = (
            (Cover("excess of loss", _label(name), start, width, part, deductible, cap, premiums),),
        )
        self._keep(**terms, reinstatements=None if reinstatements is None else premiums, name=name)


class QuotaShare(Treaty):
    """A quota share: the same share of every loss.

    Parameters
    ----------
    share : array_like
        The share that is ceded, from 0 to 1.
    name : str, optional
        For the price sheet.

    Examples
    --------
    >>> from actuarium import claims, reinsurance
    >>> total = claims.Compound(claims.Poisson(3), claims.Gamma(2, 0.1))
    >>> print(reinsurance.QuotaShare(0.3).net(total).mean().round(6))
    42.0
    """

    def __init__(self, share: ArrayLike, *, name: str | None = None) -> None:
        share = _share.kept("share", share)
        self._steps = ((Cover("quota share", _label(name), np.zeros(()), np.array(np.inf), share),),)
        self._keep(share=share, name=name)


class StopLoss(Treaty):
    r"""A stop-loss, or aggregate excess of loss: a layer of the year's loss S.

    .. math:: C = s \min((S - a)_+, l)

    Parameters
    ----------
    attachment : array_like
        The retention a, as an amount.
    limit : array_like
        The width l of the layer.
    share : array_like
        The share s that is placed, from 0 to 1.
    name : str, optional
        For the price sheet.

    Examples
    --------
    >>> from actuarium import claims, reinsurance
    >>> total = claims.Compound(claims.Poisson(3), claims.Gamma(2, 0.1))
    >>> print(reinsurance.StopLoss(100, 100).net(total).ppf([0.5, 0.95, 0.999]).round(1))
    [ 53.1 100.  143.9]
    """

    def __init__(
        self,
        attachment: ArrayLike,
        limit: ArrayLike = np.inf,
        share: ArrayLike = 1,
        *,
        name: str | None = None,
    ) -> None:
        attachment, limit = (
            nonnegative.kept("attachment", attachment),
            positive_or_infinite.kept("limit", limit),
        )
        share = _share.kept("share", share)
        _checks.common_shape(attachment=attachment.shape, limit=limit.shape, share=share.shape)
        self._steps = ((Cover("stop-loss", _label(name), attachment, limit, share),),)
        self._keep(attachment=attachment, limit=limit, share=share, name=name)


def _members(name: str, given: object) -> tuple[Treaty, ...]:
    members = tuple(given) if isinstance(given, Iterable) else ()
    if not members:
        raise ValueError(f"{name} must be a sequence of at least one treaty, not {given!r}")
    for i, member in enumerate(members):
        if not isinstance(member, Treaty):
            raise ValueError(f"{name}[{i}] must be a treaty, not {member!r}")
    return members


class Tower(Treaty):
    """Layers that all see the same claims, each with its own annual terms.

    A claim that reaches one layer has gone through those below, so the layers are dependent. What a
    layer does not pay stays with the insurer: no layer drops down.

    Parameters
    ----------
    layers : sequence of ExcessOfLoss or of StopLoss
        They may leave gaps. Where they overlap, their shares add up to 1 at most.

    Examples
    --------
    >>> from actuarium import claims, reinsurance
    >>> total = claims.Compound(claims.Poisson(3), claims.Pareto(2, threshold=10))
    >>> first = reinsurance.ExcessOfLoss(20, 30, reinstatements=[1])
    >>> tower = reinsurance.Tower([first, reinsurance.ExcessOfLoss(50, 100, reinstatements=[])])
    >>> print(tower.ceded(total).ppf(0.99).round(1))
    130.0
    """

    def __init__(self, layers: Iterable[ExcessOfLoss | StopLoss]) -> None:
        members = _members("layers", layers)
        if not any(all(isinstance(layer, kind) for layer in members) for kind in (ExcessOfLoss, StopLoss)):
            raise ValueError(
                "layers must all be ExcessOfLoss, or all StopLoss; a Program joins treaties of other kinds"
            )
        self._steps = (tuple(layer._steps[0][0] for layer in members),)
        require_room(self._steps[0])
        self._keep(layers=members)


class Program(Treaty):
    """Treaties in inuring order: each sees what the one before it has left.

    An excess of loss cannot follow annual terms, since what those leave of a claim depends on the
    order of the claims.

    Parameters
    ----------
    treaties : sequence of Treaty
        The first sees the gross loss.

    Examples
    --------
    >>> from actuarium import claims, reinsurance
    >>> total = claims.Compound(claims.Poisson(3), claims.Pareto(2, threshold=10))
    >>> steps = [reinsurance.ExcessOfLoss(20, 80), reinsurance.QuotaShare(0.3), reinsurance.StopLoss(70)]
    >>> print(reinsurance.Program(steps).net(total).ppf([0.5, 0.99]).round(2))
    [29.79 70.  ]
    """

    def __init__(self, treaties: Iterable[Treaty]) -> None:
        members = _members("treaties", treaties)
        self._steps = tuple(step for treaty in members for step in treaty._steps)
        shape_of(self._steps)
        require_order(self._steps)
        self._keep(treaties=members)
