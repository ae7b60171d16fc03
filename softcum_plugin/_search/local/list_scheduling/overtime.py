"""List scheduling that trades time for overtime.

Each member has a cap on overload for each resource beside its order, and is scheduled under the
ideal capacities plus those. Its tasks then move out of overload, rightwards and leftwards, and it
is scored by its cost.
"""

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._search.local.annealing.candidate import Candidate, exchange, forget, put, touch
from softcum_plugin._search.local.annealing.insertion import free_window, price_starts
from softcum_plugin._search.local.annealing.moves import is_barred
from softcum_plugin._search.local.annealing.side_values import follow_move
from softcum_plugin._search.local.list_scheduling.breeding import (
    SEARCHING,
    Population,
    justify,
    next_order,
    note_best,
    select,
)
from softcum_plugin._search.rng import randint, uniform

UNFIT = 2**50  # A schedule that breaks a limit scores worse than any cost.
CAP_CHANGES = 4  # One child in so many has a cap changed.


class Trading(Struct):
    """A population whose members also have a cap on overload for each resource."""

    population: Population
    candidate: Candidate
    resources: int
    word: Ints  # by resource: where its field is packed, and its highest cap
    shift: Ints
    highest: Ints
    cap: Ints  # of the child in hand
    caps: Ints  # by member, then by resource
    has_overload: int


@kernel
def choose_caps(trading: Trading, parent: int) -> None:
    population, rng, count = trading.population, trading.population.rng, trading.resources
    is_new = population.scored < population.size
    other, share = randint(rng, max(1, population.scored)), uniform(rng)
    free = population.forward.free
    for w in range(free.width):
        free.extra[w] = 0
    for r in range(count):
        cap = trading.caps[(parent if randint(rng, 4) else other) * count + r]
        if is_new:
            cap = int((trading.highest[r] + 1) * share * uniform(rng) ** 0.5)
        elif randint(rng, CAP_CHANGES * count) == 0:
            cap += (2 * randint(rng, 2) - 1) * (1 + randint(rng, 1 + trading.highest[r] // 6))
        trading.cap[r] = min(max(cap, 0), trading.highest[r])
        free.extra[trading.word[r]] += trading.cap[r] << trading.shift[r]


@kernel
def move_to_cheapest(candidate: Candidate, i: int, rightwards: bool) -> None:
    """Move a task within its free window, and on a tie as far as it can go."""
    option, s = candidate.option[i], candidate.start[i]
    first, last = free_window(candidate, i, option)
    first, last = (s, last) if rightwards else (first, s)
    if first >= last or candidate.plan.absent[option]:
        return
    put(candidate, option, s, -1.0, True)
    price_starts(candidate, option, first, last)
    best = s
    for step in range(1, last - first + 1):
        t = s + step if rightwards else s - step
        is_cheaper = candidate.prices[t] <= candidate.prices[best] + 1e-9
        if is_cheaper and not is_barred(candidate.plan, i, option, t):
            best = t
    candidate.start[i] = candidate.wanted[i] = best
    put(candidate, option, best, 1.0, True)


@kernel
def cost_of_schedule(trading: Trading) -> int:
    """Move the candidate to the schedule in hand, improve that, and return its score."""
    population, candidate = trading.population, trading.candidate
    for i in range(population.tasks):
        if candidate.start[i] != population.start[i]:
            touch(candidate, i)
            candidate.wanted[i] = population.start[i]
    exchange(candidate, True)
    if candidate.has_side:
        follow_move(candidate)
    forget(candidate)
    if trading.has_overload and not candidate.has_side:
        for q in range(population.tasks - 1, -1, -1):
            move_to_cheapest(candidate, population.order[q], True)
        for q in range(population.tasks):
            move_to_cheapest(candidate, population.order[q], False)
    violation = round(candidate.violation + candidate.broken)
    return UNFIT + violation if violation else round(candidate.cost + candidate.side_cost)


@Entry
def evolve_by_cost(trading: Trading) -> int:
    """Breed until the population's `stop`."""
    population, candidate = trading.population, trading.candidate
    while population.work < population.stop:
        before = candidate.work
        choose_caps(trading, next_order(population))
        overrun = justify(population)
        score = 2 * UNFIT + overrun if overrun else cost_of_schedule(trading)
        note_best(population, score, population.start if overrun else candidate.start)
        member = select(population, score)
        if member >= 0:
            for r in range(trading.resources):
                trading.caps[member * trading.resources + r] = trading.cap[r]
        population.work += candidate.work - before
    return SEARCHING
