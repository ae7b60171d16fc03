"""The serial scheme for a split task: it takes its amounts as early as the free capacity allows."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.evaluator.fields import point_cost
from softcum_plugin._search.local.evaluator.settling import settle
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.evaluator.values import nearest_value, set_value
from softcum_plugin._search.local.list_scheduling.free_capacity import step_at, take
from softcum_plugin._search.local.list_scheduling.packing import SOFT
from softcum_plugin._search.local.list_scheduling.serial import (
    DIGEST,
    END,
    MOST_FIELDS,
    START,
    TIMES,
    Serial,
    ready_time,
)


@kernel
def least_above_0(state: State, v: int) -> int:
    return max(1, nearest_value(state.model.decisions, v, 1, 1))


@kernel
def pack_split(serial: Serial, j: int) -> None:
    """Measure what a split task's amounts take of each resource, by trying them in the state."""
    state, splits, cells = serial.state, serial.jobs.splits, serial.state.model.resources.first_cell
    v, t = splits.amounts.item[splits.amounts.first[j]], splits.work[splits.amounts.first[j]]
    before, least, most = state.value[v], least_above_0(state, v), state.model.decisions.hi[v]
    count = 0
    for k in range(3):
        set_value(state, v, (0, least, most)[k])
        settle(state)
        for r in range(state.model.resources.count):
            serial.tried[3 * r + k] = (
                int(state.load[cells[r] + t]) if t < cells[r + 1] - cells[r] else 0
            )
    for f in range(2 * state.model.resources.count):
        low = serial.tried[3 * (f >> 1) + 1] - serial.tried[3 * (f >> 1)]
        high = serial.tried[3 * (f >> 1) + 2] - serial.tried[3 * (f >> 1)]
        if serial.fields.word[f] >= 0 and 0 < low <= high and count < MOST_FIELDS:
            k, count = MOST_FIELDS * j + count, count + 1
            serial.field[k], serial.slope[k] = f, (high - low) // max(1, most - least)
            serial.base[k] = low - serial.slope[k] * least
    serial.field_count[j] = count
    set_value(state, v, before)
    settle(state)
    serial.total[j] = total_of(serial, j)


@kernel
def most_amount(serial: Serial, j: int, k: int) -> int:
    """Return the most for which there is room at the k-th point of all split tasks."""
    fields, free, splits = serial.fields, serial.free, serial.jobs.splits
    most = serial.state.model.decisions.hi[splits.amounts.item[k]]
    at = step_at(free, splits.work[k]) * free.width
    for q in range(MOST_FIELDS * j, MOST_FIELDS * j + serial.field_count[j]):
        f = serial.field[q]
        room = (free.steps.words[at + fields.word[f]] >> fields.shift[f]) & fields.mask[f]
        if f & SOFT:
            r = f >> 1
            room += fields.extra[r * fields.allowances + serial.allowance[j]] - fields.most[r]
        room -= serial.base[q]
        most = min(most, room // serial.slope[q] if serial.slope[q] else most * (room >= 0))
    free.work += 20
    return most


@kernel
def take_amount(serial: Serial, j: int, k: int, amount: int) -> None:
    fields, width = serial.fields, serial.free.width
    at = serial.state.model.tasks.count * width
    for w in range(width):
        fields.need[at + w] = 0
    for q in range(MOST_FIELDS * j, MOST_FIELDS * j + serial.field_count[j]):
        f = serial.field[q]
        height = serial.base[q] + serial.slope[q] * amount
        fields.need[at + fields.word[f]] += height << fields.shift[f]
    take(serial.free, fields.need, at, serial.jobs.splits.work[k], 1)


@kernel
def next_amount(serial: Serial, j: int, k: int, left: int, run: int) -> int:
    """Choose the amount at a point, after a run of so many. Enough is left for a whole run."""
    state, splits = serial.state, serial.jobs.splits
    v, missing = splits.amounts.item[k], max(0, splits.min_run[j] - run - 1)
    least, most = least_above_0(state, v), most_amount(serial, j, k)
    for later in range(k + 1, k + 1 + missing * (run == 0 and most >= least)):
        if later == splits.amounts.first[j + 1] or most_amount(serial, j, later) < least:
            return 0
    amount = min(most, left - missing * least)
    if 0 < left - amount < least:
        amount = left - least
    return max(0, nearest_value(state.model.decisions, v, amount, -1))


@kernel
def total_of(serial: Serial, j: int) -> int:
    """Return what a split task's amounts must sum to."""
    state, amounts = serial.state, serial.jobs.splits.amounts
    total = -state.row_value[serial.jobs.splits.total_row[j]]
    for k in range(amounts.first[j], amounts.first[j + 1]):
        total += state.value[amounts.item[k]]
    return total


@kernel
def place_split(serial: Serial, j: int) -> int:
    """Give a split task its amounts. Returns about how many points of work found no room."""
    splits, point = serial.jobs.splits, 2 * (serial.state.model.tasks.count + j)
    ready, left, run = ready_time(serial, serial.jobs.links, point), serial.total[j], 0
    first, last, digest = -1, splits.amounts.first[j], 0
    for k in range(splits.amounts.first[j], splits.amounts.first[j + 1]):
        amount = next_amount(serial, j, k, left, run) if left > 0 and splits.work[k] >= ready else 0
        serial.amount[k], left, run = amount, left - amount, (run + 1) * (amount > 0)
        if amount > 0:
            take_amount(serial, j, k, amount)
            first, last = k if first < 0 else first, k
            digest = (digest * 8191 + 61 * k + amount) % 2**48 + 1
    first = first if first >= 0 else last
    serial.times[TIMES * j + START], serial.times[TIMES * j + DIGEST] = splits.work[first], digest
    serial.times[TIMES * j + END] = splits.work[last] + 1
    cost = point_cost(splits.curves, 2 * j, splits.clock[first])
    cost += point_cost(splits.curves, 2 * j + 1, splits.clock[last] + 1)
    serial.paid, serial.guide = splits.worth[j] * cost * (digest != 0), 0.0
    serial.free.work += 30 + splits.amounts.first[j + 1] - splits.amounts.first[j]
    return -(-left // max(1, serial.state.model.decisions.hi[splits.amounts.item[last]]))
