"""`propagate` with `rules`."""

import random
from dataclasses import replace

import pytest

from corpus import corpus, one_resource, whole_corpus
from softcum_plugin import propagate
from softcum_plugin._output.propagate import NAMES


def test_any_choice_of_rules_loses_no_solution_and_runs_no_other():
    for seed, (problem, found) in enumerate([*corpus(), *whole_corpus()]):
        rng = random.Random(seed)
        rules = rng.sample(NAMES, rng.choice([0, 1, 3, 9, len(NAMES) - 1]))
        pruned = propagate(problem, rules=rules)
        assert {x.rule for x in [*pruned.deltas, pruned.failure] if x} <= set(rules)
        assert rules or {k: list(x) for k, x in pruned.domains.items()} == {
            k: list(x) for k, x in problem.domains.items()
        }
        assert not (found and pruned.failure)
        for solution in found:
            assert all(value in pruned.domains[name] for name, value in solution.items())
            assert problem.cost is None or pruned.lower_bound <= solution[problem.cost]


def test_without_rules_the_profile_and_the_bounds_are_those_of_the_snapshot():
    # The sweep would move the second task to 2 or 3, where it has a compulsory part.
    problem = one_resource([[0], range(4)], [2, 2], [2, 2], 1, 3, filtering="report")
    given, pruned = propagate(problem, rules=()), propagate(problem)
    assert (given.profiles, given.lb1, given.lb2) == ([[(0, 2, 2), (2, 5, 0)]], 2, 3)
    assert (pruned.profiles, pruned.lb1) == ([[(0, 2, 2), (2, 3, 0), (3, 4, 2), (4, 5, 0)]], 3)
    assert propagate(problem, rules=["sweep"]).domains == problem.domains | {"s1": range(2, 4)}
    overfull = replace(problem, domains=problem.domains | {"s1": [1]})
    assert propagate(overfull, rules=()).profiles == [[(0, 1, 2), (1, 2, 4), (2, 3, 2)]]


@pytest.mark.parametrize("rules", ["sweep", ["sweep", "edge finding"], [3], 3])
def test_an_unknown_rule_is_named(rules):
    with pytest.raises((TypeError, ValueError), match="rules"):
        propagate(one_resource([range(4)], [2], [2], 1), rules=rules)
