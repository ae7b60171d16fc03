"""The serial scheme for a split task: it takes its amounts as early as the free capacity allows."""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._search.local.evaluator.fields import point_cost
from softcum_plugin._search.local.evaluator.settling import settle, take_back
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.evaluator.values import nearest_value, set_value
from softcum_plugin._search.local.list_scheduling.free_capacity import own_step, step_at
from softcum_plugin._search.local.list_scheduling.packing import is_soft, resource_of
from softcum_plugin._search.local.list_scheduling.serial import (
    DIGEST,
    END,
    MOST_FIELDS,
    START,
    TIMES,
    Serial,
    charge_overload,
    ready_time,
)

DIGEST_MASK = 2**48 - 1
LEAST_SHARE = (
    1 / 24
)  # Allowance 1 is this share of a split task's total, and each next one doubles.


@kernel
def least_above_0(state: State, v: int) -> int:
    return max(1, nearest_value(state.model.decisions, v, 1, 1))


@kernel
def measure_row(serial: Serial, j: int, row: int) -> None:
    """Measure what a split task's amounts take of each resource, by trying them in the state."""
    state, splits, cells = serial.state, serial.jobs.splits, serial.state.model.resources.first_cell
    v, t = splits.amounts.item[splits.amounts.first[j]], splits.work[splits.amounts.first[j]]
    before, least, most = state.value[v], least_above_0(state, v), state.model.decisions.hi[v]
    count = 0
    for k in range(3):
        set_value(state, v, (0, least, most)[k])
        settle(state)
        for r in range(state.model.resources.count):
            is_inside = t < cells[r + 1] - cells[r]
            serial.tried[3 * r + k] = int(state.load[cells[r] + t]) if is_inside else 0
    for f in range(2 * state.model.resources.count):
        at = 3 * resource_of(f)  # The loads under the amounts 0, `least` and `most` are here.
        low, high = serial.tried[at + 1] - serial.tried[at], serial.tried[at + 2] - serial.tried[at]
        if serial.fields.word[f] >= 0 and 0 < low <= high and count < MOST_FIELDS:
            k, count = MOST_FIELDS * row + count, count + 1
            serial.field[k], serial.slope[k] = f, (high - low) // max(1, most - least)
            serial.base[k] = low - serial.slope[k] * least
    serial.field_count[row] = count
    set_value(state, v, before)
    settle(state)


@Entry
def measure_split(serial: Serial, j: int) -> int:
    """Measure the loads of a split task in each of its modes."""
    state, splits = serial.state, serial.jobs.splits
    for row in range(splits.first_row[j], splits.first_row[j + 1]):
        if state.model.decisions.is_decision[splits.mode[j]]:
            set_value(state, splits.mode[j], row - splits.first_row[j] - splits.mode_offset[j])
        measure_row(serial, j, row)
        take_back(state)
    return 0


@kernel
def read_choices(serial: Serial, j: int) -> None:
    """Read a split task's mode from the state, and what its amounts must sum to."""
    state, splits = serial.state, serial.jobs.splits
    row = splits.first_row[j] + max(0, state.value[splits.mode[j]] + splits.mode_offset[j])
    serial.row[j] = min(row, splits.first_row[j + 1] - 1)
    serial.total[j] = -state.row_value[splits.total_row[j]]
    for k in range(splits.amounts.first[j], splits.amounts.first[j + 1]):
        serial.total[j] += state.value[splits.amounts.item[k]]


@kernel
def is_open(serial: Serial, j: int, k: int) -> bool:
    splits = serial.jobs.splits
    return splits.is_open[splits.first_flag[serial.row[j]] + k] != 0


@kernel
def room_at(serial: Serial, j: int, k: int) -> tuple[int, int]:
    """Return the most that fits at the k-th point of all split tasks: for free, and at all."""
    fields, free, splits, row = serial.fields, serial.free, serial.jobs.splits, serial.row[j]
    unpaid = most = serial.state.model.decisions.hi[splits.amounts.item[k]]
    at = step_at(free, splits.work[k]) * free.width
    for q in range(MOST_FIELDS * row, MOST_FIELDS * row + serial.field_count[row]):
        f = serial.field[q]
        room = (free.steps.words[at + fields.word[f]] >> fields.shift[f]) & fields.mask[f]
        room -= serial.base[q] + (fields.most[resource_of(f)] if is_soft(f) else 0)
        if room < serial.slope[q] * most:
            fitting = room // serial.slope[q] if room > 0 else 0
            unpaid, most = min(unpaid, fitting), most if is_soft(f) else fitting
    free.work += 12
    return unpaid, most


@kernel
def allowed_overload(serial: Serial, j: int) -> int:
    """Return how much of a split task's total may be done above the capacity that is free."""
    allowance, total = serial.allowance[j], serial.total[j]
    if allowance == serial.fields.allowances - 1:
        return total
    return math.ceil(total * LEAST_SHARE * (1 << allowance) / 2) if allowance else 0


@kernel
def has_room(serial: Serial, j: int, k: int, points: int, least: int) -> bool:
    """Tell whether so many open points after point k have room for an amount of `least`."""
    while points > 0:
        k += 1
        if k == serial.jobs.splits.amounts.first[j + 1]:
            return False
        if is_open(serial, j, k):
            unpaid, most = room_at(serial, j, k)
            if (most if serial.allowed > 0 else unpaid) < least:
                return False
            points -= 1
    return True


