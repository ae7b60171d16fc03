"""The cheapest amounts of one split task, by dynamic programming.

The rules on runs and pauses become an automaton that reads whether the task works at each point.
The table has the least cost of each state of it, for each sum of the amounts so far.
"""

import numpy as np

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._model.split_spec import RunRules

FORBIDDEN = 2**61  # No cost is so high, and two of these still add up within a word.
NOT_BEGUN = 0  # This is the first state.


class Automaton(Struct):
    """The rules on runs and pauses, as each state's successors. A forbidden step leads to -1."""

    states: int
    after_work: Ints
    after_rest: Ints
    begins_run: Ints  # It is 1 if work would begin a run.
    may_end: Ints  # It is 1 if the task may have its last point just before.


def count_states(rules: RunRules, points: int) -> tuple[int, int, int]:
    """Return how many lengths of runs, lengths of pauses and numbers of runs are told apart."""
    run = rules.max_run if rules.max_run < points else min(rules.min_run, points + 1)
    pause = rules.max_pause if rules.max_pause < points else min(rules.min_pause, points + 1)
    return run, pause, rules.max_runs if 2 * rules.max_runs < points else 1


def new_automaton(rules: RunRules, points: int) -> Automaton:
    """Build the automaton, whose states count the runs and the length of the last run or pause."""
    longest_run, longest_pause, counts = count_states(rules, points)
    lengths = [*range(-longest_pause, 0), *range(1, longest_run + 1)]
    states = [(0, 0), *((runs, length) for runs in range(1, counts + 1) for length in lengths)]
    number = {state: k for k, state in enumerate(states)}

    def after_work(runs: int, length: int) -> tuple[int, int] | None:
        if length > 0:
            return runs, length + 1 if rules.max_run < points else min(length + 1, longest_run)
        if 0 < -length < rules.min_pause:
            return None
        return runs + 1 if 2 * rules.max_runs < points else 1, 1

    def after_rest(runs: int, length: int) -> tuple[int, int] | None:
        if length >= 0:
            return (runs, -min(length, 1)) if length == 0 or length >= rules.min_run else None
        return runs, length - 1 if rules.max_pause < points else max(length - 1, -longest_pause)

    successors = ([step(*state) for state in states] for step in (after_work, after_rest))
    working, resting = ([-1 if x is None else number.get(x, -1) for x in own] for own in successors)
    own_lengths = np.array([length for _, length in states])
    return Automaton(
        states=len(states),
        after_work=np.array(working),
        after_rest=np.array(resting),
        begins_run=(own_lengths <= 0).astype(np.int64),
        may_end=(own_lengths >= rules.min_run).astype(np.int64),
    )


class Table(Struct):
    """One split task in one mode, and the memory to solve it. A *cell* is a state and a sum."""

    automaton: Automaton
    points: int
    least_total: int
    sums: int  # This is one more than the greatest total.
    values: int  # This is one more than the greatest amount.
    price: Ints  # by point, then by amount
    start_cost: Ints  # by point, as is the next
    end_cost: Ints  # It is FORBIDDEN unless all later amounts may be 0.
    run_fee: int
    cost: Ints  # by cell, before the point in hand; the next is the same after it
    next_cost: Ints
    way_in: Ints  # by point, then by cell: the state before it, times `values`, plus its amount
    least: int = FORBIDDEN  # This is the answer, with the next.
    amounts: Ints


@kernel
def reach(table: Table, k: int, cell: int, cost: int, way_in: int) -> None:
    """Record a way into a cell after point k, if it is the cheapest so far."""
    if cost < table.next_cost[cell]:
        table.next_cost[cell] = cost
        table.way_in[k * table.automaton.states * table.sums + cell] = way_in


@kernel
def leave_state(table: Table, k: int, state: int) -> None:
    """Try each amount at point k, from all cells of one state."""
    automaton, sums, values = table.automaton, table.sums, table.values
    fee = automaton.begins_run[state] * table.run_fee
    fee += table.start_cost[k] if state == NOT_BEGUN else 0
    for amount in range(values):
        after = automaton.after_work[state] if amount else automaton.after_rest[state]
        price = table.price[k * values + amount] + (fee if amount else 0)
        if after < 0 or price >= FORBIDDEN:
            continue
        for done in range(sums - amount):
            cost = table.cost[state * sums + done]
            if cost < FORBIDDEN:
                reach(table, k, after * sums + done + amount, cost + price, state * values + amount)


@kernel
def trace_back(table: Table, last: int, cell: int) -> None:
    """Read the amounts that lead to a cell after point `last`."""
    for k in range(last, -1, -1):
        way_in = table.way_in[k * table.automaton.states * table.sums + cell]
        table.amounts[k] = way_in % table.values
        cell = way_in // table.values * table.sums + cell % table.sums - table.amounts[k]


@Entry
def find_cheapest(table: Table) -> int:
    """Find the cheapest amounts of which some are above 0. Returns 0 if there are none."""
    automaton, cells, best_last, best_cell = (
        table.automaton,
        table.automaton.states * table.sums,
        -1,
        0,
    )
    for cell in range(cells):
        table.next_cost[cell] = FORBIDDEN if cell else 0
    for k in range(table.points):
        for cell in range(cells):
            table.cost[cell], table.next_cost[cell] = table.next_cost[cell], FORBIDDEN
        for state in range(automaton.states):
            leave_state(table, k, state)
        for state in range(automaton.states):
            if not automaton.may_end[state] or table.end_cost[k] >= FORBIDDEN:
                continue
            for cell in range(state * table.sums + table.least_total, (state + 1) * table.sums):
                cost = table.next_cost[cell]
                if cost < FORBIDDEN and cost + table.end_cost[k] < table.least:
                    table.least, best_last, best_cell = cost + table.end_cost[k], k, cell
    trace_back(table, best_last, best_cell)
    return best_last >= 0
