"""The steps for modes, optional tasks, fees, budgets, peaks, least loads and breaks."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.rules.budgets import keep_budget
from softcum_plugin._propagation.rules.changeovers import settle_changeovers
from softcum_plugin._propagation.rules.channel import (
    avoid_breaks,
    empty_task,
    read_host_bounds,
    within,
)
from softcum_plugin._propagation.rules.fees import add_up_fees, limit_fees
from softcum_plugin._propagation.rules.min_load import keep_min_load
from softcum_plugin._propagation.rules.modes import tie_modes
from softcum_plugin._propagation.rules.peak import bound_peak, limit_peak
from softcum_plugin._propagation.rules.splits import settle_splits
from softcum_plugin._propagation.rules.task_breaks import tie_task_breaks
from softcum_plugin._propagation.state import Rule, State


@kernel
def enter_whole_model(state: State) -> None:
    """Keep presences and modes in range, even for absent tasks, and copy the host's bounds."""
    for i in range(state.tasks):
        state.rule = Rule.TASK.value
        within(state, state.present, i, 0, 1)
        if state.modes.count[i]:
            state.rule = Rule.MODE.value
            within(state, state.host.mode, i, 0, state.modes.count[i] - 1)
    read_host_bounds(state)


@kernel
def settle_options(state: State) -> bool:
    """Run the rules on modes, breaks, split tasks, change-overs, budgets and fees.

    Returns True if they moved a bound.
    """
    changes = state.changes
    for i in range(state.tasks):
        if state.present.hi[i] and state.clock.count:
            avoid_breaks(state, i)
        if state.present.hi[i] and state.modes.count[i]:
            tie_modes(state, i)
        if state.present.hi[i] == 0:
            empty_task(state, i)
    if state.own.in_use:
        tie_task_breaks(state)
    state.extra_least = state.extra_most = 0
    if state.has_splits:
        settle_splits(state)
    if state.machine_count and not state.failed:
        settle_changeovers(state)
    if not state.failed:
        for b in range(state.budgets.count):
            keep_budget(state, b)
    if state.fees.charged and changes == state.changes and not state.failed:
        add_up_fees(state)
    return changes != state.changes


@kernel
def bound_peaks(state: State) -> None:
    for r in range(state.resources):
        if state.profiles[r].peak_weight:
            bound_peak(state, state.profiles[r])


@kernel
def share_options(state: State) -> None:
    """Limit fees and peaks by what is left of `cost`, and keep the least loads."""
    if state.fees.charged:
        for i in range(state.tasks):
            if state.present.hi[i] and not state.failed:
                limit_fees(state, i)
    for r in range(state.resources):
        profile = state.profiles[r]
        if profile.peak_weight:
            limit_peak(state, profile)
        if profile.has_floor:
            keep_min_load(state, profile)
