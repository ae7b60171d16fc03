"""Pack the free capacities into bit fields, so that one subtraction tests many resources.

A resource has one field for its hard limit, and one for what is free of charge. A job's *allowance*
says how far it may pass the second. That one is raised by all that can be taken, so it never
runs out.
"""

import math
from collections.abc import Callable

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, floats, ints
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.list_scheduling.free_capacity import NEVER, FreeCapacity, Steps
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.structs import AT_LEAST, AT_MOST, LINEAR
from softcum_plugin._side.rows import offsets

WORD_BITS = 62  # A signed word holds so many bits without overflow in a sum.
ALLOWANCES = 0, 0.5, 1, 2, math.inf  # A job may raise the overload to so many typical heights.
HARD, SOFT = range(2)


class Fields(Struct):
    """Where each capacity lies in the packed words. Resource r has 2r + HARD and 2r + SOFT."""

    word: Ints  # by field, as are the next two; -1 if it is not used
    shift: Ints
    mask: Ints
    most: Ints  # by resource, as is the next: no load is higher
    highest: Ints  # This is the most that is ever free of charge.
    allowances: int
    extra: Ints  # by resource, then by allowance: the overload that it allows
    need: Ints  # by task, then by word, as is the next: what it takes
    room: Ints  # This must be free for it to start.
    is_packed: Flags  # by task: it takes something
    payer: Ints  # by resource: a task of its constraint if its overload is counted, or else -1
    counts_overload: int
    first_sum: Ints  # by resource: its place in the next
    rate_sums: Floats  # These are the rates of overload, summed up to each time.


@kernel
def resource_of(field: int) -> int:
    return field >> 1


@kernel
def is_soft(field: int) -> bool:
    return field & 1 == SOFT


@kernel
def pack_task(fields: Fields, state: State, i: int, allowance: int, width: int) -> None:
    """Pack a task's heights, as they are in the state."""
    tasks, uses = state.model.tasks, state.model.uses
    for w in range(i * width, (i + 1) * width):
        fields.need[w] = fields.room[w] = 0
    fields.is_packed[i] = False
    for u in range(tasks.first_use[i], tasks.first_use[i + 1]):
        r, height = uses.resource[u], state.height[u]
        if r < 0 or height <= 0 or tasks.is_elastic[i]:
            continue
        for f in range(2 * r, 2 * r + 2):
            if fields.word[f] >= 0:
                height, w = min(height, fields.most[r]), i * width + fields.word[f]
                extra = fields.extra[r * fields.allowances + allowance]
                soft_room = fields.most[r] + min(height - extra, fields.highest[r])
                fields.need[w] += height << fields.shift[f]
                fields.room[w] += max(soft_room if is_soft(f) else 0, height) << fields.shift[f]
                fields.is_packed[i] = state.length[i] > 0


def capacities(layout: Layout, r: int) -> tuple[Floats, Floats]:
    """Return the most load at each time that a resource allows, and the most that is free too."""
    resources = layout.model.resources
    hard, free = np.full((2, resources.first_cell[r + 1] - resources.first_cell[r]), np.inf)
    for q in range(resources.first_hinge[r], resources.first_hinge[r + 1]):
        cells = slice(resources.origin[q], resources.origin[q + 1])
        if resources.kind[q] == AT_MOST:
            hard = resources.knot[cells]
        elif resources.kind[q] != AT_LEAST and resources.knot[cells].any():
            free = np.minimum(
                free, np.where(resources.rate[cells] > 0, resources.knot[cells], np.inf)
            )
    return hard, np.minimum(hard, free)


def linear_overload(layout: Layout, r: int) -> tuple[Floats, Floats] | None:
    """Return the ideal capacity and the rate at each time, if overload has one linear price."""
    resources = layout.model.resources
    hinges = range(resources.first_hinge[r], resources.first_hinge[r + 1])
    cells = {q: slice(resources.origin[q], resources.origin[q + 1]) for q in hinges}
    paid = [q for q in hinges if resources.kind[q] < AT_MOST and resources.knot[cells[q]].any()]
    if len(paid) != 1 or resources.kind[paid[0]] != LINEAR:
        return None
    return resources.knot[cells[paid[0]]], resources.rate[cells[paid[0]]]


