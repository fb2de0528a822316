"""Counts of the (a, b, 1) class, whose probability of no claim is a parameter of its own."""

from __future__ import annotations

from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium.claims._family import Family
from actuarium.claims._fitting.counts import Accumulation
from actuarium.claims._fitting.positive_counts import PositiveCounts
from actuarium.claims._frequency.counts import Count, NegativeBinomial, Poisson, as_count
from actuarium.claims._law import ClaimLaw
from actuarium.typing import SciPyDistribution


class Logarithmic(Family, Count):
    r"""The logarithmic frequency, which starts at 1, as for the claims from one event.

    .. math:: P(N = k) = -p^k / (k \ln(1 - p))

    Parameters
    ----------
    p : array_like
        Above 0 and below 1.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Logarithmic(0.5).pmf([0, 1, 2]).round(4))
    [0.     0.7213 0.1803]
    """

    _domains = {"p": _checks.confidence_level}
    _scipy = {"logser": lambda p: Logarithmic(p)}

    def __init__(self, p: ArrayLike) -> None:
        self._define(p=p)

    @staticmethod
    def fit(frequencies: ArrayLike, *, open_last: bool = True) -> Logarithmic:
        """Fit a logarithmic frequency by maximum likelihood, to a table of claim counts.

        Parameters
        ----------
        frequencies : array_like
            The numbers of events with 0, 1, 2, ... claims. The first is 0.
        open_last : bool
            Whether the last class holds that many claims or more.

        Returns
        -------
        Logarithmic
            The fitted distribution.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Logarithmic.fit([0, 70, 20, 10], open_last=False).mean().round(4))
        1.4
        """
        curve = Accumulation.checked(frequencies, open_last)
        if curve.frequencies[0]:
            raise ValueError(
                "a logarithmic count is never 0, so frequencies must begin with 0; "
                "ZeroModified.fit(frequencies, Logarithmic) allows for policies without a claim"
            )
        return Logarithmic(PositiveCounts(curve).logarithmic())


class ZeroModified(Count):
    r"""A frequency with its own probability of no claim: zero-modified, or zero-truncated.

    .. math:: P(N = k) = (1 - p_0) P(M = k) / P(M > 0), \quad k \ge 1

    Parameters
    ----------
    count : ClaimLaw or frozen SciPy distribution
        The frequency M, such as `Poisson`.
    zero : array_like
        The probability of no claim. 0 truncates.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.ZeroModified(claims.Poisson(1), zero=[0, 0.8]).mean().round(4))
    [1.582  0.3164]
    """

    def __init__(self, count: ClaimLaw | SciPyDistribution, zero: ArrayLike) -> None:
        law, zero = as_count(count), _checks.probability.kept("zero", zero)
        self._model = _core.zero_modified(count=law._model, zero=zero)
        self._model.validate()
        self._keep(count=law, zero=zero)

    @staticmethod
    def fit(
        frequencies: ArrayLike,
        family: type[Poisson | NegativeBinomial | Logarithmic] = Poisson,
        *,
        zero: float | None = None,
        open_last: bool = True,
    ) -> ZeroModified:
        """Fit a zero-modified frequency by maximum likelihood, to a table of claim counts.

        Parameters
        ----------
        frequencies : array_like
            The numbers of policies with 0, 1, 2, ... claims. If the first is 0, the fit is
            zero-truncated.
        family : type
            `Poisson`, `NegativeBinomial` or `Logarithmic`.
        zero : float, optional
            Hold the probability of no claim at this. By default it is the observed share.
        open_last : bool
            Whether the last class holds that many claims or more.

        Returns
        -------
        ZeroModified
            The fitted distribution.

        Examples
        --------
        >>> from actuarium import claims
        >>> fit = claims.ZeroModified.fit([900, 50, 30, 15, 5], open_last=False)
        >>> print(f"{fit.params['zero']:.2f} {fit.params['count'].mean():.3f}")
        0.90 1.247
        """
        curve = Accumulation.checked(frequencies, open_last)
        share = curve.shares[0] if zero is None else _checks.probability.scalar("zero", zero)
        if share == 1 or (share == 0 and curve.frequencies[0]):
            lacking = "policies with" if share else "policies without"
            raise ValueError(f"with zero={zero}, there can be no {lacking} a claim, but frequencies has some")
        positive = PositiveCounts(curve)
        if family is Poisson:
            return ZeroModified(Poisson(positive.poisson()), share)
        if family is NegativeBinomial:
            return ZeroModified(NegativeBinomial(*positive.negative_binomial()), share)
        if family is Logarithmic:
            return ZeroModified(Logarithmic(positive.logarithmic()), share)
        raise ValueError(f"family must be claims.Poisson, NegativeBinomial or Logarithmic, not {family!r}")
