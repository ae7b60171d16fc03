"""The constraint's meaning, by enumeration. It shares no code with the rules."""

import itertools
import math
import numbers
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin._model.split_task import SplitTask, WhileActive
from softcum_plugin._model.terms import ByMode, Precedence, Ramp, Tiers, Var

MAX_WORK = 10**9  # assignments times time points

Solution = dict[Hashable, int]
_CONSTANTS = numbers.Number | ByMode | WhileActive | None


def solutions(problem: Snapshot) -> list[Solution]:
    """Return every solution of the Snapshot `problem`, each as a dict by variable name."""
    if not isinstance(problem, Snapshot):
        raise TypeError(f"problem must be a Snapshot, not a {type(problem).__name__}")
    given: Any = problem
    plain = [t for t in given.tasks if not isinstance(t, SplitTask)]
    split = [t for t in given.tasks if isinstance(t, SplitTask)]
    amounts = [x for t in plain for x in (t.duration, t.mode, t.present)]
    amounts += [h for r in given.resources for h in r.heights]
    amounts += [x for t in split for x in (*t.amounts, t.total, t.mode, t.present)]
    chosen = {_name(t.start) for t in plain}
    chosen |= {_name(x) for x in amounts if not isinstance(x, _CONSTANTS)}
    chosen |= {_name(t.end) for t in plain if t.present is not None}  # free while absent
    may_rest = [t for t in split if t.present is not None or not _is_positive(t.total)]
    chosen |= {_name(x) for t in may_rest for x in (t.start, t.end) if x is not None}
    derived = [t.end for t in given.tasks] + [t.start for t in split] + [given.cost]
    derived += (given.cost_parts or {}).values()
    derived += [x for r in given.resources for x in r.cost_vars or ()]
    implied = {_name(x) for x in derived if x is not None} - chosen
    free = [name for name in given.domains if name not in implied]
    if not all(given.domains.values()):
        return []
    horizon = _horizon(given)
    if math.prod(len(given.domains[name]) for name in free) * max(horizon, 10) > MAX_WORK:
        raise ValueError("problem is too large to enumerate")
    paused = {t for a, b in given.breaks for t in range(max(0, a), min(b, horizon))}
    working = [t for t in range(horizon) if t not in paused]
    found = []
    for choice in itertools.product(*(given.domains[name] for name in free)):
        values = dict(zip(free, choice, strict=True))
        if _Schedule(given, values, horizon, working).holds():
            found.append(values)
    return found


class _Broken(Exception):
    """The values break a rule."""


def _require(condition: bool) -> None:
    if not condition:
        raise _Broken


