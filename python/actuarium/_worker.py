import os
from typing import Any

from distributed import WorkerPlugin


class OwnCoresOnly(WorkerPlugin):
    """Polars sizes its thread pool when it is imported, and would take every core of the machine."""

    name = "actuarium"
    idempotent = True

    def setup(self, worker: Any) -> None:
        if worker.nanny is not None:
            os.environ.setdefault("POLARS_MAX_THREADS", str(worker.state.nthreads))
