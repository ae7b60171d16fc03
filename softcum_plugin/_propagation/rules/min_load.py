"""The least load fails where the tasks cannot bring it, and places the tasks that it needs.

Two tasks of duration 2 and height 2 must keep a load of 2 in [0, 4). If one starts at 0, the other
alone can reach [2, 4), and must run there.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import overfull
from softcum_plugin._propagation.profile.compulsory import width
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.rules.demand import force_task_into
from softcum_plugin._propagation.state import Rule, State


@kernel
def keep_min_load(state: State, profile: Profile) -> None:
    """Fail where the load cannot reach `min_load`, and place the tasks that it needs there."""
    time, floor = state.time, profile.at.floor
    state.rule = Rule.MIN_LOAD.value
    tallest = 0
    for i in range(state.tasks):
        tallest = max(tallest, profile.height.hi[i])
    for k in range(time.count):
        surplus, points = profile.supply[k] - floor[k], width(time, k)
        if profile.most[k] < floor[k]:
            overfull(state, profile.index, k, k + 1, floor[k] * points, profile.most[k] * points)
        elif floor[k] > profile.load[k] and surplus < tallest:
            for i in range(state.tasks):
                force_task_into(state, profile, i, k, surplus)
            state.work += state.tasks
