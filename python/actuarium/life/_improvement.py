"""Mortality that improves with the calendar year."""

from __future__ import annotations

from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._errors import warn
from actuarium._immutable import Immutable
from actuarium.life._basis import MOST_YEARS, Basis, Rows
from actuarium.typing import BaseTable, Floats

_improvement = _checks.Domain("a yearly rate below 1, such as 0.015", lambda x: (x > -1) & (x < 1))
_year = _checks.Domain("a whole calendar year", lambda x: (x >= 0) & (x <= 9999) & (np.floor(x) == x), False)
# A law or an open age group has no last age. Improved rates are listed up to this one, and then go on.
_LAST_LISTED_AGE = 300
_MOST_YEARS_PAST_THE_LIST = 1e-3  # of the expectation of life


class ImprovementScale(Immutable):
    r"""A projection scale: yearly rates of mortality improvement, by age or by age and year.

    With these rates s, the probability of death at age x in a year Y after the base year is

    .. math:: q(x, Y) = q(x, base) \prod_{y = base + 1}^{Y} (1 - s(x, y))

    The rates at the edges go on past the scale's ages and years.

    Parameters
    ----------
    rates : array_like
        The fall in q from one year to the next, such as 0.015: one for each age, or a row for each
        age with a column for each year. One number serves all ages. A negative rate is a worsening.
    start_age : int
        The age of the first rate or row.
    start_year : int, optional
        The year of the first column, which takes q from the year before to that year.
    name : str, optional
        A title.

    See Also
    --------
    Mortality.improved : Applies it to a table or a law.

    Examples
    --------
    >>> from actuarium import life
    >>> scale = life.ImprovementScale([0.02, 0.01], start_age=70)
    >>> print(scale.factor([60, 71, 90], 2020, 2022).round(6))
    [0.9604 0.9801 0.9801]
    """

    def __init__(
        self, rates: ArrayLike, start_age: int = 0, start_year: int | None = None, *, name: str | None = None
    ) -> None:
        rates, first_age = (
            _improvement.kept("rates", rates),
            int(_checks.whole.scalar("start_age", start_age)),
        )
        if not rates.size or rates.ndim > 2 or (rates.ndim == 2) != (start_year is not None):
            raise ValueError(
                "rates must have one for each age, or, with a start_year, a row for each age and a column "
                f"for each year; their shape is {rates.shape}, and start_year is {start_year!r}"
            )
        first_year = None if start_year is None else int(_year.scalar("start_year", start_year))
        self._logs = np.log1p(-rates).reshape(len(rates) if rates.ndim else 1, -1)
        self._sums = np.cumsum(self._logs, axis=1)
        self._keep(rates=rates, start_age=first_age, start_year=first_year, name=name)

    def factor(self, x: ArrayLike, base_year: ArrayLike, year: ArrayLike) -> Floats:
        """The reduction factor: q in a year, over q in the base year.

        Parameters
        ----------
        x : array_like
            The age, of which the whole years count.
        base_year : array_like
            The year of the table.
        year : array_like
            The calendar year. Up to the base year the factor is 1.

        Returns
        -------
        ndarray
            The factor.

        Examples
        --------
        >>> from actuarium import life
        >>> scale = life.ImprovementScale([[0.5, 0.2]], start_age=70, start_year=2021)
        >>> print(scale.factor(70, 2020, [2019, 2021, 2022, 2023]).round(6))
        [1.   0.5  0.4  0.32]
        """
        ages, base, years = _checks.nonnegative("x", x), _year("base_year", base_year), _year("year", year)
        _checks.common_shape(x=ages.shape, base_year=base.shape, year=years.shape)
        return self._factor(ages, base, years)

    def _factor(self, ages: Floats, base_year: Floats | float, years: Floats) -> Floats:
        rows = (ages + 1e-9 - self._params["start_age"]).clip(0, len(self._logs) - 1).astype(int)
        years = np.maximum(years, base_year)

        def log_up_to(year: Floats | float) -> Any:
            place = np.asarray(year - self._params["start_year"])
            column = place.clip(0, self._logs.shape[1] - 1).astype(int)
            return self._sums[rows, column] + (place - column) * self._logs[rows, column]

        by_age = self._logs.shape[1] == 1
        logs = (
            (years - base_year) * self._logs[rows, 0] if by_age else log_up_to(years) - log_up_to(base_year)
        )
        return np.asarray(np.exp(np.minimum(logs, 700)))


