"""Places in a team become Booleans, and the least cost stays that of an enumeration."""

import logging
import random

import pytest

import hosts
from corpus import EXAMPLES
from softcum_plugin import ByMode, Ramp, Resource, Snapshot, Task
from softcum_plugin.testing import solutions


def with_places(rng):
    domains, tasks, heights = {"cost": range(99)}, [], [[], [], []]
    for job in "ab":
        domains[job], duration = range(3), rng.randint(1, 2)
        tasks.append(Task(job, duration, end_cost=Ramp(1, after=rng.randint(1, 3))))
        able = [rng.sample(range(3), rng.randint(2, 3))] * 2
        able[1] = rng.choice([able[0], able[0], [2, 0], [1, 1]])
        for person, column in enumerate(heights):
            column += [0, *(ByMode([int(x == person) for x in people]) for people in able)]
        for k, people in enumerate(able):
            domains[f"{job}{k}"] = range(rng.random() < 0.1, len(people))
            fee = ByMode(range(len(people))) if rng.random() < 0.1 else 0
            tasks.append(Task(job, duration, mode=f"{job}{k}", fee=fee))
    people = [
        Resource(x, 0, rng.choice([1, 1, 1, 2]), weights=rng.choices(range(4), k=5))
        for x in heights
    ]
    return Snapshot(domains, tasks, people, "cost")


@pytest.mark.parametrize("solve", [hosts.choco_optimum, hosts.python_optimum])
def test_the_least_cost_stays(solve, caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"):
        for problem in map(with_places, map(random.Random, range(EXAMPLES))):
            assert solve(problem) == min((x["cost"] for x in solutions(problem)), default=None)
    assert caplog.text.count("teams chosen") > EXAMPLES / 5 and "refused" not in caplog.text
