"""A checked constraint, the same for every host.

Each start, duration, end, cost, height and cost variable has a *slot*, in that order. A slot
holds a host variable, a constant, or nothing if the user left it out.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check

UNBOUNDED = 2**62


@dataclass(frozen=True, eq=False)
class ResourceSpec:
    """One resource, with the place of its slots."""

    ideal: int | Ints
    hard: int | Ints | None
    weights: int | Ints
    quadratic: bool
    mult: int | None  # None without cost variables: one nameless slot then sums all overload
    name: str | None
    first_height: int
    groups: range


@dataclass(frozen=True, eq=False)
class Spec:
    tasks: int
    resources: list[ResourceSpec]
    precedences: list[tuple[int, int]]
    horizon: int | None  # None: the latest possible end
    has_cost: bool
    full: bool
    variables: list[Any]
    labels: list[str]  # the argument where each variable first stands
    source: Ints  # each slot's index in `variables`, or -1
    constant: Ints  # each slot's constant, or -1

    @property
    def cost_slot(self) -> int:
        return 3 * self.tasks

    def slot_bounds(self, lo: Iterable[int], hi: Iterable[int]) -> tuple[Ints, Ints]:
        """The bounds of every slot, from those of `variables`."""
        known = self.constant >= 0
        slot_lo = np.array([*lo, 0], np.int64)[self.source]
        slot_hi = np.array([*hi, UNBOUNDED], np.int64)[self.source]
        slot_lo[known] = slot_hi[known] = self.constant[known]
        return slot_lo, slot_hi

    def horizon_for(self, hi: Ints) -> int:
        if self.horizon is not None:
            return self.horizon
        n = self.tasks
        latest = int(np.minimum(hi[:n] + hi[n : 2 * n], hi[2 * n : 3 * n]).max(initial=0))
        return check.integer(latest, "horizon (the latest possible end)", most=check.MAX_HORIZON)
