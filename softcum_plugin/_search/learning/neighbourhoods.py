"""Large neighbourhood search in the learning engine.

After each restart, the engine first decides that most variables stay near their values in a known
schedule. These *pins* are decisions like any other. So what it learns holds for the whole model.
A pin that it has refuted is skipped, which widens the neighbourhood where that is needed.
"""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._search.learning.memory import Engine
from softcum_plugin._search.relaxation import Relaxation

DRAW_WORK = 60_000  # This is the work of the Python that draws a neighbourhood.
# Each share is drawn between two limits, with each order of magnitude as likely.
FREED = 0.02, 0.3  # This share of the variables is freed.
PINNED_BAND = 0.002, 0.3  # The others may move by this share of their domains.
FREED_BAND = 0.05, 1.0  # A freed start has a band too, since wide windows slow propagation down.
# These are the chances of the kinds of neighbourhood, which may be combined.
NEAR_IN_TIME, ONLY_TRUE_BOOLEANS, ALL_STARTS_FREE = 0.6, 0.5, 0.3


class Neighbourhoods:
    """Draws the pins of one engine, among some variables of a relaxation."""

    def __init__(self, relaxation: Relaxation, variables: Ints, seed: int) -> None:
        self._variables, self._random = variables, np.random.default_rng(seed)
        lo, hi, owners = (
            x[variables] for x in (relaxation.domains.lo, relaxation.domains.hi, relaxation.owners)
        )
        self._lo, self._width, self._is_start = lo, hi - lo, owners == variables
        self._anchors = np.where(owners >= 0, owners, variables)  # A task is freed as a whole.

    def _share(self, limits: tuple[float, float]) -> float:
        return float(limits[0] * (limits[1] / limits[0]) ** self._random.random())

    def _distances(self, values: Ints) -> Floats:
        """Draw how far each variable is from the middle of a neighbourhood."""
        random, noise = self._random, self._random.random(len(values))[self._anchors]
        if random.random() >= NEAR_IN_TIME:
            return noise
        times = values[self._anchors]
        blur = random.choice([0.5, 1 + times.std() / 2])
        return np.asarray(np.abs(times - random.choice(times)) + blur * noise)

    def pin(self, engine: Engine, values: Ints) -> None:
        """Give an engine a new neighbourhood of these values. The farthest pins come first."""
        random, own, count = self._random, values[self._variables], len(self._variables)
        order = np.argsort(-self._distances(values), kind="stable")
        pinned = order[: count - int(count * self._share(FREED))]
        band = self._share(PINNED_BAND) * self._width
        if random.random() < ONLY_TRUE_BOOLEANS:
            pinned = pinned[(self._width[pinned] > 1) | (own[pinned] > self._lo[pinned])]
        if random.random() < ALL_STARTS_FREE:
            pinned, band = pinned[~self._is_start[pinned]], 0 * band
        freed = np.setdiff1d(np.flatnonzero(self._is_start), pinned)
        band[freed] = self._share(FREED_BAND) * self._width[freed]
        chosen, reach = np.append(freed, pinned), band.astype(np.int64)
        engine.pins, engine.pinned, engine.work = 2 * len(chosen), 0, engine.work + DRAW_WORK
        engine.pin_signed[: engine.pins] = (2 * self._variables[chosen, None] + [0, 1]).ravel()
        engine.pin_bound[: engine.pins] = np.column_stack([own - reach, -own - reach])[
            chosen
        ].ravel()
