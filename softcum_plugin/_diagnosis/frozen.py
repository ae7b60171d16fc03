"""Make plain tasks of the split tasks whose amounts are fixed, which makes a search quicker."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, END, MODE, START, Domains, Part, SplitSpec
from softcum_plugin._output.runs import Runs
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._side.flat import Side


def with_frozen_splits(part: Part, domains: Domains) -> Part:
    """Return an equal constraint, in which a frozen split task keeps only the slices that work."""
    spec, variables = part
    model = Resolved(spec, domains, variables)
    (amounts, most), n = model.field(MODE), spec.tasks
    frozen = [x for x in spec.splits if (amounts[x.slices] == most[x.slices]).all()]
    if not frozen:
        return part
    whole = Editable(spec, model.index.copy(), Side(domains.lo.tolist(), domains.hi.tolist()))
    fees, work = spec.modes.fee.copy(), spec.breaks.work_before
    for split in frozen:
        runs = Runs(split, amounts[split.slices], model.field(DURATION)[1][split.slices] > 0)
        fees[spec.modes.rows_of(split.task)] += runs.fee
        times = {START: runs.start, DURATION: work(runs.end) - work(runs.start), END: runs.end}
        for which, time in times.items():
            slot = which * n + split.task
            whole.spec.least[slot] = whole.spec.most[slot] = time
    working = _slices(frozen)[amounts[_slices(frozen)] > 0]
    for slots in (x.first_height + working for x in spec.resources):
        whole.spec.least[slots] = whole.spec.most[slots] = model.lo[slots]
    moving = [x for x in spec.splits if (amounts[x.slices] < most[x.slices]).any()]
    picks = np.concatenate([np.arange(spec.listed_tasks), working, _slices(moving)])
    whole.spec = replace(whole.spec, splits=(), modes=replace(spec.modes, fee=fees))
    whole = combine([whole], picks[None])
    first, splits = spec.listed_tasks + len(working), []
    for split in moving:
        splits.append(replace(split, slices=range(first, first + len(split.slices))))
        first += len(split.slices)
    whole.spec = replace(whole.spec, splits=splits)
    return whole.finished()


def _slices(splits: Sequence[SplitSpec]) -> Ints:
    return np.concatenate([ints(0), *(np.arange(x.slices.start, x.slices.stop) for x in splits)])
