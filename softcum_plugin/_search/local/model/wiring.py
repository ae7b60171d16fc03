"""Choose the decisions, and the order in which tasks, loads and rules compute the rest."""

from collections.abc import Callable, Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, END, PRESENT, START, ResourceSpec
from softcum_plugin._search.local.model.hinges import Placed, times_of
from softcum_plugin._search.local.model.merging import Merging
from softcum_plugin._search.local.model.ordering import PEAK, TASK, Ordering
from softcum_plugin._search.local.model.slots import Slots
from softcum_plugin._search.local.model.structs import Uses
from softcum_plugin._side.flat import EQUATION, FlatRule
from softcum_plugin._side.form import Sum, constant, variable

MOST_SUM = 2**50  # A schedule may cost or spend far more than its variable can hold.


class Wiring:
    """Finds which variables the tasks and the loads compute, and orders them with the rules."""

    def __init__(
        self,
        slots: Slots,
        merging: Merging,
        uses: Uses,
        objective: Sum,
        decided: Ints,
        check_time: Callable[[], object],
    ) -> None:
        """The `decided` variables are decisions, unless a function or a task computes them."""
        self._slots, self._listed, side = slots, merging.listed, merging.side
        self.output, self.idle = ints(slots.count, -1), ints(slots.count, slots.zero)
        self.sources: dict[int, int] = {}  # A new decision begins at the value of this variable.
        computed = _computed_by_rules(side.rules, slots)
        computed |= self._choose_outputs(merging, uses, computed)
        self._reads = slots.variable.copy()
        outputs = np.flatnonzero(self.output >= 0)
        self._reads[outputs, self.output[outputs]] = self.idle[outputs]
        self.readers = np.concatenate([np.repeat(np.arange(slots.count), 5), uses.task])
        self.read = np.concatenate([self._reads.ravel(), uses.variable])
        is_open = self.read != slots.zero
        self.readers, self.read = self.readers[is_open], self.read[is_open]
        is_late = np.isin(self.read, list(computed))
        own = decided[~np.isin(decided, [*computed, *self._loaded()])]
        self.inputs = np.union1d(self.read[~is_late], own)
        self.ordering = Ordering(side, self.inputs.tolist(), objective, check_time)
        self.late_tasks = np.union1d(self.readers[is_late], outputs)
        scopes: dict[int, Sum] = {i: constant(i) for i in self.late_tasks.tolist()}
        for i, v in zip(self.readers[is_late].tolist(), self.read[is_late].tolist(), strict=True):
            scopes[i].terms[v] = 1
        for i, scope in scopes.items():
            result = int(slots.variable[i, self.output[i]]) if self.output[i] >= 0 else -1
            self.ordering.add(FlatRule(TASK, [scope], result))
        self.ordering.compute_before_loads(np.unique(self.read[is_late]).tolist(), self._loaded())
        self.groups: dict[int, Ints] = {}
        self.peaks: list[int] = []

    def _choose_outputs(self, merging: Merging, uses: Uses, taken: set[int]) -> set[int]:
        """Let each task compute its end or its duration, unless something else does."""
        slots, outputs, side = self._slots, set[int](), merging.side
        variables, taken = slots.variable, taken | self._loaded() | {slots.zero}
        amounts = set(np.unique(np.append(np.delete(variables, [DURATION, END], 1), uses.variable)))
        for i in np.flatnonzero(slots.has_end).tolist():
            duration = int(variables[i, DURATION])
            if duration in taken or duration in outputs or duration in amounts:
                slots.is_elastic[i] = False
            which = DURATION if slots.is_elastic[i] else END
            v = int(variables[i, which])
            if v in taken or v in outputs or np.count_nonzero(variables[i] == v) > 1:
                slots.is_elastic[i] = False
                continue
            self.output[i] = which
            outputs.add(v)
            if variables[i, PRESENT] != slots.zero or not slots.offset[i, PRESENT]:
                self.idle[i] = idle = side.new_variable(side.lo[v], side.hi[v])
                self.sources[idle] = v
        return outputs

    def _loaded(self) -> set[int]:
        """Return the variables that loads set."""
        slots = [(x, x.spec.cost_slot) for x in self._slots.parts]
        slots += [(x, j) for x in self._slots.parts for r in x.spec.resources for j in r.groups]
        return {int(part.index[slot]) for part, slot in slots} - {-1}

    def add_sum(self, v: int, least: int, most: int) -> int:
        """Return a variable that tasks add to, which must equal v or lie in that range."""
        ordering, side = self.ordering, self.ordering.ordered
        if v >= 0 and v in ordering.known:
            own = self.add_sum(-1, -MOST_SUM, MOST_SUM)
            ordering.add(FlatRule(EQUATION, [variable(own) - variable(v)]))
            return own
        own = v if v >= 0 else side.new_variable(least, most)
        side.lo[own], side.hi[own] = -MOST_SUM, MOST_SUM
        side.keep_within(variable(own), least, most)
        side.lo[own], side.hi[own] = least, most
        ordering.note_known(own)
        return own

    def add_cost(self, part: Resolved, first_resource: int, placed: Sequence[Placed]) -> int:
        """Return the variable that sums up a constraint's costs, but for its peaks."""
        slot, side = part.spec.cost_slot, self.ordering.ordered
        v, least, most = int(part.index[slot]), int(part.lo[slot]), int(part.hi[slot])
        if not part.spec.has_cost:
            return self.add_sum(-1, -MOST_SUM, MOST_SUM)
        peaks = {
            r: x.peak_weight for r, (_, x) in enumerate(placed, first_resource) if x.peak_weight
        }
        if not peaks:
            return self.add_sum(v, least, most)
        own = self.add_sum(-1, -MOST_SUM, MOST_SUM)
        whole = variable(own)
        for r, weight in peaks.items():
            peak = side.new_variable(0, int(part.tallest(placed[r - first_resource][1]).sum()))
            side.rules.append(FlatRule(PEAK, [constant(r)], peak))
            self.ordering.note_known(peak)
            self.peaks.append(r)
            whole += variable(peak) * weight
        self.ordering.add(FlatRule(EQUATION, [whole - (variable(v) if v >= 0 else least)]))
        return own

    def add_groups(self, r: int, part: Resolved, resource: ResourceSpec) -> None:
        """Have the loads compute each cost variable of a resource that is read or bounded."""
        if resource.mult is None:
            return
        from_below, from_above = part.binding_groups(resource)
        is_bounded, own = from_below | (from_above & (resource.mult > 1)), ints(len(from_below), -1)
        for j, slot in enumerate(resource.groups):
            v, least, most = int(part.index[slot]), int(part.lo[slot]), int(part.hi[slot])
            is_read = v in self._slots.wanted
            if is_read or is_bounded[j]:
                limits = least if from_below[j] else -MOST_SUM, most if is_bounded[j] else MOST_SUM
                own[j] = self.add_sum(v if is_read else -1, *limits)
                if is_read and own[j] == v:
                    self.ordering.ordered.lo[v], self.ordering.ordered.hi[v] = least, most
        if own.max(initial=-1) >= 0:
            self.groups[r] = own[times_of(part) // resource.mult]

    def finish(self) -> Ints:
        """Order the remaining rules, and return the decisions."""
        ordering, side = self.ordering, self.ordering.ordered
        ordering.compute_the_rest()
        for rule in (x for x in side.rules if x.kind == TASK and x.result < 0):
            i = rule.rows[0].constant
            if self.output[i] >= 0:  # Its variable was needed earlier, so the task only reads it.
                self.read = np.append(self.read, self._slots.variable[i, self.output[i]])
                self.readers, self.output[i] = np.append(self.readers, i), -1
        self.sources |= {v: source for v, source in ordering.free if v != source}
        decisions = np.union1d(self.inputs, np.array([v for v, _ in ordering.free], np.int64))
        for v in sorted(self._listed.keys() & ordering.known - set(decisions.tolist())):
            side.add_gaps(v, self._listed[v], most=len(self._listed[v]))
        return decisions[np.not_equal(side.lo, side.hi)[decisions]]


def _computed_by_rules(rules: Sequence[FlatRule], slots: Slots) -> set[int]:
    """Return the results of functions, and the variables that an equation makes follow others.

    Those are a multiple of one other variable, a sum of results, or an optional task's end that is
    a sum of results and starts. The task cannot compute that end while it is absent.
    """
    results, starts = {rule.result for rule in rules}, set(slots.variable[:, START].tolist())
    ends = set(slots.variable[slots.variable[:, PRESENT] != slots.zero, END].tolist())
    computed = set(results)
    for terms in (rule.rows[0].terms for rule in rules if rule.kind == EQUATION):
        others = terms.keys() - results
        if len(others - starts) == 1 and others - starts <= ends:
            others -= starts
        if len(others) == 1 or (len(terms) == 2 and max(map(abs, terms.values())) > 1):
            computed.update(v for v in others if abs(terms[v]) == 1)
    return computed
