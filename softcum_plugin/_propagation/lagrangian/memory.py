"""The arrays of the price rule."""

from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, Struct, floats, ints
from softcum_plugin._model.spec import UNBOUNDED, Spec
from softcum_plugin._model.units import step_weight, typical_amount
from softcum_plugin._propagation.lagrangian.rows_memory import RowPrices


class Prices(Struct):
    """One resource's prices, by rectangle unless noted; what they imply; and where they move."""

    soft: Floats  # the price of load below the knee
    hard: Floats  # the price of the room under the hard limits
    group: Floats  # by cost variable: a surcharge on its overload, or a discount
    side: Floats  # by cost variable: the surcharge that side constraints add
    implied: Floats  # by cost variable: the overload that the cheapest starts add
    kept_soft: Floats  # by stretch: the prices between calls
    kept_hard: Floats
    soft_move: Floats
    hard_move: Floats
    group_move: Floats
    paid: Floats  # overload that is in the bound already
    free: Floats  # load that can be added at no cost
    room: Floats
    ceiling: Floats  # the highest useful soft price
    knee: Floats
    below: Floats  # a unit's charge up to the knee
    above: Floats  # and past it
    curve: Floats
    usage: Floats  # the mean load that the cheapest starts add to the profile
    usage_below: Floats
    peak: Floats  # by stretch, as are the next three: the price of load under the peak
    floor: Floats  # the reward for load, where there must be some
    peak_move: Floats
    floor_move: Floats
    missing: Floats  # the load that the priced tasks must bring


class Options(Struct):
    """The price rule's memory for tasks that choose more than a start, or pay for it."""

    row: Ints  # by task: the row of `ModeRows` of its cheapest option, or -1 for absence
    duration: Ints  # in that option
    by_row: Floats  # the least price of each mode
    blocked: Ints  # the rectangles so far without room for the mode in hand
    budget: Floats  # a price for each budget, and for each arc
    arc: Floats
    budget_move: Floats
    budget_weight: Floats  # Steps are scaled by this, as in `Profile.step_weight`.
    arc_move: Floats
    arcs: int  # how many are priced: all or none
    start_slope: Floats  # by task: what the arcs' prices add for each time point later
    end_slope: Floats
    side_start_slope: Floats  # by task: the part of those that side constraints add
    side_end_slope: Floats


class Pricing(Struct):
    """The price rule's memory for tasks."""

    kept: Floats  # all prices that outlive a call
    kept_size: int
    enabled: int  # 0 under `filtering="report"`, and where the prices would take too much memory
    movable: Ints
    count: int = 0
    width: Floats  # of each rectangle
    charge: Floats  # by rectangle, for the task in hand
    total: Floats  # its running sum
    corner: Ints  # the starts where that task's price changes slope
    corner_price: Floats
    table: Floats  # by cell of `Holes`: the price of each start
    regret: Floats  # by cell: what a start adds to the bound, with the tasks that it pushes
    tree_regret: Floats  # the least for the whole tree of precedences that a task is in
    pushed_by: Ints  # the one precedence through which a task counts in `regret`
    cheapest: Ints
    least: Floats
    mean: Floats  # a moving average of `cheapest`, and of its distance from that
    spread: Floats
    options: Options
    by_option: int  # 1 if tasks are priced by option, and not by start alone
    has_rows: int  # 1 if side constraints are priced. The bound is then one on the objective.
    rows: RowPrices
    proved: int = 0  # with rows: the lower bound on the objective that this wake has proved
    most: float = 0  # the most that the bounded value may be, in units of `cost`
    scale: float = 0  # the sum of the sizes of all terms of the bound
    bound: float = 0
    steps: int  # price updates in the next call
    usual_steps: int
    patience: int = 0  # if set, calls go on with one ascent, whose steps halve after so many stalls
    last_work: int = UNBOUNDED  # The step in hand is given up past this work.
    stalls: int = 0
    step_scale: float = 1


FIRST_STEPS, USUAL_STEPS = 200, 4


def new_pricing(
    spec: Spec,
    size: int,
    cells: int,
    kept: Floats,
    couplings: Floats,
    by_option: bool,
    rows: Any,
) -> Pricing:
    n, budget, arc = spec.tasks, couplings[: len(spec.budgets)], couplings[len(spec.budgets) :]
    options = Options(
        row=ints(n),
        duration=ints(n),
        by_row=floats(len(spec.modes.fee)),
        blocked=ints(size),
        budget=budget,
        arc=arc,
        budget_move=floats(len(budget)),
        budget_weight=np.array([step_weight(typical_amount(x.amounts)) for x in spec.budgets]),
        arc_move=floats(len(arc)),
        arcs=len(arc),
        start_slope=floats(n),
        end_slope=floats(n),
        side_start_slope=floats(n),
        side_end_slope=floats(n),
    )
    return Pricing(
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
        has_rows=rows is not None,
        rows=rows,
        steps=FIRST_STEPS,
        usual_steps=USUAL_STEPS,
    )


def new_prices(kept: Floats, groups: int) -> Prices:
    given = dict(zip(("kept_soft", "kept_hard", "peak", "floor"), kept, strict=False))
    sizes = {
        name: groups if name in ("group", "group_move", "side", "implied") else kept.shape[1]
        for name in Prices._fields
    }
    return Prices(**{name: floats(size) for name, size in sizes.items()} | given)
