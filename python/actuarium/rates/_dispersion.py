"""Counts that vary more than Poisson's: amounts, duplicate policies, unlike risks.

A cell's variance is its dispersion times its mean. Dividing count and exposure by it restores Poisson's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, claims
from actuarium._errors import warn
from actuarium._scoring import deviance
from actuarium.typing import Floats

# At this dispersion, standard errors are half what they should be.
_GROSS = 4
_BEYOND_CHANCE = 1e-4


@dataclass(frozen=True)
class Dispersion:
    given: float | Floats = 1.0
    is_estimated: bool = False
    is_stated: bool = False

    @staticmethod
    def checked(dispersion: ArrayLike | None, cells: int) -> "Dispersion":
        if dispersion is None:
            return Dispersion()
        if isinstance(dispersion, str):
            _checks.choice("dispersion", dispersion, ("estimate",))
            return Dispersion(is_estimated=True, is_stated=True)
        given = _checks.positive.kept("dispersion", dispersion)
        if given.shape not in ((), (cells,)):
            raise ValueError(f"dispersion must be one number, or one for each of the {cells} cells")
        return Dispersion(given if given.ndim else float(given), is_stated=True)

    def further(self, counts: Floats, means: Floats, parameters: float, pooled: bool = False) -> float:
        """What the scaled counts still have: an estimate, if that was asked for, and otherwise 1.

        The estimate is Pearson's. Rows that are `pooled` into cells count by their means, as they do there.
        """
        counts, means = counts[means > 0], means[means > 0]
        freedom, squares = len(counts) - parameters, (counts - means) ** 2
        if freedom < 0.5 or not squares.any():
            if self.is_estimated:
                raise ValueError(
                    "the fit leaves no deviations to estimate the dispersion from; give a number"
                )
            return 1.0
        pearson = float((squares / means).sum() / freedom)
        by_means = float(squares.sum() / means.sum() * len(counts) / freedom)
        if self.is_stated:
            return (by_means if pooled else pearson) if self.is_estimated else 1.0
        # One count in a cell that expects almost none inflates Pearson's statistic, and sparse cells deflate
        # the deviance. Weighing by the means has neither fault, but may rest on a few large cells.
        ratios = np.array([min(pearson, deviance(counts, means) / freedom), by_means])
        freedoms = freedom * np.array([1, 1 / (len(means) * np.square(means / means.sum()).sum())])
        unlikely = claims.Gamma(freedoms / 2, freedoms / 2).sf(ratios) < _BEYOND_CHANCE
        if (unlikely & (ratios > _GROSS)).any():
            ratio = ratios.max()
            warn(
                f"the deviations have {ratio:,.3g} times the variance of Poisson counts, so the "
                f"standard errors are about {np.sqrt(ratio):,.3g} times too small. Either the "
                "model does not fit, or these are amounts, not counts of independent events; give their "
                "dispersion, or dispersion='estimate'"
            )
        return 1.0
