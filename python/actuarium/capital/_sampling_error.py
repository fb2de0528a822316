"""Standard errors of a simulated VaR, TVaR and shares of it, from their influence functions.

With m_i a unit's mean in the years at the VaR, its share has the variance of (S_i - m_i) 1(tail), over
n (1 - p)^2. For the total, m is the VaR itself (Manistre and Hancock 2005).
"""

from dataclasses import dataclass

import numpy as np

from actuarium import _core
from actuarium._errors import AccuracyWarning, warn
from actuarium.typing import Floats

# With fewer beyond a level, a standard error is itself too rough to rely on.
_FEWEST = 30
# The standard errors of rank on each side of the VaR that give the slope of the quantiles.
_SPAN = 2
# Totals this close are one atom, as they are for the core.
_SAME = 16 * np.finfo(float).eps


@dataclass(frozen=True)
class Sample:
    totals: Floats  # rising

    def risk_errors(self, p: Floats, value_at_risk: Floats, tvar: Floats) -> tuple[Floats, Floats]:
        """Both are relative."""
        low, high = self._around(p)
        count, variances = len(self.totals), np.empty(p.shape)
        for place, point in np.ndenumerate(value_at_risk):
            excess = self.totals[np.searchsorted(self.totals, point) :] - point
            variances[place] = max(np.square(excess).sum() / count - (excess.sum() / count) ** 2, 0)
        of_tvar = _ratio(np.sqrt(variances / count), (1 - p) * tvar)
        return _ratio((high - low) / (2 * _SPAN), np.where(value_at_risk > 0, value_at_risk, high)), of_tvar

    def shares(self, copula: _core.Copula, p: Floats, value_at_risk: Floats) -> tuple[Floats, ...]:
        """A row for each level; the relative errors; and how many alike scenarios each is worth."""
        start, end, (low, high) = value_at_risk * (1 - _SAME), value_at_risk * (1 + _SAME), self._around(p)
        lows = np.stack([np.nextafter(end, np.inf), start, low])
        highs = np.stack([np.full(len(p), np.inf), end, high])
        counts = (np.searchsorted(self.totals, highs, "right") - np.searchsorted(self.totals, lows))[
            ..., None, None
        ]
        sums = copula.sums_between(lows.ravel(), highs.ravel())
        beyond, tied, near = sums.reshape(3, len(p), *sums.shape[1:])
        tail = (len(self.totals) * (1 - p))[:, None, None]
        tie_share = np.clip((tail - counts[0]) / counts[1], 0, 1)
        shares = ((beyond + tie_share * tied) / tail)[..., 0]
        centre = (near / counts[2])[..., :1]

        def squares(sums: Floats, count: Floats) -> Floats:
            return np.asarray(sums[..., 1:] - 2 * centre * sums[..., :1] + count * centre**2)

        spread = squares(beyond, counts[0]) + tie_share**2 * squares(tied, counts[1])
        variance = (spread / tail**2 - (shares[..., None] - centre) ** 2 / len(self.totals))[..., 0]
        first, second = np.moveaxis(beyond + np.sign(tie_share) * tied, -1, 0)
        return shares, _ratio(np.sqrt(np.maximum(variance, 0)), shares), _ratio(first**2, second)

    def warn_of_thin_tail(self, p: Floats) -> None:
        count = len(self.totals)
        for level in p[count * (1 - p) < _FEWEST * (1 - 1e-9)][:1]:
            warn(
                f"the level {level} has {count * (1 - level):.3g} of the {count:,} scenarios beyond it, "
                f"and a reliable figure needs {_FEWEST}: give more scenarios, or a lower level",
                AccuracyWarning,
            )

    def _around(self, p: Floats) -> tuple[Floats, Floats]:
        self.warn_of_thin_tail(p)
        count = len(self.totals)
        ranks = count * p - 0.5 + np.multiply.outer([-_SPAN, _SPAN], np.sqrt(count * p * (1 - p) + 1))
        low, high = self.totals[np.clip(np.round(ranks), 0, count - 1).astype(int)]
        return low, high


def _ratio(error: Floats, size: Floats) -> Floats:
    return np.divide(error, size, out=np.where(error > 0, np.inf, 0.0), where=size > 0)
