"""The side constraints of a local search, as nodes that each compute one value from earlier
ones.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, floats, ints
from softcum_plugin._side.flat import CLAUSE, EQUATION, FlatRule, Side
from softcum_plugin._side.form import MAX, QUOTIENT, TRUTH, Sum
from softcum_plugin._side.rows import Rows, new_rows, offsets


class Inputs(Struct):
    """The variables that each task sets. Task i has those from `first[i]` to before the next."""

    first: Ints
    variable: Ints
    origin: Ints  # Option o gives it `by_option[origin + o]`, unless this is AT_START or AT_END.
    by_option: Ints
    late: Ints  # The clock time of a start, and of an end, at each working time.
    early: Ints
    cell_variable: Ints  # by resource and time: the variable that is the overload there, or -1
    ideal: Floats
    is_watched: Flags  # by resource: it has such variables


AT_START, AT_END = -(2**62), -(2**62) + 1


class Free(Struct):
    """The variables that the search chooses, and the changes that the move in hand makes."""

    count: int
    variable: Ints
    lo: Ints
    hi: Ints
    companion: Ints  # by task: the place of the free variable that most rules tie to it, or -1
    changes: int = 0
    changed: Ints  # These are places among the free variables.
    wanted: Ints


class Invariants(Struct):
    """A node is a flat rule with a result. That of a clause is how far it is broken."""

    inputs: Inputs
    free: Free
    rows: Rows
    nodes: int
    kind: Ints  # by node, as are the next four
    result: Ints
    first_row: Ints
    layer: Ints  # A node reads only results of lower layers.
    weight: Floats  # What each unit costs by which a clause is broken.
    node_of: Ints  # by row
    objective: int  # The variable that holds the objective, less the constraints' costs.
    value: Ints
    row_value: Ints
    first_due: Ints  # by layer: a list of the nodes to compute again, linked by `next_due`
    next_due: Ints
    is_due: Flags
    due: int = 0
    changed: Ints  # The variables that the last move changed, with their values before it.
    old_value: Ints
    is_changed: Flags
    changes: int = 0
    broken: int = 0  # The sum of the clauses' results, and the same with their weights.
    penalty: float = 0
    old_broken: int = 0
    old_penalty: float = 0
    least_weight: Floats  # by node
    work: int = 0


@dataclass(frozen=True, eq=False)
class InvariantsModel:
    """The parts of a graph of invariants that never change, which all workers share."""

    fields: dict[str, Any]
    first_values: Ints
    sensitivity: Floats  # by variable: about how much a unit of it changes the objective
    free: dict[str, Any]  # These are the fields of `Free` that never change.
    sources: Ints  # The free variables begin at the values of these.

    def typical_rates(self) -> tuple[float, float, float]:
        """Estimate what a unit of overload, of a task's time, and of its choice cost."""
        inputs = self.fields["inputs"]
        is_time, cells = inputs.origin <= AT_END, inputs.cell_variable
        groups = cells[cells >= 0], inputs.variable[is_time], inputs.variable[~is_time]
        by_overload, by_time, by_choice = (
            float(self.sensitivity[x].mean()) if len(x) else 0.0 for x in groups
        )
        return by_overload, by_time, by_choice

    def free_cost(self) -> float:
        """Estimate what a free variable costs if it is badly chosen."""
        widths = np.sqrt(self.free["hi"] - self.free["lo"])
        return (
            float((self.sensitivity[self.free["variable"]] * widths).mean()) if len(widths) else 0
        )

    def free_values(self, values: Ints | None) -> Ints:
        """Return the free variables as in a solution, or else as near to 0 as they can be."""
        wanted = 0 * self.sources if values is None else values.take(self.sources, mode="clip")
        return wanted.clip(self.free["lo"], self.free["hi"])

    def in_makespan(self, tasks: int) -> Ints:
        """Mark the tasks whose times reach the objective, if one maximum takes them all."""
        fields, marks = self.fields, ints(tasks)
        inputs, rows = fields["inputs"], np.diff(fields["first_row"])
        is_timed = (inputs.origin <= AT_END) & (self.sensitivity[inputs.variable] > 0)
        marks[np.repeat(np.arange(tasks), np.diff(inputs.first))[is_timed]] = 1
        is_paid = (fields["kind"] == MAX) & (self.sensitivity[fields["result"]] > 0)
        return marks if rows[is_paid].max(initial=0) >= marks.sum() else ints(tasks)

    def nodes_on(self, v: int) -> Ints:
        """List the nodes that read a variable."""
        rows = self.fields["rows"]
        return np.unique(self.fields["node_of"][rows.use_row[slice(*rows.first_use[v : v + 2])]])

    def allocate(self) -> Invariants:
        rows, nodes, count = self.fields["rows"], self.fields["nodes"], len(self.first_values)
        terms = rows.coefficient * self.first_values[rows.variable]
        return Invariants(
            **self.fields,
            free=Free(
                **self.free, changed=ints(len(self.sources) + 2), wanted=ints(len(self.sources) + 2)
            ),
            weight=floats(nodes),
            least_weight=floats(nodes),
            value=self.first_values.copy(),
            row_value=rows.constant + np.diff(offsets(terms)[rows.first]),
            first_due=ints(self.fields["layer"].max() + 1, -1),
            next_due=ints(nodes),
            is_due=np.zeros(nodes, bool),
            changed=ints(count),
            old_value=ints(count),
            is_changed=np.zeros(count, bool),
        )


