"""The engine's search: decide, propagate, learn from each conflict, and restart now and then."""

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._search.learning.activity import decay_activities, most_active, unpark
from softcum_plugin._search.learning.analysis import PAUSED, resolve, write_clause
from softcum_plugin._search.learning.assertions import assert_bound
from softcum_plugin._search.learning.clause_store import (
    is_crowded,
    keep_clause,
    propagate_clauses,
    thin_clauses,
)
from softcum_plugin._search.learning.linear import propagate_arcs, propagate_rows, queue_rows
from softcum_plugin._search.learning.memory import BY_CLAUSE, DECISION, Assertions, Engine
from softcum_plugin._search.learning.sharing import receive_clause, send_clause
from softcum_plugin._search.learning.time_tabling import propagate_machine
from softcum_plugin._search.rng import randint, uniform

GOING_ON, SOLVED, REFUTED, OUT_OF_ROOM = range(4)
RESTART_CONFLICTS = 100  # This is multiplied by Luby's sequence.
PINNED_CONFLICTS = 20  # A neighbourhood is left after so many conflicts.
TRIAL_ONE_IN = 4  # One restart in so many assumes a lower objective, to leap or to lift the bound.


@kernel
def follow_entry(engine: Engine, e: int) -> None:
    """Propagate a new bound through clauses and arcs, and queue the costlier propagators."""
    trail, signed = engine.trail, engine.trail.signed[e]
    propagate_clauses(engine, e)
    if trail.newest[signed] == e:
        propagate_arcs(engine, signed)
        queue_rows(engine, signed)
        for q in range(engine.first_machine[signed >> 1], engine.first_machine[(signed >> 1) + 1]):
            engine.machines[engine.machine_of[q]].is_due = 1


@kernel
def run_due_machine(engine: Engine) -> bool:
    """Run time-tabling on one resource whose tasks have changed. Returns whether there is one."""
    for m in range(engine.machine_count):
        machine = engine.machines[(m + engine.head) % engine.machine_count]
        if machine.is_due:
            machine.is_due = 0
            propagate_machine(engine, machine)
            return True
    return False


@kernel
def reach_fixpoint(engine: Engine) -> bool:
    """Propagate, cheap rules first, up to a fixpoint or a conflict. Returns False if it paused."""
    trail = engine.trail
    while trail.conflict < 0 and not trail.is_full:
        if engine.work > engine.stop:
            return False
        if engine.head < trail.size:
            engine.head += 1
            follow_entry(engine, engine.head - 1)
        elif engine.due_count > 0:
            engine.due_count -= 1
            engine.is_due[engine.due[engine.due_count]] = False
            propagate_rows(engine, engine.due[engine.due_count])
        elif not run_due_machine(engine):
            break
    return True


@kernel
def backjump(engine: Engine, level: int) -> None:
    """Undo all bounds above a decision level, and save the values of fixed variables as phases."""
    trail = engine.trail
    if trail.level > level:
        unpark(engine.atoms, engine.atoms.parked_by[level])
        engine.pinned = engine.pinned_by[level]
    while trail.size > 0 and trail.level_of[trail.size - 1] > level:
        trail.size -= 1
        signed = trail.signed[trail.size]
        if not engine.has_phase and trail.bound[signed] + trail.bound[signed ^ 1] == 0:
            engine.phase[signed >> 1] = trail.bound[signed & ~1]
        trail.bound[signed], trail.newest[signed] = (
            trail.old[trail.size],
            trail.previous[trail.size],
        )
        engine.work += 25
    trail.level, trail.conflict, engine.head = level, -1, min(engine.head, trail.size)


@kernel
def settle_root(trail: Assertions) -> None:
    """Make the entries of level 0 part of the root, which needs no reasons."""
    for e in range(trail.size):
        signed = trail.signed[e]
        trail.root[signed], trail.newest[signed] = trail.bound[signed], -1
    trail.size = 0


@kernel
def learn(engine: Engine) -> bool:
    """Learn a clause from the conflict, and jump back to assert it. False if nothing is left."""
    point = resolve(engine) if engine.trail.level > 0 else -1
    if point < 0:
        return point == PAUSED
    clauses, c = engine.clauses, engine.clauses.count
    backjump(engine, write_clause(engine, point))
    first = clauses.first[c]
    send_clause(engine, c)
    if clauses.first[c + 1] > first + 1:
        keep_clause(engine)
    assert_bound(engine.trail, clauses.signed[first], clauses.bound[first], BY_CLAUSE, c)
    engine.conflicts += 1
    decay_activities(engine.atoms)
    return True


@kernel
def luby(index: int) -> int:
    """Return that term of 1, 1, 2, 1, 1, 2, 4 and so on, counted from 1."""
    size = 1
    while size < index:
        size = 2 * size + 1
    while size != index:
        size //= 2
        index -= size if index > size else 0
    return (size + 1) // 2


