"""From the claims of some groups to their totals, on the observed amounts or on a fitted severity."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from actuarium import _checks
from actuarium._errors import holding_shortfalls
from actuarium.claims._aggregate.totals import Compound
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.claims._fitting.comparison import family_named
from actuarium.claims._fitting.estimates import held_parameters
from actuarium.claims._fitting.resampling import Fitted
from actuarium.claims._fitting.severity_fit import SeverityFit, fitted
from actuarium.claims._frequency.counts import Poisson
from actuarium.claims._law import ClaimLaw
from actuarium.claims._severity.discrete import Empirical
from actuarium.claims._severity.heavy_tails import GeneralizedPareto
from actuarium.claims._severity.splice import fitted_splice, observed_up_to
from actuarium.claims._tables.claim_columns import ClaimColumns
from actuarium.typing import Floats

# Of each refit's VaR and TVaR. The limits have a far larger sampling error.
REFIT_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Refits:
    risks: Floats  # VaR and TVaR, by level and refit
    without_maximum: int
    error: float
    fitted_claims: float


@dataclass(frozen=True)
class ClaimModel:
    """The years that the claims arose in, their severity, and the layer of each that is paid."""

    columns: ClaimColumns
    years: float
    attachment: float
    limit: float
    family: str | None
    tail_above: float | None

    def __post_init__(self) -> None:
        _checks.positive.scalar("years", self.years)
        _checks.nonnegative.scalar("attachment", self.attachment)
        _checks.nonnegative_or_infinite.scalar("limit", self.limit)
        if self.tail_above is not None:
            least = float(self.columns.deductible)
            is_too_low = _checks.positive.scalar("tail_above", self.tail_above) < least
            if is_too_low or (self.tail_above == least and self.family is not None):
                raise ValueError(
                    f"--tail-above (tail_above= in Python) must be above the truncation at {least:g}"
                )
        if self.family is not None:
            family_named(self.family)
        if not self.is_fitted and (self.columns.deductible or self.columns.limit != np.inf):
            raise ValueError(
                "--truncated-at and --censored-at go with --severity or --tail-above "
                "(severity= or tail_above= in Python)"
            )

    @property
    def is_fitted(self) -> bool:
        return self.family is not None or self.tail_above is not None

    def data(self, rows: pl.DataFrame, groups: list[str]) -> ClaimData:
        """A claim of 0 adds nothing to a total, and no family has an atom there."""
        return self.columns.data(rows.filter(pl.col("amount") > 0) if self.family else rows, groups)

    def fit(self, data: ClaimData) -> Fitted | None:
        if self.tail_above is not None:
            return fitted_splice(data, np.array(float(self.tail_above)), self.family, GeneralizedPareto)
        if self.family is None:
            return None
        family = family_named(self.family)
        return fitted(family, data, held_parameters(family, {}, data.least_truncation))

    def totals(self, data: ClaimData, fit: Fitted | None, rtol: float) -> Compound:
        return Compound(Poisson(data.each(np.add, data.weights) / self.years), self._paid(data, fit), rtol)

    def refits(self, data: ClaimData, levels: Floats, seed: int, first: int, size: int) -> Refits:
        """Of one group. The count's mean is drawn from its posterior under Jeffreys's prior."""
        rng = np.random.default_rng([seed, zlib.crc32(str(data.labels).encode()), first])
        data = data.alone(0)
        again, fit = data.resampled(size, _checks.seed(rng), ()), self.fit(data)
        refit = None if fit is None else fit._refitted(again)
        claims = float(data.each(np.add, data.weights))
        count = Poisson(rng.gamma(claims + 0.5, size=size) / self.years)
        with holding_shortfalls():
            risk = Compound(count, self._paid(again, refit), REFIT_TOLERANCE).risk(levels[:, None])
        risks, error = np.array([risk.value_at_risk, risk.tvar]), np.max(risk.error, initial=0)
        return Refits(
            risks, len(problems_of(refit)), error, claims if fit is None else float(fit._rests_on())
        )

    def _paid(self, data: ClaimData, fit: Fitted | None) -> ClaimLaw:
        if fit is None:
            paid = np.clip(data.lower - self.attachment, 0, self.limit)
            if data.seed is None:
                return Empirical(paid, sizes=np.diff(data.offsets).reshape(data.shape))
            return observed_up_to(replace(data, lower=paid), np.array(np.inf))[0]
        start = data.least_truncation
        seen = fit.truncated(start) if isinstance(fit, SeverityFit) and start.any() else fit
        return seen.layer(self.attachment, self.limit)


def problems_of(fit: Fitted | None) -> dict[int, str]:
    return {} if fit is None else fit._problems()
