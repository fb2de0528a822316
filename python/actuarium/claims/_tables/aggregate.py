"""VaR and TVaR for each group of a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from actuarium._errors import warn
from actuarium.typing import FilePath, Frame, FrameLike

if TYPE_CHECKING:
    from distributed import Client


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
    """A row for each group and level, from a frame or file of risk `groups`, or of observed `claims`.

    This is `actuarium aggregate`. `rtol` is the relative tolerance of each figure, and `client` is a
    `dask.distributed` client. `sheet`, `decimal` and `encoding` say how a file is written. An amount that is
    negative, missing or no number stops the run, unless `set_aside` names a file for such rows; a warning
    then counts them.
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
