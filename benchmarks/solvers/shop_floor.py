"""This library in pychoco on the sets of factories, written as a user would first write them."""

import itertools
import time
from dataclasses import replace

from pychoco import Model
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton

from benchmarks.instance import Instance
from benchmarks.own_variable_checks import OFF, WORKING
from benchmarks.solvers import Answer
from benchmarks.solvers.declared import answer, declare
from benchmarks.solvers.softcum import minimize_until
from softcum_plugin import ByMode, Resource, Result, Task
from softcum_pychoco import soft_resources

MOST_COST = 10**7


class ShopFloor:
    """Each family has a method, which posts its rules. It returns a reader for each decision."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.given, self.model = instance, instance.given, Model()
        self.tasks, self.resources, options = declare(instance, self.model.intvar)
        self.objective = self.cost = self.model.intvar(0, MOST_COST)
        self.read = getattr(self, instance.family.replace(", ", "_").replace(" ", "_"))()
        self.resources = [_by_place(x) for x in self.resources]
        soft_resources(self.model, self.tasks, self.resources, self.cost, **options).post()

    def metering(self):
        step, limit = self.given["step"], self.given["limit"]
        energies = self.model.intvars(-(-self.instance.horizon // step), 0, limit)
        self.resources[0] = replace(self.resources[0], cost_vars=energies, mult=step)
        return lambda _: []

    def skills(self, is_optional: bool = False):
        """A Boolean says that a person has a role in a task. Their sum is the person's height."""
        model, masters, roles = self.model, self.given["masters"], []
        duties: list[dict] = [{} for _ in masters]
        for i, needs in enumerate(self.given["needs"]):
            used = [
                {s: model.boolvar() for s, need in enumerate(needs) if need and own[s]}
                for own in masters
            ]
            for s in filter(needs.__getitem__, range(len(needs))):
                model.sum([own[s] for own in used if s in own], "=", needs[s]).post()
            for own, duty in filter(lambda pair: pair[0], zip(used, duties, strict=True)):
                is_on, task = model.boolvar(), self.tasks[i]
                model.sum(list(own.values()), "=", is_on).post()
                if is_optional:
                    duty[len(self.tasks)] = 1
                    self.tasks.append(Task(task.start, task.duration, present=is_on))
                else:
                    duty[i] = is_on
            roles += used
        self.resources += [Resource(duty, max_capa=1) for duty in duties]
        return lambda x: [next((s for s in own if x.value(own[s])), -1) for own in roles]

    def skills_optional(self):
        return self.skills(is_optional=True)

    def skills_seats(self):
        """Each place in a task is a task on the same start, whose mode is the person."""
        masters, seats = self.given["masters"], []
        duties: list[dict] = [{} for _ in masters]
        for i, needs in enumerate(self.given["needs"]):
            for s, need in enumerate(needs):
                able = [p for p, own in enumerate(masters) if own[s]]
                for _ in range(need):
                    for p in able:
                        duties[p][len(self.tasks)] = ByMode([int(p == x) for x in able])
                    mode, task = self.model.intvar(0, len(able) - 1), self.tasks[i]
                    self.tasks.append(Task(task.start, task.duration, mode=mode))
                    seats.append((i, s, able, mode))
        self.resources += [Resource(duty, max_capa=1) for duty in duties]

        def read(result: Result) -> list[int]:
            roles = {(i, able[result.value(mode)]): s for i, s, able, mode in seats}
            pairs = itertools.product(range(len(self.instance.jobs)), range(len(masters)))
            return [roles.get(pair, -1) for pair in pairs]

        return read

    def states(self, by_automaton: bool = False):
        model, given, m = self.model, self.given, self.instance.horizon
        states, loads = model.intvars(m, 0, len(given["power"]) - 1), model.intvars(m, 0, 1)
        powers = model.intvars(m, 0, max(given["power"]))
        self.resources[0] = replace(self.resources[0], cost_vars=loads)
        for state, load, power in zip(states, loads, powers, strict=True):
            model.element(power, given["power"], state).post()
            model.if_then(model.arithm(load, ">", 0), model.arithm(state, "=", WORKING))
        for state in (states[0], states[-1]):
            model.arithm(state, "=", OFF).post()
        if by_automaton:
            model.regular(states, _automaton(given["moves"], len(given["power"]))).post()
        else:
            for pair in itertools.pairwise(states):
                model.table(list(pair), given["moves"]).post()
        self.objective = model.intvar(0, MOST_COST)
        model.scalar([self.cost, *powers], [1, *given["prices"]], "=", self.objective).post()
        return lambda result: list(map(result.value, states))

    def states_regular(self):
        return self.states(by_automaton=True)


def _by_place(resource: Resource) -> Resource:
    """Give the heights by place, so that tasks that were added later have none."""
    heights = resource.heights
    return replace(
        resource, heights=dict(heights if hasattr(heights, "keys") else enumerate(heights))
    )


def _automaton(moves: list[list[int]], count: int) -> FiniteAutomaton:
    """The automaton's state is the machine's last one."""
    automaton = FiniteAutomaton()
    states = [automaton.add_state() for _ in range(count)]
    automaton.set_initial_state(states[OFF])
    automaton.set_final(states[OFF])
    for a, b in moves:
        automaton.add_transition(states[a], states[b], b)
    return automaton


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    built = ShopFloor(instance)
    result, first = minimize_until(deadline, built.model, built.objective)
    outcome = answer(result, built.tasks[: len(instance.jobs)])
    return outcome if first is None else replace(outcome, first=first, decided=built.read(result))
