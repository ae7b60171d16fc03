"""This library in pychoco, with the user's decisions written as the host's own constraints."""

import time
from dataclasses import replace

from pychoco import Model
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton

from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, declare
from benchmarks.solvers.softcum import minimize_until
from softcum_plugin import Ramp, Resource, SplitTask, Task
from softcum_pychoco import soft_resources

MOST_COST = 10**8


class OwnVariables:
    """Each family has a method, which posts its rules and returns the variables that it decides."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.given, self.model = instance, instance.given, Model()
        model = self.model
        self.tasks, self.resources, self.options = declare(instance, model.intvar)
        self.terms = [(model.intvar(0, MOST_COST), 1)]  # of the objective
        self.decided = getattr(self, "split" if instance.rule == "split" else instance.family)()
        self.objective = self.terms[0][0]
        soft_resources(model, self.tasks, self.resources, self.objective, **self.options).post()
        if len(self.terms) > 1:
            self.objective = model.intvar(0, MOST_COST)
            model.scalar(*map(list, zip(*self.terms, strict=True)), "=", self.objective).post()

    def _overloads(self) -> list:
        over = self.model.intvars(self.instance.horizon, 0, max(self.instance.most_overloads(0)))
        self.resources[0] = replace(self.resources[0], cost_vars=over)
        return over

    def _pay_above(self, amount, limit, rate: int) -> None:
        self.terms.append((self.model.intvar(0, amount.get_ub()), rate))
        self.model.max(self.terms[-1][0], [amount - limit, self.model.intvar(0)]).post()

    def battery(self) -> list:
        model, given = self.model, self.given
        flows = model.intvars(self.instance.horizon, -given["rate"], given["rate"])
        level = model.intvar(given["first"])
        for load, flow, price in zip(self._overloads(), flows, given["prices"], strict=True):
            before, level = level, model.intvar(0, given["size"])
            bought = model.intvar(0, load.get_ub() + given["rate"])
            model.arithm(before, "+", flow, "=", level).post()
            model.arithm(load, "+", flow, "=", bought).post()
            self.terms.append((bought, price))
            self._pay_above(bought, given["contract"], given["surcharge"])
        model.arithm(level, ">=", given["first"]).post()
        return flows

    def shifts(self) -> list:
        over, shifts = self._overloads(), self.given["shifts"]
        people = self.model.intvars(len(shifts), 0, over[0].get_ub())
        for t, x in enumerate(over):
            on_duty = [y for y, (points, _) in zip(people, shifts, strict=True) if t in points]
            self.model.sum(on_duty, ">=", x).post()
        self.terms += [(y, wage) for y, (_, wage) in zip(people, shifts, strict=True)]
        return people

    def bands(self) -> list:
        model, given, over = self.model, self.given, self._overloads()
        chosen = model.intvars(len(given["periods"]), 0, len(given["levels"]) - 1)
        for points, band in zip(given["periods"], chosen, strict=True):
            level, fee = model.intvar(given["levels"]), model.intvar(given["fees"])
            model.element(level, given["levels"], band).post()
            model.element(fee, given["fees"], band).post()
            self.terms.append((fee, 1))
            for t in points:
                self._pay_above(over[t], level, given["rate"])
        return chosen

    def berths(self) -> list:
        model, lengths = self.model, self.given["lengths"]
        places = [model.intvar(0, self.given["quay"] - length) for length in lengths]
        durations = [model.intvar(task.duration) for task in self.tasks]
        starts = [task.start for task in self.tasks]
        model.diff_n(starts, places, durations, list(map(model.intvar, lengths))).post()
        return places

    def pattern(self) -> list:
        over, automaton = self._overloads(), FiniteAutomaton()
        busy = [self.model.sum([over[t] for t in x], ">", 0).reify() for x in self.instance.days()]
        states = [automaton.add_state() for _ in range(3)]
        automaton.set_initial_state(states[0])
        automaton.set_final(*states)
        for k, state in enumerate(states):
            automaton.add_transition(state, states[0], 0)
            if k < 2:
                automaton.add_transition(state, states[k + 1], 1)
        self.model.regular(busy, automaton).post()
        return []

    def quotas(self) -> list:
        model, heights = self.model, self.resources[0].heights

        def looked_up(by_mode, task):
            amount = model.intvar(min(by_mode.values), max(by_mode.values))
            model.element(amount, list(by_mode.values), task.mode).post()
            return amount

        self.choices, counts = self.tasks, model.intvars(3, 0, self.given["quota"])
        self.tasks = [Task(x.start, looked_up(x.duration, x), x.end) for x in self.choices]
        self.resources[0] = replace(
            self.resources[0], heights=map(looked_up, heights, self.choices)
        )
        model.global_cardinality([x.mode for x in self.choices], [0, 1, 2], counts).post()
        return []

    def content(self) -> list:
        model, jobs = self.model, self.instance.jobs
        heights = model.intvars(len(jobs), 1, 8)
        self.tasks = [
            Task(x.start, model.intvar(1, 12), model.intvar(0, job.deadline))
            for x, job in zip(self.tasks, jobs, strict=True)
        ]
        for task, height, work in zip(self.tasks, heights, self.given["works"], strict=True):
            model.times(task.duration, height, model.intvar(work, 96)).post()
        self.resources[0] = replace(self.resources[0], heights=heights)
        return []

    def amps(self) -> list:
        model, given, drawn = self.model, self.given, []
        for points, need in given["cars"]:
            drawn += [model.intvar([0, *range(6, 17)]) for _ in points]
            self.tasks += [Task(t, 1) for t in points]
            model.sum(drawn[-len(points) :], "=", need).post()
        options = {"weights": given["prices"], "peak_weight": given["peak"]}
        self.resources = [Resource(drawn, 0, given["fuse"], **options)]
        return drawn

    def heads(self) -> list:
        """The load, and so each cost variable, is the number of people on duty."""
        model, given, most = self.model, self.given, self.given["most"]
        people, places = model.intvars(len(given["shifts"]), 0, most), [0] * self.instance.horizon
        for y, (points, wage) in zip(people, given["shifts"], strict=True):
            self.tasks.append(Task(points[0], len(points)))
            self.terms.append((y, wage))
            for t in points:
                places[t] += most
        on_duty = [model.intvar(0, top) for top in places]
        self.resources = [Resource(people, 0, weights=0, cost_vars=on_duty)]
        for x, need in zip(on_duty, given["need"], strict=True):
            self._pay_above(model.intvar(need), x, given["shortfall"])
        return people

    def split(self) -> list:
        model, works, pool = self.model, self.given["works"], self.given["pool"]
        for work in works:
            amounts, cost = model.intvars(work.points, 0, work.most), Ramp(0, after=work.rate)
            options = {
                "first": work.first,
                "run_fee": work.fee,
                "end_cost": cost if work.rate else None,
            }
            self.tasks.append(SplitTask(amounts, work.total, **options))
        self.options["precedences"] = [
            (x.after, i) for i, x in enumerate(works) if x.after is not None
        ]
        heights = [work.height for work in works]
        self.resources = [Resource(heights, pool.ideal, pool.hard, weights=pool.weights)]
        if self.given["week"]:
            weeks = model.intvars(self.instance.horizon // 5, 0, self.given["week"])
            self.resources.append(Resource(heights, 0, cost_vars=weeks, mult=5, weights=0))
        return [x for task in self.tasks for x in task.amounts]

    def plan(self, result) -> Answer:
        found = answer(result, getattr(self, "choices", self.tasks)[: len(self.instance.jobs)])
        if found.plan is not None and self.instance.family == "content":
            lengths = [result.value(task.duration) for task in self.tasks]
            runs = zip(self.instance.jobs, lengths, found.plan, strict=True)
            found.plan = [(d - job.modes[0].duration, start) for job, d, (_, start) in runs]
        if found.plan is not None:
            found.decided = list(map(result.value, self.decided))
        return found


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    built = OwnVariables(instance)
    result, first = minimize_until(deadline, built.model, built.objective)
    return replace(built.plan(result), first=first)
