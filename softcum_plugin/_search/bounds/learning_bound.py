"""Run the learning engine in all workers, and pass on its schedules and its bound."""

import math
from functools import cached_property, partial

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.learning.conflict_search import OUT_OF_ROOM, REFUTED
from softcum_plugin._search.learning.learner import Learner, sees_all_costs, why_not_learn
from softcum_plugin._search.learning.sharing import exchange_clauses
from softcum_plugin._search.learning.translation import Translation
from softcum_plugin._search.search import Search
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
            translation, rngs = Translation(self._relaxation, subproblem.run), subproblem.rngs
            learners += [
                Learner(translation, subject, x, subproblem.run) for x in rngs[:MOST_ENGINES]
            ]
        while work > 0 and not self._is_over and not subproblem.run.is_over():
            before, best = learners[0].work, subproblem.best()
            if best is not None:
                for learner in learners:
                    learner.follow(best, self._guided)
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
