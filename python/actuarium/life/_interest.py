"""Interest: a flat rate, or a yield curve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import annual_rate, nonnegative
from actuarium._immutable import Immutable
from actuarium.typing import Floats, Values

# Within this power of e, the cube of a quotient of two discounts is a normal number.
_DEEPEST_LISTED = 100
_NOW = np.array(0.0)


class YieldCurve(Immutable):
    """A term structure of interest, which can be given wherever ``interest`` is taken.

    The log of the discount factor is linear between the terms, so forward rates are constant there.
    The first spot rate holds up to its term, and the last forward rate goes on for ever.

    Parameters
    ----------
    terms : array_like
        The years to each maturity, rising.
    spot_rates : array_like
        The effective annual zero-coupon rate for each term along the last axis, such as 0.03. Other
        axes make a batch of curves, as for scenarios.
    name : str, optional
        A title.

    Examples
    --------
    >>> from actuarium import life
    >>> curve = life.YieldCurve([1, 5, 20], [0.02, 0.03, 0.035])
    >>> print(life.ConstantForce(0).annuity(40, interest=curve, term=2).round(6))
    1.980392
    """

    def __init__(self, terms: ArrayLike, spot_rates: ArrayLike, *, name: str | None = None) -> None:
        terms, rates = nonnegative.vector("terms", terms), annual_rate.rows("spot_rates", spot_rates)
        if rates.shape[-1] != len(terms):
            raise ValueError(f"spot_rates has {rates.shape[-1]} rates for {len(terms)} terms")
        _checks.require("terms", terms, np.diff(terms, prepend=-1) > 1e-9, "above the one before")
        _checks.require("the last term", terms[-1], terms[-1] > 1e-9, "above 0")
        exponents = terms * np.log1p(rates)
        _checks.require(
            "spot_rates",
            rates,
            abs(exponents) <= _DEEPEST_LISTED,
            "fractions such as 0.03, whose discount over their term is between e**-100 and e**100",
        )
        later = terms > 1e-9
        numbers = np.arange(rates[..., 0].size, dtype=float).reshape(rates.shape[:-1])
        self._discount = Discount(_core.YieldCurves(terms[later], exponents[..., later]), numbers)
        self._keep(terms=terms, spot_rates=rates, name=name)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the batch, which broadcasts with ages and terms.

        Returns
        -------
        tuple of int
            Empty for one curve.

        Examples
        --------
        >>> from actuarium import life
        >>> life.YieldCurve([1, 10], [[0.02, 0.03], [0.03, 0.04]]).batch_shape
        (2,)
        """
        return self._discount.rates.shape

    def discount(self, t: ArrayLike) -> Values:
        """The discount factor: the price of 1 that is due in t years.

        Parameters
        ----------
        t : array_like
            The years.

        Returns
        -------
        float or ndarray
            The price.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.YieldCurve([1, 2], [0.25, 1]).discount([1, 2]).round(6))
        [0.8  0.25]
        """
        with np.errstate(over="ignore"):
            return np.exp(-self._discount.exponent(nonnegative("t", t)))

    def spot(self, t: ArrayLike) -> Values:
        """The effective annual spot rate for any term.

        Parameters
        ----------
        t : array_like
            The years.

        Returns
        -------
        float or ndarray
            The rate.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.YieldCurve([1, 5], [0.02, 0.03]).spot([0.5, 2, 5]).round(5))
        [0.02    0.02624 0.03   ]
        """
        return self.forward(0, t)

    def forward(self, start: ArrayLike, term: ArrayLike = 1) -> Values:
        """The effective annual forward rate for a loan that starts later.

        Parameters
        ----------
        start : array_like
            The years until it starts.
        term : array_like
            The years that it lasts. With 0, the rate is that just after the start.

        Returns
        -------
        float or ndarray
            The rate.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.YieldCurve([1, 2], [0.25, 1]).forward([1, 30]).round(6))
        [2.2 2.2]
        """
        later, years = self._discount.after(nonnegative("start", start)), nonnegative("term", term)
        mean = later.exponent(years) / np.where(years > 0, years, 1)
        return np.expm1(np.where(years > 0, mean, later.force(_NOW)))


class Discount(NamedTuple):
    """With curves, `rates` numbers them, and time starts at `since`. Else they are forces of interest."""

    curves: _core.YieldCurves | None
    rates: Floats
    since: Floats = _NOW

    @staticmethod
    def of(interest: ArrayLike | YieldCurve) -> Discount:
        if isinstance(interest, YieldCurve):
            return interest._discount
        return Discount(None, np.asarray(np.log1p(annual_rate.unconverted("interest", interest))))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.rates.shape, self.since.shape)

    def after(self, t: Floats) -> Discount:
        return self if self.curves is None else self._replace(since=np.asarray(self.since + t))

    def exponent(self, t: Floats | float) -> Floats:
        """Minus the log of the discount."""
        if self.curves is not None:
            return _core.discount_exponent(self, t)
        _checks.common_shape(interest=self.rates.shape, term=np.shape(t))
        return np.asarray(self.rates * t)

    def force(self, t: Floats | float) -> Floats:
        return _core.force_of_interest(self, t)

    def last_term(self) -> float:
        """A time from which the force is constant."""
        return 0.0 if self.curves is None else self.curves.last_term

    def annuity(self, t: Floats | float) -> Floats:
        """Certain, and continuous."""
        return _core.annuity_certain(self, t)


NO_INTEREST = Discount(None, _NOW)
