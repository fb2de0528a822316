from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._display import Overview
from actuarium.claims._family import Family
from actuarium.claims._fitting.counts import Accumulation
from actuarium.claims._law import ClaimLaw, as_law, same_length
from actuarium.claims._scipy_models import is_scipy
from actuarium.distribution import Distribution
from actuarium.typing import Floats, PolarsFrame

# Above this, neighbouring counts are the same double.
expected_count = _checks.Domain("from 0 to 1e15", lambda x: (x >= 0) & (x <= 1e15))


class Count(ClaimLaw):
    _draws_are_whole = True
    _is_of = "count"


class Poisson(Family, Count):
    """The Poisson frequency, whose variance equals its mean.

    .. math:: P(N = k) = e^{-m} m^k / k!

    Parameters
    ----------
    mean : array_like
        The expected number of claims m, from 0 to 1e15.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Poisson(2).pmf([0, 1, 2]).round(4))
    [0.1353 0.2707 0.2707]
    """

    _domains = {"mean": expected_count}
    _scipy = {"poisson": lambda mu: Poisson(mean=mu)}

    def __init__(self, mean: ArrayLike) -> None:
        self._define(mean=mean)

    @staticmethod
    def fit(frequencies: ArrayLike, *, open_last: bool = True) -> Poisson:
        """Fit a Poisson frequency by maximum likelihood, to a table of claim counts.

        Parameters
        ----------
        frequencies : array_like
            The numbers of policies with 0, 1, 2, ... claims.
        open_last : bool
            Whether the last class holds that many claims or more.

        Returns
        -------
        Poisson
            The fitted distribution.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Poisson.fit([80, 15, 5], open_last=False).mean().round(6))
        0.25
        """
        return Poisson(Accumulation.checked(frequencies, open_last).mixture(1)[1][0])


class NegativeBinomial(Family, Count):
    r"""The negative binomial frequency: a Poisson one whose mean is gamma distributed.

    .. math:: \mathrm{Var}(N) = m + m^2 / r

    Parameters
    ----------
    mean : array_like
        The expected number of claims m, from 0 to 1e15.
    size : array_like
        The dispersion parameter r, above 0. Its inverse is the contagion, and ``inf`` gives the
        Poisson distribution.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.NegativeBinomial(mean=10, size=5).var().round(6))
    30.0
    """

    _domains = {"mean": expected_count, "size": _checks.positive_or_infinite}
    _scipy = {"nbinom": lambda n, p: NegativeBinomial(n * (1 - p) / p, n)}

    def __init__(self, mean: ArrayLike, size: ArrayLike) -> None:
        self._define(mean=mean, size=size)

    @staticmethod
    def fit(frequencies: ArrayLike, *, open_last: bool = True) -> NegativeBinomial:
        """Fit a negative binomial frequency by maximum likelihood, to a table of claim counts.

        Parameters
        ----------
        frequencies : array_like
            The numbers of policies with 0, 1, 2, ... claims, in three classes or more.
        open_last : bool
            Whether the last class holds that many claims or more.

        Returns
        -------
        NegativeBinomial
            The fitted distribution. Its size is infinite if the counts vary no more than Poisson's.

        Examples
        --------
        >>> from actuarium import claims
        >>> fit = claims.NegativeBinomial.fit([800, 150, 40, 10], open_last=False)
        >>> print(f"{fit.params['mean']:.2f} {fit.params['size']:.2f}")
        0.26 0.80
        """
        return NegativeBinomial(*Accumulation.checked(frequencies, open_last).negative_binomial())


class Binomial(Family, Count):
    r"""The binomial frequency: the number of claims from n like risks, each of which claims at most once.

    .. math:: P(N = k) = \binom{n}{k} p^k (1 - p)^{n - k}

    Parameters
    ----------
    n : array_like
        The number of risks.
    p : array_like
        The probability that one of them claims.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.Binomial(3, 0.1).pmf([0, 1, 2, 3]).round(6))
    [0.729 0.243 0.027 0.001]
    """

    _domains = {"n": _checks.whole, "p": _checks.probability}
    _scipy = {"binom": lambda n, p: Binomial(n, p)}

    def __init__(self, n: ArrayLike, p: ArrayLike) -> None:
        self._define(n=n, p=p)


class PoissonBinomial(Count):
    r"""The number of claims from independent risks with unlike probabilities, each claiming at most once.

    .. math:: E[z^N] = \prod_i (1 - p_i + p_i z)^{n_i}

    Parameters
    ----------
    p : array_like
        The probability of a claim, for each risk along the last axis. There may be millions.
    n : array_like, optional
        The number of risks that have each probability; by default, one.

    Examples
    --------
    >>> from actuarium import claims
    >>> print(claims.PoissonBinomial([0.1, 0.5]).pmf([0, 1, 2]).round(6))
    [0.45 0.5  0.05]
    """

    _scipy = {"poisson_binom": lambda p: PoissonBinomial(p)}

    def __init__(self, p: ArrayLike, n: ArrayLike | None = None) -> None:
        p, n = _checks.probability.rows("p", p), None if n is None else _checks.whole.kept("n", n)
        self._model = fixed_sums_model(p, np.ones(()), n, np.array(1e-10))
        self._keep(p=p, n=n)


