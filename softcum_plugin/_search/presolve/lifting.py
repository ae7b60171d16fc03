"""Move into our constraints what the user wrote by hand and they can hold themselves.

Durations and heights that one small variable decides become modes, a difference of two starts a
precedence, a limit on a sum over modes a budget, and Choco's `cumulative` a hard resource. The
rules and the price bound then see all of it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from softcum_plugin._compile.struct import Flags, ints
from softcum_plugin._model.checks import MAX_CHOICES, MAX_VALUE
from softcum_plugin._model.features import ON_THE_CLOCK, Feature
from softcum_plugin._model.spec import DURATION, END, MODE, START, BudgetSpec
from softcum_plugin._search.presolve.editable import Editable, ranges
from softcum_plugin._side.flat import CLAUSE, EQUATION, Side, as_difference
from softcum_plugin._side.form import Cumulative, Sum
from softcum_plugin._side.unary import Tabulator, Unary

MOST_MODES = 100  # Each mode is priced on its own, at every step.
FEW_DURATIONS = 16  # A wider duration of no rule is better left to follow from its two ends.


def lift_modes(
    part: Editable, side: Side, tabulator: Tabulator, is_told: Callable[[int], bool], skips: Flags
) -> int:
    """Give modes to each task whose open amounts are all functions of one small variable.

    A proposal must be able to tell the host of that variable. `skips` marks tasks to leave.
    Returns the number of those tasks.
    """
    spec, n = part.spec, part.spec.tasks
    firsts = [DURATION * n, *(resource.first_height for resource in spec.resources)]
    count, lifted = spec.modes.count.copy(), {}
    has_variable = np.any([part.index[first : first + n] >= 0 for first in firsts], axis=0)
    has_no_mode = (part.index[spec.slots(MODE)] < 0) & (count == 0)
    for i in np.flatnonzero(has_variable & has_no_mode & ~skips).tolist():
        amounts = {first: int(part.index[first + i]) for first in firsts}
        amounts = {k: v for k, v in amounts.items() if v >= 0 and side.lo[v] < side.hi[v]}
        tables = {first: table for first, v in amounts.items() if (table := tabulator.of(v))}
        root = _common_root(tables) if len(tables) == len(amounts) else None
        if root is None or not is_told(root) or side.lo[root] < 0:
            continue
        if {root} == set(amounts.values()):
            is_wanted = firsts[0] in amounts and side.hi[root] <= FEW_DURATIONS
        else:
            is_wanted = side.hi[root] < MOST_MODES
        if is_wanted:
            count[i], lifted[i], part.index[MODE * n + i] = side.hi[root] + 1, tables, root
    if not lifted:
        return 0
    old_rows = np.diff(spec.modes.first)
    copies = np.repeat(np.maximum(count, 1) // old_rows, old_rows)
    part.take_rows(np.repeat(np.arange(len(copies)), copies), count)
    columns = [part.spec.modes.duration, *(resource.heights for resource in part.spec.resources)]
    by_first = dict(zip(firsts, columns, strict=True))
    for i, tables in lifted.items():
        for first, table in tables.items():
            values = by_first[first][part.spec.modes.rows_of(i)] = part.by_mode(i, table).clip(0)
            part.set_range(first + i, values.min(), values.max())
    return len(lifted)


def _common_root(tables: dict[int, Unary]) -> int | None:
    roots = {table.root for table in tables.values()}
    return roots.pop() if len(roots) == 1 else None


def lift_precedences(part: Editable, side: Side) -> None:
    """Turn rules on the difference of two starts or ends into precedences.

    A constraint with breaks is skipped, since its lags count working time.
    """
    if not side.rules or not part.has_only(
        ON_THE_CLOCK | {Feature.TASK_BREAKS, Feature.CHANGEOVERS}
    ):
        return
    points, arcs, rest = part.time_points(), [], []
    for rule in side.rules:
        is_linear = rule.kind in (CLAUSE, EQUATION) and len(rule.rows) == 1
        pair = as_difference(rule.rows[0]) if is_linear else None
        if (
            pair is None
            or not (pair[0] in points and pair[1] in points)
            or abs(pair[2]) > MAX_VALUE
        ):
            rest.append(rule)
            continue
        (i, from_end), (j, to_end), lag = points[pair[0]], points[pair[1]], pair[2]
        arcs.append((i, j, lag, from_end, to_end))
        if rule.kind == EQUATION:
            arcs.append((j, i, -lag, to_end, from_end))
    side.rules = rest
    part.spec = replace(
        part.spec, arcs=np.vstack([part.spec.arcs, np.array(arcs, np.int64).reshape(-1, 5)])
    )


def lift_budgets(part: Editable, side: Side, tabulator: Tabulator) -> None:
    """Turn each limit on a sum of functions of modes into a budget."""
    modes, budgets, rest = part.tasks_by(MODE), list(part.spec.budgets), []
    for rule in side.rules:
        row = rule.rows[0] if modes and rule.kind == CLAUSE and len(rule.rows) == 1 else Sum()
        tables = [
            (table, a)
            for v, a in row.terms.items()
            if (table := tabulator.of(v)) and table.root in modes
        ]
        if len(tables) < max(2, len(row.terms)) or len(budgets) >= MAX_CHOICES:
            rest.append(rule)
            continue
        amounts, first = ints(len(part.spec.modes.fee)), part.spec.modes.first
        for table, a in tables:
            amounts[part.spec.modes.rows_of(modes[table.root])] += a * part.by_mode(
                modes[table.root], table
            )
        least = np.minimum.reduceat(amounts, first[:-1])
        amounts, limit = (
            amounts - np.repeat(least, np.diff(first)),
            -row.constant - int(least.sum()),
        )
        if 0 <= limit <= MAX_VALUE and amounts.max() <= MAX_VALUE:
            budgets.append(BudgetSpec(amounts, limit, None))
        else:
            rest.append(rule)
    side.rules, part.spec = rest, replace(part.spec, budgets=budgets)


def lift_cumulative(part: Editable, side: Side, given: Cumulative) -> bool:
    """Add a hard resource, if all its tasks are surely present here. Returns whether they are."""
    spec, n, tasks = part.spec, part.spec.tasks, part.tasks_by(START)
    heights = ranges(ints(n), ints(n))
    seen: set[int] = set()
    is_supported = part.has_only(ON_THE_CLOCK | {Feature.CHANGEOVERS})
    for (start, duration, end), v in zip(given.tasks, given.heights, strict=True):
        i = tasks.get(start)
        if i is None or i in seen or side.lo[v] < 0 or not is_supported:
            return False
        slot, length = DURATION * n + i, (side.lo[duration], side.hi[duration])
        same_length = part.index[slot] == duration or (
            length[0] == length[1] and part.bounds(slot) == length
        )
        if not same_length or (end is not None and part.index[END * n + i] != end):
            return False
        seen.add(i)
        heights[:, i] = v if side.lo[v] < side.hi[v] else -1, side.lo[v], side.lo[v]
    if sum(side.hi[v] for v in given.heights) * part.horizon > 2**60:
        return False
    capacity = given.capacity if given.is_implied else max(0, side.hi[given.capacity])
    no_modes = ints(len(spec.modes.fee), -1)
    part.set_resources([*part.placed(), part.hard_resource(capacity, heights, no_modes)])
    return True
