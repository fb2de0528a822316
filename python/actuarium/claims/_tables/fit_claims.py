"""Fitted severities for each group of a table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np

from actuarium.claims._law import ClaimLaw
from actuarium.typing import Client, FilePath, Frame, FrameLike


def fit_claims(
    claims: FrameLike | FilePath,
    amount: str,
    *,
    families: Iterable[type[ClaimLaw] | str]
    | Mapping[type[ClaimLaw] | str, Mapping[str, float]]
    | None = None,
    by: str | None = None,
    deductible: str | float = 0,
    limit: str | float = np.inf,
    paid: bool = False,
    weight: str | None = None,
    years: float | None = None,
    rank_by: Literal["aic", "bic"] = "aic",
    keep_going: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    set_aside: FilePath | None = None,
    client: Client | None = None,
    progress: bool = False,
) -> Frame:
    """Fit and rank severities for each group of a file of claims.

    This is the command ``actuarium fit``. Claims of 0 are left out, with a warning.

    Parameters
    ----------
    claims : path, DataFrame or mapping
        A row for each observed claim, in a CSV, Excel or Parquet file or in a frame.
    amount : str
        The column of their ground-up amounts.
    families : sequence or mapping, optional
        As in `compare_fits`.
    by : str, optional
        A column that splits the claims into groups.
    deductible : str or float
        A column, or one amount: a claim was recorded only if it reached this. An empty cell is 0.
    limit : str or float
        A column, or one amount: the ground-up amount at which a claim was capped. An empty cell is
        no limit.
    paid : bool
        Whether amounts and limits are instead net of the deductible. The fit is still ground-up.
    weight : str, optional
        The column of the number of claims that each row stands for.
    years : float, optional
        The years over which the claims arose.
    rank_by : {"aic", "bic"}
        The criterion.
    keep_going : bool
        Whether to go on, with a warning, past a group that no family fits.
    sheet, decimal, encoding : str, optional
        As in `aggregate`.
    set_aside : path, optional
        A file for the rows that are no claims, such as one below its deductible. Without it, such a
        row stops the run.
    client : distributed.Client, optional
        A Dask cluster to run on.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        The table of `compare_fits`, for each ``group``. With `years` it adds ``truncated_at``, the
        group's least deductible, and ``expected_claims``, the claims a year above that. It is of
        pandas if the input is, and otherwise of Polars.

    Examples
    --------
    >>> import polars as pl
    >>> from actuarium import claims
    >>> rows = {"loss": [300, 420, 800, 950, 1700, 5000], "excess": [250, 250, 500, 0, 0, 500]}
    >>> table = claims.fit_claims(rows, "loss", families=["exponential"], deductible="excess", limit=5000)
    >>> print(table.select("group", "family", "claims", mean=(1 / pl.col("rate")).round(1)))
    shape: (1, 4)
    ┌───────┬─────────────┬────────┬────────┐
    │ group ┆ family      ┆ claims ┆ mean   │
    │ ---   ┆ ---         ┆ ---    ┆ ---    │
    │ str   ┆ str         ┆ f64    ┆ f64    │
    ╞═══════╪═════════════╪════════╪════════╡
    │ all   ┆ Exponential ┆ 6.0    ┆ 1534.0 │
    └───────┴─────────────┴────────┴────────┘
    """
    from actuarium.claims._tables.claim_columns import ClaimColumns
    from actuarium.claims._tables.claim_file import Reading
    from actuarium.claims._tables.fitted_groups import FittedGroups, Fitting
    from actuarium.files._frames import as_pandas

    columns = ClaimColumns(amount, by, deductible, limit, 1 if weight is None else str(weight), paid)
    fitting = Fitting.checked(columns, families, rank_by, years)
    groups = FittedGroups(claims, fitting, Reading(sheet, decimal, encoding, set_aside), client)
    table = groups.table(keep_going, progress)
    groups.file.notice_set_aside()
    return as_pandas(table) if groups.source.is_pandas else table
