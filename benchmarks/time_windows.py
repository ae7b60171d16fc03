"""The generated families of tasks in time windows, with modes, lateness, lags or a peak."""

import random
from dataclasses import replace

from benchmarks.instance import Instance, Job, Mode, Pool


def windows(
    n: int,
    seed: int,
    family: str = "windows",
    horizon: int = 0,
    share: float = 1,
    most_slack: int = 20,
) -> Instance:
    """`ideal_capa` is that share of the mean load."""
    rng, horizon = random.Random(f"{family} {n} {seed}"), horizon or 2 * n
    durations = [rng.randint(1, 10) for _ in range(n)]
    heights = [rng.randint(1, 8) for _ in range(n)]
    jobs = []
    for d, h in zip(durations, heights, strict=True):
        slack = min(rng.randint(0, most_slack), horizon - d)
        first = rng.randint(0, horizon - d - slack)
        jobs.append(Job([Mode(d, [h])], first, first + slack + d))
    ideal = round(share * sum(map(_energy, jobs)) / horizon)
    return Instance(family, f"{family}_{n}_{seed}", horizon, jobs, [Pool(ideal)])


def _energy(job: Job) -> int:
    return job.modes[0].duration * job.modes[0].heights[0]


def random_starts(instance: Instance, rng: random.Random) -> list[int]:
    return [rng.choice(job.starts(job.modes[0])) for job in instance.jobs]


def report(n: int, seed: int) -> Instance:
    """The shape of Table 1 in Petit and Poder's report, whose own instances are not published."""
    rng = random.Random(f"report {n} {seed}")
    while True:
        durations = [rng.randint(1, 4) for _ in range(n)]
        jobs = [Job([Mode(d, [rng.randint(1, 3)])], 0, n) for d in durations]
        if 9 * sum(map(_energy, jobs)) <= 37 * n:
            return Instance("report", f"report_{n}_{seed}", n, jobs, [Pool(3, 7)])


def optional(n: int, seed: int) -> Instance:
    instance, rng = windows(n, seed, "optional", share=0.8), random.Random(seed)
    for job in instance.jobs:
        job.absent_fee = round(rng.uniform(0.3, 0.9) * _energy(job))
    return instance


def crews(n: int, seed: int) -> Instance:
    instance, rng = windows(n, seed, "crews", horizon=n, share=1 / 3), random.Random(seed)
    for job in instance.jobs:
        duration, (height,) = job.modes[0].duration, job.modes[0].heights
        able = enumerate(rng.sample(range(3), rng.randint(2, 3)))
        modes = [Mode(duration + k, [height * (r == crew) for r in range(3)]) for k, crew in able]
        job.modes = [mode for mode in modes if job.starts(mode)]
    return replace(instance, pools=instance.pools * 3)


def charging(n: int, seed: int) -> Instance:
    rng, jobs = random.Random(f"charging {n} {seed}"), []
    for _ in range(n):
        arrival, departure, kwh = rng.randint(0, 24), rng.randint(60, 96), rng.randint(10, 60)
        jobs.append(Job([Mode(-(-4 * kwh // kw), [kw]) for kw in (7, 11, 22)], arrival, departure))
    hourly = [
        round(1 + 9 * (abs(hour - 11.5) / 11.5) ** 2 * rng.uniform(0.8, 1)) for hour in range(24)
    ]
    pool = Pool(0, round(2.6 * n), [rate for rate in hourly for _ in range(4)])
    return Instance("charging", f"charging_{n}_{seed}", 96, jobs, [pool])


def tardy(n: int, seed: int) -> Instance:
    instance, rng = windows(n, seed, "tardy"), random.Random(seed)
    for job in instance.jobs:
        job.wish = job.release + rng.randint(0, 5), 0, rng.randint(1, 4)
        job.deadline = min(instance.horizon, job.wish[0] + job.modes[0].duration + 30)
    return instance


def peak(n: int, seed: int) -> Instance:
    return replace(windows(n, seed, "peak", horizon=48), pools=[Pool(0, weights=0, peak_weight=1)])


def floor(n: int, seed: int) -> Instance:
    instance, load = windows(n, seed, "floor", horizon=n), [0] * n
    for job, start in zip(instance.jobs, random_starts(instance, random.Random(seed)), strict=True):
        for t in range(start, start + job.modes[0].duration):
            load[t] += job.modes[0].heights[0]
    instance.pools[0].floor = [min(x, int(0.7 * sum(load) / n)) for x in load]
    return instance


def lags(n: int, seed: int) -> Instance:
    instance, rng = windows(n, seed, "lags"), random.Random(seed)
    starts = random_starts(instance, rng)
    for i, j in (rng.sample(range(n), 2) for _ in range(n // 2)):
        distance = starts[j] - starts[i]
        instance.lags.append((i, j, distance - rng.randint(0, 4), distance + rng.randint(0, 6)))
    return instance


def jobshop(n: int, seed: int) -> Instance:
    rng, modes, work = random.Random(f"jobshop {n} {seed}"), [], [0] * 5
    for machine in (machine for _ in range(n) for machine in rng.sample(range(5), 5)):
        modes.append(
            Mode(rng.randint(1, 9), [rng.randint(1, 8), *(int(k == machine) for k in range(5))])
        )
        work[machine] += modes[-1].duration
    horizon = round(1.45 * max(work))
    jobs = [Job([mode], 0, horizon) for mode in modes]
    pools = [Pool(round(sum(map(_energy, jobs)) / horizon)), *[Pool(1, 1, 0)] * 5]
    chains = [(i, i + 1) for i in range(5 * n) if i % 5 < 4]
    return Instance("jobshop", f"jobshop_{n}_{seed}", horizon, jobs, pools, chains)


def finer(instance: Instance, times: int) -> Instance:
    """The same plain instance, with each time point cut into that many."""
    jobs = [
        Job(
            [Mode(job.modes[0].duration * times, job.modes[0].heights)],
            job.release * times,
            job.deadline * times,
        )
        for job in instance.jobs
    ]
    name, horizon = f"{instance.name}_x{times}", instance.horizon * times
    return replace(instance, family="minutes", name=name, horizon=horizon, jobs=jobs)
