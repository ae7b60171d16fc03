"""Guess at the parts of a model that the host does not show, by trying bounds and looking.

The guesses only steer the local search, so a wrong one costs time and nothing else. With
`z = max(5a, 5b)` in the objective, each probe shows 5, yet both together cost 5.
"""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._engine.link import filtering_at
from softcum_plugin._model.spec import DURATION, END, MODE, Spec, look_up
from softcum_plugin._propagation.state import NO_RULES
from softcum_plugin._search.local.model.task_options import Guesses, Option
from softcum_plugin._search.relaxation.relaxation import Relaxation
from softcum_plugin._search.tree.space import Space

MAX_PROBED = 400  # tasks, for lags: each probe reads them all
MAX_OPTIONS = 16  # of one task
MAX_PROBES = 20_000  # of each kind
SAMPLES = 5  # starts that must show a cost before a task's whole curve is probed


class Prober:
    """Tries bounds in the host. It numbers variables as the relaxation, which must be unscaled."""

    def __init__(self, space: Space, relaxation: Relaxation) -> None:
        self._space, self._relaxation, self._index = space, relaxation, relaxation.indices.tolist()
        self._lo, self._hi = relaxation.domains.lo.tolist(), relaxation.domains.hi.tolist()
        self._base = space.bounds_of(space.objective)[0]
        self._left = MAX_PROBES * 2000 // space.node_work

    def _rise(self, *ranges: tuple[int, int, int]) -> int | None:
        """Return how far these ranges lift the objective's lower bound, or None if they fail."""
        space, self._left = self._space, self._left - 1
        with space.supposing(*((self._index[v], lo, hi) for v, lo, hi in ranges)) as allowed:
            return space.bounds_of(space.objective)[0] - self._base if allowed else None

    def _slope(self, v: int) -> float:
        """Return what a unit of v adds to the objective.

        A step of 1 is tried first, since a longer one may not fit.
        """
        lo, hi = self._lo[v], self._hi[v]
        for step in (1, (hi - lo) // 2) if hi > lo else ():
            if step and (rise := self._rise((v, lo + step, hi))):
                return rise / step
        return 0

    def guess(self, factors: list[float], foreign: bool) -> Guesses:
        """Probe the whole model. `foreign` says that the objective is not just our cost."""
        guesses = Guesses(factors)
        with filtering_at(NO_RULES, self._space.links):
            for c, (spec, variables) in enumerate(self._relaxation.parts):
                index = spec.slot_variables(variables)
                if foreign:
                    self._weigh(guesses, c, spec, index)
                for i in with_open_amounts(spec, variables, self._relaxation):
                    self._find_options(guesses, spec, index, i, foreign)
            for spec, variables in self._relaxation.parts if foreign else ():
                index = spec.slot_variables(variables)
                for i in range(spec.tasks):
                    self._find_curve(guesses, spec, index, i)
        return guesses

    def _weigh(self, guesses: Guesses, c: int, spec: Spec, index: Ints) -> None:
        """Find what a constraint's cost, its cost variables and their maximum add."""
        factors, cost = list(guesses.factors), int(index[spec.cost_slot])
        factors[c] = self._slope(cost) if cost >= 0 else 0
        seen = factors[c] > 0
        for r, resource in enumerate(spec.resources):
            groups = index[resource.groups.start : resource.groups.stop].tolist()
            if resource.mult is None or len(groups) > self._left // 4:
                continue
            rates = np.array([self._group_slope(v) for v in groups], float)
            if self._is_maximum([v for v, rate in zip(groups, rates, strict=True) if rate][:2]):
                guesses.peaks[c, r] = rates.max() * (resource.mult == 1)
                seen |= resource.mult == 1
            elif rates.any():
                guesses.rates[c, r], seen = rates, True
        # Overload that shows no cost here is still likely to be unwanted.
        factors[c] = factors[c] if seen else 1
        guesses.factors = factors

    def _group_slope(self, v: int) -> float:
        """Return what the last unit of a cost variable adds to the objective.

        Lower units may show nothing, where another cost variable holds up their maximum.
        """
        if v < 0 or self._hi[v] - self._lo[v] < 1:
            return 0
        top, below = (self._rise((v, x, self._hi[v])) for x in (self._hi[v], self._hi[v] - 1))
        return self._slope(v) if top is None or below is None else top - below

    def _is_maximum(self, pair: list[int]) -> bool:
        ranges = [(v, self._hi[v], self._hi[v]) for v in pair]
        rises = [self._rise(one) for one in ranges]
        return len(pair) == 2 and all(rises) and self._rise(*ranges) == max(x or 0 for x in rises)

    def _find_options(
        self, guesses: Guesses, spec: Spec, index: Ints, i: int, foreign: bool
    ) -> None:
        start = int(index[i])
        if start < 0 or start in guesses.options or self._left <= 0:
            return
        slots = [DURATION * spec.tasks + i]
        if spec.modes.count[i]:
            slots.insert(0, MODE * spec.tasks + i)
        named = index[slots + [resource.first_height + i for resource in spec.resources]].tolist()
        variables = [v for v in dict.fromkeys(named) if v >= 0 and self._lo[v] < self._hi[v]]
        options: list[Option] = []
        self._enumerate(variables, {}, options)
        if 0 < len(options) <= MAX_OPTIONS:
            guesses.options[start] = [Option(x.values, x.fee * foreign) for x in options]

    def _enumerate(self, variables: list[int], chosen: dict[int, int], found: list[Option]) -> None:
        space = self._space
        if not variables:
            found.append(Option(chosen, space.bounds_of(space.objective)[0] - self._base))
            return
        v = self._index[variables[0]]
        value, last = space.bounds_of(v)
        while value <= last and len(found) <= MAX_OPTIONS and self._left > 0:
            self._left -= 2
            with space.supposing((v, value, last)) as allowed:  # so that a gap is one step
                value = max(value, space.bounds_of(v)[0]) if allowed else last + 1
            with space.supposing((v, value, value)) as allowed:
                if allowed:
                    self._enumerate(variables[1:], chosen | {variables[0]: value}, found)
            value += 1

    def _find_curve(self, guesses: Guesses, spec: Spec, index: Ints, i: int) -> None:
        start, end = int(index[i]), int(index[END * spec.tasks + i])
        if start < 0 or start in guesses.curves or self._left <= 0:
            return
        first, last, duration = self._lo[start], self._hi[start], index[DURATION * spec.tasks + i]
        length = self._lo[duration] if duration >= 0 else spec.least[DURATION * spec.tasks + i]

        def rises(starts: Ints) -> Floats:
            # The host may not tie the end to the start: our constraint does, and it is muted.
            ends = [[(end, s + length, self._hi[end])] if end >= 0 else [] for s in starts.tolist()]
            seen = [
                self._rise((start, s, s), *e) for s, e in zip(starts.tolist(), ends, strict=True)
            ]
            return np.array([np.nan if rise is None else rise for rise in seen], float)

        def spread(count: int) -> Ints:
            return np.unique(np.linspace(first, last, count).round().astype(np.int64))

        if not (rises(spread(SAMPLES)) > 0).any() or last - first > 10**5:
            return
        starts = spread(min(last - first + 1, max(SAMPLES, 2 * self._left // (spec.tasks - i))))
        seen = rises(starts)
        known = ~np.isnan(seen)
        if known.any():
            guesses.curves[start] = np.interp(
                np.arange(first, last + 1), starts[known], seen[known]
            )

    def find_lags(self, starts: list[int]) -> list[tuple[int, int, int]]:
        """Find triples (i, j, lag), where putting start i last pushes j to `lag` after it."""
        n, space = len(starts), self._space
        if not 0 < n <= min(MAX_PROBED, self._left):
            return []
        earliest, places = np.array([self._lo[v] for v in starts]), self._relaxation.indices[starts]
        lag = np.full((n, n), -np.inf)
        with space.cheaply():
            for i, v in enumerate(starts):
                last, before = (self._pushed(v, self._hi[v] - back, places) for back in (0, 1))
                if last is not None:
                    # A lag shows as a push that follows the task, unless it is plainly behind it.
                    follows = (
                        last >= self._hi[v]
                        if before is None
                        else (last >= self._hi[v]) | (last == before + 1)
                    )
                    lag[i] = np.where((last > earliest) & follows, last - self._hi[v], -np.inf)
        np.fill_diagonal(lag, -np.inf)
        lags = []
        for i in range(n):
            # Keep a lag if the earliest schedule meets it, and no two positive ones imply it.
            implied = np.where((lag[i, :, None] > 0) & (lag > 0), lag[i, :, None] + lag, -np.inf)
            keep = (lag[i] > implied.max(axis=0)) & (earliest[i] + lag[i] <= earliest)
            lags += [(starts[i], starts[j], int(lag[i, j])) for j in np.flatnonzero(keep).tolist()]
        return lags

    def _pushed(self, v: int, least: int, places: Ints) -> Ints | None:
        space = self._space
        with space.supposing((self._index[v], least, self._hi[v])) as allowed:
            return space.bounds()[0][places] if allowed else None


def with_open_amounts(spec: Spec, variables: Ints, relaxation: Relaxation) -> list[int]:
    """The tasks whose duration or one of whose heights is an open variable."""
    is_open = (relaxation.domains.lo < relaxation.domains.hi)[variables]
    by_slot = look_up(is_open, spec.source, False)
    fields = [spec.slots(DURATION), *map(spec.height_slots, spec.resources)]
    return list(np.flatnonzero(np.any([by_slot[slots] for slots in fields], axis=0)).tolist())
