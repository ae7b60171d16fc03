"""The *jobs* that an order ranks: a time decision with all its tasks, or a split task as a whole.

Split task s is given the points of a task that comes s places after the last real one.
"""

from collections.abc import Iterator

import numpy as np

from softcum_plugin._compile.struct import Flags, Floats, Ints, Struct, ints
from softcum_plugin._model.spec import END, START
from softcum_plugin._propagation.rules.splits_memory import RunLimits, new_run_limits
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.slots import new_curves
from softcum_plugin._search.local.model.structs import (
    Curves,
    Groups,
    Links,
    grouped,
    joined,
    new_links,
)
from softcum_plugin._search.split_work import SplitWork
from softcum_plugin._side.flat import CLAUSE, as_difference
from softcum_plugin._side.rows import offsets


class Splits(Struct):
    """The split tasks as jobs, with the variables of their amounts."""

    count: int
    amounts: Groups
    clock: Ints
    work: Ints
    total_row: Ints  # by split task, as are the next six: the row that is 0 if its total is met
    mode: Ints  # Its mode is this variable plus the next.
    mode_offset: Ints
    first_row: Ints  # It has a row for each mode.
    limits: RunLimits
    run_fee: Ints
    worth: Floats
    curves: Curves
    first_flag: Ints  # by row: amount k may be above 0 if `is_open[first_flag[row] + k]`
    is_open: Flags
    readers: Groups  # by variable: the split tasks that have it as a choice


class Jobs(Struct):
    """The jobs that an order ranks, with the split tasks first. Most arrays go by job."""

    count: int
    variable: Ints  # A frozen task has the variable that is 0, and so has a split task.
    points: Groups
    is_simple: Flags  # It is one task without gaps or breaks, so the first room for it will do.
    job_of: Ints  # by point, or -1
    choices: Groups  # These are the other decisions that its tasks read.
    links: Links  # These are the links between two jobs, as are the next.
    disjunctions: Links  # A job keeps these only to the jobs before it in the order.
    splits: Splits


