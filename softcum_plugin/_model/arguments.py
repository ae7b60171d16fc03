"""Check a constraint's arguments, in any host's dialect, and make a `Spec` of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.arcs import check_precedences, make_arcs
from softcum_plugin._model.breaks import NO_BREAKS, Breaks, check_breaks
from softcum_plugin._model.changeovers import ChangeoverSpec, changeover_spec
from softcum_plugin._model.cost_parts import by_cost, check_cost_parts
from softcum_plugin._model.dates import check_grid
from softcum_plugin._model.horizon import find_horizon, needed_by
from softcum_plugin._model.mode_rows import by_row, count_modes
from softcum_plugin._model.positions import Positions
from softcum_plugin._model.slicing import (
    plain_heights,
    split_specs,
    spread_amounts,
    spread_heights,
    with_slices,
)
from softcum_plugin._model.slots import Dialect, Slots
from softcum_plugin._model.spec import BudgetSpec, Curve, Modes, ResourceSpec, Spec
from softcum_plugin._model.split_spec import SplitSpec, spans_of
from softcum_plugin._model.split_task import SplitTask
from softcum_plugin._model.task_breaks import make_task_breaks
from softcum_plugin._model.terms import Budget, ByMode, Ramp, Resource, Task, holds_breaks
from softcum_plugin._model.text import BATTERY, task_name

Term = TypeVar("Term")


@dataclass(frozen=True)
class Arguments:
    """A constraint's arguments as the user gave them."""

    tasks: Any
    resources: Any
    cost: Any = None
    horizon: Any = None
    precedences: Any = ()
    filtering: Any = "full"
    budgets: Any = ()
    breaks: Any = ()
    grid: Any = None
    cost_parts: Any = None
    single: bool = False  # the user passed one resource's fields, not `resources`
    takes_horizon: bool = True  # In the report's plainest form, `cost_vars` are the horizon.

    def prefix(self, r: int) -> str:
        return "" if self.single else f"resources[{r}]."


def one_resource(tasks: Any, resource: Resource, cost: Any, **options: Any) -> Arguments:
    """Collect the arguments of one of the report's four constraints."""
    return Arguments(tasks, [resource], cost, single=True, **options)


def required(value: Any, name: str) -> Any:
    if value is None:
        raise TypeError(f"{name} must be given, not None")
    return value


def make_specs(given: Arguments, dialect: Dialect) -> list[Spec]:
    """Check all arguments. Returns a constraint for each cost, all with one list of variables."""
    slots = Slots(dialect)
    whole = _whole_spec(given, slots)
    return by_cost(whole, check_cost_parts(given.cost_parts, slots))


