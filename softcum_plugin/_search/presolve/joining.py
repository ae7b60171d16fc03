"""Join our constraints into one, so that they are priced together and share their precedences."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.features import ON_THE_CLOCK, WITH_CHANGEOVERS
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Spec
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.costs import CostBuilder
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.form import Sum, total, variable

MOST_CELLS = 10**6  # Joining may add so many heights, and so many entries to calendars.
MOST_CELLS_APART = 10**4  # Constraints that share nothing gain little by it.


def join_constraints(piece: Piece) -> None:
    """Join the constraints that have equal breaks. Their costs become one new variable."""
    objective, uses = piece.side.objective, piece.uses()
    has_breaks = not all(x.has_only(ON_THE_CLOCK) for x in piece.parts)
    alike: dict[Hashable, list[Editable]] = defaultdict(list)
    for part in piece.parts_with_only(WITH_CHANGEOVERS):
        horizon = part.horizon if has_breaks else 0  # A task may start in a break at its horizon.
        alike[tuple(part.spec.breaks.pairs), horizon, part.spec.full].append(part)
    for parts in alike.values():
        costly, factors = (
            [x for x in parts if x.spec.has_cost],
            objective.terms if objective else {},
        )
        paid = [x for x in costly if uses[x.cost] == 1 and factors.get(x.cost, 0) > 0]
        members = (paid or costly[:1]) + [x for x in parts if not x.spec.has_cost]
        if len(members) > 1 and (whole := _joined(piece, members, paid)) is not None:
            joined = set(members)
            piece.parts = [whole, *(x for x in piece.parts if x not in joined)]
            piece.notes["constraints joined"] += len(members)


def _joined(piece: Piece, members: list[Editable], paid: list[Editable]) -> Editable | None:
    side, picks = piece.side, _match_tasks(members)
    are_apart = not side.rules and picks.shape[1] == sum(x.spec.tasks for x in members)
    cells = picks.shape[1] * sum(len(x.spec.resources) for x in members)
    if cells > (MOST_CELLS_APART if are_apart else MOST_CELLS):
        return None
    horizon = max(x.horizon for x in members)
    if sum((horizon - x.horizon) * _tables_by_time(x.spec) for x in members) > MOST_CELLS:
        return None
    if len(paid) < 2:
        return combine(members, picks)
    assert side.objective is not None
    costs = Sum({x.cost: side.objective.terms[x.cost] for x in paid})
    specs = [CostBuilder(x, costs.terms[x.cost]).build() for x in paid]
    least, most = side.bounds(costs)
    if None in specs or least < -MAX_VALUE or least > MAX_VALUE:
        return None
    scaled = [Editable(spec, x.index, side) for spec, x in zip(specs, paid, strict=True) if spec]
    whole = combine(scaled + members[len(paid) :], picks)
    rest = side.objective - costs
    most = min(most, piece.limits[1] - side.bounds(rest)[0])
    if not least <= most <= MAX_VALUE or whole.spec.modes.fee.max(initial=0) > MAX_VALUE:
        return None
    whole.index[whole.spec.cost_slot] = side.new_variable(least, most)
    side.objective = total([rest, variable(whole.cost)])
    return whole


def _tables_by_time(spec: Spec) -> int:
    """Count the tables that must grow with the horizon."""
    curves = [*spec.start_costs.values(), *spec.end_costs.values()]
    count = sum(isinstance(curve, np.ndarray) for curve in curves)
    return count + sum(len(x.calendars) + x.has_floor + bool(x.mult) for x in spec.resources)


def _match_tasks(parts: Sequence[Editable]) -> Ints:
    """Give each task one place, in however many constraints it is. Returns picks for `combine`."""
    places: dict[Hashable, int] = {}
    extras: list[set[Hashable]] = []  # By place: what only one constraint may give a task.
    found = []
    for part in parts:
        repeats: Counter[Hashable] = Counter()
        own = []
        for i, key in enumerate(_task_keys(part)):
            repeats[key] += 1
            place, extra = places.setdefault((key, repeats[key]), len(extras)), _extras(part, i)
            if place < len(extras) and _clash(extras[place], extra):
                place = len(extras)
            if place == len(extras):
                extras.append(set())
            extras[place] |= extra
            own.append(place)
        found.append(own)
    picks = ints(len(parts) * len(extras), -1).reshape(len(parts), -1)
    for row, own in zip(picks, found, strict=True):
        row[own] = np.arange(len(own))
    return picks


def _task_keys(part: Editable) -> Iterator[Hashable]:
    spec, index = part.spec, part.index.tolist()
    for i in range(spec.tasks):
        slots = [which * spec.tasks + i for which in (START, DURATION, MODE, PRESENT)]
        terms = [
            (lo if lo == hi else (index[k], lo, hi)) for k in slots for lo, hi in [part.bounds(k)]
        ]
        rows = np.arange(*spec.modes.first[i : i + 2])
        rotas = (spec.task_breaks.on_clock[c].pairs for c in spec.task_breaks.of_rows(rows))
        yield *terms, spec.modes.count[i], *spec.modes.duration[rows], *map(tuple, rotas)


def _extras(part: Editable, i: int) -> set[Hashable]:
    spec, end = part.spec, int(part.index[END * part.spec.tasks + i])
    curves = {"start cost": spec.start_costs, "end cost": spec.end_costs}
    named: set[Hashable] = {name for name, x in curves.items() if spec.has_cost and i in x}
    return named | {end} - {-1}


def _clash(known: set[Hashable], new: set[Hashable]) -> bool:
    """Tell whether a task would get two curves of one kind, or two variables as its end."""
    ends = {x for x in known | new if isinstance(x, int)}
    return len(ends) > 1 or bool(known & new - ends)
