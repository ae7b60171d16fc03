"""Find the task that a user names: as itself, by its name or by its position."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from softcum_plugin._model import checks as check
from softcum_plugin._model.changeovers import Changeovers
from softcum_plugin._model.split_task import SplitTask
from softcum_plugin._model.terms import Budget, Resource, Task
from softcum_plugin._model.warnings import equal_tasks, warn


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
        """Return the resources or budgets with an amount for each task, in the place of mappings.

        `name` is the start of a message, with {} for a term's position.
        """
        listed, ordered = [], dict[Changeovers, Changeovers]()
        for k, term in enumerate(terms):
            field = "heights" if isinstance(term, Resource) else "amounts"
            if isinstance(term, Resource | Budget) and isinstance(getattr(term, field), dict):
                change: Any = {field: self._spread(getattr(term, field), name.format(k) + field)}
                term = replace(term, **change)
            given = term.changeovers if isinstance(term, Resource) else None
            if given is not None and isinstance(given.kinds, dict):
                if given not in ordered:  # Resources that share them then share their tables.
                    kinds = self._spread(given.kinds, name.format(k) + "changeovers.kinds", None)
                    ordered[given] = replace(given, kinds=kinds)
                term = replace(term, changeovers=ordered[given])
            listed.append(term)
        return tuple(listed)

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
                warn(equal_tasks(name, self.of(key, name), left_out[0]))
                break
        return [found.get(i, missing) for i in range(len(self.tasks))]
