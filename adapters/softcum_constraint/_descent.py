"""Depth-first branch and bound over a problem's own constraints, on a copy of its domains."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from constraint import Domain

from softcum_constraint._rule import Domains, Rule, hide
from softcum_plugin._model.spec import Spec
from softcum_plugin._model.terms import Var
from softcum_plugin._output.evaluate import Evaluation, evaluate_spec, merge
from softcum_plugin._search.branching import choose, make_branching
from softcum_plugin._search.rng import Rng
from softcum_plugin._search.run import Run


@dataclass(frozen=True)
class Assignment:
    values: dict[Hashable, Any]
    specs: list[tuple[Spec, int]]  # with their horizons

    def value(self, variable: Any) -> Any:
        name = variable.name if isinstance(variable, Var) else variable
        if name not in self.values:
            raise ValueError(f"var names {name!r}, which is not a variable of the problem")
        return self.values[name]

    def schedule(self) -> Evaluation:
        return merge(
            [evaluate_spec(s, [self.values[x] for x in s.variables], m) for s, m in self.specs]
        )


class Descent:
    def __init__(self, domains: Domains, watchers: Any, cost: Hashable, run: Run, rng: Rng) -> None:
        self.domains = {name: Domain(domain) for name, domain in domains.items()}
        self.watchers, self.cost, self.run = watchers, cost, run
        posted = (constraint for pairs in watchers.values() for constraint, _ in pairs)
        self.rules = list({id(c): c for c in posted if isinstance(c, Rule)}.values())
        self.propagators = [rule._propagator(self.domains) for rule in self.rules]
        self.branchings = [make_branching(one.state, rng) for one in self.propagators]
        self.integers = {cost, *(name for rule in self.rules for name in rule.variables)}
        self.foreign = {x for x in watchers if any(not isinstance(c, Rule) for c, _ in watchers[x])}
        self.assigned: dict[Hashable, Any] = {}
        self.failures: Counter[Hashable] = Counter()
        self.hints: dict[Hashable, int] = {}

    def nodes(self) -> Iterator[None]:
        """Yields before each node. It ends when no better solution is left."""
        self.assigned.clear()
        for domain in self.domains.values():
            domain.resetState()
        stack = [self._children()]
        while stack and not self.run.closed:
            yield
            self.run.check()
            consistent = next(stack[-1], None)
            if consistent is None:
                stack.pop()
            elif consistent and len(self.assigned) < len(self.domains):
                stack.append(self._children())
            elif consistent:
                specs = [(one.spec, one.state.horizon) for one in self.propagators]
                self.run.improve(self.assigned[self.cost], Assignment(dict(self.assigned), specs))

    def _children(self) -> Iterator[bool]:
        """Gives the next variable each of its values, and yields whether that is consistent."""
        name, values = self._choose()
        others = [d for x, d in self.domains.items() if x not in self.assigned and x != name]
        for value in values:
            self.assigned[name] = value
            if self.cost in self.assigned and self.assigned[self.cost] > self.run.bound:
                break
            self.run.nodes += 1
            for domain in others:
                domain.pushState()
            consistent = self._propagate(name, others)
            self.failures[name] += not consistent
            yield consistent
            for domain in others:
                domain.popState()
        self.assigned.pop(name, None)

    def _propagate(self, name: Hashable, others: list[Any]) -> bool:
        watchers = self.watchers[name]
        if self.cost not in self.assigned:
            costs, bound = self.domains[self.cost], self.run.bound
            hide(costs, [x for x in costs if x > bound])
            if not costs:
                return False
        ok = all(c(variables, self.domains, self.assigned, others) for c, variables in watchers)
        return ok and all(others)

    def _choose(self) -> tuple[Hashable, list[Any]]:
        """Our tasks first, from the cheapest start outwards; then the smallest domains."""
        free = [x for x in self.domains if x not in self.assigned]
        # Stock constraints act only on assigned variables, so theirs go first when they are
        # settled, or have failed more often than they have values.
        urgent = [x for x in free if x in self.foreign and self._ease(x) <= 1]
        task = None if urgent else self._choose_task()
        if task is not None:
            name, target = task
            return name, sorted(self.domains[name], key=lambda value: abs(value - target))
        name = min(urgent or free, key=lambda x: (self._ease(x), x != self.cost))
        return name, (sorted if name in self.integers else list)(self.domains[name])

    def _ease(self, name: Hashable) -> float:
        return len(self.domains[name]) / (1 + self.failures[name] * (name != self.cost))

    def _choose_task(self) -> tuple[Hashable, int] | None:
        best, score = None, -1.0
        rows = zip(self.rules, self.propagators, self.branchings, strict=True)
        for rule, propagator, branching in rows:
            propagator.load(rule._current(self.domains, self.assigned))
            if choose(branching) and branching.score > score:
                name = propagator.spec.variables[propagator.spec.source[branching.slot]]
                best, score = (name, self.hints.get(name, branching.target)), branching.score
        return best
