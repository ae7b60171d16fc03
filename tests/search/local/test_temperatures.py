"""Each family of moves gets the temperature of its own changes, and the weights follow it."""

from types import SimpleNamespace

import numpy as np

from softcum_plugin._search.local.annealing.anneal import weight_step
from softcum_plugin._search.local.annealing.moves import (
    ASSIGN,
    CHANGE_FREE,
    KINDS,
    PAIR,
    SHIFT,
    TRANSFER,
    Odds,
)
from softcum_plugin._search.local.annealing.temperatures import kinds_to_sample, typical_changes


def test_many_small_moves_do_not_set_the_temperature_of_the_tasks():
    kinds = np.repeat([SHIFT, SHIFT, CHANGE_FREE], [10, 50, 300])
    changes = typical_changes(kinds, np.repeat([900.0, 0.0, 7.0], [10, 50, 300]), 1.0)
    assert changes[[SHIFT, PAIR, CHANGE_FREE, TRANSFER, ASSIGN]].tolist() == [900, 900, 7, 7, 7]


def test_few_changes_give_one_temperature_and_none_keep_the_last():
    kinds = np.array([SHIFT, CHANGE_FREE, ASSIGN])
    assert set(typical_changes(kinds, np.array([9.0, 1.0, 4.0]), 2.0)) == {4}
    assert set(typical_changes(kinds, np.zeros(3), 2.0)) == {2}


def test_a_family_that_is_seldom_drawn_is_still_sampled_and_an_unused_one_is_not():
    shares, unread = np.zeros((2, KINDS))
    shares[[SHIFT, CHANGE_FREE]] = 0.001, 0.999
    odds = Odds(tries=unread, work=unread, effect=unread, limit=shares.cumsum())
    kinds = kinds_to_sample(odds)
    assert set(kinds) == {SHIFT, CHANGE_FREE}
    assert np.mean(kinds == SHIFT) > 0.15


def test_weights_slow_down_as_a_run_cools_and_speed_up_while_limits_stay_broken():
    def step(warmth, waited, seeks_feasibility=False):
        state = SimpleNamespace(work=5000 + waited)
        run = {"warmth": warmth, "length": 1000, "seeks_feasibility": seeks_feasibility}
        annealing = SimpleNamespace(mover=SimpleNamespace(state=state), last_feasible=5000, **run)
        return weight_step(annealing)

    assert step(0.1, 0) < step(0.5, 0) < step(1, 0) == step(2, 0) == 1
    assert step(0.1, 10) < step(0.1, 50) < step(0.1, 100) == 1
    assert step(0.1, 900) == step(0.1, 0, seeks_feasibility=True) > 1
