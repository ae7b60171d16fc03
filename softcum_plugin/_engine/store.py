"""Where domains live during a search: in a host, behind its functions, or on the core's trail."""

from collections.abc import Callable
from typing import Any

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Ints, Struct, ints


class Trail(Struct):
    """Bounds that can be taken back. A variable's handle is its index."""

    variables: int
    lo: Ints
    hi: Ints
    saved: Ints  # rows of (variable, lo, hi)
    size: int = 0
    capacity: int
    saved_in: Ints  # by variable: the epoch of its last row
    epoch: int = 1  # a new one begins at each push and pop
    size_at: Ints  # by world
    world: int = 0
    worlds: int
    changes: int = 0


class Store(Struct):
    """The domains of a search: on the core's trail, or behind a host's functions.

    Each of those takes a handle first. An update returns -1 if it empties the domain.
    """

    own: int  # 1 if the bounds are on `trail`, and only `propagate` is called
    trail: Trail
    get_lb: Callable[[int], int]
    get_ub: Callable[[int], int]
    set_lb: Callable[[int, int], int]
    set_ub: Callable[[int, int], int]
    remove: Callable[[int, int], int]  # it may do nothing
    get_mark: Callable[[int], int]  # of an integer that is restored on backtracking
    set_mark: Callable[[int, int], int]
    push: Callable[[int], int]  # these three take `solver`
    pop: Callable[[int], int]
    propagate: Callable[[int], int]  # 0 on failure
    solver: int = 0
    compiled: int  # 1 if compiled code can call these functions
    interruptible: int = 0  # 1 while a search of ours needs each propagation to end soon
    work: int = 0  # the work of the side constraints so far
    pushes: int = 0  # the number of worlds opened so far


def _trail(lo: Ints, hi: Ints) -> Trail:
    count = len(lo)
    rows = {"saved": ints(12 * count), "capacity": 12 * count, "saved_in": ints(count)}
    fields: Any = rows | {"size_at": ints(64), "worlds": 64}
    return Trail(variables=count, lo=lo, hi=hi, **fields)


def host_store(functions: dict[str, Any], solver: int, compiled: bool) -> Store:
    empty = _trail(ints(0), ints(0))
    return Store(own=0, trail=empty, solver=solver, compiled=compiled, **functions)


def trail_store(lo: Ints, hi: Ints, propagate: Any) -> Store:
    """Make a store on the core's trail. `propagate` is an entry, or a Python function."""
    unused: Any = {name: None for name in Store._fields if name not in Store._defaults}
    given = {"own": 1, "trail": _trail(lo, hi), "propagate": propagate}
    return Store(**unused | given | {"compiled": isinstance(propagate, Entry)})


def run(store: Store, entry: Entry, *args: Any) -> int:
    """Call an entry, as plain Python if compiled code cannot call the store's functions."""
    return entry(*args) if store.compiled else int(entry.interpreted(*args))


def make_room(store: Store) -> None:
    trail = store.trail
    if not has_room(store):
        trail.capacity = 2 * trail.size + 6 * trail.variables
        trail.worlds = 2 * trail.world + 64
        trail.grow("saved", max(trail.capacity, len(trail.saved)))
        trail.grow("size_at", max(trail.worlds, len(trail.size_at)))


@kernel
def has_room(store: Store) -> bool:
    """Tell whether the trail can hold one more world, which saves each variable once."""
    trail = store.trail
    return trail.size + 3 * trail.variables <= trail.capacity and trail.world < trail.worlds


@kernel
def lower(store: Store, handle: int) -> int:
    return store.trail.lo[handle] if store.own else store.get_lb(handle)


@kernel
def upper(store: Store, handle: int) -> int:
    return store.trail.hi[handle] if store.own else store.get_ub(handle)


@kernel
def assign(trail: Trail, v: int, lo: int, hi: int) -> None:
    if trail.world > 0 and trail.saved_in[v] != trail.epoch:
        row = trail.size
        trail.saved[row], trail.saved[row + 1], trail.saved[row + 2] = v, trail.lo[v], trail.hi[v]
        trail.size, trail.saved_in[v] = row + 3, trail.epoch
    trail.lo[v], trail.hi[v] = lo, hi


@kernel
def restrict(store: Store, handle: int, lo: int, hi: int) -> bool:
    """Narrow a variable to lo..hi. Returns False if no value would be left.

    An update that must fail is never tried, so that a host's queue stays consistent.
    """
    first, last = lower(store, handle), upper(store, handle)
    if lo > last or hi < first or lo > hi:
        return False
    if store.own and (lo > first or hi < last):
        assign(store.trail, handle, max(lo, first), min(hi, last))
        store.trail.changes += 1
    if store.own:
        return True
    if lo > first and store.set_lb(handle, lo) < 0:
        return False
    return hi >= last or (hi >= store.get_lb(handle) and store.set_ub(handle, hi) >= 0)


@kernel
def get_mark(store: Store, handle: int) -> int:
    return store.trail.lo[handle] if store.own else store.get_mark(handle)


@kernel
def set_mark(store: Store, handle: int, value: int) -> None:
    if store.own:
        assign(store.trail, handle, value, value)
    else:
        store.set_mark(handle, value)


@kernel
def push(store: Store) -> None:
    trail = store.trail
    store.pushes += 1
    if store.own:
        trail.size_at[trail.world] = trail.size
        trail.world, trail.epoch = trail.world + 1, trail.epoch + 1
    else:
        store.push(store.solver)


@kernel
def pop(store: Store) -> None:
    trail = store.trail
    if not store.own:
        store.pop(store.solver)
        return
    trail.world, trail.epoch = trail.world - 1, trail.epoch + 1
    while trail.size > trail.size_at[trail.world]:
        trail.size -= 3
        v = trail.saved[trail.size]
        trail.lo[v], trail.hi[v] = trail.saved[trail.size + 1], trail.saved[trail.size + 2]
