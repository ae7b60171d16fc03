"""Moves that aim at a broken limit: they follow it back to a decision, and change that."""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.annealing.choice_moves import choose
from softcum_plugin._search.local.annealing.neighbourhood import Mover
from softcum_plugin._search.local.annealing.pushing import moves_points, push, value_at
from softcum_plugin._search.local.annealing.sum_moves import spread
from softcum_plugin._search.local.evaluator.state import State, excess_of
from softcum_plugin._search.local.model.ordering import PEAK, TASK
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.rng import randint
from softcum_plugin._side.flat import CLAUSE
from softcum_plugin._side.form import ELEMENT, MAX, QUOTIENT, TRUTH

DEEPEST = 64  # A limit is followed back through at most so many rules.
TRIES = 8  # So many terms of a row are drawn, to find one that can help.
MOST_COMPARED = 30  # Up to so many tasks are drawn, to find one near a time.


@kernel
def can_change(state: State, v: int, change: int) -> bool:
    """Tell whether a variable has room in that direction, and is not a decision of this move."""
    decisions = state.model.decisions
    if decisions.is_decision[v] and state.is_changed[v]:
        return False
    return state.value[v] < decisions.hi[v] if change > 0 else state.value[v] > decisions.lo[v]


@kernel
def helpful_term(mover: Mover, r: int, change: int) -> tuple[int, int]:
    """Draw a variable that can change a linear row in the wanted direction.

    Returns it with the step that it needs, or -1 if none was found.
    """
    rows = mover.state.model.graph.rows
    if rows.first[r] == rows.first[r + 1]:
        return -1, 0
    for _ in range(TRIES):
        q = rows.first[r] + randint(mover.rng, rows.first[r + 1] - rows.first[r])
        size = (abs(change) - 1) // abs(rows.coefficient[q]) + 1
        step = size if (change > 0) == (rows.coefficient[q] > 0) else -size
        mover.state.work += 10
        if can_change(mover.state, rows.variable[q], step):
            return rows.variable[q], step
    return -1, 0


@kernel
def helpful_row(mover: Mover, node: int, change: int) -> tuple[int, int]:
    """Draw an input row of a rule, and the change of it that would change the rule as wanted."""
    state, graph, rng = mover.state, mover.state.model.graph, mover.rng
    kind, first, count = graph.kind[node], graph.first_row[node], graph.first_row[node + 1]
    count -= first
    r = first + randint(rng, count)
    if kind == MAX or (kind == TRUTH and change < 0):  # Some rows are to blame.
        value, left = state.value[graph.result[node]], count
        while (
            change < 0
            and left
            and (state.row_value[r] < value if kind == MAX else state.row_value[r] > 0)
        ):
            r, left = first + (r + 1 - first) % count, left - 1
        state.work += count - left
        return r, (value + change if kind == MAX else 1) - state.row_value[r]
    if kind in (CLAUSE, TRUTH):
        return r, -state.row_value[r]
    if kind == QUOTIENT:
        return first, change * state.row_value[first + 1]
    if kind == ELEMENT:
        index = min(max(state.row_value[first], 0), count - 2)
        has_terms = graph.rows.first[first + 1 + index] < graph.rows.first[first + 2 + index]
        if has_terms and randint(rng, 2):
            return first + 1 + index, change
        step = randint(rng, count - 1) - index if randint(rng, 2) else 2 * randint(rng, 2) - 1
        return first, step
    return r, change if count == 1 else (1 if change > 0 else -1)


@kernel
def mend_clause(mover: Mover, node: int) -> bool:
    """Follow a broken clause back through the rules to a decision, and change that."""
    state, graph, change, v = mover.state, mover.state.model.graph, -1, -1
    for _ in range(DEEPEST):
        if node < 0 or graph.kind[node] == PEAK:
            return False
        if graph.kind[node] == TASK:
            v = state.model.decisions.mover[2 * graph.subject[node] + 1]
            return v >= 0 and push(mover, v, state.value[v] + change)
        if graph.first_row[node] == graph.first_row[node + 1]:
            return False
        r, change = helpful_row(mover, node, change)
        v, change = helpful_term(mover, r, change) if change else (-1, 0)
        if v < 0:
            return False
        if mover.lists.term[v] >= 0 and abs(change) > 1:
            return spread(mover, mover.lists.term[v], change)
        if state.model.decisions.is_decision[v]:
            wanted = state.value[v] + change
            return push(mover, v, wanted) if moves_points(state, v) else choose(mover, v, wanted)
        node = graph.definition[v]
    return False


