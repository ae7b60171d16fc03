"""Run one solver on one instance, in a process of its own."""

import importlib
import json
import resource
import subprocess
import sys
import time
from dataclasses import asdict

from benchmarks.families import Instance, checked_cost, report, windows

SOLVERS = {
    "softcum": ("softcum", {}),
    "CP-SAT 1": ("cpsat", {"workers": 1}),
    "CP-SAT 8": ("cpsat", {"workers": 8}),
    "HiGHS": ("highs", {}),
    "Choco": ("choco", {"lcg": False}),
    "Choco LCG": ("choco", {"lcg": True}),
    "softcum (python-constraint)": ("softcum_python", {}),
    "python-constraint": ("functions", {}),
}


def run(solver: str, instance: Instance, seconds: float) -> dict:
    """A row of results. Its cost is the checker's, not the solver's."""
    row = {"family": instance.family, "instance": instance.name, "solver": solver}
    job = json.dumps([solver, asdict(instance), seconds])
    command = [sys.executable, "-m", "benchmarks.worker"]
    try:
        done = subprocess.run(
            command, input=job, capture_output=True, text=True, check=True, timeout=seconds + 90
        )
    except subprocess.SubprocessError as error:
        print(f"{solver} gave no answer on {instance.name}: {error}", file=sys.stderr)
        return row | {"cost": None, "proved": False, "seconds": seconds, "crashed": True}
    answer = json.loads(done.stdout.splitlines()[-1])
    starts = answer.pop("starts")
    cost = None if starts is None else checked_cost(instance, starts)
    if answer["cost"] not in (None, cost):
        raise ValueError(f"{solver} claims {answer['cost']} on {instance.name}; it costs {cost}")
    return row | answer | {"cost": cost}


def main() -> None:
    solver, fields, seconds = json.load(sys.stdin)
    module, settings = SOLVERS[solver]
    solve = importlib.import_module(f"benchmarks.solvers.{module}").solve
    # Every solver first loads its code on an instance that is in no family.
    warm_up = windows(12, -1) if module == "softcum" else report(4, -1)
    solve(warm_up, 1, **settings)
    began = time.perf_counter()
    answer = solve(Instance(**fields), seconds, **settings)
    took = time.perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(json.dumps(asdict(answer) | {"seconds": took, "megabytes": megabytes}))


if __name__ == "__main__":
    main()
