"""The variables on which the host refuses schedules, because of constraints that were not read.

Local search cannot see those constraints. So it holds their variables at values that the host
allows, and optimises the rest. Now and then it lets go, to find other values for them.
"""

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._propagation.state import NO_RULES
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.run import Run

MOST_HELD = 0.5  # With a greater share of the decisions held, too little would be left to search.


class Conflicts:
    """Learns those variables from refused schedules. They go by the host's indices."""

    def __init__(self, completion: Completion, run: Run) -> None:
        self._completion, self._run = completion, run
        self._known: list[int] = []  # These are in the order in which they were found.
        self._allowed: dict[int, int] = {}
        self._until = 0  # They are held until the run has done this work.

    def note_refusal(self, pins: Ints, values: Ints) -> None:
        """Find the values of a schedule that the user's own constraints rule out, and hold them."""
        order = np.argsort(~np.isin(pins, self._known), kind="stable")
        dropped = pins[order][~self._completion.consistent(pins[order], values[order], NO_RULES)]
        self._known = list(dict.fromkeys(self._known + dropped.tolist()))
        if len(self._known) > MOST_HELD * len(pins):
            self._until = 0
            return
        self._until = 2 * self._run.work + self._run.settings.first_turn * len(pins)
        if self._completion.best is None:
            given = dict(zip(pins.tolist(), values.tolist(), strict=True))
            wanted = {v: given[v] for v in self._known if v in given}
            self._allowed = self._completion.nearest_allowed(wanted)

    def held(self) -> dict[int, int]:
        """Return the values that local search should keep for now."""
        best = self._completion.best
        if self._run.work >= self._until:
            return {}
        return self._allowed if best is None else {v: int(best[v]) for v in self._known}