def _whole_spec(given: Arguments, slots: Slots) -> Spec:
    """Check all arguments but `cost_parts`, and give each of their terms a slot."""
    full = check.choice(given.filtering, "filtering", ("full", "report")) == "full"
    listed = check.sequence(given.tasks, "tasks", check.MAX_TASKS)
    resources = _all_of(Resource, given.resources, "resources", check.MAX_RESOURCES)
    budgets = _all_of(Budget, given.budgets, "budgets", check.MAX_CHOICES)
    _check_size(len(listed), len(resources) + len(budgets))
    positions = Positions(listed)
    resources = positions.in_order(resources, "" if given.single else "resources[{}].")
    budgets = positions.in_order(budgets, "budgets[{}].")
    breaks = check_breaks(given.breaks)
    _check_lengths(_columns(given, resources, budgets), len(listed))
    own = [
        x if isinstance(x, Task | SplitTask) else slots.dialect.task(x, f"tasks[{i}]", bool(breaks))
        for i, x in enumerate(listed)
    ]
    count = count_modes(own, _terms_by_mode(given, own, resources, budgets))
    horizon, origin = find_horizon(given.horizon, resources, given.prefix)
    for i, task in enumerate(own):
        if task.breaks:
            needed_by(f"tasks[{i}].breaks", horizon)
    shared = Breaks(breaks, needed_by("breaks", horizon)) if breaks else NO_BREAKS

    splits = split_specs(own, count, shared, horizon)
    tasks, timed = with_slices(own, splits, slots), spans_of(len(own), splits)
    _check_size(len(tasks), len(resources) + len(budgets))
    count = np.pad(count, (0, len(tasks) - len(own)))
    owners = [*range(len(own)), *(x.task for x in splits)]
    owners += [x.task for x in splits for _ in x.slices]
    _add_tasks(slots, tasks, owners, count.tolist())
    if given.cost is None:
        slots.add_range(0, 0)
    else:
        slots.add(given.cost, "cost")
    checked = [
        _add_resource(slots, x, own, splits, count, given.prefix(r))
        for r, x in enumerate(resources)
    ]
    for r, resource in enumerate(checked):
        if resource.has_floor:
            needed_by(given.prefix(r) + "min_load", horizon)
    source, least, most = (np.asarray(x, np.int64) for x in (slots.source, slots.least, slots.most))
    names, arcs = _names(own), make_arcs(check_precedences(given.precedences, listed))
    arcs[:, :2] = timed[arcs[:, :2]]
    durations, fees = [task.duration for task in tasks], [task.fee for task in tasks]
    first_rows = np.concatenate([[0], np.maximum(count, 1).cumsum()])
    budgets = tuple(spread_amounts(x, len(tasks)) for x in budgets)
    return Spec(
        tasks=len(tasks),
        names=names + [task_name(names, i) for i in owners[len(own) :]],
        given_tasks=listed,
        modes=Modes(count, first_rows, by_row(durations, count, -1), by_row(fees, count)),
        absent_fees=np.array([task.absent_fee for task in tasks], np.int64),
        start_costs=_curves(own, timed, "start_cost", horizon),
        end_costs=_curves(own, timed, "end_cost", horizon),
        resources=checked,
        budgets=[BudgetSpec(by_row(tuple(b.amounts), count), b.limit, b.name) for b in budgets],
        arcs=arcs,
        breaks=shared,
        task_breaks=make_task_breaks(tasks, count, shared, horizon or 0),
        grid=check_grid(given.grid),
        horizon=horizon,
        horizon_origin=origin if given.takes_horizon else None,
        has_cost=given.cost is not None,
        full=full,
        variables=slots.variables,
        labels=slots.labels,
        source=source,
        least=least,
        most=most,
        splits=splits,
    )


def _all_of(kind: type[Term], given: Any, name: str, longest: int) -> tuple[Term, ...]:
    items = check.sequence(given, name, longest)
    for k, item in enumerate(items):
        if not isinstance(item, kind):
            raise TypeError(f"{name}[{k}] must be a {kind.__name__}, not {check.describe(item)}")
    return items


def _columns(given: Arguments, resources: Any, budgets: Any) -> dict[str, Any]:
    columns = {given.prefix(r) + "heights": one.heights for r, one in enumerate(resources)}
    return columns | {f"budgets[{b}].amounts": one.amounts for b, one in enumerate(budgets)}


def _terms_by_mode(
    given: Arguments, tasks: Sequence[Any], resources: Any, budgets: Any
) -> dict[str, Sequence[Any]]:
    """List all terms that may be a ByMode, under labels with {} for the task's position."""
    columns: dict[str, Sequence[Any]] = {
        f"tasks[{{}}].{field}": [getattr(task, field, None) for task in tasks]
        for field in ("duration", "total", "fee", "breaks")
    }
    by_task = _columns(given, resources, budgets)
    return columns | {name + "[{}]": plain_heights(x) for name, x in by_task.items()}


def _check_size(tasks: int, columns: int) -> None:
    if tasks * columns > check.MAX_LENGTH:
        raise ValueError(f"tasks times resources and budgets must be at most {check.MAX_LENGTH:,}")


def _check_lengths(columns: dict[str, Any], n: int) -> None:
    for name, column in columns.items():
        if len(column) != n:
            raise ValueError(f"{name} has {len(column)} items for {n} tasks")


def _names(tasks: Sequence[Any]) -> list[str | None]:
    first: dict[str, int] = {}
    for i, task in enumerate(tasks):
        if task.name is not None and first.setdefault(task.name, i) != i:
            twin = f"tasks[{first[task.name]}]"
            raise ValueError(f"tasks[{i}].name is {task.name!r}, as is that of {twin}")
    return [task.name for task in tasks]


