import os
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

import actuarium

# A run that only shows that the suite works takes the least of each size.
_SMALL = bool(os.environ.get("ACTUARIUM_BENCH_SMALL"))


def sizes(*values: int) -> list[int]:
    return list(values[:1] if _SMALL else values)


THREADS = sorted(sizes(2, 1))


class Kernel(ABC):
    """A subclass makes its input in `prepare`, and works in `run`. The last parameter is the threads."""

    params: ClassVar[list[list[Any]]]
    param_names: ClassVar[list[str]]
    timeout = 300

    def setup(self, *params: Any) -> None:
        actuarium.set_threads(params[-1])
        self.rng = np.random.default_rng(0)
        self.prepare(*params[:-1])

    @abstractmethod
    def prepare(self, *params: Any) -> None: ...

    @abstractmethod
    def run(self) -> object: ...

    def time_run(self, *_: Any) -> None:
        self.run()

    def peakmem_run(self, *_: Any) -> None:
        self.run()
