"""Time-tabling: keep each task out of the rectangles that have no room for it.

With capacity 3 and a fixed task of height 2 in [2, 4), another of height 2 and duration 2
loses the starts 1, 2 and 3. The room is the least that `max_capa`, the cost variable, the peak
and `cost` allow. These are Petit and Poder's pruning rules 1, 2 and 5.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most, remove_starts
from softcum_plugin._propagation.profile.penalty import affordable, cost_of
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.profile.working_time import may_pause
from softcum_plugin._propagation.state import Rule, State


@kernel
def measure_room(state: State, profile: Profile) -> None:
    """Work out how much load each rectangle can still take."""
    at, groups, penalty = profile.at, profile.groups, profile.penalty
    spare = state.cost.hi[0] - state.lb1
    for k in range(state.time.count):
        load, limit = profile.load[k], profile.most[k]
        if limit > max(load, at.ideal[k]):
            j, overload, weight = at.group[k], max(0, load - at.ideal[k]), at.weight[k]
            allowed = min(overload + groups.overload.hi[j] - groups.forced[j], profile.peak.hi[0])
            if weight > 0:
                unspent = spare + groups.least[j] - groups.base[j]
                budget = cost_of(overload, weight, penalty) + unspent
                allowed = min(allowed, affordable(budget, weight, penalty))
            limit = min(limit, at.ideal[k] + allowed)
        profile.room[k] = limit - load


@kernel
def list_tight(state: State, profile: Profile) -> int:
    """List the rectangles that may be too full for some task, so that tasks skip the others."""
    tight = state.tight
    tallest = count = 0
    for i in range(state.tasks):
        if state.time.est[i] < state.time.lst[i] or state.time.ect[i] < state.time.lct[i]:
            tallest = max(tallest, profile.height.lo[i])
    for k in range(state.time.count):
        tight.before[k], tight.rectangle[count] = count, k
        count += profile.room[k] < tallest
    tight.before[state.time.count] = count
    return count


@kernel
def blocks(state: State, profile: Profile, i: int, k: int) -> bool:
    """Say whether rectangle k has no room for task i."""
    own_part = state.time.lst[i] <= k < state.time.ect[i]
    return profile.height.lo[i] > profile.room[k] and not own_part and not may_pause(state, i, k)


@kernel
def push_start(state: State, i: int, k: int) -> None:
    """Remove the starts at which task i would overlap rectangle k."""
    begin, end, duration = state.time.edge[k], state.time.edge[k + 1], state.duration.lo[i]
    if duration > 0:  # a task that may last 0 fits anywhere
        remove_starts(state, i, begin - duration + 1, end - 1)
    if begin < state.end.lo[i]:
        at_least(state, state.start, i, min(end, state.end.lo[i]))


@kernel
def pull_end(state: State, i: int, k: int) -> None:
    """Make task i end before rectangle k, if it cannot start after it."""
    begin, end, duration = state.time.edge[k], state.time.edge[k + 1], state.duration.lo[i]
    if duration > 0 and state.end.hi[i] - duration < end:
        at_most(state, state.end, i, begin)
    if end > state.start.hi[i]:
        at_most(state, state.end, i, max(begin, state.start.hi[i]))


@kernel
def prune_task(state: State, profile: Profile, i: int) -> None:
    """Keep task i out of the rectangles that block it, and no longer than a gap between them."""
    time, tight = state.time, state.tight.rectangle
    first, last = state.tight.before[time.est[i]], state.tight.before[time.lct[i]]
    longest, opening = 0, time.edge[time.est[i]]  # the longest free run that it can start in
    for q in range(first, last):
        if blocks(state, profile, i, tight[q]):
            if opening <= state.start.hi[i]:
                longest = max(longest, time.edge[tight[q]] - opening)
            opening = time.edge[tight[q] + 1]
            push_start(state, i, tight[q])
            state.work += 15
    state.work += 2 * (last - first)
    if opening == time.edge[time.est[i]]:
        return
    if opening <= state.start.hi[i]:
        longest = max(longest, state.end.hi[i] - opening)
    at_most(state, state.duration, i, longest)
    for q in range(last - 1, first - 1, -1):
        if blocks(state, profile, i, tight[q]):
            pull_end(state, i, tight[q])
    state.work += 4 * (last - first)


@kernel
def cap_height(state: State, profile: Profile, i: int) -> None:
    """Cut the height of task i to the room over its compulsory part, or else in its window."""
    time, height = state.time, profile.height
    if time.lst[i] < time.ect[i]:
        for k in range(time.lst[i], time.ect[i]):
            if not may_pause(state, i, k):
                at_most(state, height, i, height.lo[i] + profile.room[k])
    elif state.duration.lo[i] > 0:
        for k in range(time.est[i], time.lct[i]):
            if profile.room[k] >= height.hi[i]:
                return
        roomiest = 0
        for k in range(time.est[i], time.lct[i]):
            roomiest = max(roomiest, profile.room[k])
        at_most(state, height, i, roomiest)


@kernel
def prune_by_profile(state: State, profile: Profile) -> None:
    """Remove the starts, ends, durations and heights for which the profile has no room."""
    time, height = state.time, profile.height
    any_tight = list_tight(state, profile) > 0
    state.rule = Rule.SWEEP.value
    for i in range(state.tasks):
        movable = time.est[i] < time.lst[i] or time.ect[i] < time.lct[i]
        if any_tight and movable and height.lo[i] > 0:
            prune_task(state, profile, i)
        if height.lo[i] < height.hi[i]:
            cap_height(state, profile, i)
