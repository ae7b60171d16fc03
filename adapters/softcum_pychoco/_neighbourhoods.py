"""Large neighbourhood search inside Choco, which honours every constraint of the model."""

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_pychoco._explorer import Explorer
from softcum_pychoco._tree import EXHAUSTED, FAR, LEAF

NODES = 200  # for one neighbourhood, roughly


class Neighbourhoods:
    """Frees the tasks near one time, or any few, and keeps the rest where they are."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.run = explorer, explorer.run
        self.random = np.random.default_rng(self.run.seed)
        self.start_of = _start_of_each(explorer)
        self.starts = np.unique(self.start_of)
        self.size = 8.0  # tasks freed; it settles where half the neighbourhoods get searched out
        self.current: Ints | None = None
        self.current_cost = self.best_cost = 2**31

    def spend(self, work: int) -> None:
        stop = self.explorer.work + work
        while self.run.best is not None and self.explorer.work < stop and not self.run.closed:
            self._step()

    def _step(self) -> None:
        explorer, run = self.explorer, self.run
        assert explorer.best is not None and run.cost is not None
        if self.current is None or run.cost < self.best_cost:
            self.current, self.current_cost, self.best_cost = explorer.best, run.cost, run.cost
        pinned = self._pinned(self.current)
        # These problems are mostly plateaus: often take an equal schedule, and rarely a worse one.
        mood = self.random.random()
        bound = self.current_cost - (mood < 0.5)
        if mood > 0.9:
            bound = min(run.cost + 1 + abs(run.cost) // 25, FAR)
        work = NODES * explorer.node_work
        for link in explorer.links:
            link.branching.noise = 4
        try:
            status, schedule, least = explorer.near(self.current, pinned, bound, work)
        finally:
            for link in explorer.links:
                link.branching.noise = 0
        if status == LEAF and least < run.cost:
            explorer.confirm(schedule, least)
        elif status == LEAF and not explorer.rejected:
            self.current, self.current_cost = schedule, least
        if status != LEAF:
            grown = self.size * (1.03 if status == EXHAUSTED else 0.94)
            self.size = min(max(grown, 2), len(self.starts))

    def _pinned(self, schedule: Ints) -> Ints:
        times = schedule[self.starts]
        distance = self.random.random(len(times))
        if self.random.random() < 0.8:
            away = np.abs(times - self.random.choice(times))
            distance = away + distance * 2 * np.sort(away)[min(int(self.size), len(away) - 1)]
        kept = np.ones(len(schedule), bool)
        kept[self.starts[np.argsort(distance)[: int(self.size)]]] = False
        return np.flatnonzero(kept[self.start_of])


def _start_of_each(explorer: Explorer) -> Ints:
    """For each decision, the start of a task that it belongs to: they are freed together."""
    start_of = np.arange(len(explorer.decisions))
    for posted in explorer.session.posted:
        spec, n = posted.spec, posted.spec.tasks
        for first in (n, *(line.first_height for line in spec.resources)):
            for i in np.flatnonzero(spec.source[first : first + n] >= 0).tolist():
                start = explorer.place[id(posted.variable(i))]
                start_of[explorer.place[id(posted.variable(first + i))]] = start
    return start_of
