import numpy as np
from scipy import stats

from actuarium import claims

from . import _base
from ._base import THREADS, sizes

MOTOR = [0.75, 0.18, 0.05, 0.02], [4, 1, 0.3, 0.05]


class RiskGroups(_base.Kernel):
    params = [sizes(2_000, 100_000), THREADS]
    param_names = ["groups", "threads"]

    def prepare(self, groups: int) -> None:
        self.means, self.sigmas = 10 ** self.rng.uniform(0, 3, groups), self.rng.uniform(0.5, 2, groups)

    def run(self) -> object:
        return claims.Compound(claims.Poisson(self.means), claims.Lognormal(0, self.sigmas)).risk(0.995)


class OneFit(_base.Kernel):
    """One fit to many claims, with three deductibles and a limit. Its time is linear in the claims."""

    params = [["Lognormal", "Weibull", "Burr"], sizes(10**4, 10**5, 10**6, 10**7), THREADS]
    param_names = ["family", "claims", "threads"]

    def prepare(self, family: str, size: int) -> None:
        self.family, self.start = getattr(claims, family), self.rng.choice([0, 250, 1000], size)
        self.amounts = 8000 * (((1 + (self.start / 8000) ** 1.2) / self.rng.random(size) ** 0.5) - 1) ** (
            1 / 1.2
        )

    def run(self) -> object:
        return self.family.fit(self.amounts, self.start, 1e5)


class ManyFits(_base.Kernel):
    """Groups of 200 claims, each with its own deductible."""

    params = [["Lognormal", "Weibull", "Gamma"], sizes(500, 5000), THREADS]
    param_names = ["family", "groups", "threads"]

    def prepare(self, family: str, groups: int) -> None:
        self.family, self.start = getattr(claims, family), self.rng.choice([0, 0.2, 1], (groups, 200))
        self.amounts = 5 * ((self.start / 5) ** 0.7 + self.rng.exponential(size=self.start.shape)) ** (
            1 / 0.7
        )

    def run(self) -> object:
        return self.family.fit(self.amounts, self.start, 30)


class FewObserved(_base.Kernel):
    """VaR and TVaR of groups with 1 to 10 claims a year, each from 200 observed amounts."""

    params = [sizes(2, 40), THREADS]
    param_names = ["groups", "threads"]

    def prepare(self, groups: int) -> None:
        self.means, self.amounts = self.rng.uniform(1, 10, groups), self.rng.lognormal(8, 1.2, (groups, 200))

    def run(self) -> object:
        return claims.Compound(claims.Poisson(self.means), claims.Empirical(self.amounts)).risk(0.995)


class SmallSchemes(_base.Kernel):
    """VaR and TVaR of schemes of 200 lives with unrounded sums."""

    params = [sizes(2, 10), THREADS]
    param_names = ["schemes", "threads"]

    def prepare(self, schemes: int) -> None:
        self.q, self.sums = (
            self.rng.uniform(0, 0.01, (schemes, 200)),
            self.rng.lognormal(11, 1, (schemes, 200)),
        )

    def run(self) -> object:
        return claims.IndividualModel(self.q, self.sums).risk(0.995)


class CappedLayers(_base.Kernel):
    """TVaR of sums of five excess layers, each with an annual deductible and limit."""

    params = [sizes(5, 50), THREADS]
    param_names = ["books", "threads"]

    def prepare(self, books: int) -> None:
        self.means = self.rng.uniform(1, 6, (5, books))

    def run(self) -> object:
        layer = claims.Pareto(1.5, threshold=0.5).layer(1, 1)
        return claims.Sum(
            [claims.Compound(claims.Poisson(row), layer).layer(1, 3) for row in self.means]
        ).tvar(0.995)


