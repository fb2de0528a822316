import numpy as np

from actuarium import capital, claims

from . import _base
from ._base import THREADS, sizes


def lognormal_lines(rng: np.random.Generator, count: int) -> claims.Compound:
    severity = claims.Lognormal(rng.uniform(5, 9, count), rng.uniform(0.5, 2, count))
    return claims.Compound(claims.Poisson(rng.uniform(1, 50, count)), severity)


class Allocation(_base.Kernel):
    """Each lognormal unit's share of the TVaR, which includes the portfolio's own VaR and TVaR."""

    params = [sizes(1000, 10_000, 100_000), sizes(0, 1), THREADS]
    param_names = ["units", "factors", "threads"]

    def prepare(self, units: int, factors: int) -> None:
        self.units = lognormal_lines(self.rng, units)
        self.factors = [0.04] * factors, self.rng.uniform(0, 1, (units, factors))

    def run(self) -> object:
        return capital.Portfolio(self.units, *self.factors).allocate(0.995)


class StandAlone(_base.Kernel):
    """The TVaRs of the same units, each alone and with no factor."""

    params = [sizes(1000), THREADS]
    param_names = ["units", "threads"]

    def prepare(self, units: int) -> None:
        self.units = lognormal_lines(self.rng, units)

    def run(self) -> object:
        return self.units.tvar(0.995)


class Loans(_base.Kernel):
    """The shares of loans with exposures to the cent, in three sectors."""

    params = [sizes(1000, 100_000), THREADS]
    param_names = ["loans", "threads"]

    def prepare(self, loans: int) -> None:
        exposures = claims.Empirical(self.rng.lognormal(11, 1, (loans, 1)).round(2))
        self.units = claims.Compound(claims.Poisson(self.rng.uniform(0.001, 0.03, loans)), exposures)
        self.loadings = 0.8 * np.eye(3)[self.rng.integers(3, size=loans)]

    def run(self) -> object:
        return capital.Portfolio(self.units, [0.3, 0.5, 0.8], self.loadings).allocate(0.999)


class Copula(_base.Kernel):
    """The shares of 20 lognormal totals under Student's copula."""

    params = [sizes(10**4, 10**6), THREADS]
    param_names = ["scenarios", "threads"]

    def prepare(self, scenarios: int) -> None:
        self.units, self.scenarios = lognormal_lines(self.rng, 20), scenarios

    def run(self) -> object:
        return capital.CopulaPortfolio(self.units, 0.3, df=4, scenarios=self.scenarios, rng=1).allocate(0.995)


class Ruin(_base.Kernel):
    """Ruin with 50 lognormal claims a year, from many surpluses."""

    params = [sizes(10, 1000), [5.0, np.inf], THREADS]
    param_names = ["surpluses", "horizon", "threads"]

    def prepare(self, count: int, horizon: float) -> None:
        self.surplus, self.horizon = np.linspace(1, 300, count), horizon

    def run(self) -> object:
        total = claims.Compound(claims.Poisson(50), claims.Lognormal(0, 1.3))
        return capital.ruin_probability(self.surplus, total, premium=130, horizon=self.horizon)
