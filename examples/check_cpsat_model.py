"""Check your own CP-SAT model against the oracle, and see it catch a planted off-by-one."""

from functools import partial

from ortools.sat.python import cp_model

from softcum_plugin import Snapshot
from softcum_plugin.testing import check, problems

UNSUPPORTED = ["calendars", "cost_vars", "ends", "no_cost", "precedences", "quadratic"]
UNSUPPORTED += ["resources", "variable_durations", "variable_heights"]


def least_cost(problem: Snapshot, extra_time: int = 0) -> int | None:
    model, (resource,) = cp_model.CpModel(), problem.resources
    var = {
        name: model.new_int_var_from_domain(cp_model.Domain.from_values(list(values)), name)
        for name, values in problem.domains.items()
    }
    loads = [0] * problem.horizon
    for task, height in zip(problem.tasks, resource.heights, strict=True):
        at = [model.new_bool_var("") for _ in range(problem.horizon - task.duration + 1)]
        model.add_exactly_one(at)
        model.add_map_domain(var[task.start], at)
        for start, chosen in enumerate(at):
            for t in range(start, min(start + task.duration + extra_time, problem.horizon)):
                loads[t] += height * chosen
    overloads = [model.new_int_var(0, 100, "") for _ in loads]
    for load, overload in zip(loads, overloads, strict=True):
        model.add_max_equality(overload, [0, load - resource.ideal_capa])
        if resource.max_capa is not None:
            model.add(load <= resource.max_capa)
    model.add(var[problem.cost] == resource.weights * sum(overloads))
    model.minimize(var[problem.cost])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver.value(var[problem.cost]) if solver.solve(model) == cp_model.OPTIMAL else None


check(least_cost, problems(without=UNSUPPORTED), returns="optimum")
print("The model agrees with enumeration.\n\nNow with tasks that still count at their end:")
try:
    check(partial(least_cost, extra_time=1), problems(without=UNSUPPORTED), returns="optimum")
except AssertionError as error:
    print(error)
else:
    raise SystemExit("the planted bug went unnoticed")
