"""A dispatching rule: of the jobs that can start soonest, start the most urgent one.

Urgency is the weighted modified due date (Kanet and Li, 2004). A job that others wait for is
ranked by its due date alone.
"""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct
from softcum_plugin._model.checks import MAX_CHOICES
from softcum_plugin._search.local.evaluator.settling import keep, settle
from softcum_plugin._search.local.evaluator.state import objective
from softcum_plugin._search.local.evaluator.values import nearest_value, set_value
from softcum_plugin._search.local.list_scheduling.energy_limits import refill
from softcum_plugin._search.local.list_scheduling.free_capacity import NEVER, clear
from softcum_plugin._search.local.list_scheduling.order_moves import Move, budget_excess, pack_job
from softcum_plugin._search.local.list_scheduling.plain_jobs import (
    earliest_fit,
    earliest_start,
    pay_fees,
    place_plain,
)
from softcum_plugin._search.local.list_scheduling.serial import TIMES, ready_time
from softcum_plugin._search.local.list_scheduling.split_jobs import (
    choose_amounts,
    first_ready,
    place_split,
)
from softcum_plugin._search.local.model.points import task_of
from softcum_plugin._search.local.model.structs import Groups

MOST_COMPARED = 1000  # Only so many ready jobs compete, which keeps the rule linear.
MOST_PAIRS = 10**7  # The whole rule makes about so many comparisons at most, for any size.


class Dispatch(Struct):
    """The jobs before position `placed` have started. Those from there to `ready` may start."""

    move: Move
    behind: Groups  # These are the successors of each job.
    by_due: Ints  # These are the jobs, in the order of their due dates.
    own_mode: Ints  # by job, as are the next five: the decision that it alone has as a mode, or -1
    own_presence: Ints
    weight: Floats
    length: Ints
    waits_for: Ints  # This counts its predecessors that have not started.
    soonest: Ints
    time_rate: float  # This is what ending a time point later is taken to cost.
    penalty_weight: float
    placed: int = 0
    ready: int = 0
    stop: int = 0


@kernel
def urgency(dispatch: Dispatch, j: int, now: int) -> float:
    """Return a job's priority, which is lower the more urgent it is."""
    behind, slack = dispatch.behind, dispatch.move.due[j] - now
    if behind.first[j] < behind.first[j + 1]:
        return slack
    return (dispatch.length[j] + max(0, slack)) / dispatch.weight[j]


@kernel
def most_urgent(dispatch: Dispatch) -> int:
    """Return the position of the next job to start."""
    serial, best, now, least = dispatch.move.serial, 0, NEVER, math.inf
    compared = min(MOST_COMPARED, 1 + MOST_PAIRS // serial.jobs.count)
    stop = min(dispatch.ready, dispatch.placed + compared)
    for q in range(dispatch.placed, stop):
        j = serial.order[q]
        s = dispatch.soonest[j]
        if s < now or (s == now and urgency(dispatch, j, s) < least):
            if j >= serial.jobs.splits.count:
                s = dispatch.soonest[j] = earliest_fit(serial, j, s)
            if s < now or (s == now and urgency(dispatch, j, s) < least):
                best, now, least = q, s, urgency(dispatch, j, s)
    serial.free.work += 4 * (stop - dispatch.placed)
    return best


@kernel
def set_choice(move: Move, j: int, v: int, value: int) -> None:
    set_value(move.serial.state, v, value)
    settle(move.serial.state)
    keep(move.serial.state)
    pack_job(move.serial, j)


@kernel
def cost_of_start(dispatch: Dispatch, j: int) -> float:
    """Estimate what starting a job now would cost, by its end, its fees and its excess."""
    serial, cost = dispatch.move.serial, dispatch.penalty_weight * budget_excess(dispatch.move)
    if j < serial.jobs.splits.count:  # Only the evaluator knows the fees of a split task.
        left = choose_amounts(serial, j, first_ready(serial, j))[0]
        cost += objective(serial.state) + dispatch.penalty_weight * left
        return cost + dispatch.time_rate * serial.stop_used[j]
    i = task_of(serial.jobs.points.item[serial.jobs.points.first[j]])
    s = serial.times[TIMES * j] = earliest_start(serial, j)
    cost += dispatch.penalty_weight * pay_fees(serial, j)
    return cost + serial.paid + dispatch.time_rate * (s + serial.state.length[i])


@kernel
def choose_greedily(dispatch: Dispatch, j: int, v: int) -> None:
    """Give a job's mode or presence the value with which it costs the least and ends soonest."""
    decisions = dispatch.move.serial.state.model.decisions
    best, least = decisions.lo[v], math.inf
    for value in range(best, min(decisions.hi[v], best + MAX_CHOICES) + 1):
        if nearest_value(decisions, v, value, 1) == value:
            set_choice(dispatch.move, j, v, value)
            cost = cost_of_start(dispatch, j)
            least, best = (cost, value) if cost < least else (least, best)
    set_choice(dispatch.move, j, v, best)


@kernel
def make_ready(dispatch: Dispatch, j: int) -> None:
    """Let a job compete, since all its predecessors have started."""
    serial, splits = dispatch.move.serial, dispatch.move.serial.jobs.splits
    serial.order[dispatch.ready], dispatch.ready = j, dispatch.ready + 1
    if j < splits.count:
        start = serial.jobs.points.item[serial.jobs.points.first[j]]
        ready = ready_time(serial, serial.jobs.links, start)
        dispatch.soonest[j] = max(ready, splits.work[splits.amounts.first[j]])
    else:
        dispatch.soonest[j] = earliest_start(serial, j)


@kernel
def place(move: Move, j: int) -> int:
    """Place a job of either kind. Returns how far it passes its window."""
    is_split = j < move.serial.jobs.splits.count
    return place_split(move.serial, j) if is_split else place_plain(move.serial, j)


@Entry
def pack_jobs(move: Move) -> int:
    """Read the sizes of all jobs from the state."""
    for j in range(move.serial.jobs.count):
        pack_job(move.serial, j)
    return 0


@Entry
def dispatch_jobs(dispatch: Dispatch) -> int:
    """Go on until the decoder's work reaches `stop`. Returns how many jobs are left."""
    serial, behind, n = dispatch.move.serial, dispatch.behind, dispatch.move.serial.jobs.count
    if dispatch.ready == 0:
        clear(serial.free)
        refill(serial.energy)
        for j in range(n):
            serial.position[j] = n
        for q in range(n):
            if dispatch.waits_for[dispatch.by_due[q]] == 0:
                make_ready(dispatch, dispatch.by_due[q])
    while dispatch.placed < n and serial.free.work < dispatch.stop:
        q, k = dispatch.placed, most_urgent(dispatch)
        j = serial.order[k]
        serial.order[k], serial.order[q], serial.position[j] = serial.order[q], j, q
        mode, presence = dispatch.own_mode[j], dispatch.own_presence[j]
        if presence >= 0:
            set_choice(dispatch.move, j, presence, serial.state.model.decisions.hi[presence])
        if mode >= 0:
            choose_greedily(dispatch, j, mode)
        if presence >= 0:
            choose_greedily(dispatch, j, presence)
        place(dispatch.move, j)
        dispatch.placed += 1
        for a in range(behind.first[j], behind.first[j + 1]):
            dispatch.waits_for[behind.item[a]] -= 1
            if dispatch.waits_for[behind.item[a]] == 0:
                make_ready(dispatch, behind.item[a])
    return n - dispatch.placed
