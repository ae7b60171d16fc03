"""Charge a fleet overnight. Power above the contract costs a tariff that changes by the hour."""

from pychoco import Model

from softcum_pychoco import minimize, soft_cumulative_sum

# One value for each hour from 18:00 to 08:00.
CONTRACT_KW = [11, 11, 11, 22, 22, 33, 33, 33, 33, 33, 33, 22, 11, 11]
FUSE_KW = [33, 33, 33, 44, 44, 55, 55, 55, 55, 55, 55, 44, 33, 33]
CENTS_A_KWH = [42, 42, 38, 30, 24, 12, 9, 9, 9, 9, 12, 24, 38, 42]
VANS = {  # hours, kW, arrival, departure
    "bakery": (3, 22, 0, 9),
    "post 1": (6, 11, 1, 13),
    "post 2": (6, 11, 1, 13),
    "florist": (5, 7, 0, 12),
    "night courier": (2, 22, 0, 4),
    "plumber": (7, 11, 2, 14),
    "minibus": (4, 22, 4, 13),
}

model = Model()
tasks = [model.task(model.intvar(a, b - hours), hours) for hours, _, a, b in VANS.values()]
power, cents = [van[1] for van in VANS.values()], model.intvar(0, 100_000)
soft_cumulative_sum(
    model, tasks, power, cents, ideal_capa=CONTRACT_KW, max_capa=FUSE_KW, weights=CENTS_A_KWH
).post()

result = minimize(model, cents, time_limit=10)
print(result)
for name, task in zip(VANS, tasks, strict=True):
    print(f"{name:14} plugs in at {(18 + result.value(task.start)) % 24:02}:00")
