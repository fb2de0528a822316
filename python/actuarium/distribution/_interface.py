from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks, _core
from actuarium._core import Verb
from actuarium._display import MOST_ROWS, Displayed, Overview
from actuarium._immutable import Immutable
from actuarium.distribution._plot import plot
from actuarium.typing import Axes, PolarsFrame, Seed, Values

_order = _checks.Domain("a whole number from 0 to 100", lambda k: _checks.whole.holds(k) & (k <= 100), False)


@dataclass(frozen=True)
class Risk:
    """Value at risk and tail value at risk at one level, from `Distribution.risk`.

    Attributes
    ----------
    value_at_risk : float or ndarray
        The VaR: the quantile at that level.
    tvar : float or ndarray
        The TVaR, or expected shortfall: the mean of the quantiles above that level.
    error : float or ndarray
        An estimate of the larger relative error of the two, for this distribution. It says nothing
        of how well an approximation or a model fits.

    Examples
    --------
    >>> from actuarium import claims
    >>> risk = claims.Exponential(0.01).risk(0.99)
    >>> print(f"{risk.value_at_risk:.2f} {risk.tvar:.2f}")
    460.52 560.52
    """

    value_at_risk: Values
    tvar: Values
    error: Values


class Distribution(Immutable, Displayed):
    """A probability distribution, or a batch of them.

    This is the base of every distribution here, and is not called itself. Its methods read like
    those of a frozen `scipy.stats` distribution. Parameters and arguments broadcast as in NumPy,
    and scalars give scalars. A distribution cannot be changed. It can be pickled, and the pickle
    opens in every later release.

    Examples
    --------
    Two distributions, each at two levels:

    >>> from actuarium import claims
    >>> severities = claims.Exponential([0.1, 0.01])
    >>> print(severities.ppf([[0.5], [0.99]]).round(2))
    [[  6.93  69.31]
     [ 46.05 460.52]]
    """

    _model: _core.Model
    _draws_are_whole = False
    _is_of = "amount"

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the batch, to which the parameters broadcast.

        Returns
        -------
        tuple of int
            Empty for one distribution.

        Examples
        --------
        >>> from actuarium import claims
        >>> claims.Lognormal([[7], [8]], [1, 1.5, 2]).batch_shape
        (2, 3)
        """
        return self._model.shape

    def pdf(self, x: ArrayLike) -> Values:
        """The probability density of the continuous part. It is 0 for a discrete distribution.

        Parameters
        ----------
        x : array_like
            The points.

        Returns
        -------
        float or ndarray
            The density. Point masses, such as at a policy limit, are in `pmf`.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Uniform(0, 4).pdf([1, 5]))
        [0.25 0.  ]
        """
        return self._at(Verb.pdf, "x", x)

    def logpdf(self, x: ArrayLike) -> Values:
        """The natural log of `pdf`, which stays finite where a closed form would underflow.

        Parameters
        ----------
        x : array_like
            The points.

        Returns
        -------
        float or ndarray
            The log of the density.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential(1).logpdf(1000))
        -1000.0
        """
        return self._at(Verb.logpdf, "x", x)

    def pmf(self, x: ArrayLike) -> Values:
        """The probability mass P(X = x).

        Parameters
        ----------
        x : array_like
            The points. One within rounding of a point mass counts as that point.

        Returns
        -------
        float or ndarray
            The probability of exactly that value.

        Examples
        --------
        The probability of a year without claims is exp(-2):

        >>> from actuarium import claims
        >>> total = claims.Compound(claims.Poisson(2), claims.Lognormal(8, 1))
        >>> print(total.pmf(0).round(6))
        0.135335
        """
        return self._at(Verb.pmf, "x", x)

    def logpmf(self, x: ArrayLike) -> Values:
        """The natural log of `pmf`.

        Parameters
        ----------
        x : array_like
            The points.

        Returns
        -------
        float or ndarray
            The log of the probability.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Poisson(1000).logpmf(0).round(6))
        -1000.0
        """
        return self._at(Verb.logpmf, "x", x)

    def cdf(self, x: ArrayLike) -> Values:
        """The cumulative distribution function P(X <= x).

        Parameters
        ----------
        x : array_like
            The points.

        Returns
        -------
        float or ndarray
            The probability of at most x.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Binomial(2, 0.5).cdf([0, 1, 2]).round(6))
        [0.25 0.75 1.  ]
        """
        return self._at(Verb.cdf, "x", x)

    def logcdf(self, x: ArrayLike) -> Values:
        """The natural log of `cdf`.

        Parameters
        ----------
        x : array_like
            The points.

        Returns
        -------
        float or ndarray
            The log of the probability of at most x.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Uniform(0, 10).logcdf(1).round(6))
        -2.302585
        """
        return self._at(Verb.logcdf, "x", x)

    def sf(self, x: ArrayLike) -> Values:
        """The survival function, or exceedance probability, P(X > x).

        It keeps its digits in the tail, where ``1 - cdf(x)`` does not.

        Parameters
        ----------
        x : array_like
            The points.

        Returns
        -------
        float or ndarray
            The probability of more than x.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Pareto(2, threshold=100).sf([200, 1000]).round(6))
        [0.25 0.01]
        """
        return self._at(Verb.sf, "x", x)

    def logsf(self, x: ArrayLike) -> Values:
        """The natural log of `sf`.

        Parameters
        ----------
        x : array_like
            The points.

        Returns
        -------
        float or ndarray
            The log of the probability of more than x.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential(1).logsf(1000))
        -1000.0
        """
        return self._at(Verb.logsf, "x", x)

    def stop_loss(self, d: ArrayLike) -> Values:
        r"""The stop-loss premium: the expected amount above a retention or deductible.

        .. math:: E[\max(X - d, 0)]

        Parameters
        ----------
        d : array_like
            The retention.

        Returns
        -------
        float or ndarray
            The net premium; ``inf`` where the mean is infinite.

        See Also
        --------
        limited_mean : The rest of the mean.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Uniform(0, 100).stop_loss([0, 80]).round(6))
        [50.  2.]
        """
        return self._at(Verb.stop_loss, "d", d)

    def limited_mean(self, d: ArrayLike) -> Values:
        r"""The limited expected value: the mean of the amount capped at a limit.

        .. math:: E[\min(X, d)]

        Parameters
        ----------
        d : array_like
            The limit.

        Returns
        -------
        float or ndarray
            The limited expected value. The ratio of two is an increased limit factor.

        See Also
        --------
        stop_loss : The rest of the mean.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Uniform(0, 100).limited_mean([20, 80]).round(6))
        [18. 48.]
        """
        return self._at(Verb.limited_mean, "d", d)

    def ppf(self, p: ArrayLike) -> Values:
        """The quantile, or value at risk (VaR): the least x with P(X <= x) >= p.

        Parameters
        ----------
        p : array_like
            The level, from 0 to 1, such as 0.995.

        Returns
        -------
        float or ndarray
            The quantile.

        See Also
        --------
        risk : VaR and TVaR together.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Poisson(3).ppf([0.5, 0.995]))
        [3. 8.]
        """
        return self._model.quantile(_checks.probability("p", p), from_above=False)[()]

    def isf(self, p: ArrayLike) -> Values:
        """The quantile from above: the least x with P(X > x) <= p.

        Parameters
        ----------
        p : array_like
            The exceedance probability. For a return period of n years it is 1 / n.

        Returns
        -------
        float or ndarray
            The quantile.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Pareto(1, threshold=100).isf(1 / 200).round(6))
        20000.0
        """
        return self._model.quantile(_checks.probability("p", p), from_above=True)[()]

    def tvar(self, p: ArrayLike) -> Values:
        r"""The tail value at risk (TVaR), or expected shortfall: the mean of the quantiles above p.

        .. math:: \mathrm{TVaR} = \mathrm{VaR} + E[\max(X - \mathrm{VaR}, 0)] / (1 - p)

        It is the conditional tail expectation E[X given X > VaR], unless there is a point mass at
        the VaR.

        Parameters
        ----------
        p : array_like
            The level, from 0 to 1, such as 0.995.

        Returns
        -------
        float or ndarray
            The TVaR; ``inf`` where the mean is infinite.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Uniform(0, 100).tvar(0.9).round(6))
        95.0
        """
        return self.risk(p).tvar

    def risk(self, p: ArrayLike) -> Risk:
        """VaR and TVaR in one pass, with their estimated error.

        Parameters
        ----------
        p : array_like
            The level, from 0 to 1, such as 0.995.

        Returns
        -------
        Risk
            Its `value_at_risk` is `ppf`, its `tvar` is `tvar`, and its `error` is relative.

        Examples
        --------
        >>> from actuarium import claims
        >>> total = claims.Compound(claims.Poisson([10, 100]), claims.Exponential(1))
        >>> risk = total.risk(0.995)
        >>> print(risk.value_at_risk.round(2), risk.tvar.round(2))
        [ 24.21 139.2 ] [ 26.52 144.57]
        """
        return Risk(*(result[()] for result in self._model.risk(_checks.probability("p", p))))

    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The central interval, which leaves equal tails outside it.

        Parameters
        ----------
        confidence : array_like
            The least probability that it holds, from 0 to 1.

        Returns
        -------
        lower, upper : float or ndarray
            The quantiles at its ends.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(*claims.Poisson(100).interval(0.95))
        81.0 120.0
        """
        tail = (1 - _checks.probability("confidence", confidence)) / 2
        return self.ppf(tail), self.isf(tail)

    def support(self) -> tuple[Values, Values]:
        """The least and the greatest possible value.

        Returns
        -------
        lower, upper : float or ndarray
            Either may be infinite.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(*claims.Lognormal(8, 1).layer(1000, 5000).support())
        0.0 5000.0
        """
        outline = self._model.outline()
        return outline.lower[()], outline.upper[()]

    def median(self) -> Values:
        """The median: the quantile at one half.

        Returns
        -------
        float or ndarray
            The least x with P(X <= x) >= 0.5.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Pareto(1, threshold=100).median().round(6))
        200.0
        """
        return self.ppf(0.5)

    def mean(self) -> Values:
        """The mean, or expected value, E[X]. For an aggregate loss it is the pure premium.

        Returns
        -------
        float or ndarray
            The mean of each distribution in the batch; ``inf`` where it is infinite.

        Examples
        --------
        >>> from actuarium import claims
        >>> total = claims.Compound(claims.Poisson(10), claims.Uniform(0, 500))
        >>> print(total.mean().round(6))
        2500.0
        """
        return self._model.cumulants(1)[..., -1][()]

    def var(self) -> Values:
        """The variance. For the value at risk, see `ppf`.

        .. math:: E[(X - E[X])^2]

        Returns
        -------
        float or ndarray
            The variance; ``inf`` where it is infinite.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.NegativeBinomial(mean=10, size=5).var().round(6))
        30.0
        """
        return self._model.cumulants(2)[..., -1][()]

    def std(self) -> Values:
        """The standard deviation: the square root of `var`.

        Returns
        -------
        float or ndarray
            The standard deviation; ``inf`` where it is infinite.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Poisson(100).std().round(6))
        10.0
        """
        return np.sqrt(self.var())

    def skewness(self) -> Values:
        r"""The coefficient of skewness.

        .. math:: E[(X - E[X])^3] / \sigma^3

        Returns
        -------
        float or ndarray
            ``inf`` where the third moment is infinite, and ``nan`` where the variance is 0 or
            infinite.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential(0.01).skewness().round(6))
        2.0
        """
        cumulants = self._model.cumulants(3)
        variance, third = cumulants[..., 1], cumulants[..., 2]
        with np.errstate(all="ignore"):
            return third / variance / np.sqrt(variance)

    def kurtosis(self) -> Values:
        r"""The excess kurtosis, which is 0 for a normal distribution.

        .. math:: E[(X - E[X])^4] / \sigma^4 - 3

        Returns
        -------
        float or ndarray
            ``inf`` where the fourth moment is infinite, and ``nan`` where the variance is 0 or
            infinite.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential(0.01).kurtosis().round(6))
        6.0
        """
        cumulants = self._model.cumulants(4)
        variance, fourth = cumulants[..., 1], cumulants[..., 3]
        with np.errstate(all="ignore"):
            return fourth / variance / variance

    def moment(self, k: ArrayLike) -> Values:
        """The raw moment E[X^k].

        Parameters
        ----------
        k : array_like
            The order: a whole number from 0 to 100.

        Returns
        -------
        float or ndarray
            ``inf`` where it is infinite.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Lomax(3, 2).moment([1, 2, 3]).round(6))
        [ 1.  4. inf]
        """
        return self._model.moment(_order("k", k))[()]

    def mgf(self, t: ArrayLike) -> Values:
        """The moment generating function E[exp(t X)].

        Parameters
        ----------
        t : array_like
            Its argument.

        Returns
        -------
        float or ndarray
            ``inf`` where it does not exist.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential(1).mgf([0.5, 2]).round(6))
        [ 2. inf]
        """
        with np.errstate(over="ignore"):
            return np.exp(self._model.log_mgf(_checks.number("t", t)))

    def rvs(
        self, size: int | Sequence[int] | None = None, rng: Seed = None
    ) -> Values | NDArray[np.int64] | np.int64:
        """Simulate values from the distribution.

        Parameters
        ----------
        size : int or sequence of int, optional
            The shape of the result, which must end in that of the batch. By default, one draw of
            each.
        rng : int or numpy.random.Generator, optional
            A seed gives the same draws on every platform and number of threads, to rounding.

        Returns
        -------
        float or ndarray
            The draws. Those of `claims.Poisson` and the other classes of frequency are integers.

        Examples
        --------
        >>> from actuarium import claims
        >>> draws = claims.Poisson([1, 50]).rvs((10_000, 2), rng=1)
        >>> print(draws.mean(axis=0).round())
        [ 1. 50.]
        """
        shape = self.batch_shape
        if size is not None:
            shape = tuple(int(length) for length in _checks.whole("size", size).flat)
            if _checks.common_shape(size=shape, batch=self.batch_shape) != shape:
                raise ValueError(f"size {shape} must end in the shape of the batch, {self.batch_shape}")
        draws = self._model.draw(shape, _checks.seed(rng))
        return (draws.astype(np.int64) if self._draws_are_whole else draws)[()]

    def summary(self, levels: ArrayLike = (0.9, 0.95, 0.99, 0.995, 0.999)) -> PolarsFrame:
        """A table of the mean, standard deviation and skewness, with VaR and TVaR at several levels.

        Parameters
        ----------
        levels : array_like
            The levels, from 0 to 1.

        Returns
        -------
        polars.DataFrame
            A row for each level, with the columns ``level``, ``mean``, ``std``, ``skewness``,
            ``value_at_risk``, ``tvar`` and ``error``, as in `risk`. A batch has those rows for each
            of its distributions, which a first column ``item`` numbers from 0 in C order.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Uniform(0, 1000).summary([0.9, 0.995]).drop("error"))
        shape: (2, 6)
        ┌───────┬───────┬────────────┬──────────┬───────────────┬───────┐
        │ level ┆ mean  ┆ std        ┆ skewness ┆ value_at_risk ┆ tvar  │
        │ ---   ┆ ---   ┆ ---        ┆ ---      ┆ ---           ┆ ---   │
        │ f64   ┆ f64   ┆ f64        ┆ f64      ┆ f64           ┆ f64   │
        ╞═══════╪═══════╪════════════╪══════════╪═══════════════╪═══════╡
        │ 0.9   ┆ 500.0 ┆ 288.675135 ┆ 0.0      ┆ 900.0         ┆ 950.0 │
        │ 0.995 ┆ 500.0 ┆ 288.675135 ┆ 0.0      ┆ 995.0         ┆ 997.5 │
        └───────┴───────┴────────────┴──────────┴───────────────┴───────┘
        """
        import polars as pl

        p, shape = _checks.probability("levels", levels).ravel(), self.batch_shape
        risk = self.risk(p.reshape(-1, *[1] * len(shape)))
        items = np.arange(math.prod(shape))
        moments = {"mean": self.mean(), "std": self.std(), "skewness": self.skewness()}
        columns = {
            **({"item": items.repeat(len(p))} if shape else {}),
            "level": np.tile(p, len(items)),
            **{name: np.repeat(values, len(p)) for name, values in moments.items()},
            **{name: np.moveaxis(values, 0, -1).ravel() for name, values in vars(risk).items()},
        }
        return pl.DataFrame(columns)

    def plot(
        self, axes: Sequence[Axes] | None = None, label: str | None = None, *, levels: ArrayLike = ()
    ) -> Sequence[Axes]:
        """Draw the density or the masses, and beside them the tail on a log scale.

        It takes a batch of up to 12, and needs the ``plot`` extra.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw. Pass the result of another distribution's `plot` to compare the two.
        label : str, optional
            Its name in the legend. A formula between dollar signs is typeset, and sums of money are
            not.
        levels : array_like
            Mark VaR and TVaR at these levels, such as 0.995.

        Returns
        -------
        pair of matplotlib.axes.Axes
            The body and the tail. ``axes[0].figure.savefig(path)`` saves the picture.

        Examples
        --------
        >>> from actuarium import claims
        >>> body, tail = claims.Uniform(0, 2e7).plot(levels=0.99)
        >>> tail.get_legend_handles_labels()[1]
        ['VaR 99%: 19.8M', 'TVaR 99%: 19.9M']
        """
        return plot(self, axes, label, _checks.confidence_level("levels", levels).ravel())

    def _quantity(self) -> str:
        """What the values are, for the axis of a plot."""
        return self._is_of

    def _overview(self) -> Overview:
        if not self.batch_shape:
            rows = self.summary()
            moments = rows.select("mean", "std", "skewness").row(0, named=True)
            return Overview(repr(self), moments, rows.select("level", VaR="value_at_risk", TVaR="tvar"))
        batch = f"A batch of shape {self.batch_shape}."
        if math.prod(self.batch_shape) > MOST_ROWS:
            return Overview(repr(self), note=f"{batch} summary() gives the figures of each distribution.")
        rows = self.summary(0.995).rename({"value_at_risk": "VaR 99.5%", "tvar": "TVaR 99.5%"})
        return Overview(repr(self), rows=rows.drop("level", "error"), note=batch)

    def _at(self, verb: Verb, name: str, x: ArrayLike) -> Values:
        return self._model.evaluate(verb, _checks.number(name, x))[()]
