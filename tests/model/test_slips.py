"""A slip gets an error with its cure, in both hosts, and a sound model gets its answer."""

from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import constraint
import pandas as pd
import pytest
from pychoco import Model

import softcum_constraint
import softcum_pychoco
from softcum_plugin import Budget, Changeovers, Ramp, Resource, SplitTask, Task, TimeGrid, evaluate


class InChoco:
    def __init__(self):
        self.model = Model()

    def var(self, least, most):
        return self.model.intvar(least, most)

    def make(self, *arguments, **options):
        return softcum_pychoco.soft_resources(self.model, *arguments, **options)

    def post(self, *arguments, **options):
        self.make(*arguments, **options).post()

    def within(self, x, least, most):
        self.model.member(x, lb=least, ub=most).post()

    def sum(self, terms, least=0):
        total = self.var(least, 99)
        self.model.sum(terms, "=", total).post()
        return total

    def minimize(self, cost, **options):
        return softcum_pychoco.minimize(self.model, cost, **options)

    def search(self):
        return self.model.get_solver().solve()


class InPython:
    def __init__(self):
        self.problem, self.made = constraint.Problem(), []

    def var(self, least, most):
        name = f"x{len(self.problem._variables)}"
        self.problem.addVariable(name, range(least, most + 1))
        return name

    def make(self, tasks, *arguments, **options):
        self.made.append(softcum_constraint.SoftResources(tasks, *arguments, **options))
        return self.made[-1]

    def post(self, *arguments, **options):
        self.problem.addConstraint(self.make(*arguments, **options))

    def within(self, x, least, most):
        self.problem.addConstraint(lambda value: least <= value <= most, [x])

    def sum(self, terms, least=0):
        total, factors = self.var(least, 99), [1] * len(terms) + [-1]
        self.problem.addConstraint(constraint.ExactSumConstraint(0, factors), [*terms, total])
        return total

    def minimize(self, cost, **options):
        return softcum_constraint.minimize(self.problem, cost, **options)

    def search(self):
        return self.problem.getSolution()


@pytest.fixture(params=[InChoco, InPython])
def host(request):
    return request.param()


def refused(words):
    return pytest.raises(ValueError, match=words)


def one_task(host, start=(0, 4), height=2, floor=0, ideal=1, resource=None, **options):
    task, cost = Task(host.var(*start), 2), host.var(floor, 20)
    host.post([task], [Resource([height], ideal, **resource or {})], cost, **options)
    return SimpleNamespace(task=task, cost=cost)


def test_a_negative_start_is_refused_each_time_until_a_rule_excludes_it(host):
    made = one_task(host, start=(-3, 4))
    for solve in (lambda: host.minimize(made.cost), host.search, lambda: host.minimize(made.cost)):
        with refused(r"tasks\[0\].start may be as low as -3"):
            solve()
    host.within(made.task.start, 0, 9)
    assert host.minimize(made.cost).cost == 2


def test_a_negative_height_or_amount_is_refused_even_if_its_task_is_optional(host):
    task, cost = Task(host.var(0, 3), 2, present=host.var(0, 1)), host.var(0, 9)
    host.post([task], [Resource([host.var(-2, 2)], 1)], cost)
    with refused(r"heights\[0\] may be as low as -2.*battery"):
        host.minimize(cost)
    host = type(host)()
    host.post([SplitTask([host.var(-1, 2), 1], 2)], [Resource([1], 1)], cost := host.var(0, 9))
    with refused(r"amounts\[0\] may be as low as -1"):
        host.minimize(cost)


def test_a_duration_and_an_optional_start_may_be_negative(host):
    tasks = [
        Task(host.var(0, 3), host.var(-2, 2)),
        Task(host.var(-9, 3), 2, present=host.var(0, 1)),
    ]
    host.post(tasks, [Resource([2, 2], 1)], cost := host.var(0, 9))
    assert host.minimize(cost).cost == 0


def test_a_horizon_by_calendar_must_cover_every_start(host):
    with refused("horizon is not given.*ideal_capa.*as late as 8.*horizon=7"):
        host.minimize(one_task(host, start=(0, 8), ideal=[1] * 7).cost)
    for options in ({"start": (0, 8), "horizon": 7}, {"start": (0, 7)}):
        host = type(host)()
        assert host.minimize(one_task(host, ideal=[1] * 7, **options).cost).cost == 2


