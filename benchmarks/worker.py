"""Each solver lives in a process of its own, which is idle while another solves."""

import gc
import importlib
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks import own_variables, time_windows
from benchmarks.instance import Instance, checked_cost
from benchmarks.solvers import Answer

SOLVERS = {
    "softcum": ("softcum", {}),
    "softcum, 2 workers": ("softcum", {"workers": 2}),
    "softcum, times alone": ("softcum", {"sees_costs": False}),
    "softcum, by hand": ("by_hand", {}),
    "softcum, own variables": ("own_variables", {}),
    "softcum, own variables in python-constraint": ("own_variables_python", {}),
    "softcum, shop floor": ("shop_floor", {}),
    "softcum, python-constraint": ("softcum_python", {}),
    "CP-SAT intervals 1": ("cpsat", {"workers": 1, "intervals": True}),
    "CP-SAT intervals 8": ("cpsat", {"workers": 8, "intervals": True}),
    "CP-SAT indexed 1": ("cpsat", {"workers": 1, "intervals": False}),
    "CP-SAT indexed 8": ("cpsat", {"workers": 8, "intervals": False}),
    "HiGHS": ("highs", {}),
    "LP": ("highs", {"relaxed": True}),
}


def solve(solver: str, instance: Instance, seconds: float) -> tuple[Answer, float, int]:
    """With the seconds that it took, model building included, and the process's peak in MB."""
    module, settings = SOLVERS[solver]
    function = importlib.import_module(f"benchmarks.solvers.{module}").solve
    gc.collect()
    began = time.perf_counter()
    answer = function(instance, seconds, **settings)
    took = time.perf_counter() - began
    return answer, took, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def warm_up(solver: str) -> None:
    """Load all of the solver's code, on instances that are in no family."""
    if solver.startswith("softcum"):
        from softcum_plugin import precompile  # The peers' processes never import it.

        precompile(progress=False)
    if solver in ("softcum, shop floor", "softcum, times alone"):
        solver = "softcum"
    make = own_variables.heads if "own variables" in solver else time_windows.windows
    solve(solver, make(25, -1), 0.2)


class Workers:
    def __init__(self) -> None:
        self._pools: dict[str, ProcessPoolExecutor] = {}

    def run(self, solver: str, instance: Instance, seconds: float) -> dict:
        """A row of results. Its cost is the checker's, not the solver's."""
        if instance.family == "scale":  # so that the peak of memory is this instance's
            self.close()
        if solver not in self._pools:
            self._pools[solver] = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
            self._pools[solver].submit(warm_up, solver).result()
        answer, took, megabytes = (
            self._pools[solver].submit(solve, solver, instance, seconds).result()
        )
        cost = None if answer.plan is None else checked_cost(instance, answer.plan, answer.decided)
        if (
            instance.covers and answer.cost is not None
        ):  # A covering task may be longer than it must.
            cost = max(cost, answer.cost)
        if answer.cost not in (None, cost):
            raise ValueError(f"{solver} claims {answer.cost} on {instance.name}; it costs {cost}")
        bound = None if answer.bound is None else round(answer.bound, 2)
        return {
            "family": instance.family,
            "instance": instance.name,
            "published": instance.handmade or instance.published,
            "sales": instance.sales,
            "solver": solver,
            "cost": cost,
            "bound": bound,
            "proved": answer.proved,
            "seconds": round(took, 4),
            "first": answer.first and round(answer.first, 3),
            "megabytes": megabytes,
        }

    def close(self) -> None:
        while self._pools:
            self._pools.popitem()[1].shutdown()
