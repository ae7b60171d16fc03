"""Simulated annealing on the order of the tasks, their options and their allowances of overload.

The serial scheme gives the times, and keeps the hard capacities. Windows, budgets and the lags that
run against the order are penalised. A candidate that follows along evaluates loads and side rules.
"""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin._search.local.annealing.anneal import reweigh_if_due
from softcum_plugin._search.local.annealing.candidate import (
    Candidate,
    exchange,
    fee_of,
    forget,
    touch,
)
from softcum_plugin._search.local.annealing.free_moves import propose_free, save_free
from softcum_plugin._search.local.annealing.side_values import follow_move, undo_move
from softcum_plugin._search.local.cooling import (
    SAMPLES,
    Cooling,
    allowed_rise,
    cool,
    note_rise,
)
from softcum_plugin._search.local.list_scheduling.block_moves import machine_use, shift_block
from softcum_plugin._search.local.list_scheduling.energy_limits import refill
from softcum_plugin._search.local.list_scheduling.free_capacity import Steps, clear, copy_steps
from softcum_plugin._search.local.list_scheduling.order_moves import (
    Move,
    keep_move,
    propose_move,
    take_back,
)
from softcum_plugin._search.local.list_scheduling.serial import (
    occupy,
    place,
    rewind_machines,
    take_energy,
)
from softcum_plugin._search.local.model.plan import point_of
from softcum_plugin._search.rng import randint

MOVE_WORK, TASK_WORK = 60, 15  # This is the work of drawing a move, and of visiting a task.
SORT_PERIOD = 300  # The order is sorted by the starts after so many moves.
MOST_DRAWS = 24  # Up to so many tasks are drawn, to find one that costs something.


class Score(Struct):
    """What the tasks before each position cost, and how far they break their limits."""

    cost: Floats
    violation: Floats
    changes: Floats  # This is the part of the cost that is for change-overs.
    rest: float = 0  # This is the cost of loads and side rules, with their own penalties.
    rest_violation: float = 0
    excess: float = 0  # This is how far the budgets are passed.


class Reordering(Struct):
    """The state of a run on orders, and the best schedule that it has seen."""

    move: Move
    candidate: Candidate
    has_rest: int
    least_rest: float
    likely_saving: float  # A move seldom takes more than this off the rest.
    patience: int
    offset: Floats  # by option: what steers the search beside its fee, less the task's least fee
    current: Score
    trial: Score
    kept_start: Ints  # These are the starts of the current order.
    spacing: int  # The free capacity is saved before every so many positions.
    saved: list[Steps]
    saved_copied: Ints
    valid: int = 0  # So many of those are up to date.
    tail: Ints  # by task: the least time from its end to the end of the project, or far below 0
    tail_rate: float  # A makespan is flat, so each task pays this for passing the `target`.
    target: int = 0
    best: Ints
    best_option: Ints
    best_order: Ints
    best_allowance: Ints
    best_free: Ints
    frees: int  # So many of 64 moves change free variables.
    best_cost: float = math.inf
    best_violation: float = math.inf
    cooling: Cooling
    goal: float = 0
    key: Ints  # by task: its key when the order is sorted
    unsorted: int = 0  # So many moves were tried since the order was last sorted.
    work: int = 0
    stop: int = 0


@kernel
def lag_excess(search: Reordering, i: int) -> int:
    """Return how far task i starts too late for its successors that were placed before it."""
    serial, excess = search.move.serial, 0
    plan, arcs = serial.plan, serial.plan.after
    for a in range(arcs.first[i], arcs.first[i + 1]):
        j = arcs.other[a]
        if serial.position[j] <= serial.position[i] and not plan.absent[serial.option[j]]:
            own = point_of(plan, serial.option[i], serial.start[i], arcs.own_end[a])
            other = point_of(plan, serial.option[j], serial.start[j], arcs.other_end[a])
            excess += max(0, own + arcs.lag[a] - other)
    return excess


@kernel
def start_in_window(search: Reordering, i: int) -> int:
    serial = search.move.serial
    return min(serial.start[i], serial.plan.latest[serial.option[i]])


@kernel
def project_end(search: Reordering, i: int) -> int:
    serial = search.move.serial
    return point_of(serial.plan, serial.option[i], serial.start[i], 1) + search.tail[i]


@kernel
def place_and_evaluate(search: Reordering, q: int) -> None:
    serial, trial = search.move.serial, search.trial
    i = serial.order[q]
    overrun, option = place(serial, i), serial.option[i]
    cost = fee_of(serial.plan, option, start_in_window(search, i)) + search.offset[option]
    cost, trial.changes[q + 1] = cost + serial.paid, trial.changes[q] + serial.paid
    if search.tail_rate and not serial.plan.absent[option]:
        cost += search.tail_rate * max(0, project_end(search, i) - search.target)
    if search.move.has_loose_arcs and not serial.plan.absent[option]:
        overrun += lag_excess(search, i)
    trial.cost[q + 1], trial.violation[q + 1] = trial.cost[q] + cost, trial.violation[q] + overrun
    search.work += TASK_WORK


