"""Maximum likelihood for a mixture of exponentials."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from actuarium import _checks, _core
from actuarium._errors import AccuracyWarning, warn
from actuarium.typing import Floats

_SEARCH_CLASSES = 1024


@dataclass(frozen=True)
class Claims:
    """counts[i] claims from lower[i] to lower[i] + width[i], in rising order; a width of 0 is exact."""

    lower: Floats
    width: Floats
    counts: Floats

    @staticmethod
    def checked(amounts: ArrayLike, counts: ArrayLike | None) -> "Claims":
        x = _checks.nonnegative_or_infinite.rows("amounts", amounts)
        n = np.ones_like(x) if counts is None else _checks.nonnegative.rows("counts", counts)
        if x.ndim != 1 or n.ndim != 1:
            raise ValueError("a fit takes one sequence of claims at a time")
        if not n.any():
            raise ValueError("counts must hold at least one claim")
        if len(x) == len(n) + 1:
            _checks.require("each class edge", x, np.r_[True, x[1:] > x[:-1]], "above the one before")
            return Claims(x[:-1], np.diff(x), n)
        if len(x) != len(n):
            raise ValueError(
                f"{len(n)} counts need {len(n) + 1} class edges or {len(n)} amounts, not {len(x)}"
            )
        # A claim of exactly 0 would make the likelihood unbounded.
        distinct, places = np.unique(_checks.positive("amounts", x)[n > 0], return_inverse=True)
        return Claims(distinct, np.zeros_like(distinct), np.bincount(places, n[n > 0]).astype(float))

    def observed_curve(self) -> tuple[Floats, Floats]:
        """The share of claims above each amount or edge, on both sides of a jump, while it is positive."""
        from_here = np.cumsum(self.counts[::-1])[::-1] / self.counts.sum()
        x = np.r_[0, self.lower, self.lower + self.width]
        shares = np.r_[1, from_here, from_here[1:], 0]
        return x[shares > 0], shares[shares > 0]

    def best_curve(self, terms: int) -> tuple[Floats, Floats, float]:
        """Weights, rates from the largest down, and the log-likelihood. Terms are added one at a time."""
        grouped = bool(self.width.any())
        free = len(self.lower) - grouped
        if 2 * terms - 1 > free:
            kind = "classes" if grouped else "distinct amounts"
            raise ValueError(
                f"{terms} terms have {2 * terms - 1} parameters, too many for {len(self.lower)} {kind}"
            )
        typical = np.where(np.isinf(self.width), self.lower, self.lower + self.width / 2)
        unit = float(np.average(typical, weights=self.counts))
        scaled = Claims(self.lower / unit, self.width / unit, self.counts / self.counts.sum())
        coarse, reach = scaled._coarsened(), -np.log(typical[[-1, 0]] / unit)
        best = coarse._climb(np.zeros(2), reach)[0]
        for _ in range(terms - 1):
            log_weights, log_rates = np.split(best, 2)
            starts = [
                np.r_[log_weights, log_weights.max() - 4, log_rates, new]
                for new in np.linspace(reach[0], reach[1], 8)
            ]
            best = min((coarse._climb(start, reach) for start in starts), key=lambda found: found[1])[0]
        best = scaled._climb(best, reach)[0]
        loss, slope = scaled._loss(best)
        if abs(slope).max() > 1e-5:
            warn(
                f"the likelihood still has a slope of {abs(slope).max():.2g} a claim at the fitted curve",
                AccuracyWarning,
            )
        weights, rates = np.split(np.exp(best), 2)
        order = np.argsort(-rates)
        log_likelihood = -self.counts.sum() * (loss + (0 if grouped else np.log(unit)))
        return weights[order] / weights.sum(), rates[order] / unit, float(log_likelihood)

    def _coarsened(self) -> "Claims":
        """Neighbouring exact amounts pooled at their mean, which is enough to find the right hill."""
        if self.width.any() or len(self.lower) <= _SEARCH_CLASSES:
            return self
        logs = np.log(self.lower)
        classes = ((logs - logs[0]) / (logs[-1] - logs[0]) * _SEARCH_CLASSES).astype(int)
        counts, totals = np.bincount(classes, self.counts), np.bincount(classes, self.counts * self.lower)
        used = counts > 0
        return Claims(totals[used] / counts[used], np.zeros(used.sum()), counts[used].astype(float))

    def _loss(self, point: Floats) -> tuple[float, Floats]:
        logits, log_rates = point.reshape(2, -1)
        log_weights = logits - np.logaddexp.reduce(logits)
        value, by_weight, by_rate = _core.mixed_exponential_score(
            self.lower, self.width, self.counts, log_weights.tolist(), np.exp(log_rates).tolist()
        )
        return -value, np.concatenate([np.exp(log_weights) - by_weight, -by_rate])

    def _climb(self, start: Floats, reach: Floats) -> tuple[Floats, float]:
        from scipy import optimize

        terms = len(start) // 2
        bounds = [(-40.0, 40.0)] * terms + [(reach[0] - 20, reach[1] + 5)] * terms
        found = optimize.minimize(
            self._loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-15, "gtol": 1e-10, "maxcor": 30, "maxiter": 2000},
        )
        return found.x, float(found.fun)
