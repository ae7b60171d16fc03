"""With tasks' own breaks and load weights, the rules match a plain reading at each time point."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from corpus import EXAMPLES, after_cheap_rules, rich
from reference import modes_left, rectangle_at
from softcum_plugin import ByMode, Resource, Snapshot, Task, propagate
from softcum_plugin._propagation.profile.working_time import may_pause, must_pause

HORIZON = 72  # The tasks lie in its first quarter. A shorter one would not be cut in stretches.
TIMELINES = pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)


def with_task_breaks(seed):
    """Tasks with several breaks, which may differ by mode, and load weights in long runs."""
    rng, tasks, domains = random.Random(seed), [], {"cost": range(-999, 999)}

    def breaks():
        firsts = sorted(rng.sample(range(1, 16, 3), rng.randint(1, 3)))
        return [(t, t + rng.randint(1, 2)) for t in firsts]

    for i in range(2):
        first, modes, lists = rng.randint(0, 6), rng.randint(1, 3), [breaks(), breaks()]
        by_mode = ByMode([rng.randint(0, 5) for _ in range(modes)])
        own = rng.choice([lists[0], ByMode([rng.choice(lists) for _ in range(modes)])])
        tasks.append(
            Task(f"s{i}", rng.choice([by_mode, f"d{i}"]), f"e{i}", mode=f"m{i}", breaks=own)
        )
        domains[f"s{i}"] = range(first, first + rng.randint(1, 5))
        domains[f"e{i}"] = range(first + rng.randint(0, 4), first + rng.randint(5, 12))
        domains[f"m{i}"] = range(modes)
        if tasks[-1].duration == f"d{i}":
            domains[f"d{i}"] = range(least := rng.randint(0, 4), least + rng.randint(1, 3))
    weights = np.repeat([rng.randint(-3, 3) for _ in range(3)], [6, 6, HORIZON - 12])
    meter = Resource([rng.randint(1, 3) for _ in tasks], 9, load_weights=weights)
    return Snapshot(domains, tasks, [meter], "cost", horizon=HORIZON, filtering="report")


def problems_and_states():
    """Problems with their states after the cheap rules.

    The constraint has no breaks of its own, so that a state's time points are the problem's.
    """
    for seed in range(EXAMPLES):
        mixed = replace(rich(seed, with_calendars=True), breaks=(), filtering="report")
        for problem in (with_task_breaks(seed), mixed):
            if (found := after_cheap_rules(problem)) is not None:
                yield problem, found[1]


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
    for problem, state in problems_and_states():
        live = [i for i in range(state.tasks) if state.present.hi[i] and state.duration.hi[i]]
        for t, k in enumerate(rectangle_at(state, range(state.horizon))):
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
            if state.time.by_point == (timeline == "points"):
                left_out += sum(may[i] for i in sure)
    assert left_out > EXAMPLES // 10


@TIMELINES
def test_load_weights_are_bounded_by_the_least_and_the_most_load(timeline):
    earning = 0
    for problem, state in problems_and_states():
        k = rectangle_at(state, range(state.horizon))
        paid, earned = np.zeros(2, int), np.zeros(2, int)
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
    assert earning > EXAMPLES // 4


def placements(task, domains):
    """Each start, end and mode of a task of some length, by counting its working points."""
    for mode, start in itertools.product(domains[task.mode], domains[task.start]):
        breaks = task.breaks.values[mode] if isinstance(task.breaks, ByMode) else task.breaks
        working = [t for t in range(start, 99) if not any(a <= t < b for a, b in breaks)]
        end = working[task.duration.values[mode] - 1] + 1
        if working[0] == start and end in domains[task.end]:
            yield start, end, mode


def test_a_task_that_pauses_keeps_exactly_the_bounds_and_modes_of_its_placements():
    checked = 0
    for seed in range(6 * EXAMPLES):
        problem = with_task_breaks(seed)
        task = problem.tasks[0]
        if not isinstance(task.duration, ByMode) or 0 in task.duration.values:
            continue
        alone = replace(problem, tasks=[task], resources=[])
        result, found = propagate(alone), list(placements(task, problem.domains))
        assert (result.failure is None) == bool(found), seed
        if found:
            starts, ends, modes = zip(*found, strict=True)
            for name, values in ((task.start, starts), (task.end, ends)):
                left = result.domains[name]
                assert (left[0], left[-1]) == (min(values), max(values)), seed
            assert set(result.domains[task.mode]) == set(modes), seed
            checked += 1
    assert checked > EXAMPLES // 2