@kernel
def restart(engine: Engine) -> None:
    """Go back to the root, and sometimes assume a lower objective until the next restart."""
    backjump(engine, 0)
    engine.restarts += 1
    engine.next_restart = engine.conflicts + RESTART_CONFLICTS * luby(engine.restarts)
    least, engine.assumption = engine.trail.bound[2 * engine.objective], engine.cutoff
    if engine.pins:
        engine.next_restart = engine.conflicts + PINNED_CONFLICTS
        engine.leap = min(engine.leap, max(0, engine.cutoff - least) // 2)
        engine.assumption -= engine.leap
    elif engine.has_phase and randint(engine.rng, TRIAL_ONE_IN) == 0:
        engine.assumption = least + int((engine.cutoff - least) * uniform(engine.rng) ** 2)


@kernel
def open_level(engine: Engine, signed: int, bound: int) -> None:
    """Assert a bound as a new decision."""
    engine.atoms.parked_by[engine.trail.level] = engine.atoms.parked_count
    engine.pinned_by[engine.trail.level] = engine.pinned
    engine.trail.level += 1
    engine.nodes += 1
    assert_bound(engine.trail, signed, bound, DECISION, 0)


@kernel
def earliest_open(engine: Engine) -> int:
    """Return the open decision with the least value, or else any open variable, or -1."""
    bound, best = engine.trail.bound, -1
    for q in range(engine.decision_count):
        v = engine.decisions[q]
        if bound[2 * v] + bound[2 * v + 1] < 0 and (best < 0 or bound[2 * v] < bound[2 * best]):
            best = v
    engine.work += 2 * engine.decision_count
    if best < 0:
        for v in range(engine.variables):
            engine.work += 1
            if bound[2 * v] + bound[2 * v + 1] < 0:
                return v
    return best


@kernel
def decide_pin(engine: Engine) -> bool:
    """Decide the next pin that is neither true nor false. Returns whether there is one."""
    bound = engine.trail.bound
    while engine.pinned < engine.pins:
        signed, least = engine.pin_signed[engine.pinned], engine.pin_bound[engine.pinned]
        if bound[signed] < least <= -bound[signed ^ 1]:
            open_level(engine, signed, least)
            return True
        engine.pinned, engine.work = engine.pinned + 1, engine.work + 3
    return False


@kernel
def make_decision(engine: Engine) -> bool:
    """Make the next decision: the assumed objective, a pin, the most active atom, or else a start.

    Returns False if all variables are fixed.
    """
    bound, objective = engine.trail.bound, 2 * engine.objective
    if engine.trail.level == 0 and bound[objective] <= engine.assumption < -bound[objective + 1]:
        open_level(engine, objective + 1, -engine.assumption)
        return True
    if decide_pin(engine):
        return True
    atom = most_active(engine)
    if atom >= 0:
        v, value = engine.atoms.variable[atom], engine.atoms.value[atom]
        if engine.phase[v] >= value:
            open_level(engine, 2 * v, value)
        else:
            open_level(engine, 2 * v + 1, 1 - value)
        return True
    v = earliest_open(engine)
    if v >= 0:
        open_level(engine, 2 * v + 1, -bound[2 * v])
    return v >= 0


@Entry
def search_with_learning(engine: Engine) -> int:
    """Search until `stop`. On SOLVED the bounds hold the solution, until `cutoff` is lowered."""
    trail, objective = engine.trail, 2 * engine.objective + 1
    is_new = trail.root[objective] < -engine.cutoff and engine.cutoff < engine.asserted_cutoff
    if is_new and trail.conflict < 0:
        engine.asserted_cutoff = engine.cutoff
        if engine.pins:
            engine.leap = 2 * engine.leap + 1  # A gain mostly has more behind it.
        restart(engine)
        assert_bound(trail, objective, -engine.cutoff, DECISION, 0)
    while reach_fixpoint(engine):
        if trail.is_full:
            return OUT_OF_ROOM
        if trail.conflict >= 0:
            if not learn(engine):
                return REFUTED
            if engine.unresolved > 0:
                return GOING_ON
        elif trail.level == 0 and trail.size > 0:
            settle_root(trail)
            engine.head = 0
        elif trail.level == 0 and is_crowded(engine):
            thin_clauses(engine)
        elif trail.level == 0 and engine.inbox.size > 0:
            receive_clause(engine)
        elif engine.conflicts >= engine.next_restart:
            engine.leap //= 4
            restart(engine)
            if engine.pins:  # The caller now gives it others.
                return GOING_ON
        elif not make_decision(engine):
            return SOLVED
        if trail.level > 0 and is_crowded(engine):
            restart(engine)
    return GOING_ON
