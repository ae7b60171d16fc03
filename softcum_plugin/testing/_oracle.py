"""The constraint's meaning, by enumeration. It shares no code with the rules."""

import itertools
import math
import numbers
from collections.abc import Hashable, Iterator
from typing import Any

from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin._model.terms import Var

MAX_WORK = 10**9  # assignments times time points

Solution = dict[Hashable, int]


def solutions(problem: Snapshot) -> list[Solution]:
    """Every assignment of `problem.domains` that satisfies the constraint."""
    if not isinstance(problem, Snapshot):
        raise TypeError(f"problem must be a Snapshot, not a {type(problem).__name__}")
    given: Any = problem
    amounts = [t.duration for t in given.tasks] + [h for r in given.resources for h in r.heights]
    chosen = {_name(t.start) for t in given.tasks}
    chosen |= {_name(x) for x in amounts if not isinstance(x, numbers.Number)}
    derived = [t.end for t in given.tasks] + [given.cost]
    derived += [x for r in given.resources for x in r.cost_vars or ()]
    implied = {_name(x) for x in derived if x is not None} - chosen
    free = [name for name in given.domains if name not in implied]
    if not all(given.domains.values()):
        return []
    horizon = _horizon(given)
    if math.prod(len(given.domains[name]) for name in free) * max(horizon, 10) > MAX_WORK:
        raise ValueError("problem is too large to enumerate")
    found = []
    for choice in itertools.product(*(given.domains[name] for name in free)):
        values = dict(zip(free, choice, strict=True))
        if all(_agrees(given, values, *pair) for pair in implications(given, values, horizon)):
            found.append(values)
    return found


def _agrees(problem: Any, values: Solution, variable: Any, value: int | None) -> bool:
    if value is None or variable is None:
        return value is not None
    name = _name(variable)
    return values.setdefault(name, value) == value and value in problem.domains[name]


def implications(problem: Any, values: Solution, horizon: int) -> Iterator[tuple[Any, int | None]]:
    """Each derived variable, with the value that the tasks give it. None is a broken rule."""
    starts = [values[_name(task.start)] for task in problem.tasks]
    ends = [s + _amount(t.duration, values) for s, t in zip(starts, problem.tasks, strict=True)]
    spans = list(zip(starts, ends, strict=True))
    for task, (start, end) in zip(problem.tasks, spans, strict=True):
        yield task.end, end if 0 <= start <= end <= horizon else None
    if any(ends[i] > starts[j] for i, j in problem.precedences):
        yield None, None
    cost = 0
    for resource in problem.resources:
        heights = [_amount(height, values) for height in resource.heights]
        if min(heights, default=0) < 0:
            yield None, None
        overloads = []
        for t in range(horizon):
            load = sum(
                h for h, (start, end) in zip(heights, spans, strict=True) if start <= t < end
            )
            if resource.max_capa is not None and load > _at(resource.max_capa, t):
                yield None, None
            overloads.append(max(0, load - _at(resource.ideal_capa, t)))
            power = 2 if resource.penalty == "quadratic" else 1
            cost += _at(resource.weights, t) * overloads[t] ** power
        for j, variable in enumerate(resource.cost_vars or ()):
            yield variable, sum(overloads[j * resource.mult : (j + 1) * resource.mult])
    yield problem.cost, cost


def _horizon(problem: Any) -> int:
    if problem.horizon is not None:
        return int(problem.horizon)
    greatest = {name: domain[-1] for name, domain in problem.domains.items()}
    ends = (greatest[_name(t.start)] + _amount(t.duration, greatest) for t in problem.tasks)
    return int(max(ends, default=0))


def _name(variable: Any) -> Hashable:
    return variable.name if isinstance(variable, Var) else variable


def _amount(term: Any, values: Solution) -> int:
    return int(term) if isinstance(term, numbers.Number) else values[_name(term)]  # type: ignore[call-overload]


def _at(calendar: Any, t: int) -> int:
    return calendar if isinstance(calendar, int) else int(calendar[t])
