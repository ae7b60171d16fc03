"""Change-overs, against enumeration: in the rules, in both hosts, in the searches and as rows."""

import functools
import itertools
import random
from dataclasses import replace

import pandas as pd
import pytest
from pychoco import Model

import hosts
from corpus import EXAMPLES, within
from softcum_plugin import (
    ByMode,
    Changeovers,
    Resource,
    Snapshot,
    SplitTask,
    Task,
    evaluate,
    propagate,
)
from softcum_plugin.plot import plot_gantt
from softcum_plugin.testing import solutions
from softcum_plugin.testing._generate_whole import ADDED, WholeGenerator
from softcum_pychoco import minimize, soft_resources

RINSE = {("red", "white"): 7, ("white", "red"): 7}


@functools.cache
def cases():
    made = []
    for seed in range(7 * EXAMPLES):
        rng = random.Random(seed)
        others = [[], ["modes"], ["optional"], ["breaks", "task_breaks"], [*ADDED, "split_tasks"]]
        generator = WholeGenerator(rng.randint, (), ["changeovers", *others[seed % 5]])
        problem = generator.problem(max_tasks=4, max_horizon=9)
        if len(problem.tasks) > 1 and any(x.changeovers for x in problem.resources):
            found = solutions(problem)
            narrowed = generator.narrowed(problem, found) if seed % 3 == 0 else problem
            made.append(within(narrowed, found))
    return made


def as_set(found):
    return {tuple(sorted(one.items())) for one in found}


def least_cost(found):
    return min((x["cost"] for x in found), default=None)


def test_the_rules_keep_every_solution_and_prune():
    pruned = 0
    for problem, expected in cases():
        report = propagate(problem)
        assert not (expected and report.failure), problem
        assert all(one[x] in report.domains[x] for one in expected for x in one), problem
        pruned += any(delta.rule == "changeover" for delta in report.deltas)
    assert pruned > len(cases()) / 20 and sum(bool(x) for _, x in cases()) > len(cases()) / 4


@pytest.mark.parametrize("enumerate_all", [hosts.choco_solutions, hosts.python_solutions])
def test_a_hosts_own_search_finds_exactly_the_solutions(enumerate_all):
    for problem, expected in cases():
        assert as_set(enumerate_all(problem)) == as_set(expected), problem


def test_reified_it_holds_exactly_on_the_solutions():
    for problem, expected in cases()[::4]:
        model, var, rule = hosts.choco_model(problem)
        model.arithm(rule.reify(), "=", 1).post()
        assert as_set(hosts.enumerate_choco(model.get_solver(), var)) == as_set(expected), problem


@pytest.mark.parametrize("build", [hosts.in_choco, hosts.in_python])
def test_minimize_proves_the_least_cost_and_the_schedule_adds_up(build):
    for problem, expected in filter(lambda case: case[0].cost, cases()):
        result = build(problem).solve()
        assert hosts.proved_cost(result) == least_cost(expected), problem
        if expected:
            assert (result.schedule.cost, result.schedule.feasible) == (result.cost, True), problem
        else:
            assert result.reason


def test_learning_is_exact_where_it_says_so():
    exact = 0
    for problem, expected in cases():
        if problem.cost and not any(isinstance(x, SplitTask) for x in problem.tasks):
            least, is_exact = hosts.learning_optimum(problem)
            assert not expected or least <= least_cost(expected), problem
            assert not (is_exact and expected and problem.domains["cost"][0] == 0) or (
                least == least_cost(expected) or not isinstance(problem.domains["cost"], range)
            ), problem
            exact += is_exact
    assert exact > len(cases()) / 4


def tour(seed, n, has_times):
    """Jobs on one machine with full tables. Returns the model, its cost, and the table."""
    rng, model = random.Random(seed), Model()
    costs, times = (
        [[rng.randint(1, x) * (a != b) for b in range(n)] for a in range(n)] for x in (50, 3)
    )
    tasks, cost = [Task(model.intvar(0, 9 * n), rng.randint(1, 5)) for _ in range(n)], 50 * n
    changeovers = Changeovers(range(n), costs=costs, times=times if has_times else None)
    machine, cost = Resource([1] * n, max_capa=1, changeovers=changeovers), model.intvar(0, cost)
    soft_resources(model, tasks, [machine], cost).post()
    return model, cost, costs


def shortest_path(costs):
    """Held and Karp's recursion."""

    @functools.cache
    def rest(last, left):
        return min((costs[last][j] + rest(j, left - {j}) for j in left), default=0)

    return min(rest(i, frozenset(range(len(costs))) - {i}) for i in range(len(costs)))


@pytest.mark.parametrize("seed", range(2))
def test_twelve_jobs_with_a_full_table_are_proved(seed):
    model, cost, costs = tour(seed, 12, has_times=seed)
    with hosts.searching(5 * 10**9):
        assert hosts.proved_cost(minimize(model, cost)) == shortest_path(costs)


@pytest.mark.parametrize("search", hosts.LOCAL)
def test_each_local_search_follows_the_costs(search):
    model, cost, costs = tour(5, 7, has_times=True)
    with hosts.searching(2 * 10**8, only=[search]):
        assert minimize(model, cost).cost == shortest_path(costs)


