"""The serial scheme: start a job as early as its links and the free capacity allow."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._model.spec import START
from softcum_plugin._propagation.profile.working_time import next_run
from softcum_plugin._search.local.annealing.pushing import allowed_time
from softcum_plugin._search.local.evaluator.fields import end_of, fee_of, time_at, value_for
from softcum_plugin._search.local.evaluator.sequences import entry
from softcum_plugin._search.local.list_scheduling.energy_limits import walk_intervals
from softcum_plugin._search.local.list_scheduling.free_capacity import earliest_room, take
from softcum_plugin._search.local.list_scheduling.serial import (
    TIMES,
    Serial,
    charge,
    charge_overload,
    placed_time,
    ready_time,
)
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.slots import FIELDS
from softcum_plugin._search.local.model.structs import NONE


@kernel
def value_from(serial: Serial, point: int, t: int) -> int:
    """Return the first value of a point's job at which the point is at working time t or later."""
    state, i = serial.state, task_of(point)
    return value_for(state.model.tasks, point, state.row[i], state.length[i], t, 1)


@kernel
def walk_runs(serial: Serial, i: int, s: int, takes: bool) -> int:
    """Check the capacity for a task that starts at s, outside its breaks. With `takes`, use it.

    Returns s if the task fits, and otherwise a later time to try.
    """
    free, fields, tasks = serial.free, serial.fields, serial.state.model.tasks
    left = serial.state.length[i]
    own, at, begin, end = tasks.own[serial.state.row[i]], i * serial.free.width, max(0, s), s + left
    while left > 0:
        if own:
            begin, end = next_run(tasks.clocks[own], begin)
        size = min(end - begin, left) if own else left
        if takes:
            take(free, fields.need, at, begin, size)
        else:
            room = earliest_room(free, fields.room, at, begin, size)
            if room > begin:
                return min(room, begin + size) if own else room
        left, begin = left - size, begin + size
    return s


@kernel
def machine_of(serial: Serial, u: int) -> int:
    """Return the resource of a use if the task has neighbours there, or else -1."""
    uses, state = serial.state.model.uses, serial.state
    is_user = uses.target[u] >= 0 and state.height[u] > 0 and state.length[uses.task[u]] > 0
    return uses.resource[u] if is_user else -1


@kernel
def after_changeovers(serial: Serial, i: int) -> int:
    """Return the first working time at which a task follows the last user of its machines."""
    model, t = serial.state.model, -1
    for u in range(model.tasks.first_use[i], model.tasks.first_use[i + 1]):
        r = machine_of(serial, u)
        if r >= 0:
            k = entry(model.machines, r, serial.last_user[r], model.uses.target[u])
            t = max(t, serial.last_end[r] + model.machines.times[k])
    return t


@kernel
def next_try(serial: Serial, j: int, value: int) -> int:
    """Return `value` if a job can start then, and otherwise a later one that is worth a try."""
    state, points, v = serial.state, serial.jobs.points, serial.jobs.variable[j]
    if state.model.decisions.is_decision[v]:
        allowed = allowed_time(state, v, value, 1)
        value = value if allowed == NONE else allowed
    for q in range(points.first[j], points.first[j + 1]):
        point, i = points.item[q], task_of(points.item[q])
        if not is_end(point) and (serial.fields.is_packed[i] or serial.energy.count):
            s = time_at(state.model.tasks, point, state.row[i], 0, value)
            later = walk_runs(serial, i, s, False) if serial.fields.is_packed[i] else s
            if serial.energy.count:
                later = walk_intervals(serial.energy, state, i, later, False)
            value = max(value + 1, value_from(serial, point, later)) if later > s else value
    return value


@kernel
def earliest_fit(serial: Serial, j: int, value: int) -> int:
    """Return the first start from `value` on at which all tasks of a job have room."""
    points = serial.jobs.points
    if serial.state.model.machines.count > 0:
        for q in range(points.first[j], points.first[j + 1]):
            t = -1 if is_end(points.item[q]) else after_changeovers(serial, task_of(points.item[q]))
            value = max(value, value_from(serial, points.item[q], t)) if t > 0 else value
    later = next_try(serial, j, value)
    while later > value and not serial.jobs.is_simple[j]:
        value, later = later, next_try(serial, j, later)
    return later


@kernel
def earliest_start(serial: Serial, j: int) -> int:
    """Return the first start of a job that its precedences and the free capacity allow."""
    jobs, value = serial.jobs, serial.state.model.decisions.lo[serial.jobs.variable[j]]
    value = max(value, serial.release[j])
    for q in range(jobs.points.first[j], jobs.points.first[j + 1]):
        point = jobs.points.item[q]
        t = ready_time(serial, jobs.links, point)
        if jobs.disjunctions.count:
            t = max(t, ready_time(serial, jobs.disjunctions, point))
        if t > 0 and serial.state.is_on[task_of(point)]:
            value = max(value, value_from(serial, point, t))
    return earliest_fit(serial, j, value)


