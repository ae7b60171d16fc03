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


def with_members(rng):
    """Most optional tasks only put a person on a job. The load weights make that pay."""
    domains, tasks, heights = {"cost": range(-99, 99), "c": range(3)}, [], [[], []]

    def rarely(value, otherwise):
        return value if rng.random() < 0.1 else otherwise

    for job in "ab":
        domains[job], duration = range(3), rng.randint(0, 2)
        tasks.append(Task(job, duration, end_cost=Ramp(1, after=rng.randint(1, 3))))
        for column in heights:
            column.append(rarely(1, 0))
        for k in range(2):
            domains[f"{job}{k}"] = rarely(range(3), range(2))
            more = {"fee": rarely(2, 0), "absent_fee": rarely(2, 0)}
            more |= {
                "present": rarely("a0", f"{job}{k}"),
                "end_cost": rarely(Ramp(0, after=1), None),
            }
            tasks.append(Task(rarely("c", job), rarely(1, duration), **more))
            for person, column in enumerate(heights):
                column.append(rarely(rng.randint(0, 2), int(person == k)))
    people = [
        Resource(x, 1, rng.choice([1, 2]), load_weights=rng.choices(range(-3, 2), k=4))
        for x in heights
    ]
    used = {"cost", *(x for task in tasks for x in (task.start, task.present))}
    domains = {name: values for name, values in domains.items() if name in used}
    return Snapshot(domains, tasks, people, "cost", precedences=rarely([(1, 3)], []))


@pytest.mark.parametrize("solve", [hosts.choco_optimum, hosts.python_optimum])
@pytest.mark.parametrize(
    ("make", "note"), [(with_places, "teams chosen"), (with_members, "optional tasks made heights")]
)
def test_the_least_cost_stays(solve, make, note, caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"):
        for problem in map(make, map(random.Random, range(EXAMPLES))):
            assert solve(problem) == min((x["cost"] for x in solutions(problem)), default=None)
    assert caplog.text.count(note) > EXAMPLES / 5 and "refused" not in caplog.text
