"""Whole solves in which rules tie grouped cost variables to starts.

Under `NUMBA_DISABLE_JIT=1`, each bound in them also checks the conditions on its prices.
"""

import pytest

from corpus import EXAMPLES, one_resource, settled_states
from side_rules import tied_groups, with_rows
from softcum_plugin._propagation.lagrangian.charges import load_prices, set_ceilings
from softcum_plugin._propagation.lagrangian.conditions import check_prices


@pytest.mark.parametrize("in_choco", [True, False])
def test_a_discount_on_a_cost_variable_leaves_no_price_below_0(in_choco):
    durations, options = [1, 2, 2, 3], {"mult": 3, "weights": [3, 3, 3, 4, 4, 4]}
    starts, overloads = [range(7 - d) for d in durations], [range(14), range(6)]
    problem = one_resource(starts, durations, [3, 3, 1, 4], 2, overloads=overloads, **options)
    rows = [("o1", "s1", -1, "=", 2), ("o0", "s1", -1, ">=", 12)]
    assert with_rows(problem, rows, in_choco) == (44, 44)


def test_the_optimum_is_that_of_enumeration():
    for seed in range(EXAMPLES // 2):
        least, found = with_rows(*tied_groups(seed), in_choco=seed % 2)
        assert found == least, seed


def test_spoilt_prices_fail_the_check_and_are_mended_by_their_ceilings():
    checked = 0
    for *_, state in settled_states(20):
        if state.resources and state.time.count and state.pricing.enabled:
            for profile in state.profiles:
                load_prices(state, profile)
            state.profiles[0].prices.soft[0] = -1
            with pytest.raises(AssertionError, match="soft price is below 0"):
                check_prices(state)
            set_ceilings(state, state.profiles[0])
            check_prices(state)
            checked += 1
    assert checked > 5