@kernel
def next_amount(serial: Serial, j: int, k: int, left: int, run: int) -> int:
    """Choose the amount at a point, after a run of so many.

    What is left after it can be done in this run, or is enough for a whole run.
    """
    state, splits, (unpaid, most) = serial.state, serial.jobs.splits, room_at(serial, j, k)
    if most == 0:
        return 0
    v, min_run = splits.amounts.item[k], splits.limits.min_run[j]
    least, missing = least_above_0(state, v), max(0, min_run - run - 1)
    if serial.allowed > 0 or 0 < run < min_run:
        most = min(most, max(least, unpaid + serial.allowed))
    else:
        most = unpaid
    if most < least or (run == 0 and not has_room(serial, j, k, missing, least)):
        return 0
    amount = min(most, left - missing * least)
    if 0 < left - amount < least:
        amount = left - least
    if missing == 0 and 0 < left - amount < min_run * least:
        points = (left - amount - 1) // most + 1
        if run + points >= splits.limits.max_run[j] or not has_room(serial, j, k, points, least):
            amount = left - min_run * least
    amount = max(0, nearest_value(state.model.decisions, v, amount, -1)) if amount > 0 else 0
    serial.allowed = max(0, serial.allowed - max(0, amount - unpaid))
    return amount


@kernel
def choose_amounts(serial: Serial, j: int, first: int) -> tuple[int, int]:
    """Choose amounts from point `first` on. Returns what is left undone, and the number of runs.

    Where a pause gets too long or the runs too many, the task begins anew.
    """
    splits, limits = serial.jobs.splits, serial.jobs.splits.limits
    left, run, pause, runs, k = serial.total[j], 0, 0, 0, first
    serial.digest[j], serial.allowed = -1, allowed_overload(serial, j)
    for earlier in range(serial.first_used[j], serial.stop_used[j]):
        serial.amount[earlier] = 0
    serial.first_used[j] = serial.stop_used[j] = min(first, splits.amounts.first[j + 1] - 1)
    while left > 0 and k < splits.amounts.first[j + 1]:
        if not is_open(serial, j, k):
            k += 1
            continue
        may_work = run < limits.max_run[j] if run else runs == 0 or pause >= limits.min_pause[j]
        amount = next_amount(serial, j, k, left, run) if may_work else 0
        begins_run = amount > 0 and run == 0
        if begins_run and runs > 0 and (runs == limits.max_runs[j] or pause > limits.max_pause[j]):
            for earlier in range(serial.first_used[j], k):
                serial.amount[earlier] = 0
            left, runs, serial.allowed = serial.total[j], 0, allowed_overload(serial, j)
            continue
        if begins_run and runs == 0:
            serial.first_used[j] = k
        if amount > 0:
            serial.amount[k], serial.stop_used[j] = amount, k + 1
            left, run, pause, runs = left - amount, run + 1, 0, runs + begins_run
        else:
            run, pause = 0, pause + 1
        k += 1
    return left, runs


@kernel
def first_ready(serial: Serial, j: int) -> int:
    """Return the first of a split task's points that its links from earlier jobs allow."""
    splits, point = serial.jobs.splits, 2 * (serial.state.model.tasks.count + j)
    ready = max(ready_time(serial, serial.jobs.links, point), serial.release[j])
    first = splits.amounts.first[j]
    k = min(first + max(0, ready - splits.work[first]), splits.amounts.first[j + 1])
    while k > first and splits.work[k - 1] >= ready:
        k -= 1
    return k


@kernel
def take_amounts(serial: Serial, j: int, pays: bool) -> None:
    """Take the capacity for the amounts that a split task was last given."""
    fields, free, first = serial.fields, serial.free, MOST_FIELDS * serial.row[j]
    for k in range(serial.first_used[j], serial.stop_used[j]):
        if serial.amount[k] == 0:
            continue
        t = serial.jobs.splits.work[k]
        at = own_step(free, t) * free.width
        for q in range(first, first + serial.field_count[serial.row[j]]):
            f, height = serial.field[q], serial.base[q] + serial.slope[q] * serial.amount[k]
            free.steps.words[at + fields.word[f]] -= height << fields.shift[f]
            if pays and is_soft(f) and fields.payer[resource_of(f)] >= 0:
                charge_overload(serial, resource_of(f), height, t, 1)
        free.work += 8


@kernel
def place_split(serial: Serial, j: int) -> int:
    """Give a split task its amounts. Returns about how many points of work found no room."""
    splits, digest = serial.jobs.splits, 0
    left, runs = choose_amounts(serial, j, first_ready(serial, j))
    serial.paid = serial.spent = serial.guide = 0.0
    first, last = serial.first_used[j], max(serial.first_used[j], serial.stop_used[j] - 1)
    for k in range(first, serial.stop_used[j]):
        if serial.amount[k] > 0:
            digest = ((digest * 8191 + 61 * k + serial.amount[k]) & DIGEST_MASK) + 1
    take_amounts(serial, j, True)
    serial.digest[j] = digest
    serial.times[TIMES * j + START], serial.times[TIMES * j + DIGEST] = splits.work[first], digest
    serial.times[TIMES * j + END] = splits.work[last] + 1
    if runs:
        cost = runs * splits.run_fee[j] + point_cost(splits.curves, 2 * j, splits.clock[first])
        cost += point_cost(splits.curves, 2 * j + 1, splits.clock[last] + 1)
        serial.paid += splits.worth[j] * cost
    serial.free.work += 30
    return -(-max(0, left) // max(1, serial.state.model.decisions.hi[splits.amounts.item[last]]))
