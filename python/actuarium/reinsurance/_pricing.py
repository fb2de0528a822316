"""The premium and the figures of each layer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from actuarium._errors import holding_shortfalls, warn
from actuarium.claims._law import ClaimLaw
from actuarium.reinsurance._terms import ROUNDING, Cover
from actuarium.typing import Floats, PolarsFrame, Values

_COLUMNS = (
    "attachment", "limit", "share", "mean", "std", "attachment_probability", "full_loss_probability",
    "exhaustion_probability", "premium", "rate_on_line", "reinstatement_premium",
    "level", "value_at_risk", "tvar", "error",
)  # fmt: skip
_OUT_OF_REACH = "out of reach"
Figures = dict[str, Any]


@dataclass(frozen=True)
class Placed:
    """A layer in its program. `subject` is the year's sum in it, before its share and aggregate terms."""

    cover: Cover
    step: int
    subject: ClaimLaw

    @property
    def recovery(self) -> ClaimLaw:
        return self.subject.layer(self.cover.deductible, self.cover.cap)

    def premium(self, expected: Values | None = None) -> Values:
        """Each reinstatement is paid for pro rata of the limit that is used before it (Sundt 1991)."""
        cover, income = self.cover, np.ones(self.cover.shape)
        expected = _placed(cover.share, self.recovery.mean()) if expected is None else expected
        # The cover up to each reinstatement has all its digits, where a remote one alone would have none.
        steps = -np.diff(cover.reinstatements, append=0, axis=-1)
        for limits, step in enumerate(np.moveaxis(steps, -1, 0), 1):
            if step.any():
                income = (
                    income
                    + step * self.subject.layer(cover.deductible, limits * cover.limit).mean() / cover.limit
                )
        return (expected / income)[()]

    def label(self) -> str:
        return self.cover.name or self.cover.kind

    def figures(self, levels: Floats) -> Figures:
        cover, recovery = self.cover, self.recovery
        own = _figures(recovery, levels, self.label())
        own |= {
            name: _placed(cover.share, own[name])
            for name in ("mean", "std", "value_at_risk", "tvar")
            if name in own
        }
        premium = self.premium(own["mean"])
        reinstated = np.subtract(
            own["mean"], premium, where=np.isfinite(premium), out=np.zeros(np.shape(premium))
        )
        own |= {"share": cover.share, "premium": premium, "reinstatement_premium": reinstated}
        if cover.kind == "quota share":
            return own
        line = np.where((cover.limit < np.inf) & (cover.share > 0), cover.limit, np.nan) * cover.share
        own |= {
            "attachment": cover.attachment,
            "limit": cover.limit,
            "line": line,
            "rate_on_line": premium / line,
        }
        if "std" not in own:
            return own
        own["attachment_probability"] = _chance(recovery, np.zeros(()), at_least=False)
        own["exhaustion_probability"] = _chance(
            recovery, cover.limit if cover.kind == "stop-loss" else cover.cap
        )
        if cover.kind == "excess of loss":
            own["full_loss_probability"] = _chance(self.subject.largest(), cover.limit)
        return own


def _placed(share: Floats, amount: Values) -> Floats:
    """No share of an infinite amount is 0."""
    return np.asarray(share * np.where(share > 0, amount, 0))


def _chance(law: ClaimLaw, x: Floats, at_least: bool = True) -> Floats:
    """One too slight to meet the tolerance relatively must meet it absolutely, as its complement does."""
    point = x * (1 - ROUNDING) if at_least else x
    with holding_shortfalls() as misses:
        chance = law.pmf(x) if at_least else law.sf(x)
    if misses:
        law.cdf(point)
    return np.where(x < np.inf, chance, np.nan)


def _figures(law: ClaimLaw, levels: Floats, label: str) -> Figures:
    own: Figures = {}
    try:
        own["mean"] = law.mean()
        own |= {"std": law.std(), **vars(law.risk(levels))}
    except ValueError as error:
        if _OUT_OF_REACH not in str(error) or not own:
            raise
        warn(f"the row {label!r} has only its mean: {error}")
    return own


def price_sheet(layers: Sequence[Placed], sides: dict[str, ClaimLaw], levels: Floats) -> PolarsFrame:
    """`sides` are the laws of what is ceded, gross and net."""
    import polars as pl

    shape = np.broadcast_shapes(sides["net"].batch_shape, *(layer.cover.shape for layer in layers))
    column = levels.reshape(-1, *[1] * len(shape))
    rows = [layer.figures(column) for layer in layers]
    totals = {name: _figures(law, column, name) for name, law in sides.items()}
    ceded = totals["ceded"]
    ceded |= {name: sum(row[name] for row in rows) for name in ("premium", "reinstatement_premium")}
    ceded["rate_on_line"] = ceded["premium"] / sum(row.get("line", np.nan) for row in rows)
    if "std" in ceded:
        ceded["attachment_probability"] = _chance(sides["ceded"], np.zeros(()), at_least=False)
    rows += totals.values()

    def laid_out(values: Sequence[Any]) -> Any:
        """By item, then level, then row."""
        stacked = np.stack([np.broadcast_to(value, (len(levels), *shape)) for value in values], axis=-1)
        return np.moveaxis(stacked, 0, -2).ravel()

    keys = {
        **({"item": laid_out([np.arange(math.prod(shape)).reshape(shape)] * len(rows))} if shape else {}),
        "layer": laid_out([*(layer.label() for layer in layers), *sides]),
        "step": laid_out([*(float(layer.step) for layer in layers), *[np.nan] * len(sides)]),
    }
    figures = {
        name: laid_out([column if name == "level" else row.get(name, np.nan) for row in rows])
        for name in _COLUMNS
    }
    return pl.DataFrame(keys | figures).fill_nan(None).cast({"step": pl.Int64})
