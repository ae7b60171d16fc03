"""Switch off each search in turn, on the survey's models: `python -m benchmarks.ablation`.

Runs are stopped by work, so they repeat, and may share the machine. A search is switched off only
on the models where it had a turn.
"""

import argparse
import logging
import math
import multiprocessing
import re
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from logging.handlers import BufferingHandler
from statistics import mean
from typing import NamedTuple

from benchmarks.summary import markdown
from benchmarks.survey.models import drawn
from softcum_plugin._search.settings import Settings

LEAST_SCALE = 100  # A smaller cost counts as this, so that one unit is no large share.


class Outcome(NamedTuple):
    cost: float
    bound: float
    proved: bool
    searches: set[str]  # These had a turn.


def solve(work: float, seed: int, off: str = "") -> Outcome:
    handler, log = BufferingHandler(10**6), logging.getLogger("softcum_plugin")
    log.handlers = [handler]
    log.setLevel(logging.INFO)
    with Settings(work, off=[off]).applied(), warnings.catch_warnings(action="ignore"):
        answer = drawn(seed).solve(work / 1e8)
    rows = re.findall(r"^(.*?) +[\d.]+ +(\d+) ", handler.buffer[-1].getMessage(), re.MULTILINE)
    cost = math.inf if answer.cost is None else answer.cost
    searches = {name for name, turns in rows if int(turns)}
    return Outcome(cost, answer.lower_bound, answer.status == "optimal", searches)


def row(runs: list[tuple[int, Outcome, Outcome]]) -> list[str]:
    """Sum up the runs with and without one search. Changes are shares of the cost."""
    costs, bounds = [], []
    for seed, on, off in runs:
        if math.isfinite(on.cost + off.cost):
            scale = max(LEAST_SCALE, abs(on.cost))
            costs.append(((off.cost - on.cost) / scale, f"seed {seed}"))
            bounds.append(((off.bound - on.bound) / scale, f"seed {seed}"))
    cells = [str(len(runs))]
    for changes, worst in ((costs, max), (bounds, min)):
        change, name = worst(changes, default=(0, ""))
        cells.append(f"{mean([x for x, _ in changes] or [0]):+.1%}; {change:+.1%} on {name}")
    proofs = sum(off.proved - on.proved for _, on, off in runs)
    schedules = sum(math.isfinite(off.cost) - math.isfinite(on.cost) for _, on, off in runs)
    return [*cells, f"{proofs:+}", f"{schedules:+}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", default="0:40", help="A:B")
    parser.add_argument("--work", type=float, default=2e9, help="about a nanosecond a unit")
    given = parser.parse_args()
    seeds, run = range(*map(int, given.seeds.split(":"))), partial(solve, given.work)
    by_search = defaultdict(list)
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for seed, on in zip(seeds, list(pool.map(run, seeds)), strict=True):
            for search in on.searches:
                by_search[search].append((seed, on, pool.submit(run, seed, search)))
        body = [
            [name, *row([(x, on, off.result()) for x, on, off in runs])]
            for name, runs in sorted(by_search.items())
        ]
    header = "switched off", "models", "cost: mean; worst", "bound: mean; worst"
    print(markdown([*header, "proofs", "schedules"], body))


if __name__ == "__main__":
    main()
