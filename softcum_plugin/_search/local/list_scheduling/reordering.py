"""Simulated annealing on the order of the jobs, their choices and their allowances of overload."""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin._search.local.annealing.choice_moves import change_free
from softcum_plugin._search.local.evaluator.settling import keep, settle, take_back
from softcum_plugin._search.local.evaluator.state import energy, is_feasible, objective
from softcum_plugin._search.local.evaluator.values import nearest_value
from softcum_plugin._search.local.evaluator.weights import FADE, RISE, reprice_maxima, reweigh
from softcum_plugin._search.local.list_scheduling.block_moves import (
    machine_use,
    push_job,
    shift_block,
)
from softcum_plugin._search.local.list_scheduling.cooling import (
    adapted_weight,
    allowed_rise,
    cool,
    cost_scale,
    note_rise,
)
from softcum_plugin._search.local.list_scheduling.decoding import (
    Reordering,
    copy_scores,
    decode,
    evaluate_rest,
    overspent,
    project_end,
    resume,
    total,
    write_job,
)
from softcum_plugin._search.local.list_scheduling.dispatch import place
from softcum_plugin._search.local.list_scheduling.order_moves import (
    budget_excess,
    keep_move,
    pack_job,
    propose_move,
    undo_move,
)
from softcum_plugin._search.local.list_scheduling.plain_jobs import earliest_start, value_in_window
from softcum_plugin._search.local.list_scheduling.serial import TIMES, Serial, placed_time
from softcum_plugin._search.local.list_scheduling.split_jobs import choose_amounts, first_ready
from softcum_plugin._search.rng import randint

MOVE_WORK = 60  # This is the work of drawing a move.
PUSH_ODDS = 4  # One of so many moves pushes the jobs that links tie to the moved one.
SORT_PERIOD = 300  # The order is sorted by the starts after so many moves.
MOST_DRAWS = 24  # Up to so many jobs are drawn, to find one that costs something.
FORGETTING = 0.999  # Each evaluation keeps this share of the greatest saving that was seen.


@kernel
def has_schedule(search: Reordering) -> bool:
    """Tell whether some order has kept all limits."""
    return search.best_violation < 1e-6


@kernel
def note_amounts(search: Reordering) -> None:
    """Decode the current order again, since only its times are kept, and note its amounts."""
    serial, amounts = search.move.serial, search.move.serial.jobs.splits.amounts
    search.valid = 0
    resume(search, serial.jobs.count)
    for k in range(amounts.first[serial.jobs.splits.count]):
        search.best[amounts.item[k]] = serial.amount[k]


@kernel
def note_best(search: Reordering) -> None:
    """Record the current schedule if it is the best so far."""
    serial, state, current = search.move.serial, search.move.serial.state, search.current
    n = search.move.serial.jobs.count
    violation = current.violation[n] + current.excess + overspent(search, current, n)
    cost = current.paid[n]
    decisions = state.model.decisions
    if search.has_rest:
        violation, cost = 0.0 if is_feasible(state) else state.violation, objective(state)
    if violation > search.best_violation + 1e-6 or (
        violation > search.best_violation - 1e-6 and cost >= search.best_cost
    ):
        return
    search.best_cost, search.best_violation, end = cost, violation, 0
    for k in range(decisions.count):
        search.best[decisions.variable[k]] = state.value[decisions.variable[k]]
    if serial.jobs.splits.count and not search.has_rest:
        note_amounts(search)
    for j in range(n):
        v, end = serial.jobs.variable[j], max(end, project_end(search, j))
        if decisions.is_decision[v]:
            search.best[v] = nearest_value(decisions, v, value_in_window(serial, j), -1)
        search.best_order[j], search.best_allowance[j] = serial.order[j], serial.allowance[j]
    if violation < 1e-6 and search.tail_rate and search.target >= end:
        search.target, search.valid = end - 1, -1  # All jobs must be scored anew.
    search.work += 5 * n + decisions.count


