"""The cost of the questions about a plan: `python -m benchmarks.questions`. It takes 4 minutes."""

import statistics
import time
from dataclasses import replace

from pychoco import Model

from benchmarks import changeovers, time_windows
from benchmarks.families import UNTUNED_SEED
from benchmarks.instance import Instance
from benchmarks.solvers.declared import declare
from softcum_plugin import precompile
from softcum_pychoco import minimize, pareto, soft_resources

MOST_COST = 10**7


def plant_model(seed: int) -> tuple[Model, list]:
    """Return the plant without change-overs, and its overtime and its lateness."""
    instance, model = replace(changeovers.plant(80, seed), changes=None), Model()
    tasks, resources, options = declare(instance, model.intvar)
    overtime, late = model.intvar(0, MOST_COST), model.intvar(0, MOST_COST)
    soft_resources(
        model, tasks, resources, overtime, cost_parts={"lateness": late}, **options
    ).post()
    return model, [overtime, late]


def curve(seed: int) -> None:
    """Compare each point of a 20 s curve with a 10 s solve under that point's lateness."""
    results = pareto(*plant_model(seed), points=8, time_limit=20, progress=False)
    for result in results:
        model, (overtime, late) = plant_model(seed)
        assumed = [(late, range(result.costs[1] + 1))]
        alone = minimize(model, overtime, assume=assumed, time_limit=10, progress=False).cost
        excess = f"{result.costs[0] / alone - 1:+.1%}" if alone else ""
        print(f"seed {seed}: overtime and lateness {result.costs}, alone {alone} {excess}")


def plain_model(instance: Instance) -> tuple[Model, object]:
    model = Model()
    tasks, resources, options = declare(instance, model.intvar)
    cost = model.intvar(0, MOST_COST)
    soft_resources(model, tasks, resources, cost, **options).post()
    return model, cost


def early(seed: int) -> None:
    """Solve 1,000 tasks with and without `early`, and count the sampled ones that could move."""
    for is_early in (False, True):
        model, cost = plain_model(time_windows.windows(1000, seed))
        result = minimize(model, cost, time_limit=10, early=is_early, progress=False)
        free = sum(result.why(i).startswith("Nothing") for i in range(0, 1000, 10))
        print(f"early={is_early}: {result}; {free} of 100 tasks could start earlier for free")


def small_solve(seed: int) -> None:
    times = []
    for _ in range(200):
        model, cost = plain_model(time_windows.windows(6, seed))
        began = time.perf_counter()
        minimize(model, cost, progress=False)
        times.append(time.perf_counter() - began)
    print(f"6 tasks: {1000 * statistics.median(times):.2f} ms")


if __name__ == "__main__":
    precompile()
    small_solve(UNTUNED_SEED)
    early(UNTUNED_SEED)
    for seed in range(UNTUNED_SEED, UNTUNED_SEED + 2):
        curve(seed)
