"""Threads that work side by side, and meet at barriers."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from softcum_plugin._search.run import Run

Outcome = TypeVar("Outcome")


class Workers:
    """Runs one job in each worker, and returns the outcomes in worker order.

    Worker 0 is the calling thread.
    """

    def __init__(self, run: Run) -> None:
        self.size, self._run = run.workers, run
        self._pool: ThreadPoolExecutor | None = None

    def each(self, job: Callable[[int], Outcome], size: int | None = None) -> list[Outcome]:
        size = size or self.size
        if size == 1:
            return [job(0)]
        # More threads than cores would only make each of them late to hear the clock.
        threads = min(self.size - 1, os.cpu_count() or 1)
        self._pool = self._pool or ThreadPoolExecutor(threads, "softcum")
        others = [self._pool.submit(job, k) for k in range(1, size)]
        try:
            return [job(0), *(other.result() for other in others)]
        except BaseException:
            self._run.stop()
            wait(others)
            raise

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
