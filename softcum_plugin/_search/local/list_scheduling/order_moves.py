"""Moves on an order: shift a task, swap two, or change options or allowances of overload."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct
from softcum_plugin._search.local.annealing.moves import arriving_mode, modes_of
from softcum_plugin._search.local.list_scheduling.serial import Serial
from softcum_plugin._search.local.model.plan import Arcs
from softcum_plugin._search.rng import Rng, randint, uniform

PUNCTUAL_MOVES = 4  # Of 16 moves of a late task, so many try to make it punctual.


class Move(Struct):
    """The move in hand, which has been made in the decoder's order, and how to take it back."""

    serial: Serial
    rng: Rng
    ahead: Arcs  # Every order keeps these tasks ahead of each task, and the next ones behind it.
    behind: Arcs
    due: Ints  # by task: the last start that costs nothing
    has_loose_arcs: int  # Some lags may run against the order.
    switches: int  # Of 16 moves, so many change options, and so many more change allowances.
    allowings: int
    allowances: int
    first: int = 0  # These are the first and the last position that the move touches.
    last: int = 0
    kept_order: Ints
    kept_option: Ints
    kept_allowance: Ints
    changed: Ints  # These tasks have another option or allowance.
    changes: int = 0
    is_carried: Flags  # by task: it moves with a block
    spent: Floats  # by budget
    excess: float = 0  # This is how far the budgets are passed, in typical amounts.


@kernel
def set_option(move: Move, i: int, option: int) -> None:
    plan, old = move.serial.plan, move.serial.option[i]
    move.serial.option[i], move.excess = option, 0.0
    for b in range(plan.budgets):
        change = plan.amount[option * plan.budgets + b] - plan.amount[old * plan.budgets + b]
        move.spent[b] += change
        move.excess += max(0.0, move.spent[b] - plan.limit[b]) / plan.largest_unit


@kernel
def reach(move: Move, q: int) -> None:
    move.first, move.last = min(move.first, q), max(move.last, q)


@kernel
def note_change(move: Move, i: int) -> None:
    move.changed[move.changes], move.changes = i, move.changes + 1
    reach(move, move.serial.position[i])


@kernel
def free_range(move: Move, i: int) -> tuple[int, int]:
    """Return the first and the last position between a task's predecessors and successors."""
    position, first, last = move.serial.position, 0, move.serial.plan.tasks - 1
    for a in range(move.ahead.first[i], move.ahead.first[i + 1]):
        first = max(first, position[move.ahead.other[a]] + 1)
    for a in range(move.behind.first[i], move.behind.first[i + 1]):
        last = min(last, position[move.behind.other[a]] - 1)
    return first, last


@kernel
def other_position(move: Move, i: int) -> int:
    """Draw a position that task i may take, mostly a near one."""
    q, (first, last) = move.serial.position[i], free_range(move, i)
    if first == last:
        return q
    is_later = q == first or (q < last and randint(move.rng, 2) == 1)
    step = int(((last - q if is_later else q - first) + 0.999) ** uniform(move.rng))
    return q + step if is_later else q - step


@kernel
def put_at(move: Move, i: int, q: int) -> None:
    move.serial.order[q], move.serial.position[i] = i, q
    reach(move, q)


@kernel
def shift_to(move: Move, i: int, target: int) -> bool:
    q = move.serial.position[i]
    step = 1 if target > q else -1
    for k in range(q, target, step):
        put_at(move, move.serial.order[k + step], k)
    put_at(move, i, target)
    return target != q


@kernel
def shift_task(move: Move, i: int) -> bool:
    return shift_to(move, i, other_position(move, i))


@kernel
def is_avoidably_late(move: Move, i: int) -> bool:
    return move.serial.plan.earliest[move.serial.option[i]] <= move.due[i] < move.serial.start[i]


