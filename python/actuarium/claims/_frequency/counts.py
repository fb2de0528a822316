from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._display import Overview
from actuarium.claims._family import Family
from actuarium.claims._fitting.counts import Accumulation
from actuarium.claims._law import ClaimLaw, same_length
from actuarium.typing import Floats

if TYPE_CHECKING:
    import polars as pl

# Above this, neighbouring counts are the same double.
expected_count = _checks.Domain("from 0 to 1e15", lambda x: (x >= 0) & (x <= 1e15))


class Count(ClaimLaw):
    _draws_are_whole = True
    _is_of = "count"


class Poisson(Family, Count):
    """A count whose variance equals its mean."""

    _domains = {"mean": expected_count}
    _scipy = {"poisson": lambda mu: Poisson(mean=mu)}

    def __init__(self, mean: ArrayLike) -> None:
        self._define(mean=mean)

    @staticmethod
    def fit(frequencies: ArrayLike, *, open_last: bool = True) -> Poisson:
        """The law of greatest likelihood. The arguments are those of `MixedPoisson.fit`."""
        return Poisson(Accumulation.checked(frequencies, open_last).mixture(1)[1][0])


class NegativeBinomial(Family, Count):
    """A count with variance mean + mean**2 / size. An infinite size is the Poisson law."""

    _domains = {"mean": expected_count, "size": _checks.positive_or_infinite}
    _scipy = {"nbinom": lambda n, p: NegativeBinomial(n * (1 - p) / p, n)}

    def __init__(self, mean: ArrayLike, size: ArrayLike) -> None:
        self._define(mean=mean, size=size)

    @staticmethod
    def fit(frequencies: ArrayLike, *, open_last: bool = True) -> NegativeBinomial:
        """The law of greatest likelihood. The arguments are those of `MixedPoisson.fit`."""
        return NegativeBinomial(*Accumulation.checked(frequencies, open_last).negative_binomial())


class Binomial(Family, Count):
    """The number of claims from n risks, each with probability p."""

    _domains = {"n": _checks.whole, "p": _checks.probability}
    _scipy = {"binom": lambda n, p: Binomial(n, p)}

    def __init__(self, n: ArrayLike, p: ArrayLike) -> None:
        self._define(n=n, p=p)


class PoissonBinomial(Count):
    """The number of claims from unlike risks, whose probabilities p lie along the last axis.

    With `n`, there are n[i] risks with the probability p[i].
    """

    _scipy = {"poisson_binom": lambda p: PoissonBinomial(p)}

    def __init__(self, p: ArrayLike, n: ArrayLike | None = None) -> None:
        p, n = _checks.probability.rows("p", p), None if n is None else _checks.whole.kept("n", n)
        self._model = fixed_sums_model(p, np.ones(()), n, np.array(1e-10))
        self._keep(p=p, n=n)


class MixedPoisson(Count):
    """A Poisson count whose mean is means[i] with probability weights[i]."""

    def __init__(self, weights: ArrayLike, means: ArrayLike) -> None:
        vectors = {
            "weights": _checks.shares("weights", weights),
            "means": expected_count.rows("means", means),
        }
        same_length(**vectors)
        self._model = _core.mixed_poisson(**vectors)
        self._keep(**vectors)

    @staticmethod
    def fit(frequencies: ArrayLike, terms: int = 3, *, open_last: bool = True) -> MixedPoissonFit:
        """The mixture of greatest likelihood for the numbers of policies with 0, 1, 2, ... claims.

        The last class holds that many claims or more, unless `open_last` is false.
        """
        curve = Accumulation.checked(frequencies, open_last)
        return MixedPoissonFit(*curve.mixture(_checks.integer("terms", terms, 1, 12)), frequencies, open_last)


class MixedPoissonFit(MixedPoisson):
    """A fitted mixture, with the accumulation curve that it follows."""

    def __init__(self, weights: ArrayLike, means: ArrayLike, frequencies: ArrayLike, open_last: bool) -> None:
        super().__init__(weights, means)
        self._curve = Accumulation.checked(frequencies, open_last)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (*self.params.values(), self._curve.frequencies, self._curve.open_last)

    def _overview(self) -> Overview:
        figures = {"mean": self.mean(), "log-likelihood": self.log_likelihood}
        return Overview("Fitted mixed Poisson frequency", figures, self.params)

    @property
    def log_likelihood(self) -> float:
        """The sum of each frequency times the log of its probability."""
        return self._curve.log_likelihood(self)

    def to_frame(self) -> pl.DataFrame:
        """The observed frequencies, beside this fit's and the Poisson and negative binomial fits'."""
        import polars as pl

        observed, open_last = self._curve.frequencies, self._curve.open_last
        laws = {"mixed_poisson": self, "poisson": Poisson.fit(observed, open_last=open_last)}
        if self._curve.freedom >= 2:
            laws["negative_binomial"] = NegativeBinomial.fit(observed, open_last=open_last)
        fitted = {
            name: observed.sum() * self._curve.chances(law)[: len(observed)] for name, law in laws.items()
        }
        return pl.DataFrame({"claims": np.arange(len(observed)), "observed": observed, **fitted})


def fixed_sums_model(q: Floats, amounts: Floats, n: Floats | None, rtol: Floats) -> _core.Model:
    """Risks along the last axis, each of which claims its amount or nothing."""
    risks = _checks.common_shape(
        probabilities=q.shape, amounts=amounts.shape, n=() if n is None else n.shape
    )[-1]

    def full(values: Floats) -> Floats:
        return np.broadcast_to(values, (*values.shape[:-1], risks))

    sums = np.atleast_1d(amounts) if amounts.shape[-1:] in ((), (1,)) else full(amounts)
    return _core.individual(q=full(q), amounts=sums, n=np.empty(0) if n is None else full(n), rtol=rtol)
