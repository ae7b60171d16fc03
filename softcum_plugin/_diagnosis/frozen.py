"""Make plain tasks of the split tasks whose amounts are fixed, which makes a search quicker."""

from dataclasses import replace

import numpy as np

from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Domains, Part
from softcum_plugin._model.split_spec import SplitSpec
from softcum_plugin._output.runs import Runs
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._side.flat import Side


def with_frozen_splits(part: Part, domains: Domains) -> Part:
    """Return an equal constraint, in which a frozen split task keeps only the slices that work."""
    spec, variables = part
    model = Resolved(spec, domains, variables)
    frozen = [x for x in spec.splits if _is_frozen(model, x)]
    if not frozen:
        return part
    whole = Editable(spec, model.index.copy(), Side(domains.lo.tolist(), domains.hi.tolist()))
    whole.spec = replace(
        whole.spec, splits=(), modes=replace(spec.modes, fee=spec.modes.fee.copy())
    )
    kept = [*range(spec.listed_tasks), *(k for x in frozen for k in _freeze(whole, model, x))]
    moving = sorted(set(spec.splits) - set(frozen), key=lambda x: x.task)
    picks = [*kept, *(x.span for x in moving), *(k for x in moving for k in x.slices)]
    whole = combine([whole], np.array([picks]))
    first, splits = len(kept) + len(moving), []
    for span, split in enumerate(moving, len(kept)):
        splits.append(replace(split, span=span, slices=range(first, first + len(split.slices))))
        first += len(split.slices)
    whole.spec = replace(whole.spec, splits=splits)
    return whole.finished()


def _is_frozen(model: Resolved, split: SplitSpec) -> bool:
    is_open = model.is_open[model.spec.slots(MODE)][[split.task, split.span, *split.slices]]
    return not (is_open.any() or model.is_open[model.slot(PRESENT, split.task)])


def _freeze(whole: Editable, model: Resolved, split: SplitSpec) -> list[int]:
    """Give a split task's span and slices their sizes. Returns those that take part."""
    spec, runs, work = whole.spec, Runs(split, model), whole.spec.breaks.work_before
    spec.modes.fee[spec.modes.rows_of(split.task)] += runs.fee
    values = {START: runs.start, DURATION: work(runs.end) - work(runs.start), END: runs.end}
    for which, value in (values | {PRESENT: 1}).items():
        spec.least[model.slot(which, split.span)] = spec.most[model.slot(which, split.span)] = value
    slices = np.array(split.slices)
    for resource in spec.resources:
        slots = resource.first_height + slices
        spec.least[slots] = spec.most[slots] = runs.loads(resource)
    return [split.span, *slices[runs.amounts > 0].tolist()] if runs.duration else []
