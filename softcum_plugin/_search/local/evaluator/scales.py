"""Count each limit's excess in typical amounts, so that no choice of units changes the search."""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._search.local.evaluator.evaluator import Evaluator
from softcum_plugin._search.local.model.ordering import PEAK


def set_scales(evaluator: Evaluator, steps: Floats, counts: Floats) -> Floats:
    """Set the limits' scales from how far sampled moves changed each variable, and how often.

    Returns the typical step of each maximum's entries.
    """
    state, model = evaluator.state, evaluator.state.model
    graph, rows, decisions = model.graph, model.graph.rows, model.decisions
    lengths = state.length[state.length > 0]
    duration, count = float(lengths.mean()) if len(lengths) else 1.0, graph.first_tally
    step = np.where(counts[:count] > 0, steps[:count] / np.maximum(counts[:count], 1), np.nan)
    step[np.diff(decisions.points.first) > 0] = duration
    row_of = np.repeat(np.arange(rows.count), np.diff(rows.first))
    sizes, nodes = np.abs(rows.coefficient) * step[rows.variable], graph.node_of[row_of] + 1
    # Variables that no sampled move has changed are taken to be like the others of their rule.
    unit_steps = _means(nodes, np.abs(rows.coefficient), np.ones(graph.count + 1))
    by_node = _means(nodes, sizes, unit_steps)[1:]
    state.scale[: model.first_clause] = 1 / duration
    state.scale[model.first_clause :] = 1 / by_node[model.node_of_clause]
    is_peak, maxima = graph.kind[graph.node_of_maximum] == PEAK, graph.node_of_maximum
    found = by_node[maxima]
    found[is_peak] = 1 / model.resources.scale[graph.subject[maxima[is_peak]]]
    return found


def _means(keys: Ints, values: Floats, otherwise: Floats) -> Floats:
    """Return the mean of each key's values that are known."""
    known = ~np.isnan(values)
    counts, sums = (np.bincount(keys[known], x, len(otherwise)) for x in (None, values[known]))
    return np.where(counts > 0, sums / np.maximum(counts, 1), otherwise)
