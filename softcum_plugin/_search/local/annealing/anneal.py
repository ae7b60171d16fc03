"""The loop of simulated annealing."""

import math

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin._search.local.annealing.insertion import insert, set_lifted
from softcum_plugin._search.local.annealing.moves import (
    AIM,
    Odds,
    draw_kind,
    propose,
    update_odds,
)
from softcum_plugin._search.local.annealing.neighbourhood import Mover, is_accepted
from softcum_plugin._search.local.annealing.repairs import mend
from softcum_plugin._search.local.evaluator.settling import keep, settle, take_back
from softcum_plugin._search.local.evaluator.state import energy, is_feasible, objective
from softcum_plugin._search.local.evaluator.weights import FADE, RISE, reprice_maxima, reweigh
from softcum_plugin._search.rng import randint, uniform

SAMPLES = 400  # So many moves give the temperatures of a run.
MOVE_WORK = 40  # This is the work of drawing a move.
MOST_AIMED = 0.7  # Up to this share of the moves aim at a broken limit.
PACE = 4.0  # The logarithm of the weights' factor could change this far in one run.
LIMIT_PACE = 5.0  # The logarithm of a limited cost's price could change this far in one run.
FASTEST_STEP = 2.5  # The weights of limits change at up to so many times their usual speed.
STUCK_SHARE = 0.1  # They regain that speed once limits have stayed broken for this share of a run.
MOST_REPAIRS = 2  # A move that breaks a clause may be followed by so many that mend one.
LARGE_EFFECT = 4  # A move's effect counts in temperatures, and no more than so many.


class Annealing(Struct):
    """A run of annealing, and the best assignment that it has seen."""

    mover: Mover
    odds: Odds
    best: Ints  # by variable
    best_cost: float = math.inf
    best_violation: float = math.inf
    differing: Ints  # These decisions may differ from the best.
    is_differing: Flags
    differences: int = 0
    sampled_kind: Ints  # by sampled move, as are the next two
    sampled_cost: Floats  # It would change the objective by this, and the violation by the next.
    sampled_violation: Floats
    samples: int = 0
    steps: Floats  # by variable, as is the next: how far sampled moves would change it in all
    step_count: Floats
    temperature: float = 0
    temperature_share: Floats  # by kind of move
    decay: float = 0  # This is the change of the temperature's logarithm over the whole run.
    narrowing: float = 0  # This is the same for the widths of smooth maxima.
    warmth: float = 1  # This is the square root of the temperature, relative to a usual first one.
    cost_limit: int
    margin: float = 0  # The limited cost's price rises within `warmth` times this of its limit.
    first_multiplier: float = 0
    last_feasible: int = 0  # All limits last held at this work.
    moves: int = 0  # This counts the moves of this round, which began at the next field's work.
    round_began: int = 0
    round_moves: int = 0  # A round ends after so many moves, but its work is between the next two.
    shortest_round: int = 0
    longest_round: int = 0
    length: int = 1
    end: int = 0  # The run ends at this work, and pauses at the next.
    stop: int = 0
    goal: float = 0
    seeks_feasibility: int = 0  # The run began with broken limits, and ends once all hold.
    inserted: int = 0  # So many tasks have been put back, of a first schedule.


@kernel
def accept(annealing: Annealing) -> None:
    """Keep the current move, and record the assignment if it is the best of this run."""
    state = annealing.mover.state
    for q in range(state.changes):
        v = state.changed[q]
        is_decision = v < state.model.graph.first_tally and state.model.decisions.is_decision[v]
        if is_decision and not annealing.is_differing[v]:
            annealing.is_differing[v], annealing.differing[annealing.differences] = True, v
            annealing.differences += 1
    keep(state)
    violation = 0.0 if is_feasible(state) else state.violation
    if violation == 0:
        annealing.last_feasible = state.work
    ahead = annealing.best_violation - violation
    if ahead > 1e-6 or (ahead > -1e-6 and objective(state) < annealing.best_cost):
        annealing.best_cost, annealing.best_violation = objective(state), violation
        for q in range(annealing.differences):
            v = annealing.differing[q]
            annealing.best[v], annealing.is_differing[v] = state.value[v], False
        annealing.differences = 0


@kernel
def try_move(annealing: Annealing, kind: int) -> float:
    """Propose a move, and accept it by Metropolis' rule. Returns the change of the energy."""
    mover, state = annealing.mover, annealing.mover.state
    mover.temperature = annealing.temperature_share[kind] * annealing.temperature
    before, mover.draw = energy(state), uniform(mover.rng)
    is_made = propose(mover, kind) and state.changes > 0
    if is_made:
        settle(state)
    for _ in range(MOST_REPAIRS):
        breaks_a_clause = is_made and state.last_broken >= state.model.first_clause
        if (
            breaks_a_clause
            and not is_accepted(mover, energy(state) - before)
            and randint(mover.rng, 2)
        ):
            is_made = mend(mover, state.last_broken)
            settle(state)
    change = energy(state) - before
    if is_made and is_accepted(mover, change):
        accept(annealing)
        return change
    take_back(state)
    return 0.0