FEW_VARIABLES = 8  # A wider rule does not tie any two of its variables closely.
FLAG_SHARE = 0.125  # A truth flips only now and then as its rows change.


def invariants_model(
    ordered: Side, objective: Sum, inputs: Inputs, values: Ints, free: list[tuple[int, int]]
) -> InvariantsModel:
    """Lay out ordered rules, with one more for the objective. Other variables keep `values`."""
    rules = [
        rule._replace(result=ordered.new_variable(0, 0)) if rule.kind == CLAUSE else rule
        for rule in ordered.rules
    ]
    rules.append(FlatRule(EQUATION, [objective], ordered.new_variable(0, 0)))
    count, lengths = len(ordered.lo), [len(rule.rows) for rule in rules]
    depth, sensitivity = [0] * count, [0.0] * count
    for _, rows, result in rules:
        depth[result] = 1 + max((depth[v] for row in rows for v in row.terms), default=0)
    sensitivity[-1] = 1.0
    for kind, rows, result in reversed(rules):
        share = sensitivity[result] * (FLAG_SHARE if kind in (TRUTH, QUOTIENT) else 1)
        for v, a in (term for row in rows if share for term in row.terms.items()):
            sensitivity[v] = max(sensitivity[v], share * abs(a))
    results = np.array([rule.result for rule in rules], np.int64)
    fields = {
        "inputs": inputs,
        "rows": new_rows([row for rule in rules for row in rule.rows], count),
        "nodes": len(rules),
        "kind": np.array([rule.kind for rule in rules], np.int64),
        "result": results,
        "first_row": offsets(lengths),
        "layer": np.array(depth, np.int64)[results],
        "node_of": np.repeat(np.arange(len(rules)), lengths),
        "objective": count - 1,
    }
    variables, sources = np.array(free, np.int64).reshape(-1, 2).T.copy()
    lo, hi = (np.array(x, np.int64)[variables] for x in (ordered.lo, ordered.hi))
    chosen = {"count": len(free), "variable": variables, "lo": lo, "hi": hi}
    chosen["companion"] = _companions(rules, inputs, variables)
    first_values = np.pad(values, (0, count - len(values)))
    return InvariantsModel(fields, first_values, np.array(sensitivity), chosen, sources)


def _companions(rules: list[FlatRule], inputs: Inputs, free: Ints) -> Ints:
    tasks = len(inputs.first) - 1
    owners = np.repeat(np.arange(tasks), np.diff(inputs.first))
    task_of = dict(zip(inputs.variable.tolist(), owners.tolist(), strict=True))
    place, counts = (
        {v: k for k, v in enumerate(free.tolist())},
        [Counter[int]() for _ in range(tasks)],
    )
    for rule in rules:
        scope = rule.variables() if place else set()
        if len(scope) <= FEW_VARIABLES:
            for v in scope & task_of.keys():
                counts[task_of[v]].update(place[x] for x in sorted(scope) if x in place)
    return np.array([max(x, key=x.__getitem__, default=-1) for x in counts], np.int64)
