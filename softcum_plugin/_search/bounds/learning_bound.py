"""Run the learning engine in all workers, and pass on its schedules and its bound."""

import math
from functools import cached_property, partial

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.learning.conflict_search import OUT_OF_ROOM, REFUTED
from softcum_plugin._search.learning.learner import Learner, sees_all_costs, why_not_learn
from softcum_plugin._search.learning.neighbourhoods import Pins
from softcum_plugin._search.learning.sharing import exchange_clauses
from softcum_plugin._search.learning.translation import Translation
from softcum_plugin._search.search import OPENING_TURNS, Search
from softcum_plugin._search.subproblem import Subproblem
from softcum_plugin._search.tree.depth_first import FAR

SLICE = 5_000_000  # of work between two barriers, at which the engines exchange clauses
MOST_ENGINES = 16  # Each has a clause store of its own.
OFFER_WORK = 300_000  # This is the work of the Python and the host around a proposal.
TRANSLATION_WORK = 100_000  # This is the work of translating one task or mode.
FEW_OPTIONS = 60  # With more tasks and modes than this, a proof grows ever less likely.


class Learning(Search):
    """Learns clauses from the conflicts of hard limits.

    It does not see what overload costs. Where that counts, it looks only for a first schedule, or
    for one that costs nothing.
    """

    name, first_turn = "learning", 1
    seeks_schedules = seeks_bounds = True

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem, self._relaxation = subproblem, subproblem.relaxation
        self._learners: list[Learner] = []
        self._cheapest = FAR  # the least objective of the engine's solutions, as it counts them
        self._is_over, self._asked = False, 0
        self._options = sum(len(spec.modes.fee) for spec, _ in self._relaxation.parts)

    @cached_property
    def _unfit(self) -> str | None:
        return why_not_learn(self._relaxation)

    @cached_property
    def _is_exact(self) -> bool:
        return sees_all_costs(self._relaxation)

    @cached_property
    def _guided(self) -> Ints:
        """The variables that try their best values first: the tasks' decisions, and the user's."""
        return np.union1d(self._subproblem.decisions, self._relaxation.free_variables)

    @cached_property
    def translation(self) -> Translation:
        return Translation(self._relaxation, self._subproblem.run)

    def _new_learner(self, worker: int) -> Learner:
        subproblem, subject = self._subproblem, self._relaxation.subject
        assert subject is not None
        return Learner(self.translation, subject, subproblem.rngs[worker], subproblem.run)

    def _guide(self) -> Ints | None:
        return self._subproblem.best()

    def why_off(self) -> str | None:
        subproblem = self._subproblem
        if reason := subproblem.why_no_proof() or self._unfit:
            return reason
        if self._is_over:
            return "it can raise the bound no further"
        if subproblem.is_solved and not self._is_exact and subproblem.lower_bound != 0:
            return "it does not see what overload costs"
        return None

    def work_left(self) -> float:
        """Estimate the work until a proof. It grows with the work done, as the tail is heavy."""
        if self._subproblem.is_solved and not self._is_exact and self._subproblem.cutoff() < 0:
            return math.inf
        return self._asked * max(0.25, self._options / FEW_OPTIONS) * (1 if self._is_exact else 4)

    def spend(self, work: int) -> None:
        subproblem, learners, subject = self._subproblem, self._learners, self._relaxation.subject
        assert subject is not None
        self._asked += work
        if not self._is_exact and self._asked < TRANSLATION_WORK * self._options:
            return  # The other searches mostly do as much at once, with nothing to translate.
        if not learners:
            learners += map(self._new_learner, range(min(len(subproblem.rngs), MOST_ENGINES)))
        while work > 0 and not self._is_over and not subproblem.run.is_over():
            before, guide = learners[0].work, self._guide()
            if guide is not None:
                for learner in learners:
                    learner.follow(guide, self._guided)
            job = partial(
                self._search, min(work, SLICE), min(subproblem.cutoff(), self._cheapest - 1)
            )
            found = [x for x in subproblem.workers.each(job, len(learners)) if x is not None]
            exchange_clauses([learner.engine for learner in learners])
            work -= learners[0].work - before + OFFER_WORK * len(found) + 1
            if found:
                solution = min(found, key=lambda values: values[subject])
                self._cheapest = int(solution[subject])
                self._suggest(solution[: len(self._relaxation.indices)])
            subproblem.raise_bound(max(learner.lower_bound for learner in learners))
            self._is_over = any(x.status in (REFUTED, OUT_OF_ROOM) for x in learners)

    def _search(self, work: int, cutoff: int, k: int) -> Ints | None:
        return self._learners[k].spend(work, cutoff)

    def _suggest(self, values: Ints) -> None:
        subproblem = self._subproblem
        is_sure = len(subproblem.siblings) > 1 and self._is_exact
        if not subproblem.offer(values, self._relaxation.free_variables, is_sure):
            subproblem.guide = values


class LearningNeighbourhoods(Learning):
    """Learns near the best schedule, or before there is one, near the closest miss of local search.

    It has engines of its own, so that its many restarts do not disturb a proof.
    """

    name, first_turn, seeks_bounds = "neighbourhoods", OPENING_TURNS, False

    def __init__(self, subproblem: Subproblem, learning: Learning) -> None:
        super().__init__(subproblem)
        self._learning = learning

    @cached_property
    def translation(self) -> Translation:
        return self._learning.translation

    @cached_property
    def _pinnable(self) -> Ints:
        """The open variables among the guided ones whose values a solution of the host tells."""
        relaxation, guided = self._relaxation, self._guided
        is_told = relaxation.indices < len(self._subproblem.completion.host.handles)
        is_told |= np.isin(relaxation.indices, [v for x in relaxation.substitutions for v in x.new])
        return guided[(is_told & (relaxation.domains.lo < relaxation.domains.hi))[guided]]

    def _new_learner(self, worker: int) -> Learner:
        learner, seed = super()._new_learner(worker), self._subproblem.run.seed + worker
        learner.pins = Pins(self._relaxation, self._pinnable, seed)
        return learner

    def _guide(self) -> Ints | None:
        return self._subproblem.best() if self._subproblem.is_solved else self._subproblem.near_miss

    def why_off(self) -> str | None:
        subproblem = self._subproblem
        if reason := super().why_off():
            return reason
        if subproblem.is_solved and not self._is_exact:
            return "it does not see what overload costs"
        if not subproblem.is_solved and subproblem.near_miss is None:
            return "there is no schedule yet"
        return None if len(self._pinnable) else "it has no variable to decide"

    def set_up_work(self) -> int:
        return TRANSLATION_WORK * self._options + self._relaxation.network_work

    def work_left(self) -> float:
        return math.inf
