"""Warm starts: check `initial`, and turn it into values for a host's variables."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from softcum_plugin._compile.struct import ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.dates import TimeGrid, point_of
from softcum_plugin._model.spec import MODE, PRESENT, START
from softcum_plugin._model.warnings import warn
from softcum_plugin._output.result import Result
from softcum_plugin._output.schedule import Evaluation
from softcum_plugin._search.host.protocol import Assignment, Host, Posted, task_places
from softcum_plugin._search.host.task_rows import TaskRow, read_row


class Rows(list[TaskRow]):
    """The user's initial values, by task."""


NO_ROW = TaskRow(None, None, None, True)
Initial = Result | Rows | list[tuple[Any, Any]]


def check_initial(initial: Any, check_pair: Callable[[Any, Any, str], object]) -> Initial:
    """Check the argument `initial`.

    `check_pair` must raise unless it is given a variable of the model and a value of its type.
    """
    if initial is None or isinstance(initial, Result):
        return [] if initial is None or initial.cost is None else initial
    if hasattr(initial, "columns") and hasattr(initial, "to_dict"):
        table = initial.reset_index() if initial.index.name == "task" else initial
        initial = table.to_dict("records")
    items = _items(initial, "initial", "a Result, rows, a mapping, or pairs")
    if items and isinstance(items[0], Mapping):
        return Rows(read_row(item, f"initial[{k}]") for k, item in enumerate(items))
    pairs = read_pairs(items, "initial")
    for k, pair in enumerate(pairs):
        check_pair(*pair, f"initial[{k}]")
    return pairs


def _items(given: Any, name: str, wanted: str) -> tuple[Any, ...]:
    if isinstance(given, Mapping) or (hasattr(given, "to_dict") and hasattr(given, "items")):
        given = given.items()
    elif isinstance(given, str | bytes) or not hasattr(given, "__iter__"):
        what = check.describe(given)
        raise TypeError(f"{name} must be {wanted} of a variable and a value, not {what}")
    return check.sequence(iter(given), name)


def read_pairs(given: Any, name: str) -> list[tuple[Any, Any]]:
    """Check a mapping or pairs of variables and values. None has no pair."""
    pairs = []
    for k, item in enumerate(() if given is None else _items(given, name, "a mapping, or pairs")):
        pair = item if type(item) is tuple else check.sequence(item, f"{name}[{k}]", longest=2)
        if len(pair) != 2:
            raise ValueError(f"{name}[{k}] must be a pair of a variable and a value")
        pairs.append((pair[0], pair[1]))
    return pairs


def initial_values(initial: Initial, host: Host) -> dict[int, int]:
    """Return the initial values by the indices of the host's variables."""
    if isinstance(initial, Rows):
        return dict(_pins(host.constraints, _rows_by_place(host.constraints, initial)))
    if not isinstance(initial, Result):
        return dict(pin for pair in initial for pin in host.pins(*pair))
    solution = initial._solution
    recalled = host.recall(solution) if isinstance(solution, Assignment) else None
    if recalled is None:
        return dict(_pins(host.constraints, _schedule_by_place(host.constraints, initial.schedule)))
    return dict(recalled)


def _tasks(constraints: Sequence[Posted]) -> dict[int, tuple[str | None, TimeGrid | None]]:
    """Map each task's place in the schedule to its name and its grid."""
    grids = [posted.spec.grid for posted in constraints if posted.spec.grid is not None]
    tasks = {}
    for posted, places in zip(constraints, task_places(constraints), strict=True):
        for place, name in zip(places, posted.spec.names, strict=False):
            tasks[place] = name, posted.spec.grid or next(iter(grids), None)
    return tasks


def _rows_by_place(constraints: Sequence[Posted], rows: Rows) -> dict[int, TaskRow]:
    """Match rows to tasks by name. Rows of the same name take their tasks in turn."""
    tasks, by_name, found = (
        _tasks(constraints),
        defaultdict[str, list[int]](list),
        dict[int, TaskRow](),
    )
    taken: set[int] = set()  # These tasks have had a task row, whose start counts before a run's.
    for place, (name, _) in tasks.items():
        by_name[f"task {place}" if name is None else name].append(place)
    by_number = defaultdict(list)
    for name in by_name:
        with contextlib.suppress(ValueError):
            by_number[float(name)].append(name)
    for k, row in enumerate(rows):
        name = _name_in(row, by_number, f"initial[{k}]")
        places = by_name.get(name) or by_name.get(name.strip()) or []
        free = [place for place in places if place not in taken]
        if not (places if row.stretches else free):
            continue
        place, label = (free or places)[0] if len(places) > 1 else places[0], f"initial[{k}]"
        start = _point(row.start, tasks[place][1], f"the start of {label}")
        known = found.get(place, row._replace(start=start, stretches=()))
        for _, end, amount in row.stretches:
            stretch = start, _point(end, tasks[place][1], f"the end of {label}"), amount
            first = known.start if place in taken else min(known.start, stretch[0] or 0)
            found[place] = known._replace(start=first, stretches=(*known.stretches, stretch))
        if not row.stretches:
            taken.add(place)
            found[place] = row._replace(start=start, stretches=known.stretches)
    if not found:
        first = check.describe(rows[0].task)
        warn(f"initial is not used: none of its rows, such as {first}, names a task of the model")
    return found


