"""Silent slips get one warning, and sound models none."""

import warnings

import constraint
import pytest
from pychoco import Model

import softcum_constraint
import softcum_pychoco
from softcum_plugin import ModelWarning, Resource, Task


def in_choco(domains, rules, used=True, floor=None):
    model = Model()
    var = {name: model.intvar(domain[0], domain[-1]) for name, domain in domains.items()}
    for make in rules:
        rule = softcum_pychoco.soft_resources(model, **make(var))
        if used:
            rule.post()
    if floor:
        model.arithm(var[floor], ">=", 0).post()
    return lambda: softcum_pychoco.minimize(model, var["cost"])


def in_python(domains, rules, used=True, floor=None):
    problem = constraint.Problem()
    for name, domain in domains.items():
        problem.addVariable(name, domain)
    made = [softcum_constraint.SoftResources(**make({x: x for x in domains})) for make in rules]
    for rule in made if used else ():
        problem.addConstraint(rule, rule.variables)
    if floor:
        problem.addConstraint(lambda x: x >= 0, [floor])
    return lambda made=made: softcum_constraint.minimize(problem, "cost")


def rule(cost="cost", ideal=1, horizon=None, **fields):
    def arguments(var):
        task = Task(var["s"], 2, **{k: var.get(x, x) for k, x in fields.items()})
        return {
            "tasks": [task],
            "resources": [Resource([2], ideal)],
            "cost": var.get(cost),
            "horizon": horizon,
        }

    return arguments


USUAL = {"s": range(5), "cost": range(9)}
EARLY, WIDE = USUAL | {"s": range(-3, 5)}, USUAL | {"s": range(23)}
SLIPS = {
    "never (posted|added)": ((USUAL, [rule()], False), 0),
    "tied to nothing.*left out": ((USUAL, [rule(cost=None)]), 0),
    r"tasks\[0\].start may be as low as -3": ((EARLY, [rule()]), 2),
    "ideal_capa has 7 entries.*reach 24.*horizon=7": ((WIDE, [rule(ideal=[1] * 7)]), 2),
    "task 0 has fees.*count in each": (
        (USUAL | {"more": range(9)}, [rule(fee=1), rule("more", fee=1)]),
        3,
    ),
}
SOUND = [
    (USUAL, [rule()]),
    (EARLY, [rule()], True, "s"),
    (EARLY | {"p": range(2)}, [rule(present="p")]),
    (WIDE, [rule(ideal=[1] * 7, horizon=7)]),
    (WIDE, [rule(ideal=[1] * 13)]),
    (USUAL, [rule(fee=1), rule(cost=None, fee=1)]),
]
both = pytest.mark.parametrize("build", [in_choco, in_python])


@both
@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_gets_one_warning_at_the_users_line_and_the_same_answer(message, build):
    arguments, cost = SLIPS[message]
    with pytest.warns(ModelWarning, match=message) as caught:
        assert build(*arguments)().cost == cost
    assert [warning.filename for warning in caught] == [__file__]


@both
@pytest.mark.parametrize("arguments", SOUND)
def test_a_sound_model_never_warns(arguments, build):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert build(*arguments)().status == "optimal"


def test_chocos_own_search_warns_too_and_a_reified_constraint_is_used():
    model = Model()
    var = {name: model.intvar(0, 8) for name in USUAL}
    softcum_pychoco.soft_resources(model, **rule(cost=None)(var)).reify()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert softcum_pychoco.minimize(model, abs(var["s"] - 3)).cost == 0
    softcum_pychoco.soft_resources(model, **rule()(var))
    with pytest.warns(ModelWarning, match="never posted"):
        assert model.get_solver().solve()


def test_equal_tasks_under_one_key_warn_unless_each_has_an_entry():
    tasks = [Task(2, 3), Task(2, 3)]
    with pytest.warns(ModelWarning, match=r"tasks\[1\] gets 0. Give the tasks names"):
        softcum_pychoco.soft_resources(Model(), tasks, [Resource(dict.fromkeys(tasks, 1), 1)])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        softcum_pychoco.soft_resources(Model(), tasks, [Resource({tasks[0]: 1, 1: 0}, 1)])
