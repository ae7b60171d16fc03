"""The means of `minimize`: trees to walk, and solutions to have Choco confirm."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pychoco import backend
from pychoco.solution import Solution
from pychoco.variables.intvar import IntVar
from pychoco.variables.setvar import SetVar

from softcum_plugin._compile.struct import Ints, floats, ints
from softcum_plugin._model import checks as check
from softcum_plugin._output.evaluate import Evaluation, evaluate_spec, merge
from softcum_plugin._search.run import Batches, Run
from softcum_pychoco._finish import Finisher
from softcum_pychoco._guards import made_after
from softcum_pychoco._link import Link, pick
from softcum_pychoco._session import Posted, Session
from softcum_pychoco._tree import LEAF, NODE_WORK, PAUSED, Tree, leave, plant, walk

MAX_SAVED_PRICES = 2**20
CALL_WORK = 50_000  # of the Python around a small tree


@dataclass(frozen=True)
class ChocoSolution:
    found: Solution
    model: Any
    posted: list[Posted]
    number: int

    def value(self, variable: Any) -> Any:
        if not isinstance(variable, IntVar | SetVar):
            raise TypeError(f"var must be an IntVar or a SetVar, not {check.describe(variable)}")
        if variable.model is not self.model:
            raise ValueError("var is a variable of another model")
        if made_after(variable, self.number):
            raise ValueError("var was made after this solution was found")
        read = self.found.get_int_val if isinstance(variable, IntVar) else self.found.get_set_val
        return read(variable)

    def schedule(self) -> Evaluation:
        parts = []
        for posted in self.posted:
            values = [self.found.get_int_val(x) for x in posted.spec.variables]
            parts.append(evaluate_spec(posted.spec, values, posted.link.state.horizon))
        return merge(parts)


class Explorer:
    """A *schedule* is an array of values for `decisions`: our starts, durations and heights."""

    def __init__(self, session: Session, finisher: Finisher, cost: IntVar, run: Run) -> None:
        self.session, self.finisher, self.cost, self.run = session, finisher, cost, run
        self.links = [posted.link for posted in session.posted]
        variables = {id(x): x for posted in session.posted for x in _decisions(posted)}
        self.decisions = list(variables.values())
        self.place: dict[Hashable, int] = {key: k for k, key in enumerate(variables)}
        self.handles = np.array([session.handle(x) for x in self.decisions], np.int64)
        self.best: Ints | None = None
        self.rejected = 0  # schedules that only Choco's own search could refuse or improve
        self.patience = 100  # steps of that search for one schedule
        self._batches = Batches(run, first=1)
        self._small_tree, self._calls = self.new_tree(), 0

    def new_tree(self) -> Tree:
        session, n = self.session, len(self.decisions)
        depth = 2 + sum(map(_splits, self.links))
        size = sum(link.state.pricing.kept_size for link in self.links)
        worlds = min(depth, MAX_SAVED_PRICES // max(1, size))
        return Tree(
            host=session.host,
            solver=session.handle(session.solver),
            objective=session.handle(self.cost),
            links=self.links,
            constraints=len(self.links),
            pick=pick if session.direct else pick.interpreted,
            pin=ints(n),
            pin_value=ints(n),
            link=ints(depth),
            slot=ints(depth),
            split=ints(depth),
            side=ints(depth),
            last=ints(depth),
            bound_above=floats(depth),
            prices=floats(worlds * size),
            price_worlds=worlds,
            price_size=size,
        )

    @property
    def work(self) -> int:
        """Spent in `near`."""
        return self._small_tree.work + CALL_WORK * self._calls

    @property
    def node_work(self) -> int:
        return max(NODE_WORK, self._small_tree.work // max(1, self._small_tree.nodes))

    def next_leaf(self, tree: Tree, bound: int, work: int) -> tuple[int, Ints, int]:
        """The status; at a leaf, also its schedule and the least that it can cost."""
        tree.bound, tree.work_limit, status = bound, tree.work + work, PAUSED
        try:
            while status == PAUSED:
                before, tree.batch = tree.nodes, self._batches.size
                status = self._batches.call(lambda: self.session.run(walk, tree))
                self.run.nodes += tree.nodes - before
                self.session.raise_error()
            if status != LEAF:
                return status, ints(0), 0
            schedule = [backend.get_intvar_lb(x._handle) for x in self.decisions]
            return status, np.array(schedule, np.int64), self.cost.get_lb()
        finally:
            leave(tree, 0)

    def near(self, schedule: Ints, pinned: Ints, bound: int, work: int) -> tuple[int, Ints, int]:
        """As `next_leaf`, in a new tree where the `pinned` decisions are as in `schedule`."""
        self._calls += 1
        self._pin(schedule, pinned)
        return self.next_leaf(self._small_tree, bound, work)

    def confirm(self, schedule: Ints | None, least: int) -> bool:
        """Have Choco complete a schedule, or none, as cheaply as it can. False if it gave up."""
        tree, run = self._small_tree, self.run
        while least <= run.bound:
            self._pin(ints(0) if schedule is None else schedule)
            tree.bound, before = run.bound, self.session.counts()[0]
            found, proved = self.finisher.finish(
                lambda: bool(self.session.run(plant, tree)), self.patience, run.check
            )
            run.nodes += self.session.counts()[0] - before
            if found is None:
                self.rejected += 1
                return proved
            self._record(found)
        return True

    def _pin(self, schedule: Ints, pinned: Ints | None = None) -> None:
        tree = self._small_tree
        pinned = np.arange(len(schedule)) if pinned is None else pinned
        tree.depth, tree.dead, tree.pins = 0, 0, len(pinned)
        tree.pin[: tree.pins], tree.pin_value[: tree.pins] = self.handles[pinned], schedule[pinned]

    def _record(self, found: Solution) -> None:
        session = self.session
        session.solutions += 1
        self.best = np.array([found.get_int_val(x) for x in self.decisions], np.int64)
        solution = ChocoSolution(found, session.model, list(session.posted), session.solutions)
        self.run.improve(found.get_int_val(self.cost), solution)


def _decisions(posted: Posted) -> list[Any]:
    spec = posted.spec
    runs = [(0, 2 * spec.tasks)] + [
        (line.first_height, line.groups.start) for line in spec.resources
    ]
    return [spec.variables[v] for a, b in runs for v in spec.source[a:b].tolist() if v >= 0]


def _splits(link: Link) -> int:
    """How often its domains can be halved."""
    return int(np.frexp(link.first_width)[1].sum())