def test_so_must_one_by_cost_vars_but_not_in_the_reports_form(host):
    overloads = [host.var(0, 3) for _ in range(4)]
    with refused(r"horizon is not given.*cost_vars"):
        host.minimize(one_task(host, start=(0, 9), resource={"cost_vars": overloads}).cost)
    model = Model()
    task, overloads = Task(model.intvar(0, 9), 2), model.intvars(4, 0, 3)
    softcum_pychoco.soft_cumulative(model, [task], [2], overloads, ideal_capa=1).post()
    assert len(model.get_solver().find_all_solutions()) == 3


EARNING = {"ideal": 9, "resource": {"load_weights": [4, -3, -1, 2, 2, 2]}}


def test_a_floor_of_the_cost_must_be_a_rule_if_it_cuts_off_earnings(host):
    with refused("cost is at least 0.*as low as -8"):
        host.minimize(one_task(host, **EARNING).cost)
    host = type(host)()
    cost = one_task(host, floor=-8, **EARNING).cost
    assert host.minimize(cost).cost == -8
    host.within(cost, 0, 99)
    assert host.minimize(cost).cost == 2
    host.search()
    assert isinstance(host, InChoco) or host.minimize(cost).cost == 2


def test_a_floor_that_no_schedule_reaches_is_no_slip(host):
    resource = {"load_weights": [4, -1, 3, 2, 2, 2]}
    assert host.minimize(one_task(host, ideal=9, resource=resource).cost).cost == 4


def test_the_floor_of_a_sum_of_costs_counts_too(host):
    terms = [one_task(host, floor=-8, **EARNING).cost, one_task(host).cost]
    with refused("the objective is at least 0"):
        host.minimize(host.sum(terms))
    host = type(host)()
    terms = [one_task(host, floor=-8, **EARNING).cost, one_task(host).cost]
    assert host.minimize(host.sum(terms, least=-99)).cost == -6


@pytest.mark.parametrize("charge", [{"fee": 3}, {"end_cost": Ramp(0, after=1)}, {"run_fee": 3}])
def test_a_charge_in_two_constraints_is_refused_if_one_objective_adds_both(host, charge):
    task = Task(host.var(0, 3), 2, **{k: x for k, x in charge.items() if k != "run_fee"})
    if "run_fee" in charge:
        task = SplitTask([host.var(0, 1), host.var(0, 1)], 2, **charge)
    costs = [host.var(0, 9), host.var(0, 9)]
    for cost in costs:
        host.post([replace(task)], [Resource([1], 1)], cost)
    assert host.minimize(costs).costs in ((3, 3), (2, 2))
    with refused(f"task 0 has the same {next(iter(charge))} in two constraints"):
        host.minimize(host.sum(costs))


def test_different_charges_of_one_task_add_up(host):
    start, costs = host.var(0, 3), [host.var(0, 9), host.var(0, 9)]
    for cost, charge in zip(costs, ({"fee": 3}, {"end_cost": Ramp(0, after=1)}), strict=True):
        host.post([Task(start, 2, name="a", **charge)], [], cost)
    assert host.minimize(host.sum(costs)).cost == 5


def test_a_second_constraint_that_was_never_posted(host):
    made = one_task(host)
    host.make([made.task], [Resource([2], max_capa=1)])
    for _ in range(2):
        with refused("never (posted|added)"):
            host.minimize(made.cost)


def test_python_constraint_may_keep_a_rule_for_another_scenario():
    host = InPython()
    made = one_task(host)
    host.make([made.task], [Resource([2], 0)], made.cost)
    assert host.minimize(made.cost).cost == 2


@pytest.mark.parametrize("form", ["alone", "capped", "in a sum", "with a start"])
def test_a_cost_that_was_left_out_of_the_constraint(host, form):
    task, cost = Task(host.var(0, 4), 2), host.var(0, 9)
    host.post([task], [Resource([2], 1)])
    if form == "capped":
        host.within(cost, 0, 5)
    elif form != "alone":
        cost = host.sum([cost, task.start if form == "with a start" else host.var(0, 9)])
    with refused("which no constraint ties to the tasks"):
        host.minimize(cost)


