"""Alternatives as optional tasks become modes, and the least cost is that of enumeration."""

import itertools
import logging
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import hosts
from benchmarks.survey.draft import Draft, Ours
from corpus import EXAMPLES
from softcum_plugin import Changeovers, Ramp, Resource, Snapshot, Task
from softcum_plugin._search.substitutions import OptionalTime, SharedStart
from softcum_plugin.testing import solutions

HORIZON, BIG = 7, 20
NOTES = (
    "starts of optional tasks shared",
    "rules on the options of a choice merged",
    "sets of alternatives made modes",
    "rules written on ends",
)


class Shop:
    """Three jobs on two machines. Each job picks one of its alternatives, in a random spelling."""

    def __init__(self, rng, host):
        self.rng, self.draft = rng, Draft({host}, costs=range(-99, 300))
        self.options, self.tasks, self.durations = [], [], {}
        self.is_big_m = host == "python-constraint" or rng.random() < 0.3
        self.is_odd = rng.random() < 0.5  # The alternatives of a job may then differ in any way.
        self.jobs = [self.job() for _ in range(3)]
        self.arcs, self.gap = [], rng.randint(0, 1)
        self.order(*self.jobs[:2])
        self.constraint()

    def rarely(self):
        return self.is_odd and self.rng.random() < 0.12

    def post_if(self, flag, terms, relation, limit):
        if not self.is_big_m:
            self.draft.posts.append(lambda model, var: model.or_([
                model.arithm(var[flag], "=", 0),
                model.scalar([var[x] for x in terms], list(terms.values()), relation, limit),
            ]))  # fmt: skip
            return
        self.draft.rows.append((terms | {flag: BIG}, "<=", limit + BIG))
        if relation == "=":
            self.draft.rows.append((terms | {flag: -BIG}, ">=", limit - BIG))

    def job(self):
        rng, draft = self.rng, self.draft
        spelling = rng.choice(["shared start", "own starts", "own ends", "no job times"])
        start, end = draft.variable(range(5)), draft.variable(range(rng.randint(6, 8)))
        job = SimpleNamespace(start=start, end=end, options=[], has_times=spelling[0] != "n")
        is_summed = spelling == "shared start" and rng.random() < 0.7
        due, kind = rng.choice([None, Ramp(2, after=1)]), rng.randrange(2)
        for _ in range(rng.choice([1, 2, 2, 2, 3])):
            window = rng.choice([range(1, 4), [0, 2, 3]]) if self.rarely() else range(5)
            own = start if spelling == "shared start" else draft.variable(window)
            ends = rng.choice([range(2, 6), [1, 2, 4, 5]]) if self.rarely() else range(8)
            task = Task(
                own,
                rng.randint(1, 3),
                draft.variable(ends) if spelling == "own ends" else None,
                present=draft.variable(range(2)),
                fee=rng.randint(0, 3),
                absent_fee=rng.randint(0, 1),
                end_cost=Ramp(1, after=2) if self.rarely() else due,
                breaks=[(2, 3)] if spelling == "own ends" and self.rarely() else (),
            )
            if job.has_times and own != start:
                self.post_if(task.present, {own: 1, start: -1}, "=", 0)
            if job.has_times and not is_summed:
                terms = {end: 1, task.end or own: -1}
                self.post_if(task.present, terms, "=", 0 if task.end else task.duration)
            if own != start and self.rarely():
                draft.objective[own] = 1
            if rng.random() < 0.2:
                self.durations[len(self.tasks)] = draft.variable([task.duration])
            job.options.append(len(self.tasks))
            self.tasks.append(task)
            self.options.append((rng.randrange(2), rng.randint(1, 3), kind ^ self.rarely()))
        self.choose_one([self.tasks[i].present for i in job.options], job)
        if is_summed:
            lengths = {self.tasks[i].present: self.tasks[i].duration for i in job.options}
            draft.rows.append((lengths | {start: 1, end: -1}, "=", 0))
        if job.has_times:
            draft.objective[end] = rng.randint(1, 2)
        return job

    def choose_one(self, flags, job):
        """Let a row make one presence true, or else a variable whose value may be paid for."""
        rng, draft, job.choice = self.rng, self.draft, None
        if self.is_big_m or len(flags) < 2 or rng.random() < 0.5:
            draft.rows += [(dict.fromkeys(flags, 1), "=", 1)] * (1 + self.rarely())
            return
        job.values = dict(zip(flags, rng.sample(range(4), len(flags)), strict=True))
        choice = job.choice = draft.variable(list(job.values.values()))
        for flag, value in job.values.items():
            draft.posts.append(lambda model, var, flag=flag, value=value: model.arithm(
                var[flag], "=", model.arithm(var[choice], "=", value).reify()
            ))  # fmt: skip
        if rng.random() < 0.5:
            draft.objective[choice] = 1
        if rng.random() < 0.5:
            self.look_up_durations(job)

    def look_up_durations(self, job):
        """Give the solver one variable for the durations. The oracle keeps the constants."""
        length, table = self.draft.variable(range(4)), [0] * 4
        for i in job.options:
            table[job.values[self.tasks[i].present]] = self.tasks[i].duration
            self.durations[i] = length
        self.draft.posts.append(lambda m, var: m.element(var[length], table, var[job.choice]))

    def order(self, first, second):
        if first.has_times and second.has_times:
            self.draft.rows.append(({second.start: 1, first.end: -1}, ">=", self.gap))
        else:
            pairs = itertools.product(first.options, second.options)
            self.arcs = [pair for pair in pairs if not self.rarely()]

    def constraint(self):
        rng, (machine, power, kinds) = self.rng, zip(*self.options, strict=True)
        times = [[0, 1], [2, 0]]
        changes = Changeovers(kinds, times=times, costs=times) if rng.random() < 0.3 else None
        self.resources = [
            Resource([int(x == k) for x in machine], max_capa=1, changeovers=changes)
            for k in range(2)
        ] + [Resource(power, 2)]
        self.keywords = {"precedences": self.arcs, "horizon": HORIZON}
        self.cost = self.draft.variable(range(80))
        tasks = [
            replace(x, duration=self.durations.get(i, x.duration)) for i, x in enumerate(self.tasks)
        ]
        self.draft.ours.append(Ours(tasks, self.resources, self.cost, self.keywords))
        self.draft.objective[self.cost] = 1

    def least_cost(self):
        """Enumerate with the oracle, for each choice of alternatives. Absent ones start first."""
        draft, costs = self.draft, []
        for chosen in itertools.product(*(job.options for job in self.jobs)):
            domains = {x: [min(own)] for x, own in draft.domains.items()}
            for task in (self.tasks[i] for i in chosen):
                domains |= {x: draft.domains[x] for x in (task.start, task.end) if x}
                domains[task.present] = [1]
            domains[self.cost] = draft.domains[self.cost]
            problem = Snapshot(domains, self.tasks, self.resources, self.cost, **self.keywords)
            costs += [self.objective(chosen, x) for x in solutions(problem)]
        return min((x for x in costs if x is not None), default=None)

    def objective(self, chosen, values):
        """Return the objective of a schedule, or None if it breaks a rule on the jobs' times."""
        for job, task in zip(self.jobs, (self.tasks[i] for i in chosen), strict=True):
            end = values[task.end] if task.end else values[task.start] + task.duration
            values = values | {job.start: values[task.start], job.end: end}
            values |= {job.choice: job.values[task.present]} if job.choice else {}
            if job.has_times and end not in self.draft.domains[job.end]:
                return None
        first, second, _ = self.jobs
        is_tied = first.has_times and second.has_times
        if is_tied and values[first.end] + self.gap > values[second.start]:
            return None
        return sum(a * values[x] for x, a in self.draft.objective.items())


