"""Several causes of decrement.

A dependent probability is that of leaving by one cause while all act; an independent one, if it acts alone.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._checks import nonnegative
from actuarium._display import Displayed, Overview, spaced_rows
from actuarium._immutable import Immutable
from actuarium.life._basis import MOST_YEARS
from actuarium.life._mortality import Mortality, as_mortality
from actuarium.life._table import LifeTable
from actuarium.typing import Floats, PolarsFrame, Values

_ASSUMPTIONS = ("constant_force", "uniform_single")


def dependent_from_independent(q: ArrayLike, assumption: str = "constant_force") -> Floats:
    r"""Convert single decrement (independent, or absolute) rates to multiple decrement (dependent) ones.

    With constant forces, for the independent rates q' and the probability q of leaving by any
    cause,

    .. math:: q^{(j)} = q \ln(1 - q'^{(j)}) / \ln(1 - q)

    Parameters
    ----------
    q : array_like
        The yearly probability of each cause when it acts alone, along the last axis.
    assumption : {"constant_force", "uniform_single"}
        Within the year, each force is constant; or each cause alone is uniform.

    Returns
    -------
    ndarray
        The probability of leaving by each cause when all compete.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.dependent_from_independent([0.1, 0.2], "uniform_single").round(6))
    [0.09 0.19]
    """
    return _convert(q, True, assumption)


def independent_from_dependent(q: ArrayLike, assumption: str = "constant_force") -> Floats:
    """Convert multiple decrement (dependent) rates to single decrement (independent, or absolute) ones.

    With constant forces, for the probability q of leaving by any cause,

    .. math:: q'^{(j)} = 1 - (1 - q)^{q^{(j)} / q}

    Parameters
    ----------
    q : array_like
        The yearly probability of leaving by each cause when all compete, along the last axis.
    assumption : {"constant_force", "uniform_single"}
        Within the year, each force is constant; or each cause alone is uniform.

    Returns
    -------
    ndarray
        The probability of each cause when it acts alone.

    Examples
    --------
    >>> from actuarium import life
    >>> print(life.independent_from_dependent([0.09, 0.19], "uniform_single").round(6))
    [0.1 0.2]
    """
    return _convert(q, False, assumption)


def _convert(q: ArrayLike, to_dependent: bool, assumption: str) -> Floats:
    uniform = _checks.choice("assumption", assumption, _ASSUMPTIONS) == 1
    rows = _checks.probability.rows("q", q)
    _checks.integer(
        "the number of causes", rows.shape[-1], 1, 2000 if uniform and not to_dependent else 2**53
    )
    return _core.convert_decrements(rows, to_dependent, uniform)


def dependent_probabilities(laws: Iterable[Mortality], x: ArrayLike, t: ArrayLike = 1) -> Floats:
    r"""The exact probability of leaving by each of several competing risks: its cumulative incidence.

    .. math:: {}_tq_x^{(j)} = \int_0^t {}_sp_x \, \mu_{x+s}^{(j)} ds

    Parameters
    ----------
    laws : sequence of Mortality
        A law or table for each cause, when it acts alone. Two that become certain at the same
        moment are an error.
    x : array_like
        The age.
    t : array_like
        The years.

    Returns
    -------
    ndarray
        With the causes along the last axis.

    Examples
    --------
    >>> import numpy as np
    >>> from actuarium import life
    >>> causes = [life.ConstantForce(0.01), life.ConstantForce(0.03)]
    >>> print(life.dependent_probabilities(causes, 40, t=np.inf).round(6))
    [0.25 0.75]
    """
    kernels = [as_mortality(f"laws[{i}]", law)._kernel for i, law in enumerate(laws)]
    if not kernels:
        raise ValueError("laws must hold at least one law")
    return _core.dependent_probabilities(
        kernels, nonnegative("x", x), _checks.nonnegative_or_infinite("t", t)
    )


class MultipleDecrementTable(Immutable, Displayed):
    """A multiple decrement table, or service table. Exits are uniform within each year of age.

    Parameters
    ----------
    q : mapping
        For each cause, its dependent probabilities by age: those of leaving by it when all causes
        compete.
    start_age : float
        The first age.
    radix : float
        The number present at that age.

    Examples
    --------
    >>> from actuarium import life
    >>> service = life.MultipleDecrementTable({"death": [0.1, 0.2], "lapse": [0.3, 0.1]}, start_age=60)
    >>> print(service.q(60, t=2, cause="death").round(6))
    0.22
    """

    def __init__(self, q: Mapping[Any, ArrayLike], start_age: float = 0, radix: float = 100_000) -> None:
        self._q = _columns(q)
        total = self._q.sum(axis=1)
        _checks.require("the sum of q over the causes", total, total <= 1 + 1e-14, "at most 1")
        start = nonnegative.scalar("start_age", start_age)
        self._total = LifeTable(np.where(total > 1 - 1e-14, 1, total), start, radix=radix)
        self._q.flags.writeable = False
        self._keep(q=dict(zip(q, self._q.T, strict=True)), start_age=start, radix=float(radix))

    @staticmethod
    def from_independent(
        q: Mapping[Any, ArrayLike],
        start_age: float = 0,
        radix: float = 100_000,
        assumption: str = "constant_force",
    ) -> MultipleDecrementTable:
        """Make a multiple decrement table from the associated single decrement rates.

        Parameters
        ----------
        q : mapping
            For each cause, its probabilities by age when it acts alone.
        start_age : float
            The first age.
        radix : float
            The number present at that age.
        assumption : {"constant_force", "uniform_single"}
            As in `dependent_from_independent`.

        Returns
        -------
        MultipleDecrementTable
            The table.

        Examples
        --------
        >>> from actuarium import life
        >>> service = life.MultipleDecrementTable.from_independent({"death": [0.1], "lapse": [0.2]}, 60)
        >>> print(service.p(60).round(6))
        0.72
        """
        dependent = dependent_from_independent(_columns(q), assumption)
        return MultipleDecrementTable(dict(zip(q, dependent.T, strict=True)), start_age, radix)

    @staticmethod
    def from_laws(
        laws: Mapping[Any, Mortality], start_age: float, end_age: float, radix: float = 100_000
    ) -> MultipleDecrementTable:
        """Make a multiple decrement table from a law or table for each cause.

        Parameters
        ----------
        laws : mapping
            For each cause, its `Mortality` when it acts alone.
        start_age, end_age : float
            The age at which the first year starts, and that at which the last one ends.
        radix : float
            The number present at the first age.

        Returns
        -------
        MultipleDecrementTable
            With the exact probabilities of each year.

        Examples
        --------
        >>> from actuarium import life
        >>> laws = {"death": life.ConstantForce(0.01), "lapse": life.ConstantForce(0.09)}
        >>> print(life.MultipleDecrementTable.from_laws(laws, 30, 65).q(30, t=10, cause="death").round(6))
        0.063212
        """
        start = nonnegative.scalar("start_age", start_age)
        years = _checks.integer(
            "end_age - start_age", int(np.ceil(nonnegative.scalar("end_age", end_age) - start)), 1, MOST_YEARS
        )
        if any(as_mortality(f"laws[{cause!r}]", law).batch_shape for cause, law in laws.items()):
            raise ValueError("a table takes one law for each cause, not a batch")
        dependent = dependent_probabilities(laws.values(), start + np.arange(years)).clip(max=1)
        return MultipleDecrementTable(dict(zip(laws, dependent.T, strict=True)), start, radix)

    @property
    def causes(self) -> tuple[Hashable, ...]:
        """The causes of decrement.

        Returns
        -------
        tuple
            In the order given.

        Examples
        --------
        >>> from actuarium import life
        >>> life.MultipleDecrementTable({"death": [0.1], "lapse": [0.3]}).causes
        ('death', 'lapse')
        """
        return tuple(self._params["q"])

    @property
    def total(self) -> LifeTable:
        """The table of all causes together.

        Returns
        -------
        LifeTable
            With its annuities and expectations.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.MultipleDecrementTable({"death": [0.1], "lapse": [0.3]}).total.q(0).round(6))
        0.4
        """
        return self._total

    def p(self, x: ArrayLike, t: ArrayLike = 1) -> Values:
        """The probability that a life aged x is still present after t years.

        Parameters
        ----------
        x : array_like
            The age.
        t : array_like
            The years.

        Returns
        -------
        float or ndarray
            The probability of leaving by no cause.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.MultipleDecrementTable({"death": [0.1], "lapse": [0.3]}, 60).p(60).round(6))
        0.6
        """
        return self._total.p(x, t)

    def q(self, x: ArrayLike, t: ArrayLike = 1, cause: Hashable | None = None) -> Values:
        """The probability that a life aged x leaves within t years.

        Parameters
        ----------
        x : array_like
            The age.
        t : array_like
            The years.
        cause : label, optional
            One of the `causes`; by default, any.

        Returns
        -------
        float or ndarray
            The dependent probability.

        Examples
        --------
        >>> from actuarium import life
        >>> service = life.MultipleDecrementTable({"death": [0.1], "lapse": [0.3]}, 60)
        >>> print(service.q(60, t=0.5, cause="lapse").round(6))
        0.15
        """
        total = self._total.q(x, t)
        if cause is None:
            return total
        if cause not in self.causes:
            raise ValueError(f"cause must be one of {', '.join(map(repr, self.causes))}, not {cause!r}")
        shares = np.divide(
            self._params["q"][cause],
            self._q.sum(axis=1),
            out=np.zeros(len(self._q)),
            where=self._q.any(axis=1),
        )
        x, t = np.broadcast_arrays(nonnegative("x", x), np.asarray(t, float))
        result = np.zeros(x.shape)
        for age, share in zip(self._total.ages, shares, strict=True):
            wait = np.clip(age - x, 0, t)
            result += share * self._total.q(x, np.clip(age + 1 - x, 0, t) - wait, wait)
        return result[()]

    def independent(self, assumption: str = "constant_force") -> dict[Hashable, LifeTable]:
        """The associated single decrement tables: each cause when it acts alone.

        Parameters
        ----------
        assumption : {"constant_force", "uniform_single"}
            As in `independent_from_dependent`.

        Returns
        -------
        dict
            A `LifeTable` for each cause.

        Examples
        --------
        >>> from actuarium import life
        >>> service = life.MultipleDecrementTable({"death": [0.09], "lapse": [0.19]}, 60)
        >>> print(service.independent("uniform_single")["death"].q(60).round(6))
        0.1
        """
        fractional = "uniform" if assumption == "uniform_single" else assumption
        columns = independent_from_dependent(self._q, assumption).T
        return {
            cause: LifeTable(q, self._params["start_age"], fractional, name=str(cause))
            for cause, q in zip(self.causes, columns, strict=True)
        }

    def to_frame(self) -> PolarsFrame:
        """The columns of the service table.

        Returns
        -------
        polars.DataFrame
            ``age`` and ``l``; then the exits ``d_<cause>`` and the probabilities ``q_<cause>``.

        Examples
        --------
        >>> from actuarium import life
        >>> print(life.MultipleDecrementTable({"death": [0.1, 0.2], "lapse": [0.3, 0.1]}, 60).to_frame())
        shape: (2, 6)
        ┌─────┬──────────┬─────────┬─────────┬─────────┬─────────┐
        │ age ┆ l        ┆ d_death ┆ d_lapse ┆ q_death ┆ q_lapse │
        │ --- ┆ ---      ┆ ---     ┆ ---     ┆ ---     ┆ ---     │
        │ i64 ┆ f64      ┆ f64     ┆ f64     ┆ f64     ┆ f64     │
        ╞═════╪══════════╪═════════╪═════════╪═════════╪═════════╡
        │ 60  ┆ 100000.0 ┆ 10000.0 ┆ 30000.0 ┆ 0.1     ┆ 0.3     │
        │ 61  ┆ 60000.0  ┆ 12000.0 ┆ 6000.0  ┆ 0.2     ┆ 0.1     │
        └─────┴──────────┴─────────┴─────────┴─────────┴─────────┘
        """
        frame = self._total.to_frame().select("age", "l")
        exits = {f"d_{cause}": frame["l"].to_numpy() * q for cause, q in self._params["q"].items()}
        return frame.with_columns(**exits, **{f"q_{cause}": q for cause, q in self._params["q"].items()})

    def _overview(self) -> Overview:
        rows = spaced_rows(self.to_frame().select("age", "l", "^q_.*$"))
        return Overview("Multiple decrement table", rows=rows, note="to_frame() has every age and column.")

    def __str__(self) -> str:
        from actuarium.files._writing import readable

        return readable(self.to_frame())


def _columns(q: Mapping[Any, ArrayLike]) -> Floats:
    if not isinstance(q, Mapping) or not q:
        raise ValueError(f"q must map each cause to its yearly probabilities, not {q!r}")
    columns = [_checks.probability(f"q[{cause!r}]", values) for cause, values in q.items()]
    if (
        len(
            _checks.common_shape(
                **{str(cause): column.shape for cause, column in zip(q, columns, strict=True)}
            )
        )
        != 1
    ):
        raise ValueError("the probabilities of a cause must be one sequence, by age")
    return np.stack(np.broadcast_arrays(*columns), axis=1)
