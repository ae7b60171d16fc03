"""The decoder's memory, and the times that it has given to the jobs so far."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct
from softcum_plugin._search.local.evaluator.fields import time_at
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.list_scheduling.energy_limits import EnergyLimits
from softcum_plugin._search.local.list_scheduling.free_capacity import FreeCapacity, step_at
from softcum_plugin._search.local.list_scheduling.jobs import Jobs
from softcum_plugin._search.local.list_scheduling.packing import SOFT, Fields
from softcum_plugin._search.local.model.points import is_end, task_of
from softcum_plugin._search.local.model.structs import Links

TIMES = 3
# The last two are for split tasks, whose times are working times.
START, END, DIGEST = range(TIMES)
MOST_FIELDS = 16  # A split task keeps to so many fields, and leaves any others to the evaluator.


class Serial(Struct):
    """The decoder, with the order that it turns into times. The sizes are those of `state`."""

    state: State
    jobs: Jobs
    fields: Fields
    free: FreeCapacity
    energy: EnergyLimits
    order: Ints
    position: Ints  # by job, as is the next
    allowance: Ints
    release: Ints  # by job: it waits for this, so that a link against the order holds
    times: Ints  # by job, then by START, END and DIGEST
    last_user: Ints  # by resource with change-overs, as is the next
    last_end: Ints
    paid: float = 0  # The job that was placed last has added this to the objective.
    spent: float = 0  # It has added this to the limited cost.
    is_limited: Flags  # by task: it is in the constraint whose cost is limited
    guide: float = 0  # This is added to steer the search.
    row_guide: Floats
    absent_guide: Floats  # by task
    amount: Ints  # These are the amounts that the split tasks were last given.
    digest: Ints  # by split task, as are the next four: a hash of those amounts
    first_used: Ints  # No amount before this is above 0.
    stop_used: Ints  # None is from this one on.
    total: Ints
    row: Ints
    allowed: int = 0  # The split task in hand may still do so much above the free capacity.
    tried: Ints  # by resource: its load under three amounts
    field_count: Ints  # by row of a split task: how many fields it takes from
    field: Ints  # by such a row and then by place, as are the next two
    base: Ints  # An amount above 0 takes this plus the next times the amount.
    slope: Ints


@kernel
def charge(serial: Serial, i: int, cost: float) -> None:
    """Count a cost of task i's constraint."""
    serial.paid += serial.state.worth[i] * cost
    serial.spent += serial.is_limited[i] * cost


@kernel
def charge_overload(serial: Serial, r: int, height: int, s: int, length: int) -> None:
    """Count the overload that a load has added, which has just been taken from time s on."""
    fields, steps, f = serial.fields, serial.free.steps, 2 * r + SOFT
    first, last = fields.first_sum[r], fields.first_sum[r + 1] - 1
    k, cost = step_at(serial.free, s), 0.0
    while steps.time[k] < s + length:
        word = steps.words[k * serial.free.width + fields.word[f]]
        overload = fields.most[r] - ((word >> fields.shift[f]) & fields.mask[f])
        if overload > 0:
            begin, end = first + max(s, steps.time[k]), first + min(s + length, steps.time[k + 1])
            rates = fields.rate_sums[min(end, last)] - fields.rate_sums[min(begin, last)]
            cost += min(overload, height) * rates
        k, serial.free.work = k + 1, serial.free.work + 4
    charge(serial, fields.payer[r], cost)


@kernel
def is_on(serial: Serial, point: int) -> bool:
    if task_of(point) < serial.state.model.tasks.count:
        return serial.state.is_on[task_of(point)] != 0
    return serial.times[TIMES * serial.jobs.job_of[point] + DIGEST] != 0


@kernel
def placed_time(serial: Serial, point: int) -> int:
    """Return the working time of a point whose job has been placed."""
    state, i, j = serial.state, task_of(point), serial.jobs.job_of[point]
    if j < serial.jobs.splits.count:
        return serial.times[TIMES * j + (is_end(point))]
    return time_at(state.model.tasks, point, state.row[i], state.length[i], serial.times[TIMES * j])


@kernel
def ready_time(serial: Serial, links: Links, point: int) -> int:
    """Return the first working time of a point that keeps its links from the jobs before it."""
    own, t = serial.position[serial.jobs.job_of[point]], -1
    for q in range(links.entering.first[point], links.entering.first[point + 1]):
        tail = links.tail[links.entering.item[q]]
        if serial.position[serial.jobs.job_of[tail]] < own and is_on(serial, tail):
            t = max(t, placed_time(serial, tail) + links.lag[links.entering.item[q]])
        serial.free.work += 5
    return t
