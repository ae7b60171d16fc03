"""Overload takes energy, so the tasks' energy limits the cost variables and `cost` from above.

Two tasks of height 2 and duration 2, with an ideal capacity of 3, can overload any time point, but
only two of them. So `cost` is at most 2, and three cost variables of at least 1 fail.
"""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most, overfull
from softcum_plugin._propagation.profile.compulsory import width
from softcum_plugin._propagation.profile.penalty import CEILING
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.profile.working_time import must_pause
from softcum_plugin._propagation.state import Rule, State


@kernel
def spare_energy(state: State, profile: Profile) -> int:
    """Return the most energy that is not in the profile yet."""
    spare = 0
    for i in range(state.tasks):
        spare += profile.height.hi[i] * state.duration.hi[i]
    for k in range(state.time.count):
        spare -= profile.load[k] * width(state.time, k)
    return spare


@kernel
def steepest_rate(state: State, profile: Profile) -> float:
    """Return the most that one more unit of energy can cost, by the chords of the convex costs."""
    at = profile.at
    rate = 0.0
    for k in range(state.time.count):
        low = max(0, profile.load[k] - at.ideal[k])
        high = profile.load[k] + profile.room[k] - at.ideal[k]
        if high > low:
            slope = high + low if profile.penalty.quadratic else profile.penalty.last_rate
            rise = float(at.weight[k]) * (high - low) * slope
            rate = max(rate, rise / profile.room[k])
    return rate


@kernel
def limit_by_spare_energy(state: State, profile: Profile, spare: int) -> None:
    """Cap each cost variable by the energy that the lower bounds of the others leave.

    An overload takes its own size in energy, and more to reach the ideal capacity first.
    """
    at, groups, overload = profile.at, profile.groups, profile.groups.overload
    for k in range(state.time.count):
        j, gap = at.group[k], max(0, at.ideal[k] - profile.load[k])
        groups.gap[j] = min(groups.gap[j], gap) if k > 0 and at.group[k - 1] == j else gap
    needed = 0
    for j in range(groups.count):
        if overload.lo[j] > groups.forced[j]:
            needed += overload.lo[j] - groups.forced[j] + groups.gap[j]
    if needed > spare:
        overfull(state, profile.index, 0, state.time.count, needed, spare)
        return
    for j in range(groups.count):
        to_ideal = 0 if overload.lo[j] > groups.forced[j] else groups.gap[j]
        at_most(state, overload, j, overload.lo[j] + max(0, spare - needed - to_ideal))


@kernel
def force_task_into(state: State, profile: Profile, i: int, k: int, surplus: int) -> None:
    """Make task i run in rectangle k, if the other tasks cannot bring the load needed there.

    `surplus` is by how much all tasks together could pass that load.
    """
    time, height = state.time, profile.height
    may_run = time.est[i] <= k < time.lct[i] and state.duration.hi[i] > 0
    if may_run and height.hi[i] > surplus and not must_pause(state, i, k):
        at_least(state, state.present, i, 1)
        at_most(state, state.start, i, time.edge[k])
        at_least(state, state.end, i, time.edge[k + 1])
        at_least(state, height, i, height.hi[i] - surplus)


@kernel
def force_needed_tasks(state: State, profile: Profile, k: int) -> None:
    """Make the tasks run in rectangle k without which its cost variable would be too low."""
    needed = profile.at.ideal[k] + profile.groups.overload.lo[profile.at.group[k]]
    for i in range(state.tasks):
        force_task_into(state, profile, i, k, profile.supply[k] - needed)
    state.work += state.tasks


@kernel
def check_demand(state: State) -> None:
    """Cap the cost variables and `cost` by the overload that the tasks' energy can cause."""
    state.rule = Rule.DEMAND.value
    most = float(state.fees.total_most + state.load_most + state.extra_most)
    stop = state.work + 10**7
    for r in range(state.resources):
        profile = state.profiles[r]
        groups, spare = profile.groups, spare_energy(state, profile)
        most += spare * steepest_rate(state, profile)
        most += float(profile.peak_weight) * profile.peak.hi[0]
        for j in range(groups.count):
            most += groups.base[j]
        if not groups.named:
            continue
        limit_by_spare_energy(state, profile, spare)
        for k in range(state.time.count):
            j = profile.at.group[k]
            promised = groups.overload.lo[j] > groups.forced[j]
            if promised and groups.points[j] == 1 and state.work < stop:
                force_needed_tasks(state, profile, k)
    if most < CEILING:
        at_most(
            state, state.cost, 0, math.floor(most + 0.01)
        )  # rounding errors stay below 0.01 here
