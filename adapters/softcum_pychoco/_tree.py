"""Depth-first search on Choco's trail and propagation, that can be paused, left and resumed.

Choco's own search loop offers pychoco no domain splits, no neighbourhoods and no reset. So the
stack of decisions is kept here, and everything else is Choco's.
"""

from collections.abc import Callable

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Floats, Ints, Struct
from softcum_plugin._search.branching import learn
from softcum_pychoco._host import Host
from softcum_pychoco._link import Link

PAUSED, SPENT, LEAF, EXHAUSTED = 1, 2, 3, 4
AT_MOST, ABOVE = 0, 1
FAR = 2**31 - 1
NODE_WORK = 2000  # Choco's share of a node, in the units of `State.work`


class Tree(Struct):
    host: Host
    solver: int
    objective: int
    links: list[Link]
    constraints: int
    pick: Callable[[Link], int]
    bound: int = 0  # the most that the objective may be
    pin: Ints  # variables that are fixed at the root, and their values
    pin_value: Ints
    pins: int = 0
    link: Ints  # by depth: the decision's constraint and slot, its split and its side
    slot: Ints
    split: Ints
    side: Ints
    last: Ints  # 1 once the other side is done
    bound_above: Floats  # the constraint's price bound before the decision
    prices: Floats  # by world, up to `price_worlds`: all constraints' prices there
    price_worlds: int
    price_size: int
    depth: int = 0
    worlds: int = 0  # pushed on Choco's trail: the root's, then one a decision
    dead: int = 0  # the node at `depth` holds no better solution
    root_bound: int = -FAR
    batch: int = 0
    nodes: int = 0
    work: int = 0
    work_limit: int = 0


@kernel
def restrict(host: Host, handle: int, lo: int, hi: int) -> bool:
    """Only updates that can succeed are tried, so Choco's queue stays consistent."""
    first, last = host.get_lb(handle), host.get_ub(handle)
    if lo > last or hi < first:
        return False
    if lo > first and host.set_lb(handle, lo) < 0:
        return False
    return hi >= last or (hi >= host.get_lb(handle) and host.set_ub(handle, hi) >= 0)


@kernel
def restrict_root(tree: Tree) -> bool:
    ok = restrict(tree.host, tree.objective, -FAR, tree.bound)
    for q in range(tree.pins):
        ok = ok and restrict(tree.host, tree.pin[q], tree.pin_value[q], tree.pin_value[q])
    return ok


@kernel
def restrict_by_decision(tree: Tree, level: int) -> bool:
    handle, split = tree.links[tree.link[level]].handle[tree.slot[level]], tree.split[level]
    lo, hi = (split + 1, FAR) if tree.side[level] == ABOVE else (-FAR, split)
    return restrict(tree.host, handle, lo, hi)


@kernel
def copy_prices(tree: Tree, world: int, saving: bool) -> None:
    """A node's prices suit its second child better than those left deep in the first."""
    at = world * tree.price_size
    for c in range(tree.constraints if world < tree.price_worlds else 0):
        pricing = tree.links[c].state.pricing
        for k in range(pricing.kept_size):
            if saving:
                tree.prices[at + k] = pricing.kept[k]
            else:
                pricing.kept[k] = tree.prices[at + k]
        at += pricing.kept_size


@kernel
def work_of_rules(tree: Tree) -> int:
    work = 0
    for c in range(tree.constraints):
        work += tree.links[c].state.work
    return work


@kernel
def descend(tree: Tree) -> bool:
    """Open the next world: the root's, or that of the next decision on the stack."""
    host, level, work = tree.host, tree.worlds - 1, work_of_rules(tree)
    if tree.nodes > 0:
        copy_prices(tree, max(0, level), False)
    host.push(tree.solver)
    ok = restrict_root(tree) if level < 0 else restrict_by_decision(tree, level)
    # Propagate even after a failure: that is what empties the queue.
    ok = host.propagate(tree.solver) != 0 and ok
    if ok or tree.nodes == 0:
        copy_prices(tree, tree.worlds, True)
    if level >= 0:
        branching = tree.links[tree.link[level]].branching
        learn(branching, tree.slot[level], tree.bound_above[level], not ok)
    elif ok:
        tree.root_bound = host.get_lb(tree.objective)
    tree.worlds, tree.nodes = tree.worlds + 1, tree.nodes + 1
    tree.work += work_of_rules(tree) - work + NODE_WORK
    return ok


@kernel
def decide(tree: Tree) -> bool:
    """Stack the most urgent decision of any constraint. False if all tasks are fixed."""
    best = -1
    for c in range(tree.constraints):
        link = tree.links[c]
        if tree.pick(link) and (
            best < 0 or link.branching.score > tree.links[best].branching.score
        ):
            best = c
    if best < 0:
        return False
    branching, level = tree.links[best].branching, tree.depth
    tree.link[level], tree.slot[level], tree.split[level] = best, branching.slot, branching.split
    tree.side[level] = ABOVE if branching.target > branching.split else AT_MOST
    tree.last[level], tree.bound_above[level] = 0, branching.state.pricing.bound
    tree.depth += 1
    return True


@kernel
def leave(tree: Tree, worlds: int) -> None:
    while tree.worlds > worlds:
        tree.host.pop(tree.solver)
        tree.worlds -= 1


@kernel
def backtrack(tree: Tree) -> bool:
    """Turn to the other side of the deepest open decision. False if there is none."""
    while tree.depth > 0 and tree.last[tree.depth - 1]:
        tree.depth -= 1
    leave(tree, tree.depth)
    if tree.depth > 0:
        level = tree.depth - 1
        tree.side[level], tree.last[level], tree.dead = 1 - tree.side[level], 1, 0
    return tree.depth > 0


@Entry
def walk(tree: Tree) -> int:
    """Go on for `batch` nodes. A tree that was left replays its decisions first."""
    stop = tree.nodes + tree.batch
    while True:
        if tree.dead and not backtrack(tree):
            return EXHAUSTED
        if tree.nodes >= stop:
            return PAUSED
        if tree.worlds > tree.depth and not decide(tree):
            return LEAF
        if not descend(tree):
            tree.depth, tree.dead = tree.worlds - 1, 1
            # Only a failure ends a turn, so that every turn gets further than the last.
            if tree.work >= tree.work_limit and tree.depth > 0:
                return SPENT


@Entry
def plant(tree: Tree) -> int:
    """Put the tree's bound and pins on the current world. 0 if they do not fit."""
    return 1 if restrict_root(tree) else 0
