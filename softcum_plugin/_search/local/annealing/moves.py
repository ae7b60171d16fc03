"""Moves that keep all precedences: a task that is in the way is pushed along."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._search.local.annealing.candidate import Draft, touch
from softcum_plugin._search.local.model.plan import NO_ORIGIN, Arcs, Plan
from softcum_plugin._search.rng import Rng, randint


@kernel
def is_gone(plan: Plan, i: int, s: int) -> bool:
    return plan.origin[i] != NO_ORIGIN and plan.gone[plan.origin[i] + s] != 0


@kernel
def want(draft: Draft, i: int, s: int, direction: int) -> bool:
    """Add task i to the move, at the first allowed start from s in that direction."""
    plan, option = draft.plan, draft.wanted_option[i]
    while plan.earliest[option] <= s <= plan.latest[option]:
        if not is_gone(plan, i, s):
            touch(draft, i)
            draft.wanted[i] = s
            return True
        s += direction
    return False


@kernel
def least_distance(plan: Plan, arcs: Arcs, a: int, own: int, other: int, direction: int) -> int:
    """Between the starts of two tasks in these options, in the direction of the arcs."""
    ends = arcs.own_end[a] * plan.duration[own] - arcs.other_end[a] * plan.duration[other]
    return arcs.lag[a] + direction * ends


@kernel
def make_way(draft: Draft, i: int, direction: int) -> bool:
    """Push the tasks on that side of task i. False if one of them cannot yield."""
    plan = draft.plan
    arcs = plan.after if direction > 0 else plan.before
    draft.queue[0], head, tail = i, 0, 1
    while head < tail:
        i, head = draft.queue[head], head + 1
        for a in range(arcs.first[i], arcs.first[i + 1]):
            j = arcs.other[a]
            own, other = draft.wanted_option[i], draft.wanted_option[j]
            edge = draft.wanted[i] + direction * least_distance(
                plan, arcs, a, own, other, direction
            )
            if direction * (edge - draft.wanted[j]) > 0 and not plan.absent[other]:
                if tail == draft.room or not want(draft, j, edge, direction):
                    return False
                draft.queue[tail], tail = j, tail + 1
        draft.work += 10
    return True


@kernel
def push(draft: Draft, i: int, s: int) -> bool:
    direction = 1 if s > draft.wanted[i] else -1
    return want(draft, i, s, direction) and make_way(draft, i, direction)


@kernel
def switch(draft: Draft, i: int, option: int, s: int) -> bool:
    """Want task i in another option, as near to s as its window allows."""
    plan = draft.plan
    touch(draft, i)
    draft.wanted_option[i] = option
    if plan.absent[option]:
        return True
    s = min(max(s, plan.earliest[option]), plan.latest[option])
    return want(draft, i, s, 1) and make_way(draft, i, 1) and make_way(draft, i, -1)


@kernel
def propose_shift(draft: Draft, rng: Rng, i: int) -> bool:
    plan, option = draft.plan, draft.option[i]
    slack = plan.latest[option] - plan.earliest[option]
    step = 1 + randint(rng, max(1, slack >> randint(rng, 4 if slack < 64 else 12)))
    s = draft.start[i] + (step if randint(rng, 2) else -step)
    s = min(max(s, plan.earliest[option]), plan.latest[option])
    if s == draft.start[i] or not push(draft, i, s):
        return False
    j = plan.partner[i]
    if j == i or draft.in_move[j] or randint(rng, 2):
        return True
    return push(draft, j, draft.start[j] + draft.wanted[i] - draft.start[i])  # Keep the duration.


@kernel
def propose_pair(draft: Draft, rng: Rng, i: int, j: int) -> bool:
    """Put a task at another's begin or end, and perhaps the other in its place."""
    s, t, kind = draft.start[i], draft.start[j], randint(rng, 8)
    own, other = draft.plan.duration[draft.option[i]], draft.plan.duration[draft.option[j]]
    if kind < 2:
        s = t + other if kind else t - own
    elif kind < 4:  # keep the two ends of the pair
        s, t = (t + other - own, s) if s < t else (t, s + own - other)
    else:
        s, t = t + (kind & 1) * (other - own), s + (kind >> 1 & 1) * (own - other)
    if i == j or s == draft.start[i] or draft.plan.absent[draft.option[j]] or not push(draft, i, s):
        return False
    return t == draft.start[j] or t == draft.wanted[j] or push(draft, j, t)


@kernel
def modes_of(plan: Plan, i: int) -> int:
    return (
        plan.first_option[i + 1] - plan.first_option[i] - plan.absent[plan.first_option[i + 1] - 1]
    )


@kernel
def shared_mode(draft: Draft, rng: Rng, i: int) -> int:
    """That of a present task with the same mode variable, or else any."""
    plan, j = draft.plan, draft.plan.same_mode[i]
    while j != i and plan.absent[draft.wanted_option[j]]:
        j = plan.same_mode[j]
    return (
        draft.wanted_option[j] - plan.first_option[j] if j != i else randint(rng, modes_of(plan, i))
    )


@kernel
def propose_option(draft: Draft, rng: Rng, i: int) -> bool:
    """Change the mode or the presence of task i, and of all tasks that share it."""
    plan, mode = (
        draft.plan,
        randint(rng, draft.plan.first_option[i + 1] - draft.plan.first_option[i]),
    )
    arriving, leaving = plan.absent[draft.option[i]] != 0, mode == modes_of(plan, i)
    if plan.first_option[i] + mode == draft.option[i]:
        return False
    ring, j, keep_end = (
        plan.same_presence if arriving or leaving else plan.same_mode,
        i,
        randint(rng, 2),
    )
    while True:
        old = draft.wanted_option[j]
        new = plan.first_option[j] + (shared_mode(draft, rng, j) if arriving else mode)
        new = plan.first_option[j + 1] - 1 if leaving else new
        s = draft.wanted[j] + keep_end * (plan.duration[old] - plan.duration[new]) * (not arriving)
        if (arriving or not plan.absent[old]) and not switch(draft, j, new, s):
            return False
        j = ring[j]
        if j == i:
            return True
