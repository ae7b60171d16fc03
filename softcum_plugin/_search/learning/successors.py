"""Write a machine's change-overs as clauses, with a Boolean for each pair of neighbours."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from softcum_plugin._model.changeovers import ChangeoverSpec
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import Sum, constant, total, variable

MOST_USERS = 30  # The clauses grow with the cube of their number.


class User(NamedTuple):
    """A task that may use the machine, in working time. `uses` is 1 if it does, and else 0."""

    kind: int
    start: Sum
    end: Sum
    uses: Sum


def add_successors(
    side: Side, given: ChangeoverSpec, users: Sequence[User], check_time: Callable[[], object]
) -> Sum:
    """Tie the users into a circuit through time 0. Returns a variable that is at least its cost."""
    nodes, n = [*users, User(-1, Sum(), Sum(), constant(1))], len(users)
    ranks = [variable(side.new_variable(1, n)) for _ in users]
    arcs = {
        (i, j): variable(side.new_variable(0, 1))
        for i, j in itertools.product(range(n + 1), repeat=2)
        if i != j or i == n
    }
    costs = dict.fromkeys(arcs, 0)
    for (i, j), follows in arcs.items():
        check_time()
        if j < n:
            pair = nodes[i].kind, nodes[j].kind
            costs[i, j] = int(given.costs[pair])
            side.add_clause([follows, nodes[i].end + int(given.times[pair]) - nodes[j].start])
        if max(i, j) < n:  # Ranks refute a short circuit in a few steps, however long time is.
            side.add_clause([follows, ranks[i] + 1 - ranks[j]])
    cost = variable(side.new_variable(0, (n + 1) * max(costs.values())))
    for end in (0, 1):
        paid = []
        for k, node in enumerate(nodes):
            check_time()
            own = sorted((pair for pair in arcs if pair[end] == k), key=costs.__getitem__)
            chosen = [arcs[x] for x in own], [costs[x] for x in own]
            paid.append(_choose_one(side, node.uses, *chosen))
        side.add_clause([total(paid) - cost])
    return cost


def _choose_one(side: Side, uses: Sum, arcs: list[Sum], costs: list[int]) -> Sum:
    """Let a user take one of these arcs, which are sorted by cost. Returns a bound on its cost."""
    side.keep_within(total(arcs) - uses, 0, 0)
    paid = variable(side.new_variable(0, costs[-1]))
    for k, cost in enumerate(costs):
        if cost > (costs[k - 1] if k else 0):  # Unless a cheaper arc is taken, it pays this much.
            side.add_clause([uses, -paid + cost, *(-arc + 1 for arc in arcs[:k])])
    return paid
