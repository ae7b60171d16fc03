"""Find mistakes that leave a model solvable, but not the one that its author meant."""

import sys
import warnings
from collections.abc import Hashable, Iterable, Sequence
from types import FrameType

import numpy as np

from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, START, Spec
from softcum_plugin._model.text import BATTERY, task_name


class ModelWarning(UserWarning):
    """The model can be solved, but is probably not what was meant."""


def warn(message: str | None) -> None:
    """Give a `ModelWarning` that points to the user's own line, unless `message` is None."""
    if message is None:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    skipped = "softcum_", "constraint.", "contextlib"
    while frame and frame.f_globals.get("__name__", "").startswith(skipped):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def negative_values(model: Resolved) -> str | None:
    """Describe a start, duration or height whose negative values will be cut off.

    Optional tasks are passed over, as their variables are free while they are absent.
    """
    spec, lo = model.spec, model.lo
    fields = [spec.slots(START), spec.slots(DURATION), *map(spec.height_slots, spec.resources)]
    for slots in fields:
        for i in np.flatnonzero((lo[slots] < 0) & model.sure)[:1].tolist():
            return (
                f"{spec.labels[spec.source[slots][i]]} may be as low as {lo[slots][i]}, but "
                "starts, durations and heights are at least 0, so its negative values are cut off. "
                "Give it a domain from 0: shift the time axis, or raise the capacities, if need be"
                + (f". {BATTERY}" if slots in fields[2:] else "")
            )
    return None


def negative_costs(model: Resolved) -> str | None:
    """Describe a domain of `cost` that may cut off what negative load weights earn."""
    spec, lo, least = model.spec, model.lo, -model.most_earned
    if least == 0 or lo[spec.cost_slot] <= least or spec.source[spec.cost_slot] < 0:
        return None
    return (
        f"cost is at least {lo[spec.cost_slot]}, but negative load_weights may bring it as low as "
        f"{least}, so the cheapest schedules may be cut off. Let its domain begin at {least}"
    )


def short_calendar(model: Resolved) -> str | None:
    spec, m, reach = model.spec, model.spec.horizon, model.latest_end
    if spec.horizon_calendar is None or m is None or reach < max(2 * m, 1):
        return None
    return (
        f"{spec.horizon_calendar} has {m} entries, which makes the horizon {m}, but the tasks' "
        f"windows reach {reach}. Give the calendar an entry for each time point, or pass "
        f"horizon={m} if all tasks must end by then"
    )


def repeated_fees(constraints: Iterable[tuple[Spec, Sequence[Hashable]]]) -> str | None:
    """Describe a task that is charged in several constraints.

    Each constraint comes with a key for each of its variables.
    """
    seen: set[Hashable] = set()
    for spec, keys in constraints:
        if not spec.has_fees:
            continue
        fees = np.add.reduceat(spec.modes.fee, spec.modes.first[:-1]) + spec.absent_fees
        charged = {*np.flatnonzero(fees).tolist(), *spec.start_costs, *spec.end_costs}
        starts = spec.source[spec.slots(START)].tolist()
        own = {(keys[starts[i]], spec.names[i]): i for i in sorted(charged) if starts[i] >= 0}
        for i in (i for key, i in own.items() if key in seen):
            return (
                f"{task_name(spec.names, i)} has fees or time costs in several constraints with a "
                "cost, and they count in each. Put all resources in one constraint, or give the "
                "others a Task without them"
            )
        seen.update(own)
    return None


def equal_tasks(mapping: str, key: int, missing: int) -> str:
    return (
        f"{mapping} has tasks[{key}] as a key, and tasks[{missing}] is equal to it, so a dict "
        f"keeps one entry for both and tasks[{missing}] gets 0. Give the tasks names, or use their "
        "positions as keys, or give a list"
    )


def free_objective(without_cost: bool) -> str:
    cause = "it was left out of the constraint" if without_cost else "no constraint names it"
    return (
        f"the objective is tied to nothing, so its least value is optimal for any plan: {cause}. "
        "Pass it as cost to the constraint, and post or add that constraint"
    )