@kernel
def copy_times(search: Reordering, stop: int, is_kept: bool) -> None:
    """Keep the times that have been decoded, or go back to those that were kept."""
    serial = search.move.serial
    source, target = (
        (serial.times, search.kept_times) if is_kept else (search.kept_times, serial.times)
    )
    for q in range(search.move.first, stop):
        for k in range(TIMES * serial.order[q], TIMES * serial.order[q] + TIMES):
            target[k] = source[k]


@kernel
def accept(search: Reordering, stop: int) -> None:
    """Make the trial order the current one. It was decoded up to position `stop`."""
    move, current, trial = search.move, search.current, search.trial
    copy_scores(trial, current, move.first, move.serial.jobs.count + 1)
    copy_times(search, stop, True)
    current.rest, current.excess = trial.rest, trial.excess
    was_valid, search.valid = search.valid, min(search.valid, move.first // search.spacing)
    last_saved = move.last // search.spacing
    if stop < move.serial.jobs.count and last_saved < was_valid:  # The later copies still hold.
        if search.valid < last_saved:
            resume(search, last_saved * search.spacing)
        search.valid = was_valid
    keep_move(move)


@kernel
def evaluate_all(search: Reordering) -> None:
    """Schedule and score the current order from its beginning."""
    move, n = search.move, search.move.serial.jobs.count
    move.first, move.last, search.valid, search.trial.excess = 0, n, 0, budget_excess(move)
    decode(search, math.inf)
    search.trial.rest = 0.0
    if search.has_rest:
        evaluate_rest(search, n, True)
    accept(search, n)
    note_best(search)


@kernel
def sort_by_start(search: Reordering) -> None:
    """Sort the order by the starts, so that a short move in it is a short move in time.

    This is judged like any move, since it can cost more: a job that avoids overload may now have to
    wait for one that it came before.
    """
    move, serial, n = search.move, search.move.serial, search.move.serial.jobs.count
    for q in range(n):
        j = serial.order[q]
        time = placed_time(serial, serial.jobs.points.item[serial.jobs.points.first[j]])
        for a in range(move.ahead.first[j], move.ahead.first[j + 1]):
            time = max(time, search.key[move.ahead.item[a]] // n)
        search.key[j] = time * n + q
    sort_by(search.key, serial.order, n)
    for q in range(n):
        serial.position[serial.order[q]] = q
    move.first, move.last = 0, n - 1
    search.unsorted, search.work = 0, search.work + 20 * n


@kernel
def draw_job(search: Reordering) -> int:
    """Draw a job to move. One that costs something or breaks a limit is more likely."""
    move, q = search.move, 0
    for _ in range(1 + randint(move.rng, MOST_DRAWS)):
        q = randint(move.rng, move.serial.jobs.count)
        rise = total(search, search.current, q + 1) - total(search, search.current, q)
        if rise > search.cooling.least_penalty * cost_scale(search.cooling) / 2:
            break
    return move.serial.order[q]


@kernel
def propose(search: Reordering) -> bool:
    # A split task works around jobs that start after it, so the starts say little of the order.
    if search.unsorted >= SORT_PERIOD and not search.move.serial.jobs.splits.count:
        sort_by_start(search)
        return True
    move, j = search.move, draw_job(search)
    move.first, move.last = move.serial.jobs.count, -1
    has_machines = move.serial.state.model.machines.count > 0
    if has_machines and machine_use(move, j) >= 0 and randint(move.rng, 3):
        return shift_block(move, j)
    if randint(move.rng, PUSH_ODDS) == 0 and push_job(move, j):
        return True
    return propose_move(move, j)


@kernel
def note_saving(search: Reordering, saving: float) -> None:
    """Track how much moves save in the costs that the decoder cannot see, to stop it no sooner."""
    search.most_saving = max(FORGETTING * search.most_saving, saving)
    if saving > 0:
        search.usual_saving += (saving - search.usual_saving) / 32


@kernel
def least_rise(search: Reordering) -> float:
    """Return the least rise that counts in adapting the temperature.

    Until the limits have been kept, the temperature must suit the limited cost. Its price may be so
    high that the objective's small rises would otherwise leave it frozen.
    """
    return 1e-6 if has_schedule(search) else search.cooling.limit_weight / 2


@kernel
def try_order(search: Reordering) -> None:
    """Decode a changed order, and accept it by Metropolis' rule.

    The threshold of acceptance is drawn first, so that decoding can stop once it is passed.
    """
    move, current, trial = search.move, search.current, search.trial
    n = move.serial.jobs.count
    old = total(search, current, n) + current.rest
    most = old + allowed_rise(search.cooling, move.rng)
    trial.excess, trial.rest = budget_excess(move), current.rest
    stop = decode(search, most - old)
    if search.has_rest and stop >= 0:
        evaluate_rest(search, stop, False)
        note_saving(search, current.rest - trial.rest)
    new = total(search, trial, n) + trial.rest if stop >= 0 else math.inf
    if new > old + least_rise(search):
        note_rise(search.cooling, new <= most)
    if new <= most:
        accept(search, stop)
        note_best(search)
    else:
        copy_times(search, abs(stop), False)
        undo_move(move)


@kernel
def try_free(search: Reordering) -> None:
    """Try a move of the user's own decisions, which needs no decoding."""
    mover, state = search.move.mover, search.move.serial.state
    before = energy(state)
    change_free(mover, randint(mover.rng, mover.lists.free_count))
    settle(state)
    if state.moves or energy(state) > before + allowed_rise(search.cooling, mover.rng):
        take_back(state)
        return
    search.current.rest += energy(state) - before
    keep(state)
    note_best(search)


@kernel
def update_weights(search: Reordering, work: int) -> None:
    """Cool down, and update the weights of the decoder and of the evaluator."""
    current, state = search.current, search.move.serial.state
    violation = current.violation[search.move.serial.jobs.count] + current.excess
    is_overspent = overspent(search, current, search.move.serial.jobs.count) > 0
    cool(search.cooling, work, violation > 1e-6, is_overspent)
    if search.has_rest and search.work >= search.next_round:
        before, search.next_round = energy(state), search.work + search.round_work
        is_broken = not is_feasible(state)
        state.factor = adapted_weight(search.cooling, state.factor, search.round_work, is_broken)
        reweigh(state, search.move.mover.broken, RISE, FADE)
        reprice_maxima(state)
        current.rest += energy(state) - before


@Entry
def reorder(search: Reordering) -> int:
    """Anneal until the work reaches `stop`. Returns 1 if the best cost has reached the goal."""
    free, state, mover = search.move.serial.free, search.move.serial.state, search.move.mover
    while search.work < search.stop:
        began, before = search.work, free.work + state.work
        if search.valid < 0:
            evaluate_all(search)
        elif search.has_rest and mover.lists.free_count and randint(mover.rng, 4):
            try_free(search)
        elif propose(search):
            search.unsorted += 1
            try_order(search)
        else:
            undo_move(search.move)
        search.work += MOVE_WORK + free.work + state.work - before
        update_weights(search, search.work - began)
        if has_schedule(search) and search.best_cost <= search.goal:
            return 1
    return 0


@Entry
def write_schedule(search: Reordering) -> int:
    """Give the state the schedule that was decoded last."""
    for j in range(search.move.serial.jobs.count):
        write_job(search.move.serial, j)
    settle(search.move.serial.state)
    keep(search.move.serial.state)
    return 0


@kernel
def is_in_time(serial: Serial, j: int, time: int) -> bool:
    """Tell whether a plain job would now start by that time, or a split one would end by it."""
    if j >= serial.jobs.splits.count:
        return earliest_start(serial, j) <= time
    left = choose_amounts(serial, j, first_ready(serial, j))[0]
    last = max(serial.first_used[j], serial.stop_used[j] - 1)
    return left <= 0 and serial.jobs.splits.clock[last] <= time


@Entry
def fit_allowances(search: Reordering) -> int:
    """Give each job in turn the least allowance that lets it keep the time that is its `key`."""
    move, serial = search.move, search.move.serial
    search.valid = 0
    resume(search, 0)
    for q in range(serial.jobs.count):
        j = serial.order[q]
        while serial.allowance[j] < serial.fields.allowances - 1 and not is_in_time(
            serial, j, search.key[j]
        ):
            serial.allowance[j] += 1
            pack_job(serial, j)
        place(move, j)
    search.valid = -1
    return 0
