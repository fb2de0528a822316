"""Maximum likelihood for a mixture of exponentials."""

from dataclasses import dataclass

import numpy as np

from actuarium import _core
from actuarium._errors import AccuracyWarning, warn
from actuarium.claims._fitting.claim_data import ClaimData
from actuarium.typing import Floats

_SEARCH_CLASSES = 1024
# Of a rate times the least positive amount.
_LOG_STEEPEST = 5


def _pooled(at: Floats, width: float, weights: Floats) -> tuple[Floats, Floats, Floats]:
    distinct, places = np.unique(at, return_inverse=True)
    return distinct, np.full(len(distinct), float(width)), np.bincount(places, weights).astype(float)


@dataclass(frozen=True)
class Claims:
    """counts[i] claims from lower[i] to lower[i] + width[i]; a width of 0 is exact.

    A truncation point is an open class with a negative count. Amounts are measured from the least of those.
    """

    lower: Floats
    width: Floats
    counts: Floats

    @staticmethod
    def of(data: ClaimData) -> "Claims":
        start, limit, weights = (
            np.broadcast_to(column, data.lower.shape)
            for column in (data.truncated_at, data.censored_at, data.weights)
        )
        used, origin = weights > 0, float(data.least_truncation)
        if not used.any():
            raise ValueError("counts must hold at least one claim")
        upper = data.lower if data.upper is None else data.upper
        lower = np.maximum(np.minimum(data.lower, limit), start)
        width = np.where((data.lower >= limit) | (upper > limit), np.inf, upper - lower)
        # Empty classes stay, since each is a degree of freedom.
        classes = (width > 0) & (width < np.inf) if data.upper is None else width > 0
        exact, censored, late = used & (width == 0), used & (width > 0) & ~classes, used & (start > origin)
        parts = [
            _pooled(lower[exact] - origin, 0, weights[exact]),
            (lower[classes] - origin, width[classes], weights[classes]),
            _pooled(lower[censored] - origin, np.inf, weights[censored]),
            _pooled(start[late] - origin, np.inf, -weights[late]),
        ]
        return Claims(*map(np.concatenate, zip(*parts, strict=True)))

    def best_curve(self, terms: int) -> tuple[Floats, Floats, float, str]:
        """Weights, falling rates, the log-likelihood, and any fault. Terms are added one at a time."""
        seen, exact = self.counts >= 0, self.width == 0
        grouped = bool((~exact & seen).any())
        if 2 * terms - 1 > seen.sum() - grouped:
            kind = "distinct amounts" if exact.any() else "classes"
            raise ValueError(
                f"{terms} terms have {2 * terms - 1} parameters, too many for {seen.sum()} {kind}"
            )
        typical = np.where(np.isinf(self.width), self.lower, self.lower + self.width / 2)[seen]
        total, positive = self.counts[seen].sum(), typical[typical > 0]
        unit = float(typical @ self.counts[seen] / total)
        if not unit > 0 or not self.counts[np.isfinite(self.width)].any():
            raise ValueError(
                "every claim is censored, or at its truncation point, so the rates have no bound"
            )
        scaled = Claims(self.lower / unit, self.width / unit, self.counts / total)
        coarse, reach = scaled._coarsened(), -np.log(np.array([positive.max(), positive.min()]) / unit)
        best = coarse._climb(np.zeros(2), reach)[0]
        for _ in range(terms - 1):
            log_weights, log_rates = np.split(best, 2)
            starts = [
                np.r_[log_weights, log_weights.max() - 4, log_rates, new]
                for new in np.linspace(reach[0], reach[1], 8)
            ]
            found = [coarse._climb(start, reach) for start in starts]
            # A term that repeats another adds nothing, and is no spike.
            twin = np.r_[log_weights, log_weights[0], log_rates, log_rates[0]]
            twin[[0, len(log_weights)]] -= np.log(2)
            found = [one for one in found if not self._has_spike(one[0], reach)] or [(twin, 0)]
            best = min(found, key=lambda one: one[1])[0]
        polished = scaled._climb(best, reach)[0]
        best = best if self._has_spike(polished, reach) else polished
        loss, slope = scaled._loss(best)
        if abs(slope).max() > 1e-5:
            warn(
                f"the likelihood still has a slope of {abs(slope).max():.2g} a claim at the fitted curve",
                AccuracyWarning,
            )
        weights, rates = np.split(np.exp(best), 2)
        order = np.argsort(-rates)
        log_likelihood = -total * loss - self.counts[exact].sum() * np.log(unit)
        return (
            weights[order] / weights.sum(),
            rates[order] / unit,
            float(log_likelihood),
            scaled._runaway(best, reach),
        )

    def _runaway(self, point: Floats, reach: Floats) -> str:
        """The likelihood is level where a term has left the claims behind."""
        logits, log_rates = np.split(point, 2)
        shares, level = np.exp(logits - np.logaddexp.reduce(logits)), self._loss(point)[0] + 1e-9
        for share, rate in zip(shares, log_rates, strict=True):
            slower, faster = (np.r_[logits, log_rates + step * (log_rates == rate)] for step in (-3, 3))
            if share > 1e-6 and rate < reach[0] and self._loss(slower)[0] <= level:
                return "one term lies wholly beyond the last limit, so the mean has no bound; fit fewer terms"
            if share > 0.999 and self._loss(faster)[0] <= level:
                return "every claim is in the first class, so the rates have no bound"
        return ""

    def _has_spike(self, point: Floats, reach: Floats) -> bool:
        """A claim at the very start lets a term that closes in on it raise the likelihood without bound."""
        at_start = self.width[0] == 0 and self.lower[0] == 0
        return bool(at_start and point[len(point) // 2 :].max() > reach[1] + _LOG_STEEPEST - 1)

    def _coarsened(self) -> "Claims":
        """Neighbouring exact amounts pooled at their mean, which is enough to find the right hill."""
        exact = (self.width == 0) & (self.lower > 0)
        if exact.sum() <= _SEARCH_CLASSES:
            return self
        logs, own = np.log(self.lower[exact]), self.counts[exact]
        classes = ((logs - logs[0]) / (logs[-1] - logs[0]) * _SEARCH_CLASSES).astype(int)
        counts, totals = np.bincount(classes, own), np.bincount(classes, own * self.lower[exact])
        used = counts > 0
        return Claims(
            np.r_[totals[used] / counts[used], self.lower[~exact]],
            np.r_[np.zeros(used.sum()), self.width[~exact]],
            np.r_[counts[used], self.counts[~exact]],
        )

    def _loss(self, point: Floats) -> tuple[float, Floats]:
        logits, log_rates = point.reshape(2, -1)
        log_weights = logits - np.logaddexp.reduce(logits)
        value, by_weight, by_rate = _core.mixed_exponential_score(
            self.lower, self.width, self.counts, log_weights.tolist(), np.exp(log_rates).tolist()
        )
        return -value, np.concatenate([np.exp(log_weights) * by_weight.sum() - by_weight, -by_rate])

    def _climb(self, start: Floats, reach: Floats) -> tuple[Floats, float]:
        from scipy import optimize

        terms = len(start) // 2
        bounds = [(-40.0, 40.0)] * terms + [(reach[0] - 20, reach[1] + _LOG_STEEPEST)] * terms
        found = optimize.minimize(
            self._loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-15, "gtol": 1e-10, "maxcor": 30, "maxiter": 2000},
        )
        return found.x, float(found.fun)
