"""The propagator's memory. It is allocated once, and every rule reads and writes it."""

from collections.abc import Callable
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
    MODE = 11
    FEE = 12
    PEAK = 13
    BUDGET = 14
    MIN_LOAD = 15


class Bounds(Struct):
    """A run of slots: a view of `State.lo` and `State.hi` from slot `first` on."""

    lo: Ints
    hi: Ints
    first: int


class Holes(Struct):
    """Inner values gone from the starts, rows 0..n-1, and from the modes, rows n..2n-1.

    Value x of a row is cell `origin[row] + x`.
    """

    mapped: Flags  # false for windows too wide to have cells
    origin: Ints
    gone: Flags
    trail_row: Ints  # holes made by the rules, in order, so that a host can undo them
    trail_value: Ints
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
    """Arcs by the rank of their tails. Only one that closes a cycle leads to a lower rank."""

    before: Ints
    after: Ints
    lag: Ints
    from_end: Ints  # 1 if the lag counts from the end of `before`, 0 if from its start
    to_end: Ints
    forward: Flags  # it leads to a higher rank
    count: int
    rounds: int  # in which all bounds settle, unless a cycle has a positive length
    cyclic: Flags  # tasks on a cycle that leaves them no time


class Clock(Struct):
    """The breaks, as in `Breaks`. The rules count in working time."""

    count: int
    end: Ints
    at: Ints
    paused: Ints
    horizon: int  # in clock time


class HostTasks(Struct):
    """The tasks as the host has them: in clock time, and free while absent."""

    start: Bounds
    duration: Bounds
    end: Bounds
    mode: Bounds


class Modes(Struct):
    """As in the spec: task i has the rows from `first[i]` on."""

    count: Ints
    first: Ints
    duration: Ints
    fee: Ints


class Curves(Struct):
    """A cost of clock time for each task: a ramp, or entries of `table`."""

    at: Ints
    before: Ints
    after: Ints
    origin: Ints  # of the task's entries, or -1
    table: Ints


class Fees(Struct):
    """What the tasks cost."""

    charged: int
    absent: Ints
    start: Curves
    end: Curves
    if_present: Ints  # the least, by task
    least: Ints
    total_least: int = 0
    total_most: int = 0


class Budgets(Struct):
    count: int
    rows: int
    amount: Ints  # budget after budget, by row of `Modes`
    limit: Ints


class Penalty(Struct):
    quadratic: int
    tiers: int  # 0 if it is linear or quadratic
    begin: Ints  # by tier: its first overload, its rate, and the penalty at its beginning
    rate: Ints
    total: Ints
    first_rate: int  # no unit of overload costs less
    last_rate: int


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
    floor: Ints
    weight: Ints
    group: Ints  # the cost variable in charge


class Groups(Struct):
    """For each cost variable, what the profile says of its group of time points."""

    count: int
    named: int  # 0 for the one nameless group of a resource without cost variables
    wide: int  # 1 if a named one has several time points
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
    peak: Floats  # by stretch, as are the next three: the price of load under the peak
    floor: Floats  # the reward for load, where there must be some
    peak_move: Floats
    floor_move: Floats
    missing: Floats  # the load that the priced tasks must bring


class Profile(Struct):
    """One resource."""

    index: int
    penalty: Penalty
    limited: int  # 1 if `max_capa`, cost variables or the peak cap the load
    has_floor: int
    unit_cost: int  # the least that a unit of overload costs where the weight is above 0
    peak_weight: int
    peak: Bounds  # the highest overload, if it has a weight
    height: Bounds
    host_height: Bounds
    by_mode: Ints  # the height in each row of `Modes`, or -1
    by_stretch: Calendar
    at: Calendar  # by rectangle, as are the arrays below
    groups: Groups
    prices: Prices
    load: Ints  # of the compulsory parts
    most: Ints  # the most load that can be here
    supply: Ints  # the same, but for `max_capa`
    room: Ints  # what may be added to `load`


class Scratch(Struct):
    tight: Ints  # the rectangles that can block a task
    tight_before: Ints
    by_start: Ints  # the energy pass's tasks, by earliest start
    energy_before: Ints
    latest_end: Ints
    best_begin: Ints
    supply_from: Ints  # an interval [a, b) holds at most supply_to[b] - supply_from[a]
    supply_to: Ints


class Options(Struct):
    """The price rule's memory for tasks that choose more than a start, or pay for it."""

    row: Ints  # by task: the row of `Modes` of its cheapest option, or -1 for absence
    duration: Ints  # in that option
    by_row: Floats  # the least price of each mode
    blocked: Ints  # the rectangles so far without room for the mode in hand
    budget: Floats  # a price for each budget, and for each arc
    arc: Floats
    budget_move: Floats
    arc_move: Floats
    arcs: int  # how many are priced: all or none
    start_slope: Floats  # by task: what the arcs' prices add for each time point later
    end_slope: Floats
    value: float = 0  # into a stage, and out of it


class Pricing(Struct):
    """The price rule's memory for tasks."""

    kept: Floats  # all prices that outlive a call
    kept_size: int
    enabled: int  # 0 under `filtering="report"`, and where the prices would take too much memory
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
    options: Options
    by_option: int  # 1 if tasks are priced by `State.price_options`
    scale: float = 0  # the sum of the sizes of all terms of the bound
    bound: float = 0
    steps: int  # price updates in the next call
    usual_steps: int
    patience: int = 0  # if set, calls go on with one ascent, whose steps halve after so many stalls
    stalls: int = 0
    step_scale: float = 1


class Backoff(Struct):
    """Counts that decide when a costly rule runs."""

    patience: int  # idle runs for each call skipped; 0 never skips
    idle: int = 0
    wait: int = 0


class State(Struct):
    tasks: int
    horizon: int  # in working time
    resources: int
    lo: Ints  # by slot; then, if `offset` is set, all slots again, for the rules' own use
    hi: Ints
    offset: int
    guard: Ints  # by slot: the slot of the presence that it holds under, or -1
    host: HostTasks
    start: Bounds  # in working time, and supposing that the task is present
    duration: Bounds
    end: Bounds
    mode: Bounds
    present: Bounds
    cost: Bounds
    holes: Holes
    arcs: Precedences
    clock: Clock
    modes: Modes
    fees: Fees
    budgets: Budgets
    time: Timeline
    profiles: list[Profile]
    scratch: Scratch
    pricing: Pricing
    journal: Journal
    energy_backoff: Backoff
    demand_backoff: Backoff
    price_backoff: Backoff
    full: int
    # These two take the state and a stage, and are compiled only for models that need them.
    has_options: int
    option_rules: Callable[[Struct, int], int]
    price_options: Callable[[Struct, int], int]
    checking: int = 0  # run only the rules that decide a fixed schedule
    rule: int = 0
    failed: int = 0
    skips: int = 0  # bounds moved past a hole so far
    changes: int = 0  # bounds moved so far
    work: int = 0  # inner-loop steps so far, roughly: the clock of every budget
    lb1: int = 0
    lb2: int = 0
    harmless: int = 0  # a lower bound on `cost` up to this raises no cost variable
