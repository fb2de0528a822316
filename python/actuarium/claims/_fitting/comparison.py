"""Several families, fitted to the same claims and ranked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import warn
from actuarium.claims._family import FAMILIES
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.estimates import held_parameters
from actuarium.claims._fitting.severity_fit import SeverityFit, fitted
from actuarium.claims._law import ClaimLaw
from actuarium.claims._severity.parametric import Severity
from actuarium.typing import Frame, Labels, PolarsFrame

# These have a greatest possible claim, which few kinds of claim have.
_BOUNDED = ("Uniform", "Beta", "MBBEFD")
FIGURES = ("claims", "log_likelihood", "aic", "bic", "ks", "ad")


def compare_fits(
    amounts: ArrayLike,
    families: Iterable[type[ClaimLaw] | str]
    | Mapping[type[ClaimLaw] | str, Mapping[str, float]]
    | None = None,
    truncated_at: ArrayLike = 0,
    censored_at: ArrayLike = np.inf,
    weights: ArrayLike | None = None,
    group: Labels | None = None,
    counts: ArrayLike | None = None,
    *,
    rank_by: Literal["aic", "bic"] = "aic",
) -> Frame:
    """Fit several families of severity to the same claims, and rank them.

    The two distances are those of each claim's probability given its own deductible, as far as its
    limit. They have no p-values, since the parameters were fitted.

    Parameters
    ----------
    amounts : array_like
        The ground-up claims, along the last axis.
    families : sequence or mapping, optional
        Classes or their names. A mapping gives each its fixed parameters, as in
        ``{"pareto": {"threshold": 10}}``. By default, all but `Uniform`, `Beta` and `MBBEFD`.
    truncated_at, censored_at, weights, group, counts : array_like, optional
        As in `Lognormal.fit`.
    rank_by : {"aic", "bic"}
        The criterion.

    Returns
    -------
    DataFrame
        A row for each ``family``, the best first, with ``claims``, ``log_likelihood``, ``aic``,
        ``bic``, the Kolmogorov-Smirnov distance ``ks``, the Anderson-Darling distance ``ad``, and
        each parameter with its standard error, such as ``scale`` and ``scale_se``. A family that
        has no fit comes last, with a ``note`` in place of its figures. A batch has a first column,
        ``group`` or ``item``.

    See Also
    --------
    fit_claims : The same, from a file.

    Examples
    --------
    >>> import polars as pl
    >>> from actuarium import claims
    >>> losses = claims.Loglogistic(2, 1000).rvs(500, rng=1)
    >>> table = claims.compare_fits(losses, ["gamma", "lognormal", "loglogistic"])
    >>> print(table.select("family", pl.col("aic", "ad").round(1)))
    shape: (3, 3)
    ┌─────────────┬────────┬─────┐
    │ family      ┆ aic    ┆ ad  │
    │ ---         ┆ ---    ┆ --- │
    │ str         ┆ f64    ┆ f64 │
    ╞═════════════╪════════╪═════╡
    │ Loglogistic ┆ 8193.1 ┆ 0.2 │
    │ Lognormal   ┆ 8196.1 ┆ 0.4 │
    │ Gamma       ┆ 8243.4 ┆ 5.1 │
    └─────────────┴────────┴─────┘
    """
    _checks.choice("rank_by", rank_by, ("aic", "bic"))
    data = ClaimData.checked(amounts, truncated_at, censored_at, weights, group, counts)
    table = ranked(fit_each(chosen_families(families), data), rank_by)
    for row in unfitted(table, "item").head(1).iter_rows(named=True):
        warn(f"{data.name_of(row['item'], data.shape)}no family fits; the first note is that {row['note']}")
    return like_input(table.drop("item") if group is not None or not data.shape else table, amounts)


def family_named(name: Any) -> type[Severity]:
    known = {family.__name__.lower(): family for family in FAMILIES if issubclass(family, Severity)}
    key = re.sub(r"[\s_-]", "", str(getattr(name, "__name__", name)).lower())
    if key not in known:
        raise ValueError(f"{getattr(name, '__name__', name)!r} is not one of the families {', '.join(known)}")
    return known[key]


def chosen_families(families: Any) -> dict[type[Severity], Mapping[str, float]]:
    """Each with its fixed parameters."""
    if families is None:
        return {one: {} for one in FAMILIES if issubclass(one, Severity) and one.__name__ not in _BOUNDED}
    listed = [families] if isinstance(families, str | type) else families
    given = families if isinstance(families, Mapping) else {}
    chosen: dict[type[Severity], Mapping[str, float]] = {
        family_named(one): given.get(one) or {} for one in listed
    }
    if not chosen:
        raise ValueError("families must name at least one family")
    for fixed in chosen.values():
        for name, value in fixed.items():
            _checks.number.scalar(name, value)
    return chosen


def fit_each(families: Mapping[type[Severity], Mapping[str, float]], data: ClaimData) -> list[SeverityFit]:
    start = data.least_truncation
    return [fitted(family, data, held_parameters(family, fixed, start)) for family, fixed in families.items()]


def ranked(fits: list[SeverityFit], rank_by: str) -> PolarsFrame:
    """The fits of each data set stand together, and `item` numbers the sets."""
    import polars as pl

    frames = [fit.to_frame().drop("item", strict=False).with_row_index("item") for fit in fits]
    table = pl.concat(frames, how="diagonal").sort("item", rank_by, nulls_last=True, maintain_order=True)
    return table.select(pl.exclude("note"), "note").cast({"item": pl.Int64})


def unfitted(table: PolarsFrame, key: str) -> PolarsFrame:
    """The first row of each data set that no family fits."""
    import polars as pl

    return table.filter(pl.col(key).is_first_distinct() & pl.col("note").is_not_null())


def like_input(table: PolarsFrame, amounts: object) -> Frame:
    from actuarium.files._frames import as_pandas, is_pandas_column

    return as_pandas(table) if is_pandas_column(amounts) else table
