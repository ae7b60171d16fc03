"""Minimise a project's overtime: python examples/project_overtime.py FILE [--time-limit S]."""

import argparse
import sys
from pathlib import Path

from pychoco import Model

from project_file import Project, read_project
from softcum_plugin import Resource
from softcum_pychoco import minimize, soft_resources


def plan(project: Project, time_limit: float) -> None:
    model = Model()
    starts = [model.intvar(first, last) for first, last in project.windows]
    tasks = [model.task(start, d) for start, d in zip(starts, project.durations, strict=True)]
    resources = [Resource(*pair) for pair in zip(project.heights, project.ideal, strict=True)]
    cost = model.intvar(0, 10**9)
    soft_resources(
        model, tasks, resources, cost, horizon=project.horizon, precedences=project.precedences
    ).post()

    result = minimize(model, cost, time_limit=time_limit)
    print(result)
    if result.cost is not None:
        print("starts:", *(result.value(start) for start in starts))
        print(result.schedule)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a PSPLIB (.sm) or Patterson (.rcp) file")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds (default: 10)")
    arguments = parser.parse_args()
    try:
        plan(read_project(arguments.file), arguments.time_limit)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
