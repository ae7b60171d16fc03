"""What the precedences and the costs of time say about a good order of a plan's tasks."""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, ints
from softcum_plugin._model.graph import topological_order
from softcum_plugin._search.local.list_scheduling.free_capacity import NEVER
from softcum_plugin._search.local.model.plan import NO_ORIGIN, Plan, arcs_by_task


class Ranking:
    """The arcs that every order keeps, and each task's due date, weight and least fee.

    An order keeps an arc whose head cannot start before its tail, unless it closes a cycle.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, arcs, firsts, n = plan, plan.after, plan.first_option[:-1], plan.tasks
        self._shortest = np.minimum.reduceat(np.where(plan.absent, NEVER, plan.duration), firsts)
        longest = np.maximum.reduceat(plan.duration, firsts)
        tail, head = np.repeat(np.arange(n), np.diff(arcs.first)), arcs.other
        gap = arcs.lag + arcs.own_end * self._shortest[tail] - arcs.other_end * longest[head]
        kept = (gap >= 0) & (tail != head)
        self.order = np.array(
            topological_order(n, zip(tail[kept].tolist(), head[kept].tolist(), strict=True))
        )
        rank = np.argsort(self.order)
        kept &= rank[tail] < rank[head]
        self.keeps_all = bool(kept.all())
        tail, head, gap, zeros = tail[kept], head[kept], gap[kept], ints(int(kept.sum()))
        self.behind = arcs_by_task(n, tail, head, gap, zeros, zeros)
        self.ahead = arcs_by_task(n, head, tail, gap, zeros, zeros)
        self._read_costs()

    def _read_costs(self) -> None:
        plan, firsts = self._plan, self._plan.first_option[:-1]
        rates, least = plan.ramps[3::4].copy(), plan.fee.copy()
        due = np.where(rates > 0, np.minimum(plan.ramps[2::4], plan.latest), plan.latest)
        for option in np.flatnonzero(plan.curve != NO_ORIGIN).tolist():
            first, origin = plan.earliest[option], plan.curve[option]
            table = plan.curve_table[origin + first : origin + plan.latest[option] + 1]
            cheapest = len(table) - 1 - int(table[::-1].argmin())
            due[option], least[option] = first + cheapest, least[option] + table[cheapest]
            rates[option] = (table[-1] - table[cheapest]) / max(1, len(table) - 1 - cheapest)
        self.least_fee: Floats = np.minimum.reduceat(least, firsts)
        self.weight: Floats = np.maximum.reduceat(rates, firsts)
        due = np.where(plan.absent, -NEVER, due.astype(np.int64))
        self.due = self.before_successors(np.maximum.reduceat(due, firsts))

    def before_successors(self, latest: Ints) -> Ints:
        """Lower each latest start, so that the task's successors can keep theirs."""
        first, other, gap = (
            x.tolist() for x in (self.behind.first, self.behind.other, self.behind.lag)
        )
        times = latest.tolist()
        for i in self.order[::-1].tolist():
            for a in range(first[i], first[i + 1]):
                times[i] = min(times[i], times[other[a]] - gap[a])
        return np.array(times, np.int64)

    def sorted_by(self, times: Ints) -> Ints:
        """Sort the tasks by time, with none behind one of its successors."""
        return self.order[np.argsort(self.before_successors(times)[self.order], kind="stable")]

    def tails(self, is_last: Ints) -> Ints:
        """Return the least time from each task's end to the end of one of the last tasks."""
        return -self.before_successors(np.where(is_last, -self._shortest, NEVER)) - self._shortest
