"""Moves that keep a sum: they take from one term, and give to another.

A *run* is a longest stretch of neighbouring terms that are above their least values.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.annealing.candidate import Candidate
from softcum_plugin._search.local.annealing.moves import switch
from softcum_plugin._search.local.model.sums import Sums
from softcum_plugin._search.rng import Rng, randint

TRIES = 12  # So many terms are drawn, to find one that can give or take.


@kernel
def value_of(candidate: Candidate, sums: Sums, k: int) -> int:
    return sums.value[candidate.wanted_option[sums.task[k]]]


@kernel
def room(candidate: Candidate, sums: Sums, k: int, direction: int) -> int:
    """Return how far term k can rise, or with a direction of -1, fall."""
    value, i = value_of(candidate, sums, k), sums.task[k]
    return sums.most[i] - value if direction > 0 else value - sums.least[i]


@kernel
def set_term(candidate: Candidate, sums: Sums, k: int, value: int) -> bool:
    """Add term k to the move, in an option of that value. Returns False if it has none."""
    plan, i = candidate.plan, sums.task[k]
    if value == value_of(candidate, sums, k):
        return True
    for option in range(plan.first_option[i], plan.first_option[i + 1]):
        if sums.value[option] == value:
            return switch(candidate, i, option, candidate.wanted[i])
    return False


@kernel
def draw_term(candidate: Candidate, sums: Sums, rng: Rng, k: int, direction: int) -> int:
    """Draw a term of k's sum, and if possible one that can change in that direction."""
    for _ in range(TRIES):
        k = sums.first[k] + randint(rng, sums.stop[k] - sums.first[k])
        candidate.work += 6
        if room(candidate, sums, k, direction) > 0:
            break
    return k


@kernel
def edge_of_run(candidate: Candidate, sums: Sums, k: int, step: int) -> int:
    """Return the last term of k's run, or with a step of -1, the first."""
    while sums.first[k] <= k + step < sums.stop[k] and room(candidate, sums, k + step, -1) > 0:
        k, candidate.work = k + step, candidate.work + 2
    return k


@kernel
def transfer(candidate: Candidate, sums: Sums, giver: int, taker: int, amount: int) -> bool:
    is_given = set_term(candidate, sums, giver, value_of(candidate, sums, giver) - amount)
    return is_given and set_term(candidate, sums, taker, value_of(candidate, sums, taker) + amount)


@kernel
def transfer_back(
    candidate: Candidate, sums: Sums, rng: Rng, giver: int, taker: int, amount: int
) -> bool:
    """Let another sum make the opposite transfer between the same two times."""
    plan = candidate.plan
    t = min(max(plan.earliest[plan.first_option[sums.task[taker]]], 0), plan.horizon)
    for _ in range(TRIES):
        k = sums.at[sums.first_at[t] + randint(rng, sums.first_at[t + 1] - sums.first_at[t])]
        other, candidate.work = k + giver - taker, candidate.work + 8
        if k != taker and sums.first[k] <= other < sums.stop[k]:
            most = min(room(candidate, sums, k, -1), room(candidate, sums, other, 1))
            if most > 0:
                return transfer(candidate, sums, k, other, min(most, amount))
    return True


@kernel
def move_run(candidate: Candidate, sums: Sums, giver: int, taker: int, step: int) -> bool:
    """Swap the giver's run with as many terms from the taker on, in the direction of `step`."""
    first, last = edge_of_run(candidate, sums, giver, -1), edge_of_run(candidate, sums, giver, 1)
    offset = taker - (first if step > 0 else last)
    if offset == 0 or first + offset < sums.first[giver] or last + offset >= sums.stop[giver]:
        return False
    for q in range(last + 1 - first):
        k = last - q if offset > 0 else first + q  # In this order, a short way shifts the run.
        own, other = value_of(candidate, sums, k), value_of(candidate, sums, k + offset)
        if not transfer(candidate, sums, k, k + offset, own - other):
            return False
    return True


@kernel
def propose_transfer(candidate: Candidate, sums: Sums, rng: Rng, k: int) -> bool:
    """Move an amount within the sum of term k: anywhere, between edges of runs, or a whole run."""
    kind, step = randint(rng, 16), 2 * randint(rng, 2) - 1
    giver, taker = draw_term(candidate, sums, rng, k, -1), draw_term(candidate, sums, rng, k, 1)
    if kind & 1:
        giver = edge_of_run(candidate, sums, giver, 2 * randint(rng, 2) - 1)
    if kind & 2:
        taker = edge_of_run(candidate, sums, draw_term(candidate, sums, rng, k, -1), step) + step
    if giver == taker or not sums.first[k] <= taker < sums.stop[k]:
        return False
    if kind >= 14 or kind == 12:
        return move_run(candidate, sums, giver, taker, step)
    most = min(room(candidate, sums, giver, -1), room(candidate, sums, taker, 1))
    amount = most if randint(rng, 2) else 1 + randint(rng, max(1, most))
    if most == 0 or not transfer(candidate, sums, giver, taker, amount):
        return False
    return randint(rng, 2) == 0 or transfer_back(candidate, sums, rng, giver, taker, amount)
