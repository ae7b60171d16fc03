"""Choose caps to try for the peaks. Each choice makes the peaks capacities for one search."""

import math

import numpy as np

from softcum_plugin._compile.struct import Floats
from softcum_plugin._search.rng import Rng, randint, uniform


class PeakCaps:
    """Proposes a cap for each paid peak."""

    def __init__(self, weights: Floats, rng: Rng) -> None:
        self._weights, self._rng = weights, rng
        self.floors = np.zeros(len(weights))  # no cap below these can hold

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
