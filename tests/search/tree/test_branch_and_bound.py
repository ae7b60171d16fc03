"""Branch and bound alone, against enumeration."""

import pytest
from hypothesis import given

import hosts
from softcum_plugin.testing import snapshots, solutions
from softcum_pychoco import minimize

TREE = ["branch and bound", "branch and bound in the host"]


@pytest.mark.parametrize("workers", [1, 3])
@given(snapshots())
def test_it_proves_the_optimum_however_often_it_is_paused(workers, problem):
    """Turns and barriers of one unit of work make it leave and replay its path at every node."""
    if problem.cost is None:
        return
    model, var, rule = hosts.choco_model(problem)
    rule.post()
    with hosts.searching(only=TREE, first_turn=1, barrier_work=1):
        result = minimize(model, var[problem.cost], workers=workers)
    least = min((x[problem.cost] for x in solutions(problem)), default=None)
    assert (result.status, result.cost) == ("infeasible" if least is None else "optimal", least)
