"""Guess the rule behind a refusal, if two variables may not be at their distance.

The rule `a + 5 <= b or b + 3 <= a` may be a function that cannot be read. If the host refuses
a = 20 with b = 22, then trying other values shows that b can be at most 17 or at least 25.
The same holds elsewhere in the domains, so `b - a` is taken to be at most -3 or at least 5.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.tree.space import Space

PROBES = 0.5, 0.17, 0.79  # A rule must be the same at each of these shares of the domains.


class Distance(NamedTuple):
    """Variable w minus variable v is at most `below`, or at least `above`. One may be infinite."""

    v: int
    w: int
    below: float
    above: float

    def allows(self, values: Ints) -> bool:
        return not self.below < values[self.w] - values[self.v] < self.above


def guess_distance(space: Space, v: int, w: int, distance: int) -> Distance | None:
    """Find the rule that keeps `w - v` from being this distance, if there seems to be one."""
    belows, aboves = {-math.inf}, {math.inf}
    for a in _probes(space, v, w, distance):
        below, above = _nearest_distances(space, v, a, w, a + distance)
        belows, aboves = belows | {below}, aboves | {above}
        if not below < distance < above or max(len(belows), len(aboves)) > 2:
            return None
    return Distance(v, w, max(belows), min(aboves)) if len(belows | aboves) > 2 else None


def seem_ordered(space: Space, v: int, w: int) -> bool:
    """Tell quickly whether fixing v puts w on one side of it."""
    a = _probes(space, v, w, 0)[-1]
    with space.supposing((v, a, a)) as holds:
        return holds and not space.bounds_of(w)[0] <= a <= space.bounds_of(w)[1]


def _probes(space: Space, v: int, w: int, distance: int) -> list[int]:
    """Return some values of v at which the bounds of w allow that distance."""
    (v_lo, v_hi), (w_lo, w_hi) = space.bounds_of(v), space.bounds_of(w)
    first, last = max(v_lo, w_lo - distance), min(v_hi, w_hi - distance)
    return [first + int(share * (last - first)) for share in PROBES]


def _nearest_distances(space: Space, v: int, a: int, w: int, b: int) -> tuple[float, float]:
    """With v fixed at a, return `w - v` for the allowed values of w next below and above b."""
    with space.supposing((v, a, a)) as holds:
        if not holds:
            return -math.inf, math.inf
        lo, hi = space.bounds_of(w)
        below = _first_allowed(space, w, range(min(b, hi), lo - 1, -1))
        above = _first_allowed(space, w, range(max(b, lo), hi + 1))
    return -math.inf if below is None else below - a, math.inf if above is None else above - a


def _first_allowed(space: Space, w: int, values: range) -> int | None:
    """Find the first of the values that w may take, by doubling the step and then bisecting."""

    def is_allowed(value: int) -> bool:
        with space.supposing((w, value, value)) as holds:
            return holds

    first = 0
    while first < len(values):
        last = min(2 * first, len(values) - 1)
        if is_allowed(values[last]):
            return values[bisect_left(values, True, first, last, key=is_allowed)]
        first = last + 1
    return None
