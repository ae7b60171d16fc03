"""Allocate a propagator's state for a checked constraint and its first domains."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, floats, ints
from softcum_plugin._model.checking import checking
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Domains, Spec
from softcum_plugin._propagation.lagrangian.memory import new_pricing
from softcum_plugin._propagation.lagrangian.rows_memory import RowModel
from softcum_plugin._propagation.profile.clock import new_clock, new_own_clocks
from softcum_plugin._propagation.profile.resource import has_peak_or_floor, new_profile
from softcum_plugin._propagation.profile.timeline import build_timeline, is_priced
from softcum_plugin._propagation.rules.budgets_memory import new_budgets
from softcum_plugin._propagation.rules.changeovers_memory import new_machines
from softcum_plugin._propagation.rules.fees_memory import new_fees
from softcum_plugin._propagation.rules.modes_memory import ModeRows
from softcum_plugin._propagation.rules.precedences_memory import order_precedences
from softcum_plugin._propagation.rules.splits_memory import new_splits
from softcum_plugin._propagation.rules.task_intervals_memory import new_energy
from softcum_plugin._propagation.rules.timetable_memory import new_tight_rectangles
from softcum_plugin._propagation.slots_memory import Bounds, Journal, new_holes
from softcum_plugin._propagation.state import Backoff, HostTasks, State

# A costly rule skips one more call after this many idle runs. Prices pay most, so they rest least.
ENERGY_PATIENCE, DEMAND_PATIENCE, PRICE_PATIENCE = 1, 2, 32


def build_state(
    spec: Spec,
    domains: Domains,
    journal: int = 0,
    rows: RowModel | None = None,
    check_time: Callable[[], object] = bool,
) -> State:
    """Allocate a state for the domains of `spec.variables`. Later ones must lie within them."""
    model = Resolved(spec, domains)
    lo, hi, n, horizon = model.lo, model.hi, spec.tasks, model.horizon
    splits: Any = new_splits(model)
    machines = new_machines(spec)
    optional = bool((lo[spec.slots(PRESENT)] != 1).any() or (hi[spec.slots(PRESENT)] != 1).any())
    offset = len(lo) if optional or spec.breaks else 0
    if offset:
        lo, hi = np.tile(lo, 2), np.tile(hi, 2)

    def bounds(first: int, count: int, own: bool = False) -> Bounds:
        first += offset * own
        return Bounds(lo=lo[first : first + count], hi=hi[first : first + count], first=first)

    holes = new_holes(spec, lo[:n], hi[:n], horizon)
    windows = lo[spec.slots(START)], _latest_ends(model)
    time = build_timeline(spec, horizon, windows, all_mapped=bool(holes.mapped[:n].all()))
    size, peaks_or_floors = len(time.edge), [has_peak_or_floor(spec, one) for one in spec.resources]
    choices = bool(spec.modes.count.any() or spec.has_fees)
    prices_run = is_priced(spec, size) and bool(time.by_point or not spec.task_breaks)
    rows = rows if prices_run else None
    has_slopes = rows is not None and rows.has_slopes
    has_options = bool(
        offset
        or has_slopes
        or choices
        or spec.budgets
        or spec.splits
        or machines
        or any(peaks_or_floors)
        or spec.task_breaks
        or spec.has_load_weights
    )
    has_peaks = spec.has_cost and any(resource.peak_weight for resource in spec.resources)
    by_option = prices_run and (has_options or not time.by_point)
    # Without fees or modes, the forest alone does as well as prices on the arcs.
    arcs, kinds = len(spec.arcs) * choices, [2 + 2 * flag for flag in peaks_or_floors]
    priced = size if prices_run else 0
    lengths = [priced * count for count in kinds] + [len(spec.budgets) + arcs]
    kept = floats(sum(lengths) + (rows.count if rows else 0))
    *by_resource, couplings, by_row = np.split(kept, np.cumsum(lengths))
    fields = {"start": START, "duration": DURATION, "end": END, "mode": MODE}
    host: Any = {name: bounds(which * n, n) for name, which in fields.items()}
    own = (
        {name: bounds(which * n, n, own=True) for name, which in fields.items()} if offset else host
    )
    state = State(
        tasks=n,
        horizon=time.stretch_edge[-1],
        resources=len(spec.resources),
        lo=lo,
        hi=hi,
        offset=offset,
        guard=_guards(spec, offset),
        host=HostTasks(**host),
        **own,
        present=bounds(PRESENT * n, n),
        cost=bounds(spec.cost_slot, 1),
        holes=holes,
        arcs=order_precedences(spec.arcs, model.sure),
        clock=new_clock(spec.breaks, horizon),
        own=new_own_clocks(spec, int(time.stretch_edge[-1])),
        modes=ModeRows(**vars(spec.modes) | {"fee": spec.modes.fee * spec.has_fees}),
        fees=new_fees(spec),
        budgets=new_budgets(spec),
        splits=splits,
        has_splits=bool(spec.splits),
        machines=machines,
        machine_count=len(machines),
        time=time,
        profiles=[
            new_profile(r, model, time, bounds, prices.reshape(kinds[r], priced))
            for r, prices in checking(enumerate(by_resource), check_time, period=10)
        ],
        tight=new_tight_rectangles(size),
        energy=new_energy(n, size),
        pricing=new_pricing(
            spec,
            priced,
            len(holes.gone) if time.by_point and priced else 0,
            kept,
            couplings,
            by_option,
            rows and rows.allocate(by_row),
        ),
        journal=Journal(removed=ints(4 * journal), capacity=journal),
        energy_backoff=Backoff(patience=ENERGY_PATIENCE if spec.full else 0),
        demand_backoff=Backoff(patience=DEMAND_PATIENCE),
        price_backoff=Backoff(patience=PRICE_PATIENCE),
        full=spec.full,
        has_options=has_options,
        has_peaks=has_peaks,
        has_load_weights=spec.has_load_weights,
        most_earned=_checked_earnings(model.most_earned),
    )
    if domains.listed:
        for row, v in enumerate(holed_variables(spec).tolist()):
            if v in domains.listed:
                keep_values(spec, state, row, domains.listed[v])
    return state


def _latest_ends(model: Resolved) -> Ints:
    spec, hi, horizon = model.spec, model.hi, model.horizon
    starts = np.clip(hi[spec.slots(START)], 0, horizon)
    ends = spec.breaks.late(
        spec.breaks.work_before(starts) + np.maximum(hi[spec.slots(DURATION)], 0)
    )
    return np.minimum(np.where(model.pausing, horizon, ends), hi[spec.slots(END)])


def _checked_earnings(earned: int) -> int:
    if earned > MAX_VALUE:
        raise ValueError(
            f"negative load_weights could earn {earned:,}, but a cost goes no lower than "
            "-(2**31 - 2): use a coarser unit of money, or narrow the heights and durations"
        )
    return earned


def holed_variables(spec: Spec) -> Ints:
    """Return the variable of each row of `Holes`, or -1."""
    return np.concatenate([spec.source[spec.slots(START)], spec.source[spec.slots(MODE)]])


def keep_values(spec: Spec, state: State, row: int, values: Collection[int]) -> None:
    """Make a hole of each value of the row that lies within its bounds, but not in `values`."""
    i, holes = row % spec.tasks, state.holes
    var, top = state.host.start, state.clock.horizon
    if row != i:
        var, top = state.host.mode, spec.modes.count[i] - 1
    first, last = max(0, var.lo[i]), min(top, var.hi[i])
    if not holes.mapped[row] or first > last:
        return
    kept = np.asarray(values, np.int64)
    kept = kept[(first <= kept) & (kept <= last)]
    if row == i:
        first, last, kept = map(spec.breaks.work_before, (first, last, kept))
    holes.gone[holes.origin[row] + first : holes.origin[row] + last + 1] = True
    holes.gone[holes.origin[row] + kept] = False


def _guards(spec: Spec, offset: int) -> Ints:
    guard = ints(len(spec.source) + offset, -1)
    if offset:
        fields = [*map(spec.slots, (START, DURATION, END, MODE))]
        for slots in [*fields, *map(spec.height_slots, spec.resources)]:
            guard[offset:][slots] = PRESENT * spec.tasks + np.arange(spec.tasks)
    return guard
