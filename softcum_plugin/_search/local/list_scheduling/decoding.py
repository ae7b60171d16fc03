"""Turn a changed order into a schedule, from the first position that has changed.

The decoder adds up fees, change-overs and linear overload, and how far windows, budgets, links and
a limit on a cost are passed. That lets it stop early. The evaluator gives the *rest* of the energy,
wherever the two have differed.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct
from softcum_plugin._search.local.evaluator.settling import settle
from softcum_plugin._search.local.evaluator.state import energy
from softcum_plugin._search.local.evaluator.values import nearest_value, set_value
from softcum_plugin._search.local.list_scheduling.cooling import Cooling, cost_scale
from softcum_plugin._search.local.list_scheduling.dispatch import place
from softcum_plugin._search.local.list_scheduling.energy_limits import refill
from softcum_plugin._search.local.list_scheduling.free_capacity import Steps, clear, copy_steps
from softcum_plugin._search.local.list_scheduling.order_moves import Move
from softcum_plugin._search.local.list_scheduling.plain_jobs import (
    occupy,
    rewind_machines,
    take_energy,
    value_from,
    value_in_window,
)
from softcum_plugin._search.local.list_scheduling.serial import (
    DIGEST,
    END,
    START,
    TIMES,
    Serial,
    is_on,
    placed_time,
)
from softcum_plugin._search.local.list_scheduling.split_jobs import place_split, take_amounts
from softcum_plugin._search.local.model.structs import NONE

MOST_PASSES = 8  # An order is decoded at most so often, to keep the links that run against it.
JOB_WORK = 30  # This is the work of visiting a job.


class Score(Struct):
    """What the jobs before each position cost, and how far they break their limits."""

    paid: Floats
    cost: Floats  # This is the same with the terms that steer the search.
    spent: Floats  # This is what they add to the limited cost.
    violation: Floats
    rest: float = 0
    excess: float = 0  # This is how far the budgets are passed.


class Reordering(Struct):
    """The state of simulated annealing on the order of the jobs, with its best schedule."""

    move: Move
    has_rest: int
    offset: int  # The objective has this beside what the jobs pay.
    cost_limit: float  # The jobs may add this much to the limited cost.
    has_delays: int = 0  # Jobs wait for maximal lags, which otherwise only count as violations.
    most_saving: float = 0  # Lately, no move has taken more than this off the rest.
    usual_saving: float = 0  # This is the mean of such savings.
    patience: int
    current: Score
    trial: Score
    kept_times: Ints  # These are the times of the current order.
    spacing: int  # The free capacity is saved before every so many positions.
    saved: list[Steps]
    saved_copied: Ints
    valid: int = 0  # So many of those are up to date.
    tail: Ints  # by job: the least time from its end to the end of the project, or far below 0
    tail_rate: float  # A makespan is flat, so each job pays this for passing the `target`.
    target: int = 0
    best: Ints  # by variable
    best_order: Ints
    best_allowance: Ints
    best_cost: float = math.inf
    best_violation: float = math.inf
    cooling: Cooling
    goal: float = 0
    key: Ints  # by job: its key when the order is sorted
    unsorted: int = 0  # So many moves were tried since the order was last sorted.
    next_round: int = 0  # At this work the evaluator's weights change, and again after the next.
    round_work: int = 0
    work: int = 0
    stop: int = 0


@kernel
def shortfall(serial: Serial, a: int) -> int:
    """Return how much too early the head of a link is."""
    tail, head = serial.jobs.links.tail[a], serial.jobs.links.head[a]
    if not (is_on(serial, tail) and is_on(serial, head)):
        return 0
    return max(0, placed_time(serial, tail) + serial.jobs.links.lag[a] - placed_time(serial, head))


@kernel
def delay_heads(serial: Serial) -> int:
    """Release the head of each broken link later. Returns the first position that this changes."""
    jobs, first = serial.jobs, serial.jobs.count
    for a in range(jobs.links.count):
        head, delay = jobs.links.head[a], shortfall(serial, a)
        j = jobs.job_of[head]
        if delay and j < jobs.splits.count:
            serial.release[j] = max(serial.release[j], serial.times[TIMES * j] + delay)
            first = min(first, serial.position[j])
        elif delay:
            value = value_from(serial, head, placed_time(serial, head) + delay)
            if serial.release[j] < value <= serial.state.model.decisions.hi[jobs.variable[j]]:
                serial.release[j], first = value, min(first, serial.position[j])
    serial.free.work += 8 * jobs.links.count
    return first


@kernel
def link_excess(serial: Serial, j: int) -> int:
    """Return how far a job is too late for its successors that were placed before it."""
    links, points, excess = serial.jobs.links, serial.jobs.points, 0
    for q in range(points.first[j], points.first[j + 1]):
        point = points.item[q]
        for k in range(links.leaving.first[point], links.leaving.first[point + 1]):
            a = links.leaving.item[k]
            is_placed = serial.position[serial.jobs.job_of[links.head[a]]] < serial.position[j]
            excess += shortfall(serial, a) if is_placed else 0
    return excess


@kernel
def project_end(search: Reordering, j: int) -> int:
    """Return the least makespan that job j's end allows, given the jobs that must follow it."""
    serial = search.move.serial
    point = search.move.serial.jobs.points.item[search.move.serial.jobs.points.first[j + 1] - 1]
    return placed_time(serial, point) + search.tail[j] if is_on(serial, point) else 0


