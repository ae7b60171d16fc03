"""Plain causes of infeasibility, each found by one look at a constraint's first domains.

Each function returns a true statement that rules out all solutions, or None.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.changeovers import ChangeoverSpec
from softcum_plugin._model.dates import interval_text, time_text
from softcum_plugin._model.resolved import Range, Resolved
from softcum_plugin._model.spec import (
    DURATION,
    END,
    MODE,
    START,
    UNBOUNDED,
    Domains,
    ResourceSpec,
    Spec,
    sample,
)
from softcum_plugin._model.split_spec import SplitSpec
from softcum_plugin._model.text import (
    budget_name,
    count,
    list_values,
    name_tasks,
    resource_name,
    task_name,
)

MOST_POINTS = 10**6  # calendars are read point by point up to this horizon
MOST_WORK = 10**7  # of one search for a cause


class Outline(Resolved):
    """The least that each task asks for, and its window in working time."""

    def __init__(self, spec: Spec, first: Domains) -> None:
        super().__init__(spec, first)
        work_before = spec.breaks.work_before
        rows = np.diff(spec.modes.first)
        modes = np.arange(rows.sum()) - np.repeat(spec.modes.first[:-1], rows)
        least, most = (np.repeat(x[spec.slots(MODE)], rows) for x in (self.lo, self.hi))
        self._allowed = (least <= modes) & (modes <= most) | np.repeat(spec.modes.count == 0, rows)
        self.has_mode = np.add.reduceat(self._allowed, spec.modes.first[:-1]) > 0
        self.shortest, self.longest = self.span(self.durations)
        self.release = work_before(np.maximum(self.lo[spec.slots(START)], 0))
        self.last_start = work_before(self.hi[spec.slots(START)])
        self.last_end = work_before(np.minimum(self.hi[spec.slots(END)], self.horizon))
        self.widest = self.longest + self.pausing * self.working  # from a task's start to its end
        self.deadline = np.minimum(self.last_end, self.last_start + self.widest)
        self.points = "working point" if spec.breaks else "time point"

    def span(self, by_row: Range) -> Range:
        """Return each task's least and greatest amount, over the modes that it may have."""
        firsts = self.spec.modes.first[:-1]
        least = np.minimum.reduceat(np.where(self._allowed, by_row[0], UNBOUNDED), firsts)
        most = np.maximum.reduceat(np.where(self._allowed, by_row[1], -1), firsts)
        return least * self.has_mode, most

    def energies(self, resource: ResourceSpec) -> Ints:
        """Return the least duration times height of each task, over its modes."""
        least = self.heights(resource)[0] * self.durations[0]
        return self.span((least, least))[0]

    def rotas(self, i: int) -> list[Breaks]:
        """All breaks of a task on the clock, for each of its modes."""
        own, rows = self.spec.task_breaks, np.arange(*self.spec.modes.first[i : i + 2])
        return [own.on_clock[c] for c in np.unique(own.of_rows(rows)).tolist()]

    def name(self, i: int) -> str:
        return task_name(self.spec.names, i)

    def names(self, tasks: Ints) -> str:
        return name_tasks(self.spec.names, tasks.tolist())

    def begin(self, work: int) -> int:
        return int(self.spec.breaks.late(work))

    def end(self, work: int) -> int:
        return int(self.spec.breaks.early(work))

    def when(self, t: int) -> str:
        return time_text(self.spec.grid, t)

    def between(self, begin: int, end: int) -> str:
        return interval_text(self.spec.grid, begin, end)

    def too_late(self, subject: str, first: int, last: int) -> str:
        """Say that work from working time `first` on must be over by working time `last`."""
        if not self.spec.breaks:
            return f"{subject}must end by {self.when(last)}".strip()
        end = min(int(self.spec.breaks.late(last)), self.horizon)
        available = count(max(0, last - first), self.points)
        return f"{self.between(min(self.begin(first), end), end)} holds only {available}"


