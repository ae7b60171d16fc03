"""Tie `cost` to the sum of its parts, both ways (Petit and Poder, definition 7).

With two cost variables in 1..3 and 0..4, `cost` is in 1..7, and 1 is LB1. If `cost` is at most 2,
they are at most 2 and 1.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_least, at_most
from softcum_plugin._propagation.profile.penalty import affordable, product
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.rules.cost_variables import least_rate
from softcum_plugin._propagation.state import Rule, State


@kernel
def apply_lb1(state: State) -> int:
    """Raise `cost` to LB1, and cut it to the sum of the greatest shares. Returns that sum."""
    least = state.fees.total_least + state.load_least + state.extra_least
    most = state.fees.total_most + state.load_most + state.extra_most
    largest = 0
    for r in range(state.resources):
        profile, groups = state.profiles[r], state.profiles[r].groups
        least += product(profile.peak.lo[0], profile.peak_weight)
        most += product(profile.peak.hi[0], profile.peak_weight)
        for j in range(groups.count):
            least, most = least + groups.least[j], most + groups.most[j]
            largest = max(largest, groups.named * groups.most[j])
    state.lb1, state.lb2, state.inert_cost = least, max(state.lb2, least), most - largest
    state.rule = Rule.LB1.value
    at_least(state, state.cost, 0, least)
    state.rule = Rule.REACH.value
    at_most(state, state.cost, 0, most)
    return most


@kernel
def share_cost(state: State, profile: Profile, most: int) -> None:
    """Bound each cost variable by `cost`, less what the others take at their least and most."""
    groups, overload, penalty = profile.groups, profile.groups.overload, profile.penalty
    spare, surplus = state.cost.hi[0] - state.lb1, most - state.cost.lo[0]
    state.rule = Rule.SUM.value
    for j in range(groups.count):
        weight = groups.min_weight[j]
        if weight > 0 and groups.points[j] == 1:
            at_most(state, overload, j, affordable(groups.least[j] + spare, weight, penalty))
        elif least_rate(profile, j) > 0:
            extra = (groups.least[j] - groups.base[j] + spare) // least_rate(profile, j)
            at_most(state, overload, j, groups.forced[j] + extra)
        owed = groups.most[j] - surplus
        if owed > 0:
            at_least(state, overload, j, affordable(owed - 1, groups.max_weight[j], penalty) + 1)
