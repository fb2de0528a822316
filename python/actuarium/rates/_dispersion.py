"""Counts that vary more than Poisson's: amounts, duplicate policies, unlike risks.

A cell's variance is its dispersion times its mean. Dividing count and exposure by it restores Poisson's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, claims
from actuarium._checks import Floats, Values
from actuarium._errors import warn
from actuarium._scoring import deviance

# At this dispersion, standard errors are half what they should be.
_GROSS = 4
_BEYOND_CHANCE = 1e-4


@dataclass(frozen=True)
class Dispersion:
    given: Values = 1.0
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

    def further(self, counts: Floats, means: Floats, parameters: float) -> float:
        """What the scaled counts still have: Pearson's estimate, if that was asked for, and otherwise 1."""
        counts, means = counts[means > 0], means[means > 0]
        freedom, pearson = len(counts) - parameters, float(((counts - means) ** 2 / means).sum())
        if self.is_estimated:
            if freedom < 0.5 or not pearson > 0:
                raise ValueError(
                    "the fit leaves no deviations to estimate the dispersion from; give a number"
                )
            return pearson / freedom
        # One count in a cell that expects almost none is enough to inflate Pearson's statistic alone.
        misfit = min(pearson, deviance(counts, means))
        gross = not self.is_stated and freedom >= 1 and misfit > _GROSS * freedom
        if gross and claims.Gamma(freedom / 2, 0.5).sf(misfit) < _BEYOND_CHANCE:
            warn(
                f"the deviations have {pearson / freedom:,.3g} times the variance of Poisson counts, so the "
                f"standard errors are about {np.sqrt(pearson / freedom):,.3g} times too small. Either the "
                "model does not fit, or these are amounts, not counts of independent events; give their "
                "dispersion, or dispersion='estimate'"
            )
        return 1.0
