"""VaR and TVaR for each group of a table."""

from __future__ import annotations

from numpy.typing import ArrayLike

from actuarium._errors import warn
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
        and ``attachment`` and ``limit`` take a layer of each claim.
    claims : path, DataFrame or mapping, optional
        A row for each observed claim, in a CSV, Excel or Parquet file or in a frame. The frequency
        is Poisson with mean rows / years, and the severity is `Empirical`.
    amount : str, optional
        With `claims`, the column of their ground-up amounts.
    years : float, optional
        With `claims`, the years over which they arose.
    by : str, optional
        With `claims`, a column that splits them into groups.
    attachment, limit : float, optional
        With `claims`, take this deductible off each one, and then pay at most this limit.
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
        ``value_at_risk``, ``tvar`` and their relative ``error``. It is of pandas if the input is,
        and otherwise of Polars.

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
    from actuarium.claims._tables.portfolio import Portfolio

    portfolio = Portfolio(
        groups,
        claims,
        amount,
        years,
        by,
        attachment=attachment,
        limit=limit,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        set_aside=set_aside,
        client=client,
        rtol=rtol,
    )
    table = portfolio.measure(levels, progress)
    if set_aside is not None and (account := portfolio.account) and account.used < account.read:
        warn(f"{account}, in {set_aside}")
    return portfolio.as_given(table)
