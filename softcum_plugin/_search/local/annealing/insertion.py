"""Put a task back at its cheapest option and start, with the other tasks where they are."""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.profile.clock import Clock
from softcum_plugin._propagation.profile.working_time import finish, is_working
from softcum_plugin._search.local.annealing.candidate import (
    Candidate,
    budget_change,
    fee_of,
    mean_slope,
    put,
)
from softcum_plugin._search.local.annealing.moves import is_barred
from softcum_plugin._search.local.model.plan import AT_LEAST, AT_MOST, point_of, start_for
from softcum_plugin._search.rng import Rng, randint, uniform

MOST_STARTS = 128  # of a wider window, only a part is looked at


@kernel
def free_window(candidate: Candidate, i: int, option: int) -> tuple[int, int]:
    """Return the first and last start at which no other task would have to be pushed."""
    plan = candidate.plan
    first, last = plan.earliest[option], plan.latest[option]
    for direction in (-1, 1):
        arcs = plan.after if direction > 0 else plan.before
        for a in range(arcs.first[i], arcs.first[i + 1]):
            j = arcs.other[a]
            if j != i and not plan.absent[candidate.option[j]]:
                t = point_of(plan, candidate.option[j], candidate.start[j], arcs.other_end[a])
                edge = start_for(
                    plan, option, arcs.own_end[a], t - direction * arcs.lag[a], -direction
                )
                first, last = (
                    (first, min(last, edge)) if direction > 0 else (max(first, edge), last)
                )
        candidate.work += 4 * (arcs.first[i + 1] - arcs.first[i])
    return first, last


@kernel
def charge_use(candidate: Candidate, r: int, first: int, last: int, height: float) -> None:
    """Work out what that much more load costs at each of these times, penalties included."""
    hinges, m, charges = candidate.plan.hinges, candidate.plan.horizon, candidate.charges
    for t in range(first, last):
        charges[t] = 0.0
    for q in range(hinges.first[r], hinges.first[r + 1]):
        kind = hinges.kind[q]
        scale, relief = (
            candidate.cooling.penalty_weight if kind >= AT_MOST else 1.0,
            height * hinges.rate[q * m] if kind == AT_LEAST and m > 0 else 0.0,
        )
        for t in range(first, last):
            excess = candidate.load[r * m + t] - hinges.knot[q * m + t]
            old, new = max(0.0, excess), max(0.0, excess + height)
            change = hinges.rate[q * m + t] * (new - old) * mean_slope(kind, old, new)
            charges[t] += scale * (change - relief)
        candidate.work += 6 + (last - first) // 2


@kernel
def evaluate_pausing_use(candidate: Candidate, clock: Clock, u: int, first: int, last: int) -> None:
    """Add the cost of one load to each start, by running sums over the working points."""
    uses, sums = candidate.plan.uses, candidate.charges
    stop, total = finish(clock, last, uses.length[u]), 0.0
    charge_use(candidate, uses.resource[u], first, stop, uses.height[u])
    count = first  # The charges make way for their sums, by working point from `first` on.
    for t in range(first, stop):
        if is_working(clock, t):
            sums[count], total, count = total, total + sums[t], count + 1
    sums[count], count = total, first
    for s in range(first, last + 1):
        if is_working(clock, s):
            candidate.start_costs[s] += sums[count + uses.length[u]] - sums[count]
            count += 1
    candidate.work += 12 * (stop - first)


@kernel
def evaluate_starts(candidate: Candidate, option: int, first: int, last: int) -> None:
    uses, penalties = (
        candidate.plan.uses,
        candidate.cooling.penalty_weight * budget_change(candidate, option, 1.0),
    )
    for s in range(first, last + 1):
        candidate.start_costs[s] = penalties + fee_of(candidate.plan, option, s)
    for u in range(uses.first[option], uses.first[option + 1]):
        if candidate.plan.clock[option]:
            evaluate_pausing_use(
                candidate, candidate.plan.clocks[candidate.plan.clock[option]], u, first, last
            )
            continue
        offset, length, total = uses.offset[u], uses.length[u], 0.0
        charge_use(
            candidate, uses.resource[u], first + offset, last + offset + length, uses.height[u]
        )
        for t in range(first + offset, first + offset + length - 1):
            total += candidate.charges[t]
        for s in range(first, last + 1):
            total += candidate.charges[s + offset + length - 1]
            candidate.start_costs[s] += total
            total -= candidate.charges[s + offset]
        candidate.work += last - first + length


@kernel
def insert(candidate: Candidate, rng: Rng, i: int, temperature: float) -> None:
    """Put back task i, which has been taken out, at a cheap option and start.

    The Gumbel trick draws them from the Boltzmann distribution of `temperature`.
    """
    plan, best = candidate.plan, math.inf
    options = plan.first_option[i], plan.first_option[i + 1]
    if plan.same_mode[i] != i or plan.same_presence[i] != i:
        options = candidate.option[i], candidate.option[i] + 1
    if plan.has_steps[i]:  # Its starts cannot be evaluated by a sliding window, so it stays.
        options = 0, 0
    for option in range(options[0], options[1]):
        first = last = candidate.start[i]
        if not plan.absent[option]:
            first, last = free_window(candidate, i, option)
        if last - first >= MOST_STARTS:
            near = candidate.start[i] - MOST_STARTS // 2
            near = near if randint(rng, 2) else first + randint(rng, last - first)
            first = max(first, min(near, last - MOST_STARTS + 1))
            last = first + MOST_STARTS - 1
        if first <= last:
            evaluate_starts(candidate, option, first, last)
        for s in range(first, last + 1):
            if candidate.start_costs[s] < best + 4 * temperature and (
                plan.absent[option] or not is_barred(plan, i, option, s)
            ):
                cost = candidate.start_costs[s] + temperature * math.log(
                    1e-12 - math.log(uniform(rng))
                )
                candidate.work += 12
                if cost < best:
                    best, candidate.option[i], candidate.start[i] = cost, option, s
        candidate.work += 2 * max(0, last - first) + 10
    put(candidate, candidate.option[i], candidate.start[i], 1.0, True)
