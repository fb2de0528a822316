"""VaR and TVaR for each group of a table."""

from __future__ import annotations

from numpy.typing import ArrayLike

from actuarium.typing import Client, FilePath, Frame, FrameLike


def aggregate(
    groups: FrameLike | FilePath | None = None,
    *,
    claims: FrameLike | FilePath | None = None,
    amount: str | None = None,
    years: float | None = None,
    by: str | None = None,
    attachment: float | None = None,
    limit: float | None = None,
    severity: str | None = None,
    tail_above: float | None = None,
    truncated_at: float | None = None,
    censored_at: str | float | None = None,
    bootstrap: int | None = None,
    confidence: float | None = None,
    seed: int | None = None,
    keep_going: bool = False,
    levels: ArrayLike = 0.995,
    rtol: float = 1e-6,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    set_aside: FilePath | None = None,
    client: Client | None = None,
    progress: bool = False,
) -> Frame:
    r"""VaR and TVaR of a year's aggregate loss, from a file of claims or of risk groups.

    Give either `groups` or `claims`. This is the command ``actuarium aggregate``.

    Parameters
    ----------
    groups : path, DataFrame or mapping, optional
        A row for each risk group. The columns are ``group``, a label; ``expected_claims``, the
        Poisson mean before any attachment; ``severity``, the name of a class such as ``lognormal``;
        and that class's parameters. The optional ``nb_size`` makes the frequency negative binomial,
        ``truncated_at`` counts only the claims above it, and ``attachment`` and ``limit`` take a
        layer of each claim.
    claims : path, DataFrame or mapping, optional
        A row for each observed claim, in a CSV, Excel or Parquet file or in a frame. The frequency
        is Poisson with mean rows / years, and the severity is `Empirical` unless one is fitted.
    amount : str, optional
        With `claims`, the column of their ground-up amounts.
    years : float, optional
        With `claims`, the years over which they arose.
    by : str, optional
        With `claims`, a column that splits them into groups.
    attachment, limit : float, optional
        With `claims`, take this deductible off each one, and then pay at most this limit.
    severity : str, optional
        With `claims`, fit this family to each group, such as ``"lognormal"``. Claims of 0 are then
        left out of both frequency and severity.
    tail_above : float, optional
        With `claims`, fit a generalized Pareto tail above this amount. Below it stand the observed
        claims, or the fitted `severity`.
    truncated_at : float, optional
        For a fit: claims below this amount were not recorded. The total leaves them out too.
    censored_at : str or float, optional
        For a fit: the column, or the one amount, at which ground-up claims were capped. The total
        is that of uncapped claims.
    bootstrap : int, optional
        With `claims`, add confidence limits for VaR and TVaR from this many refits of frequency
        and severity, such as 1000.
    confidence : float, optional
        That of the limits; by default, 0.95.
    seed : int, optional
        That of the refits; by default, 0. A group's limits depend on no other group.
    keep_going : bool
        Whether a group that has no fit gets a ``note`` in place of its figures. Otherwise it stops
        the run.
    levels : array_like
        The levels of VaR and TVaR, above 0 and below 1.
    rtol : float
        The relative tolerance of each figure.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    encoding : str, optional
        That of a text file which is not Unicode.
    set_aside : path, optional
        With `claims`, a file for the rows whose amount is negative, missing or no number. A warning
        counts them. Without it, such a row stops the run.
    client : distributed.Client, optional
        A Dask cluster to run on.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        A row for each ``group`` and ``level``, with the ``mean`` (the pure premium), ``std``,
        ``value_at_risk``, ``tvar`` and their relative ``error``. A bootstrap adds
        ``value_at_risk_lower``, ``value_at_risk_upper``, ``tvar_lower`` and ``tvar_upper``. It is
        of pandas if the input is, and otherwise of Polars.

    See Also
    --------
    Compound : The same as a distribution, with any frequency and annual terms.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from actuarium import claims
    >>> path = Path(tempfile.mkdtemp()) / "claims.csv"
    >>> _ = path.write_text("line,loss\nfire,120\nfire,900\nmotor,260\nfire,310\n")
    >>> table = claims.aggregate(claims=path, amount="loss", years=2, by="line", attachment=200)
    >>> print(table.select("group", "level", "mean", "value_at_risk"))
    shape: (2, 4)
    ┌───────┬───────┬───────┬───────────────┐
    │ group ┆ level ┆ mean  ┆ value_at_risk │
    │ ---   ┆ ---   ┆ ---   ┆ ---           │
    │ str   ┆ f64   ┆ f64   ┆ f64           │
    ╞═══════╪═══════╪═══════╪═══════════════╡
    │ fire  ┆ 0.995 ┆ 405.0 ┆ 2210.0        │
    │ motor ┆ 0.995 ┆ 30.0  ┆ 180.0         │
    └───────┴───────┴───────┴───────────────┘
    """
    from actuarium.claims._tables.claim_file import Reading
    from actuarium.claims._tables.portfolio import portfolio_of

    portfolio = portfolio_of(
        groups,
        claims,
        Reading(sheet, decimal, encoding, set_aside),
        client,
        rtol,
        amount=amount,
        years=years,
        by=by,
        attachment=attachment,
        limit=limit,
        severity=severity,
        tail_above=tail_above,
        truncated_at=truncated_at,
        censored_at=censored_at,
        bootstrap=bootstrap,
        confidence=confidence,
        seed=seed,
        keep_going=bool(keep_going),
    )
    table = portfolio.measure(levels, progress)
    if portfolio.file:
        portfolio.file.notice_set_aside()
    return portfolio.as_given(table)
