"""Each family of moves is sampled, and gets the temperature of its own changes."""

import numpy as np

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
