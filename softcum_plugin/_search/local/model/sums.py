"""Find the tasks of a plan whose heights, presences or modes one linear rule ties to a sum."""

from collections.abc import Mapping, Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints, Struct, ints
from softcum_plugin._search.local.model.plan import Plan
from softcum_plugin._side.flat import EQUATION, FlatRule
from softcum_plugin._side.rows import offsets

Choices = Mapping[
    int, tuple[int, list[int]]
]  # Each variable has its task, and its value by option.


class Sums(Struct):
    """The terms of all sums, each sum's in the order of time. A task is a term of at most one."""

    count: int
    task: Ints  # by term, as are the next two
    first: Ints  # These give the range of the terms of its sum.
    stop: Ints
    term: Ints  # by task, or -1
    value: Ints  # by option: what it adds to its task's sum
    least: Ints  # by task, as is the next
    most: Ints
    first_at: Ints  # The terms whose tasks may start at t are `at[first_at[t]:first_at[t + 1]]`.
    at: Ints


def find_sums(plan: Plan, rules: Sequence[FlatRule], choices: Choices) -> Sums:
    """Equations have the first claim on a task, since no other move can keep them."""
    firsts, value, term = plan.first_option[:-1], ints(len(plan.duration)), ints(plan.tasks, -1)
    times, tasks, lengths = plan.earliest[firsts], list[int](), []
    linear = (rule for rule in rules if rule.result < 0 and len(rule.rows) == 1)
    for rule in sorted(linear, key=lambda rule: rule.kind != EQUATION):
        terms = rule.rows[0].terms
        if len(terms) < 3 or len(set(terms.values())) > 1 or not terms.keys() <= choices.keys():
            continue
        members = dict(choices[v] for v in terms)
        if len(members) == len(terms) and (term[list(members)] < 0).all():
            for i in sorted(members, key=times.__getitem__):
                term[i], value[firsts[i] : firsts[i] + len(members[i])] = len(tasks), members[i]
                tasks.append(i)
            lengths.append(len(members))
    edges, starts = offsets(lengths), times[tasks].clip(0, plan.horizon)
    at = np.argsort(starts, kind="stable")
    return Sums(
        count=len(tasks),
        task=np.array(tasks, np.int64),
        first=np.repeat(edges[:-1], lengths),
        stop=np.repeat(edges[1:], lengths),
        term=term,
        value=value,
        least=np.minimum.reduceat(value, firsts),
        most=np.maximum.reduceat(value, firsts),
        first_at=starts[at].searchsorted(np.arange(plan.horizon + 2 if tasks else 0)),
        at=at,
    )
