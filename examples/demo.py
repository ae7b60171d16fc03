"""A boatyard's week, before and after: python examples/demo.py [PICTURE]."""

import sys

import matplotlib.pyplot as plt
from pychoco import Model

from softcum_plugin import Resource, evaluate
from softcum_plugin.plot import plot_gantt, plot_load
from softcum_pychoco import minimize, soft_resources

HOURS = 40
JOBS = {  # hours, people, earliest start, deadline
    "haul out": (4, 4, 0, 10),
    "strip hull": (8, 3, 4, 24),
    "paint hull": (8, 2, 12, 36),
    "launch": (3, 4, 20, 40),
    "rebuild engine": (12, 2, 0, 30),
    "rewire": (9, 2, 2, 40),
    "step mast": (5, 3, 6, 40),
    "sew sails": (10, 1, 0, 40),
    "varnish deck": (7, 2, 8, 38),
    "weld keel": (6, 3, 4, 20),
}
ORDER = [(0, 1), (1, 2), (2, 3)]
hours, people, earliest, deadline = zip(*JOBS.values(), strict=True)
crew = Resource(people, ideal_capa=4, max_capa=7, name="crew")

model = Model()
starts = [model.intvar(a, b - d) for d, a, b in zip(hours, earliest, deadline, strict=True)]
tasks = [model.task(start, d) for start, d in zip(starts, hours, strict=True)]
overtime = model.intvar(0, 1000)
soft_resources(model, tasks, [crew], overtime, horizon=HOURS, precedences=ORDER).post()
result = minimize(model, overtime, time_limit=10)

before = evaluate(earliest, hours, [crew], horizon=HOURS)
print(f"Every job as early as it can go: {before.cost} hours of overtime.")
print(f"Planned: {result}\n{result.schedule}")

figure, axes = plt.subplots(
    2, 2, figsize=(13, 5.5), sharex=True, sharey="row", layout="constrained"
)
for (gantt, load), title, schedule in zip(
    axes.T, ("Before", "After"), (before, result), strict=True
):
    plot_gantt(schedule, labels=list(JOBS), ax=gantt).set(title=title, xlabel="")
    plot_load(schedule, ax=load)
axes[1, 0].set_ylim(0, before.resources[0].loads.max() + 1)
picture = sys.argv[1] if len(sys.argv) > 1 else "demo.png"
figure.savefig(picture, dpi=100)
print(f"Picture: {picture}")
