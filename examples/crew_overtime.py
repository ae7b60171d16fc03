"""Crew overtime with rules on its spread: a cap for each day, and no two days in a row."""

from itertools import pairwise

from pychoco import Model

from softcum_pychoco import minimize, rel_soft_cumulative_sum

DAYS, HOURS_A_DAY, CREW, DAILY_CAP = 5, 8, 4, 6
JOBS = [  # hours, people, first day, last day
    (6, 3, 0, 0),
    (8, 2, 0, 1),
    (5, 4, 0, 2),
    (7, 2, 1, 2),
    (4, 3, 1, 3),
    (9, 3, 2, 3),
    (6, 2, 2, 4),
    (8, 3, 3, 4),
    (5, 2, 4, 4),
    (10, 1, 0, 4),
]

model = Model()
tasks = [
    model.task(model.intvar(first * HOURS_A_DAY, (last + 1) * HOURS_A_DAY - hours), hours)
    for hours, _, first, last in JOBS
]
daily = model.intvars(DAYS, 0, DAILY_CAP)  # person-hours of overtime
total = model.intvar(0, DAYS * DAILY_CAP)
people = [job[1] for job in JOBS]
rel_soft_cumulative_sum(
    model, tasks, people, total, ideal_capa=CREW, max_capa=6, cost_vars=daily, mult=HOURS_A_DAY
).post()

overloaded = [model.arithm(day, ">", 0).reify() for day in daily]
for today, tomorrow in pairwise(overloaded):
    model.arithm(today, "+", tomorrow, "<=", 1).post()

result = minimize(model, total, time_limit=10)
print(result)
print("overtime by day:", [result.value(day) for day in daily])
