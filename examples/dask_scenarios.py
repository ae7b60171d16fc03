"""Many scenarios, then many seeds of one, on a Dask cluster: python examples/dask_scenarios.py.

A model stays in the process that built it. Data go out, and a Result comes back, which can start
the next round through `initial`. All machines need the same version of this library.
"""

import argparse
import random

from dask.distributed import Client, LocalCluster

from softcum_plugin import Result

HORIZON, WAGE = 120, 85  # the wage is for one more person over the whole horizon
CREWS = range(8, 14)


def make_jobs(count: int) -> list[tuple[int, int, int]]:
    """Each has a duration, a height and an earliest start."""
    rng = random.Random(0)
    return [(rng.randint(1, 9), rng.randint(1, 7), rng.randrange(90)) for _ in range(count)]


def solve(
    jobs: list[tuple[int, int, int]],
    crew: int,
    seconds: float,
    seed: int = 0,
    initial: Result | None = None,
) -> Result:
    from pychoco import Model

    from softcum_plugin import Resource, Task
    from softcum_pychoco import minimize, soft_resources

    model = Model()
    tasks = [
        Task(model.intvar(first, first + 20), duration, name=f"job {i}")
        for i, (duration, _, first) in enumerate(jobs)
    ]
    overtime, people = model.intvar(0, 10**6), Resource([job[1] for job in jobs], crew)
    soft_resources(model, tasks, [people], overtime, horizon=HORIZON).post()
    return minimize(model, overtime, time_limit=seconds, seed=seed, initial=initial)


def study(client: Client, seconds: float, seeds: int, rounds: int) -> None:
    jobs = make_jobs(70)
    futures = {crew: client.submit(solve, jobs, crew, seconds) for crew in CREWS}
    results = client.gather(futures)
    for crew, result in results.items():
        print(f"a crew of {crew}: {result}")
    solved = [crew for crew in CREWS if results[crew].cost is not None]
    crew = min(solved, key=lambda crew: WAGE * crew + results[crew].cost)
    best, bound = results[crew], results[crew].lower_bound
    for k in range(rounds):
        if best.cost == bound:
            break
        own = range(1 + k * seeds, 1 + (k + 1) * seeds)
        found = client.gather([client.submit(solve, jobs, crew, seconds, x, best) for x in own])
        best = min([best, *(x for x in found if x.cost is not None)], key=lambda x: x.cost)
        bound = max(bound, *(x.lower_bound for x in found))  # each is proved, so the highest is
        print(f"round {k + 1}: cost {best.cost}, lower bound {bound}")
    print(f"best: a crew of {crew}, with {best.schedule.cost} hours of overtime")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheduler", help="its address; by default, start a local cluster")
    parser.add_argument("--seconds", type=float, default=0.3, help="for each solve")
    parser.add_argument("--seeds", type=int, default=4, help="in each round")
    parser.add_argument("--rounds", type=int, default=2)
    given = parser.parse_args()
    if given.scheduler:
        with Client(given.scheduler) as client:
            study(client, given.seconds, given.seeds, given.rounds)
    else:
        local = LocalCluster(threads_per_worker=1, dashboard_address=None)
        with local, Client(local) as client:
            study(client, given.seconds, given.seeds, given.rounds)