@kernel
def weight_step(annealing: Annealing) -> float:
    """Return the factor on how fast the weights change.

    Changing weights stir a schedule as heat does, so they slow down as the run cools. But they are
    also the way out of broken limits, so they speed up again while those stay broken.
    """
    if annealing.seeks_feasibility:
        return FASTEST_STEP
    broken_for = annealing.mover.state.work - annealing.last_feasible
    waited = broken_for / (STUCK_SHARE * annealing.length)
    return max(min(annealing.warmth, 1.0), min(waited * waited, FASTEST_STEP))


@kernel
def end_round(annealing: Annealing) -> None:
    """Lower the temperature, and adapt the weights of the limits and the odds of the moves."""
    mover, state = annealing.mover, annealing.mover.state
    share = min(1.0, (state.work - annealing.round_began) / annealing.length)
    annealing.temperature *= math.exp(annealing.decay * share)
    annealing.warmth *= math.exp(annealing.decay * share / 2)
    was_feasible = annealing.last_feasible >= annealing.round_began
    state.factor *= math.exp(PACE * share * (-1 if was_feasible else 1))
    if state.value[state.limited] > annealing.cost_limit - annealing.warmth * annealing.margin:
        state.multiplier = (state.multiplier or annealing.first_multiplier) * math.exp(
            LIMIT_PACE * share
        )
    else:
        state.multiplier *= math.exp(-LIMIT_PACE * share)
    for m in range(state.model.graph.maxima):
        state.width[m] *= math.exp(annealing.narrowing * share)
    annealing.moves, annealing.round_began = 0, state.work
    step = weight_step(annealing)
    reweigh(state, mover.broken, step * RISE, FADE**step)
    reprice_maxima(state)
    update_odds(annealing.odds)
    sort_by(state.value, mover.by_time, mover.lists.time_count)
    if is_feasible(state):
        annealing.last_feasible = state.work
    state.work += 10 * mover.lists.time_count


@kernel
def next_kind(annealing: Annealing) -> int:
    """Draw a kind of move. While a limit is broken, ever more moves aim at one as the run ends."""
    mover, state = annealing.mover, annealing.mover.state
    left = 0.0 if annealing.seeks_feasibility else (annealing.end - state.work) / annealing.length
    if not is_feasible(state) and uniform(mover.rng) < MOST_AIMED * (1 - left):
        return AIM
    return draw_kind(mover, annealing.odds)


@kernel
def is_round_over(annealing: Annealing) -> bool:
    work = annealing.mover.state.work - annealing.round_began
    has_moves = annealing.moves >= annealing.round_moves
    return work > (annealing.shortest_round if has_moves else annealing.longest_round)


@Entry
def anneal(annealing: Annealing) -> int:
    """Anneal until the work reaches `stop`. Returns 1 once the run has ended."""
    state, odds = annealing.mover.state, annealing.odds
    accept(annealing)
    while annealing.best_cost > annealing.goal or annealing.best_violation > 0:
        if state.work >= min(annealing.stop, annealing.end):
            return state.work >= annealing.end
        kind, began = next_kind(annealing), state.work
        change = try_move(annealing, kind)
        state.work += MOVE_WORK
        odds.tries[kind] += 1
        odds.work[kind] += state.work - began
        odds.effect[kind] += min(abs(change) / annealing.temperature, LARGE_EFFECT)
        annealing.moves += 1
        if is_round_over(annealing):
            end_round(annealing)
    return 1


@kernel
def note_steps(annealing: Annealing) -> None:
    """Record how far a sampled move has changed each variable, which gives its typical step."""
    state = annealing.mover.state
    for q in range(state.changes):
        v = state.changed[q]
        if state.value[v] != state.old_value[v]:
            annealing.steps[v] += abs(state.value[v] - state.old_value[v])
            annealing.step_count[v] += 1


@Entry
def sample_moves(annealing: Annealing) -> int:
    """Make random moves and take them back, to see how much they change. Returns 1 when done."""
    mover, state = annealing.mover, annealing.mover.state
    mover.draw = 0.0
    while annealing.samples < SAMPLES and state.work < annealing.stop:
        before = objective(state) + state.smoothing
        if propose(mover, annealing.sampled_kind[annealing.samples]):
            settle(state)
        state.work += MOVE_WORK
        k, annealing.samples = annealing.samples, annealing.samples + 1
        annealing.sampled_cost[k] = abs(objective(state) + state.smoothing - before)
        annealing.sampled_violation[k] = abs(state.violation - state.old_violation)
        note_steps(annealing)
        take_back(state)
    return annealing.samples == SAMPLES


@Entry
def construct(annealing: Annealing) -> int:
    """Take all tasks out, and put them back greedily one by one. Returns 1 when done."""
    mover, state, count = annealing.mover, annealing.mover.state, annealing.mover.lists.time_count
    while annealing.inserted < 2 * count and state.work < annealing.stop:
        if annealing.inserted < count:
            set_lifted(state, mover.by_time[annealing.inserted], True)
        else:
            insert(mover, mover.by_time[annealing.inserted - count])
        annealing.inserted += 1
    if annealing.inserted == 2 * count:
        settle(state)
        keep(state)
    return annealing.inserted == 2 * count