@pytest.mark.parametrize("host", ["pychoco", "python-constraint"])
def test_the_least_cost_stays_and_the_host_refuses_nothing(host, caplog):
    with caplog.at_level(logging.INFO, "softcum_plugin"):
        for seed in (f"{host} {k}" for k in range(EXAMPLES // 3)):
            shop = Shop(random.Random(seed), host)
            assert hosts.proved_cost(shop.draft.solve(None)) == shop.least_cost(), seed
            assert "the host refused" not in caplog.text, seed
    assert all(caplog.text.count(note) > EXAMPLES // 12 for note in NOTES)
    assert host != "pychoco" or "variables made sums of presences" in caplog.text


def on_equal_machines(durations, heights):
    """Each job has an optional task with its own start on each of two equal machines."""
    draft, tasks = Draft({"pychoco"}, costs=range(999)), []
    for duration in durations:
        flags = [draft.variable(range(2)) for _ in range(2)]
        draft.rows.append((dict.fromkeys(flags, 1), "=", 1))
        late = Ramp(2, after=1)
        tasks += [Task(draft.variable(range(6)), duration, present=x, end_cost=late) for x in flags]
    machines = [Resource(x * len(durations), max_capa=1) for x in ([1, 0], [0, 1])]
    power = Resource([height for height in heights for _ in range(2)], 3)
    draft.ours.append(Ours(tasks, [*machines, power], cost := draft.variable(range(99)), {}))
    draft.objective[cost] = 1
    return draft


def test_alternatives_on_equal_machines_are_pooled(caplog):
    for seed in range(EXAMPLES // 12):
        rng, costs = random.Random(seed), []
        durations, heights = (rng.choices(range(1, 4), k=4) for _ in range(2))
        for starts in itertools.product(range(6), repeat=4):
            jobs = list(zip(starts, durations, heights, strict=True))
            running = [[h for s, d, h in jobs if s <= t < s + d] for t in range(8)]
            if max(map(len, running)) <= 2:
                late = sum(max(0, s + d - 2) for s, d, _ in jobs)
                costs.append(late + sum(max(0, sum(x) - 3) for x in running))
        with caplog.at_level(logging.INFO, "softcum_plugin"):
            found = hosts.proved_cost(on_equal_machines(durations, heights).solve(None))
        assert found == min(costs), seed
    assert "machines pooled" in caplog.text and "the host refused" not in caplog.text


def test_a_shared_start_is_that_of_the_alternative_that_is_present():
    times = [OptionalTime(0, 0, 0, 5), OptionalTime(1, 0, 0, 5), OptionalTime(1, 2, 0, 6)]
    shared = SharedStart([5], [2, 3, 4], times)
    assert shared.from_host(np.array([0, 1, 0, 4, 6])) == 4
    assert shared.to_host(np.array([5])) == [5, 5, 6]
