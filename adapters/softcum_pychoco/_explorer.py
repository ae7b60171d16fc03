"""The means of `minimize`: trees to walk, and solutions to have Choco confirm."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pychoco.solution import Solution
from pychoco.variables.intvar import IntVar
from pychoco.variables.setvar import SetVar

from softcum_plugin import _checks as check
from softcum_plugin._block import Ints, ints
from softcum_plugin._evaluate import Evaluation, evaluate_spec, merge
from softcum_plugin._search.run import Batches, Run
from softcum_pychoco._finish import Finisher
from softcum_pychoco._guards import made_after
from softcum_pychoco._link import pick
from softcum_pychoco._session import Posted, Session
from softcum_pychoco._tree import EXHAUSTED, LEAF, PAUSED, Tree, leave, restrict, walk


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
        self.place = {key: k for k, key in enumerate(variables)}
        self.handles = np.array([session.handle(x) for x in self.decisions], np.int64)
        self.best: Ints | None = None
        self.rejected = 0  # schedules that only Choco's own search could refuse or improve
        self.patience = 100  # steps of that search for one schedule
        self._batches = Batches(run, first=1)

    def new_tree(self) -> Tree:
        session, n = self.session, len(self.decisions)
        depth = 2 + sum(int(w).bit_length() for one in self.links for w in _widths(one))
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
        )

    def replant(self, tree: Tree, pinned: Ints, schedule: Ints) -> None:
        tree.depth, tree.dead, tree.pins = 0, 0, len(pinned)
        tree.pin[: tree.pins], tree.pin_value[: tree.pins] = self.handles[pinned], schedule[pinned]

    @property
    def work(self) -> int:
        return sum(link.state.work for link in self.links) + 3000 * self.run.nodes

    def next_leaf(self, tree: Tree, bound: int, nodes: int) -> tuple[int, Ints, int]:
        """The status; at a leaf, also its schedule and the least that it can cost."""
        host, stop, status = tree.host, tree.nodes + nodes, PAUSED
        tree.bound = bound
        try:
            while status == PAUSED and tree.nodes < stop:
                before, tree.batch = tree.nodes, min(self._batches.size, stop - tree.nodes)
                status = self._batches.call(lambda: self.session.run(walk, tree))
                self.run.nodes += tree.nodes - before
                self.session.raise_error()
            if status != LEAF:
                return status, ints(0), 0
            schedule = np.array([x.get_lb() for x in self.decisions], np.int64)
            return status, schedule, host.get_lb(tree.objective)
        finally:
            leave(tree, 0)

    def search(self, tree: Tree, nodes: int) -> bool:
        """Record every better solution in the next `nodes` nodes. True if the tree is done."""
        stop = tree.nodes + nodes
        while tree.nodes < stop and not self.run.closed:
            status, schedule, least = self.next_leaf(tree, self.run.bound, stop - tree.nodes)
            if status != LEAF:
                return status == EXHAUSTED
            tree.dead = self.confirm(schedule, least)
            if not tree.dead:
                break
        return self.run.closed

    def confirm(self, schedule: Ints | None, least: int) -> bool:
        """Have Choco complete a schedule, or none, as cheaply as it can. False if it gave up."""
        while least <= self.run.bound:
            before = self.session.counts()[0]
            found, proved = self.finisher.finish(
                lambda: self._restrict(schedule), self.patience, self.run.check
            )
            self.run.nodes += self.session.counts()[0] - before
            if found is None:
                self.rejected += 1
                return proved
            self._record(found)
        return True

    def _restrict(self, schedule: Ints | None) -> bool:
        host, cost = self.session.host, self.session.handle(self.cost)
        pins = (
            [] if schedule is None else zip(self.handles.tolist(), schedule.tolist(), strict=True)
        )
        return restrict(host, cost, -(2**31), self.run.bound) and all(
            restrict(host, handle, value, value) for handle, value in pins
        )

    def _record(self, found: Solution) -> None:
        session = self.session
        session.solutions += 1
        self.best = np.array([found.get_int_val(x) for x in self.decisions], np.int64)
        solution = ChocoSolution(found, session.model, list(session.posted), session.solutions)
        self.run.improve(found.get_int_val(self.cost), solution)


def _decisions(posted: Posted) -> list[Any]:
    spec = posted.spec
    runs = [(0, 2 * spec.tasks)] + [(line.first_height, line.groups.start) for line in spec.lines]
    return [spec.variables[v] for a, b in runs for v in spec.source[a:b].tolist() if v >= 0]


def _widths(link: Any) -> list[int]:
    return (link.seen_hi - link.seen_lo)[link.live].tolist()
