"""Breed orders: a steady-state genetic search (Hartmann, 1998), in which each child is justified
forwards and backwards (Valls and others, 2005).

It looks for a *fit*: a schedule under given capacities in which no task overruns its window.
"""

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Flags, Ints, Struct
from softcum_plugin._propagation.sorting import sort_by
from softcum_plugin._search.local.list_scheduling.free_capacity import clear
from softcum_plugin._search.local.list_scheduling.serial import Serial, place
from softcum_plugin._search.rng import Rng, randint

SEARCHING, FITS = 1, 2


class Population(Struct):
    """Orders with their scores. The child in hand lies in the arrays that both decoders share."""

    rng: Rng
    tasks: int
    forward: Serial
    backward: Serial
    start: Ints
    order: Ints
    rank: Ints  # by task: its place in an order that keeps all precedences
    key: Ints
    taken: Flags
    size: int = 0  # of the population
    scored: int = 0  # members that have been scheduled under today's capacities
    orders: Ints  # by member, as are the next two
    score: Ints
    signature: Ints
    best: Ints
    best_score: int = 0
    stale: int = 0  # children since the best score fell
    work: int = 0
    stop: int = 0


@kernel
def schedule(population: Population, way: Serial) -> int:
    """Start each task of the order as early as it fits. Returns a score of the overruns."""
    clear(way.free)
    for q in range(population.tasks):
        way.position[way.order[q]] = q
    worst = total = 0
    for q in range(population.tasks):
        overrun = place(way, way.order[q])
        worst, total = max(worst, overrun), total + overrun
    population.work, way.free.work = population.work + way.free.work, 0
    return worst * 2**20 + min(total, 2**20 - 1)


@kernel
def order_by_time(population: Population, by_end: bool, direction: int) -> None:
    """Order the tasks by start or by falling end. Ties keep the precedences in that direction."""
    n, order, serial = population.tasks, population.order, population.forward
    for i in range(n):
        time = serial.start[i]
        if by_end:
            time = -time - serial.plan.duration[serial.option[i]]
        population.key[i] = time * n + direction * population.rank[i]
    if by_end:
        for q in range(n // 2):
            order[q], order[n - 1 - q] = order[n - 1 - q], order[q]
    sort_by(population.key, order, n)
    population.work += 20 * n


@kernel
def justify(population: Population) -> int:
    """Schedule the order, then to the right, then to the left again."""
    schedule(population, population.forward)
    order_by_time(population, True, -1)
    schedule(population, population.backward)
    order_by_time(population, True, 1)
    score = schedule(population, population.forward)
    order_by_time(population, False, 1)
    return score


@kernel
def note_best(population: Population, score: int, start: Ints) -> None:
    if score < population.best_score:
        population.best_score, population.stale = score, 0
        for i in range(population.tasks):
            population.best[i] = start[i]


@kernel
def mutate(population: Population, moves: int) -> None:
    """Move tasks forward in the order, each no further than its predecessors."""
    way, order = population.forward.before, population.order
    for _ in range(moves):
        q = randint(population.rng, population.tasks)
        i, steps = order[q], 1 + randint(population.rng, 1 + population.tasks // 3)
        for a in range(way.first[i], way.first[i + 1]):
            population.taken[way.other[a]] = True
        while q > 0 and steps > 0 and not population.taken[order[q - 1]]:
            order[q], q, steps = order[q - 1], q - 1, steps - 1
        order[q] = i
        for a in range(way.first[i], way.first[i + 1]):
            population.taken[way.other[a]] = False
        population.work += 30


@kernel
def cross(population: Population, mother: int, father: int) -> None:
    """Take the mother's order, with a part in the middle from the father's."""
    n, filled = population.tasks, 0
    first = randint(population.rng, n)
    for parent, stop in (
        (mother, first),
        (father, first + 1 + randint(population.rng, n)),
        (mother, n),
    ):
        for q in range(n):
            i = population.orders[parent * n + q]
            if filled < stop and not population.taken[i]:
                population.order[filled], population.taken[i] = i, True
                filled += 1
    for i in range(n):
        population.taken[i] = False
    population.work += 8 * n


@kernel
def admit(population: Population, member: int, score: int) -> bool:
    """Put the order in that member's place, unless the population has its schedule already."""
    n, signature = population.tasks, 0
    for i in range(n):
        signature = (signature * 1_000_003 + population.start[i]) & (2**40 - 1)
    for other in range(population.scored):
        if population.signature[other] == signature and member < population.scored:
            return False
    population.score[member], population.signature[member] = score, signature
    for q in range(n):
        population.orders[member * n + q] = population.order[q]
    return True


@kernel
def next_order(population: Population) -> int:
    """Take the next unscored member's order, or else breed one. Returns the member or mother."""
    rng, n, member = population.rng, population.tasks, population.scored
    if member < population.size:
        for q in range(n):
            population.order[q] = population.orders[member * n + q]
        mutate(population, 3 * n if population.score[member] < 0 else 0)
        return member
    mother = randint(rng, member)
    cross(population, mother, randint(rng, member))
    mutate(population, randint(rng, 4))
    return mother


@kernel
def select(population: Population, score: int) -> int:
    """Score the next member, or let a child replace one that is no better. Returns it, or -1."""
    member = population.scored
    if member < population.size:
        admit(population, member, score)
        population.scored += 1
        return member
    member = randint(population.rng, member)
    population.stale += 1
    return member if score <= population.score[member] and admit(population, member, score) else -1


@Entry
def evolve(population: Population) -> int:
    """Breed until `stop`. A member that is not scored yet is shuffled if its score is negative."""
    while population.work < population.stop and population.best_score > 0:
        next_order(population)
        score = justify(population)
        note_best(population, score, population.start)
        select(population, score)
    return FITS if population.best_score == 0 else SEARCHING