def _add_tasks(slots: Slots, tasks: Sequence[Task], owners: list[int], modes: list[int]) -> None:
    """`owners` has the position of the user's task that each one stands for."""
    labels = [
        f"tasks[{i}].{{}}" + ("" if task.name is None else _escaped(f" (task {task.name!r})"))
        for i, task in zip(owners, tasks, strict=True)
    ]
    for task, label in zip(tasks, labels, strict=True):
        slots.add(task.start, label.format("start"))
    for task, label in zip(tasks, labels, strict=True):
        slots.add_by_mode(task.duration, label.format("duration"))
    for task, label in zip(tasks, labels, strict=True):
        if task.end is None:
            slots.add_range()
        else:
            slots.add(task.end, label.format("end"))
    for task, label, k in zip(tasks, labels, modes, strict=True):
        if task.mode is None:
            slots.add_range(0, 0)
        else:
            slots.add_amount(task.mode, label.format("mode"), k - 1 if k else check.MAX_VALUE)
    for task, label in zip(tasks, labels, strict=True):
        if task.present is None:
            slots.add_range(1, 1)
        else:
            slots.add_amount(task.present, label.format("present"), most=1)


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _changeovers(resource: Any, tasks: Sequence[Any], prefix: str) -> ChangeoverSpec | None:
    """Check that each task that may use a resource with change-overs can, and has a kind."""
    if resource.changeovers is None:
        return None
    _check_lengths({prefix + "changeovers.kinds": resource.changeovers.kinds}, len(tasks))
    may_use = []
    for i, (task, height) in enumerate(zip(tasks, plain_heights(resource.heights), strict=True)):
        name, is_split = f"{prefix}heights[{i}]", isinstance(task, SplitTask)
        if _most(height, name) > 1:
            raise ValueError(f"{name} must be 0 or 1, since the resource has changeovers")
        if is_split and _most(height, name):
            raise ValueError(
                f"{name} must be 0: a split task cannot use a resource with changeovers"
            )
        needs = {"duration": task.duration, "present": task.present} if not is_split else {}
        runs = all(_most(x, f"tasks[{i}].{field}") for field, x in needs.items())
        may_use.append(runs and _most(height, name) > 0)
    may_use += [False] * sum(1 + len(x.amounts) for x in tasks if isinstance(x, SplitTask))
    return changeover_spec(resource.changeovers, may_use, prefix + "changeovers")


def _most(amount: Any, name: str) -> int:
    """Return the greatest value of a constant or a ByMode. Anything else counts as 1."""
    if isinstance(amount, ByMode) and not holds_breaks(amount):
        return int(max(amount.values))
    return check.integer(amount, name) if check.is_number(amount) else 1


def _add_resource(
    slots: Slots,
    resource: Any,
    tasks: Sequence[Any],
    splits: Sequence[SplitSpec],
    modes: Ints,
    prefix: str,
) -> ResourceSpec:
    changeovers, first_height = _changeovers(resource, tasks, prefix), len(slots)
    heights, split_heights = spread_heights(resource, splits, prefix)
    if not slots.add_constants(heights):
        for i, height in enumerate(heights):
            if check.is_number(height) and not isinstance(height, complex) and height < 0:
                raise ValueError(
                    f"{prefix}heights[{i}] must be at least 0, not {height}. {BATTERY}"
                )
            slots.add_by_mode(height, f"{prefix}heights[{i}]")
    if resource.cost_vars is None:
        slots.add_range()
    for j, variable in enumerate(resource.cost_vars or ()):
        slots.add(variable, f"{prefix}cost_vars[{j}]")
    groups = range(first_height + len(modes), len(slots))
    slots.add_range()  # the peak
    return ResourceSpec(
        ideal=resource.ideal_capa,
        hard=resource.max_capa,
        floor=resource.min_load,
        weights=resource.weights,
        penalty=resource.penalty,
        peak_weight=resource.peak_weight,
        mult=None if resource.cost_vars is None else resource.mult,
        name=resource.name,
        heights=by_row(heights, modes, -1),
        first_height=first_height,
        groups=groups,
        load_weights=resource.load_weights,
        changeovers=changeovers,
        split_heights=split_heights,
    )


def _curves(tasks: Sequence[Any], timed: Ints, field: str, horizon: int | None) -> dict[int, Curve]:
    """Check one kind of time cost. The keys are the places in `timed`."""
    curves, entries = dict[int, Curve](), 0
    for i, task in enumerate(tasks):
        curve = getattr(task, field)
        if isinstance(curve, Ramp):
            curves[int(timed[i])] = curve
        elif curve is not None:
            name = f"tasks[{i}].{field}"
            m, entries = needed_by(name, horizon), entries + len(curve)
            if len(curve) != m + 1:
                raise ValueError(f"{name} has {len(curve)} items, but times 0 to {m} take {m + 1}")
            if entries > check.MAX_LENGTH:
                raise ValueError(f"all {field} must have at most {check.MAX_LENGTH:,} items")
            curves[int(timed[i])] = np.array(curve, np.int64)
    return curves
