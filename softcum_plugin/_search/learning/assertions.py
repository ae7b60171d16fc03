"""Raise bounds with their reasons, and look back at what they were."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.learning.memory import Assertions, Atoms, Engine


@kernel
def link_entry(trail: Assertions, e: int, previous: int) -> None:
    """Link a trail entry to its variable's earlier ones, with a jump pointer (Myers, 1983)."""
    trail.previous[e], trail.rank[e], trail.leap[e] = previous, 0, e
    if previous >= 0:
        rank, near = trail.rank, trail.leap[previous]
        far = trail.leap[near]
        is_double = rank[previous] - rank[near] == rank[near] - rank[far]
        rank[e], trail.leap[e] = rank[previous] + 1, far if is_double else previous


@kernel
def assert_bound(trail: Assertions, signed: int, bound: int, kind: int, source: int) -> bool:
    """Raise a bound. Returns whether it made an entry, which it never does after a conflict."""
    if bound <= trail.bound[signed] or trail.conflict >= 0:
        return False
    if trail.size == trail.capacity:
        trail.is_full = 1
        return False
    past_other = 1 - trail.bound[signed ^ 1]
    if bound >= past_other:
        trail.conflict, bound = signed, past_other
    e = trail.size
    trail.signed[e], trail.old[e], trail.new[e] = signed, trail.bound[signed], bound
    trail.level_of[e], trail.kind[e], trail.source[e] = trail.level, kind, source
    link_entry(trail, e, trail.newest[signed])
    trail.bound[signed], trail.newest[signed], trail.size = bound, e, e + 1
    return True


@kernel
def bound_before(trail: Assertions, signed: int, entry: int) -> int:
    """Return the bound that a signed variable had just before an entry."""
    e, bound = trail.newest[signed], trail.bound[signed]
    while e >= entry:
        e = trail.leap[e] if trail.leap[e] >= entry else e
        bound, e = trail.old[e], trail.previous[e]
    return bound


@kernel
def entry_of(trail: Assertions, signed: int, bound: int) -> int:
    """Return the entry that made a literal true. It must not be true at the root."""
    e = trail.newest[signed]
    while trail.old[e] >= bound:
        e = trail.leap[e] if trail.new[trail.leap[e]] >= bound else trail.previous[e]
    return e


@kernel
def add_reason(engine: Engine, signed: int, bound: int) -> None:
    """Add a literal to the reason that is being listed, unless it holds at the root."""
    if bound > engine.trail.root[signed]:
        engine.reason_signed[engine.reason_size] = signed
        engine.reason_bound[engine.reason_size] = bound
        engine.reason_size += 1


@kernel
def atom_of(atoms: Atoms, signed: int, bound: int) -> int:
    """Return the atom that keeps the activity and the watches of a literal."""
    v = signed >> 1
    value = 1 - bound if signed & 1 else bound
    return atoms.origin[v] + ((value - atoms.base[v]) >> atoms.shift[v])
