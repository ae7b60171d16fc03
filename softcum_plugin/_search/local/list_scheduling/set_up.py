"""Set up one worker's search on orders."""

from collections.abc import Callable

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._model.units import typical_amount
from softcum_plugin._search.local.annealing.annealer import Annealer
from softcum_plugin._search.local.evaluator.state import State
from softcum_plugin._search.local.list_scheduling.cooling import new_cooling
from softcum_plugin._search.local.list_scheduling.decoding import Reordering, Score
from softcum_plugin._search.local.list_scheduling.energy_limits import new_energy_limits
from softcum_plugin._search.local.list_scheduling.jobs import Jobs
from softcum_plugin._search.local.list_scheduling.order_moves import Move
from softcum_plugin._search.local.list_scheduling.packing import Packing
from softcum_plugin._search.local.list_scheduling.ranking import Ranking
from softcum_plugin._search.local.list_scheduling.serial import MOST_FIELDS, TIMES, Serial
from softcum_plugin._search.local.list_scheduling.split_jobs import measure_split
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.structs import NONE

SPACING, MOST_SAVED = 8, 64  # The free capacity is saved at such intervals, in so many copies.
LEAST_PATIENCE = (
    6  # After so many jobs that start no earlier, a move that has lost so far is given up.
)
WORK_RATE = 0.3  # Taking a whole resource for a time point costs this share of a delay by one.
PENALTY_RANGE = 1000  # The penalty weight may rise to this many times what a typical move changes.


def time_rate(ranking: Ranking) -> float:
    """Return what a time point of lateness typically costs, or 1 if none costs anything."""
    return float(np.median(ranking.rates)) if len(ranking.rates) else 1.0


