"""Each step of presolve keeps the least objective. The relaxations are searched out on their own,
so that no local search can hide a step that loses the optimum.
"""

import itertools
import random
from dataclasses import replace

import pytest
from pychoco import Model

import hosts
from corpus import EXAMPLES, whole_corpus
from softcum_plugin import Budget, ByMode, Ramp, Resource, Snapshot, Task
from softcum_plugin._diagnosis.small_search import SmallSearch
from softcum_plugin.testing import solutions
from softcum_pychoco import minimize


def presolved_optimum(model, objective):
    """The sum of the pieces' optima, or None if one has no solution; and the relaxations."""
    with hosts.presolving() as found:
        minimize(model, objective)
    relaxations, least = [x.relaxation for x in (found[0] if found else [])], 0
    for relaxation in relaxations:
        search = SmallSearch(relaxation, takes_any=False)
        assert search.solve(10**10)
        if search.best is None:
            return None, relaxations
        least += int(search.best[relaxation.subject]) * relaxation.cost_unit + relaxation.offset
    return least if found else None, relaxations


def check(build, least):
    """Returns whether presolve alone gives the optimum, and its relaxations."""
    bound, relaxations = presolved_optimum(*build())
    assert least is None or (bound is not None and bound <= least)
    assert hosts.proved_cost(minimize(*build())) == least
    return bound == least, relaxations


def together(problems, factors, shared=()):
    """One model with all those constraints, and the weighted sum of their costs."""
    model, known, costs = Model(), {}, []
    for problem in problems:
        _, var, rule = hosts.choco_model(problem, model=model, known=known)
        rule.post()
        known |= {name: x for name, x in var.items() if name in shared}
        costs.append(var["cost"])
    total = model.intvar(-(10**5), 10**5)
    model.scalar(costs, factors, "=", total).post()
    return model, total


def priced_cases():
    return [(x, found) for x, found in whole_corpus() if x.cost and 0 < len(found) < 400]


def test_unrelated_constraints_are_solved_apart():
    rng, cases, exact, apart = random.Random(0), priced_cases(), 0, 0
    for _ in range(EXAMPLES):
        chosen, factors = rng.sample(cases, 3), rng.choices([0, 1, 1, 2, 3], k=3)
        least = sum(
            a * min(x["cost"] for x in found) for a, (_, found) in zip(factors, chosen, strict=True)
        )
        is_exact, pieces = check(lambda c=chosen, f=factors: together([x for x, _ in c], f), least)
        exact, apart = exact + is_exact, apart + (len(pieces) > 1)
    assert exact > 0.7 * EXAMPLES and apart > 0.7 * EXAMPLES


def second_constraint(problem, rng):
    """Some of the same tasks on another resource, with costs and mostly a horizon of its own."""
    fees = {"fee": 7, "absent_fee": 9}  # An equal fee in both constraints would be refused.
    tasks = [
        replace(x, start_cost=rng.choice([None, Ramp(2, after=3)]), end_cost=None, **fees)
        for x in problem.tasks
    ]
    tasks = rng.sample(tasks, rng.randint(1, len(tasks)))
    m = max(1, (problem.horizon or 5) + rng.choice([-1, 0, 0, 2]))
    options = {"weights": rng.choices(range(4), k=m), "min_load": int(rng.random() < 0.1)}
    options |= {"load_weights": rng.choice([0, -1, 2]), "peak_weight": rng.choice([0, 0, 2])}
    crew = Resource([rng.randint(0, 3) for _ in tasks], 1, rng.choice([None, 3]), **options)
    domains = problem.domains | {"cost": range(-60, 200)}
    return Snapshot(domains, tasks, [crew], "cost", horizon=m, breaks=problem.breaks)


def test_constraints_on_the_same_tasks_are_joined():
    rng, exact, joined = random.Random(0), 0, 0
    cases = [x for x in priced_cases() if x[0].tasks and x[0].horizon is not None]
    for problem, found in (rng.choice(cases) for _ in range(2 * EXAMPLES)):
        other, factors = second_constraint(problem, rng), rng.choices([0, 1, 1, 2], k=2)
        shared, totals = problem.domains.keys() - {"cost"}, []
        for one in found:
            fixed = replace(other, domains=one | {"cost": other.domains["cost"]})
            totals += [factors[0] * one["cost"] + factors[1] * x["cost"] for x in solutions(fixed)]
        is_exact, pieces = check(
            lambda p=(problem, other), f=factors, s=shared: together(p, f, s),
            min(totals, default=None),
        )
        exact, joined = exact + is_exact, joined + ([len(x.parts) for x in pieces] == [1])
    assert exact > 1.5 * EXAMPLES and joined > EXAMPLES / 2


def alone(problem):
    def build():
        model, var, rule = hosts.choco_model(problem)
        rule.post()
        return model, var["cost"]

    return check(build, min((x["cost"] for x in solutions(problem)), default=None))


def test_whole_models_keep_their_optimum():
    assert sum(alone(problem)[0] for problem, _ in priced_cases()) > 0.8 * len(priced_cases())


