"""Lay out the ordered tasks, rules and peaks as the nodes of a graph."""

import numpy as np

from softcum_plugin._compile.struct import ints
from softcum_plugin._search.local.model.ordering import PEAK, TASK
from softcum_plugin._search.local.model.structs import Graph, grouped
from softcum_plugin._search.local.model.wiring import Wiring
from softcum_plugin._side.flat import CLAUSE, FIRST, RUN_FAULTS
from softcum_plugin._side.form import MAX, TRUTH, Sum
from softcum_plugin._side.rows import new_rows, offsets

MANY_ROWS = 6  # A maximum of more rows is updated one row at a time, and smoothed.
TALLIES = 4  # A maximum keeps so many numbers.


def new_graph(wiring: Wiring, objective: Sum, tasks: int, first_clause: int) -> Graph:
    """Lay out the nodes in topological order. Clauses get the limits from `first_clause` on."""
    rules, variables = wiring.ordering.ordered.rules, len(wiring.ordering.ordered.lo)
    early = np.setdiff1d(np.arange(tasks), wiring.late_tasks)
    kind = np.append(ints(len(early), TASK), np.array([rule.kind for rule in rules], np.int64))
    result = np.append(ints(len(early), -1), np.array([rule.result for rule in rules], np.int64))
    subjects = [x.rows[0].constant if x.kind in (TASK, PEAK) else -1 for x in rules]
    subject = np.append(early, np.array(subjects, np.int64))
    own_rows = [() if rule.kind in (TASK, PEAK) else rule.rows for rule in rules]
    lengths = np.append(ints(len(early)), np.array(list(map(len, own_rows)), np.int64))
    definition, node_of_task = ints(variables, -1), ints(tasks)
    definition[result[result >= 0]] = np.flatnonzero(result >= 0)
    node_of_task[subject[kind == TASK]] = np.flatnonzero(kind == TASK)
    result[kind == CLAUSE] = first_clause + np.arange(np.count_nonzero(kind == CLAUSE))
    wide = np.flatnonzero((kind == MAX) & (lengths > MANY_ROWS))
    maxima = np.append(np.flatnonzero(kind == PEAK), wide)
    subject[wide] = np.arange(len(maxima) - len(wide), len(maxima))
    node_of = np.repeat(np.arange(len(kind)), lengths)
    pairs = np.unique(wiring.read * max(1, tasks) + wiring.readers)
    # A narrow maximum with a row that is always 0 does not change while the others stay below that.
    has_zero = [any(not (x.terms or x.constant) for x in rows) for rows in own_rows]
    is_floored = np.array([False] * len(early) + has_zero, bool) & (kind == MAX) & (subject < 0)
    is_test = np.isin(kind, (CLAUSE, TRUTH, FIRST, RUN_FAULTS)) | is_floored
    return Graph(
        count=len(kind),
        kind=kind,
        result=result,
        subject=subject,
        first_row=offsets(lengths),
        rows=new_rows([*(row for rows in own_rows for row in rows), objective], variables),
        node_of=np.append(node_of, -1),
        is_test=np.append(is_test[node_of], False),
        maximum_of=np.append(subject[node_of], -1),
        objective=len(node_of),
        readers=grouped(*np.divmod(pairs, max(1, tasks)), variables),
        node_of_task=node_of_task,
        definition=definition,
        maxima=len(maxima),
        node_of_maximum=maxima,
        first_tally=variables,
    )
