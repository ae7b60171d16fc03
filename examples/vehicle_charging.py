"""Charge a fleet overnight: choose a power for each van, under a tariff and a demand charge."""

import math

from pychoco import Model

from softcum_plugin import ByMode, Resource, Task
from softcum_pychoco import minimize, soft_resources

# One value for each hour from 18:00 to 08:00.
FUSE_KW = [33, 33, 33, 44, 44, 55, 55, 55, 55, 55, 55, 44, 33, 33]
CENTS_A_KWH = [42, 42, 38, 30, 24, 12, 9, 9, 9, 9, 12, 24, 38, 42]
CENTS_A_PEAK_KW = 60  # the demand charge, on the night's highest power
POWERS = [7, 11, 22]
VANS = {  # kWh, arrival, departure
    "bakery": (66, 0, 9),
    "post 1": (63, 1, 13),
    "post 2": (63, 1, 13),
    "florist": (35, 0, 12),
    "night courier": (44, 0, 4),
    "plumber": (77, 2, 14),
    "minibus": (88, 4, 13),
}

model = Model()
tasks = [
    Task(
        model.intvar(arrival, departure),
        ByMode([math.ceil(kwh / kw) for kw in POWERS]),
        model.intvar(arrival, departure),
        mode=model.intvar(0, len(POWERS) - 1),
        name=name,
    )
    for name, (kwh, arrival, departure) in VANS.items()
]
# With an ideal capacity of 0, all power is paid for.
grid = Resource(
    [ByMode(POWERS)] * len(tasks), 0, FUSE_KW, weights=CENTS_A_KWH, peak_weight=CENTS_A_PEAK_KW
)
cents = model.intvar(0, 100_000)
soft_resources(model, tasks, [grid], cents).post()

result = minimize(model, cents, time_limit=10)
print(result)
for row in result.schedule.task_rows():
    print(f"{row['task']:14} {POWERS[row['mode']]:2} kW from {(18 + row['start']) % 24:02}:00")
parts, peak = result.schedule.breakdown, result.schedule.resources[0].peak
print(f"energy {parts['overload']} cents, and {parts['peak']} for a peak of {peak} kW")
