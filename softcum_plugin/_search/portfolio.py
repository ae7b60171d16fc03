"""The searches of `minimize`, which take turns that grow.

Turns are measured in work, each unit about a nanosecond, and never in seconds. So the clock decides
only where a run stops.
"""

import contextlib
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.bounds.bounding import Bounding
from softcum_plugin._search.bounds.learning_bound import Learning
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.host.dives import Dives
from softcum_plugin._search.host.host_search import HostSearch
from softcum_plugin._search.local.search import LocalSearch
from softcum_plugin._search.proposals import Method, Proposals
from softcum_plugin._search.relaxation.relaxation import relax
from softcum_plugin._search.relaxation.side_model import log_reading, side_model
from softcum_plugin._search.run import Run
from softcum_plugin._search.workers import Workers

FIRST_TURN = 20_000  # The first turn has this much work for each task, and each next a half more.
LONGEST_TURN = 200_000_000  # Longer turns would keep the other searches waiting.
OPENING_TURNS = 3  # Easy models end within these, and never set up the other searches.
SPLIT_TURN, REFUTE_TURN = 7, 11  # Most proofs of optimality end before these turns.
LEARN_TURN = 1  # Where the learning engine sees every cost, it is the quickest to a proof.
LATE_TURN = 6  # Models that end before this turn never compile the searches that begin there.
LEAD = 4  # The learning engine gets this many shares, where it sees the whole problem.
FAR_BELOW = 0.6  # With a gap of this share of the cost, refuting low costs gets more work.
LEAST_SHARE, DECAY = 0.06, 0.7  # A search's share decays with each idle turn, but never to 0.
YOUNG_SEARCH = 200_000_000  # With less work than this, the size of a tree cannot be estimated.
MANY_TASKS = 1000  # Past this, a greedy start beats annealing, and no tree is searched out.
INITIAL_FAILURES = 10_000  # The host may fail this often to complete the user's initial values.


@dataclass
class _Activity:
    """One search in the portfolio. If it has not helped lately, it gets less of a turn."""

    name: str
    spend: Callable[[int], object]
    applies: Callable[[], bool] = lambda: True
    first_turn: int = 0
    least: float = LEAST_SHARE
    most: float = 1
    idle: int = 0

    @property
    def share(self) -> float:
        return float(max(self.least, self.most * DECAY**self.idle))


