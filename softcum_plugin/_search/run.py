"""One call of `minimize`: its limits, its best solution, its bound and its progress bar."""

import math
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

from softcum_plugin._compile.jit import on_terminal
from softcum_plugin._model import checks as check
from softcum_plugin._output.result import Result, Solution, Status


class Stop(Exception):
    """Time is up, or Ctrl-C was pressed."""


class Run:
    """A context that a search leaves by returning, if it is complete, or by `Stop`."""

    def __init__(
        self,
        time_limit: Any,
        seed: Any,
        progress: Any,
        on_solution: Callable[[Result], object] | None,
    ) -> None:
        self.limit = _seconds(time_limit)
        self.seed = check.integer(seed, "seed", -(2**64), 2**64) % 2**64
        if progress not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, not {check.describe(progress)}")
        if on_solution is not None and not callable(on_solution):
            raise TypeError(f"on_solution must be callable, not {check.describe(on_solution)}")
        self._show = on_terminal() if progress is None else progress
        self._on_solution = on_solution
        self._interrupted = self._handles_signal = False
        self._bar: Any = None
        self._drawn = -math.inf
        self.best: tuple[int, Solution] | None = None
        self.lower_bound = -check.MAX_VALUE
        self.complete = False
        self.nodes = 0

    def __enter__(self) -> "Run":
        self._began = time.perf_counter()
        # A flag, not an exception, so that Ctrl-C never leaves the host half way through a step.
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._handles_signal = True
            signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        if self._handles_signal:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        self.complete = kind is None
        if self._show:
            self._draw()
            self._bar.close()
        return kind is not None and issubclass(kind, Stop | KeyboardInterrupt)

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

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

    def check(self) -> None:
        seconds = self.seconds
        if self._interrupted or seconds >= self.limit:
            raise Stop
        if self._show and seconds >= self._drawn + 0.1:
            self._draw()

    def raise_bound(self, bound: int) -> None:
        """`bound` holds for solutions better than the best."""
        self.lower_bound = max(self.lower_bound, min(int(bound), self.bound + 1))

    def improve(self, cost: int, solution: Solution) -> None:
        self.best = int(cost), solution
        if self._on_solution is not None:
            self._on_solution(self.result())

    def result(self) -> Result:
        status: Status = "infeasible" if self.complete else "unknown"
        if self.best is None:
            return Result(status, None, self.lower_bound, self.nodes, self.seconds)
        cost, solution = self.best
        bound = cost if self.complete else self.lower_bound
        status = "optimal" if bound == cost else "feasible"
        return Result(status, cost, bound, self.nodes, self.seconds, solution)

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


def _seconds(limit: Any) -> float:
    if limit is None:
        return math.inf
    if not check.is_number(limit) or isinstance(limit, complex):
        raise TypeError(f"time_limit must be a number of seconds, not {check.describe(limit)}")
    if not limit >= 0:
        raise ValueError(f"time_limit must be at least 0, not {limit}")
    return float(min(limit, 1e300))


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
