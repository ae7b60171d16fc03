"""List scheduling: the serial scheme, with forward-backward justification (Valls and others, 2005),
in a steady-state genetic search on the order of the tasks (Hartmann, 1998).

It looks for a *fit*: a schedule under given capacities in which no task overruns its window.
"""

from softcum_plugin._compile.jit import Entry, kernel
from softcum_plugin._compile.struct import Flags, Ints, Struct
from softcum_plugin._search.rng import Rng, randint

SEARCHING, FITS = 1, 2
NOT_PLACED = -(2**60)


class Direction(Struct):
    """The problem as it is, or mirrored in time."""

    first: Ints  # of each task's predecessors, which it starts at least `lag` after the end of
    other: Ints
    lag: Ints
    release: Ints
    latest: Ints
    capacity: Ints  # by time, then by word: several resources are packed in a word
    first_rival: Ints  # of the tasks that each must stay `gap` after, if they are placed first
    rival: Ints
    gap: Ints
    by_rank: Ints  # the tasks in an order that keeps all precedences


class Population(Struct):
    rng: Rng
    tasks: int
    horizon: int
    span: int  # the horizon, with room to overrun it
    words: int
    guard: Ints  # by word: a bit above each resource's field, which a shortage clears
    need: Ints  # by task, then by word
    duration: Ints
    forward: Direction
    backward: Direction
    extra: Ints  # by word: what is added to the capacity at every time
    free: Ints
    start: Ints
    order: Ints
    tally: Ints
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
def earliest_fit(population: Population, i: int, s: int) -> int:
    duration, words = population.duration[i], population.words
    t = s + duration - 1
    while t >= s and s + duration <= population.span:
        short = 0
        for w in range(words):
            short |= (
                ~(population.free[t * words + w] - population.need[i * words + w])
                & population.guard[w]
            )
        s, t = (t + 1, t + duration) if short else (s, t - 1)
        population.work += 2 * words
    return min(s, population.span - duration)


@kernel
def schedule(population: Population, way: Direction) -> int:
    """Start each task of the order as early as it fits. Returns a score of the overruns."""
    words, start, duration = population.words, population.start, population.duration
    for w in range(words):
        for cell in range(w, population.span * words, words):
            population.free[cell] = way.capacity[cell] + population.extra[w]
    for i in range(population.tasks):
        start[i] = NOT_PLACED
    worst = total = 0
    for q in range(population.tasks):
        i = population.order[q]
        s = way.release[i]
        for a in range(way.first[i], way.first[i + 1]):
            s = max(s, start[way.other[a]] + duration[way.other[a]] + way.lag[a])
        for a in range(way.first_rival[i], way.first_rival[i + 1]):
            s = max(s, start[way.rival[a]] + duration[way.rival[a]] + way.gap[a])
        population.work += way.first_rival[i + 1] - way.first_rival[i]
        start[i] = s = earliest_fit(population, i, s)
        for t in range(s, s + duration[i]):
            for w in range(words):
                left = population.free[t * words + w] - population.need[i * words + w]
                population.free[t * words + w] = left | population.guard[w]
        worst, total = max(worst, s - way.latest[i]), total + max(0, s - way.latest[i])
        population.work += 25 + duration[i] * words
    return worst * 2**20 + min(total, 2**20 - 1)


@kernel
def order_by_time(population: Population, way: Direction, mirrored: bool) -> None:
    """Order the tasks by start, or by falling end, with ties as in `way`."""
    tally, start, span = population.tally, population.start, population.span
    for t in range(span + 2):
        tally[t] = 0
    for i in range(population.tasks):
        tally[1 + (span - start[i] - population.duration[i] if mirrored else start[i])] += 1
    for t in range(span + 1):
        tally[t + 1] += tally[t]
    for q in range(population.tasks):
        i = way.by_rank[q]
        key = span - start[i] - population.duration[i] if mirrored else start[i]
        population.order[tally[key]] = i
        tally[key] += 1
    population.work += 2 * span + 6 * population.tasks


@kernel
def justify(population: Population) -> int:
    """Schedule the order, then to the right, then to the left again."""
    schedule(population, population.forward)
    order_by_time(population, population.backward, True)
    schedule(population, population.backward)
    order_by_time(population, population.forward, True)
    score = schedule(population, population.forward)
    order_by_time(population, population.forward, False)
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
    way, order = population.forward, population.order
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
