"""python-constraint: every schedule that needs at most 2 hours of overtime."""

from constraint import Problem

from softcum_constraint import SoftCumulativeSum, Task

HOURS, BUDGET = 6, 2
JOBS = {"bake": (3, 2), "ice": (2, 2), "pack": (2, 1), "clean": (2, 3)}  # hours, people

problem = Problem()
for name, (hours, _) in JOBS.items():
    problem.addVariable(name, range(HOURS - hours + 1))
problem.addVariable("overtime", range(BUDGET + 1))
tasks = [Task(name, hours) for name, (hours, _) in JOBS.items()]
rule = SoftCumulativeSum(tasks, [people for _, people in JOBS.values()], "overtime", ideal_capa=3)
problem.addConstraint(rule, rule.variables)
problem.addConstraint(lambda bake, ice: bake + JOBS["bake"][0] <= ice, ["bake", "ice"])

names = ["overtime", *JOBS]
for values in sorted([solution[name] for name in names] for solution in problem.getSolutions()):
    print(*(f"{name}={value}" for name, value in zip(names, values, strict=True)))
