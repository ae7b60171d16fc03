"""Share out the work among the searches, in turns that grow. A search that gains gets the most.

Turns are measured in work, each unit about a nanosecond, and never in seconds. So the clock decides
only where a run stops.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from softcum_plugin._search.run import Run, log
from softcum_plugin._search.search import Search
from softcum_plugin._search.subproblem import Subproblem

LONGEST_TURN = 200_000_000  # Longer turns would keep the other searches waiting.
# The searches that have lowered the cost, or raised the bound, divide these shares.
COST_SHARES, BOUND_SHARES = 7, 1
LARGE_GAIN = 0.02  # A gain of this share of the cost earns a credit of 1, and none earns more.
RAMP_UP = 10**9  # Until this much work is done, gains come easily to any search, and earn less.
KEPT = 0.6  # Each gain of the cost leaves this share of all earlier credit.
STALE = 0.1  # Credit for bounds counts for half once it has faded to this.
SHORTEST = 0.25  # A small share is saved up to this part of a turn, since short runs find little.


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
    cost_credit: float = 0  # This fades only as the cost falls, since a long run gains at its end.
    bound_credit: float = 0  # This fades with time.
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
        self._run, self._turns, self._retired = run, itertools.count(), list[Member]()
        self._work = min(run.settings.first_turn * max(1, tasks), LONGEST_TURN)
        self._elapsed = 0  # This is the sum of the turns' lengths.
        self._gained = 0  # This is that sum at the last gain of the cost.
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
        if not shares:  # Only a test can switch off every search, and it stops them by work.
            run.work += self._work
            run.check()
        # Credit fades with the square of all work so far, so a gain counts for a few doublings.
        kept = (self._elapsed / (self._elapsed + self._work)) ** 2
        self._elapsed += self._work
        for member in self.members:
            member.bound_credit *= kept
        largest = max(shares.values(), default=1)
        for member, share in shares.items():
            turn_work = self._work * member.size
            member.saved += turn_work * share / largest
            is_due = member.saved >= SHORTEST * turn_work or not member.turns
            if is_due and not self._is_off(member):
                work = min(turn_work, max(member.saved, SHORTEST * turn_work))
                member.saved -= self._give(member, max(1, int(work)))
                if run.is_over():
                    return True
        return False

    def _is_off(self, member: Member) -> bool:
        is_off = self._run.settings.is_off(member.search.name)
        member.reason = "the settings say so" if is_off else member.why_off()
        return member.reason is not None

    def _shares(self, members: Sequence[Member]) -> dict[Member, float]:
        # The longer the cost has not fallen, the more likely it is that only the proof is missing.
        recency = math.sqrt(self._gained / max(1, self._elapsed))
        ramp = min(1, 0.25 + self._run.work / RAMP_UP)
        by_cost = COST_SHARES * recency * ramp / (sum(x.cost_credit for x in self.members) or 1)
        by_bound = BOUND_SHARES / (STALE + sum(x.bound_credit for x in members))
        shares = {}
        for member in members:
            own = member.search.share()
            own = min(own, 1 + (1 - recency) * own) if member.search.seeks_proof else own
            shares[member] = own + by_cost * member.cost_credit + by_bound * member.bound_credit
        return shares

    def _give(self, member: Member, work: int) -> int:
        """Run one search, and credit it with its gains. Returns the work that it has taken."""
        run = self._run
        run.check()
        cost, bound, began = run.cost, run.lower_bound, run.seconds
        run.finder, member.turns = member.search.name, member.turns + 1
        try:
            work = max(work, member.search.spend(work) or 0)
        finally:
            member.seconds += run.seconds - began
            member.gains += run.cost != cost
            member.bounds += run.lower_bound != bound
        run.work += work
        scale = LARGE_GAIN * max(1, abs(run.cost or 0), abs(run.lower_bound))
        if run.cost is not None:
            member.bound_credit += _worth((run.lower_bound - bound) / scale)
        if run.cost is not None and run.cost != cost:
            for other in self.members:
                other.cost_credit *= KEPT if other.subproblem is member.subproblem else 1
            member.cost_credit += 1 if cost is None else _worth((cost - run.cost) / scale)
            self._gained = self._elapsed
        return work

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
        log.info("\n".join(lines))


def _worth(gain: float) -> float:
    """Several small gains say more of what is to come than one large gain."""
    return min(1.0, math.sqrt(gain))
