"""The local search's view of a model: tasks with options, what they load, and lags between them.

It may leave out any part of the model, since the host checks every schedule.
Times are working times.
"""

import numpy as np

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct
from softcum_plugin._propagation.profile.clock import Clock
from softcum_plugin._propagation.profile.working_time import finish, late, work_before
from softcum_plugin._search.local.model.sequences import ChangeoverTables

LINEAR, SQUARE, AT_MOST, AT_LEAST = range(4)  # the kinds of hinge; the last two are hard limits
NO_ORIGIN = -(2**62)
STEP = -1  # A task of open duration is a step up at its start, and a step down at its end.


class Uses(Struct):
    """The loads of all options. Option o has the entries `first[o]` to `first[o + 1] - 1`."""

    first: Ints
    resource: Ints
    offset: Ints  # The load begins this long after the task's start.
    length: Ints  # It lasts this long, or to the horizon if this is STEP.
    height: Floats
    kind: Ints  # It is -1, unless the resource has change-overs.


class Arcs(Struct):
    """The arcs on one side of all tasks. The other task's point is at least `lag` further on.

    Task i has the entries `first[i]` to `first[i + 1] - 1`.
    """

    first: Ints
    other: Ints
    lag: Ints
    own_end: Ints  # 1 if this task's point is its end
    other_end: Ints


class Hinges(Struct):
    """A resource's cost at a time is a sum of `rate * max(0, load - knot)`, or of its square."""

    first: Ints  # by resource
    kind: Ints
    knot: Floats  # by hinge, then by time
    rate: Floats


class Plan(Struct):
    """The tasks, options, arcs and resources that a local search works on."""

    tasks: int
    horizon: int
    resources: int
    first_option: Ints  # by task; if it may be absent, that is its last option
    same_mode: Ints  # rings of the tasks that share a mode, and of those that share a presence
    same_presence: Ints
    overlaps: Flags  # it uses one resource twice
    has_steps: Flags  # one of its loads lasts to the horizon
    partner: Ints  # the task at the other end of an open duration, or the task itself
    origin: Ints  # start s is allowed unless gone[origin + s]
    gone: Flags
    is_gapped: Flags  # Its domain has gaps, or one of its options has breaks.
    clocks: list[Clock]  # The tasks' own breaks. Clock 0 has none.
    absent: Flags  # by option, as are the next six
    clock: Ints
    duration: Ints
    earliest: Ints
    latest: Ints
    fee: Floats
    curve: Ints  # start s costs curve_table[curve + s]
    curve_table: Floats
    ramps: Floats  # Each option has a start and a rate for earliness, and then for lateness.
    uses: Uses
    after: Arcs
    before: Arcs
    hinges: Hinges
    changeovers: ChangeoverTables
    unit: Floats  # by resource: its typical height
    # A typical height or amount past any hard limit counts for this much violation.
    largest_unit: float
    budgets: int
    amount: Floats  # by option, then by budget
    limit: Floats


def arcs_by_task(
    n: int, owner: Ints, other: Ints, lag: Ints, own_end: Ints, other_end: Ints
) -> Arcs:
    order = np.argsort(owner, kind="stable")
    return Arcs(
        first=owner[order].searchsorted(np.arange(n + 1)).astype(np.int64),
        other=other[order],
        lag=lag[order],
        own_end=own_end[order],
        other_end=other_end[order],
    )


@kernel
def point_of(plan: Plan, option: int, s: int, at_end: int) -> int:
    """Return the start or the end of an option that starts at s."""
    if at_end and plan.clock[option]:
        return finish(plan.clocks[plan.clock[option]], s, plan.duration[option])
    return s + at_end * plan.duration[option]


@kernel
def end_of_use(plan: Plan, option: int, u: int, s: int) -> int:
    """Return the end of one of the loads of an option that starts at s."""
    if plan.clock[option]:
        return finish(plan.clocks[plan.clock[option]], s, plan.uses.length[u])
    return s + plan.uses.offset[u] + plan.uses.length[u]


@kernel
def start_for(plan: Plan, option: int, at_end: int, t: int, direction: int) -> int:
    """Return the nearest start that puts an option's start or end at t, or on that side of it."""
    duration = plan.duration[option]
    if not (at_end and plan.clock[option] and duration):
        return t - at_end * duration
    clock = plan.clocks[plan.clock[option]]
    done = work_before(clock, t - 1) + 1 if direction > 0 else work_before(clock, t)
    return late(clock, done - duration)
