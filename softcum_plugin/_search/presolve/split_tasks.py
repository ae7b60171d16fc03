"""Write split tasks as what every search knows: plain tasks of one point, and side rules."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.spec import END, MODE, PRESENT, START, ResourceSpec, curve_cost
from softcum_plugin._model.split_spec import SplitSpec
from softcum_plugin._search.presolve.combining import combine
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._search.presolve.split_amounts import Amounts, Terms
from softcum_plugin._search.presolve.split_functions import AmountsAsFunctions
from softcum_plugin._search.presolve.split_rows import AmountsAsRows
from softcum_plugin._search.split_work import SplitWork
from softcum_plugin._side.flat import EQUATION, FlatRule
from softcum_plugin._side.form import Sum, constant, total, variable

# A split task that stands in several constraints is written once, and found here by its key.
Written = dict[Hashable, tuple[Amounts, SplitWork]]


def lower_split_tasks(piece: Piece, simplifies: bool) -> None:
    """Leave no split task in a piece. If it `simplifies`, a `cost` may lose its domain."""
    written: Written = {}
    for c, part in enumerate(piece.parts):
        if part.spec.splits:
            piece.parts[c] = _lowered(piece, part, written, simplifies)
    piece.splits += [work for _, work in written.values() if len(work.amounts)]


def _lowered(piece: Piece, part: Editable, written: Written, simplifies: bool) -> Editable:
    spec = part.spec
    splits = {x.span: _Split(piece, part, x, written) for x in spec.splits}
    costs = [split.write() for split in splits.values()]
    kept = [*range(spec.listed_tasks), *(k for x in splits.values() for k in x.needed_slices())]
    of_splits = spec.arcs[(spec.arcs[:, :2] >= spec.listed_tasks).any(axis=1)].tolist()
    markers = [
        marker
        for i, j, *rest in of_splits
        if (marker := _lower_arc(part, splits.get(i, i), splits.get(j, j), *rest)) is not None
    ]
    part.spec = replace(spec, splits=())
    part = combine([part], np.append(kept, ints(len(markers), -1))[None])
    arcs = [part.spec.arcs]
    for k, marker in enumerate(markers, len(kept)):
        arcs.append(marker.put(part, k))
    part.spec = replace(part.spec, arcs=np.vstack(arcs))
    if spec.has_cost:
        _add_to_cost(piece, part, total(costs), simplifies)
    return part


def _term(part: Editable, slot: int) -> Sum:
    least, most = part.bounds(slot)
    if least == most or part.index[slot] < 0:
        return constant(least)
    return variable(int(part.index[slot]))


def _put(part: Editable, slot: int | Ints, value: Sum) -> None:
    """Make a slot, or several, hold the value of a sum, which is never below 0."""
    if not value.terms:
        part.set_range(slot, max(0, value.constant), max(0, value.constant))
    elif value.constant == 0 and [*value.terms.values()] == [1]:
        (part.index[slot],) = value.terms
    else:
        least, most = (min(max(0, x), MAX_VALUE) for x in part.side.bounds(value))
        part.index[slot] = own = part.side.new_variable(least, most)
        part.side.add_equation(variable(own) - value)


class _Split:
    """One split task in one constraint."""

    def __init__(self, piece: Piece, part: Editable, split: SplitSpec, written: Written) -> None:
        self._piece, self._part, self._split, n = piece, part, split, part.spec.tasks
        terms = Terms(
            amounts=[_term(part, MODE * n + k) for k in split.slices],
            mode=_term(part, MODE * n + split.task),
            present=_term(part, PRESENT * n + split.task),
            total=_term(part, MODE * n + split.span),
        )
        key = terms.key(split)
        self._is_repeated = key in written
        if not self._is_repeated:
            written[key] = self._new_amounts(terms)
        self.amounts, self.work = written[key]
        self._heights = [(x, self._heights_on(x)) for x in part.spec.resources]
        self._heights = [(x, heights) for x, heights in self._heights if heights.any()]

    def _new_amounts(self, terms: Terms) -> tuple[Amounts, SplitWork]:
        side, split = self._piece.side, self._split
        side.keep_within(terms.present, 0, 1)
        if len(split.rows) > 1:
            side.keep_within(terms.mode, 0, len(split.rows) - 1)
            terms = terms if terms.mode.terms else terms._replace(mode=self._within_modes(terms))
        for v in terms.total.terms.keys() & self._piece.listed.keys():
            side.add_gaps(v, self._piece.listed[v])
        kind = AmountsAsRows if self._piece.is_for_proofs else AmountsAsFunctions
        amounts = kind(side, split, terms, self._piece.check_time)
        is_free = np.array([bool(x.terms) for x in amounts.amounts], bool)
        is_open = (
            amounts.is_open
            if terms.mode.terms
            else amounts.is_open[[split.row(terms.mode.constant)]]
        )
        return amounts, SplitWork(
            amounts=np.array([v for x in amounts.amounts for v in x.terms], np.int64),
            times=amounts.times[is_free],
            work=self._part.spec.breaks.work_before(amounts.times[is_free]),
            is_open=is_open[:, is_free],
            mode=[*terms.mode.terms] if len(is_open) > 1 else [],
            choices=[*terms.present.terms, *terms.total.terms],
            rules=split.rules,
        )

    def _within_modes(self, terms: Terms) -> Sum:
        """Clip a fixed mode to its range. Outside that, the model has no solution anyway."""
        return constant(min(max(0, terms.mode.constant), len(self._split.rows) - 1))

    def _heights_on(self, resource: ResourceSpec) -> Ints:
        assert resource.split_heights is not None
        return resource.split_heights.height[self._split.rows]

    def needed_slices(self) -> list[int]:
        """List the slices to keep. One constraint keeps them even without a load."""
        if self._is_repeated and not self._heights:
            return []
        return list(np.array(self._split.slices)[self.amounts.is_used].tolist())

    def write(self) -> Sum:
        """Add its rules, and make its slices plain tasks. Returns what it costs, but for loads."""
        spec, split, amounts = self._part.spec, self._split, self.amounts
        amounts.keep_runs(split.rules)
        self._tie_time(START)
        self._tie_time(END)
        self._lower_slices()
        if not spec.has_cost:
            return Sum()
        curves = spec.start_costs.get(split.span), spec.end_costs.get(split.span)
        objective = self._piece.side.objective or variable(self._part.cost)
        self.work.add_costs(curves, split.run_fee, objective.terms.get(self._part.cost, 0))
        costs = [amounts.count_runs() * split.run_fee] if split.run_fee else []
        for is_end, curve in enumerate(curves):
            if curve is not None:
                costs.append(amounts.function(is_end, partial(curve_cost, curve)))
        return total(costs)

    def _tie_time(self, which: int) -> None:
        """Make the user's start or end equal that of the amounts, if the task works."""
        part, slot = self._part, which * self._part.spec.tasks + self._split.span
        if part.index[slot] < 0 and part.spec.least[slot] < part.spec.most[slot]:
            return
        works = self.amounts.works
        gap = self.amounts.function(int(which == END), lambda times: times) - _term(part, slot)
        if works.terms:
            part.side.add_clause([works, gap])
            part.side.add_clause([works, -gap])
        elif works.constant:
            part.side.add_equation(gap)

    def _lower_slices(self) -> None:
        """An amount of 0 or 1 becomes a presence, and what it adds to a load becomes a height."""
        part, split, amounts = self._part, self._split, self.amounts
        slices, n = np.array(split.slices)[amounts.is_used].tolist(), part.spec.tasks
        is_boolean = [part.side.bounds(x) == (0, 1) for x in amounts.amounts]
        places = np.array(slices, np.int64)
        presences = places[np.array(is_boolean, bool)]
        part.index[PRESENT * n + presences] = part.index[MODE * n + presences]
        part.set_range(MODE * n + places, 0, 0)
        for resource, heights in self._heights:
            self._piece.check_time()
            if_present = amounts.by_mode(heights) if any(is_boolean) else Sum()
            loads = [] if all(is_boolean) else self._loads(resource, heights)
            _put(part, resource.first_height + presences, if_present)
            for k, load, is_presence in zip(slices, loads, is_boolean, strict=False):
                if not is_presence:
                    _put(part, resource.first_height + k, load)

    def _loads(self, resource: ResourceSpec, heights: Ints) -> list[Sum]:
        """Return each slice's load: that of the least height, and what other modes add to it."""
        assert resource.split_heights is not None
        while_active = bool(resource.split_heights.while_active[self._split.rows.start])
        least, only_in = (
            int(heights.min()),
            partial(self.amounts.only_in, while_active=while_active),
        )
        parts = [(only_in(heights >= least), least)]
        parts += [(only_in(heights == x), x - least) for x in np.unique(heights)[1:].tolist()]
        if len(parts) == 1 and least == 1:
            return parts[0][0]
        points = range(len(self.amounts.times))
        return [total(loads[k] * factor for loads, factor in parts) for k in points]


