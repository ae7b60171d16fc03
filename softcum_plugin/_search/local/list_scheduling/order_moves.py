"""Moves on an order: shift a job, swap two, or change choices or allowances of overload."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct
from softcum_plugin._search.local.annealing.choice_moves import (
    efficient_value,
    set_near,
    swap_values,
)
from softcum_plugin._search.local.annealing.neighbourhood import Mover
from softcum_plugin._search.local.annealing.sum_moves import transfer
from softcum_plugin._search.local.annealing.time_moves import random_step
from softcum_plugin._search.local.evaluator.settling import keep, settle, take_back
from softcum_plugin._search.local.list_scheduling.packing import pack_task
from softcum_plugin._search.local.list_scheduling.serial import TIMES, Serial
from softcum_plugin._search.local.list_scheduling.split_jobs import read_choices
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.structs import Groups
from softcum_plugin._search.rng import Rng, randint, uniform

# A move is drawn from these. If it does not apply to the job, the job changes its position.
CHOICE, ALLOWANCE, PUNCTUAL, POSITION = range(4)
MOVES = 8 * (CHOICE,) + 3 * (ALLOWANCE,) + 4 * (PUNCTUAL,) + (POSITION,)
CHAIN_ODDS = 5  # One of so many other moves of a job in a chain moves the whole chain.
SWAP_ODDS = 4  # One of so many changes of a choice exchanges it with that of another job.


class Move(Struct):
    """A change of the order, the choices or the allowances, with all that is needed to undo it."""

    serial: Serial
    mover: Mover
    rng: Rng
    ahead: Groups  # Every order keeps these jobs ahead of each job, and the next ones behind it.
    behind: Groups
    due: Ints  # by job: the last start that costs nothing
    time_rate: float  # A delay by one time point typically costs this.
    has_loose_links: int  # Some links may run against the order.
    first: int = 0  # These are the first and the last position that the move touches.
    last: int = 0
    kept_order: Ints
    kept_allowance: Ints
    changed: Ints  # These jobs have another size or allowance.
    is_changed: Flags
    changes: int = 0
    is_carried: Flags  # by job: it moves with a block
    budgets: int
    spent: Ints  # by budget, as are the next two: its variable
    limit: Ints
    scale: Floats


@kernel
def budget_excess(move: Move) -> float:
    """Return how far the budgets are passed, in typical amounts."""
    excess = 0.0
    for b in range(move.budgets):
        excess += max(0, move.serial.state.value[move.spent[b]] - move.limit[b]) * move.scale[b]
    return excess


@kernel
def pack_job(serial: Serial, j: int) -> None:
    """Read a job's current sizes from the evaluator into the decoder."""
    points = serial.jobs.points
    if j < serial.jobs.splits.count:
        read_choices(serial, j)
    else:
        for q in range(points.first[j], points.first[j + 1]):
            if not is_end(points.item[q]):
                i = task_of(points.item[q])
                pack_task(serial.fields, serial.state, i, serial.allowance[j], serial.free.width)
    serial.free.work += 20


@kernel
def reach(move: Move, q: int) -> None:
    """Widen the range of positions that the move touches, to include q."""
    move.first, move.last = min(move.first, q), max(move.last, q)


@kernel
def note_change(move: Move, j: int) -> None:
    """Record that a job has another size or allowance, so that it is decoded again."""
    if not move.is_changed[j]:
        move.is_changed[j], move.changed[move.changes] = True, j
        move.changes += 1
    reach(move, move.serial.position[j])
    pack_job(move.serial, j)


@kernel
def settle_choices(move: Move) -> None:
    """Evaluate changed modes and presences, and record the jobs whose sizes they change."""
    state = move.serial.state
    settle(state)
    for q in range(state.moves):
        j = move.serial.jobs.job_of[2 * state.moved[q]]
        if j >= 0:
            note_change(move, j)
    readers = move.serial.jobs.splits.readers
    for q in range(state.changes):
        v = state.changed[q]
        if v < state.model.graph.first_tally:
            for k in range(readers.first[v], readers.first[v + 1]):
                note_change(move, readers.item[k])