@kernel
def mend_link(mover: Mover, a: int) -> bool:
    """Push one end of a link until it holds."""
    state, links, direction = mover.state, mover.state.model.links, 2 * randint(mover.rng, 2) - 1
    point, other = (
        (links.head[a], links.tail[a]) if direction > 0 else (links.tail[a], links.head[a])
    )
    v = state.model.decisions.mover[point]
    t = state.end[task_of(other)] if is_end(other) else state.begin[task_of(other)]
    t += direction * links.lag[a]
    return v >= 0 and push(mover, v, value_at(state, point, t, direction))


@kernel
def mend(mover: Mover, limit: int) -> bool:
    """Try to mend a clause or a link that is broken."""
    model = mover.state.model
    if limit < 0 or excess_of(mover.state, limit) == 0:
        return False
    if limit >= model.first_clause:
        return mend_clause(mover, model.node_of_clause[limit - model.first_clause])
    is_link = model.first_link <= limit < model.first_user
    return is_link and mend_link(mover, limit - model.first_link)


@kernel
def task_at(mover: Mover, r: int, t: int) -> int:
    """Draw a task that loads a resource at working time t, or else any that may use it."""
    state, users, i = mover.state, mover.state.model.resources.users, -1
    first, count = users.first[r], users.first[r + 1] - users.first[r]
    start = randint(mover.rng, count)
    for k in range(count):
        u = users.item[first + (start + k if start + k < count else start + k - count)]
        i, state.work = state.model.uses.task[u], state.work + 2
        if state.begin[i] <= t < state.end[i] and state.height[u] > 0:
            break
    return i


@kernel
def task_near(mover: Mover, r: int, t: int) -> int:
    """Draw a few tasks that may use a resource, and return the nearest to working time t."""
    state, users, nearest, least = mover.state, mover.state.model.resources.users, -1, math.inf
    for _ in range(1 + randint(mover.rng, MOST_COMPARED)):
        u = users.item[users.first[r] + randint(mover.rng, users.first[r + 1] - users.first[r])]
        i, state.work = state.model.uses.task[u], state.work + 5
        distance = abs(state.begin[i] + state.end[i] - 2 * t)
        if distance < least:
            nearest, least = i, distance
    return nearest


@kernel
def task_to_blame(mover: Mover, limit: int) -> int:
    """Return a task that has a part in a limit other than a capacity, or -1."""
    model = mover.state.model
    if limit < model.first_link:
        return limit
    if limit < model.first_user:
        a = limit - model.first_link
        return task_of(model.links.head[a] if randint(mover.rng, 2) else model.links.tail[a])
    if limit < model.first_clause:
        return model.uses.task[model.machines.use[limit - model.first_user]]
    return -1


@kernel
def decision_of(mover: Mover, i: int) -> int:
    """Draw a decision that a task reads, directly or through one rule, or return -1."""
    model, chosen, count = mover.state.model, -1, 0
    for k in range(FIELDS + model.tasks.first_use[i + 1] - model.tasks.first_use[i]):
        u = model.tasks.first_use[i] + k - FIELDS
        v = model.tasks.variable[FIELDS * i + k] if k < FIELDS else model.uses.variable[u]
        node = model.graph.definition[v]
        if node >= 0 and model.graph.first_row[node] < model.graph.first_row[node + 1]:
            v = helpful_term(mover, model.graph.first_row[node], -1)[0]
        if v >= 0 and model.decisions.is_decision[v]:
            count += 1
            chosen = v if randint(mover.rng, count) == 0 else chosen
    return chosen