@kernel
def resume(search: Reordering, first: int) -> None:
    """Restore the free capacity before position `first`, and save it on the way there."""
    serial, free = search.move.serial, search.move.serial.free
    k = min(search.valid, first // search.spacing)
    if k == 0:
        clear(free)
    else:
        copy_steps(free, search.saved[k], free.steps)
        free.copied = search.saved_copied[k]
    if serial.energy.count:
        refill(serial.energy)
        for q in range(first):
            take_energy(serial, serial.order[q])
    if serial.plan.changeovers.in_use:
        rewind_machines(serial, first)
    for q in range(k * search.spacing, first):
        occupy(serial, serial.order[q])
        if q + 1 == (search.valid + 1) * search.spacing:
            search.valid += 1
            copy_steps(free, free.steps, search.saved[search.valid])
            search.saved_copied[search.valid] = free.copied


@kernel
def total(search: Reordering, score: Score, q: int) -> float:
    """Return the cost of the tasks before position q, with the penalties."""
    return score.cost[q] + search.cooling.penalty_weight * (score.violation[q] + score.excess)


@kernel
def copy_scores(source: Score, target: Score, first: int, stop: int) -> None:
    for q in range(first, stop):
        target.cost[q], target.violation[q] = source.cost[q], source.violation[q]
        target.changes[q] = source.changes[q]


@kernel
def decode(search: Reordering, rise: float) -> int:
    """Schedule the changed order. Returns where it stopped, negated if the cost rises too far.

    Once `patience` tasks in a row after the move start no earlier, no later one is likely to gain.
    """
    move, current, trial = search.move, search.current, search.trial
    serial, n, differs = move.serial, move.serial.plan.tasks, move.changes > 0
    most, unhurried = total(search, current, n) + current.rest - search.least_rest + rise, 0
    rise += min(current.rest - search.least_rest, search.likely_saving)
    resume(search, move.first)
    copy_scores(current, trial, move.first, move.first + 1)
    for q in range(move.first, n):
        place_and_evaluate(search, q)
        delay = serial.start[serial.order[q]] - search.kept_start[serial.order[q]]
        differs, unhurried = differs or delay != 0, (unhurried + 1) * (delay >= 0 and q > move.last)
        if q == move.last and not differs:  # Then the later tasks stay where they are too.
            copy_scores(current, trial, q + 2, n + 1)
            return q + 1
        is_settled = unhurried >= search.patience
        if total(search, trial, q + 1) > (
            total(search, current, q + 1) + rise if is_settled else most
        ):
            return -q - 1
    return n


@kernel
def evaluate_rest(search: Reordering) -> None:
    """Move the candidate to the schedule in hand, and read what its loads and rules cost."""
    serial, candidate, fees = search.move.serial, search.candidate, 0.0
    for i in range(serial.plan.tasks):
        s = start_in_window(search, i)
        fees += fee_of(serial.plan, serial.option[i], s)
        if candidate.start[i] != s or candidate.option[i] != serial.option[i]:
            touch(candidate, i)
            candidate.wanted[i], candidate.wanted_option[i] = s, serial.option[i]
    exchange(candidate, True)
    if candidate.has_side:
        follow_move(candidate)
    penalties = candidate.cooling.penalty_weight * candidate.violation
    search.trial.rest = candidate.cost - fees + candidate.side_cost + penalties
    search.trial.rest_violation = candidate.violation + candidate.broken
    search.work += 4 * serial.plan.tasks


@kernel
def note_best(search: Reordering) -> None:
    serial, current, n = search.move.serial, search.current, search.move.serial.plan.tasks
    violation = current.violation[n] + current.excess + current.rest_violation
    if violation > search.best_violation + 1e-6:
        return
    cost, end = current.rest + current.changes[n], 0
    for i in range(n):
        cost += fee_of(serial.plan, serial.option[i], start_in_window(search, i))
        if not serial.plan.absent[serial.option[i]]:
            end = max(end, project_end(search, i))
    search.work += 5 * n
    if violation < search.best_violation - 1e-6 or cost < search.best_cost - 1e-6:
        search.best_cost, search.best_violation = cost, violation
        for i in range(n):
            search.best[i], search.best_option[i] = start_in_window(search, i), serial.option[i]
            search.best_order[i], search.best_allowance[i] = serial.order[i], serial.allowance[i]
        if search.frees:
            save_free(search.candidate.invariants, search.best_free)
        if violation < 1e-6 and search.tail_rate and search.target >= end:
            search.target, search.valid = end - 1, -1  # All tasks must be evaluated anew.


@kernel
def accept(search: Reordering, stop: int) -> None:
    move, current, trial = search.move, search.current, search.trial
    copy_scores(trial, current, move.first, move.serial.plan.tasks + 1)
    for q in range(move.first, stop):
        search.kept_start[move.serial.order[q]] = move.serial.start[move.serial.order[q]]
    current.rest, current.rest_violation = trial.rest, trial.rest_violation
    current.excess, search.valid = trial.excess, min(search.valid, move.first // search.spacing)
    keep_move(move)


@kernel
def evaluate_all(search: Reordering) -> None:
    """Schedule and evaluate the current order from its beginning."""
    move, n = search.move, search.move.serial.plan.tasks
    move.first, move.last, search.valid, search.trial.excess = 0, n, 0, move.excess
    decode(search, math.inf)
    if search.has_rest:
        evaluate_rest(search)
        forget(search.candidate)
    accept(search, n)
    note_best(search)


@kernel
def sort_by_start(search: Reordering) -> None:
    """Sort the order by the starts, so that a short move in it is a short move in time."""
    move, serial, n = search.move, search.move.serial, search.move.serial.plan.tasks
    for q in range(n):
        i = serial.order[q]
        time = search.kept_start[i]
        for a in range(move.ahead.first[i], move.ahead.first[i + 1]):
            time = max(time, search.key[move.ahead.other[a]] // n)
        search.key[i] = time * n + q
    sort_by(search.key, serial.order, n)
    for q in range(n):
        serial.position[serial.order[q]] = q
    search.unsorted, search.valid, search.work = 0, -1, search.work + 20 * n


@kernel
def draw_task(search: Reordering) -> int:
    """Draw a task to move. One that costs something or breaks a limit is more likely."""
    move, q = search.move, 0
    for _ in range(1 + randint(move.rng, MOST_DRAWS)):
        q = randint(move.rng, move.serial.plan.tasks)
        rise = total(search, search.current, q + 1) - total(search, search.current, q)
        if rise > search.cooling.least_penalty / 2:
            break
    return move.serial.order[q]


@kernel
def propose(search: Reordering) -> bool:
    move, i = search.move, draw_task(search)
    move.first, move.last = move.serial.plan.tasks, -1
    if move.serial.plan.changeovers.in_use and machine_use(move, i) >= 0 and randint(move.rng, 3):
        return shift_block(move, i)
    return propose_move(move, i)


@kernel
def try_order(search: Reordering) -> None:
    """Make a move. The threshold of acceptance is drawn first, so that decoding can stop early."""
    move, candidate, current, trial = search.move, search.candidate, search.current, search.trial
    n, is_sample = move.serial.plan.tasks, search.cooling.samples < SAMPLES
    old = total(search, current, n) + current.rest
    most = old + allowed_rise(search.cooling, move.rng)
    trial.excess, trial.rest, trial.rest_violation = (
        move.excess,
        current.rest,
        current.rest_violation,
    )
    stop = decode(search, math.inf if is_sample else most - old)
    is_evaluated = search.has_rest and (stop == n or move.changes > 0) and stop >= 0
    cost, violation = candidate.cost, candidate.violation
    if is_evaluated:
        evaluate_rest(search)
    new = total(search, trial, n) + trial.rest if stop >= 0 else math.inf
    if is_sample and new > old + 1e-6:
        note_rise(search.cooling, new - old)
    if new <= most:
        accept(search, stop)
        if abs(new - old) > 1e-9:
            note_best(search)
    else:
        for q in range(move.first, abs(stop)):
            move.serial.start[move.serial.order[q]] = search.kept_start[move.serial.order[q]]
        take_back(move)
        if is_evaluated:
            exchange(candidate, False)
            candidate.cost, candidate.violation = cost, violation
            if candidate.has_side:
                undo_move(candidate)
    forget(candidate)


@kernel
def try_free(search: Reordering) -> None:
    candidate, current, rng = search.candidate, search.current, search.move.rng
    cost, broken = candidate.side_cost, candidate.broken
    propose_free(candidate.invariants, rng, randint(rng, candidate.invariants.free.count))
    follow_move(candidate)
    if candidate.side_cost > cost + allowed_rise(search.cooling, rng):
        undo_move(candidate)
        return
    current.rest += candidate.side_cost - cost
    current.rest_violation += candidate.broken - broken
    if candidate.side_cost < cost or candidate.broken < broken:
        note_best(search)


@kernel
def update_weights(search: Reordering, work: int) -> None:
    """Cool down, and update the weights of broken limits and side rules."""
    candidate, current = search.candidate, search.current
    cool(search.cooling, work, current.violation[candidate.plan.tasks] + current.excess > 1e-6)
    before = candidate.side_cost
    reweigh_if_due(candidate)
    current.rest += candidate.side_cost - before


@Entry
def reorder(search: Reordering) -> int:
    """Anneal until the work reaches `stop`. Returns 1 if the best cost has reached the goal."""
    free, candidate = search.move.serial.free, search.candidate
    while search.work < search.stop:
        began, before = search.work, free.work + candidate.work
        if search.valid < 0:
            evaluate_all(search)
        elif search.frees and randint(search.move.rng, 64) < search.frees:
            try_free(search)
        elif search.unsorted >= SORT_PERIOD:
            sort_by_start(search)
        elif propose(search):
            search.unsorted += 1
            try_order(search)
        search.work += MOVE_WORK + free.work + candidate.work - before
        update_weights(search, search.work - began)
        if search.best_violation < 1e-6 and search.best_cost <= search.goal:
            return 1
    return 0
