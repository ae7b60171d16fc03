"""Move a block of neighbours on a machine with change-overs, which keeps the changes within it.

The tasks that precedences tie to the block are pushed along.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.list_scheduling.order_moves import Move, put_at
from softcum_plugin._search.rng import randint, uniform

LONGEST_BLOCK = 12


@kernel
def machine_use(move: Move, i: int) -> int:
    """Return the first load of task i on a machine with change-overs, or -1."""
    uses, option = move.serial.plan.uses, move.serial.option[i]
    for u in range(uses.first[option], uses.first[option + 1]):
        if uses.kind[u] >= 0:
            return u
    return -1


@kernel
def next_user(move: Move, r: int, kind: int, q: int, step: int) -> int:
    """Return the next position after q of a user of machine r, or -1. A kind of -1 is any kind."""
    serial, uses = move.serial, move.serial.plan.uses
    while 0 <= q + step < serial.plan.tasks:
        q, serial.free.work = q + step, serial.free.work + 4
        u = machine_use(move, serial.order[q])
        if u >= 0 and uses.resource[u] == r and kind in (-1, uses.kind[u]):
            return q
    return -1


@kernel
def is_pushed(move: Move, i: int, step: int) -> bool:
    arcs = move.ahead if step > 0 else move.behind
    for a in range(arcs.first[i], arcs.first[i + 1]):  # noqa: SIM110
        if move.is_carried[arcs.other[a]]:
            return True
    return False


@kernel
def carry(move: Move, first: int, edge: int, target: int, r: int) -> None:
    """Move the users of machine r at the positions from `first` to `edge` past `target`."""
    step, q, uses = 1 if target > first else -1, first, move.serial.plan.uses
    for k in range(first, target + step, step):
        i = move.kept_order[k]
        u = machine_use(move, i) if (edge - k) * step >= 0 else -1
        move.is_carried[i] = (u >= 0 and uses.resource[u] == r) or is_pushed(move, i, step)
        if not move.is_carried[i]:
            put_at(move, i, q)
            q += step
    for k in range(first, target + step, step):
        if move.is_carried[move.kept_order[k]]:
            put_at(move, move.kept_order[k], q)
            q, move.is_carried[move.kept_order[k]] = q + step, False


@kernel
def shift_block(move: Move, i: int) -> bool:
    """Move task i and perhaps its neighbours past another user, often one of its own kind."""
    plan, rng, u = move.serial.plan, move.rng, machine_use(move, i)
    r, step, first = plan.uses.resource[u], 2 * randint(rng, 2) - 1, move.serial.position[i]
    edge = first
    for _ in range(int((LONGEST_BLOCK + 0.999) ** (uniform(rng) * uniform(rng))) - 1):
        edge = next_user(move, r, -1, edge, step) if edge >= 0 else -1
    room = plan.tasks - 1 - edge if step > 0 else edge
    if edge < 0 or room == 0:
        return False
    has_equals = 2 * plan.changeovers.kinds[r] < plan.tasks
    kind = plan.uses.kind[u] if has_equals and randint(rng, 2) else -1
    skipped = int((room + 0.999) ** uniform(rng)) - 1
    target = next_user(move, r, kind, edge + step * skipped, step)
    if target >= 0:
        carry(move, first, edge, target, r)
    return target >= 0
