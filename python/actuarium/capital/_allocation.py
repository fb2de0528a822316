"""What both kinds of portfolio do: share their TVaR among their units."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import import_extra
from actuarium.capital._units import Units
from actuarium.claims._law import ClaimLaw
from actuarium.distribution._plot import as_text, with_short_ticks
from actuarium.typing import Axes, Floats, PolarsFrame

level = _checks.Domain("at least 0 and below 1", lambda p: (p >= 0) & (p < 1))
_MOST_BARS = 20


class Allocated(ClaimLaw):
    """A subclass gives `_shares` and `_alone`."""

    _is_of = "aggregate loss"
    _units: Units

    def allocate(self, p: ArrayLike) -> Floats:
        r"""Each unit's share of the TVaR: its mean loss in the years that make the TVaR.

        .. math:: \frac{E[S_i; S > q] + \beta\, E[S_i; S = q]}{1 - p}

        This is Euler's allocation, or the co-TVaR. The VaR is q. If it is an atom, the part
        :math:`\beta` of that atom lies above the level. The shares add up to `tvar`.

        Parameters
        ----------
        p : array_like
            The level, at least 0 and below 1.

        Returns
        -------
        ndarray
            The shares along the last axis, in the order of the units. The axes before it are
            those of the batch, broadcast with `p`.

        See Also
        --------
        allocation_table : The shares by name, beside each unit's own figures.

        Examples
        --------
        >>> from actuarium import capital, claims
        >>> loans = claims.Compound(claims.Poisson([0.2, 0.05]), claims.Empirical([[100], [400]]))
        >>> book = capital.Portfolio(loans)
        >>> print(book.allocate(0.99).round(2), book.tvar(0.99).round(2))
        [ 97.66 449.08] 546.74
        """
        return self._shares(self._levels(p))[0]

    def allocation_table(self, levels: ArrayLike = 0.995) -> PolarsFrame:
        """A table of each unit's share of the TVaR, its stand-alone risk and its diversification benefit.

        Parameters
        ----------
        levels : array_like
            Each at least 0 and below 1.

        Returns
        -------
        polars.DataFrame
            A row for each ``unit`` and ``level``. The ``mean``, ``value_at_risk`` and ``tvar`` are
            those of the unit alone, with the effect of any factors on it. The ``share`` is that of
            `allocate`, and the ``diversification_benefit`` is ``tvar`` less ``share``, or null if
            both are infinite. The
            ``error`` is the largest relative one of the row's VaR, TVaR and share. A batch adds
            ``item``.

        Examples
        --------
        >>> from actuarium import capital, claims
        >>> motor = claims.Compound(claims.Poisson(40), claims.Lognormal(0, 0.8))
        >>> fire = claims.Compound(claims.Poisson(3), claims.Lognormal(1.5, 1.3))
        >>> table = capital.Portfolio({"motor": motor, "fire": fire}).allocation_table(0.995)
        >>> for unit, tvar, share in table.select("unit", "tvar", "share").rows():
        ...     print(f"{unit}: {tvar:.1f} alone, {share:.1f} in the portfolio")
        motor: 96.5 alone, 56.9 in the portfolio
        fire: 357.9 alone, 357.0 in the portfolio
        """
        import polars as pl

        given, shape, names = level("levels", levels).ravel(), self.batch_shape, self._units.names
        p = given.reshape(-1, *[1] * len(shape))
        share, share_error = self._shares(p)
        mean, value_at_risk, tvar, error = self._alone(p[..., None])
        with np.errstate(invalid="ignore"):
            benefit = tvar - share
        figures = {
            "mean": np.broadcast_to(mean, share.shape),
            "value_at_risk": value_at_risk,
            "tvar": tvar,
            "share": share,
            "diversification_benefit": benefit,
            "error": np.maximum(error, share_error),
        }
        item, unit, place = np.indices((math.prod(shape), len(names), len(given))).reshape(3, -1)
        labels = names if all(type(name) is int for name in names) else [str(name) for name in names]
        keys = {
            **({"item": item} if shape else {}),
            "unit": pl.Series(labels).gather(unit),
            "level": given[place],
        }
        table = pl.DataFrame(keys | {name: np.moveaxis(own, 0, -1).ravel() for name, own in figures.items()})
        return table.with_columns(pl.col("diversification_benefit").fill_nan(None))

    def plot_allocation(self, p: float = 0.995, axes: Axes | None = None) -> Axes:
        """Draw each unit's share of the TVaR inside its stand-alone TVaR, with a mark at its mean.

        The largest shares come first. Beyond 20 units, the smallest are drawn as one.

        Parameters
        ----------
        p : float
            The level, at least 0 and below 1.
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> from actuarium import capital, claims
        >>> lines = claims.Compound(claims.Poisson([40, 3]), claims.Lognormal([0, 1.5], [0.8, 1.3]))
        >>> print(capital.Portfolio(lines).plot_allocation(0.99).get_xlabel())
        TVaR at 99%
        """
        if self.batch_shape:
            raise ValueError(f"a plot takes one portfolio, not a batch of shape {self.batch_shape}")
        return plot_shares(self.allocation_table(level.scalar("p", p)), axes)

    def _levels(self, p: ArrayLike) -> Floats:
        levels = level("p", p)
        _checks.common_shape(p=levels.shape, **{"the batch": self.batch_shape})
        return levels

    def _shares(self, p: Floats) -> tuple[Floats, Floats]:
        """With their relative errors."""
        raise NotImplementedError

    def _alone(self, p: Floats) -> tuple[Floats, ...]:
        """Each unit's mean, VaR and TVaR, and their error. The last axis of `p` is for the units."""
        raise NotImplementedError


def plot_shares(table: PolarsFrame, axes: Axes | None) -> Axes:
    """From an allocation table at one level."""
    rows = table.sort("share", descending=True, maintain_order=True)
    names = [as_text(str(name)) for name in rows["unit"].head(_MOST_BARS)]
    figures = rows.select("tvar", "share", "mean").to_numpy()
    if not np.isfinite(figures).all():
        raise ValueError(f"the unit {rows['unit'][0]!r} has an infinite mean, so its share cannot be drawn")
    if len(rows) > _MOST_BARS:
        names[-1] = f"{len(rows) - _MOST_BARS + 1:,} others"
    tvar, share, mean = np.add.reduceat(figures, np.arange(len(names))).T
    if axes is None:
        size = (7, max(2.5, 1.2 + 0.3 * len(names)))
        axes = import_extra("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    places = np.arange(len(names))
    bars = (
        axes.barh(places, tvar, 0.7, color="0.82", label="stand-alone"),
        axes.barh(places, share, 0.7, label="share"),
    )
    marks = axes.vlines(mean, places - 0.35, places + 0.35, color="black", label="mean")
    axes.set_yticks(places, names)
    axes.set(xlabel=f"TVaR at {100 * rows['level'][0]:.10g}%", ylim=(len(names) - 0.4, -0.6))
    with_short_ticks(axes.xaxis)
    axes.legend(handles=[*bars, marks], loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return axes
