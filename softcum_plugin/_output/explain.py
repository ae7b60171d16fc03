"""What `propagate` returns, and how it reads."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from softcum_plugin._model.spec import Spec
from softcum_plugin._model.text import name_tasks, resource_name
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
    """After a failure, the other fields hold what was found before it."""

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


def explain_failure(spec: Spec, state: State, rule: str) -> Failure:
    journal = state.journal
    if journal.slot >= 0:
        return _explain_empty_domain(spec, state, rule)
    begin, end = journal.begin, journal.end
    where = f"in [{begin}, {end})"
    if len(spec.resources) > 1 or spec.resources[0].name is not None:
        where += f" of {resource_name(spec.resources[journal.resource].name, journal.resource)}"
    if journal.rule == Rule.DEMAND:
        who = "the cost variables' lower bounds need"
    else:
        tall = state.profiles[journal.resource].height.lo > 0
        inside = (state.start.hi < end) & (state.end.lo > begin)
        if journal.rule == Rule.ENERGY:
            inside &= (state.start.lo >= begin) & (state.duration.lo > 0)
        tasks = (tall & inside).nonzero()[0].tolist()
        who = f"{name_tasks(tasks)} {'needs' if len(tasks) == 1 else 'need'}"
    available = f"{journal.available} {'is' if journal.available == 1 else 'are'} available"
    return Failure(rule, (begin, end), f"{who} {journal.needed} units {where}; {available}")


def _explain_empty_domain(spec: Spec, state: State, rule: str) -> Failure:
    journal, slot = state.journal, state.journal.slot
    interval = None
    if spec.source[slot] >= 0:
        who = str(spec.variables[spec.source[slot]])
    elif slot < spec.cost_slot:
        who = f"the {('start', 'duration', 'end')[slot // spec.tasks]} of task {slot % spec.tasks}"
    else:
        who = "the cost" if slot == spec.cost_slot else "a constant"
    if slot < spec.cost_slot:
        interval = int(state.start.lo[slot % spec.tasks]), int(state.end.hi[slot % spec.tasks])
    for line in spec.resources:
        if line.mult and slot in line.groups:
            begin = (slot - line.groups.start) * line.mult
            interval = begin, min(begin + line.mult, state.horizon)
        elif 0 <= slot - line.first_height < spec.tasks and spec.source[slot] < 0:
            who = f"the height of task {slot - line.first_height}"
    if journal.rule == Rule.PRICE and slot == spec.cost_slot and not spec.has_cost:
        return Failure(rule, (0, state.horizon), "the tasks cannot all fit under the hard limits")
    bounds = f"at least {journal.needed} and at most {journal.available}"
    return Failure(rule, interval, f"{who} would have to be {bounds}")