class Families(_base.Kernel):
    """VaR and TVaR of 200 groups."""

    params = [["gamma", "weibull", "pareto", "mixed", "layer", "lattice", "empirical", "scipy"], THREADS]
    param_names = ["amount", "threads"]

    def prepare(self, amount: str) -> None:
        shapes = self.rng.uniform(1.2, 3, 200)
        self.count = claims.Poisson(10 ** self.rng.uniform(1.3, 3, 200))
        self.amount = {
            "gamma": lambda: claims.Gamma(shapes, 1),
            "weibull": lambda: claims.Weibull(1 / shapes, 1),
            "pareto": lambda: claims.Pareto(shapes, threshold=1),
            "mixed": lambda: claims.MixedExponential(*MOTOR),
            "layer": lambda: claims.Lomax(shapes, 1).layer(1, 10),
            "lattice": lambda: claims.Lattice(self.rng.dirichlet(np.ones(50))),
            "empirical": lambda: claims.Empirical(self.rng.lognormal(0, 1, (200, 1000))),
            "scipy": lambda: claims.from_scipy(stats.burr12(2, 1.5)),
        }[amount]()

    def run(self) -> object:
        return claims.Compound(self.count, self.amount).risk(0.995)


class BesselDensity(_base.Kernel):
    params = [sizes(10**4, 10**7), THREADS]
    param_names = ["points", "threads"]

    def prepare(self, points: int) -> None:
        self.y = self.rng.uniform(1, 300, points)

    def run(self) -> object:
        return claims.Compound(claims.Poisson(100), claims.Exponential(1)).pdf(self.y)


class AlmerTail(_base.Kernel):
    params = [sizes(10**2, 10**5), THREADS]
    param_names = ["points", "threads"]

    def prepare(self, points: int) -> None:
        self.y = self.rng.uniform(1, 3000, points)

    def run(self) -> object:
        return claims.Compound(claims.Poisson(100), claims.MixedExponential(*MOTOR)).sf(self.y)


class Convolve(_base.Kernel):
    params = [sizes(10**3, 10**5), THREADS]
    param_names = ["cells", "threads"]

    def prepare(self, cells: int) -> None:
        self.pmf = np.exp(-(np.linspace(-15, 15, cells) ** 2))

    def run(self) -> object:
        return claims.convolve(self.pmf, self.pmf)


class ConvolutionPower(_base.Kernel):
    params = [sizes(10, 1000), THREADS]
    param_names = ["power", "threads"]

    def prepare(self, power: int) -> None:
        self.pmf, self.power = self.rng.dirichlet(np.ones(1000)), power

    def run(self) -> object:
        return claims.convolution_power(self.pmf, self.power)


class ExponentialFit(_base.Kernel):
    params = [sizes(10**3, 10**6), THREADS]
    param_names = ["claims", "threads"]

    def prepare(self, size: int) -> None:
        self.amounts = claims.MixedExponential(*MOTOR).rvs(size, rng=self.rng)

    def run(self) -> object:
        return claims.MixedExponential.fit(self.amounts)


class RaggedClaims(_base.Kernel):
    """Observed claims in 100 groups of very unlike sizes, whose rows are shuffled."""

    params = [sizes(10**5, 10**6), THREADS]
    param_names = ["claims", "threads"]

    def prepare(self, size: int) -> None:
        groups = (self.rng.random(size) ** 3 * 100).astype(int)
        self.claims = {"group": groups, "amount": self.rng.lognormal(8, 1.2, size)}

    def run(self) -> object:
        return claims.aggregate(claims=self.claims, amount="amount", by="group", years=5)


class UnlikeRisks(_base.Kernel):
    params = [["count", "round sums", "any sums", "one law"], sizes(10**4, 10**6), THREADS]
    param_names = ["kind", "risks", "threads"]

    def prepare(self, kind: str, size: int) -> None:
        self.q, sums = self.rng.uniform(0, 0.02, size), self.rng.lognormal(11, 1.2, size)
        self.amounts = {
            "round sums": sums.round(-3),
            "any sums": sums,
            "one law": claims.Lognormal(11, 1.2),
        }.get(kind)

    def run(self) -> object:
        if self.amounts is None:
            return claims.PoissonBinomial(self.q).pmf(np.arange(len(self.q) + 1))
        return claims.IndividualModel(self.q, self.amounts).risk(0.995)
