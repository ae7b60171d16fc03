"""Run HiGHS on a program a slice at a time, within limits that repeat.

HiGHS keeps one pool of threads for each thread that calls it. Ours has its own thread, so the
user's own use of HiGHS, with any number of threads, does not meet it. That thread waits inside a
callback while the other searches have their turns.
"""

import contextlib
from collections.abc import Generator
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np

from softcum_plugin._compile.struct import Floats
from softcum_plugin._search.linear.program import Matrix
from softcum_plugin._search.run import Run
from softcum_plugin._search.workers import Threads

Bounds = tuple[Floats, Floats]
Outcome = TypeVar("Outcome")
# A computation that can pause. It yields work, which is paid from its turns before it goes on.
Steps = Generator[int, None, Outcome]

POLL_SECONDS = 0.01  # The caller looks at the clock and at Ctrl-C this often.
USUAL_STEPS, MOST_STEPS = 25, 100  # These count iterations of the interior point method.
START_STEPS = 10  # Presolve and the first basis take about as long as so many iterations.
MOST_SCALE = 2**10  # A row that shrank further would be kept only loosely.
USUAL_WORK = 5000  # An LP takes about this for each entry.
SLICE = 10_000_000  # HiGHS pauses after about this much work.
START_WORK, RESTART_WORK = 1500, 150  # HiGHS takes this for each entry, before its first check.
# Between two checks, HiGHS takes the first of these, and the second for each open entry.
LP_WORK, MIP_WORK = (18_000, 1), (3_000_000, 2000)
PIVOT_WORK = 4  # Simplex takes this for each entry and pivot.
PIVOTS = 200  # It pauses after so many.


