"""Split tasks, against enumeration: in the rules, in both hosts, in the searches and as rows."""

import functools
import pickle
import random
from dataclasses import replace

import pytest
from pychoco import Model

import hosts
from corpus import EXAMPLES, within
from softcum_plugin import (
    Budget,
    ByMode,
    Ramp,
    Resource,
    Snapshot,
    SplitTask,
    Task,
    WhileActive,
    evaluate,
    propagate,
)
from softcum_plugin.plot import plot_schedule
from softcum_plugin.testing import solutions
from softcum_plugin.testing._generate_whole import ADDED, WholeGenerator
from softcum_pychoco import minimize, soft_resources


@functools.cache
def cases():
    made = []
    for seed in range(6 * EXAMPLES):
        rng = random.Random(seed)
        others = [[], ["breaks"], ["lags"], ["time_costs"], [*ADDED, "load_weights"]][seed % 5]
        kind = "split_rules" if seed % 7 > 1 else "split_tasks"
        generator = WholeGenerator(rng.randint, (), [kind, *others])
        problem = generator.problem(max_tasks=3, max_horizon=7)
        if generator.split:
            found = solutions(problem)
            made.append(
                within(generator.narrowed(problem, found) if seed % 3 == 0 else problem, found)
            )
    return made


def as_set(found):
    return {tuple(sorted(one.items())) for one in found}


def test_the_rules_keep_every_solution_and_prune():
    pruned = 0
    for problem, expected in cases():
        report = propagate(problem)
        assert not (expected and report.failure), problem
        assert all(one[x] in report.domains[x] for one in expected for x in one), problem
        pruned += any(delta.rule == "split" for delta in report.deltas)
    assert pruned > len(cases()) / 5 and sum(bool(x) for _, x in cases()) > len(cases()) / 3


@pytest.mark.parametrize("enumerate_all", [hosts.choco_solutions, hosts.python_solutions])
def test_a_hosts_own_search_finds_exactly_the_solutions(enumerate_all):
    for problem, expected in cases():
        assert as_set(enumerate_all(problem)) == as_set(expected) or not problem.domains, problem


def test_its_negation_holds_exactly_on_the_rest():
    tried = 0
    for problem, expected in cases():
        fixed = {x: values[:1] for x, values in problem.domains.items() if x[0] in "oc"}
        # Names keep these from becoming tasks of Choco's, whose hidden ends would be free.
        tasks = [replace(task, name=f"task {k}") for k, task in enumerate(problem.tasks)]
        problem = replace(problem, domains=problem.domains | fixed, tasks=tasks)
        problem, expected = within(problem, expected)
        count = functools.reduce(lambda a, b: a * len(b), problem.domains.values(), 1)
        if count < 300:
            model, var, rule = hosts.choco_model(problem)
            model.not_(rule).post()
            others, tried = as_set(hosts.enumerate_choco(model.get_solver(), var)), tried + 1
            assert len(others) == count - len(expected) and not others & as_set(expected), problem
    assert tried > EXAMPLES / 2


@pytest.mark.parametrize("build", [hosts.in_choco, hosts.in_python])
def test_minimize_proves_the_least_cost_and_the_schedule_adds_up(build):
    for problem, expected in filter(lambda case: case[0].cost, cases()):
        result = build(problem).solve()
        assert hosts.proved_cost(result) == min((x["cost"] for x in expected), default=None), (
            problem
        )
        if expected:
            assert (result.schedule.cost, result.schedule.feasible) == (result.cost, True), problem
            assert len(result.schedule.task_rows()) == len(problem.tasks)
        else:
            assert result.reason


@pytest.mark.parametrize(
    "search",
    ["linear program", "learning", "branch and bound", "annealing", "orders", "split tasks alone"],
)
def test_each_search_alone_is_true_and_finds_most_optima(search):
    tried = found = 0
    for problem, expected in filter(lambda case: case[0].cost and case[1], cases()[::2]):
        with hosts.searching(2 * 10**8 if search == "linear program" else 10**7, only=[search]):
            result = hosts.in_choco(problem).solve()
        least = min(x["cost"] for x in expected)
        assert result.status != "infeasible" and result.lower_bound <= least, problem
        tried, found = tried + 1, found + (result.cost == least)
    assert (
        found
        > (0.7 if search in ("linear program", "branch and bound", "annealing") else 0.5) * tried
    )


def pump(**options):
    model = Model()
    task = SplitTask(model.intvars(8, 0, 2), 7, first=1, name="pump", run_fee=5, **options)
    other, cost = Task(model.intvar(3), 3, name="mix"), model.intvar(0, 999)
    power = Resource([3, 1], 0, weights=[1, 9, 1, 1, 1, 1, 9, 1, 2, 9])
    soft_resources(model, [task, other], [power], cost, breaks=[(4, 5)]).post()
    return model, cost, task


def test_it_is_one_task_in_a_schedule_with_a_row_for_each_stretch():
    schedule = minimize(*pump()[:2]).schedule
    rows = [tuple(row.values()) for row in pickle.loads(pickle.dumps(schedule)).run_rows()]
    assert [x for x in rows if x[0] == "mix"] == [("mix", 3, 4, 1), ("mix", 5, 7, 1)]
    assert sum((end - start) * x for task, start, end, x in rows if task == "pump") == 7
    assert schedule.breakdown["fees"] == 10 and schedule.cost == 21 + 11 + 10
    assert schedule.task_rows()[0]["duration"] == 4 and schedule.resources[0].heights == [3, 1]
    assert len(plot_schedule(schedule).axes[0].get_yticks()) == 2