class Packing:
    """Chooses the fields, and lays out the full capacity."""

    def __init__(
        self, layout: Layout, base: Floats, waits: bool, check_time: Callable[[], object]
    ) -> None:
        """`base` has for each cell the load of the tasks that belong to no job.

        Unless a job ever `waits` to avoid overload, there is only the allowance that allows any.
        """
        model, count = layout.model, layout.model.resources.count
        self._points = int(np.diff(model.resources.first_cell).max(initial=0))
        self.most = np.array([part.tallest(x).sum() for part, x in layout.placed], np.int64)
        self.word, self.shift, self.mask = ints(2 * count, -1), ints(2 * count), ints(2 * count)
        self.highest, self._words, self._guards = ints(count), [ints(self._points + 2)], [0]
        self._used, self._dense = 0, _dense_points(layout, self._points)
        self.hard = floats(count)  # This is the greatest hard limit of each resource.
        self._payer, self._rate_sums = ints(count, -1), [floats(0)] * count
        self.base_costs = floats(count)  # The tasks of no job cause overload that costs this.
        for r, most in enumerate(self.most.tolist()):
            check_time()
            taken = base[model.resources.first_cell[r] : model.resources.first_cell[r + 1]]
            hard, free = (np.minimum(x - taken, most).clip(0) for x in capacities(layout, r))
            is_machine = model.machines.kinds[r] > 0  # Its users follow each other anyway.
            self.hard[r], self.highest[r] = hard.max(initial=0), free.max(initial=0)
            if hard.min(initial=most) < (1 if is_machine else most):
                self._add_field(2 * r + HARD, hard, most)
            overload = linear_overload(layout, r)
            if (waits or overload is not None) and (free < hard).any():
                self._add_field(2 * r + SOFT, free + most, 2 * most)
                if overload is not None:
                    self._count_overload(layout, r, *overload, taken)
        self.guard = np.array(self._guards, np.int64)
        allowed = ALLOWANCES if waits and (self.word[SOFT::2] >= 0).any() else ALLOWANCES[-1:]
        extra = np.ceil(np.outer(1 / model.resources.scale, allowed))
        self.extra = np.minimum(extra, self.most[:, None]).astype(np.int64)
        words = np.array(self._words).T | self.guard
        is_new = np.append(True, (words[1:] != words[:-1]).any(axis=1))
        is_new[: self._dense + 1] = True
        times = np.append(np.arange(self._points + 1), 2 * self._points + 1)[is_new]
        self.full = Steps(
            count=len(times), time=np.append(times, NEVER), words=words[is_new].ravel()
        )
        pauses = sum(clock.count for clock in model.tasks.clocks)
        self._size = len(times) + 2 * (model.tasks.count + pauses) + 4

    def _count_overload(
        self, layout: Layout, r: int, ideal: Floats, rates: Floats, base: Floats
    ) -> None:
        users = layout.model.resources.users
        self._payer[r] = layout.model.uses.task[users.item[users.first[r]]]
        self._rate_sums[r] = np.append(0, rates.cumsum())
        self.base_costs[r] = rates @ (base - ideal).clip(0)

    def _add_field(self, f: int, capacity: Floats, most: int) -> None:
        """Add a capacity's bit field. It grows past the horizon, so that every task fits."""
        bits = most.bit_length() + 1
        if self._used + bits > WORD_BITS:
            self._words, self._guards = [*self._words, 0 * self._words[0]], [*self._guards, 0]
            self._used = 0
        self.word[f], self.shift[f] = len(self._words) - 1, self._used
        self.mask[f] = 2 ** (bits - 1) - 1
        beyond = np.full(self._points + 1 - len(capacity), capacity.max(initial=0))
        self._words[-1] |= np.concatenate([capacity, beyond, [most]]).astype(np.int64) << self._used
        self._used += bits
        self._guards[-1] |= 1 << (self._used - 1)

    def new_steps(self) -> Steps:
        """Make room for the steps of the full capacity, and for those of all tasks."""
        return Steps(count=0, time=ints(self._size), words=ints(self._size * len(self.guard)))

    def new_free_capacity(self) -> FreeCapacity:
        return FreeCapacity(
            width=len(self.guard),
            guard=self.guard,
            dense=self._dense,
            full=self.full,
            steps=self.new_steps(),
        )

    def new_fields(self, tasks: int) -> Fields:
        return Fields(
            word=self.word,
            shift=self.shift,
            mask=self.mask,
            most=self.most,
            highest=self.highest,
            allowances=self.extra.shape[1],
            extra=self.extra.ravel(),
            need=ints(tasks * len(self.guard)),
            room=ints(tasks * len(self.guard)),
            is_packed=np.zeros(tasks, bool),
            payer=self._payer,
            counts_overload=bool((self._payer >= 0).any()),
            first_sum=offsets(list(map(len, self._rate_sums))),
            rate_sums=np.concatenate([floats(0), *self._rate_sums]),
        )


def _dense_points(layout: Layout, points: int) -> int:
    """Give each time up to the last amount a step, unless the amounts are fewer than the times."""
    splits = layout.relaxation.splits
    stop = min(points, max((int(x.work[-1]) + 1 for x in splits), default=0))
    return stop if stop <= sum(len(x.work) for x in splits) else 0
