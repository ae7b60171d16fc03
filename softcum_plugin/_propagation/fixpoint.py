"""Run the rules, cheap ones first, until none moves a bound."""

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._model.spec import UNBOUNDED
from softcum_plugin._propagation.lagrangian.bound import price_rule
from softcum_plugin._propagation.profile.compulsory import cut_into_rectangles, sweep_profile
from softcum_plugin._propagation.rules.channel import write_host_bounds
from softcum_plugin._propagation.rules.cost_sum import apply_lb1, share_cost
from softcum_plugin._propagation.rules.cost_variables import bound_cost_variables, sum_groups
from softcum_plugin._propagation.rules.demand import check_demand
from softcum_plugin._propagation.rules.load_cost import add_up_load_costs
from softcum_plugin._propagation.rules.precedences import settle_tasks
from softcum_plugin._propagation.rules.task_intervals import apply_task_intervals
from softcum_plugin._propagation.rules.tasks import keep_in_range
from softcum_plugin._propagation.rules.timetable import measure_room, prune_by_profile
from softcum_plugin._propagation.state import CHEAP_RULES, Backoff, State
from softcum_plugin._propagation.whole_model import (
    bound_peaks,
    enter_whole_model,
    settle_options,
    share_options,
)

FAILED, CONSISTENT, UNFINISHED = -1, 1, 2
MAX_WORK = 3 * 10**7  # A call then returns, so that the clock and Ctrl-C are heard.
# In one call, no run of the price rule begins past either of these.
MOST_PRICE_RUNS, MOST_PRICE_WORK = 6, 10**7
LONGEST_WAIT = 32
ENERGY_RULE, DEMAND_RULE, PRICE_RULE = range(3)  # These are the costly rules, in their order.


@kernel
def prune_resources(state: State) -> None:
    """Prune by each resource's profile. If the work runs out, the next call goes on from there."""
    for r in range(state.resources):
        measure_room(state, state.profiles[r])
    for _ in range(state.resources):
        if state.failed or state.work > state.stop:
            return
        prune_by_profile(state, state.profiles[state.next_resource])
        state.next_resource = (state.next_resource + 1) % state.resources


@kernel
def run_cheap_rules(state: State) -> bool:
    """Run each cheap rule once. Returns True if another round could find more."""
    settle_tasks(state)
    while state.has_options and not state.failed and settle_options(state):
        settle_tasks(state)
    if state.failed:
        return False
    cut_into_rectangles(state)
    for r in range(state.resources):
        sweep_profile(state, state.profiles[r])
        sum_groups(state, state.profiles[r])
        bound_cost_variables(state, state.profiles[r])
    if state.has_peaks:
        bound_peaks(state)
    if state.has_load_weights and not state.failed:
        add_up_load_costs(state)
    most = 0 if state.failed else apply_lb1(state)
    changes = state.changes
    if state.has_options and not state.failed:
        share_options(state)
    for r in range(state.resources):
        if state.profiles[r].groups.named and not state.failed:
            share_cost(state, state.profiles[r], most)
    if not state.failed:
        prune_resources(state)
    state.work += 8 * state.resources * (state.tasks + state.time.count)
    return changes != state.changes


@kernel
def is_due(backoff: Backoff) -> bool:
    """Count down the calls that a costly rule skips, and tell whether it runs in this one."""
    backoff.wait -= 1
    return backoff.wait < 0


@kernel
def run_costly_rule(state: State, which: int) -> bool:
    """Run a costly rule, which is skipped ever more often while it prunes nothing.

    Returns True if it moved a bound.
    """
    backoff = (state.energy_backoff, state.demand_backoff, state.price_backoff)[which]
    if not is_due(backoff):
        return False
    changes, holes, least = state.changes, state.holes.size, state.cost.lo[0]
    if which == ENERGY_RULE:
        apply_task_intervals(state)
    elif which == DEMAND_RULE:
        check_demand(state)
    else:
        price_rule(state)
    moved = state.changes - changes > (1 if state.cost.lo[0] > least else 0)
    backoff.idle = 0 if state.failed or moved or state.holes.size > holes else backoff.idle + 1
    backoff.wait = min(backoff.idle // backoff.patience, LONGEST_WAIT) if backoff.patience else 0
    return moved or state.cost.lo[0] > max(least, state.inert_cost)


@kernel
def last_costly_rule(state: State, may_price: bool) -> int:
    """Return the last costly rule that this call may run, or -1 if it may run none."""
    if state.strength == CHEAP_RULES or state.horizon == 0:
        return -1
    if not state.full:
        return ENERGY_RULE
    return PRICE_RULE if may_price and state.pricing.enabled else DEMAND_RULE


@Entry
def filter_domains(state: State) -> int:
    """Run the rules on the state's bounds. Returns FAILED, CONSISTENT or UNFINISHED."""
    state.failed = state.journal.size = 0
    state.lb1 = state.lb2 = -state.most_earned
    if state.has_options:
        enter_whole_model(state)
    keep_in_range(state)
    rounds = price_runs = price_work = 0
    stop, again = state.work + MAX_WORK, True
    state.stop = stop if state.is_hurried else UNBOUNDED
    while again and not state.failed:
        rounds += 1
        if rounds > 3 and state.work > stop:  # a fixed schedule is decided in fewer rounds
            break
        again = run_cheap_rules(state)
        may_price = price_runs < MOST_PRICE_RUNS and price_work < MOST_PRICE_WORK
        for which in range(last_costly_rule(state, may_price) + 1):
            if not again and not state.failed:
                before = state.work
                again = run_costly_rule(state, which)
                if which == PRICE_RULE:
                    price_runs, price_work = price_runs + 1, price_work + state.work - before
        if not again and not state.failed and state.own.in_use and state.clock.count:
            # A task's own breaks may rule out the one clock time that this leaves it.
            changes = state.changes
            write_host_bounds(state)
            again = changes != state.changes
    if state.offset and not state.failed:
        write_host_bounds(state)
    return FAILED if state.failed else UNFINISHED if again else CONSISTENT
