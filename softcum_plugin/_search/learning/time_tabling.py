"""Time-tabling for the engine, explained by single time points (Schutt and others, 2011).

With a capacity of 3, if an item of height 2 surely runs at time 5, then another of height 2 that
ends after 5 also starts after 5.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.profile.working_time import count_up_to
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin._search.learning.assertions import add_reason, assert_bound, bound_before
from softcum_plugin._search.learning.memory import (
    BY_PEAK,
    EXCLUDED,
    OVERFULL,
    PULLED,
    PUSHED,
    Engine,
    Machine,
)

LONG_PUSH = 8  # A push of more durations than this is explained by one range of times.
NEVER_RUNS = 2**61  # The events of an item without a compulsory part sort after all others.


@kernel
def runs_in(machine: Machine, i: int, period: int) -> bool:
    return not machine.is_off[machine.pauses[i] + period]


@kernel
def list_events(engine: Engine, machine: Machine) -> int:
    """Note the compulsory parts, and sort their begins and ends. Returns how many those are."""
    bound, count = engine.trail.bound, 0
    for i in range(machine.items):
        begin, end = -bound[2 * machine.start[i] + 1], bound[2 * machine.end[i]] + machine.offset[i]
        if begin >= end or bound[2 * machine.condition[i]] <= 0:
            begin = end = NEVER_RUNS
        else:
            count += 2
        machine.latest_start[i] = machine.event[2 * i] = begin
        machine.earliest_end[i] = machine.event[2 * i + 1] = end
    sort_by(machine.event, machine.order, 2 * machine.items)
    return count


@kernel
def cut_profile(machine: Machine, events: int) -> None:
    """Cut the periods at the events, and add up the load of the items that never pause."""
    k = q = load = 0
    for period in range(machine.periods):
        t = machine.period_edge[period]
        while t < machine.period_edge[period + 1]:
            while q < events and machine.event[machine.order[q]] <= t:
                i = machine.order[q] >> 1
                if machine.pauses[i] == 0:
                    load += -machine.height[i] if machine.order[q] & 1 else machine.height[i]
                q += 1
            machine.edge[k], machine.load[k], machine.period[k] = t, load, period
            k, t = k + 1, machine.period_edge[period + 1]
            if q < events:
                t = min(t, machine.event[machine.order[q]])
    machine.edge[k], machine.rectangles = machine.period_edge[machine.periods], k


@kernel
def add_pausing_items(machine: Machine) -> None:
    """Add the compulsory parts of the items with breaks to the profile, outside those breaks."""
    for i in range(machine.items):
        if machine.pauses[i] > 0 and machine.latest_start[i] < machine.earliest_end[i]:
            k = max(0, count_up_to(machine.edge, machine.rectangles, machine.latest_start[i]) - 1)
            while k < machine.rectangles and machine.edge[k] < machine.earliest_end[i]:
                machine.load[k] += (
                    machine.height[i] if runs_in(machine, i, machine.period[k]) else 0
                )
                k += 1


@kernel
def assert_at(
    engine: Engine, machine: Machine, change: tuple[int, int, int, int], first: int, last: int
) -> bool:
    """Assert a bound that the load from time `first` to `last` implies.

    `change` has the signed variable, its bound, the kind of reason, and the item.
    """
    trail, (signed, bound, kind, i) = engine.trail, change
    if not assert_bound(trail, signed, bound, kind, i * engine.machine_count + machine.index):
        return False
    trail.first[trail.size - 1], trail.last[trail.size - 1] = first, last
    return True


@kernel
def check_profile(engine: Engine, machine: Machine) -> int:
    """Raise the peak, and list the rectangles that may block an item. Returns their number."""
    bound, count = engine.trail.bound, 0
    for k in range(machine.rectangles):
        period, load = machine.period[k], machine.load[k]
        if load > machine.hard[period] or load - machine.ideal[period] > bound[2 * machine.peak]:
            t = (machine.edge[k] + machine.edge[k + 1]) // 2
            if load > machine.hard[period]:
                assert_at(engine, machine, (2 * engine.zero, 1, OVERFULL, 0), t, t)
            assert_at(
                engine, machine, (2 * machine.peak, load - machine.ideal[period], BY_PEAK, 0), t, t
            )
        capacity = min(machine.hard[period], machine.ideal[period] - bound[2 * machine.peak + 1])
        machine.room[k], machine.tight[count] = capacity - load, k
        count += machine.room[k] < machine.height[0]  # The items go by falling height.
    return count


@kernel
def is_blocked(machine: Machine, i: int, k: int) -> bool:
    """Tell whether rectangle k of the profile has no room for item i."""
    is_own = machine.latest_start[i] <= machine.edge[k] < machine.earliest_end[i]
    return (
        machine.room[k] < machine.height[i]
        and not is_own
        and runs_in(machine, i, machine.period[k])
    )


@kernel
def push_item(engine: Engine, machine: Machine, i: int, k: int) -> None:
    """Move an item's start past rectangle k, if it could not end before."""
    bound, start, stop = engine.trail.bound, 2 * machine.start[i], machine.edge[k + 1]
    while bound[start] < stop:
        t = min(bound[2 * machine.end[i]] + machine.offset[i], stop) - 1
        last = stop - 1 if 0 < LONG_PUSH * machine.offset[i] < stop - t else t
        if t < machine.edge[k] or not assert_at(
            engine, machine, (start, last + 1, PUSHED, i), t, last
        ):
            return


