"""Move a block of neighbours on a machine with change-overs, which keeps the changes within it.

The tasks that precedences tie to the block are pushed along.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.list_scheduling.order_moves import Move, free_range, put_at
from softcum_plugin._search.local.list_scheduling.plain_jobs import machine_of
from softcum_plugin._search.local.model.points import task_of
from softcum_plugin._search.rng import randint, uniform

LONGEST_BLOCK = 12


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
def next_user(move: Move, r: int, kind: int, q: int, step: int) -> int:
    """Return the next position after q of a user of machine r, or -1. A kind of -1 is any kind."""
    serial, model = move.serial, move.serial.state.model
    while 0 <= q + step < serial.jobs.count:
        q, serial.free.work = q + step, serial.free.work + 4
        u = machine_use(move, serial.order[q])
        if (
            u >= 0
            and model.uses.resource[u] == r
            and kind in (-1, model.machines.kind[model.uses.target[u]])
        ):
            return q
    return -1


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
def shift_block(move: Move, i: int) -> bool:
    """Move job i and perhaps its neighbours past another user, often one of its own kind."""
    model, rng, u = move.serial.state.model, move.rng, machine_use(move, i)
    r, step, first = model.uses.resource[u], 2 * randint(rng, 2) - 1, move.serial.position[i]
    edge = first
    for _ in range(int((LONGEST_BLOCK + 0.999) ** (uniform(rng) * uniform(rng))) - 1):
        edge = next_user(move, r, -1, edge, step) if edge >= 0 else -1
    room = move.serial.jobs.count - 1 - edge if step > 0 else edge
    if edge < 0 or room == 0:
        return False
    has_equals = 2 * model.machines.kinds[r] < move.serial.jobs.count
    kind = model.machines.kind[model.uses.target[u]] if has_equals and randint(rng, 2) else -1
    skipped = int((room + 0.999) ** uniform(rng)) - 1
    target = next_user(move, r, kind, edge + step * skipped, step)
    if target >= 0:
        carry(move, first, edge, target, r)
    return target >= 0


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
