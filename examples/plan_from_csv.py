"""From jobs with names and dates to a plan: python examples/plan_from_csv.py [FILE].

FILE is a CSV or an .xlsx file. It prints a table, and writes plan.csv and plan.png. Work pauses at
weekends. A job without a due date costs 1 for each day that it waits, so that it starts early. One
without an earliest date may start with the first job, or today if no job has one.
"""

import argparse
import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
from pychoco import Model

from job_file import Job, read_jobs
from softcum_plugin import Ramp, Resource, Task, TimeGrid
from softcum_plugin.plot import plot_schedule
from softcum_pychoco import minimize, soft_resources

CREW, MOST_PEOPLE = 5, 8
A_HIRED_DAY, A_LATE_DAY = 300, 500
DAY = timedelta(days=1)


def time_cost(job: Job, grid: TimeGrid) -> dict[str, Ramp]:
    if job.due is None:
        return {"start_cost": Ramp(grid.point(job.earliest), after=1)}
    return {"end_cost": Ramp(grid.point(job.due) + 1, after=A_LATE_DAY)}  # by the end of that day


def as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return "'" + name if name.startswith(("=", "+", "-", "@")) else name


def plan(jobs: list[Job]) -> None:
    first_day = min((job.earliest for job in jobs if job.earliest), default=date.today())
    jobs = [replace(job, earliest=job.earliest or first_day) for job in jobs]
    grid = TimeGrid(first_day, DAY)
    weeks = sum(job.days for job in jobs) // 5 + 2  # There is time to do the jobs one by one.
    horizon = max(grid.point(job.earliest) for job in jobs) + 7 * weeks
    horizon = max(horizon, *(min(grid.point(x.due or x.earliest) + 1, horizon + 365) for x in jobs))
    model = Model()
    tasks = [
        Task(
            model.intvar(grid.point(job.earliest), horizon),
            job.days,
            name=job.name,
            **time_cost(job, grid),
        )
        for job in jobs
    ]
    people = {job.name: job.people for job in jobs}
    crew = Resource(people, CREW, MOST_PEOPLE, weights=A_HIRED_DAY, name="crew")
    order = [(before, job.name) for job in jobs for before in job.after]
    cost = model.intvar(0, 10**9)
    times = {"horizon": horizon, "breaks": grid.breaks(horizon), "grid": grid}
    soft_resources(model, tasks, [crew], cost, precedences=order, **times).post()

    result = minimize(model, cost, time_limit=10)
    print(result)
    if result.cost is None:
        sys.exit(1)
    table = pd.DataFrame(result.schedule.task_rows())
    table["last day"] = table["end"].where(table["duration"] == 0, table["end"] - DAY)
    table = table[["task", "start", "last day", "duration", "lateness"]]
    print(table.to_string(index=False), result.schedule.breakdown, sep="\n")
    table["task"] = table["task"].map(as_text)
    table.to_csv("plan.csv", index=False, encoding="utf-8-sig")  # Excel needs this for accents.
    plot_schedule(result).savefig("plan.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "file", nargs="?", type=Path, default=Path(__file__).parent / "data/site.csv"
    )
    parser.add_argument("--encoding", help="if it is none of UTF-8, UTF-16 and cp1252")
    parser.add_argument("--date-format", help="as for strptime")
    arguments = parser.parse_args()
    try:
        plan(read_jobs(arguments.file, arguments.encoding, arguments.date_format))
    except (OSError, LookupError, ValueError) as error:
        sys.exit(f"error: {error}")
