"""The peak: a resource's highest overload, where it has a weight.

Two fixed tasks of height 2 that meet, with an ideal capacity of 1, make it at least 3. With
`peak_weight=5` and `cost` at most 24, it is at most 4, which limits the room at every time.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import at_most
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.rules.channel import within
from softcum_plugin._propagation.state import Rule, State


@kernel
def bound_peak(state: State, profile: Profile) -> None:
    """Bound the peak by the overloads of the profile and by the cost variables."""
    least = most = 0
    for k in range(state.time.count):
        least = max(least, profile.load[k] - profile.at.ideal[k])
        most = max(most, profile.most[k] - profile.at.ideal[k])
    groups = profile.groups
    for j in range(groups.count):
        if groups.points[j] > 0:  # a promised overload is at best spread evenly
            least = max(least, -(-groups.overload.lo[j] // groups.points[j]))
    state.rule = Rule.PEAK.value
    within(state, profile.peak, 0, least, most)


@kernel
def limit_peak(state: State, profile: Profile) -> None:
    """Cap the peak by what is left of `cost` above LB1."""
    state.rule = Rule.PEAK.value
    spare = state.cost.hi[0] - state.lb1
    at_most(state, profile.peak, 0, profile.peak.lo[0] + spare // profile.peak_weight)
