"""The instances of each family."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks import (
    calendars,
    changeovers,
    due_dates_and_tariffs,
    overtime_lines_lags,
    own_rules,
    own_variables,
    projects,
    shop_floor,
    spans_and_stock,
    split_work,
    time_windows,
)
from benchmarks.instance import Instance

UNTUNED_SEED = 100  # settings are tuned on seeds below 10
WHOLE = {
    "optional": (30, 80, 300),
    "crews": (30, 80, 200),
    "charging": (25, 60, 120),
    "tardy": (30, 80, 200),
    "peak": (30, 100, 400),
    "floor": (30, 60, 150),
    "lags": (30, 100),
    "jobshop": (6, 12),
}
WHOLE_MODELS = (*WHOLE, "modes", "makespan")
PROOFS = ("j30", "j60", "other files", "windows")
RULES = {"days": (30, 80), "fair": (30, 80)}
TIGHT = ("overtime", "line", "maxlags")
WIDE = ("capacity", "mmlib", "panels", "tariff", "panels, singly", "tariff, singly")
SKILLS, STATES = ("skills", "skills, optional", "skills, seats"), ("states", "states, regular")
SHOP_FLOOR = ("metering", "flexible", *SKILLS, *STATES)
TUNED_THIRD = (
    *TIGHT,
    *WIDE,
    *SHOP_FLOOR,
    "setups",
)  # Every third file of these, from the first, was tuned on.
DECISIONS = (
    "battery",
    "shifts",
    "bands",
    "berths",
    "pattern",
    "quotas",
    "content",
    "amps",
    "heads",
)
SPLIT = {"pausing": 40, "pausing, with fees": 40, "restarts": 4, "effort": 12}
OWN_RULES = ("hot", "smooth", "rest", "hire", "callout", "adjust", "apart")
CHANGES = ("setups", "plant")
REQUESTED = {"spans": (40, 120), "stock": (30, 90)}
CALENDARS = {"trades": (40, 150), "solar": (60, 200)}


def _sized(
    make: Callable[[int, int], Instance], sizes: tuple[int, ...], seeds: range
) -> list[Instance]:
    return [make(n, seed) for n in sizes for seed in seeds]


def families(folder: Path, seed: int) -> dict[str, Callable[[], list[Instance]]]:
    one, three, files = range(seed, seed + 1), range(seed, seed + 3), folder / "psplib"

    two = range(seed, seed + 2)

    def minutes() -> list[Instance]:
        hourly = [time_windows.windows(25, seed), *projects.with_deadline(folder, "j30")[::5]]
        return [
            time_windows.finer(replace(x, published=None, is_optimum=False), k)
            for x in hourly
            for k in (1, 60, 1440)
        ]

    def scale() -> list[Instance]:
        large = [time_windows.windows(n, seed) for n in (10_000, 100_000)]
        large += [time_windows.charging(1000, seed), calendars.trades(1000, seed, 5)]
        return [replace(x, family="scale") for x in large]

    def one_power() -> list[Instance]:
        made = [
            time_windows.charging(n, seed, (kw,)) for n in WHOLE["charging"] for kw in (7, 11, 22)
        ]
        return [replace(x, family="one power") for x in made]

    return {
        **{size: partial(projects.with_deadline, folder, size) for size in ("j30", "j60", "j120")},
        "other files": partial(projects.other_files, folder),
        "windows": partial(_sized, time_windows.windows, (15, 25, 50, 200), three),
        "fit": partial(projects.fit, folder),
        **{name: partial(projects.challenge, folder, name) for name in ("racp", "wet")},
        **{x: partial(_sized, getattr(time_windows, x), sizes, one) for x, sizes in WHOLE.items()},
        "modes": partial(projects.modes, folder),
        "makespan": lambda: [projects.makespan(files / f"{x}_1.rcp") for x in ("j30_19", "j60_19")],
        **{
            x: partial(_sized, partial(time_windows.with_rule, x), n, one) for x, n in RULES.items()
        },
        **{x: partial(_sized, getattr(spans_and_stock, x), n, one) for x, n in REQUESTED.items()},
        **{
            x: partial(_sized, partial(own_rules.with_own_rule, x), (40, 120, 400), one)
            for x in OWN_RULES
        },
        "changeovers": partial(_sized, own_rules.changeovers, (30, 60), one),
        **{name: partial(getattr(overtime_lines_lags, name), folder) for name in TIGHT},
        **{x: partial(_sized, getattr(calendars, x), n, two) for x, n in CALENDARS.items()},
        **{name: partial(getattr(due_dates_and_tariffs, name), folder) for name in WIDE[:4]},
        **{
            f"{x}, singly": partial(getattr(due_dates_and_tariffs, x), folder, True)
            for x in ("panels", "tariff")
        },
        **{x: partial(_sized, getattr(own_variables, x), (40, 120, 400), one) for x in DECISIONS},
        **{x: partial(getattr(shop_floor, x), folder) for x in ("metering", "flexible")},
        **{x: partial(shop_floor.skills, folder, x) for x in SKILLS},
        **{x: partial(shop_floor.states, folder, x) for x in STATES},
        **{
            x: partial(
                _sized,
                getattr(split_work, x.replace(", ", "_").replace(" ", "_")),
                (n, 10 * n),
                two,
            )
            for x, n in SPLIT.items()
        },
        "setups": partial(changeovers.setups, folder),
        "plant": lambda: [*_sized(changeovers.plant, (80,), three), changeovers.plant(800, seed)],
        "minutes": minutes,
        "scale": scale,
        "one power": one_power,
    }


def untuned(family: str, instances: list[Instance]) -> list[Instance]:
    return [x for k, x in enumerate(instances) if family not in TUNED_THIRD or k % 3]
