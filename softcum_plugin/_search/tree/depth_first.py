"""Depth-first branch and bound on any store, that can be paused, left and resumed.

It branches on our constraints' tasks, and then on all other variables, so a leaf fixes them all.
"""

from collections.abc import Callable

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct
from softcum_plugin._engine.store import Store, has_room, lower, pop, push, restrict, upper
from softcum_plugin._propagation.lagrangian.queries import exchange_prices, price_bound, price_count
from softcum_plugin._search.tree.branching import Branching, update_pseudo_costs

PAUSED, SPENT, LEAF, EXHAUSTED = 1, 2, 3, 4
AT_MOST, ABOVE = 0, 1
FAR = 2**31 - 1  # This is beyond any value of a variable.
CANDIDATES = 64  # of the other variables, for one decision
OTHER = -1  # as a decision's constraint: it is on one of the other variables
BY_DEPTH = ("owner", "slot", "split", "side", "last", "cursor", "bound_above")


class Variables(Struct):
    """All variables of a store, by index."""

    store: Store
    count: int
    handle: Ints
    lo: Ints  # as last read
    hi: Ints
    obeys: Flags  # false once the host has ignored a decision, as a view may
    failures: Floats


class Tree(Struct):
    """The stack of decisions of one depth-first search, with its limits and counters."""

    store: Store
    variables: Variables
    objective: int  # its index
    branchings: list[Branching]
    constraints: int
    choose: Callable[[Branching], int]
    order: Ints  # in which the variables are looked at
    others_first: int = 0  # variables that have failed go before our tasks
    bound: int = FAR  # the most that the objective may be
    pin: Ints  # variables that are fixed at the root, and their values
    pin_value: Ints
    pins: int = 0
    capacity: int  # of the arrays by depth
    owner: Ints  # by depth: the decision's constraint and slot, or OTHER and a variable
    slot: Ints
    split: Ints
    side: Ints
    last: Ints  # 1 once the other side is done, or another tree's
    cursor: Ints  # the variables before this place in `order` are fixed
    bound_above: Floats  # the constraint's price bound before the decision
    prices: Floats  # by world, up to `price_worlds`: all constraints' prices there
    price_worlds: int
    price_size: int
    priced: int = 0  # the first world's prices are saved
    depth: int = 0
    worlds: int = 0  # pushed on the store: the root's, then one a decision
    is_closed: int = 0  # the node at `depth` holds no better solution
    root_bound: int = -FAR
    batch: int = 0
    nodes: int = 0
    replayed: int = 0  # the count of nodes at which the replay of this turn is over
    failures: int = 0
    failure_limit: int = 0
    other_failures: int = 0
    node_work: int  # the host's share of a node, in the units of `State.work`
    work: int = 0
    work_limit: int = 0


@Entry
def read_bounds(variables: Variables) -> int:
    for v in range(variables.count):
        variables.lo[v] = lower(variables.store, variables.handle[v])
        variables.hi[v] = upper(variables.store, variables.handle[v])
    return 0


@kernel
def restrict_to_pins(tree: Tree) -> bool:
    """Fix the variables whose values a proposal gives. Returns False if one cannot have it."""
    ok, handle = True, tree.variables.handle
    for q in range(tree.pins):
        ok = ok and restrict(tree.store, handle[tree.pin[q]], tree.pin_value[q], tree.pin_value[q])
    return ok


@kernel
def restrict_by_decision(tree: Tree, level: int) -> bool:
    """Apply the current side of a decision. Returns False if that empties a domain."""
    owner, slot, split = tree.owner[level], tree.slot[level], tree.split[level]
    handles = tree.variables.handle if owner == OTHER else tree.branchings[owner].link.handle
    lo, hi = (split + 1, 2**62) if tree.side[level] == ABOVE else (-(2**62), split)
    if not restrict(tree.store, handles[slot], lo, hi):
        return False
    if lower(tree.store, handles[slot]) < lo or upper(tree.store, handles[slot]) > hi:
        # A view may ignore an update. This node then covers both sides, and others must fix it.
        obeys = tree.variables.obeys if owner == OTHER else tree.branchings[owner].obeys
        obeys[slot], tree.last[level] = False, 1
    return True


@kernel
def copy_prices(tree: Tree, world: int, saving: bool) -> None:
    """Save or restore a node's prices, which suit its second child better than deeper ones."""
    at = world * tree.price_size
    if world < tree.price_worlds:
        for c in range(tree.constraints):
            state = tree.branchings[c].link.state
            exchange_prices(state, tree.prices, at, saving)
            at += price_count(state)


@kernel
def work_of_rules(tree: Tree) -> int:
    work = tree.store.work
    for c in range(tree.constraints):
        work += tree.branchings[c].link.state.work
    return work