@kernel
def pay_overload(serial: Serial, i: int, s: int) -> None:
    """Count the overload of a task that has just taken its capacity from working time s on."""
    state, tasks = serial.state, serial.state.model.tasks
    for u in range(tasks.first_use[i], tasks.first_use[i + 1]):
        r = state.model.uses.resource[u]
        if r >= 0 and state.height[u] > 0 and serial.fields.payer[r] >= 0:
            charge_overload(serial, r, state.height[u], s, state.length[i])


@kernel
def occupy(serial: Serial, j: int, pays: bool) -> None:
    """Take the capacity that a job needs at its start. Its tasks may leave each other no room."""
    points = serial.jobs.points
    for q in range(points.first[j], points.first[j + 1]):
        point, i = points.item[q], task_of(points.item[q])
        if not is_end(point) and serial.fields.is_packed[i]:
            s = placed_time(serial, point)
            if serial.jobs.is_simple[j] or walk_runs(serial, i, s, False) == s:
                walk_runs(serial, i, s, True)
                if pays and not serial.state.model.tasks.own[serial.state.row[i]]:
                    pay_overload(serial, i, max(0, s))


@kernel
def take_energy(serial: Serial, j: int) -> None:
    points = serial.jobs.points
    if j >= serial.jobs.splits.count:
        for q in range(points.first[j], points.first[j + 1]):
            point = points.item[q]
            if not is_end(point):
                start = placed_time(serial, point)
                walk_intervals(serial.energy, serial.state, task_of(point), start, True)


@kernel
def append_to_machines(serial: Serial, i: int) -> None:
    """Make a task the last user of each of its machines with change-overs, and pay for that."""
    model = serial.state.model
    for u in range(model.tasks.first_use[i], model.tasks.first_use[i + 1]):
        r = machine_of(serial, u)
        if r >= 0:
            k = entry(model.machines, r, serial.last_user[r], model.uses.target[u])
            charge(serial, i, model.machines.costs[k])
            serial.last_user[r] = model.uses.target[u]
            serial.last_end[r] = placed_time(serial, 2 * i + 1)


@kernel
def rewind_machines(serial: Serial, first: int) -> None:
    """Leave on the machines with change-overs only the jobs before position `first`."""
    model, points, left = serial.state.model, serial.jobs.points, serial.state.model.machines.count
    for r in range(model.resources.count):
        serial.last_user[r], serial.last_end[r] = -1, 0
    while first > 0 and left > 0:
        first, serial.free.work = first - 1, serial.free.work + 8
        j = serial.order[first]
        for q in range(points.first[j + 1] - 1, points.first[j] - 1, -1):
            i = task_of(points.item[q])
            if j < serial.jobs.splits.count or is_end(points.item[q]):
                continue
            for u in range(model.tasks.first_use[i], model.tasks.first_use[i + 1]):
                r = machine_of(serial, u)
                if r >= 0 and serial.last_user[r] < 0:
                    serial.last_user[r] = model.uses.target[u]
                    serial.last_end[r] = placed_time(serial, 2 * i + 1)
                    left -= 1


@kernel
def value_in_window(serial: Serial, j: int) -> int:
    return min(serial.times[TIMES * j], serial.state.model.decisions.hi[serial.jobs.variable[j]])


@kernel
def pay_fees(serial: Serial, j: int) -> int:
    """Work out what a job costs at its start. Returns how far it passes its window."""
    state, tasks, points = serial.state, serial.state.model.tasks, serial.jobs.points
    value = value_in_window(serial, j)
    serial.paid = serial.spent = serial.guide = 0.0
    overrun, is_present = serial.times[TIMES * j] - value, False
    for q in range(points.first[j], points.first[j + 1]):
        i = task_of(points.item[q])
        is_present |= state.is_on[i] != 0
        if is_end(points.item[q]) or tasks.is_elastic[i]:
            continue
        if state.is_on[i]:
            row, start = state.row[i], value + tasks.offset[FIELDS * i + START]
            end = end_of(tasks, row, start, state.length[i])
            charge(serial, i, fee_of(tasks, i, row, start, end))
            serial.guide = serial.guide + serial.row_guide[row]
            overrun = overrun + max(0, end - tasks.last_end[i])
        else:
            charge(serial, i, tasks.absent_fee[i])
            serial.guide += serial.absent_guide[i]
    return overrun if is_present else 0


@kernel
def place_plain(serial: Serial, j: int) -> int:
    """Start a job as early as it can. Returns how far that is past its window."""
    serial.times[TIMES * j], points = earliest_start(serial, j), serial.jobs.points
    overrun = pay_fees(serial, j)
    occupy(serial, j, serial.fields.counts_overload != 0)
    if serial.energy.count:
        take_energy(serial, j)
    if serial.state.model.machines.count > 0:
        for q in range(points.first[j], points.first[j + 1]):
            if not is_end(points.item[q]):
                append_to_machines(serial, task_of(points.item[q]))
    return overrun
