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


class Pins:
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
        """Draw how far each variable is from the middle of a neighbourhood.

        The variables of a task go by its start, and the user's other variables by their own values.
        """
        random, noise = self._random, self._random.random(len(values))[self._anchors]
        if random.random() >= NEAR_IN_TIME:
            return noise
        times = values[self._anchors]
        blur = random.choice([0.5, 1 + times.std() / 2])
        return np.asarray(np.abs(times - random.choice(times)) + blur * noise)

    def _draw(self, values: Ints) -> tuple[Ints, Ints]:
        """Return the variables to pin, in their order, and how far each may move."""
        random, count = self._random, len(self._variables)
        farthest_first = np.argsort(-self._distances(values), kind="stable")
        pinned = farthest_first[: count - int(count * self._share(FREED))]
        band = self._share(PINNED_BAND) * self._width
        if random.random() < ONLY_TRUE_BOOLEANS:  # False ones would bar most ways to reconnect.
            is_false = (self._width == 1) & (values[self._variables] <= self._lo)
            pinned = pinned[~is_false[pinned]]
        if random.random() < ALL_STARTS_FREE:
            pinned, band = pinned[~self._is_start[pinned]], 0 * band
        freed = np.setdiff1d(np.flatnonzero(self._is_start), pinned)
        band[freed] = self._share(FREED_BAND) * self._width[freed]
        chosen = np.append(freed, pinned)
        return self._variables[chosen], band[chosen].astype(np.int64)

    def pin(self, engine: Engine, values: Ints) -> None:
        """Give an engine the pins of a new neighbourhood of these values."""
        variables, band = self._draw(values)
        engine.pins, engine.pinned, engine.work = 2 * len(variables), 0, engine.work + DRAW_WORK
        for is_upper, sign in enumerate((1, -1)):
            engine.pin_signed[is_upper : engine.pins : 2] = 2 * variables + is_upper
            engine.pin_bound[is_upper : engine.pins : 2] = sign * values[variables] - band
