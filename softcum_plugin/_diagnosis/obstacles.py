"""Say which of our own rules a moved task breaks, and where its cost rises."""

from collections.abc import Iterator

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.dates import time_text
from softcum_plugin._model.spec import END
from softcum_plugin._model.text import name_tasks
from softcum_plugin._output.schedule import Evaluation, Usage
from softcum_plugin._output.scoring import Fixed
from softcum_plugin._search.host.protocol import Posted


def broken_rules(posted: Posted, values: Ints, task: int) -> Iterator[str]:
    """Yield the hard rules that are broken after a task has moved, the plainest first."""
    yield from Fixed(posted.spec, values[posted.variables]).faults()
    schedule = posted.schedule(values)
    for usage in schedule.resources:
        yield from _broken_loads(schedule, usage, task)
    yield from schedule._faults


def _broken_loads(schedule: Evaluation, usage: Usage, task: int) -> Iterator[str]:
    names = [one.name for one in schedule._tasks]
    for period, least in zip(usage.periods, usage._min_loads, strict=True):
        if period.feasible and period.load >= least:
            continue
        when = time_text(schedule._grid, period.begin)
        if period.feasible:
            yield f"{usage.name} falls below its min_load of {least} at {when}"
            continue
        users = (i for i, x in enumerate(schedule._tasks) if x.runs_at(period.begin))
        others = [i for i in users if usage.heights[i] and i != task]
        who = f", where it holds {name_tasks(names, others)}" if others else ""
        yield f"{usage.name} is too full at {when}{who}, with a max_capa of {period.max_capa}"


def implied_values(posted: Posted, values: Ints) -> Iterator[tuple[int, int, str]]:
    """Yield the variables that a schedule sets: each one's own index, its value and its meaning."""
    spec, schedule = posted.spec, posted.schedule(values)
    tasks = zip(spec.timed.tolist(), schedule._tasks, strict=True)
    found = [(END * spec.tasks + i, x.end, "its end") for i, x in tasks if x.has_times]
    for resource, usage in zip(spec.resources, schedule.resources, strict=False):
        if resource.mult is not None:
            sums, times = ints(len(resource.groups)), np.arange(len(usage.overloads))
            np.add.at(sums, times // resource.mult, usage.overloads)
            for j, (slot, value) in enumerate(zip(resource.groups, sums.tolist(), strict=True)):
                found.append((slot, value, f"cost_vars[{j}] of {usage.name}"))
    found.append((spec.cost_slot, posted.cost_at(values), f"the {spec.cost_label}"))
    for slot, value, meaning in found:
        if spec.source[slot] >= 0:
            yield int(spec.source[slot]), value, meaning


def rises(posted: Posted, before: Ints, after: Ints) -> Iterator[str]:
    """Yield each resource, and each kind of task cost, that costs more after a move."""
    old, new = posted.schedule(before), posted.schedule(after)
    for was, now in zip(old.resources, new.resources, strict=True):
        changes = now._change_cost - was._change_cost
        if now.cost - was.cost > changes:
            yield f"{now.cost - was.cost - changes} on {now.name}"
        if changes > 0:
            yield f"{changes} for change-overs on {now.name}"
    for key, meaning in (("fees", "in fees"), ("lateness", "for the time of its start or end")):
        if new.breakdown[key] > old.breakdown[key]:
            yield f"{new.breakdown[key] - old.breakdown[key]} {meaning}"