class _Marker:
    """A plain task that lasts 0, and stands for a split task in an arc with a plain task."""

    def __init__(self, start: int, present: Sum, arc: list[int]) -> None:
        """Note a marker's start and presence, and its `arc`, in which -1 stands for the marker."""
        self._start, self._present, self._arc = start, present, arc

    def put(self, part: Editable, k: int) -> Ints:
        """Make task k the marker, and return its arc."""
        part.index[k] = self._start
        _put(part, PRESENT * part.spec.tasks + k, self._present)
        return np.array([[*(k if i < 0 else i for i in self._arc[:2]), *self._arc[2:]]])


def _lower_arc(
    part: Editable, tail: _Split | int, head: _Split | int, lag: int, from_end: int, to_end: int
) -> _Marker | None:
    """Write an arc as rules. If one of its tasks is plain, that takes a marker too."""
    if isinstance(tail, _Split) and isinstance(head, _Split):
        head.work.follows.extend((to_end, v, from_end, lag) for v in tail.work.amounts[:1])
        tail.amounts.precede(head.amounts, (lag, from_end, to_end), part.spec.breaks.work_before)
        return None
    if isinstance(tail, _Split):
        assert isinstance(head, int)
        start = _new_marker(part, tail.amounts, from_end, sign=1)
        tail.work.leads.append((from_end, start))
        return _Marker(start, tail.amounts.works, [-1, head, lag, 0, to_end])
    assert isinstance(head, _Split)
    start = _new_marker(part, head.amounts, to_end, sign=-1)
    head.work.follows.append((to_end, start, 0, 0))
    return _Marker(start, head.amounts.works, [tail, -1, lag, from_end, 0])


