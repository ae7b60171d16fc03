"""Sort the decisions by what they mean, so that each kind of move can draw from its own list."""

import math
from collections.abc import Callable

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, floats, ints
from softcum_plugin._model.spec import MODE, PRESENT, START
from softcum_plugin._search.local.annealing.efficient_modes import efficient_modes
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.evaluator.weights import Broken
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.local.model.structs import Groups, grouped, joined
from softcum_plugin._search.rng import Rng
from softcum_plugin._side.flat import EQUATION
from softcum_plugin._side.rows import offsets

MOST_STARTS = 128  # Insertion looks at so many starts of a wider window.


class Neighbourhood(Struct):
    """The decisions, listed by the kind of move that changes them. Workers share these lists."""

    times: Ints  # These move the points of tasks.
    time_count: int
    reach: int  # Tasks that are further apart in the order of time seldom meet.
    choices: Ints  # These are the other decisions that tasks read, unless they are terms.
    choice_count: int
    efficient: Groups  # by variable: the modes that are worth trying, if that is not all of them
    free: Ints  # No task reads these.
    free_count: int
    sums: Groups  # A linear rule ties the terms of each, which are in the order of time.
    term_count: int
    sum_of: Ints  # by term, as is the next
    time_of: Ints
    at_time: Groups  # These are the terms of each time point.
    term: Ints  # by variable, or -1
    is_plain: Flags  # by variable: it moves one task, whose shift changes only loads and fees


class Mover(Struct):
    """One worker's state, random numbers and scratch arrays, which every move takes."""

    state: State
    lists: Neighbourhood
    rng: Rng
    broken: Broken
    by_time: Ints  # These are the `times`, sorted by their values a short while ago.
    queue: Ints  # These decisions have been pushed, and may push others.
    room: int
    start_costs: Floats  # Insertion works out the cost of each start from the charges by time.
    charges: Floats
    points: int
    temperature: float = 0
    draw: float = 0  # This random number from 0 to 1 decides on the move. At 0, any is accepted.


@kernel
def is_accepted(mover: Mover, change: float) -> bool:
    """Apply Metropolis' rule. A bound on the exponential spares most moves its cost."""
    if change <= 0 or mover.draw == 0:
        return True
    x = change / mover.temperature
    return mover.draw * (1 + x + x * x / 2) < 1 and mover.draw < math.exp(-x)


def new_neighbourhood(layout: Layout, check_time: Callable[[], object]) -> Neighbourhood:
    model, decisions = layout.model, layout.model.decisions
    chosen, variables = decisions.variable, model.tasks.variable.reshape(-1, FIELDS)
    is_time = np.diff(decisions.points.first)[chosen] > 0
    is_read = np.diff(model.graph.readers.first)[chosen] > 0
    times = chosen[is_time]
    sums = _sums(layout, set(chosen[~is_time].tolist()), check_time)
    terms, term = joined(sums), ints(len(decisions.lo), -1)
    term[terms] = np.arange(len(terms))
    time_of = _times_of(layout)[terms].clip(0)
    widths = decisions.hi[times] - decisions.lo[times]
    span = np.max(decisions.hi[times], initial=1) - np.min(decisions.lo[times], initial=0)
    is_choice = is_read & ~is_time & ((term[chosen] < 0) | np.isin(chosen, variables[:, MODE]))
    is_choice |= np.isin(chosen, variables[decisions.is_decision[variables[:, START]], PRESENT])
    return Neighbourhood(
        times=times,
        time_count=len(times),
        reach=min(len(times) - 1, 4 + 2 * widths.sum() // max(1, span)),
        choices=chosen[is_choice],
        choice_count=is_choice.sum(),
        efficient=efficient_modes(layout),
        free=chosen[~is_read],
        free_count=(~is_read).sum(),
        sums=Groups(first=offsets(list(map(len, sums))), item=terms),
        term_count=len(terms),
        sum_of=np.repeat(np.arange(len(sums)), list(map(len, sums))),
        time_of=time_of,
        at_time=grouped(time_of, np.arange(len(terms)), time_of.max(initial=0) + 1),
        term=term,
        is_plain=_plain_starts(layout),
    )


def _times_of(layout: Layout) -> Ints:
    """Return for each variable the earliest start of a task that reads it, or else 0."""
    model, times = layout.model, ints(len(layout.model.decisions.lo))
    starts = layout.slots.by_task(lambda part: part.field(START)[0].clip(0, part.horizon))
    times[layout.wiring.read] = starts[layout.wiring.readers]
    for split in layout.relaxation.splits:
        times[layout.merging.root[split.amounts]] = split.times
    return times if model.resources.count else 0 * times


def _sums(layout: Layout, others: set[int], check_time: Callable[[], object]) -> list[Ints]:
    """Find the linear rules with equal coefficients on decisions. Equations come first."""
    rules = (x for x in layout.merging.side.rules if x.result < 0 and len(x.rows) == 1)
    sums, times = [], _times_of(layout)
    for rule in sorted(rules, key=lambda rule: rule.kind != EQUATION):
        check_time()
        terms = rule.rows[0].terms
        first = next(iter(terms.values()), 0)
        members = np.array([v for v, a in terms.items() if a == first], np.int64)
        if len(members) >= max(2, len(terms) - 1) and others.issuperset(members.tolist()):
            others.difference_update(members.tolist())
            sums.append(members[np.argsort(times[members], kind="stable")])
    return sums


def _plain_starts(layout: Layout) -> Flags:
    model, tasks = layout.model, layout.model.tasks
    graph, starts = model.graph, tasks.variable[START::FIELDS]
    is_tied = np.append(model.resources.is_watched, False)[model.uses.resource]
    is_tied |= (model.uses.resource >= 0) & (model.uses.target >= 0)
    is_plain = np.bincount(model.uses.task[is_tied], minlength=tasks.count) == 0
    is_plain &= ~tasks.has_end & (layout.slots.by_task(lambda part: part.pausing) == 0)
    is_plain &= (tasks.variable.reshape(-1, FIELDS) == starts[:, None]).sum(axis=1) == 1
    is_plain &= np.isin(tasks.cost, list(layout.objective.terms))
    is_plain[model.uses.task[model.uses.variable == starts[model.uses.task]]] = False
    is_alone = (np.diff(graph.readers.first) == 1) & (np.diff(graph.rows.first_use) == 0)
    is_alone &= np.diff(model.decisions.values.first) == 0
    return np.isin(np.arange(len(is_alone)), starts[is_plain]) & is_alone


def new_mover(state: State, lists: Neighbourhood, broken: Broken, rng: Rng) -> Mover:
    points, room = int(np.diff(state.model.resources.first_cell).max(initial=0)), lists.time_count
    return Mover(
        state=state,
        lists=lists,
        rng=rng,
        broken=broken,
        by_time=lists.times.copy(),
        queue=ints(2 * room + 2),
        room=2 * room + 2,
        start_costs=floats(MOST_STARTS),
        charges=floats(points + 2),
        points=points,
    )
