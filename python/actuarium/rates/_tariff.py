"""Almer's composite factor analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium._display import Displayed, Overview
from actuarium._errors import warn
from actuarium._scoring import deviance
from actuarium.rates._dispersion import Dispersion
from actuarium.rates._precision import checked_amounts, variation
from actuarium.rates._regression import Regression, checked_row, dispersed, fit_design
from actuarium.typing import Floats, Frame, FrameLike

if TYPE_CHECKING:
    import polars as pl

_MOST_ENTRIES = 2**27
# With fewer degrees of freedom, the normal 95% limits miss more than 6.5% of the time.
_FEW_ROWS = 20


@dataclass(frozen=True)
class Tariff(Displayed):
    """A multiplicative tariff, from `factor_analysis`: a base rate times one relativity for each factor.

    Attributes
    ----------
    base : float
        The frequency, or the risk premium, at every factor's base level.
    factors : DataFrame
        A row for each level: ``factor``, ``level``, ``exposure``, ``claims``, ``relativity`` and
        ``se_log``, the standard error of its log. A tariff of risk premiums also has ``amount``.
    fitted_rates : ndarray
        Those of the rows given.
    regression : Regression
        The fit, on the cells of the tariff.
    v : float or None
        For risk premiums, the `modified_variation` of the claims.

    Examples
    --------
    >>> from actuarium import rates
    >>> rows = {"zone": ["a", "b"], "n": [40, 30], "years": [1000, 500], "paid": [8e4, 1.2e5]}
    >>> tariff = rates.factor_analysis(rows, "zone", "n", "years", amounts="paid", v=3)
    >>> print(f"{tariff.base:.2f}", tariff.fitted_rates.round(2))
    80.00 [ 80. 240.]
    """

    base: float
    factors: Frame
    fitted_rates: Floats = field(repr=False)
    regression: Regression = field(repr=False)
    v: float | None = None

    def rates(self, frame: FrameLike) -> Floats:
        """Rate policies by the tariff.

        Parameters
        ----------
        frame : DataFrame or mapping
            A row for each policy, with the columns of the factors. An unknown level is an error.

        Returns
        -------
        ndarray
            The frequency, or the risk premium, of each row, for a unit of exposure.

        Examples
        --------
        >>> from actuarium import rates
        >>> rows = {"zone": ["town", "country"], "claims": [40, 10], "years": [1000, 500]}
        >>> tariff = rates.factor_analysis(rows, "zone", "claims", "years")
        >>> print(tariff.rates({"zone": ["country", "town"]}).round(6))
        [0.02 0.04]
        """
        from actuarium.files._frames import as_polars

        result: Any = self.base
        for (name,), levels in as_polars(self.factors).group_by("factor", maintain_order=True):
            labels = _labels(frame, str(name))
            if len(unknown := labels.filter(~labels.is_in(levels["level"].to_list()))):
                raise ValueError(f"the tariff has no level {unknown[0]!r} of {name!r}")
            result = result * labels.replace_strict(levels["level"], levels["relativity"]).to_numpy()
        return np.asarray(result)

    def _overview(self) -> Overview:
        from actuarium.files._frames import as_polars

        title = f"Tariff of {'frequencies' if self.v is None else 'risk premiums'}"
        figures = {"base rate": self.base, **self.regression._overview().figures}
        return Overview(title, figures, as_polars(self.factors))


def factor_analysis(
    frame: FrameLike,
    factors: str | Sequence[str],
    counts: str,
    exposure: str,
    *,
    method: str = "likelihood",
    amounts: str | None = None,
    v: float | None = None,
    dispersion: ArrayLike | None = None,
) -> Tariff:
    r"""Fit a multiplicative tariff: a base rate and the relativities of rating factors.

    This is a Poisson GLM with the log link, which Almer calls composite factor analysis. A cell
    with the levels i, j, ... has the rate

    .. math:: r = b \, f_i \, g_j \cdots

    Parameters
    ----------
    frame : DataFrame or mapping
        A row for each policy or cell.
    factors : str or sequence of str
        The columns of rating factors. A factor's base level is that with the most exposure. A level
        without claims gets the relativity 0, with a warning.
    counts, exposure : str
        The columns of the numbers of claims and of exposure.
    method : {"likelihood", "chi_square"}
        Maximum likelihood, or minimum chi-square.
    amounts : str, optional
        The column of each row's total claims. The tariff is then of risk premiums (pure premiums),
        and reproduces the amount of every level. Otherwise it is of frequencies.
    v : float, optional
        With `amounts`, the claims' `modified_variation`. By default it is estimated from the rows.
    dispersion : array_like or "estimate", optional
        Without `amounts`, the variance of a count over its mean, for all rows or for each. Without
        it, gross overdispersion draws a warning.

    Returns
    -------
    Tariff
        The base rate and the relativities, with standard errors.

    Examples
    --------
    >>> from actuarium import rates
    >>> rows = {"zone": ["town", "country"], "claims": [40, 10], "years": [1000, 500]}
    >>> tariff = rates.factor_analysis(rows, "zone", counts="claims", exposure="years")
    >>> print(tariff.factors.select("factor", "level", "relativity", "se_log"))
    shape: (2, 4)
    ┌────────┬─────────┬────────────┬──────────┐
    │ factor ┆ level   ┆ relativity ┆ se_log   │
    │ ---    ┆ ---     ┆ ---        ┆ ---      │
    │ str    ┆ str     ┆ f64        ┆ f64      │
    ╞════════╪═════════╪════════════╪══════════╡
    │ zone   ┆ town    ┆ 1.0        ┆ 0.0      │
    │ zone   ┆ country ┆ 0.5        ┆ 0.353553 │
    └────────┴─────────┴────────────┴──────────┘
    """
    import polars as pl

    from actuarium.files._frames import as_pandas, column_of, is_pandas

    names = [factors] if isinstance(factors, str) else list(factors)
    if not names or len(set(names)) < len(names):
        raise ValueError(f"factors must name one or more different columns, not {factors!r}")
    claims, years = checked_row(column_of(frame, counts).to_numpy(), column_of(frame, exposure).to_numpy())
    spread, target = Dispersion.checked(dispersion, len(claims)), claims
    if amounts is not None:
        if dispersion is not None or method != "likelihood":
            raise ValueError("a tariff of risk premiums takes v, and no dispersion or method")
        target = checked_amounts(column_of(frame, amounts).to_numpy(), claims)
    elif v is not None:
        raise ValueError("v goes with amounts")
    tables, codes = [], []
    for name in names:
        labels = _labels(frame, name)
        levels = labels.unique(maintain_order=True)
        codes.append(labels.replace_strict(levels, np.arange(len(levels))).to_numpy())
        totals = {"exposure": np.bincount(codes[-1], years), "claims": np.bincount(codes[-1], claims)}
        if amounts is not None:
            totals["amount"] = np.bincount(codes[-1], target)
        if not totals["exposure"].all():
            raise ValueError(
                f"the level {levels[int(totals['exposure'].argmin())]!r} of {name!r} has no exposure"
            )
        tables.append(pl.DataFrame({"factor": name, "level": levels, **totals}))
    table, offsets = pl.concat(tables), np.cumsum([0, *map(len, tables)])[:-1]
    claimed, rows = table[:, -1].to_numpy() > 0, np.stack(codes, axis=1) + offsets
    for name, level in table.filter(~claimed).select("factor", "level").head(1).iter_rows():
        warn(f"levels without claims get the relativity 0; the first is {level!r} of {name!r}")
    free = claimed.copy()
    free[offsets + [(own["exposure"] * (own[:, -1] > 0)).to_numpy().argmax() for own in tables]] = False

    kept = claimed[rows].all(axis=1)
    cells, places = np.unique(rows[kept], axis=0, return_inverse=True)
    if len(cells) * len(table) > _MOST_ENTRIES:
        raise ValueError(
            f"{len(cells):,} cells by {len(table):,} levels are past the limit, {_MOST_ENTRIES:,}"
        )
    design = np.zeros((len(cells), len(table)))
    np.put_along_axis(design, cells, 1, axis=1)
    design = np.c_[np.ones(len(cells)), design[:, free]]

    def fitted(values: Floats) -> Regression:
        totals, lives = (
            np.bincount(places, (own / spread.given)[kept]).astype(float) for own in (values, years)
        )
        return fit_design(totals, lives, design, method=method)

    fit = fitted(target)
    if amounts is None:
        means = fit.fitted_rates[places] * (years / spread.given)[kept]
        further = spread.further((claims / spread.given)[kept], means, design.shape[1], pooled=True)
        fit = replace(
            dispersed(fit, 1, further),
            dispersion=spread.given * further,
            fitted_counts=fit.fitted_rates * np.bincount(places, years[kept]),
        )
    else:
        frequency = fitted(claims)
        mean_claims = fit.fitted_rates / frequency.fitted_rates
        v = (
            _variation_of_rows(claims[kept], target[kept] / mean_claims[places], design.shape[1])
            if v is None
            else variation.scalar("v", v)
        )
        fit = _with_almers_errors(fit, design, v**2 * mean_claims, np.bincount(places, target[kept]))
    relativity, se = claimed.astype(float), np.where(claimed, 0, np.inf)
    relativity[free], se[free] = np.exp(fit.params[1:]), fit.se[1:]
    base, table = float(np.exp(fit.params[0])), table.with_columns(relativity=relativity, se_log=se)
    return Tariff(
        base, as_pandas(table) if is_pandas(frame) else table, base * relativity[rows].prod(axis=1), fit, v
    )


def _variation_of_rows(claims: Floats, in_mean_claims: Floats, parameters: int) -> float:
    """Given its n claims, a row's amount has the variance n (v**2 - 1), in mean claims."""
    seen = claims > 0
    if (freedom := np.count_nonzero(seen) - parameters) < 1:
        raise ValueError("the rows are too few to estimate v; give v=modified_variation(the single claims)")
    if freedom < _FEW_ROWS:
        warn(
            f"v is estimated on {freedom} degrees of freedom, so the standard errors are rough; give "
            "v=modified_variation(the single claims)"
        )
    return float(np.sqrt(1 + ((in_mean_claims - claims)[seen] ** 2 / claims[seen]).sum() / freedom))


def _with_almers_errors(fit: Regression, design: Floats, units: Floats, amounts: NDArray[Any]) -> Regression:
    """A cell's amount has the relative error v / sqrt(n): its variance is its mean times its unit."""
    variances = units * fit.fitted_counts
    covariance = fit.covariance @ (design.T * variances) @ design @ fit.covariance
    return replace(
        fit,
        se=np.sqrt(np.diag(covariance)),
        covariance=covariance,
        deviance=deviance(amounts / units, fit.fitted_counts / units),
        chi_square=float(((amounts - fit.fitted_counts) ** 2 / variances).sum()),
        dispersion=units,
    )


def _labels(frame: Any, name: str) -> pl.Series:
    from actuarium.files._frames import column_of

    cells = column_of(frame, name)
    labels = (
        cells.fill_nan(None).cast(str).str.strip_suffix(".0") if cells.dtype.is_float() else cells.cast(str)
    )
    if labels.has_nulls():
        raise ValueError(f"the factor {name!r} is missing at position {labels.is_null().arg_max()}")
    return labels
