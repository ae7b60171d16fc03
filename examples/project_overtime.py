"""Minimise a project's overtime: python examples/project_overtime.py FILE [--time-limit S]."""

import argparse
import sys
from pathlib import Path

from pychoco import Model

from project_file import Project, read_project
from softcum_pychoco import Task, minimize, soft_resources


def plan(project: Project, time_limit: float) -> None:
    model = Model()
    tasks = [
        Task(model.intvar(0, project.horizon), d, mode=model.intvar(0, len(d.values) - 1))
        for d in project.durations
    ]
    cost = model.intvar(0, 10**9)
    rules = {"precedences": project.precedences, "budgets": project.budgets}
    soft_resources(model, tasks, project.resources, cost, horizon=project.horizon, **rules).post()

    result = minimize(model, cost, time_limit=time_limit)
    print(result)
    if result.cost is not None:
        print("starts:", *result.schedule.starts)
        if any(len(d.values) > 1 for d in project.durations):
            print("modes:", *result.schedule.modes)
        print(result.schedule)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a project file: .sm, .mm, .rcp or .sch")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds (default: 10)")
    arguments = parser.parse_args()
    try:
        plan(read_project(arguments.file), arguments.time_limit)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
