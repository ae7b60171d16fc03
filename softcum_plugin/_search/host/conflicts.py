"""The variables on which the host refuses schedules, because of constraints that were not read.

Local search cannot see those constraints. Where one seems to limit the distance of two variables,
it keeps to that guess. It holds any other such variables at values that the host allows, and
optimises the rest. Now and then it lets go, to find other values for them.
"""

from collections.abc import Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._engine.link import filtering_at
from softcum_plugin._propagation.state import NO_RULES
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.host.distances import Distance, guess_distance, seem_ordered
from softcum_plugin._search.run import Run

MOST_HELD = 0.5  # With a greater share of the decisions held, too little would be left to search.
MOST_GUESSES = 50  # So many conflicts of one schedule are looked into.


class Conflicts:
    """The rules guessed from refusals, and the variables to hold. All go by the host's indices."""

    def __init__(self, completion: Completion, run: Run, pairs: Sequence[tuple[int, int]]) -> None:
        """Each of the `pairs` is the whole scope of a constraint that was not read."""
        self._completion, self._run, self._pairs = completion, run, pairs
        self._known: list[int] = []  # These are in the order in which they were found.
        self._allowed: dict[int, int] = {}
        self._distances: list[Distance] = []
        # They are held until the run has done this work. It is None until that time has begun.
        self._until: int | None = 0

    def note_refusal(self, pins: Ints, values: Ints) -> None:
        """Find the values of a schedule that the user's own constraints rule out."""
        order = np.argsort(~np.isin(pins, self._known), kind="stable")
        is_kept = self._completion.consistent(pins[order], values[order], NO_RULES)
        dropped, kept = pins[order][~is_kept].tolist(), pins[order][is_kept]
        given = ints(len(self._completion.host.handles))
        given[pins] = values
        with filtering_at(NO_RULES, self._completion.space.links):
            unexplained = self._explain(dropped, kept, given)
        if dropped and not unexplained:
            return
        self._known = list(dict.fromkeys(self._known + unexplained))
        if len(self._known) > MOST_HELD * len(pins):
            self._until = 0
            return
        self._until = None
        if self._completion.best is None:
            pinned = set(pins.tolist())
            wanted = {v: int(given[v]) for v in self._known if v in pinned}
            self._allowed = self._completion.nearest_allowed(wanted)

    def _guess_precedences(self) -> list[Distance]:
        """Look at all known pairs at once, since mending one link of a chain breaks the next."""
        known, pairs, self._pairs = len(self._distances), self._pairs, ()
        for v, w in pairs:
            if seem_ordered(self._completion.space, v, w):
                self._guess(v, w, 0)
        return self._distances[known:]

    def _explain(self, dropped: list[int], kept: Ints, values: Ints) -> list[int]:
        """Guess the rules that the dropped variables break. Returns them if none was found."""
        broken = [x for x in self._guess_precedences() if not x.allows(values)]
        explained = {v for x in broken for v in (x.v, x.w)}
        dropped = [v for v in dropped if v not in explained]
        for v in dropped[:MOST_GUESSES]:
            pins = np.append(v, kept)
            is_kept = self._completion.consistent(pins, values[pins], NO_RULES, most_dropped=1)
            w = int(pins[is_kept.argmin()])
            if w != v and self._guess(v, w, int(values[w] - values[v])):
                explained.add(v)
        return [] if explained else dropped

    def _guess(self, v: int, w: int, distance: int) -> bool:
        """Record the rule that forbids a distance. Returns whether a new one was found."""
        guess = guess_distance(self._completion.space, v, w, distance)
        if guess is None or guess in self._distances or not _fits(guess, self._completion.best):
            return False
        self._distances.append(guess)
        return True

    def distances(self) -> list[Distance]:
        """Return the guessed rules, but for those that the best solution has shown to be wrong."""
        return [x for x in self._distances if _fits(x, self._completion.best)]

    def held(self) -> dict[int, int]:
        """Return the values that local search should keep for now."""
        best, work = self._completion.best, self._run.work
        if self._until is None:
            self._until = 2 * work + self._run.settings.first_turn * len(self._known)
        if work >= self._until:
            return {}
        return self._allowed if best is None else {v: int(best[v]) for v in self._known}


def _fits(guess: Distance, best: Ints | None) -> bool:
    return best is None or guess.allows(best)
