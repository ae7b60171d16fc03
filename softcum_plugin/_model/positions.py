"""Find the task that a user names: as itself, by its name or by its position."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from softcum_plugin._model import checks as check
from softcum_plugin._model.changeovers import Changeovers
from softcum_plugin._model.split_task import SplitTask
from softcum_plugin._model.terms import Budget, Resource, Task


class Positions:
    """The tasks of one constraint, to be looked up."""

    def __init__(self, tasks: Sequence[Any], names: Sequence[str] = ()) -> None:
        """`names` stand in for the names of the tasks themselves."""
        self.tasks, self._names = tasks, names

    @cached_property
    def _by_key(self) -> dict[Any, list[int]]:
        found: dict[Any, list[int]] = {}
        for i, task in enumerate(self.tasks):
            keys: list[Any] = [id(task)]
            if isinstance(task, Task | SplitTask):
                keys += [task] if self._names else [task, task.name]
            keys += self._names[i : i + 1]
            for key in keys:
                found.setdefault(key, []).append(i)
        return found

    def of(self, task: Any, name: str) -> int:
        if check.is_number(task) or check.is_missing(task):
            return check.integer(task, name, most=len(self.tasks) - 1)
        found = self._by_key.get(task if isinstance(task, str) else id(task))
        if found is None and isinstance(task, Task):
            found = self._by_key.get(task)
        if found is None:
            raise ValueError(f"{name} names {check.describe(task)}, which is not among the tasks")
        if len(found) > 1:
            raise ValueError(f"{name} could be tasks[{found[0]}] or tasks[{found[1]}]")
        return found[0]

    def in_order(self, terms: Iterable[Any], name: str) -> tuple[Any, ...]:
        """Return the resources or budgets with their amounts and kinds in the order of the tasks.

        `name` is the start of a message, with {} for a term's position.
        """
        listed, ordered = [], dict[Changeovers, Changeovers]()
        for k, term in enumerate(terms):
            field = "heights" if isinstance(term, Resource) else "amounts"
            if isinstance(term, Resource | Budget) and _is_by_key(given := getattr(term, field)):
                change: Any = {field: self.column(given, name.format(k) + field)}
                term = replace(term, **change)
            given = term.changeovers if isinstance(term, Resource) else None
            if given is not None and _is_by_key(given.kinds):
                if given not in ordered:  # Resources that share them then share their tables.
                    kinds = self.column(given.kinds, name.format(k) + "changeovers.kinds", None)
                    ordered[given] = replace(given, kinds=kinds)
                term = replace(term, changeovers=ordered[given])
            listed.append(term)
        return tuple(listed)

    def column(self, items: Any, name: str, missing: Any = 0) -> tuple[Any, ...]:
        """Put what `checks.by_task` returns in the order of the tasks."""
        if isinstance(items, dict):
            return tuple(self._spread(items, name, missing))
        if not isinstance(items, check.Labelled) or len(items) != len(self.tasks):
            return tuple(items)
        places = [self._labelled(label) for label in items.labels]
        is_numeric = any(map(check.is_number, items.labels))  # It may only be the rows' numbers.
        if all(i in (k, None) for k, i in enumerate(places)) or (is_numeric and None in places):
            return tuple(items)
        if None in places or len(set(places)) < len(places):
            raise ValueError(
                f"{name} is a Series whose labels name some tasks, but not each task once. Label "
                "it by the tasks' names, or pass its values, to be read in order"
            )
        by_place = dict(zip(places, items, strict=True))
        return tuple(by_place[i] for i in range(len(items)))

    def _labelled(self, label: Any) -> int | None:
        """Return the position of the one task that a label of a Series names, if there is one."""
        key = str(label) if check.is_number(label) or isinstance(label, str) else id(label)
        found = self._by_key.get(key, [])
        return found[0] if len(found) == 1 else None

    def _spread(self, amounts: dict[Any, Any], name: str, missing: Any = 0) -> list[Any]:
        found: dict[int, Any] = {}
        for task, amount in amounts.items():
            i = self.of(task, f"a key of {name}")
            if i in found:
                raise ValueError(f"{name} gives tasks[{i}] twice")
            found[i] = amount
        for key in (x for x in amounts if isinstance(x, Task) and len(self._by_key[x]) > 1):
            left_out = [i for i in self._by_key[key] if i not in found]
            if left_out:
                raise ValueError(
                    f"{name} has tasks[{self.of(key, name)}] as a key, and tasks[{left_out[0]}] is "
                    "equal to it, so a dict keeps one entry for both. Give the tasks names, or use "
                    "their positions as keys, or give a list"
                )
        return [found.get(i, missing) for i in range(len(self.tasks))]


def _is_by_key(items: Any) -> bool:
    return isinstance(items, dict | check.Labelled)
