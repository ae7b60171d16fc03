"""Split a constraint in two at a time that few tasks can span.

Once the spanning tasks are fixed, the cost before that time and the cost after it are independent.
That fails if anything else ties the two sides: a budget, a peak, a cost variable, or a variable
that stands in two places. A precedence across the split makes its second task a spanning one.
"""

from dataclasses import dataclass, replace

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.spec import (
    DURATION,
    END,
    START,
    TASK_FIELDS,
    Domains,
    Spec,
    look_up,
    sample,
)

MAX_HORIZON, MOST_CHOICES = 100_000, 1e9
LEAST_SIDE = 0.1  # of all open tasks, on each side alone


@dataclass(frozen=True, eq=False)
class TimeSplit:
    time: int
    before: Flags  # by task: it belongs to that side. A spanning task belongs to both
    after: Flags
    choices: float  # about how many ways there are to fix the spanning tasks


def is_separable(spec: Spec) -> bool:
    named = spec.source[spec.source >= 0]
    if spec.task_breaks or spec.has_load_weights:  # A side's cost must not be negative.
        return False
    if spec.budgets or spec.breaks or len(np.unique(named)) < len(named):
        return False
    return spec.has_cost and not any(x.peak_weight or x.mult is not None for x in spec.resources)


def best_split(spec: Spec, domains: Domains, pinned: Flags) -> TimeSplit | None:
    """Find the split with the fewest choices, among those that leave enough on each side.

    The `pinned` variables will be fixed, so they offer no choice.
    """
    lo, hi = spec.slot_bounds(domains.lo, domains.hi)
    if not is_separable(spec) or spec.horizon_for(hi) > MAX_HORIZON:
        return None
    start, duration, end = map(spec.slots, (START, DURATION, END))
    first, last = lo[start], np.minimum(hi[end], hi[start] + hi[duration])
    widths = np.log1p(np.where(look_up(~pinned, spec.source, False), hi - lo, 0))
    widths[end] = 0  # they follow from the others
    sizes = widths[_task_slots(spec, np.ones(spec.tasks, bool))].sum(axis=0)
    least, (tails, heads) = max(1, LEAST_SIDE * np.count_nonzero(sizes)), spec.arcs[:, :2].T
    splits = []
    for time in np.unique(first).tolist():
        before = (first < time) | (last <= time)
        after = last > time
        across = ~(before[tails] & before[heads]) & ~(after[tails] & after[heads])
        before[heads[across]] = after[heads[across]] = True
        if min(np.count_nonzero(sizes[~side]) for side in (before, after)) >= least:
            splits.append(
                TimeSplit(time, before, after, float(np.exp(min(99, sizes[before & after].sum()))))
            )
    splits = [split for split in splits if split.choices <= MOST_CHOICES]
    return min(splits, key=lambda split: split.choices, default=None)


def _task_slots(spec: Spec, tasks: Flags) -> Ints:
    """Return those tasks' slots, with a row for each field and each resource."""
    firsts = [spec.slots(which).start for which in range(len(TASK_FIELDS))]
    firsts += [resource.first_height for resource in spec.resources]
    return np.add.outer(firsts, np.flatnonzero(tasks))


def variables_of(spec: Spec, tasks: Flags) -> Ints:
    variables = spec.source[_task_slots(spec, tasks)].ravel()
    return variables[variables >= 0]


def side_of(spec: Spec, domains: Domains, split: TimeSplit, before: bool) -> Spec:
    """Make the spec of one side, which pays only for its own time points.

    The spanning tasks pay their fees on the earlier side.
    """
    horizon = spec.horizon_for(spec.slot_bounds(domains.lo, domains.hi)[1])
    times, tasks = np.arange(horizon), split.before if before else split.after
    own = (times < split.time) == before
    pays = tasks if before else ~split.before
    kept = np.ones(len(spec.source), bool)
    kept[_task_slots(spec, ~tasks)] = False
    slot, task = np.append(0, np.cumsum(kept)).tolist(), np.cumsum(tasks) - 1
    lengths = np.diff(spec.modes.first)
    rows = np.repeat(tasks, lengths)
    arcs = spec.arcs[tasks[spec.arcs[:, :2]].all(axis=1)]
    resources = [
        replace(
            resource,
            weights=sample(resource.weights, times) * own,
            floor=sample(resource.floor, times) * own if resource.has_floor else 0,
            heights=resource.heights[rows],
            first_height=slot[resource.first_height],
            groups=range(slot[resource.groups.start], slot[resource.groups.stop]),
        )
        for resource in spec.resources
    ]
    modes = replace(
        spec.modes,
        count=spec.modes.count[tasks],
        first=np.append(0, np.cumsum(lengths[tasks])),
        duration=spec.modes.duration[rows],
        fee=(spec.modes.fee * np.repeat(pays, lengths))[rows],
    )
    return replace(
        spec,
        tasks=int(tasks.sum()),
        names=[name for name, stays in zip(spec.names, tasks, strict=True) if stays],
        given_tasks=(),
        modes=modes,
        absent_fees=(spec.absent_fees * pays)[tasks],
        start_costs={int(task[i]): x for i, x in spec.start_costs.items() if pays[i]},
        end_costs={int(task[i]): x for i, x in spec.end_costs.items() if pays[i]},
        resources=resources,
        arcs=np.hstack([task[arcs[:, :2]], arcs[:, 2:]]),
        horizon=horizon,
        source=spec.source[kept],
        least=spec.least[kept],
        most=spec.most[kept],
    )
