"""Threads that work side by side, and meet at barriers.

The standard executor takes no jobs once the main thread has ended, which a solve may outlive.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from softcum_plugin._search.run import Run

Outcome = TypeVar("Outcome")


class Threads:
    """A pool of threads. After `close`, each ends once it has finished its job."""

    def __init__(self, count: int) -> None:
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._threads = [threading.Thread(target=self._serve, name="softcum") for _ in range(count)]
        for thread in self._threads:
            thread.start()

    def _serve(self) -> None:
        for job, future in iter(self._jobs.get, None):
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)

    def submit(self, job: Callable[[], Outcome]) -> "Future[Outcome]":
        future: Future[Outcome] = Future()
        self._jobs.put((job, future))
        return future

    def close(self, waits: bool = True) -> None:
        for _ in self._threads:
            self._jobs.put(None)
        if waits:
            for thread in self._threads:
                thread.join()


class Workers:
    """Runs one job in each worker, and returns the outcomes in worker order.

    Worker 0 is the calling thread.
    """

    def __init__(self, run: Run) -> None:
        self.size, self.run = run.workers, run
        self._pool: Threads | None = None

    def each(self, job: Callable[[int], Outcome], size: int | None = None) -> list[Outcome]:
        size = size or self.size
        if size == 1:
            return [job(0)]
        # More threads than cores would only make each of them late to hear the clock.
        self._pool = self._pool or Threads(min(self.size - 1, os.cpu_count() or 1))
        others = [self._pool.submit(partial(job, k)) for k in range(1, size)]
        try:
            return [job(0), *(other.result() for other in others)]
        except BaseException:
            self.run.stop()
            wait(others)
            raise

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
