"""The capacity that is still free, as a step function, so that a long horizon costs nothing.

Several resources are packed in each word. A guard bit lies above each field, and subtracting more
than is free clears it. So one subtraction checks them all.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._propagation.profile.working_time import count_up_to

NEVER = 2**60  # This is later than any time, and a duration can still be added to it.


class Steps(Struct):
    """Step k lasts from `time[k]` to `time[k + 1]`. The time after the last step is NEVER."""

    count: int
    time: Ints
    words: Ints  # by step, then by word


class FreeCapacity(Struct):
    """The steps up to the last task. Those of the full capacity are copied in when needed."""

    width: int  # This many words make a step.
    guard: Ints  # by word
    dense: int  # Each time before this has a step of its own, so that it is found at once.
    full: Steps  # Its last step has room for all tasks.
    copied: int = 0
    steps: Steps
    work: int = 0


@kernel
def copy_until(free: FreeCapacity, t: int) -> None:
    """Copy the steps of the full capacity that begin by time t."""
    steps, width = free.steps, free.width
    while free.full.time[free.copied] <= t:
        steps.time[steps.count] = free.full.time[free.copied]
        for w in range(width):
            steps.words[steps.count * width + w] = free.full.words[free.copied * width + w]
        steps.count, free.copied = steps.count + 1, free.copied + 1
    steps.time[steps.count] = free.full.time[free.copied]


@kernel
def clear(free: FreeCapacity) -> None:
    free.steps.count = free.copied = 0
    copy_until(free, 0)


@kernel
def step_at(free: FreeCapacity, t: int) -> int:
    if free.steps.time[free.steps.count] <= t:
        copy_until(free, t)
    if 0 <= t < free.dense:
        return t
    return count_up_to(free.steps.time, free.steps.count, t) - 1


@kernel
def earliest_room(free: FreeCapacity, need: Ints, at: int, s: int, length: int) -> int:
    """Return the first time from s on at which the packed heights `need[at]` fit that long."""
    steps, width = free.steps, free.width
    first = k = step_at(free, s)
    while steps.time[k] < s + length:
        if k == steps.count:
            copy_until(free, steps.time[k])
        short = 0
        for w in range(width):
            short |= ~(steps.words[k * width + w] - need[at + w]) & free.guard[w]
        k += 1
        if short:
            s = steps.time[k]
    free.work += 20 + (2 + width) * (k - first)
    return s


@kernel
def split(free: FreeCapacity, k: int, t: int) -> None:
    """Begin a new step at time t, inside step k."""
    steps, width = free.steps, free.width
    for q in range(steps.count, k, -1):
        steps.time[q + 1] = steps.time[q]
    for cell in range(steps.count * width - 1, k * width - 1, -1):
        steps.words[cell + width] = steps.words[cell]
    steps.time[k + 1], steps.count = t, steps.count + 1
    free.work += 8 + (steps.count - k) * (3 + width) // 4


@kernel
def own_step(free: FreeCapacity, t: int) -> int:
    """Return the step that lasts from time t to t + 1, which is split off if there is none."""
    k = step_at(free, t)
    if free.steps.time[k] < t:
        split(free, k, t)
        k += 1
    if free.steps.time[k + 1] > t + 1:
        split(free, k, t + 1)
    return k


@kernel
def join_if_equal(free: FreeCapacity, k: int) -> None:
    """Drop step k if it only goes on from the one before it."""
    steps, width = free.steps, free.width
    if k <= free.dense:
        return
    for cell in range(k * width, (k + 1) * width):
        if steps.words[cell] != steps.words[cell - width]:
            return
    steps.count -= 1
    for q in range(k, steps.count + 1):
        steps.time[q] = steps.time[q + 1]
    for cell in range(k * width, steps.count * width):
        steps.words[cell] = steps.words[cell + width]
    free.work += 8 + (steps.count - k) * (3 + width) // 4


@kernel
def take(free: FreeCapacity, need: Ints, at: int, s: int, length: int) -> None:
    """Subtract the packed heights `need[at]` from time s on, for that long. They must fit."""
    steps, width, end = free.steps, free.width, s + length
    copy_until(free, end)
    first = step_at(free, s)
    if steps.time[first] < s:
        split(free, first, s)
        first += 1
    k = first
    while steps.time[k] < end:
        if steps.time[k + 1] > end:
            split(free, k, end)
        for w in range(width):
            steps.words[k * width + w] -= need[at + w]
        k += 1
    join_if_equal(free, k)
    join_if_equal(free, first)
    free.work += 25 + (2 + width) * (k - first)


@kernel
def copy_steps(free: FreeCapacity, source: Steps, target: Steps) -> None:
    target.count = source.count
    for k in range(source.count + 1):
        target.time[k] = source.time[k]
    for cell in range(source.count * free.width):
        target.words[cell] = source.words[cell]
    free.work += 10 + source.count * (1 + free.width) // 4
