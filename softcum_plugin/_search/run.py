"""One call of `minimize`: its limits and its progress bar, and its stage's solution and bound."""

import contextlib
import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from softcum_plugin._compile.jit import Entry
from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._output.progress import is_watched
from softcum_plugin._output.result import Result
from softcum_plugin._search.settings import current_settings

MAX_WORKERS = 256  # Each has a relaxation of its own, so more would only fill the memory.
log = logging.getLogger("softcum_plugin")


class Stop(Exception):
    """Time is up, the gap is small enough, the search has stalled, or the user has ended it."""


class Run:
    """The context of a whole call. Each objective that it minimises is one `stage`."""

    def __init__(
        self,
        time_limit: Any = None,
        seed: Any = 0,
        progress: Any = False,
        on_solution: Callable[[Result], object] | None = None,
        workers: Any = 1,
        gap: Any = 0.0,
        stall: Any = None,
        stop: Callable[[], object] | None = None,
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
        for name, function in (("on_solution", on_solution), ("stop", stop)):
            if function is not None and not callable(function):
                raise TypeError(f"{name} must be callable, not {check.describe(function)}")
        self._stall = math.inf if stall is None else _amount(stall, "stall", "seconds")
        self._show = is_watched() if progress is None else progress
        self.on_solution, self._users_stop = on_solution, stop
        self.on_gain: Callable[[], object] = bool
        self.is_cancelled = self.interrupted = False  # The first is set by `stop` or by Ctrl-C.
        self._users_handler: Any = None  # This handler of Ctrl-C is put back when the run ends.
        self._raised: BaseException | None = None
        self._bar: Any = None
        self._drawn = -math.inf
        self.settings = current_settings()
        self.label = ""  # The progress bar names the stage by this.
        self._counters: list[list[int]] = []
        self._began, self._thread = time.perf_counter() - Entry.loading, threading.get_ident()
        self._stages = 0
        self._begin_stage(None, math.inf)

    def _begin_stage(self, best: tuple[int, Ints] | None, until: float) -> None:
        self.best = best  # This is the least cost so far, with the values of the host's variables.
        self.lower_bound = self._finite_bound = -check.MAX_VALUE
        self.complete = self._is_stopped = False
        self.work = 0  # This is all that the searches have been given.
        self.finder = "propagation"  # The log credits each gain to this search.
        self._until, self._stalls_at = until, self.seconds + self._stall
        self.stage_began = self.seconds if self._stages > 1 else 0.0
        self._stages += 1

    @contextlib.contextmanager
    def stage(self, best: tuple[int, Ints] | None, until: float) -> Iterator[None]:
        """Minimise one objective. The search returns if it is complete, or else raises `Stop`.

        Once there is a solution, the stage lasts at most `until` so many seconds into the run.
        """
        self._begin_stage(best, until)
        try:
            with contextlib.suppress(Stop):
                yield
                self.complete = True
        finally:
            self.complete |= self.closed

    @contextlib.contextmanager
    def after_stage(self, until: float) -> Iterator[None]:
        """Go on with the last stage's solution. Only the clock and the user can stop this."""
        self._until, self._stalls_at, self._is_stopped, self.work = until, math.inf, False, 0
        with contextlib.suppress(Stop):
            yield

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
        if self._show:
            self._draw()
            self._bar.close()
        self.interrupted |= kind is not None and issubclass(kind, KeyboardInterrupt)
        if self.interrupted:
            log.warning("Ctrl-C ended the search, so the result is the best so far.")
        if self._raised is not None:
            raise self._raised
        return kind is not None and issubclass(kind, Stop | KeyboardInterrupt)

    def _on_interrupt(self, *arguments: object) -> None:
        """Stop, and call the user's handler. What that raises waits until the search has ended."""
        self.is_cancelled = self.interrupted = True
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

    @property
    def proved_bound(self) -> int:
        """A bound on the stage's objective that holds for all solutions."""
        if self.best is None:
            return self._finite_bound
        return self.best[0] if self.complete else min(self.lower_bound, self.best[0])

    @property
    def has_time(self) -> bool:
        """Whether another stage may begin."""
        return not self.is_cancelled and self.seconds < self.limit

    def check(self) -> None:
        """Raise `Stop` if the stage must end. Any thread may call it."""
        seconds, is_caller = self.seconds, threading.get_ident() == self._thread
        if is_caller and self._users_stop is not None and not self.is_cancelled:
            self.is_cancelled = bool(self._users_stop()) or self.interrupted
        if self._is_stopped or self.is_cancelled or self.work >= self.settings.work_limit:
            raise Stop
        if seconds >= self.limit or (self.best and seconds >= min(self._until, self._stalls_at)):
            raise Stop
        if self._show and seconds >= self._drawn + 0.1 and is_caller:
            self._draw()

    def raise_bound(self, bound: int) -> None:
        """Record a lower bound that holds for all solutions better than the best."""
        bound = min(int(bound), self.bound + 1)
        if bound > self.lower_bound:
            self.lower_bound = bound
            if bound <= check.MAX_VALUE:
                self._finite_bound = bound
                log.info("%.2f s: bound %d, by %s", self.seconds, bound, self.finder)

    def improve(self, cost: int, values: Ints) -> None:
        self.best = int(cost), values
        log.info("%.2f s: cost %d, by %s", self.seconds, cost, self.finder)
        self.on_gain()
        self._stalls_at = max(self._stalls_at, self.seconds + self._stall)

    def _draw(self) -> None:
        if self._bar is None:
            from tqdm import tqdm  # only now: most runs show no bar

            limited = 0 < self.limit < math.inf
            layout = "{bar:20} {n:.1f}/{total:g} s  {desc}" if limited else "{n:.1f} s  {desc}"
            self._bar = tqdm(total=self.limit if limited else None, bar_format=layout)
        self._drawn, best = self.seconds, "none" if self.cost is None else self.cost
        self._bar.n = min(self._drawn, self.limit)
        self._bar.set_description_str(f"{self.label}best {best}, bound {self.proved_bound}")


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
