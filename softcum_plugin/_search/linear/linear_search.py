"""The linear search: a bound from the LP's duals, and proposals from MIPs."""

import math
from collections.abc import Generator
from functools import cached_property, partial

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.linear.formulation import (
    MOST_PLACEMENTS,
    Formulation,
    size_of,
)
from softcum_plugin._search.linear.highs import Bounds, Highs
from softcum_plugin._search.linear.program import TooLarge
from softcum_plugin._search.linear.rounding import WHOLE, dive, keep_runs
from softcum_plugin._search.search import IDLE_SHARE, Search
from softcum_plugin._search.subproblem import Subproblem

BUILD_WORK = 1000  # This is the work of writing and loading one entry of a program.
LISTING_WORK = 100  # This is the work of listing one placement, before equal tasks are merged.
LP_WORK = 10_000  # Solving an LP takes this for each entry.
ITERATION_WORK = 30_000  # A MIP takes this for each simplex iteration, and the next for each check.
CHECK_WORK, CHECK_WORK_AN_ENTRY = 3_000_000, 2000
OPENING_WORK = 100_000_000  # Easy models end within this work, which is what importing HiGHS takes.
FIRST_CHECKS = 50  # A MIP that does not end gets twice as many checks the next time.
SMALL = 3000  # With no more columns, a MIP may beat local search on starts.
MOST_OPEN = 400  # With more placements left open by the LP, rounding it takes a long search.
NEAR = 0.002  # An LP this near to the best cost leaves a MIP few columns to choose from.
NEAR_TO_DIVE = 0.01  # Further from it, a dive nearly always passes the best cost.
CLOSED = 0.05  # It must also leave just this much of the first gap, or a constant would count.
AMOUNTS_ALONE = 20  # Where no task can move, the LP is by far the best search.
DIVE_SPEEDUP = 4  # With most tasks placed, an LP is about this many times as quick.
FAR_OFF = 0.1  # A bound this far below the cost has much to gain from the LP.


class _OnHighs(Search):
    """A step of HiGHS cannot pause, so what it takes beyond its turn is owed from the next ones."""

    first_turn = 0

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem, self._relaxation = subproblem, subproblem.relaxation
        self._owed, self._reason, self._timing = 0, "", self._relaxation.timing

    @cached_property
    def _heights(self) -> Ints:
        return np.setdiff1d(self._subproblem.decisions, self._timing)

    @cached_property
    def _has_amounts(self) -> bool:
        """Whether anything is left to decide once the tasks have their times."""
        relaxation = self._relaxation
        amounts = np.union1d(self._heights, relaxation.free_variables)
        return bool((relaxation.domains.lo < relaxation.domains.hi)[amounts].any())

    def spend(self, work: int) -> None:
        self._owed -= work
        try:
            while self._owed < 0 and not (self.why_off() or self._subproblem.run.is_over()):
                self._step()
        except TooLarge:
            self._reason = "its program would be too large"
        self._owed = max(self._owed, 0)

    def _step(self) -> None:
        raise NotImplementedError

    def _formulate(self, domains: Domains, has_choices: bool) -> Formulation:
        made = Formulation(self._relaxation, domains, has_choices, self._subproblem.run)
        self._owed += BUILD_WORK * len(made.matrix.value)
        return made

    def _branch(
        self,
        program: Formulation,
        bounds: Bounds,
        checks: int,
    ) -> bool:
        """Offer the best solution of a MIP. Returns whether its search came to an end."""
        subproblem, matrix = self._subproblem, program.matrix
        if subproblem.is_closed:
            return True
        highs = Highs(matrix, subproblem.run, bounds, is_mip=True)
        has_ended = highs.branch(subproblem.cutoff() + 0.5 - matrix.constant, checks)
        entries = int(np.count_nonzero((bounds[0] < bounds[1])[matrix.column]))
        self._owed += (1 + highs.checks) * (CHECK_WORK + CHECK_WORK_AN_ENTRY * entries)
        self._owed += highs.iterations * ITERATION_WORK
        solution = highs.solution()
        if solution is not None:
            self._offer(program, solution)
        return has_ended

    def _offer(self, program: Formulation, solution: Floats) -> None:
        free = self._relaxation.free_variables
        self._subproblem.offer(program.values(solution), free, is_sure=False)


