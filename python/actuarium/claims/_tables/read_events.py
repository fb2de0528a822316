"""An event loss table from a file."""

from __future__ import annotations

from actuarium.claims._aggregate.events import EventLossTable
from actuarium.typing import FilePath, FrameLike


def read_events(
    path: FrameLike | FilePath,
    *,
    summary: int | str | None = None,
    sample_type: int | str | None = None,
    fixed_losses: bool = False,
    rtol: float = 1e-6,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> EventLossTable:
    r"""Read an event loss table from a catastrophe model's export.

    Three layouts are known by their columns, in any case and order:

    * ``EventID``, ``Rate`` and ``Loss``, for fixed losses;
    * ``EVENTID``, ``RATE``, ``PERSPVALUE``, ``STDDEVI``, ``STDDEVC`` and ``EXPVALUE``, whose two
      deviations are added;
    * Oasis's moment table: ``EventId``, ``EventRate``, ``MeanLoss``, ``SDLoss`` and ``MaxLoss``,
      with ``SummaryId`` and ``SampleType``.

    An event that is there twice is an error. So is a deviation that no beta distribution has.

    Parameters
    ----------
    path : path, DataFrame or mapping
        A CSV, Excel or Parquet file, or a frame.
    summary : int or str, optional
        The ``SummaryId`` to read, if there are several.
    sample_type : int or str, optional
        The ``SampleType`` to read, if there are several.
    fixed_losses : bool
        Whether to take each loss at its mean. That understates the tail.
    rtol : float
        The relative tolerance, as in `Compound`.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    encoding : str, optional
        That of a text file which is not Unicode.

    Returns
    -------
    EventLossTable
        The aggregate loss of a year.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from actuarium import claims
    >>> path = Path(tempfile.mkdtemp()) / "events.csv"
    >>> _ = path.write_text("EventID,Rate,Loss\n1,0.2,10\n2,0.05,60\n")
    >>> print(claims.read_events(path).mean())
    5.0
    """
    from actuarium.claims._tables.claim_file import Reading
    from actuarium.claims._tables.event_file import events_in

    return events_in(path, Reading(sheet, decimal, encoding, None), summary, sample_type, fixed_losses, rtol)