@kernel
def pull_item(engine: Engine, machine: Machine, i: int, k: int) -> None:
    """Move an item's end before rectangle k, if it could not start after."""
    bound, end, begin = engine.trail.bound, 2 * machine.end[i] + 1, machine.edge[k]
    while machine.offset[i] - bound[end] > begin:
        t = max(-bound[2 * machine.start[i] + 1], begin)
        first = begin if 0 < LONG_PUSH * machine.offset[i] < t - begin else t
        change = end, machine.offset[i] - first, PULLED, i
        if t >= machine.edge[k + 1] or not assert_at(engine, machine, change, first, t):
            return


@kernel
def sweep_item(engine: Engine, machine: Machine, i: int, tight: int) -> None:
    """Move an item's earliest start and latest end past the rectangles that block it."""
    bound, start, end = engine.trail.bound, 2 * machine.start[i], 2 * machine.end[i]
    for q in range(tight):
        k = machine.tight[q]
        if machine.edge[k] >= bound[end] + machine.offset[i]:
            break
        if machine.edge[k + 1] > bound[start] and is_blocked(machine, i, k):
            push_item(engine, machine, i, k)
    for q in range(tight - 1, -1, -1):
        k = machine.tight[q]
        if machine.edge[k + 1] <= -bound[start + 1]:
            break
        if machine.edge[k] < machine.offset[i] - bound[end + 1] and is_blocked(machine, i, k):
            pull_item(engine, machine, i, k)
    engine.work += 10 + tight


@kernel
def exclude_item(engine: Engine, machine: Machine, i: int, tight: int) -> None:
    """Rule out an undecided item whose compulsory part would not fit."""
    bound = engine.trail.bound
    begin, end = -bound[2 * machine.start[i] + 1], bound[2 * machine.end[i]] + machine.offset[i]
    if begin < end:
        for q in range(tight):
            k = machine.tight[q]
            if machine.edge[k] < end and machine.edge[k + 1] > begin and is_blocked(machine, i, k):
                t = max(begin, machine.edge[k])
                assert_at(engine, machine, (2 * machine.condition[i] + 1, 0, EXCLUDED, i), t, t)
                return


@kernel
def propagate_machine(engine: Engine, machine: Machine) -> None:
    """Build a resource's profile of compulsory parts, and prune its items by it."""
    bound = engine.trail.bound
    cut_profile(machine, list_events(engine, machine))
    add_pausing_items(machine)
    tight = check_profile(engine, machine)
    if tight:
        for i in range(machine.items):
            condition, start, end = (
                2 * machine.condition[i],
                2 * machine.start[i],
                2 * machine.end[i],
            )
            is_open = bound[start] + bound[start + 1] < 0 or bound[end] + bound[end + 1] < 0
            was_counted = machine.latest_start[i] < machine.earliest_end[i]
            if bound[condition] > 0 and (is_open or not was_counted):
                sweep_item(engine, machine, i, tight)
            elif bound[condition] == 0 and bound[condition + 1] < 0:
                exclude_item(engine, machine, i, tight)
    engine.work += 25 * machine.items + 10 * machine.rectangles


@kernel
def explain_load(engine: Engine, machine: Machine, e: int, skipped: int, wanted: int) -> int:
    """List as a reason items that ran at an entry's times, until their load reaches `wanted`.

    Returns that load.
    """
    trail, load = engine.trail, 0
    first, last = trail.first[e], trail.last[e]
    period = count_up_to(machine.period_edge, machine.periods, first) - 1
    for j in range(machine.items):
        if load >= wanted:
            break
        start, end, condition = (
            2 * machine.start[j] + 1,
            2 * machine.end[j],
            2 * machine.condition[j],
        )
        least_end = last + 1 - machine.offset[j]
        if j == skipped or trail.bound[start] < -first or trail.bound[end] < least_end:
            continue
        covers = (
            bound_before(trail, start, e) >= -first and bound_before(trail, end, e) >= least_end
        )
        if covers and bound_before(trail, condition, e) > 0 and runs_in(machine, j, period):
            add_reason(engine, start, -first)
            add_reason(engine, end, least_end)
            add_reason(engine, condition, 1)
            load += machine.height[j]
    engine.work += 5 * machine.items
    return load


@kernel
def explain_by_machine(engine: Engine, e: int, needed: int) -> None:
    """List the reason for a bound that time-tabling has propagated."""
    trail, kind = engine.trail, engine.trail.kind[e]
    machine = engine.machines[trail.source[e] % engine.machine_count]
    i, period = (
        trail.source[e] // engine.machine_count,
        count_up_to(machine.period_edge, machine.periods, trail.first[e]) - 1,
    )
    hard, ideal = machine.hard[period], machine.ideal[period]
    if kind >= BY_PEAK:
        explain_load(engine, machine, e, -1, ideal + needed if kind == BY_PEAK else hard + 1)
        return
    capacity = min(hard, ideal - bound_before(trail, 2 * machine.peak + 1, e))
    load = machine.height[i] + explain_load(engine, machine, e, i, capacity + 1 - machine.height[i])
    if load <= hard:
        add_reason(engine, 2 * machine.peak + 1, ideal + 1 - load)
    if kind != PULLED:
        add_reason(engine, 2 * machine.end[i], trail.first[e] + 1 - machine.offset[i])
    if kind != PUSHED:
        add_reason(engine, 2 * machine.start[i] + 1, -trail.last[e])
    if kind != EXCLUDED:
        add_reason(engine, 2 * machine.condition[i], 1)