@kernel
def free_range(move: Move, j: int) -> tuple[int, int]:
    """Return the first and the last position between a job's predecessors and successors."""
    position, first, last = move.serial.position, 0, move.serial.jobs.count - 1
    for a in range(move.ahead.first[j], move.ahead.first[j + 1]):
        first = max(first, position[move.ahead.item[a]] + 1)
    for a in range(move.behind.first[j], move.behind.first[j + 1]):
        last = min(last, position[move.behind.item[a]] - 1)
    return first, last


@kernel
def other_position(move: Move, j: int) -> int:
    """Draw a position that a job may take, mostly a near one."""
    q, (first, last) = move.serial.position[j], free_range(move, j)
    if first == last:
        return q
    is_later = q == first or (q < last and randint(move.rng, 2) == 1)
    step = int(((last - q if is_later else q - first) + 0.999) ** uniform(move.rng))
    return q + step if is_later else q - step


@kernel
def put_at(move: Move, j: int, q: int) -> None:
    move.serial.order[q], move.serial.position[j] = j, q
    reach(move, q)


@kernel
def shift_to(move: Move, j: int, target: int) -> bool:
    """Move a job to another position in the order. Returns whether that is a change."""
    q = move.serial.position[j]
    step = 1 if target > q else -1
    for k in range(q, target, step):
        put_at(move, move.serial.order[k + step], k)
    put_at(move, j, target)
    return target != q


@kernel
def is_avoidably_late(move: Move, j: int) -> bool:
    earliest = move.serial.state.model.decisions.lo[move.serial.jobs.variable[j]]
    return earliest <= move.due[j] < move.serial.times[TIMES * j]


@kernel
def make_punctual(move: Move, j: int) -> bool:
    """Move a late job to where it may start on time, and an earlier job to its old position."""
    serial, old, first = move.serial, move.serial.position[j], free_range(move, j)[0]
    target = first
    while target < old and serial.times[TIMES * serial.order[target]] <= move.due[j]:
        target += 1
    other = serial.order[randint(move.rng, old + 1)]
    if not shift_to(move, j, max(first, target - randint(move.rng, 3))):
        return False
    shift_to(move, other, max(serial.position[other], min(old, free_range(move, other)[1])))
    return True


@kernel
def swap_jobs(move: Move, j: int) -> bool:
    q, target = move.serial.position[j], other_position(move, j)
    other = move.serial.order[target]
    first, last = free_range(move, other)
    if j == other or not first <= q <= last:
        return False
    put_at(move, j, target)
    put_at(move, other, q)
    return True


@kernel
def successor(move: Move, j: int) -> int:
    """Return a job's only successor, or -1. Such jobs form a *chain*."""
    first = move.behind.first
    return move.behind.item[first[j]] if first[j + 1] == first[j] + 1 else -1


@kernel
def head_of_chain(move: Move, j: int) -> int:
    a = move.ahead.first[j]
    while a < move.ahead.first[j + 1]:
        if successor(move, move.ahead.item[a]) == j:
            j = move.ahead.item[a]
            a = move.ahead.first[j] - 1
        a, move.serial.free.work = a + 1, move.serial.free.work + 4
    return j


@kernel
def swap_chains(move: Move, j: int) -> bool:
    """Let two chains exchange their positions step by step, as two jobs of a flow shop would."""
    position, own = move.serial.position, head_of_chain(move, j)
    other = head_of_chain(move, move.serial.order[randint(move.rng, move.serial.jobs.count)])
    while min(own, other) >= 0 and own != other:
        q = position[own]
        put_at(move, own, position[other])
        put_at(move, other, q)
        own, other = successor(move, own), successor(move, other)
    for q in range(move.first, move.last + 1):
        first, last = free_range(move, move.serial.order[q])
        if not first <= q <= last:
            return False
    move.serial.free.work += 8 * max(0, move.last - move.first)
    return move.last >= 0