class Portfolio:
    """Gives the searches their turns, until one of them shows that nothing better exists."""

    def __init__(self, completion: Completion, run: Run, workers: Workers) -> None:
        self._completion, self._run, self._workers = completion, run, workers

    def solve(self, initial: dict[int, int]) -> None:
        """Search from the user's initial values. Returns once nothing better can exist."""
        completion, run = self._completion, self._run
        self._root = completion.root()
        run.raise_bound(self._root.lo[completion.objective])
        self._reading = completion.host.read_side(self._root)
        self._relax(simplified=True)
        if initial:
            self._start_from(initial)
        tasks = sum(spec.tasks for spec, _ in self._proposals.relaxation.parts[:1])
        work = min(FIRST_TURN * max(1, tasks), LONGEST_TURN)
        is_large = tasks > MANY_TASKS and completion.best is None
        if not run.is_over():
            self._proposals.improve(
                LocalSearch.greedy if is_large else LocalSearch.anneal_all, work
            )
        if completion.best is None and not self._proposals.searches():
            self._proposals.offer_earliest()
        if not run.is_over() and self._bounding is not None:
            self._bounding.quick_root_bound()
        activities = self._activities(tasks)
        for turn in itertools.count():
            begun = [activity for activity in activities if turn >= activity.first_turn]
            if run.is_over() or self._take_turn(begun, work):
                return
            if self._proposals.refusals and self._proposals.relaxation.is_simplified:
                self._relax(simplified=False)
            work = min(3 * work // 2, LONGEST_TURN)

    def _relax(self, simplified: bool) -> None:
        host, objective = self._completion.host, self._completion.objective
        reading, model, sure = self._reading, None, [x.sure for x in host.constraints]
        if any(sure) and (reading.constraints or reading.cumulatives):
            model = side_model(host, reading, self._root, objective, self._run, simplified)
        else:
            log_reading(0, reading.unread)
        has_unread = bool(reading.unread) or not all(sure)
        relaxation = relax(host.constraints, self._root, objective, simplified, model, has_unread)
        self._proposals = Proposals(self._completion, relaxation, self._run, self._workers)
        with contextlib.suppress(AttributeError):
            del self._bounding  # It is made when it is first needed.
        with contextlib.suppress(AttributeError):
            del self._learning

    @cached_property
    def _bounding(self) -> Bounding | None:
        relaxation = self._proposals.relaxation
        if not relaxation.proves or relaxation.subject is None:
            return None
        return Bounding(self._proposals, self._completion, self._run, self._workers)

    @cached_property
    def _learning(self) -> Learning | None:
        if self._bounding is None:
            return None
        return Learning(self._bounding, self._proposals, self._run, self._workers)

    @cached_property
    def _in_host(self) -> HostSearch:
        return HostSearch(self._completion, self._run, self._workers)

    @cached_property
    def _dives(self) -> Dives:
        return Dives(self._completion)

    def _start_from(self, initial: dict[int, int]) -> None:
        completion, relaxation = self._completion, self._proposals.relaxation
        pins, values = (np.array(list(x), np.int64) for x in (initial, initial.values()))
        guide: Ints = self._root.lo.copy()
        guide[pins] = values
        self._proposals.guide = relaxation.from_host(guide.clip(self._root.lo, self._root.hi))
        # Costs and other values that follow from the tasks may be out of date.
        tasks = np.isin(pins, relaxation.indices[relaxation.owners >= 0])
        if not completion.complete(pins, values, INITIAL_FAILURES):
            completion.repair(pins[tasks], values[tasks])

    def _trusts_core(self) -> bool:
        """Whether the relaxation has been as good as the model so far."""
        bounding = self._bounding
        if bounding is None or self._proposals.refusals:
            return False
        return bounding.is_direct and not bounding.is_complete

    def _activities(self, tasks: int) -> list[_Activity]:
        def local(method: Method) -> Callable[[int], object]:
            return lambda work: self._proposals.improve(method, work)

        def may_fit() -> bool:
            searches, solved = self._proposals.searches(), self._completion.best is not None
            return bool(searches) and searches[0].may_fit(solved, self._run.lower_bound <= 0)

        def is_unsolved() -> bool:
            return self._completion.best is None

        def may_learn(when_solved: bool) -> bool:
            learning = self._learning
            if learning is None or learning.is_over or is_unsolved() == when_solved:
                return False
            return learning.is_exact or not when_solved

        def may_learn_to_fit() -> bool:
            """With no overload the engine sees every cost, so it can find or refute a cost of 0."""
            if is_unsolved() or self._run.lower_bound != 0 or not may_fit():
                return False
            learning = self._learning
            return learning is not None and not learning.is_over and not learning.is_exact

        def learn(work: int) -> None:
            assert self._learning is not None
            self._learning.spend(work)

        def may_evolve() -> bool:
            searches = self._proposals.searches()
            return bool(searches) and not is_unsolved() and searches[0].may_evolve

        def is_far_below() -> bool:
            cost, least = self._run.cost, self._run.lower_bound
            return may_refute() and cost is not None and cost - least > FAR_BELOW * abs(cost)

        def meets_limits() -> bool:
            return any(search.meets_limits for search in self._proposals.searches())

        def may_ascend() -> bool:
            bounding = self._bounding
            if bounding is None or bounding.is_complete or bounding.ascent.is_over:
                return False
            return not bounding.search.in_reach or bounding.search.work > YOUNG_SEARCH

        def bounding(method: Callable[[Bounding, int], object]) -> Callable[[int], object]:
            return lambda work: self._bounding and method(self._bounding, work)

        def may_refute() -> bool:
            return self._trusts_core() and self._completion.best is not None and tasks <= MANY_TASKS

        def may_split() -> bool:
            return may_refute() and self._bounding is not None and self._bounding.split is not None

        def search_neighbourhoods(work: int) -> None:
            searcher = self._bounding if self._trusts_core() else None
            (searcher or self._in_host).search_neighbourhoods(work)

        return [
            _Activity("annealing", local(LocalSearch.anneal_all)),
            _Activity("dives", lambda work: self._dives.spend(work), is_unsolved, 1, least=0.5),
            _Activity("list scheduling", local(LocalSearch.fit), may_fit, 1, least=0.5),
            _Activity("learning", learn, partial(may_learn, False), OPENING_TURNS, LEAD, LEAD),
            _Activity("learning", learn, partial(may_learn, True), LEARN_TURN, LEAD, LEAD),
            _Activity("learning", learn, may_learn_to_fit, LATE_TURN, least=1),
            _Activity("overtime", local(LocalSearch.evolve), may_evolve, LATE_TURN, least=0.3),
            _Activity("annealing parts", local(LocalSearch.anneal_parts), first_turn=OPENING_TURNS),
            _Activity(
                "multipliers", local(LocalSearch.anneal_smoothly), meets_limits, OPENING_TURNS
            ),
            _Activity(
                "neighbourhoods", search_neighbourhoods, lambda: not is_unsolved(), OPENING_TURNS
            ),
            _Activity("root ascent", bounding(Bounding.ascend), may_ascend, first_turn=1),
            _Activity("refuting", bounding(Bounding.refute), may_refute, REFUTE_TURN, 0.1, 0.2),
            _Activity("refuting", bounding(Bounding.refute), is_far_below, LATE_TURN, 0.3, 0.5),
            _Activity("decomposition", bounding(Bounding.decompose), may_split, SPLIT_TURN, 0.5),
        ]

    def _take_turn(self, activities: list[_Activity], work: int) -> bool:
        """Give each search its share of the work. Returns True if the run is over."""
        run, bounding = self._run, self._bounding
        activities = [activity for activity in activities if activity.applies()]
        searches: list[tuple[Callable[[int], object], float]] = []
        if bounding is not None and not bounding.is_complete:
            young = bounding.search.work < YOUNG_SEARCH
            wanted = self._trusts_core() and (young or bounding.search.in_reach or run.best is None)
            searches.append((bounding.branch, 1 if wanted else LEAST_SHARE))
        if not self._trusts_core():
            wanted = self._in_host.in_reach or run.best is None
            searches.append((self._in_host.branch, 1 if wanted else LEAST_SHARE))
        scale = work / min(1, max([share for _, share in searches] + [x.share for x in activities]))
        for activity in activities:
            before = run.bound, run.lower_bound
            activity.spend(int(scale * activity.share))
            activity.idle = 0 if (run.bound, run.lower_bound) != before else activity.idle + 1
            if run.is_over():
                return True
        for branch, share in searches:
            branch(int(scale * share))
            if run.is_over():
                return True
        return False
