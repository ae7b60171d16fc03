"""The arrays in which local search holds a model. They never change, so workers share them.

A slot of a task is a variable plus an offset. A constant is an offset to a variable that is 0.
Task i has two *points*: its start is point 2i, and its end is point 2i + 1.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, ints
from softcum_plugin._propagation.profile.clock import Clock
from softcum_plugin._side.rows import Rows, offsets

NONE = -(2**62)  # This stands for no origin in a table, and for no value.
# These are the kinds of hinge. The last two are limits.
LINEAR, SQUARE, AT_MOST, AT_LEAST = range(4)


class Groups(Struct):
    """Lists of numbers. List k is `item[first[k]]` to before `item[first[k + 1]]`."""

    first: Ints
    item: Ints


class Curves(Struct):
    """What each point costs at a time t: `table[origin + t]`, or else a ramp."""

    origin: Ints
    table: Ints
    last: Ints  # This is the last time in its table.
    at: Ints
    before: Ints
    after: Ints


class Tasks(Struct):
    """The tasks of all constraints. Arrays go by task, unless they say otherwise."""

    count: int
    variable: Ints  # Field f of task i is at place 5i + f of this and the next.
    offset: Ints
    modes: Ints  # It is 0 if nothing is by mode.
    first_row: Ints
    duration: Ints  # by row, as are the next three; -1 if it is not by mode
    fee: Ints
    rota: Ints  # The clock with all its breaks, in clock time.
    own: Ints  # The clock with its own breaks, in its constraint's working time.
    shared: Ints  # The clock with its constraint's breaks.
    clocks: list[Clock]  # Clock 0 has no breaks.
    first_end: Ints
    last_end: Ints
    has_end: Flags  # Its end is a variable that something else reads.
    is_elastic: Flags  # Its duration follows from its start and its end.
    output: Ints  # The field that it computes, which is its end or its duration, or else -1.
    idle: Ints  # The variable that this field follows while the task is absent.
    absent_fee: Ints
    has_curves: Flags
    curves: Curves
    cost: Ints  # The variable that sums up its constraint's costs, but for the peaks.
    first_use: Ints


class Uses(Struct):
    """What a task may add to one resource, or to one budget."""

    task: Ints
    resource: Ints  # It is -1 for a budget.
    variable: Ints  # The height is this plus `offset`, unless `by_row[origin + row]` is 0 or more.
    offset: Ints
    origin: Ints
    by_row: Ints
    target: Ints  # The variable of a budget's total, or the place among machines' users, or -1.


class Resources(Struct):
    """Each has a *cell* for each working point of its constraint.

    A cell costs the sum of its resource's hinges: `rate * max(0, load - knot)`, or the square of
    that. In a hinge that is a hard limit, the rate is the weight of the limit.
    """

    count: int
    first_cell: Ints
    scale: Floats  # One unit of load is this share of a typical height.
    first_hinge: Ints
    kind: Ints  # by hinge, as is the next
    origin: Ints  # Its knots and rates begin here.
    knot: Floats
    rate: Floats
    is_watched: Flags  # It has a peak, or cost variables that something reads.
    peak: Ints  # Its place among the maxima, or -1.
    ideal: Floats  # by cell, as is the next, if any resource is watched
    group: Ints  # The cost variable of the cell, or -1.
    users: Groups


class Machines(Struct):
    """The change-overs. In each table, the row after the last kind is for time 0."""

    count: int
    origin: Ints  # by resource, as are the next two
    kinds: Ints
    first_user: Ints
    times: Ints
    costs: Ints
    kind: Ints  # by user, as is the next
    use: Ints


class Links(Struct):
    """Link a keeps point `head[a]` at least `lag[a]` working points after point `tail[a]`."""

    count: int
    tail: Ints
    head: Ints
    lag: Ints
    leaving: Groups  # by point, as is the next
    entering: Groups


class Graph(Struct):
    """Tasks, rules and peaks as nodes. A node reads only the results of nodes before it."""

    count: int
    kind: Ints  # by node, as are the next four
    result: Ints  # For a clause it is the number of its limit.
    subject: Ints  # Its task, its resource, or its place among the maxima, or else -1.
    first_row: Ints
    rows: Rows
    node_of: Ints  # by row, as are the next two. The last row is the objective, and has no node.
    is_test: Flags  # Its node does not change while it stays at 0 or below.
    maximum_of: Ints
    objective: int
    readers: Groups  # The tasks that read each variable.
    node_of_task: Ints
    definition: Ints  # The node that computes each variable, or -1.
    maxima: int  # These are the peaks, and the maxima of many rows.
    node_of_maximum: Ints
    first_tally: int  # Each maximum keeps its tallies in variables from this one on.


class Decisions(Struct):
    """The variables that the search chooses. The other arrays go by variable."""

    count: int
    variable: Ints
    is_decision: Flags
    lo: Ints
    hi: Ints
    values: Groups  # The list is empty unless the domain has gaps.
    points: Groups  # The points that move with a variable, sorted by their offsets.
    mover: Ints  # by point: the decision that moves it, or -1


class Model(Struct):
    """All that local search reads. Its limits are those of tasks, links, machines, then clauses."""

    tasks: Tasks
    uses: Uses
    resources: Resources
    machines: Machines
    links: Links
    graph: Graph
    decisions: Decisions
    limits: int
    first_link: int
    first_user: int
    first_clause: int
    node_of_clause: Ints
    first_excess: int  # This variable and the later ones say how far each limit is broken.


def grouped(keys: Ints, items: Ints, count: int) -> Groups:
    """Put each item into the list of its key, in their order. A negative key has no list."""
    kept = np.flatnonzero(keys >= 0)
    order = kept[np.argsort(keys[kept], kind="stable")]
    return Groups(first=offsets(np.bincount(keys[kept], minlength=count)), item=items[order])


def joined(arrays: Iterable[Any]) -> Ints:
    return np.concatenate([ints(0), *arrays], dtype=np.int64)


def new_links(rows: Ints, points: int) -> Links:
    """Lay out precedences from rows that each hold a tail, a head and a lag."""
    (tail, head, lag), every = rows.T.copy(), np.arange(len(rows))
    leaving, entering = grouped(tail, every, points), grouped(head, every, points)
    return Links(count=len(rows), tail=tail, head=head, lag=lag, leaving=leaving, entering=entering)
