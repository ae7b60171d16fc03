"""What `propagate` returns, and how it reads."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from softcum_plugin._model.dates import interval_text
from softcum_plugin._model.spec import END, START, TASK_FIELDS, Spec
from softcum_plugin._model.text import budget_name, name_tasks, resource_name, task_name
from softcum_plugin._propagation.state import Rule, State


class Rectangle(NamedTuple):
    begin: int
    end: int
    height: int


class Delta(NamedTuple):
    """`rule` removed every value from `first` to `last` from `variable`."""

    variable: Hashable
    first: int
    last: int
    rule: str

    def __str__(self) -> str:
        values = f"{self.first}..{self.last}" if self.last > self.first else self.first
        return f"{self.rule}: removed {values} from {self.variable}"


@dataclass(frozen=True)
class Failure:
    """Why there is no solution. `interval` is half-open, and None if no time is to blame."""

    rule: str
    interval: tuple[int, int] | None
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class Propagation:
    """What the rules did to a snapshot. After a failure, it holds what was found before."""

    domains: dict[Hashable, Sequence[int]]
    deltas: list[Delta]
    profiles: list[list[Rectangle]]
    lb1: int
    lb2: int
    lower_bound: int
    failure: Failure | None

    def __str__(self) -> str:
        bounds = f"cost >= {self.lower_bound} (LB1 {self.lb1}, LB2 {self.lb2})"
        ending = f"no solution. {self.failure}" if self.failure else bounds
        return "\n".join([*map(str, self.deltas), ending])


def describe_failure(spec: Spec, state: State, rule: str) -> Failure:
    journal = state.journal
    if journal.slot >= 0:
        return _describe_empty_domain(spec, state, rule)
    available = f"{journal.available} {'is' if journal.available == 1 else 'are'} available"
    if journal.rule == Rule.BUDGET:
        budget = budget_name(spec.budgets[journal.resource].name, journal.resource)
        return Failure(rule, None, f"the tasks need {journal.needed} of {budget}; {available}")
    begin, end = int(spec.breaks.late(journal.begin)), int(spec.breaks.early(journal.end))
    where = f"in {interval_text(spec.grid, begin, end)}"
    if len(spec.resources) > 1 or spec.resources[0].name is not None:
        where += f" of {resource_name(spec.resources[journal.resource].name, journal.resource)}"
    if journal.rule == Rule.DEMAND:
        who = "the cost variables' lower bounds need"
    elif journal.rule == Rule.MIN_LOAD:
        who = "min_load needs"
    else:
        tasks = crowding_tasks(state)
        who = f"{name_tasks(spec.names, tasks)} {'needs' if len(tasks) == 1 else 'need'}"
    return Failure(rule, (begin, end), f"{who} {journal.needed} units {where}; {available}")


def crowding_tasks(state: State) -> list[int]:
    """List the tasks that must run in the interval that the journal blames."""
    journal = state.journal
    inside = (state.profiles[journal.resource].height.lo > 0) & (state.present.lo > 0)
    inside &= (state.start.hi < journal.end) & (state.end.lo > journal.begin)
    if journal.rule == Rule.ENERGY:
        inside &= (state.start.lo >= journal.begin) & (state.duration.lo > 0)
    return list(inside.nonzero()[0].tolist())


def _describe_empty_domain(spec: Spec, state: State, rule: str) -> Failure:
    journal, n, breaks = state.journal, spec.tasks, spec.breaks
    own = state.guard[journal.slot] >= 0
    slot, interval = journal.slot - state.offset * int(own), None
    least, most = journal.needed, journal.available
    if slot < spec.cost_slot:
        first, last = state.start.lo[slot % n], state.end.hi[slot % n]
        interval = int(breaks.late(first)), int(breaks.early(last))
        if own and slot // n in (START, END):
            clock = breaks.late if slot // n == START else breaks.early
            least, most = int(clock(least)), int(clock(most))
    for resource in spec.resources:
        if resource.mult and slot in resource.groups:
            begin = (slot - resource.groups.start) * resource.mult
            interval = begin, min(begin + resource.mult, state.clock.horizon)
    if journal.rule == Rule.PRICE and slot == spec.cost_slot and not spec.has_cost:
        whole = 0, state.clock.horizon
        return Failure(rule, whole, "the tasks cannot all fit under the hard limits")
    bounds = f"at least {least} and at most {most}"
    return Failure(rule, interval, f"{_subject(spec, slot)} would have to be {bounds}")


def _subject(spec: Spec, slot: int) -> str:
    if spec.source[slot] >= 0:
        return str(spec.variables[spec.source[slot]])
    if slot < spec.cost_slot:
        field = TASK_FIELDS[slot // spec.tasks].replace("present", "presence")
        return f"the {field} of {task_name(spec.names, slot % spec.tasks)}"
    for r, resource in enumerate(spec.resources):
        if 0 <= slot - resource.first_height < spec.tasks:
            return f"the height of {task_name(spec.names, slot - resource.first_height)}"
        if slot == resource.peak_slot:
            return f"the peak of {resource_name(resource.name, r)}"
    return "the cost" if slot == spec.cost_slot else "a constant"