def split_causes(outline: Outline) -> Iterator[str]:
    for split in outline.spec.splits:
        name, is_open = outline.name(split.task), split.is_ever_open
        lo, hi = (x[split.slices].clip(0) for x in outline.field(MODE))
        least, most = (x[split.span] for x in outline.field(MODE))
        for t in split.times[(lo > 0) & ~is_open]:
            yield f"{name} must work at {outline.when(t)}, which is in a break or past the horizon"
        if lo.any() and not outline.possible[split.task]:
            yield f"{name} is absent, but its amounts sum to at least {lo.sum()}"
        if not outline.sure[split.task]:
            continue
        reach = int((split.is_open @ hi).max())
        if reach < least:
            yield (
                f"{name} has a total of {'' if least == most else 'at least '}{least}, but its "
                f"amounts reach at most {reach}: give it more {outline.points}s, or higher amounts"
            )
        if lo.sum() > most:
            total = f"{'' if least == most else 'at most '}{most}"
            yield f"{name} has a total of {total}, but its amounts sum to at least {lo.sum()}"
        if least > 0:
            yield from _run_causes(outline, split, hi[is_open], least, most)


def _run_causes(
    outline: Outline, split: SplitSpec, amounts: Ints, least: int, most: int
) -> Iterator[str]:
    """`amounts` are the greatest at its open points, and its total is in least..most."""
    name, rules = outline.name(split.task), split.rules
    if min(most, int(np.count_nonzero(amounts))) < rules.min_run:
        yield f"{name} cannot work for its min_run of {count(rules.min_run, outline.points)}"
    rounds, rest = divmod(len(amounts), rules.max_run + rules.min_pause)
    points = min(rounds * rules.max_run + min(rest, rules.max_run), rules.max_runs * rules.max_run)
    if (reach := np.sort(amounts)[::-1][:points].sum()) < least:
        yield (
            f"max_run, min_pause and max_runs let {name} work for {count(points, outline.points)} "
            f"at the most, which gives {reach} of its total of {least}: loosen one of these"
        )


def task_causes(outline: Outline) -> Iterator[str]:
    spec, name, points = outline.spec, outline.name, outline.points
    for i in np.flatnonzero(~outline.has_mode).tolist():
        yield f"the mode of {name(i)} has no value from 0 to {spec.modes.count[i] - 1}"
    for i in np.flatnonzero(outline.sure & (outline.shortest > outline.working)).tolist():
        yield (
            f"{name(i)} lasts {count(outline.shortest[i], points)}, but the horizon has only "
            f"{outline.working}: lengthen the horizon, or split the task"
        )
    yield from _starts_in_breaks(outline)
    squeezed = outline.sure & (outline.release + outline.shortest > outline.last_end)
    for i in np.flatnonzero(squeezed).tolist():
        yield (
            f"{name(i)} lasts {count(outline.shortest[i], points)} and cannot start before "
            f"{outline.when(outline.begin(outline.release[i]))}, but "
            f"{outline.too_late('', outline.release[i], outline.last_end[i])}: widen its window, "
            "or the horizon"
        )
    yield from _too_few_own_points(outline)
    yield from _unfit_durations(outline)


def _starts_in_breaks(outline: Outline) -> Iterator[str]:
    for i in np.flatnonzero(outline.sure & (outline.pausing | bool(outline.spec.breaks))).tolist():
        starts = outline.values(outline.slot(START, i))
        if len(starts) > MOST_POINTS // outline.spec.tasks + 1:
            continue
        if not any(
            x.may_start(np.asarray(starts), outline.shortest[i]).any() for x in outline.rotas(i)
        ):
            yield (
                f"{outline.name(i)} starts in a break, at {list_values(starts, outline.when)}: "
                f"let it start at "
                "a working point, or shorten the break"
            )


def _too_few_own_points(outline: Outline) -> Iterator[str]:
    for i in np.flatnonzero(outline.sure & outline.pausing).tolist():
        begin, end = outline.begin(outline.release[i]), outline.end(outline.last_end[i])
        most = max(x.work_before(end) - x.work_before(begin) for x in outline.rotas(i))
        if 0 <= most < outline.shortest[i]:
            yield (
                f"{outline.name(i)} lasts {count(outline.shortest[i], 'working point')}, but its "
                f"breaks leave only {most} in {outline.between(begin, end)}: widen its "
                "window, or shorten a break"
            )


