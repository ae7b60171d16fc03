"""Moves skip the modes that another beats, and only where that cannot hide a use for them."""

import itertools
import random

import pytest

import hosts
from corpus import relaxation_of
from softcum_plugin import ByMode, Resource, Snapshot, Task
from softcum_plugin._search.local.annealing.efficient_modes import efficient_modes
from softcum_plugin._search.local.model.layout import Layout


def listed_modes(modes, values=None, is_shared=False, **options):
    """Each mode has a duration, a fee and two heights. `options` are for the second resource."""
    durations, fees, *heights = map(ByMode, zip(*modes, strict=True))
    tasks = [Task("start", durations, mode="mode", fee=fees)]
    shared = Task("other", ByMode([1] * len(modes)), mode="mode")
    tasks.append(shared if is_shared else Task("other", 1))
    resources = [Resource([heights[0], 1], 1), Resource([heights[1], 1], 1, **options)]
    domains = {"start": range(4), "mode": values or range(len(modes)), "cost": range(-999, 999)}
    problem = Snapshot(domains | {"other": range(4)}, tasks, resources, "cost", horizon=9)
    return efficient_modes(Layout(relaxation_of(problem)[1])).item.tolist()


MODES = (2, 0, 1, 3), (2, 0, 1, 2), (3, 0, 2, 2), (3, 5, 2, 2), (3, 0, 1, 4)


def test_a_mode_is_skipped_if_another_as_long_uses_no_more():
    assert listed_modes(MODES) == [1, 2, 4]
    assert listed_modes(MODES, values=range(2, 5)) == [2, 4]


def test_no_mode_gives_way_to_one_that_its_domain_lacks():
    assert listed_modes(MODES, values=[0, 3, 4]) == []
    assert listed_modes(MODES[::-1], values=range(2)) == []


@pytest.mark.parametrize("options", [{"min_load": [1] + [0] * 8}, {"load_weights": -1}])
def test_more_load_is_tried_where_it_may_be_wanted(options):
    assert listed_modes(MODES, **options) == [0, 1, 2, 4]


def test_all_values_of_a_shared_mode_are_tried():
    assert listed_modes(MODES, is_shared=True) == []


def test_each_skipped_mode_is_beaten_by_a_listed_one():
    rng, skipped = random.Random(0), 0
    for _ in range(50):
        modes = [[rng.randint(1, 3) for _ in range(4)] for _ in range(6)]
        listed = listed_modes(modes) or range(6)
        for own in (x for k, x in enumerate(modes) if k not in listed):
            others = (modes[k] for k in listed if modes[k][0] == own[0] and modes[k] != own)
            assert any(all(map(int.__le__, other, own)) for other in others)
            skipped += 1
    assert skipped > 30


def test_annealing_packs_tasks_whose_modes_mostly_waste_room():
    sizes = [(d, h) for d, h in itertools.product(range(1, 9), repeat=2) if d * h >= 6]
    durations, heights = map(ByMode, zip(*sizes, strict=True))
    tasks = [Task(f"start{i}", durations, mode=f"mode{i}") for i in range(24)]
    domains = {x.start: range(29) for x in tasks} | {x.mode: range(len(sizes)) for x in tasks}
    resources = [Resource([heights] * 24, 5)]
    problem = Snapshot(domains | {"cost": range(9999)}, tasks, resources, "cost", horizon=30)
    with hosts.searching(2 * 10**6, only=["annealing"]):
        assert hosts.in_choco(problem).solve().cost == 0
