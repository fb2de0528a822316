import numpy as np

from actuarium import life, multistate

from . import _base
from ._base import THREADS, sizes

FALLING_ILL, DYING = life.Makeham(4e-4, 3.5e-6, 1.148), life.Makeham(5e-4, 7.6e-5, 1.091)


def scheme(recovery: object = 0.3, dying: object = DYING) -> multistate.Model:
    return multistate.Model(
        {
            ("active", "ill"): FALLING_ILL,
            ("ill", "active"): recovery,
            ("active", "dead"): DYING,
            ("ill", "dead"): dying,
        }
    )


class Projection(_base.Kernel):
    """Lives of unlike ages, over 30 years or to the age of 65."""

    params = [
        ["probabilities", "mean", "skewness"],
        ["laws", "table", "rated", "function", "stiff"],
        sizes(10**3, 10**5),
        THREADS,
    ]
    param_names = ["result", "forces", "lives", "threads"]

    def prepare(self, result: str, forces: str, lives: int) -> None:
        self.ages, self.result = self.rng.uniform(20, 60, lives), result
        changes = {
            "table": {"dying": life.LifeTable.from_law(DYING)},
            "rated": {"dying": DYING.scaled(self.rng.uniform(1, 3, lives))},
            "function": {"dying": lambda x: 5e-4 + 7.6e-5 * 1.091**x},
            "stiff": {"recovery": 5000},
        }
        self.model = scheme(**changes.get(forces, {}))

    def run(self) -> object:
        if self.result == "probabilities":
            return self.model.probabilities(self.ages, 30)
        value = self.model.present_value(
            "active", self.ages, 65 - self.ages, interest=0.03, annuities={"ill": 1}
        )
        return getattr(value, self.result)()


class Portfolio(_base.Kernel):
    params = [["yearly path", "head count", "simulation", "inflow"], THREADS]
    param_names = ["work", "threads"]

    def prepare(self, work: str) -> None:
        ages, model = self.rng.uniform(20, 60, 10**4), scheme()
        self.work = {
            "yearly path": lambda: model.probabilities(ages[:, None], np.arange(31)),
            "head count": lambda: model.head_count({"active": 3}, "ill", ages, np.arange(11)).ppf(0.995),
            "simulation": lambda: model.simulate("active", ages, 30, 10, rng=0),
            "inflow": lambda: (
                multistate.InflowModel(ages[:50], 0.25).present_value(10, interest=0.04).risk(0.995)
            ),
        }[work]

    def run(self) -> object:
        return self.work()
