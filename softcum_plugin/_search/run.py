"""One call of `minimize`: its limits, its best solution, its bound and its progress bar."""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

from softcum_plugin._compile.jit import Entry
from softcum_plugin._model import checks as check
from softcum_plugin._output.progress import is_watched
from softcum_plugin._output.result import Result, Solution, Status
from softcum_plugin._search.settings import current_settings

MAX_WORKERS = 256  # Each has a relaxation of its own, so more would only fill the memory.
log = logging.getLogger("softcum_plugin")


class Stop(Exception):
    """Time is up, the gap is small enough, or Ctrl-C was pressed."""


class Run:
    """A context that a search leaves by returning, if it is complete, or by `Stop`."""

    def __init__(
        self,
        time_limit: Any = None,
        seed: Any = 0,
        progress: Any = False,
        on_solution: Callable[[Result], object] | None = None,
        workers: Any = 1,
        gap: Any = 0.0,
    ) -> None:
        self.limit = (
            math.inf if time_limit is None else _amount(time_limit, "time_limit", "seconds")
        )
        self.workers = check.integer(workers, "workers", least=1, most=MAX_WORKERS)
        self.gap = _amount(gap, "gap", "a share of the cost, such as 0.01")
        if isinstance(workers, bool):
            raise TypeError(f"workers must be a number of threads, not {workers}")
        if gap == math.inf:
            raise ValueError("gap must be finite")
        self.seed = check.integer(seed, "seed", -(2**64), 2**64) % 2**64
        if progress not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, not {check.describe(progress)}")
        if on_solution is not None and not callable(on_solution):
            raise TypeError(f"on_solution must be callable, not {check.describe(on_solution)}")
        self._show = is_watched() if progress is None else progress
        self._on_solution = on_solution
        self._is_stopped = self._interrupted = False
        self._users_handler: Any = None  # This handler of Ctrl-C is put back when the run ends.
        self._raised: BaseException | None = None
        self._bar: Any = None
        self._drawn = -math.inf
        self.best: tuple[int, Solution] | None = None
        self.lower_bound = self._finite_bound = -check.MAX_VALUE
        self.complete = False
        self.settings = current_settings()
        self.work = 0  # This is all that the searches have been given.
        self.finder = "propagation"  # The log credits each gain to this search.
        self._counters: list[list[int]] = []
        self._began, self._thread = time.perf_counter() - Entry.loading, threading.get_ident()

    def __enter__(self) -> "Run":
        # A flag, not an exception, so that Ctrl-C never leaves the host half way through a step.
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and callable(handler := signal.getsignal(signal.SIGINT)):
            self._users_handler = handler
            signal.signal(signal.SIGINT, self._on_interrupt)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        if self._users_handler and signal.getsignal(signal.SIGINT) == self._on_interrupt:
            signal.signal(signal.SIGINT, self._users_handler)
        self.complete = kind is None or self.closed
        if self._show:
            self._draw()
            self._bar.close()
        self._interrupted |= kind is not None and issubclass(kind, KeyboardInterrupt)
        if self._interrupted:
            log.warning("Ctrl-C ended the search, so the result is the best so far.")
        if self._raised is not None:
            raise self._raised
        return kind is not None and issubclass(kind, Stop | KeyboardInterrupt)

    def _on_interrupt(self, *arguments: object) -> None:
        """Stop, and call the user's handler. What that raises waits until the search has ended."""
        self._is_stopped = self._interrupted = True
        if self._users_handler is not signal.default_int_handler:
            try:
                self._users_handler(*arguments)
            except BaseException as error:
                self._raised = None if isinstance(error, KeyboardInterrupt) else error

    def stop(self) -> None:
        """Make every thread stop at its next check."""
        self._is_stopped = True

    def new_counter(self) -> list[int]:
        """Make a counter of nodes for one thread to add to."""
        self._counters.append([0])
        return self._counters[-1]

    @property
    def nodes(self) -> int:
        return sum(counter[0] for counter in self._counters)

    @property
    def seconds(self) -> float:
        return max(0.0, time.perf_counter() - Entry.loading - self._began)

    @property
    def cost(self) -> int | None:
        return None if self.best is None else self.best[0]

    @property
    def bound(self) -> int:
        """The most that a better solution can cost."""
        return check.MAX_VALUE if self.best is None else self.best[0] - 1

    @property
    def closed(self) -> bool:
        return self.lower_bound > self.bound

    def is_over(self) -> bool:
        """Tell whether nothing better can exist. Raises `Stop` if the gap is small enough."""
        cost = self.cost
        if not self.closed and cost is not None and cost - self.lower_bound <= self.gap * abs(cost):
            raise Stop
        return self.closed

    def check(self) -> None:
        """Raise `Stop` if time is up or Ctrl-C was pressed. Any thread may call it."""
        seconds = self.seconds
        if self._is_stopped or seconds >= self.limit or self.work >= self.settings.work_limit:
            raise Stop
        if self._show and seconds >= self._drawn + 0.1 and threading.get_ident() == self._thread:
            self._draw()

    def raise_bound(self, bound: int) -> None:
        """Record a lower bound that holds for all solutions better than the best."""
        bound = min(int(bound), self.bound + 1)
        if bound > self.lower_bound:
            self.lower_bound = bound
            if bound <= check.MAX_VALUE:
                self._finite_bound = bound
                log.info("%.2f s: bound %d, by %s", self.seconds, bound, self.finder)

    def improve(self, cost: int, solution: Solution) -> None:
        self.best = int(cost), solution
        log.info("%.2f s: cost %d, by %s", self.seconds, cost, self.finder)
        if self._on_solution is not None:
            self._on_solution(self.result())

    def result(self, find_reason: Callable[[], str] | None = None) -> Result:
        status: Status = "infeasible" if self.complete else "unknown"
        cost, solution = self.best or (None, None)
        bound = self._finite_bound
        if cost is not None:
            bound = cost if self.complete else self.lower_bound
            status = "optimal" if bound == cost else "feasible"
        reason = find_reason if status == "infeasible" else None
        effort = self.nodes, self.seconds
        return Result(status, cost, bound, *effort, solution, reason, interrupted=self._interrupted)

    def _draw(self) -> None:
        if self._bar is None:
            from tqdm import tqdm  # only now: most runs show no bar

            limited = 0 < self.limit < math.inf
            layout = "{bar:20} {n:.1f}/{total:g} s  {desc}" if limited else "{n:.1f} s  {desc}"
            self._bar = tqdm(total=self.limit if limited else None, bar_format=layout)
        now = self.result()
        self._drawn, self._bar.n = now.seconds, min(now.seconds, self.limit)
        best = "none" if now.cost is None else now.cost
        self._bar.set_description_str(f"best {best}, bound {now.lower_bound}")


def _amount(value: Any, name: str, meaning: str) -> float:
    if not check.is_number(value) or isinstance(value, complex):
        raise TypeError(f"{name} must be a number ({meaning}), not {check.describe(value)}")
    if not value >= 0:
        raise ValueError(f"{name} must be at least 0, not {value}")
    return float(min(value, 1e300))


class Batches:
    """Sizes a compiled loop's calls to a few milliseconds. Pausing never changes its course."""

    def __init__(self, run: Run, first: int) -> None:
        self._run, self._first, self.size = run, first, first

    def call(self, step: Callable[[], int]) -> int:
        self._run.check()
        began = time.perf_counter()
        status = step()
        took = time.perf_counter() - began
        if took > 0.01:
            self.size = max(1, self.size // 2)
        elif took < 0.002:
            self.size = min(2 * self.size, 256 * self._first)
        return status
