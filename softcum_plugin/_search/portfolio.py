"""Share out the work among the searches, by what each has lately gained for its work.

There is one budget for schedules and one for bounds. Turns are measured in work, each unit about a
nanosecond, and never in seconds. So the clock decides only where a run stops.
"""

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from softcum_plugin._search.run import Run, log
from softcum_plugin._search.search import Search
from softcum_plugin._search.subproblem import Subproblem

LONGEST_TURN = 100_000_000  # Longer turns would keep the other searches waiting.
# A small share is saved up to that part of a turn or that much work, as each turn has an overhead.
SHORTEST, SHORT_TURN = 0.25, 2_000_000
FEW_BOUNDS, MANY_BOUNDS = 0.08, 0.8  # Bounds get a share of the work between these.
SET_UP_SHARE = 0.4  # Set-ups get at most this share of the work.
# While the cost falls fast, searches that pay late keep this much of their share.
LEAST_STALL = 0.2
SMALL_COST = 100  # A fall is measured against at least so many steps of the cost.
FREE_SET_UP = 50_000_000  # So much work of set-up need not wait for its share.
# At about this work, bounds still get a quarter more, since easy proofs end by then.
OPENING = 200_000_000
LARGE_GAIN = 0.02  # A gain of this share of the cost earns a credit of 1, and none earns more.
KEPT = 0.75  # Each gain leaves this share of all earlier credit, and of the work that it took.
# Each search is credited with this share of all gains in cost, so that it can gain again. Gains of
# the bound say less of who will end the proof, so there each is credited with all of them.
HOPE = 0.05


@dataclass
class Record:
    """What a search has lately gained of one kind, and the work that this took."""

    credit: float = 0
    work: float = 0


@dataclass(eq=False)
class Member:
    """A search in the portfolio, with its record."""

    search: Search
    subproblem: Subproblem | None = None  # It is None for a search of the whole model.
    size: float = 1  # This is its piece's share of all tasks.
    seconds: float = 0
    turns: int = 0
    gains: int = 0  # This counts the turns in which it lowered the cost.
    bounds: int = 0
    saved: float = 0  # This is the work that it is owed.
    for_cost: Record = field(default_factory=Record)
    for_bound: Record = field(default_factory=Record)
    reason: str | None = "the run ended before its first turn"

    def why_off(self) -> str | None:
        if self.subproblem is not None and self.subproblem.is_closed:
            return "its piece of the model is solved"
        if self.subproblem is not None and self.subproblem.is_waiting:
            return "its piece of the model waits for the others to have a schedule"
        return self.search.why_off()


