"""The kinds of move, and how often each is drawn: by what it has lately changed for its work."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Floats, Struct, floats
from softcum_plugin._search.local.annealing.choice_moves import (
    change,
    change_free,
    choice_of,
    other_value,
    set_near,
    swap_modes,
)
from softcum_plugin._search.local.annealing.insertion import insert, set_lifted
from softcum_plugin._search.local.annealing.neighbourhood import Mover, Neighbourhood
from softcum_plugin._search.local.annealing.pushing import moves_points
from softcum_plugin._search.local.annealing.repairs import (
    decision_of,
    mend,
    task_at,
    task_near,
    task_to_blame,
)
from softcum_plugin._search.local.annealing.sum_moves import move_run, refill_sum, transfer
from softcum_plugin._search.local.annealing.time_moves import (
    move_to,
    near_place,
    pair,
    place_of,
    rotate,
    shift,
)
from softcum_plugin._search.rng import randint, uniform

KINDS = 14
(
    ASSIGN,  # One decision takes any value. This move alone can reach every solution.
    AIM,
    SHIFT,
    PAIR,
    ROTATE,
    INSERT,
    REINSERT,
    CHANGE,
    CHANGE_TWO,
    SWAP_MODES,
    CHANGE_FREE,
    TRANSFER,
    MOVE_RUN,
    REFILL,
) = range(KINDS)
# Moves of tasks, of the user's own decisions and of amounts may change the cost on unlike scales.
FAMILIES = range(SHIFT, CHANGE_FREE), range(CHANGE_FREE, TRANSFER), range(TRANSFER, KINDS)
LEAST_SHARE = 0.1  # Each kind gets at least this share of the work that the best one gets.
MEMORY = 0.9  # Each update keeps this share of a kind's record.


class Odds(Struct):
    """The record of each kind of move. A kind that the model has no use for has no tries."""

    tries: Floats
    work: Floats
    effect: Floats  # This sums up how much its accepted moves changed the energy.
    limit: Floats  # Kind k is drawn if a number from 0 to 1 first falls below this.


def new_odds(lists: Neighbourhood) -> Odds:
    times, choices, terms = lists.time_count, lists.choice_count, lists.term_count
    is_useful = {ASSIGN: True, AIM: True, CHANGE: choices, CHANGE_FREE: lists.free_count}
    is_useful |= {
        SHIFT: times,
        INSERT: times,
        PAIR: times > 1,
        ROTATE: times > 1,
        REINSERT: times > 1,
    }
    is_useful |= dict.fromkeys((CHANGE_TWO, SWAP_MODES), choices > 1 and times > 1)
    is_useful |= dict.fromkeys((TRANSFER, MOVE_RUN, REFILL), terms)
    tries = floats(KINDS) + [bool(is_useful[kind]) for kind in range(KINDS)]
    return Odds(
        tries=tries, work=200 * tries, effect=floats(KINDS), limit=tries.cumsum() / tries.sum()
    )


@kernel
def update_odds(odds: Odds) -> None:
    """Share the work among the kinds of move, by how much each has lately changed the energy."""
    best, total = 1e-30, 0.0
    for kind in range(KINDS):
        best = max(best, odds.effect[kind] / max(1.0, odds.work[kind]))
    for kind in range(KINDS):
        if odds.tries[kind]:
            share = max(LEAST_SHARE, odds.effect[kind] / max(1.0, odds.work[kind]) / best)
            total += share * odds.tries[kind] / odds.work[kind]
        odds.limit[kind], kept = total, MEMORY if odds.tries[kind] > 10 else 1.0
        odds.tries[kind] *= kept
        odds.work[kind] *= kept
        odds.effect[kind] *= kept
    for kind in range(KINDS):
        odds.limit[kind] /= total


@kernel
def draw_kind(mover: Mover, odds: Odds) -> int:
    kind, drawn = 0, uniform(mover.rng)
    while odds.limit[kind] < drawn:
        kind += 1
    return kind


@kernel
def reinsert(mover: Mover, v: int, w: int) -> bool:
    """Take out the tasks of one or two decisions, and put them back one after the other."""
    set_lifted(mover.state, v, True)
    if w != v:
        set_lifted(mover.state, w, True)
    insert(mover, v)
    if w != v:
        insert(mover, w)
    return True


@kernel
def exchange(mover: Mover, v: int) -> bool:
    """Let a task and one that is near in time exchange their places, or insert both anew."""
    w = mover.by_time[near_place(mover, place_of(mover, v), mover.lists.reach)]
    return pair(mover, v, w) if randint(mover.rng, 3) else reinsert(mover, v, w)


@kernel
def change_task(mover: Mover, i: int) -> bool:
    """Change one of the decisions that a task reads, by a move that suits it."""
    v, rng = decision_of(mover, i), mover.rng
    if v < 0:
        return False
    if not moves_points(mover.state, v):
        k = mover.lists.term[v]
        if k < 0:
            return change(mover, v)
        if randint(rng, 2):
            return transfer(mover, k)
        return move_run(mover, k) if randint(rng, 2) else refill_sum(mover, k)
    if randint(rng, 3):
        return exchange(mover, v)
    return reinsert(mover, v, v) if randint(rng, 2) else shift(mover, v)


@kernel
def cover(mover: Mover, r: int, t: int) -> bool:
    """Move a nearby task onto a time at which a resource has too little load, or change it."""
    state, i = mover.state, task_near(mover, r, t)
    v = state.model.decisions.mover[2 * i]
    if v < 0 or randint(mover.rng, 2):
        return change_task(mover, i)
    return move_to(mover, v, t - randint(mover.rng, max(1, state.length[i])))


@kernel
def aim(mover: Mover) -> bool:
    """Change a decision that takes part in a limit which was lately broken."""
    broken, rng, users = mover.broken, mover.rng, mover.state.model.resources.users
    if broken.count == 0:
        return False
    k = randint(rng, min(broken.count, broken.room))
    r, limit = broken.resource[k], broken.limit[k]
    if r < 0:
        i = task_to_blame(mover, limit)
        return mend(mover, limit) if i < 0 or randint(rng, 2) else change_task(mover, i)
    if users.first[r] == users.first[r + 1]:
        return False
    t = limit + randint(rng, broken.size[k])
    return cover(mover, r, t) if broken.is_short[k] else change_task(mover, task_at(mover, r, t))


@kernel
def change_two(mover: Mover, v: int, w: int) -> bool:
    """Change a choice of each of two tasks that are near in time."""
    own, other = choice_of(mover, v), choice_of(mover, w)
    return own >= 0 and other >= 0 and own != other and change(mover, own) and change(mover, other)


@kernel
def propose(mover: Mover, kind: int) -> bool:
    """Set the decisions of a random move. Returns False if the move is not possible."""
    state, lists, rng = mover.state, mover.lists, mover.rng
    if kind == ASSIGN:
        v = state.model.decisions.variable[randint(rng, state.model.decisions.count)]
        set_near(state, v, other_value(state, rng, v))
        return True
    if kind == AIM:
        return aim(mover)
    if kind == CHANGE:
        return change(mover, lists.choices[randint(rng, lists.choice_count)])
    if kind == CHANGE_FREE:
        return change_free(mover, randint(rng, lists.free_count))
    if kind == TRANSFER:
        return transfer(mover, randint(rng, lists.term_count))
    if kind == MOVE_RUN:
        return move_run(mover, randint(rng, lists.term_count))
    if kind == REFILL:
        return refill_sum(mover, randint(rng, lists.term_count))
    q = randint(rng, lists.time_count)
    v = mover.by_time[q]
    if kind == SHIFT:
        return shift(mover, v)
    if kind == ROTATE:
        return rotate(mover, q)
    w = v if kind == INSERT else mover.by_time[near_place(mover, q, lists.reach)]
    if kind == PAIR:
        return pair(mover, v, w)
    if kind == SWAP_MODES:
        return swap_modes(mover, v, w)
    return change_two(mover, v, w) if kind == CHANGE_TWO else reinsert(mover, v, w)
