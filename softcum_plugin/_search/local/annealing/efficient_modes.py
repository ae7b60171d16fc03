"""Find the modes that are worth trying. A mode is *inefficient* if another as long uses no more.

Such modes waste room at no cost of their own, so a search that drew them would fill up with them.
"""

import numpy as np

from softcum_plugin._compile.struct import Flags
from softcum_plugin._model.spec import MODE, Spec
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.local.model.structs import Groups, grouped, joined


def efficient_modes(layout: Layout) -> Groups:
    """List for each variable its efficient values. The list is empty unless some are not."""
    graph, tasks, decisions = layout.model.graph, layout.model.tasks, layout.model.decisions
    task = np.repeat(np.arange(tasks.count), np.maximum(tasks.modes, 1))  # All these go by row.
    variable, offset = tasks.variable[FIELDS * task + MODE], tasks.offset[FIELDS * task + MODE]
    value = np.arange(len(task)) - tasks.first_row[task] - offset
    # A mode that a rule or another task reads may have uses that its own task does not show.
    is_private = (np.diff(graph.readers.first) == 1) & (np.diff(graph.rows.first_use) == 0)
    is_private &= decisions.is_decision & (np.diff(decisions.values.first) == 0)
    is_private &= np.diff(decisions.points.first) == 0
    is_open = is_private[variable] & (decisions.lo[variable] <= value)
    is_open &= value <= decisions.hi[variable]
    by_part = zip(layout.parts, np.split(is_open, layout.slots.first_row[1:-1]), strict=False)
    is_inefficient = joined(_is_inefficient(part.spec, own) for part, own in by_part) > 0
    is_kept = is_open & ~is_inefficient & np.isin(task, task[is_inefficient])
    return grouped(variable[is_kept], value[is_kept], len(decisions.lo))


def _is_inefficient(spec: Spec, is_open: Flags) -> Flags:
    """Compare each open row with the smallest of its task that has the same duration and breaks."""
    modes, rows = spec.modes, np.flatnonzero(is_open)
    task = np.repeat(np.arange(spec.tasks), np.diff(modes.first))
    equal = [task[rows], modes.duration[rows], spec.task_breaks.of_rows(rows)]
    amounts = [modes.fee[rows], *(budget.amounts[rows] for budget in spec.budgets)]
    for resource in spec.resources:
        may_want_load = resource.has_floor or np.min(resource.load_weights) < 0
        (equal if may_want_load or resource.changeovers else amounts).append(resource.heights[rows])
    order = np.lexsort([np.sum(amounts, axis=0), *equal])
    is_first = np.diff(np.array(equal)[:, order], prepend=-2).any(axis=0)
    smallest = np.maximum.accumulate(np.arange(len(rows)) * is_first)
    ordered = np.array(amounts)[:, order]
    extra = ordered - ordered[:, smallest]
    is_inefficient = np.zeros_like(is_open)
    is_inefficient[rows[order]] = (extra >= 0).all(axis=0) & extra.any(axis=0)
    return is_inefficient
