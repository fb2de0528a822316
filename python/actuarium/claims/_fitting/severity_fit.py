"""A fitted severity, which is also a law of its family."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from actuarium._display import MOST_ROWS, Overview
from actuarium.claims._family import Family
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.estimates import Estimates, estimate
from actuarium.claims._fitting.resampling import Fitted
from actuarium.typing import Floats, PolarsFrame, Values

_STORED_FORMAT = 1


class SeverityFit(Fitted):
    """A fitted severity, with its standard errors and likelihood.

    The ``fit`` of a family, such as `Lognormal.fit`, makes it, and it is not called itself. It is
    also a distribution of that family, and can be a part of any other. It keeps the claims, in a
    pickle too.

    Examples
    --------
    >>> from actuarium import claims
    >>> fit = claims.Exponential.fit([100, 200, 600])
    >>> print(isinstance(fit, claims.Exponential), claims.Compound(10, fit).mean().round(4))
    True 3000.0
    """

    _law: Family
    _data: ClaimData
    _estimates: Estimates

    def __new__(cls, _law: Family) -> Self:
        family: Any = _law._declared_by
        fit: Self = object.__new__(_also_of_family(family))
        return fit

    def __init__(self, _law: Family) -> None:
        self._law, self._model, self._params = _law, _law._model, _law._params

    def __reduce__(self) -> tuple[Any, ...]:
        return SeverityFit, (self._law,), (_STORED_FORMAT, vars(self._data), vars(self._estimates))

    def __setstate__(self, state: tuple[int, dict[str, Any], dict[str, Any]]) -> None:
        self._data, self._estimates = ClaimData(**state[1]), Estimates(**state[2])

    @property
    def log_likelihood(self) -> Values:
        """The log-likelihood of the claims, given their truncation points.

        Returns
        -------
        float or ndarray
            At the fitted parameters.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential.fit([0.5, 1.5]).log_likelihood.round(6))
        -2.0
        """
        return self._estimates.log_likelihood.copy()[()]

    @property
    def aic(self) -> Values:
        r"""Akaike's information criterion, for k estimated parameters.

        .. math:: 2 k - 2 \ln L

        Returns
        -------
        float or ndarray
            The lower, the better.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential.fit([0.5, 1.5]).aic.round(6))
        6.0
        """
        return np.asarray(2 * self._estimates.covariance.shape[-1] - 2 * self.log_likelihood)[()]

    @property
    def bic(self) -> Values:
        r"""The Bayesian information criterion, for k estimated parameters and n claims.

        .. math:: k \ln n - 2 \ln L

        Returns
        -------
        float or ndarray
            The lower, the better.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential.fit([0.5, 1.5]).bic.round(4))
        4.6931
        """
        claims = np.where(self._estimates.claims > 0, self._estimates.claims, 1)
        return np.asarray(np.log(claims) * self._estimates.covariance.shape[-1] - 2 * self.log_likelihood)[()]

    @property
    def se(self) -> Mapping[str, Values]:
        """The standard error of each estimated parameter.

        Returns
        -------
        mapping
            By name, without those that were held: the roots of the diagonal of `covariance`.

        Examples
        --------
        >>> from actuarium import claims
        >>> print(claims.Exponential.fit([0.5, 1, 1, 1.5]).se["rate"].round(4))
        0.5
        """
        errors = np.sqrt(np.diagonal(self._estimates.covariance, axis1=-2, axis2=-1))
        free = [name for name in self.params if name not in self._estimates.held]
        return MappingProxyType({name: errors[..., k][()] for k, name in enumerate(free)})

    @property
    def covariance(self) -> Floats:
        """The covariance matrix of the estimates: the inverse of the observed information.

        An end of the support that is estimated by the extreme claim has that claim's variance
        instead.

        Returns
        -------
        ndarray
            Its last two axes are in the order of `se`. It is ``nan`` for a fit that has not
            `converged`.

        Examples
        --------
        >>> import numpy as np
        >>> from actuarium import claims
        >>> fit = claims.Lognormal.fit(np.exp([-1, -1, 1, 1]))
        >>> print(fit.covariance.diagonal().round(4))
        [0.25  0.125]
        """
        return self._estimates.covariance.copy()

    def to_frame(self) -> PolarsFrame:
        """A table of the estimates, with their standard errors and the goodness of fit.

        Returns
        -------
        polars.DataFrame
            A row for each fit, with the columns of `compare_fits`.

        Examples
        --------
        >>> import polars as pl
        >>> from actuarium import claims
        >>> fit = claims.Exponential.fit([1, 3, 10, 30], group=["glass", "glass", "fire", "fire"])
        >>> print(fit.to_frame().select("group", "claims", pl.col("rate", "rate_se").round(3)))
        shape: (2, 4)
        ┌───────┬────────┬──────┬─────────┐
        │ group ┆ claims ┆ rate ┆ rate_se │
        │ ---   ┆ ---    ┆ ---  ┆ ---     │
        │ str   ┆ f64    ┆ f64  ┆ f64     │
        ╞═══════╪════════╪══════╪═════════╡
        │ glass ┆ 2.0    ┆ 0.5  ┆ 0.354   │
        │ fire  ┆ 2.0    ┆ 0.05 ┆ 0.035   │
        └───────┴────────┴──────┴─────────┘
        """
        import polars as pl

        shape, items = self.batch_shape, np.arange(self._estimates.claims.size)
        distances = self._data.core().distances(self._model)
        fit = {
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            "bic": self.bic,
            "ks": distances[..., 0],
            "ad": distances[..., 1],
        }
        errors = self.se
        for name, values in self.params.items():
            fit |= {name: values} | ({f"{name}_se": errors[name]} if name in errors else {})
        labels = self._data.labels
        keys = (
            {"group": pl.Series(labels, strict=False)}
            if labels and shape == (len(labels),)
            else {"item": items}
            if shape
            else {}
        )
        frame = pl.DataFrame(
            {
                **keys,
                "family": [type(self._law).__name__] * len(items),
                "claims": self._estimates.claims.ravel(),
                **{name: np.broadcast_to(values, shape).ravel() for name, values in fit.items()},
                "note": pl.Series(
                    [self._estimates.problems.get(int(item)) for item in items], dtype=pl.String
                ),
            },
            schema_overrides={"family": pl.String},
        )
        return frame.with_columns(pl.when(pl.col("note").is_null()).then(pl.col(*fit)))

    def _claims(self) -> ClaimData:
        return self._data

    def _rests_on(self) -> Floats:
        return self._estimates.claims

    def _problems(self) -> dict[int, str]:
        return self._estimates.problems

    def _refitted(self, data: ClaimData) -> SeverityFit:
        return fitted(type(self._law), data, self._estimates.held, self.params)

    def _overview(self) -> Overview:
        title = f"Fitted {type(self._law).__name__} severity"
        if self.batch_shape:
            rows = self.to_frame().drop("family") if self._estimates.claims.size <= MOST_ROWS else None
            return Overview(
                title, rows=rows, note=f"A batch of shape {self.batch_shape}. to_frame() lists its fits."
            )
        figures = {
            "claims": self._estimates.claims[()],
            "log-likelihood": self.log_likelihood,
            "AIC": self.aic,
        }
        parameters = {
            "parameter": list(self.params),
            "estimate": list(self.params.values()),
            "standard error": [self.se.get(name, "fixed") for name in self.params],
        }
        return Overview(title, figures, parameters, self._estimates.problems.get(0, ""))


@cache
def _also_of_family(family: type[Family]) -> Any:
    return type(
        family.__name__,
        (SeverityFit, family),
        {"__module__": SeverityFit.__module__, "__doc__": SeverityFit.__doc__},
    )


def fitted(
    family: Any, data: ClaimData, held: dict[str, Floats], guess: Mapping[str, Any] | None = None
) -> SeverityFit:
    """It says nothing of the fits that fail."""
    estimates = estimate(family, data, held, guess)
    fit = SeverityFit(family(**estimates.parameters))
    fit._data, fit._estimates = data, estimates
    return fit
