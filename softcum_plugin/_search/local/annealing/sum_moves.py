"""Moves that keep a sum, such as a split task's total: one term gives, and another takes.

A *run* is a longest stretch of neighbouring terms that are above their least values.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.annealing.neighbourhood import Mover
from softcum_plugin._search.local.evaluator.values import nearest_value, set_value
from softcum_plugin._search.rng import randint

TRIES = 12  # So many terms are drawn, to find one that can give or take.


@kernel
def value_of(mover: Mover, k: int) -> int:
    return mover.state.value[mover.lists.sums.item[k]]


@kernel
def terms_with(mover: Mover, k: int) -> tuple[int, int]:
    """Return the first term of the sum that holds term k, and one past its last."""
    first, own = mover.lists.sums.first, mover.lists.sum_of[k]
    return first[own], first[own + 1]


@kernel
def room(mover: Mover, k: int, direction: int) -> int:
    """Return how far term k can rise, or with a direction of -1, fall."""
    decisions, v = mover.state.model.decisions, mover.lists.sums.item[k]
    value = value_of(mover, k)
    return decisions.hi[v] - value if direction > 0 else value - decisions.lo[v]


@kernel
def add(mover: Mover, k: int, amount: int) -> bool:
    """Add to a term. Returns False if its domain lacks that value."""
    v, value = mover.lists.sums.item[k], value_of(mover, k) + amount
    if nearest_value(mover.state.model.decisions, v, value, 1) != value:
        return False
    set_value(mover.state, v, value)
    return True


@kernel
def draw_term(mover: Mover, k: int, direction: int) -> int:
    """Draw a term of k's sum, and if possible one that can change in that direction."""
    first, stop = terms_with(mover, k)
    for _ in range(TRIES):
        k, mover.state.work = first + randint(mover.rng, stop - first), mover.state.work + 6
        if room(mover, k, direction) > 0:
            break
    return k


@kernel
def edge_of_run(mover: Mover, k: int, step: int) -> int:
    """Return the last term of k's run, or with a step of -1, the first."""
    first, stop = terms_with(mover, k)
    while first <= k + step < stop and room(mover, k + step, -1) > 0:
        k, mover.state.work = k + step, mover.state.work + 2
    return k


@kernel
def draw_taker(mover: Mover, k: int, step: int) -> int:
    """Draw a term of k's sum to receive an amount, often one next to a run, or return -1."""
    if randint(mover.rng, 2):
        return draw_term(mover, k, 1)
    (first, stop), taker = terms_with(mover, k), edge_of_run(mover, draw_term(mover, k, -1), step)
    return taker + step if first <= taker + step < stop else -1


@kernel
def transfer_back(mover: Mover, giver: int, taker: int, amount: int) -> bool:
    """Let another split task move work the opposite way, so that both loads stay as they were."""
    peers, t = mover.lists.at_time, mover.lists.time_of[taker]
    for _ in range(TRIES):
        k = peers.item[peers.first[t] + randint(mover.rng, peers.first[t + 1] - peers.first[t])]
        (first, stop), other = terms_with(mover, k), k + giver - taker
        mover.state.work += 8
        if k != taker and first <= other < stop:
            most = min(room(mover, k, -1), room(mover, other, 1), amount)
            if most > 0:
                return add(mover, k, -most) and add(mover, other, most)
    return True


@kernel
def transfer(mover: Mover, k: int) -> bool:
    """Move an amount from term k, or from another of its sum, to a second term."""
    rng, giver = mover.rng, k if room(mover, k, -1) > 0 else draw_term(mover, k, -1)
    if randint(rng, 2):
        giver = edge_of_run(mover, giver, 2 * randint(rng, 2) - 1)
    taker = draw_taker(mover, k, 2 * randint(rng, 2) - 1)
    most = 0 if taker in (-1, giver) else min(room(mover, giver, -1), room(mover, taker, 1))
    amount = most if randint(rng, 2) else 1 + randint(rng, max(1, most))
    if most == 0 or not (add(mover, giver, -amount) and add(mover, taker, amount)):
        return False
    return randint(rng, 2) == 0 or transfer_back(mover, giver, taker, amount)


@kernel
def move_run(mover: Mover, k: int) -> bool:
    """Swap a run of k's sum, or all its runs together, with as many terms elsewhere."""
    (low, high), step = terms_with(mover, k), 2 * randint(mover.rng, 2) - 1
    giver, taker = draw_term(mover, k, -1), draw_taker(mover, k, step)
    first, last = edge_of_run(mover, giver, -1), edge_of_run(mover, giver, 1)
    offset = taker - (first if step > 0 else last)
    if randint(mover.rng, 4) == 0:
        first, last, offset = low + (step < 0), high - 1 - (step > 0), step
    if taker < 0 or offset == 0 or first + offset < low or last + offset >= high:
        return False
    for q in range(last + 1 - first):
        k = last - q if offset > 0 else first + q  # In this order, a short way shifts the run.
        difference = value_of(mover, k) - value_of(mover, k + offset)
        if difference and not (add(mover, k, -difference) and add(mover, k + offset, difference)):
            return False
    return True


@kernel
def refill_sum(mover: Mover, k: int) -> bool:
    """Empty a run of a sum, or all of it, and refill neighbouring terms at an even rate."""
    (low, high), rng, giver, left = terms_with(mover, k), mover.rng, draw_term(mover, k, -1), 0
    first, last = edge_of_run(mover, giver, -1), edge_of_run(mover, giver, 1)
    for q in range(low, high) if randint(rng, 2) else range(first, last + 1):
        left += room(mover, q, -1)
        add(mover, q, -room(mover, q, -1))
    step, k = 2 * randint(rng, 2) - 1, low + randint(rng, high - low)
    k = k if randint(rng, 2) else (first if step > 0 else last)
    rate = room(mover, k, 1) if randint(rng, 2) else 1 + randint(rng, max(1, room(mover, k, 1)))
    while left > 0 and low <= k < high:
        amount = min(left, room(mover, k, 1), rate)
        left, k = left - amount * add(mover, k, amount), k + step
    mover.state.work += 4 * (high - low)
    return left == 0


@kernel
def spread(mover: Mover, k: int, change: int) -> bool:
    """Change a sum by that much: at term k as far as it can, and then at its neighbours."""
    (first, stop), step, sign = (
        terms_with(mover, k),
        2 * randint(mover.rng, 2) - 1,
        1 if change > 0 else -1,
    )
    for q in range(stop - first):
        term = first + (k - first + step * q) % (stop - first)
        amount = sign * min(abs(change), room(mover, term, sign))
        if amount and add(mover, term, amount):
            change -= amount
        mover.state.work += 4
        if change == 0:
            break
    return True
