"""What the links and the costs of time say about a good order of the jobs."""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._model.graph import topological_order
from softcum_plugin._model.spec import DURATION, END, START
from softcum_plugin._search.local.list_scheduling.free_capacity import NEVER
from softcum_plugin._search.local.list_scheduling.jobs import Jobs
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.structs import NONE, Curves, grouped


class Ranking:
    """The links that every order keeps, and each job's due date and weight.

    An order keeps a link whose head cannot start before its tail, unless it closes a cycle.
    Moves may still pass a split task's start, since the task can leave room for a later one.
    """

    def __init__(self, layout: Layout, jobs: Jobs) -> None:
        self._jobs, links, decisions, splits = jobs, jobs.links, layout.model.decisions, jobs.splits
        self._least, most = _delays(layout, jobs)
        tail, head = jobs.job_of[links.tail], jobs.job_of[links.head]
        gap = links.lag + self._least[links.tail] - most[links.head]
        kept = gap >= 0
        pairs = zip(tail[kept].tolist(), head[kept].tolist(), strict=True)
        self.order = np.array(topological_order(jobs.count, pairs), np.int64)
        rank = np.argsort(self.order)
        kept &= rank[tail] < rank[head]
        binds = kept & ((tail >= splits.count) | (links.tail % 2 == 1))
        self.keeps_all, self.passes_starts = bool(binds.all()), bool((kept & ~binds).any())
        self.kept_behind = grouped(tail[binds], head[binds], jobs.count)
        self.kept_ahead = grouped(head[binds], tail[binds], jobs.count)
        tail, head, gap = tail[kept], head[kept], gap[kept]
        self.behind, self.ahead = grouped(tail, head, jobs.count), grouped(head, tail, jobs.count)
        self._gap = grouped(tail, gap, jobs.count).item
        self.latest = decisions.hi[jobs.variable]
        self.latest[: splits.count] = splits.clock[splits.amounts.first[1:] - 1]
        self.weight, self.due = floats(jobs.count), self.latest.copy()
        self.rates = floats(0)  # These are what a point of lateness costs, wherever it does.
        self._read_costs(
            layout.model.tasks.curves, 0, np.repeat(layout.worth + layout.is_limited, 2)
        )
        self._read_costs(splits.curves, 2 * layout.model.tasks.count, np.repeat(splits.worth, 2))
        self.due = self.before_successors(self.due)

    def _read_costs(self, curves: Curves, first_point: int, worth: Floats) -> None:
        rates, due = curves.after * worth, curves.at.copy()
        for p in np.flatnonzero(curves.origin != NONE).tolist():
            table = curves.table[curves.origin[p] : curves.origin[p] + curves.last[p] + 1]
            due[p] = cheapest = len(table) - 1 - int(table[::-1].argmin())
            rates[p] = worth[p] * (table[-1] - table[cheapest]) / max(1, len(table) - 1 - cheapest)
        points = slice(first_point, first_point + len(worth))
        jobs = self._jobs.job_of[points]
        is_paid = (rates > 0) & (jobs >= 0)
        np.minimum.at(self.due, jobs[is_paid], (due - self._least[points])[is_paid])
        np.add.at(self.weight, jobs[is_paid], rates[is_paid])
        self.rates = np.append(self.rates, rates[is_paid])

    def before_successors(self, latest: Ints) -> Ints:
        """Lower each latest start, so that the job's successors can keep theirs."""
        if not len(self.behind.item):
            return latest.copy()
        first, other, gap = (x.tolist() for x in (self.behind.first, self.behind.item, self._gap))
        times = latest.tolist()
        for j in self.order[::-1].tolist():
            for a in range(first[j], first[j + 1]):
                times[j] = min(times[j], times[other[a]] - gap[a])
        return np.array(times, np.int64)

    def sorted_by(self, times: Ints) -> Ints:
        """Sort the jobs by time, with none behind one of its successors."""
        return self.order[np.argsort(self.before_successors(times)[self.order], kind="stable")]

    def by_due_dates(self) -> Ints:
        """Sort the jobs by when each is due to end, or if it has no due date, must start."""
        return self.sorted_by(np.where(self.weight > 0, self.due + self.lengths, self.due))

    @property
    def lengths(self) -> Ints:
        """The least time from each job's start to its last point."""
        found, jobs = ints(self._jobs.count), self._jobs.job_of
        np.maximum.at(found, jobs[jobs >= 0], self._least[jobs >= 0])
        return found

    def tails(self, is_last: Ints) -> Ints:
        """Return the least time from each job's end to the end of one of the last jobs."""
        return -self.before_successors(np.where(is_last, -self.lengths, NEVER)) - self.lengths


def _delays(layout: Layout, jobs: Jobs) -> tuple[Ints, Ints]:
    """Return the least and the greatest time from the start of each point's job to that point."""
    slots, found = layout.slots, []
    for k in range(2):
        lengths = slots.by_task(lambda part, k=k: part.field(DURATION)[k].clip(0, part.horizon))  # type: ignore[misc]
        starts = slots.offset[:, START]
        ends = np.where(slots.is_elastic, slots.offset[:, END], starts + lengths)
        splits = np.column_stack([ints(jobs.splits.count), np.diff(jobs.splits.amounts.first) ** k])
        found.append(np.append(np.column_stack([starts, ends]), splits))
    return found[0], found[1]