@kernel
def make_punctual(move: Move, i: int) -> bool:
    """Move late task i to where it may start on time, and an earlier task to its old position."""
    serial, old, first = move.serial, move.serial.position[i], free_range(move, i)[0]
    target = first
    while target < old and serial.start[serial.order[target]] <= move.due[i]:
        target += 1
    other = serial.order[randint(move.rng, old + 1)]
    if not shift_to(move, i, max(first, target - randint(move.rng, 3))):
        return False
    shift_to(move, other, max(serial.position[other], min(old, free_range(move, other)[1])))
    return True


@kernel
def swap_tasks(move: Move, i: int) -> bool:
    q, target = move.serial.position[i], other_position(move, i)
    j = move.serial.order[target]
    first, last = free_range(move, j)
    if i == j or not first <= q <= last:
        return False
    put_at(move, i, target)
    put_at(move, j, q)
    return True


@kernel
def switch_option(move: Move, i: int) -> bool:
    """Give task i another mode or presence, and likewise the tasks that share it."""
    plan, option = move.serial.plan, move.serial.option
    count, old = plan.first_option[i + 1] - plan.first_option[i], option[i] - plan.first_option[i]
    if count == 1 or option[i] != move.kept_option[i]:
        return False
    mode = (old + 1 + randint(move.rng, count - 1)) % count
    leaves, arrives = mode == modes_of(plan, i), plan.absent[option[i]] != 0
    ring, j = plan.same_presence if leaves or arrives else plan.same_mode, i
    while True:
        own = arriving_mode(plan, option, move.rng, j) if arrives else mode
        new = plan.first_option[j] + (modes_of(plan, j) if leaves else own)
        if plan.earliest[new] > plan.latest[new]:
            return False
        if (arrives or not plan.absent[option[j]]) and option[j] == move.kept_option[j]:
            set_option(move, j, new)
            note_change(move, j)
        j = ring[j]
        if j == i:
            return True


@kernel
def change_allowances(move: Move, i: int) -> bool:
    """Give one allowance to task i, and perhaps to a few that follow it in the order."""
    serial, allowance = move.serial, randint(move.rng, move.allowances)
    stop = min(serial.position[i] + (1 << randint(move.rng, 4)), serial.plan.tasks)
    for q in range(serial.position[i], stop):
        if serial.allowance[serial.order[q]] != allowance:
            serial.allowance[serial.order[q]] = allowance
            note_change(move, serial.order[q])
    return move.changes > 0


@kernel
def take_back(move: Move) -> None:
    for q in range(move.first, move.last + 1):
        move.serial.order[q], move.serial.position[move.kept_order[q]] = move.kept_order[q], q
    for k in range(move.changes):
        i = move.changed[k]
        set_option(move, i, move.kept_option[i])
        move.serial.allowance[i] = move.kept_allowance[i]
    move.changes = 0


@kernel
def keep_move(move: Move) -> None:
    serial = move.serial
    for q in range(move.first, min(move.last + 1, serial.plan.tasks)):
        i = move.kept_order[q] = serial.order[q]
        move.kept_option[i], move.kept_allowance[i] = serial.option[i], serial.allowance[i]
    move.changes = 0


@kernel
def propose_move(move: Move, i: int) -> bool:
    """Make a random move of task i. Returns False, with nothing changed, if it is not possible."""
    rng, n = move.rng, move.serial.plan.tasks
    kind = randint(rng, 16)
    if kind < move.switches:
        is_made = switch_option(move, i)
        if is_made and kind & 1:
            is_made = switch_option(move, randint(rng, n))
        elif is_made and kind & 2:
            shift_task(move, i)
    elif kind < move.switches + move.allowings:
        is_made = change_allowances(move, i)
    elif kind >= 16 - PUNCTUAL_MOVES and is_avoidably_late(move, i):
        is_made = make_punctual(move, i)
    else:
        is_made = shift_task(move, i) if kind & 1 else swap_tasks(move, i)
    if not is_made:
        take_back(move)
    return is_made
