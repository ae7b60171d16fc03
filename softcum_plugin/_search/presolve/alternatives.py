"""Make one task with modes of optional tasks that share a start, if just one of them is present."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.checking import checking
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.features import WITH_CHANGEOVERS
from softcum_plugin._model.resolved import Resolved, settled
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Curve
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._search.substitutions import OneHot
from softcum_plugin._side.flat import exactly_one
from softcum_plugin._side.form import Sum


def merge_alternatives(piece: Piece) -> None:
    """Give the first task of each set of alternatives a mode for each, and drop the others."""
    choices = [x for x in exactly_one(piece.side) if max(x) < piece.in_host]
    if not choices:
        return
    for c, part in enumerate(piece.parts):
        if part.has_only(WITH_CHANGEOVERS) and (groups := _groups(piece, part, choices)):
            piece.parts[c] = _merged(piece, part, groups)
            piece.notes["sets of alternatives made modes"] += len(groups)


def _groups(piece: Piece, part: Editable, choices: Sequence[Sequence[int]]) -> list[list[int]]:
    """List disjoint groups of tasks whose presences form a choice, and that modes can stand for."""
    spec, tasks = part.spec, part.tasks_by(PRESENT)
    groups = [[tasks[v] for v in flags] for flags in choices if all(v in tasks for v in flags)]
    if not groups:
        return []
    in_slots = piece.uses_in_slots()
    flags, model = part.index[spec.slots(PRESENT)].tolist(), part.resolved()
    is_open = _has_fixed_sizes(part, model) & np.array([in_slots[v] == 1 for v in flags])
    times, rows = _times(piece, part), spec.modes.first[:-1]
    machines = [
        (x.changeovers.kind, model.heights(x)[1][rows]) for x in spec.resources if x.changeovers
    ]
    found = []
    for group in checking(groups, piece.check_time):
        has_one_kind = all(len(set(x[group][heights[group] > 0])) < 2 for x, heights in machines)
        fits = spec.modes.fee[rows[group]].max() + spec.absent_fees[group].sum() <= MAX_VALUE
        if is_open[group].all() and len({times[i] for i in group}) == 1 and has_one_kind and fits:
            found.append(group)
            is_open[group] = False
    return found


def _has_fixed_sizes(part: Editable, model: Resolved) -> Flags:
    """Mark the tasks that have a variable as their start, no mode, and fixed sizes."""
    spec = part.spec
    is_plain = (part.index[spec.slots(START)] >= 0) & (part.index[spec.slots(MODE)] < 0)
    for slots in (spec.slots(DURATION), *map(spec.height_slots, spec.resources)):
        is_plain &= settled((model.lo[slots], model.hi[slots])) >= 0
    return np.asarray(is_plain & (spec.modes.count == 0))


def _times(piece: Piece, part: Editable) -> list[Hashable]:
    """Describe for each task all that says when it runs: its start, end, time costs and lags."""
    spec, arcs = part.spec, defaultdict[int, set[Hashable]](set)
    for i, j, *lag in spec.arcs.tolist():
        arcs[i].add((j, "after", *lag))
        arcs[j].add((i, "before", *lag))
    starts, ends = (part.index[spec.slots(which)].tolist() for which in (START, END))
    found: list[Hashable] = []
    for i, (start, end) in enumerate(checking(zip(starts, ends, strict=True), piece.check_time)):
        limits = part.bounds(END * spec.tasks + i)
        curves = (_hashable(x.get(i)) for x in (spec.start_costs, spec.end_costs))
        found.append((start, end, limits, frozenset(arcs[i]), *curves))
    return found


def _hashable(curve: Curve | None) -> Hashable:
    return curve.tobytes() if isinstance(curve, np.ndarray) else curve


def _merged(piece: Piece, part: Editable, groups: list[list[int]]) -> Editable:
    spec, n, least = part.spec, part.spec.tasks, part.resolved().lo
    rows = [list(range(*spec.modes.first[i : i + 2])) for i in range(n)]
    count, is_kept = spec.modes.count.copy(), np.ones(n, bool)
    for first, *others in groups:
        rows[first] += [rows[i][0] for i in others]
        count[first], is_kept[others] = len(rows[first]), False
    part.take_rows(np.concatenate(rows), count)
    resources = [
        replace(x, changeovers=replace(own, kind=own.kind.copy())) if (own := x.changeovers) else x
        for x in part.spec.resources
    ]
    part.spec = replace(part.spec, resources=resources)
    for group in checking(groups, piece.check_time):
        _give_sizes(part, np.array(group), least)
        _give_mode(piece, part, group)
    return combine([part], np.flatnonzero(is_kept)[None])


def _give_sizes(part: Editable, group: Ints, least: Ints) -> None:
    """Let each mode of a group's first task have the sizes, the fee and the kind of a member.

    `least` has the least value of each slot.
    """
    spec, first = part.spec, int(group[0])
    rows, absent_fees = spec.modes.rows_of(first), spec.absent_fees[group]
    spec.modes.fee[rows] += absent_fees.sum() - absent_fees
    columns = {DURATION * spec.tasks: spec.modes.duration}
    for slot, by_row in (columns | {x.first_height: x.heights for x in spec.resources}).items():
        by_row[rows] = sizes = least[slot + group]
        part.set_range(slot + first, sizes.min(), sizes.max())
    for x in spec.resources:
        if x.changeovers:
            x.changeovers.kind[first] = x.changeovers.kind[group[x.heights[rows].argmax()]]


def _give_mode(piece: Piece, part: Editable, group: list[int]) -> None:
    """Make a group's first task sure, with a new mode that says which presence is true."""
    n, first, places = part.spec.tasks, group[0], list(range(len(group)))
    flags = part.index[part.spec.slots(PRESENT)][group].tolist()
    mode = part.index[MODE * n + first] = piece.side.new_variable(0, len(group) - 1)
    piece.side.add_equation(Sum(dict(zip(flags[1:], places[1:], strict=True)) | {mode: -1}))
    piece.substitutions.append(OneHot([mode], flags, places, 0))
    part.set_range(PRESENT * n + first, 1, 1)
