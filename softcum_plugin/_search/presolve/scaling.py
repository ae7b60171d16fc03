"""Divide time and cost by their common steps, where that keeps the least cost.

Fix the order of all starts, ends and calendar changes. What is left is a system of differences
with a linear cost, so if all its data are multiples of 60, so is one of its optimal schedules.
Hard limits, least loads and peaks can only gain where two of those times come to meet.

That needs fixed durations, straight cost curves, no breaks and no cost variables. It keeps the
least cost, and not every cost: so it drops the floor and the gaps of the domain of `cost`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.features import ON_THE_CLOCK, WITH_BREAKS, Feature
from softcum_plugin._model.names import compact
from softcum_plugin._model.spec import DURATION, END, START, UNBOUNDED, Curve, Domains, Spec
from softcum_plugin._model.terms import Ramp

SCALES_COST = WITH_BREAKS - {Feature.LOAD_WEIGHTS}
SCALES_TIME = ON_THE_CLOCK - {Feature.LOAD_WEIGHTS, Feature.COST_VARS}


def coarsen(spec: Spec, domains: Domains) -> tuple[Spec, Domains, Ints]:
    """Divide times and costs by their common factors. The spec must have a variable as `cost`.

    Returns the scaled spec, its domains, and each variable's factor.
    """
    units, cost = np.ones(len(spec.variables), np.int64), spec.source[spec.cost_slot]
    if np.count_nonzero(spec.source == cost) > 1 or not spec.features <= SCALES_COST:
        return spec, domains, units
    timed = np.zeros(len(spec.source), bool)
    timed[spec.slots(START)] = timed[spec.slots(END)] = True
    times = spec.source[timed & (spec.source >= 0)]
    step = _time_step(spec, domains, timed, times)
    unit = _gcd(_rates(spec, step))
    if step == unit == 1:
        return spec, domains, units
    if max(np.max(rates, initial=0) for rates in _rates(spec, step)) > MAX_VALUE * unit:
        return spec, domains, units
    units[times], units[cost] = step, unit
    lo, hi = -(-domains.lo // units), domains.hi // units
    lo[cost] = 0
    listed = {v: _every(x, int(units[v])) for v, x in domains.listed.items() if v != cost}
    return _divided(spec, step, unit), Domains(lo, hi, listed), units


def _gcd(groups: Iterator[Any]) -> int:
    common = 0
    for values in groups:
        common = math.gcd(common, int(np.gcd.reduce(np.asarray(values, np.int64), axis=None)))
        if common == 1:
            break
    return common or 1


def _time_step(spec: Spec, domains: Domains, timed: Any, times: Ints) -> int:
    curves: Any = [*spec.start_costs.values(), *spec.end_costs.values()]
    if not spec.features <= SCALES_TIME or not all(isinstance(curve, Ramp) for curve in curves):
        return 1
    if (spec.source[spec.slots(DURATION)] >= 0).any():
        return 1

    def data() -> Iterator[Any]:
        yield spec.least[spec.slots(DURATION)]
        yield np.maximum(spec.modes.duration, 0)
        yield spec.least[timed]
        yield spec.most[timed & (spec.most < UNBOUNDED) & (spec.source < 0)]
        yield [domains.lo[times], domains.hi[times]]
        yield spec.arcs[:, 2]
        yield [spec.horizon or 0, *(ramp.at for ramp in curves if ramp.before or ramp.after)]
        for resource in spec.resources:
            yield from resource.calendar_changes()
        for v in set(times.tolist()) & set(domains.listed):  # the two sides of each gap
            values = np.array(domains.listed[v])
            gaps = np.flatnonzero(np.diff(values) > 1)
            yield [values[gaps], values[gaps + 1]]
        yield [int(np.isin(times, spec.source[~timed]).any())]  # a time that is an amount too

    return _gcd(data())


def _rates(spec: Spec, step: int) -> Iterator[Any]:
    """Yield every rate and fee of the spec, for time points that are `step` long."""
    for resource in spec.resources:
        yield resource.weights * step
        yield [resource.peak_weight]
    yield spec.modes.fee
    yield spec.absent_fees
    for curve in (*spec.start_costs.values(), *spec.end_costs.values()):
        yield [curve.before * step, curve.after * step] if isinstance(curve, Ramp) else curve


def _every(values: Sequence[int], step: int) -> Sequence[int]:
    array = np.asarray(values)
    return values if step == 1 else compact((array[array % step == 0] // step).tolist())


def _divided(spec: Spec, step: int, unit: int) -> Spec:
    def sampled(calendar: Any) -> Any:
        return calendar[::step].copy() if isinstance(calendar, np.ndarray) else calendar

    def curve(given: Curve) -> Curve:
        if not isinstance(given, Ramp):
            return given // unit
        before, after = given.before * step // unit, given.after * step // unit
        return Ramp(given.at // step, before=before, after=after)

    least, most, arcs = spec.least.copy(), spec.most.copy(), spec.arcs.copy()
    for which in (START, DURATION, END):
        least[spec.slots(which)] //= step
        most[spec.slots(which)] //= step
    arcs[:, 2] //= step
    resources = [
        replace(
            resource,
            ideal=sampled(resource.ideal),
            hard=sampled(resource.hard),
            floor=sampled(resource.floor),
            weights=sampled(resource.weights) * step // unit,
            peak_weight=resource.peak_weight // unit,
        )
        for resource in spec.resources
    ]
    return replace(
        spec,
        modes=replace(spec.modes, duration=spec.modes.duration // step, fee=spec.modes.fee // unit),
        absent_fees=spec.absent_fees // unit,
        start_costs={i: curve(given) for i, given in spec.start_costs.items()},
        end_costs={i: curve(given) for i, given in spec.end_costs.items()},
        resources=resources,
        arcs=arcs,
        horizon=None if spec.horizon is None else spec.horizon // step,
        least=least,
        most=most,
    )
