import numpy as np

from actuarium import life

from . import _base
from ._base import THREADS, sizes

A, B, C = 0.00022, 2.7e-6, 1.124
INTEREST = 0.04


class Policies(_base.Kernel):
    """Term annuities for lives of unlike real ages, beside NumPy working on all policies a year at a time."""

    params = [["law", "table"], ["actuarium", "numpy"], sizes(10**4, 10**6), THREADS]
    param_names = ["mortality", "library", "policies", "threads"]

    def prepare(self, mortality: str, library: str, policies: int) -> None:
        self.ages, self.terms = self.rng.uniform(20, 70, policies), self.rng.integers(1, 41, policies)
        self.law: life.Mortality = life.Makeham(A, B, C)
        self.alive = self.law.p(0, np.arange(131))
        if mortality == "table":
            self.law = life.LifeTable.from_l(self.alive)
        self.work = self.ours if library == "actuarium" else getattr(self, f"numpy_{mortality}")

    def run(self) -> object:
        return self.work()

    def ours(self) -> object:
        return self.law.annuity(self.ages, interest=INTEREST, term=self.terms)

    def numpy_law(self) -> object:
        growing, total = B * C**self.ages / np.log(C), np.zeros(len(self.ages))
        for k in range(self.terms.max()):
            total += np.exp(growing * (1 - C**k) - (A + np.log1p(INTEREST)) * k) * (k < self.terms)
        return total

    def numpy_table(self) -> object:
        """Commutation columns, which uniform deaths make linear in the fraction of age."""
        year = self.ages.astype(int)
        fraction, discount = self.ages - year, (1 + INTEREST) ** -np.arange(130.0)

        def mixed(columns: list[np.ndarray], at: np.ndarray) -> np.ndarray:
            return np.asarray((1 - fraction) * columns[0][at] + fraction * columns[1][at])

        d = [discount * self.alive[:-1], discount * self.alive[1:]]
        n = [np.cumsum(column[::-1])[::-1] for column in d]
        return (mixed(n, year) - mixed(n, year + self.terms)) / mixed(d, year)


class LifeVerbs(_base.Kernel):
    params = [["law", "table", "function"], ["q", "monthly", "continuous"], THREADS]
    param_names = ["mortality", "verb", "threads"]

    def prepare(self, mortality: str, verb: str) -> None:
        self.ages, self.verb = self.rng.uniform(20, 70, 10**6 if verb == "q" else 10**5), verb
        self.law = {
            "law": lambda: life.Makeham(A, B, C),
            "table": lambda: life.LifeTable.from_law(life.Makeham(A, B, C)),
            "function": lambda: life.from_force(lambda x: A + B * C**x),
        }[mortality]()

    def run(self) -> object:
        if self.verb == "q":
            return self.law.q(self.ages, 7.5)
        return self.law.insurance(
            self.ages, interest=INTEREST, term=20, per_year=12 if self.verb == "monthly" else np.inf
        )


class Couples(_base.Kernel):
    """Monthly spouses' pensions on cohort tables and a yield curve, with the making of the cohorts."""

    params = [["values", "cash flows", "deferred"], sizes(10**4, 10**6), THREADS]
    param_names = ["question", "couples", "threads"]

    def prepare(self, question: str, couples: int) -> None:
        self.question, self.ages = question, self.rng.uniform(52, 95, (2, couples))
        table, terms = life.LifeTable.from_law(life.Makeham(A, B, C), end_age=120).closed(), np.arange(1, 101)
        scale = life.ImprovementScale(np.interp(table.ages, [60, 110], [0.015, 0]))
        self.generations = table.improved(scale, 2012)
        self.curve = life.YieldCurve(terms, INTEREST - 0.02 * np.exp(-terms / 10))
        if question == "cash flows":
            table.cash_flows(65)  # imports Polars, which is not to be timed

    def run(self) -> object:
        x, y = self.ages
        pair = life.TwoLives(*(self.generations.cohort(2026 - own.astype(int)) for own in self.ages))
        if self.question == "cash flows":
            return pair.cash_flows(x, y, status="reversionary", per_year=12)
        wait = np.maximum(65 - x, 0) if self.question == "deferred" else 0
        return pair.annuity(x, y, "reversionary", interest=self.curve, per_year=12, deferred=wait)


class SelectedLives(_base.Kernel):
    """A million lives of 70 issue ages on one select table, with their selection."""

    params = [["p", "insurance"], THREADS]
    param_names = ["verb", "threads"]

    def prepare(self, verb: str) -> None:
        ultimate, issue_ages = life.LifeTable.from_law(life.Makeham(A, B, C)), np.arange(18, 88)
        self.table = life.SelectTable(
            0.7 * ultimate.q(issue_ages[:, None] + np.arange(25)), issue_ages, ultimate
        )
        self.verb, self.issue_ages = verb, self.rng.choice(issue_ages, 10**6)
        self.ages = self.issue_ages + self.rng.uniform(0, 25, 10**6)

    def run(self) -> object:
        lives = self.table.selected_at(self.issue_ages)
        if self.verb == "p":
            return lives.p(self.ages, 7.5)
        return lives.insurance(self.ages, interest=INTEREST, term=30)
