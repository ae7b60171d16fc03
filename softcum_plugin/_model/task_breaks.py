"""The breaks of single tasks, as rotas that tasks share.

A *rota* here is a task's own breaks together with the constraint's. Rota 0 is that of a
task with none of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, ints
from softcum_plugin._model.breaks import NO_BREAKS, Breaks
from softcum_plugin._model.terms import ByMode, Task


@dataclass(frozen=True, eq=False)
class TaskBreaks:
    """The rotas of a constraint's tasks. It is false if no task has breaks of its own."""

    on_clock: list[Breaks]  # by rota
    in_work: list[Breaks]  # The same in the constraint's working time, where rota 0 is empty.
    by_row: Ints  # The rota of each row of `Modes`. It is empty if all are 0.

    def __bool__(self) -> bool:
        return len(self.by_row) > 0

    def of_rows(self, rows: Any) -> Any:
        return self.by_row[rows] if self else 0 * rows

    def pausing(self, first_rows: Ints) -> Flags:
        """Mark the tasks that have breaks of their own, in some mode."""
        if not self:
            return np.zeros(len(first_rows) - 1, bool)
        return np.asarray(np.maximum.reduceat(self.by_row, first_rows[:-1]) > 0)


def make_task_breaks(
    tasks: Sequence[Task], modes: Ints, shared: Breaks, horizon: int
) -> TaskBreaks:
    """Give equal rotas one number. `modes` counts each task's modes."""
    if not any(task.breaks for task in tasks):
        return TaskBreaks([shared], [NO_BREAKS], ints(0))
    on_clock, numbers, by_row = [shared], {tuple(shared.pairs): 0}, []
    known: dict[Any, int] = {(): 0}
    for task, count in zip(tasks, modes.tolist(), strict=True):
        given: Any = task.breaks
        by_mode = given.values if isinstance(given, ByMode) else [given] * max(1, count)
        for pairs in by_mode:
            if pairs not in known:
                joined = Breaks([*pairs, *shared.pairs], horizon)
                known[pairs] = numbers.setdefault(tuple(joined.pairs), len(numbers))
                if len(numbers) > len(on_clock):
                    on_clock.append(joined)
            by_row.append(known[pairs])
    working = int(shared.work_before(horizon))
    in_work = [
        Breaks(
            zip(
                shared.work_before(x.begin).tolist(),
                shared.work_before(x.end).tolist(),
                strict=True,
            ),
            working,
        )
        for x in on_clock
    ]
    return TaskBreaks(on_clock, in_work, np.array(by_row if any(by_row) else [], np.int64))
