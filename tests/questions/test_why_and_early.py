"""`why` and `early`, against what enumeration says of moving one task."""

import pickle
import random
import re

import pytest

import hosts
import softcum_pychoco
from corpus import EXAMPLES, case, corpus, crowded, rich, whole_corpus
from softcum_plugin import Changeovers, Ramp, Resource, SplitTask, Task, evaluate
from softcum_plugin.testing import solutions
from softcum_plugin.testing._generate import with_all_earnings

in_both = pytest.mark.parametrize("build", [hosts.in_choco, hosts.in_python])


def cases():
    """Yield problems whose tasks share no time, with their solutions."""
    wide = (rich(seed, 2, with_calendars=True) for seed in range(EXAMPLES))
    for problem, found in [
        *whole_corpus()[: 3 * EXAMPLES],
        *corpus()[-EXAMPLES:],
        *((x, solutions(x)) for x in wide),
    ]:
        times = [x for task in problem.tasks for x in (task.start, task.end) if x is not None]
        if found and problem.cost and len(times) == len(set(times)):
            yield problem, found


def start_of(task, solution):
    if not isinstance(task, SplitTask):
        return solution[task.start]
    return task.first + next(k for k, x in enumerate(task.amounts) if solution.get(x, x))


def moves(problem, found, solution, task):
    """Map each earlier start of a task to its least cost, with all else in its place."""
    terms = [h for resource in problem.resources for h in resource.heights]
    for one in problem.tasks:
        is_split = isinstance(one, SplitTask)
        terms += one.amounts if is_split else [one.duration, one.mode, one.present]
        terms.append(one.start)
    amounts = list(getattr(task, "amounts", ()))
    while amounts and not solution.get(amounts[-1], amounts[-1]):
        amounts.pop()
    held = {x for x in terms if isinstance(x, str)} - {task.start, *amounts}
    costs = {}
    for other in sorted(found, key=lambda x: -x[problem.cost]):
        if all(other[x] == solution[x] for x in held):
            costs[start_of(task, other)] = other[problem.cost]
    return {t: cost for t, cost in costs.items() if t < start_of(task, solution)}


def present(problem, result):
    return [(i, x) for i, x in enumerate(problem.tasks) if result.schedule.present[i]]


@in_both
def test_each_sentence_is_true(build):
    seen = set()
    for k, (problem, found) in enumerate(cases()):
        host, solution = build(problem), random.Random(k).choice(found)
        initial, heard = [(host.var[x], value) for x, value in solution.items()], []
        host.solve(initial=initial, on_solution=heard.append, stop=heard.__len__)
        result = heard[0]
        solution = {name: result.value(x) for name, x in host.var.items()}
        for i, task in present(problem, result):
            costs, text = moves(problem, found, solution, task), result.why(i)
            free = [t for t, cost in costs.items() if cost <= result.cost]
            assert text.startswith("Nothing") == bool(free), text
            has_rules = with_all_earnings(problem).domains != problem.domains
            assert (has_rules or "own rules" not in text) and "short search" not in text
            for t in re.findall(r"from starting at (\d+)", text):
                assert int(t) == min(free)
            for t in re.findall(r"cannot start at (\d+), since", text):
                assert int(t) not in costs, text
            for t, rise in re.findall(r"at (\d+) would cost (\d+) more", text):
                assert costs[int(t)] == result.cost + int(rise), text
            assert "cannot start before" not in text or not costs
            seen.update(re.findall("Nothing|window|would cost|too full|break", text))
    assert len(seen) == 5


@in_both
def test_after_early_no_task_can_move_alone(build):
    for problem, found in cases():
        host = build(problem)
        result = host.solve(early=True)
        solution = {name: result.value(x) for name, x in host.var.items()}
        assert solution in found and result.cost == min(x[problem.cost] for x in found)
        assert result.status == "optimal"
        for _, task in present(problem, result):
            assert all(x > result.cost for x in moves(problem, found, solution, task).values())


@in_both
def test_early_on_a_model_that_is_not_proved(build):
    problem = crowded(120)
    host, durations = build(problem), [task.duration for task in problem.tasks]
    latest = problem.domains["s0"][-1]
    with hosts.searching(10**6):
        result = host.solve(early=True, assume=[(host.var["s0"], latest)])
    starts = result.schedule.starts
    assert starts[0] == latest and result.status == "feasible"
    for i in range(1, 120, 3):
        for t in range(problem.domains[f"s{i}"][0], starts[i]):
            moved = [*starts[:i], t, *starts[i + 1 :]]
            assert evaluate(moved, durations, problem.resources).cost > result.cost


A, B = Task("a", 3, name="pour"), Task("b", 2, name="cure")
SWITCH = Changeovers(["x", "y"], times={("x", "y"): 2})
CAUSES = {
    "its window begins there": case([A, B], b=range(4, 9)),
    "a precedence between pour and cure": case([A, B], precedences=[(0, 1)]),
    "crew is too full at 2, where it holds pour": case(
        [A, B], [Resource([1, 1], 1, 1, name="crew")], a=[0]
    ),
    "would cost 4 more: 4 on crew": case(
        [A, B], [Resource([1, 1], 1, weights=4, name="crew")], a=[0]
    ),
    "in a break, at 4. cure cannot start at 2": case([A, B], precedences=[(0, 1)], breaks=[(3, 5)]),
    "the change-over to cure is 1 too short after pour": case(
        [A, B], [Resource([1, 1], 1, 1, changeovers=SWITCH)], a=[0]
    ),
    "2 for the time of its start": case(
        [A, Task("b", 2, name="cure", start_cost=Ramp(4, before=2))]
    ),
    "cure is absent": case([A, Task("b", 2, name="cure", present="p")], p=[0]),
}


@in_both
@pytest.mark.parametrize("cause", CAUSES)
def test_the_cause_is_named(build, cause):
    result = build(CAUSES[cause]).solve(early=True)
    assert cause in result.why("cure") == result.why(1)
    text = pickle.loads(pickle.dumps(result)).why(CAUSES[cause].tasks[1])
    assert cause in text and "only the soft cumulative constraints" in text


@in_both
def test_assumptions_are_named_and_a_task_must_exist(build):
    host = build(case([A, B]))
    result = host.solve(assume=[(host.var["b"], range(4, 9))], early=True)
    assert result.why("cure") == "cure cannot start before 4: an assumption rules that out."
    for task in ("dry", 2, Task("c", 1)):
        with pytest.raises(ValueError, match="task"):
            result.why(task)


def test_the_users_own_rules_as_they_were_solved():
    host = hosts.in_choco(case([A, B]))
    model, a, b, lead = host.model, host.var["a"], host.var["b"], host.model.intvar(-20, 20)
    model.arithm(b, "-", a, "=", lead).post()
    assumed = host.solve(assume=[(lead, range(3, 20))], early=True)
    model.arithm(b, ">", a, "+", 4).post()
    ruled = host.solve(early=True)
    assert ruled.value(lead) == 5 and re.search("your own rules.*pour", ruled.why("cure"))
    assert assumed.value(lead) == 3 and "an assumption" in assumed.why("cure")
    wait = model.intvar(0, 99)
    model.arithm(wait, "+", b, ">=", 7).post()
    late = softcum_pychoco.minimize(model, wait, early=True)
    assert "at 6 would cost 1 more, by your own rules" in late.why("cure")


def test_a_rule_in_python_is_seen():
    host = hosts.in_python(case([A, B]))
    host.model.addConstraint(lambda a, b: b >= a + 5, ["a", "b"])
    assert "your own rules" in host.solve(early=True).why(B)
