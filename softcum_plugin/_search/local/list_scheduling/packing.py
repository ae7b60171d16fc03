"""Set the serial scheme up for a plan: pack its capacities and its loads into words."""

from collections.abc import Sequence

import numpy as np

from softcum_plugin._compile.struct import Flags, Floats, Ints, ints
from softcum_plugin._search.local.list_scheduling.energy_limits import new_energy_limits
from softcum_plugin._search.local.list_scheduling.free_capacity import NEVER, FreeCapacity, Steps
from softcum_plugin._search.local.list_scheduling.serial import Pieces, Serial
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.plan import (
    AT_LEAST,
    AT_MOST,
    STEP,
    Plan,
    arcs_by_task,
)
from softcum_plugin._side.rows import offsets

WORD_BITS = 62  # A signed word holds so many bits without overflow in a sum.


def capacities(plan: Plan, hard_only: bool) -> Floats:
    """Return the most load at each resource and time that is allowed, or that is free too."""
    hinges, m = plan.hinges, plan.horizon
    capacity = np.full((plan.resources, m), np.inf)
    for r in range(plan.resources):
        for q in range(hinges.first[r], hinges.first[r + 1]):
            if hinges.kind[q] == AT_MOST or not (hard_only or hinges.kind[q] == AT_LEAST):
                cells = slice(q * m, (q + 1) * m)
                knots = np.where(hinges.rate[cells] > 0, hinges.knot[cells], np.inf)
                capacity[r] = np.minimum(capacity[r], knots)
    return capacity


class Shapes:
    """The options' loads, in pieces.

    Left out are those of tasks of open duration, and those on the resources that are not `watched`.
    """

    def __init__(self, plan: Plan, watched: Flags) -> None:
        uses, options = plan.uses, len(plan.duration)
        kept = (uses.length != STEP) & watched[uses.resource]
        owner = np.repeat(np.arange(options), np.diff(uses.first))[kept]
        span = int(plan.duration.max(initial=0)) + 1
        begins = owner * span + uses.offset[kept]
        edges, at = np.unique([begins, begins + uses.length[kept]], return_inverse=True)
        changes, at = np.zeros((len(edges), plan.resources), np.int64), at.reshape(2, -1)
        for places, sign in zip(at, (1, -1), strict=True):
            np.add.at(changes, (places, uses.resource[kept]), sign * uses.height[kept].astype(int))
        heights = changes.cumsum(axis=0)
        used = np.flatnonzero(heights.any(axis=1))
        self.option, self.offset = np.divmod(edges[used], span)
        self.length, self.heights = edges[used + 1] - edges[used], heights[used]
        self.first = offsets(np.bincount(self.option, minlength=options))
        by_task = np.zeros((plan.tasks, plan.resources), np.int64)
        tasks = plan.first_option.searchsorted(self.option, "right") - 1
        np.maximum.at(by_task, tasks, self.heights)
        self.most = by_task.sum(axis=0)  # No load is higher than this.
        counts = np.maximum.reduceat(np.diff(self.first), plan.first_option[:-1])
        pauses = max(clock.count for clock in plan.clocks)
        self.edges = 2 * (int(counts.sum()) + pauses * len(plan.clocks))  # These bound the steps.


class Packing:
    """A field for each of some resources, which holds up to `most`. A resource may have several."""

    def __init__(self, plan: Plan, shapes: Shapes, resources: Ints, most: Ints) -> None:
        self._plan, self._shapes, self._resources, self.most = plan, shapes, resources, most
        self.word, self.shift, guards, used = ints(len(most)), ints(len(most)), [0], 0
        for k, amount in enumerate(most.tolist()):
            bits = amount.bit_length() + 1
            if used + bits > WORD_BITS:
                guards, used = [*guards, 0], 0
            self.word[k], self.shift[k] = len(guards) - 1, used
            used += bits
            guards[-1] |= 1 << (used - 1)
        self._guard = np.array(guards, np.int64)
        self.heights = shapes.heights[:, resources]

    def pack(self, amounts: Ints) -> Ints:
        """Pack a column for each field into a column for each word."""
        packed = np.zeros((len(amounts), len(self._guard)), np.int64)
        for k, (word, shift) in enumerate(zip(self.word, self.shift, strict=True)):
            packed[:, word] |= amounts[:, k] << shift
        return packed

    def new_steps(self, full: int) -> Steps:
        """Make room for that many steps of the full capacity, and for those of all tasks."""
        size = full + self._shapes.edges + 4
        return Steps(count=0, time=ints(size), words=ints(size * len(self._guard)))

    def set_capacity(self, serial: Serial, capacity: Floats) -> None:
        """Set the full capacity, by field and time. Past the horizon it is at its highest."""
        free, m = serial.free, self._plan.horizon
        rows = np.clip(capacity.T, 0, self.most).astype(np.int64)
        words = self.pack(np.vstack([rows, rows.max(axis=0, initial=0), self.most])) | self._guard
        kept = np.append(True, (words[1:] != words[:-1]).any(axis=1))
        times = np.append(np.arange(m + 1), 2 * m + 1)[kept]
        full, wanted = len(times), self.new_steps(len(times))
        for steps in (free.full, free.steps):
            if len(steps.time) < len(wanted.time):
                steps.grow("time", len(wanted.time))
                steps.grow("words", len(wanted.words))
        free.full.count, free.full.time[: full + 1] = full, np.append(times, NEVER)
        free.full.words[: full * free.width] = words[kept].ravel()

    def new_serial(self, layout: Layout, rooms: Sequence[Ints]) -> Serial:
        """Make a decoder. `rooms` has what must be free, by allowance, piece and word."""
        plan, shapes, n = self._plan, self._shapes, self._plan.tasks
        tail, head, lag, from_end, to_end = layout.disjunctions.T
        pieces = Pieces(
            first=shapes.first,
            offset=shapes.offset,
            length=shapes.length,
            need=self.pack(self.heights).ravel(),
            room=np.vstack(rooms).ravel(),
            count=len(shapes.offset),
        )
        free = FreeCapacity(
            width=len(self._guard),
            guard=self._guard,
            full=self.new_steps(0),
            steps=self.new_steps(0),
        )
        return Serial(
            plan=plan,
            disjunctions=arcs_by_task(n, head, tail, lag, to_end, from_end),
            pieces=pieces,
            free=free,
            energy=new_energy_limits(layout),
            last_kind=plan.changeovers.kinds.copy(),
            last_end=ints(plan.resources),
            paid=0,
            **{x: ints(n) for x in ("order", "position", "option", "allowance", "start")},
        )
