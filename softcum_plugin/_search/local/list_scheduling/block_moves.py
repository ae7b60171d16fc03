"""Move a block of neighbours on a machine with change-overs, which keeps the changes within it.

The tasks that precedences tie to the block are pushed along.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.evaluator.sequences import entry
from softcum_plugin._search.local.list_scheduling.order_moves import Move, free_range, put_at
from softcum_plugin._search.local.list_scheduling.plain_jobs import machine_of
from softcum_plugin._search.local.model.points import task_of
from softcum_plugin._search.rng import randint, uniform

LONGEST_BLOCK = 12
# Up to so many blocks are compared by their change-overs, each in so many neighbouring places.
MOST_COMPARED, TARGETS = 12, 4


@kernel
def machine_use(move: Move, j: int) -> int:
    """Return the first use of a machine with change-overs by a job's first task, or -1."""
    jobs, tasks = move.serial.jobs, move.serial.state.model.tasks
    i = task_of(jobs.points.item[jobs.points.first[j]])
    if j >= jobs.splits.count:
        for u in range(tasks.first_use[i], tasks.first_use[i + 1]):
            if machine_of(move.serial, u) >= 0:
                return u
    return -1


@kernel
def next_user(move: Move, r: int, q: int, step: int) -> int:
    """Return the next position after q of a user of machine r, or -1."""
    serial = move.serial
    while 0 <= q + step < serial.jobs.count:
        q, serial.free.work = q + step, serial.free.work + 4
        u = machine_use(move, serial.order[q])
        if u >= 0 and serial.state.model.uses.resource[u] == r:
            return q
    return -1


@kernel
def changeover(move: Move, r: int, before: int, after: int) -> float:
    """Estimate the cost of the change-over between the users at two positions.

    Position -1 stands for time 0 as `before`, and for no further user as `after`.
    """
    if after < 0:
        return 0.0
    model, order = move.serial.state.model, move.serial.order
    last = model.uses.target[machine_use(move, order[before])] if before >= 0 else -1
    k = entry(model.machines, r, last, model.uses.target[machine_use(move, order[after])])
    move.serial.free.work += 6
    return model.machines.costs[k] + move.time_rate * model.machines.times[k]


@kernel
def detour(move: Move, r: int, before: int, block: tuple[int, int], after: int) -> float:
    """Estimate what a block between two users adds to the cost of the change-overs."""
    around = changeover(move, r, before, block[0]) + changeover(move, r, block[1], after)
    return around - changeover(move, r, before, after)


@kernel
def cheapest_target(move: Move, r: int, first: int, edge: int, target: int) -> tuple[float, int]:
    """Compare moving a block past the user at `target`, and past each of the next few.

    Returns the least rise in the estimated cost of the change-overs, and the user that gives it.
    """
    block, step = (min(first, edge), max(first, edge)), 1 if target > edge else -1
    old = detour(move, r, next_user(move, r, block[0], -1), block, next_user(move, r, block[1], 1))
    least, best = math.inf, target
    for _ in range(TARGETS):
        beyond = next_user(move, r, target, step)
        before, after = (target, beyond) if step > 0 else (beyond, target)
        rise = detour(move, r, before, block, after) - old
        least, best = (rise, target) if rise < least else (least, best)
        if beyond < 0:
            break
        target = beyond
    return least, best


@kernel
def is_pushed(move: Move, j: int, step: int) -> bool:
    """Tell whether a job must move along, because a job that it must stay beyond is moving."""
    others = move.ahead if step > 0 else move.behind
    for a in range(others.first[j], others.first[j + 1]):  # noqa: SIM110
        if move.is_carried[others.item[a]]:
            return True
    return False


@kernel
def carry(move: Move, first: int, edge: int, target: int, r: int) -> None:
    """Move the job at position `first` past `target`, with machine r's users up to `edge`."""
    step, q, uses = 1 if target > first else -1, first, move.serial.state.model.uses
    for k in range(first, target + step, step):
        i = move.kept_order[k]
        u = machine_use(move, i) if k != first and (edge - k) * step >= 0 else -1
        is_in_block = k == first or (u >= 0 and uses.resource[u] == r)
        move.is_carried[i] = is_in_block or is_pushed(move, i, step)
        if not move.is_carried[i]:
            put_at(move, i, q)
            q += step
    for k in range(first, target + step, step):
        if move.is_carried[move.kept_order[k]]:
            put_at(move, move.kept_order[k], q)
            q, move.is_carried[move.kept_order[k]] = q + step, False


@kernel
def draw_shift(move: Move, r: int, first: int) -> tuple[int, int]:
    """Draw the other end of a block that begins at `first`, and a user beyond it, or else -1."""
    rng, step, edge = move.rng, 2 * randint(move.rng, 2) - 1, first
    for _ in range(int((LONGEST_BLOCK + 0.999) ** uniform(rng)) - 1):
        edge = next_user(move, r, edge, step) if edge >= 0 else -1
    room = move.serial.jobs.count - 1 - edge if step > 0 else edge
    move.serial.free.work += 40
    if edge < 0 or room == 0:
        return edge, -1
    skipped = int((room + 0.999) ** uniform(rng)) - 1
    return edge, next_user(move, r, edge + step * skipped, step)


@kernel
def shift_block(move: Move, i: int) -> bool:
    """Move job i and perhaps its neighbours past another user of its machine.

    Of several such moves, this makes the one with the cheapest change-overs. Adding those up is far
    quicker than decoding the order.
    """
    r, first = move.serial.state.model.uses.resource[machine_use(move, i)], move.serial.position[i]
    least, best_edge, best_target = math.inf, -1, -1
    for _ in range(1 + randint(move.rng, MOST_COMPARED)):
        edge, target = draw_shift(move, r, first)
        if target >= 0:
            rise, target = cheapest_target(move, r, first, edge, target)
            if rise < least:
                least, best_edge, best_target = rise, edge, target
    if best_target >= 0:
        carry(move, first, best_edge, best_target, r)
    return best_target >= 0


@kernel
def push_job(move: Move, j: int) -> bool:
    """Move a job past its nearest successor or predecessor, and push all that are in its way."""
    q, (first, last) = move.serial.position[j], free_range(move, j)
    step = 2 * randint(move.rng, 2) - 1
    edge = last + 1 if step > 0 else first - 1
    room = move.serial.jobs.count - 1 - edge if step > 0 else edge
    if room <= 0:
        return False
    carry(move, q, q, edge + step * int((room + 0.999) ** uniform(move.rng)), -1)
    return True
