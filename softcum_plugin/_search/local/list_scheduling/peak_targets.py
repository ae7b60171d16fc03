"""Choose caps to try for the peaks. Each choice makes the peaks capacities for one search."""

import math
from dataclasses import dataclass

import numpy as np

from softcum_plugin._compile.struct import Floats
from softcum_plugin._search.rng import Rng, randint, uniform

KEPT = 200  # near misses
RETRY = 0.25  # of a time point: how much worse a near miss looks for each time that it is retried


@dataclass
class Miss:
    """A choice of caps under which no fit has been found yet."""

    caps: Floats
    overrun: float = math.inf  # the least that list scheduling has found under them
    retries: int = 0

    @property
    def rank(self) -> float:
        return self.overrun + RETRY * self.retries


class PeakCaps:
    """Proposes a cap for each paid peak, and remembers those under which nothing fitted."""

    def __init__(self, weights: Floats, rng: Rng) -> None:
        self._weights, self._rng = weights, rng
        self.floors = np.zeros(len(weights))  # no cap below these can hold
        self._misses: dict[bytes, Miss] = {}

    def nudge(self, peaks: Floats) -> Floats:
        """Move one cap up or down: with other costs, a higher peak may be the cheaper one."""
        caps, r = peaks.copy(), randint(self._rng, len(peaks))
        caps[r] = max(0, caps[r] + (randint(self._rng, 3) - 1) * self._step(peaks, r))
        return caps

    def cheaper(self, peaks: Floats, cost: float) -> Floats:
        """Return nearby caps that cost less than `cost`: one falls, and others may rise."""
        rng, weights, caps = self._rng, self._weights, peaks.copy()
        r = randint(rng, len(peaks))
        if len(peaks) > 1 and randint(rng, 2):
            caps[(r + 1 + randint(rng, len(peaks) - 1)) % len(peaks)] += 1 + randint(rng, 2)
        caps[r] -= self._step(peaks, r) * (caps @ weights <= cost)
        for _ in range(100 * len(peaks)):
            if caps @ weights < cost:
                break
            caps[r] -= caps[r] > self.floors[r]
            r = r if randint(rng, 2) else randint(rng, len(peaks))
        if len(peaks) > 1:
            for k in np.argsort([uniform(rng) for _ in peaks]):
                spare = math.ceil((cost - caps @ weights) / weights[k]) - 1
                caps[k] += max(0, min(spare, 3)) * (k != r)
        return np.maximum(caps, 0)

    def _step(self, peaks: Floats, r: int) -> int:
        return 1 + max(0, int((peaks[r] - self.floors[r]) * uniform(self._rng) ** 3 / 2))

    def near_misses(self, cost: float) -> list[Miss]:
        """List the misses that cost less than `cost`, the most promising first."""
        misses = [x for x in self._misses.values() if x.caps @ self._weights < cost]
        misses = sorted(misses, key=lambda miss: miss.rank)[:KEPT]
        self._misses = {miss.caps.tobytes(): miss for miss in misses}
        return misses

    def untried(self, peaks: Floats, cost: float) -> Miss:
        """Choose new caps near the best peaks or a near miss, or else tried ones."""
        centres = [peaks, *(miss.caps for miss in self.near_misses(cost)[:3])]
        for _ in range(4):
            caps = self.cheaper(centres[randint(self._rng, len(centres))], cost)
            if caps.tobytes() not in self._misses:
                break
        return self._misses.setdefault(caps.tobytes(), Miss(caps))
