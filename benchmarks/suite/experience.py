from pathlib import Path

import numpy as np
import polars as pl

from actuarium import experience, life

from . import _base
from ._base import THREADS, sizes

MILLION = 10**6


class ProductLimit(_base.Kernel):
    params = [sizes(10**5, 10**7), ["plain", "weighted", "10,000 groups"], THREADS]
    param_names = ["records", "kind", "threads"]

    def prepare(self, size: int, kind: str) -> None:
        entry = self.rng.uniform(20, 70, size)
        self.records = (
            entry,
            entry + self.rng.uniform(0.01, 10, size),
            (self.rng.random(size) < 0.1) * self.rng.integers(1, 3, size),
        )
        self.weight = self.rng.lognormal(9, 1, size) if kind == "weighted" else None
        self.group = self.rng.integers(0, 10_000, size) if "groups" in kind else None

    def run(self) -> object:
        return experience.product_limit(*self.records, self.group, weight=self.weight)


class DatedStudy(_base.Kernel):
    """From Parquet files of a million records each."""

    params = [sizes(5, 10, 20), ["plain", "calendar years", "select table", "10,000 groups"], THREADS]
    param_names = ["millions", "kind", "threads"]

    def setup_cache(self) -> None:
        rng = np.random.default_rng(0)
        for number in range(max(self.params[0])):
            entry = rng.integers(14_000, 19_000, MILLION)
            days = {
                "birth": entry - rng.integers(7_000, 25_000, MILLION),
                "entry": entry,
                "exit": entry + rng.integers(0, 4_000, MILLION),
            }
            labels = {
                "cause": (rng.random(MILLION) < 0.1) * rng.integers(1, 3, MILLION),
                "plan": rng.integers(0, 10_000, MILLION),
            }
            for millions in (size for size in self.params[0] if number < size):
                Path(f"census{millions}").mkdir(exist_ok=True)
                pl.DataFrame(days).cast(pl.Date).with_columns(**labels).write_parquet(
                    f"census{millions}/{number}.parquet"
                )

    def prepare(self, millions: int, kind: str) -> None:
        select = life.SelectTable(np.full((80, 5), 0.001), range(80), life.LifeTable([0.01] * 120))
        self.path = f"census{millions}"
        self.options = {
            "plain": {},
            "calendar years": {"calendar_years": True},
            "select table": {"table": select},
            "10,000 groups": {"by": "plan"},
        }[kind]

    def run(self) -> object:
        return experience.study(self.path, end="2024-12-31", **self.options)


class MomentProducts(_base.Kernel):
    params = [sizes(500, 50_000), THREADS]
    param_names = ["products", "threads"]

    def prepare(self, size: int) -> None:
        self.exposed, self.p = (
            self.rng.uniform(500, 1000, (size, 365)),
            self.rng.uniform(0.999, 1, (size, 365)),
        )

    def run(self) -> object:
        return experience.product_limit_moments(self.exposed, self.p)