def test_a_rinse_between_two_kinds_shortens_the_change():
    model = Model()
    tasks = [Task(model.intvar(0, 20), d, model.intvar(0, 30)) for d in (3, 3, 2)]
    changeovers = Changeovers(["red", "white", "rinse"], times=RINSE)
    soft_resources(model, tasks, [Resource([1] * 3, max_capa=1, changeovers=changeovers)]).post()
    model.max(last := model.intvar(0, 30), [x.end for x in tasks]).post()
    assert hosts.proved_cost(minimize(model, last)) == 8


def painted(starts, **options):
    tasks = [Task(0, 0, name=x) for x in "abc"]
    kinds = {"a": "red", "b": "white"}
    costs = pd.DataFrame([[0, 5], [9, 0]], index=["red", "white"], columns=["red", "white"])
    changeovers = Changeovers(kinds, times=RINSE, costs=costs[["white", "red"]], first="white")
    booth = Resource({"a": 1, "b": 1}, max_capa=1, name="booth", changeovers=changeovers)
    return evaluate(starts, [2, 2, 9], [booth], tasks=tasks, horizon=30, **options)


def test_rows_end_as_the_next_task_starts_and_count_working_time():
    schedule = painted([7, 18, 0], breaks=[(12, 14)])
    rows = [tuple(row.values()) for row in schedule.changeover_rows()]
    assert rows == [("booth", None, "a", 0, 7, 9), ("booth", "a", "b", 9, 18, 5)]
    assert (schedule.feasible, schedule.cost, schedule.breakdown["changeovers"]) == (True, 14, 14)
    short = painted([7, 17, 0], breaks=[(12, 14)])
    assert not short.feasible and "the change-over to b is 1 too short" in str(short)
    legend = plot_gantt(schedule, by="resource").get_legend()
    assert {"red", "white", "change-over"} <= {x.get_text() for x in legend.get_texts()}


def test_breakdown_has_changeovers_only_with_costs():
    machine = Resource([1], max_capa=1, changeovers=Changeovers(["red"], times=RINSE))
    assert "changeovers" not in evaluate([0], [1], [machine]).breakdown


@pytest.mark.parametrize("last", [[6, 6], [2, 3]])
def test_a_reason_names_the_change_overs(last):
    domains = {"a": range(last[0] + 1), "b": range(last[1] + 1), "cost": range(9)}
    machine = Resource([1, 1], max_capa=1, changeovers=Changeovers(["red", "white"], times=RINSE))
    problem = Snapshot(domains, [Task("a", 2), Task("b", 2)], [machine], "cost")
    assert "change-overs" in hosts.in_choco(problem).solve().reason
    assert eval(repr(problem)).resources[0].changeovers.times == RINSE


def posted(heights=(1, 1), kinds=(0, 1), max_capa=1, second=None, **options):
    machine = Resource(heights, 1, max_capa, changeovers=Changeovers(kinds, **options))
    tasks = [Task("a", 1, mode="m"), second or Task("a", 1)]
    return Snapshot({"a": range(3), "m": range(2)}, tasks, [machine])


BAD = {
    "max_capa must be at most 1": {"max_capa": 2},
    "max_capa must be at most 1 at all": {"max_capa": None},
    r"heights\[0\] must be 0 or 1": {"heights": [ByMode([0, 2]), 1]},
    r"no kind for tasks\[1\]": {"kinds": {0: "red"}},
    "kinds has 1 items": {"kinds": [0]},
    r"kinds\[0\] must be hashable": {"kinds": [[0], 1]},
    "at most 2,000": {"kinds": range(2001)},
    "times must be square": {"times": [[0, 1], [1]]},
    r"times\[0\] must be a row": {"times": [0, 1]},
    "costs has no row and no column for the kind 1": {"costs": [[0]]},
    "for the kind 2": {"costs": [[0, 1], [1, 0]], "first": 2},
    r"costs\[1\]\[0\] must be at least 0": {"costs": [[0, 1], [-1, 0]]},
    r"times\[\(0, 1\)\] must be at least 0": {"times": {(0, 1): -1}},
    "a key of times must be a pair": {"times": {0: 1}},
    "each kind once": {"times": pd.DataFrame([[0, 1], [1, 0]], columns=[1, 2])},
    "a split task cannot": {"second": SplitTask([1], 1)},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(message):
    with pytest.raises((TypeError, ValueError), match=message):
        posted(**BAD[message])


def test_machines_with_change_overs_are_not_pooled():
    changeovers = Changeovers([0, 1, 0, 1], costs=[[0, 5], [5, 0]])
    tasks = [Task(f"s{i}", 1, mode=f"m{i}") for i in range(4)]
    domains = {f"{x}{i}": range(2) for x, i in itertools.product("sm", range(4))}
    machines = [Resource([ByMode([1 - k, k])] * 4, max_capa=1) for k in range(2)]
    machines = [replace(x, changeovers=changeovers) for x in machines]
    problem = Snapshot(domains | {"cost": range(50)}, tasks, machines, "cost")
    assert hosts.choco_optimum(problem) == 0