class _Schedule:
    """One assignment, checked against the definition."""

    def __init__(self, problem: Any, values: Solution, horizon: int, working: list[int]) -> None:
        self.problem, self.values, self.horizon, self.working = problem, values, horizon, working
        self.costs: Counter[str] = Counter()
        self.spans: dict[int, dict[str, int]] = {}  # of the tasks that have times
        self.points: dict[int, dict[int, int]] = {}  # of the present tasks, with the amounts

    def holds(self) -> bool:
        """Whether every rule is kept. It adds the derived variables to the values."""
        try:
            for variable, value in self.derived():
                if variable is not None:
                    name = _name(variable)
                    _require(self.values.setdefault(name, value) == value)
                    _require(value in self.problem.domains[name])
        except _Broken:
            return False
        return True

    def amount(self, term: Any, i: int) -> Any:
        if isinstance(term, WhileActive):
            return self.amount(term.height, i)
        if isinstance(term, ByMode):
            mode, choices = _amount(self.problem.tasks[i].mode, self.values), list(term.values)
            _require(0 <= mode < len(choices))
            return choices[mode]
        return _amount(term, self.values)

    def derived(self) -> Iterator[tuple[Any, int]]:
        """Each derived variable, with the value that the tasks give it."""
        problem, costs = self.problem, self.costs
        for i, task in enumerate(problem.tasks):
            costs["fees"] += self.place(i, task)
            if i in self.spans:
                yield task.start, self.spans[i]["start"]
                yield task.end, self.spans[i]["end"]
        for precedence in problem.precedences:
            self.order(
                precedence if isinstance(precedence, Precedence) else Precedence(*precedence)
            )
        for budget in problem.budgets:
            _require(sum(self.amount(budget.amounts[i], i) for i in self.points) <= budget.limit)
        for resource in problem.resources:
            costs["changeovers"] += self.change_over(resource) if resource.changeovers else 0
            loads = self.loads(resource)
            overloads = self.overloads(resource, loads)
            costs["load"] += sum(
                _at(resource.load_weights, t) * load for t, load in enumerate(loads)
            )
            for t, overload in enumerate(overloads):
                if overload:
                    costs["overload"] += _at(resource.weights, t) * _penalty(
                        resource.penalty, overload
                    )
            costs["peak"] += resource.peak_weight * max(overloads, default=0)
            for j, variable in enumerate(resource.cost_vars or ()):
                yield variable, sum(overloads[j * resource.mult : (j + 1) * resource.mult])
        for part, variable in (problem.cost_parts or {}).items():
            yield variable, costs.pop(part, 0)
        yield problem.cost, sum(costs.values())

    def place(self, i: int, task: Any) -> int:
        """Returns the task's fees."""
        if task.mode is not None:  # even an absent task has one of its modes
            columns = [r.heights for r in self.problem.resources]
            for column in columns + [budget.amounts for budget in self.problem.budgets]:
                self.amount(column[i], i)
        is_split = isinstance(task, SplitTask)
        size, fee = (
            self.amount(task.total if is_split else task.duration, i),
            self.amount(task.fee, i),
        )
        own = self.amount(task.breaks, i) if isinstance(task.breaks, ByMode) else task.breaks
        present = 1 if task.present is None else _amount(task.present, self.values)
        _require(present in (0, 1))
        if not present:
            _require(not (is_split and any(_amount(x, self.values) for x in task.amounts)))
            return int(task.absent_fee)
        working = self.working
        if own:
            working = [t for t in working if not any(a <= t < b for a, b in own)]
        if is_split:
            fee += task.run_fee * self.place_split(i, task, size, working)
        else:
            self.place_plain(i, task, size, working)
        if i in self.spans:
            self.costs["lateness"] += _curve(task.start_cost, self.spans[i]["start"])
            self.costs["lateness"] += _curve(task.end_cost, self.spans[i]["end"])
        return int(fee)

    def place_plain(self, i: int, task: Any, duration: int, working: list[int]) -> None:
        start = end = self.values[_name(task.start)]
        _require(0 <= start <= self.horizon and duration >= 0)
        ahead = [t for t in working if t >= start]
        if duration > 0:
            _require(len(ahead) >= duration and ahead[0] == start)
            end = ahead[duration - 1] + 1
        else:
            _require(start in (0, self.horizon, *ahead[:1]) or start - 1 in working)
        self.spans[i] = {"start": start, "end": end}
        self.points[i] = dict.fromkeys(ahead[:duration], 1)

    def place_split(self, i: int, task: SplitTask, total: int, working: list[int]) -> int:
        """Returns the number of its runs."""
        amounts = {task.first + k: _amount(x, self.values) for k, x in enumerate(task.amounts)}
        used = self.points[i] = {t: x for t, x in amounts.items() if x}
        _require(min(amounts.values()) >= 0 and sum(amounts.values()) == total)
        _require(all(t in working for t in used))
        if not used:
            return 0
        self.spans[i] = {"start": min(used), "end": max(used) + 1}
        between = [t for t in working if min(used) <= t <= max(used)]
        lengths = [len(list(x)) for _, x in itertools.groupby(between, used.__contains__)]
        runs, pauses = lengths[::2], lengths[1::2]
        _require(all(task.min_run <= x <= (task.max_run or x) for x in runs))
        _require(all(task.min_pause <= x <= (task.max_pause or x) for x in pauses))
        _require(task.max_runs is None or len(runs) <= task.max_runs)
        return len(runs)

    def order(self, link: Precedence) -> None:
        if link.before in self.spans and link.after in self.spans:
            first, second = link.kind.split("-")
            times = self.spans[link.before][first], self.spans[link.after][second]
            gap = sum((t < times[1]) - (t < times[0]) for t in self.working)
            _require(link.lag <= gap and (link.max_lag is None or gap <= link.max_lag))

    def change_over(self, resource: Any) -> int:
        """Returns what the changes between neighbours cost."""
        given, cost = resource.changeovers, 0
        users = [i for i, x in self.points.items() if x and self.amount(resource.heights[i], i)]
        before, end = given.first, 0
        for i in sorted(users, key=lambda i: self.spans[i]["start"]):
            start, kind = self.spans[i]["start"], given.kinds[i]
            gap = sum(end <= t < start for t in self.working)
            _require(end <= start and gap >= _entry(given.times, before, kind))
            cost += _entry(given.costs, before, kind)
            before, end = kind, self.spans[i]["end"]
        return cost

    def loads(self, resource: Any) -> list[int]:
        loads = [0] * self.horizon
        for i, points in self.points.items():
            height = self.amount(resource.heights[i], i)
            _require(height >= 0)
            for t, amount in points.items():
                loads[t] += (
                    height if isinstance(resource.heights[i], WhileActive) else height * amount
                )
        return loads

    def overloads(self, resource: Any, loads: list[int]) -> list[int]:
        overloads = [0] * self.horizon
        for t in self.working:
            load = loads[t]
            _require(load >= _at(resource.min_load, t))
            _require(resource.max_capa is None or load <= _at(resource.max_capa, t))
            overloads[t] = max(0, load - _at(resource.ideal_capa, t))
        return overloads


