"""Run HiGHS on a program, within limits that repeat, and stop it when the run stops.

HiGHS keeps one pool of threads for each thread that calls it. Ours has its own thread, so the
user's own use of HiGHS, with any number of threads, does not meet it.
"""

import concurrent.futures
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Floats
from softcum_plugin._search.linear.program import Matrix
from softcum_plugin._search.run import Run
from softcum_plugin._search.workers import Threads

Bounds = tuple[Floats, Floats]
POLL_SECONDS = 0.01  # The caller looks at the clock and at Ctrl-C this often.
MOST_STEPS = 100  # The interior point method mostly needs about 30.


class Highs:
    """One solve of a program in HiGHS. Nothing that it reports is taken as proved."""

    def __init__(
        self, matrix: Matrix, run: Run, bounds: Bounds | None = None, is_mip: bool = False
    ) -> None:
        """`bounds` replace those of the columns."""
        import highspy  # Only now: it takes as long to import as a small model takes to solve.

        self._highspy, self._run = highspy, run
        self._solver: Any = highspy.Highs()
        self._set(output_flag=False, threads=1, random_seed=run.seed % 2**31)
        lo, hi = bounds or (matrix.lo, matrix.hi)
        is_integer = matrix.is_integer & is_mip
        sizes = len(lo), len(matrix.least), len(matrix.value)
        by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
        entries = matrix.first.astype(np.int32), matrix.row.astype(np.int32), matrix.value
        ranges = matrix.cost, lo, hi, matrix.least, matrix.most
        self._solver.passModel(
            *sizes, by_column, minimise, 0.0, *ranges, *entries, is_integer.astype(np.int32)
        )
        self._is_stopped, self._rows = False, len(matrix.least)
        self.checks = 0

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._solver.setOptionValue(name, value)

    def relax(self) -> None:
        """Solve the LP. The interior point method is several times quicker here than simplex."""
        self._set(solver="ipx", ipm_iteration_limit=MOST_STEPS, simplex_iteration_limit=self._rows)
        self._solve([self._solver.cbIpmInterrupt, self._solver.cbSimplexInterrupt], 2**62)

    def branch(self, below: float, checks: int) -> bool:
        """Look for a solution below a cost, until HiGHS has checked its limits that often.

        Returns whether it stopped within the checks.
        """
        self._set(objective_bound=below, mip_rel_gap=0.0, mip_abs_gap=0.99)
        # These heuristics solve nested MIPs, during which HiGHS cannot be stopped for seconds.
        self._set(mip_heuristic_run_rins=False, mip_heuristic_run_rens=False)
        self._solve([self._solver.cbMipInterrupt], checks)
        return self.checks < checks

    def _solve(self, callbacks: list[Any], checks: int) -> None:
        def on_check(event: Any) -> None:
            self.checks += 1
            event.interrupt(self._is_stopped or self.checks >= checks)

        self._set(time_limit=max(0.0, self._run.limit - self._run.seconds))
        for callback in callbacks:
            callback.subscribe(on_check)
        thread = Threads(1)
        future = thread.submit(self._solver.run)
        try:
            while not concurrent.futures.wait([future], POLL_SECONDS).done:
                self._run.check()
        finally:
            # HiGHS may take a second to its next check. It then ends alone, and holds up no one.
            self._is_stopped = True
            thread.close(waits=future.done())
        future.result()

    @property
    def iterations(self) -> int:
        """The simplex iterations that it took."""
        return max(0, int(self._solver.getInfo().simplex_iteration_count))

    def duals(self) -> Floats:
        return np.array(self._solver.getSolution().row_dual)

    def solution(self) -> Floats | None:
        if self._solver.getInfo().primal_solution_status != self._highspy.kSolutionStatusFeasible:
            return None
        return np.array(self._solver.getSolution().col_value)
