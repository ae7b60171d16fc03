"""Measure the propagator itself: python -m benchmarks.propagator [PART ...]."""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from pychoco import Model, backend

from benchmarks import time_windows
from benchmarks.instance import Instance
from softcum_plugin import Resource, Snapshot, Task, propagate
from softcum_plugin._propagation.fixpoint import filter_domains
from softcum_pychoco import soft_cumulative, soft_cumulative_sum

ROOT = Path(__file__).parent.parent


def _optimise(model: Model, cost, seconds: float) -> tuple[int | None, bool, int, float]:
    solver, began = model.get_solver(), time.perf_counter()
    best = solver.find_optimal_solution(cost, maximize=False, time_limit=f"{seconds}s")
    took, proved = time.perf_counter() - began, solver.get_search_state() == "TERMINATED"
    return best and best.get_int_val(cost), proved, backend.get_node_count(solver._handle), took


def _report_model(instance: Instance, summed: bool) -> tuple:
    model = Model()
    modes = [job.modes[0] for job in instance.jobs]
    tasks = [model.task(model.intvar(0, instance.horizon - x.duration), x.duration) for x in modes]
    heights = [mode.heights[0] for mode in modes]
    overloads = model.intvars(instance.horizon, 0, 4)
    cost = model.intvar(0, 4 * instance.horizon)
    options = {"ideal_capa": 3, "max_capa": 7, "filtering": "report"}
    if summed:
        soft_cumulative_sum(model, tasks, heights, cost, cost_vars=overloads, **options).post()
    else:
        soft_cumulative(model, tasks, heights, overloads, **options).post()
        model.sum(overloads, "=", cost).post()
    model.get_solver().set_min_dom_lb_search(*(task.start for task in tasks))
    return model, cost


def table1() -> None:
    """The effect of the report's Table 1, on seeded instances of its shape."""
    print("| seed | cost | outside sum: nodes | ms | Sum form: nodes | ms |\n" + "| --- " * 6 + "|")
    for seed in range(8):
        runs = [
            _optimise(*_report_model(time_windows.report(9, seed), s), 30) for s in (False, True)
        ]
        cells = [f"{nodes:,}{'' if ok else '+'} | {1000 * s:.1f}" for _, ok, nodes, s in runs]
        print(f"| {seed} | {runs[1][0]} | {' | '.join(cells)} |")


def _python(code: str, **env: str) -> tuple[str, float]:
    began = time.perf_counter()
    command = [sys.executable, "-c", code]
    out = subprocess.check_output(command, env=os.environ | env, text=True, cwd=ROOT)
    return out, time.perf_counter() - began


def year() -> None:
    rng, m, mult = random.Random(0), 525_600, 720
    domains = {f"o{j}": range(10**5) for j in range(m // mult)} | {"cost": range(10**8)}
    tasks, cost_vars = [], [f"o{j}" for j in range(m // mult)]
    for i in range(1000):
        duration, first = rng.randint(60, 3000), rng.randint(0, m - 25_000)
        domains[i] = range(first, first + rng.randint(1, 20_000))
        tasks.append(Task(i, duration))
    crew = Resource([rng.randint(1, 5) for _ in tasks], 8, 30, cost_vars=cost_vars, mult=mult)
    filter_domains.load()
    for filtering in ("report", "full"):
        snapshot = Snapshot(domains, tasks, [crew], "cost", filtering=filtering)
        began = time.perf_counter()
        assert propagate(snapshot).failure is None
        took = time.perf_counter() - began
        tracemalloc.start()
        propagate(snapshot)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"a year by the minute, {filtering}: {1000 * took:.0f} ms, {peak:.1f} MB at most")


def start_up() -> None:
    solve = (
        "from pychoco import Model; from softcum_pychoco import minimize, soft_cumulative_sum\n"
        "m = Model(); cost = m.intvar(0, 99)\n"
        "tasks = [m.task(m.intvar(0, 6), d) for d in (2, 3, 4, 4)]\n"
        "soft_cumulative_sum(m, tasks, [2, 3, 2, 1], cost, ideal_capa=3, horizon=8).post()\n"
        "assert minimize(m, cost).status == 'optimal'"
    )
    with tempfile.TemporaryDirectory() as cache:
        first = _python(solve, NUMBA_CACHE_DIR=cache)[1]
        later, peer = (
            statistics.median(_python(code, NUMBA_CACHE_DIR=cache)[1] for _ in range(5))
            for code in (solve, "from ortools.sat.python import cp_model")
        )
    print(f"first run {first:.2f} s, later runs {later:.2f} s, importing CP-SAT {peer:.2f} s")


PARTS = {part.__name__: part for part in (table1, year, start_up)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    arguments = parser.parse_args()
    for name in arguments.parts or PARTS:
        print(f"\n{name}")
        PARTS[name]()
