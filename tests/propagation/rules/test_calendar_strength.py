"""With tasks' own breaks and load weights, the rules match a plain reading at each time point."""

import numpy as np
import pytest

from corpus import EXAMPLES, rich, settled_states
from reference import modes_left
from softcum_plugin import ByMode
from softcum_plugin._propagation.profile.working_time import may_pause, must_pause

TIMELINES = pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)


def cases():
    """Without breaks of the constraint, the state's time is the clock's."""
    for seed, spec, state in settled_states(6 * EXAMPLES, "report", with_calendars=True):
        if not spec.breaks:
            yield rich(seed, with_calendars=True), state


def rectangles(state):
    """The rectangle of each time point."""
    return state.time.edge[: state.time.count].searchsorted(range(state.horizon), "right") - 1


def pauses(task, modes, t):
    """Whether the task may pause at time t, and whether it must.

    While the modes that are left differ in their breaks, it may pause in those of any mode.
    """
    lists = task.breaks.values if isinstance(task.breaks, ByMode) else [task.breaks]
    left = {lists[mode] for mode in modes} if len(lists) > 1 else {lists[0]}
    is_known = len(left) == 1
    may = any(a <= t < b for breaks in (left if is_known else lists) for a, b in breaks)
    return may, may and is_known


@TIMELINES
def test_the_profile_leaves_out_each_tasks_breaks(timeline):
    left_out = 0
    for problem, state in cases():
        live = [i for i in range(state.tasks) if state.present.hi[i] and state.duration.hi[i]]
        for t, k in enumerate(rectangles(state)):
            may, must = {}, {}
            for i in live:
                may[i], must[i] = pauses(problem.tasks[i], modes_left(state, i), t)
                if state.own.in_use:
                    assert (may_pause(state, i, k), must_pause(state, i, k)) == (may[i], must[i])
            sure = [
                i for i in live if state.present.lo[i] and state.start.hi[i] <= t < state.end.lo[i]
            ]
            near = [i for i in live if state.start.lo[i] <= t < state.end.hi[i]]
            for profile in state.profiles:
                height = profile.height
                assert profile.load[k] == sum(height.lo[i] for i in sure if not may[i])
                assert profile.supply[k] == sum(height.hi[i] for i in near if not must[i])
            left_out += sum(may[i] for i in sure)
    assert left_out > EXAMPLES // 10


@TIMELINES
def test_load_weights_are_bounded_by_the_least_and_the_most_load(timeline):
    earning = 0
    for problem, state in cases():
        k, paid, earned = rectangles(state), np.zeros(2, int), np.zeros(2, int)
        for resource, profile in zip(problem.resources, state.profiles, strict=True):
            loads, weights = (
                np.array([profile.load[k], profile.most[k]]),
                np.array(resource.load_weights),
            )
            paid += loads @ weights.clip(min=0)
            earned -= loads @ weights.clip(max=0)
        earned = earned.clip(max=state.most_earned)
        assert (state.load_least, state.load_most) == (paid[0] - earned[1], paid[1] - earned[0])
        earning += state.load_least < 0
    assert earning > EXAMPLES // 2
