from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks, _core
from actuarium._core import Verb
from actuarium._display import MOST_ROWS, Displayed, Overview
from actuarium._immutable import Immutable
from actuarium.distribution._plot import plot
from actuarium.typing import Seed, Values

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Risk:
    """VaR and TVaR at a level. `error` estimates the larger relative error of the two."""

    value_at_risk: Values
    tvar: Values
    error: Values


class Distribution(Immutable, Displayed):
    """A probability law, or a batch of them. It reads like a frozen `scipy.stats` distribution.

    Parameters and arguments broadcast as in NumPy.
    """

    _model: _core.Model
    _draws_are_whole = False
    _is_of = "amount"

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the batch; `()` for one law."""
        return self._model.shape

    def pdf(self, x: ArrayLike) -> Values:
        """The density of the continuous part."""
        return self._at(Verb.pdf, "x", x)

    def logpdf(self, x: ArrayLike) -> Values:
        """The log of `pdf`."""
        return self._at(Verb.logpdf, "x", x)

    def pmf(self, x: ArrayLike) -> Values:
        """P(X = x)."""
        return self._at(Verb.pmf, "x", x)

    def logpmf(self, x: ArrayLike) -> Values:
        """The log of `pmf`."""
        return self._at(Verb.logpmf, "x", x)

    def cdf(self, x: ArrayLike) -> Values:
        """P(X <= x)."""
        return self._at(Verb.cdf, "x", x)

    def logcdf(self, x: ArrayLike) -> Values:
        """The log of `cdf`."""
        return self._at(Verb.logcdf, "x", x)

    def sf(self, x: ArrayLike) -> Values:
        """P(X > x)."""
        return self._at(Verb.sf, "x", x)

    def logsf(self, x: ArrayLike) -> Values:
        """The log of `sf`."""
        return self._at(Verb.logsf, "x", x)

    def stop_loss(self, d: ArrayLike) -> Values:
        """E max(X - d, 0)."""
        return self._at(Verb.stop_loss, "d", d)

    def limited_mean(self, d: ArrayLike) -> Values:
        """E min(X, d)."""
        return self._at(Verb.limited_mean, "d", d)

    def ppf(self, p: ArrayLike) -> Values:
        """The least x with P(X <= x) >= p: the value at risk."""
        return self._model.quantile(_checks.probability("p", p), from_above=False)[()]

    def isf(self, p: ArrayLike) -> Values:
        """The least x with P(X > x) <= p."""
        return self._model.quantile(_checks.probability("p", p), from_above=True)[()]

    def tvar(self, p: ArrayLike) -> Values:
        """The mean of the quantiles above p."""
        return self.risk(p).tvar

    def risk(self, p: ArrayLike) -> Risk:
        """VaR and TVaR at level p in one pass, with their estimated error."""
        return Risk(*(result[()] for result in self._model.risk(_checks.probability("p", p))))

    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The quantiles that leave equal tails outside this probability."""
        tail = (1 - _checks.probability("confidence", confidence)) / 2
        return self.ppf(tail), self.isf(tail)

    def support(self) -> tuple[Values, Values]:
        """The least and the greatest possible value."""
        outline = self._model.outline()
        return outline.lower[()], outline.upper[()]

    def mean(self) -> Values:
        """`inf` where it is infinite."""
        return self._model.cumulants(1)[..., -1][()]

    def var(self) -> Values:
        """The variance; `inf` where it is infinite."""
        return self._model.cumulants(2)[..., -1][()]

    def std(self) -> Values:
        """The standard deviation."""
        return np.sqrt(self.var())

    def skewness(self) -> Values:
        """`nan` where the variance is 0 or infinite."""
        cumulants = self._model.cumulants(3)
        variance, third = cumulants[..., 1], cumulants[..., 2]
        with np.errstate(all="ignore"):
            return third / variance / np.sqrt(variance)

    def mgf(self, t: ArrayLike) -> Values:
        """E exp(t X); `inf` where it does not exist."""
        with np.errstate(over="ignore"):
            return np.exp(self._model.log_mgf(_checks.number("t", t)))

    def rvs(
        self, size: int | Sequence[int] | None = None, rng: Seed = None
    ) -> Values | NDArray[np.int64] | np.int64:
        """Random draws. `size` is the shape of the result; `rng` is a seed or a NumPy generator."""
        shape = self.batch_shape
        if size is not None:
            shape = tuple(int(length) for length in _checks.whole("size", size).flat)
            if _checks.common_shape(size=shape, batch=self.batch_shape) != shape:
                raise ValueError(f"size {shape} must end in the shape of the batch, {self.batch_shape}")
        draws = self._model.draw(shape, _checks.seed(rng))
        return (draws.astype(np.int64) if self._draws_are_whole else draws)[()]

    def summary(self, levels: ArrayLike = (0.9, 0.95, 0.99, 0.995, 0.999)) -> pl.DataFrame:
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
