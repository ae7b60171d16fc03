"""From jobs with names and dates to a plan: python examples/plan_from_csv.py [FILE].

It prints a table, and writes plan.csv and plan.png. Work pauses at weekends.
"""

import argparse
import sys
from datetime import timedelta
from pathlib import Path

import pandas as pd
from pychoco import Model

from job_file import Job, read_jobs
from softcum_plugin import Ramp, Resource, Task, TimeGrid
from softcum_plugin.plot import plot_schedule
from softcum_pychoco import minimize, soft_resources

CREW, MOST_PEOPLE = 5, 8
A_HIRED_DAY, A_LATE_DAY = 300, 500
DAY, GRACE = timedelta(days=1), 7  # days that the plan may run past the last due date


def plan(jobs: list[Job]) -> None:
    grid = TimeGrid(min(job.earliest for job in jobs), DAY)
    horizon = max(grid.point(max(job.earliest, job.due)) for job in jobs) + 1 + GRACE
    model = Model()
    tasks = [
        Task(
            model.intvar(grid.point(job.earliest), horizon),
            job.days,
            name=job.name,
            end_cost=Ramp(grid.point(job.due) + 1, after=A_LATE_DAY),  # due by the end of that day
        )
        for job in jobs
    ]
    people = [job.people for job in jobs]
    crew = Resource(people, CREW, MOST_PEOPLE, weights=A_HIRED_DAY, name="crew")
    order = [(before, job.name) for job in jobs for before in job.after]
    cost = model.intvar(0, 10**9)
    soft_resources(
        model, tasks, [crew], cost, horizon=horizon, precedences=order, breaks=grid.breaks(horizon)
    ).post()

    result = minimize(model, cost, time_limit=10)
    print(result)
    if result.cost is None:
        sys.exit(1)
    table = pd.DataFrame(result.schedule.task_rows(origin=grid.origin, step=DAY))
    table["last day"] = table["end"] - DAY
    table = table[["task", "start", "last day", "duration", "lateness"]]
    print(table.to_string(index=False), result.schedule.breakdown, sep="\n")
    table.to_csv("plan.csv", index=False)
    plot_schedule(result, origin=grid.origin, step=DAY).savefig("plan.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "file", nargs="?", type=Path, default=Path(__file__).parent / "data/site.csv"
    )
    parser.add_argument("--encoding", default="utf-8-sig")
    parser.add_argument("--date-format", help="as for strptime")
    arguments = parser.parse_args()
    try:
        plan(read_jobs(arguments.file, arguments.encoding, arguments.date_format))
    except (OSError, LookupError, ValueError) as error:
        sys.exit(f"error: {error}")
