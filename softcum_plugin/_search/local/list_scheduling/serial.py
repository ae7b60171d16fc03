"""The serial scheme: start each task of an order as early as its lags and the capacity allow."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._propagation.profile.working_time import next_run
from softcum_plugin._search.local.annealing.moves import is_barred
from softcum_plugin._search.local.list_scheduling.energy_limits import EnergyLimits, walk_intervals
from softcum_plugin._search.local.list_scheduling.free_capacity import (
    FreeCapacity,
    earliest_room,
    take,
)
from softcum_plugin._search.local.model.plan import Arcs, Plan, end_of_use, point_of, start_for
from softcum_plugin._search.local.model.sequences import entry


class Pieces(Struct):
    """Each option's load, in pieces of constant height. Option o has those from `first[o]` on."""

    first: Ints
    offset: Ints
    length: Ints
    need: Ints  # by piece, then by word
    room: Ints  # by allowance, piece and word: what must be free for a piece to go there
    count: int


class Serial(Struct):
    """The decoder, with the order that it turns into starts."""

    plan: Plan
    disjunctions: Arcs  # A task keeps these lags only to the tasks before it in the order.
    pieces: Pieces
    free: FreeCapacity
    energy: EnergyLimits
    order: Ints
    position: Ints  # by task, as are the next three
    option: Ints
    allowance: Ints  # This says how much overload the task may cause.
    start: Ints
    last_kind: Ints  # by resource with change-overs, as is the next: those of its last user
    last_end: Ints
    paid: float = 0  # This is the cost of the changes into the task that was placed last.


@kernel
def after_placed(serial: Serial, arcs: Arcs, i: int, s: int) -> int:
    """Return the first start from s on that keeps these lags to the tasks earlier in the order."""
    plan = serial.plan
    for a in range(arcs.first[i], arcs.first[i + 1]):
        j = arcs.other[a]
        if serial.position[j] < serial.position[i] and not plan.absent[serial.option[j]]:
            t = point_of(plan, serial.option[j], serial.start[j], arcs.other_end[a]) + arcs.lag[a]
            s = max(s, start_for(plan, serial.option[i], arcs.own_end[a], t, 1))
    serial.free.work += 5 + 3 * (arcs.first[i + 1] - arcs.first[i])
    return s


@kernel
def walk_between_breaks(serial: Serial, i: int, at: int, s: int, takes: bool) -> int:
    """Take or check each run of a task that pauses. Returns s, or a later start to try."""
    free, clock = serial.free, serial.plan.clocks[serial.plan.clock[serial.option[i]]]
    left, end = serial.plan.duration[serial.option[i]], s
    while left > 0:
        begin, end = next_run(clock, end)
        end = min(end, begin + left)
        if takes:
            take(free, serial.pieces.need, at, begin, end - begin)
        else:
            room = earliest_room(free, serial.pieces.room, at, begin, end - begin)
            if room > begin:
                return min(room, end)
        left -= end - begin
    return s


@kernel
def next_try(serial: Serial, i: int, s: int) -> int:
    """Return s if task i can start then, and otherwise a later start that is worth a try."""
    plan, pieces, option = serial.plan, serial.pieces, serial.option[i]
    if s <= plan.latest[option] and is_barred(plan, i, option, s):
        return s + 1
    for p in range(pieces.first[option], pieces.first[option + 1]):
        at = (serial.allowance[i] * pieces.count + p) * serial.free.width
        if plan.clock[option]:
            return walk_between_breaks(serial, i, at, s, False)
        t = s + pieces.offset[p]
        s += earliest_room(serial.free, pieces.room, at, t, pieces.length[p]) - t
    if serial.energy.count:
        serial.free.work += 20
        return walk_intervals(serial.energy, plan, option, s, False)
    return s


@kernel
def after_changeovers(serial: Serial, option: int, s: int) -> int:
    """Return the first start from s on that follows the last user of each of its machines."""
    tables, uses = serial.plan.changeovers, serial.plan.uses
    for u in range(uses.first[option], uses.first[option + 1]):
        if uses.kind[u] >= 0:
            r = uses.resource[u]
            time = tables.times[entry(tables, r, serial.last_kind[r], uses.kind[u])]
            s = max(s, serial.last_end[r] + time - uses.offset[u])
    return s


@kernel
def append_to_machines(serial: Serial, i: int) -> None:
    """Make task i the last user of each of its machines with change-overs."""
    tables, uses, option = serial.plan.changeovers, serial.plan.uses, serial.option[i]
    serial.paid = 0.0
    for u in range(uses.first[option], uses.first[option + 1]):
        if uses.kind[u] >= 0:
            r = uses.resource[u]
            serial.paid += tables.costs[entry(tables, r, serial.last_kind[r], uses.kind[u])]
            serial.last_kind[r] = uses.kind[u]
            serial.last_end[r] = end_of_use(serial.plan, option, u, serial.start[i])


@kernel
def rewind_machines(serial: Serial, first: int) -> None:
    """Leave on the machines with change-overs only the tasks before position `first`."""
    plan, uses, left = serial.plan, serial.plan.uses, serial.plan.changeovers.in_use
    for r in range(plan.resources):
        serial.last_kind[r], serial.last_end[r] = plan.changeovers.kinds[r], 0
    while first > 0 and left > 0:
        first, serial.free.work = first - 1, serial.free.work + 8
        option, s = serial.option[serial.order[first]], serial.start[serial.order[first]]
        for u in range(uses.first[option], uses.first[option + 1]):
            r = uses.resource[u]
            if uses.kind[u] >= 0 and serial.last_end[r] == 0:
                serial.last_kind[r], serial.last_end[r] = (
                    uses.kind[u],
                    end_of_use(plan, option, u, s),
                )
                left -= 1


@kernel
def earliest_fit(serial: Serial, i: int, s: int) -> int:
    plan, first, option = serial.plan, serial.pieces.first, serial.option[i]
    if plan.changeovers.in_use:
        s = after_changeovers(serial, option, s)
    later = next_try(serial, i, s)
    if first[option + 1] - first[option] <= 1 and not (plan.is_gapped[i] or serial.energy.count):
        return later
    while later > s:
        s, later = later, next_try(serial, i, later)
    return s


@kernel
def earliest_start(serial: Serial, i: int) -> int:
    s = serial.plan.earliest[serial.option[i]]
    if serial.plan.absent[serial.option[i]]:
        return s
    s = after_placed(serial, serial.disjunctions, i, after_placed(serial, serial.plan.before, i, s))
    return earliest_fit(serial, i, s)


@kernel
def occupy(serial: Serial, i: int) -> None:
    """Take the capacity that task i needs at its start."""
    pieces, option, s = serial.pieces, serial.option[i], serial.start[i]
    for p in range(pieces.first[option], pieces.first[option + 1]):
        at = p * serial.free.width
        if serial.plan.clock[option]:
            walk_between_breaks(serial, i, at, s, True)
        else:
            take(serial.free, pieces.need, at, s + pieces.offset[p], pieces.length[p])


@kernel
def take_energy(serial: Serial, i: int) -> None:
    if serial.energy.count:
        walk_intervals(serial.energy, serial.plan, serial.option[i], serial.start[i], True)


@kernel
def place(serial: Serial, i: int) -> int:
    """Start task i as early as it can. Returns how far that is past its window."""
    serial.start[i] = earliest_start(serial, i)
    occupy(serial, i)
    take_energy(serial, i)
    if serial.plan.changeovers.in_use:
        append_to_machines(serial, i)
    return max(0, serial.start[i] - serial.plan.latest[serial.option[i]])
