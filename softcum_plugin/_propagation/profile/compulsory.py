"""The profile of compulsory parts, by a sweep over events (Petit and Poder, definitions 3, 4).

A task that starts in 1..4 and lasts 5 surely runs in [4, 6). One that starts in 1..6 and lasts 3
has no such part. The same sweep adds up the tasks' whole windows, for the most load at each time.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints
from softcum_plugin._propagation.domains import overfull
from softcum_plugin._propagation.profile.clock import Clock
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.profile.timeline import Timeline
from softcum_plugin._propagation.profile.working_time import count_up_to, next_run
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin._propagation.state import Rule, State


@kernel
def width(time: Timeline, k: int) -> int:
    return time.edge[k + 1] - time.edge[k]


@kernel
def cut_into_rectangles(state: State) -> None:
    """Cut time at the tasks' earliest and latest starts and ends, as the sweep does."""
    time, n = state.time, state.tasks
    for i in range(n):
        time.est[i], time.lst[i] = state.start.lo[i], state.start.hi[i]
        time.ect[i], time.lct[i] = state.end.lo[i], state.end.hi[i]
        if state.present.lo[i] == 0:  # it has no compulsory part
            time.lst[i], time.ect[i] = time.lct[i], time.est[i]
    if time.by_point:
        return
    event = time.event
    for i in range(n):
        event[i], event[n + i] = time.est[i], time.lst[i]
        event[2 * n + i], event[3 * n + i] = time.ect[i], time.lct[i]
    sort_by(event, time.order, 4 * n)
    merge_events(time, 4 * n)
    for i in range(n):
        time.est[i], time.lst[i] = event[i], event[n + i]
        time.ect[i], time.lct[i] = event[2 * n + i], event[3 * n + i]
    for r in range(state.resources):
        spread_calendar(time, state.profiles[r])


@kernel
def merge_events(time: Timeline, events: int) -> None:
    """Cut the stretches at the events, and replace each event by the index of its edge."""
    k = q = 0
    for stretch in range(time.stretches + 1):
        time.edge[k], time.stretch[k] = time.stretch_edge[stretch], stretch
        last = stretch == time.stretches
        while q < events and (last or time.event[time.order[q]] < time.stretch_edge[stretch + 1]):
            if time.event[time.order[q]] > time.edge[k]:
                k += 1
                time.edge[k], time.stretch[k] = time.event[time.order[q]], stretch
            time.event[time.order[q]] = k
            q += 1
        k += 1
    time.count = k - 1


@kernel
def spread_calendar(time: Timeline, profile: Profile) -> None:
    """Give each rectangle the capacities and the weights of the stretch that it lies in."""
    at, source = profile.at, profile.by_stretch
    for k in range(time.count):
        stretch = time.stretch[k]
        at.ideal[k], at.hard[k] = source.ideal[stretch], source.hard[stretch]
        at.weight[k], at.group[k] = source.weight[stretch], source.group[stretch]
        at.floor[k], at.load_weight[k] = source.floor[stretch], source.load_weight[stretch]


@kernel
def edge_at(time: Timeline, t: int) -> int:
    return t if time.by_point else count_up_to(time.edge, time.count + 1, t) - 1


@kernel
def take_out_breaks(
    state: State, clock: Clock, steps: Ints, span: tuple[int, int], height: int
) -> None:
    """Take a task's height out of a profile during its breaks. `steps` hold its changes."""
    begin, end = state.time.edge[span[0]], state.time.edge[span[1]]
    while begin < end:
        resume, stop = next_run(clock, begin)
        if resume > begin:
            steps[edge_at(state.time, begin)] -= height
            steps[edge_at(state.time, min(end, resume))] += height
            state.work += 5
        begin = stop


@kernel
def take_out_task_breaks(state: State, profile: Profile) -> None:
    """Correct the steps of a profile for the tasks that pause."""
    own, time = state.own, state.time
    for i in range(state.tasks):
        if profile.height.hi[i] > 0 and state.duration.hi[i] > 0:
            compulsory, window = (time.lst[i], time.ect[i]), (time.est[i], time.lct[i])
            take_out_breaks(
                state, own.clocks[own.sure[i]], profile.load, compulsory, profile.height.lo[i]
            )
            take_out_breaks(
                state, own.clocks[own.maybe[i]], profile.supply, window, profile.height.hi[i]
            )


@kernel
def sweep_profile(state: State, profile: Profile) -> None:
    """Add up the least and the most load of each rectangle, and check `max_capa`."""
    time, load, supply, height = state.time, profile.load, profile.supply, profile.height
    for k in range(time.count + 1):
        load[k] = supply[k] = 0
    for i in range(state.tasks):
        if time.lst[i] < time.ect[i]:
            load[time.lst[i]] += height.lo[i]
            load[time.ect[i]] -= height.lo[i]
        if state.duration.hi[i] > 0:
            supply[time.est[i]] += height.hi[i]
            supply[time.lct[i]] -= height.hi[i]
    if state.own.in_use:
        take_out_task_breaks(state, profile)
    state.rule = Rule.PROFILE.value
    least = most = 0
    for k in range(time.count):
        least, most = least + load[k], most + supply[k]
        hard = profile.at.hard[k]
        load[k], supply[k], profile.most[k] = least, most, min(most, hard)
        if least > hard:
            overfull(state, profile.index, k, k + 1, least * width(time, k), hard * width(time, k))
