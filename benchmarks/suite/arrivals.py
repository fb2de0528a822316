from actuarium import arrivals

from . import _base
from ._base import THREADS, sizes


class ErlangIntegrals(_base.Kernel):
    params = [["3", "mixed", "1e6"], sizes(10**4, 10**7), THREADS]
    param_names = ["shape", "points", "threads"]

    def prepare(self, shape: str, points: int) -> None:
        self.shape = self.rng.integers(1, 30, points) if shape == "mixed" else float(shape)
        self.t = self.rng.gamma(self.shape, 1, points)

    def run(self) -> object:
        return arrivals.erlang_integrals(self.t, self.shape, 1)


class Independence(_base.Kernel):
    params = [["samples", "times", "fit"], sizes(50, 1000), THREADS]
    param_names = ["form", "intervals", "threads"]

    def prepare(self, form: str, size: int) -> None:
        self.trains, self.form = self.rng.gamma(2, 16, (1000, size)), form
        arrivals.independence_test(*self.trains[:3], simulations=1)  # imports SciPy

    def run(self) -> object:
        x, y, z = self.trains[:3]
        if self.form == "fit":
            return arrivals.Erlang.fit(self.trains)
        if self.form == "samples":
            return arrivals.independence_test(x, y, z / 2, rng=0)
        return arrivals.independence_test_from_times(x.cumsum(), y.cumsum(), rng=0)
