"""One worker's state of a model, as Python sees it."""

from typing import Any, NamedTuple

import numpy as np

from softcum_plugin._compile.jit import Entry
from softcum_plugin._compile.struct import Ints, Struct, floats, ints
from softcum_plugin._search.local.evaluator.settling import keep, settle
from softcum_plugin._search.local.evaluator.state import State, is_feasible, make_due, objective
from softcum_plugin._search.local.evaluator.values import nearest_value, set_value
from softcum_plugin._search.local.evaluator.weights import (
    Broken,
    new_broken,
    reprice_maxima,
    reweigh,
)
from softcum_plugin._search.local.model.graph import TALLIES
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.structs import NONE
from softcum_plugin._side.rows import offsets


class Schedule(NamedTuple):
    """An assignment of the decisions. Schedules are compared by `rank`."""

    violation: float  # It is 0 if all limits hold.
    cost: int
    decisions: Ints

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


class Assigning(Struct):
    """The arguments of `assign_all`, which gives every decision its `wanted` value."""

    state: State
    broken: Broken
    wanted: Ints
    is_new: int = 1


@Entry
def assign_all(assigning: Assigning) -> int:
    state, decisions = assigning.state, assigning.state.model.decisions
    for k in range(decisions.count):
        v = decisions.variable[k]
        set_value(state, v, nearest_value(decisions, v, assigning.wanted[k], 1))
    if assigning.is_new:
        for node in range(state.model.graph.count):
            make_due(state, node)
    settle(state)
    keep(state)
    reweigh(state, assigning.broken, 0.0, 1.0)
    reprice_maxima(state)
    assigning.is_new = 0
    return 0


class Evaluator:
    """Gives the objective and the violation of any assignment of a layout's decisions."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.state = layout, _new_state(layout)
        self.broken = new_broken()
        wanted = layout.decide(None)
        self._assigning = Assigning(state=self.state, broken=self.broken, wanted=wanted)
        assign_all(self._assigning)

    def assign(self, decisions: Ints) -> Schedule:
        self._assigning.wanted[:] = decisions
        assign_all(self._assigning)
        return self.schedule()

    def schedule(self) -> Schedule:
        state = self.state
        violation = 0 if is_feasible(state) else round(state.violation, 6)
        return Schedule(
            violation, int(objective(state)), state.value[state.model.decisions.variable]
        )


def _new_state(layout: Layout) -> State:
    """Make a state in which no task is placed, and no rule is computed."""
    model = layout.model
    tasks, graph, rows = model.tasks.count, model.graph, model.graph.rows
    count, decisions = model.first_excess + model.limits, model.decisions
    value = ints(count)
    value[: graph.first_tally] = np.clip(0, decisions.lo, decisions.hi)
    value[layout.sums[layout.sums >= 0]] = 0
    terms = offsets(rows.coefficient * value[rows.variable])
    by_task: Any = {x: ints(tasks) for x in ("row", "begin", "end", "length", "fee", "moved")}
    by_task |= {x: np.zeros(tasks, bool) for x in ("is_on", "is_lifted", "is_moved")}
    value[graph.first_tally : model.first_excess : TALLIES] = -NONE  # No top is known yet.
    return State(
        model=model,
        value=value,
        row_value=rows.constant + np.diff(terms[rows.first]),
        weight=floats(model.limits) + 1,
        scale=floats(model.limits) + 1,
        rate=model.resources.rate.copy(),
        load=floats(model.resources.first_cell[-1]),
        worth=layout.worth,
        limited=layout.limited,
        height=ints(len(model.uses.task)),
        sequence=ints(len(model.machines.use)),
        users=ints(model.resources.count),
        centre=floats(graph.maxima),
        width=floats(graph.maxima) + 1,
        price=floats(graph.maxima),
        due=ints(graph.count + 1),
        is_due=np.zeros(graph.count, bool),
        changed=ints(count),
        old_value=ints(count),
        is_changed=np.zeros(count, bool),
        **by_task,
    )
