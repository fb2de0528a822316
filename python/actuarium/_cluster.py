"""Work on parts of a table, here or on a Dask cluster. Results always come back in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from actuarium import _core
from actuarium._errors import relaying_warnings, warn

Item = TypeVar("Item")
Result = TypeVar("Result")


class Runner:
    def __init__(self, client: Any = None) -> None:
        if client is not None and not (hasattr(client, "submit") and hasattr(client, "register_plugin")):
            raise ValueError(f"client must be a dask.distributed.Client, not {client!r}")
        self._client = client
        if client is not None:
            from actuarium._worker import OwnCoresOnly

            client.register_plugin(OwnCoresOnly())
            if not client.nthreads():
                warn(f"the scheduler at {client.scheduler.address} has no workers; waiting for one")

    @property
    def is_remote(self) -> bool:
        return self._client is not None

    def map(self, work: Callable[..., Result], items: Iterable[Any], *shared: Any) -> Iterator[Result]:
        """work(item, *shared) for each item. Only a few are under way at a time, which bounds memory."""
        if self._client is None:
            yield from (work(item, *shared) for item in items)
            return
        pending: deque[Any] = deque()
        try:
            for item in items:
                pending.append(self._submit(work, item, *shared))
                if len(pending) > 2 * sum(self._client.nthreads().values()):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            self._client.cancel(list(pending))

    def hold(self, work: Callable[[Item], Any], items: Iterable[Item]) -> list[Any]:
        """Results that stay where they were made. `map` takes them as its items, or as a shared list."""
        return [work(item) if self._client is None else self._submit(work, item) for item in items]

    def _submit(self, work: Callable[..., Any], *arguments: Any) -> Any:
        return self._client.submit(_on_one_thread, work, *arguments, pure=False)


def _on_one_thread(work: Callable[..., Result], *arguments: Any) -> Result:
    """A worker already runs a task on each of its cores."""
    import distributed

    _core.confine_this_thread(True)
    try:
        with relaying_warnings(distributed.warn):
            return work(*arguments)
    finally:
        _core.confine_this_thread(False)
