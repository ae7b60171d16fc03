"""How the portfolio shares out the work, among searches whose gains are scripted."""

import contextlib
import math

import numpy as np

from softcum_plugin._search.portfolio import Member, Portfolio
from softcum_plugin._search.run import Run, Stop
from softcum_plugin._search.settings import Settings

WORK, FIRST_COST = 5 * 10**9, 10**8


class Scripted:
    """It takes a share off the cost for each 10**8 of work, and ends after `length`."""

    name, first_turn = "scripted", 0

    def __init__(self, fall=0.0, proves=False, length=math.inf, set_up=0):
        self.fall, self.length, self.set_up = fall, length, set_up
        self.seeks_schedules, self.seeks_bounds = not proves, proves
        self.work, self.began, self.ended = 0, None, None

    def set_up_work(self):
        return self.set_up

    def work_left(self):
        return max(0, self.length - self.work)

    def why_off(self):
        return None if self.ended is None else "it has ended"

    def spend(self, work):
        run, self.work = self.run, self.work + work
        self.began = run.work if self.began is None else self.began
        self.ended = run.work if self.work >= self.length else None
        if self.fall:
            run.improve(int(run.cost * (1 - self.fall) ** (work / 10**8)), np.zeros(0))


def shares(*searches, bound=0):
    with Settings(WORK).applied():
        run = Run()
    run.improve(FIRST_COST, np.zeros(0))
    run.raise_bound(bound)
    for search in searches:
        search.run = run
    portfolio = Portfolio(run, tasks=50)
    portfolio.replace([Member(x) for x in searches])
    with contextlib.suppress(Stop):
        portfolio.run_until(lambda: False)
    return [x.work / run.work for x in searches]


def test_the_search_that_gains_gets_most_and_a_fruitless_one_keeps_a_little():
    gaining, fruitless = shares(Scripted(fall=0.01), Scripted())
    assert gaining > 0.7 and 0.05 < fruitless < 0.25


def test_searches_that_gain_alike_share_alike():
    first, second = shares(Scripted(fall=0.01), Scripted(fall=0.01))
    assert abs(first - second) < 0.2


def test_bounds_get_little_at_a_wide_gap_and_most_at_a_narrow_one():
    wide, narrow = (
        shares(Scripted(), Scripted(proves=True), bound=x)[1] for x in (0, FIRST_COST - 1000)
    )
    assert 0.03 < wide < 0.15 and narrow > 0.7


def test_a_search_that_pays_at_its_end_finishes_sooner_once_the_cost_has_stalled():
    ends = []
    for fall in (0, 0.02):
        shares(Scripted(fall), late := Scripted(proves=True, length=5 * 10**8))
        ends.append(late.ended)
    assert ends[0] < 2 * 10**9 and ends[0] < ends[1] < WORK


def test_a_large_set_up_waits_until_the_run_can_afford_it():
    small, large = Scripted(set_up=10**6), Scripted(set_up=10**9)
    shares(Scripted(), small, large)
    assert small.began < 10**7 and 2 * 10**9 < large.began < WORK