@pytest.mark.parametrize("kind", ["runs", "both", "result"])
def test_initial_gives_the_first_schedule(kind):
    old = minimize(*pump(min_run=5)[:2])
    given = {"runs": old.schedule.run_rows(), "result": old}
    given["both"] = old.schedule.task_rows() + given["runs"]
    seen = []
    minimize(*pump()[:2], initial=given[kind], on_solution=seen.append)
    assert seen[0].schedule.run_rows() == old.schedule.run_rows() != seen[-1].schedule.run_rows()


def test_evaluate_takes_amounts_and_reports_faults():
    task = SplitTask(["a"] * 5, 4, first=2, min_run=2, run_fee=10, end_cost=Ramp(5, after=1))

    def scored(amounts):
        options = {"tasks": [task], "amounts": {task: amounts}, "breaks": [(3, 4)], "horizon": 8}
        return evaluate([None], [None], [Resource([2], 2)], **options)

    good = scored([1, 0, 3, 0, 0])
    assert (good.feasible, good.cost, good.starts, good.ends) == (True, 14, [2], [5])
    assert scored([1, 0, 1, 1, 1]).breakdown["lateness"] == 2
    assert "sum to 3" in str(scored([1, 0, 2, 0, 0])) and "break" in str(scored([2, 1, 1, 0, 0]))
    assert "run of 1 point" in str(scored([0, 0, 4, 0, 0]))
    with pytest.raises(ValueError, match="amounts must have tasks"):
        evaluate([0], [0], [], tasks=[task])


def test_a_total_out_of_reach_is_infeasible_with_the_tasks_name():
    model = Model()
    soft_resources(model, [SplitTask(model.boolvars(3), 4, name="pump")], []).post()
    reason = minimize(model, model.intvar(0)).reason
    assert reason.startswith("pump has a total of 4, but its amounts reach at most 3")


BAD = {
    "total must be at least 0": lambda: SplitTask(["a"], -1),
    "total must be an integer, a variable": lambda: SplitTask(["a"], None),
    "max_run is 2, which is below its min_run of 3": lambda: SplitTask(
        ["a"], 1, min_run=3, max_run=2
    ),
    "max_pause of task 'x' is 0.*pass max_runs=1": lambda: SplitTask(
        ["a"], 1, max_pause=0, name="x"
    ),
    "min_pause": lambda: SplitTask(["a"], 1, min_pause=0),
    "max_runs": lambda: SplitTask(["a"], 1, max_runs=0),
    "WhileActive height": lambda: WhileActive("a"),
    r"tasks\[0\].total is a ByMode, but": lambda: Snapshot(
        {"a": 1}, [SplitTask(["a"], ByMode([1]))], []
    ),
    "amounts must hold": lambda: SplitTask([], 1),
    r"amounts\[1\]": lambda: SplitTask(["a", -1], 1),
    r"amounts\[0\] cannot be a ByMode": lambda: SplitTask([ByMode([1, 2])], 1),
    "min_run": lambda: SplitTask(["a"], 1, min_run=0),
    r"heights\[0\] must be an integer, .* not 'a'": lambda: snapshot([Resource(["a"], 1)]),
    r"heights\[0\] is a ByMode, but": lambda: snapshot([Resource([ByMode([1])], 1)]),
    r"amounts\[0\] is a ByMode": lambda: snapshot([], budgets=[Budget([ByMode([1])], 1)]),
    r"tasks\[0\].amounts\[1\] names 'b'": lambda: Snapshot({"a": 1}, [SplitTask([*"ab"], 1)], []),
}


def snapshot(resources, **options):
    return Snapshot({"a": range(2)}, [SplitTask(["a"], 1)], resources, **options)


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(message):
    with pytest.raises((TypeError, ValueError), match=message):
        BAD[message]()


def loads_under_a_tariff(seed, fuse, by_hand=False):
    """Eight loads that may pause. Returns the model, its cost, and the cost without a fuse."""
    rng, model = random.Random(seed), Model()
    prices, tasks, heights, least = [rng.randint(1, 40) for _ in range(48)], [], [], 0
    for _ in range(8):
        on, need, power = model.boolvars(48), rng.randint(5, 20), rng.randint(1, 9)
        least += power * sum(sorted(prices)[:need])
        if by_hand:
            model.sum(on, "=", need).post()
        own = [Task(t, 1, present=x) for t, x in enumerate(on)]
        tasks += own if by_hand else [SplitTask(on, need)]
        heights += [power] * (48 if by_hand else 1)
    cost = model.intvar(0, 10**6)
    soft_resources(model, tasks, [Resource(heights, 0, fuse, weights=prices)], cost).post()
    return model, cost, least


@pytest.mark.parametrize("seed", range(3))
def test_where_no_limit_binds_the_optimum_is_proved(seed):
    model, cost, least = loads_under_a_tariff(seed, 99)
    with hosts.searching(10**9):
        assert hosts.proved_cost(minimize(model, cost)) == least


@pytest.mark.parametrize("seed", range(3))
def test_annealing_keeps_sums_that_are_written_by_hand(seed):
    with hosts.searching(3 * 10**8, only=["linear program"]):
        bound = minimize(*loads_under_a_tariff(seed, 25)[:2]).lower_bound
    with hosts.searching(4 * 10**8, only=["annealing"]):
        result = minimize(*loads_under_a_tariff(seed, 25, by_hand=True)[:2])
    assert bound <= result.cost <= 1.03 * bound