class MixedPoisson(Count):
    r"""A finite mixture of Poisson frequencies, as for a portfolio of good and bad risks.

    .. math:: P(N = k) = \sum_i w_i e^{-m_i} m_i^k / k!

    Parameters
    ----------
    weights : array_like
        The share w of each kind of risk, along the last axis. They add up to 1.
    means : array_like
        The expected number of claims m of each kind.

    Examples
    --------
    >>> from actuarium import claims
    >>> count = claims.MixedPoisson([0.9, 0.1], [0.1, 1.1])
    >>> print(f"{count.mean():.2f} {count.var():.2f}")
    0.20 0.29
    """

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
        """Fit a mixture of Poisson frequencies by maximum likelihood, to a table of claim counts.

        Parameters
        ----------
        frequencies : array_like
            The numbers of policies with 0, 1, 2, ... claims: Almer's accumulation curve.
        terms : int
            The number of Poisson terms, from 1 to 12. It takes twice as many classes.
        open_last : bool
            Whether the last class holds that many claims or more.

        Returns
        -------
        MixedPoissonFit
            The fitted distribution, with its means in rising order.

        Examples
        --------
        >>> from actuarium import claims
        >>> fit = claims.MixedPoisson.fit([17_480, 2240, 216, 42, 4], terms=2)
        >>> print(fit.params["weights"].round(2), fit.params["means"].round(2))
        [0.96 0.04] [0.11 0.76]
        """
        curve = Accumulation.checked(frequencies, open_last)
        return MixedPoissonFit(*curve.mixture(_checks.integer("terms", terms, 1, 12)), frequencies, open_last)


class MixedPoissonFit(MixedPoisson):
    """A `MixedPoisson` with the claim counts that it was fitted to, from `MixedPoisson.fit`.

    Parameters
    ----------
    weights, means : array_like
        The share and the expected number of claims of each term.
    frequencies : array_like
        The observed numbers of policies with 0, 1, 2, ... claims.
    open_last : bool
        Whether the last class holds that many claims or more.

    Examples
    --------
    >>> from actuarium import claims
    >>> fit = claims.MixedPoisson.fit([17_480, 2240, 216, 42, 4], terms=2)
    >>> print(fit.pmf(0).round(3))
    0.875
    """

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
        """The log-likelihood: the sum of each class's policies times the log of its probability.

        Returns
        -------
        float
            At the fitted parameters.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(f"{claims.MixedPoisson.fit([80, 15, 5], terms=1).log_likelihood:.2f}")
        -62.69
        """
        return self._curve.log_likelihood(self)

    def to_frame(self) -> PolarsFrame:
        """The observed numbers of policies, beside those that this fit and two simpler ones expect.

        Returns
        -------
        polars.DataFrame
            A row for each number of ``claims``, with ``observed``, ``mixed_poisson``, ``poisson``
            and, from three classes on, ``negative_binomial``.

        Examples
        --------
        >>> from actuarium import claims
        >>> table = claims.MixedPoisson.fit([17_480, 2240, 216, 42, 4], terms=2).to_frame()
        >>> print(table.select("claims", "observed", "mixed_poisson", "poisson").cast(int))
        shape: (5, 4)
        ┌────────┬──────────┬───────────────┬─────────┐
        │ claims ┆ observed ┆ mixed_poisson ┆ poisson │
        │ ---    ┆ ---      ┆ ---           ┆ ---     │
        │ i64    ┆ i64      ┆ i64           ┆ i64     │
        ╞════════╪══════════╪═══════════════╪═════════╡
        │ 0      ┆ 17480    ┆ 17483         ┆ 17357   │
        │ 1      ┆ 2240     ┆ 2231          ┆ 2444    │
        │ 2      ┆ 216      ┆ 226           ┆ 172     │
        │ 3      ┆ 42       ┆ 34            ┆ 8       │
        │ 4      ┆ 4        ┆ 6             ┆ 0       │
        └────────┴──────────┴───────────────┴─────────┘
        """
        import polars as pl

        observed, open_last = self._curve.frequencies, self._curve.open_last
        laws = {"mixed_poisson": self, "poisson": Poisson.fit(observed, open_last=open_last)}
        if self._curve.freedom >= 2:
            laws["negative_binomial"] = NegativeBinomial.fit(observed, open_last=open_last)
        fitted = {
            name: observed.sum() * self._curve.chances(law)[: len(observed)] for name, law in laws.items()
        }
        return pl.DataFrame({"claims": np.arange(len(observed)), "observed": observed, **fitted})


def as_count(count: Any) -> ClaimLaw:
    if not isinstance(count, Distribution) and not is_scipy(count):
        return Binomial(_checks.whole("count", count), 1)
    law = as_law("count", count)
    if not isinstance(law, Count):
        step = law._model.outline().unit
        if not ((step > 0) & (step % 1 == 0) | (law.support()[1] == 0)).all():
            raise ValueError(f"count must be a distribution on the whole numbers, not {law!r}")
    return law


def fixed_sums_model(q: Floats, amounts: Floats, n: Floats | None, rtol: Floats) -> _core.Model:
    """Risks along the last axis, each of which claims its amount or nothing."""
    risks = _checks.common_shape(
        probabilities=q.shape, amounts=amounts.shape, n=() if n is None else n.shape
    )[-1]

    def full(values: Floats) -> Floats:
        return np.broadcast_to(values, (*values.shape[:-1], risks))

    sums = np.atleast_1d(amounts) if amounts.shape[-1:] in ((), (1,)) else full(amounts)
    return _core.individual(q=full(q), amounts=sums, n=np.empty(0) if n is None else full(n), rtol=rtol)