class Portfolio:
    """Gives the searches their turns, until one of them shows that nothing better exists."""

    def __init__(self, run: Run, tasks: int) -> None:
        self._began = run.stage_began
        self._run, self._turns, self._retired = run, itertools.count(), list[Member]()
        self._work = min(run.settings.first_turn * max(1, tasks), LONGEST_TURN)
        self._costs: deque[tuple[int, int]] = deque()  # Each new cost follows the work before it.
        self._set_up = 0  # This is the work of all set-ups.
        self.members: Sequence[Member] = []

    def replace(self, members: Sequence[Member]) -> None:
        """Go on with other searches. Those that are retired keep their rows in the log."""
        gone = [x for x in self.members if x not in members]
        for member in gone:
            member.search.close()
        self._retired, self.members = self._retired + gone, members

    def run_until(self, is_due: Callable[[], bool]) -> bool:
        """Take turns until the run is over, which returns True, or until something `is_due`."""
        for turn in self._turns:
            if self._run.is_over() or self._take_turn(turn):
                return True
            self._work = min(3 * self._work // 2, LONGEST_TURN)
            if is_due():
                break
        return False

    def _take_turn(self, turn: int) -> bool:
        run, begun = self._run, [x for x in self.members if turn >= x.search.first_turn]
        shares = self._shares([x for x in begun if not self._is_off(x)])
        if not shares:
            run.work += self._work
            run.check()
        largest = max(shares.values(), default=1)
        for member, share in shares.items():
            turn_work = self._work * member.size
            member.saved += turn_work * share / largest
            least = min(SHORTEST * turn_work, SHORT_TURN)
            if (member.saved >= least or not member.turns) and not self._is_off(member):
                work = min(turn_work, max(member.saved, least))
                member.saved -= self._give(member, max(1, int(work)))
                if run.is_over():
                    return True
        return False

    def affords(self, set_up: int) -> bool:
        """Tell whether a set-up fits the share for set-ups, which grows as the cost stalls."""
        share = SET_UP_SHARE * (LEAST_STALL if self._run.cost is None else self._stall())
        return not set_up or self._set_up + set_up <= FREE_SET_UP + share * self._run.work

    def charge(self, set_up: int) -> None:
        """Count a set-up that belongs to no one search."""
        self._run.work, self._set_up = self._run.work + set_up, self._set_up + set_up

    def _is_off(self, member: Member) -> bool:
        is_off = self._run.settings.is_off(member.search.name)
        member.reason = "the settings say so" if is_off else member.why_off()
        if not (member.reason or member.turns or self.affords(member.search.set_up_work())):
            member.reason = "its set-up would take too much of the time so far"
        return member.reason is not None

    def _shares(self, members: Sequence[Member]) -> dict[Member, float]:
        """Divide the two budgets. A search that is near its end gets more, beside its part."""
        run = self._run
        stall, done = self._stall(), max(run.work, self._work)
        shares = {x: 2 * stall * (done / (done + 2 * x.search.work_left())) ** 2 for x in members}
        provers = [x for x in members if x.search.seeks_bounds]
        finders = [x for x in members if x.search.seeks_schedules or x.for_cost.credit]
        opening = 0 if run.cost is None else OPENING / (OPENING + run.work) / 2
        for_bounds = min(FEW_BOUNDS + opening + stall * self._nearness(), MANY_BOUNDS)
        for group, records, budget, hope in (
            (finders, [x.for_cost for x in finders], 1 - for_bounds, HOPE),
            (provers, [x.for_bound for x in provers], for_bounds, 1),
        ):
            credit = sum(x.credit for x in records) or 1
            rates = [
                (x.credit / credit + hope) / (x.work + self._work * member.size)
                for member, x in zip(group, records, strict=True)
            ]
            for member, rate in zip(group, rates, strict=True):
                shares[member] += budget * rate / sum(rates)
        return shares

    def _stall(self) -> float:
        """Return 1 if the cost has not fallen in the last half of the work, and less if it has."""
        costs, run = self._costs, self._run
        while len(costs) > 1 and 2 * costs[1][0] <= run.work:
            costs.popleft()
        if run.cost is None or not costs:
            return 1
        pieces = (x.subproblem for x in self.members if x.subproblem is not None)
        step = min((x.relaxation.cost_unit for x in pieces), default=1)
        fall = (costs[0][1] - run.cost) / max(SMALL_COST * step, abs(run.cost))
        return max(LEAST_STALL, LARGE_GAIN / (LARGE_GAIN + fall))

    def _nearness(self) -> float:
        """Return how near a proof seems, from 1 without a gap to a half at a gap of 4%."""
        cost, bound = self._run.cost, self._run.lower_bound
        if cost is None:
            return 0
        return max(0, 1 - (cost - bound) / max(1, abs(cost), abs(bound))) ** 16

    def _give(self, member: Member, work: int) -> int:
        """Run one search, and credit it with its gains. Returns the work that it has taken."""
        run, piece = self._run, member.subproblem
        run.check()
        cost, bound, began = run.cost, run.lower_bound, run.seconds
        violation = math.inf if piece is None else piece.least_violation
        set_up = 0 if member.turns else member.search.set_up_work()
        run.finder, member.turns = member.search.name, member.turns + 1
        try:
            work = set_up + max(work, member.search.spend(work) or 0)
        finally:
            member.seconds += run.seconds - began
            member.gains += run.cost != cost
            member.bounds += run.lower_bound != bound
        run.work, self._set_up = run.work + work, self._set_up + set_up
        member.for_cost.work += work
        member.for_bound.work += work
        scale = LARGE_GAIN * max(1, abs(run.cost or 0), abs(run.lower_bound))
        if run.cost != cost and run.cost is not None:
            self._credit(member, "for_cost", 1 if cost is None else (cost - run.cost) / scale)
            self._costs.append((run.work, run.cost))
        elif run.cost is None and piece is not None and piece.least_violation < violation:
            self._credit(member, "for_cost", 1 - piece.least_violation / violation)
        if run.lower_bound != bound:
            self._credit(member, "for_bound", (run.lower_bound - bound) / scale)
        return work

    def _credit(self, member: Member, kind: str, gain: float) -> None:
        """Record a gain, and fade earlier ones. Several small gains earn more than a large one."""
        for other in (x for x in self.members if x.subproblem is member.subproblem):
            record: Record = getattr(other, kind)
            record.credit, record.work = KEPT * record.credit, KEPT * record.work
        getattr(member, kind).credit += min(1.0, math.sqrt(gain))

    def close(self) -> None:
        """Free the searches, and log a row for each kind."""
        self.replace([])
        rows = defaultdict(list)
        for member in self._retired:
            rows[member.search.name].append(member)
        lines = [f"{'search':29}{'seconds':>8}{'turns':>7}{'costs':>7}{'bounds':>7}"]
        for name, members in rows.items():
            fields = "seconds", "turns", "gains", "bounds"
            seconds, *counts = (sum(getattr(x, field) for x in members) for field in fields)
            reason = f"  off: {members[-1].reason}" if members[-1].reason else ""
            lines.append(f"{name:29}{seconds:8.2f}{''.join(f'{x:7}' for x in counts)}{reason}")
        other = self._run.seconds - self._began - sum(x.seconds for x in self._retired)
        lines.append(f"{'set-up':29}{other:8.2f}")
        log.info("\n".join(lines))