def _unfit_durations(outline: Outline) -> Iterator[str]:
    """Find a task whose start and end leave room for none of its durations."""
    spec = outline.spec
    first_end = spec.breaks.work_before(np.maximum(outline.lo[spec.slots(END)], 0))
    least, most = np.maximum(first_end - outline.last_start, 0), outline.last_end - outline.release
    narrowed = (least > outline.shortest) & outline.sure & outline.has_mode & ~outline.pausing
    for i in np.flatnonzero(narrowed).tolist():
        by_mode = spec.modes.duration[spec.modes.rows_of(i)]
        values = (
            np.unique(by_mode).tolist()
            if by_mode[0] >= 0
            else outline.values(outline.slot(DURATION, i))
        )
        if least[i] <= most[i] and bisect_left(values, least[i]) == bisect_right(values, most[i]):
            yield (
                f"the start and the end of {outline.name(i)} make it last "
                f"{list_values(range(least[i], most[i] + 1))}, but its duration is "
                f"{list_values(values)}: allow such a duration, or widen its end"
            )


def budget_causes(outline: Outline) -> Iterator[str]:
    for b, budget in enumerate(outline.spec.budgets):
        least = outline.span((budget.amounts, budget.amounts))[0] * outline.sure
        if least.sum() > budget.limit:
            yield (
                f"{budget_name(budget.name, b)} has a limit of {budget.limit}, but it takes at "
                f"least {least.sum()} for {outline.names(np.flatnonzero(least))}: raise the "
                "limit, or make a task optional"
            )


def resource_causes(outline: Outline) -> Iterator[str]:
    for r, resource in enumerate(outline.spec.resources):
        who = resource_name(resource.name, r)
        least, most = outline.span(outline.heights(resource))
        if resource.hard is not None:
            heights = least * (outline.sure & (outline.shortest > 0))
            yield from _too_tall(outline, resource, who, heights)
            yield from _too_much_energy(outline, resource, who)
        if resource.changeovers:
            is_user = (least > 0) & outline.sure & (outline.shortest > 0)
            yield from _too_many_changes(
                outline, resource.changeovers, who, np.flatnonzero(is_user)
            )
        if resource.has_floor and outline.horizon <= MOST_POINTS:
            yield from _too_little(outline, resource, who, np.maximum(most, 0) * outline.possible)


def _too_tall(outline: Outline, resource: ResourceSpec, who: str, heights: Ints) -> Iterator[str]:
    top = int(np.max(resource.hard if resource.hard is not None else 0, initial=0))
    for i in np.flatnonzero(heights > top).tolist():
        yield (
            f"{outline.name(i)} has a height of {heights[i]} on {who}, whose max_capa is never "
            f"above {top}: raise max_capa, or lower the height"
        )
    if not isinstance(resource.hard, np.ndarray):
        return
    hard, work = resource.hard[outline.spec.breaks.late(np.arange(outline.working))], 0
    for i in np.flatnonzero(heights > hard.min(initial=top)).tolist():
        window = hard[outline.release[i] : max(0, outline.deadline[i])]
        longest, work = _longest_run(window >= heights[i]), work + len(window) + 100
        if longest == 0:
            yield (
                f"{outline.name(i)} has a height of {heights[i]} on {who}, but in its window "
                f"max_capa is at most {window.max(initial=0)}: raise max_capa, or lower the height"
            )
        elif longest < outline.shortest[i] and not outline.pausing[i]:
            cure = "raise max_capa, or shorten the task"
            if _longest_run(window[window > 0] >= heights[i]) >= outline.shortest[i]:
                cure = f"if work may pause while {who} is closed, pass those times as breaks"
            yield (
                f"{outline.name(i)} needs {heights[i]} of {who} for "
                f"{count(outline.shortest[i], outline.points)} in a row, but in its window "
                f"max_capa allows that for at most {longest}: {cure}"
            )
        if work > MOST_WORK:
            return


