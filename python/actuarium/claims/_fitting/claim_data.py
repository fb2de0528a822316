"""Observed claims with their deductibles, limits and weights, checked and laid end to end."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks, _core
from actuarium.typing import Floats, Labels


@dataclass(frozen=True)
class ClaimData:
    """A batch of data sets. Set i has the rows from offsets[i] to offsets[i + 1].

    A column that is the same for every row is one number. The fields are those of the core's `ClaimSets`.
    """

    lower: Floats
    upper: Floats | None  # of classes
    truncated_at: Floats
    censored_at: Floats
    weights: Floats
    offsets: NDArray[np.intp]
    shape: tuple[int, ...]
    labels: list[Any] | None = None
    above: Floats = field(default_factory=lambda: np.array(-np.inf))
    up_to: Floats = field(default_factory=lambda: np.array(np.inf))
    seed: int | None = None
    draws: tuple[int, ...] = ()

    @staticmethod
    def checked(
        amounts: ArrayLike,
        truncated_at: ArrayLike = 0,
        censored_at: ArrayLike = np.inf,
        weights: ArrayLike | None = None,
        group: Labels | None = None,
        counts: ArrayLike | None = None,
    ) -> "ClaimData":
        columns = _columns(amounts, counts) | {
            "truncated_at": _checks.nonnegative("truncated_at", truncated_at),
            "censored_at": _checks.positive_or_infinite("censored_at", censored_at),
            "weights": _checks.nonnegative("weights", 1 if weights is None else weights),
        }
        shape = _checks.common_shape(**{name: column.shape for name, column in columns.items()})
        if shape[-1] != columns["amounts"].shape[-1]:
            raise ValueError(f"there is one amount, but the other arguments have {shape[-1]} entries")
        if "counts" in columns:
            columns["weights"] = columns["weights"] * columns.pop("counts")
        _check_terms(columns)
        order, labels, sizes = None, None, np.full(shape[:-1], shape[-1])
        if group is not None:
            if len(shape) > 1:
                raise ValueError(f"group goes with one sequence of claims, not an array of shape {shape}")
            order, labels, sizes = _grouped(group, shape[0])

        def laid_out(column: Floats) -> Floats:
            whole = np.broadcast_to(column, shape) if column.ndim else column
            return (
                whole[order]
                if order is not None and column.ndim
                else np.array(whole, order="C").reshape([-1] * bool(column.ndim))
            )

        rows = {name: laid_out(column) for name, column in columns.items()}
        return ClaimData(
            lower=rows.pop("amounts"),
            upper=rows.pop("upper", None),
            offsets=np.concatenate([[0], np.cumsum(sizes)]).astype(np.intp),
            shape=sizes.shape,
            labels=labels,
            truncated_at=rows["truncated_at"],
            censored_at=rows["censored_at"],
            weights=rows["weights"],
        )

    def core(self) -> _core.ClaimSets:
        return _core.ClaimSets(**{name: value for name, value in vars(self).items() if name != "labels"})

    def each(self, combine: np.ufunc, column: ArrayLike) -> Floats:
        """One figure for each set."""
        rows = np.broadcast_to(column, self.lower.shape)
        if np.ndim(column) == 0 and combine is not np.add:
            return np.full(self.shape, column, float)
        return np.asarray(combine.reduceat(rows, self.offsets[:-1]) if len(rows) else rows, float).reshape(
            self.shape
        )

    @property
    def least_truncation(self) -> Floats:
        """The claims are those of a law given that it reaches this."""
        used = (
            np.where(self.weights > 0, self.truncated_at, self.truncated_at.max(initial=0))
            if self.weights.ndim
            else self.truncated_at
        )
        return np.maximum(self.each(np.minimum, used), self.above)

    def resampled(self, size: int, seed: int, batch: tuple[int, ...]) -> "ClaimData":
        """With a new first axis. Sets that differ only in what is held fixed share their draws."""
        if self.seed is not None:
            raise ValueError("these are refits already; resample the fit that they came from")
        totals = self.each(np.add, self.weights)
        if (self.weights != 1).any():
            what = "at least 2 to resample, since a weight counts as that many claims"
            _checks.require(
                "the sum of weights", totals, (totals >= 1.5) | (totals == np.round(totals)), what
            )
        return replace(self, seed=seed, draws=(size, *[1] * (len(batch) - len(self.shape)), *self.shape))

    def alone(self, index: int) -> "ClaimData":
        rows = slice(*self.offsets[index : index + 2])
        names = ("lower", "upper", "truncated_at", "censored_at", "weights")
        own = {name: column[rows] for name in names if np.ndim(column := getattr(self, name))}
        return replace(self, **own, offsets=np.array([0, rows.stop - rows.start]), shape=(), labels=None)

    def name_of(self, index: int, shape: tuple[int, ...]) -> str:
        """For a message about one item of a batch."""
        place = tuple(int(i) for i in np.unravel_index(index, shape))
        if self.labels is not None and len(shape) == 1 and math.prod(shape) == len(self.labels):
            return f"group {self.labels[index]!r}: "
        return f"the claims at position {place[0] if len(place) == 1 else place}: " if place else ""


def _columns(amounts: ArrayLike, counts: ArrayLike | None) -> dict[str, Floats]:
    x = (_checks.nonnegative if counts is None else _checks.nonnegative_or_infinite)("amounts", amounts)
    if x.ndim == 0 or x.shape[-1] == 0:
        raise ValueError(f"amounts must be a sequence of at least one number, not {amounts!r}")
    if x.ndim == 2 and x.shape[1] == 1 < len(x):
        raise ValueError(
            f"claims lie along the last axis, but amounts has the shape {x.shape}; pass the column itself"
        )
    if counts is None:
        return {"amounts": x}
    n = _checks.nonnegative.rows("counts", counts)
    edges, classes = x.shape[-1], n.shape[-1]
    if edges == classes:
        return {"amounts": _checks.nonnegative("amounts", x), "counts": n}
    if edges != classes + 1:
        raise ValueError(f"{classes} counts need {classes + 1} class edges or {classes} amounts, not {edges}")
    rising = np.concatenate([np.full((*x.shape[:-1], 1), True), x[..., 1:] > x[..., :-1]], axis=-1)
    _checks.require("each class edge", x, rising, "above the one before")
    return {"amounts": x[..., :-1], "upper": x[..., 1:], "counts": n}


def _check_terms(columns: dict[str, Floats]) -> None:
    start, limit = columns["truncated_at"], columns["censored_at"]
    if not start.any():
        return
    _checks.require("censored_at", limit, limit > start, "above truncated_at")
    if "upper" in columns:
        seen = (columns["upper"] > start) | (columns["weights"] == 0)
        _checks.require("the top of each class with claims", columns["upper"], seen, "above truncated_at")
    else:
        _checks.require("amounts", columns["amounts"], columns["amounts"] >= start, "at least truncated_at")


def _grouped(group: Labels, rows: int) -> tuple[NDArray[np.intp], list[Any], NDArray[np.intp]]:
    """The rows in the order of their groups, and each group's label and size."""
    import polars as pl

    from actuarium.files._frames import as_series

    labels = as_series("group", group)
    if len(labels) != rows:
        raise ValueError(f"group has {len(labels)} labels, but there are {rows} claims")
    found = (
        pl.DataFrame({"label": labels}).with_row_index().group_by("label", maintain_order=True).agg("index")
    )
    order = found["index"].explode().to_numpy().astype(np.intp)
    return order, found["label"].to_list(), found["index"].list.len().to_numpy().astype(np.intp)
