"""The steps for modes, optional tasks, fees, budgets, peaks, least loads and breaks.

Each is an entry of its own, so that a model that does not need it never compiles it.
"""

from typing import Any

from softcum_plugin._compile.jit import Entry
from softcum_plugin._model.spec import Spec
from softcum_plugin._propagation.profile.compulsory import take_out_task_breaks
from softcum_plugin._propagation.rules.budgets import keep_budget
from softcum_plugin._propagation.rules.channel import avoid_breaks, empty_task, enter, leave, within
from softcum_plugin._propagation.rules.fees import add_up_fees, limit_fees
from softcum_plugin._propagation.rules.load_cost import add_up_load_costs
from softcum_plugin._propagation.rules.min_load import keep_min_load
from softcum_plugin._propagation.rules.modes import tie_modes
from softcum_plugin._propagation.rules.peak import bound_peak, limit_peak
from softcum_plugin._propagation.rules.task_breaks import tie_task_breaks
from softcum_plugin._propagation.state import Rule, State, WholeModelRules


@Entry
def enter_whole_model(state: State) -> int:
    """Keep presences and modes in range, even for absent tasks, and copy the host's bounds."""
    for i in range(state.tasks):
        state.rule = Rule.TASK.value
        within(state, state.present, i, 0, 1)
        if state.modes.count[i]:
            state.rule = Rule.MODE.value
            within(state, state.host.mode, i, 0, state.modes.count[i] - 1)
    enter(state)
    return 0


@Entry
def settle_options(state: State) -> int:
    """Run the rules on breaks, modes and budgets. Returns 1 if they moved a bound."""
    changes = state.changes
    for i in range(state.tasks):
        if state.present.hi[i] and state.clock.count:
            avoid_breaks(state, i)
        if state.present.hi[i] and state.modes.count[i]:
            tie_modes(state, i)
        if state.present.hi[i] == 0:
            empty_task(state, i)
    if state.own.in_use:
        state.whole_model.tie_breaks(state)
    for b in range(0 if state.failed else state.budgets.count):
        keep_budget(state, b)
    if state.fees.charged and changes == state.changes and not state.failed:
        add_up_fees(state)
    return 1 if changes != state.changes else 0


@Entry
def bound_peaks(state: State) -> int:
    for r in range(state.resources):
        if state.profiles[r].peak_weight:
            bound_peak(state, state.profiles[r])
    return 0


@Entry
def share_options(state: State) -> int:
    """Limit fees and peaks by what is left of `cost`, and keep the least loads."""
    for i in range(state.tasks if state.fees.charged else 0):
        if state.present.hi[i] and not state.failed:
            limit_fees(state, i)
    for r in range(state.resources):
        profile = state.profiles[r]
        if profile.peak_weight:
            limit_peak(state, profile)
        if profile.has_floor:
            keep_min_load(state, profile)
    return 0


@Entry
def leave_whole_model(state: State) -> int:
    leave(state)
    return 0


def new_whole_model_rules(
    spec: Spec, has_options: bool, has_peaks: bool, has_copy: bool
) -> WholeModelRules:
    """Choose the steps that a model needs. `has_copy` says that the rules have their own slots."""
    steps: Any = {
        "enter": enter_whole_model if has_options else None,
        "settle": settle_options if has_options else None,
        "tie_breaks": tie_task_breaks if spec.task_breaks else None,
        "take_out_breaks": take_out_task_breaks if spec.task_breaks else None,
        "add_up_loads": add_up_load_costs if spec.has_load_weights else None,
        "bound_peaks": bound_peaks if has_peaks else None,
        "share": share_options if has_options else None,
        "leave": leave_whole_model if has_copy else None,
    }
    return WholeModelRules(**steps)
