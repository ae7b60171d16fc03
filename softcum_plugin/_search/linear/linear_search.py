"""The linear search: a bound from the LP's duals, and proposals from MIPs."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.linear.formulation import MOST_PLACEMENTS, Formulation, size_of
from softcum_plugin._search.linear.highs import Bounds, Highs, Steps
from softcum_plugin._search.linear.program import TooLarge
from softcum_plugin._search.linear.rounding import FEW_OPEN, WHOLE, dive, keep_runs
from softcum_plugin._search.search import Search
from softcum_plugin._search.subproblem import Subproblem

# Writing a program takes this work for each placement, entry, task and row of a side rule.
LISTING_WORK, BUILD_WORK, TASK_WORK, ROW_WORK = 100, 300, 100_000, 15_000
OPENING_WORK = 100_000_000  # Easy models end within this work, which is what importing HiGHS takes.
WRITINGS = 10  # Before it is written, an LP is expected to take so many times as long as that.
FIRST_CHECKS = 50  # A MIP that does not end gets twice as many checks the next time.
SMALL = 3000  # With no more columns, a MIP may beat local search on starts.
MOST_OPEN = 400  # With more placements left open by the LP, rounding it takes a long search.
NEAR = 0.002  # An LP this near to the best cost leaves a MIP few columns to choose from.
NEAR_TO_DIVE = 0.1  # Further from it, a dive mostly passes the best cost.
CLOSED = 0.1  # It must also leave just this much of the first gap, or a constant would count.


class _Job:
    """A computation in steps, with the work that it has had."""

    def __init__(self, steps: Steps[None], is_due: Callable[[], bool]) -> None:
        self.steps, self._is_due, self.work = steps, is_due, 0
        self.reason: str | None = None  # This says why it is over.

    @property
    def is_due(self) -> bool:
        return self.reason is None and self._is_due()

    def step(self) -> int:
        try:
            work = next(self.steps)
        except StopIteration:
            work, self.reason = 0, "it has found all it can"
        except TooLarge as error:
            work, self.reason = 0, f"its program is too large, with {error}"
        self.work += work
        return work


class Linear(Search):
    """Solves the LP for its bound, rounds it, and then searches the whole MIP if that may pay.

    Beside that it keeps the times of the best schedule, and lets a MIP choose all else.
    """

    name, first_turn = "linear program", 0
    seeks_schedules = seeks_bounds = True

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem, self._relaxation = subproblem, subproblem.relaxation
        self._timing, self._owed = self._relaxation.timing, 0
        self._whole = _Job(self._solve_whole(), self._is_whole_due)
        self._amounts = _Job(self._choose_amounts(), self._has_new_times)
        self._is_relaxed = self._is_rounded = self._is_strong = False
        self._columns = self._placements = 0
        self._lp: Highs | None = None
        self._writing_work = self._work_to_write(has_choices=False)
        self._failure: str | None = None
        self._tried: Ints | None = None  # These times need no other choice of amounts.

    def close(self) -> None:
        self._whole.steps.close()
        self._amounts.steps.close()

    @cached_property
    def _heights(self) -> Ints:
        return np.setdiff1d(self._subproblem.decisions, self._timing)

    @cached_property
    def _has_amounts(self) -> bool:
        """Whether anything is left to decide once the tasks have their times."""
        relaxation = self._relaxation
        amounts = np.union1d(self._heights, relaxation.free_variables)
        return bool((relaxation.domains.lo < relaxation.domains.hi)[amounts].any())

    def why_off(self) -> str | None:
        if self._subproblem.run.work < (0 if self._has_amounts else OPENING_WORK):
            return "the other searches may yet end soon"
        if self._whole.is_due or self._amounts.is_due:
            return None
        reason = self._subproblem.why_no_proof() or self._whole.reason
        if reason is None and self._failure is not None:
            return f"HiGHS did not solve the LP: {self._failure}"
        return reason or f"it gave its bound, and {self._columns:,} columns are too many for a MIP"

    def _is_whole_due(self) -> bool:
        may_pay = not self._is_rounded or self._columns <= SMALL or self._is_promising
        return may_pay and self._subproblem.why_no_proof() is None

    def _is_within(self, share: float) -> bool:
        """Tell whether the bound is within that share of the best cost."""
        least, most = self._subproblem.lower_bound, self._subproblem.cutoff()
        first = int(self._relaxation.domains.lo[self._relaxation.subject])
        return most - least <= min(share * abs(most), CLOSED * (most - first))

    @property
    def _is_promising(self) -> bool:
        """Whether the whole MIP may be quick: no task can move, or the bound is near the cost."""
        return not self._placements or self._is_within(NEAR)

    def work_left(self) -> float:
        """Estimate the work until the LP is solved, or after that until its solution is rounded.

        The estimate is halved, since an LP's end is surer than a tree's. Rounding counts only where
        the bound is near the cost.
        """
        if not self._whole.is_due or self._is_rounded:
            return math.inf
        if not self._is_relaxed:
            unwritten = max(WRITINGS * self._writing_work, 2 * self._whole.work)
            return (unwritten if self._lp is None else self._lp.work_left()) / 2
        is_near = self._is_strong or self._is_within(NEAR_TO_DIVE)
        return self._whole.work / 4 if is_near else math.inf

    def spend(self, work: int) -> None:
        self._owed -= work
        while self._owed < 0 and not (self._subproblem.is_closed or self._subproblem.run.is_over()):
            due = [job for job in (self._whole, self._amounts) if job.is_due]
            if not due:
                break
            # The amounts get a fifth of the work, as long as both jobs want it.
            job = min(due, key=lambda job: job.work * (4 if job is self._amounts else 1))
            self._owed += job.step()
        self._owed = max(self._owed, 0)

    def _work_to_write(self, has_choices: bool) -> int:
        rules = [] if self._relaxation.side is None else self._relaxation.side.rules
        rows = sum(len(rule.rows) for rule in rules if has_choices or rule.result < 0)
        return ROW_WORK * rows + TASK_WORK * len(self._timing)

    def _formulate(self, domains: Domains, has_choices: bool) -> Steps[Formulation]:
        """Write the program. That cannot pause, so most of its work is yielded beforehand."""
        yield self._work_to_write(has_choices)
        made = Formulation(self._relaxation, domains, has_choices, self._subproblem.run)
        yield BUILD_WORK * len(made.matrix.value)
        return made

    def _solve_whole(self) -> Steps[None]:
        size, domains = size_of(self._relaxation), self._relaxation.domains
        if size > MOST_PLACEMENTS:
            raise TooLarge(f"{size:,} placements")
        yield LISTING_WORK * size
        program = yield from self._formulate(domains, has_choices=False)
        self._columns, self._placements = len(program.matrix.lo), len(program.placements)
        highs = self._lp = Highs(program.matrix, self._subproblem.run)
        solution = yield from self._relax(program, highs)
        whole = program if program.is_whole else (yield from self._formulate(domains, True))
        if solution is not None:
            yield from self._round(program, solution, whole, is_boxed=True)
        if solution is not None and len(self._timing):
            solution = yield from dive(
                program, solution, partial(self._solve_above, program, highs)
            )
            if solution is not None:
                yield from self._round(program, solution, whole, is_boxed=False)
        self._is_rounded, checks = True, FIRST_CHECKS
        yield 0
        while not (yield from self._branch(whole, (whole.matrix.lo, whole.matrix.hi), checks)):
            checks *= 2

    def _relax(self, program: Formulation, highs: Highs) -> Steps[Floats | None]:
        """Solve the LP, and report its bound. Returns its solution, which is offered if whole."""
        subproblem, matrix = self._subproblem, program.matrix
        # Many presences do not round well, so there only the bound is worth the time.
        yield from highs.relax(needs_vertex=len(self._timing) > 0 or self._placements <= SMALL)
        duals, solution, before = highs.duals(), highs.solution(), subproblem.lower_bound
        if duals is not None:
            subproblem.raise_bound(math.ceil(matrix.bound(duals)) + matrix.constant)
        self._is_relaxed, self._failure = True, highs.why_unsolved()
        self._is_strong = 2 * (subproblem.lower_bound - before) > subproblem.cutoff() - before
        if solution is not None:
            is_whole = np.abs(solution - np.rint(solution)) < WHOLE
            if is_whole[matrix.is_integer].all():
                self._offer(program, solution)
        return solution

    def _solve_above(self, program: Formulation, highs: Highs, lo: Floats) -> Steps[Floats | None]:
        """Return the LP's solution under raised bounds, if it may lead to a better schedule."""
        matrix = program.matrix
        yield from highs.relax_above(lo, matrix.hi)
        found, most = highs.solution(), self._subproblem.cutoff() + 0.5 - matrix.constant
        return None if found is None or found @ matrix.cost > most else found

    def _round(
        self, program: Formulation, solution: Floats, whole: Formulation, is_boxed: bool
    ) -> Steps[None]:
        """Search with the LP's placements rounded down, and if `is_boxed`, at most rounded up.

        A height that the LP leaves at its least stays there.
        """
        placed = solution[program.placements]
        down, up = np.floor(placed + WHOLE), np.ceil(placed - WHOLE)
        if np.count_nonzero(down < up) > (MOST_OPEN if len(self._timing) else FEW_OPEN):
            return
        lo, hi = whole.matrix.lo.copy(), whole.matrix.hi.copy()
        lo[whole.placements] = down
        if is_boxed:
            hi[whole.placements] = up
        if is_boxed and whole is program and len(self._timing):
            boxed = whole.matrix.is_integer & (hi - lo == 1)
            lo[boxed], hi[boxed] = (
                np.floor(solution[boxed] + WHOLE),
                np.ceil(solution[boxed] - WHOLE),
            )
        heights, listed = self._heights, self._relaxation.domains.listed
        unused = heights[solution[heights] <= lo[heights] + WHOLE]
        hi[unused] = lo[unused]
        if not listed.keys().isdisjoint(heights.tolist()):
            narrowed = keep_runs((lo, hi), solution, heights, listed)
            yield from self._branch(whole, narrowed, FIRST_CHECKS)
        yield from self._branch(whole, (lo, hi), FIRST_CHECKS)

    def _branch(self, program: Formulation, bounds: Bounds, checks: int) -> Steps[bool]:
        """Offer the best solution of a MIP. Returns whether its search came to an end."""
        subproblem, matrix = self._subproblem, program.matrix
        yield 0  # The last offer may have ended the run.
        highs = Highs(matrix, subproblem.run, bounds, is_mip=True)
        has_ended = yield from highs.branch(subproblem.cutoff() + 0.5 - matrix.constant, checks)
        solution = highs.solution()
        if solution is not None:
            self._offer(program, solution)
        return has_ended

    def _offer(self, program: Formulation, solution: Floats) -> None:
        free = self._relaxation.free_variables
        self._subproblem.offer(program.values(solution), free, is_sure=False)

    def _times(self) -> Ints | None:
        subproblem = self._subproblem
        known = subproblem.best() if subproblem.is_solved else subproblem.near_miss
        return None if known is None else known[self._timing]

    def _has_new_times(self) -> bool:
        if self._relaxation.subject is None or not (self._has_amounts and len(self._timing)):
            return False
        times = self._times()
        return times is not None and (self._tried is None or bool((times != self._tried).any()))

    def _choose_amounts(self) -> Steps[None]:
        given, checks = self._relaxation.domains, FIRST_CHECKS
        while (times := self._times()) is not None:
            lo, hi = given.lo.copy(), given.hi.copy()
            lo[self._timing] = hi[self._timing] = times
            program = yield from self._formulate(Domains(lo, hi, given.listed), has_choices=True)
            if (yield from self._branch(program, (program.matrix.lo, program.matrix.hi), checks)):
                self._tried = times
            else:
                checks *= 2
            yield 0
