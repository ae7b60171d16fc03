"""What the searches of one relaxation share: its best schedule, its bound, and its proposals."""

import math
from collections.abc import Sequence

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.parts import idle_variables
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.host.conflicts import Conflicts
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.tree.depth_first import FAR
from softcum_plugin._search.workers import Workers
from softcum_plugin._side.values import value_of

Pins = tuple[Ints, Ints]  # These are indices of the host's variables, and a value for each.


class Subproblem:
    """An independent piece of the model, which mostly is all of it.

    Its bounds and cutoffs count in the units of the relaxation's subject.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        completion: Completion,
        run: Run,
        workers: Workers,
        unread_pairs: Sequence[tuple[int, int]],
    ) -> None:
        self.relaxation, self.completion, self.run, self.workers = (
            relaxation,
            completion,
            run,
            workers,
        )
        self.rngs = [seeded(run.seed + 1 + k) for k in range(workers.size)]
        self.siblings: Sequence[Subproblem] = [self]  # These are all pieces of the model.
        self.refusals = 0  # This counts the schedules that the host could not complete.
        self.refused: Pins | None = None  # This is the last of them.
        self.conflicts = Conflicts(completion, run, unread_pairs)
        self.guide: Ints | None = None  # Searches begin here while there is no solution.
        self.near_miss: Ints | None = None  # This schedule breaks the limits least, by the next.
        self.least_violation = math.inf
        self.decisions = np.flatnonzero(relaxation.owners >= 0)
        subject = relaxation.subject
        self.lower_bound = -FAR if subject is None else int(relaxation.domains.lo[subject])
        self._cheapest = FAR  # This is the least subject of a leaf, even of one that was refused.
        self._seen: Ints | None = None  # This is the last solution of the host that was looked at.
        self._best: tuple[int, Ints] | None = None  # It has the least share, and the host's values.
        # These values, and the variables that they settle, wait for the other pieces' schedules.
        self._waiting: tuple[Ints, Ints] | None = None

    def _incumbent(self) -> tuple[int, Ints] | None:
        found, share = self.completion.best, self.relaxation.share
        if found is not None and found is not self._seen:
            cost = (
                int(found[self.completion.objective]) if share is None else value_of(share, found)
            )
            if self._best is None or cost < self._best[0]:
                self._best = cost, found
            self._seen = found
        return self._best

    @property
    def is_solved(self) -> bool:
        return self.completion.best is not None

    @property
    def is_waiting(self) -> bool:
        """Whether it has a schedule, while another piece has none yet."""
        others = (x for x in self.siblings if x is not self)
        return (
            self._waiting is not None
            and not self.is_solved
            and any(x._waiting is None for x in others)
        )

    def best(self) -> Ints | None:
        """Return the relaxation's variables in the solution that is the best for this piece."""
        best = self._incumbent()
        return None if best is None else self.relaxation.from_host(best[1])

    def most(self) -> int:
        """Return the most that the subject can be in a better solution."""
        relaxation, best = self.relaxation, self._incumbent()
        if relaxation.share is None:
            assert relaxation.subject is not None
            return self.completion.most_of(int(relaxation.indices[relaxation.subject]))
        if best is None:
            return MAX_VALUE
        return (best[0] - 1 - relaxation.offset) // relaxation.cost_unit

    def is_wanted(self, subject: int) -> bool:
        """Tell whether a subject is within its domain, and better than the best."""
        domains, v = self.relaxation.domains, self.relaxation.subject
        return int(domains.lo[v]) <= subject <= min(self.most(), int(domains.hi[v]))

    def cutoff(self) -> int:
        """Return the most that the subject may be in a leaf that is worth finding."""
        return min(self.most(), self._cheapest - 1)

    @property
    def is_closed(self) -> bool:
        """Whether its part of the objective is proved to be the least."""
        return self.relaxation.share is not None and self.lower_bound > self.most()

    def why_no_proof(self) -> str | None:
        """Say why no search of the relaxation can raise the bound, if none can."""
        if not self.relaxation.proves:
            return "none of our constraints is posted outright"
        if self.relaxation.subject is None:
            return "the objective was not read"
        return (
            "no cheaper schedule is left for it to find"
            if self.lower_bound > self.cutoff()
            else None
        )

    @property
    def is_trusted(self) -> bool:
        """Whether the objective was read in full, and the host has refused no schedule so far."""
        if self.refusals or self.relaxation.share is None:
            return False
        return self.is_closed or self.why_no_proof() is None

    def raise_bound(self, least: int) -> None:
        """Record that no solution has a subject below `least`."""
        relaxation = self.relaxation
        if least <= self.lower_bound:
            return
        assert relaxation.subject is not None
        self.lower_bound = least
        if least > relaxation.domains.hi[relaxation.subject]:
            self.run.raise_bound(MAX_VALUE + 1)
        elif relaxation.share is None:
            v = int(relaxation.indices[relaxation.subject])
            self.run.raise_bound(self.completion.bound_through({v: least}))
        else:
            self.report_bound()

    def report_bound(self) -> None:
        """Give the run the sum of the pieces' bounds."""
        if self.relaxation.share is not None:
            shares = (
                x.lower_bound * x.relaxation.cost_unit + x.relaxation.offset for x in self.siblings
            )
            self.run.raise_bound(sum(shares))

    def offer_leaf(self, leaf: Ints) -> None:
        """Offer a solution of the relaxation, in which every variable has its value."""
        self._cheapest = min(self._cheapest, int(leaf[self.relaxation.subject]))
        self.offer(leaf, ints(0) if self.relaxation.side is None else np.arange(len(leaf)))

    def offer(self, values: Ints, settled: Ints, is_sure: bool = True) -> bool:
        """Have the host complete a schedule. Returns False if it refuses, and no repair is a gain.

        The `settled` variables are tried at their values too, which spares the host a search.
        Unless `is_sure`, the schedule may break the relaxation, so a refusal says nothing of that.
        """
        decisions, relaxation = self.decisions, self.relaxation
        more = np.union1d(decisions, settled[settled != relaxation.subject])
        if is_sure:
            self._waiting = values, more
            if self.is_waiting:
                return True
            self._waiting = None
        if len(more) > len(decisions) and self._complete(self._pins(values, more)):
            return True
        if self._complete(self._pins(values, decisions)):
            return True
        used = np.setdiff1d(decisions, idle_variables(relaxation.parts, values))
        if len(used) < len(decisions) and self._complete(self._pins(values, used)):
            return True
        if not is_sure:
            return False
        self.refusals, self.refused = self.refusals + 1, self._pins(values, more)
        self.guide = values  # Without a solution, mending this is quicker than beginning anew.
        by_time = used[np.argsort(values[relaxation.owners[used]], kind="stable")]
        before = self.run.cost
        self.completion.repair(*self._pins(values, by_time))
        self.conflicts.note_refusal(*self._pins(values, by_time))
        return self.run.cost != before

    def schedule(self) -> Pins | None:
        """Return this piece's best values, to hold while another piece proposes a schedule."""
        best = self._incumbent()
        if best is None:
            return None if self._waiting is None else self._pins(*self._waiting)
        derived = np.array(
            [v for x in self.relaxation.substitutions for v in x.variables], np.int64
        )
        pins = np.union1d(self.relaxation.indices[self.relaxation.indices < len(best[1])], derived)
        return pins, best[1][pins]

    def recombine(self) -> None:
        """Offer each piece's best together, if a search of the whole has left one of them worse."""
        for piece in self.siblings:
            if self.is_solved and piece._waiting is not None:
                piece.offer(*piece._waiting)
        bests, own = [x._incumbent() for x in self.siblings], self.schedule()
        if own is not None and self.is_solved and sum(x[0] for x in bests if x) <= self.run.bound:
            self._complete(own)

    def _pins(self, values: Ints, chosen: Ints) -> Pins:
        return self.relaxation.to_host(values, chosen, len(self.completion.host.handles))

    def _complete(self, own: Pins) -> bool:
        others = [found for x in self.siblings if x is not self and (found := x.schedule())]
        pins, values = (np.concatenate(column) for column in zip(own, *others, strict=True))
        if others:  # Fixed variables may stand in several pieces.
            pins, first = np.unique(pins, return_index=True)
            values = values[first]
        return self.completion.complete(pins, values)