def new_jobs(layout: Layout, times: Ints) -> Jobs:
    model, zero, n = layout.model, layout.slots.zero, layout.model.tasks.count
    given, mover = _whole_splits(layout), model.decisions.mover
    count, rows = len(given), np.column_stack([model.links.tail, model.links.head, model.links.lag])
    job_of = np.append(
        np.where(mover >= 0, count + times.searchsorted(mover), -1), np.arange(2 * count) // 2
    )
    # A frozen task matters to the order only if it has neighbours on a machine, or may have links.
    has_part = np.isin(
        np.arange(n), np.append(model.uses.task[model.machines.use], rows[:, :2] // 2)
    )
    frozen = np.flatnonzero(has_part & (layout.slots.variable[:, START] == zero))
    job_of[2 * frozen] = count + len(times) + np.arange(len(frozen))
    rigid = frozen[~model.tasks.is_elastic[frozen]]
    job_of[2 * rigid + 1] = job_of[2 * rigid]
    jobs = count + len(times) + len(frozen)

    def between_jobs(links: Ints) -> Links:
        tails, heads = job_of[links[:, 0]], job_of[links[:, 1]]
        return new_links(links[(np.minimum(tails, heads) >= 0) & (tails != heads)], len(job_of))

    readers, read = job_of[2 * layout.wiring.readers], layout.wiring.read
    splits, width = _new_splits(layout, given), len(model.decisions.lo)
    readers = np.append(readers, splits.readers.item)
    read = np.append(read, np.repeat(np.arange(width), np.diff(splits.readers.first)))
    is_choice = model.decisions.is_decision[read] & ~np.isin(read, times) & (readers >= 0)
    choices = np.unique(readers[is_choice] * width + read[is_choice])
    variable = joined([ints(count, zero), times, ints(len(frozen), zero)])
    is_simple = np.bincount(job_of[::2] + 1, minlength=jobs + 1)[1:] == 1
    is_simple &= np.diff(model.decisions.values.first)[variable] == 0
    is_simple &= len(model.tasks.clocks) == 1 and not layout.wiring.groups
    return Jobs(
        count=jobs,
        variable=variable,
        points=grouped(job_of, np.arange(len(job_of)), jobs),
        is_simple=is_simple,
        job_of=job_of,
        choices=grouped(*np.divmod(choices, width), jobs),
        links=between_jobs(np.vstack([rows, _as_rows(_split_links(layout, given))])),
        disjunctions=between_jobs(_as_rows(_disjunctions(layout))),
        splits=splits,
    )


def _as_rows(links: Iterator[tuple[int, int, int]]) -> Ints:
    return np.array(list(links), np.int64).reshape(-1, 3)


def _whole_splits(layout: Layout) -> list[tuple[SplitWork, Ints, int]]:
    """List the split tasks whose amounts are decisions, with those and their total's row."""
    model, found, taken = layout.model, [], set[int]()
    graph, rows, merging = model.graph, model.graph.rows, layout.merging
    for split in layout.relaxation.splits:
        amounts = merging.root[split.amounts]
        own, v = set(amounts.tolist()), amounts[0]
        is_plain = (
            model.decisions.is_decision[amounts].all() and not merging.offset[split.amounts].any()
        )
        if not (is_plain and len(own) == len(amounts) and taken.isdisjoint(own)):
            continue
        for u in range(rows.first_use[v], rows.first_use[v + 1]):
            r = rows.use_row[u]
            terms = rows.variable[rows.first[r] : rows.first[r + 1]]
            if (
                rows.use_coefficient[u] == 1
                and graph.is_test[r]
                and own <= set(terms.tolist())
                and len(terms) <= len(own) + 2
            ):
                found.append((split, amounts, int(r)))
                taken |= own
                break
    return found


def _new_splits(layout: Layout, given: list[tuple[SplitWork, Ints, int]]) -> Splits:
    splits = [split for split, *_ in given]
    curves = {
        2 * s + k: x
        for s, one in enumerate(splits)
        for k, x in enumerate(one.curves)
        if x is not None
    }
    root, first = layout.merging.root, offsets([len(x.times) for x in splits])
    rows, sizes = [len(x.is_open) for x in splits], [len(x.times) for x in splits]
    chosen = [root[[*x.mode, *x.choices]] for x in splits]
    readers = np.repeat(np.arange(len(splits)), list(map(len, chosen)))
    return Splits(
        count=len(given),
        amounts=Groups(first=first, item=joined(x for _, x, _ in given)),
        clock=joined(x.times for x in splits),
        work=joined(x.work for x in splits),
        total_row=np.array([row for *_, row in given], np.int64),
        mode=joined(root[x.mode] if x.mode else [layout.slots.zero] for x in splits),
        mode_offset=joined(layout.merging.offset[x.mode] if x.mode else [0] for x in splits),
        first_row=offsets(rows),
        limits=new_run_limits([x.rules for x in splits]),
        run_fee=np.array([x.run_fee for x in splits], np.int64),
        worth=np.array([x.factor for x in splits], float),
        curves=new_curves(curves, 2 * len(given)),
        first_flag=offsets(np.repeat(sizes, rows))[:-1] - np.repeat(first[:-1], rows),
        is_open=np.concatenate([ints(0) > 0, *(x.is_open.ravel() for x in splits)]),
        readers=grouped(joined(chosen), readers, len(layout.model.decisions.lo)),
    )


def _points_by_variable(layout: Layout) -> dict[int, tuple[int, int]]:
    """Map each merged variable that is the time of a point to that point, and to its offset."""
    slots, found = layout.slots, dict[int, tuple[int, int]]()
    for is_end, which in ((1, END), (0, START)):
        columns = slots.variable[:, which].tolist(), slots.offset[:, which].tolist()
        found |= {
            v: (2 * i + is_end, offset) for i, (v, offset) in enumerate(zip(*columns, strict=True))
        }
    found.pop(slots.zero, None)
    return found


def _split_links(
    layout: Layout, given: list[tuple[SplitWork, Ints, int]]
) -> Iterator[tuple[int, int, int]]:
    first = 2 * layout.model.tasks.count
    points = {v: point for v, (point, _) in _points_by_variable(layout).items()} if given else {}
    points |= {int(split.amounts[0]): first + 2 * s for s, (split, *_) in enumerate(given)}
    for s, (split, *_) in enumerate(given):
        for own_end, other, other_end, lag in split.follows:
            if other in points:
                yield points[other] + other_end, first + 2 * s + own_end, lag
        for own_end, other in split.leads:
            if other in points:
                yield first + 2 * s + own_end, points[other], 0


def _disjunctions(layout: Layout) -> Iterator[tuple[int, int, int]]:
    """Yield the two links of each clause that keeps two tasks apart. Clauses count clock time."""
    clauses = [x.rows for x in layout.merging.side.rules if x.kind == CLAUSE and len(x.rows) == 2]
    if not clauses or layout.model.tasks.shared.any():
        return
    points = _points_by_variable(layout)
    for rows in clauses:
        pairs = [x for x in map(as_difference, rows) if x and {*x[:2]} <= points.keys()]
        links = [
            (points[a][0], points[b][0], lag + points[b][1] - points[a][1]) for a, b, lag in pairs
        ]
        tasks = [(tail // 2, head // 2) for tail, head, _ in links]
        if len(links) == 2 and tasks[0] == tasks[1][::-1]:
            yield from links


def own_choices(layout: Layout, jobs: Jobs, field: int) -> Ints:
    """Return each job's mode or presence, as asked, where that is a decision of its own."""
    chosen, found = jobs.choices.item, ints(jobs.count, -1)
    is_own = (np.bincount(chosen)[chosen] == 1) & np.isin(chosen, layout.slots.variable[:, field])
    found[np.repeat(np.arange(jobs.count), np.diff(jobs.choices.first))[is_own]] = chosen[is_own]
    return found
