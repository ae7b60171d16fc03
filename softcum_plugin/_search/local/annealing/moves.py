"""Moves that keep all precedences: a task that is in the way is pushed along."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints
from softcum_plugin._propagation.profile.working_time import may_start
from softcum_plugin._search.local.annealing.candidate import Candidate, touch
from softcum_plugin._search.local.model.plan import NO_ORIGIN, Plan, point_of, start_for
from softcum_plugin._search.rng import Rng, randint


@kernel
def is_barred(plan: Plan, i: int, option: int, s: int) -> bool:
    """Tell whether a gap in its domain, or one of its breaks, rules out a start of task i."""
    if plan.clock[option] and not may_start(
        plan.clocks[plan.clock[option]], s, plan.duration[option]
    ):
        return True
    return plan.origin[i] != NO_ORIGIN and plan.gone[plan.origin[i] + s] != 0


@kernel
def want(candidate: Candidate, i: int, s: int, direction: int) -> bool:
    """Add task i to the move, at the first allowed start from s in that direction."""
    plan, option = candidate.plan, candidate.wanted_option[i]
    while plan.earliest[option] <= s <= plan.latest[option]:
        if not is_barred(plan, i, option, s):
            touch(candidate, i)
            candidate.wanted[i] = s
            return True
        s += direction
    return False


@kernel
def make_way(candidate: Candidate, i: int, direction: int) -> bool:
    """Push the tasks on that side of task i. Returns False if one of them cannot yield."""
    plan = candidate.plan
    arcs = plan.after if direction > 0 else plan.before
    candidate.queue[0], head, tail = i, 0, 1
    while head < tail:
        i, head = candidate.queue[head], head + 1
        for a in range(arcs.first[i], arcs.first[i + 1]):
            j = arcs.other[a]
            own, other = candidate.wanted_option[i], candidate.wanted_option[j]
            t = point_of(plan, own, candidate.wanted[i], arcs.own_end[a]) + direction * arcs.lag[a]
            edge = start_for(plan, other, arcs.other_end[a], t, direction)
            if direction * (edge - candidate.wanted[j]) > 0 and not plan.absent[other]:
                if tail == candidate.room or not want(candidate, j, edge, direction):
                    return False
                candidate.queue[tail], tail = j, tail + 1
        candidate.work += 10
    return True


@kernel
def push(candidate: Candidate, i: int, s: int) -> bool:
    direction = 1 if s > candidate.wanted[i] else -1
    return want(candidate, i, s, direction) and make_way(candidate, i, direction)


@kernel
def switch(candidate: Candidate, i: int, option: int, s: int) -> bool:
    """Move task i to another option, as near to start s as that option's window allows."""
    plan = candidate.plan
    touch(candidate, i)
    candidate.wanted_option[i] = option
    if plan.absent[option]:
        return True
    s = min(max(s, plan.earliest[option]), plan.latest[option])
    return want(candidate, i, s, 1) and make_way(candidate, i, 1) and make_way(candidate, i, -1)


@kernel
def propose_shift(candidate: Candidate, rng: Rng, i: int) -> bool:
    plan, option = candidate.plan, candidate.option[i]
    slack = plan.latest[option] - plan.earliest[option]
    step = 1 + randint(rng, max(1, slack >> randint(rng, 4 if slack < 64 else 12)))
    s = candidate.start[i] + (step if randint(rng, 2) else -step)
    s = min(max(s, plan.earliest[option]), plan.latest[option])
    if s == candidate.start[i] or not push(candidate, i, s):
        return False
    j = plan.partner[i]
    if j == i or candidate.in_move[j] or randint(rng, 2):
        return True
    return push(
        candidate, j, candidate.start[j] + candidate.wanted[i] - candidate.start[i]
    )  # Keep the duration.


@kernel
def propose_pair(candidate: Candidate, rng: Rng, i: int, j: int) -> bool:
    """Put a task at another's begin or end, and perhaps the other in its place."""
    s, t, kind = candidate.start[i], candidate.start[j], randint(rng, 8)
    own, other = (
        candidate.plan.duration[candidate.option[i]],
        candidate.plan.duration[candidate.option[j]],
    )
    if kind < 2:
        s = t + other if kind else t - own
    elif kind < 4:  # keep the two ends of the pair
        s, t = (t + other - own, s) if s < t else (t, s + own - other)
    else:
        s, t = t + (kind & 1) * (other - own), s + (kind >> 1 & 1) * (own - other)
    if (
        i == j
        or s == candidate.start[i]
        or candidate.plan.absent[candidate.option[j]]
        or not push(candidate, i, s)
    ):
        return False
    return t == candidate.start[j] or t == candidate.wanted[j] or push(candidate, j, t)


@kernel
def propose_swap(candidate: Candidate, rng: Rng, i: int, j: int) -> bool:
    """Let two tasks exchange their modes together with their places."""
    plan, own, other = candidate.plan, candidate.option[i], candidate.option[j]
    mine, theirs = own - plan.first_option[i], other - plan.first_option[j]
    if mine == theirs or max(mine, theirs) >= min(modes_of(plan, i), modes_of(plan, j)):
        return False
    if plan.same_mode[i] != i or plan.same_mode[j] != j:
        return False
    new, other_new, keeps_end = own + theirs - mine, other + mine - theirs, randint(rng, 2)
    s = candidate.start[j] + keeps_end * (plan.duration[other] - plan.duration[new])
    t = candidate.start[i] + randint(rng, 2) * (plan.duration[own] - plan.duration[other_new])
    return switch(candidate, i, new, s) and switch(candidate, j, other_new, t)


@kernel
def modes_of(plan: Plan, i: int) -> int:
    return (
        plan.first_option[i + 1] - plan.first_option[i] - plan.absent[plan.first_option[i + 1] - 1]
    )


@kernel
def shared_mode(plan: Plan, option: Ints, i: int) -> int:
    """Return the mode of another present task with the same mode variable, or -1."""
    j = plan.same_mode[i]
    while j != i and plan.absent[option[j]]:
        j = plan.same_mode[j]
    return option[j] - plan.first_option[j] if j != i else -1


@kernel
def arriving_mode(plan: Plan, option: Ints, rng: Rng, i: int) -> int:
    """Choose the mode of a task that becomes present."""
    mode = shared_mode(plan, option, i)
    return mode if mode >= 0 else randint(rng, modes_of(plan, i))


@kernel
def propose_option(candidate: Candidate, rng: Rng, i: int) -> bool:
    """Change the mode or the presence of task i, and of all tasks that share it."""
    plan, mode = (
        candidate.plan,
        randint(rng, candidate.plan.first_option[i + 1] - candidate.plan.first_option[i]),
    )
    arriving, leaving = plan.absent[candidate.option[i]] != 0, mode == modes_of(plan, i)
    if plan.first_option[i] + mode == candidate.option[i]:
        return False
    ring, j, keep_end = (
        plan.same_presence if arriving or leaving else plan.same_mode,
        i,
        randint(rng, 2),
    )
    while True:
        old = candidate.wanted_option[j]
        new = plan.first_option[j] + (
            arriving_mode(plan, candidate.wanted_option, rng, j) if arriving else mode
        )
        new = plan.first_option[j + 1] - 1 if leaving else new
        s = candidate.wanted[j] + keep_end * (plan.duration[old] - plan.duration[new]) * (
            not arriving
        )
        if (arriving or not plan.absent[old]) and not switch(candidate, j, new, s):
            return False
        j = ring[j]
        if j == i:
            return True
