"""Check a constraint's arguments, in any host's dialect, and make a `Spec` of them."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from softcum_plugin._model import checks as check
from softcum_plugin._model.spec import ResourceSpec, Spec
from softcum_plugin._model.terms import Resource


class Dialect(Protocol):
    """How one host writes tasks and variables."""

    def unpack(self, task: Any, name: str) -> tuple[Any, Any, Any]:
        """The start, the duration, and the end or None."""

    def variable(self, value: Any, name: str) -> tuple[Hashable, Any]:
        """A key that is equal for the same variable, and the variable."""

    @property
    def numbers_are_names(self) -> bool:
        """Whether a number as a start, an end or a cost names a variable."""


@dataclass(frozen=True)
class Arguments:
    """A constraint's arguments as the user gave them."""

    tasks: Any
    resources: Any
    cost: Any = None
    horizon: Any = None
    precedences: Any = ()
    filtering: Any = "full"
    single: bool = False  # the user passed one resource's fields, not `resources`

    def prefix(self, r: int) -> str:
        return "" if self.single else f"resources[{r}]."


def one_resource(tasks: Any, resource: Resource, cost: Any, **options: Any) -> Arguments:
    """The arguments of the report's four constraints."""
    return Arguments(tasks, [resource], cost, single=True, **options)


def required(value: Any, name: str) -> Any:
    if value is None:
        raise TypeError(f"{name} must be given, not None")
    return value


class _Slots:
    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.index: dict[Hashable, int] = {}
        self.variables: list[Any] = []
        self.labels: list[str] = []
        self.source: list[int] = []
        self.constant: list[int] = []

    def __len__(self) -> int:
        return len(self.source)

    def add(self, value: Any, name: str, amount: bool = False) -> None:
        """`amount` is for durations and heights, where a number is always a constant."""
        if (amount or not self.dialect.numbers_are_names) and check.is_number(value):
            self.add_constant(check.integer(value, name))
            return
        key, variable = self.dialect.variable(value, name)
        if key not in self.index:
            self.index[key] = len(self.variables)
            self.variables.append(variable)
            self.labels.append(name)
        self.source.append(self.index[key])
        self.constant.append(-1)

    def add_constant(self, value: int) -> None:
        self.source.append(-1)
        self.constant.append(value)

    def add_nothing(self) -> None:
        self.add_constant(-1)


def make_spec(given: Arguments, dialect: Dialect) -> Spec:
    full = check.choice(given.filtering, "filtering", ("full", "report")) == "full"
    tasks = check.sequence(given.tasks, "tasks", check.MAX_TASKS)
    resources = check.sequence(given.resources, "resources", check.MAX_RESOURCES)
    if len(tasks) * len(resources) > check.MAX_LENGTH:
        raise ValueError(f"tasks times resources must be at most {check.MAX_LENGTH:,}")
    slots = _Slots(dialect)
    _add_tasks(slots, tasks)
    if given.cost is None:
        slots.add_constant(0)
    else:
        slots.add(given.cost, "cost")
    lines = []
    for r, resource in enumerate(resources):
        if not isinstance(resource, Resource):
            raise TypeError(f"resources[{r}] must be a Resource, not {check.describe(resource)}")
        lines.append(_add_resource(slots, resource, len(tasks), given.prefix(r)))
    return Spec(
        tasks=len(tasks),
        resources=lines,
        precedences=check_precedences(given.precedences, len(tasks)),
        horizon=_horizon(given, lines),
        has_cost=given.cost is not None,
        full=full,
        variables=slots.variables,
        labels=slots.labels,
        source=np.array(slots.source, np.int64),
        constant=np.array(slots.constant, np.int64),
    )


def _add_tasks(slots: _Slots, tasks: tuple[Any, ...]) -> None:
    parts = [slots.dialect.unpack(task, f"tasks[{i}]") for i, task in enumerate(tasks)]
    for i, (start, _, _) in enumerate(parts):
        slots.add(start, f"tasks[{i}].start")
    for i, (_, duration, _) in enumerate(parts):
        slots.add(duration, f"tasks[{i}].duration", amount=True)
    for i, (_, _, end) in enumerate(parts):
        if end is None:
            slots.add_nothing()
        else:
            slots.add(end, f"tasks[{i}].end")


def _add_resource(slots: _Slots, resource: Any, tasks: int, prefix: str) -> ResourceSpec:
    if len(resource.heights) != tasks:
        raise ValueError(f"{prefix}heights has {len(resource.heights)} items for {tasks} tasks")
    first_height = len(slots)
    for i, height in enumerate(resource.heights):
        if type(height) is int and 0 <= height <= check.MAX_VALUE:
            slots.add_constant(height)
        else:
            slots.add(height, f"{prefix}heights[{i}]", amount=True)
    if resource.cost_vars is None:
        slots.add_nothing()
    for j, variable in enumerate(resource.cost_vars or ()):
        slots.add(variable, f"{prefix}cost_vars[{j}]")
    return ResourceSpec(
        ideal=resource.ideal_capa,
        hard=resource.max_capa,
        weights=resource.weights,
        quadratic=resource.penalty == "quadratic",
        mult=None if resource.cost_vars is None else resource.mult,
        name=resource.name,
        first_height=first_height,
        groups=range(first_height + tasks, len(slots)),
    )


def check_precedences(pairs: Any, tasks: int) -> list[tuple[int, int]]:
    if isinstance(pairs, set | frozenset) or getattr(pairs, "ndim", 1) == 2:
        pairs = np.asarray(pairs).tolist() if hasattr(pairs, "ndim") else list(pairs)
    checked = []
    for k, pair in enumerate(check.sequence(pairs, "precedences")):
        name = f"precedences[{k}]"
        ends = pair if type(pair) is tuple else check.sequence(pair, name, longest=2)
        if len(ends) != 2:
            raise ValueError(f"{name} must be a pair of indices into tasks")
        i, j = (check.integer(end, name, most=tasks - 1) for end in ends)
        checked.append((i, j))
    return checked


def _horizon(given: Arguments, lines: list[ResourceSpec]) -> int | None:
    calendars, groups = {}, {}
    for r, line in enumerate(lines):
        named = {"ideal_capa": line.ideal, "max_capa": line.hard, "weights": line.weights}
        for name, values in named.items():
            if isinstance(values, np.ndarray):
                calendars[given.prefix(r) + name] = len(values)
        if line.mult is not None:
            groups[given.prefix(r) + "cost_vars"] = (len(line.groups), line.mult)

    if given.horizon is not None:
        origin, horizon = "horizon", given.horizon
    elif calendars:
        origin, horizon = next((f"the length of {name}", m) for name, m in calendars.items())
    elif groups:
        horizon, origin = min((k * mult, f"len({g}) * mult") for g, (k, mult) in groups.items())
    else:
        return None
    m = check.integer(horizon, origin, most=check.MAX_HORIZON)
    for name, length in calendars.items():
        if length != m:
            raise ValueError(f"{name} has {length} items, but {origin} is {m}")
    for name, (count, mult) in groups.items():
        if count != -(-m // mult):
            needed = f"with mult={mult} that takes {-(-m // mult)}"
            raise ValueError(f"{name} has {count} items, but {origin} is {m}: {needed}")
    return m
