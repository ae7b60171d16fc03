"""What has been released stays: names, the order of arguments, and defaults."""

import importlib
import inspect

import pytest

from softcum_plugin import Resource, Result, Snapshot, Task, TimeGrid, evaluate, propagate

REPORT = "*, ideal_capa, max_capa=None"
GROUPED = "*, ideal_capa, mult, max_capa=None"
SUM = "cost_vars=None, horizon=None, weights=1, penalty='linear', filtering='full'"
WHOLE = "tasks, resources, cost=None, *, horizon=None, precedences=(), filtering='full', "
WHOLE += "budgets=(), breaks=(), grid=None"
FORMS = {
    "soft_cumulative": f"tasks, heights, cost_vars, {REPORT}, filtering='full'",
    "soft_cumulative_sum": f"tasks, heights, cost, {REPORT}, {SUM}",
    "rel_soft_cumulative": f"tasks, heights, cost_vars, {GROUPED}, horizon=None, filtering='full'",
    "rel_soft_cumulative_sum": f"tasks, heights, cost, {GROUPED}, {SUM}",
    "soft_resources": WHOLE,
}
MINIMIZE = "cost, *, time_limit=None, seed=0, progress=None, on_solution=None, "
MINIMIZE += "initial=None, workers=1, gap=0"
KIT = "*, max_tasks=4, max_horizon=7, without=(), features=()"
TASK = "start, duration, end=None, *, name=None, mode=None, present=None, fee=0, absent_fee=0, "
TASK += "start_cost=None, end_cost=None, breaks=()"
DATES = "origin=None, step=None"
RELEASED = {
    **{f"softcum_pychoco.{name}": f"model, {rest}" for name, rest in FORMS.items()},
    **{f"softcum_constraint.{name.title().replace('_', '')}": rest for name, rest in FORMS.items()},
    "softcum_pychoco.minimize": f"model, {MINIMIZE}",
    "softcum_pychoco.set_overload_search": "model",
    "softcum_constraint.minimize": f"problem, {MINIMIZE}",
    "softcum_constraint.Task": TASK,
    "softcum_constraint.Var": "name",
    "softcum_plugin.Task": TASK,
    "softcum_plugin.SplitTask": "amounts, total, *, first=0, start=None, end=None, name=None, "
    "min_run=1, run_fee=0, start_cost=None, end_cost=None",
    "softcum_plugin.Var": "name",
    "softcum_plugin.Result": "status, cost, lower_bound, nodes, seconds",
    "softcum_plugin.Resource": "heights, ideal_capa, max_capa=None, *, cost_vars=None, mult=1, "
    "weights=1, penalty='linear', name=None, min_load=0, peak_weight=0, load_weights=0",
    "softcum_plugin.Snapshot": f"domains, {WHOLE}",
    "softcum_plugin.propagate": "snapshot",
    "softcum_plugin.precompile": "*, progress=None",
    "softcum_plugin.ByMode": "values",
    "softcum_plugin.Ramp": "at, *, before=0, after=0",
    "softcum_plugin.Tiers": "steps",
    "softcum_plugin.Budget": "amounts, limit, *, name=None",
    "softcum_plugin.Precedence": "before, after, lag=0, *, max_lag=None, kind='end-start'",
    "softcum_plugin.TimeGrid": "origin, step",
    "softcum_plugin.evaluate": "starts, durations, resources, *, horizon=None, tasks=None, "
    "modes=None, present=None, precedences=(), budgets=(), breaks=(), grid=None",
    "softcum_plugin.plot.plot_schedule": f"schedule, *, labels=None, {DATES}, by='task'",
    "softcum_plugin.plot.plot_gantt": f"schedule, *, labels=None, ax=None, {DATES}, by='task'",
    "softcum_plugin.plot.plot_load": f"schedule, resource=0, *, ax=None, {DATES}",
    "softcum_plugin.testing.check": "solver, strategy=None, *, returns='solutions', examples=200, "
    "seed=0",
    "softcum_plugin.testing.solutions": "problem",
    "softcum_plugin.testing.problems": KIT,
    "softcum_plugin.testing.snapshots": KIT,
}


def parameters(function):
    return [(x.name, x.kind, x.default) for x in inspect.signature(function).parameters.values()]


@pytest.mark.parametrize("path", RELEASED)
def test_a_signature_has_only_gained_optional_arguments_at_its_end(path):
    module, _, name = path.rpartition(".")
    now = parameters(getattr(importlib.import_module(module), name))
    released = parameters(eval(f"lambda {RELEASED[path]}: None"))
    for (*place, default), (*old_place, old_default) in zip(now, released, strict=False):
        assert place == old_place and old_default in (default, inspect.Parameter.empty)
    assert len(now) >= len(released)
    assert all(default is not inspect.Parameter.empty for *_, default in now[len(released) :])


def test_the_fields_of_what_is_returned():
    crew = Resource([2], 1, 1)
    schedule = evaluate([0], [1], [crew])
    pruned = propagate(Snapshot({"a": range(3)}, [Task("a", 2)], [crew], horizon=3))
    for found, names in [
        (schedule, "cost feasible starts durations horizon resources"),
        (schedule, "ends modes present breakdown task_rows load_rows"),
        (TimeGrid, "date point calendar breaks"),
        (Result, "value schedule reason"),
        (schedule.resources[0], "name heights cost periods loads overloads peak"),
        (pruned, "domains deltas profiles lb1 lb2 lower_bound failure"),
        (pruned.deltas[0], "variable first last rule"),
        (pruned.failure, "rule message interval"),
    ]:
        assert all(hasattr(found, name) for name in names.split())
    assert schedule.resources[0].periods == [(0, 1, 2, 1, 1, 1)]
    assert schedule.resources[0].periods[0].overload == 1


def test_tasks_by_name_still_compare_and_hash_by_value():
    assert {Task("a", 2), Task("a", 2), Task("a", 2, "e")} == {Task("a", 2.0), Task("a", 2, "e")}
