"""Bound the cost variables by the profile (Petit and Poder, pruning rules 3 and 6).

Two fixed tasks of height 2 that share a time point, with an ideal capacity of 3, raise its cost
variable to 1. If no other task can reach that point, the variable is fixed at 1.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most
from softcum_plugin._propagation.profile.compulsory import width
from softcum_plugin._propagation.profile.penalty import CEILING, MAX_RATE, cost_of, product
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.state import Rule, State


@kernel
def sum_groups(state: State, profile: Profile) -> None:
    """Add up the least and the most overload, and their costs, for each cost variable."""
    time, at, groups = state.time, profile.at, profile.groups
    k = 0
    for j in range(groups.count):
        forced = reach = base = most = 0
        while k < time.count and at.group[k] == j:
            if profile.most[k] > at.ideal[k]:
                low, high = max(0, profile.load[k] - at.ideal[k]), profile.most[k] - at.ideal[k]
                points = width(time, k)
                forced, reach = forced + points * low, reach + points * high
                base += points * cost_of(low, at.weight[k], profile.penalty)
                most += points * cost_of(high, at.weight[k], profile.penalty)
            k += 1
        groups.forced[j], groups.reach[j] = forced, reach
        groups.base[j], groups.most[j] = min(base, CEILING), min(most, CEILING)


@kernel
def least_rate(profile: Profile, j: int) -> int:
    """Return the least that a unit of cost variable j costs."""
    return min(profile.groups.min_weight[j] * profile.penalty.first_rate, MAX_RATE)


@kernel
def bound_cost_variables(state: State, profile: Profile) -> None:
    """Bound each cost variable by the profile, and then its share of `cost` by both."""
    groups, overload, penalty = profile.groups, profile.groups.overload, profile.penalty
    for j in range(groups.count):
        state.rule = Rule.PROFILE.value
        at_least(state, overload, j, groups.forced[j])
        state.rule = Rule.REACH.value
        at_most(state, overload, j, groups.reach[j])
        if state.failed:
            return
        least = max(overload.lo[j], groups.forced[j])
        if groups.points[j] == 1:
            groups.least[j] = cost_of(least, groups.min_weight[j], penalty)
        else:
            promised = least - groups.forced[j]
            groups.least[j] = groups.base[j] + product(promised, least_rate(profile, j))
        at_one_point = cost_of(overload.hi[j], groups.max_weight[j], penalty)
        groups.most[j] = min(groups.most[j], at_one_point)
