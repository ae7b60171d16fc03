"""Allocate a propagator's state for a checked constraint and its first domains."""

from collections.abc import Collection
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats, ints
from softcum_plugin._model.graph import components, topological_order
from softcum_plugin._model.spec import DURATION, END, MODE, PRESENT, START, Curve, Domains, Spec
from softcum_plugin._model.terms import Ramp
from softcum_plugin._propagation import state as s
from softcum_plugin._propagation.lagrangian.options import price_options
from softcum_plugin._propagation.profile.resource import build_profile, has_levels
from softcum_plugin._propagation.profile.timeline import build_timeline, is_priced
from softcum_plugin._propagation.whole_model import option_rules

MAX_CELLS, CELLS_A_TASK = 2**20, 32  # starts are tracked one by one, up to the larger number
FIRST_STEPS, USUAL_STEPS = 200, 4


def build_state(spec: Spec, domains: Domains, journal: int = 0) -> s.State:
    """`domains` are those of `spec.variables`. Later ones must lie within them."""
    lo, hi = spec.slot_bounds(domains.lo, domains.hi)
    n, horizon = spec.tasks, spec.horizon_for(hi)
    optional = bool((lo[spec.slots(PRESENT)] != 1).any() or (hi[spec.slots(PRESENT)] != 1).any())
    offset = len(lo) if optional or spec.breaks else 0
    if offset:
        lo, hi = np.tile(lo, 2), np.tile(hi, 2)

    def bounds(first: int, count: int, own: bool = False) -> s.Bounds:
        first += offset * own
        return s.Bounds(lo=lo[first : first + count], hi=hi[first : first + count], first=first)

    holes = _holes(spec, lo[:n], hi[:n], horizon)
    windows = lo[spec.slots(START)], _latest_ends(spec, hi, horizon)
    time = build_timeline(spec, horizon, windows, all_mapped=bool(holes.mapped[:n].all()))
    size, levels = len(time.edge), [has_levels(spec, one) for one in spec.resources]
    choices = bool(spec.modes.count.any() or spec.has_fees)
    has_options = bool(offset or choices or spec.budgets or any(levels))
    by_option = is_priced(spec, size) and (has_options or not time.by_point)
    # Without fees or modes, the forest alone does as well as prices on the arcs.
    arcs, rows = len(spec.arcs) * choices, [2 + 2 * flag for flag in levels]
    priced = size if is_priced(spec, size) else 0
    kept = floats(priced * sum(rows) + len(spec.budgets) + arcs)
    *by_resource, couplings = np.split(kept, np.cumsum(rows, dtype=np.int64) * priced)
    fields = {"start": START, "duration": DURATION, "end": END, "mode": MODE}
    host: Any = {name: bounds(which * n, n) for name, which in fields.items()}
    own = (
        {name: bounds(which * n, n, own=True) for name, which in fields.items()} if offset else host
    )
    state = s.State(
        tasks=n,
        horizon=time.stretch_edge[-1],
        resources=len(spec.resources),
        lo=lo,
        hi=hi,
        offset=offset,
        guard=_guards(spec, offset),
        host=s.HostTasks(**host),
        **own,
        present=bounds(PRESENT * n, n),
        cost=bounds(spec.cost_slot, 1),
        holes=holes,
        arcs=order_precedences(spec.arcs, lo[spec.slots(PRESENT)] > 0),
        clock=_clock(spec, horizon),
        modes=s.Modes(**vars(spec.modes) | {"fee": spec.modes.fee * spec.has_fees}),
        fees=_fees(spec),
        budgets=_budgets(spec),
        time=time,
        profiles=[
            build_profile(r, spec, time, bounds, prices.reshape(rows[r], priced))
            for r, prices in enumerate(by_resource)
        ],
        scratch=_scratch(n, size),
        pricing=_pricing(
            spec,
            priced,
            len(holes.gone) if time.by_point and priced else 0,
            kept,
            couplings,
            by_option,
        ),
        journal=s.Journal(removed=ints(4 * journal), capacity=journal),
        energy_backoff=s.Backoff(patience=1 if spec.full else 0),
        demand_backoff=s.Backoff(patience=2),
        price_backoff=s.Backoff(patience=32),
        full=spec.full,
        has_options=has_options,
        option_rules=option_rules if has_options else _UNUSED,
        price_options=price_options if by_option else _UNUSED,
    )
    for row, v in enumerate(holed_variables(spec).tolist() if domains.listed else []):
        if v in domains.listed:
            keep_values(spec, state, row, domains.listed[v])
    return state


_UNUSED: Any = None


def _latest_ends(spec: Spec, hi: Ints, horizon: int) -> Ints:
    starts = np.clip(hi[spec.slots(START)], 0, horizon)
    ends = spec.breaks.late(
        spec.breaks.work_before(starts) + np.maximum(hi[spec.slots(DURATION)], 0)
    )
    return np.asarray(np.minimum(ends, hi[spec.slots(END)]))


def holed_variables(spec: Spec) -> Ints:
    """The variable of each row of `Holes`, or -1."""
    return np.concatenate([spec.source[spec.slots(START)], spec.source[spec.slots(MODE)]])


def keep_values(spec: Spec, state: s.State, row: int, values: Collection[int]) -> None:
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


