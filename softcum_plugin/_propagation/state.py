"""The propagator's state, which composes the memory of all rules."""

from enum import IntEnum

from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._model.spec import UNBOUNDED
from softcum_plugin._propagation.lagrangian.memory import Pricing
from softcum_plugin._propagation.profile.clock import Clock, OwnClocks
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.profile.timeline import Timeline
from softcum_plugin._propagation.rules.budgets_memory import Budgets
from softcum_plugin._propagation.rules.changeovers_memory import Machine
from softcum_plugin._propagation.rules.fees_memory import Fees
from softcum_plugin._propagation.rules.modes_memory import ModeRows
from softcum_plugin._propagation.rules.precedences_memory import Precedences
from softcum_plugin._propagation.rules.splits_memory import Splits
from softcum_plugin._propagation.rules.task_intervals_memory import Energy
from softcum_plugin._propagation.rules.timetable_memory import TightRectangles
from softcum_plugin._propagation.slots_memory import Bounds, Holes, Journal

# The strengths: no rule, the rules that decide a fixed schedule, or all of them.
NO_RULES, CHEAP_RULES, ALL_RULES = range(3)


class Rule(IntEnum):
    """The name under which a removal is reported."""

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
    SPLIT = 16
    CHANGEOVER = 17


class HostTasks(Struct):
    """The tasks as the host has them: in clock time, and free while absent."""

    start: Bounds
    duration: Bounds
    end: Bounds
    mode: Bounds


class Backoff(Struct):
    """Counts that decide when a costly rule runs."""

    patience: int  # idle runs for each call skipped; 0 never skips
    idle: int = 0
    wait: int = 0


class State(Struct):
    """All that the rules read and write. It is allocated once for each use of a constraint."""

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
    own: OwnClocks
    modes: ModeRows
    fees: Fees
    budgets: Budgets
    splits: Splits  # It is None unless the next is set.
    has_splits: int
    machines: list[Machine]  # These are the resources with change-overs.
    machine_count: int
    time: Timeline
    profiles: list[Profile]
    tight: TightRectangles
    energy: Energy
    pricing: Pricing
    journal: Journal
    energy_backoff: Backoff
    demand_backoff: Backoff
    price_backoff: Backoff
    full: int
    has_options: int  # 1 if the model has more than plain tasks, and so needs `whole_model`.
    has_peaks: int
    has_load_weights: int
    most_earned: int  # Negative load weights take no more than this off the cost.
    load_least: int = 0  # These bound what the load weights add to the cost.
    load_most: int = 0
    extra_least: int = 0  # These bound what runs and change-overs add to it.
    extra_most: int = 0
    strength: int = ALL_RULES
    rule: int = 0
    muted: int = 0  # Each rule whose bit is set here neither prunes nor fails.
    failed: int = 0
    skips: int = 0  # bounds moved past a hole so far
    changes: int = 0  # bounds moved so far
    work: int = 0  # inner-loop steps so far, roughly: the clock of every budget
    is_hurried: int = 0  # A call may leave out pruning that is not needed to judge a schedule.
    stop: int = UNBOUNDED  # It does so from this work on.
    next_resource: int = 0
    lb1: int = 0
    lb2: int = 0
    inert_cost: int = 0  # a lower bound on `cost` up to this raises no cost variable