def test_an_objective_may_be_constant_or_a_time_or_apart_from_what_costs_nothing(host):
    task = Task(host.var(1, 4), 2)
    host.post([task], [Resource([2], 1)])
    assert [host.minimize(x).cost for x in (host.var(0, 0), host.sum([task.start]))] == [0, 1]
    host = type(host)()
    host.post([Task(host.var(1, 4), 2)], [Resource([2], max_capa=2)])
    assert host.minimize(host.var(3, 9)).cost == 3


def test_chocos_own_search_refuses_a_free_objective_and_keeps_one_that_was_set():
    host = InChoco()
    host.post([Task(host.var(0, 4), 2)], [Resource([2], 1)])
    with refused("ties to the tasks"):
        host.model.get_solver().find_optimal_solution(host.var(0, 9), False)
    host = InChoco()
    made = one_task(host)
    host.model.set_objective(made.task.start, maximize=True)
    host.minimize(made.cost)
    starts = [made.task.start.get_value() for _ in iter(host.search, False)]
    assert starts == sorted(set(starts)) and starts[-1] == 4


def test_equal_tasks_under_one_key_are_refused_unless_each_has_an_entry():
    tasks = [Task(2, 3), Task(2, 3)]
    with refused(r"tasks\[1\] is equal to it.*Give the tasks names"):
        InChoco().make(tasks, [], budgets=[Budget(dict.fromkeys(tasks, 1), 1)])
    assert evaluate([0, 0], [1, 1], [Resource({tasks[0]: 3, 1: 0}, 1)], tasks=tasks).cost == 2


def test_a_series_goes_by_its_labels_if_they_name_the_tasks():
    def heights(labels, names=("a", "b")):
        tasks = [Task(0, 1, name=x) for x in names]
        crew = Resource(pd.Series([1, 2], labels), 1)
        return evaluate([0, 0], [1, 1], [crew], tasks=tasks).resources[0].heights

    assert heights(["b", "a"]) == heights([20, 10], ("10", "20")) == [2, 1]
    assert heights(["a", "b"]) == heights(["x", "y"]) == heights([1, 0]) == [1, 2]
    assert heights(None, ("1", "0")) == [1, 2]
    with refused("labels name some tasks"):
        heights(["b", "c"])
    tasks = [Task(0, 1, name=x) for x in "ab"]
    assert evaluate(pd.Series({"b": 5, "a": 1}), [1, 1], [], tasks=tasks).starts == [1, 5]


def test_changeovers_that_match_nothing():
    table = {("oak", "ash"): 2, ("new", "oak"): 1}
    for kinds, first, words in [
        (["elm", "fir"], None, "names no kind of a task"),
        (["oak", "Ash "], None, "has the kind 'ash', but not 'Ash '"),
        (["oak", "ash"], "old", "first is 'old'"),
    ]:
        with refused(words):
            Changeovers(kinds, times=table, first=first)
    assert Changeovers(["oak", "elm"], times=table, first="new").first == "new"


def test_rows_whose_names_have_become_numbers(host):
    tasks = [Task(host.var(0, 9), 1, name=x) for x in ("007", "2.50", "2.5")]
    host.post(tasks, [], cost := host.var(0, 0))
    assert host.minimize(cost, initial=[{"task": 7.0, "start": 4}]).schedule.starts[0] == 4
    for task in (2.5, float("nan")):
        with refused("Read the names as text"):
            host.minimize(cost, initial=[{"task": task, "start": 4}])


def test_hours_must_fall_on_the_grid():
    with refused("hours must fall on the grid, but 7:30:00 lies inside"):
        TimeGrid("2030-03-04", timedelta(hours=1)).breaks(24, hours=(7.5, 16))


@pytest.mark.parametrize("old", [5, [5, 5]])
def test_replace_keeps_a_hard_limit_hard(old):
    def cost(**changes):
        return evaluate([0], [2], [replace(replace(Resource([7], max_capa=old)), **changes)]).cost

    assert (cost(max_capa=8), cost(max_capa=8, ideal_capa=old)) == (0, 4)


@pytest.mark.parametrize("use", ["not_", "reify", "or_"])
def test_what_choco_misjudges_cannot_be_negated(use):
    model = Model()
    x, y = model.intvars(3, 0, 3), model.intvars(3, 0, 3)
    uses = {"not_": model.not_, "reify": lambda c: c.reify(), "or_": lambda c: model.or_([c])}
    for made in (model.sort(x, y), model.sub_circuit(x, 0, y[0]), model.circuit(x)):
        with refused("negated or reified"):
            uses[use](made)
