import polars as pl

from actuarium._errors import warn


def notice_alike_labels(what: str, labels: pl.Series) -> None:
    """One label typed in two ways splits its records without a sign."""
    if labels.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return
    distinct = labels.unique(maintain_order=True).drop_nulls().cast(pl.String)
    plain = distinct.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(". ")
    if len(repeated := plain.filter(plain.is_duplicated())):
        alike = distinct.filter(plain == repeated[0]).to_list()
        warn(f"the {what} {alike} differ only in letter case or in how they are typed, and are kept apart")
