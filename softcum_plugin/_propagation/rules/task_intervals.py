"""Task intervals: the energy of the tasks that start in an interval, against what it can hold.

Two tasks of height 2 and duration 3 inside [0, 4) need 12 units. A hard capacity of 2 offers 8,
so they fail. An ideal capacity of 2 offers 8 for free, so they cost at least 4 (LB2). These are
Petit and Poder's feasibility rules 1 to 3, and pruning rule 4.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, overfull
from softcum_plugin._propagation.profile.compulsory import width
from softcum_plugin._propagation.profile.penalty import product
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin._propagation.state import Rule, State

MAX_WORK = 3 * 10**7  # a pass stops here: only thousands of wide windows get this far


@kernel
def sum_available_area(state: State, profile: Profile) -> None:
    """Take the running sums of the area that all limits leave, over time."""
    memory = state.energy
    area = memory.supply_from[0] = memory.supply_to[0] = 0
    for k in range(state.time.count):
        area += (profile.load[k] + profile.room[k]) * width(state.time, k)
        memory.supply_from[k + 1] = memory.supply_to[k + 1] = area


@kernel
def sum_unpaid_area(state: State, profile: Profile) -> None:
    """Take the running sums of the area whose use adds nothing to LB1."""
    time, memory, at, groups = state.time, state.energy, profile.at, profile.groups
    area = 0
    memory.supply_to[0] = 0
    for k in range(time.count):
        j = at.group[k]
        # Overload that a cost variable promises above the profile may lie anywhere in its group.
        promised = max(0, groups.overload.lo[j] - groups.forced[j])
        memory.supply_from[k] = area
        fill = profile.load[k] + profile.room[k]
        if at.weight[k] > 0:
            fill = min(fill, max(profile.load[k], at.ideal[k]))
        area += fill * width(time, k)
        memory.supply_to[k + 1] = area + promised
        if k + 1 < time.count and at.group[k + 1] != j:
            area += promised
    memory.supply_from[time.count] = memory.supply_to[time.count]


@kernel
def index_prefixes(state: State, profile: Profile) -> None:
    """For the first q tasks by earliest start, note their energy and their latest end.

    Also note at which of them the interval begins whose energy most exceeds its area.
    """
    time, memory, order = state.time, state.energy, state.energy.by_start
    best, best_gain, latest = 0, -1, 0
    for q in range(state.tasks):
        i = order[q]
        gain = memory.supply_from[time.est[i]] - memory.energy_before[q]
        if gain > best_gain:
            best, best_gain = q, gain
        energy = profile.height.lo[i] * state.duration.lo[i] * state.present.lo[i]
        latest = max(latest, time.lct[i])
        memory.energy_before[q + 1] = memory.energy_before[q] + energy
        memory.best_begin[q], memory.latest_end[q] = best, latest


@kernel
def count_starting_before(state: State, b: int) -> int:
    """Count the tasks whose earliest start is before edge b."""
    low, high = 0, state.tasks
    while low < high:
        middle = (low + high) // 2
        if state.time.est[state.energy.by_start[middle]] < b:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def worst_ending_at(state: State, profile: Profile, b: int) -> tuple[int, int]:
    """Find the fullest interval that ends at edge b. Returns its excess and its begin."""
    time, memory = state.time, state.energy
    worst = begin = needed = 0
    for q in range(count_starting_before(state, b) - 1, -1, -1):
        state.work += 1
        # Once all earlier tasks lie wholly inside, the best begin is known: narrow windows
        # make the pass linear.
        inside = memory.latest_end[q] <= b
        first = memory.best_begin[q] if inside else q
        i = memory.by_start[first]
        if inside:
            needed += memory.energy_before[q + 1] - memory.energy_before[first]
        else:
            overlap = max(0, time.edge[b] - time.edge[time.lst[i]] - state.own.slack[i])
            overlap *= state.present.lo[i]
            needed += profile.height.lo[i] * min(state.duration.lo[i], overlap)
        excess = needed - (memory.supply_to[b] - memory.supply_from[time.est[i]])
        if excess > worst:
            worst, begin = excess, time.est[i]
        if inside:
            break
    return worst, begin


@kernel
def worst_interval(state: State, profile: Profile) -> tuple[int, int, int]:
    """Find the task interval whose energy most exceeds its area. Returns the excess and edges."""
    index_prefixes(state, profile)
    worst = begin = end = 0
    stop = min(state.work + MAX_WORK, state.stop)
    for j in range(state.tasks):
        excess, a = worst_ending_at(state, profile, state.time.lct[j])
        if excess > worst:
            worst, begin, end = excess, a, state.time.lct[j]
        if state.work > stop:
            break
    return worst, begin, end


@kernel
def check_task_intervals(state: State, profile: Profile) -> None:
    """Fail if a task interval needs more energy than its area (feasibility rules 1 to 3)."""
    sum_available_area(state, profile)
    excess, a, b = worst_interval(state, profile)
    if excess > 0:
        area = state.energy.supply_to[b] - state.energy.supply_from[a]
        overfull(state, profile.index, a, b, area + excess, area)


@kernel
def lb2_increase(state: State, profile: Profile) -> int:
    """Return the greatest cost that one task interval adds to LB1. The report calls it Inc."""
    sum_unpaid_area(state, profile)
    return product(worst_interval(state, profile)[0], profile.unit_cost)


@kernel
def apply_task_intervals(state: State) -> None:
    """Check the task intervals of each resource, and raise `cost` to LB2 (pruning rule 4)."""
    sort_by(state.time.est, state.energy.by_start, state.tasks)
    state.rule = Rule.ENERGY.value
    lb2 = state.lb1
    for r in range(state.resources):
        if state.work > state.stop:
            break
        profile = state.profiles[r]
        check_task_intervals(state, profile)
        if state.failed:
            return
        if profile.unit_cost > 0:
            lb2 += lb2_increase(state, profile)
    state.lb2 = max(state.lb2, lb2)
    state.rule = Rule.LB2.value
    at_least(state, state.cost, 0, lb2)