class Generations(Immutable, Generic[BaseTable]):
    """A generational table: a base table with its improvement, which ``improved`` makes.

    A q of 1 that closes a table stays 1, and no q rises above 1.

    Parameters
    ----------
    base : Mortality or SelectTable
        The rates of the base year.
    scale : ImprovementScale
        Their improvement.
    base_year : int
        The calendar year of those rates.

    Examples
    --------
    >>> from actuarium import life
    >>> table = life.LifeTable([0.1, 0.5, 1], start_age=98)
    >>> generations = table.improved(life.ImprovementScale(0.1), 2020)
    >>> print(generations.cohort(1923).q([98, 99, 100]).round(6))
    [0.09  0.405 1.   ]
    """

    def __init__(self, base: BaseTable, scale: ImprovementScale, base_year: int) -> None:
        if not hasattr(base, "_projected"):
            raise ValueError(f"base must be a law, a life table or a select table, not {base!r}")
        if not isinstance(scale, ImprovementScale):
            raise ValueError(f"scale must be an ImprovementScale, not {scale!r}")
        self._keep(base=base, scale=scale, base_year=int(_year.scalar("base_year", base_year)))

    def cohort(self, birth_year: ArrayLike) -> BaseTable:
        """The mortality of the lives born in a year, who are aged x in the year ``birth_year + x``.

        Parameters
        ----------
        birth_year : array_like
            A whole year, or one for each life.

        Returns
        -------
        LifeTable, SelectTable or Mortality
            A table for one year. For an array, a batch that holds each year's rates once: it has the
            methods of `Mortality`, or `selected_at` if the base is a select table.

        Examples
        --------
        >>> from actuarium import life
        >>> generations = life.LifeTable([0.1, 1], 98).improved(life.ImprovementScale(0.1), 2020)
        >>> print(generations.cohort([1920, 1923, 1924]).q(98).round(6))
        [0.1   0.09  0.081]
        """
        return self._tables(Projection(self, _year.kept("birth_year", birth_year), True))

    def period(self, year: ArrayLike) -> BaseTable:
        """The mortality of one calendar year at every age, with no improvement after it.

        Parameters
        ----------
        year : array_like
            A whole year, or an array of them.

        Returns
        -------
        LifeTable, SelectTable or Mortality
            A table, or a batch as from `cohort`.

        Examples
        --------
        >>> from actuarium import life
        >>> generations = life.LifeTable([0.1, 0.5], 98).improved(life.ImprovementScale(0.1), 2020)
        >>> print(generations.period(2021).q([98, 99]).round(6))
        [0.09 0.45]
        """
        return self._tables(Projection(self, _year.kept("year", year), False))

    def _tables(self, projection: Projection) -> BaseTable:
        tables: BaseTable = self._params["base"]._projected(projection)
        return tables


class Projection(NamedTuple):
    """The years of birth, or the calendar years, that are asked of a generational table."""

    generations: Generations[Any]
    years: Floats
    by_birth: bool

    def name(self, base_name: str | None) -> str:
        return f"{base_name or 'Life table'}, {'born ' * self.by_birth}in {self.years:.0f}"

    def call(self) -> tuple[Any, ...]:
        """For a pickle."""
        return Generations.cohort if self.by_birth else Generations.period, (self.generations, self.years)

    def improved(self, q: Floats, ages: Floats, years: Floats, closing: Any = True) -> Floats:
        """A q of 1 stays where it is `closing`, and not the rounding of a law's."""
        given = self.generations.params
        factors = given["scale"]._factor(
            ages, given["base_year"], years + np.floor(ages + 1e-9) * self.by_birth
        )
        return np.where((q == 1) & closing, 1, np.minimum(q * factors, 1))

    def rows(self, basis: Basis) -> tuple[Rows, Any]:
        """The distinct tables, and the row of each item of the batch."""
        fields = {name: np.asarray(own, float) for name, own in basis.arrays.items()}
        _checks.common_shape(table=basis.kernel().shape, year=self.years.shape)
        distinct, numbers = _distinct([self.years, *fields.values()])
        years, *columns = (own[:, None] for own in distinct)
        chosen: dict[str, Any] = dict(zip(fields, columns, strict=True))
        base, closing = _yearly_rates(basis._replace(**chosen))
        q = self.improved(
            base.q, base.start_ages[:, None] + np.arange(base.q.shape[1]), years, closing[:, None]
        )
        # An open age group must keep some force, however long it has improved.
        last = np.arange(q.shape[1]) + 1 == np.where(base.open_years < np.inf, base.lengths, 0)[:, None]
        rows = base._replace(q=np.where(last, np.maximum(q, 1e-300), q))
        if self.by_birth:
            _warn_of_endless_lives(rows.q, last)
        return rows, numbers


