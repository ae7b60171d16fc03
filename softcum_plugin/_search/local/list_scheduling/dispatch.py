"""A dispatching rule: of the tasks that can start soonest, start the most urgent one.

Urgency is the weighted modified due date (Kanet and Li, 2004). A task that others wait for is
ranked by its due date alone.
"""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct
from softcum_plugin._search.local.annealing.candidate import fee_of
from softcum_plugin._search.local.annealing.moves import modes_of
from softcum_plugin._search.local.list_scheduling.free_capacity import NEVER, clear
from softcum_plugin._search.local.list_scheduling.order_moves import Move, set_option
from softcum_plugin._search.local.list_scheduling.serial import earliest_fit, earliest_start, place
from softcum_plugin._search.local.model.plan import point_of

MOST_COMPARED = 1000  # Only so many ready tasks compete, which keeps the rule linear.


class Dispatch(Struct):
    """The tasks before position `placed` have started. Those from there to `ready` may start."""

    move: Move
    by_due: Ints  # These are the tasks, in the order of their due dates.
    weight: Floats  # by task, as are the next two
    waits_for: Ints  # This counts its predecessors that have not started.
    soonest: Ints
    time_rate: float  # This is what ending a time point later is taken to cost.
    penalty_weight: float
    placed: int = 0
    ready: int = 0
    stop: int = 0


@kernel
def urgency(dispatch: Dispatch, i: int, now: int) -> float:
    serial, behind = dispatch.move.serial, dispatch.move.behind
    duration, slack = serial.plan.duration[serial.option[i]], dispatch.move.due[i] - now
    if behind.first[i] < behind.first[i + 1]:
        return slack
    return (duration + max(0, slack)) / dispatch.weight[i]


@kernel
def most_urgent(dispatch: Dispatch) -> int:
    """Return the position of the next task to start."""
    serial, best, now, least = dispatch.move.serial, 0, NEVER, math.inf
    stop = min(dispatch.ready, dispatch.placed + MOST_COMPARED)
    for q in range(dispatch.placed, stop):
        i = serial.order[q]
        s = dispatch.soonest[i]
        if s < now or (s == now and urgency(dispatch, i, s) < least):
            s = dispatch.soonest[i] = earliest_fit(serial, i, s)
            if s < now or (s == now and urgency(dispatch, i, s) < least):
                best, now, least = q, s, urgency(dispatch, i, s)
    serial.free.work += 4 * (stop - dispatch.placed)
    return best


@kernel
def choose_mode(dispatch: Dispatch, i: int) -> None:
    """Give task i the mode that costs the least and ends the soonest, if the mode is its own."""
    move, serial, plan = dispatch.move, dispatch.move.serial, dispatch.move.serial.plan
    best, least = serial.option[i], math.inf
    if plan.same_mode[i] != i or plan.absent[best] or modes_of(plan, i) == 1:
        return
    for option in range(plan.first_option[i], plan.first_option[i] + modes_of(plan, i)):
        if plan.earliest[option] <= plan.latest[option]:
            set_option(move, i, option)
            s = earliest_start(serial, i)
            cost = fee_of(plan, option, min(s, plan.latest[option]))
            cost += dispatch.time_rate * point_of(plan, option, s, 1)
            cost += dispatch.penalty_weight * (move.excess + max(0, s - plan.latest[option]))
            if cost < least:
                best, least = option, cost
    set_option(move, i, best)


@kernel
def make_ready(dispatch: Dispatch, i: int) -> None:
    serial = dispatch.move.serial
    serial.order[dispatch.ready], dispatch.ready = i, dispatch.ready + 1
    dispatch.soonest[i] = earliest_start(serial, i)


@Entry
def dispatch_tasks(dispatch: Dispatch) -> int:
    """Go on until the decoder's work reaches `stop`. Returns how many tasks are left."""
    serial, behind, n = dispatch.move.serial, dispatch.move.behind, dispatch.move.serial.plan.tasks
    if dispatch.ready == 0:
        clear(serial.free)
        for i in range(n):
            serial.position[i] = n
        for q in range(n):
            if dispatch.waits_for[dispatch.by_due[q]] == 0:
                make_ready(dispatch, dispatch.by_due[q])
    while dispatch.placed < n and serial.free.work < dispatch.stop:
        q, k = dispatch.placed, most_urgent(dispatch)
        i = serial.order[k]
        serial.order[k], serial.order[q], serial.position[i] = serial.order[q], i, q
        choose_mode(dispatch, i)
        place(serial, i)
        dispatch.placed += 1
        for a in range(behind.first[i], behind.first[i + 1]):
            dispatch.waits_for[behind.other[a]] -= 1
            if dispatch.waits_for[behind.other[a]] == 0:
                make_ready(dispatch, behind.other[a])
    return n - dispatch.placed
