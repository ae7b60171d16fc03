"""Group the constraints' tasks into the tasks of the local search.

Tasks that share a start variable move as one. A task of open duration is *elastic*: it becomes
two points, a step up at its start and a step down at its end, so its duration follows from them.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Domains, Spec

WHOLE, STEP_UP, STEP_DOWN = range(3)


class PartView:
    """One constraint's slots, with their bounds and their values in the best solution."""

    def __init__(self, spec: Spec, variables: Ints, domains: Domains, values: Ints) -> None:
        lo, hi = spec.slot_bounds(domains.lo[variables], domains.hi[variables])
        self.spec, self.lo, self.hi, self.horizon = spec, lo, hi, spec.horizon_for(hi)
        self.variable = spec.slot_variables(variables).data
        self.values = spec.slot_bounds(values[variables], values[variables])[0]
        start, end = spec.slots(START), spec.slots(END)
        last = np.minimum(hi[start], self.horizon)
        times = np.maximum(lo[start], 0), last + 1, last, lo[end], np.minimum(hi[end], self.horizon)
        self.window = np.array([spec.breaks.work_before(x) for x in times]).T.tolist()
        self.first_row, self.modes = spec.modes.first.tolist(), spec.modes.count.tolist()
        self.durations, self.fees = spec.modes.duration.tolist(), spec.modes.fee.tolist()
        self.pausing = spec.pausing
        self.factor, self.first_resource, self.first_budget = 0.0, 0, 0
        self._is_open = ((lo < hi) & (spec.source >= 0)).data
        self.open_heights: dict[int, list[tuple[int, int]]] = defaultdict(list)  # These go by task.
        for r, resource in enumerate(spec.resources):
            for i in np.flatnonzero(self._is_open[spec.height_slots(resource)]).tolist():
                self.open_heights[i].append((r, self.variable[resource.first_height + i]))

    @property
    def has_open_amounts(self) -> bool:
        return bool(self.open_heights) or any(self._is_open[self.spec.slots(DURATION)])

    def variable_of(self, which: int, i: int) -> int:
        """The variable of one field of a task, or -1."""
        return self.variable[which * self.spec.tasks + i]

    def open_variable(self, which: int, i: int) -> int:
        """The variable of one field of a task if it is not fixed, or -1."""
        slot = which * self.spec.tasks + i
        return self.variable[slot] if self._is_open[slot] else -1

    def read(self, which: int, i: int, chosen: dict[int, int]) -> int:
        """The value of one field of a task, where `chosen` overrides the best solution."""
        slot = which * self.spec.tasks + i
        return chosen.get(self.variable[slot], self.values.data[slot])

    def has_choices(self, i: int) -> bool:
        """Whether a task's mode, presence or one of its heights is open."""
        is_open = max(self.open_variable(MODE, i), self.open_variable(PRESENT, i)) >= 0
        return is_open or i in self.open_heights


class Member(NamedTuple):
    """A constraint's task, or one end of an elastic one, in a task of the local search."""

    part: PartView
    task: int
    role: int = WHOLE
    at_end: bool = False  # The step lies at the end of the task that it joins.


class Point(NamedTuple):
    """The start or the end of a task of the local search."""

    task: int
    is_end: bool


class Elastic(NamedTuple):
    """An elastic task: where its two steps lie, and its variables or -1."""

    up: Point
    down: Point
    start: int
    duration: int


class Grouping:
    """The tasks of the local search, and the arcs between them."""

    def __init__(self, parts: list[PartView], may_stretch: Callable[[PartView, int], bool]) -> None:
        self.members: list[list[Member]] = []
        self.starts: list[int] = []  # The variable of each task's start, or -1.
        self.elastic: list[Elastic] = []
        self.arcs: list[tuple[int, int, int, int, int]] = []  # As in `Spec.arcs`.
        self.points: dict[Hashable, Point] = {}  # Where each start or end variable lies.
        stretched = _elastic_tasks(parts, may_stretch)
        placed: dict[tuple[PartView, int], tuple[Point, Point]] = {}
        for part in parts:
            for i in range(part.spec.tasks):
                if (part, i) not in stretched:
                    task = self._join(Member(part, i), part.variable_of(START, i)).task
                    placed[part, i] = Point(task, False), Point(task, True)
        for (part, i), (_, end) in placed.items():
            self._note_point(part.variable_of(END, i), end)
        for part, i in stretched:
            placed[part, i] = self._add_elastic(part, i)
        for part in parts:
            for i, j, lag, from_end, to_end in part.spec.arcs.tolist():
                self.add_arc(placed[part, i][from_end], placed[part, j][to_end], lag)

    def add_arc(self, tail: Point, head: Point, lag: int) -> None:
        """Keep `head` at least `lag` after `tail`."""
        self.arcs.append((tail.task, head.task, lag, tail.is_end, head.is_end))

    def _join(self, member: Member, start: int, key: Hashable = None) -> Point:
        """Add a member at the point of that start variable or key, which is made if it is new."""
        key = start if start >= 0 else key
        point = self.points.get(key)
        if point is None:
            point = Point(len(self.members), False)
            self.members.append([])
            self.starts.append(start)
            if key is not None:
                self.points[key] = point
        self.members[point.task].append(member._replace(at_end=point.is_end))
        return point

    def _note_point(self, variable: int, point: Point) -> None:
        """Tie two points together if they have the same variable."""
        known = self.points.setdefault(variable, point) if variable >= 0 else point
        if known != point:
            self.add_arc(known, point, 0)
            self.add_arc(point, known, 0)

    def _add_elastic(self, part: PartView, i: int) -> tuple[Point, Point]:
        start, duration, end = (part.variable_of(which, i) for which in (START, DURATION, END))
        up = self._join(Member(part, i, STEP_UP), start)
        if end >= 0 and not part.has_choices(i):
            down = self._join(Member(part, i, STEP_DOWN), -1, end)
        else:
            down = self._join(Member(part, i, STEP_DOWN), -1, (up, duration))
            self._note_point(end, down)
        slot = DURATION * part.spec.tasks + i
        self.add_arc(up, down, max(0, int(part.lo[slot])))
        self.add_arc(down, up, -int(part.hi[slot]))
        self.elastic.append(Elastic(up, down, start, duration))
        return up, down


def _elastic_tasks(
    parts: list[PartView], may_stretch: Callable[[PartView, int], bool]
) -> dict[tuple[PartView, int], None]:
    """The tasks whose open duration is theirs alone, and whose two ends can agree on choices."""
    candidates = [
        (part, i)
        for part in parts
        for i in range(part.spec.tasks)
        if part.open_variable(DURATION, i) >= 0 and not part.pausing[i] and may_stretch(part, i)
    ]
    durations_at, starts_of = defaultdict(set), defaultdict(set)
    for part in parts if candidates else ():
        for i in range(part.spec.tasks):
            start, duration = part.variable_of(START, i), part.variable_of(DURATION, i)
            durations_at[start].add(duration)
            starts_of[duration].add(start if start >= 0 else (part, i))

    def is_elastic(part: PartView, i: int) -> bool:
        start, duration = part.variable_of(START, i), part.variable_of(DURATION, i)
        shares_start = start >= 0 and len(durations_at[start]) > 1
        return len(starts_of[duration]) == 1 and not (shares_start and part.has_choices(i))

    return dict.fromkeys(task for task in candidates if is_elastic(*task))