def _is_positive(total: Any) -> bool:
    """Tell whether a total is above 0, whatever the variables are."""
    return (
        min(total.values) > 0 if isinstance(total, ByMode) else isinstance(total, int) and total > 0
    )


def _entry(table: Any, before: Hashable, after: Hashable) -> int:
    if table is None or before is None:
        return 0
    if isinstance(table, dict):
        return int(table.get((before, after), 0))
    return int(getattr(table, "loc", table)[before, after])


def _penalty(penalty: Any, overload: int) -> int:
    if not isinstance(penalty, Tiers):
        return overload * overload if penalty == "quadratic" else overload
    cost = 0
    for begin, rate in reversed(list(penalty.steps)):
        cost, overload = cost + rate * max(0, overload - begin), min(overload, begin)
    return cost


def _curve(curve: Any, t: int) -> int:
    if isinstance(curve, Ramp):
        return curve.before * max(0, curve.at - t) + curve.after * max(0, t - curve.at)
    return 0 if curve is None else int(curve[t])


def _horizon(problem: Any) -> int:
    if problem.horizon is not None:
        return int(problem.horizon)
    greatest = {name: domain[-1] for name, domain in problem.domains.items()}
    latest = 0
    for task in problem.tasks:
        if isinstance(task, SplitTask):
            latest = max(latest, task.first + len(task.amounts))
            continue
        by_mode = isinstance(task.duration, ByMode)
        longest = max(task.duration.values) if by_mode else _amount(task.duration, greatest)
        latest = max(latest, greatest[_name(task.start)] + longest)
    return int(latest)


def _name(variable: Any) -> Hashable:
    return variable.name if isinstance(variable, Var) else variable


def _amount(term: Any, values: Solution) -> int:
    is_number = isinstance(term, (int, numbers.Number))  # the abstract class alone is slow
    return int(term) if is_number else values[_name(term)]


def _at(calendar: Any, t: int) -> int:
    return calendar if isinstance(calendar, int) else int(calendar[t])
