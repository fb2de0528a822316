"""VaR and TVaR for each group of a table."""

from typing import Any

from numpy.typing import ArrayLike


def aggregate(
    groups: Any = None,
    *,
    claims: Any = None,
    amount: str | None = None,
    years: float | None = None,
    by: str | None = None,
    levels: ArrayLike = 0.995,
    rtol: float = 1e-6,
    sheet: str | None = None,
    decimal: str | None = None,
    client: Any = None,
    progress: bool = False,
) -> Any:
    """A row for each group and level, from a frame or file of risk `groups`, or of observed `claims`.

    This is `actuarium aggregate`. `rtol` is the relative tolerance of each figure, and `client` is a
    `dask.distributed` client.
    """
    from actuarium.claims._tables.portfolio import Portfolio

    return Portfolio(groups, claims, amount, years, by, sheet, decimal, client, rtol).measure(
        levels, progress
    )
