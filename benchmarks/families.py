"""Each family: its instances, our models of it, and the peers' best models."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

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

UNTUNED_SEED = 100  # Settings are tuned on seeds below 10.

OURS, TWO_WORKERS, BY_HAND = "softcum", "softcum, 2 workers", "softcum, by hand"
OWN_VARIABLES, SHOP_FLOOR = "softcum, own variables", "softcum, shop floor"
IN_PYTHON = "softcum, python-constraint"
OWN_VARIABLES_IN_PYTHON = "softcum, own variables in python-constraint"
INTERVALS, INDEXED = "CP-SAT intervals 8", "CP-SAT indexed 8"
BOTH_INTERVALS = "CP-SAT intervals 1", INTERVALS
EVERY_PEER = INDEXED, "CP-SAT indexed 1", *BOTH_INTERVALS, "HiGHS"
TIME_INDEXED = "LP", "HiGHS", INDEXED


class Family(NamedTuple):
    make: Callable[[Path, int], list[Instance]]  # It takes the data folder and the first seed.
    ours: Sequence[str] = (OURS,)  # The first is our main model.
    peers: Sequence[str] = ()
    is_generated: bool = True
    has_tuned_third: bool = False  # Every third file, from the first, was tuned on.

    def untuned(self, folder: Path, seed: int = UNTUNED_SEED) -> list[Instance]:
        return [
            x for k, x in enumerate(self.make(folder, seed)) if k % 3 or not self.has_tuned_third
        ]


def _generated(
    make: Callable[[int, int], Instance],
    sizes: Sequence[int],
    ours: Sequence[str] = (OURS,),
    peers: Sequence[str] = (),
    seeds: int = 1,
) -> Family:
    return Family(lambda _, s: [make(n, s + k) for n in sizes for k in range(seeds)], ours, peers)


def _published(
    read: Callable[[Path], list[Instance]],
    peers: Sequence[str] = (INTERVALS,),
    ours: Sequence[str] = (OURS,),
    has_tuned_third: bool = True,
) -> Family:
    return Family(lambda folder, _: read(folder), ours, peers, False, has_tuned_third)


def _whole(make: Callable[[int, int], Instance], *sizes: int) -> Family:
    return _generated(make, sizes, [OURS, BY_HAND], [*TIME_INDEXED, INTERVALS])


def _own_rule(rule: str, peer: str = INDEXED) -> Family:
    make = partial(own_rules.with_own_rule, rule)
    return _generated(make, (40, 120, 400), [BY_HAND, IN_PYTHON], [peer])


def _own_variables(name: str, peer: str = INDEXED, in_python: bool = False) -> Family:
    ours = [OWN_VARIABLES, OWN_VARIABLES_IN_PYTHON] if in_python else [OWN_VARIABLES]
    return _generated(getattr(own_variables, name), (40, 120, 400), ours, ["LP", "HiGHS", peer])


def _split(make: Callable[[int, int], Instance], n: int) -> Family:
    return _generated(make, (n, 10 * n), [OWN_VARIABLES], TIME_INDEXED, seeds=2)


def _shop_floor(read: Callable[..., list[Instance]], form: str, *peers: str) -> Family:
    return _published(partial(read, family=form), peers, [SHOP_FLOOR])


def _plants(_: Path, seed: int) -> list[Instance]:
    return [*(changeovers.plant(80, seed + k) for k in range(3)), changeovers.plant(800, seed)]


def _minutes(_: Path, seed: int) -> list[Instance]:
    return [time_windows.finer(time_windows.windows(25, seed), k) for k in (1, 60, 1440)]


def _scale(_: Path, seed: int) -> list[Instance]:
    large = [time_windows.charging(1000, seed), calendars.trades(1000, seed, 5)]
    large += [time_windows.windows(n, seed) for n in (10_000, 100_000)]
    return [replace(x, family="scale") for x in large]


FAMILIES = {
    "windows": _generated(
        time_windows.windows, (15, 25, 50, 200), [OURS, TWO_WORKERS, IN_PYTHON], EVERY_PEER, seeds=3
    ),
    "deadline": _published(projects.deadline, EVERY_PEER, [OURS, TWO_WORKERS], False),
    "fit": _published(projects.fit, BOTH_INTERVALS, has_tuned_third=False),
    "racp": _published(partial(projects.challenge, family="racp"), BOTH_INTERVALS, [OURS], False),
    "wet": _published(partial(projects.challenge, family="wet"), BOTH_INTERVALS, [OURS], False),
    "overtime": _published(overtime_lines_lags.overtime, [INTERVALS, INDEXED]),
    "line": _published(overtime_lines_lags.line),
    "maxlags": _published(overtime_lines_lags.maxlags),
    "capacity": _published(due_dates_and_tariffs.capacity),
    "mmlib": _published(due_dates_and_tariffs.mmlib),
    "panels": _published(due_dates_and_tariffs.panels, ["HiGHS", INDEXED]),
    "tariff": _published(due_dates_and_tariffs.tariff, ["HiGHS", INDEXED]),
    "tariff, singly": _published(partial(due_dates_and_tariffs.tariff, singly=True), []),
    "flexible": _published(shop_floor.flexible),
    "metering": _published(shop_floor.metering, ours=[SHOP_FLOOR]),
    "skills": _shop_floor(shop_floor.skills, "skills", INTERVALS),
    "skills, optional": _shop_floor(shop_floor.skills, "skills, optional"),
    "skills, seats": _shop_floor(shop_floor.skills, "skills, seats"),
    "states": _shop_floor(shop_floor.states, "states", *TIME_INDEXED),
    "states, regular": _shop_floor(shop_floor.states, "states, regular"),
    "setups": _published(changeovers.setups),
    "plant": Family(_plants, [OURS, "softcum, times alone"], [INTERVALS]),
    "pausing": _split(split_work.pausing, 40),
    "pausing, with fees": _split(split_work.pausing_with_fees, 40),
    "restarts": _split(split_work.restarts, 4),
    "effort": _split(split_work.effort, 12),
    "optional": _whole(time_windows.optional, 30, 80, 300),
    "crews": _whole(time_windows.crews, 30, 80, 200),
    "charging": _whole(time_windows.charging, 25, 60, 120),
    "tardy": _whole(time_windows.tardy, 30, 80, 200),
    "peak": _whole(time_windows.peak, 30, 100, 400),
    "floor": _whole(time_windows.floor, 30, 60, 150),
    "lags": _whole(time_windows.lags, 30, 100),
    "jobshop": _whole(time_windows.jobshop, 6, 12),
    "trades": _generated(calendars.trades, (40, 150), [OURS], TIME_INDEXED, seeds=2),
    "solar": _generated(calendars.solar, (60, 200), [OURS], TIME_INDEXED, seeds=2),
    "spans": _generated(spans_and_stock.spans, (40, 120)),
    "stock": _generated(spans_and_stock.stock, (30, 90)),
    "fair": _generated(own_rules.fair, (30, 80), [BY_HAND], ["HiGHS", INDEXED]),
    **{rule: _own_rule(rule) for rule in ("hot", "smooth", "rest", "hire", "callout", "adjust")},
    "apart": _own_rule("apart", INTERVALS),
    **{x: _own_variables(x, in_python=True) for x in ("battery", "shifts", "heads")},
    **{x: _own_variables(x) for x in ("bands", "pattern", "quotas", "content", "amps")},
    "berths": _own_variables("berths", INTERVALS),
    "minutes": Family(_minutes),
    "scale": Family(_scale),
}
