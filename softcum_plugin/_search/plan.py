"""The local search's view of a model: start variables, what they load, and lags between them.

It may leave out any part of the model, since the host checks every schedule that comes of it.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, floats, ints
from softcum_plugin._model.spec import Spec
from softcum_plugin._propagation.build import sample
from softcum_plugin._propagation.state import State

MAX_CELLS = 5 * 10**6  # resources times horizon; past it there is no local search


class Lists(Struct):
    """For each task i, entries `first[i]` to `first[i + 1] - 1`."""

    first: Ints
    target: Ints
    length: Ints
    height: Floats


class Plan(Struct):
    tasks: int
    horizon: int
    earliest: Ints
    latest: Ints
    span: Ints  # the longest duration that hangs on each start
    origin: Ints  # start s of task i is allowed unless gone[origin[i] + s]; -1 - horizon: all are
    gone: Flags
    uses: Lists  # target: the resource's first cell
    after: Lists  # target starts at least `length` after this task
    before: Lists
    ideal: Floats  # by cell, resource after resource, as are the rest
    limit: Floats  # the most overload allowed
    linear: Floats
    square: Floats
    fine: float  # for each unit past `limit`


@dataclass
class Part:
    """One constraint, with its domains at the root."""

    spec: Spec
    state: State
    keys: Sequence[Hashable]  # one for each of `spec.variables`, equal for the same variable
    amounts: Ints  # by slot: the durations and heights to plan with
    factor: float = 1  # its weight in the objective


def start_keys(parts: list[Part]) -> dict[Hashable, int]:
    """The plan's task for each start variable."""
    keys = (part.keys[v] for part in parts for v in part.spec.source[: part.spec.tasks].tolist())
    return {key: i for i, key in enumerate(dict.fromkeys(keys))}


def make_plan(parts: list[Part], lags: Sequence[tuple[int, int, int]] = ()) -> Plan | None:
    """`lags` are further triples (i, j, lag) of plan tasks. None if no search would help."""
    index = start_keys(parts)
    n, m = len(index), max((part.state.horizon for part in parts), default=0)
    if not 0 < m * sum(part.state.resources for part in parts) <= MAX_CELLS or n == 0:
        return None
    rows = _Rows(n, m, lags)
    for part in parts:
        starts = part.spec.source[: part.spec.tasks].tolist()
        rows.add(part, np.array([index[part.keys[v]] for v in starts], np.int64))
    return None if (rows.earliest > rows.latest).any() else rows.plan()


class _Rows:
    """A plan's arrays, gathered from one constraint after another."""

    def __init__(self, n: int, m: int, lags: Sequence[tuple[int, int, int]]) -> None:
        self.n, self.m = n, m
        self.earliest, self.latest, self.span = ints(n), ints(n, m), ints(n)
        self.origin = ints(n, -1 - m)
        self.gone: list[Flags] = []
        self.uses: list[Ints] = []
        self.arcs: list[Ints] = [np.array(lags, np.int64).reshape(-1, 3).T]
        self.calendars: list[Floats] = []

    def add(self, part: Part, task: Ints) -> None:
        """`task` is the plan's task for each of the part's."""
        state, count, holes = part.state, len(task), part.state.holes
        duration = np.clip(part.amounts[count : 2 * count], 0, self.m)
        np.maximum.at(self.earliest, task, state.start.lo)
        np.minimum.at(self.latest, task, np.minimum(state.start.hi, state.horizon - duration))
        np.maximum.at(self.span, task, duration)
        self.origin[task[holes.mapped]] = sum(map(len, self.gone)) + holes.origin[holes.mapped]
        self.gone.append(holes.gone)
        tails, heads = state.arcs.before, state.arcs.after
        self.arcs.append(np.array([task[tails], task[heads], duration[tails]]))
        for r, line in enumerate(part.spec.resources):
            height = part.amounts[line.first_height : line.first_height + count]
            rows = np.array([task, ints(count, len(self.calendars) * self.m), duration, height])
            self.uses.append(rows[:, (height > 0) & (duration > 0)])
            self.calendars.append(_calendar(part, r, self.m))

    def plan(self) -> Plan:
        tail, head, lag = np.concatenate(self.arcs, axis=1)
        ideal, limit, linear, square = np.concatenate(self.calendars, axis=1)
        task, cell, length, height = np.concatenate(self.uses, axis=1)
        return Plan(
            tasks=self.n,
            horizon=self.m,
            earliest=self.earliest,
            latest=self.latest,
            span=self.span,
            origin=self.origin,
            gone=np.concatenate(self.gone),
            uses=_lists(self.n, task, cell, length, height),
            after=_lists(self.n, tail, head, lag, lag),
            before=_lists(self.n, head, tail, lag, lag),
            ideal=ideal,
            limit=limit,
            linear=linear,
            square=square,
            fine=4 * max(1.0, linear.max() + 2 * square.max() * height.max(initial=0)),
        )


def _calendar(part: Part, r: int, horizon: int) -> Floats:
    line, state = part.spec.resources[r], part.state
    times = np.arange(state.horizon)
    rows = floats(4 * horizon).reshape(4, horizon)
    ideal, limit, linear, square = rows[:, : state.horizon]
    ideal[:] = sample(line.ideal, times)
    limit[:] = 1e18 if line.hard is None else sample(line.hard, times) - ideal
    if line.mult is not None:
        limit[:] = np.minimum(limit, state.profiles[r].groups.overload.hi[times // line.mult])
    (square if line.quadratic else linear)[:] = part.factor * sample(line.weights, times)
    return rows


def _lists(n: int, owner: Ints, target: Ints, length: Ints, height: Ints) -> Lists:
    order = np.argsort(owner, kind="stable")
    first = owner[order].searchsorted(np.arange(n + 1)).astype(np.int64)
    return Lists(
        first=first,
        target=target[order],
        length=length[order],
        height=height[order].astype(np.float64),
    )