@kernel
def descend(tree: Tree) -> bool:
    """Save the store, apply the next decision, and propagate. Returns False if the node fails."""
    store, level, work = tree.store, tree.worlds - 1, work_of_rules(tree)
    objective = tree.variables.handle[tree.objective]
    if tree.priced:
        copy_prices(tree, max(0, level), False)
    push(store)
    ok = restrict_to_pins(tree) if level < 0 else restrict_by_decision(tree, level)
    ok = ok and restrict(store, objective, -FAR, tree.bound)
    if ok or not store.own:  # even after a failure, a host must empty its queue
        ok = store.propagate(store.solver) != 0 and ok and lower(store, objective) <= tree.bound
    if ok or not tree.priced:
        copy_prices(tree, tree.worlds, True)
    if level < 0:
        tree.root_bound = lower(store, objective) if ok else tree.bound + 1
    elif tree.owner[level] != OTHER:
        update_pseudo_costs(
            tree.branchings[tree.owner[level]], tree.slot[level], tree.bound_above[level], not ok
        )
    elif not ok and tree.slot[level] != tree.objective:
        tree.variables.failures[tree.slot[level]] += 1
        tree.other_failures += 1
    tree.worlds, tree.nodes, tree.priced = tree.worlds + 1, tree.nodes + 1, 1
    tree.work += work_of_rules(tree) - work + tree.node_work
    return ok


@kernel
def width_of(tree: Tree, v: int) -> int:
    handle = tree.variables.handle[v]
    return (upper(tree.store, handle) - lower(tree.store, handle)) * tree.variables.obeys[v]


@kernel
def choose_other(tree: Tree, only_failed: bool) -> int:
    """Choose a variable outside our tasks, with few values and many failures, or return -1."""
    variables, level = tree.variables, tree.depth
    best, best_ease, seen = -1, 0.0, 0
    for q in range(tree.cursor[level], variables.count):
        v = tree.order[q]
        if seen == CANDIDATES or (only_failed and variables.failures[v] == 0):
            break
        ease = width_of(tree, v) / (1 + variables.failures[v])
        if ease == 0 and seen == 0:
            tree.cursor[level] = q + 1
        elif ease > 0:
            seen += 1
            if best < 0 or ease < best_ease:
                best, best_ease = v, ease
    return best


@kernel
def choose_constraint(tree: Tree) -> int:
    """Return the constraint whose branching decision has the highest score, or -1."""
    best = -1
    for c in range(tree.constraints):
        branching = tree.branchings[c]
        if tree.choose(branching) and (best < 0 or branching.score > tree.branchings[best].score):
            best = c
    return best


@kernel
def decide(tree: Tree) -> bool:
    """Put the most urgent decision on the stack. Returns False if all variables are fixed."""
    level = tree.depth
    tree.cursor[level] = tree.cursor[level - 1] if level else 0
    v = choose_other(tree, True) if tree.others_first else -1
    owner = choose_constraint(tree) if v < 0 else OTHER
    if owner != OTHER:
        branching = tree.branchings[owner]
        tree.slot[level], tree.split[level] = branching.slot, branching.split
        tree.side[level] = ABOVE if branching.target > branching.split else AT_MOST
        tree.bound_above[level] = price_bound(branching.link.state)
    else:
        # Halving the objective spares a long run of slightly better solutions.
        if v < 0 and tree.bound < FAR - 1 and width_of(tree, tree.objective) > 0:
            v = tree.objective
        v = choose_other(tree, False) if v < 0 else v
        if v < 0:
            return False
        first = lower(tree.store, tree.variables.handle[v])
        tree.slot[level], tree.split[level] = v, first + width_of(tree, v) // 2
        tree.side[level] = AT_MOST
    tree.owner[level], tree.last[level], tree.depth = owner, 0, level + 1
    return True


@kernel
def leave(tree: Tree, worlds: int) -> None:
    """Restore the store until only so many saved states, or *worlds*, are left."""
    while tree.worlds > worlds:
        pop(tree.store)
        tree.worlds -= 1


@kernel
def backtrack(tree: Tree) -> bool:
    """Turn to the other side of the deepest open decision. Returns False if there is none."""
    while tree.depth > 0 and tree.last[tree.depth - 1]:
        tree.depth -= 1
    leave(tree, tree.depth)
    if tree.depth > 0:
        level = tree.depth - 1
        tree.side[level], tree.last[level], tree.is_closed = 1 - tree.side[level], 1, 0
    return tree.depth > 0


@Entry
def walk(tree: Tree) -> int:
    """Search on for `batch` nodes, or return to the root if that is 0.

    A tree that has returned to the root first replays its decisions.
    """
    if tree.batch == 0:
        leave(tree, 0)
        return PAUSED
    stop = tree.nodes + tree.batch
    while True:
        if tree.is_closed and not backtrack(tree):
            return EXHAUSTED
        if tree.nodes >= stop or tree.depth + 1 >= tree.capacity or not has_room(tree.store):
            return PAUSED
        if tree.worlds > tree.depth and not decide(tree):
            return LEAF
        if not descend(tree):
            tree.depth, tree.is_closed, tree.failures = tree.worlds - 1, 1, tree.failures + 1
        # No turn ends in a replay, and none before it has got further than the last.
        spent = tree.work >= tree.work_limit or tree.failures >= tree.failure_limit
        if spent and tree.worlds > tree.depth and tree.nodes > tree.replayed:
            return SPENT if tree.depth > 0 or not tree.is_closed else EXHAUSTED
