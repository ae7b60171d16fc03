"""A rewrite that leaves the best schedule alone gets as good a cost and bound for equal work."""

import pytest

import hosts
from rewrites import REWRITES
from softcum_pychoco import minimize


@pytest.mark.parametrize("build", REWRITES)
def test_the_cost_and_the_bound_stay(build):
    found = []
    for rewritten in (False, True):
        model, cost, constant = build(0, rewritten)
        with hosts.searching(6 * 10**8):
            result = minimize(model, cost)
        found.append((result.cost - constant, result.lower_bound - constant))
    (cost, bound), (new_cost, new_bound) = found
    assert new_cost <= 1.02 * cost and new_bound >= bound - 0.05 * cost
