from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks, _core
from actuarium._checks import nonnegative, positive
from actuarium._display import Displayed, Overview, spaced_rows
from actuarium.distribution._plot import as_label, as_text, two_panels, with_short_ticks
from actuarium.life._mortality import Basis, Mortality, as_mortality
from actuarium.typing import Floats

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

FRACTIONAL = tuple(_core.Fractional.__members__)
MOST_YEARS = 10_000


class LifeTable(Mortality, Displayed):
    """Yearly probabilities of death, with an assumption for the ages between.

    It is closed if its last q is 1; an open table says nothing past its end. `multiple` scales the force.
    """

    def __init__(
        self,
        q: ArrayLike,
        start_age: ArrayLike = 0,
        fractional: str = "uniform",
        *,
        radix: float = 100_000,
        multiple: ArrayLike = 1,
        name: str | None = None,
        identity: str | None = None,
    ) -> None:
        q, start_age = _checks.probability.rows("q", q), _checks.finite.kept("start_age", start_age)
        multiple = positive.kept("multiple", multiple)
        _checks.choice("fractional", fractional, FRACTIONAL)
        assumption = _core.Fractional.__members__[fractional]
        curves = tuple(_core.year_table(row, assumption) for row in q.reshape(-1, q.shape[-1]))
        basis = Basis(
            curves=curves, a=np.arange(len(curves)).reshape(q.shape[:-1]), multiple=multiple, shift=-start_age
        )
        self._define(
            basis,
            q=q,
            start_age=start_age,
            fractional=fractional,
            radix=positive.scalar("radix", radix),
            multiple=multiple,
            name=name,
            identity=identity,
        )

    @staticmethod
    def from_q(
        q: ArrayLike,
        start_age: ArrayLike = 0,
        fractional: str = "uniform",
        *,
        radix: float = 100_000,
        name: str | None = None,
    ) -> LifeTable:
        """q[k] is the probability that a life aged start_age + k dies within a year."""
        return LifeTable(q, start_age, fractional, radix=radix, name=name)

    @staticmethod
    def from_l(
        l: ArrayLike, start_age: ArrayLike = 0, fractional: str = "uniform", *, name: str | None = None
    ) -> LifeTable:
        """From the numbers alive at each age. The table closes if they reach 0."""
        alive = nonnegative.rows("l", l)
        if alive.shape[-1] < 2:
            raise ValueError("l must hold at least two ages")
        positive("the first l", alive[..., 0])
        _checks.require("l", alive, np.diff(alive, prepend=np.inf) <= 0, "no more than at the age before")
        return _from_deaths(-np.diff(alive), alive[..., :-1], start_age, fractional, name)

    @staticmethod
    def from_d(
        d: ArrayLike,
        radix: ArrayLike,
        start_age: ArrayLike = 0,
        fractional: str = "uniform",
        *,
        name: str | None = None,
    ) -> LifeTable:
        """From the deaths at each age among `radix` lives. The table closes if all of them die."""
        deaths, lives = nonnegative.rows("d", d), positive("radix", radix)
        later = np.cumsum(deaths[..., ::-1], axis=-1)[..., ::-1]
        left = lives - later[..., 0]
        _checks.require("the sum of d", later[..., 0], left >= -1e-13 * lives, "at most the radix")
        return _from_deaths(
            deaths, later + np.where(left > 1e-13 * lives, left, 0)[..., None], start_age, fractional, name
        )

    @staticmethod
    def from_law(
        law: Mortality,
        start_age: float = 0,
        end_age: float | None = None,
        fractional: str = "uniform",
        *,
        name: str | None = None,
    ) -> LifeTable:
        """The law's q for the years from start_age up to end_age.

        Without `end_age` the table runs until fewer than 1e-17 of the lives are left, and closes.
        """
        start, end = (
            nonnegative.scalar("start_age", start_age),
            as_mortality("law", law)._kernel.end_age().min(),
        )
        batch = (slice(None),) + (None,) * len(law.batch_shape)
        if end_age is None:
            spans = np.arange(1.0, min(np.ceil(end - start), MOST_YEARS) + 1)
            left = (
                law.p(start, spans[batch]).reshape(len(spans), -1).max(axis=1, initial=0)
                if len(spans)
                else spans
            )
            if not (left < 1e-17).any():
                raise ValueError(
                    f"this law leaves lives after {len(spans):,} years, so the table needs an end_age"
                )
            years = int(np.argmax(left < 1e-17)) + 1
        else:
            years = int(np.ceil(min(nonnegative.scalar("end_age", end_age) - start, MOST_YEARS + 1)))
            _checks.integer("end_age - start_age", years, 1, MOST_YEARS)
        q = np.moveaxis(np.asarray(law.q((start + np.arange(years))[batch])), 0, -1)
        if end_age is None:
            q[..., -1] = 1
        return LifeTable(q, start, fractional, name=name)

    @property
    def name(self) -> str | None:
        """As given, or as the file had it."""
        return self._params["name"]  # type: ignore[no-any-return]

    @property
    def identity(self) -> str | None:
        """The publisher's identifier, such as the SOA's table number."""
        return self._params["identity"]  # type: ignore[no-any-return]

    @property
    def ages(self) -> Floats:
        """The ages at which its years start."""
        return np.asarray(np.add.outer(self._params["start_age"], np.arange(self._params["q"].shape[-1])))

    @property
    def is_closed(self) -> np.bool_ | NDArray[np.bool_]:
        """Whether the last q is 1."""
        return np.asarray(self._params["q"][..., -1] == 1)[()]

    def closed(self) -> LifeTable:
        """With one more year, whose q is 1, unless the table is closed already."""
        q = self._params["q"]
        return (
            self
            if self.is_closed.all()
            else self._with(q=np.concatenate([q, np.ones_like(q[..., :1])], axis=-1))
        )

    def scaled(self, multiple: ArrayLike, on: str = "force") -> LifeTable:
        """With the force multiplied; or with `on="q"`, each q. The table closes where a q reaches 1."""
        factor, q = positive("multiple", multiple), self._params["q"]
        if _checks.choice("on", on, ("force", "q")) == 0:
            return self._with(multiple=self._params["multiple"] * factor)
        with np.errstate(divide="ignore"):
            own = (
                q
                if np.all(self._params["multiple"] == 1)
                else -np.expm1(np.log1p(-q) * np.expand_dims(self._params["multiple"], -1))
            )
        scaled = own * factor[..., None]
        return self._with(
            q=np.where(np.logical_or.accumulate((q == 1) | (scaled >= 1), axis=-1), 1, scaled), multiple=1
        )

    def shifted(self, years: ArrayLike) -> LifeTable:
        return self._with(start_age=self._params["start_age"] - _checks.finite("years", years))

    def to_frame(self) -> pl.DataFrame:
        """The columns age, l, d, q, p, L, T and e. An open table has no T or e."""
        import polars as pl

        if self.batch_shape:
            raise ValueError(f"this is a batch of tables with shape {self.batch_shape}; a frame holds one")
        ages = self.ages[self.ages >= 0]
        alive, q = self._params["radix"] * self.p(ages[0], ages - ages[0]), self.q(ages)
        future = self.expectation(ages) if self.is_closed else np.full(len(ages), np.nan)
        columns = {
            "age": ages.astype(int) if ages[0] % 1 == 0 else ages,
            "l": alive,
            "d": alive * q,
            "q": q,
            "p": self.p(ages),
            "L": alive * self.expectation(ages, term=1),
            "T": alive * future,
            "e": future,
        }
        return pl.DataFrame(columns, nan_to_null=True)

    def plot(self, axes: Sequence[Axes] | None = None, label: str | None = None) -> Sequence[Axes]:
        """Draw q on a log scale, and the numbers alive. Returns the two axes, for other tables to share."""
        frame, label = self.to_frame(), as_label(label) or (self.name and as_text(self.name))
        rates, alive = axes = two_panels() if axes is None else axes
        rates.semilogy(frame["age"], frame["q"], label=label)
        alive.plot(frame["age"], frame["l"], label=label)
        rates.set(xlabel="age", ylabel="probability of death, q")
        alive.set(xlabel="age", ylabel="number alive, l")
        with_short_ticks(alive.yaxis)
        if label:
            alive.legend()
        return axes

    def __str__(self) -> str:
        from actuarium.files._writing import readable

        return repr(self) if self.batch_shape else f"{self.name or 'Life table'}\n{readable(self.to_frame())}"

    def _overview(self) -> Overview:
        title = self.name or "Life table"
        if self.batch_shape:
            return Overview(
                title, note=f"A batch of shape {self.batch_shape}, of {self.ages.shape[-1]} ages."
            )
        frame, is_closed = self.to_frame(), bool(self.is_closed)
        figures = {
            "ages": f"{frame['age'][0]:g} to {frame['age'][-1]:g}",
            "end": "closed" if is_closed else "open",
            "fractional ages": self._params["fractional"],
        }
        rows = spaced_rows(frame.select("age", "q", "l", *["e"] * is_closed))
        return Overview(title, figures, rows, "to_frame() has every age and column.")

    def _with(self, **changes: Any) -> LifeTable:
        return LifeTable(**(self._params | changes))


def _from_deaths(
    deaths: Floats, alive: Floats, start_age: ArrayLike, fractional: str, name: str | None
) -> LifeTable:
    if not alive.size:
        raise ValueError("a batch of tables from l or d must not be empty")
    q = np.divide(deaths, alive, out=np.ones_like(alive), where=alive > 0)
    years = int((alive > 0).sum(axis=-1).max())
    return LifeTable(q[..., :years], start_age, fractional, radix=float(alive[..., 0].max()), name=name)
