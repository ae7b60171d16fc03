"""Each resource's cost, limits and peak, as the hinges of a plan."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import ResourceSpec, sample
from softcum_plugin._search.local.model.plan import AT_LEAST, AT_MOST, LINEAR, SQUARE, Hinges
from softcum_plugin._search.local.model.sequences import ChangeoverTables, new_tables

NO_LIMIT = 1e15  # No load reaches this, and a float still holds it exactly.


class Peak(NamedTuple):
    """A paid peak. A run of local search pays in this hinge for load above a cap set for it."""

    resource: int
    hinge: int
    weight: float
    ideal: Floats


class Costs:
    """Collects the resources, and lays them out as hinges once the horizon is known."""

    def __init__(self, breaks: Breaks, check_time: Callable[[], object]) -> None:
        self._breaks, self._check_time = breaks, check_time
        self._given: list[tuple[Resolved, ResourceSpec, float]] = []
        self.peaks: list[Peak] = []
        self.has_limits = self.has_load_weights = self.has_load_costs = False

    @property
    def count(self) -> int:
        return len(self._given)

    def add(self, model: Resolved, resource: ResourceSpec, factor: float) -> None:
        """Add a resource. `factor` is its cost's weight in the objective."""
        self._given.append((model, resource, factor))

    @cached_property
    def units(self) -> Floats:
        """The typical height of each resource."""
        return np.array([model.typical_height(resource) for model, resource, _ in self._given])

    def changeovers(self) -> ChangeoverTables:
        return new_tables(
            [(x.changeovers, factor * y.spec.has_cost) for y, x, factor in self._given]
        )

    def hinges(self, horizon: int, largest_unit: float) -> Hinges:
        """A typical height past any hard limit counts for `largest_unit` of violation."""
        self._rows: list[tuple[int, Ints | Floats, Floats]] = []
        first, clock = [], self._breaks.late(np.arange(horizon))
        for r in range(self.count):
            first.append(len(self._rows))
            self._lay_out(r, clock, largest_unit / self.units[r])
        self.has_load_costs = any(kind < AT_MOST for kind, *_ in self._rows)
        self._check_time()
        kinds, knots, rates = zip(*self._rows, (LINEAR, np.zeros(0), np.zeros(0)), strict=True)
        return Hinges(
            first=np.array([*first, len(self._rows)], np.int64),
            kind=np.array(kinds[:-1], np.int64),
            knot=np.concatenate(knots, dtype=float),
            rate=np.concatenate(rates, dtype=float),
        )

    def _add_row(self, kind: int, knots: Ints | Floats, rates: Floats) -> None:
        self._check_time()  # On the longest horizons, each row takes a good part of a second.
        self._rows.append((kind, knots, rates))

    def _lay_out(self, r: int, clock: Ints, penalty_weight: float) -> None:
        model, resource, factor = self._given[r]
        spec, hi, horizon = model.spec, model.hi, model.horizon
        if horizon == 0 or resource.is_implied:
            return
        self._check_time()
        times, inside = np.minimum(clock, horizon - 1), (clock < horizon).astype(float)
        ideal, weights = sample(resource.ideal, times), factor * sample(resource.weights, times)
        kind = SQUARE if resource.penalty == "quadratic" else LINEAR
        for begin, rise in resource.hinges:
            if rise and weights.any():
                self._add_row(kind, ideal + begin, rise * weights)
        if factor and spec.has_cost and np.any(resource.load_weights):
            self._add_row(
                LINEAR, 0 * ideal, factor * sample(resource.load_weights, times).astype(float)
            )
            self.has_load_weights = True
        limit = NO_LIMIT if resource.hard is None else sample(resource.hard, times)
        if resource.mult is not None:
            limit = np.minimum(limit, ideal + hi[resource.groups.start + times // resource.mult])
        if resource.peak_weight and spec.has_cost and not factor:  # The cost's bound caps the peak.
            most = (int(hi[spec.cost_slot]) + model.most_earned) // resource.peak_weight
            limit = np.minimum(limit, ideal + most)
        if peak := factor * resource.peak_weight * spec.has_cost:
            self.peaks.append(Peak(r, len(self._rows), peak, ideal.astype(float)))
            self._add_row(LINEAR, ideal, inside)
        if np.min(limit, initial=NO_LIMIT) < model.tallest(resource).sum():
            self._add_row(AT_MOST, limit * inside, np.full(len(clock), penalty_weight))
            self.has_limits = True
        if resource.has_floor:
            self._add_row(
                AT_LEAST,
                sample(resource.floor, times) * inside,
                np.full(len(clock), penalty_weight),
            )
