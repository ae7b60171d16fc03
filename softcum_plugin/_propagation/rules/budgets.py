"""Budgets: a mode goes if it takes more than the other tasks' least amounts leave.

Under a limit of 10, beside a task that takes 6, one with `ByMode([5, 4])` loses mode 0, and an
optional one that takes 5 is absent.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.domains import overfull
from softcum_plugin._propagation.rules.modes import amount_range, remove_mode, rows_of
from softcum_plugin._propagation.state import Rule, State


@kernel
def least_amount(state: State, b: int, i: int) -> int:
    """Return the least that task i takes of budget b."""
    if state.present.lo[i] == 0:
        return 0
    return amount_range(state, i, state.budgets.amount, b * state.budgets.rows)[0]


@kernel
def keep_budget(state: State, b: int) -> None:
    """Fail if the least amounts exceed budget b, and remove the modes that would exceed it."""
    budgets, spent = state.budgets, 0
    state.rule = Rule.BUDGET.value
    for i in range(state.tasks):
        spent += least_amount(state, b, i)
    if spent > budgets.limit[b]:
        overfull(state, b, 0, 0, spent, budgets.limit[b])
        return
    for i in range(state.tasks):
        allowed = least_amount(state, b, i) + budgets.limit[b] - spent
        first, stop = rows_of(state, i)
        for row in range(first, stop):
            if budgets.amount[b * budgets.rows + row] > allowed:
                remove_mode(state, i, row)
    state.work += 6 * budgets.rows