@kernel
def change_choice(move: Move, j: int) -> bool:
    """Change a decision that a job reads. One that is a term of a sum trades with another term."""
    choices, state = move.serial.jobs.choices, move.serial.state
    if choices.first[j] == choices.first[j + 1]:
        return False
    v = choices.item[choices.first[j] + randint(move.rng, choices.first[j + 1] - choices.first[j])]
    if move.mover.lists.term[v] >= 0 and randint(move.rng, 8):
        if not transfer(move.mover, move.mover.lists.term[v]):
            return False
    else:
        set_near(state, v, efficient_value(move.mover, v))
    settle_choices(move)
    note_change(move, j)
    return True


@kernel
def change_allowances(move: Move, j: int) -> bool:
    """Give one allowance to a job, and perhaps to a few that follow it in the order.

    Plain jobs are allowed overload one at a time. The others would keep an allowance that they do
    not need, and cause overload wherever they move next.
    """
    serial, allowance = move.serial, randint(move.rng, move.serial.fields.allowances)
    is_alone = allowance > 0 and j >= serial.jobs.splits.count
    count = 1 if is_alone else 1 << randint(move.rng, 4)
    for q in range(serial.position[j], min(serial.position[j] + count, serial.jobs.count)):
        if serial.allowance[serial.order[q]] != allowance:
            serial.allowance[serial.order[q]] = allowance
            note_change(move, serial.order[q])
    return move.changes > 0


@kernel
def undo_move(move: Move) -> None:
    serial = move.serial
    take_back(serial.state)
    for q in range(move.first, move.last + 1):
        serial.order[q], serial.position[move.kept_order[q]] = move.kept_order[q], q
    for k in range(move.changes):
        j = move.changed[k]
        serial.allowance[j], move.is_changed[j] = move.kept_allowance[j], False
        pack_job(serial, j)
    move.changes = 0


@kernel
def keep_move(move: Move) -> None:
    serial = move.serial
    keep(serial.state)
    for q in range(move.first, min(move.last + 1, serial.jobs.count)):
        j = move.kept_order[q] = serial.order[q]
        move.kept_allowance[j], move.is_changed[j] = serial.allowance[j], False
    move.changes = 0


@kernel
def swap_choices(move: Move, j: int) -> bool:
    """Let a job and one that is near it in the order exchange the values of a choice."""
    serial, choices = move.serial, move.serial.jobs.choices
    q = serial.position[j] + random_step(move.rng, serial.jobs.count)
    other = serial.order[min(max(q, 0), serial.jobs.count - 1)]
    k = randint(move.rng, choices.first[j + 1] - choices.first[j])
    if choices.first[other] + k >= choices.first[other + 1]:
        return False
    v, w = choices.item[choices.first[j] + k], choices.item[choices.first[other] + k]
    if not swap_values(serial.state, v, w):
        return False
    settle_choices(move)
    return move.changes > 0


@kernel
def change_choices(move: Move, j: int) -> bool:
    """Change a choice of a job, and then perhaps its position or a choice of another job."""
    rng = move.rng
    if randint(rng, SWAP_ODDS) == 0:
        return swap_choices(move, j)
    if not change_choice(move, j):
        return False
    if randint(rng, 2 if move.budgets else 8) == 0:  # Under a budget, another job must often pay.
        change_choice(move, randint(rng, move.serial.jobs.count))
    elif randint(rng, 2):
        shift_to(move, j, other_position(move, j))
    return True


@kernel
def propose_move(move: Move, j: int) -> bool:
    """Make a random move of a job. Returns False if it is not possible, and must be undone."""
    rng, choices = move.rng, move.serial.jobs.choices
    kind = MOVES[randint(rng, len(MOVES))]
    if kind == CHOICE and choices.first[j] < choices.first[j + 1]:
        return change_choices(move, j)
    if kind == ALLOWANCE and move.serial.fields.allowances > 1:
        return change_allowances(move, j)
    if kind == PUNCTUAL and is_avoidably_late(move, j):
        return make_punctual(move, j)
    if successor(move, j) >= 0 and randint(rng, CHAIN_ODDS) == 0:
        return swap_chains(move, j)
    return shift_to(move, j, other_position(move, j)) if randint(rng, 2) else swap_jobs(move, j)