def _longest_run(allowed: Flags) -> int:
    return int(np.diff(np.flatnonzero(np.concatenate([[True], ~allowed, [True]]))).max()) - 1


def _too_much_energy(outline: Outline, resource: ResourceSpec, who: str) -> Iterator[str]:
    energies = outline.energies(resource) * outline.sure
    tasks = np.flatnonzero(energies)
    tasks = tasks[np.argsort(outline.deadline[tasks], kind="stable")]
    release = np.minimum(outline.release[tasks], outline.working)
    deadline = np.clip(outline.deadline[tasks], 0, outline.working)

    def area(work: Ints) -> Ints:
        return (
            offered[work] if isinstance(resource.hard, np.ndarray) else work * (resource.hard or 0)
        )

    if isinstance(resource.hard, np.ndarray):
        hard = resource.hard[outline.spec.breaks.late(np.arange(outline.working))]
        offered = np.concatenate([[0], hard.cumsum()])
    found = []
    for begin in np.unique(release)[: 1 + MOST_WORK // (len(tasks) + 1)]:
        inside = (release >= begin) & (deadline > begin)
        needed = energies[tasks][inside].cumsum()
        room = area(deadline[inside]) - area(begin)
        is_last = np.diff(deadline[inside], append=-1) != 0  # All tasks due together count.
        for k in np.flatnonzero((needed > room) & is_last)[:1]:
            found.append((tasks[inside][: k + 1], begin, deadline[inside][k], needed[k], room[k]))
    for crowd, begin, end, energy, most in sorted(found, key=lambda row: len(row[0]))[:1]:
        yield (
            f"{outline.names(np.sort(crowd))} must run in "
            f"{outline.between(outline.begin(begin), outline.end(end))}, "
            f"which takes {energy} units of {who}, but max_capa allows only {most} there, "
            f"{energy - most} too few: raise max_capa, or widen a window"
        )


def _too_many_changes(
    outline: Outline, given: ChangeoverSpec, who: str, users: Ints
) -> Iterator[str]:
    """Each kind but the first must be entered from another."""
    entries = given.least_by_kind(given.times.T)[np.unique(given.kind[users])]
    changes, work = entries.sum() - entries.max(initial=0), outline.shortest[users].sum()
    if changes > 0:
        begin, end = outline.release[users].min(), outline.deadline[users].max()
        if work + changes > end - begin:
            yield (
                f"{outline.names(users)} take {count(work, outline.points)} on {who}, and the "
                f"change-overs between their kinds at least {changes} more, but they must run in "
                f"{outline.between(outline.begin(begin), outline.end(end))}: widen a window, or "
                "shorten a change-over"
            )


def _too_little(outline: Outline, resource: ResourceSpec, who: str, heights: Ints) -> Iterator[str]:
    times = outline.spec.breaks.late(np.arange(outline.working))
    floor, steps = sample(resource.floor, times), np.zeros(outline.working + 1, np.int64)
    heights = heights * ((outline.longest > 0) & (outline.release < outline.deadline))
    np.add.at(steps, np.clip(outline.release, 0, outline.working), heights)
    np.add.at(steps, np.clip(outline.deadline, 0, outline.working), -heights)
    limits = [(steps.cumsum()[:-1], "the tasks that can run then bring at most")]
    if resource.hard is not None:
        limits.insert(0, (sample(resource.hard, times), "max_capa is"))
    for most, what in limits:
        for t in np.flatnonzero(floor > most)[:1]:
            noun = "time " if outline.spec.grid is None else ""
            yield (
                f"min_load of {who} is {floor[t]} at {noun}"
                f"{outline.when(times[t])}, but {what} {most[t]}: "
                "lower min_load"
            )
    energy = (heights * np.clip(outline.longest, 0, outline.working)).sum()
    if floor.sum() > energy:
        yield (
            f"min_load of {who} adds up to {floor.sum()} units, but all tasks together bring at "
            f"most {energy}: lower min_load, or add work"
        )
