"""Choose the members of a team by Booleans, where the user has a task for each place in it.

Three tasks on one start, whose modes each pick one of five people, become one task. Its height on
each person is a Boolean, and those sum to 3. That removes the order among the places.
An optional task that only puts one person on another task becomes such a height too.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.features import ON_THE_CLOCK, Feature
from softcum_plugin._model.resolved import settled
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._search.substitutions import ChosenModes
from softcum_plugin._side.flat import EQUATION, FlatRule
from softcum_plugin._side.form import Sum

SUPPORTED = (ON_THE_CLOCK | {Feature.BREAKS}) - {Feature.BUDGETS}


def merge_places(piece: Piece, part: Editable) -> Editable:
    """Return the constraint with a task for each team."""
    teams = _teams(piece, part) if part.has_only(SUPPORTED) else []
    if not teams:
        return part
    spec, side = part.spec, part.side
    count, is_kept = spec.modes.count.copy(), np.ones(spec.tasks, bool)
    is_kept_row = np.ones(len(spec.modes.fee), bool)
    for (first, *others), people in teams:
        flags = [side.new_variable(0, 1) for _ in people]
        modes = part.index[spec.slots(MODE)][[first, *others]].tolist()
        side.rules.append(FlatRule(EQUATION, [Sum(dict.fromkeys(flags, 1), -len(modes))]))
        piece.substitutions.append(ChosenModes(flags, modes))
        part.set_range(MODE * spec.tasks + first, 0, 0)
        for resource in spec.resources:
            part.set_range(resource.first_height + first, 0, 0)
        for r, flag in zip(people.tolist(), flags, strict=True):
            part.index[spec.resources[r].first_height + first] = flag
        count[first], is_kept[others] = 0, False
        is_kept_row[spec.modes.first[first] + 1 : spec.modes.first[first + 1]] = False
    part.take_rows(np.flatnonzero(is_kept_row), count)
    for resource in part.spec.resources:
        resource.heights[part.spec.modes.first[[tasks[0] for tasks, _ in teams]]] = -1
    piece.notes["teams chosen by Booleans"] += len(teams)
    return combine([part], np.flatnonzero(is_kept)[None])


def _teams(piece: Piece, part: Editable) -> list[tuple[list[int], Ints]]:
    """List the interchangeable tasks, with the resource that each of their modes takes."""
    spec = part.spec
    starts, modes, ends = (part.index[spec.slots(which)] for which in (START, MODE, END))
    sharers = Counter(starts[(spec.modes.count > 1) & (starts >= 0)].tolist())
    if max(sharers.values(), default=0) < 2 or not spec.resources:
        return []
    model, uses = part.resolved(), piece.uses()
    uses.update(piece.side.objective.terms.keys() if piece.side.objective else ())
    heights = np.array([settled(model.heights(x)) for x in spec.resources])
    is_person = np.array(
        [x.hard is not None and np.max(x.hard, initial=0) <= 1 for x in spec.resources]
    )
    named = {*spec.arcs[:, :2].ravel().tolist(), *spec.start_costs, *spec.end_costs}
    lengths, teams = settled(model.durations), defaultdict[Hashable, list[int]](list)
    for i in np.flatnonzero(model.sure & (ends < 0) & (spec.modes.count > 1)).tolist():
        rows, v = spec.modes.rows_of(i), int(modes[i])
        own, people = heights[:, rows], heights[:, rows].argmax(axis=0)
        is_free = (
            0 <= v < piece.in_host and uses[v] == 1 and v not in piece.listed and i not in named
        )
        is_free &= part.bounds(MODE * spec.tasks + i) == (0, len(people) - 1)
        is_place = own.min() == 0 and (own.sum(axis=0) == 1).all() and is_person[people].all()
        is_place &= len(set(people)) == len(people) and not spec.modes.fee[rows].any()
        is_sized = lengths[rows].min() > 0 and spec.modes.duration[rows].max() < 0
        if is_free and is_place and is_sized and sharers[starts[i]] > 1:
            teams[starts[i], lengths[rows.start], model.hi[model.slot(END, i)], *people].append(i)
    return [(x, heights[:, spec.modes.rows_of(x[0])].argmax(axis=0)) for x in teams.values()]


def merge_members(piece: Piece, part: Editable) -> Editable:
    """Return the constraint with each optional member's presence as a height of its task."""
    members = _members(part) if part.has_only(SUPPORTED) else {}
    if not members:
        return part
    spec = part.spec
    for (lead, r), i in members.items():
        slot = spec.resources[r].first_height + lead
        part.set_range(slot, 0, 1)
        part.index[slot] = part.index[PRESENT * spec.tasks + i]
    piece.notes["optional tasks made heights"] += len(members)
    return combine([part], np.setdiff1d(np.arange(spec.tasks), list(members.values()))[None])


def _members(part: Editable) -> dict[tuple[int, int], int]:
    """Map a sure task and a resource to the optional task that adds 1 there, at the same times."""
    spec, model = part.spec, part.resolved()
    if model.sure.all() or not spec.resources:
        return {}
    starts, durations, ends, modes, flags = (
        part.index[spec.slots(which)] for which in (START, DURATION, END, MODE, PRESENT)
    )
    lengths, rows = settled(model.field(DURATION)), spec.modes.first[:-1]
    is_plain = (spec.modes.count == 0) & (starts >= 0) & (lengths >= 0)
    leads = {(starts[i], lengths[i]): i for i in np.flatnonzero(is_plain & model.sure).tolist()}
    heights = np.array([settled(model.heights(x))[rows] for x in spec.resources])
    is_constant = np.array([part.index[spec.height_slots(x)] < 0 for x in spec.resources])
    (earliest, latest), (least, most) = model.field(END), model.field(PRESENT)
    is_member = is_plain & (flags >= 0) & (least == 0) & (most == 1) & is_constant.all(axis=0)
    is_member &= (durations < 0) & (ends < 0) & (modes < 0)
    is_member &= (spec.modes.fee[rows] == 0) & (spec.absent_fees == 0)
    is_member &= (heights.min(axis=0) >= 0) & (heights.sum(axis=0) == 1)
    is_member[[*spec.arcs[:, :2].ravel().tolist(), *spec.start_costs, *spec.end_costs]] = False
    members: dict[tuple[int, int], int] = {}
    for i in np.flatnonzero(is_member).tolist():
        lead, r = leads.get((starts[i], lengths[i])), int(heights[:, i].argmax())
        if lead is None or heights[r, lead] != 0 or not is_constant[r, lead]:
            continue
        if earliest[i] <= earliest[lead] and latest[lead] <= latest[i]:
            members.setdefault((lead, r), i)
    return members
