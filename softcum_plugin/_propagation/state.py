"""The propagator's memory. It is allocated once, and every rule reads and writes it."""

from enum import IntEnum

from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct


class Rule(IntEnum):
    TASK = 0
    PRECEDENCE = 1
    PROFILE = 2
    REACH = 3
    SUM = 4
    LB1 = 5
    SWEEP = 6
    ENERGY = 7
    LB2 = 8
    DEMAND = 9
    PRICE = 10


class Bounds(Struct):
    """A run of slots: a view of `State.lo` and `State.hi` from slot `first` on."""

    lo: Ints
    hi: Ints
    first: int


class Holes(Struct):
    """Inner values gone from the starts. Start s of task i is cell `origin[i] + s`."""

    mapped: Flags  # false for windows too wide to have cells
    origin: Ints
    gone: Flags
    trail_task: Ints  # holes made by the rules, in order, so that a host can undo them
    trail_start: Ints
    size: int = 0


class Journal(Struct):
    """What the rules removed, and why they failed. Only `propagate` gives it room."""

    removed: Ints  # rows of (rule, slot, first value, last value)
    capacity: int
    size: int = 0
    rule: int = 0
    slot: int = -1  # the variable that ran out of values, or -1 for lack of capacity
    resource: int = -1
    begin: int = 0
    end: int = 0
    needed: int = 0
    available: int = 0


class Precedences(Struct):
    """Arcs in topological order of their tails."""

    before: Ints
    after: Ints
    count: int
    cyclic: Flags  # tasks on a cycle


class Timeline(Struct):
    """Time, cut into rectangles in which nothing changes.

    A *stretch* has one capacity, weight, cost variable and price, and is cut once. A *rectangle*
    is a stretch cut again at the tasks' bounds. On short horizons both are single time points.
    """

    by_point: int
    stretches: int
    stretch_edge: Ints
    count: int
    edge: Ints
    stretch: Ints  # of each rectangle
    est: Ints  # each task's earliest start, as an index into `edge`
    lst: Ints  # latest start
    ect: Ints  # earliest end
    lct: Ints  # latest end
    event: Ints  # the times behind those four, and their order
    order: Ints


class Calendar(Struct):
    ideal: Ints
    hard: Ints
    weight: Ints
    group: Ints  # the cost variable in charge


class Groups(Struct):
    """For each cost variable, what the profile says of its group of time points."""

    count: int
    named: int  # 0 for the one nameless group of a resource without cost variables
    overload: Bounds
    points: Ints
    min_weight: Ints
    max_weight: Ints
    forced: Ints  # the profile's overload
    reach: Ints  # the most overload that the tasks can bring
    base: Ints  # the profile's cost
    least: Ints  # bounds on the group's share of `cost`
    most: Ints
    gap: Ints  # the least load to add before the overload grows


class Prices(Struct):
    """One resource's prices, by rectangle unless noted; what they imply; and where they move."""

    soft: Floats  # the price of load below the knee
    hard: Floats  # the price of the room under the hard limits
    group: Floats  # by cost variable: a surcharge on its overload, or a discount
    kept_soft: Floats  # by stretch: the prices between calls
    kept_hard: Floats
    soft_move: Floats
    hard_move: Floats
    group_move: Floats
    paid: Floats  # overload that is in the bound already
    free: Floats  # load that can be added at no cost
    room: Floats
    ceiling: Floats  # the highest useful soft price
    knee: Floats
    below: Floats  # a unit's charge up to the knee
    above: Floats  # and past it
    curve: Floats
    usage: Floats  # the mean load that the cheapest starts add to the profile
    usage_below: Floats


class Profile(Struct):
    """One resource."""

    index: int
    quadratic: int
    limited: int  # 1 if `max_capa` or cost variables cap the load
    unit_cost: int  # the least weight above 0
    height: Bounds
    by_stretch: Calendar
    at: Calendar  # by rectangle, as are the arrays below
    groups: Groups
    prices: Prices
    load: Ints  # of the compulsory parts
    peak: Ints  # the most load that can be here
    room: Ints  # what may be added to `load`


class Scratch(Struct):
    tight: Ints  # the sweep's rectangles that can block a task
    tight_before: Ints
    by_start: Ints  # the energy pass's tasks, by earliest start
    energy_before: Ints
    latest_end: Ints
    best_begin: Ints
    supply_from: Ints  # an interval [a, b) holds at most supply_to[b] - supply_from[a]
    supply_to: Ints


class Pricing(Struct):
    """The price rule's memory for tasks."""

    kept: Floats  # all resources' `kept_soft` and `kept_hard`
    kept_size: int
    movable: Ints
    count: int = 0
    width: Floats  # of each rectangle
    charge: Floats  # by rectangle, for the task in hand
    total: Floats  # its running sum
    corner: Ints  # the starts where that task's price changes slope
    corner_price: Floats
    table: Floats  # by cell of `Holes`: the price of each start
    regret: Floats  # by cell: what a start adds to the bound, with the tasks that it pushes
    tree_regret: Floats  # the least for the whole tree of precedences that a task is in
    pushed_by: Ints  # the one precedence through which a task counts in `regret`
    cheapest: Ints
    least: Floats
    mean: Floats  # a moving average of `cheapest`, and of its distance from that
    spread: Floats
    scale: float = 0  # the sum of the sizes of all terms of the bound
    bound: float = 0
    steps: int  # price updates in the next call
    usual_steps: int


class Backoff(Struct):
    """Counts that decide when a costly rule runs."""

    patience: int  # idle runs for each call skipped; 0 never skips
    idle: int = 0
    wait: int = 0


class State(Struct):
    tasks: int
    horizon: int
    resources: int
    lo: Ints
    hi: Ints
    start: Bounds
    duration: Bounds
    end: Bounds
    cost: Bounds
    holes: Holes
    arcs: Precedences
    time: Timeline
    profiles: list[Profile]
    scratch: Scratch
    pricing: Pricing
    journal: Journal
    energy_backoff: Backoff
    demand_backoff: Backoff
    price_backoff: Backoff
    full: int
    checking: int = 0  # run only the rules that decide a fixed schedule
    rule: int = 0
    failed: int = 0
    changes: int = 0  # bounds moved so far
    work: int = 0  # inner-loop steps so far, roughly: the clock of every budget
    lb1: int = 0
    lb2: int = 0
    harmless: int = 0  # a lower bound on `cost` up to this raises no cost variable