def order_precedences(arcs: Ints, present: Any) -> s.Precedences:
    """`present` tells the tasks that surely are."""
    n, (before, after, lag, from_end, to_end) = len(present), arcs.T
    rank, cyclic = np.arange(n), np.zeros(n, bool)
    if (before >= after).any():
        rank[topological_order(n, arcs[:, :2].tolist())] = np.arange(n)
    forward = rank[before] < rank[after]
    if not forward.all():
        # Bounds alone would take a round a time point to find that such a cycle leaves no time.
        strict = arcs[(lag >= 0) & (from_end > to_end) & present[before] & present[after], :2]
        component = np.array(components(n, strict.tolist()))
        cyclic[strict[component[strict[:, 0]] == component[strict[:, 1]], 0]] = True
    order = np.argsort(rank[before], kind="stable")
    return s.Precedences(
        before=before[order],
        after=after[order],
        lag=lag[order],
        from_end=from_end[order],
        to_end=to_end[order],
        forward=forward[order],
        count=len(arcs),
        rounds=2 + min(2 * n, int(np.count_nonzero(~forward))),
        cyclic=cyclic,
    )


def _holes(spec: Spec, first: Ints, last: Ints, horizon: int) -> s.Holes:
    first, last = np.maximum(first, 0), np.minimum(last, horizon)
    first, last = spec.breaks.work_before(first), spec.breaks.work_before(last)
    width = np.maximum(last - first + 1, 0)
    narrowest = np.argsort(width, kind="stable")
    mapped = np.empty(len(width), bool)
    mapped[narrowest] = width[narrowest].cumsum() <= max(MAX_CELLS, CELLS_A_TASK * len(width))
    width = np.concatenate([width * mapped, spec.modes.count])
    cells = int(width.sum())
    return s.Holes(
        mapped=np.concatenate([mapped, spec.modes.count > 0]),
        origin=width.cumsum() - width - np.concatenate([first, ints(spec.tasks)]),
        gone=np.zeros(cells, bool),
        trail_row=ints(cells),
        trail_value=ints(cells),
    )


def _clock(spec: Spec, horizon: int) -> s.Clock:
    breaks = spec.breaks
    count = len(breaks.pairs)
    return s.Clock(count=count, end=breaks.end, at=breaks.at, paused=breaks.paused, horizon=horizon)


def _fees(spec: Spec) -> s.Fees:
    n, charged = spec.tasks, spec.has_fees
    return s.Fees(
        charged=charged,
        absent=spec.absent_fees * charged,
        start=_curves(n, spec.start_costs if charged else {}),
        end=_curves(n, spec.end_costs if charged else {}),
        if_present=ints(n),
        least=ints(n),
    )


def _curves(n: int, curves: dict[int, Curve]) -> s.Curves:
    at, before, after, origin, tables = ints(n), ints(n), ints(n), ints(n, -1), [ints(0)]
    for i, curve in curves.items():
        if isinstance(curve, Ramp):
            at[i], before[i], after[i] = curve.at, curve.before, curve.after
        else:
            origin[i] = (len(tables) - 1) * len(curve)
            tables.append(curve)
    return s.Curves(at=at, before=before, after=after, origin=origin, table=np.concatenate(tables))


def _budgets(spec: Spec) -> s.Budgets:
    return s.Budgets(
        count=len(spec.budgets),
        rows=len(spec.modes.fee),
        amount=np.concatenate([ints(0), *(budget.amounts for budget in spec.budgets)]),
        limit=np.array([budget.limit for budget in spec.budgets], np.int64),
    )


def _scratch(n: int, size: int) -> s.Scratch:
    return s.Scratch(
        tight=ints(size),
        tight_before=ints(size),
        by_start=np.arange(n, dtype=np.int64),
        energy_before=ints(n + 1),
        latest_end=ints(n),
        best_begin=ints(n),
        supply_from=ints(size),
        supply_to=ints(size),
    )


def _pricing(
    spec: Spec, size: int, cells: int, kept: Floats, couplings: Floats, by_option: bool
) -> s.Pricing:
    n, budget, arc = spec.tasks, couplings[: len(spec.budgets)], couplings[len(spec.budgets) :]
    options = s.Options(
        row=ints(n),
        duration=ints(n),
        by_row=floats(len(spec.modes.fee)),
        blocked=ints(size),
        budget=budget,
        arc=arc,
        budget_move=floats(len(budget)),
        arc_move=floats(len(arc)),
        arcs=len(arc),
        start_slope=floats(n),
        end_slope=floats(n),
    )
    return s.Pricing(
        kept=kept,
        kept_size=len(kept),
        enabled=size > 0,
        movable=ints(n),
        width=floats(size),
        charge=floats(size),
        total=floats(size),
        corner=ints(2 * size + 2),
        corner_price=floats(2 * size + 2),
        table=floats(cells),
        cheapest=ints(n),
        regret=floats(cells),
        tree_regret=floats(n),
        pushed_by=ints(n),
        least=floats(n),
        mean=floats(n),
        spread=floats(n),
        options=options,
        by_option=by_option,
        steps=FIRST_STEPS,
        usual_steps=USUAL_STEPS,
    )
