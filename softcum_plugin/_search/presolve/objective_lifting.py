"""Move the terms of the user's objective into our constraints' own costs, where they fit.

A function of one start becomes a start cost, one of a mode a fee, a multiple of a cost variable a
weight, and the maximum of all cost variables a peak. The constraint then gets a new variable as
its cost, which stands for all of them in the objective.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.earnings import most_earned
from softcum_plugin._model.spec import END, START
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.costs import CostBuilder
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.flat import CLAUSE, FlatRule
from softcum_plugin._side.form import MAX, Sum, constant, variable
from softcum_plugin._side.unary import Tabulator


def drop_idle_costs(piece: Piece) -> None:
    """Drop each cost that plays no part in the objective, so that prices ignore it."""
    uses, objective = piece.uses(), piece.side.objective
    for part in piece.parts:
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
    for rule in [x for x in side.rules if x.kind == MAX and x.result in paid]:
        for c, part in enumerate(piece.parts):
            if uses[rule.result] == 1 and (longer := _with_last_task(part, rule)) is not None:
                piece.parts[c], last = longer, int(longer.index[part.spec.tasks])
                assert side.objective is not None
                factor = side.objective.terms[rule.result]
                side.objective = side.objective.without(rule.result) + variable(last) * factor
                side.rules.remove(rule)
                piece.notes["makespans made tasks"] += 1
                break


def _with_last_task(part: Editable, rule: FlatRule) -> Editable | None:
    side, n, rows = part.side, part.spec.tasks, [row for row in rule.rows if row.terms]
    if len(rows) < 2 or part.spec.breaks or any(list(x.terms.values()) != [1] for x in rows):
        return None
    points = {v: (i, 1) for v, i in part.tasks_by(END).items()}
    points |= {v: (i, 0) for v, i in part.tasks_by(START).items()}
    least, most = side.function_bounds(MAX, rule.rows)
    least, most = max(least, side.lo[rule.result]), min(most, side.hi[rule.result])
    if not (
        0 <= least <= most <= part.horizon and all(x.terms.keys() <= points.keys() for x in rows)
    ):
        return None
    arcs = [(i, n, x.constant, end, 0) for x in rows for v in x.terms for i, end in [points[v]]]
    longer = combine([part], np.append(np.arange(n), -1)[None])
    longer.index[n] = side.new_variable(least, most)
    longer.spec = replace(longer.spec, arcs=np.vstack([longer.spec.arcs, arcs]))
    return longer


def lift_objective(piece: Piece, tabulator: Tabulator) -> None:
    """Lift what fits into each constraint whose own cost is used nowhere but in the objective."""
    side, uses = piece.side, piece.uses()
    maxima = {rule.result: rule.rows for rule in side.rules if rule.kind == MAX}
    for part in piece.parts:
        assert side.objective is not None
        factor, rest = side.objective.terms.get(part.cost, 0), side.objective.without(part.cost)
        weighted = [
            r for r, x in enumerate(part.spec.resources) if factor and np.any(x.load_weights)
        ]
        is_tied = part.spec.has_cost and uses[part.cost] != 1
        if is_tied or not 0 <= factor <= MAX_VALUE or not (rest.terms or weighted):
            continue
        builder, left = CostBuilder(part, factor), {}
        for v, a in rest.terms.items():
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
    least, most = -most_earned(spec, part.slot_bounds()[1]), piece.limits[1] - side.bounds(rest)[0]
    if not -MAX_VALUE <= least <= most <= MAX_VALUE:
        return False
    part.spec, part.index[spec.cost_slot] = spec, side.new_variable(least, most)
    side.objective = rest + variable(part.cost)
    return True
