"""Move the terms of the user's objective into our constraints' own costs, where they fit.

A function of one start becomes a start cost, one of a mode a fee, a multiple of a cost variable a
weight, and the maximum of all cost variables a peak. The constraint then gets a new variable as
its cost, which stands for all of them in the objective.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from softcum_plugin._compile.struct import ints
from softcum_plugin._model.checking import checking
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.features import ON_THE_CLOCK, WITH_CHANGEOVERS, Feature
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.costs import CostBuilder
from softcum_plugin._search.presolve.editable import Editable, TimePoints
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.flat import CLAUSE, FlatRule, Side
from softcum_plugin._side.form import MAX, Sum, constant, variable
from softcum_plugin._side.unary import Tabulator


def drop_idle_costs(piece: Piece) -> None:
    """Drop each cost that plays no part in the objective, so that prices ignore it."""
    uses, objective = piece.uses(), piece.side.objective
    for part in piece.parts_with_only(WITH_CHANGEOVERS):
        if objective is not None and uses[part.cost] == 1 and part.cost not in objective.terms:
            part.drop_cost()
            piece.notes["costs dropped"] += 1


def define_maxima(piece: Piece) -> None:
    """Make a paid variable that our variables only bound from below equal to the highest bound.

    That lowers the objective of some solutions, so the objective loses the floor of its domain.
    """
    side, users = piece.side, defaultdict(list)
    least = side.bounds(side.objective or Sum())[0]
    if least < -MAX_VALUE:
        return
    ours = {v for part in piece.parts for v in part.variables()}
    for rule in side.rules:
        for v in rule.variables() - ours:
            users[v].append(rule)
    replaced: set[int] = set()
    for v in _paid(piece):
        if users[v] and all(_is_floor(rule, v, ours) for rule in users[v]):
            rows = [constant(side.lo[v]), *(rule.rows[0].without(v) for rule in users[v])]
            side.rules.append(FlatRule(MAX, rows, v))
            replaced.update(map(id, users[v]))
            piece.limits = min(least, piece.limits[0]), piece.limits[1]
            piece.notes["paid variables made maxima"] += 1
    side.rules = [rule for rule in side.rules if id(rule) not in replaced]


def _paid(piece: Piece) -> list[int]:
    """List the variables whose rise makes the objective rise."""
    objective = piece.side.objective or Sum()
    return [v for v, a in objective.terms.items() if a > 0]


def _is_floor(rule: FlatRule, v: int, ours: set[int]) -> bool:
    if rule.kind != CLAUSE or len(rule.rows) != 1:
        return False
    return rule.rows[0].terms.get(v) == -1 and rule.rows[0].without(v).terms.keys() <= ours


def lift_makespans(piece: Piece) -> None:
    """Make the latest of several starts or ends a task that lasts 0, and follows them."""
    side, uses, paid = piece.side, piece.uses(), set(_paid(piece))
    maxima = [x for x in side.rules if x.kind == MAX and x.result in paid and uses[x.result] == 1]
    if not maxima:
        return
    supported = ON_THE_CLOCK | {Feature.TASK_BREAKS, Feature.CHANGEOVERS}
    points = [part.time_points() if part.has_only(supported) else {} for part in piece.parts]
    owner = {v: c for c, own in enumerate(points) for v in own}
    by_part = defaultdict(list)
    for rule in maxima:
        c = owner.get(min(rule.variables() - {rule.result}, default=-1))
        if c is not None and _is_makespan(rule, piece.parts[c], points[c]):
            by_part[c].append(rule)
    lasts: dict[int, int] = {}
    for c, rules in by_part.items():
        lasts |= {rule.result: side.new_variable(*_range_of(rule, side)) for rule in rules}
        piece.parts[c] = _with_last_tasks(piece.parts[c], rules, points[c], lasts)
    assert side.objective is not None
    terms = {lasts.get(v, v): a for v, a in side.objective.terms.items()}
    side.objective = Sum(terms, side.objective.constant)
    side.rules = [rule for rule in side.rules if rule.result not in lasts]
    piece.notes["makespans made tasks"] += len(lasts)


def _range_of(maximum: FlatRule, side: Side) -> tuple[int, int]:
    least, most = side.function_bounds(MAX, maximum.rows)
    return max(least, side.lo[maximum.result]), min(most, side.hi[maximum.result])


def _is_makespan(maximum: FlatRule, part: Editable, points: TimePoints) -> bool:
    rows, (least, most) = [row for row in maximum.rows if row.terms], _range_of(maximum, part.side)
    are_times = all(list(x.terms.values()) == [1] and min(x.terms) in points for x in rows)
    return len(rows) > 1 and are_times and 0 <= least <= most <= part.horizon


def _with_last_tasks(
    part: Editable, maxima: list[FlatRule], points: TimePoints, starts: dict[int, int]
) -> Editable:
    """Add a task for each maximum. `starts` maps its result to the start of that task."""
    n, arcs = part.spec.tasks, []
    longer = combine([part], np.append(np.arange(n), ints(len(maxima), -1))[None])
    for last, maximum in enumerate(maxima, n):
        longer.index[last] = starts[maximum.result]
        for row in filter(lambda row: row.terms, maximum.rows):
            i, is_end = points[min(row.terms)]
            arcs.append((i, last, row.constant, is_end, 0))
    longer.spec = replace(longer.spec, arcs=np.vstack([longer.spec.arcs, arcs]))
    return longer


def lift_objective(piece: Piece, tabulator: Tabulator) -> None:
    """Lift what fits into each constraint whose own cost is used nowhere but in the objective."""
    side, uses = piece.side, piece.uses()
    maxima = {rule.result: rule.rows for rule in side.rules if rule.kind == MAX}
    for part in piece.parts_with_only(WITH_CHANGEOVERS):
        piece.check_time()
        assert side.objective is not None
        factor, rest = side.objective.terms.get(part.cost, 0), side.objective.without(part.cost)
        weighted = [
            r for r, x in enumerate(part.spec.resources) if factor and np.any(x.load_weights)
        ]
        is_tied = part.spec.has_cost and uses[part.cost] != 1
        if is_tied or not 0 <= factor <= MAX_VALUE or not (rest.terms or weighted):
            continue
        builder, left = CostBuilder(part, factor), {}
        for v, a in checking(rest.terms.items(), piece.check_time):
            if not (
                builder.add_overload(v, a)
                or (v in maxima and builder.add_peak(maxima[v], a))
                or ((table := tabulator.of(v)) and builder.add_unary(table, a))
            ):
                left[v] = a
        lifted = len(rest.terms) - len(left) + sum(map(builder.add_load_weights, weighted))
        if lifted and _give_new_cost(piece, part, builder, Sum(left, rest.constant)):
            piece.notes["terms made costs of our own"] += lifted


def _give_new_cost(piece: Piece, part: Editable, builder: CostBuilder, rest: Sum) -> bool:
    side, spec = piece.side, builder.build()
    if spec is None:
        return False
    rest += builder.constant
    earned = Editable(spec, part.index, side).resolved().most_earned if spec.has_load_weights else 0
    least, most = -earned, piece.limits[1] - side.bounds(rest)[0]
    if not -MAX_VALUE <= least <= most <= MAX_VALUE:
        return False
    part.spec, part.index[spec.cost_slot] = spec, side.new_variable(least, most)
    side.objective = rest + variable(part.cost)
    return True