class Highs:
    """One solve of a program in HiGHS. Nothing that it reports is taken as proved."""

    def __init__(
        self, matrix: Matrix, run: Run, bounds: Bounds | None = None, is_mip: bool = False
    ) -> None:
        """Pass a program to HiGHS. If `bounds` are given, they replace those of its columns."""
        import highspy  # Only now: it takes as long to import as a small model takes to solve.

        self._highspy, self._run = highspy, run
        self._solver: Any = highspy.Highs()
        self._set(output_flag=False, threads=1, random_seed=run.seed % 2**31)
        lo, hi = bounds or (matrix.lo, matrix.hi)
        is_integer = matrix.is_integer & is_mip
        sizes = len(lo), len(matrix.least), len(matrix.value)
        by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
        self._scale = scale = np.ones(len(matrix.least)) if is_mip else _row_scales(matrix)
        values = matrix.value * scale[matrix.row]
        entries = matrix.first.astype(np.int32), matrix.row.astype(np.int32), values
        ranges = matrix.cost, lo, hi, matrix.least * scale, matrix.most * scale
        self._solver.passModel(
            *sizes, by_column, minimise, 0.0, *ranges, *entries, is_integer.astype(np.int32)
        )
        self._rows, self._entries = (
            len(matrix.least),
            int(np.count_nonzero((lo < hi)[matrix.column])),
        )
        fixed, by_entry = MIP_WORK if is_mip else LP_WORK
        self._check_work, self._checks = fixed + by_entry * self._entries, 0

        self._steps = self._work = 0

    def work_left(self) -> float:
        """Estimate the work until the LP is solved, from the iterations so far."""
        steps_left = max(USUAL_STEPS - self._steps, USUAL_STEPS / 5, self._steps / 2)
        by_steps = self._work * steps_left / (START_STEPS + self._steps)
        return max(by_steps, USUAL_WORK * self._entries - self._work)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._solver.setOptionValue(name, value)

    def relax(self, needs_vertex: bool) -> Steps[None]:
        """Solve the LP. The interior point method is several times quicker here than simplex."""
        self._set(run_crossover="on" if needs_vertex else "off")
        self._set(solver="ipx", ipm_iteration_limit=MOST_STEPS, simplex_iteration_limit=self._rows)
        yield from self._solve(
            [self._solver.cbIpmInterrupt, self._solver.cbSimplexInterrupt], 2**62
        )

    def relax_above(self, lo: Floats, hi: Floats) -> Steps[None]:
        """Solve the LP again under other bounds, by dual simplex from the last basis."""
        self._solver.changeColsBounds(len(lo), np.arange(len(lo), dtype=np.int32), lo, hi)
        self._set(solver="simplex", simplex_iteration_limit=PIVOTS)
        for _ in range(1 + self._rows // PIVOTS):  # No callback is called here, so limits pause it.
            yield from self._solve([], 0)
            pivots = max(0, self._solver.getInfo().simplex_iteration_count)
            yield (RESTART_WORK + PIVOT_WORK * pivots) * self._entries
            if pivots < PIVOTS:
                return

    def branch(self, below: float, checks: int) -> Steps[bool]:
        """Look for a solution below a cost, until HiGHS has checked its limits that often.

        Returns whether it stopped within the checks.
        """
        self._set(objective_bound=below, mip_rel_gap=0.0, mip_abs_gap=0.99)
        # These heuristics solve nested MIPs, during which HiGHS cannot be stopped for seconds.
        self._set(mip_heuristic_run_rins=False, mip_heuristic_run_rens=False)
        yield from self._solve([self._solver.cbMipInterrupt], checks)
        return self._checks < checks

    def _solve(self, callbacks: list[Any], most_checks: int) -> Steps[None]:
        period, is_stopped = max(1, SLICE // self._check_work), False
        has_ended, may_go_on = SimpleQueue[bool](), SimpleQueue[None]()

        def on_check(event: Any) -> None:
            self._checks += 1
            self._steps = max(self._steps, event.data_out.ipm_iteration_count)
            if self._checks % period == 0 and not is_stopped:
                has_ended.put(False)
                may_go_on.get()
            event.interrupt(is_stopped or self._checks >= most_checks)

        yield START_WORK * self._entries if callbacks else 0
        self._set(
            time_limit=self._solver.getRunTime() + max(0.0, self._run.limit - self._run.seconds)
        )
        for callback in callbacks:
            callback.subscribe(on_check)
        thread = Threads(1)
        future = thread.submit(self._solver.run)
        try:
            future.add_done_callback(lambda _: has_ended.put(True))
            while not self._next_of(has_ended):
                self._work += period * self._check_work
                yield period * self._check_work
                may_go_on.put(None)
        finally:
            # HiGHS may take a while to its next check. It then ends alone, and holds up no one.
            is_stopped = True
            may_go_on.put(None)
            thread.close(waits=future.done())
        future.result()
        self._solver.clearCallbacks()

    def _next_of(self, messages: "SimpleQueue[bool]") -> bool:
        while True:
            self._run.check()
            with contextlib.suppress(Empty):
                return messages.get(timeout=POLL_SECONDS)

    def why_unsolved(self) -> str | None:
        """Return HiGHS's words for how it ended, unless it has solved the program."""
        status, kinds = self._solver.getModelStatus(), self._highspy.HighsModelStatus
        is_solved = status in (kinds.kOptimal, kinds.kInfeasible)
        return None if is_solved else str(self._solver.modelStatusToString(status))

    def duals(self) -> Floats | None:
        found = np.array(self._solver.getSolution().row_dual)
        return found * self._scale if len(found) == len(self._scale) else None

    def solution(self) -> Floats | None:
        if self._solver.getInfo().primal_solution_status != self._highspy.kSolutionStatusFeasible:
            return None
        return np.array(self._solver.getSolution().col_value)


def _row_scales(matrix: Matrix) -> Floats:
    """Return powers of 2 that bring each row's largest entry near 1.

    The interior point method can stall on the differences of loads without them.
    """
    largest = np.ones(len(matrix.least))
    np.maximum.at(largest, matrix.row, np.abs(matrix.value))
    return 2.0 ** -np.floor(np.log2(largest.clip(max=MOST_SCALE)))
