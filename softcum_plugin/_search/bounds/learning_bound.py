"""Run the learning engine in all workers, and pass on its schedules and its bound."""

from functools import partial

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.bounds.bounding import Bounding
from softcum_plugin._search.learning.conflict_search import OUT_OF_ROOM, REFUTED
from softcum_plugin._search.learning.learner import Learner, can_learn, sees_all_costs
from softcum_plugin._search.learning.sharing import exchange_clauses
from softcum_plugin._search.learning.translation import Translation
from softcum_plugin._search.proposals import Proposals
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.depth_first import FAR
from softcum_plugin._search.workers import Workers

SLICE = 5_000_000  # of work between two barriers, at which the engines exchange clauses
MOST_ENGINES = 16  # Each has a clause store of its own.
OFFER_WORK = 300_000  # This is the work of the Python and the host around a proposal.


class Learning:
    def __init__(
        self, bounding: Bounding, proposals: Proposals, run: Run, workers: Workers
    ) -> None:
        self._bounding, self._proposals = bounding, proposals
        self._run, self._workers = run, workers
        self._relaxation = relaxation = proposals.relaxation
        self._learners: list[Learner] = []
        self._cheapest = FAR  # the least objective of the engine's solutions, as it counts them
        self._decisions = np.flatnonzero(relaxation.owners >= 0)
        self.is_over = not can_learn(relaxation)
        self.is_exact = not self.is_over and sees_all_costs(relaxation)

    def spend(self, work: int) -> None:
        relaxation, learners, subject = self._relaxation, self._learners, self._relaxation.subject
        assert subject is not None
        if not learners:
            translation = Translation(relaxation, self._run)
            learners += [
                Learner(translation, subject, rng, self._run)
                for rng in self._proposals.rngs[:MOST_ENGINES]
            ]
        while work > 0 and not self.is_over and not self._run.is_over():
            before, best = learners[0].work, self._proposals.best()
            if best is not None:
                for learner in learners:
                    learner.follow(best, self._decisions)
            job = partial(
                self._search, min(work, SLICE), min(self._bounding.cutoff(), self._cheapest - 1)
            )
            found = [x for x in self._workers.each(job, len(learners)) if x is not None]
            exchange_clauses([learner.engine for learner in learners])
            work -= learners[0].work - before + OFFER_WORK * len(found) + 1
            if found:
                solution = min(found, key=lambda values: values[subject])
                self._cheapest = int(solution[subject])
                self._proposals.suggest(solution[: len(relaxation.indices)])
            self._bounding.raise_bound(max(learner.lower_bound for learner in learners))
            self.is_over = any(x.status in (REFUTED, OUT_OF_ROOM) for x in learners)

    def _search(self, work: int, cutoff: int, k: int) -> Ints | None:
        return self._learners[k].spend(work, cutoff)
