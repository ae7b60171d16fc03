"""Depth-first search on Choco's trail and propagation, that can be paused, left and resumed.

Choco's own search loop offers pychoco no domain splits, no neighbourhoods and no reset. So the
stack of decisions is kept here, and everything else is Choco's.
"""

from collections.abc import Callable

from softcum_plugin._block import Block, Ints
from softcum_plugin._jit import Entry, kernel
from softcum_pychoco._host import Host
from softcum_pychoco._link import Link

PAUSED, LEAF, EXHAUSTED = 1, 2, 3
AT_MOST, ABOVE = 0, 1


class Tree(Block):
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
    depth: int = 0
    worlds: int = 0  # pushed on Choco's trail: the root's, then one a decision
    dead: int = 0  # the node at `depth` holds no better solution
    root_bound: int = 0
    batch: int = 0
    nodes: int = 0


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
def descend(tree: Tree) -> bool:
    """Open the next world: the root's, or that of the next decision on the stack."""
    host, level, far = tree.host, tree.worlds - 1, 2**31 - 1
    host.push(tree.solver)
    tree.worlds += 1
    tree.nodes += 1
    ok = restrict(host, tree.objective, -far, tree.bound)
    if level < 0:
        for q in range(tree.pins):
            ok = ok and restrict(host, tree.pin[q], tree.pin_value[q], tree.pin_value[q])
    elif ok:
        handle, split = tree.links[tree.link[level]].handle[tree.slot[level]], tree.split[level]
        lo, hi = (split + 1, far) if tree.side[level] == ABOVE else (-far, split)
        ok = restrict(host, handle, lo, hi)
    # Propagate even after a failure: that is what empties the queue.
    ok = host.propagate(tree.solver) != 0 and ok
    if ok and level < 0:
        tree.root_bound = host.get_lb(tree.objective)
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
    tree.last[level] = 0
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


@kernel
def blame(tree: Tree) -> None:
    if tree.depth > 0:
        link, slot = tree.links[tree.link[tree.depth - 1]], tree.slot[tree.depth - 1]
        if slot < link.state.tasks:
            link.branching.failures[slot] += 1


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
            blame(tree)
