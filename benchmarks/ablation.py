"""Switch off each search of the portfolio in turn: `python -m benchmarks.ablation FOLDER`."""

import argparse
from pathlib import Path
from unittest import mock

from benchmarks import families, worker
from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.summary import markdown
from softcum_plugin._search.portfolio import Portfolio

SEED = 100
# For each search, the families in which it runs, with the place of one instance in each.
SEARCHES = {
    "annealing": "windows:9 tardy:2 crews:2 peak:1",
    "annealing parts": "windows:9 tardy:2 crews:2 peak:1",
    "multipliers": "charging:1 charging:2 floor:2 jobshop:1",
    "neighbourhoods": "windows:9 tardy:2 lags:1 jobshop:1",
    "list scheduling": "racp:1 racp:2 fit:1 line:13",
    "overtime": "overtime:23 overtime:22 overtime:25 overtime:28",
    "learning": "line:10 line:13 maxlags:16 maxlags:25",
    "dives": "line:10 line:13 maxlags:16 maxlags:25",
    "root ascent": "windows:9 tardy:2 crews:2 charging:2",
    "refuting": "overtime:23 overtime:22 racp:1 jobshop:1",
    "decomposition": "windows:6 windows:7 windows:9 windows:10",
}


def without(search: str | None, instance: Instance, seconds: float) -> tuple[Answer, float]:
    every = Portfolio._activities

    def others(portfolio: Portfolio, tasks: int) -> list:
        return [activity for activity in every(portfolio, tasks) if activity.name != search]

    with mock.patch.object(Portfolio, "_activities", others):
        return worker.solve("softcum", instance, seconds)[:2]


def change(on: Answer, off: Answer, took_on: float, took_off: float) -> str:
    """Say what switching a search off does to one instance."""
    if on.proved and off.proved:
        return f"time x{took_off / took_on:.1f}"
    if on.cost is None or off.cost is None:
        return "the same" if on.cost == off.cost else "no schedule" if on.cost else "a schedule"
    cost, bound = (
        (b - a) / max(1, on.cost) for a, b in ((on.cost, off.cost), (on.bound, off.bound))
    )
    proof = "proof lost, " if on.proved else "proof won, " if off.proved else ""
    return f"{proof}cost {cost:+.1%}, bound {bound:+.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=3)
    given = parser.parse_args()
    every, whole, body = families.families(given.folder, SEED), {}, []
    worker.warm_up("softcum")
    for search, places in SEARCHES.items():
        cells = []
        for place in places.split():
            family, k = place.split(":")
            instance = every[family]()[int(k)]
            if place not in whole:
                whole[place] = without(None, instance, given.seconds)
            (on, took_on), (off, took_off) = whole[place], without(search, instance, given.seconds)
            cells.append(f"{instance.name}: {change(on, off, took_on, took_off)}")
        body.append([search, "<br>".join(cells)])
    print(markdown(["switched off", "what changes"], body))


if __name__ == "__main__":
    main()
