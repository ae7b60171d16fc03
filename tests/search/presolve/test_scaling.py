"""Dividing time and cost by their common steps."""

import random
from dataclasses import fields, replace

import pytest

import hosts
from corpus import EXAMPLES, crowded
from softcum_plugin import ByMode, Precedence, Ramp, Resource, Snapshot, Task
from softcum_plugin._model.snapshot import specs_of
from softcum_plugin._model.spec import Domains, ResourceSpec, Spec
from softcum_plugin._search.presolve.scaling import coarsen
from softcum_plugin.testing import solutions

SPOILERS = [
    "hole",
    "lag",
    "ramp",
    "calendar",
    "window",
    "curve",
    "floor",
    "break",
    "cost_vars",
    "fee",
]


def on_a_grid(seed, spoiler):
    """All data are multiples of 2, but for the spoiler."""
    rng, m = random.Random(seed), 8

    def calendar(least, most):
        return [x for _ in range(4) for x in [rng.randint(least, most)] * 2]

    ramp = Ramp(2 * rng.randint(0, 3) + (spoiler == "ramp"), before=rng.randint(1, 2), after=1)
    curve = [rng.randint(0, 9) for _ in range(m + 1)] if spoiler == "curve" else ramp
    tasks = [
        Task("a", ByMode([2, 4]), mode="m", fee=ByMode([2 + (spoiler == "fee"), 0])),
        Task("b", 2, start_cost=curve),
        Task("c", 2 * rng.randint(0, 2), present="p", absent_fee=4),
    ]
    domains = dict.fromkeys("abc", range(7)) | {"m": range(2), "p": range(2), "cost": range(99)}
    domains |= {
        "hole": {"b": [0, 1, 3, 5, 6]},
        "window": {"b": range(1, 6)},
        "floor": {"cost": range(rng.randint(3, 15), 99)},
        "cost_vars": {"x": range(1, 2), "y": range(99)},
    }.get(spoiler, {"b": [0, 1, 2, 4, 5, 6]} if seed % 2 else {})
    weights = calendar(0, 2)
    weights[3] += spoiler == "calendar"
    more = {"cost_vars": ["x", "y"], "mult": 4} if spoiler == "cost_vars" else {}
    limits = {"min_load": [0] * 6 + [seed % 2] * 2, "peak_weight": 2 * rng.randint(0, 1)}
    resource = Resource([2, 1, 2], calendar(0, 2), 4, weights=weights, **limits, **more)
    link = Precedence(0, 1, -2, max_lag=2 * rng.randint(-1, 1) + (spoiler == "lag"))
    breaks = [(2, 4)] * (spoiler == "break")
    return Snapshot(domains, tasks, [resource], "cost", precedences=[link], breaks=breaks)


def time_step(problem):
    spec = specs_of(problem)[0]
    units = coarsen(spec, Domains.of([problem.domains[x] for x in spec.variables]))[2]
    return units[spec.variables.index("a")]


@pytest.mark.parametrize("spoiler", [None, *SPOILERS])
def test_the_optimum_is_that_of_enumeration_on_and_off_the_grid(spoiler):
    for seed in range(EXAMPLES // (4 if spoiler is None else 20)):
        problem = on_a_grid(seed, spoiler)
        assert time_step(problem) == (2 if spoiler in (None, "floor", "fee") else 1)
        least = min((one["cost"] for one in solutions(problem)), default=None)
        assert (hosts.choco_optimum, hosts.python_optimum)[seed % 2](problem) == least


def by_the_minute(problem):
    domains = {x: range(60 * d[0], 60 * d[-1] + 1) for x, d in problem.domains.items()}
    return replace(
        problem, domains=domains, tasks=[Task(t.start, 60 * t.duration) for t in problem.tasks]
    )


def test_by_the_minute_it_is_the_same_search():
    hours, minutes = (hosts.in_choco(x).solve() for x in (crowded(12), by_the_minute(crowded(12))))
    assert (hosts.proved_cost(minutes), minutes.nodes) == (60 * hours.cost, hours.nodes)


def test_a_host_that_refuses_the_grid_gets_a_search_without_it():
    problem = replace(on_a_grid(0, None), precedences=[])
    host = hosts.in_choco(problem)
    host.model.mod(host.var["a"] + host.var["b"], 2, 1).post()
    odd = [one["cost"] for one in solutions(problem) if (one["a"] + one["b"]) % 2]
    assert hosts.proved_cost(host.solve()) == min(odd)


def test_presolve_knows_every_field_of_a_spec():
    """It copies a spec with `replace`, which would carry a new field through unchanged.

    Handle the field in scaling.py, combining.py and machines.py, and then add it here.
    """
    assert {x.name for x in fields(Spec)} == {
        "tasks",
        "names",
        "given_tasks",
        "cost_label",
        "shown",
        "modes",
        "absent_fees",
        "start_costs",
        "end_costs",
        "resources",
        "budgets",
        "arcs",
        "breaks",
        "task_breaks",
        "grid",
        "horizon",
        "horizon_origin",
        "has_cost",
        "full",
        "variables",
        "labels",
        "source",
        "splits",
        "least",
        "most",
    }
    assert {x.name for x in fields(ResourceSpec)} == {
        "changeovers",
        "ideal",
        "load_weights",
        "is_implied",
        "hard",
        "floor",
        "weights",
        "penalty",
        "peak_weight",
        "mult",
        "name",
        "heights",
        "split_heights",  # Nothing reads it once split tasks are lowered.
        "first_height",
        "groups",
    }
