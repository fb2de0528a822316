"""What every graduation keeps of its data, and does with it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks
from actuarium._display import Displayed
from actuarium._errors import import_extra, warn
from actuarium.distribution._plot import as_label
from actuarium.rates._deviations import tests_of
from actuarium.rates._regression import checked_row
from actuarium.typing import Axes, Floats, PolarsFrame, Seed


def checked_ages(age: ArrayLike, decrements: ArrayLike, exposure: ArrayLike) -> tuple[Floats, Floats, Floats]:
    counts, exposure = checked_row(decrements, exposure)
    ages = _checks.nonnegative.vector("age", age)
    if ages.shape != counts.shape:
        raise ValueError(f"age must have an entry for each of the {len(counts)} counts of decrements")
    pairs, repeats = np.unique(ages + 1j * exposure, return_counts=True)
    if repeats.min() > 1 and len(np.unique(pairs.imag)) > 2:
        warn(
            "each age comes several times with the same exposure, as for several causes; take the rows of one"
        )
    return ages, counts, exposure


def kept_data(
    ages: Floats,
    counts: Floats,
    exposure: Floats,
    dispersion: float | Floats,
    rates: Floats,
    slopes: Floats,
    covariance: Floats,
    is_estimated: bool,
) -> dict[str, Any]:
    """`slopes` are those of the rates in some parameters, and `covariance` is that of their estimates."""
    return {
        "ages": ages,
        "counts": counts / dispersion,
        "exposure": exposure / dispersion,
        "rates": rates,
        "slopes": slopes,
        "covariance": covariance,
        "dispersion_is_estimated": is_estimated,
    }


@dataclass(frozen=True)
class Graduated(Displayed):
    # Plain arrays, so that a pickle names no private class. Those of format 1 have none.
    _data: dict[str, Any] | None = field(default=None, kw_only=True, repr=False, compare=False)

    def tests(self, simulations: int = 9999, rng: Seed = 0) -> PolarsFrame:
        """Test the graduation: chi-square, signs, runs, cumulative deviations and serial correlation.

        The p-values allow for how the rates were fitted. An estimated dispersion makes the
        chi-square statistic fit, so that test then has none.

        Parameters
        ----------
        simulations : int
            The number of simulated experiences that calibrate the p-values.
        rng : int or numpy.random.Generator
            Their seed.

        Returns
        -------
        polars.DataFrame
            The table of `graduation_tests`.

        Examples
        --------
        >>> import polars as pl
        >>> from actuarium import rates
        >>> fit = rates.graduate([50, 60, 70, 80, 90], [5, 14, 30, 77, 210], 1000)
        >>> fit.tests().select("test", pl.col("statistic").round(2)).row(0)
        ('chi_square', 0.54)
        """
        import polars as pl

        data = self._kept()
        used = data["exposure"] > 0
        ages, places = np.unique(data["ages"][used], return_inverse=True)
        columns = np.c_[data["counts"], data["exposure"][:, None] * np.c_[data["rates"], data["slopes"]]]
        pooled = np.zeros((len(ages), columns.shape[1]))
        np.add.at(pooled, places, columns[used])
        table = tests_of(pooled[:, 0], pooled[:, 1], pooled[:, 2:], data["covariance"], simulations, rng)
        void = (pl.col("test") == "chi_square") & data["dispersion_is_estimated"]
        return table.with_columns(pl.when(~void).then(pl.col("pvalue", "classical_pvalue")))

    def plot(self, axes: Axes | None = None, label: str | None = None) -> Axes:
        """Draw the crude and the graduated rates, with a band of two standard errors.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. Pass the result of another graduation's `plot` to compare the two.
        label : str, optional
            Its name in the legend.

        Returns
        -------
        matplotlib.axes.Axes
            The plot. It needs the ``plot`` extra.

        Examples
        --------
        >>> from actuarium import rates
        >>> rates.graduate([50, 60, 70, 80], [5, 14, 30, 77], 1000).plot().get_ylabel()
        'central rate'
        """
        data = self._kept()
        axes = axes or import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
        order, seen = np.argsort(data["ages"]), data["counts"] > 0
        ages, rates, slopes = (data[name][order] for name in ("ages", "rates", "slopes"))
        reach = np.exp(
            np.minimum(2 * np.sqrt((slopes @ data["covariance"] * slopes).sum(axis=1)) / rates, 10)
        )
        (line,) = axes.semilogy(ages, rates, label=as_label(label) or "graduated")
        axes.fill_between(ages, rates / reach, rates * reach, color=line.get_color(), alpha=0.2, linewidth=0)
        crude = data["counts"][seen] / data["exposure"][seen]
        axes.plot(data["ages"][seen], crude, "o", markersize=3, color=line.get_color())
        axes.set(xlabel="age", ylabel="central rate")
        axes.legend()
        return axes

    def _kept(self) -> dict[str, Any]:
        if self._data is None:
            raise ValueError("this graduation was stored without its data; graduate them again")
        return self._data