def new_reordering(
    annealer: Annealer, jobs: Jobs, ranking: Ranking, waits: bool, check_time: Callable[[], object]
) -> Reordering:
    layout, state, n = annealer.layout, annealer.state, jobs.count
    packing = Packing(layout, _base_loads(layout, state, jobs), waits, check_time)
    budgets = [x for part in layout.parts for x in part.spec.budgets]
    move = Move(
        serial=_new_serial(annealer, jobs, packing, time_rate(ranking) * bool(len(ranking.rates))),
        mover=annealer.mover,
        rng=annealer.mover.rng,
        ahead=ranking.kept_ahead,
        behind=ranking.kept_behind,
        due=ranking.due,
        time_rate=time_rate(ranking),
        has_loose_links=not ranking.keeps_all,
        kept_order=ints(n),
        kept_allowance=ints(n),
        changed=ints(n),
        is_changed=np.zeros(n, bool),
        is_carried=np.zeros(n, bool),
        budgets=len(budgets),
        spent=np.array(layout.spent, np.int64),
        limit=np.array([x.limit for x in budgets], np.int64),
        scale=np.array([1 / typical_amount(x.amounts) for x in budgets], float),
    )
    for j in range(jobs.splits.count):
        check_time()
        measure_split(move.serial, j)
    spacing, rate = max(SPACING, n // MOST_SAVED), time_rate(ranking)
    saved = [packing.new_steps() for _ in range(n // spacing + 1)]
    is_last = (ranking.weight > 0) & (np.count_nonzero(ranking.weight) == 1)
    outside = _costs_outside(state, jobs, packing, move.serial.fields.payer)
    first_weight = rate * max(1, ranking.lengths.mean())
    most_weight = PENALTY_RANGE * max(rate, annealer.typical_change)
    return Reordering(
        move=move,
        has_rest=0,
        has_delays=ranking.passes_starts,
        offset=layout.objective.constant + round(np.dot(layout.worth, outside)),
        cost_limit=layout.cost_limit - outside[layout.is_limited].sum(),
        patience=state.model.machines.count or max(LEAST_PATIENCE, state.model.resources.count),
        current=_new_score(n),
        trial=_new_score(n),
        kept_times=ints(TIMES * n),
        spacing=spacing,
        saved=saved,
        saved_copied=ints(len(saved)),
        tail=ranking.tails(is_last),
        tail_rate=rate * is_last.any(),
        target=2**40,
        best=state.value.copy(),
        best_order=ints(n),
        best_allowance=ints(n),
        key=ints(n),
        cooling=new_cooling(first_weight, rate, most_weight, bool(layout.is_limited.any())),
    )


def _new_score(jobs: int) -> Score:
    paid, cost, spent, violation = np.zeros((4, jobs + 1))
    return Score(paid=paid, cost=cost, spent=spent, violation=violation)


def _costs_outside(state: State, jobs: Jobs, packing: Packing, payer: Ints) -> Floats:
    """Return by task the costs that no job causes, and that the decoder so leaves out."""
    costs = state.fee * (jobs.job_of[: 2 * state.model.tasks.count : 2] < 0).astype(float)
    np.add.at(costs, payer[payer >= 0], packing.base_costs[payer >= 0])
    return costs


def _new_serial(annealer: Annealer, jobs: Jobs, packing: Packing, rate: float) -> Serial:
    layout, model, splits = annealer.layout, annealer.state.model, jobs.splits
    row_guide, absent_guide = _guides(layout, packing, WORK_RATE * rate)
    rows = splits.first_row[-1]
    return Serial(
        state=annealer.state,
        jobs=jobs,
        fields=packing.new_fields(model.tasks.count),
        free=packing.new_free_capacity(),
        energy=new_energy_limits(layout),
        order=ints(jobs.count),
        position=ints(jobs.count),
        allowance=ints(jobs.count),
        release=ints(jobs.count, NONE),
        times=ints(TIMES * jobs.count),
        last_user=ints(model.resources.count, -1),
        last_end=ints(model.resources.count),
        row_guide=row_guide,
        absent_guide=absent_guide,
        amount=ints(len(splits.work)),
        is_limited=layout.is_limited,
        first_used=splits.amounts.first[:-1].copy(),
        stop_used=splits.amounts.first[:-1].copy(),
        total=ints(splits.count),
        digest=ints(splits.count, -1),
        row=splits.first_row[:-1].copy(),
        tried=ints(3 * model.resources.count),
        field_count=ints(rows),
        field=ints(MOST_FIELDS * rows),
        base=ints(MOST_FIELDS * rows),
        slope=ints(MOST_FIELDS * rows),
    )


def _base_loads(layout: Layout, state: State, jobs: Jobs) -> Floats:
    """Return the load in each cell that tasks of no job put there, whatever is decided."""
    model, steps = layout.model, floats(len(state.load) + 1)
    is_fixed = (layout.slots.variable == layout.slots.zero).all(axis=1) & (
        model.tasks.own[state.row] == 0
    )
    is_fixed &= jobs.job_of[: 2 * model.tasks.count : 2] < 0
    uses = np.flatnonzero(
        is_fixed[model.uses.task]
        & (model.uses.resource >= 0)
        & (model.uses.variable == layout.slots.zero)
    )
    tasks, cells = model.uses.task[uses], model.resources.first_cell
    first, stop = cells[model.uses.resource[uses]], cells[model.uses.resource[uses] + 1]
    for times, sign in ((state.begin, 1), (state.end, -1)):
        np.add.at(steps, (first + times[tasks]).clip(first, stop), sign * state.height[uses])
    return steps.cumsum()


def _guides(layout: Layout, packing: Packing, rate: float) -> tuple[Floats, Floats]:
    """Return what steers the choice of each row of modes, and of each task's absence.

    A row pays `rate` for what it takes of the hard resources beyond its task's least. Each task's
    least fee is taken off, so that the jobs still to come are known to add nothing negative.
    """
    tasks, slots = layout.model.tasks, layout.slots
    if not tasks.count:
        return floats(0), floats(0)
    work, rows = floats(len(tasks.fee)), np.diff(np.append(tasks.first_row, len(tasks.fee)))
    firsts = dict(zip(slots.parts, slots.first_row.tolist(), strict=False))
    for r, (part, resource) in enumerate(layout.placed):
        if packing.hard[r] < packing.most[r] and part.spec.modes.count.any():
            own = part.heights(resource)[0] * part.durations[0] / max(1, packing.hard[r])
            work[firsts[part] : firsts[part] + len(own)] += own
    least = np.minimum.reduceat(tasks.fee, tasks.first_row)
    least = layout.worth * np.where(
        slots.by_task(lambda x: x.sure), least, np.minimum(least, tasks.absent_fee)
    )
    work -= np.repeat(np.minimum.reduceat(work, tasks.first_row), rows)
    return rate * work - np.repeat(least, rows), -least
