"""Warm starts: check `initial`, and turn it into values for a host's variables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from softcum_plugin._model import checks as check
from softcum_plugin._model.spec import MODE, PRESENT, START
from softcum_plugin._output.result import Result
from softcum_plugin._output.schedule import Placement
from softcum_plugin._search.host.protocol import Assignment, Host, Posted, task_places

Initial = Result | list[tuple[Any, Any]]


def check_initial(initial: Any, check_pair: Callable[[Any, Any, str], object]) -> Initial:
    """Check the argument `initial`.

    `check_pair` must raise unless it is given a variable of the model and a value of its type.
    """
    if initial is None or isinstance(initial, Result):
        return [] if initial is None or initial.cost is None else initial
    if isinstance(initial, Mapping) or hasattr(initial, "to_dict"):
        initial = initial.items()
    elif isinstance(initial, str | bytes) or not hasattr(initial, "__iter__"):
        wanted = "a Result, a mapping, or pairs of a variable and a value"
        raise TypeError(f"initial must be {wanted}, not {check.describe(initial)}")
    pairs = []
    for k, item in enumerate(check.sequence(iter(initial), "initial")):
        pair = item if type(item) is tuple else check.sequence(item, f"initial[{k}]", longest=2)
        if len(pair) != 2:
            raise ValueError(f"initial[{k}] must be a pair of a variable and a value")
        check_pair(*pair, f"initial[{k}]")
        pairs.append((pair[0], pair[1]))
    return pairs


def initial_values(initial: Initial, host: Host) -> dict[int, int]:
    """Return the initial values by the indices of the host's variables."""
    if not isinstance(initial, Result):
        return dict(pin for pair in initial for pin in host.pins(*pair))
    solution = initial._solution
    recalled = host.recall(solution) if isinstance(solution, Assignment) else None
    return dict(
        _matched(host.constraints, initial.schedule._tasks) if recalled is None else recalled
    )


def _matched(constraints: Sequence[Posted], old: list[Placement]) -> Iterator[tuple[int, int]]:
    """Match our tasks to those of an old schedule: by name, or else by position."""
    by_name = {task.name: task for task in old if task.name is not None}
    names = {name for posted in constraints for name in posted.spec.names} - {None}
    for posted, place in zip(constraints, task_places(constraints), strict=True):
        spec = posted.spec
        index = [*posted.variables.tolist(), -1]
        variables = [[index[v] for v in spec.source[spec.slots(x)]] for x in (START, MODE, PRESENT)]

        for i, (name, start, mode, present) in enumerate(zip(spec.names, *variables, strict=True)):
            task = by_name.get(name) if name is not None else None
            if task is None and place[i] < len(old):
                other = old[place[i]]
                unclaimed = other.name is None or (name is None and other.name not in names)
                task = other if unclaimed else None
            if task is None:
                continue
            values: list[tuple[int, int | None]] = [(present, int(task.present))]
            if task.present:
                values += [(start, task.start), (mode, task.mode)]
            yield from ((v, value) for v, value in values if v >= 0 and value is not None)