class Linear(_OnHighs):
    """Solves the LP for its bound, rounds it, and then searches the whole MIP if that may pay."""

    name = "linear program"

    def __init__(self, subproblem: Subproblem) -> None:
        super().__init__(subproblem)
        self._steps, self._is_rounded = self._all_steps(), False
        self._columns = 0
        self._undived: Floats | None = None  # This is the LP's solution, until a dive begins there.

    def close(self) -> None:
        self._steps.close()

    @cached_property
    def _size(self) -> int:
        return size_of(self._relaxation)

    def why_off(self) -> str | None:
        subproblem = self._subproblem
        if reason := subproblem.why_no_proof() or self._reason:
            return reason
        if subproblem.run.work < (0 if self._has_amounts else OPENING_WORK):
            return "the other searches may yet end soon"
        if self._size > MOST_PLACEMENTS:
            return "its program would be too large"
        may_pay = self._columns <= SMALL or self._is_promising or self._may_dive
        if self._is_rounded and not may_pay:
            return "the LP is solved, and the MIP is too large"
        return None

    def _is_within(self, share: float) -> bool:
        """Tell whether the bound is within that share of the best cost."""
        least, most = self._subproblem.lower_bound, self._subproblem.cutoff()
        first = int(self._relaxation.domains.lo[self._relaxation.subject])
        return most - least <= min(share * abs(most), CLOSED * (most - first))

    @property
    def _is_promising(self) -> bool:
        """Whether a MIP has no starts to choose, or few."""
        return not len(self._timing) or self._is_within(NEAR)

    @property
    def _may_dive(self) -> bool:
        return self._undived is not None and self._is_within(NEAR_TO_DIVE)

    def share(self) -> float:
        """Where amounts are open, nothing else gives a good bound."""
        if self._is_rounded:
            return 1 if self._has_amounts or self._may_dive else IDLE_SHARE
        if not len(self._timing):
            return AMOUNTS_ALONE
        return 2 if self._has_amounts or not self._is_within(FAR_OFF) else 1

    def _step(self) -> None:
        next(self._steps, None)

    def _all_steps(self) -> Generator[None, None, None]:
        """Half of a long step's work is owed before it, so that it delays no first schedule."""
        self._owed += LISTING_WORK * self._size
        yield
        program = self._formulate(self._relaxation.domains, has_choices=False)
        self._columns, half = len(program.matrix.lo), LP_WORK * len(program.matrix.value) // 2
        if len(self._timing):
            self._owed += half
            yield
        solution = self._relax(program)
        self._owed += half
        whole = program if program.is_whole else self._formulate(self._relaxation.domains, True)
        if solution is not None:
            self._round(program, solution, whole, is_boxed=True)
        self._is_rounded, checks = True, FIRST_CHECKS
        self._undived = solution if len(self._timing) else None
        while True:
            yield
            if self._may_dive and self._undived is not None:
                solution = dive(program, self._undived, partial(self._solve_above, program))
                self._undived = None
                if solution is not None:
                    self._round(program, solution, whole, is_boxed=False)
                continue
            if not self._is_promising:  # It is a poor search for starts, so it saves up first.
                saved = checks * CHECK_WORK_AN_ENTRY * len(whole.matrix.value)
                self._owed += saved
                yield
                self._owed -= saved
            if self._branch(whole, (whole.matrix.lo, whole.matrix.hi), checks):
                break
            checks *= 2
        self._reason = "HiGHS has nothing more to offer"

    def _relax(self, program: Formulation) -> Floats | None:
        """Solve the LP, and report its bound. Returns its solution, which is offered if whole."""
        highs, matrix = Highs(program.matrix, self._subproblem.run), program.matrix
        highs.relax()
        duals, solution = highs.duals(), highs.solution()
        if len(duals) == len(matrix.least):
            self._subproblem.raise_bound(math.ceil(matrix.bound(duals)) + matrix.constant)
        if (
            solution is not None
            and (np.abs(solution - np.rint(solution)) < WHOLE)[matrix.is_integer].all()
        ):
            self._offer(program, solution)
        return solution

    def _solve_above(self, program: Formulation, lo: Floats) -> Floats | None:
        """Return the LP's solution under raised bounds, if it may lead to a better schedule."""
        matrix = program.matrix
        highs = Highs(matrix, self._subproblem.run, (lo, matrix.hi))
        highs.relax()
        self._owed += LP_WORK * len(matrix.value) // DIVE_SPEEDUP
        found, most = highs.solution(), self._subproblem.cutoff() + 0.5 - matrix.constant
        return None if found is None or found @ matrix.cost > most else found

    def _round(
        self, program: Formulation, solution: Floats, whole: Formulation, is_boxed: bool
    ) -> None:
        """Search with the LP's placements rounded down, and if `is_boxed`, at most rounded up.

        A height that the LP leaves at its least stays there.
        """
        placed = solution[program.placements]
        down, up = np.floor(placed + WHOLE), np.ceil(placed - WHOLE)
        if np.count_nonzero(down < up) > MOST_OPEN:
            return
        lo, hi = whole.matrix.lo.copy(), whole.matrix.hi.copy()
        lo[whole.placements] = down
        if is_boxed:
            hi[whole.placements] = up
        heights, listed = self._heights, self._relaxation.domains.listed
        unused = heights[solution[heights] <= lo[heights] + WHOLE]
        hi[unused] = lo[unused]
        if not listed.keys().isdisjoint(heights.tolist()):
            self._branch(whole, keep_runs((lo, hi), solution, heights, listed), FIRST_CHECKS)
        self._branch(whole, (lo, hi), FIRST_CHECKS)


class Amounts(_OnHighs):
    """Keeps the times of the best schedule, and lets a MIP choose all else."""

    name = "amounts"

    def __init__(self, subproblem: Subproblem) -> None:
        super().__init__(subproblem)
        self._tried: Ints | None = None  # These are the times that need no other try.
        self._checks = FIRST_CHECKS

    def _times(self) -> Ints | None:
        subproblem = self._subproblem
        known = subproblem.best() if subproblem.is_solved else subproblem.near_miss
        return None if known is None else known[self._timing]

    def why_off(self) -> str | None:
        if self._reason or self._relaxation.subject is None:
            return self._reason or "the objective was not read"
        if not (self._has_amounts and len(self._timing)):
            return "the model does not have both amounts and times to choose"
        times = self._times()
        if times is None or (self._tried is not None and np.array_equal(times, self._tried)):
            return "there are no new times to choose amounts for"
        return None

    def share(self) -> float:
        return IDLE_SHARE if self._subproblem.is_solved else 2

    def _step(self) -> None:
        times, given = self._times(), self._relaxation.domains
        assert times is not None
        lo, hi = given.lo.copy(), given.hi.copy()
        lo[self._timing] = hi[self._timing] = times
        program = self._formulate(Domains(lo, hi, given.listed), has_choices=True)
        if self._branch(program, (program.matrix.lo, program.matrix.hi), self._checks):
            self._tried = times
        else:
            self._checks *= 2
