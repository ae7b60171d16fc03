"""Four published sets with wide windows: due dates, modes, load profiles and tariffs."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.instance import Instance, Job, Mode, Pool
from benchmarks.projects import references, with_windows


def json_files(folder: Path) -> Iterator[tuple[str, dict[str, str], dict]]:
    for name, row in references(folder).items():
        yield name, row, json.loads((folder / f"{name}.json").read_text())


def capacity(folder: Path) -> list[Instance]:
    """Jobs of height 1 under a hard capacity that varies, for the least total lateness."""
    instances = []
    for name, row, data in json_files(folder / "capacity"):
        m, limits = data["horizon"], [0] * data["horizon"]
        for begin, end, value in data["capacity"]:
            limits[begin:end] = [value] * (min(end, m) - begin)
        pairs = zip(data["durations"], data["due"], strict=True)
        jobs = [Job([Mode(duration, [1])], 0, m, due=(due, 1)) for duration, due in pairs]
        instances.append(Instance("capacity", name, m, jobs, [Pool(limits, limits, 0)]))
        instances[-1].published = int(row["best_known"])
    return instances


def mmlib(folder: Path) -> list[Instance]:
    """The shortest project, with modes, hard capacities and budgets."""
    instances = []
    for name, row, data in json_files(folder / "mmlib"):
        jobs = [Job([Mode(**mode) for mode in modes], 0, 0) for modes in data["modes"]]
        jobs[-1].wish, m = (0, 0, 1), sum(max(x.duration for x in job.modes) for job in jobs)
        pools, arcs = [Pool(x, x, 0) for x in data["capacities"]], map(tuple, data["precedences"])
        instance = Instance("mmlib", name, m, jobs, pools, list(arcs), budgets=data["budgets"])
        instance.published = int(row["best_known"])
        instance.is_optimum = row["best_known"] == row["best_bound"]
        instances.append(with_windows(instance))
    return instances


def _machines(counts: list[int], singly: bool) -> tuple[list[tuple[int, list[int]]], list[Pool]]:
    """Return each mode's kind and heights, and the resources: one a kind, or one a machine."""
    kinds = [k for k, count in enumerate(counts) for _ in range(count if singly else 1)]
    modes = [(kind, [int(r == k) for r in range(len(kinds))]) for k, kind in enumerate(kinds)]
    return modes, [
        Pool(size, size, 0) for kind in kinds for size in [1 if singly else counts[kind]]
    ]


def panels(folder: Path) -> list[Instance]:
    """Machines under solar panels. A unit of load forgoes a sale, or else is bought."""
    instances = []
    for name, row, data in json_files(folder / "panels"):
        m, (choices, machines), jobs = data["horizon"], _machines(data["machines"], False), []
        for power in data["power"]:
            modes = [Mode(len(power[k]), [max(power[k]), *heights]) for k, heights in choices]
            for mode, (k, _) in zip(modes, choices, strict=True):
                mode.profile = power[k] if name.startswith("variable") else None
            jobs.append(Job(modes, 0, m))
        markup = [buy - sell for buy, sell in zip(data["buy"], data["sell"], strict=True)]
        meter = Pool(data["solar"], data["limit"], markup, load_weights=data["sell"])
        sales = sum(x * price for x, price in zip(data["solar"], data["sell"], strict=True))
        instances.append(Instance("panels", name, m, jobs, [meter, *machines], sales=sales))
        instances[-1].published = int(row["best_known_bill"]) + sales
    return instances


def tariff(folder: Path, singly: bool = False) -> list[Instance]:
    """Machines that draw unequal power, under prices that vary."""
    instances, family = [], "tariff, singly" if singly else "tariff"
    for name, row, data in json_files(folder / "tariff"):
        m, (choices, machines) = len(data["prices"]), _machines(data["machines"], singly)
        jobs = [
            Job([Mode(d, [data["power"][k], *heights]) for k, heights in choices], 0, m)
            for d in data["durations"]
        ]
        meter = Pool(0, weights=0, load_weights=data["prices"])
        instances.append(Instance(family, name, m, jobs, [meter, *machines], is_optimum=True))
        instances[-1].published = int(row["optimum"])
    return instances
