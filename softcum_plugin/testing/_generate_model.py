"""Small random models of several constraints, with an objective and assumptions."""

import itertools
import math
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin._model.split_task import SplitTask
from softcum_plugin.testing._generate import Pick, with_all_earnings
from softcum_plugin.testing._generate_whole import WholeGenerator
from softcum_plugin.testing._oracle import Solution, solutions

MOST_ASSIGNMENTS = 3000  # A model with more would take too long to enumerate.


@dataclass
class SmallModel:
    """Constraints on shared `domains`. The objective is the sum of the weighted variables.

    A constraint that is not posted is reified: its name in `truths` is 1 just if it holds.
    """

    domains: dict[Hashable, Any]
    constraints: list[Snapshot]
    truths: list[str | None]
    weights: dict[Hashable, int]
    is_read: bool  # Otherwise the objective goes through a constraint that `minimize` cannot read.
    assumed: dict[Hashable, list[int]]

    def objective(self, solution: Solution) -> int:
        return sum(a * solution[name] for name, a in self.weights.items())

    def solutions(self) -> list[Solution]:
        """Enumerate the solutions, under the assumptions."""
        found: list[Solution] = [{}]
        for problem, truth in zip(self.constraints, self.truths, strict=True):
            own = solutions(problem) if truth is None else list(_reified(problem, truth))
            found = [a | b for a in found for b in own if all(a.get(k, b[k]) == b[k] for k in b)]
        return [x for x in found if all(x[name] in self.assumed[name] for name in self.assumed)]


def _reified(problem: Snapshot, truth: str) -> Iterator[Solution]:
    names = list(problem.domains)
    holding = {tuple(x[name] for name in names) for x in solutions(problem)}
    for values in itertools.product(*problem.domains.values()):
        yield dict(zip(names, values, strict=True)) | {truth: int(values in holding)}


def small_model(pick: Pick, features: Collection[str], may_reify: bool = True) -> SmallModel:
    """Draw up to three constraints, which may share starts, modes, presences and amounts."""
    model, size = SmallModel({}, [], [], {}, pick(0, 3) > 0, {}), 1
    for c in range(pick(1, 3)):
        generator = WholeGenerator(pick, ["no_cost", "negative_values"], features)
        wide = with_all_earnings(generator.problem(2, pick(2, 5)))
        found = solutions(wide)
        narrow = with_all_earnings(generator.narrowed(wide, found))
        is_reified = may_reify and pick(0, 2) == 2 and _size(narrow) * size <= MOST_ASSIGNMENTS
        size *= _size(narrow) if is_reified else max(1, len(found))
        if c and (size > MOST_ASSIGNMENTS or not found):
            break
        shared = [x for x in generator.choices if x in model.domains and pick(0, 2) == 0]
        problem = narrow if is_reified else wide
        names = {x: x if c == 0 or x in shared else f"{x}'{c}" for x in problem.domains}
        _add(model, _renamed(problem, names, model.domains), f"holds{c}" if is_reified else None)
        model.weights[names["cost"]] = pick(1, 3)
        for part in (problem.cost_parts or {}).values():
            model.weights[names[part]] = pick(0, 2)
        if is_reified:
            model.weights[f"holds{c}"] = -pick(0, 30)
    every = list(model.domains)
    for name in (every[pick(0, len(every) - 1)] for _ in range(pick(0, 2))):
        model.assumed[name] = [x for x in model.domains[name] if pick(0, 3)]
    for name in (every[pick(0, len(every) - 1)] for _ in range(pick(0, 1))):
        model.weights.setdefault(name, pick(0, 4) - 2)
    return model


def _size(problem: Snapshot) -> int:
    return math.prod(map(len, problem.domains.values()))


def _add(model: SmallModel, problem: Snapshot, truth: str | None) -> None:
    model.domains |= problem.domains
    model.constraints.append(problem)
    model.truths.append(truth)
    if truth is not None:
        model.domains[truth] = range(2)


def _renamed(problem: Snapshot, names: dict[Any, Any], known: dict[Hashable, Any]) -> Snapshot:
    """Give the variables these names. Those that are `known` keep the domains that they have."""

    def term(x: Any) -> Any:
        return names[x] if isinstance(x, str) else x

    def task(k: int, x: Any) -> Any:
        name = f"task {k} of {names['cost']}"  # Two tasks with equal fees must be told apart.
        if isinstance(x, SplitTask):
            x = replace(x, amounts=map(term, x.amounts))
        fields = ("start", "duration", "total", "end", "mode", "present")
        return replace(x, name=name, **{f: term(getattr(x, f)) for f in fields if hasattr(x, f)})

    resources = [
        replace(x, heights=map(term, x.heights), cost_vars=x.cost_vars and map(term, x.cost_vars))
        for x in problem.resources
    ]
    domains = {names[x]: known.get(names[x], values) for x, values in problem.domains.items()}
    renamed = replace(
        problem,
        domains=domains,
        tasks=list(itertools.starmap(task, enumerate(problem.tasks))),
        resources=resources,
        cost=names["cost"],
        cost_parts=problem.cost_parts and {k: names[x] for k, x in problem.cost_parts.items()},
    )
    return with_all_earnings(renamed)