def _warn_of_endless_lives(q: Floats, last: Any) -> None:
    """A cohort's q falls for ever under a scale whose last rate is positive, so some would never die."""
    rows, ends = np.nonzero(last[:, 1:] & (q[:, 1:] < q[:, :-1]))
    alive = np.cumprod(1 - q[rows], axis=1)[np.arange(len(rows)), ends]
    if (alive > _MOST_YEARS_PAST_THE_LIST * q[rows, ends + 1]).any():
        warn(
            f"improvement at old ages lets {alive.max():.2g} of a cohort live past {_LAST_LISTED_AGE}, "
            "which inflates whole-life values; end the scale's ages with a rate of 0, or close the table"
        )


def _distinct(columns: list[Floats]) -> tuple[list[Floats], Any]:
    """The distinct rows of some arrays that broadcast, and the number of each item's row."""
    shape = np.broadcast_shapes(*(own.shape for own in columns))
    numbers: Any = np.zeros((), int)
    distinct: list[Floats] = []
    for own in columns:
        values, codes = _codes(own)
        count = len(distinct[0]) if distinct else 1
        if count == 1 or len(values) == 1:
            numbers, used = codes if count == 1 else numbers, np.arange(count * len(values))
        else:
            found, numbers = _codes(numbers * len(values) + codes)
            used = found.astype(int)
        distinct = [earlier[used // max(len(values), 1)] for earlier in distinct]
        distinct.append(values[used % max(len(values), 1)])
    return distinct, np.broadcast_to(numbers, shape)


def _codes(values: Any) -> tuple[Floats, Any]:
    """As `np.unique`, but whole numbers in a short range need no sort."""
    if values.size == 1:
        return values.reshape(1), np.zeros((), int)
    low = values.min(initial=np.inf) if values.dtype == float else values.min(initial=2**62)
    if values.size > 256 and values.max() - low < values.size:
        offsets = values - low
        if ((whole := offsets.astype(int)) == offsets).all():
            seen = np.bincount(whole.ravel()) > 0
            return low + np.flatnonzero(seen), whole if seen.all() else (np.cumsum(seen) - 1)[whole]
    distinct, codes = np.unique(values, return_inverse=True)
    return distinct, codes.reshape(values.shape)


def _yearly_rates(basis: Basis) -> tuple[Rows, Any]:
    """Of a column of laws or tables; and for each, whether a q of 1 closes it."""
    kernel, is_table = basis.kernel(), basis.tables is not None
    first, end = kernel.first_age(), kernel.end_age()
    start = first if is_table else np.ceil(first - 1e-9)
    # A user's function may be known for thousands of years.
    endless = np.isinf(end) | ((end > MOST_YEARS) & (not is_table))
    open_ages = np.where(endless, kernel.open_age(), np.inf)
    last = np.maximum(np.maximum(start, _LAST_LISTED_AGE), np.nan_to_num(kernel.settled_age(), posinf=0))
    whole = np.where(kernel.closed() > 0, np.ceil(end - start - 1e-9), np.floor(end - start + 1e-9))
    lengths = np.where(endless, np.floor(last - start + 1e-9) + 1, whole)
    if not ((lengths >= 1) & (lengths <= MOST_YEARS)).all():
        raise ValueError(f"a law must have from 1 to {MOST_YEARS:,} whole years of age to be improved")
    ages = start + np.minimum(np.arange(lengths.max(initial=1)), lengths - 1)
    q = kernel.death(ages, np.ones(()), np.zeros(()))
    open_years = np.where(endless, np.minimum(np.rint(open_ages - start), lengths - 1), np.inf)
    return Rows(q, start[:, 0], lengths[:, 0], open_years[:, 0]), (is_table | ~endless)[:, 0]
