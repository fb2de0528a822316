"""Almer's composite factor analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from actuarium._checks import Floats
from actuarium._errors import warn
from actuarium.rates._regression import Regression, checked_row, poisson_regression

if TYPE_CHECKING:
    import polars as pl

_MOST_ENTRIES = 2**27


@dataclass(frozen=True)
class Tariff:
    """A rate is `base` times one relativity for each factor.

    `factors` has a row for each level: `factor`, `level`, `exposure`, `claims`, `relativity` and
    `se_log`, the standard error of its log. `fitted_rates` are those of the rows given.
    `regression` is on the tariff cells.
    """

    base: float
    factors: Any
    fitted_rates: Floats = field(repr=False)
    regression: Regression = field(repr=False)

    def rates(self, frame: Any) -> Floats:
        """The rate of each row of a frame that has the factors' columns."""
        from actuarium.files._frames import as_polars

        result: Any = self.base
        for (name,), levels in as_polars(self.factors).group_by("factor", maintain_order=True):
            labels = _labels(frame, str(name))
            if len(unknown := labels.filter(~labels.is_in(levels["level"].to_list()))):
                raise ValueError(f"the tariff has no level {unknown[0]!r} of {name!r}")
            result = result * labels.replace_strict(levels["level"], levels["relativity"]).to_numpy()
        return np.asarray(result)


def factor_analysis(
    frame: Any, factors: str | Sequence[str], counts: str, exposure: str, *, method: str = "likelihood"
) -> Tariff:
    """The multiplicative tariff for the columns `factors`. A base level is that with most exposure."""
    import polars as pl

    from actuarium.files._frames import as_pandas, column_of, is_pandas

    names = [factors] if isinstance(factors, str) else list(factors)
    if not names or len(set(names)) < len(names):
        raise ValueError(f"factors must name one or more different columns, not {factors!r}")
    claims, years = checked_row(column_of(frame, counts).to_numpy(), column_of(frame, exposure).to_numpy())
    tables, codes = [], []
    for name in names:
        labels = _labels(frame, name)
        levels = labels.unique(maintain_order=True)
        codes.append(labels.replace_strict(levels, np.arange(len(levels))).to_numpy())
        totals = {"exposure": np.bincount(codes[-1], years), "claims": np.bincount(codes[-1], claims)}
        if not totals["exposure"].all():
            raise ValueError(
                f"the level {levels[int(totals['exposure'].argmin())]!r} of {name!r} has no exposure"
            )
        tables.append(pl.DataFrame({"factor": name, "level": levels, **totals}))
    table, offsets = pl.concat(tables), np.cumsum([0, *map(len, tables)])[:-1]
    claimed, rows = table["claims"].to_numpy() > 0, np.stack(codes, axis=1) + offsets
    for name, level in table.filter(~claimed).select("factor", "level").head(1).iter_rows():
        warn(f"levels without claims get the relativity 0; the first is {level!r} of {name!r}")
    free = claimed.copy()
    free[offsets + [(own["exposure"] * (own["claims"] > 0)).to_numpy().argmax() for own in tables]] = False

    kept = claimed[rows].all(axis=1)
    cells, places = np.unique(rows[kept], axis=0, return_inverse=True)
    if len(cells) * len(table) > _MOST_ENTRIES:
        raise ValueError(
            f"{len(cells):,} cells by {len(table):,} levels are past the limit, {_MOST_ENTRIES:,}"
        )
    design = np.zeros((len(cells), len(table)))
    np.put_along_axis(design, cells, 1, axis=1)
    fit = poisson_regression(
        np.bincount(places, claims[kept]),
        np.bincount(places, years[kept]),
        np.c_[np.ones(len(cells)), design[:, free]],
        method=method,
    )
    relativity, se = claimed.astype(float), np.where(claimed, 0, np.inf)
    relativity[free], se[free] = np.exp(fit.params[1:]), fit.se[1:]
    base, table = float(np.exp(fit.params[0])), table.with_columns(relativity=relativity, se_log=se)
    return Tariff(
        base, as_pandas(table) if is_pandas(frame) else table, base * relativity[rows].prod(axis=1), fit
    )


def _labels(frame: Any, name: str) -> "pl.Series":
    from actuarium.files._frames import column_of

    cells = column_of(frame, name)
    labels = (
        cells.fill_nan(None).cast(str).str.strip_suffix(".0") if cells.dtype.is_float() else cells.cast(str)
    )
    if labels.has_nulls():
        raise ValueError(f"the factor {name!r} is missing at position {labels.is_null().arg_max()}")
    return labels
