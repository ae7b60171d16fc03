"""The arcs of the precedence rule, in the order in which it visits them."""

from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, Struct
from softcum_plugin._model.graph import components, topological_order


class Precedences(Struct):
    """Arcs by the rank of their tails. Only one that closes a cycle leads to a lower rank."""

    before: Ints
    after: Ints
    lag: Ints
    from_end: Ints  # 1 if the lag counts from the end of `before`, 0 if from its start
    to_end: Ints
    forward: Flags  # it leads to a higher rank
    count: int
    rounds: int  # in which all bounds settle, unless a cycle has a positive length
    cyclic: Flags  # tasks on a cycle that leaves them no time


def order_precedences(arcs: Ints, present: Any) -> Precedences:
    """Sort the arcs topologically. `present` marks the surely present tasks."""
    n, (before, after, lag, from_end, to_end) = len(present), arcs.T
    rank, cyclic = np.arange(n), np.zeros(n, bool)
    if (before >= after).any():
        rank[topological_order(n, arcs[:, :2].tolist())] = np.arange(n)
    forward = rank[before] < rank[after]
    if not forward.all():
        # Bounds alone would take a round a time point to find that such a cycle leaves no time.
        strict = arcs[(lag >= 0) & (from_end > to_end) & present[before] & present[after], :2]
        component = np.array(components(n, strict.tolist()))
        cyclic[strict[component[strict[:, 0]] == component[strict[:, 1]], 0]] = True
    order = np.argsort(rank[before], kind="stable")
    return Precedences(
        before=before[order],
        after=after[order],
        lag=lag[order],
        from_end=from_end[order],
        to_end=to_end[order],
        forward=forward[order],
        count=len(arcs),
        rounds=2 + min(2 * n, int(np.count_nonzero(~forward))),
        cyclic=cyclic,
    )
