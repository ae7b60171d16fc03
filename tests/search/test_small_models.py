"""Models of several constraints, reified ones, unread objectives and assumptions with gaps."""

import pytest

import small_models
from corpus import EXAMPLES


@pytest.mark.parametrize("first", range(0, 4 * EXAMPLES, EXAMPLES))
def test_the_optimum_and_the_front_are_those_of_enumeration(first):
    for seed in range(first, first + EXAMPLES):
        assert small_models.complaint(seed) is None, seed


def test_a_model_in_which_annealing_can_make_no_move_is_solved():
    assert small_models.complaint(37814) is None


def test_the_models_have_all_that_they_are_meant_to():
    models = [small_models.drawn(seed, may_reify=True) for seed in range(100)]
    assert sum(len(x.constraints) > 1 and bool(x.solutions()) for x in models) > 10
    assert sum(any(x.truths) for x in models) > 5 and sum(not x.is_read for x in models) > 5
    assert sum(any(v and v[-1] - v[0] >= len(v) for v in x.assumed.values()) for x in models) > 5
