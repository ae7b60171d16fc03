"""Level a building project: with an ideal capacity of 0, the cost is the sum of squared loads."""

from pychoco import Model

from softcum_plugin import Resource
from softcum_pychoco import minimize, soft_resources

WEEKS = 22
DURATIONS = [3, 4, 2, 5, 3, 4, 2, 3, 4, 2]
TRADES = {
    "masons": [4, 3, 0, 2, 0, 1, 0, 3, 0, 0],
    "carpenters": [0, 1, 3, 2, 4, 0, 2, 0, 1, 2],
    "fitters": [0, 0, 1, 0, 1, 3, 3, 1, 2, 2],
}
ORDER = [(0, 1), (0, 2), (1, 3), (2, 4), (2, 5), (3, 6), (4, 8), (5, 8), (6, 9), (7, 9)]

model = Model()
tasks = [model.task(model.intvar(0, WEEKS), weeks) for weeks in DURATIONS]
trades = [Resource(need, 0, penalty="quadratic", name=name) for name, need in TRADES.items()]
cost = model.intvar(0, 100_000)
soft_resources(model, tasks, trades, cost, horizon=WEEKS, precedences=ORDER).post()

result = minimize(model, cost, time_limit=10)
print(result)
for trade in result.schedule.resources:
    print(f"{trade.name:11}", *trade.loads)
