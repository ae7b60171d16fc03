"""A factory's two days under solar panels: python examples/solar_factory.py. It writes factory.png.

Each order is cut, pressed and baked. Power is bought and sold at prices that change by the hour.
"""

import math
import random
from datetime import timedelta

from pychoco import Model

from softcum_plugin import Resource, Task, TimeGrid
from softcum_plugin.plot import plot_schedule
from softcum_pychoco import minimize, soft_resources

POWER = {"saw": 8, "press": 15, "oven": 30}  # kW
HOURS, ORDERS = 48, 9

rng, grid = random.Random(1), TimeGrid("2030-06-03", timedelta(hours=1))
sun = [max(0, math.sin((t % 24 - 6) * math.pi / 12)) for t in range(HOURS)]
sell = [round(8 - 12 * x) for x in sun]  # cents a kWh
markup = [10 + 15 * (17 <= t % 24 < 21) for t in range(HOURS)]

model = Model()
steps = [(order, machine) for order in range(ORDERS) for machine in POWER]
tasks = [
    Task(model.intvar(0, HOURS), rng.randint(2, 5), name=f"{machine[0]}{order + 1}")
    for order, machine in steps
]
machines = [Resource([int(x == name) for _, x in steps], 1, 1, name=name) for name in POWER]
heights, output = [POWER[machine] for _, machine in steps], [round(45 * x) for x in sun]
meter = Resource(heights, output, weights=markup, load_weights=sell, name="power")
links = [(i, i + 1) for i, (_, machine) in enumerate(steps) if machine != "oven"]
cost = model.intvar(-(10**6), 10**6)
soft_resources(model, tasks, [*machines, meter], cost, precedences=links, grid=grid).post()

result = minimize(model, cost, time_limit=2)
print(result, result.schedule.breakdown, sep="\n")
plot_schedule(result, by="resource").savefig("factory.png")
