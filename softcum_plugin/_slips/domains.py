"""Refuse domains that a constraint would silently cut, or that would cut off its best schedules."""

from collections.abc import Sequence

import numpy as np

from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, END, MODE, START
from softcum_plugin._model.text import BATTERY, task_name


def cut_values(model: Resolved) -> str | None:
    """Describe values that the user has allowed, and that the constraint would rule out unasked."""
    return _negative_values(model) or _starts_past_horizon(model)


def _negative_values(model: Resolved) -> str | None:
    """The start of an optional task is free while it is absent, so it may be negative."""
    spec, every = model.spec, np.arange(len(model.lo))
    slices = every[spec.slots(MODE)][spec.first_slice :]
    groups = [
        (every[spec.slots(START)][model.sure], "Shift the time axis if need be"),
        (np.concatenate([slices, *(every[spec.height_slots(x)] for x in spec.resources)]), BATTERY),
    ]
    for slots, advice in groups:
        for slot in slots[(model.lo[slots] < 0) & (spec.source[slots] >= 0)][:1].tolist():
            return (
                f"{spec.labels[spec.source[slot]]} may be as low as {model.lo[slot]}, but starts, "
                f"heights and amounts are at least 0. Give it a domain from 0. {advice}"
            )
    return None


def _starts_past_horizon(model: Resolved) -> str | None:
    spec = model.spec
    if spec.horizon_origin is None:
        return None
    shortest = np.maximum(model.field(DURATION)[0], 0)
    latest = np.minimum(model.field(START)[1], model.field(END)[1] - shortest) * model.possible
    for split in spec.splits:
        latest[split.task] = split.times[model.field(MODE)[1][split.slices] > 0].max(initial=0)
    for i in np.flatnonzero(latest[: spec.listed_tasks] > model.horizon)[:1].tolist():
        return (
            f"horizon is not given, and {spec.horizon_origin} would make it {model.horizon}, but "
            f"{task_name(spec.names, i)} may start as late as {latest[i]}. Cover every time point, "
            f"or pass horizon={model.horizon} if all tasks must end by then"
        )
    return None


def cut_earnings(model: Resolved) -> str | None:
    """Describe a domain of `cost` that may cut off what negative load weights earn."""
    spec, least = model.spec, -model.most_earned
    floor = int(model.lo[spec.cost_slot])
    if least == 0 or not model.is_open[spec.cost_slot] or not may_cost_below(model, floor):
        return None
    return floor_message(spec.cost_label, floor, least)


def floor_message(name: str, floor: int, least: int) -> str:
    return (
        f"{name} is at least {floor}, but negative load_weights may bring it as low as {least}, so "
        f"the cheapest schedules may be cut off. Let its domain begin at {least}. If the floor is "
        "meant, post it as a rule of your own"
    )


def may_cost_below(model: Resolved, floor: int) -> bool:
    """Tell whether the rules leave it possible that a schedule costs less than `floor`."""
    spec, cheaper = model.spec, range(-model.most_earned, floor)
    if not cheaper:
        return False
    domains: list[Sequence[int]] = [*map(model.domains.values, range(len(spec.variables)))]
    domains[spec.source[spec.cost_slot]] = cheaper
    return NamedPropagator(spec, domains).run(domains)
