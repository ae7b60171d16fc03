"""A host completes the first proposal without a step for each of the user's variables."""

from constraint import ExactSumConstraint, MinSumConstraint, Problem

from softcum_constraint import SoftResources, minimize
from softcum_plugin import Resource, Task
from softcum_plugin._search.settings import Settings


def test_many_paid_variables_are_fixed_in_a_few_nodes():
    problem, points = Problem(), range(120)
    problem.addVariable("start", range(100))
    problem.addVariable("total", range(1000))
    for t in points:
        problem.addVariables([f"over {t}", f"short {t}"], range(4))
        problem.addConstraint(MinSumConstraint(2), [f"over {t}", f"short {t}"])
    crew = Resource([2], 0, cost_vars=[f"over {t}" for t in points])
    problem.addConstraint(SoftResources([Task("start", 20)], [crew]))
    total = ExactSumConstraint(0, [1] * len(points) + [-1])
    problem.addConstraint(total, [*(f"short {t}" for t in points), "total"])
    with Settings(only=["linear program"]).applied():
        result = minimize(problem, "total")
    assert result.cost == 2 * 100 and result.nodes < len(points) // 2
