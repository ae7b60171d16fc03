"""Give optional tasks a start that they can share, in the place of their own.

That is a variable which their start equals while they are present. Alternatives that have no such
variable get a new one, since only one of them is present.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from softcum_plugin._model.checking import checking
from softcum_plugin._model.features import ON_THE_CLOCK, WITH_CHANGEOVERS, Feature
from softcum_plugin._model.spec import DURATION, END, PRESENT, START
from softcum_plugin._search.presolve.conditions import add_clauses, if_true
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._search.substitutions import OptionalTime, SharedStart
from softcum_plugin._side.flat import CLAUSE, FlatRule, as_difference, exactly_one
from softcum_plugin._side.form import Sum, total, variable


@dataclass
class OptionalStart:
    """A start, with the presence that its tasks share."""

    variable: int
    flag: int
    offsets: dict[int, int]  # The start, and each end at a fixed distance, lies so far after it.
    slots: dict[int, list[tuple[Editable, int]]] = field(default_factory=lambda: defaultdict(list))


def share_starts(piece: Piece) -> None:
    """Replace the starts that count only while their tasks are present."""
    starts = _optional_starts(piece) if piece.side.rules else {}
    if not starts:
        return
    sharing, left = StartSharing(piece), defaultdict[int, list[OptionalStart]](list)
    for start in checking(starts.values(), piece.check_time, period=50):
        if (shared := sharing.equal_variable(start)) is not None:
            sharing.replace([start], shared)
        else:
            left[start.flag].append(start)
    for flags in checking(exactly_one(piece.side), piece.check_time, period=50):
        group = [left.pop(flag)[0] for flag in flags if len(left[flag]) == 1]
        windows = {(piece.side.lo[x.variable], piece.side.hi[x.variable]) for x in group}
        if len(group) == len(flags) and len(windows) == 1 and all(map(sharing.is_free, group)):
            sharing.replace(group, piece.side.new_variable(*windows.pop()))
    sharing.finish()


def _optional_starts(piece: Piece) -> dict[int, OptionalStart]:
    """Find the starts of the tasks that have a variable as their presence."""
    found: dict[int, OptionalStart] = {}
    for part in piece.parts_with_only(WITH_CHANGEOVERS):
        n, has_no_breaks = part.spec.tasks, part.has_only(ON_THE_CLOCK | {Feature.CHANGEOVERS})
        fields = (part.index[part.spec.slots(which)].tolist() for which in (START, END, PRESENT))
        for i, (v, end, flag) in enumerate(checking(zip(*fields, strict=True), piece.check_time)):
            if min(v, flag) < 0:
                continue
            if found.setdefault(v, OptionalStart(v, flag, {v: 0})).flag != flag:
                continue
            found[v].slots[v].append((part, START * n + i))
            shortest, longest = part.bounds(DURATION * n + i)
            if end not in (-1, v) and shortest == longest and has_no_breaks:
                found[v].offsets[end] = longest
                found[v].slots[end].append((part, END * n + i))
    return found


class StartSharing:
    """Rewrites the rules of one start after the other."""

    def __init__(self, piece: Piece) -> None:
        self._piece, self._side = piece, piece.side
        self._rules, self._rewritten = list(piece.side.rules), set[int]()
        self._in_slots = piece.uses_in_slots()
        self._kept = {*piece.limited, *piece.held(), *(piece.side.objective or Sum()).terms}
        self._users = defaultdict[int, set[int]](set)
        for k, rule in enumerate(checking(self._rules, piece.check_time)):
            for v in rule.variables():
                self._users[v].add(k)

    def _asked(self, start: OptionalStart) -> dict[int, list[Sum]]:
        """Return what the clauses on a start and its ends ask, if that needs their presence."""
        own = sorted(set[int]().union(*(self._users[v] for v in start.offsets)))
        found = {k: if_true(self._side, self._rules[k], start.flag) for k in own}
        return {k: rows for k, rows in found.items() if rows is not None}

    def _free_times(self, start: OptionalStart) -> list[int]:
        """List those of a start and its ends that may take any value while the tasks are absent."""
        asked = self._asked(start)
        return [
            v
            for v in start.offsets
            if v not in self._kept
            and self._in_slots[v] == len(start.slots[v])
            and self._users[v] <= asked.keys()
            and v < self._piece.in_host
            and self._piece.values_with_gaps(v) is None
        ]

    def is_free(self, start: OptionalStart) -> bool:
        """Tell whether a start may take any value while its tasks are absent."""
        return start.variable in self._free_times(start)

    def equal_variable(self, start: OptionalStart) -> int | None:
        """Return a variable of the host that can take the place of a start."""
        clauses = self._asked(start).values()
        pairs = {pair for rows in clauses if len(rows) == 1 and (pair := as_difference(rows[0]))}
        for a, b, lag in sorted(pairs):
            is_equal = (a, lag) == (start.variable, 0) and (b, a, 0) in pairs
            is_time = b < self._piece.in_host and self._side.lo[b] >= 0 and b not in start.offsets
            if is_equal and is_time and self.is_free(start):
                return b
        return None

    def replace(self, group: list[OptionalStart], shared: int) -> None:
        """Let the tasks of some starts begin at one variable."""
        side, variables, times = self._side, list[int](), list[OptionalTime]()
        for start in group:
            for v in self._free_times(start):
                times.append(OptionalTime(start.flag, start.offsets[v], side.lo[v], side.hi[v]))
                self._leave_slots(start, v, shared)
                variables.append(v)
            self._rewrite_rules(start, shared)
        self._kept.add(shared)
        self._piece.substitutions.append(SharedStart([shared], variables, times))
        self._piece.notes["starts of optional tasks shared"] += len(group)

    def _leave_slots(self, start: OptionalStart, v: int, shared: int) -> None:
        """Put the shared variable in the place of a start, or a range in that of an end."""
        for part, slot in start.slots[v]:
            if v == start.variable:
                part.index[slot] = shared
            else:
                part.set_range(slot, self._side.lo[v], self._side.hi[v])
            if part.spec.horizon is None:  # It would otherwise follow the new bounds.
                part.spec = replace(part.spec, horizon=part.horizon)

    def _rewrite_rules(self, start: OptionalStart, shared: int) -> None:
        """Write the clauses on a start, and its window, in terms of the shared variable."""
        side, v, asked = self._side, start.variable, self._asked(start)
        for limit in (variable(v) - side.hi[v], -variable(v) + side.lo[v]):
            asked[len(self._rules)] = [limit]
            self._rules.append(FlatRule(CLAUSE, []))
        values = {x: variable(shared) + offset for x, offset in start.offsets.items()}
        unless = [] if side.lo[start.flag] else [variable(start.flag)]
        for k, rows in asked.items():
            self._rules[k] = FlatRule(CLAUSE, unless + [_substituted(x, values) for x in rows])
        self._rewritten.update(asked)

    def finish(self) -> None:
        """Give the piece the rewritten rules."""
        self._side.rules = [x for k, x in enumerate(self._rules) if k not in self._rewritten]
        add_clauses(self._side, [self._rules[k].rows for k in sorted(self._rewritten)])


def _substituted(row: Sum, values: Mapping[int, Sum]) -> Sum:
    return total(values.get(v, variable(v)) * a for v, a in row.terms.items()) + row.constant
