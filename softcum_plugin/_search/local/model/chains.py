"""Find the tasks that fixed lags tie together, so that local search can move them as one."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START
from softcum_plugin._search.local.model.part_view import PartView

Arc = tuple[int, int, int, int, int]  # as in `Spec.arcs`
# A time in a chain: whether it counts from the chain's end or its start, and how far after that.
Anchor = tuple[bool, int]


class Chain(NamedTuple):
    """Tasks of one constraint, from the one that starts first."""

    offsets: dict[int, Ints]  # By task: how long after the first it starts, in each mode.
    anchors: dict[tuple[int, int], Anchor]  # By task, and 1 for its end: those that no mode moves.
    mode: int  # This is the variable of the mode that they share, or -1.


def find_chains(
    part: PartView, starts: Counter[int], named: set[int]
) -> tuple[list[Chain], set[Arc]]:
    """Return the chains, and the arcs that hold by their making.

    `starts` counts the tasks of each start variable, and rules name the variables in `named`.
    """
    arcs = set(map(tuple, part.spec.arcs.tolist()))
    rigid = {x for x in arcs if (x[1], x[0], -x[2], x[4], x[3]) in arcs}
    rigid = {x for x in rigid if all(_may_join(part, i, starts) for i in x[:2])}
    if not rigid:
        return [], set()
    leaving: dict[int, list[Arc]] = defaultdict(list)
    for arc in sorted(rigid):
        leaving[arc[0]].append(arc)
    needed = {point for i, j, _, a, b in arcs - rigid for point in ((i, a), (j, b))}
    chains, kept, seen = [], set[Arc](), set[int]()
    for head in leaving:
        if head in seen:
            continue
        tasks = _reached(head, leaving)
        seen.update(tasks)
        chain = _chain(part, tasks, leaving)
        points = [(i, is_end) for i in tasks for is_end in (0, 1)]
        wanted = [
            x for x in points if x in needed or part.variable_of((START, END)[x[1]], x[0]) in named
        ]
        if chain is not None and chain.anchors.keys() >= set(wanted):
            chains.append(chain)
            kept.update(arc for i in tasks for arc in leaving[i])
    return chains, kept


def _may_join(part: PartView, i: int, starts: Counter[int]) -> bool:
    is_sure = part.lo[PRESENT * part.spec.tasks + i] > 0
    is_sized = part.open_variable(DURATION, i) < 0 and i not in part.open_heights
    start = part.variable_of(START, i)
    return bool(is_sure and is_sized and not part.pausing[i] and start >= 0 and starts[start] == 1)


def _reached(head: int, leaving: dict[int, list[Arc]]) -> list[int]:
    """List the tasks that are tied to one, each after a task that it is tied to."""
    tasks, seen = [head], {head}
    for i in tasks:
        for _, j, *_ in leaving[i]:
            if j not in seen:
                seen.add(j)
                tasks.append(j)
    return tasks


def _chain(part: PartView, tasks: list[int], leaving: dict[int, list[Arc]]) -> Chain | None:
    by_mode = [i for i in tasks if part.modes[i] and part.open_variable(MODE, i) >= 0]
    modes = {(part.open_variable(MODE, i), part.modes[i]) for i in by_mode}
    if len(modes) > 1:
        return None
    mode, count = modes.pop() if modes else (-1, 1)
    lengths = {i: np.array([part.duration_in(i, {mode: k}) for k in range(count)]) for i in tasks}
    offsets = {tasks[0]: np.zeros(count, np.int64)}
    for i, j, lag, from_end, to_end in (arc for task in tasks for arc in leaving[task]):
        offset = offsets[i] + from_end * lengths[i] + lag - to_end * lengths[j]
        if (offsets.setdefault(j, offset) != offset).any():
            return None
    earliest = np.min(list(offsets.values()), axis=0)
    offsets = {i: offsets[i] - earliest for i in sorted(tasks, key=lambda i: offsets[i].sum())}
    if next(iter(offsets.values())).any():
        return None
    span, anchors = np.max([offsets[i] + lengths[i] for i in tasks], axis=0), {}
    for i in tasks:
        for is_end, times in enumerate((offsets[i].tolist(), (offsets[i] + lengths[i]).tolist())):
            if len(set(times)) == 1:
                anchors[i, is_end] = False, times[0]
            elif len(set(left := (times - span).tolist())) == 1:
                anchors[i, is_end] = True, left[0]
    return Chain(offsets, anchors, mode)
