"""Models that say by hand what our own terms could: `python -m benchmarks.spellings [NAME ...]`.

We and CP-SAT get the same variables and rules, so this compares how each copes with a spelling.
"""

import argparse
import random
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations, permutations

from benchmarks.solvers.both_hosts import Builder, ChocoBuilder, Row, SatBuilder, Terms, Variable
from benchmarks.summary import markdown
from softcum_plugin import precompile


def ones(variables: list[Variable], factor: int = 1) -> Terms:
    return [(factor, x) for x in variables]


def after(first: Variable, second: Variable, gap: int) -> Row:
    return [(1, second), (-1, first)], ">=", gap


def one_of(model: Builder, count: int) -> list[Variable]:
    flags = [model.variable(0, 1) for _ in range(count)]
    model.post((ones(flags), "=", 1))
    return flags


def lateness(model: Builder, beyond: Terms, due: int) -> Variable:
    late = model.variable(0, 2000)
    model.post(([(-1, late), *beyond], "<=", due))
    return late


def starts_by_booleans(model: Builder, rng: random.Random) -> Terms:
    """Each task has a Boolean and a fee for each start."""
    tasks, heights, fees, energy = [], [rng.randint(1, 5) for _ in range(30)], [], 0
    for height in heights:
        duration = rng.randint(2, 9)
        flags, energy = one_of(model, 61 - duration), energy + duration * height
        tasks.append(model.task(model.sum(list(enumerate(flags)), 60 - duration), duration))
        fees += [(rng.randint(0, 9), x) for x in flags]
    return fees + ones(model.overloads(tasks, heights, energy // 60, 60), 3)


def modes_by_booleans(model: Builder, rng: random.Random) -> Terms:
    """The shortest project under a budget, with durations and heights that are sums of Booleans."""
    tasks, ends, first_crew, second_crew, spent = [], [], [], [], []

    def falling(flags: list[Variable]) -> Terms:
        return list(zip(sorted(rng.choices(range(1, 10), k=3), reverse=True), flags, strict=True))

    for j in range(50):
        flags, start = one_of(model, 3), model.variable(0, 90)
        duration = model.sum(falling(flags[::-1]), 9)
        for end in rng.sample(ends[-15:], min(j, rng.randint(0, 2))):
            model.post(after(end, start, 0))
        ends.append(model.sum(ones([start, duration]), 90))
        tasks.append(model.task(start, duration, ends[-1]))
        first_crew.append(model.sum(falling(flags), 9))
        second_crew.append(model.sum(falling(flags), 9))
        spent += falling(flags)
    model.cumulative(tasks, first_crew, 22)
    model.cumulative(tasks, second_crew, 22)
    model.post((spent, "<=", 220))
    return [(1, model.maximum(ends, 90))]


def machines_by_optional_tasks(model: Builder, rng: random.Random) -> Terms:
    """A flexible job shop. Each step has an optional task with its own times on each machine."""
    tasks, ends = defaultdict(list), list[Variable]()
    for k in range(120):
        start, duration = model.variable(0, 400), model.variable(0, 20)
        if k % 8:  # A job has eight steps.
            model.post(after(ends.pop(), start, 0))
        ends.append(model.sum(ones([start, duration]), 400))
        machines = rng.sample(range(8), rng.randint(1, 4))
        for machine, flag in zip(machines, one_of(model, len(machines)), strict=True):
            own, length, end = model.variable(0, 400), rng.randint(2, 20), model.variable(0, 400)
            tasks[machine].append(model.optional_task(own, length, end, flag))
            absent: Row = [(1, flag)], "<=", 0
            model.post(absent, ([(1, own), (-1, start)], "=", 0))
            model.post(absent, ([(1, end), (-1, ends[-1])], "=", 0))
            model.post(absent, ([(1, duration)], "=", length))
    for own in tasks.values():
        model.cumulative(own, [1] * len(own), 1)
    return [(1, model.maximum(ends, 400))]


def people_by_booleans(model: Builder, rng: random.Random) -> Terms:
    """Two jobs that one person has must not overlap. The highest workload is paid for."""
    durations = [rng.randint(2, 9) for _ in range(40)]
    releases = [rng.randint(0, 36) for _ in durations]
    starts = [
        model.variable(t, min(56 - d, t + 25)) for t, d in zip(releases, durations, strict=True)
    ]
    gives = [one_of(model, 5) for _ in starts]
    for a, b in combinations(range(40), 2):
        apart = after(starts[a], starts[b], durations[a]), after(starts[b], starts[a], durations[b])
        for pair in zip(gives[a], gives[b], strict=True):
            model.post((ones(list(pair)), "<=", 1), *apart)
    by_person = zip(*gives, strict=True)
    loads = [model.sum(list(zip(durations, own, strict=True)), 56) for own in by_person]
    tasks, heights = list(map(model.task, starts, durations)), rng.choices(range(1, 5), k=40)
    fees = [(rng.randint(0, 6), x) for own in gives for x in own]
    return [(5, model.maximum(loads, 56)), *fees, *ones(model.overloads(tasks, heights, 10, 56), 2)]


def jobs_by_position(model: Builder, rng: random.Random) -> Terms:
    """Each position has a variable for its job, which gives its size and its due date."""
    durations, heights = rng.choices(range(5, 41), k=30), rng.choices(range(1, 7), k=30)
    horizon, jobs = sum(durations), [model.variable(0, 29) for _ in durations]
    dues, starts = rng.choices(range(20, horizon // 2), k=30), [model.variable(0, horizon)]
    model.all_different(jobs)
    tasks, late = [], []
    for job in jobs:
        duration = model.element(durations, job, 40)
        end = model.sum(ones([starts[-1], duration]), horizon)
        tasks.append(model.task(starts[-1], duration, end))
        late.append(lateness(model, [(1, end), (-1, model.element(dues, job, horizon))], 0))
        starts.append(model.variable(0, horizon))
        model.post(after(*starts[-2:], 0))
    model.cumulative(tasks, [model.element(heights, job, 6) for job in jobs], 7)
    return ones(late)


def on_one_machine(model: Builder, rng: random.Random) -> tuple[list[Variable], list[int], Terms]:
    """Return the starts and the durations of 20 jobs, and their weighted tardiness."""
    durations = rng.choices(range(5, 31), k=20)
    starts = [model.variable(0, 1000) for _ in durations]
    model.cumulative(list(map(model.task, starts, durations)), [1] * 20, 1)
    late = [(rng.randint(1, 4), lateness(model, [(1, x)], rng.randint(0, 400))) for x in starts]
    return starts, durations, late


def neighbours_by_booleans(model: Builder, rng: random.Random) -> Terms:
    """A Boolean for each pair of jobs says that one follows the other, after a change-over."""
    starts, durations, late = on_one_machine(model, rng)
    follows = {pair: model.variable(0, 1) for pair in permutations(range(21), 2)}
    for side in range(2):
        for k in range(21):
            model.post((ones([x for pair, x in follows.items() if pair[side] == k]), "=", 1))
    for a, b in permutations(range(20), 2):
        gap = durations[a] + rng.randint(1, 25)
        model.post(([(1, follows[a, b])], "<=", 0), after(starts[a], starts[b], gap))
    return late


def neighbours_by_element(model: Builder, rng: random.Random) -> Terms:
    """Each job has a variable for the next one, which gives the change-over."""
    starts, durations, late = on_one_machine(model, rng)
    following = [model.variable(0, 20) for _ in range(21)]  # Job 20 is the beginning and the end.
    model.all_different(following)
    times = [*starts, model.variable(1100, 1100)]
    for start, duration, job in zip(starts, durations, following, strict=False):
        gap = model.element([*rng.choices(range(1, 26), k=20), 0], job, 25)
        model.post(([(1, model.element(times, job, 1100)), (-1, start), (-1, gap)], ">=", duration))
    return late


def pairs_by_big_m(model: Builder, rng: random.Random) -> Terms:
    """Two lines with change-overs share a crew. A Boolean and two large factors order each pair."""
    durations, kinds = rng.choices(range(5, 31), k=30), rng.choices(range(4), k=30)
    starts = [model.variable(0, 600 - d) for d in durations]
    model.cumulative(list(map(model.task, starts, durations)), rng.choices(range(1, 5), k=30), 6)
    for a, b in (pair for pair in combinations(range(30), 2) if sum(pair) % 2 == 0):
        is_first, gap = model.variable(0, 1), 12 * (kinds[a] != kinds[b])
        difference = [(1, starts[b]), (-1, starts[a]), (-1000, is_first)]
        model.post((difference, ">=", durations[a] + gap - 1000))
        model.post((difference, "<=", -durations[b] - gap))
    return [(rng.randint(1, 5), x) for x in starts]


SPELLINGS: dict[str, Callable[[Builder, random.Random], Terms]] = {
    make.__name__: make
    for make in (
        starts_by_booleans,
        modes_by_booleans,
        machines_by_optional_tasks,
        people_by_booleans,
        jobs_by_position,
        neighbours_by_booleans,
        neighbours_by_element,
        pairs_by_big_m,
    )
}


def least_cost(model: Builder, name: str, seed: int, seconds: float) -> int | None:
    terms = SPELLINGS[name](model, random.Random(f"{name} {seed}"))
    return model.minimize(model.sum(terms, 10**6), seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(SPELLINGS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[100, 101])
    parser.add_argument("--seconds", type=float, default=10)
    options, rows = parser.parse_args(), []
    precompile()
    for name in options.names:
        costs = (
            [least_cost(builder(), name, seed, options.seconds) for seed in options.seeds]
            for builder in (ChocoBuilder, SatBuilder)
        )
        rows.append([name, *(", ".join(map(str, own)) for own in costs)])
    print(markdown(["spelling", "our costs", "CP-SAT's"], rows))


if __name__ == "__main__":
    main()
