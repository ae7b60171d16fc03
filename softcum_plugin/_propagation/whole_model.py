"""The rules for modes, optional tasks, fees, budgets, peaks, least loads and breaks, by stage.

They are an entry of their own, so that a model without any of these never compiles them.
"""

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._propagation.rules.budgets import keep_budget
from softcum_plugin._propagation.rules.channel import avoid_breaks, empty_task, enter, leave, within
from softcum_plugin._propagation.rules.fees import add_up_fees, limit_fees
from softcum_plugin._propagation.rules.min_load import keep_min_load
from softcum_plugin._propagation.rules.modes import tie_modes
from softcum_plugin._propagation.rules.peak import bound_peak, limit_peak
from softcum_plugin._propagation.state import Rule, State

ENTER, SETTLE, PROFILE, SHARE, LEAVE = range(5)


@kernel
def keep_choices_in_range(state: State) -> None:
    """These hold even for an absent task."""
    for i in range(state.tasks):
        state.rule = Rule.TASK.value
        within(state, state.present, i, 0, 1)
        if state.modes.count[i]:
            state.rule = Rule.MODE.value
            within(state, state.host.mode, i, 0, state.modes.count[i] - 1)


@kernel
def settle_options(state: State) -> bool:
    """True if a bound moved, so that the tasks must settle again."""
    changes = state.changes
    for i in range(state.tasks):
        if state.present.hi[i] and state.clock.count:
            avoid_breaks(state, i)
        if state.present.hi[i] and state.modes.count[i]:
            tie_modes(state, i)
        if state.present.hi[i] == 0:
            empty_task(state, i)
    for b in range(0 if state.failed else state.budgets.count):
        keep_budget(state, b)
    if state.fees.charged and changes == state.changes and not state.failed:
        add_up_fees(state)
    return changes != state.changes


@kernel
def share_options(state: State) -> None:
    for i in range(state.tasks if state.fees.charged else 0):
        if state.present.hi[i] and not state.failed:
            limit_fees(state, i)
    for r in range(state.resources):
        profile = state.profiles[r]
        if profile.peak_weight:
            limit_peak(state, profile)
        if profile.has_floor:
            keep_min_load(state, profile)


@Entry
def option_rules(state: State, stage: int) -> int:
    if stage == ENTER:
        keep_choices_in_range(state)
        enter(state)
    elif stage == SETTLE:
        return 1 if settle_options(state) else 0
    elif stage == PROFILE:
        for r in range(state.resources):
            if state.profiles[r].peak_weight:
                bound_peak(state, state.profiles[r])
    elif stage == SHARE:
        share_options(state)
    else:
        leave(state)
    return 0
