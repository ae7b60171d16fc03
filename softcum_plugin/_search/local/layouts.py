"""The layout of a subproblem, which its local searches share, and the offer of their schedules."""

import math
from functools import cached_property

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._search.host.distances import Distance
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.annealing.neighbourhood import Neighbourhood, new_neighbourhood
from softcum_plugin._search.local.evaluator.evaluator import Schedule
from softcum_plugin._search.local.guessed_rules import with_distances
from softcum_plugin._search.local.model.layout import MOST_CELLS, Layout, cells_of
from softcum_plugin._search.subproblem import Subproblem

MENDING_WORK = 2000  # Each decision gets this, to mend what a solution of the host leaves out.


class Layouts:
    """Lays a subproblem out when it is first needed, and goes between it and the host."""

    def __init__(self, subproblem: Subproblem) -> None:
        self.subproblem, self._relaxation = subproblem, subproblem.relaxation
        self._refusals = self._turns = 0  # The first counts the host's latest refusals in a row.
        self._known: tuple[Ints | None, Schedule | None] = None, None
        self._held: dict[int, int] = {}
        self._distances: list[Distance] = []
        self.revision = 0  # This counts the changes of those two, and the searches then begin anew.
        self._offered: Schedule | None = None
        self._nearest: Schedule | None = None  # Of all that break a limit, this breaks the least.

    @cached_property
    def why_off(self) -> str | None:
        cells = cells_of(self._relaxation)
        return f"its loads are too large, with {cells:,} cells" if cells > MOST_CELLS else None

    @cached_property
    def layout(self) -> Layout:
        return Layout(with_distances(self._relaxation, self._distances), self.subproblem.run.check)

    @cached_property
    def lists(self) -> Neighbourhood:
        return new_neighbourhood(self.layout, self.subproblem.run.check)

    @cached_property
    def judge(self) -> Annealer:
        """The evaluator for the schedules that go to the host, and for those that come from it."""
        return self.new_annealer(0)

    def new_annealer(self, worker: int) -> Annealer:
        run, layout, lists = self.subproblem.run, self.layout, self.lists
        run.check()
        return Annealer(layout, lists, self.subproblem.rngs[worker], run)

    def evaluate(self, values: Ints) -> Schedule:
        """Return the schedule for these values of the relaxation.

        The host has no values for the variables that presolve has added, so those may be mended.
        """
        found = self.judge.assign(self.layout.decide(values))
        if found.violation:
            work = MENDING_WORK * (100 + len(found.decisions))
            found = self.judge.mend(found.decisions, work)
        return found

    def known(self) -> Schedule | None:
        """Return the best schedule of any search, or else the user's guide, or the nearest miss."""
        subproblem = self.subproblem
        source = subproblem.completion.best if subproblem.is_solved else subproblem.guide
        if source is not None and source is not self._known[0]:
            best = subproblem.best()
            self._known = source, self.evaluate(source if best is None else best)
        return min(filter(None, (self._known[1], self._nearest)), key=_rank, default=None)

    def follow_conflicts(self) -> None:
        """Keep to the rules that refusals suggest, and hold other variables at fault, or let go."""
        subproblem, relaxation = self.subproblem, self._relaxation
        held, distances = subproblem.conflicts.held(), subproblem.conflicts.distances()
        if (held, distances) == (self._held, self._distances):
            return
        if len(held) > len(self._held) or distances != self._distances:
            self._refusals = 0
        if distances != self._distances:
            self._distances = distances
            for name in ("layout", "lists", "judge"):
                vars(self).pop(name, None)
        values = ints(len(subproblem.completion.host.handles))
        values[list(held)] = list(held.values())
        self.layout.hold(np.isin(relaxation.indices, list(held)), relaxation.from_host(values))
        self._held, self._known, self._nearest, self._offered = held, (None, None), None, None
        self.revision, subproblem.least_violation = self.revision + 1, math.inf

    def take_turn(self) -> bool:
        """Tell whether local search should run. It skips more turns the more the host refuses."""
        self._turns += 1
        return not self._turns % 2 ** min(self._refusals, 30)

    def offer(self, schedule: Schedule) -> None:
        """Offer a schedule, if it keeps all limits and may be a gain."""
        subproblem, layout, last = self.subproblem, self.layout, self._offered
        if schedule.violation:
            if not subproblem.is_solved and schedule.violation < subproblem.least_violation:
                self._nearest, subproblem.least_violation = schedule, schedule.violation
                self.judge.assign(schedule.decisions)
                subproblem.near_miss = layout.read(self.judge.state.value)
            return
        is_exact = self._relaxation.objective is not None
        if is_exact and not subproblem.is_wanted(schedule.cost):
            return
        if last is not None and np.array_equal(last.decisions, schedule.decisions):
            return
        self._offered, before = self.judge.assign(schedule.decisions), subproblem.completion.best
        is_accepted = subproblem.offer(layout.read(self.judge.state.value), layout.known)
        self._refusals = 0 if is_accepted else self._refusals + 1
        is_best = subproblem.completion.best is not before
        if is_best and is_exact and subproblem.most() + 1 == schedule.cost:
            self._known = subproblem.completion.best, schedule


def _rank(schedule: Schedule) -> tuple[float, float]:
    return schedule.rank
