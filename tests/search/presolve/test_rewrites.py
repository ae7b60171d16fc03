"""A rewrite that leaves the best schedule alone gets as good a cost and bound for equal work."""

import numpy as np
import pytest

import hosts
from rewrites import REWRITES
from softcum_pychoco import minimize


def cost_and_bound(model, cost, constant):
    with hosts.searching(6 * 10**8):
        result = minimize(model, cost)
    return result.cost - constant, result.lower_bound - constant


@pytest.mark.parametrize("build", REWRITES)
def test_the_cost_and_the_bound_stay(build):
    """Chance alone moves one model's cost by 2%, so three models are added up."""
    (cost, bound), (new_cost, new_bound) = (
        np.sum([cost_and_bound(*build(seed, rewritten)) for seed in range(3)], axis=0)
        for rewritten in (False, True)
    )
    assert new_cost <= 1.02 * cost and new_bound >= bound - 0.05 * cost
