from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarium import _checks
from actuarium._checks import nonnegative, positive
from actuarium._display import Displayed, Overview, spaced_rows
from actuarium.distribution._plot import as_label, as_text, two_panels, with_short_ticks
from actuarium.life._basis import FRACTIONAL, MOST_YEARS, basis_of_tables
from actuarium.life._mortality import Mortality, as_mortality
from actuarium.typing import Axes, Floats, PolarsFrame

# Above this, a yearly q holds too few digits of the force.
_central_rate = _checks.Domain("a yearly rate from 0 to 12", lambda x: (x >= 0) & (x <= 12))


class LifeTable(Mortality, Displayed):
    """A life table: yearly probabilities of death, with an assumption for fractional ages.

    A table is closed if its last q is 1. That year counts in full: its lives die in it evenly if
    deaths are uniform, and otherwise at once. A table with an `open_age` has no end. Any other
    answers questions up to its end, and refuses the rest.

    Parameters
    ----------
    q : array_like
        The probability of dying within a year, for each age along the last axis.
    start_age : array_like
        The age of the first q.
    fractional : {"uniform", "constant_force", "balducci"}
        The assumption within a year of age. The first is the uniform distribution of deaths (UDD).
    radix : float
        The number alive at the first age.
    multiple : array_like
        A factor on the force of mortality.
    open_age : array_like, optional
        The start of an open age group such as 85+, which is usually the last age. From there the
        force is constant within each year, and that of the last year goes on for ever.
    name : str, optional
        A title, for plots and printing.
    identity : str, optional
        The publisher's identifier.

    See Also
    --------
    read_table : A table from a file.

    Examples
    --------
    >>> from actuarium import life
    >>> table = life.LifeTable([0.1, 0.5, 1], start_age=98)
    >>> print(table.p(98, 2).round(6), table.expectation(98).round(6))
    0.45 1.85
    """

    def __init__(
        self,
        q: ArrayLike,
        start_age: ArrayLike = 0,
        fractional: str = "uniform",
        *,
        radix: float = 100_000,
        multiple: ArrayLike = 1,
        open_age: ArrayLike | None = None,
        name: str | None = None,
        identity: str | None = None,
    ) -> None:
        q, start_age = _checks.probability.rows("q", q), _checks.finite.kept("start_age", start_age)
        multiple = positive.kept("multiple", multiple)
        _checks.choice("fractional", fractional, FRACTIONAL)
        open_years: Any = np.inf
        if open_age is not None:
            open_age = _checks.finite.kept("open_age", open_age)
            open_years = _open_years(q, start_age, open_age)
        rows = np.broadcast_to(q, np.broadcast_shapes(q.shape, (*np.shape(open_years), 1)))
        basis = basis_of_tables(rows, fractional, None, open_years)._replace(
            multiple=multiple, shift=-start_age
        )
        self._define(
            basis,
            q=q,
            start_age=start_age,
            fractional=fractional,
            radix=positive.scalar("radix", radix),
            multiple=multiple,
            open_age=open_age,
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
        """Make a life table from the yearly probabilities of death.

        Parameters
        ----------
        q : array_like
            The probability of dying within a year, for each age along the last axis.
        start_age : array_like
            The age of the first q.
        fractional : {"uniform", "constant_force", "balducci"}
            The assumption within a year of age.
        radix : float
            The number alive at the first age.
        name : str, optional
            A title, for plots and printing.

        Returns
        -------
        LifeTable
            It is closed if the last q is 1.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable.from_q([0.1, 0.2], start_age=80).q(80, 2).round(6))
        0.28
        """
        return LifeTable(q, start_age, fractional, radix=radix, name=name)

    @staticmethod
    def from_l(
        l: ArrayLike, start_age: ArrayLike = 0, fractional: str = "uniform", *, name: str | None = None
    ) -> LifeTable:
        """Make a life table from the numbers alive.

        Parameters
        ----------
        l : array_like
            The survivors at each age, along the last axis.
        start_age : array_like
            The age of the first.
        fractional : {"uniform", "constant_force", "balducci"}
            The assumption within a year of age.
        name : str, optional
            A title, for plots and printing.

        Returns
        -------
        LifeTable
            It is closed if the survivors reach 0.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable.from_l([1000, 900, 720], start_age=80).q([80, 81]).round(6))
        [0.1 0.2]
        """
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
        """Make a life table from the deaths in a cohort.

        Parameters
        ----------
        d : array_like
            The deaths at each age, along the last axis.
        radix : array_like
            The number alive at the first age.
        start_age : array_like
            The age of the first d.
        fractional : {"uniform", "constant_force", "balducci"}
            The assumption within a year of age.
        name : str, optional
            A title, for plots and printing.

        Returns
        -------
        LifeTable
            It is closed if all the lives die.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable.from_d([100, 180], radix=1000, start_age=80).q([80, 81]).round(6))
        [0.1 0.2]
        """
        deaths, lives = nonnegative.rows("d", d), positive("radix", radix)
        _checks.common_shape(d=deaths.shape[:-1], radix=lives.shape)
        later = np.cumsum(deaths[..., ::-1], axis=-1)[..., ::-1]
        left = lives - later[..., 0]
        _checks.require("the sum of d", later[..., 0], left >= -1e-13 * lives, "at most the radix")
        return _from_deaths(
            deaths, later + np.where(left > 1e-13 * lives, left, 0)[..., None], start_age, fractional, name
        )

    @staticmethod
    def from_rates(m: ArrayLike, ages: ArrayLike, *, name: str | None = None) -> LifeTable:
        """Make a life table from central death rates in bands of age, as in an abridged table.

        The force is constant within each band, and the last band is open.

        Parameters
        ----------
        m : array_like
            Deaths over years lived, for each band along the last axis. The last is above 0.
        ages : array_like
            The age at which each band starts. They rise by whole years.
        name : str, optional
            A title, for plots and printing.

        Returns
        -------
        LifeTable
            With a q for each single year, up to the open age.

        Examples
        --------
        >>> from actuarium import life
        >>> table = life.LifeTable.from_rates([0.005, 0.0003, 0.002, 0.03, 0.2], [0, 1, 5, 50, 85])
        >>> print(table.expectation([0, 85]).round(4))
        [69.0141  5.    ]
        """
        rates, starts = _central_rate.rows("m", m), nonnegative.vector("ages", ages)
        if rates.shape[-1] != len(starts):
            raise ValueError(f"m has {rates.shape[-1]} rates for {len(starts)} ages")
        positive("the last m", rates[..., -1])
        gaps = np.diff(starts, prepend=starts[0] - 1)
        years = np.rint(gaps)
        _checks.require(
            "ages", starts, (abs(gaps - years) < 1e-9) & (years > 0), "whole years above the one before"
        )
        _checks.require(
            "ages", starts, starts - starts[0] < MOST_YEARS, f"within {MOST_YEARS:,} of the first"
        )
        q = np.repeat(-np.expm1(-rates), np.r_[years[1:], 1].astype(int), axis=-1)
        return LifeTable(q, starts[0], "constant_force", open_age=starts[-1], name=name)

    @staticmethod
    def from_law(
        law: Mortality,
        start_age: float = 0,
        end_age: float | None = None,
        fractional: str = "uniform",
        *,
        name: str | None = None,
    ) -> LifeTable:
        """Make a life table from a law of mortality.

        Parameters
        ----------
        law : Mortality
            It gives each year's q.
        start_age : float
            The first age.
        end_age : float, optional
            The age at which the last year ends. By default the table runs until fewer than 1e-17 of
            the lives are left, and closes.
        fractional : {"uniform", "constant_force", "balducci"}
            The assumption within a year of age.
        name : str, optional
            A title, for plots and printing.

        Returns
        -------
        LifeTable
            It agrees with the law at each of its ages.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable.from_law(life.DeMoivre(100), start_age=96).params["q"].round(4))
        [0.25   0.3333 0.5    1.    ]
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
        """The title of the table.

        Returns
        -------
        str or None
            As it was given, or as the file had it.

        Examples
        --------
        >>> from actuarium import life
        >>> life.LifeTable([0.1, 1], name="Annuitants").name
        'Annuitants'
        """
        return self._params["name"]  # type: ignore[no-any-return]

    @property
    def identity(self) -> str | None:
        """The publisher's identifier, such as the SOA's table number.

        Returns
        -------
        str or None
            As it was given, or as the file had it.

        Examples
        --------
        >>> from actuarium import life
        >>> life.LifeTable([0.1, 1], identity="17").identity
        '17'
        """
        return self._params["identity"]  # type: ignore[no-any-return]

    @property
    def ages(self) -> Floats:
        """The ages at which the table's years start.

        Returns
        -------
        ndarray
            One for each q.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable([0.1, 0.5, 1], start_age=98).ages)
        [ 98.  99. 100.]
        """
        return np.asarray(np.add.outer(self._params["start_age"], np.arange(self._params["q"].shape[-1])))

    @property
    def is_closed(self) -> np.bool_ | NDArray[np.bool_]:
        """Whether whole life values exist: the last q is 1, or there is an open age group.

        Returns
        -------
        bool or ndarray
            One for each table of a batch.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable([0.1, 0.5]).is_closed)
        False
        """
        return np.asarray((self._params["q"][..., -1] == 1) | (self._params["open_age"] is not None))[()]

    def closed(self) -> LifeTable:
        """Close the table with one more year, in which everybody dies.

        That cuts off all later life, and so understates annuities if many lives reach the end. For a
        table that stops early, fit a law with `rates.graduate`, which goes on to any age.

        Returns
        -------
        LifeTable
            With a last q of 1. A table that is closed already is returned as it is.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable([0.1, 0.5]).closed().params["q"])
        [0.1 0.5 1. ]
        """
        q = self._params["q"]
        return (
            self
            if self.is_closed.all()
            else self._with(q=np.concatenate([q, np.ones_like(q[..., :1])], axis=-1))
        )

    def scaled(self, multiple: ArrayLike, on: str = "force") -> LifeTable:
        """The same table with its mortality multiplied, as for a percentage of a standard table.

        Parameters
        ----------
        multiple : array_like
            The factor, above 0.
        on : {"force", "q"}
            What is multiplied: the force of mortality, or each yearly q. The table closes where a q
            reaches 1.

        Returns
        -------
        LifeTable
            The new table.

        Examples
        --------
        >>> from actuarium import life
        >>> table = life.LifeTable([0.1, 0.5])
        >>> print(table.scaled(2).q(0).round(6), table.scaled(2, on="q").q(0).round(6))
        0.19 0.2
        """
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
        """The same table with an age rating: every life is treated as older.

        Parameters
        ----------
        years : array_like
            The years that are added to each age. A set-back is negative.

        Returns
        -------
        LifeTable
            The new table, which starts that much younger.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable([0.1, 0.5], start_age=80).shifted(3).q(77).round(6))
        0.1
        """
        years, open_age = _checks.finite("years", years), self._params["open_age"]
        return self._with(
            start_age=self._params["start_age"] - years,
            open_age=None if open_age is None else open_age - years,
        )

    def to_frame(self) -> PolarsFrame:
        """The columns of the life table.

        Returns
        -------
        polars.DataFrame
            ``age``; ``l`` and ``d``, the numbers alive and dying; ``q`` and ``p``; ``L`` and ``T``,
            the years lived at that age and from it on; and ``e``, the complete expectation of life.
            The last two are null in an open table.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.LifeTable([0.1, 0.5, 1], start_age=98, radix=1000).to_frame())
        shape: (3, 8)
        ┌─────┬────────┬───────┬─────┬─────┬───────┬────────┬──────┐
        │ age ┆ l      ┆ d     ┆ q   ┆ p   ┆ L     ┆ T      ┆ e    │
        │ --- ┆ ---    ┆ ---   ┆ --- ┆ --- ┆ ---   ┆ ---    ┆ ---  │
        │ i64 ┆ f64    ┆ f64   ┆ f64 ┆ f64 ┆ f64   ┆ f64    ┆ f64  │
        ╞═════╪════════╪═══════╪═════╪═════╪═══════╪════════╪══════╡
        │ 98  ┆ 1000.0 ┆ 100.0 ┆ 0.1 ┆ 0.9 ┆ 950.0 ┆ 1850.0 ┆ 1.85 │
        │ 99  ┆ 900.0  ┆ 450.0 ┆ 0.5 ┆ 0.5 ┆ 675.0 ┆ 900.0  ┆ 1.0  │
        │ 100 ┆ 450.0  ┆ 450.0 ┆ 1.0 ┆ 0.0 ┆ 225.0 ┆ 225.0  ┆ 0.5  │
        └─────┴────────┴───────┴─────┴─────┴───────┴────────┴──────┘
        """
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
        """Draw the probabilities of death on a log scale, and beside them the numbers alive.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw. Pass the result of another table's `plot` to compare the two.
        label : str, optional
            Its name in the legend; by default, the table's.

        Returns
        -------
        pair of matplotlib.axes.Axes
            The two panels. They need the ``plot`` extra.

        Examples
        --------
        >>> from actuarium import life
        >>> table = life.LifeTable.from_law(life.Gompertz(3e-5, 1.1))
        >>> axes = table.scaled(1.5).plot(table.plot(label="standard"), label="rated")
        >>> axes[1].get_legend_handles_labels()[1]
        ['standard', 'rated']
        """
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
        frame, is_closed, open_age = self.to_frame(), bool(self.is_closed), self._params["open_age"]
        figures = {
            "ages": f"{frame['age'][0]:g} to {frame['age'][-1]:g}",
            "end": f"{open_age:g} and over" if open_age is not None else "closed" if is_closed else "open",
            "fractional ages": self._params["fractional"],
        }
        rows = spaced_rows(frame.select("age", "q", "l", *["e"] * is_closed))
        return Overview(title, figures, rows, "to_frame() has every age and column.")

    def _with(self, **changes: Any) -> LifeTable:
        return LifeTable(**(self._params | changes))


Mortality._table_type = LifeTable


def _open_years(q: Floats, start_age: Floats, open_age: Floats) -> Floats:
    """The place of the open age among the years of a table."""
    _checks.common_shape(q=q.shape[:-1], start_age=start_age.shape, open_age=open_age.shape)
    years = np.rint(open_age - start_age)
    listed = (abs(open_age - start_age - years) < 1e-9) & (years >= 0) & (years < q.shape[-1])
    _checks.require("open_age", open_age, listed, "one of the table's ages")
    _checks.require("the last q", q[..., -1], q[..., -1] > 0, "above 0 in an open age group")
    # Ages that are rated life by life still share one table.
    return np.asarray(years.flat[0] if years.size and (years == years.flat[0]).all() else years)


def _from_deaths(
    deaths: Floats, alive: Floats, start_age: ArrayLike, fractional: str, name: str | None
) -> LifeTable:
    if not alive.size:
        raise ValueError("a batch of tables from l or d must not be empty")
    q = np.divide(deaths, alive, out=np.ones_like(alive), where=alive > 0)
    years = int((alive > 0).sum(axis=-1).max())
    return LifeTable(q[..., :years], start_age, fractional, radix=float(alive[..., 0].max()), name=name)