def test_only_implied_precedences_and_idle_resources_go():
    dropped = 0
    for rng in map(random.Random, range(EXAMPLES)):
        tasks = [Task(f"s{i}", rng.randint(0, 2), end_cost=Ramp(0, after=1)) for i in range(4)]
        tasks[1] = replace(tasks[1], present="p", absent_fee=rng.randint(0, 9))
        tasks[2] = replace(tasks[2], duration=ByMode([2, 1]), mode="m", fee=ByMode([0, 1]))
        pairs = list(itertools.combinations(range(4), 2))
        links = [(i, j, rng.randint(-1, 2)) for i, j in rng.choices(pairs, k=6)]
        crews = [Resource([1] * 4, limit, limit) for limit in (rng.randint(2, 5), 4)]
        domains = {x.start: range(6) for x in tasks} | {
            "p": range(2),
            "m": range(2),
            "cost": range(99),
        }
        is_exact, pieces = alone(
            Snapshot(domains, tasks, crews, "cost", horizon=7, precedences=links)
        )
        assert is_exact and all(len(x.parts[0][0].resources) < 2 for x in pieces)
        dropped += sum(6 - len(x.parts[0][0].arcs) for x in pieces)
    assert dropped > EXAMPLES / 2


@pytest.mark.parametrize("is_flat", [True, False])
def test_load_weights_become_fees_or_costs_of_the_start(is_flat):
    lifted = 0
    for rng in map(random.Random, range(EXAMPLES // 2)):
        tasks, heights = [Task(f"s{i}", rng.randint(1, 3)) for i in range(3)], [2, 1, 3]
        if is_flat:
            tasks[0] = replace(tasks[0], present="p", absent_fee=2)
            tasks[1], heights[1] = Task("s1", ByMode([1, 3]), mode="m"), ByMode([3, 2])
        weights = rng.choice([-2, 1]) if is_flat else [rng.randint(-3, 3) for _ in range(6)]
        domains = {x.start: range(5) for x in tasks} | {
            "p": range(2),
            "m": range(2),
            "cost": range(-99, 99),
        }
        crew = Resource(heights, 2, 4, load_weights=weights)
        is_exact, pieces = alone(Snapshot(domains, tasks, [crew], "cost", horizon=6))
        assert is_exact
        lifted += not any(x.parts[0][0].has_load_weights for x in pieces)
    assert lifted > EXAMPLES // 3


def shop(rng, spoiler):
    """Jobs on three machines, of which the first two are alike but for the spoiler."""
    tasks, m = [], 5
    for i in range(3):
        fast, slow = rng.randint(1, 2), rng.randint(2, 4)
        durations = ByMode([fast, fast + (spoiler == "duration" and i == 0), slow])
        fees = ByMode([1, 1 + (spoiler == "fee"), 0])
        tasks.append(Task(f"s{i}", durations, mode=f"m{i}", fee=fees, end_cost=Ramp(1, after=2)))
    tasks[2] = replace(tasks[2], present="p", absent_fee=6)
    tasks[1] = replace(tasks[1], mode="m0") if spoiler == "shared" else tasks[1]
    machines = [Resource([ByMode([int(k == r) for k in range(3)])] * 3, 1, 1) for r in range(3)]
    if spoiler == "calendar":
        machines[1] = replace(machines[1], max_capa=[0, 1, 1, 1, 1])
    if spoiler == "price":
        machines[0] = replace(machines[0], ideal_capa=0, weights=3)
    power = Resource([ByMode([2, 2 + (spoiler == "power"), 1])] * 3, 2)
    budgets = [Budget([ByMode([1, 0, 0])] * 3, 0)] * (spoiler == "budget")
    domains = {x.start: range(4) for x in tasks} | {x.mode: range(3) for x in tasks}
    domains |= {"p": range(2), "cost": range(99)}
    return Snapshot(domains, tasks, [*machines, power], "cost", horizon=m, budgets=budgets)


@pytest.mark.parametrize(
    "spoiler", [None, "shared", "duration", "fee", "calendar", "price", "power", "budget"]
)
def test_only_interchangeable_machines_are_pooled(spoiler):
    for rng in map(random.Random, range(max(2, EXAMPLES // 20))):
        is_exact, (piece,) = alone(shop(rng, spoiler))
        assert bool(piece.pools) == (spoiler in (None, "shared"))
        assert is_exact or spoiler == "shared"
        assert any(x.is_implied for x in piece.parts[0][0].resources) or spoiler in (None, "shared")


@pytest.mark.parametrize("by_maximum", [True, False])
def test_a_makespan_becomes_a_last_task(by_maximum):
    for rng in map(random.Random, range(EXAMPLES // 4)):
        tasks = [Task(f"s{i}", rng.randint(1, 3), f"e{i}") for i in range(3)]
        domains = {x: range(8) for task in tasks for x in (task.start, task.end)} | {
            "cost": range(99)
        }
        problem = Snapshot(domains, tasks, [Resource([2, 2, 1], 2, 4)], "cost", horizon=7)
        tails, rate = [-rng.randint(0, 1) for _ in tasks], rng.randint(1, 3)

        def build(problem=problem, tails=tails, rate=rate):
            model, var, rule = hosts.choco_model(problem)
            rule.post()
            last, ends = model.intvar(0, 7), [var[f"e{i}"] + tail for i, tail in enumerate(tails)]
            for one in (
                [model.max(last, ends)]
                if by_maximum
                else [model.arithm(last, ">=", x) for x in ends]
            ):
                one.post()
            return model, var["cost"] + last * rate

        ends = (
            (x["cost"], [x[f"e{i}"] + t for i, t in enumerate(tails)]) for x in solutions(problem)
        )
        is_exact, (piece,) = check(build, min(cost + rate * max(times) for cost, times in ends))
        assert is_exact and piece.side is None and piece.tasks == 4
