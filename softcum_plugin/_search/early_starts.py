"""`early=True`: move tasks earlier, one at a time, while no objective rises.

Local search makes most of the moves at once. The host then tries each task by itself.
"""

from collections.abc import Sequence

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.earlier import earlier
from softcum_plugin._model.parts import task_owners
from softcum_plugin._model.spec import DURATION, PRESENT, START, Spec
from softcum_plugin._search.host.completion import FAILURES, WORK, Completion
from softcum_plugin._search.local.annealing.left_shift import shift_left
from softcum_plugin._search.local.layouts import Layouts
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.branching import BY_TIME
from softcum_plugin._search.tree.depth_first import FAR, LEAF

LOCAL_SHARE = 0.7  # Local search may take this share of the time, so the host can judge its moves.


class EarlyStarts:
    """Changes the run's best solution. The host's root must have been propagated."""

    def __init__(self, completion: Completion, objectives: Sequence[int], run: Run) -> None:
        self._host, self._space, self._run = completion.host, completion.space, run
        self._objectives, self._last = list(objectives), completion.objective
        assert completion.best is not None
        self._values, self._tree = completion.best, self._space.new_tree()
        parts = [(x.spec, x.variables) for x in self._host.constraints]
        self._parts = [(spec, spec.slot_variables(variables)) for spec, variables in parts]
        owners = task_owners(parts, len(self._values))
        self._is_decision, self._is_start = owners >= 0, owners == np.arange(len(owners))
        self._follows = np.isin(np.arange(len(owners)), self._space.following_variables())
        self._earliest = self._space.bounds()[0]

    def move_all(self, layouts: Sequence[Layouts], until: float) -> None:
        now = self._run.seconds
        for one in layouts:
            self._move_by_layout(one, now + LOCAL_SHARE * (until - now))
        while sum(self._move_task(*task) for task in self._tasks_by_start()):
            pass

    def _move_by_layout(self, layouts: Layouts, until: float) -> None:
        subproblem, relaxation = layouts.subproblem, layouts.subproblem.relaxation
        if layouts.why_off or not len(relaxation.timing):
            return
        found = layouts.evaluate(relaxation.from_host(self._values))
        shifted = shift_left(layouts.judge, found.decisions, self._run, until)
        pins, values = relaxation.to_host(shifted, subproblem.decisions, len(self._values))
        wanted = self._values.copy()
        wanted[pins] = values
        is_held = self._is_decision & ~self._follows
        if (wanted > self._values)[self._is_start & is_held].any():
            return
        # Where machines were pooled, the new starts may need other machines.
        if not self._complete(is_held, np.where(self._is_start, wanted, self._values)):
            self._complete(is_held, wanted)

    def _tasks_by_start(self) -> list[tuple[Spec, Ints, int]]:
        """List the present tasks. Of those that share a start, only the first is listed."""
        found: dict[object, tuple[int, Spec, Ints, int]] = {}
        for spec, index in self._parts:
            starts, presences = (index[spec.slots(x)] for x in (START, PRESENT))
            given = spec.least[spec.slots(PRESENT)]
            is_present = np.where(presences >= 0, self._values[presences], given) > 0
            for i in np.flatnonzero(is_present[: spec.listed_tasks]).tolist():
                v = int(starts[spec.timed[i]])
                task = int(self._values[v]) if v >= 0 else 0, spec, index, i
                found.setdefault(v if v >= 0 else (spec, i), task)
        return [task[1:] for task in sorted(found.values(), key=lambda task: task[0])]

    def _move_task(self, spec: Spec, index: Ints, i: int) -> bool:
        """Move one task as early as it can go. Returns whether it has moved."""
        has_moved = False
        while True:
            freed, ways = earlier(spec, index, i, self._values)
            is_held = self._is_decision.copy()
            if not self._follows[freed].any():
                duration = index[DURATION * spec.tasks + i]
                is_held &= ~self._follows | (np.arange(len(is_held)) == duration)
            is_held[freed] = False
            ranges = [(v, x[0], x[-1]) for v, x in ways if x and x[-1] >= self._earliest[v]]
            if not any(self._complete(is_held, self._values, one) for one in ranges):
                return has_moved
            has_moved = True

    def _complete(self, is_held: Flags, wanted: Ints, *ranges: tuple[int, int, int]) -> bool:
        """Take a solution in which the held variables have the wanted values, if there is one."""
        space, tree, pins = self._space, self._tree, np.flatnonzero(is_held)
        limits = [(v, -FAR, int(self._values[v])) for v in self._objectives]
        space.restart(tree, pins, wanted[pins])
        last_failure = tree.failures + FAILURES
        while tree.failures < last_failure:
            with space.cheaply(), space.ordered(BY_TIME), space.supposing(*limits, *ranges) as ok:
                try:
                    if not ok or space.walk(tree, FAR, WORK, last_failure - tree.failures) != LEAF:
                        return False
                    leaf = space.bounds()[0] if self._host.is_satisfied() else None
                finally:
                    space.leave(tree)
            if leaf is not None and self._is_solution(leaf, [*limits, *ranges]):
                self._take(leaf)
                return True
            tree.is_closed, last_failure = 1, last_failure - 1
        return False

    def _is_solution(self, leaf: Ints, ranges: Sequence[tuple[int, int, int]]) -> bool:
        """Check the ranges again, since a view may ignore them, and ask the host."""
        return all(lo <= leaf[v] <= hi for v, lo, hi in ranges) and self._host.accept(leaf)

    def _take(self, leaf: Ints) -> None:
        is_gain = (leaf[self._objectives] < self._values[self._objectives]).any()
        self._values, self._run.best = leaf, (int(leaf[self._last]), leaf)
        if is_gain:
            self._run.finder = "earlier starts"
            self._run.improve(leaf[self._last], leaf)