def _new_marker(part: Editable, amounts: Amounts, is_end: int, sign: int) -> int:
    """Return a new time that is at or after a start or an end, or with a sign of -1, before."""
    side, time = part.side, amounts.function(is_end, lambda times: times)
    marker = side.new_variable(*(min(max(0, x), part.horizon) for x in side.bounds(time)))
    side.add_clause([(time - variable(marker)) * sign, amounts.works])
    return marker


def _add_to_cost(piece: Piece, part: Editable, extra: Sum, simplifies: bool) -> None:
    """Give the constraint a new variable as its cost, to which `extra` adds up to the old one."""
    side, slot, old = piece.side, part.spec.cost_slot, part.cost
    if not (extra.terms or extra.constant):
        return
    (least, most), is_own = part.bounds(slot), old >= 0 and piece.uses()[old] <= 1
    floor = -part.resolved().most_earned
    top = min(MAX_VALUE, most - max(0, side.bounds(extra)[0]))
    part.index[slot] = side.new_variable(floor, max(floor, top))
    whole = variable(part.cost) + extra
    if simplifies and is_own and side.objective is not None:
        factor = side.objective.terms.get(old, 0)
        if factor > 0:
            side.objective = side.objective.without(old) + whole * factor
            piece.notes["costs of split tasks moved to the objective"] += 1
            return
    side.rules.append(FlatRule(EQUATION, [whole - (variable(old) if old >= 0 else least)]))
