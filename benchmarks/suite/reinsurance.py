import numpy as np

from actuarium import claims, reinsurance

from . import _base
from ._base import THREADS, sizes


class EventTable(_base.Kernel):
    """VaR and TVaR of events with beta uncertainty."""

    params = [sizes(20_000, 10**6), THREADS]
    param_names = ["events", "threads"]

    def prepare(self, events: int) -> None:
        losses, rates = self.rng.lognormal(15, 1.4, events), self.rng.lognormal(0, 1, events) / events
        self.columns = (
            rates,
            losses,
            losses * self.rng.uniform(0.3, 1.5, events),
            losses / self.rng.uniform(0.01, 0.2, events),
        )

    def run(self) -> object:
        return claims.EventLossTable(*self.columns).risk(0.995)


class TowerNet(_base.Kernel):
    """VaR and TVaR of the net of three layers with reinstatements."""

    params = [sizes(20, 200), THREADS]
    param_names = ["claims", "threads"]

    def prepare(self, expected: int) -> None:
        layers = ((10, 10, [1, 1]), (20, 30, [1]), (50, 100, [1]))
        self.tower = reinsurance.Tower(
            reinsurance.ExcessOfLoss(start, limit, reinstatements=prices) for start, limit, prices in layers
        )
        self.gross = claims.Compound(claims.Poisson(expected), claims.Lognormal(0.5, 1.3))

    def run(self) -> object:
        return self.tower.net(self.gross).risk(0.995)


class RetentionGrid(_base.Kernel):
    """The premiums of layers with one reinstatement."""

    params = [sizes(100, 2500), THREADS]
    param_names = ["layers", "threads"]

    def prepare(self, layers: int) -> None:
        amounts = np.linspace(10, 108, round(layers**0.5)).round()
        self.grid = reinsurance.ExcessOfLoss(amounts[:, None], amounts, reinstatements=[1])

    def run(self) -> object:
        return self.grid.premium(claims.Compound(claims.Poisson(20), claims.Lognormal(0.5, 1.3)))
