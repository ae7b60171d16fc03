"""Merge the variables that differ by a constant, so that they always move together.

A rigid lag between two starts does so, as does the end of a task of fixed duration.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.resolved import Resolved, settled
from softcum_plugin._model.spec import DURATION, END, START, Domains
from softcum_plugin._search.host.assumptions import common
from softcum_plugin._side.flat import EQUATION, FlatRule, Side, as_difference
from softcum_plugin._side.form import Sum

Tie = tuple[int, int, int]  # In (a, b, lag), variable b equals variable a plus the lag.


class Merging:
    """Each variable equals its `root` plus its `offset`. `side` has the rules on the roots."""

    def __init__(
        self,
        parts: Sequence[Resolved],
        given: Side,
        domains: Domains,
        wanted: set[int],
        check_time: Callable[[], object],
    ) -> None:
        """Merge all that can be merged, but of the ends only those in `wanted`, which are read."""
        self.root, self.offset = np.arange(len(domains.lo)), ints(len(domains.lo))
        self.side, self.listed = Side(domains.lo.tolist(), domains.hi.tolist()), {**domains.listed}
        self._members: dict[int, list[int]] = {}
        computed = {rule.result for rule in given.rules}
        for part in parts:
            computed.add(int(part.index[part.spec.cost_slot]))
            for resource in part.spec.resources:
                computed.update(part.index[resource.groups.start : resource.groups.stop].tolist())
        ties = [*_equal_differences(given), *(x for part in parts for x in _ties(part, wanted))]
        for a, b, lag in ties:
            check_time()
            if min(a, b) >= 0 and a not in computed and b not in computed:
                self._merge(a, b, lag)
        self._moved = {v for members in self._members.values() for v in members}
        for rule in given.rules:
            check_time()
            rows = list(map(self.on_roots, rule.rows))
            if rule.kind != EQUATION or rows[0].terms or rows[0].constant:
                self.side.rules.append(FlatRule(rule.kind, rows, rule.result))

    def _values(self, v: int) -> Sequence[int]:
        every = range(self.side.lo[v], self.side.hi[v] + 1)
        return common(self.listed[v], every) if v in self.listed else every

    def _merge(self, a: int, b: int, lag: int) -> None:
        kept, gone = int(self.root[a]), int(self.root[b])
        shift = int(self.offset[a] + lag - self.offset[b])  # `gone` is `kept` plus this.
        if len(self._members.get(kept, ())) < len(self._members.get(gone, ())):
            kept, gone, shift = gone, kept, -shift
        other = self._values(gone)
        if isinstance(other, range):
            other = range(other.start - shift, other.stop - shift)
        else:
            other = [x - shift for x in other]
        values = common(self._values(kept), other)
        if kept == gone or not len(values):  # Then the evaluator checks the tie as it is.
            return
        self.side.lo[kept], self.side.hi[kept] = int(values[0]), int(values[-1])
        self.listed.pop(gone, None)
        self.listed.pop(kept, None)
        if not isinstance(values, range):
            self.listed[kept] = values
        moved = [gone, *self._members.pop(gone, ())]
        self._members.setdefault(kept, []).extend(moved)
        self.root[moved] = kept
        self.offset[moved] += shift

    def on_roots(self, row: Sum) -> Sum:
        if self._moved.isdisjoint(row.terms):
            return row
        terms, constant = dict[int, int](), row.constant
        for v, a in row.terms.items():
            root = int(self.root[v])
            terms[root], constant = terms.get(root, 0) + a, constant + a * int(self.offset[v])
        return Sum({v: a for v, a in terms.items() if a}, constant)


def _equal_differences(side: Side) -> Iterator[Tie]:
    for rule in side.rules:
        if rule.kind == EQUATION and (tie := as_difference(rule.rows[0])) is not None:
            yield tie


def fixed_lengths(part: Resolved) -> Ints:
    """Return the time from each task's start to its end, or -1 unless that is always the same."""
    lengths = settled(part.field(DURATION))
    is_plain = part.sure & ~part.pausing & (lengths >= 0) & (not part.spec.breaks)
    return np.where(is_plain, lengths, -1)


def _ties(part: Resolved, wanted: set[int]) -> Iterator[Tie]:
    spec = part.spec
    lengths = fixed_lengths(part).tolist()
    starts, ends = (part.index[spec.slots(which)].tolist() for which in (START, END))
    for start, end, length in zip(starts, ends, lengths, strict=True):
        if length >= 0 and end in wanted:
            yield start, end, length
    backward = spec.arcs[spec.arcs[:, 2] <= 0]
    arcs = set(map(tuple, spec.arcs.tolist())) if len(backward) and not spec.breaks else set()
    for i, j, lag, from_end, to_end in backward.tolist():
        is_rigid = (j, i, -lag, to_end, from_end) in arcs and part.sure[i] and part.sure[j]
        if is_rigid and min(lengths[i] * from_end, lengths[j] * to_end) >= 0:
            yield starts[i], starts[j], lengths[i] * from_end + lag - lengths[j] * to_end
