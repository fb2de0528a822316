"""Almer's second error theorem: n claims fix a frequency to 1 / sqrt(n), and a premium to v / sqrt(n)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._checks import nonnegative, positive
from actuarium.claims._law import ClaimLaw, as_law
from actuarium.typing import Floats, Frame, Labels, SciPyDistribution, Values

variation = _checks.Domain("finite and at least 1", lambda x: (x > 1 - 1e-12) & (x < np.inf))


def checked_amounts(amounts: ArrayLike, counts: Floats) -> Floats:
    """The total of each cell's claims."""
    totals = nonnegative.vector("amounts", amounts)
    if totals.shape != counts.shape:
        raise ValueError(f"there are {len(counts)} counts, but {len(totals)} amounts")
    _checks.require("amounts", totals, (counts > 0) | (totals == 0), "0 where there is no claim")
    positive("the sum of amounts", totals.sum())
    return totals


def modified_variation(amounts: ArrayLike | ClaimLaw | SciPyDistribution) -> Values:
    r"""Almer's modified coefficient of variation v of a severity.

    .. math:: v = \sqrt{E[X^2]} / E[X] = \sqrt{1 + CV^2}

    A risk premium that rests on n Poisson claims has the relative standard error v / sqrt(n).

    Parameters
    ----------
    amounts : array_like, ClaimLaw or frozen SciPy distribution
        The observed claims, along the last axis, or their distribution.

    Returns
    -------
    float or ndarray
        At least 1.

    Examples
    --------
    >>> from actuarium import claims, rates
    >>> print(rates.modified_variation(claims.Exponential(0.01)).round(4))
    1.4142
    """
    if hasattr(amounts, "support"):
        law = as_law("amounts", amounts)
        v: Values = np.hypot(1, law.std() / positive("the mean amount", law.mean()))
        return v
    claims = nonnegative.rows("amounts", amounts)
    relative = claims / positive("the mean amount", claims.mean(axis=-1))[..., None]
    mean_square: Floats = np.square(relative).mean(axis=-1)
    return np.sqrt(mean_square)


def claims_needed(v: ArrayLike, relative_error: ArrayLike) -> Values:
    """The number of claims that fixes a risk premium to a given relative standard error e.

    .. math:: n = (v / e)^2

    This is the standard for full credibility of limited fluctuation theory, with e the tolerance
    over the normal quantile.

    Parameters
    ----------
    v : array_like
        The `modified_variation` of the claims. For a frequency it is 1.
    relative_error : array_like
        The standard error e, as a share of the premium.

    Returns
    -------
    float or ndarray
        The expected number of claims.

    Examples
    --------
    The classical standard for a frequency: within 5%, with a probability of 90%.

    >>> from actuarium import rates
    >>> print(rates.claims_needed(1, 0.05 / 1.645).round())
    1082.0
    """
    v = variation("v", v)
    error = positive("relative_error", relative_error)
    _checks.common_shape(v=v.shape, relative_error=error.shape)
    with np.errstate(over="ignore"):
        return (v / error) ** 2


def risk_premiums(
    amounts: ArrayLike,
    exposure: float | Mapping[Any, float],
    *,
    group: Labels | None = None,
    excess_classes: ArrayLike | None = None,
) -> Frame:
    """The observed frequency and risk premium (pure premium, or burning cost), with their errors.

    Parameters
    ----------
    amounts : array_like
        The single claims.
    exposure : float or mapping
        In policy years. With `group`, a mapping from each group to its own.
    group : array_like, optional
        A label for each claim.
    excess_classes : array_like, optional
        The rising amounts at which classes of claims by size begin. A claim counts whole in its
        class.

    Returns
    -------
    DataFrame
        A row for each ``group`` and class (``lower``, ``upper``): ``exposure``, ``claims``,
        ``amount``, ``v``, ``frequency`` and ``risk_premium``, with the relative standard errors
        ``frequency_error`` and ``risk_premium_error``. It is of pandas if the amounts are.

    Examples
    --------
    >>> from actuarium import rates
    >>> table = rates.risk_premiums([100, 100, 100, 100], exposure=50)
    >>> print(table.select("claims", "frequency", "risk_premium", "risk_premium_error"))
    shape: (1, 4)
    ┌────────┬───────────┬──────────────┬────────────────────┐
    │ claims ┆ frequency ┆ risk_premium ┆ risk_premium_error │
    │ ---    ┆ ---       ┆ ---          ┆ ---                │
    │ i64    ┆ f64       ┆ f64          ┆ f64                │
    ╞════════╪═══════════╪══════════════╪════════════════════╡
    │ 4      ┆ 0.08      ┆ 8.0          ┆ 0.5                │
    └────────┴───────────┴──────────────┴────────────────────┘
    """
    import polars as pl

    from actuarium.files._frames import as_pandas, is_pandas_column

    claims = nonnegative("amounts", amounts)
    if claims.ndim != 1:
        raise ValueError(f"amounts must be one sequence, not an array of shape {claims.shape}")
    labels, years, numbers = _groups(group, exposure, len(claims))
    edges = nonnegative.vector("excess_classes", [0] if excess_classes is None else excess_classes)
    _checks.require("excess_classes", edges, np.r_[True, edges[1:] > edges[:-1]], "rising")
    edges = np.union1d(0, edges)
    cells, size = numbers * len(edges) + np.searchsorted(edges, claims, "right") - 1, len(years) * len(edges)
    count, total = np.bincount(cells, minlength=size), np.bincount(cells, claims, size)
    concentration = np.bincount(cells, np.square(claims / np.where(total > 0, total, 1)[cells]), size)
    years, error = np.repeat(years, len(edges)), np.where(total > 0, np.sqrt(concentration), np.inf)
    columns = {} if labels is None else {"group": labels.gather(np.arange(size) // len(edges))}
    if excess_classes is not None:
        columns |= {
            "lower": pl.Series(np.resize(edges, size)),
            "upper": pl.Series(np.resize(np.r_[edges[1:], np.inf], size)),
        }
    with np.errstate(all="ignore"):
        figures = {
            "exposure": years,
            "claims": count,
            "amount": total,
            "v": np.where(total > 0, error * np.sqrt(count), np.nan),
            "frequency": count / years,
            "frequency_error": 1 / np.sqrt(count),
            "risk_premium": total / years,
            "risk_premium_error": error,
        }
    table = pl.DataFrame(columns | figures, nan_to_null=True)
    return as_pandas(table) if is_pandas_column(amounts) else table


def _groups(group: Any, exposure: Any, count: int) -> tuple[Any, Any, Any]:
    """The labels, their exposures, and each claim's place among them."""
    from actuarium.files._frames import as_series

    if group is None:
        return None, [positive.scalar("exposure", exposure)], np.zeros(count, int)
    if not hasattr(exposure, "items") or not (known := dict(exposure.items())):
        raise ValueError(f"with groups, exposure must map each group to its exposure, not {exposure!r}")
    cells, places = as_series("group", group), {label: i for i, label in enumerate(known)}
    if len(cells) != count:
        raise ValueError(f"there are {count} amounts, but group has {len(cells)} entries")
    distinct = cells.unique(maintain_order=True)
    for label in distinct:
        if label not in places:
            raise ValueError(f"exposure has no entry for the group {label!r}")
    numbers = cells.replace_strict(distinct, [places[label] for label in distinct]).to_numpy().astype(int)
    years = [positive.scalar(f"exposure[{label!r}]", value) for label, value in known.items()]
    return as_series("group", list(known)), years, numbers
