"""Once `propagate` returns, no rule has anything left to do.

test_core.py shows that the rules remove no more than they may. This shows that they remove no
less, by reading each one plainly, a time point at a time.
"""

import math
import random
from dataclasses import replace

import pytest

from corpus import EXAMPLES, corpus, one_resource
from reference import Bounds, cheaply_settled
from softcum_plugin import propagate
from softcum_plugin._propagation.rules.task_intervals import apply_task_intervals
from softcum_plugin.testing import solutions


def settled(filtering):
    for problem, _ in corpus():
        result = propagate(replace(problem, filtering=filtering))
        if result.failure is None:
            yield Bounds(problem, result.domains), result


def check_tasks(b):
    for a in b.tasks:
        assert a.s.lo >= 0 and a.d.lo >= 0 and a.e.hi <= b.m
        assert a.e.lo - a.d.hi <= a.s.lo and a.s.hi <= a.e.hi - a.d.lo
        assert a.s.lo + a.d.lo <= a.e.lo and a.e.hi <= a.s.hi + a.d.hi
        assert a.e.lo - a.s.hi <= a.d.lo and a.d.hi <= a.e.hi - a.s.lo
    for i, j in b.problem.precedences:
        first, second = b.tasks[i], b.tasks[j]
        assert first.e.lo <= second.s.lo and first.s.hi + first.d.lo <= second.s.hi


def check_costs(b):
    most = sum(g.most for r in b.resources for g in r.groups)
    assert b.lb1 <= b.cost.lo and b.cost.hi <= most
    for r in b.resources:
        assert min(r.room) >= 0
        for g in r.groups if r.given.cost_vars else ():
            assert g.forced <= g.var.lo and g.var.hi <= g.reach
            assert b.lb1 - g.least + b.least_share(r, g, g.var.hi) <= b.cost.hi
            assert most - g.most + g.dearest * g.var.lo**r.power >= b.cost.lo


def check_sweep(b, r, a, h, inner):
    def fits(begin, end, height=h.lo):
        return all(height - h.lo * (a.s.hi <= t < a.e.lo) <= r.room[t] for t in range(begin, end))

    for s in a.starts if inner else (a.s.lo, a.s.hi):
        assert fits(s, s + a.d.lo)
    assert fits(a.s.lo, a.e.lo) and (a.end is None or fits(a.s.hi, a.e.hi))
    assert any(fits(s, s + a.d.hi) for s in range(a.s.lo, min(a.s.hi, a.e.hi - a.d.hi) + 1))
    assert fits(a.s.hi, a.e.lo, h.hi)
    assert a.d.lo == 0 or any(fits(t, t + 1, h.hi) for t in range(a.s.lo, a.e.hi))


def test_a_task_that_may_start_before_an_interval_does_not_count_in_it():
    """[3, 5) needs 5 units and has 4. Energetic reasoning would fail here, and the report not."""
    starts, options = [range(3), *[range(3, 5)] * 3], {"horizon": 8, "filtering": "report"}
    problem = one_resource(starts, [6, 1, 1, 1], [1] * 4, 2, 2, **options)
    assert propagate(problem).failure is None and not solutions(problem)


def energy_increase(b, r):
    """The most that a task interval adds to LB1; infinite if one passes its hard area."""
    worst = 0
    for first, last in {(x.s.lo, y.e.hi) for x in b.tasks for y in b.tasks if x.s.lo < y.e.hi}:
        inside = [(a, h) for a, h in zip(b.tasks, r.h, strict=True) if first <= a.s.lo < last]
        needed = sum(h.lo * min(a.d.lo, max(0, last - a.s.hi)) for a, h in inside)
        level = {t: r.load[t] + r.room[t] for t in range(first, last)}
        if needed > sum(level.values()):
            return math.inf
        free = sum(min(x, r.ideal[t] + r.over[t]) if r.weight[t] else x for t, x in level.items())
        promised = sum(g.var.lo - g.forced for g in r.groups if set(g.times) & set(level))
        worst = max(worst, needed - free - promised)
    return worst * min((w for w in r.weight if w), default=0)


def test_the_reports_rules_are_at_their_fixpoint(timeline):
    for b, result in settled("report"):
        check_tasks(b)
        check_costs(b)
        for r in b.resources:
            for a, h in zip(b.tasks, r.h, strict=True):
                check_sweep(b, r, a, h, inner=timeline != "unmapped")
        lb2 = b.lb1 + sum(energy_increase(b, r) for r in b.resources)
        assert result.lb1 >= b.lb1 and b.cost.lo >= result.lb2 >= lb2


@pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)
def test_energy_is_exactly_its_definition(timeline):
    outcomes = set()
    for seed in range(10 * EXAMPLES):
        rng = random.Random(seed)
        durations, mult = [rng.randint(1, 3) for _ in range(rng.randint(3, 8))], rng.randint(1, 3)
        starts = [range(a := rng.randint(0, 8 - d), a + rng.randint(2, 7)) for d in durations]
        overloads = [range(rng.choice([0, 0, 0, 1]), 30) for _ in range(-(-9 // mult))]
        heights, hard = [rng.randint(1, 2) for _ in durations], rng.choice([None, 2, 3])
        options = {"overloads": overloads, "mult": mult, "horizon": 9}
        found = cheaply_settled(one_resource(starts, durations, heights, 1, hard, **options))
        if found:
            state, b = found
            increase = energy_increase(b, b.resources[0])
            apply_task_intervals(state)
            assert state.failed == (b.lb1 + increase > b.cost.hi)
            assert increase == math.inf or state.lb2 == b.lb1 + increase
            outcomes.add(increase)
    assert {0, 1, 2, math.inf} <= outcomes


def check_demand(b, r):
    """Returns the most that the resource can cost."""
    spare = sum(a.d.hi * h.hi for a, h in zip(b.tasks, r.h, strict=True)) - sum(r.load)

    def needs(g, overload):
        gap = min(max(0, r.ideal[t] - r.load[t]) for t in g.times)
        return overload - g.forced + gap if overload > g.forced else 0

    needed = sum(needs(g, g.var.lo) for g in r.groups)
    for g in r.groups if r.given.cost_vars else ():
        assert needed - needs(g, g.var.lo) + needs(g, g.var.hi) <= spare
        t = g.times[0]
        for a, h in zip(b.tasks, r.h, strict=True):
            if len(g.times) == 1 and g.var.lo > g.forced and a.s.lo <= t < a.e.hi and a.d.hi:
                share = r.ideal[t] + g.var.lo - (r.tallest[t] - h.hi)
                covers = a.s.hi <= t and (t < a.e.lo or (a.end is None and a.d.lo < a.d.hi))
                assert share <= 0 or (covers and h.lo >= share)
    rates = [
        r.weight[t] * (max(0, r.load[t] + x - r.ideal[t]) ** r.power - r.over[t] ** r.power) / x
        for t, x in enumerate(r.room)
        if x > 0
    ]
    return sum(g.base for g in r.groups) + spare * max(rates, default=0)


@pytest.mark.parametrize("timeline", ["points", "stretches"], indirect=True)
def test_demand_is_at_its_fixpoint(timeline):
    for b, _ in settled("full"):
        assert b.cost.hi <= sum(check_demand(b, r) for r in b.resources) + 0.01
