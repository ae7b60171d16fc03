"""Group the constraints' tasks into the tasks of the local search.

Tasks that share a start variable mostly move as one, and so do those of a chain. A task of open
duration is *elastic*: it becomes two points, a step up at its start and a step down at its end, so
its duration follows from them.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START
from softcum_plugin._search.local.model.chains import Chain, find_chains
from softcum_plugin._search.local.model.part_view import PartView

WHOLE, STEP_UP, STEP_DOWN = range(3)


class Member(NamedTuple):
    """A constraint's task, or one end of an elastic one, in a task of the local search."""

    part: PartView
    task: int
    role: int = WHOLE
    at_end: bool = False  # The step lies at the end of the task that it joins.
    chain: Chain | None = None

    def offset(self, chosen: dict[int, int]) -> int:
        """Return how long after the start of its chain it starts."""
        if self.chain is None:
            return 0
        return int(self.chain.offsets[self.task][chosen.get(self.chain.mode, 0)])


class Point(NamedTuple):
    """The start or the end of a task of the local search, or a time that long after it."""

    task: int
    is_end: bool
    delay: int = 0


class Elastic(NamedTuple):
    """An elastic task: where its two steps lie, and its variables or -1."""

    up: Point
    down: Point
    start: int
    duration: int


class Grouping:
    """The tasks of the local search, and the arcs between them."""

    def __init__(
        self,
        parts: list[PartView],
        may_stretch: Callable[[PartView, int], bool],
        named: set[int],
        check_time: Callable[[], object],
    ) -> None:
        """Side rules name the variables in `named`."""
        self.members: list[list[Member]] = []
        self.starts: list[int] = []  # The variable of each task's start, or -1.
        self.elastic: list[Elastic] = []
        self.arcs: list[tuple[int, int, int, int, int]] = []  # As in `Spec.arcs`.
        self.points: dict[Hashable, Point] = {}  # Where each start or end variable lies.
        self.followers: list[
            tuple[int, int, Member]
        ] = []  # Each has its start, and its chain's task.
        self._is_named: dict[
            int, bool
        ] = {}  # by task: an arc or a variable names one of its points
        stretched = _elastic_tasks(parts, may_stretch)
        starts = Counter(v for part in parts for v in part.variable[: part.spec.tasks])
        ends = {v for x in parts for v in x.variable[x.spec.slots(END)]}
        placed: dict[tuple[PartView, int, int], Point] = {}  # Each task has a start 0 and an end 1.
        arcs = []
        named = named | (ends & starts.keys()) - {-1}
        for part in parts:
            check_time()
            chains, held = find_chains(part, starts, named)
            check_time()
            arcs += [(part, arc) for arc in map(tuple, part.spec.arcs.tolist()) if arc not in held]
            for chain in chains:
                placed |= self._add_chain(part, chain)
            ordered = set(part.spec.arcs[:, :2].ravel().tolist())
            chained = {i for chain in chains for i in chain.offsets}
            for i in range(part.spec.tasks):
                check_time()
                if (part, i) not in stretched and i not in chained:
                    task = self._add_whole(Member(part, i), i in ordered)
                    placed[part, i, 0], placed[part, i, 1] = Point(task, False), Point(task, True)
        for (part, i, is_end), point in placed.items():
            if is_end:
                self._note_point(part.variable_of(END, i), point)
        for part, i in stretched:
            placed[part, i, 0], placed[part, i, 1] = self._add_elastic(part, i)
        for part, (i, j, lag, from_end, to_end) in arcs:
            check_time()
            self.add_arc(placed[part, i, from_end], placed[part, j, to_end], lag)

    def _add_whole(self, member: Member, is_ordered: bool) -> int:
        """Add a task to the one that has its start, if their ends need not be told apart.

        Otherwise it becomes a task of its own, which two arcs tie to that one.
        """
        start = member.part.open_variable(START, member.task)
        is_named = is_ordered or member.part.variable_of(END, member.task) >= 0
        known = self.points.get(start)
        if known is not None and not self._may_share(known.task, member, is_named):
            point = self._join(member, -1)
            self.starts[point.task] = start
            self._note_point(start, point)
        else:
            point = self._join(member, start)
        self._is_named[point.task] = is_named or self._is_named.get(point.task, False)
        return point.task

    def _may_share(self, task: int, member: Member, is_named: bool) -> bool:
        first, was_named = self.members[task][0], self._is_named.get(task, True)
        if first.chain is not None or first.part.breaks_of(first.task) != member.part.breaks_of(
            member.task
        ):
            return False
        presences = [x.part.open_variable(PRESENT, x.task) for x in (first, member)]
        lasts_alike = first.part.length_of(first.task) == member.part.length_of(member.task)
        if is_named:
            return lasts_alike and len(self.members[task]) == 1 and presences[0] == presences[1]
        return not was_named or (lasts_alike and presences[0] in (-1, presences[1]))

    def _add_chain(self, part: PartView, chain: Chain) -> dict[tuple[PartView, int, int], Point]:
        head, *others = (Member(part, i, chain=chain) for i in chain.offsets)
        task = self._join(head, part.variable_of(START, head.task)).task
        self.members[task] += others
        self.followers += [(part.variable_of(START, x.task), task, x) for x in others]
        points = {(part, *key): Point(task, *anchor) for key, anchor in chain.anchors.items()}
        for (_, i, is_end), point in points.items():
            if not is_end:
                self.points[part.variable_of(START, i)] = point
        return points

    def add_arc(self, tail: Point, head: Point, lag: int) -> None:
        """Keep `head` at least `lag` after `tail`."""
        self.arcs.append(
            (tail.task, head.task, lag + tail.delay - head.delay, tail.is_end, head.is_end)
        )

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
    others: set[int] = set()  # These variables stand in other slots than those of times.
    if not candidates:
        return {}
    for part in parts:
        for i in range(part.spec.tasks):
            start, duration = part.variable_of(START, i), part.variable_of(DURATION, i)
            durations_at[start].add(duration)
            starts_of[duration].add(start if start >= 0 else (part, i))
        others.update(part.index[MODE * part.spec.tasks :].tolist())

    def is_elastic(part: PartView, i: int) -> bool:
        start, duration = part.variable_of(START, i), part.variable_of(DURATION, i)
        shares_start = start >= 0 and len(durations_at[start]) > 1
        is_own = len(starts_of[duration]) == 1 and duration not in others
        return is_own and not (shares_start and part.has_choices(i))

    return dict.fromkeys(task for task in candidates if is_elastic(*task))
