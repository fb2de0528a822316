"""A program from a file."""

from __future__ import annotations

from actuarium.reinsurance._treaties import Program
from actuarium.typing import FilePath, FrameLike


def read_treaties(
    path: FrameLike | FilePath,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Program:
    """Read a reinsurance program from a table with a row for each layer.

    The columns are named as the arguments of the treaties, and an empty cell takes the default.
    These are further:

    * ``type`` is excess of loss, which is the default, or quota share, or stop-loss.
    * ``reinstatements`` is their number. ``reinstatement_premium`` is the price of all or of each,
      such as ``100%`` or ``1 0.5``.
    * ``step`` is the inuring order, and the rows of one step are a `Tower`. Without it the rows
      inure from the top down, and neighbouring layers of one type are a tower.

    Parameters
    ----------
    path : path, DataFrame or mapping
        A CSV, Excel or Parquet file, or a frame.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive, if several could serve.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it open.
    encoding : str, optional
        That of a text file which is not Unicode.

    Returns
    -------
    Program
        The treaties.

    Examples
    --------
    >>> from actuarium import claims, reinsurance
    >>> program = reinsurance.read_treaties({"attachment": [20, 50], "limit": [30, 100], "share": [1, 0.5]})
    >>> print(program.net_claim(claims.Empirical([200])).mean())
    120.0
    """
    from actuarium.claims._tables.claim_file import Reading
    from actuarium.reinsurance._treaty_file import program_in

    return program_in(path, Reading(sheet, decimal, encoding, None))
