"""Four published sets of factories: energy limits, skills, flexible job shops, machine states."""

from pathlib import Path

from benchmarks.due_dates_and_tariffs import json_files
from benchmarks.instance import Instance, Job, Mode, Pool
from benchmarks.projects import with_windows


def _published(instance: Instance, row: dict[str, str]) -> Instance:
    instance.published, instance.is_optimum = int(row["best_known"]), row["proved"] == "true"
    return instance


def _with_makespan(instance: Instance) -> Instance:
    """Add a job that lasts 0, follows all others, and whose start is the cost."""
    n, no_load = len(instance.jobs), Mode(0, [0] * len(instance.pools))
    leaves = sorted({*range(n)} - {i for i, _ in instance.precedences})
    instance.jobs.append(Job([no_load], 0, 0, wish=(0, 0, 1)))
    instance.precedences += [(i, n) for i in leaves]
    return with_windows(instance)


def _on_machine(machine: int, count: int) -> list[int]:
    return [int(machine == k) for k in range(count)]


def metering(folder: Path) -> list[Instance]:
    """The shortest schedule in which the energy of each metering interval keeps a limit."""
    instances = []
    for name, row, data in json_files(folder / "metering"):
        count, columns = (
            max(data["machines"]) + 1,
            (data[x] for x in ("durations", "machines", "power")),
        )
        jobs = [
            Job([Mode(duration, [power, *_on_machine(machine, count)])], 0, 0)
            for duration, machine, power in zip(*columns, strict=True)
        ]
        pools = [Pool(0, weights=0), *[Pool(1, 1, 0)] * count]
        instance = Instance(
            "metering", name, data["horizon"], jobs, pools, rule="metering", given=data
        )
        instances.append(_published(_with_makespan(instance), row))
    return instances


def skills(folder: Path, family: str = "skills") -> list[Instance]:
    """The shortest project, whose tasks need people with skills. Each skill is a resource too."""
    instances = []
    for name, row, data in json_files(folder / "skills"):
        sizes = [*map(sum, zip(*data["masters"], strict=True)), len(data["masters"])]
        pairs = zip(data["durations"], data["needs"], strict=True)
        jobs = [Job([Mode(duration, [*needs, sum(needs)])], 0, 0) for duration, needs in pairs]
        jobs[-1].wish, arcs = (0, 0, 1), list(map(tuple, data["precedences"]))
        horizon, pools = sum(data["durations"]), [Pool(x, x, 0) for x in sizes]
        instance = Instance(family, name, horizon, jobs, pools, arcs, rule="skills", given=data)
        instances.append(_published(with_windows(instance), row))
    return instances


def flexible(folder: Path) -> list[Instance]:
    """The shortest schedule of a job shop, in which each operation has a choice of machines."""
    instances = []
    for name, row, data in json_files(folder / "flexible"):
        choices, arcs = data["choices"], list(map(tuple, data["precedences"]))
        count = 1 + max(machine for pairs in choices for machine, _ in pairs)
        jobs = [Job([Mode(d, _on_machine(k, count)) for k, d in pairs], 0, 0) for pairs in choices]
        horizon = sum(max(d for _, d in pairs) for pairs in choices)
        instance = Instance("flexible", name, horizon, jobs, [Pool(1, 1, 0)] * count, arcs)
        instances.append(_published(_with_makespan(instance), row))
    return instances


def states(folder: Path, family: str = "states") -> list[Instance]:
    """One machine under a tariff, which passes through states to be switched on and off."""
    instances = []
    for name, row, data in json_files(folder / "states"):
        m, extras = len(data["prices"]), [data["extra"] * price for price in data["prices"]]
        jobs = [Job([Mode(duration, [1])], 0, m) for duration in data["durations"]]
        instance = Instance(family, name, m, jobs, [Pool(0, 1, extras)], rule="states", given=data)
        instances.append(_published(instance, row))
    return instances