def _name_in(row: TaskRow, by_number: Mapping[float, list[str]], label: str) -> str:
    """Return the name in a row. A table may have made a number of it, such as 10 of "0010"."""
    cure = "Read the names as text, as pandas does with dtype={'task': str}, keep_default_na=False"
    if check.is_missing(row.task) and row.start is not None:
        raise ValueError(f"{label} has a start, but its task is empty. {cure}")
    if not check.is_number(row.task) or isinstance(row.task, bool):
        return str(row.task)
    names = by_number.get(float(row.task), [str(row.task)])
    if len(names) > 1:
        raise ValueError(
            f"the task of {label} is the number {row.task}, which could be {names[0]!r} or "
            f"{names[1]!r}. {cure}"
        )
    return names[0]


def _point(start: Any, grid: TimeGrid | None, name: str) -> int | None:
    if start is None or type(start) is int:
        return start
    if grid is None:
        raise ValueError(
            f"{name} must be a time point, not {check.describe(start)}: for dates, give the "
            "constraint a grid"
        )
    return point_of(grid, start, name)


def _schedule_by_place(constraints: Sequence[Posted], old: Evaluation) -> dict[int, TaskRow]:
    """Match our tasks to those of an old schedule: by name, or else by position."""
    tasks, found = _tasks(constraints), {}
    by_name = {task.name: task for task in old._tasks if task.name is not None}
    names = {name for name, _ in tasks.values()}
    for place, (name, grid) in tasks.items():
        task = by_name.get(name) if name is not None else None
        if task is None and place < len(old._tasks):
            other = old._tasks[place]
            unclaimed = other.name is None or (name is None and other.name not in names)
            task = other if unclaimed else None
        if task is not None:
            moved = partial(_moved, old=old._grid, new=grid)
            stretches = tuple((moved(a), moved(b), amount) for a, b, amount in task.stretches())
            start, is_empty = moved(task.start), not stretches
            found[place] = TaskRow(name, start, task.mode, task.present, stretches, is_empty)
    return found


def _moved(time: int, old: TimeGrid | None, new: TimeGrid | None) -> int | None:
    """Return the time on a new grid that has the same date. Without time zones, clocks agree."""
    if old is None or new is None:
        return time
    try:
        when = old.date(time)
        return new.point(when if new.origin.tzinfo else when.replace(tzinfo=None))
    except (ValueError, OverflowError):  # It is beyond the calendar.
        return time


def _pins(constraints: Sequence[Posted], rows: dict[int, TaskRow]) -> Iterator[tuple[int, int]]:
    for posted, places in zip(constraints, task_places(constraints), strict=True):
        spec = posted.spec
        index = [*posted.variables.tolist(), -1]
        variables = [[index[v] for v in spec.source[spec.slots(x)]] for x in (START, MODE, PRESENT)]
        starts = [variables[0][i] for i in spec.timed.tolist()]
        for place, start, mode, present in zip(places, starts, *variables[1:], strict=False):
            if place not in rows:
                continue
            row = rows[place]
            values: list[tuple[int, int | None]] = [(present, int(row.present))]
            if row.present:
                values += [(start, row.start), (mode, row.mode)]
            yield from ((v, value) for v, value in values if v >= 0 and value is not None)
        for split in spec.splits:
            row, amounts = rows.get(places[split.task], NO_ROW), ints(len(split.slices))
            for begin, end, amount in row.stretches:
                amounts[(begin <= split.times) & (split.times < end)] = amount
            if row.stretches or row.is_empty:
                pairs = zip(
                    variables[1][split.slices.start : split.slices.stop],
                    amounts.tolist(),
                    strict=True,
                )
                yield from ((v, amount) for v, amount in pairs if v >= 0)
