"""Level a building project: with an ideal capacity of 0, the cost is the sum of squared loads."""

from itertools import pairwise

from pychoco import Model

from softcum_plugin import Resource
from softcum_pychoco import Task, minimize, soft_resources

WEEKS = 22
DURATIONS = {"base": 3, "walls": 4, "joists": 2, "plaster": 5, "roof": 3, "pipes": 4, "doors": 2}
DURATIONS |= {"yard": 3, "wiring": 4, "kitchen": 2}
TRADES = {
    "masons": {"base": 4, "walls": 3, "plaster": 2, "pipes": 1, "yard": 3},
    "carpenters": {"walls": 1, "joists": 3, "plaster": 2, "roof": 4, "doors": 2, "kitchen": 2},
    "fitters": {"joists": 1, "roof": 1, "pipes": 3, "doors": 3, "wiring": 2, "kitchen": 2},
}
CHAINS = [
    ("base", "walls", "plaster", "doors", "kitchen"),
    ("base", "joists", "roof", "wiring"),
    ("joists", "pipes", "wiring"),
    ("yard", "kitchen"),
]
ORDER = [pair for chain in CHAINS for pair in pairwise(chain)]

model = Model()
tasks = [Task(model.intvar(0, WEEKS), weeks, name=name) for name, weeks in DURATIONS.items()]
trades = [Resource(need, 0, penalty="quadratic", name=name) for name, need in TRADES.items()]
cost = model.intvar(0, 100_000)
soft_resources(model, tasks, trades, cost, horizon=WEEKS, precedences=ORDER).post()

result = minimize(model, cost, time_limit=10)
print(result)
for trade in result.schedule.resources:
    print(f"{trade.name:11}", *trade.loads)
