"""Planned by the minute, costed by the hour, with at most one overloaded hour a half-day."""

from pychoco import Model

from softcum_pychoco import minimize, rel_soft_cumulative_sum

HOURS, HALF_DAY = 16, 4  # two working days
JOBS = [  # minutes, machines, earliest start, latest start
    (95, 2, 0, 60),
    (140, 2, 20, 90),
    (75, 1, 0, 200),
    (180, 2, 200, 290),
    (110, 2, 260, 370),
    (50, 1, 300, 600),
    (130, 3, 480, 560),
    (160, 1, 560, 700),
    (120, 2, 690, 780),
    (105, 2, 760, 840),
]

model = Model()
tasks = [model.task(model.intvar(first, last), minutes) for minutes, _, first, last in JOBS]
hourly = model.intvars(HOURS, 0, 120)  # hired machine-minutes
cost = model.intvar(0, 120 * HOURS)
machines = [job[1] for job in JOBS]
rel_soft_cumulative_sum(
    model, tasks, machines, cost, ideal_capa=3, max_capa=5, cost_vars=hourly, mult=60
).post()

for first in range(0, HOURS, HALF_DAY):
    overloaded = [model.arithm(hour, ">", 0).reify() for hour in hourly[first : first + HALF_DAY]]
    model.sum(overloaded, "<=", 1).post()

result = minimize(model, cost, time_limit=10)
print(result)
print("hired by hour:", [result.value(hour) for hour in hourly])