@kernel
def place_and_score(search: Reordering, q: int) -> None:
    """Schedule the job at position q, and add its cost and its violation to the trial's score."""
    serial, trial = search.move.serial, search.trial
    j = serial.order[q]
    overrun = place(search.move, j)
    cost = serial.paid + serial.guide
    if search.tail_rate:
        cost += search.tail_rate * max(0, project_end(search, j) - search.target)
    if search.move.has_loose_links:
        overrun += link_excess(serial, j)
    trial.paid[q + 1], trial.cost[q + 1] = trial.paid[q] + serial.paid, trial.cost[q] + cost
    trial.spent[q + 1] = trial.spent[q] + serial.spent
    trial.violation[q + 1] = trial.violation[q] + overrun
    search.work += JOB_WORK


@kernel
def resume(search: Reordering, first: int) -> None:
    """Rebuild the free capacity before position `first`, from the nearest saved copy."""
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
    if serial.state.model.machines.count:
        rewind_machines(serial, first)
    for q in range(k * search.spacing, first):
        j = serial.order[q]
        if j >= serial.jobs.splits.count:
            occupy(serial, j, False)
        elif serial.digest[j] == serial.times[TIMES * j + DIGEST]:
            take_amounts(serial, j, False)
        else:  # A move that was taken back has left other amounts.
            place_split(serial, j)
        if q + 1 == (search.valid + 1) * search.spacing:
            search.valid += 1
            copy_steps(free, free.steps, search.saved[search.valid])
            search.saved_copied[search.valid] = free.copied


@kernel
def overspent(search: Reordering, score: Score, q: int) -> float:
    return max(0.0, score.spent[q] - search.cost_limit)


@kernel
def total(search: Reordering, score: Score, q: int) -> float:
    """Return the cost of the jobs before position q, with the penalties for broken limits.

    A cost that has a limit is priced in full, which guides far better than its excess alone. The
    excess counts twice.
    """
    cooling, spent = search.cooling, score.spent[q] + overspent(search, score, q)
    penalty = cooling.penalty_weight * cost_scale(cooling) * (score.violation[q] + score.excess)
    return score.cost[q] + penalty + cooling.limit_weight * spent


@kernel
def copy_scores(source: Score, target: Score, first: int, stop: int) -> None:
    for q in range(first, stop):
        target.cost[q], target.violation[q] = source.cost[q], source.violation[q]
        target.paid[q], target.spent[q] = source.paid[q], source.spent[q]


@kernel
def has_moved(search: Reordering, j: int) -> bool:
    times, kept = search.move.serial.times, search.kept_times
    at = TIMES * j
    return times[at] != kept[at] or times[at + DIGEST] != kept[at + DIGEST]


@kernel
def decode_with_delays(search: Reordering, rise: float) -> int:
    """Schedule the whole order, and again wherever a maximal lag asks an earlier job to wait.

    Returns the number of jobs, negated if the cost rises too far.
    """
    serial, trial, n = search.move.serial, search.trial, search.move.serial.jobs.count
    most, first = total(search, search.current, n) + rise + search.most_saving, 0
    search.move.first = 0
    for j in range(n):
        serial.release[j] = NONE
    for _ in range(MOST_PASSES):
        search.valid = min(search.valid, first // search.spacing)
        resume(search, first)
        for q in range(first, n):
            place_and_score(search, q)
        if trial.cost[n] > most:
            return -n
        first = delay_heads(serial) if trial.violation[n] else n
        if first == n:
            break
    return n


@kernel
def decode(search: Reordering, rise: float) -> int:
    """Schedule the changed order. Returns where it stopped, negated if the cost rises too far.

    Once `patience` jobs in a row after the move start no earlier, no later one is likely to gain.
    """
    move, current, trial = search.move, search.current, search.trial
    if search.has_delays:
        return decode_with_delays(search, rise)
    serial, n, differs = move.serial, move.serial.jobs.count, move.serial.state.changes > 0
    most, not_earlier = total(search, current, n) + rise + search.most_saving, 0
    rise += search.usual_saving
    resume(search, move.first)
    copy_scores(current, trial, move.first, move.first + 1)
    for q in range(move.first, n):
        place_and_score(search, q)
        j = serial.order[q]
        at = TIMES * j + (END if j < serial.jobs.splits.count else START)
        is_later = serial.times[at] >= search.kept_times[at] and q > move.last
        differs, not_earlier = differs or has_moved(search, j), not_earlier + 1 if is_later else 0
        is_equal = (
            trial.paid[q + 1] == current.paid[q + 1] and trial.spent[q + 1] == current.spent[q + 1]
        )
        if q == move.last and not differs and is_equal:
            copy_scores(current, trial, q + 2, n + 1)  # The later jobs stay where they are too.
            return q + 1
        limit = total(search, current, q + 1) + rise if not_earlier >= search.patience else most
        if total(search, trial, q + 1) > limit:
            return -q - 1
    return n


@kernel
def write_job(serial: Serial, j: int) -> None:
    """Give the state the start or the amounts of a job."""
    state, amounts, v = serial.state, serial.jobs.splits.amounts, serial.jobs.variable[j]
    if j < serial.jobs.splits.count:
        for k in range(amounts.first[j], amounts.first[j + 1]):
            least = state.model.decisions.lo[amounts.item[k]]
            set_value(state, amounts.item[k], max(least, serial.amount[k]))
        state.work += amounts.first[j + 1] - amounts.first[j]
    elif state.model.decisions.is_decision[v]:
        set_value(state, v, nearest_value(state.model.decisions, v, value_in_window(serial, j), -1))


@kernel
def evaluate_rest(search: Reordering, stop: int, is_whole: bool) -> None:
    """Let the evaluator find what the decoded schedule costs beyond the decoder's own count."""
    serial = search.move.serial
    for q in range(search.move.first, stop):
        if is_whole or has_moved(search, serial.order[q]):
            write_job(serial, serial.order[q])
    settle(serial.state)
    search.trial.rest = energy(serial.state) - search.trial.paid[serial.jobs.count]
