"""Switch off each search in turn, on a spread of families: `python -m benchmarks.ablation FOLDER`.

Runs are stopped by work, so they repeat, and may share the machine. A search is switched off only
on the instances where it had a turn.
"""

import argparse
import logging
import math
import multiprocessing
import re
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks import trials, worker
from benchmarks.families import FAMILIES
from benchmarks.instance import Instance
from benchmarks.summary import markdown
from softcum_plugin._search.settings import Settings

SEED = 0
LEAST_SCALE = 100  # A smaller cost counts as this, so that one unit is no large share.
# These are families, with the place of one instance in each.
SPREAD = """deadline:0 flexible:3 skills:3 windows:6 windows:9 fit:2 racp:2 wet:2
    optional:1 crews:1 charging:1 tardy:1 peak:1 floor:1 lags:1 jobshop:1
    hire:1 rest:1 setups:0 overtime:12 overtime:21 line:12 maxlags:15 trades:0 solar:0
    capacity:3 mmlib:3 panels:3 tariff:3 battery:1 shifts:1 berths:1 amps:1"""


class Outcome(NamedTuple):
    cost: float
    bound: float
    proved: bool
    searches: set[str]  # These had a turn.


def solve(work: float, instance: Instance, off: str = "") -> Outcome:
    handler, log = BufferingHandler(10**6), logging.getLogger("softcum_plugin")
    log.handlers = [handler]
    log.setLevel(logging.INFO)
    with Settings(work, off=[off]).applied():
        answer = worker.solve(trials.main_model(instance), instance, work / 1e8)[0]
    rows = re.findall(r"^(.*?) +[\d.]+ +(\d+) ", handler.buffer[-1].getMessage(), re.MULTILINE)
    cost = math.inf if answer.cost is None else answer.cost
    return Outcome(cost, answer.bound, answer.proved, {name for name, turns in rows if int(turns)})


def row(runs: list[tuple[Instance, Outcome, Outcome]]) -> list[str]:
    """Sum up the runs with and without one search. Changes are shares of the cost."""
    costs, bounds = [], []
    for instance, on, off in runs:
        if math.isfinite(on.cost + off.cost):
            scale = max(LEAST_SCALE, abs(on.cost - instance.sales))
            costs.append(((off.cost - on.cost) / scale, instance.name))
            bounds.append(((off.bound - on.bound) / scale, instance.name))
    cells = [str(len(runs))]
    for changes, worst in ((costs, max), (bounds, min)):
        change, name = worst(changes, default=(0, ""))
        cells.append(f"{mean([x for x, _ in changes] or [0]):+.1%}; {change:+.1%} on {name}")
    proofs = sum(off.proved - on.proved for _, on, off in runs)
    schedules = sum(math.isfinite(off.cost) - math.isfinite(on.cost) for _, on, off in runs)
    return [*cells, f"{proofs:+}", f"{schedules:+}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--work", type=float, default=2e9, help="about a nanosecond a unit")
    given = parser.parse_args()
    places, run = (x.split(":") for x in SPREAD.split()), partial(solve, given.work)
    instances = [FAMILIES[name].make(given.folder, SEED)[int(k)] for name, k in places]
    by_search = defaultdict(list)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for instance, on in zip(instances, list(pool.map(run, instances)), strict=True):
            for search in on.searches:
                by_search[search].append((instance, on, pool.submit(run, instance, search)))
        body = [
            [name, *row([(x, on, off.result()) for x, on, off in runs])]
            for name, runs in sorted(by_search.items())
        ]
    header = "switched off", "instances", "cost: mean; worst", "bound: mean; worst"
    print(markdown([*header, "proofs", "schedules"], body))


if __name__ == "__main__":
    main()
